// Which columns matter: the signals first, and then how far to trust them.

/** @import { Store } from "../../store.js" */
import { tabOfViews } from "../shared/views.js";
import { adjustView } from "./adjust.js";
import { allTraitsView } from "./all-traits.js";
import { checksView } from "./checks.js";
import { paperTestsView } from "./paper-tests.js";
import { signalsView } from "./signals.js";
import { effectsOf, onEffects, zoomTo } from "./state.js";

/** @param {Store} store */
export function start(store) {
  let last = "";
  store.on(["effects", "fit"], () => {
    const effects = effectsOf(store);
    const now = effects ? `${effects.fit} ${effects.scan}` : last;
    if (now === last) return;
    last = now;
    store.emit(onEffects);
  });
  store.on(["region"], () => store.region && zoomTo(store, { region: store.region }));
}

/** @param {Store} store */
export function tab(store) {
  /** Its event is "findings". @type {{findings: Findings | null}} */
  const held = { findings: null };
  /** @param {Findings | null} findings */
  const keep = (findings) => {
    held.findings = findings;
    store.emit("findings");
  };
  const applies = () => store.topics.effects?.trait;
  const views = [
    { title: "Signals", build: () => signalsView(store, held) },
    { title: "Checks", build: () => checksView(store, held), applies },
    { title: "Adjust", build: () => adjustView(store, held), applies },
    { title: "All traits", build: allTraitsView, applies: () => store.topics.effects?.hasSeveral },
    { title: "Paper's tests", build: paperTestsView, applies: () => store.data?.covariates.length },
  ];
  const element = tabOfViews(store, "Effects", views, ["effects"]);
  const ask = store.asker("findings", keep);
  store.on(["data"], () => keep(null));
  store.watch(element, [onEffects, "effects"], () => {
    const effects = effectsOf(store);
    if (!effects) return;
    // While the groups are tested again the last findings stay, faded, and the picture does not jump twice.
    const isAwaited =
      held.findings?.trait === effects.trait && !effects.hasGroups && effects.job.state === "running";
    element.classList.toggle("cx-outdated", isAwaited);
    if (isAwaited || effects.scan === (held.findings?.serial ?? null)) return;
    if (effects.scan) ask({});
    else keep(null);
  });
  return element;
}
