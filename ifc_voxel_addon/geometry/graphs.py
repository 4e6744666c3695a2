"""Graph algorithms on arrays, by pointer doubling."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from ..support import progress
from ..support.arrays import Array


def connected_roots(count: int, a: Array, b: Array) -> Array:
    """For each node, the least node that the edges a-b join it to."""
    root = np.arange(count)
    while (apart := a != b).any():
        progress.report()
        a, b = a[apart], b[apart]
        np.minimum.at(root, np.maximum(a, b), np.minimum(a, b))
        while ((above := root[root]) != root).any():
            root = above
        a, b = root[a], root[b]
    return root


def scattered_roots(cells: Array, owners: Array, steps: Iterable[int]) -> Array:
    """For ascending places in an array, the first of each one's group: cells of one owner, a step apart."""
    a, b = [], []
    for step in steps:
        beside = np.minimum(np.searchsorted(cells, cells + step), len(cells) - 1)
        joined = np.flatnonzero((cells[beside] == cells + step) & (owners[beside] == owners))
        a.append(joined)
        b.append(beside[joined])
    return connected_roots(len(cells), np.concatenate(a), np.concatenate(b))


def cycle_order(following: Array) -> tuple[Array, Array]:
    """A permutation's nodes, cycle by cycle from each one's least node; and where each cycle starts."""
    nodes = np.arange(len(following))
    least, distance = nodes.copy(), np.zeros(len(nodes), np.int64)
    jump, reach = following, 1
    while (better := np.flatnonzero(least[jump] < least)).size:
        progress.report()
        ahead = jump[better]
        least[better], distance[better] = least[ahead], distance[ahead] + reach
        jump, reach = jump[jump], reach * 2
    lengths = np.bincount(least, minlength=len(nodes))
    starts = np.cumsum(lengths) - lengths
    order = np.empty_like(nodes)
    order[starts[least] + (-distance) % lengths[least]] = nodes
    return order, starts[lengths > 0]
