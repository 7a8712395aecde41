// A dot for each of some rows or columns, linked to the selection.

/** @import { Store } from "../store.js" */
import { nameAsker } from "../matrix/matrix.js";
import { h } from "../ui/dom.js";
import { clamp, where } from "../ui/numbers.js";
import { CanvasPen } from "./canvas-and-svg.js";
import { Chart } from "./chart.js";

const FEW_ROWS = 20;
const REACH = 16; // pixels from the pointer within which a dot is picked

/**
 * Its functions take a dot's place in `items`.
 * @typedef {object} Cloud
 * @property {Box} box
 * @property {ArrayLike<number>} items positions in the data
 * @property {unknown[]} key the dots are drawn afresh only when this or the size changes
 * @property {(dot: number) => number} x in pixels
 * @property {(dot: number) => number} y
 * @property {(dot: number) => string} color
 * @property {(dot: number) => string} describe
 * @property {boolean} [isNamed] the frame names every dot, so the selected one needs no label
 * @property {boolean} [hasKey] a legend explains the colours, so selected dots keep theirs
 * @property {(dot: number) => unknown} [isInFront]
 * @property {(from: Point, to: Point) => void} [brush] takes a drag over, where not every item has a dot
 * @property {(at: Point) => (() => void) | null} [actionAt] what a click does there, in place of picking a dot
 */

/**
 * @param {Store} store
 * @param {Side} side
 * @param {string} name its class
 * @param {string} label
 * @param {(pen: Pen, width: number, height: number) => Cloud | null} frame draws the axes, and places the dots
 */
export function scatter(store, side, name, label, frame) {
  /** @type {Cloud | null} */
  let cloud = null;
  const layer = h("canvas");
  /** @type {unknown[]} */
  let layerKey = [];
  const askNames = nameAsker(store, side);
  const chart = new Chart(store, name, label, ["selection", "names"], (pen, width, height) => {
    const dots = frame(pen, width, height);
    cloud = dots;
    if (!dots) return;
    const [{ theme }, { list, has }, { items }] = [store, store.selection[side], dots];
    // A selection of every dot sets none apart, and would only hide what their colours mean.
    const isSome = list.length > 1 && Array.prototype.some.call(items, (item) => !has[item]);
    const alpha = isSome ? 0.25 : 0.9;
    /** @param {Pen} on */
    const drawAll = (on) => {
      drawDots(on, dots, (dot) => !dots.isInFront?.(dot), alpha);
      if (dots.isInFront) drawDots(on, dots, dots.isInFront, alpha);
    };
    if (chart.isLive) {
      // Tens of thousands of dots are drawn once, so that a click stays quick.
      const key = [...dots.key, theme, width, height, pen.scale, alpha];
      if (key.some((part, at) => part !== layerKey[at]))
        drawAll(new CanvasPen(layer, width, height, "", pen.scale));
      layerKey = key;
      pen.image(layer, { left: 0, top: 0, width: layer.width / pen.scale, height: layer.height / pen.scale });
    } else drawAll(pen);
    if (isSome) {
      // Very many rows stand out well enough by their groups' colours.
      const keepsColor = dots.hasKey || (side === "rows" && list.length > FEW_ROWS);
      const color = keepsColor ? dots.color : () => theme.chosen;
      return drawDots(pen, { ...dots, color }, (dot) => has[items[dot]], 1, 0.6);
    }
    const named = side === "columns" ? store.shownColumn : list[0];
    const [dot] = where(items.length, (at) => items[at] === named);
    if (dot === undefined || dots.isNamed) return;
    askNames([named]);
    nameDot(pen, dots, dot, store.names[side][named] ?? "", has[named] ? theme.chosen : theme.ink);
  });

  /** @param {Point} at */
  function nearest(at) {
    let [best, least] = [-1, REACH];
    for (let dot = 0; cloud && dot < cloud.items.length; dot++) {
      const distance = Math.hypot(cloud.x(dot) - at.x, cloud.y(dot) - at.y);
      if (distance < least) [best, least] = [dot, distance];
    }
    return best;
  }

  chart.listen({
    hover(at) {
      const [dot, action] = [nearest(at), cloud?.actionAt?.(at)];
      chart.canvas.style.cursor = dot >= 0 || action ? "pointer" : "";
      if (dot < 0 || action || !cloud) return null;
      askNames([cloud.items[dot]]);
      return [h("b", {}, store.names[side][cloud.items[dot]] ?? "…"), cloud.describe(dot)];
    },
    click(at, event) {
      const [dot, action] = [nearest(at), cloud?.actionAt?.(at)];
      if (action) action();
      else if (dot < 0 || !cloud) store.select({ [side]: [] });
      else pick(store, side, cloud.items[dot], event);
    },
    brush(from, to) {
      if (!cloud) return;
      const { x, y, items, brush } = cloud;
      if (brush) return brush(from, to);
      const inside = where(
        items.length,
        (at) => x(at) >= from.x && x(at) <= to.x && y(at) >= from.y && y(at) <= to.y,
      );
      store.select({ [side]: inside.sort((a, b) => y(a) - y(b)).map((dot) => items[dot]) });
    },
  });
  store.on(["names"], () => chart.rehover());
  store.on(["data"], () => {
    cloud = null;
  });
  return chart;
}

/**
 * Select a row or a column, or with a modifier key add or remove it.
 * @param {Store} store
 * @param {Side} side
 * @param {number} item
 * @param {MouseEvent} event
 */
export function pick(store, side, item, event) {
  if (side === "columns") return store.pickColumn(item, event);
  const { list, has } = store.selection.rows;
  const toggled = has[item] ? list.filter((other) => other !== item) : [item, ...list];
  store.select({ rows: event.shiftKey || event.ctrlKey || event.metaKey ? toggled : [item] }, item);
}

/**
 * @param {Pen} pen
 * @param {Cloud} cloud
 * @param {(dot: number) => unknown} isDrawn
 * @param {number} alpha
 * @param {number} [growth] pixels to add to their radius
 */
function drawDots(pen, cloud, isDrawn, alpha, growth = 0) {
  const radius = growth + clamp(Math.sqrt((6 * cloud.box.width) / cloud.items.length), 1.5, 3);
  /** @type {Map<number, number>} */
  const byPixel = new Map(); // thousands of dots share a pixel
  for (let dot = 0; dot < cloud.items.length; dot++) {
    if (isDrawn(dot)) byPixel.set(Math.round(cloud.x(dot)) * 4096 + Math.round(cloud.y(dot)), dot);
  }
  for (const dot of byPixel.values()) pen.dot(cloud.x(dot), cloud.y(dot), radius, cloud.color(dot), alpha);
}

/** @param {Pen} pen @param {Cloud} cloud @param {number} dot @param {string} name @param {string} color */
function nameDot(pen, cloud, dot, name, color) {
  const [x, y, { box }] = [cloud.x(dot), cloud.y(dot), cloud];
  pen.dot(x, y, 5, color);
  pen.dot(x, y, 2.5, cloud.color(dot));
  const width = Math.min(pen.measure(name, 10), 150);
  // Above the box, where it hides no dot.
  const middle = box.top - 7;
  pen.rect(x - 0.5, middle + 6, 1, Math.max(0, y - middle - 11), color, 0.4);
  pen.text(name, clamp(x - width / 2, box.left, box.left + box.width - width), middle, color, {
    size: 10,
    room: 150,
  });
}
