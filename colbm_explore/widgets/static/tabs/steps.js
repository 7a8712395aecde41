// Play, pause, step and scrub through a fit, and try other starts.

import { algorithmsChart } from "../fitting/algorithms.js";
import { curveChart } from "../fitting/curve.js";
/** @import { Store } from "../store.js" */
import { button, checkbox, div, h, iconButton, note, setIcon, slider } from "../ui/dom.js";
import { where } from "../ui/numbers.js";

const PHASES = ["row E", "row M", "column E", "column M"];
const ABOUT_STARTS =
  "A random start makes one climb the fit itself, with no wider search. Earlier fits stay as dashed lines.";
const ABOUT_ALGORITHMS =
  "All three climb from the same start. VEM weighs every label. CEM keeps only the likeliest, and stops soonest. " +
  "SEM draws its labels, so it can fall and leave a local optimum, and then settles as VEM does.";

/** @param {Store} store */
export function tab(store) {
  const { link } = store;
  /** The positions that the scrubber stops at. */
  let stops = new Int32Array();
  let isHeld = false;
  const isPlaying = () => store.frame?.mode !== "pause";
  const play = iconButton("play", "Play", () =>
    isPlaying() ? link.tell("step", { by: 0 }) : link.tell("play"),
  );
  const transport = div(
    "joined",
    iconButton("first", "First step", () => link.tell("seek", { position: 0 })),
    iconButton("back", "Previous step", () => link.tell("step", { by: -1 })),
    play,
    iconButton("forward", "Next step", () => link.tell("step", { by: 1 })),
    iconButton("last", "Last step", () => link.tell("skip")),
  );
  /** @param {number} stop */
  const describe = (stop) => {
    const step = store.frame?.step;
    if (!step || !stops.length) return "";
    if (step.starts[stops[stop]] < 0) return "the fit";
    const iteration = `iteration ${Math.ceil(step.times[stops[stop]])}`;
    return step.shuffle !== null ? iteration : `start ${step.starts[stops[stop]]}, ${iteration}`;
  };
  const scrubber = slider(
    "Step",
    { min: 0, max: 1 },
    (stop) => link.tell("seek", { position: stops[stop] }),
    describe,
  );
  for (const name of ["pointerdown", "pointerup", "pointercancel", "keydown", "keyup", "blur"]) {
    scrubber.input.addEventListener(name, () => {
      isHeld = name.endsWith("down");
    });
  }
  const halves = checkbox("Half-steps", false, (on) => link.tell("half_steps", { on }), "switch");
  const phases = PHASES.map((phase) => h("span", {}, phase));
  const [strip, caption] = [div("phases", ...phases), h("p", { class: "cx-caption" })];
  const usual = button("Back to the usual fit", () => link.tell("usual_fit"));
  const curve = div("column", curveChart(store, "fill", "Free energy of each start", true).canvas);
  const [algorithms, about] = [algorithmsChart(store), note(ABOUT_STARTS)];
  const compare = checkbox(
    "Compare the three algorithms",
    false,
    (on) => {
      [curve.hidden, algorithms.hidden, caption.hidden] = [on, !on, on];
      about.textContent = on ? ABOUT_ALGORITHMS : ABOUT_STARTS;
      store.emit("panel");
    },
    "switch",
  );
  const starts = div(
    "bar",
    button("New random start", () => link.tell("random_start"), "primary"),
    usual,
  );
  const element = div(
    "column",
    div("bar", transport, scrubber.element, halves.element),
    div(
      "steps cx-fill",
      div("column", strip, caption, div("fill"), about, compare.element, starts),
      curve,
      algorithms,
    ),
  );

  store.watch(element, ["frame"], () => {
    const { frame } = store;
    if (!frame?.step) return;
    const { times, position, phase } = frame.step;
    stops = where(times.length, (at) => frame.halfSteps || times[at] % 1 === 0);
    scrubber.input.max = String(stops.length - 1);
    if (!isHeld) scrubber.show(stops.findLastIndex((stop) => stop <= position));
    if (isPlaying()) setIcon(play, "pause", "Pause");
    else setIcon(play, "play", "Play");
    halves.input.checked = frame.halfSteps;
    strip.hidden = !frame.halfSteps;
    for (const each of phases) each.ariaCurrent = String(each.textContent === phase);
    caption.textContent = frame.step.caption;
    usual.hidden = !frame.origin;
  });
  return element;
}
