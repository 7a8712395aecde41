// One view's state. The kernel's topics arrive one by one, and are shown only where they agree.

import { haveOneOrder, inverse, Motion } from "./matrix/motion.js";
import { Viewport } from "./matrix/viewport.js";
import { Link } from "./transport/link.js";
import { where } from "./ui/numbers.js";
import { readTheme } from "./ui/theme.js";

const REMEMBER_AFTER_MS = 300;
const GIVE_UP_MS = 4000;
export const REDUCED_MOTION = matchMedia("(prefers-reduced-motion: reduce)");

/** @param {ArrayLike<number>} positions @param {number} size */
export function chosen(positions, size) {
  const list = Int32Array.from(positions);
  const has = new Uint8Array(size);
  for (const at of list) has[at] = 1;
  return { list, has };
}

/**
 * Its events are the topics' and the traits' names, "region", "opened" (the user has opened other data), "settings", "look", "zoom", "names", "theme", "fresh" (no longer stale),
 * "open" (a panel is asked for) and "panel" (it now shows).
 */
export class Store {
  /** The newest of each topic. @type {Topics} */
  topics = {};
  /** @type {DataSummary | null} */
  data = null;
  /** @type {Frame | null} */
  frame = null;
  /** The finished fit that the frame belongs to. @type {FitSummary | null} */
  fit = null;
  /** The way to the frame from the one before it. @type {Motion | null} */
  motion = null;
  /** Where each row and column is on screen. */
  places = { rows: new Int32Array(), columns: new Int32Array() };
  selection = { rows: chosen([], 0), columns: chosen([], 0) };
  /** The row that was last clicked, which with the selected column names a block. */
  row = -1;
  /** @type {Record<Side, string[]>} */
  names = { rows: [], columns: [] };
  /** An error that only this view has met. */
  complaint = "";
  /** The open tab's title, or "". */
  tab = "";
  /** The group or cluster whose band was clicked. @type {{side: Side, label: number} | null} */
  band = null;
  /** The stretch of a chromosome that was last searched for. @type {{chromosome: string, start: number, end: number} | null} */
  region = null;
  viewport = new Viewport(() => this.emit("zoom"));
  /** The charts that can be exported, by name. @type {Map<string, import("./charts/chart.js").Chart[]>} */
  figures = new Map();
  /** @type {Map<string, (() => void)[]>} */
  #listeners = new Map();
  /** What `remember` has yet to send. @type {Record<string, unknown>} */
  #unsent = {};
  #rememberTimer = 0;
  #clicks = 0;
  #wasReady = false;
  #wasStale = true;

  /** @param {WidgetModel} model @param {HTMLElement} root @param {AbortSignal} closed */
  constructor(model, root, closed) {
    this.model = model;
    this.root = root;
    this.closed = closed;
    /** @type {Constants} */
    this.constants = model.get("_constants");
    this.theme = readTheme(root, this.constants.palette);
    this.link = new Link(model, this.#receive, () => this.emit("status"));
    // The web app lets go of its kernel as the page begins to leave, and can send nothing after that.
    addEventListener("beforeunload", () => clearTimeout(this.#rememberTimer), { signal: closed });
    /** @param {string} name @param {() => void} listener */
    const follow = (name, listener) => {
      model.on(`change:${name}`, listener);
      closed.addEventListener("abort", () => model.off(`change:${name}`, listener));
    };
    for (const name of this.constants.fitTraits) {
      follow(name, () => {
        this.#reconcile();
        this.emit(name, "settings", "status");
      });
    }
    for (const name of this.constants.lookTraits) follow(name, () => this.emit(name, "look"));
    for (const name of this.constants.testTraits) follow(name, () => this.emit(name));
    for (const name of ["is_compiling", "_compiled", "_still"]) follow(name, () => this.emit("status"));
    closed.addEventListener("abort", () => this.link.close());
  }

  /** @param {string[]} events @param {() => void} listener */
  on(events, listener) {
    for (const event of events) this.#listeners.set(event, [...(this.#listeners.get(event) ?? []), listener]);
  }

  /**
   * As `on`, but only while the element shows, and again when a panel opens.
   * @param {HTMLElement} element
   * @param {string[]} events
   * @param {() => void} listener
   */
  watch(element, events, listener) {
    this.on([...events, "panel"], () => element.closest("[hidden]") || listener());
  }

  /** @param {...string} events */
  emit(...events) {
    for (const listener of new Set(events.flatMap((event) => this.#listeners.get(event) ?? []))) listener();
  }

  /** @param {string} trait @param {unknown} value */
  set(trait, value) {
    this.model.set(trait, value);
    this.model.save_changes();
    this.link.expectKernel();
  }

  /** Keep a little of the view's state in the kernel, for a reloaded page and a saved session. @param {string} key @param {unknown} value */
  remember(key, value) {
    this.#unsent[key] = value;
    clearTimeout(this.#rememberTimer);
    this.#rememberTimer = setTimeout(() => {
      if (!this.closed.aborted) this.set("view_state", { ...this.model.get("view_state"), ...this.#unsent });
      this.#unsent = {};
    }, REMEMBER_AFTER_MS);
  }

  /** @param {string} key @returns {Answer} */
  recall(key) {
    return key in this.#unsent ? this.#unsent[key] : this.model.get("view_state")[key];
  }

  /** @param {string} tab its title, or "" to shut the one that is open */
  open(tab) {
    this.tab = tab;
    this.emit("open");
  }

  /** Tell a screen reader. @param {string} text */
  announce(text) {
    const spoken = this.root.querySelector(".cx-spoken[aria-live]");
    if (spoken) spoken.textContent = text;
  }

  /** @param {Error} error */
  complain = (error) => {
    this.complaint = error.message;
    this.emit("status");
  };

  /**
   * A function that asks about the fit on screen. One question is out at a time, and only the newest waits.
   * @template {object} Question
   * @param {string} kind
   * @param {(answer: Answer, question: Question) => void} onAnswer
   * @returns {(question: Question) => void}
   */
  asker(kind, onAnswer) {
    let sentAt = -Infinity;
    /** @type {(() => void) | null} */
    let next = null;
    /** @param {Question} question @param {number} fit */
    const send = async (question, fit) => {
      if (fit !== this.frame?.fit) return;
      sentAt = performance.now();
      const answer = await this.link.ask(kind, question, { fit }).catch(this.complain);
      sentAt = -Infinity;
      sendNext();
      if (answer != null && fit === this.frame?.fit) onAnswer(answer, question);
    };
    const sendNext = () => {
      const now = next;
      next = null;
      now?.();
    };
    return (question) => {
      next = send.bind(null, question, this.frame?.fit ?? -1);
      if (performance.now() - sentAt > GIVE_UP_MS) sendNext();
    };
  }

  /** Whether the frame on screen is of other settings than the controls show. */
  get isStale() {
    return !this.frame || !this.#isWanted(this.frame) || (this.topics.status?.fit ?? 0) !== this.frame.fit;
  }

  /** The motion and how far it has got, for as long as it lasts. */
  get moving() {
    const [motion, share] = [this.motion, this.motion?.share ?? 1];
    return motion && share < 1 ? { motion, share } : null;
  }

  /**
   * Draw as if some of the state were otherwise, as an export does.
   * @param {Partial<Store>} state @param {() => void} draw
   */
  posed(state, draw) {
    const before = Object.fromEntries(Object.keys(state).map((key) => [key, Reflect.get(this, key)]));
    Object.assign(this, state);
    try {
      draw();
    } finally {
      Object.assign(this, before);
    }
  }

  /** The fit, unless another is on its way. */
  get readyFit() {
    return this.isStale ? null : this.fit;
  }

  /** @returns {"evidence" | "influence"} */
  get score() {
    return this.data?.covariates.length ? this.model.get("score") : "influence";
  }

  /** @returns {Record<Side, TrackData[]>} */
  get tracks() {
    const { tracks } = this.topics;
    return tracks && tracks.key === this.data?.key ? tracks : { rows: [], columns: [] };
  }

  /** Whether the kernel waits for a trait to be chosen before it fits anything. */
  get asksForTrait() {
    return Boolean(this.data && this.topics.status?.asksForTrait);
  }

  /** The column whose details are shown: the first selected, or else the one with the top score. */
  get shownColumn() {
    if (this.column >= 0) return this.column;
    const scores = this.fit?.[this.score] ?? new Float32Array();
    let best = 0;
    for (let at = 1; at < scores.length; at++) if (scores[at] > scores[best]) best = at;
    return best;
  }

  /** The first selected column, or -1. */
  get column() {
    return this.selection.columns.list[0] ?? -1;
  }

  /** @param {Partial<Record<Side, ArrayLike<number>>>} sides positions in the data @param {number} [row] @param {Store["band"]} [band] */
  select(sides, row = -1, band = null) {
    if (!this.data) return;
    [this.row, this.band] = [row, band];
    this.#choose(sides, this.data);
    const names = /** @type {Side[]} */ (Object.keys(sides));
    const buffers = names.map((side) => this.selection[side].list.slice().buffer);
    const stamp = [this.link.view, ++this.#clicks];
    this.link.tell("select", { key: this.data.key, stamp, sides: names }, buffers);
    this.set("_clicks", this.model.get("_clicks") + 1);
  }

  /** Select the members of a group or a cluster. @param {Side} side @param {number} label */
  selectBand(side, label) {
    const labels = this.frame?.step?.[side === "rows" ? "rowLabels" : "columnLabels"];
    if (labels)
      this.select({ [side]: where(labels.length, (at) => labels[at] === label) }, -1, { side, label });
  }

  /**
   * Select a column, or with a modifier key add or remove it.
   * @param {number} column
   * @param {MouseEvent} event
   * @param {number} [row]
   */
  pickColumn(column, event, row) {
    const { list, has } = this.selection.columns;
    const toggled = has[column] ? list.filter((other) => other !== column) : [column, ...list];
    this.select({ columns: event.shiftKey || event.ctrlKey || event.metaKey ? toggled : [column] }, row);
  }

  /** @param {Partial<Record<Side, ArrayLike<number>>>} sides @param {DataSummary} data */
  #choose({ rows, columns }, data) {
    if (rows) this.selection.rows = chosen(rows, data.n);
    if (columns) this.selection.columns = chosen(columns, data.m);
    this.emit("selection");
  }

  /** @param {Frame} frame */
  #isWanted(frame) {
    return this.constants.fitTraits.every(
      (name) => JSON.stringify(frame.settings[name]) === JSON.stringify(this.model.get(name)),
    );
  }

  /** @param {keyof Topics} topic @param {Answer} value */
  #receive = (topic, value) => {
    if (topic === "frame" && !value) return; // the last picture stays up
    this.topics[topic] = value;
    if (topic === "data") this.#useData(value);
    if (topic === "data" || topic === "selection") this.#useSelection();
    if (topic === "data" || topic === "frame" || topic === "fit" || topic === "status") this.#reconcile();
    else if (topic !== "selection") this.emit(topic);
  };

  /** @param {DataSummary | null} data */
  #useData(data) {
    const last = this.data;
    if (data && data.key === last?.key) return;
    this.data = data;
    this.frame = this.fit = this.motion = null;
    this.row = -1;
    this.band = this.region = null;
    this.complaint = "";
    if (data) {
      this.names = { rows: data.rowNames, columns: data.columnNames };
      this.selection = { rows: chosen([], data.n), columns: chosen([], data.m) };
      const isSameStudy = last?.study === data.study;
      const resumes = !last || (data.isRestored && !isSameStudy);
      if (resumes) this.tab = this.recall("tab") ?? this.tab;
      const kept = isSameStudy ? this.viewport.spans : null;
      this.viewport.resize(data.n, data.m, resumes ? this.recall("zoom") : kept);
    }
    this.emit("data", "fit", "selection");
  }

  #useSelection() {
    const { selection } = this.topics;
    if (!selection || selection.key !== this.data?.key) return;
    if (selection.stamp?.[0] === this.link.view && selection.stamp[1] < this.#clicks) return; // an old echo
    const isSame = (/** @type {Side} */ side) => {
      const [theirs, ours] = [selection[side], this.selection[side].list];
      return theirs.length === ours.length && theirs.every((item, at) => item === ours[at]);
    };
    if (isSame("rows") && isSame("columns")) return;
    this.band = null;
    this.#choose(selection, this.data);
  }

  /** @param {Frame} frame */
  #moveTo(frame) {
    const last = this.frame;
    const isRepeat =
      last?.fit === frame.fit &&
      last.step?.position === frame.step?.position &&
      last.picture.shows === frame.picture.shows &&
      haveOneOrder(last, frame);
    if (!isRepeat) this.motion = last && !REDUCED_MOTION.matches ? new Motion(last, frame) : null;
  }

  #reconcile() {
    const { frame, fit } = this.topics;
    const events = ["status"];
    if (frame && frame !== this.frame && frame.key === this.data?.key && this.#isWanted(frame)) {
      this.#moveTo(frame);
      this.frame = frame;
      this.places = { rows: inverse(frame.rows), columns: inverse(frame.columns) };
      events.push("frame");
    }
    const last = this.fit;
    if (last?.serial !== this.frame?.fit) this.fit = fit && fit.serial === this.frame?.fit ? fit : null;
    if (this.fit !== last || this.#wasReady !== Boolean(this.readyFit)) events.push("fit");
    this.#wasReady = Boolean(this.readyFit);
    if (this.#wasStale && !this.isStale) events.push("fresh");
    this.#wasStale = this.isStale;
    this.emit(...events);
  }
}
