"""Reading back what a plot holds."""

import numpy as np
from matplotlib.collections import PathCollection


def labels_of(axis):
    return [label.get_text() for label in axis.get_ticklabels()]


def texts_of(owner):
    return [text.get_text() for text in owner.texts]


def dots_of(ax):
    return [np.asarray(art.get_offsets()) for art in ax.collections if isinstance(art, PathCollection)]
