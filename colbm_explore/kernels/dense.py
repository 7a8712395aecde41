"""Small dense products. BLAS would bring threads of its own, and costs more to call than these take."""

import numpy as np

from .jit import lean
from .vectors import LANES, add_to, item, load, repeat, stretch

_BATCH = 512  # a few lines of this length stay in the nearest cache


@lean
def dot(left: np.ndarray, right: np.ndarray) -> float:
    total = 0.0
    for i in range(len(left)):
        total += left[i] * right[i]
    return total


@lean
def total_of(values: np.ndarray) -> float:
    total = 0.0
    for i in range(len(values)):
        total += values[i]
    return total


@lean
def fill(values: np.ndarray, value: float) -> None:
    for i in range(len(values)):
        values[i] = value


@lean
def rescale(values: np.ndarray, factor: float) -> None:
    for i in range(len(values)):
        values[i] *= factor


@lean
def copy_into(out: np.ndarray, values: np.ndarray) -> None:
    for i in range(len(out)):
        out[i] = values[i]


@lean
def add_multiple(out: np.ndarray, factor: float, values: np.ndarray) -> None:
    for i in range(len(out)):
        out[i] += factor * values[i]


@lean
def add_combination(out: np.ndarray, factors: np.ndarray, lines: np.ndarray, first: int) -> None:
    """out += factors @ lines[:len(factors), first:first + len(out)], four lines at a pass."""
    last, width, size = len(factors) - 1, lines.shape[1], len(out)
    for c in range(0, last + 1, 4):
        u0, f0 = stretch(lines, c * width + first, size), factors[c]
        u1, f1 = stretch(lines, min(c + 1, last) * width + first, size), factors[c + 1] if c < last else 0.0
        u2, f2 = (
            stretch(lines, min(c + 2, last) * width + first, size),
            factors[c + 2] if c + 1 < last else 0.0,
        )
        u3, f3 = (
            stretch(lines, min(c + 3, last) * width + first, size),
            factors[c + 3] if c + 2 < last else 0.0,
        )
        for i in range(size):
            out[i] += f0 * u0[i] + f1 * u1[i] + f2 * u2[i] + f3 * u3[i]


@lean
def inner_products(out: np.ndarray, left: np.ndarray, lefts: int, right: np.ndarray, rights: int) -> None:
    """out = (left @ right[:rights].T).ravel(), where `left` holds `lefts` lines end to end."""
    width, last = right.shape[1], rights - 1
    fill(stretch(out, 0, lefts * rights), 0.0)
    for first in range(0, width, _BATCH):
        size = min(_BATCH, width - first)
        for c in range(0, rights, 4):
            u0 = stretch(right, c * width + first, size)
            u1 = stretch(right, min(c + 1, last) * width + first, size)
            u2 = stretch(right, min(c + 2, last) * width + first, size)
            u3 = stretch(right, min(c + 3, last) * width + first, size)
            for a in range(lefts):
                own = stretch(left, a * width + first, size)
                s0 = s1 = s2 = s3 = 0.0
                for i in range(size):
                    s0 += own[i] * u0[i]
                    s1 += own[i] * u1[i]
                    s2 += own[i] * u2[i]
                    s3 += own[i] * u3[i]
                sums = (s0, s1, s2, s3)
                for b in range(min(4, rights - c)):
                    out[a * rights + c + b] += sums[b]


@lean
def mix_strips(
    out: np.ndarray,
    wanted: np.ndarray,
    factors: np.ndarray,
    transposed: bool,
    strips: np.ndarray,
    chosen: np.ndarray,
    weights: np.ndarray,
) -> None:
    """out[:len(wanted)] += factors[wanted][:, chosen] @ (weights × strips)[chosen], four strips at a pass.

    `factors` may be given transposed, and `weights` may be empty.
    """
    width, last = out.shape[1], len(wanted) - 1
    across, along = (1, factors.shape[1]) if transposed else (factors.shape[1], 1)
    for u in range(0, last + 1, 4):
        u0, u1 = across * wanted[u], across * wanted[min(u + 1, last)]
        u2, u3 = across * wanted[min(u + 2, last)], across * wanted[min(u + 3, last)]
        for left in range(0, width, 2 * LANES):
            right = min(left + LANES, width - LANES)
            a0 = a1 = a2 = a3 = b0 = b1 = b2 = b3 = repeat(0.0)
            for position in range(len(chosen)):
                c = chosen[position]
                a, b, at = load(strips, c * width + left), load(strips, c * width + right), c * along
                if len(weights):
                    a, b = a * item(weights, c), b * item(weights, c)
                f0, f1 = item(factors, u0 + at), item(factors, u1 + at)
                f2, f3 = item(factors, u2 + at), item(factors, u3 + at)
                a0, a1, a2, a3 = a0 + a * f0, a1 + a * f1, a2 + a * f2, a3 + a * f3
                b0, b1, b2, b3 = b0 + b * f0, b1 + b * f1, b2 + b * f2, b3 + b * f3
            lefts, rights = (a0, a1, a2, a3), (b0, b1, b2, b3)
            for v in range(4):
                if u + v <= last:
                    add_to(out, (u + v) * width + left, lefts[v])
                    if right > left:
                        add_to(out, (u + v) * width + right, rights[v])
