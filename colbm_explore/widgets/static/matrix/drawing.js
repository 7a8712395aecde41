// Everything on the matrix's canvas but the cells: tracks, names, boundaries and marks.

/** @import { Cells } from "./cells.js" */
/** @import { Store } from "../store.js" */
/** @import { Track } from "./tracks.js" */
import { outline } from "../charts/chart.js";
import { counted, fixed } from "../ui/numbers.js";
import { Axis, classSpans, columnAxis, MOST_NAMED_ROWS, TRACK_GAP, thickness } from "./axes.js";
import { keysOf, legend, tracksOf } from "./tracks.js";
import { SIDES } from "./viewport.js";

const NAME_ROOM = 92;
const MARK = 4;
const ROOMY_FROM = 260; // pixels of height; with fewer, the cells get the room of the names and the caption

/** @param {Side} side @returns {Side} */
const other = (side) => (side === "rows" ? "columns" : "rows");

/**
 * The places of each group and each cluster, which glide with their members.
 * @param {Frame} frame @param {Store["moving"]} moving
 * @returns {Record<Side, Span[]> | null}
 */
function spansOf({ step, blocks }, moving) {
  if (!step || !blocks) return null;
  const spans = { rows: classSpans(step.rowLabels), columns: classSpans(step.columnLabels) };
  const former = moving && spansOf(moving.motion.from, null);
  if (!moving || !former) return spans;
  const [rows, columns] = SIDES.map((side) => {
    const end = former[side].at(-1)?.[1] ?? 0;
    return spans[side].map((span, label) => {
      const from = former[side][label] ?? [end, end];
      return /** @type {Span} */ (span.map((edge, at) => from[at] + moving.share * (edge - from[at])));
    });
  });
  return { rows, columns };
}

export class MatrixDrawing {
  /**
   * @param {Store} store
   * @param {Frame} frame
   * @param {Pen} pen
   * @param {number} width
   * @param {number} height
   * @param {boolean} isLive false for an export, which has no hints
   */
  constructor(store, frame, pen, width, height, isLive) {
    this.isLive = isLive;
    this.store = store;
    this.frame = frame;
    this.pen = pen;
    this.theme = store.theme;
    this.tracks = tracksOf(store);
    const columns = columnAxis(store, this.tracks, width);
    const keys = keysOf(store, [...this.tracks.rows, ...this.tracks.columns], store.tab === "Steps", isLive);
    this.legend = legend(pen, store.theme, keys, width - columns.start);
    this.legendTop = height - this.legend.height;
    // The tracks' names may run on down beside the legend.
    const lengths = [
      ...this.tracks.rows.map((track) => pen.measure(track.name, 10) - this.legend.height - 4),
      ...(columns.isNamed ? this.#names(columns) : []).map((name = "") => pen.measure(name, 10)),
    ];
    this.isRoomy = height >= ROOMY_FROM;
    this.nameRoom = this.isRoomy ? Math.ceil(Math.min(NAME_ROOM, Math.max(20, ...lengths))) : -6;
    columns.isNamed &&= this.isRoomy;
    const top = thickness(this.tracks.columns) + 1;
    const rows = new Axis(store, "rows", top, Math.max(10, this.legendTop - this.nameRoom - 12 - top));
    rows.isNamed = store.viewport.length("rows") <= MOST_NAMED_ROWS && rows.cell >= 8;
    this.axes = { rows, columns };
    this.box = { left: columns.start, top, width: columns.end - columns.start, height: rows.end - top };
    this.spans = spansOf(frame, store.moving);
  }

  /** @param {Axis} axis */
  #names(axis) {
    return Array.from(axis.order.subarray(...axis.covered), (item) => this.store.names[axis.side][item]);
  }

  /** The track under a pixel across the side, if any. @param {Side} side @param {number} pixel */
  trackAt(side, pixel) {
    let edge = this.axes[other(side)].start;
    return this.tracks[side].findLast((track) => {
      edge -= track.size + TRACK_GAP;
      return pixel >= edge && pixel < edge + track.size + TRACK_GAP;
    });
  }

  /** @param {Cells} cells */
  draw(cells) {
    const { isLive } = this;
    cells.draw(this.pen, this.box, this.frame, isLive);
    for (const side of SIDES) {
      const [axis, cross] = [this.axes[side], this.axes[other(side)]];
      this.#tracks(axis, cross);
      this.#lines(axis, cross);
      this.#selection(axis, cross);
      this.#moves(axis, cross);
      if (axis.isNamed) this.#nameEach(axis, cross);
      if (isLive) this.#thumb(axis, cross);
    }
    this.#blockMeans();
    this.#focus();
    if (this.isRoomy && !this.axes.columns.isNamed) this.#caption();
    this.legend.draw(this.box.left, this.legendTop);
  }

  /** @param {Axis} axis @param {Axis} cross */
  #tracks(axis, cross) {
    const { pen, theme } = this;
    let across = cross.start - thickness(this.tracks[axis.side]);
    for (const track of this.tracks[axis.side]) {
      for (const { from, to, value } of axis.runs((items) => colorOf(track, items))) {
        axis.band(pen, from, to, across, track.size, value ?? theme.line, value ? 1 : 0.4);
      }
      const middle = across + track.size / 2;
      if (track.isLabel) this.#numberClasses(axis, middle);
      const lettering = { align: /** @type {const} */ ("right"), size: 10 };
      if (axis.side === "columns")
        pen.text(track.name, axis.start - 5, middle, theme.muted, { ...lettering, room: axis.start - 5 });
      else if (this.isRoomy)
        pen.text(track.name, middle, axis.end + 7, theme.muted, {
          ...lettering,
          upright: true,
          room: this.nameRoom + this.legend.height + 4,
        });
      across += track.size + TRACK_GAP;
    }
  }

  /** @param {Axis} axis @param {number} middle */
  #numberClasses(axis, middle) {
    (this.spans ? this.spans[axis.side] : []).forEach((span, label) => {
      const [from, to] = axis.pixels(...span);
      if (to - from < (label > 9 || axis.side === "rows" ? 12 : 7)) return;
      const [x, y] = axis.side === "rows" ? [middle, (from + to) / 2] : [(from + to) / 2, middle];
      const ink = this.theme.isDark ? this.theme.paper : "#ffffff";
      this.pen.text(String(label), x, y, ink, { align: "center", size: 10, bold: true });
    });
  }

  /**
   * The grid between large cells, and the boundaries of the blocks.
   * @param {Axis} axis
   * @param {Axis} cross
   */
  #lines(axis, cross) {
    /** @param {number} place @param {string} color @param {number} alpha */
    const rule = (place, color, alpha) => {
      const pixel = Math.round(axis.pixel(place));
      if (pixel <= axis.start || pixel >= axis.end) return;
      axis.band(this.pen, pixel - 1, pixel, cross.start, cross.end - cross.start, color, alpha);
    };
    if (Math.min(axis.cell, cross.cell) >= 7) {
      for (let place = axis.covered[0]; place < axis.covered[1]; place++) rule(place, this.theme.paper, 0.55);
    }
    for (const [, end] of this.spans ? this.spans[axis.side] : []) rule(end, this.theme.boundary, 1);
  }

  /**
   * What is not selected fades, and what is gets a mark at the far edge.
   * @param {Axis} axis
   * @param {Axis} cross
   */
  #selection(axis, cross) {
    const { list, has } = this.store.selection[axis.side];
    if (!list.length) return;
    const fades = list.length > 1 || axis.side === "rows";
    for (const { from, to, value } of axis.runs((items) => items.some((item) => has[item]))) {
      if (value) axis.band(this.pen, from, to, cross.end + 1, MARK - 1, this.theme.chosen);
      else if (fades)
        axis.band(this.pen, from, to, cross.start, cross.end - cross.start, this.theme.paper, 0.55);
    }
  }

  /** @param {Axis} axis @param {Axis} cross */
  #moves(axis, cross) {
    const { step } = this.frame;
    if (!step || this.store.tab !== "Steps") return;
    const list = axis.side === "rows" ? step.movedRows : step.movedColumns;
    if (!list.length) return;
    const moved = new Uint8Array(axis.order.length);
    for (const item of list) moved[item] = 1;
    for (const { from, to, value } of axis.runs((items) => items.some((item) => moved[item]))) {
      if (!value) continue;
      axis.band(this.pen, from, to, cross.end + 1, MARK + 2, this.theme.moved);
      axis.band(this.pen, from, to, cross.start, cross.end - cross.start, this.theme.moved, 0.25);
    }
  }

  /** @param {Axis} axis @param {Axis} cross */
  #nameEach(axis, cross) {
    const { has } = this.store.selection[axis.side];
    this.#names(axis).forEach((name = "…", at) => {
      const place = axis.covered[0] + at;
      const middle = axis.middleOf(axis.order[place], place);
      if (middle < axis.start + 2 || middle > axis.end - 2) return;
      const color = has[axis.order[place]] ? this.theme.chosen : this.theme.muted;
      const lettering = {
        size: Math.min(10, axis.cell + 1),
        align: /** @type {const} */ ("right"),
        upright: true,
        room: this.nameRoom,
      };
      if (axis.side === "rows") this.pen.text(name, cross.end + 8, middle, color, { size: 10, room: 84 });
      else this.pen.text(name, middle, cross.end + 7, color, lettering);
    });
  }

  /** Like a scroll bar, it shows which part of a side is in view. @param {Axis} axis @param {Axis} cross */
  #thumb(axis, cross) {
    const { spans, size } = this.store.viewport;
    const [room, [first, last]] = [
      axis.end - axis.start,
      spans[axis.side].map((place) => place / size[axis.side]),
    ];
    if (last - first > 0.999) return;
    const length = Math.max(16, room * (last - first));
    const from = axis.start + ((room - length) * first) / (1 - last + first);
    axis.band(this.pen, from - 1, from + length + 1, cross.end - 7, 6, this.theme.paper);
    axis.band(this.pen, from, from + length, cross.end - 6, 4, this.theme.accent);
  }

  /** Write its mean in each block that has the room. */
  #blockMeans() {
    const { spans, axes, theme } = this;
    const [low, high] = this.frame.picture.span;
    if (!spans) return;
    this.frame.means?.forEach((means, group) => {
      const [top, bottom] = axes.rows.pixels(...spans.rows[group]);
      means.forEach((mean, cluster) => {
        const [left, right] = axes.columns.pixels(...spans.columns[cluster]);
        if (mean === null || right - left < 28 || bottom - top < 13) return;
        const ink = mean - low > (high - low) / 2 ? theme.zero : theme.one;
        const text = fixed((this.store.data?.trials ?? 1) * mean, 2);
        this.pen.text(text, (left + right) / 2, (top + bottom) / 2, ink, { align: "center" });
      });
    });
  }

  /** Outline the selected column, and the block that was clicked. */
  #focus() {
    const { store, axes, spans, box } = this;
    if (store.selection.columns.list.length !== 1) return;
    const { step } = this.frame;
    if (spans && step && store.row >= 0) {
      const [top, bottom] = axes.rows.pixels(...spans.rows[step.rowLabels[store.row]]);
      const [left, right] = axes.columns.pixels(...spans.columns[step.columnLabels[store.column]]);
      const block = { left, top, width: right - left, height: bottom - top };
      if (block.width && block.height) outline(this.pen, block, this.theme.chosen, 2);
    }
    const place = store.places.columns[store.column];
    const [left, right] = axes.columns.pixels(place, place + 1);
    if (right > left)
      outline(this.pen, { ...box, left: left - 1, width: right - left + 2 }, this.theme.chosen, 1.5);
  }

  #caption() {
    const { box, store } = this;
    const [rows, columns] = SIDES.map((side) => {
      const [shown, all] = [Math.round(store.viewport.length(side)), store.viewport.size[side]];
      return `${shown < all ? `${shown.toLocaleString("en-US")} of ` : ""}${counted(all, side.slice(0, -1))}`;
    });
    const text = `${rows} × ${columns}${this.isLive ? "; double-click to zoom" : ""}`;
    const lettering = { align: /** @type {const} */ ("center"), size: 10, room: box.width };
    this.pen.text(text, box.left + box.width / 2, box.top + box.height + 16, this.theme.muted, lettering);
  }
}

/** @param {Track} track @param {Int32Array} items those under one pixel */
function colorOf(track, items) {
  let [total, count] = [0, 0];
  for (const item of track.isSmooth ? items : items.subarray(items.length >> 1, (items.length >> 1) + 1)) {
    const value = track.value(item);
    if (!Number.isNaN(value)) [total, count] = [total + value, count + 1];
  }
  return count ? track.color(total / count) : null;
}
