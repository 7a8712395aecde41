// The signals of every trait in one table: a line for each lead, and a column for each trait.

/** @import { Store } from "../../store.js" */
import { div, fill, h, note } from "../../ui/dom.js";
import { counted } from "../../ui/numbers.js";
import { answerText, brief, choiceTable, jobControls, listed, pValue, refill } from "../shared/pieces.js";
import { view } from "../shared/views.js";

/** @param {Store} store @param {AcrossTraits} found */
function tableOf(store, { traits, leads }) {
  const lines = leads.map(({ name, column, cells }) => ({
    name,
    cells: cells.map(({ effect, p, isSignal }) =>
      h(isSignal ? "b" : "span", { class: !isSignal && "cx-aside", title: `p: ${pValue(p)}` }, brief(effect)),
    ),
    onPick: () => store.select({ columns: [column] }),
  }));
  const headings = traits.map(({ name, isOdds }) => (isOdds ? `${name} (odds ratio)` : name));
  return choiceTable("Signals by trait", ["Lead", ...headings], lines);
}

/** @param {AcrossTraits} found */
function headlineOf({ traits, leads, adjusted }) {
  const among = `${counted(traits.length, "trait")}${adjusted.length ? `, adjusted for ${listed(adjusted)}` : ""}`;
  if (!leads.length) return `There is no signal for any of ${among}.`;
  const shared = leads.filter(({ cells }) => cells.filter(({ isSignal }) => isSignal).length > 1).length;
  return `${counted(leads.length, "column")} lead the signals of ${among}; ${shared} for more than one.`;
}

/** @param {Store} store */
export function allTraitsView(store) {
  const [headline, words, aside] = [answerText(), div("words cx-across"), note()];
  const job = jobControls("Traits done", { start: "Test all traits", stop: "Stop" }, (on) =>
    store.link.tell("test_all_traits", { on }),
  );
  job.count.hidden = true;
  const element = view([headline.element, job.element], div("beside", words, aside));
  let drawn = "";
  store.watch(element, ["all_traits", "fit"], () => {
    const { job: state, result, waits } = store.topics.all_traits ?? {};
    if (store.readyFit && state?.state === "idle" && !waits) store.link.tell("test_all_traits", { on: true });
    job.show(state);
    job.element.hidden = Boolean(result || state?.failure);
    const waiting =
      waits || state?.state === "stopped" ? "Which signals do the traits share?" : "Testing every trait…";
    headline.show(result ? headlineOf(result) : state?.failure || waiting);
    if (drawn === JSON.stringify(result)) return;
    drawn = JSON.stringify(result);
    const key = "Each number is an effect, in its trait's own units, and is bold where it is a signal.";
    refill(words, result && result.leads.length > 0 && tableOf(store, result));
    fill(aside, result && result.leads.length > 0 && `${key} `, result?.note);
  });
  return element;
}
