// Simulated data from sliders, and the truth against the estimate.

/** @import { Store } from "../../store.js" */
import { Chart, padded, xAxis, yAxis } from "../../charts/chart.js";
import { button, div, fill, h, note, slider } from "../../ui/dom.js";
import { extent, fixed, percent } from "../../ui/numbers.js";
import { mix } from "../../ui/theme.js";

/**
 * @param {Theme} theme
 * @param {string} title
 * @param {{ari: number, right: number, fitted: number[], table: number[][]}} side
 */
function confusion(theme, title, { ari, right, fitted, table }) {
  const most = Math.max(...table.flat());
  const grid = div("confusion", h("span"), ...fitted.map((label) => h("span", {}, String(label))));
  grid.style.gridTemplateColumns = `auto repeat(${fitted.length}, minmax(17px, 44px))`;
  table.forEach((counts, label) => {
    const cells = counts.map((count) => {
      const strength = count ? 0.12 + (0.88 * count) / most : 0.04;
      const ink = strength > 0.6 ? theme.paper : theme.ink;
      const style = `background:${mix(theme.paper, theme.accent, strength)};color:${ink}`;
      return h("b", { style }, count ? String(count) : "");
    });
    grid.append(h("span", {}, String(label)), ...cells);
  });
  const summary = note(`${percent(right)} right, ARI ${fixed(ari, 2)}. True down, fitted across.`);
  return h("div", {}, h("h4", {}, title), summary, div("scroller", grid));
}

/** @param {Store} store */
function comparison(store) {
  /** @type {{true: Float64Array, estimated: Float64Array} | null} */
  let pairs = null;
  const chart = new Chart(
    store,
    "coefficients",
    "True against estimated coefficients",
    [],
    (pen, width, height) => {
      if (!pairs?.true.length) return;
      const [{ theme }, { estimated }] = [store, pairs];
      const span = padded(extent(pairs.true, estimated), 0.06);
      const box = { left: 42, top: 4, width: width - 50, height: height - 34 };
      const [y, x] = [yAxis(pen, theme, box, span), xAxis(pen, theme, box, span, "true")];
      pen.text("estimated", 6, box.height / 2, theme.muted, { align: "center", upright: true });
      pen.line(
        span.flatMap((end) => [x(end), y(end)]),
        theme.muted,
        { dashed: true },
      );
      pairs.true.forEach((value, at) => {
        pen.dot(x(value), y(estimated[at]), 2.5, theme.accent, 0.75);
      });
    },
  );
  const [rows, columns] = [h("div"), h("div")];
  const coefficients = h("div", {}, h("h4", {}, "Coefficients"), chart.canvas);
  const element = h(
    "section",
    { class: "cx-truth cx-of-fit", "aria-label": "Truth against estimate", hidden: true },
    rows,
    columns,
    coefficients,
  );
  const ask = store.asker("truth", (answer) => {
    pairs = answer;
    element.hidden = false;
    coefficients.hidden = !answer.true.length;
    fill(rows, confusion(store.theme, "Row groups", answer.rows));
    fill(columns, confusion(store.theme, "Column clusters", answer.columns));
    chart.invalidate();
  });
  const holder = h("div", {}, element);
  store.watch(holder, ["fit", "theme"], () => {
    if (!store.data?.trueClusters) element.hidden = true;
    else if (store.readyFit) ask({});
  });
  return holder;
}

/** @param {Store} store */
export function simulation(store) {
  /** @type {Record<string, number>} */
  const settings = {
    seed: 0,
    ...Object.fromEntries(store.constants.sliders.map(([name, , { value }]) => [name, value])),
    ...store.data?.simulation,
  };
  let [isDrawing, isOutdated] = [false, false];
  /** @param {Record<string, number>} change */
  async function simulate(change) {
    if (!store.data) store.open("Data");
    Object.assign(settings, change);
    isOutdated = true;
    if (isDrawing) return;
    isDrawing = true;
    while (isOutdated) {
      isOutdated = false;
      await store.link.ask("simulation", { ...settings }).catch(store.complain);
    }
    isDrawing = false;
  }
  const sliders = store.constants.sliders.map(
    ([name, label, range]) =>
      slider(label, { ...range, value: settings[name] }, (value) => simulate({ [name]: value })).element,
  );
  const draw = button(
    "",
    () => simulate({ seed: settings.seed + (store.data?.simulation ? 1 : 0) }),
    "primary",
  );
  const back = button("", () => store.link.tell("home"));
  const about = note(
    "Simulated data takes the place of yours. Separation is the gap between " +
      "the groups' means; effect is the spread of the coefficients.",
  );
  const element = div(
    "simulation",
    div("stack", div("halves", ...sliders), div("bar", draw, back), about),
    comparison(store),
  );
  store.watch(element, ["data", "home"], () => {
    draw.textContent = store.data?.simulation ? "Draw again" : "Simulate data";
    back.hidden = !store.topics.home;
    back.textContent = `Back to ${store.topics.home}`;
  });
  return element;
}
