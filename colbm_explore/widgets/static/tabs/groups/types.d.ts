// What the Groups tab is sent. tab.py and rivals.py build it.

interface Topics {
  stability?: {
    fit: number;
    job: Job;
    result: {
      resamples: number;
      rowAgreement: number;
      columnAgreement: number;
      /** The share of resamples below which a row is unstable. */
      bar: number;
      unstable: Int32Array;
      groups: { group: number; size: number; stability: number | null }[];
    } | null;
  } | null;
  rivals?: { fit: number; job: Job; before: string | null; search: Search | null } | null;
}

interface Search {
  starts: number;
  /** Why the thorough search ended; null until it has. */
  stopped: string | null;
  isBetter: boolean;
  /** Which of the rivals is on screen. */
  shown: number | null;
  /** The best comes first. A gain is over the fit on screen. */
  rivals: { freeEnergy: number; gain: number; timesFound: number }[];
}

interface Comparison {
  /** Rows by this fit's group and the other's. */
  counts: number[][];
  /** For each group of this fit, its counterpart, or -1. */
  partners: number[];
  labels: Int32Array;
  moved: Int32Array;
  names: string[];
  agreement: number;
}

/** With a discrete covariate there are `levels`, a bin is a level, and there are no curves. */
interface Histogram {
  covariate: string;
  levels: string[];
  edges: Float64Array;
  /** Each row's. */
  bins: Uint8Array;
  counts: Int32Array[];
  grid: Float64Array;
  curves: Float64Array[];
  mixture: Float64Array;
  means: Float64Array;
  sds: Float64Array;
}
