// What was found, in a sentence, a plot of every column's test and a table of the signals.

/** @import { Store } from "../../store.js" */
import { button, div, dropdown, fill, h, note } from "../../ui/dom.js";
import { counted, fixed } from "../../ui/numbers.js";
import { answerText, brief, caution, choiceTable, firstSentence, pValue, refill } from "../shared/pieces.js";
import { openView, view } from "../shared/views.js";
import { manhattan } from "./manhattan.js";
import { effectsControls, waitingWords, zoomTo } from "./state.js";

/** @param {Store} store @param {Findings} findings */
function signalTable(store, { signals, isOdds }) {
  const hasPlaces = signals.some((signal) => signal.place);
  const hasCautions = signals.some((signal) => signal.caution);
  const lines = signals.map((signal) => ({
    name: signal.lead,
    cells: [
      hasPlaces && (signal.place || "–"),
      brief(signal.effect),
      pValue(signal.p),
      hasCautions && signal.caution && h("span", { class: "cx-caution", title: signal.caution }),
    ],
    onPick() {
      if (store.data?.hasPositions) zoomTo(store, { lead: signal.column });
      store.select({ columns: [signal.column] });
    },
  }));
  const flag = hasCautions && h("span", { class: "cx-spoken" }, "Caution");
  const headings = ["Lead", hasPlaces && "Place", isOdds ? "Odds ratio" : "Effect", "p", flag];
  const element = choiceTable("Signals", headings, lines);
  element.classList.toggle("cx-placed", hasPlaces);
  return element;
}

/** The credible set, the genes and the caution of one signal. @param {Store} store @param {Signal} signal */
function about(store, signal) {
  const { candidates } = signal;
  const select = button(
    `Select all ${fixed(candidates.length)}`,
    () => store.select({ columns: candidates }),
    "link",
  );
  return [
    note(`${signal.about} `, candidates.length > 1 && select),
    signal.caution && caution(signal.caution),
  ];
}

/** Any trait can be tested, and the fit stays as it is. @param {Store} store */
function traitChoice(store) {
  const { element, input } = dropdown("Trait", [], (name) => store.set("phenotype", name));
  let built = "";
  function show() {
    const { traits = [], trait } = store.topics.effects ?? {};
    const options = [...(trait ? [] : [""]), ...traits];
    element.hidden = options.length < 2;
    if (built !== JSON.stringify(options))
      fill(input, ...options.map((name) => h("option", { value: name }, name || "Choose…")));
    built = JSON.stringify(options);
    input.value = trait ?? "";
  }
  return { element, show };
}

/** @param {Store} store @param {{findings: Findings | null}} held */
export function signalsView(store, held) {
  const [headline, list, chosen, trait] = [
    answerText(),
    div("signal-list"),
    div("stack"),
    traitChoice(store),
  ];
  const trust = button("", () => openView(store, "Effects", "Checks"), "link");
  const unit = note();
  const side = div("signals cx-of-effects", list, chosen, unit);
  const element = view(
    [headline.element, ...effectsControls(store)],
    div("beside", manhattan(store, held, trait.element, trust), side),
  );
  /** @type {Findings | null | undefined} */
  let listed;
  /** @type {Signal | undefined} */
  let described;

  /** @param {Findings | null} findings */
  function showFindings(findings) {
    listed = findings;
    side.hidden = !findings?.signals.length;
    const cautions = findings?.checks.filter(({ verdict }) => verdict === "Caution").length ?? 0;
    trust.hidden = !cautions;
    trust.textContent = counted(cautions, "caution");
    unit.textContent = findings?.unit ?? "";
    refill(list, findings && signalTable(store, findings));
  }
  trust.classList.add("cx-caution");

  store.watch(element, ["findings", "effects", "fit", "selection"], () => {
    const { findings } = held;
    trait.show();
    // The table says what the rest of the headline would.
    headline.show(findings ? firstSentence(findings.headline)[0] : waitingWords(store));
    if (findings !== listed) showFindings(findings);
    const signals = findings?.signals ?? [];
    const signal = signals.find(({ candidates }) => candidates.includes(store.shownColumn)) ?? signals[0];
    [...(list.querySelector("tbody")?.rows ?? [])].forEach((line, at) => {
      line.ariaCurrent = String(signals[at] === signal);
    });
    if (signal !== described) refill(chosen, ...(signal ? about(store, signal) : []));
    described = signal;
  });
  return element;
}
