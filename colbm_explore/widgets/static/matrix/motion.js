// The way from one frame to the next: where each row and column is while it glides.

import { clamp } from "../ui/numbers.js";
import { SIDES } from "./viewport.js";

const LEAST_SECONDS = 0.15;
const LONGEST_SECONDS = 0.55;

/** The place of each item, given the item at each place. @param {Int32Array} order */
export function inverse(order) {
  const places = new Int32Array(order.length);
  for (let place = 0; place < order.length; place++) places[order[place]] = place;
  return places;
}

/** @param {Frame} a @param {Frame} b */
export const haveOneOrder = (a, b) =>
  a.key === b.key && SIDES.every((side) => a[side].every((item, place) => item === b[side][place]));

/** @param {Frame} frame @param {Side} side */
const binsOf = ({ picture }, side) => (side === "rows" ? picture.height : picture.width);

/**
 * For each bin of a frame's picture, the bin of another order that it goes with. A bin of many follows its middle one.
 * @param {Frame} frame @param {Side} side @param {Int32Array} places those of the other order
 */
function counterparts(frame, side, places) {
  const bins = binsOf(frame, side);
  const perBin = places.length / bins;
  return Float32Array.from(
    { length: bins },
    (_, bin) => places[frame[side][Math.floor((bin + 0.5) * perBin)]] / perBin,
  );
}

/** @param {Record<Side, Float32Array>} others @param {number} share of the way from each bin to its counterpart */
function toward(others, share) {
  const [rows, columns] = SIDES.map((side) => others[side].map((other, bin) => bin + share * (other - bin)));
  return { rows, columns };
}

export class Motion {
  /** Set for an animation, whose pictures are not drawn in real time. @type {number | null} */
  fixedSeconds = null;
  #began = performance.now();

  /** @param {Frame} from @param {Frame} to of the same rows and columns */
  constructor(from, to) {
    this.from = from;
    this.seconds = clamp(0.95 * to.seconds, LEAST_SECONDS, LONGEST_SECONDS);
    this.formerPlaces = { rows: inverse(from.rows), columns: inverse(from.columns) };
    const [origins, ends] = [
      SIDES.map((side) => counterparts(to, side, this.formerPlaces[side])),
      SIDES.map((side) => counterparts(from, side, inverse(to[side]))),
    ].map(([rows, columns]) => ({ rows, columns }));
    this.origins = origins;
    this.ends = ends;
    /** Whether the two pictures are the very same cells, so that the later one alone will do. */
    this.isExact = [from, to].every(
      (frame) =>
        frame.picture.shows === "cells" && SIDES.every((side) => binsOf(frame, side) === frame[side].length),
    );
  }

  /** From 0 to 1, slow at both ends. */
  get share() {
    const time = clamp((this.fixedSeconds ?? (performance.now() - this.#began) / 1000) / this.seconds, 0, 1);
    return time * time * (3 - 2 * time);
  }

  /** Where the bins of the later picture are for now. @param {number} share */
  arriving(share) {
    return toward(this.origins, 1 - share);
  }

  /** Where those of the earlier one are. @param {number} share */
  leaving(share) {
    return toward(this.ends, share);
  }
}
