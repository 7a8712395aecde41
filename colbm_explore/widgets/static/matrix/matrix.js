// The matrix under the pointer and the keyboard.

/** @import { Store } from "../store.js" */
import { Chart } from "../charts/chart.js";
import { h } from "../ui/dom.js";
import { clamp, percent, short } from "../ui/numbers.js";
import { Cells } from "./cells.js";
import { MatrixDrawing } from "./drawing.js";
import { SIDES } from "./viewport.js";

export const ZOOM_STEP = 2;
const STAND_IN_MS = 200;
const EVENTS = ["frame", "fit", "tracks", "look", "selection", "zoom", "names", "panel"];
const KEYS =
  "Left and right arrows choose a column, up and down a row. Plus, minus and 0 zoom. Escape clears.";

export class Matrix {
  /** What is on screen. @type {MatrixDrawing | null} */
  #drawn = null;
  /** @type {{row: number, column: number, fit: unknown, answer: Answer} | null} */
  #cell = null;
  #waitingSince = Infinity;
  /** @type {{side: Side, item: number} | null} */
  #walkedTo = null;

  /** @param {Store} store */
  constructor(store) {
    this.store = store;
    this.chart = new Chart(store, "matrix", "Reordered matrix", EVENTS, this.#draw);
    this.cells = new Cells(store, this.chart.invalidate);
    this.askCell = store.asker(
      "cell",
      (
        answer,
        /** @type {{row: number, column: number, traits: string[], descriptors: string[]}} */ cell,
      ) => {
        this.#cell = { ...cell, fit: store.fit, answer };
        this.#waitingSince = Infinity;
        store.names.columns[cell.column] = answer.column;
        this.chart.rehover();
      },
    );
    this.askNames = { rows: nameAsker(store, "rows"), columns: nameAsker(store, "columns") };
    store.on(["tracks"], () => {
      this.#cell = null;
    });
    store.on(["data"], () => {
      this.#drawn = this.#cell = this.#walkedTo = null;
    });
    store.on(["names"], this.#announce);
    this.chart.listen({ hover: this.#hover, click: this.#click, brush: this.#brush, grab: this.#grab });
    const { canvas } = this.chart;
    canvas.tabIndex = 0;
    canvas.setAttribute("aria-description", KEYS);
    canvas.addEventListener("keydown", this.#key);
    canvas.addEventListener("dblclick", (event) => this.#zoomAt(event, ZOOM_STEP));
    // The bare wheel is left to scroll the notebook. A pinch arrives with ctrlKey too.
    canvas.addEventListener("wheel", this.#wheel, { passive: false });
  }

  /** @type {Drawing} */
  #draw = (pen, width, height) => {
    const { store, chart } = this;
    if (!store.frame) return;
    const { moving } = store;
    const drawing = new MatrixDrawing(store, store.frame, pen, width, height, chart.isLive);
    drawing.draw(this.cells);
    if (!chart.isLive) return;
    if (moving) chart.invalidate();
    chart.canvas.dataset.gliding = String(Boolean(moving));
    this.#drawn = drawing;
    for (const axis of Object.values(drawing.axes)) {
      if (axis.isNamed) this.askNames[axis.side](axis.order.subarray(...axis.covered));
    }
    const { settings, fit, step, final, blocks } = store.frame;
    // A canvas cannot be read, so tests and benchmarks learn from these what it shows.
    const moment = `step=${step?.position ?? -1}${final ? " final" : ""}`;
    chart.canvas.dataset.frame = `g=${settings.g} d=${settings.d} fit=${fit} ${moment}`;
    chart.canvas.dataset.blocks = String(blocks);
    chart.canvas.dataset.cells = JSON.stringify({ ...drawing.box, ...store.viewport.spans });
    chart.canvas.classList.toggle("cx-zoomed", store.viewport.isZoomed);
  };

  /** The row and the column level with a point, or -1. @param {Point} at */
  #itemsAt(at) {
    return SIDES.map((side) => {
      const [axis, pixel] = [this.#drawn?.axes[side], side === "rows" ? at.y : at.x];
      return axis?.holds(pixel) ? axis.order[axis.placeAt(pixel)] : -1;
    });
  }

  /** @param {Point} at @returns {Content[] | null} */
  #hover = (at) => {
    const { store } = this;
    const [row, column] = this.#itemsAt(at);
    if (row < 0 && column < 0) return null;
    const wanted = { row: Math.max(row, 0), column: Math.max(column, 0) };
    const cell = this.#cell;
    if (cell?.row !== wanted.row || cell.column !== wanted.column || cell.fit !== store.fit) {
      this.#waitingSince = Math.min(this.#waitingSince, performance.now());
      const [traits, descriptors] = SIDES.map((side) => store.tracks[side].map((track) => track.name));
      this.askCell({ ...wanted, traits, descriptors });
    }
    // The last answer stands in for a moment, so that the tooltip does not flicker as the pointer moves.
    if (!cell || performance.now() - this.#waitingSince > STAND_IN_MS) return null;
    const [{ answer }, step] = [cell, store.frame?.step];
    const fit = store.frame?.final ? store.fit : null;
    /** @type {(name: string, noun: string, label?: number, sure?: number) => Content} */
    const heading = (name, noun, label, sure) =>
      h(
        "span",
        {},
        h("b", {}, name),
        step && ` · ${noun} ${label}`,
        fit && ` (${percent(sure ?? null)} sure, given this optimum)`,
      );
    const value = `${answer.value < 0 ? "Missing" : `Value ${answer.value}`}`;
    /** @type {[string, string | number | null][]} */
    const traits = [...(column >= 0 ? answer.descriptors : []), ...(row >= 0 ? answer.traits : [])];
    const isDosage = store.data?.trials === 2;
    const fitted = isDosage
      ? `mean ${short(2 * answer.probability)}`
      : `probability ${short(answer.probability)}`;
    return [
      column >= 0 &&
        heading(answer.column, "cluster", step?.columnLabels[cell.column], fit?.columnCertainty[cell.column]),
      row >= 0 && heading(answer.row, "group", step?.rowLabels[cell.row], fit?.rowCertainty[cell.row]),
      ...traits.map(([name, held]) => `${name}: ${typeof held === "string" ? held : short(held)}`),
      row >= 0 && column >= 0 && (fit ? `${value}, fitted ${fitted}` : value),
    ];
  };

  /** @param {Point} at @param {MouseEvent} event */
  #click = (at, event) => {
    const { store } = this;
    const [row, column] = this.#itemsAt(at);
    const step = store.frame?.step;
    if (row >= 0 && column >= 0) store.pickColumn(column, event, row);
    else if (column >= 0 && step && this.#drawn?.trackAt("columns", at.y)?.isLabel) {
      store.selectBand("columns", step.columnLabels[column]);
    } else if (row >= 0 && step && this.#drawn?.trackAt("rows", at.x)?.isLabel) {
      store.selectBand("rows", step.rowLabels[row]);
    } else if (column >= 0) store.pickColumn(column, event);
    else if (row >= 0) store.select({ rows: [row] });
    else store.select({ rows: [], columns: [] });
  };

  /** A brush that stays in one margin selects along that side alone. @param {Point} from @param {Point} to */
  #brush = (from, to) => {
    /** @type {Partial<Record<Side, Int32Array>>} */
    const sides = {};
    for (const axis of Object.values(this.#drawn?.axes ?? {})) {
      const [first, last] = axis.side === "rows" ? [from.y, to.y] : [from.x, to.x];
      if (last < axis.start || first >= axis.end) continue;
      sides[axis.side] = axis.order.slice(axis.placeAt(first), axis.placeAt(last) + 1);
    }
    this.store.select(sides);
  };

  /** @param {PointerEvent} event */
  #grab = (event) => {
    const [box, { viewport }] = [this.#drawn?.box, this.store];
    if (!box || !viewport.isZoomed || event.shiftKey) return null;
    return (/** @type {Point} */ by) =>
      viewport.pan({ rows: -by.y / box.height, columns: -by.x / box.width });
  };

  /** @param {WheelEvent} event */
  #wheel = (event) => {
    if (!event.ctrlKey && !event.metaKey) return;
    event.preventDefault();
    this.#zoomAt(event, 2 ** -clamp(event.deltaY / (event.deltaMode ? 4 : 60), -0.6, 0.6));
  };

  /** @param {MouseEvent} event @param {number} factor */
  #zoomAt(event, factor) {
    const [box, at] = [this.#drawn?.box, this.chart.locate(event)];
    if (!box) return;
    const [rows, columns] = [(at.y - box.top) / box.height, (at.x - box.left) / box.width];
    this.store.viewport.zoom(factor, { rows: clamp(rows, 0, 1), columns: clamp(columns, 0, 1) });
  }

  /** @param {KeyboardEvent} event */
  #key = (event) => {
    const { store } = this;
    /** @type {Record<string, () => void>} */
    const actions = {
      ArrowLeft: () => this.#walk("columns", -1),
      ArrowRight: () => this.#walk("columns", 1),
      ArrowUp: () => this.#walk("rows", -1),
      ArrowDown: () => this.#walk("rows", 1),
      "+": () => store.viewport.zoom(ZOOM_STEP),
      "=": () => store.viewport.zoom(ZOOM_STEP),
      "-": () => store.viewport.zoom(1 / ZOOM_STEP),
      0: () => store.viewport.reset(),
      Escape: () => store.select({ rows: [], columns: [] }),
    };
    if (!actions[event.key] || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    actions[event.key]();
  };

  /** Select the next row or column on screen. @param {Side} side @param {number} by */
  #walk(side, by) {
    const { frame, viewport, selection, places } = this.store;
    if (!frame) return;
    const [current] = selection[side].list;
    const wanted = current === undefined ? viewport.covered(side)[0] : places[side][current] + by;
    const place = clamp(wanted, 0, frame[side].length - 1);
    const item = frame[side][place];
    this.store.select({ [side]: [item] }, side === "rows" ? item : this.store.row);
    viewport.reveal(side, place);
    this.#walkedTo = { side, item };
    this.askNames[side]([item]);
    this.#announce();
  }

  /** Say what the arrows have reached, once its name is here. */
  #announce = () => {
    if (!this.#walkedTo) return;
    const [{ side, item }, { names, frame, places }] = [this.#walkedTo, this.store];
    if (names[side][item] === undefined || !frame) return;
    const label =
      side === "rows" ? `group ${frame.step?.rowLabels[item]}` : `cluster ${frame.step?.columnLabels[item]}`;
    const place = `${side.slice(0, -1)} ${places[side][item] + 1} of ${frame[side].length}`;
    this.store.announce([names[side][item], frame.step && label, place].filter(Boolean).join(", "));
    this.#walkedTo = null;
  };
}

/**
 * A function that fetches those of some names that are not here yet.
 * @param {Store} store
 * @param {Side} side
 */
export function nameAsker(store, side) {
  const ask = store.asker(
    "names",
    (names, /** @type {{side: Side, positions: number[]}} */ { positions }) => {
      positions.forEach((position, at) => {
        store.names[side][position] = names[at];
      });
      store.emit("names");
    },
  );
  return (/** @type {Iterable<number>} */ items) => {
    const positions = [...items].filter((item) => store.names[side][item] === undefined);
    if (positions.length) ask({ side, positions });
  };
}
