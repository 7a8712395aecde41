// Figures, tables, the model, and the code that repeats the fit.

import { CanvasPen, SvgPen } from "../charts/canvas-and-svg.js";
/** @import { Store } from "../store.js" */
import { button, div, dropdown, fill, h, note } from "../ui/dom.js";

const SCALE = 3;
const TITLE_HEIGHT = 30;

/** @param {string} name @param {Blob} blob */
function save(name, blob) {
  const href = URL.createObjectURL(blob);
  h("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** @param {import("../charts/chart.js").Chart} chart */
const isShown = (chart) => chart.canvas.clientWidth > 0;

/**
 * Draw the charts one above another, under a title.
 * @param {Store} store
 * @param {string} name
 * @param {"png" | "svg"} format
 */
function saveFigure(store, name, format) {
  const { theme, data, frame } = store;
  const charts = store.figures.get(name) ?? [];
  const width = Math.max(520, ...charts.map((chart) => chart.drawn.width));
  const heights = charts.map((chart) => Math.max(chart.drawn.height, chart.leastExportHeight));
  const height = heights.reduce((sum, each) => sum + each, TITLE_HEIGHT + 8);
  const canvas = h("canvas");
  const pen =
    format === "png"
      ? new CanvasPen(canvas, width, height, theme.font, SCALE)
      : new SvgPen(width, height, theme.font, SCALE);
  pen.rect(0, 0, width, height, theme.paper);
  const subject = charts[0].subject || name;
  const title = `${data?.name}, g = ${frame?.settings.g}, d = ${frame?.settings.d} · ${subject}`;
  pen.text(title, 8, 15, theme.ink, { size: 13, bold: true, room: 0.92 * width });
  pen.lower(TITLE_HEIGHT);
  for (const [at, chart] of charts.entries()) {
    chart.isLive = false;
    chart.draw(pen, width, heights[at]);
    chart.isLive = true;
    chart.invalidate();
    pen.lower(heights[at]);
  }
  const file = `${store.topics.status?.stem}_${name.toLowerCase().replace(/\W+/g, "_")}.${format}`;
  if (pen instanceof SvgPen)
    save(file, new Blob([new XMLSerializer().serializeToString(pen.root)], { type: "image/svg+xml" }));
  else canvas.toBlob((blob) => blob && save(file, blob));
}

/** @param {Store} store @param {(tables: string[]) => void} onTables */
function codeBox(store, onTables) {
  const [code, copied] = [
    h("pre", { role: "group", "aria-label": "Python code", tabindex: 0 }),
    h("span", { class: "cx-aside" }),
  ];
  async function copy() {
    try {
      await navigator.clipboard.writeText(code.textContent ?? "");
      copied.textContent = "Copied";
    } catch {
      // Only a secure page may write to the clipboard.
      getSelection()?.selectAllChildren(code);
      copied.textContent = "Selected: press Ctrl+C";
    }
  }
  const action = button("Copy as Python", copy, "primary");
  const element = div("stack", div("bar", note("This repeats the fit exactly."), copied, action), code);
  const ask = store.asker("exports", (answer) => {
    code.textContent = answer.code;
    onTables(answer.tables);
    action.disabled = !store.readyFit;
  });
  store.watch(element, ["fit", "look", "adjust", "kinship"], () => {
    [action.disabled, copied.textContent] = [true, ""];
    if (store.readyFit) ask({});
  });
  return element;
}

/** @param {Store} store */
export function tab(store) {
  /**
   * A button that asks the kernel for a file, and says so while that is being made.
   * @param {string} text @param {string} kind @param {object} [values] @param {string} [look]
   */
  function download(text, kind, values, look) {
    const element = button(
      text,
      async () => {
        if (element.ariaBusy) return;
        [element.ariaBusy, working.textContent] = ["true", "Preparing the file…"];
        const fit = store.frame?.fit;
        const file = await store.link.ask(kind, values, { fit }).catch(store.complain);
        [element.ariaBusy, working.textContent] = [null, ""];
        if (file) save(file.name, new Blob([file.content]));
      },
      look,
    );
    return element;
  }
  const working = h("span", { class: "cx-hint", "aria-live": "polite" });
  const figure = dropdown("Figure", []);
  const formats = /** @type {const} */ (["png", "svg"]).map((format) =>
    button(format.toUpperCase(), () => saveFigure(store, figure.input.value, format)),
  );
  const tables = div("bar");
  const files = h(
    "fieldset",
    { class: "cx-stack" },
    div(
      "bar",
      download("HTML report", "report", {}, "primary"),
      note("One page: what was found, and how far to trust it."),
      working,
    ),
    div("bar", h("span", { class: "cx-aside" }, "Tables as CSV"), tables),
    div("bar", figure.element, ...formats),
    div("bar", download("Save the session", "session_file"), download("Save the model", "model_file")),
    note(
      "A session holds the options, selection, view and model, but no data. Open it under Data, together with your files.",
    ),
  );
  /** @param {string[]} names */
  function offer(names) {
    if (tables.textContent !== names.join(""))
      fill(tables, ...names.map((table) => download(table, "csv", { table })));
  }
  const element = div("halves cx-export", files, codeBox(store, offer));
  store.watch(element, ["fit", "frame"], () => {
    files.disabled = !store.readyFit;
    const chosen = figure.input.value || "Matrix";
    // A chart in a shut panel is on offer if it was last drawn for this very fit.
    const drawn = [...store.figures].filter(([, charts]) =>
      charts.some((chart) => isShown(chart) || chart.drawn.fit === store.frame?.fit),
    );
    if (figure.input.textContent === drawn.map(([name]) => name).join("")) return;
    fill(figure.input, ...drawn.map(([name]) => h("option", { selected: name === chosen }, name)));
  });
  return element;
}
