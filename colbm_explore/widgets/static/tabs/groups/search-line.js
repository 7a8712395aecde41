// How the search for a better optimum stands, beside the status line.

/** @import { Store } from "../../store.js" */
import { button, div, h } from "../../ui/dom.js";
import { counted, fixed } from "../../ui/numbers.js";
import { say } from "../shared/pieces.js";
import { openView } from "../shared/views.js";

/** The search and the other fits that belong to the fit on screen. @param {Store} store */
export function rivalsOf({ topics: { rivals }, readyFit }) {
  return rivals && rivals.fit === readyFit?.serial ? rivals : null;
}

/** @param {number} count */
export const times = (count) => ["once", "twice"][count - 1] ?? `${fixed(count)} times`;

/** @param {number} gain */
export const nats = (gain) => `${gain > 0 ? "+" : ""}${fixed(gain, Math.abs(gain) < 10 ? 1 : 0)} nats`;

/** @param {Store} store @param {number} rival its free energy */
export const openRival = (store, rival) =>
  store.link.ask("to_open_rival", { rival }, { fit: store.frame?.fit }).catch(store.complain);

/** @param {Search} search */
export function standing({ starts, rivals: [best], shown, isBetter }) {
  if (shown === null && !isBetter) return `better than all of ${counted(starts, "start")}`;
  return `best of ${counted(starts, "start")}, found ${times(best.timesFound)}`;
}

/** @param {Store} store */
export function statusNote(store) {
  const text = h("span");
  const better = button(
    "",
    () => {
      const best = rivalsOf(store)?.search?.rivals[0];
      if (!best) return;
      compare.focus(); // this button is about to go
      openRival(store, best.freeEnergy);
    },
    "link cx-offer",
  );
  const compare = button("Compare", () => openView(store, "Groups", "Rivals"), "link");
  const offer = h("span", { "aria-live": "polite" }, better);
  const element = div("search-line", offer, text, compare);
  element.role = "group";
  element.ariaLabel = "Search for a better fit";
  store.on(["rivals", "fit", "status"], () => {
    element.hidden = !store.data;
    const { job, search, before } = rivalsOf(store) ?? {};
    const isRunning = job?.state === "running";
    element.classList.toggle("cx-idle", !search && !before);
    element.ariaBusy = String(isRunning);
    say(text, search ? `${standing(search)}${isRunning ? ", searching…" : ""}` : "");
    better.hidden = !search?.isBetter;
    say(better, "Show a better fit");
    better.title = search
      ? `Its free energy is ${nats(search.rivals[0].gain)} above that of the fit on screen.`
      : "";
    compare.title = "See which rows change group in a rival optimum, or since the last fit";
  });
  return element;
}
