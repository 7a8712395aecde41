// What the details are sent. pane.py and scan.py build it.

/** With a discrete covariate, `level` names each point. */
interface Curves {
  group: number[];
  y: number[];
  level?: string[];
  probability: number[];
}

interface ResponseCurves {
  covariate: string | null;
  levels: string[];
  isDosage: boolean;
  curves: Curves;
  own?: Curves;
  rates: Omit<Curves, "probability"> & { rate: number[]; cells: number[] };
}

interface Estimate {
  rows: number;
  low: number | null;
  high: number | null;
}

interface ColumnEffect {
  sentence: string;
  /** Null if the column cannot be tested. */
  passes: boolean | null;
  threshold: number;
  tested: number;
  locus: number | null;
  locusLead: string | null;
  p: Record<string, number | null>;
  method: string;
  adjustedFor: string[];
  isInflated: boolean;
  isOdds: boolean;
  forest: {
    label: string;
    lines: (Estimate & { of: "all" | number; effect: number | null; p: number | null })[];
  };
  /** The share of rows whose tested group is their group on screen. */
  groupsKept: number | null;
  genotypes: {
    trait: string;
    case: string | null;
    classes: (Estimate & { label: string; mean: number; values: Float64Array | null })[];
  };
}

interface ColumnDetails {
  name: string;
  scores: Record<string, number>;
  info: Record<string, string | number | null>;
  effect: ColumnEffect | null;
  response: ResponseCurves;
}
