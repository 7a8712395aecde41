// The top of the explorer: the data's name, the two sliders, the status line and any notice.

/** @import { Store } from "../store.js" */
import { button, div, fill, h, iconButton, pictureOf, setIcon, slider } from "../ui/dom.js";
import { counted, fixed } from "../ui/numbers.js";

const COMPILING = "compiling (first run only)";

/** @param {Store} store @param {"g" | "d"} trait @param {string} label @param {number} usualMost */
function sizeSlider(store, trait, label, usualMost) {
  const { element, input, show } = slider(label, { min: 1, max: usualMost }, (value) =>
    store.set(trait, value),
  );
  let most = usualMost;
  // The focus would otherwise be lost with the button that opened the data.
  if (trait === "g") store.on(["opened"], () => input.focus({ preventScroll: true }));
  store.on(["settings", "data", "status"], () => {
    const [value, limit = most] = [store.model.get(trait), trait === "g" ? store.data?.n : store.data?.m];
    most = Math.max(most, value);
    input.min = String(store.topics.status?.leastSizes?.[trait === "g" ? 0 : 1] ?? 1);
    input.max = String(Math.min(most, limit));
    show(value);
  });
  return element;
}

/**
 * What the fit is doing, and the parts of the status line that say so.
 * @param {Store} store
 * @returns {[string, string[]]}
 */
function progress({ topics: { status }, model, frame, fit, isStale }) {
  if (status?.failure) return ["failed", ["failed"]];
  if (status?.asksForTrait) return ["paused", ["choose a trait"]];
  const isCompiling = model.get("is_compiling");
  if (isStale || !frame?.step) return ["working", [isCompiling ? COMPILING : "fitting"]];
  const iteration = `iteration ${frame.step.iteration}`;
  if (frame.final && fit)
    return fit.converged
      ? ["done", [iteration, "converged"]]
      : ["failed", [iteration, "stopped at max_iter"]];
  if (frame.mode === "pause" && !frame.final) return ["paused", [iteration, "paused"]];
  if (fit) return ["working", [iteration, "climbing"]];
  return ["working", isCompiling ? [COMPILING] : [iteration, "fitting"]];
}

/** @param {Store} store */
function statusLine(store) {
  const text = h("span", { role: "status" });
  const skip = button("Skip", () => store.link.tell("skip"), "link");
  skip.ariaLabel = "Skip to the end";
  const element = div("status", h("i"), text, skip);
  store.on(["status"], () => {
    const [state, parts] = progress(store);
    const sizes = `g = ${store.model.get("g")}, d = ${store.model.get("d")}`;
    const { isBusy, isLost } = store.link;
    const waiting = isLost ? [] : [sizes, store.model.get("is_compiling") ? COMPILING : "starting"];
    const unshown = store.topics.data === null ? ["No data yet"] : waiting;
    const line = store.data
      ? [sizes, ...(isLost ? [] : parts), !store.isStale && store.frame?.origin]
      : unshown;
    const whole = [...line, isLost ? "no kernel: run the cell again" : isBusy && "kernel busy"]
      .filter(Boolean)
      .join(" · ");
    if (text.textContent !== whole) text.textContent = whole;
    element.dataset.state = isBusy || isLost || !store.data ? "paused" : state;
    skip.hidden = store.isStale || !store.fit || Boolean(store.frame?.final);
  });
  return element;
}

/** @param {Store} store */
function notices(store) {
  const element = div("notices");
  let shown = "";
  const dismiss = () => {
    store.complaint = "";
    store.link.tell("dismiss");
    store.emit("status");
  };
  store.on(["status"], () => {
    const { failure, problem } = store.topics.status ?? {};
    const texts = [
      failure && `The fit failed. ${failure}`,
      (problem !== failure && problem) || store.complaint,
    ];
    if (String(texts) === shown) return;
    shown = String(texts);
    const [failed, refused] = texts.map(
      (text) => text && h("div", { class: "cx-alert", role: "alert" }, h("span", {}, text)),
    );
    if (refused) refused.append(iconButton("close", "Dismiss", dismiss));
    fill(element, failed, refused);
  });
  return element;
}

/** @param {Store} store */
function replayButton(store) {
  const element = button("Replay", () => store.link.tell("replay"), "plain cx-replay");
  element.prepend(pictureOf("shuffle"));
  element.title = "Shuffle the matrix, and watch it sort itself again";
  store.on(["data", "status"], () => {
    element.hidden = !store.data?.canClimb;
    element.disabled = store.asksForTrait || Boolean(store.topics.status?.failure);
  });
  return element;
}

/** @param {Store} store */
function fullScreen({ root, closed, complain }) {
  const isOn = () => root.matches(":fullscreen");
  const toggle = () => (isOn() ? document.exitFullscreen() : root.requestFullscreen()).catch(complain);
  const element = iconButton("enlarge", "Full screen", toggle);
  element.hidden = !document.fullscreenEnabled; // a host's frame may forbid it
  root.addEventListener(
    "fullscreenchange",
    () =>
      isOn() ? setIcon(element, "shrink", "Leave full screen") : setIcon(element, "enlarge", "Full screen"),
    { signal: closed },
  );
  return element;
}

/** @param {Store} store */
export function header(store) {
  const title = div("title");
  const controls = div(
    "controls",
    sizeSlider(store, "g", "Row groups (g)", 8),
    sizeSlider(store, "d", "Column clusters (d)", 20),
    replayButton(store),
  );
  controls.hidden = true;
  const choose = button("Choose a trait", () => store.open("Model"), "link");
  const warnings = button("", () => store.open("Data"), "link");
  warnings.classList.add("cx-caution");
  store.on(["data", "status"], () => {
    const { data } = store;
    warnings.hidden = !data?.warnings.length;
    warnings.textContent = counted(data?.warnings.length ?? 0, "warning");
    choose.hidden =
      !data || store.asksForTrait || data.covariates.length > 0 || !data.possibleCovariates.length;
  });
  store.on(["data"], () => {
    const { data } = store;
    controls.hidden = !data;
    const name = data?.name ?? "Co-cluster a binary matrix";
    const size = data && h("span", { class: "cx-aside" }, `${fixed(data.n)} × ${fixed(data.m)}`);
    fill(title, h("h3", { title: name }, name), size, warnings, choose);
  });
  return h("header", {}, div("top", title, statusLine(store), fullScreen(store)), controls, notices(store));
}
