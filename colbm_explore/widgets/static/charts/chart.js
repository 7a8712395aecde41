// A canvas that redraws itself when it must, with its axes, gestures and tooltip.

/** @import { Store } from "../store.js" */
import { div, fill, h } from "../ui/dom.js";
import { clamp, linear, ticks } from "../ui/numbers.js";
import { CanvasPen } from "./canvas-and-svg.js";

const DRAG_PIXELS = 4;

/**
 * @typedef {object} Gestures
 * @property {(at: Point) => Content[] | null} [hover] returns the tooltip's lines
 * @property {(at: Point, event: MouseEvent) => void} [click]
 * @property {(from: Point, to: Point) => void} [brush]
 * @property {(event: PointerEvent) => ((by: Point) => void) | null} [grab] takes a drag over from the brush
 * @property {boolean} [alongX] the brush spans the whole height
 */

export class Chart {
  /** Where the pointer is, unless it is outside or dragging. @type {Point | null} */
  pointer = null;
  /** Its size when it was last drawn, and the fit that it then showed. */
  drawn = { width: 0, height: 0, fit: -1 };
  /** What an export's title calls it, where its figure's name does not say enough. */
  subject = "";
  /** An open tab squeezes some charts, but not their exports. */
  leastExportHeight = 0;
  /** False while it is drawn for an export. */
  isLive = true;
  /** @type {[Point, Point] | null} */
  #brush = null;
  #isDue = false;
  /** @type {Frame | null} */
  #painted = null;

  /**
   * @param {Store} store
   * @param {string} name its class, which sets its height
   * @param {string} label
   * @param {string[]} events those that change it
   * @param {Drawing} draw
   */
  constructor(store, name, label, events, draw) {
    this.store = store;
    this.draw = draw;
    this.canvas = h("canvas", { class: `cx-chart cx-${name}`, role: "img", "aria-label": label });
    store.on([...events, "theme", "fresh"], this.invalidate);
    this.observer = new ResizeObserver(() => this.canvas.clientWidth && this.invalidate());
    this.observer.observe(this.canvas);
    store.closed.addEventListener("abort", () => this.observer.disconnect());
  }

  invalidate = () => {
    if (!this.#isDue) requestAnimationFrame(this.#paint);
    this.#isDue = true;
  };

  #paint = () => {
    this.#isDue = false;
    const { clientWidth: width, clientHeight: height } = this.canvas;
    const { theme, frame } = this.store;
    if (!width && !this.store.closed.aborted) {
      // JupyterLab hides everything for an instant as its theme changes, too briefly to count as a resize.
      this.observer.disconnect();
      this.observer.observe(this.canvas);
    }
    if (width < 80 || !frame) return;
    // A slider may have moved on between a frame's arrival and now.
    if (this.store.isStale && frame !== this.#painted) return;
    this.#painted = frame;
    const pen = new CanvasPen(this.canvas, width, height, theme.font, devicePixelRatio);
    this.draw(pen, width, height);
    this.drawn = { width, height, fit: frame.fit };
    if (!this.#brush) return;
    const [from, to] = this.#brush;
    const box = { left: from.x, top: from.y, width: to.x - from.x, height: to.y - from.y };
    pen.rect(box.left, box.top, box.width, box.height, theme.chosen, 0.12);
    outline(pen, box, theme.chosen);
  };

  /** @param {MouseEvent} event @returns {Point} */
  locate(event) {
    const { left, top } = this.canvas.getBoundingClientRect();
    return { x: event.clientX - left, y: event.clientY - top };
  }

  /** @param {Gestures} gestures */
  listen(gestures) {
    const { canvas } = this;
    /** @type {{from: Point, last: Point, isDrag: boolean, move?: ((by: Point) => void) | null} | null} */
    let press = null;
    const leave = () => {
      this.pointer = null;
      this.tip(null);
    };
    const release = () => {
      press = this.#brush = null;
      this.invalidate();
    };
    this.rehover = () => this.pointer && this.tip(gestures.hover?.(this.pointer) ?? null);
    canvas.addEventListener("pointerleave", leave);
    canvas.addEventListener("pointercancel", release);
    canvas.addEventListener("pointerdown", (event) => {
      if (event.button !== 0) return;
      canvas.setPointerCapture(event.pointerId);
      press = {
        from: this.locate(event),
        last: this.locate(event),
        isDrag: false,
        move: gestures.grab?.(event),
      };
    });
    // JupyterLab would take a click with Shift as selecting cells.
    canvas.addEventListener("mousedown", (event) => event.shiftKey && event.preventDefault());
    canvas.addEventListener("pointermove", (event) => {
      const at = this.locate(event);
      if (!press) {
        this.pointer = at;
        return this.rehover();
      }
      const { from, last } = press;
      press.isDrag ||= Math.hypot(at.x - from.x, at.y - from.y) > DRAG_PIXELS;
      if (!press.isDrag) return;
      leave();
      press.last = at;
      if (press.move) return press.move({ x: at.x - last.x, y: at.y - last.y });
      if (!gestures.brush) return;
      const [top, bottom] = gestures.alongX ? [0, canvas.clientHeight] : [from.y, at.y].sort((a, b) => a - b);
      this.#brush = [
        { x: Math.min(from.x, at.x), y: top },
        { x: Math.max(from.x, at.x), y: bottom },
      ];
      this.invalidate();
    });
    canvas.addEventListener("pointerup", (event) => {
      if (this.#brush) gestures.brush?.(...this.#brush);
      else if (press && !press.isDrag) gestures.click?.(press.from, event);
      release();
    });
  }

  /** Work the tooltip out again, now that more is known. @type {() => void} */
  rehover = () => {};

  /** @param {Content[] | null} lines */
  tip(lines) {
    const { root } = this.store;
    const tooltip = /** @type {HTMLElement} */ (root.querySelector(".cx-tooltip"));
    tooltip.hidden = !(lines && this.pointer);
    if (!lines || !this.pointer) return;
    fill(tooltip, ...lines.map((line) => line && div("tip-line", line)));
    const [ours, theirs] = [this.canvas.getBoundingClientRect(), root.getBoundingClientRect()];
    const [x, y] = [ours.left - theirs.left + this.pointer.x, ours.top - theirs.top + this.pointer.y];
    const left = x + 14 + tooltip.offsetWidth < theirs.width ? x + 14 : x - 14 - tooltip.offsetWidth;
    const top = clamp(y + 14, 0, theirs.height - tooltip.offsetHeight - 4);
    tooltip.style.transform = `translate(${Math.max(0, Math.round(left))}px, ${Math.round(top)}px)`;
  }
}

/** @param {Pen} pen @param {Box} box @param {string} color */
export function outline(pen, { left, top, width, height }, color, thickness = 1) {
  const [right, bottom] = [left + width, top + height];
  pen.line([left, top, right, top, right, bottom, left, bottom, left, top], color, { width: thickness });
}

/** @param {Span} span @param {number} share @returns {Span} */
export const padded = ([low, high], share) => [low - share * (high - low), high + share * (high - low)];

/**
 * Grid lines with their labels at the left. Returns the scale.
 * @param {Pen} pen
 * @param {Theme} theme
 * @param {Box} box
 * @param {Span} span
 */
export function yAxis(pen, theme, box, span) {
  const y = linear(span, [box.top + box.height, box.top]);
  for (const [value, label] of ticks(span, clamp(box.height / 22, 3, 6))) {
    pen.rect(box.left, Math.round(y(value)), box.width, 1, theme.line);
    pen.text(label, box.left - 5, y(value), theme.muted, { align: "right", size: 10 });
  }
  return y;
}

/** The room that `yAxis` needs. @param {Pen} pen @param {Span} span */
export const yAxisWidth = (pen, span) =>
  8 + Math.max(12, ...ticks(span, 6).map(([, label]) => pen.measure(label, 10)));

/**
 * Labels and a title below the box. Returns the scale.
 * @param {Pen} pen
 * @param {Theme} theme
 * @param {Box} box
 * @param {Span} span
 * @param {string} title
 */
export function xAxis(pen, theme, box, span, title, leastStep = 0) {
  const x = linear(span, [box.left, box.left + box.width]);
  const bottom = box.top + box.height;
  pen.rect(box.left, Math.round(bottom), box.width, 1, theme.muted, 0.5);
  for (const [value, label] of ticks(span, box.width / (yAxisWidth(pen, span) + 16), leastStep)) {
    pen.rect(Math.round(x(value)), bottom, 1, 3, theme.muted, 0.5);
    pen.text(label, x(value), bottom + 10, theme.muted, { align: "center", size: 10 });
  }
  pen.text(title, box.left + box.width / 2, bottom + 23, theme.muted, { align: "center", room: box.width });
  return x;
}
