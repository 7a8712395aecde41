// After an upload: which trait should the groups explain? Nothing is fitted until it is answered.

/** @import { Store } from "../store.js" */
import { button, div, fill, h, note } from "../ui/dom.js";
import { counted } from "../ui/numbers.js";

/** How a trait is read, in a few words. @param {DataSummary} data @param {string} name */
export function traitSummary({ traitLevels, traitRows }, name) {
  const levels = traitLevels[name];
  const kind = levels.length === 2 ? `${levels[1]} against ${levels[0]}` : counted(levels.length, "level");
  return `${levels.length ? kind : "numbers"} · ${counted(traitRows[name], "row")}`;
}

/** @param {Store} store */
export function traitQuestion(store) {
  const choices = div("stack");
  /** @param {() => void} choose */
  const answer = (choose) => {
    choose();
    if (store.tab === "Data" && !store.data?.warnings.length) store.open("");
    store.emit("opened");
  };
  const element = h(
    "section",
    { class: "cx-pane cx-question", "aria-label": "Choose a trait", hidden: true },
    h("h3", {}, "Which trait should be explained?"),
    note("The blocks are fitted to it, and each column is tested against it. You can change it under Model."),
    choices,
    button("Use no trait", () => answer(() => store.link.tell("proceed"))),
  );
  store.on(["data"], () => {
    const { data } = store;
    const buttons = data?.possibleCovariates.map((name) =>
      h(
        "button",
        { type: "button", class: "cx-example", onclick: () => answer(() => store.set("covariates", [name])) },
        h("b", {}, name),
        h("span", {}, traitSummary(data, name)),
      ),
    );
    const refused = Object.keys(data?.refusedTraits ?? {});
    const others =
      refused.length > 0 && note(`Not usable as read: ${refused.join(", ")}. The Data tab says why.`);
    fill(choices, ...(buttons ?? []), others);
  });
  store.on(["status", "data"], () => {
    const wasHidden = element.hidden;
    element.hidden = !store.asksForTrait;
    if (wasHidden === element.hidden) return;
    store.emit("panel");
    if (wasHidden && store.tab === "Data") choices.querySelector("button")?.focus({ preventScroll: true });
  });
  return element;
}
