// The genes of a region, in lanes under its dots.

const LANES = 2;
const LANE_HEIGHT = 17;
export const GENES_HEIGHT = LANES * LANE_HEIGHT + 4;

/**
 * Every gene gets a bar. Names go to those that come first, for as long as there is room.
 * @param {Pen} pen
 * @param {Theme} theme
 * @param {Gene[]} genes
 * @param {Box} box
 * @param {(position: number) => number} x
 */
export function drawGenes(pen, theme, genes, box, x) {
  /** The stretches that names take, in each lane. @type {Span[][]} */
  const taken = Array.from({ length: LANES }, () => []);
  const right = box.left + box.width;
  genes.forEach(({ name, start, end, strand }, at) => {
    const [from, to] = [Math.max(box.left, x(start)), Math.min(right, x(end))];
    const text = strand === "-" ? `‹${name}` : strand ? `${name}›` : name;
    const width = Math.min(pen.measure(text, 9), 120);
    const left = Math.max(box.left, Math.min((from + to - width) / 2, right - width));
    const free = taken.findIndex((lane) => lane.every(([a, b]) => left > b + 4 || left + width < a - 4));
    const top = box.top + 4 + LANE_HEIGHT * (free < 0 ? at % LANES : free);
    pen.rect(from, top, Math.max(1, to - from), 3, theme.accent, free < 0 ? 0.35 : 1);
    if (free < 0) return;
    taken[free].push([left, left + width]);
    pen.text(text, left, top + 9, theme.ink, { size: 9, room: 120 });
  });
}
