// The report on what was read; the examples and the upload; and simulated data.

/** @import { Store } from "../../store.js" */
import { Refusal } from "../../transport/link.js";
import { button, div, fill, h, note, segments } from "../../ui/dom.js";
import { adviceBox } from "../../ui/fields.js";
import { covariateChoice } from "../model.js";
import { simulation } from "./simulate.js";
import { upload } from "./upload.js";

const VIEWS = { report: "This data", open: "Open", simulate: "Simulate" };

/**
 * Runs a load with the controls off, and shows its error. `mend` tries again with one of the error's fixes.
 * @typedef {(load: () => Promise<unknown>, mend?: (mending: Record<string, unknown>) => Promise<unknown>) => Promise<boolean>} Attempt
 */

/** @param {Store} store @param {Attempt} attempt */
function report(store, attempt) {
  const element = h("div", {
    class: "cx-stack cx-report",
    role: "group",
    "aria-label": "Data report",
    tabindex: 0,
  });
  /** @param {Record<string, unknown>} mending */
  const mend = (mending) => store.link.ask("fix", { arguments: mending });
  const show = () => {
    const { warnings = [], report = "", canReread } = store.data ?? {};
    const onFix = canReread
      ? (/** @type {Record<string, unknown>} */ mending) => attempt(() => mend(mending), mend)
      : null;
    const [first, ...rest] = report.split("\n");
    // Reading a trait as a covariate gives the reader's own error, with the fixes for it.
    const refusals = Object.entries(store.data?.refusedTraits ?? {}).map(([name, cause]) =>
      h(
        "li",
        {},
        `${cause} `,
        onFix && button("Look for a fix", () => onFix({ covariates: [name] }), "link"),
      ),
    );
    fill(
      element,
      h("h4", {}, first),
      ...warnings.map((warning) => adviceBox(warning, "warning", onFix)),
      h("ul", {}, ...rest.map((line) => h("li", {}, line)), ...refusals),
    );
  };
  store.on(["data"], show);
  show();
  return div("split cx-fill", element, covariateChoice(store));
}

/** @param {Store} store */
export function tab(store) {
  const [failure, body] = [div("stack"), h("fieldset", { class: "cx-column cx-fill cx-data" })];
  let view = store.data ? (store.data.simulation ? "simulate" : "report") : "open";

  /** @type {Attempt} */
  async function attempt(load, mend) {
    [body.disabled, body.ariaBusy] = [true, "true"];
    fill(failure);
    const error = await load().then(
      () => null,
      (/** @type {Error} */ error) => error,
    );
    [body.disabled, body.ariaBusy] = [false, null];
    if (!error) {
      choose("report");
      return true;
    }
    const advice = error instanceof Refusal ? error.advice : { cause: error.message, fixes: [] };
    fill(failure, adviceBox(advice, "alert", mend ? (mending) => attempt(() => mend(mending), mend) : null));
    failure.querySelector("button")?.focus();
    return false;
  }

  /** @param {string} name */
  async function openExample(name) {
    if (!(await attempt(() => store.link.ask("example", { name })))) return;
    store.open("");
    // Its data may come just after the answer, and the sliders with it.
    if (store.data) store.emit("opened");
    else isOpening = true;
  }
  let isOpening = false;
  const examples = store.constants.examples.map(([name, title, about]) =>
    h(
      "button",
      { type: "button", class: "cx-example", onclick: () => openExample(name) },
      h("b", {}, title),
      h("span", {}, about),
    ),
  );
  const welcome = div(
    "welcome",
    h("h3", {}, "Find the structure in a 0/1 matrix, and what it says about a trait"),
    note(
      "Rows, such as people or plots, are sorted into groups. Columns, such as SNPs or species, are sorted into clusters, and each is tested against the trait.",
    ),
  );
  const open = div(
    "open",
    div("stack", h("h4", {}, "Your own data"), upload(store, attempt)),
    div("stack", h("h4", {}, "Or an example"), ...examples),
  );
  const views = { report: report(store, attempt), open, simulate: simulation(store) };
  const switcher = segments("Views of the data", VIEWS, choose);
  const bar = div("bar", switcher.element);
  body.append(...Object.values(views));

  /** @param {string} chosen */
  function choose(chosen) {
    view = chosen;
    show();
    store.emit("panel");
  }
  function show() {
    const shown = view === "report" && !store.data ? "open" : view;
    welcome.hidden = Boolean(store.data);
    switcher.element.children[0].toggleAttribute("hidden", !store.data);
    switcher.show(shown);
    for (const [name, element] of Object.entries(views)) element.hidden = name !== shown;
  }
  show();
  store.on(["data"], () => {
    if (store.data?.isRestored) view = store.data.simulation ? "simulate" : "report";
    choose(view);
    if (isOpening && store.data) store.emit("opened");
    isOpening = false;
  });
  return div("column", welcome, bar, failure, body);
}
