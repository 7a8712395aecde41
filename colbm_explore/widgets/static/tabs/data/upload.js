// Files go to the kernel in chunks, and are then read as `cx.load` reads them.

/** @import { Store } from "../../store.js" */
/** @import { Attempt } from "./tab.js" */
import { button, checkbox, div, fill, h, note } from "../../ui/dom.js";
import { optionField } from "../../ui/fields.js";
import { fixed } from "../../ui/numbers.js";

const CHUNK_BYTES = 1_000_000;
const FORMATS =
  "A matrix (VCF, PLINK, HapMap, BIOM, CSV, Excel and more; one file or one for each chromosome), " +
  "and tables of traits if they are apart. A saved session opens here too.";

/** The arguments of `cx.load`. `edits` holds what was typed since the kernel last said how it read. @param {Store} store */
function readingOptions(store) {
  /** @type {Map<string, string>} */
  const edits = new Map();
  const options = store.constants.loadFields;
  const fields = options.map((option) => optionField(option, (text) => edits.set(option.name, text)));
  const grid = (/** @type {boolean} */ isEveryday) =>
    div(
      "options cx-form",
      ...fields.filter((_, at) => options[at].isEveryday === isEveryday).map(({ element }) => element),
    );
  const rest = note("The rest settle a file that could be read in two ways.");
  const element = h(
    "details",
    { class: "cx-reading" },
    h("summary", {}, "Reading options"),
    div("stack", grid(true), rest, grid(false)),
  );
  const show = () => {
    const typed = store.topics.upload?.typed;
    if (!typed) return;
    edits.clear();
    fields.forEach((each, at) => {
      each.show(typed[each.name] ?? options[at].default);
    });
  };
  store.on(["upload"], show);
  show();
  return { element, edits };
}

/** A box for each file, ticked where it has this role. @param {string} label @param {string[]} files @param {string[]} ticked */
function role(label, files, ticked) {
  const boxes = files.map((name) => checkbox(name, ticked.includes(name), () => {}));
  const element = h(
    "div",
    { class: "cx-bar", role: "group", "aria-label": label },
    h("span", { class: "cx-aside" }, label),
    ...boxes.map((box) => box.element),
  );
  return { element, chosen: () => files.filter((_, at) => boxes[at].input.checked) };
}

/** Which file is which, as the kernel guessed it. @param {Store} store @param {(roles: object) => void} onRead */
function fileRoles(store, onRead) {
  const element = div("stack");
  const show = () => {
    const { files = [], matrix = [], traits = [] } = store.topics.upload ?? {};
    const roles = [role("Matrix", files, matrix), role("Traits", files, traits)];
    const read = () => onRead({ matrix: roles[0].chosen(), traits: roles[1].chosen() });
    const lines = [...roles.map((each) => each.element), div("bar", button("Read again", read))];
    fill(element, ...(files.length ? lines : []));
  };
  store.on(["upload"], show);
  show();
  return element;
}

/** @param {Store} store @param {Attempt} attempt */
export function upload(store, attempt) {
  const limit = store.constants.uploadLimit;
  const input = h("input", { type: "file", multiple: true, "aria-label": "Upload files" });
  const progress = h("progress", { "aria-label": "Uploaded", hidden: true });
  const zone = h(
    "label",
    { class: "cx-drop" },
    input,
    h("b", {}, "Choose files, or drop them here"),
    note(`${FORMATS} Up to ${fixed(limit / 1e6)} MB in all.`),
    progress,
  );
  const options = readingOptions(store);
  /** @param {object} [changes] */
  const read = (changes) => store.link.ask("files", { typed: Object.fromEntries(options.edits), ...changes });
  const mend = (/** @type {Record<string, unknown>} */ mending) => read({ options: mending });

  /** @param {File[]} files */
  async function send(files) {
    const total = files.reduce((sum, file) => sum + file.size, 0);
    if (total > limit) {
      throw new Error(
        `These files hold ${fixed(total / 1e6, 1)} MB, and the limit is ${fixed(limit / 1e6)} MB. ` +
          "Compress them with gzip, or open them with cx.load in a notebook.",
      );
    }
    await store.link.ask("new_upload");
    Object.assign(progress, { hidden: false, max: total || 1, value: 0 });
    for (const file of files) {
      for (let at = 0; at === 0 || at < file.size; at += CHUNK_BYTES) {
        const chunk = await file.slice(at, at + CHUNK_BYTES).arrayBuffer();
        progress.value += chunk.byteLength;
        await store.link.ask("chunk", { name: file.name, at }, { buffers: chunk.byteLength ? [chunk] : [] });
      }
    }
    progress.removeAttribute("value"); // reading takes a time that is not known
    await read();
  }

  /** @param {FileList | null | undefined} chosen */
  function take(chosen) {
    const files = [...(chosen ?? [])];
    input.value = "";
    if (!files.length || input.matches(":disabled")) return;
    store.open("Data"); // so that the report is what shows next
    attempt(() => send(files).finally(() => progress.toggleAttribute("hidden", true)), mend);
  }

  input.addEventListener("change", () => take(input.files));
  for (const name of /** @type {const} */ (["dragover", "drop"])) {
    zone.addEventListener(name, (event) => {
      event.preventDefault();
      event.stopPropagation();
      if (name === "drop") take(event.dataTransfer?.files);
    });
  }
  return div(
    "stack",
    zone,
    fileRoles(store, (roles) => attempt(() => read(roles), mend)),
    options.element,
  );
}
