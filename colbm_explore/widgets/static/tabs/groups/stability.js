// How often the rows keep their groups when the whole fit is repeated on resampled rows.

/** @import { Store } from "../../store.js" */
import { intervalChart } from "../../charts/intervals.js";
import { button, div, dropdown, note } from "../../ui/dom.js";
import { counted, fixed, percent } from "../../ui/numbers.js";
import { groupColor } from "../../ui/theme.js";
import { answerText, jobControls, refill } from "../shared/pieces.js";
import { view } from "../shared/views.js";

const METHOD =
  "A resample draws the rows with replacement and repeats the whole fit. " +
  "A row's stability is the share of the resamples holding it that give it the same group.";

/** @param {Store} store */
export function stabilityView(store) {
  const count = dropdown(
    "Resamples",
    ["20", "50", "100"].map((text) => [text, text]),
  );
  const job = jobControls("Resamples done", { start: "Resample", stop: "Cancel" }, (on) =>
    on ? store.link.tell("resample", { count: +count.input.value }) : store.link.tell("stop_resampling"),
  );
  const [headline, outcome, { chart, show }] = [
    answerText(),
    div("stack"),
    intervalChart(store, "Stability of each group"),
  ];
  store.figures.set("Stability", [chart]);
  const words = div("words", div("bar cx-slim", count.element, job.element), outcome, note(METHOD));
  const element = view([headline.element], div("beside", words, div("words", chart.canvas)));
  let shown = "";

  store.watch(element, ["stability", "fit"], () => {
    const { stability } = store.topics;
    const state = stability?.fit === store.readyFit?.serial ? stability : null;
    job.show(state?.job);
    job.toggle.disabled = !state;
    count.element.hidden = state?.job.state === "running";
    const [result, key] = [state?.result, `${state?.fit} ${state?.result?.resamples} ${state?.job.failure}`];
    if (key === shown) return;
    shown = key;
    if (!result) {
      headline.show(
        state?.job.failure || "Would other rows give the same groups? Resample them to find out.",
      );
      refill(outcome);
      return show(null);
    }
    const { unstable, resamples, bar, groups, rowAgreement, columnAgreement } = result;
    const rows = store.data?.n ?? 0;
    headline.show(
      `${fixed(rows - unstable.length)} of ${counted(rows, "row")} keep their group in at least ${percent(bar)} of ${counted(resamples, "resample")}.`,
    );
    const select = button(
      `Select the ${counted(unstable.length, "unstable row")}`,
      () => store.select({ rows: unstable }),
      "link",
    );
    refill(
      outcome,
      note(
        `The resampled fits agree with this one by ${fixed(rowAgreement, 2)} on the groups and ${fixed(columnAgreement, 2)} on the clusters, where 1 is identical and 0 is chance. `,
        unstable.length > 0 && select,
      ),
    );
    show({
      title: "Mean stability of its rows",
      unit: "share",
      span: [0, 1],
      marks: [bar],
      lineHeight: 22,
      lines: groups.map(({ group, size, stability: value }) => ({
        label: `Group ${group}`,
        color: (theme) => groupColor(theme, group),
        value,
        low: 0,
        high: value,
        text: percent(value),
        about: counted(size, "row"),
      })),
    });
  });
  return element;
}
