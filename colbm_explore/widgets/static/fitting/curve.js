// The chart of the free energy, and the card beside the matrix that holds it.

/** @import { Store } from "../store.js" */
import { Chart } from "../charts/chart.js";
import { div, h } from "../ui/dom.js";
import { counted, fixed } from "../ui/numbers.js";
import { drawCurve } from "./curve-drawing.js";

/** @param {Store} store @param {string} name its class @param {string} label @param {boolean} hasEarlier */
export function curveChart(store, name, label, hasEarlier) {
  /** @type {ReturnType<typeof drawCurve>} */
  let targets = [];
  const chart = new Chart(store, name, label, ["frame", "fit"], (pen, width, height) => {
    const { moving } = store;
    const points = drawCurve(store, pen, width, height, hasEarlier);
    if (!chart.isLive) return;
    targets = points;
    if (moving) chart.invalidate();
  });

  /** @param {Point} at */
  const nearest = (at) => {
    const distance = (/** @type {Point} */ point) => Math.hypot(point.x - at.x, point.y - at.y);
    return targets
      .filter((point) => distance(point) < 20)
      .sort((a, b) => distance(b) - distance(a))
      .at(-1);
  };
  chart.listen({
    hover(at) {
      const point = nearest(at);
      return point
        ? [
            h("b", {}, fixed(point.energy, 1)),
            point.name === "the fit" ? point.name : `${point.name}, iteration ${Math.ceil(point.time)}`,
          ]
        : null;
    },
    click(at) {
      const position = nearest(at)?.position ?? -1;
      if (position >= 0) store.link.tell("seek", { position });
    },
  });
  return chart;
}

/** @param {Store} store */
export function curveCard(store) {
  const chart = curveChart(store, "curve", "Free energy by iteration", false);
  chart.leastExportHeight = 280;
  store.figures.set("Free energy", [chart]);

  const value = h("b", { class: "cx-energy" });
  const [story, empty] = [h("span"), h("span", { class: "cx-empties" })];
  store.on(["frame", "fit", "data"], () => {
    const { step, final } = store.frame ?? {};
    const { emptyGroups: groups = 0, emptyClusters: clusters = 0 } = (final && store.fit) || {};
    const parts = [groups && counted(groups, "group"), clusters && counted(clusters, "cluster")].filter(
      Boolean,
    );
    empty.textContent = parts.length ? ` ${parts.join(" and ")} ended empty.` : "";
    story.textContent = step?.story ?? "";
    value.textContent = step ? fixed(step.energies[step.position]) : "";
  });
  const name = div(
    "named",
    h("h4", {}, "Free energy"),
    h("span", { class: "cx-aside" }, "higher fits better"),
  );
  return div(
    "card cx-curve-card cx-of-frame",
    div("heading", name, value),
    chart.canvas,
    h("p", { class: "cx-story" }, story, empty),
  );
}
