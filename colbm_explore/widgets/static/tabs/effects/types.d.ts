// What the Effects tab is sent. tab.py, scan.py and paper_tests.py build it.

interface Topics {
  effects?: {
    fit: number;
    job: Job;
    /** The serial of the table of effects that questions are now answered from. */
    scan: number | null;
    hasGroups: boolean;
    trait: string;
    levels: string[];
    level: string | null;
  } | null;
  permutations?: { job: Job; kept: number };
}

interface Locus {
  lead: string;
  column: number;
  chromosome: string | null;
  position: number | null;
  start: number | null;
  end: number | null;
  size: number;
  hits: number;
  effect: number | null;
  p: number;
}

interface Findings {
  serial: number;
  headline: string;
  details: string[];
  cautions: string[];
  threshold: number | null;
  isOdds: boolean;
  /** The first is the one that the loci rest on. */
  tests: { name: string; inflation: number | null; isInflated: boolean }[];
  loci: Locus[];
  lociCount: number;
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

/** `x` runs from 0 to 1 along the whole axis, and is in base pairs within a region. */
interface ColumnDots {
  columns: Int32Array;
  x: Float64Array | Float32Array;
  heights: Float32Array;
  /** Of each dot's chromosome; -1 with none. */
  ranks: Int32Array;
}

interface Manhattan extends ColumnDots {
  measure: string;
  inLocus: Uint8Array;
  r2: Float32Array | null;
  region: Stretch | null;
  lead: number | null;
  leadName: string | null;
  /** How many dots there were before thinning. */
  total: number;
  axis: { chromosomes: { name: string; from: number; to: number; length: number }[]; unplaced: number };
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
