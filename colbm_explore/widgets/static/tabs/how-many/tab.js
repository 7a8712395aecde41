// How many groups: the g that replicates, beside the BIC of every g and d.

/** @import { Store } from "../../store.js" */
import { intervalChart } from "../../charts/intervals.js";
import { button, div, h, note } from "../../ui/dom.js";
import { counted, fixed } from "../../ui/numbers.js";
import { answerText, jobControls, say } from "../shared/pieces.js";
import { view } from "../shared/views.js";
import { bicMap } from "./bic-map.js";

const METHOD = "Groups that are real turn up in either half of the columns. Each half is fitted alone.";

/** @param {Replication} result @returns {import("../../charts/intervals.js").Intervals} */
function agreementOf({ lines, recommended }) {
  return {
    title: "Agreement of the two halves",
    span: [Math.min(0, ...lines.map((line) => line.agreement)), 1],
    lineHeight: lines.length > 6 ? 15 : 20,
    lines: lines.map(({ g, agreement, spread, weakest_group: weakest, replicates }) => ({
      label: `g = ${g}`,
      color: (theme) => (g === recommended ? theme.accent : replicates ? theme.ink : theme.muted),
      value: agreement,
      low: agreement - (spread ?? 0),
      high: agreement + (spread ?? 0),
      text: `${replicates ? "✓ " : ""}${fixed(agreement, 2)}`,
      about: `${replicates ? "replicates" : "does not replicate"}; its weakest group overlaps by ${fixed(weakest, 2)}`,
    })),
  };
}

/** @param {Store} store */
function headlineOf({ topics: { replication, map } }) {
  if (replication?.result) return replication.result.recommendation;
  if (replication?.job.failure) return `Replication cannot be measured. ${replication.job.failure}`;
  return map?.isStopped
    ? "Stopped."
    : "Fitting two halves of the columns apart, to see which groups they both find…";
}

/** @param {Store} store */
export function tab(store) {
  const [headline, method, { chart, show }] = [
    answerText(),
    note(),
    intervalChart(store, "Replication at each g"),
  ];
  store.figures.set("Replication", [chart]);
  const take = button("", () => store.set("g", store.topics.replication?.result?.recommended), "primary");
  const more = button("Try larger g", () => store.link.tell("replicate_more"), "link");
  const job = jobControls("Fits done", { start: "Start again", stop: "Stop" }, (on) =>
    on ? store.link.tell("fill_map", { again: true }) : store.link.tell("stop_map"),
  );
  job.count.hidden = true;
  const left = div("words cx-replication", h("h4", {}, "Replication"), chart.canvas, method, more);
  const element = div(
    "answer cx-single",
    view([headline.element, take, job.element], div("beside", left, bicMap(store))),
  );
  /** @type {unknown} */
  let drawn;

  store.watch(element, ["map", "replication", "settings"], () => {
    const { map, replication } = store.topics;
    const [result, jobs] = [replication?.result, [replication?.job, map?.job]];
    headline.show(headlineOf(store));
    take.hidden = (result?.recommended ?? 0) < (map?.g[0] ?? 1); // known groups may leave no room for it
    take.disabled = result?.recommended === store.model.get("g");
    take.textContent = `Take g = ${result?.recommended}`;
    more.hidden = !result?.canWiden || replication?.job.state === "running";
    const running = jobs.find((each) => each?.state === "running");
    job.show(running);
    job.element.hidden = !running && !map?.isStopped;
    say(method, result ? `${result.split} Mean ± s.d. of ${counted(result.splits, "split")}.` : METHOD);
    if (result !== drawn) show(result ? agreementOf(result) : null);
    drawn = result;
  });
  // The kernel drops what a change of the data or the model outdates, and waits to be asked again.
  store.watch(element, ["map", "replication"], () => {
    const { map, replication } = store.topics;
    const isDue = [map, replication].some(
      (each) => each?.job.state === "idle" || each?.job.state === "stopped",
    );
    if (map && isDue && !map.isStopped) store.link.tell("fill_map");
  });
  return element;
}
