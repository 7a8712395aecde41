"""How a trait's values are shaded and binned, in the plots and the explorer alike."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike


class ColorScale(NamedTuple):
    """The values at the two ends and at the middle of the colours."""

    low: float
    middle: float
    high: float
    clips_low: bool  # some values lie beyond that end, so its label needs "≤"
    clips_high: bool

    def shades(self, values: ArrayLike) -> np.ndarray:
        """Each value's place from 0 to 1 along the colours; NaN stays NaN."""
        values = np.asarray(values, float)
        if self.low == self.high:
            return np.where(np.isnan(values), np.nan, 0.5)
        return np.interp(values, [self.low, self.middle, self.high], [0, 0.5, 1])

    @property
    def labels(self) -> tuple[str, str]:
        """What to write at the low end and at the high end."""
        low, high = short_number(self.low), short_number(self.high)
        for digits in range(4, 16):
            if low != high or self.low == self.high:
                break
            low, high = (f"{end:,.{digits}g}".replace("-", "−") for end in (self.low, self.high))
        return "≤ " * self.clips_low + low, "≥ " * self.clips_high + high


def color_scale(values: ArrayLike) -> ColorScale:
    """From the 2nd to the 98th percentile, so that an outlier does not wash the rest out."""
    known = np.asarray(values, float)
    known = known[np.isfinite(known)] if np.isfinite(known).any() else np.zeros(1)
    low, middle, high = map(float, np.percentile(known, [2, 50, 98]))
    if low == high:
        low, high = float(known.min()), float(known.max())
    middle = middle if low < middle < high else (low + high) / 2
    return ColorScale(low, middle, high, bool(known.min() < low), bool(known.max() > high))


def histogram_edges(values: np.ndarray) -> np.ndarray:
    """The edges of equal bins that hold all of these finite values."""
    bins = int(np.clip(1.2 * np.sqrt(len(values)), 8, 60))
    distinct = np.unique(values)
    if len(distinct) == 1:
        return distinct[0] + np.array([-0.5, 0.5])
    step = np.diff(distinct).min()
    steps = (distinct - distinct[0]) / step
    if steps[-1] > 20 * bins or not np.allclose(steps, steps.round(), rtol=0, atol=1e-3):
        return np.linspace(distinct[0], distinct[-1], bins + 1)
    # Rounded values: bins of unequal numbers of steps would draw a comb that is not in the data.
    width = max(1, round(steps[-1] / bins))
    return distinct[0] + step * (width * np.arange(round(steps[-1]) // width + 2) - 0.5)


def short_number(value: float) -> str:
    """About three significant digits, with a true minus sign."""
    text = f"{value:,.0f}" if 100 <= abs(value) < 1e7 else f"{value:.3g}"
    return text.replace("-", "−")
