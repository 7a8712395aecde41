"""Make the README's screenshot and recording from the real widget: python -m benchmarks.record_explorer"""

import base64
import io
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from PIL import Image
from playwright.sync_api import Locator, Page

from tests.widgets.browser import Notebook, View, chromium, jupyter, watched_page, write_notebook

from .measuring import ROOT

_FRAME_SECONDS = 0.09
_POINTER = """() => {
    const dot = document.body.appendChild(document.createElement("div"));
    dot.style.cssText = `position: fixed; z-index: 99999; width: 18px; height: 18px; margin: -9px;
        left: -50px; border-radius: 50%; background: #d6207a99; pointer-events: none`;
    const follow = ({ x, y }) => Object.assign(dot.style, { left: `${x}px`, top: `${y}px` });
    addEventListener("pointermove", follow, true);
}"""

Frames = list[tuple[float, str]]


@contextmanager
def _opened(d: int, width: int, scale: float) -> Iterator[View]:
    with tempfile.TemporaryDirectory() as folder, jupyter(folder) as server, chromium() as browser:
        write_notebook(server.folder / "explorer.ipynb", "")
        page, _ = watched_page(browser, width, 1000, device_scale_factor=scale)
        source = f'import colbm_explore as cx\ncx.explore(cx.example("malaria_like"), g=2, d={d})'
        yield Notebook(page, server, "explorer.ipynb").explore(source)


def _box(target: Locator) -> Any:
    return target.bounding_box()


def screenshot(view: View, path: Path) -> None:
    view.matrix.click(position=view.point(0.185, 0.75))
    view.page.mouse.move(0, 0)
    view.page.wait_for_timeout(1500)
    Image.open(io.BytesIO(view.root.screenshot())).convert("RGB").save(path, optimize=True)


@contextmanager
def _filming(page: Page) -> Iterator[Frames]:
    """Every picture that the browser paints, with its time."""
    frames: Frames = []
    session = page.context.new_cdp_session(page)

    def keep(frame: dict[str, Any]) -> None:
        frames.append((frame["metadata"]["timestamp"], frame["data"]))
        session.send("Page.screencastFrameAck", {"sessionId": frame["sessionId"]})

    session.on("Page.screencastFrame", keep)
    session.send("Page.startScreencast", {"format": "png"})
    yield frames
    session.send("Page.stopScreencast")


def _perform(view: View) -> None:
    def click(target: Locator, across: float = 0.5, down: float = 0.5, rest: int = 1300) -> None:
        box = _box(target)
        view.page.mouse.move(box["x"] + across * box["width"], box["y"] + down * box["height"], steps=8)
        view.page.wait_for_timeout(200)
        view.page.mouse.down()
        view.page.mouse.up()
        view.page.wait_for_timeout(rest)

    view.page.wait_for_timeout(700)
    click(view.button("Blocks"))
    click(view.d, 10 / 19, rest=0)
    view.converged(2, 11)
    view.page.wait_for_timeout(700)
    click(view.matrix, 0.25, 0.6, rest=1800)
    click(view.button("Fitted"), rest=1800)


def recording(view: View, path: Path) -> None:
    view.button("Original").click()
    view.page.wait_for_timeout(1500)
    view.page.evaluate(_POINTER)
    box = _box(view.root)
    with _filming(view.page) as frames:
        _perform(view)
    # The last picture of each tick, at the time that it really had.
    ticks = {int(time / _FRAME_SECONDS): png for time, png in sorted(frames)}
    area = box["x"], box["y"], box["x"] + box["width"], box["y"] + box["height"]
    pictures = [
        Image.open(io.BytesIO(base64.b64decode(png))).convert("RGB").crop(area) for png in ticks.values()
    ]
    times = list(ticks)
    durations = [
        1000 * _FRAME_SECONDS * (b - a) for a, b in zip(times, [*times[1:], times[-1] + 20], strict=True)
    ]
    # One palette for all, so that a frame stores only what has changed.
    width, height = pictures[0].size
    sample = Image.new("RGB", (width, 3 * height))
    for row, at in enumerate((0, 3 * len(pictures) // 4, -1)):
        sample.paste(pictures[at], (0, row * height))
    palette = sample.quantize(128, Image.Quantize.MAXCOVERAGE, kmeans=2)
    first, *rest = (picture.quantize(palette=palette, dither=Image.Dither.NONE) for picture in pictures)
    first.save(path, save_all=True, append_images=rest, duration=durations, loop=0, optimize=True)


def main() -> None:
    images = Path(sys.argv[1]) if len(sys.argv) > 1 else ROOT / "docs" / "images"
    with _opened(d=11, width=1280, scale=1.5) as view:
        screenshot(view, images / "explorer.png")
    with _opened(d=3, width=1180, scale=1) as view:
        recording(view, images / "explorer.gif")


if __name__ == "__main__":
    main()
