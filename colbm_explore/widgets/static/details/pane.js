// The details of what is selected: a column, a block, a group or a cluster.

/** @import { Store } from "../store.js" */
import { button, div, h, note, segments } from "../ui/dom.js";
import { counted } from "../ui/numbers.js";
import { blockDetails, clusterDetails, groupDetails, groupsAtAGlance } from "./classes.js";
import { columnDetails } from "./column.js";

const KINDS = { Column: columnDetails, Block: blockDetails, Group: groupDetails, Cluster: clusterDetails };
const GLANCE = "The groups at a glance";

/** @param {Store} store */
export function details(store) {
  const regions = Object.entries({ ...KINDS, [GLANCE]: groupsAtAGlance }).map(([kind, build]) => {
    const region = h("section", {
      role: "region",
      "aria-label": kind === GLANCE ? kind : `${kind} details`,
      hidden: kind !== "Column",
    });
    build(store, region);
    return { kind, region };
  });
  const body = h(
    "div",
    { class: "cx-details cx-of-fit", role: "group", "aria-label": "Details", tabindex: 0 },
    ...regions.map(({ region }) => region),
  );
  let [shown, column] = ["Column", -1];
  /** @param {string} kind */
  function show(kind) {
    which.show(kind);
    if (kind === shown) return;
    shown = kind;
    for (const each of regions) each.region.hidden = each.kind !== kind;
    body.scrollTop = 0;
    store.emit("panel");
  }
  const which = segments(
    "Details of",
    Object.fromEntries(Object.keys(KINDS).map((kind) => [kind, kind])),
    show,
  );
  which.show(shown);

  const clear = button("Clear", () => store.select({ rows: [], columns: [] }), "link");
  const many = note();
  const [choices, invitation] = [div("heading", which.element, clear), note()];
  store.on(["fit", "score"], () => {
    if (!store.fit) invitation.textContent = "The details follow when the fit ends.";
    else if (store.data?.covariates.length) invitation.textContent = `Click any column. Top ${store.score}:`;
    else invitation.textContent = "Click any column, or a group's band.";
  });
  store.on(["selection"], () => {
    const { band, selection } = store;
    const [rows, columns] = [selection.rows.list.length, selection.columns.list.length];
    const sizes = [rows && counted(rows, "row"), columns && counted(columns, "column")];
    const hasTrait = Boolean(store.data?.covariates.length);
    choices.hidden = !(rows || columns || band);
    invitation.hidden = !choices.hidden;
    many.hidden = Math.max(rows, columns) < 2;
    many.textContent = `Selected: ${sizes.filter(Boolean).join(" × ")}`;
    const isOtherColumn =
      store.column >= 0 && (store.column !== column || (shown === "Cluster" && columns === 1));
    column = store.column;
    if (band) show(band.side === "rows" ? "Group" : "Cluster");
    else if (choices.hidden) show(hasTrait ? "Column" : GLANCE);
    else if (isOtherColumn && shown !== "Block") show("Column");
    else if (shown === GLANCE) show("Group");
  });
  return div("card cx-details-card", invitation, choices, many, body);
}
