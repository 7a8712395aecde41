// Where the matrix and its margins lie on a canvas, and how places map to pixels.

/** @import { Store } from "../store.js" */
/** @import { Track } from "./tracks.js" */
import { clamp, linear } from "../ui/numbers.js";
import { sampling } from "./raster.js";

export const TRACK_GAP = 2;
export const MOST_NAMED_ROWS = 32;
const LEAST_LEFT = 48;
const LEFT_FOR_NAMES = 72; // of the descriptors
const NAMED_FROM = 7.5; // pixels to a cell

/** @param {Track[]} tracks */
export const thickness = (tracks) => tracks.reduce((total, track) => total + track.size + TRACK_GAP, 0);

/** One side of the matrix. Its methods take lengths along that side, and across it. */
export class Axis {
  /** @param {Store} store @param {Side} side @param {number} start @param {number} length in pixels */
  constructor(store, side, start, length) {
    this.side = side;
    this.start = start;
    this.end = start + length;
    this.order = store.frame?.[side] ?? new Int32Array();
    this.covered = store.viewport.covered(side);
    this.cell = length / store.viewport.length(side);
    this.isNamed = this.cell >= NAMED_FROM;
    this.pixel = linear(store.viewport.spans[side], [start, this.end]);
    this.place = linear([start, this.end], store.viewport.spans[side]);
    this.span = store.viewport.spans[side];
    this.moving = store.moving;
  }

  /** The pixel at the middle of an item, which may be on its way to its place. @param {number} item @param {number} place */
  middleOf(item, place) {
    const { motion, share = 1 } = this.moving ?? {};
    const former = motion?.formerPlaces[this.side][item] ?? place;
    return this.pixel(former + share * (place - former) + 0.5);
  }

  /** A function that gives the items under each pixel. @returns {(pixel: number) => Int32Array} */
  #itemsByPixel() {
    if (this.moving) {
      const gliding = this.moving.motion.arriving(this.moving.share)[this.side];
      const [size, pixels] = [this.order.length, Math.ceil(this.end - this.start)];
      const { order, first } = sampling(gliding.length, [0, size], this.span, pixels, gliding);
      const edge = (/** @type {number} */ bin) => Math.floor((bin * size) / gliding.length);
      return (pixel) => {
        const bin = order[first[pixel - this.start]];
        return this.order.subarray(edge(bin), edge(bin + 1));
      };
    }
    return (pixel) => {
      const first = this.placeAt(pixel + (this.cell < 1 ? 0 : 0.5));
      const next = pixel + 1 < this.end ? this.placeAt(pixel + 1) : this.covered[1];
      return this.order.subarray(first, this.cell < 1 ? Math.max(next, first + 1) : first + 1);
    };
  }

  /** @param {number} pixel */
  holds(pixel) {
    return pixel >= this.start && pixel < this.end;
  }

  /** The whole place nearest to a pixel. @param {number} pixel */
  placeAt(pixel) {
    return clamp(Math.floor(this.place(pixel)), this.covered[0], this.covered[1] - 1);
  }

  /**
   * The visible pixels of a range of places.
   * @param {number} first
   * @param {number} last
   * @returns {Span}
   */
  pixels(first, last) {
    return [clamp(this.pixel(first), this.start, this.end), clamp(this.pixel(last), this.start, this.end)];
  }

  /**
   * Give each pixel a value from the items under it, and join equal neighbours.
   * @template Value
   * @param {(items: Int32Array) => Value} summarise
   */
  runs(summarise) {
    /** @type {{from: number, to: number, value: Value}[]} */
    const runs = [];
    const itemsAt = this.#itemsByPixel();
    for (let pixel = this.start; pixel < this.end; pixel++) {
      const value = summarise(itemsAt(pixel));
      const last = runs.at(-1);
      if (last && last.value === value) last.to++;
      else runs.push({ from: pixel, to: pixel + 1, value });
    }
    return runs;
  }

  /**
   * @param {Pen} pen
   * @param {number} from
   * @param {number} to
   * @param {number} across
   * @param {number} size
   * @param {string} color
   * @param {number} [alpha]
   */
  band(pen, from, to, across, size, color, alpha) {
    if (this.side === "rows") pen.rect(across, from, size, to - from, color, alpha);
    else pen.rect(from, across, to - from, size, color, alpha);
  }
}

/**
 * The range of places of each class, when they are in block order.
 * @param {Int32Array} labels
 * @returns {Span[]}
 */
export function classSpans(labels) {
  /** @type {number[]} */
  const sizes = [];
  for (const label of labels) sizes[label] = (sizes[label] ?? 0) + 1;
  let end = 0;
  return Array.from(sizes, (size = 0) => {
    end += size;
    return [end - size, end];
  });
}

/**
 * The margins that the matrix and the scores above it share.
 * @param {Store} store
 * @param {Record<Side, Track[]>} tracks
 * @param {number} width
 */
export function columnAxis(store, tracks, width) {
  const left = Math.max(
    store.tracks.columns.length ? LEFT_FOR_NAMES : LEAST_LEFT,
    thickness(tracks.rows) + 1,
  );
  const right = store.viewport.length("rows") <= MOST_NAMED_ROWS ? 92 : 9;
  return new Axis(store, "columns", left, Math.max(10, width - left - right));
}
