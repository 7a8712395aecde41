// What the tests are adjusted for, and the file of genes, beside how the tests were done.

/** @import { Store } from "../../store.js" */
import { button, checkbox, div, dropdown, fill, h, note } from "../../ui/dom.js";
import { answerText, caution, firstSentence } from "../shared/pieces.js";
import { view } from "../shared/views.js";
import { effectsControls, waitingWords } from "./state.js";

const CHUNK_BYTES = 1_000_000;

/** @type {[string, string][]} */
const KINSHIPS = [
  ["auto", "Automatic"],
  ["all", "From all columns"],
  ["loco", "From the other chromosomes"],
  ["", "None"],
];

/** @param {Store} store */
function genesChoice(store) {
  const input = h("input", { type: "file", "aria-label": "Genes (GFF3, GTF or BED)", hidden: true });
  const [choose, problem] = [button("", () => input.click()), h("div")];
  choose.title = "An annotation, as GFF3, GTF or BED, plain or compressed";
  let isSending = false;
  /** @param {File} file */
  async function send(file) {
    for (let at = 0; at === 0 || at < file.size; at += CHUNK_BYTES) {
      const chunk = await file.slice(at, at + CHUNK_BYTES).arrayBuffer();
      const isLast = at + CHUNK_BYTES >= file.size;
      await store.link.ask(
        "genes",
        { name: file.name, at, is_last: isLast },
        { buffers: chunk.byteLength ? [chunk] : [] },
      );
    }
  }
  function show() {
    const genes = store.topics.effects?.genes;
    element.hidden = !store.data?.hasPositions;
    choose.disabled = isSending;
    choose.textContent = isSending ? "Reading…" : (genes ?? "Choose a file…");
  }
  input.addEventListener("change", async () => {
    const [file] = input.files ?? [];
    if (!file) return;
    isSending = true;
    fill(problem);
    show();
    await send(file).catch((error) => fill(problem, caution(error.message)));
    [isSending, input.value] = [false, ""];
    show();
  });
  const element = div("stack", div("field", h("span", {}, "Genes"), choose, input), problem);
  return { element, show };
}

/** @param {Store} store */
function settings(store) {
  const [element, genes] = [div("stack cx-settings"), genesChoice(store)];
  let built = "";
  /** @type {Map<string, HTMLInputElement>} */
  const boxes = new Map();
  const kinship = dropdown("Kinship", KINSHIPS, (value) => store.set("kinship", value || null));
  kinship.element.title = "How alike the rows are, which would otherwise pass for effects";
  const level = dropdown("Level, against the rest", [], (name) => store.remember("level", name));
  const sex = checkbox("sex (automatic)", true, (on) => store.set("adjust_sex", on));
  sex.element.title = "Taken from a trait of that name, or else inferred from the X chromosome";
  sex.element.hidden = true;
  /** @param {string} name */
  function box(name) {
    const { element, input } = checkbox(name, false, () =>
      store.set(
        "adjust",
        [...boxes.keys()].filter((trait) => boxes.get(trait)?.checked),
      ),
    );
    boxes.set(name, input);
    return element;
  }

  store.watch(element, ["data", "effects", "adjust", "adjust_sex", "kinship"], () => {
    const [{ data, model }, { effects }] = [store, store.topics];
    if (!data || !effects) return;
    const key = JSON.stringify([data.key, effects.trait, effects.traits]);
    if (key !== built) {
      built = key;
      boxes.clear();
      const others = data.traits.filter((name) => name !== effects.trait).map(box);
      fill(level.input, ...effects.levels.map((name) => h("option", { value: name }, name)));
      level.input.value = effects.level ?? "";
      const choices = others.length
        ? div("checks", sex.element, ...others)
        : div("checks", sex.element, note("The data has no other trait."));
      fill(
        element,
        effects.levels.length > 0 && level.element,
        h("fieldset", {}, h("legend", {}, "Adjust for"), choices),
        kinship.element,
        genes.element,
      );
    }
    genes.show();
    // Between two scans it is not known, and the box must not blink.
    if (effects.scan || effects.hasSex) sex.element.hidden = !effects.hasSex;
    sex.input.checked = model.get("adjust_sex");
    kinship.input.value = model.get("kinship") ?? "";
    kinship.input.options[2].hidden = kinship.input.options[2].disabled = !effects.hasChromosomes;
    for (const [name, input] of boxes) {
      input.checked = model.get("adjust").includes(name);
      // The trait that gives the sex needs no second box.
      const isAutomatic = !input.checked && effects.adjustedFor?.includes(name);
      if (effects.scan)
        input.parentElement?.toggleAttribute("hidden", Boolean(isAutomatic && effects.hasSex));
    }
  });
  return element;
}

/** @param {Store} store @param {{findings: Findings | null}} held */
export function adjustView(store, held) {
  const [headline, words] = [answerText(), div("words cx-of-fit cx-of-effects")];
  const element = view([headline.element, ...effectsControls(store)], div("beside", settings(store), words));
  store.watch(element, ["findings", "effects", "fit"], () => {
    const { findings } = held;
    headline.show(findings ? firstSentence(findings.headline)[0] : waitingWords(store));
    const misfits = findings?.checks.filter(({ topic }) => topic === "Genes") ?? [];
    fill(
      words,
      ...misfits.map(({ text }) => caution(text)),
      ...(findings?.details ?? []).map((text) => h("p", {}, text)),
    );
  });
  return element;
}
