// The Manhattan view: each column's score at its place on the genome.

/** @import { Store } from "../../store.js" */
import { yAxis, yAxisWidth } from "../../charts/chart.js";
import { dotChart } from "../../charts/dots.js";
import { SCORE_NAMES, scoreSpan } from "../../matrix/scores.js";
import { div, note } from "../../ui/dom.js";
import { counted, short } from "../../ui/numbers.js";

/** @param {Store} store */
export function genomePanel(store) {
  /** @type {{x: Float64Array, chromosomes: Int32Array, names: string[], centres: Float64Array} | null} */
  let genome = null;
  const chart = dotChart(store, "tall", "Manhattan view", ["fit", "look"], (pen, width, height) => {
    const { theme, fit, score } = store;
    if (!genome || !fit) return null;
    const { x, chromosomes, names, centres } = genome;
    const span = scoreSpan(store, fit);
    const left = yAxisWidth(pen, span) + 16;
    const box = { left, top: 14, width: width - left - 6, height: height - 34 };
    const y = yAxis(pen, theme, box, span);
    pen.text(SCORE_NAMES[score], 6, box.top + box.height / 2, theme.muted, {
      align: "center",
      upright: true,
    });
    let taken = 0;
    names.forEach((name, at) => {
      const [middle, half] = [left + centres[at] * box.width, Math.min(pen.measure(name, 10), 80) / 2];
      if (middle - half < taken) return;
      pen.text(name, middle, height - 9, theme.muted, { align: "center", size: 10, room: 80 });
      taken = middle + half + 4;
    });
    return {
      box,
      values: fit[score],
      x: (column) => left + x[column] * box.width,
      y: (column) => y(fit[score][column]),
      color: (column) => theme.chromosomes[chromosomes[column] % 2],
      describe: (column) => `${names[chromosomes[column]]} · ${score} ${short(fit[score][column])}`,
    };
  });
  store.figures.set("Manhattan view", [chart]);

  const about = note();
  const element = div("of-fit", about, chart.canvas);
  const ask = store.asker("genome", (answer) => {
    genome = answer;
    const unplaced = answer.x.filter(Number.isNaN).length;
    const caveat = unplaced ? ` Not shown: ${counted(unplaced, "column")} with no position.` : "";
    about.textContent = `Click a dot, or drag around several.${caveat}`;
    chart.invalidate();
  });
  store.on(["data"], () => {
    genome = null;
  });
  store.watch(element, ["fit"], () => genome || (store.readyFit && store.data?.hasPositions && ask({})));
  return element;
}
