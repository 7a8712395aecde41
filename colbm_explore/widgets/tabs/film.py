"""The climb as an animated GIF. The page draws the pictures, and they are put together here."""

from __future__ import annotations

import io
from typing import TYPE_CHECKING

import numpy as np

from ... import palette
from ..page import Page
from ..part import Part

if TYPE_CHECKING:
    from PIL.Image import Image

_SHADES, _OTHER_COLORS = 12, 52


class Film(Part):
    def __init__(self, page: Page) -> None:
        super().__init__(page)
        self._pictures: dict[str, list[tuple[bytes, int]]] = {}  # PNG and milliseconds, by view

    def load_film_picture(self, view: str, at: int, milliseconds: int, buffers: list[memoryview]) -> None:
        self._pictures[view] = [*self._pictures.get(view, [])[:at], (bytes(buffers[0]), milliseconds)]

    def load_film(self, view: str) -> bytes:
        from PIL import Image

        pngs, durations = zip(*self._pictures.pop(view), strict=True)
        pictures = [Image.open(io.BytesIO(png), formats=["PNG"]).convert("RGB") for png in pngs]
        colors = _palette([pictures[0], pictures[len(pictures) // 2], pictures[-1]])
        first, *rest = (each.quantize(palette=colors, dither=Image.Dither.NONE) for each in pictures)
        gif = io.BytesIO()
        first.save(gif, "GIF", save_all=True, append_images=rest, duration=list(durations), loop=0)
        return gif.getvalue()


def _palette(pictures: list[Image]) -> Image:
    """One for all pictures, so that what stands still neither flickers nor is stored again."""
    from PIL import Image, ImageColor

    width, height = pictures[0].size
    strip = Image.new("RGB", (width, height * len(pictures)))
    for at, picture in enumerate(pictures):
        strip.paste(picture, (0, at * height))
    found = strip.quantize(_OTHER_COLORS, Image.Quantize.MAXCOVERAGE)
    shades = np.linspace(ImageColor.getrgb(palette.ZERO_COLOR), ImageColor.getrgb(palette.ONE_COLOR), _SHADES)
    found.putpalette([255, 255, 255, *map(round, shades.flat), *(found.getpalette() or [])])
    return found
