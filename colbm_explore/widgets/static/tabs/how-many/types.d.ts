// What the tab "How many?" is sent. tab.py and bic_map.py build it.

interface Topics {
  map?: BicMap | null;
  replication?: { job: Job; result: Replication | null };
}

interface BicMap {
  g: number[];
  d: number[];
  /** g, d and the BIC. */
  cells: [number, number, number][];
  best: [number, number] | null;
  /** Those of "g" and "d" in which the best cell lies on an edge that could be moved. */
  edges: string[];
  /** The groups come from the matrix alone, and `best` is the best at the g on screen. */
  choosesOnlyD: boolean;
  job: Job;
  /** The user pressed Stop, and has not started again. */
  isStopped: boolean;
}

interface Replication {
  recommended: number | null;
  recommendation: string;
  split: string;
  splits: number;
  canWiden: boolean;
  lines: {
    g: number;
    agreement: number;
    spread: number | null;
    weakest_group: number;
    replicates: boolean;
  }[];
}
