// The strips beside the matrix, and the legend that explains them.

/** @import { Store } from "../store.js" */
import { extent, fixed, short } from "../ui/numbers.js";
import { clusterColor, clusterShade, groupColor, mix, ramp } from "../ui/theme.js";
import { SIDES } from "./viewport.js";

const NO_VALUE = 255;
const SHADES = 33;
/** What the shade of a cell means: for 0 and 1, and for dosages. */
const SHADE_NAMES = {
  cells: ["share of ones", "copies"],
  means: ["block's share of ones", "block's mean copies"],
  fitted: ["fitted probability", "fitted copies"],
};

/**
 * @typedef {object} Track
 * @property {string} name
 * @property {number} size its thickness
 * @property {(item: number) => number} value NaN where there is none
 * @property {(value: number) => string} color
 * @property {boolean} [isSmooth] values from 0 to 1, which are averaged within a pixel
 * @property {boolean} [isLabel] the fit's own groups or clusters
 * @property {Key[]} [keys]
 *
 * @typedef {{colors: string[], before?: string, after: string, hint?: string}} Key an entry of the legend
 */

/** The tracks that the user can switch, beside the traits, and whether each starts on. */
export const SWITCHES = { groups: true, certainty: false, score: false };

/** @param {Store} store @param {keyof typeof SWITCHES} name @returns {boolean} */
export const isOn = (store, name) => store.model.get("tracks")[name] ?? SWITCHES[name];

/**
 * @param {string} name
 * @param {string[]} stops
 * @param {Track["value"]} value
 * @param {string[] | null} ends
 * @returns {Track}
 */
function smooth(name, stops, value, ends) {
  const colors = ramp(stops, SHADES);
  const keys = ends ? [{ colors, before: `${name}  ${ends[0]}`, after: ends[1] }] : [];
  return {
    name,
    size: 11,
    value,
    isSmooth: true,
    color: (share) => colors[Math.round(share * (SHADES - 1))],
    keys,
  };
}

/** @param {Theme} theme @param {boolean} isSorted @param {TrackData} track @returns {Track} */
function ofTrait(theme, isSorted, { name, kind, codes, ends, levels = [] }) {
  const code = (/** @type {number} */ item) => (codes[item] === NO_VALUE ? Number.NaN : codes[item]);
  if (ends) return smooth(name, theme.covariate, (item) => code(item) / (NO_VALUE - 1), ends);
  if (kind === "chromosomes") {
    // Two greys by turns tell chromosomes apart only while they lie in order.
    const greys = isSorted ? ramp([theme.line, theme.ink], Math.max(2, levels.length)) : theme.chromosomes;
    const keys = isSorted
      ? [{ colors: greys, before: `${name}  ${levels[0]}`, after: levels.at(-1) ?? "" }]
      : [];
    return { name, size: 11, value: code, color: (level) => greys[level % greys.length], keys };
  }
  const colors = kind === "groups" ? theme.groups : theme.levels;
  const named = levels.length <= colors.length ? levels : [];
  /** @type {Key[]} */
  const keys = named.map((level, at) => ({ colors: [colors[at]], before: at ? "" : name, after: level }));
  if (levels.length > colors.length)
    keys.push({ colors, before: name, after: `${levels.length} levels`, hint: "point at the strip" });
  return { name, size: 11, value: code, color: (level) => colors[level % colors.length], keys };
}

/** A cluster's colour in the order that the matrix is in. @param {Store} store @param {number} cluster */
export const clusterColorOn = ({ theme, frame }, cluster) =>
  frame?.blocks ? clusterColor(theme, cluster) : clusterShade(theme, cluster, frame?.settings.d ?? 1);

/** Each side's tracks, from the outside in. @param {Store} store @returns {Record<Side, Track[]>} */
export function tracksOf(store) {
  const { theme, frame, data } = store;
  const fit = frame?.final ? store.fit : null;
  const [rows, columns] = SIDES.map((side) =>
    store.tracks[side].map((track) => ofTrait(theme, Boolean(frame?.blocks), track)),
  );
  const pale = mix(theme.paper, theme.line, 0.6);
  /** @type {(name: string, labels: Int32Array | undefined, color: typeof groupColor) => Track} */
  const labelled = (name, labels, color) => ({
    name,
    size: 15,
    isLabel: true,
    value: (item) => labels?.[item] ?? Number.NaN,
    color: (label) => color(theme, label),
  });
  if (isOn(store, "score")) {
    const scores = fit?.[store.score];
    const [low, high] = extent(scores ?? []);
    const share = (/** @type {number} */ column) => ((scores?.[column] ?? Number.NaN) - low) / (high - low);
    columns.push(smooth(store.score, [pale, theme.ink], share, scores ? [low, high].map(short) : null));
  }
  if (isOn(store, "certainty")) {
    const stops = [pale, theme.muted];
    const share = (/** @type {number} */ sure = Number.NaN) => Math.max(0, 2 * sure - 1);
    rows.push(smooth("certainty", stops, (row) => share(fit?.rowCertainty[row]), ["≤ 0.5", "1"]));
    columns.push(smooth("certainty", stops, (column) => share(fit?.columnCertainty[column]), null));
  }
  if (data?.trueClusters) {
    const shade = (/** @type {Theme} */ _, /** @type {number} */ label) =>
      clusterShade(theme, label, data.simulation?.d ?? 1);
    columns.push({ ...labelled("true", data.trueClusters, shade), size: 11, isLabel: false });
  }
  if (isOn(store, "groups")) {
    const keys = (fit?.groupNames ?? []).map((after, group) => ({
      colors: [groupColor(theme, group)],
      before: group ? "" : "group",
      after,
    }));
    rows.push({
      ...labelled("group", frame?.step?.rowLabels, groupColor),
      keys: keys.slice(0, theme.groups.length),
    });
    columns.push(labelled("cluster", frame?.step?.columnLabels, (_, label) => clusterColorOn(store, label)));
  }
  return { rows, columns };
}

/** @param {Store} store @param {Track[]} tracks @param {boolean} showsMoves @param {boolean} hasHints @returns {Key[]} */
export function keysOf({ theme, frame, data }, tracks, showsMoves, hasHints) {
  const shades = ramp([theme.zero, theme.one], SHADES);
  const { shows = "cells", span = [0, 1] } = frame?.picture ?? {};
  const trials = data?.trials ?? 1;
  const [low, high] = span.map((share) => (shows === "means" ? fixed(trials * share, 2) : trials * share));
  return [
    { colors: shades, before: `${SHADE_NAMES[shows][trials - 1]}  ${low}`, after: String(high) },
    ...(data?.hasMissing && shows === "cells" ? [{ colors: [theme.missing], after: "missing" }] : []),
    ...(showsMoves ? [{ colors: [theme.moved], after: "moved" }] : []),
    ...tracks
      .flatMap((track) => track.keys ?? [])
      .map((key) => (key.hint && hasHints ? { ...key, after: `${key.after}; ${key.hint}` } : key)),
  ];
}

/**
 * Lay the keys out in lines, and return a function that draws them.
 * @param {Pen} pen
 * @param {Theme} theme
 * @param {Key[]} keys
 * @param {number} width
 */
export function legend(pen, theme, keys, width) {
  let [x, line] = [0, 0];
  const placed = keys.map(({ colors, before = "", after }) => {
    const [lead, tail] = [before, after].map((text) => Math.min(pen.measure(text, 10), 170));
    const [barAt, bar] = [lead && lead + 4, colors.length > 1 ? SHADES : 9];
    if (x && x + barAt + bar + 4 + tail > width) [x, line] = [0, line + 1];
    const key = { colors, before, after, x, line, barAt, bar };
    x += barAt + bar + tail + 18;
    return key;
  });
  /** @param {number} left @param {number} top */
  const draw = (left, top) => {
    for (const { colors, before, after, x, line, barAt, bar } of placed) {
      const [start, y] = [Math.round(left + x + barAt), top + 15 * line + 7];
      pen.text(before, left + x, y, theme.muted, { size: 10, room: 170 });
      pen.rect(start - 1, y - 5, bar + 2, 10, theme.line);
      colors.forEach((color, at) => {
        pen.rect(start + (at * bar) / colors.length, y - 4, bar / colors.length, 8, color);
      });
      pen.text(after, start + bar + 4, y, theme.muted, { size: 10, room: 170 });
    }
  };
  return { height: 15 * (line + 1), draw };
}
