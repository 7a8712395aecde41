// Which columns matter: the loci first, and then how far to trust them.

/** @import { Store } from "../../store.js" */
import { tabOfViews } from "../shared/views.js";
import { adjustView } from "./adjust.js";
import { lociView } from "./loci.js";
import { paperTestsView } from "./paper-tests.js";
import { qqView } from "./qq.js";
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
  /** @param {DataSummary} data */
  const applies = (data) => data.covariates.length > 0;
  const element = tabOfViews(store, "Effects", [
    { title: "Loci", build: () => lociView(store, held) },
    { title: "QQ plot", build: () => qqView(store, held), applies },
    { title: "Adjust", build: () => adjustView(store, held), applies },
    { title: "Paper's tests", build: paperTestsView, applies },
  ]);
  const ask = store.asker("findings", keep);
  store.on(["data"], () => keep(null));
  store.watch(element, [onEffects, "effects"], () => {
    const effects = effectsOf(store);
    if (!effects) return;
    // While the groups are tested again the last findings stay, faded, and the picture does not jump twice.
    const isAwaited = held.findings && !effects.hasGroups && effects.job.state === "running";
    element.classList.toggle("cx-outdated", Boolean(isAwaited));
    if (isAwaited || effects.scan === (held.findings?.serial ?? null)) return;
    if (effects.scan) ask({});
    else keep(null);
  });
  return element;
}
