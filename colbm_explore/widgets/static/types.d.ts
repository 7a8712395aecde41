// The shapes of what the kernel sends. The `topic_` methods of the parts build them.

/** The part of anywidget's model that is used here. */
interface WidgetModel {
  get(name: string): Answer;
  set(name: string, value: unknown): void;
  save_changes(): void;
  send(content: unknown, callbacks?: unknown, buffers?: ArrayBuffer[]): void;
  on(event: string, listener: (...values: Answer[]) => void): void;
  off(event: string, listener: (...values: Answer[]) => void): void;
}

/** A trait's value, or the answer to a request. The part that answers says what it holds. */
// biome-ignore lint/suspicious/noExplicitAny: it comes from Python, and is given a type where it is used
type Answer = any;
type Side = "rows" | "columns";
type Span = [number, number];
type Point = { x: number; y: number };
type Box = { left: number; top: number; width: number; height: number };
type Content = Node | string | null | undefined | false;

/** What the script of a part may export. registry.py lists the parts. */
interface PartScript {
  /** From the part's Python class. */
  title: string;
  /** Builds the tab, when it is first opened. */
  tab?(store: import("./store.js").Store): HTMLElement;
  /** Whether the tab is offered for this data. */
  applies?(data: DataSummary): boolean;
  /** Whether the tab has something to suggest for the fit on screen. */
  hasTip?(store: import("./store.js").Store): boolean;
  /** Builds the pane beside the matrix. */
  details?(store: import("./store.js").Store): HTMLElement;
  /** Builds a note on the search, to stand above the matrix. */
  statusNote?(store: import("./store.js").Store): HTMLElement;
  /** Runs when a view opens. */
  start?(store: import("./store.js").Store): void;
}

/** What is wrong, and the arguments of `cx.load` that would mend it. */
interface Advice {
  cause: string;
  fixes: { action: string; arguments: Record<string, unknown> }[];
}

/** An option as forms.py describes it. */
interface Field {
  name: string;
  label: string;
  help: string;
  kind: "switch" | "choice" | "text";
  choices: string[];
  default: string;
  isEveryday?: boolean;
}

/** constants.py builds it. */
interface Constants {
  palette: Parameters<typeof import("./ui/theme.js").readTheme>[1];
  fitTraits: string[];
  lookTraits: string[];
  testTraits: string[];
  modelFields: Field[];
  loadFields: Field[];
  /** Each one's name, title and description. */
  examples: [string, string, string][];
  /** Those of the simulation: each one's name, label and range. */
  sliders: [string, string, { min: number; max: number; step?: number; value: number }][];
  uploadLimit: number;
  keepsWork: boolean;
}

interface DataSummary {
  key: string;
  study: number;
  name: string;
  n: number;
  m: number;
  /** The largest value of a cell: 2 for dosages. */
  trials: number;
  coding: string | null;
  /** Those that it can be switched between, each with its meaning. */
  codings: [string, string][];
  report: string;
  warnings: Advice[];
  canReread: boolean;
  isRestored: boolean;
  /** Whether it is small enough for a climb from a shuffle to be played. */
  canClimb: boolean;
  isGenetic: boolean;
  hasMissing: boolean;
  hasPositions: boolean;
  covariates: string[];
  possibleCovariates: string[];
  traits: string[];
  traitKinds: Record<string, "numeric" | "binary" | "ordinal" | "categorical">;
  /** Of each possible covariate; none for a numeric one. */
  traitLevels: Record<string, string[]>;
  /** Why each of the other traits cannot be one. */
  refusedTraits: Record<string, string>;
  traitRows: Record<string, number>;
  descriptors: string[];
  rowNames: string[];
  columnNames: string[];
  trueClusters: Int32Array | null;
  simulation: Record<string, number> | null;
}

interface TrackData {
  name: string;
  kind: "numbers" | "levels" | "groups" | "chromosomes";
  codes: Uint8Array;
  /** What to write at the two ends of the colours. */
  ends?: [string, string];
  levels?: string[];
}

/** Bins that cover a range of places; each holds a share from 0 to 255. */
interface Tile {
  layout: number;
  rows: Span;
  columns: Span;
  height: number;
  width: number;
  ones: Uint8Array;
  missing: Uint8Array | null;
  shows: "cells" | "means" | "fitted";
  /** The shares that 0 and 255 stand for. */
  span: Span;
}

interface Step {
  position: number;
  iteration: number;
  phase: string;
  caption: string;
  /** The caption in brief. */
  story: string;
  /** The seed of the random labels that the steps climb from; null where they are the fit's own. */
  shuffle: number | null;
  /** Whether the climb is known to end at a local optimum. */
  isTrapped: boolean;
  rowLabels: Int32Array;
  columnLabels: Int32Array;
  movedRows: Int32Array;
  movedColumns: Int32Array;
  /** For every step, which start it is of; -1 is the finished fit, where that follows a climb. */
  starts: Int32Array;
  times: Float32Array;
  energies: Float64Array;
}

/** `rows` and `columns` give the position in the data of what is at each place on screen. */
interface Frame {
  key: string;
  fit: number;
  settings: Record<string, Answer>;
  origin: string;
  rows: Int32Array;
  columns: Int32Array;
  picture: Tile;
  /** By group and cluster, where the picture shows them. */
  means: (number | null)[][] | null;
  final: boolean;
  blocks: boolean;
  halfSteps: boolean;
  mode: "follow" | "skip" | "play" | "pause";
  /** How long it will stay. */
  seconds: number;
  step: Step | null;
  earlier: { name: string; energies: Float64Array }[];
}

interface FitSummary {
  serial: number;
  bic: number;
  converged: boolean;
  history: Float64Array;
  emptyGroups: number;
  emptyClusters: number;
  groupNames: string[] | null;
  /** Which columns the groups came from, if from the matrix alone. */
  groupingNote: string | null;
  rowLabels: Int32Array;
  columnLabels: Int32Array;
  rowCertainty: Float32Array;
  columnCertainty: Float32Array;
  evidence: Float32Array;
  influence: Float32Array;
}

interface Status {
  fit: number | null;
  stem: string | null;
  failure: string | null;
  problem: string | null;
  asksForTrait: boolean;
  leastSizes: [number, number] | null;
}

interface Topics {
  data?: DataSummary | null;
  tracks?: { key: string; rows: TrackData[]; columns: TrackData[] } | null;
  selection?: { key: string; stamp: [string, number] | null; rows: Int32Array; columns: Int32Array } | null;
  fit?: FitSummary | null;
  frame?: Frame | null;
  status?: Status;
  /** Each suggestion is a sentence. */
  advice?: { fit: number; offsets: string | null; groups: string | null } | null;
  known?: { trait: string | null; pinned: number };
  home?: string | null;
  upload?: { files: string[]; matrix: string[]; traits: string[]; typed: Record<string, string> } | null;
}

interface Theme {
  isDark: boolean;
  font: string;
  paper: string;
  ink: string;
  muted: string;
  line: string;
  accent: string;
  warning: string;
  /** The step from a climb's end to a better fit. */
  better: string;
  chosen: string;
  moved: string;
  zero: string;
  one: string;
  missing: string;
  boundary: string;
  groups: string[];
  clusters: string[];
  chromosomes: string[];
  covariate: string[];
  levels: string[];
  correlation: string[];
  threshold: string;
}

interface Stroke {
  width?: number;
  alpha?: number;
  dashed?: boolean;
}

interface Lettering {
  align?: "left" | "center" | "right";
  size?: number;
  bold?: boolean;
  /** Reads upwards. */
  upright?: boolean;
  /** Longer text is cut in the middle. */
  room?: number;
}

/** What a chart draws with, on a canvas or into an SVG file. */
interface Pen {
  /** Pixels to one unit. */
  scale: number;
  rect(x: number, y: number, width: number, height: number, color: string, alpha?: number): void;
  /** `points` holds x, y, x, y and so on. */
  line(points: number[], color: string, stroke?: Stroke): void;
  dot(x: number, y: number, radius: number, color: string, alpha?: number): void;
  text(text: string, x: number, y: number, color: string, lettering?: Lettering): void;
  image(source: HTMLCanvasElement, box: Box, alpha?: number): void;
  measure(text: string, size?: number): number;
}

type Drawing = (pen: Pen, width: number, height: number) => void;
