"""The values that the centre line runs through."""

from __future__ import annotations

import numpy as np

from ...model.alignment import Alignment
from ...support import progress
from ...support.arrays import Array, run_starts
from ..ground.sampler import NOWHERE, Ground
from .results import Run

_TOLERANCE = 1e-4  # metres between the line and the chords that stand for it
_SHORTEST = 1e-5  # a run below this only touches a cell's edge
# Where the line meets a face at a shallow angle, its chord meets it far away. Each pass adds nodes there.
_CLOSING_IN = (0.1, 0.003)


def _changes(ground: Ground, line: Alignment, nodes: Array, exact: bool) -> tuple[Array, Array]:
    """The distances at which the value changes, and the code from each on."""
    progress.report()
    crossed = ground.crossed(line.at(nodes[:-1]), line.at(nodes[1:], "left"))
    starts = nodes[crossed.segment] + crossed.start * np.diff(nodes)[crossed.segment]
    codes = ground.codes(crossed.grid, crossed.cell, exact)
    first = run_starts(codes)
    lasting = first[np.diff(starts[first], append=nodes[-1]) > _SHORTEST]
    first = lasting[run_starts(codes[lasting])]
    return starts[first], codes[first]


def _in_span(ground: Ground, line: Alignment, first: float, last: float, exact: bool) -> list[Run]:
    nodes = line.divided(_TOLERANCE, first, last)
    starts, codes = _changes(ground, line, nodes, exact)
    for margin in _CLOSING_IN:
        nodes = np.union1d(nodes, np.add.outer(starts, (-margin, margin)).clip(first, last))
        starts, codes = _changes(ground, line, nodes, exact)
    if not len(starts):
        return []
    starts[0] = first
    equations = line.stationing.starts
    limits = np.union1d(starts, [*equations[(equations > first) & (equations < last)], last])
    codes = codes[np.searchsorted(starts, limits[:-1], "right") - 1]
    columns = limits[:-1], limits[1:], line.chainages(limits[:-1]), line.chainages(limits[1:], "left"), codes
    return [
        Run(start, end, found.value, found.name, found.colour, (low, high))
        for low, high, start, end, code in zip(*(column.tolist() for column in columns))
        if code != NOWHERE and high - low > _SHORTEST
        for found in [ground.categories[code]]
    ]


def runs_between(
    ground: Ground, line: Alignment, first: float, last: float, exact: bool = False
) -> list[Run]:
    """`exact` is as in `Ground.codes`."""
    return [run for span in line.spans(first, last) for run in _in_span(ground, line, *span, exact)]
