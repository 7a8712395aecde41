// Figures, tables, the model, and the code that repeats the fit.

/** @import { Store } from "../store.js" */
import { animationFile, figureFile } from "../charts/figures.js";
import { button, div, dropdown, fill, h, note } from "../ui/dom.js";

/** @param {string} name @param {Blob} blob */
function save(name, blob) {
  const href = URL.createObjectURL(blob);
  h("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** @param {import("../charts/chart.js").Chart} chart */
const isShown = (chart) => chart.canvas.clientWidth > 0;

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
   * A button that saves a file, and says so while that is being made.
   * @param {string} text @param {() => Promise<[string, Blob | null] | null>} make @param {string} [look]
   */
  function saver(text, make, look) {
    const element = button(
      text,
      async () => {
        if (element.ariaBusy) return;
        [element.ariaBusy, working.textContent] = ["true", "Preparing the file…"];
        const [name = "", content] = (await make().catch(store.complain)) ?? [];
        [element.ariaBusy, working.textContent] = [null, ""];
        if (content) save(name, content);
      },
      look,
    );
    return element;
  }
  /** @param {string} text @param {string} kind @param {object} [values] @param {string} [look] */
  const download = (text, kind, values, look) =>
    saver(
      text,
      async () => {
        const file = await store.link.ask(kind, values, { fit: store.frame?.fit });
        return file && [file.name, new Blob([file.content])];
      },
      look,
    );
  /** @param {string} ending */
  const named = (ending) => `${store.topics.status?.stem}_${ending}`;
  const working = h("span", { class: "cx-hint", "aria-live": "polite" });
  const figure = dropdown("Figure", []);
  const formats = /** @type {const} */ (["png", "svg"]).map((format) =>
    saver(format.toUpperCase(), async () => [
      named(`${figure.input.value.toLowerCase().replace(/\W+/g, "_")}.${format}`),
      figureFile(store, figure.input.value, format),
    ]),
  );
  const animation = saver("The climb as a GIF", async () => [named("climb.gif"), await animationFile(store)]);
  const tables = div("bar");
  const files = h(
    "fieldset",
    { class: "cx-stack" },
    div("bar", download("HTML report", "report", {}, "primary"), animation, working),
    div("bar", figure.element, ...formats),
    div("bar", download("Save the session", "session_file"), download("Save the model", "model_file")),
    // Last, since they come later than the rest and must push nothing away from under the pointer.
    div("stack", h("span", { class: "cx-aside" }, "Tables as CSV"), tables),
  );
  /** @param {string[]} names */
  function offer(names) {
    if (tables.textContent !== names.join(""))
      fill(tables, ...names.map((table) => download(table, "csv", { table })));
  }
  const element = div("halves cx-export", files, codeBox(store, offer));
  store.watch(element, ["fit", "frame"], () => {
    files.disabled = !store.readyFit;
    animation.hidden = !store.data?.canClimb;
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
