"""Coordinates in which a draft's alike rows or columns lie close. Each writes `scratch.points`."""

import numpy as np

from .dense import add_multiple, fill, rescale, total_of
from .draft_parameters import gaussian_of
from .draft_state import DraftArrays, DraftScratch, SketchArrays
from .intrinsics import larger
from .jit import as_written
from .vectors import item, sheet, stretch


@as_written
def place_columns(sketch: SketchArrays, draft: DraftArrays, scratch: DraftScratch, count: int) -> None:
    """The first chosen columns, projected on each group's orthonormalised design (gP lines), with weights."""
    (g, _, size), levels, chosen, weights = draft.beta.shape, sketch.levels, scratch.chosen, scratch.weights
    points, gram = sheet(scratch.points, 0, g * size, count), sheet(scratch.newton, 0, size, size)
    means, has_offsets = stretch(scratch.room, 0, count), len(sketch.nodes) > 1
    for j in range(count):
        # An effect on the logit scale moves a column's ones in proportion to its variance.
        frequency = item(sketch.frequencies, chosen[j])
        means[j] = sketch.trials * frequency if has_offsets else 0.0
        weights[j] = means[j] * (1 - frequency) if has_offsets else 1.0
    for k in range(g):
        for a in range(size):
            for b in range(size):
                gram[a, b] = 1e-3 if a == b else 0.0
                for q in range(levels.shape[1]):
                    gram[a, b] += draft.by_level[k, q] * levels[a, q] * levels[b, q]
            line, sums, whole = points[k * size + a], draft.column_sums[k * size + a], gram[a, 0]
            for j in range(count):
                line[j] = (item(sums, chosen[j]) - whole * means[j]) / weights[j]
        for a in range(size):
            for b in range(a + 1, size):
                factor = gram[b, a] / gram[a, a]
                add_multiple(gram[b], -factor, gram[a])
                add_multiple(points[k * size + b], -factor, points[k * size + a])
            rescale(points[k * size + a], 1 / np.sqrt(gram[a, a]))


@as_written
def place_residuals(sketch: SketchArrays, draft: DraftArrays, scratch: DraftScratch) -> None:
    """Each row's Pearson residuals in its own group, their products with y, and y: dP + p lines."""
    (g, d, size), n, count, rows = draft.beta.shape, len(draft.rows), sketch.levels.shape[1], draft.rows
    points, expected, scales = (
        sheet(scratch.points, 0, (d + 1) * size - 1, n),
        scratch.terms[0],
        scratch.terms[1],
    )
    for a in range(1, size):
        for k in range(g):
            expected[k] = gaussian_of(sketch, draft, k, a)[0]
        for i in range(n):
            points[d * size + a - 1, i] = sketch.design[a, i] - item(expected, rows[i])
    for l in range(d):
        for place in range(g * count):
            mean = variance = 0.0
            for h in range(len(sketch.nodes)):
                chance = draft.sigmoid[place // count, l, h * count + place % count]
                mean += draft.by_node[l, h] * chance
                variance += draft.by_node[l, h] * chance * (1 - chance)
            expected[place], scales[place] = mean, 1 / np.sqrt(larger(variance, 0.0) + 0.05)
        for i in range(n):
            place = rows[i] * count + sketch.row_levels[i]
            points[l, i] = residual = (draft.row_sums[l, i] - item(expected, place)) * item(scales, place)
            for a in range(1, size):
                points[np.uint64(a * d + l), i] = 0.5 * residual * item(points, (d * size + a - 1) * n + i)
    rescale(stretch(points, d * size * n, (size - 1) * n), np.sqrt(sketch.covariate_weight))
    fill(stretch(scratch.weights, 0, n), 1.0)


@as_written
def place_sums(draft: DraftArrays, scratch: DraftScratch) -> None:
    """Each row's sums in the d clusters, in units of their noise."""
    points = sheet(scratch.points, 0, len(draft.sizes), len(draft.rows))
    for l in range(len(points)):
        line = points[l]
        for i in range(len(line)):
            line[i] = draft.row_sums[l, i]
        mean, trials = total_of(line) / len(line), total_of(draft.by_node[l]) + 1
        rescale(line, 1 / np.sqrt(mean * (1 - mean / trials) + 0.01 * trials))
