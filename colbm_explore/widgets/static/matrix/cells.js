// The cells of the matrix: the frame's overview, a sharper tile when one is needed, and the change between frames.

/** @import { Store } from "../store.js" */
import { rasterise } from "./raster.js";
import { SIDES } from "./viewport.js";

const GLIDE_MS = 380;

/** Bins to a place. @param {Tile} tile @param {Side} side */
const fineness = (tile, side) =>
  (side === "rows" ? tile.height : tile.width) / (tile[side][1] - tile[side][0]);

/** Late in a fit, most frames move nothing. @param {Frame} a @param {Frame} b */
const showsTheSame = (a, b) =>
  a.key === b.key &&
  a.picture.shows === "cells" &&
  b.picture.shows === "cells" &&
  SIDES.every((side) => a[side].every((item, place) => item === b[side][place]));

export class Cells {
  /** @type {Tile | null} */
  #tile = null;
  /** @type {Frame | null} */
  #frame = null;
  /** @type {{key: unknown[], canvas: HTMLCanvasElement} | null} */
  #last = null;
  /** Where each place's row and column began its glide. @type {Record<Side, Float32Array> | null} */
  #origins = null;
  /** @type {HTMLCanvasElement | null} */
  #fading = null;
  #changedAt = -Infinity;
  #asked = "";

  /** @param {Store} store @param {() => void} invalidate */
  constructor(store, invalidate) {
    this.store = store;
    this.invalidate = invalidate;
    this.askTile = store.asker("tile", (tile) => {
      this.#tile = tile;
      invalidate();
    });
    store.on(["frame"], () => this.#begin());
  }

  /** From 0 to 1 over a change of frame. */
  get progress() {
    return 1 - (1 - Math.min((performance.now() - this.#changedAt) / GLIDE_MS, 1)) ** 3;
  }

  #gliding() {
    const [origins, share] = [this.#origins, this.progress];
    if (!origins || share >= 1) return null;
    const [rows, columns] = SIDES.map((side) =>
      origins[side].map((from, place) => from + share * (place - from)),
    );
    return { rows, columns };
  }

  #begin() {
    const [before, frame, now] = [this.#frame, this.store.frame, this.#gliding()];
    this.#frame = frame;
    if (before && frame && showsTheSame(before, frame)) {
      if (this.#tile?.layout === before.picture.layout)
        this.#tile = { ...this.#tile, layout: frame.picture.layout };
      return;
    }
    this.#origins = this.#fading = null;
    if (!before || !frame || before.key !== frame.key) return;
    if (matchMedia("(prefers-reduced-motion: reduce)").matches) return;
    this.#changedAt = performance.now();
    if (
      SIDES.some((side) => fineness(frame.picture, side) < 1) ||
      before.picture.shows !== frame.picture.shows ||
      frame.picture.shows === "means"
    ) {
      this.#fading = this.#last?.canvas ?? null;
      return;
    }
    const [rows, columns] = SIDES.map((side) => {
      const origins = new Float32Array(frame[side].length);
      before[side].forEach((item, place) => {
        origins[this.store.places[side][item]] = now ? now[side][place] : place;
      });
      return origins;
    });
    this.#origins = { rows, columns };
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
    const { viewport, theme } = this.store;
    const [width, height] = [box.width, box.height].map((length) =>
      Math.max(1, Math.round(length * pen.scale)),
    );
    if (isLive && (frame.mode !== "follow" || viewport.isZoomed))
      this.#sharpen(frame.picture, { rows: height, columns: width });
    const tile = this.#tile?.layout === frame.picture.layout ? this.#tile : null;
    const gliding = isLive ? this.#gliding() : null;
    const key = [frame.picture, tile, viewport.spans, width, height, theme, gliding];
    let canvas = this.#last?.key.every((part, at) => part === key[at]) ? this.#last.canvas : null;
    if (!canvas) {
      canvas = rasterise(frame.picture, viewport.spans, width, height, theme, gliding);
      if (tile) this.#overlay(canvas, tile);
      if (isLive) this.#last = { key, canvas };
    }
    pen.image(canvas, box);
    if (!isLive) return;
    if (this.#fading && this.progress < 1) pen.image(this.#fading, box, 1 - this.progress);
    if (gliding || this.progress < 1) this.invalidate();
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
