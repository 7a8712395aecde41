// Small pieces that the details and several tabs share.

/** @import { Store } from "../../store.js" */
import { button, div, fill, h, swatch, table } from "../../ui/dom.js";
import { fixed } from "../../ui/numbers.js";
import { groupColor } from "../../ui/theme.js";

/** @param {number | null | undefined} p */
export function pValue(p) {
  if (p == null) return "–";
  if (p <= 1e-300) return "< 1e-300"; // the floor of every p-value
  return p < 0.001 ? p.toExponential(1) : p.toPrecision(2);
}

/** Three significant digits. @param {number | null | undefined} value */
export function brief(value) {
  if (value == null) return "–";
  const size = Math.abs(value);
  if (size >= 1e7 || (size > 0 && size < 1e-3)) return value.toExponential(1).replaceAll("-", "−");
  return fixed(value, size ? Math.max(0, 2 - Math.floor(Math.log10(size))) : 0);
}

/** @param {string[]} items */
export const listed = (items) => new Intl.ListFormat("en-GB").format(items);

/** @param {...Content} words */
export const caution = (...words) => h("p", { class: "cx-caution" }, ...words);

/** @param {Store} store @param {number} group */
export const groupName = (store, group, text = `Group ${group}`) =>
  h("span", { class: "cx-unbroken" }, swatch(groupColor(store.theme, group)), text);

/** A column's name, which selects it. @param {Store} store @param {number} column @param {string} name */
export const columnLink = (store, column, name) =>
  h(
    "button",
    {
      type: "button",
      class: "cx-name",
      title: name,
      onclick: (/** @type {MouseEvent} */ event) => store.pickColumn(column, event),
    },
    name,
  );

/**
 * A table whose lines can be clicked. Each line's name is a button, which is how the keyboard picks it.
 * @param {string} label
 * @param {Content[]} headings false leaves one out, and likewise a cell
 * @param {{name: Content, cells: Content[], onPick: () => void, isCurrent?: boolean}[]} lines
 */
export function choiceTable(label, headings, lines) {
  /** @param {Content[]} cells */
  const kept = (cells) => cells.filter((cell) => cell !== false);
  /** @param {Content} name */
  const picker = (name) =>
    h("button", { type: "button", class: "cx-name", title: typeof name === "string" && name }, name);
  const element = table(
    kept(headings),
    lines.map(({ name, cells }) => kept([picker(name), ...cells])),
  );
  element.classList.add("cx-picking");
  element.ariaLabel = label;
  lines.forEach(({ onPick, isCurrent }, at) => {
    const line = element.tBodies[0].rows[at];
    if (isCurrent) line.ariaCurrent = "true";
    line.addEventListener("click", onPick);
  });
  return element;
}

/**
 * As `fill`, but the keyboard stays on the button that it was on.
 * @param {HTMLElement} element
 * @param {...Content} children
 */
export function refill(element, ...children) {
  const buttons = () => [...element.querySelectorAll("button")];
  const focused = buttons().findIndex((each) => each.matches(":focus"));
  fill(element, ...children);
  if (focused >= 0) buttons()[Math.min(focused, buttons().length - 1)]?.focus({ preventScroll: true });
}

/** Set a text only if it changes, since a screen reader would repeat it. @param {HTMLElement} element @param {string} text */
export function say(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

/** A text's first sentence, and the rest. @param {string} text */
export const firstSentence = (text) => text.match(/^(.*?\.)( .*)$/s)?.slice(1) ?? [text, ""];

/** A line may not break inside "p = 5.0e-55". @param {string} text */
const wholePValues = (text) =>
  text
    .split(/\b(p [=<] [\d.e-]*\d)/)
    .map((part, at) => (at % 2 ? h("span", { class: "cx-unbroken" }, part) : part));

/** Words that answer a question. A screen reader reads them when they change. */
export function answerText() {
  const element = h("p", { class: "cx-sentence", "aria-live": "polite" });
  /** The first sentence is the answer, and stands out. @param {string} text */
  function show(text) {
    if (element.textContent === text) return;
    const [first, rest] = firstSentence(text);
    fill(element, first && h("b", {}, ...wholePValues(first)), ...wholePValues(rest));
  }
  return { element, show };
}

/**
 * One button that starts a long job or stops it, and a bar while it runs.
 * @param {string} label of the bar
 * @param {{start: string, stop: string}} texts
 * @param {(on: boolean) => void} onPress
 */
export function jobControls(label, texts, onPress) {
  let isRunning = false;
  const [bar, count] = [h("progress", { "aria-label": label }), h("span", { class: "cx-aside" })];
  const toggle = button("", () => onPress(!isRunning));
  /** @param {Job | undefined} job */
  function show(job) {
    isRunning = job?.state === "running";
    bar.hidden = !isRunning;
    if (job?.total) bar.value = job.done / job.total;
    else bar.removeAttribute("value");
    count.textContent = isRunning && job?.total ? `${fixed(job.done)} of ${fixed(job.total)}` : "";
    toggle.textContent = isRunning ? texts.stop : texts.start;
    toggle.classList.toggle("cx-primary", !isRunning);
  }
  show(undefined);
  return { element: div("job", bar, count, toggle), toggle, count, show };
}
