// Files go to the kernel in chunks, and are then read as `cx.load` reads them.

/** @import { Store } from "../../store.js" */
import { button, checkbox, div, dropdown, field, fill, h, note } from "../../ui/dom.js";
import { fixed } from "../../ui/numbers.js";

const CHUNK_BYTES = 1_000_000;
const GENOTYPES = /\.(bed|ped|raw|vcf|bcf|hmp(\.txt)?)(\.gz)?$/i;
const COMPANIONS = /\.(bim|fam|map|tbi|csi)(\.gz)?$/i;

/** @param {string} text */
const list = (text) => text.split(",").map((item) => item.trim());

/** "a=b, c=d" as an object. @param {string} text */
const pairs = (text) =>
  Object.fromEntries(list(text).map((item) => item.split("=").map((half) => half.trim())));

/**
 * The arguments of `cx.load`, under the names that its errors use: a list of choices, or how to read the text.
 * @type {Record<string, string[] | [string, (text: string) => unknown]>}
 */
const OPTIONS = {
  covariates: ["names, with commas", list],
  transform: ["", "log", "rank-normal"],
  coding: ["", "dominant", "recessive", "presence"],
  counted_allele: ["", "minor", "alt"],
  min_frequency: ["0", (text) => (Number.isNaN(+text) ? text : +text)],
  max_missing: ["1", (text) => (Number.isNaN(+text) ? text : +text)],
  id_column: ["a name, or False", (text) => (text === "False" ? false : text)],
  markers_in: ["", "columns", "rows"],
  trait_columns: ["names, or [] for none", (text) => (text === "[]" ? [] : list(text))],
  missing_values: ["such as -9, ?", list],
  recode: ["such as -1=0, 0=1, 1=2", pairs],
  sheet: ["", String],
  separator: ["such as ; or \\t", (text) => text.replace("\\t", "\t")],
  decimal: ["", ".", ","],
  encoding: ["such as cp1252", String],
};

function optionsForm() {
  const loose = checkbox("loose_ids", false, () => {});
  const fields = Object.entries(OPTIONS).map(([name, [placeholder, read, ...rest]]) => {
    if (typeof read === "string") {
      return {
        name,
        read: String,
        ...dropdown(
          name,
          ["", read, ...rest].map(String).map((value) => [value, value || "default"]),
        ),
      };
    }
    const input = h("input", { type: "text", placeholder, spellcheck: "false" });
    return { name, read, input, element: field(name, input) };
  });
  const grid = div("options", ...fields.map(({ element }) => element), loose.element);
  const values = () => ({
    loose_ids: loose.input.checked,
    ...Object.fromEntries(
      fields.filter(({ input }) => input.value).map(({ name, read, input }) => [name, read(input.value)]),
    ),
  });
  return { element: h("details", {}, h("summary", {}, "Reading options"), grid), values };
}

/** @param {Store} store @param {(load: () => Promise<unknown>) => void} attempt */
export function upload(store, attempt) {
  const limit = store.model.get("_constants").uploadLimit;
  const input = h("input", { type: "file", multiple: true, "aria-label": "Upload files" });
  const progress = h("progress", { "aria-label": "Uploaded", hidden: true });
  const formats =
    "PLINK (with its .bim and .fam), VCF, HapMap, CSV or Excel, and a table of traits if they are apart.";
  const zone = h(
    "label",
    { class: "cx-drop" },
    input,
    h("b", {}, "Choose files, or drop them here"),
    note(`${formats} Up to ${fixed(limit / 1e6)} MB in all.`),
    progress,
  );
  const [roles, options] = [div("bar"), optionsForm()];
  /** What has been sent: each file's size by its name. @type {Map<string, number>} */
  const sent = new Map();

  /** @param {File[]} files */
  async function send(files) {
    const total = files.reduce((sum, file) => sum + file.size, 0);
    if (total > limit) {
      throw new Error(
        `These files hold ${fixed(total / 1e6, 1)} MB, and the limit is ${fixed(limit / 1e6)} MB. ` +
          "Compress them with gzip, or open them with cx.load in a notebook.",
      );
    }
    sent.clear();
    fill(roles);
    await store.link.ask("new_upload");
    Object.assign(progress, { hidden: false, max: total || 1, value: 0 });
    for (const file of files) {
      for (let at = 0; at === 0 || at < file.size; at += CHUNK_BYTES) {
        const chunk = await file.slice(at, at + CHUNK_BYTES).arrayBuffer();
        progress.value += chunk.byteLength;
        await store.link.ask("chunk", { name: file.name, at }, { buffers: chunk.byteLength ? [chunk] : [] });
      }
      sent.set(file.name, file.size);
    }
    await offerRoles()();
  }

  /** Guess which file is which, let the user say otherwise, and return the function that loads them. */
  function offerRoles() {
    const rank = (/** @type {string} */ name) => (COMPANIONS.test(name) ? 2 : GENOTYPES.test(name) ? 0 : 1);
    const names = [...sent].sort((a, b) => rank(a[0]) - rank(b[0]) || b[1] - a[1]).map(([name]) => name);
    /** @type {[string, string][]} */
    const choices = names.map((name) => [name, name]);
    const [matrix, traits] = [
      dropdown("Matrix", choices),
      dropdown("Traits", [["", "in the same file"], ...choices]),
    ];
    traits.input.value = names.slice(1).find((name) => rank(name) === 1) ?? "";
    const load = () =>
      store.link.ask("files", {
        matrix: matrix.input.value,
        traits: traits.input.value,
        options: options.values(),
      });
    fill(
      roles,
      matrix.element,
      traits.element,
      button("Read again", () => attempt(load), "primary"),
    );
    return load;
  }

  /** @param {FileList | null | undefined} chosen */
  function take(chosen) {
    const files = [...(chosen ?? [])];
    input.value = "";
    if (files.length && !input.matches(":disabled"))
      attempt(() => send(files).finally(() => progress.toggleAttribute("hidden", true)));
  }

  input.addEventListener("change", () => take(input.files));
  for (const name of /** @type {const} */ (["dragover", "drop"])) {
    zone.addEventListener(name, (event) => {
      event.preventDefault();
      event.stopPropagation();
      if (name === "drop") take(event.dataTransfer?.files);
    });
  }
  return div("stack", zone, roles, options.element);
}
