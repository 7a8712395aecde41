// The cells of the matrix: the frame's overview, a sharper tile when one is needed, and the change between frames.

/** @import { Store } from "../store.js" */
import { haveOneOrder } from "./motion.js";
import { rasterise } from "./raster.js";
import { SIDES } from "./viewport.js";

/** Bins to a place. @param {Tile} tile @param {Side} side */
const fineness = (tile, side) =>
  (side === "rows" ? tile.height : tile.width) / (tile[side][1] - tile[side][0]);

export class Cells {
  /** @type {Tile | null} */
  #tile = null;
  /** @type {Frame | null} */
  #frame = null;
  /** @type {{key: unknown[], canvas: HTMLCanvasElement} | null} */
  #last = null;
  #asked = "";

  /** @param {Store} store @param {() => void} invalidate */
  constructor(store, invalidate) {
    this.store = store;
    this.askTile = store.asker("tile", (tile) => {
      this.#tile = tile;
      invalidate();
    });
    store.on(["frame"], () => this.#keepTile());
  }

  /** Late in a fit most frames move nothing, so the sharp tile still holds. */
  #keepTile() {
    const [before, frame] = [this.#frame, this.store.frame];
    this.#frame = frame;
    if (!before || !frame || this.#tile?.layout !== before.picture.layout) return;
    if ([before, frame].every(({ picture }) => picture.shows === "cells") && haveOneOrder(before, frame))
      this.#tile = { ...this.#tile, layout: frame.picture.layout };
  }

  /**
   * Ask for the visible part, if the overview is too coarse for it.
   * @param {Tile} overview
   * @param {Record<Side, number>} pixels
   */
  #sharpen(overview, pixels) {
    const { viewport } = this.store;
    const wanted = (/** @type {Side} */ side) => Math.min(1, (0.8 * pixels[side]) / viewport.length(side));
    if (SIDES.every((side) => fineness(overview, side) >= wanted(side))) return;
    const [rows, columns] = SIDES.map((side) => viewport.covered(side));
    const question = { layout: overview.layout, rows, columns, height: pixels.rows, width: pixels.columns };
    if (JSON.stringify(question) === this.#asked) return;
    this.#asked = JSON.stringify(question);
    this.askTile(question);
  }

  /** @param {Pen} pen @param {Box} box @param {Frame} frame @param {boolean} isLive false for an export */
  draw(pen, box, frame, isLive) {
    const { viewport, theme, moving } = this.store;
    const [width, height] = [box.width, box.height].map((length) =>
      Math.max(1, Math.round(length * pen.scale)),
    );
    if (isLive && (frame.mode !== "follow" || viewport.isZoomed))
      this.#sharpen(frame.picture, { rows: height, columns: width });
    if (moving) {
      const { motion, share } = moving;
      pen.image(rasterise(frame.picture, viewport.spans, width, height, theme, motion.arriving(share)), box);
      if (motion.isExact) return;
      // Bins are made up anew in each order, so the earlier ones glide too, and fade.
      const before = rasterise(
        motion.from.picture,
        viewport.spans,
        width,
        height,
        theme,
        motion.leaving(share),
      );
      return pen.image(before, box, 1 - share);
    }
    const tile = this.#tile?.layout === frame.picture.layout ? this.#tile : null;
    const key = [frame.picture, tile, viewport.spans, width, height, theme];
    let canvas = this.#last?.key.every((part, at) => part === key[at]) ? this.#last.canvas : null;
    if (!canvas) {
      canvas = rasterise(frame.picture, viewport.spans, width, height, theme);
      if (tile) this.#overlay(canvas, tile);
      if (isLive) this.#last = { key, canvas };
    }
    pen.image(canvas, box);
  }

  /** Draw whatever part of a tile is still in view. @param {HTMLCanvasElement} canvas @param {Tile} tile */
  #overlay(canvas, tile) {
    const { viewport, theme } = this.store;
    const [down, across] = SIDES.map((side) => {
      const [pixels, first] = [side === "rows" ? canvas.height : canvas.width, viewport.spans[side][0]];
      const perPlace = pixels / viewport.length(side);
      const from = Math.max(0, Math.round((tile[side][0] - first) * perPlace));
      const to = Math.min(pixels, Math.round((tile[side][1] - first) * perPlace));
      return {
        from,
        size: to - from,
        span: /** @type {Span} */ ([first + from / perPlace, first + to / perPlace]),
      };
    });
    if (down.size < 1 || across.size < 1) return;
    const part = rasterise(tile, { rows: down.span, columns: across.span }, across.size, down.size, theme);
    canvas.getContext("2d")?.drawImage(part, across.from, down.from);
  }
}
