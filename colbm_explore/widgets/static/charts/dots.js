// A dot for each column, linked to the selection: the scores, the Manhattan view and the tests share it.

import { nameAsker } from "../matrix/matrix.js";
import { h } from "../ui/dom.js";
import { clamp, where } from "../ui/numbers.js";
import { CanvasPen } from "./canvas-and-svg.js";
/** @import { Store } from "../store.js" */
import { Chart } from "./chart.js";

const REACH = 24; // pixels from the pointer within which a dot is picked

/**
 * @typedef {object} Dots
 * @property {Box} box
 * @property {Float32Array} values those that the heights come from
 * @property {(column: number) => number} x in pixels
 * @property {(column: number) => number} y
 * @property {(column: number) => string} color
 * @property {(column: number) => string} describe
 * @property {boolean} [stems] lines from the bottom of the box, where the dots are few
 */

/**
 * @param {Store} store
 * @param {string} name
 * @param {string} label
 * @param {string[]} events
 * @param {(pen: Pen, width: number, height: number) => Dots | null} frame draws the axes, and says where the dots go
 */
export function dotChart(store, name, label, events, frame) {
  /** @type {{dots: Dots, shown: Int32Array} | null} */
  let drawn = null;
  const layer = h("canvas");
  /** @type {unknown[]} */
  let layerKey = [];
  let changes = 0;
  store.on([...events, "theme"], () => changes++);
  const askNames = nameAsker(store, "columns");
  const chart = new Chart(store, name, label, [...events, "selection", "names"], (pen, width, height) => {
    const dots = frame(pen, width, height);
    drawn = null;
    if (!dots || !store.data) return;
    const { left, width: room } = dots.box;
    const isInside = (/** @type {number} */ x) => x >= left && x <= left + room;
    drawn = {
      dots,
      shown: where(store.data.m, (column) => isInside(dots.x(column)) && Number.isFinite(dots.y(column))),
    };
    const { list, has } = store.selection.columns;
    const alpha = list.length > 1 ? 0.35 : 0.85;
    if (chart.isLive) {
      // Tens of thousands of dots are drawn once, so that a click stays quick.
      const key = [changes, dots.values, width, height, pen.scale, alpha];
      if (key.some((part, at) => part !== layerKey[at])) {
        drawDots(
          new CanvasPen(layer, width, height, "", pen.scale),
          dots,
          drawn.shown,
          drawn.shown.length,
          alpha,
        );
      }
      layerKey = key;
      pen.image(layer, { left: 0, top: 0, width: layer.width / pen.scale, height: layer.height / pen.scale });
    } else drawDots(pen, dots, drawn.shown, drawn.shown.length, alpha);
    const chosen = drawn.shown.filter((column) => has[column]);
    drawDots(pen, { ...dots, color: () => store.theme.chosen }, chosen, drawn.shown.length, 1);
    const column = store.shownColumn;
    if (store.selection.columns.list.length > 1 || !drawn.shown.includes(column)) return;
    askNames([column]);
    nameDot(pen, store, dots, column);
  });

  /** @param {Point} at */
  function nearest(at) {
    let [best, least] = [-1, REACH];
    if (!drawn) return best;
    const { dots, shown } = drawn;
    for (const column of shown) {
      // Among few columns, anywhere along a stem picks its dot.
      const distance = Math.hypot(
        dots.x(column) - at.x,
        (dots.y(column) - at.y) * (shown.length < 120 ? 0.05 : 1),
      );
      if (distance < least) [best, least] = [column, distance];
    }
    return best;
  }

  chart.listen({
    hover(at) {
      const column = nearest(at);
      chart.canvas.style.cursor = column < 0 ? "" : "pointer";
      if (column < 0 || !drawn) return null;
      askNames([column]);
      return [h("b", {}, store.names.columns[column] ?? "…"), drawn.dots.describe(column)];
    },
    click(at, event) {
      const column = nearest(at);
      if (column < 0) store.select({ columns: [] });
      else store.pickColumn(column, event);
    },
    brush(from, to) {
      if (!drawn) return;
      const { x, y } = drawn.dots;
      const inside = drawn.shown.filter(
        (at) => x(at) >= from.x && x(at) <= to.x && y(at) >= from.y && y(at) <= to.y,
      );
      store.select({ columns: inside.sort((a, b) => y(a) - y(b)) });
    },
  });
  store.on(["names"], () => chart.rehover());
  store.on(["data"], () => {
    drawn = null;
  });
  return chart;
}

/**
 * @param {Pen} pen
 * @param {Dots} dots
 * @param {Int32Array} columns
 * @param {number} crowd how many are in view
 * @param {number} alpha
 */
function drawDots(pen, dots, columns, crowd, alpha) {
  const radius = clamp(Math.sqrt((4 * dots.box.width) / crowd), 1.3, 3);
  const bottom = dots.box.top + dots.box.height;
  const hasStems = dots.stems && dots.box.width / crowd > 4;
  const taken = new Set(); // thousands of dots share a pixel
  for (const column of columns) {
    const [x, y, color] = [dots.x(column), dots.y(column), dots.color(column)];
    const pixel = Math.round(x) * 4096 + Math.round(y);
    if (taken.has(pixel)) continue;
    taken.add(pixel);
    if (hasStems) pen.rect(Math.round(x - 0.5), y, 1, bottom - y, color, 0.45 * alpha);
    if (crowd > 10000) pen.rect(x - 1, y - 1, 2, 2, color, alpha);
    else pen.dot(x, y, radius, color, alpha);
  }
}

/** @param {Pen} pen @param {Store} store @param {Dots} dots @param {number} column */
function nameDot(pen, { theme, names, selection }, dots, column) {
  const color = selection.columns.has[column] ? theme.chosen : theme.ink;
  const [x, y, name] = [dots.x(column), dots.y(column), names.columns[column] ?? ""];
  pen.dot(x, y, 5, theme.paper);
  pen.dot(x, y, 3.5, color);
  const width = Math.min(pen.measure(name, 10), 150);
  // Above the box, where it hides no dot.
  const left = clamp(x - width / 2, dots.box.left, dots.box.left + dots.box.width - width);
  const middle = dots.box.top - 7;
  pen.rect(x - 0.5, middle + 6, 1, Math.max(0, y - middle - 9), color, 0.4);
  pen.text(name, left, middle, color, { size: 10, room: 150 });
}
