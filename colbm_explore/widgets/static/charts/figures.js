// Charts as files: on white paper with margins whatever the page's theme, and the climb as an animation.

/** @import { Store } from "../store.js" */
/** @import { Chart } from "./chart.js" */
import { inverse, Motion } from "../matrix/motion.js";
import { Viewport } from "../matrix/viewport.js";
import { chosen } from "../store.js";
import { h } from "../ui/dom.js";
import { fixed } from "../ui/numbers.js";
import { themeOf } from "../ui/theme.js";
import { CanvasPen, SvgPen } from "./canvas-and-svg.js";

const SCALE = 3;
const MARGIN = 24;
const TITLE_HEIGHT = 30;
const LEAST_WIDTH = 640;
const FILM = { matrix: 500, gap: 16, curve: 300, height: 330, story: 26 };
const PICTURE_MS = 70;
const LAST_PICTURE_MS = 2500;

/** @param {Chart} chart @param {Pen} pen @param {number} width @param {number} height */
function drawOnPaper(chart, pen, width, height) {
  chart.isLive = false;
  try {
    chart.draw(pen, width, height);
  } finally {
    chart.isLive = true;
    chart.invalidate();
  }
}

/**
 * Lay the paper, write the title, and move the pen to below it.
 * @param {Store} store @param {CanvasPen | SvgPen} pen @param {number} width @param {number} height @param {string} [subject]
 */
function beginSheet({ theme, data, frame }, pen, width, height, subject) {
  const title = `${data?.name}, g = ${frame?.settings.g}, d = ${frame?.settings.d}`;
  pen.rect(0, 0, width, height, theme.paper);
  pen.text(subject ? `${title} · ${subject}` : title, MARGIN, MARGIN + 7, theme.ink, {
    size: 14,
    bold: true,
    room: 0.9 * (width - 2 * MARGIN),
  });
  pen.shift(MARGIN, MARGIN + TITLE_HEIGHT);
}

/** Not by `toBlob`, which waits for the browser to be idle. @param {HTMLCanvasElement} canvas */
const pngOf = (canvas) =>
  Uint8Array.from(atob(canvas.toDataURL().split(",")[1]), (byte) => byte.charCodeAt(0));

/** A figure's charts, one above another. @param {Store} store @param {string} name @param {"png" | "svg"} format */
export function figureFile(store, name, format) {
  const [theme, charts] = [themeOf(store.constants.palette, false), store.figures.get(name) ?? []];
  const inner = Math.max(LEAST_WIDTH, ...charts.map((chart) => chart.drawn.width));
  // A chart that has never been on screen has no height, and is left out.
  const heights = charts.map((chart) => Math.max(chart.drawn.height, chart.leastExportHeight));
  const [width, height] = [
    inner + 2 * MARGIN,
    heights.reduce((sum, each) => sum + each, TITLE_HEIGHT + 2 * MARGIN),
  ];
  const canvas = h("canvas");
  const pen =
    format === "png"
      ? new CanvasPen(canvas, width, height, theme.font, SCALE)
      : new SvgPen(width, height, theme.font, SCALE);
  store.posed({ theme, motion: null }, () => {
    beginSheet(store, pen, width, height, charts[0].subject || name);
    for (const [at, chart] of charts.entries()) {
      if (heights[at]) drawOnPaper(chart, pen, inner, heights[at]);
      pen.shift(0, heights[at]);
    }
  });
  if (pen instanceof CanvasPen) return new Blob([pngOf(canvas)], { type: "image/png" });
  return new Blob([new XMLSerializer().serializeToString(pen.root)], { type: "image/svg+xml" });
}

/** The matrix beside its free energy, as the store now stands. @param {Store} store @param {HTMLCanvasElement} canvas */
function drawClimb(store, canvas) {
  const { theme, figures, frame } = store;
  const [matrix, curve] = [figures.get("Matrix")?.at(-1), figures.get("Free energy")?.[0]];
  if (!matrix || !curve || !frame?.step) return;
  const inner = FILM.matrix + FILM.gap + FILM.curve;
  const [width, height] = [inner + 2 * MARGIN, FILM.height + FILM.story + TITLE_HEIGHT + 2 * MARGIN];
  const pen = new CanvasPen(canvas, width, height, theme.font, 1);
  beginSheet(store, pen, width, height);
  drawOnPaper(matrix, pen, FILM.matrix, FILM.height);
  const { story, energies, position } = frame.step;
  pen.text(story, inner / 2, FILM.height + FILM.story - 6, theme.ink, {
    align: "center",
    size: 15,
    room: inner,
  });
  pen.shift(FILM.matrix + FILM.gap, 0);
  pen.text("Free energy", 0, 8, theme.ink, { size: 15, bold: true });
  pen.text(fixed(energies[position]), FILM.curve, 8, theme.accent, { align: "right", size: 22, bold: true });
  pen.shift(0, 26);
  drawOnPaper(curve, pen, FILM.curve, FILM.height - 46);
}

/** The climb as a GIF, or null if another fit has gone on screen. @param {Store} store */
export async function animationFile(store) {
  const { link, data } = store;
  /** @type {Frame[] | null} */
  const frames = await link.ask("climb", {}, { fit: store.frame?.fit });
  if (!frames || !data) return null;
  const [canvas, viewport] = [h("canvas"), new Viewport(() => {})];
  viewport.resize(data.n, data.m);
  const selection = { rows: chosen([], data.n), columns: chosen([], data.m) };
  const still = { theme: themeOf(store.constants.palette, false), viewport, selection, tab: "" };
  let at = 0;
  for (const [number, frame] of frames.entries()) {
    const motion = number ? new Motion(frames[number - 1], frame) : null;
    const places = { rows: inverse(frame.rows), columns: inverse(frame.columns) };
    const count = motion ? Math.round((1000 * motion.seconds) / PICTURE_MS) : 1;
    const whole = number === frames.length - 1 ? LAST_PICTURE_MS : 1500 * frame.seconds;
    for (let picture = 1; picture <= count; picture++) {
      if (store.data !== data) return null;
      if (motion) motion.fixedSeconds = (motion.seconds * picture) / count;
      store.posed({ ...still, frame, places, motion }, () => drawClimb(store, canvas));
      const milliseconds = picture < count ? PICTURE_MS : Math.round(whole - (count - 1) * PICTURE_MS);
      link.tell("film_picture", { view: link.view, at: at++, milliseconds }, [pngOf(canvas).buffer]);
    }
    await new Promise((resume) => setTimeout(resume)); // the page stays responsive
  }
  return new Blob([await link.ask("film", { view: link.view })], { type: "image/gif" });
}
