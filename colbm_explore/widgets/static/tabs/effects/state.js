// What the Effects tab, the details and the table of columns all need to know of the effects.

/** @import { Store } from "../../store.js" */
import { caution, jobControls } from "../shared/pieces.js";
import { openView } from "../shared/views.js";

/** The event of another table of effects, as against that of mere progress. */
export const onEffects = "new effects";

/** How the effects of the fit on screen stand. @param {Store} store */
export function effectsOf({ topics: { effects }, readyFit }) {
  return effects && effects.fit === readyFit?.serial ? effects : null;
}

/** What to say while there are no effects to show. @param {Store} store */
export function waitingWords(store) {
  const effects = effectsOf(store);
  if (!effects) return "The effects follow when the fit ends.";
  const { job, trait } = effects;
  if (!trait)
    return effects.traits.length ? "Choose a trait to test." : "With no trait there are no effects to test.";
  if (job.state === "failed") return `The effects could not be worked out. ${job.failure}`;
  if (job.state === "stopped") return `The tests against ${trait} were stopped.`;
  if (job.state === "idle") return "With this much data, the effects are worked out only when you ask.";
  return `Testing every column against ${trait}…`;
}

/** Start and Stop, shown for as long as the effects are not whole. @param {Store} store */
export function effectsControls(store) {
  const texts = { start: "Find the effects", stop: "Stop" };
  const { element, count, show } = jobControls("Effects done", texts, (on) =>
    store.link.tell("find_effects", { on }),
  );
  const failure = caution();
  count.hidden = element.hidden = failure.hidden = true;
  store.on(["effects", "fit", "panel"], () => {
    const effects = effectsOf(store);
    // The groups' part is short, and a bar that flashed at each move of a slider would only distract.
    const isQuiet = effects?.scan && effects.job.state === "running" && !effects.job.total;
    element.hidden =
      !effects?.trait || effects.hasGroups || effects.job.state === "failed" || Boolean(isQuiet);
    show(effects?.job);
    failure.hidden = !(effects?.scan && effects.job.failure);
    failure.textContent = `The groups could not be tested. ${effects?.job.failure}`;
  });
  return [element, failure];
}

/** @typedef {{region?: Stretch | null, lead?: number | null}} Zoom */

/** @param {Store} store @returns {Zoom} */
export function zoomOf(store) {
  const { study, region, lead } = store.recall("Effects zoom") ?? {};
  return study === store.data?.study ? { region, lead } : {};
}

/** Show a region, or the one around a lead, or with neither everything. @param {Store} store @param {Zoom} zoom */
export function zoomTo(store, zoom) {
  store.remember("Effects zoom", { study: store.data?.study, ...zoom });
  openView(store, "Effects", "Signals");
}
