// The part of the matrix that is in view, as ranges of places.

import { clamp } from "../ui/numbers.js";

/** @type {Side[]} */
export const SIDES = ["rows", "columns"];
const FEWEST = { rows: 16, columns: 20 };

export class Viewport {
  size = { rows: 1, columns: 1 };
  /** @type {Record<Side, Span>} */
  spans = { rows: [0, 1], columns: [0, 1] };

  /** @param {() => void} onChange */
  constructor(onChange) {
    this.onChange = onChange;
  }

  /** @param {number} rows @param {number} columns @param {Record<Side, Span> | null} [spans] */
  resize(rows, columns, spans) {
    this.size = { rows, columns };
    this.#move((side) => {
      const length = Number(spans?.[side]?.[1]) - Number(spans?.[side]?.[0]);
      return spans && length > 0 ? [+spans[side][0], length] : [0, Infinity];
    });
  }

  /** @param {Side} side */
  length(side) {
    return this.spans[side][1] - this.spans[side][0];
  }

  /** The whole places that are at least partly in view. @param {Side} side @returns {Span} */
  covered(side) {
    const [first, last] = this.spans[side];
    return [Math.floor(first), Math.min(Math.ceil(last), this.size[side])];
  }

  get isZoomed() {
    return SIDES.some((side) => this.length(side) < this.size[side] - 1e-6);
  }

  reset() {
    this.#move(() => [0, Infinity]);
  }

  /** @param {number} factor @param {Record<Side, number>} [about] shares of the view that stay still */
  zoom(factor, about = { rows: 0.5, columns: 0.5 }) {
    this.#move((side) => {
      const length = this.#allowed(side, this.length(side) / factor);
      return [this.spans[side][0] + about[side] * (this.length(side) - length), length];
    });
  }

  /** @param {Record<Side, number>} shares of the view */
  pan(shares) {
    this.#move((side) => [this.spans[side][0] + shares[side] * this.length(side), this.length(side)]);
  }

  /**
   * Bring a place into view, with at most `most` places showing.
   * @param {Side} along
   * @param {number} place
   */
  reveal(along, place, most = Infinity) {
    const [first, last] = this.spans[along];
    const length = Math.min(last - first, most);
    if (place >= first && place + 1 <= last && length === last - first) return;
    this.#move((side) =>
      side === along ? [place + 0.5 - length / 2, length] : [this.spans[side][0], this.length(side)],
    );
  }

  /** @param {Side} side @param {number} length */
  #allowed(side, length) {
    return Math.min(Math.max(length, FEWEST[side]), this.size[side]);
  }

  /** @param {(side: Side) => [number, number]} wanted the first place and the length */
  #move(wanted) {
    const [rows, columns] = SIDES.map((side) => {
      const [first, asked] = wanted(side);
      const length = this.#allowed(side, asked);
      const start = clamp(first, 0, this.size[side] - length);
      return /** @type {Span} */ ([start, start + length]);
    });
    this.spans = { rows, columns };
    this.onChange();
  }
}
