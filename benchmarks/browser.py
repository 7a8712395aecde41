"""How quickly the explorer answers, and in how much memory, in JupyterLab and Chromium (Linux).

python -m benchmarks.browser
"""

import sys
import tempfile
from pathlib import Path
from statistics import median

from tests.widgets.browser import Notebook, View, chromium, jupyter, watched_page, write_notebook

from .measuring import run_sections, table

# Rows, columns, and the values that the d slider visits: each is new, so no fit is cached.
_CASES = [(885, 45, [3, 4, 5, 7, 8]), (1000, 10_000, [4, 5, 7]), (500, 200_000, [4, 5])]
_CLICKS = 7
_PEAK_MB = 'int(next(line.split()[1] for line in open("/proc/self/status") if "VmHWM" in line)) * 1024 / 1e6'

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
    let first;
    new MutationObserver((_, observer) => {
        if (!new RegExp(` d=${d} .* step=\\\\d`).test(matrix.dataset.frame)) return;
        first ??= performance.now() - began;
        if (!matrix.dataset.frame.endsWith("final")) return;
        observer.disconnect();
        done([first, performance.now() - began]);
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


def _click_times(view: View) -> list[float]:
    times = []
    view.matrix.click(position=view.point(0.001, 0.5))  # so that each timed click is on another column
    view.button("Clear").wait_for()
    view.page.wait_for_timeout(500)
    view.details.get_by_role("heading").wait_for()
    for click in range(_CLICKS):
        view.details.evaluate(_WATCH_CLICK)
        view.matrix.click(position=view.point((click + 0.5) / _CLICKS, 0.5))
        times.append(view.page.evaluate("clicked"))
    return times


def _row(notebook: Notebook, n: int, m: int, moves: list[int], round_trip: float) -> list[str]:
    view = notebook.explore(f"ex = cx.explore(cx.simulate({n}, {m}, 2, 6)[0], 2, 6)\nex")
    firsts, ends = zip(*(view.d.evaluate(_TIME_SLIDER, d) for d in moves), strict=True)
    first, click = median(firsts), median(_click_times(view))
    times = [f"{time:,.0f} ms ({time / round_trip:.1f})" for time in (first, click)]
    memory = notebook.python(_PEAK_MB, "ex.close()")
    return [f"{n:,} × {m:,}", times[0], f"{median(ends) / 1000:.1f} s", times[1], f"{memory:,.0f} MB"]


def answers() -> None:
    with tempfile.TemporaryDirectory() as folder, jupyter(folder) as server, chromium() as browser:
        write_notebook(Path(folder, "benchmark.ipynb"), "")
        page, problems = watched_page(browser)
        notebook = Notebook(page, server, "benchmark.ipynb")
        notebook.run(f"import colbm_explore as cx\n{_EMPTY_WIDGET}")
        page.wait_for_function("() => window.echo")
        round_trip = median(page.evaluate("echo()") for _ in range(31))
        header = [
            "Matrix",
            "Slider to the first picture",
            "Slider to the last",
            "Click to the details",
            "Memory",
        ]
        table("The explorer in JupyterLab", header, (_row(notebook, *case, round_trip) for case in _CASES))
        if problems:
            sys.exit("\n".join(problems))


if __name__ == "__main__":
    run_sections([answers], sys.argv[1:])
