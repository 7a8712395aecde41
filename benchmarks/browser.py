"""How quickly the explorer answers, and in how much memory, in JupyterLab and Chromium.

python -m benchmarks.browser [answers] [wide] [large]
"""

import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from statistics import median

from playwright.sync_api import expect

import colbm_explore as cx
from tests.widgets.browser import Notebook, View, chromium, jupyter, watched_page, write_notebook

from .footprint import write_bed
from .measuring import run_sections, table
from .panels import related

# The data, its true d, and the values that the slider visits: each new, so none is cached.
_CASES = {
    "885 × 45": ('cx.example("malaria_like")', 11, [*range(2, 11), *range(12, 18)]),
    "5,000 × 20,000": ("cx.simulate(5000, 20000, 2, 6)[0]", 6, [2, 3, 4, 5, 7, 8, 9]),
}
_CLICKS = 15
_PEAK_MB = 'int(next(line.split()[1] for line in open("/proc/self/status") if "VmHWM" in line)) * 1024 / 1e6'
_LONGEST_FIT_MS = 1_800_000

_EMPTY_WIDGET = """
import anywidget

class Echo(anywidget.AnyWidget):
    _esm = '''export default { render({ model }) {
        window.echo = () => new Promise((done) => {
            const began = performance.now();
            model.off("msg:custom");
            model.on("msg:custom", () => done(performance.now() - began));
            model.send({});
        });
    } }'''

echo = Echo()
echo.on_msg(lambda *_: echo.send({}))
echo
"""

# Both clocks run in the page, from the user's event to the change that it causes there.
_TIME_SLIDER = """(slider, d) => new Promise((done) => {
    const matrix = slider.closest(".cx-root").querySelector(".cx-matrix");
    const began = performance.now();
    new MutationObserver((_, observer) => {
        if (!new RegExp(` d=${d} .* step=\\\\d`).test(matrix.dataset.frame)) return;
        observer.disconnect();
        done(performance.now() - began);
    }).observe(matrix, { attributeFilter: ["data-frame"] });
    slider.value = d;
    slider.dispatchEvent(new Event("input"));
})"""
_WATCH_CLICK = """(details) => {
    const name = () => details.querySelector("h3").textContent;
    const before = name();
    let began;
    addEventListener("pointerup", (event) => (began = event.timeStamp), { once: true, capture: true });
    window.clicked = new Promise((done) =>
        new MutationObserver((_, observer) => {
            if (name() === before) return;
            observer.disconnect();
            requestAnimationFrame(() => done(performance.now() - began));
        }).observe(details, { childList: true, subtree: true }),
    );
}"""


def _slider_times(view: View, values: Sequence[int]) -> list[float]:
    times = []
    for d in values:
        times.append(view.d.evaluate(_TIME_SLIDER, d))
        view.converged(2, d)
    return times


def _click_times(view: View) -> list[float]:
    times = []
    for click in range(_CLICKS):
        view.details.evaluate(_WATCH_CLICK)
        view.matrix.click(position=view.point((click + 0.5) / _CLICKS, 0.5))
        times.append(view.page.evaluate("clicked"))
    return times


@contextmanager
def _notebook() -> Iterator[Notebook]:
    with tempfile.TemporaryDirectory() as folder, jupyter(folder) as server, chromium() as browser:
        write_notebook(Path(folder, "benchmark.ipynb"), "")
        page, problems = watched_page(browser)
        notebook = Notebook(page, server, "benchmark.ipynb")
        notebook.python(code="import colbm_explore as cx")
        yield notebook
        if problems:
            sys.exit("\n".join(problems))


def answers() -> None:
    with _notebook() as notebook:
        notebook.run(_EMPTY_WIDGET)
        notebook.page.wait_for_function("() => window.echo")
        round_trip = median(notebook.page.evaluate("echo()") for _ in range(31))
        times = {"Round trip of an empty widget": round_trip}
        for size, (data, d, values) in _CASES.items():
            view = notebook.explore(f"cx.explore({data}, g=2, d={d})")
            times[f"Slider to first new frame, {size}"] = median(_slider_times(view, values))
            times[f"Slider back to a cached fit, {size}"] = median(_slider_times(view, values))
            times[f"Click to details, {size}"] = median(_click_times(view))
    rows = ([name, f"{time:.0f} ms", f"{time / round_trip:.1f}"] for name, time in times.items())
    table("The explorer in JupyterLab", ["", "Median", "Round trips"], rows)


def _settled(view: View) -> View:
    expect(view.status).to_contain_text("converged", timeout=_LONGEST_FIT_MS)
    return view.converged()


def _explore_file(title: str, data: cx.Dataset, options: str, moves: Sequence[int]) -> None:
    """Load a .bed, fit it, click, open the Fitted view and the tabs, and move a slider (Linux)."""
    with tempfile.TemporaryDirectory() as folder, _notebook() as notebook:
        write_bed(Path(folder, "study"), data)
        notebook.run(
            f"data = cx.load({folder + '/study.bed'!r}, covariates='phenotype')\ncx.explore(data, {options})"
        )
        view = _settled(View(notebook.page))
        view.matrix.click(position=view.point(0.5, 0.5))
        view.button("Fitted").click()
        view.button("Zoom in").click()
        for tab in ("Groups", "Columns", "Effects"):
            view.open(tab)
            view.page.wait_for_timeout(
                15_000
            )  # for their work, and the search for a better fit, to get going
        times = []
        for d in moves:
            times.append(view.d.evaluate(_TIME_SLIDER, d) / 1000)
            view.page.wait_for_timeout(1000)
        _settled(view)
        row = [f"{median(times):.2f} s", f"{max(times):.2f} s", f"{notebook.python(_PEAK_MB):.0f} MB"]
    table(title, ["Slider to first new frame, median", "Longest", "Peak memory of the kernel"], [row])


def wide() -> None:
    _explore_file("500 × 500,000, simulated relatives", related(500, 500_000), "2, 8", [7, 9, 5, 6, 4])


def large() -> None:
    data = cx.simulate(20_000, 50_000, 3, 8, missing=0.01)[0]
    _explore_file("20,000 × 50,000, simulated, with offsets", data, "3, 8, column_offsets=True", [7, 9, 6])


if __name__ == "__main__":
    run_sections([answers, wide, large], sys.argv[1:])
