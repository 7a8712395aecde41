// What the details are sent. pane.py builds it.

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

interface ColumnDetails {
  name: string;
  scores: Record<string, number>;
  info: Record<string, string | number | null>;
  place: string | null;
  effect: SignalEffect | null;
  /** Said where it goes with the trait and has no effect of its own, or the reverse. */
  contrast: string | null;
  response: ResponseCurves;
}
