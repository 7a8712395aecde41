// The three algorithms from one start, over each other.

/** @import { Store } from "../store.js" */
import { Chart, padded, xAxis, yAxis, yAxisWidth } from "../charts/chart.js";
import { h } from "../ui/dom.js";
import { extent, fixed } from "../ui/numbers.js";

const SETTLED_AFTER = 3; // iterations; what comes before would flatten the differences
const TITLES = { vem: "VEM, soft labels", cem: "CEM, hard labels", sem: "SEM, drawn labels" };

/** A rising line from where it comes above a pixel row. @param {number} bottom @param {Point[]} points */
function cutAt(bottom, points) {
  const first = points.findIndex((point) => point.y <= bottom);
  if (first <= 0) return first ? [] : points;
  const [below, above] = [points[first - 1], points[first]];
  const x = below.x + ((above.x - below.x) * (bottom - below.y)) / (above.y - below.y);
  return [
    { x, y: bottom },
    ...points.slice(first).map((point) => ({ x: point.x, y: Math.min(point.y, bottom) })),
  ];
}

/** @param {Store} store */
export function algorithmsChart(store) {
  /** @type {{name: keyof TITLES, energies: Float64Array}[] | null} */
  let climbs = null;
  const chart = new Chart(
    store,
    "fill",
    "The three algorithms from one start",
    ["fit"],
    (pen, width, height) => {
      const { theme } = store;
      if (!climbs)
        return pen.text("Running the three algorithms…", width / 2, height / 2, theme.muted, {
          align: "center",
        });
      const looks = {
        vem: { color: theme.accent, width: 2.5 },
        cem: { color: theme.ink, width: 1.5, dashed: true },
        sem: { color: theme.muted, width: 1 },
      };
      const settled = climbs.map(({ energies }) =>
        energies.subarray(Math.min(SETTLED_AFTER, energies.length - 1)),
      );
      const span = padded(extent(...settled), 0.1);
      const left = yAxisWidth(pen, span);
      const box = { left, top: 32, width: width - left - 8, height: height - 62 };
      const y = yAxis(pen, theme, box, span);
      const x = xAxis(
        pen,
        theme,
        box,
        [0, Math.max(4, ...climbs.map(({ energies }) => energies.length))],
        "iteration",
        1,
      );
      const bottom = box.top + box.height;
      for (const { name, energies } of climbs) {
        const points = cutAt(
          bottom,
          Array.from(energies, (energy, at) => ({ x: x(at + 1), y: y(energy) })),
        );
        pen.line(
          points.flatMap((point) => [point.x, point.y]),
          looks[name].color,
          looks[name],
        );
        pen.dot(x(energies.length), y(energies[energies.length - 1]), 3, looks[name].color);
      }
      const room = box.width / climbs.length;
      climbs.forEach(({ name, energies }, at) => {
        const start = left + at * room;
        pen.line([start, 7, start + 18, 7], looks[name].color, looks[name]);
        pen.text(room > 125 ? TITLES[name] : name.toUpperCase(), start + 23, 7, theme.ink);
        pen.text(fixed(energies[energies.length - 1], 1), start + 23, 20, theme.muted, { size: 10 });
      });
    },
  );
  store.figures.set("The three algorithms", [chart]);
  const element = h("div", { class: "cx-column", hidden: true }, chart.canvas);
  const ask = store.asker("algorithms", (answer) => {
    climbs = answer;
    chart.canvas.dataset.climbs = String(climbs?.map(({ name }) => name));
    chart.invalidate();
  });
  store.on(["fit"], () => {
    climbs = null;
  });
  store.watch(element, ["fit"], () => store.readyFit && !climbs && ask({}));
  return element;
}
