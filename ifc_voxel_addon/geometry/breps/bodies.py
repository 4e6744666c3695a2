"""Divide cells into bodies whose surfaces are valid shells.

A body is valid if no 2 x 2 x 2 window shows its cells, or the gaps between them, meeting only along an
edge or at a corner. Where one does, a single cell is peeled off; peeled cells form bodies of their own.
Neighbouring bodies are then joined again wherever their union is valid.
"""

from __future__ import annotations

from functools import cache
from itertools import combinations

import numpy as np

from ...model.regions import components
from ...support import progress
from ...support.arrays import Array, flat, integer_type, run_starts
from ...support.parallel import in_order, slices
from ..graphs import scattered_roots

_WINDOWS_A_TASK = 1 << 20
_JOINING_ROUNDS = 24


@cache
def _cell_to_peel() -> Array:
    """For each set of window corners (bit x + 2y + 4z), the corner to take away; -1 if the set is valid."""

    def pinches(corners: set[int]) -> list[tuple[int, int]]:
        across_edges = [
            (a, a ^ u ^ v)
            for a in corners
            for u, v in ((1, 2), (1, 4), (2, 4))
            if a ^ u ^ v in corners and not {a ^ u, a ^ v} & corners
        ]
        return across_edges + [(a, 7 - a) for a in corners if corners == {a, 7 - a}]

    table = np.full(256, -1, np.int8)
    for bits in range(256):
        corners = {corner for corner in range(8) if bits >> corner & 1}
        if touching := pinches(corners):
            # The corner in most pinches; the highest, so that neighbouring windows peel a connected strip.
            table[bits] = max(corners, key=lambda corner: (sum(corner == a for a, _ in touching), corner))
        elif pinches(set(range(8)) - corners):
            table[bits] = max(corners)
    return table


def _window_offsets(shape: tuple[int, ...]) -> Array:
    return np.array([(c & 1) + shape[0] * ((c >> 1 & 1) + shape[1] * (c >> 2)) for c in range(8)])


def _uneven_windows(line: Array, offsets: Array) -> Array:
    """The windows, by their first cell, that change along two axes or more: only these can pinch."""

    def search(part: slice) -> Array:
        axes = np.zeros(part.stop - part.start, np.int8)
        cells = line[part.start : part.stop + offsets[7]]
        for bit in (1, 2, 4):
            changes = cells[offsets[bit] :] != cells[: -offsets[bit]]
            for other in {1, 2, 4} - {bit}:
                changes = changes[offsets[other] :] | changes[: -offsets[other]]
            axes += changes
        return np.flatnonzero(axes > 1) + part.start

    return np.concatenate(list(in_order(search, slices(len(line) - offsets[7], _WINDOWS_A_TASK))))


def _own_corners(corners: list[Array]) -> list[Array]:
    """For each corner of the windows, the set of corners that have the same body."""
    sets = [np.full(len(corners[0]), 1 << corner, np.uint8) for corner in range(8)]
    for a, b in combinations(range(8), 2):
        same = (corners[a] == corners[b]).view(np.uint8)
        sets[a] |= same << np.uint8(b)
        sets[b] |= same << np.uint8(a)
    return sets


def _pinching_cells(line: Array, windows: Array, offsets: Array) -> Array:
    corners = [line[windows + offset] for offset in offsets]
    found = []
    for body, corner_set in zip(corners, _own_corners(corners)):
        peel = _cell_to_peel()[corner_set]
        pinched = np.flatnonzero((peel >= 0) & (body != 0))
        found.append(windows[pinched] + offsets[peel[pinched]])
    return np.unique(np.concatenate(found))


def _windows_around(cells: Array, offsets: Array) -> Array:
    return np.unique((cells[:, None] - offsets).ravel())


def _peel(line: Array, windows: Array, offsets: Array, count: int) -> None:
    """Give new numbers, above `count`, to cells until no body pinches."""
    while True:
        peeled, owners = [], []
        while len(cells := _pinching_cells(line, windows, offsets)):
            progress.report()
            peeled.append(cells)
            owners.append(line[cells])
            line[cells] = 0
            windows = _windows_around(cells, offsets)
        if not peeled:
            return
        order = np.argsort(np.concatenate(peeled))
        cells, owner = np.concatenate(peeled)[order], np.concatenate(owners)[order]
        _, pieces = np.unique(scattered_roots(cells, owner, offsets[[1, 2, 4]]), return_inverse=True)
        line[cells] = count + 1 + pieces
        count += int(pieces.max()) + 1
        windows = _windows_around(cells, offsets)


def _meetings(corners: list[Array], codes: Array) -> tuple[Array, Array, Array, Array]:
    """Each pair of bodies with one code that share a window, and whether their union would be valid.

    Also the windows where any pair meets.
    """
    sets = _own_corners(corners)
    # Each body of a window is stood for by its first corner.
    kinds = [
        np.where(corner_set & ((1 << n) - 1), 0, codes[body])
        for n, (body, corner_set) in enumerate(zip(corners, sets))
    ]
    pairs, used = [], np.zeros(len(corners[0]), bool)
    for i, j in combinations(range(8), 2):
        at = np.flatnonzero((kinds[i] == kinds[j]) & (kinds[i] != 0))
        a, b = corners[i][at].astype(np.int64), corners[j][at].astype(np.int64)
        valid = _cell_to_peel()[sets[i][at] | sets[j][at]] < 0
        pairs.append((np.minimum(a, b) * len(codes) + np.maximum(a, b)) * 2 + valid)
        used[at] = True
    found = np.sort(np.concatenate(pairs))
    worst = found[run_starts(found >> 1)]
    lower, higher = np.divmod(worst >> 1, len(codes))
    return lower, higher, worst & 1 == 1, used


def _rejoined(line: Array, windows: Array, offsets: Array, codes: Array) -> Array:
    """New numbers for the bodies, joining neighbours wherever the union is valid."""
    corners = [line[windows + offset] for offset in offsets]
    names = identity = np.arange(len(codes), dtype=line.dtype)
    luck = np.random.default_rng(0)
    for _ in range(_JOINING_ROUNDS):
        progress.report()
        a, b, valid, used = _meetings(corners, codes)
        if not valid.any():
            break
        # A body joins its best-connected neighbour, if that one stays where it is.
        rank = np.bincount(np.concatenate([a, b]), minlength=len(codes)) + luck.random(len(codes))
        mover, host = (np.where((rank[a] < rank[b]) == first, a, b)[valid] for first in (True, False))
        target, order = identity.copy(), np.argsort(rank[host])
        target[mover[order]] = host[order]
        target = np.where(target[target] == target, target, identity)
        # Two that touch may not join one host in the same round: only pairs were checked.
        clash = (target[a] == target[b]) & (target[a] != a) & (target[b] != b)
        waiting = np.where(rank[a] < rank[b], a, b)[clash]
        target[waiting] = waiting
        names, corners = target[names], [target[body[used]] for body in corners]
    return names


def valid_bodies(codes: Array) -> tuple[Array, Array]:
    """Body numbers from 1, with a margin of one empty cell; and the code of each body."""
    padded = np.asfortranarray(np.pad(codes, 1))
    offsets = _window_offsets(padded.shape)
    groups, count = components(padded)
    parts = groups.astype(np.int32)
    _peel(flat(parts), _uneven_windows(flat(padded), offsets), offsets, count)
    peeled = np.flatnonzero(flat(parts) > count)
    bodies, body_codes = numbered(parts, padded)
    if not len(peeled):
        return bodies, body_codes
    names = _rejoined(flat(bodies), _windows_around(peeled, offsets), offsets, body_codes)
    kept, names = np.unique(names, return_inverse=True)
    return names.astype(bodies.dtype)[bodies.T].T, body_codes[kept]


def numbered(parts: Array, padded_codes: Array) -> tuple[Array, Array]:
    """Give each connected piece a number, and find the code of each number."""
    bodies, count = components(parts)
    line = flat(bodies)
    starts = run_starts(line)
    codes = np.zeros(count + 1, np.int64)
    codes[line[starts]] = flat(padded_codes)[starts]
    return bodies.astype(integer_type(0, count), copy=False), codes
