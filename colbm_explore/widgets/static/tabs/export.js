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

/**
 * Draw the charts one above another, under a title.
 * @param {Store} store
 * @param {string} name
 * @param {"png" | "svg"} format
 */
function saveFigure(store, name, format) {
  const { theme, data, frame } = store;
  const charts = store.figures.get(name) ?? [];
  const width = Math.max(520, charts[0].drawn.width);
  const height = charts.reduce((sum, chart) => sum + chart.drawn.height, TITLE_HEIGHT + 8);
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
  for (const chart of charts) {
    chart.isLive = false;
    chart.draw(pen, width, chart.drawn.height);
    chart.isLive = true;
    chart.invalidate();
    pen.lower(chart.drawn.height);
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
  store.watch(element, ["fit"], () => {
    [action.disabled, copied.textContent] = [true, ""];
    if (store.readyFit) ask({});
  });
  return element;
}

/** @param {Store} store */
export function tab(store) {
  /** @param {string} kind @param {object} [values] */
  async function download(kind, values) {
    const file = await store.link.ask(kind, values, { fit: store.frame?.fit }).catch(store.complain);
    if (file) save(file.name, new Blob([file.content]));
  }
  const figure = dropdown("Figure", []);
  const formats = /** @type {const} */ (["png", "svg"]).map((format) =>
    button(format.toUpperCase(), () => saveFigure(store, figure.input.value, format)),
  );
  const tables = div("bar");
  const files = h(
    "fieldset",
    { class: "cx-stack" },
    div("bar", figure.element, ...formats),
    h("h4", {}, "Tables as CSV"),
    tables,
    div(
      "bar",
      button("Save the model", () => download("model_file")),
      note("cx.load_model opens it."),
    ),
  );
  const element = div(
    "halves",
    files,
    codeBox(store, (names) =>
      fill(tables, ...names.map((table) => button(table, () => download("csv", { table })))),
    ),
  );
  store.watch(element, ["fit"], () => {
    files.disabled = !store.readyFit;
    const chosen = figure.input.value || "Matrix";
    // A chart in a shut panel is on offer if it was last drawn for this very fit.
    const drawn = [...store.figures].filter(
      ([, [chart]]) => chart.canvas.clientWidth || chart.drawn.fit === store.frame?.fit,
    );
    fill(figure.input, ...drawn.map(([name]) => h("option", { selected: name === chosen }, name)));
  });
  return element;
}
