// What the Effects tab is sent. The modules of tabs/effects/ build it.

interface Topics {
  effects?: {
    fit: number;
    job: Job;
    /** The serial of the table of effects that questions are now answered from. */
    scan: number | null;
    hasGroups: boolean;
    /** The one that is tested, among those that can be. */
    trait: string | null;
    traits: string[];
    /** Whether there are enough for a table of all traits. */
    hasSeveral: boolean;
    levels: string[];
    level: string | null;
    hasChromosomes: boolean;
    /** Whether sex bears on the tests, as it does where there is a sex chromosome. */
    hasSex: boolean;
    /** With sex, where that was adjusted for unasked. Null until there is a scan. */
    adjustedFor: string[] | null;
    /** The name of their file. */
    genes: string | null;
  } | null;
  all_traits?: { job: Job; waits: boolean; result: AcrossTraits | null } | null;
  permutations?: { job: Job; kept: number };
}

interface Signal {
  lead: string;
  column: number;
  place: string;
  effect: number | null;
  p: number;
  candidates: Int32Array;
  /** Its credible set and its genes, in words. */
  about: string;
  caution: string;
}

interface Findings {
  serial: number;
  trait: string;
  headline: string;
  details: string[];
  checks: { verdict: string; topic: string; text: string }[];
  /** What an effect is measured in, as a sentence. */
  unit: string;
  isOdds: boolean;
  signals: Signal[];
}

interface AcrossTraits {
  traits: { name: string; isOdds: boolean }[];
  leads: {
    name: string;
    column: number;
    cells: { effect: number | null; p: number | null; isSignal: boolean }[];
  }[];
  adjusted: string[];
  note: string;
}

interface Gene {
  name: string;
  start: number;
  end: number;
  strand: string;
}

interface Spread {
  rows: number;
  low: number | null;
  high: number | null;
}

interface SignalEffect {
  sentence: string;
  /** Null if the column cannot be tested. */
  passes: boolean | null;
  pValue: number | null;
  threshold: number;
  /** Whether it passes the threshold, and what it is to a signal, in words. */
  verdict: string;
  caution: string;
  others: Record<string, number | null>;
  method: string;
  isOdds: boolean;
  /** A line has a `group` only if that is one of the picture's. */
  forest: {
    label: string;
    lines: (Spread & { label: string; group: number | null; effect: number | null })[];
  };
  /** Says so, if the tested groups are not the picture's. */
  regrouped: string;
  genotypes: {
    trait: string;
    case: string | null;
    classes: (Spread & { label: string; mean: number; values: Float64Array | null })[];
  };
}

interface Stretch {
  chromosome: string;
  start: number;
  end: number;
}

/** `x` runs from 0 to 1 along the whole axis, and is a position within a region. */
interface ColumnDots {
  columns: Int32Array;
  x: Float64Array | Float32Array;
  heights: Float32Array;
  /** Of each dot's chromosome; -1 with none. */
  ranks: Int32Array;
}

interface Manhattan extends ColumnDots {
  threshold: number;
  isCandidate: Uint8Array;
  /** Where the columns have no chromosomes, the dots are the strongest few in order, and these name them. */
  names: string[] | null;
  genes: Gene[];
  /** The span of the credible set of the lead's signal. */
  credible: Span | null;
  r2: Float32Array | null;
  region: Stretch | null;
  lead: number | null;
  leadName: string | null;
  /** How many dots there were before thinning. */
  total: number;
  axis: {
    chromosomes: { name: string; from: number; to: number; length: number }[];
    note: string;
    unit: string;
  };
}

interface PaperTests {
  covariate: string;
  /** Null for a trait of levels. */
  cut: number | null;
  permutations: number;
  survivors: number;
  /** A test that does not apply is null. */
  tests: Record<
    string,
    (ColumnDots & { hits: number; inflation: number | null; isInflated: boolean }) | null
  >;
  named: Record<string, { columns: Int32Array; familyWise: number; names: string[] }>;
}
