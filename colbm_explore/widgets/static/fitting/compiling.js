// What a first run shows while it compiles.

/** @import { Store } from "../store.js" */
import { div, h, note } from "../ui/dom.js";
import { counted } from "../ui/numbers.js";

/** It needs only traits, which arrive even while a cell keeps the kernel busy. @param {Store} store */
export function compileProgress(store) {
  const [title, count] = [h("b"), note()];
  const element = div("compiling", title, h("progress", { "aria-label": "Compiling" }), count);
  element.hidden = true;
  let [began, timer] = [0, 0];
  function update() {
    const isCompiling = store.model.get("is_compiling") && !store.link.isLost;
    const hasSteps = Boolean(store.frame?.step) && !store.isStale;
    element.hidden = !isCompiling || Boolean(store.readyFit);
    element.classList.toggle("cx-aside-the-climb", hasSteps);
    clearTimeout(timer);
    if (!isCompiling || store.closed.aborted) return;
    began ||= performance.now();
    const seconds = Math.round((performance.now() - began) / 1000);
    title.textContent = `Compiling the ${hasSteps && store.frame?.step?.position ? "search for the best fit" : "fitting code"}`;
    count.textContent = `${counted(store.model.get("_compiled"), "function")} in ${seconds} s. This happens only once.`;
    timer = setTimeout(update, 1000);
  }
  store.on(["status"], update);
  return element;
}
