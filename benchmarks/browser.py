"""How quickly the explorer answers, in JupyterLab and Chromium: python -m benchmarks.browser"""

import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path
from statistics import median

from playwright.sync_api import WebSocket

from tests.widgets.browser import Notebook, View, chromium, jupyter, watched_page, write_notebook

from .measuring import hardware, table

# The data, its true d, the values that the slider visits (each new, so none is cached), and the target in ms.
_CASES = {
    "885 × 45": ('cx.example("malaria_like")', 11, [*range(2, 11), *range(12, 18)], 100),
    "5,000 × 20,000": ("cx.simulate(5000, 20000, 2, 6)[0]", 6, [2, 3, 4, 5, 7, 8, 9], 1000),
}
_CLICKS, _CLICK_TARGET_MS, _MESSAGE_TARGET_MB = 15, 100, 2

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


def measure(notebook: Notebook) -> list[tuple[str, float, float | None]]:
    """Each measure, its median in ms, and its target."""
    page = notebook.page
    notebook.run(_EMPTY_WIDGET)
    page.wait_for_function("() => window.echo")
    results: list[tuple[str, float, float | None]] = [
        ("Round trip of an empty widget", median(page.evaluate("echo()") for _ in range(31)), None)
    ]
    for size, (data, d, values, target) in _CASES.items():
        view = notebook.explore(f"import colbm_explore as cx\ncx.explore({data}, g=2, d={d})")
        results.append((f"Slider to first new frame, {size}", median(_slider_times(view, values)), target))
        results.append((f"Slider back to a cached fit, {size}", median(_slider_times(view, values)), None))
        results.append((f"Click to details, {size}", median(_click_times(view)), _CLICK_TARGET_MS))
    return results


def main() -> None:
    sizes: list[int] = []

    def count_bytes(socket: WebSocket) -> None:
        socket.on("framereceived", lambda message: sizes.append(len(message)))
        socket.on("framesent", lambda message: sizes.append(len(message)))

    with tempfile.TemporaryDirectory() as folder, jupyter(folder) as server, chromium() as browser:
        write_notebook(Path(folder, "benchmark.ipynb"), "")
        page, problems = watched_page(browser)
        page.on("websocket", count_bytes)
        results = measure(Notebook(page, server, "benchmark.ipynb"))
        print(f"{hardware()}, Chromium {browser.version}")
    round_trip, largest = results[0][1], max(sizes) / 1e6
    rows = [
        [name, f"{time:.0f} ms", f"{time / round_trip:.1f}", f"{target:,} ms" if target else ""]
        for name, time, target in results
    ]
    rows.append(["Largest message", f"{largest:.2f} MB", "", f"{_MESSAGE_TARGET_MB} MB"])
    table("The explorer in JupyterLab", ["", "Median", "Round trips", "Target"], rows)
    problems += [f"Missed: {name}" for name, time, target in results if target and time > target]
    problems += ["Missed: the largest message"] * (largest > _MESSAGE_TARGET_MB)
    sys.exit("\n".join(problems) or None)


if __name__ == "__main__":
    main()
