"""The depths of a cone test, whose rods stray from the vertical."""

from __future__ import annotations

import numpy as np

from ...support.arrays import Array


def vertical_depths(lengths: Array, stated: Array, inclinations: Array) -> Array:
    """Return how far each reading lies below the collar, so that an upright hole shows it at its level.

    Args:
        lengths: Of the rods, at each reading. In all three, NaN stands for no value.
        stated: The vertical depths that the file gives. They count where it has any.
        inclinations: Degrees from the vertical, which count otherwise.
    """
    rows = np.argsort(lengths)[: np.count_nonzero(~np.isnan(lengths))]
    known = rows[stated[rows] > 0]
    if len(known):
        losses = np.interp(lengths, lengths[known], lengths[known] - stated[known])
        return np.where(stated > 0, stated, (lengths - losses).clip(0))
    depths, steps = lengths.copy(), np.diff(lengths[rows], prepend=lengths[rows[:1]])
    depths[rows] -= np.cumsum(steps * (1 - np.cos(np.radians(np.nan_to_num(inclinations[rows])))))
    return depths
