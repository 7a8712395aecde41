// Numbers as text, and as places on an axis.

/** @param {number} value @param {number} low @param {number} high */
export const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

const FORMATS = Array.from(
  { length: 7 },
  (_, digits) =>
    new Intl.NumberFormat("en-US", { minimumFractionDigits: digits, maximumFractionDigits: digits }),
);

/** @param {number} value @param {number} digits at most 6 */
export const fixed = (value, digits = 0) => FORMATS[digits].format(value + 0).replace("-", "−");

/** About four significant digits. @param {number | null} value */
export function short(value) {
  if (value == null || Number.isNaN(value)) return "–";
  const size = Math.abs(value);
  if (size >= 1e10 || (size > 0 && size < 1e-3)) return value.toExponential(1).replaceAll("-", "−");
  if (Number.isInteger(value)) return fixed(value);
  return fixed(value, size >= 100 ? 1 : size >= 1 ? 2 : size >= 0.1 ? 3 : 4);
}

/** @param {number | null} share */
export const percent = (share) => (share == null ? "–" : `${fixed(100 * share, 1).replace(".0", "")}%`);

/** @param {number} count @param {string} noun */
export const counted = (count, noun) => `${fixed(count)} ${noun}${count === 1 ? "" : "s"}`;

/**
 * The least and the greatest finite value, pulled apart if they are equal.
 * @param {...Iterable<number>} lists
 * @returns {Span}
 */
export function extent(...lists) {
  let [low, high] = [Infinity, -Infinity];
  for (const list of lists) {
    for (const value of list) {
      if (!Number.isFinite(value)) continue;
      if (value < low) low = value;
      if (value > high) high = value;
    }
  }
  if (low > high) return [0, 1];
  return low === high ? [low - 1, high + 1] : [low, high];
}

/** @param {Span} from @param {Span} to @returns {(value: number) => number} */
export const linear = (from, to) => (value) =>
  to[0] + ((value - from[0]) / (from[1] - from[0])) * (to[1] - to[0]);

/**
 * Round values within a span, with their labels.
 * @param {Span} span
 * @param {number} most
 * @returns {[number, string][]}
 */
export function ticks([low, high], most, leastStep = 0) {
  const rough = Math.max((high - low) / Math.max(most, 1), leastStep);
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * ([1, 2, 5].find((factor) => factor * power >= rough) ?? 10);
  const digits = Math.max(0, -Math.floor(Math.log10(step) + 1e-9));
  const precision = clamp(Math.floor(Math.log10(Math.max(-low, high) / power)) || 0, 0, 12);
  const first = Math.ceil(low / step - 1e-9);
  const count = Math.floor(high / step + 1e-9) - first + 1;
  return Array.from({ length: clamp(count || 0, 0, 50) }, (_, at) => {
    const value = (first + at) * step;
    return [value, digits > 6 || step >= 1e9 ? value.toExponential(precision) : fixed(value, digits)];
  });
}

/**
 * The positions from 0 up to `count` that pass a test.
 * @param {number} count
 * @param {(at: number) => unknown} test
 */
export function where(count, test) {
  const found = new Int32Array(count);
  let kept = 0;
  for (let at = 0; at < count; at++) if (test(at)) found[kept++] = at;
  return found.slice(0, kept);
}
