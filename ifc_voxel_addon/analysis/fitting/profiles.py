"""Logs as upright columns of shares, ready to be averaged.

An inclined hole becomes a stair of short upright pieces. Below its end a hole goes on, ever less surely, as
the other logs do below that unit.
"""

from __future__ import annotations

import numpy as np

from ...support.arrays import Array, expand
from .logs import Logs

# In typical thicknesses: how far a contact is felt, in a sharp profile and in a soft one.
BLURS = (0.12, 0.8)
_ROWS_A_THICKNESS, _LONGEST_STEP = 8, 0.15
_MOST_ROWS = (1000, 3_000_000)  # of one hole, and of all holes times their units
_TRUST_BELOW_END, _HALVED_AT = 0.5, 3.0  # the second in typical thicknesses
_PIECES_A_SPACING, _MOST_PIECES = 8, 40
_BARELY = 1e-6  # metres


def _going_on(logs: Logs, step: float, rows: int) -> Array:
    """[last unit, rows below the end, unit]: the shares there by a Markov chain, times the trust in them."""
    count, contacts = len(logs.units), logs.contacts
    changes = np.outer(np.ones(count), 0.02 * logs.lengths / logs.lengths.sum())
    np.add.at(changes, (logs.codes[contacts], logs.codes[contacts + 1]), 1)
    changes += np.diag((logs.lengths + logs.thickness) / step)
    changes /= changes.sum(1, keepdims=True)
    shares = [changes]
    for _ in range(rows - 1):
        shares.append(shares[-1] @ changes)
    trust = _TRUST_BELOW_END / (1 + (np.arange(rows) * step / (_HALVED_AT * logs.thickness)) ** 2)
    return np.stack(shares, 1) * trust[:, None]


class Profiles:
    """The upright pieces of all holes, hole by hole.

    Args:
        logs: Of the holes.
        spacing: The typical distance between holes, which sets the width of a stair's steps.
    """

    def __init__(self, logs: Logs, spacing: float) -> None:
        count, all_holes = len(logs.units), np.arange(len(logs.boreholes))
        ends = np.maximum.reduceat(logs.bases, np.searchsorted(logs.holes, all_holes))
        least_step = max(ends.max() / _MOST_ROWS[0], ends.sum() * count / _MOST_ROWS[1])
        self.step = max(min(logs.thickness / _ROWS_A_THICKNESS, _LONGEST_STEP), least_step)

        sideways = np.linalg.norm((logs.points(all_holes, ends) - logs.collars)[:, :2], axis=1)
        pieces = np.ceil(sideways / spacing * _PIECES_A_SPACING).clip(1, _MOST_PIECES).astype(np.int64)
        self.holes, place = expand(pieces)
        length = (ends / pieces)[self.holes]
        start, middle, end = (logs.points(self.holes, (place + share) * length) for share in (0, 0.5, 1))
        self.plan = middle[:, :2]
        drop = start[:, 2] - end[:, 2]
        # A hole that runs nearly level would otherwise speak for no more than a sliver of ground.
        height = np.where(np.abs(drop) < length / 2, np.maximum(np.abs(drop), logs.thickness), np.abs(drop))
        self.levels = (start[:, 2] + end[:, 2] + height) / 2
        self._counts = np.maximum(np.rint(height / self.step), 1).astype(np.int64)
        self._starts = np.cumsum(self._counts) - self._counts

        piece, row = expand(self._counts)
        share = ((row + 0.5) * self.step / height[piece]).clip(0, 1 - 1e-9)
        depths = (place[piece] + np.where(drop[piece] < 0, 1 - share, share)) * length[piece]
        distances = logs.distances(self.holes[piece], depths)
        is_logged = distances.min(1, keepdims=True) < _BARELY
        self._rows_below = int(12 * _HALVED_AT * logs.thickness / self.step) + 1
        below = _going_on(logs, self.step, self._rows_below).reshape(-1, count)
        last_units = logs.codes[np.searchsorted(logs.holes, self.holes, "right") - 1]
        goes_on = (place == pieces[self.holes] - 1) & (drop > length / 2)
        self._below = np.where(goes_on, len(depths) + last_units * self._rows_below, -1)
        self._tables = []
        for blur in BLURS:
            shares = np.exp(-np.minimum(distances / np.float32(blur * logs.thickness), 40))
            shares *= is_logged / shares.sum(1, keepdims=True)
            shares[shares < 1e-12] = 0  # smaller numbers slow the processor down
            self._tables.append(np.concatenate([shares, below, np.zeros((1, count))], dtype=np.float32))

    def piece_at(self, holes: Array, shares: Array) -> Array:
        """Return the pieces that lie at these shares of the logged lengths of these holes."""
        first, end = (np.searchsorted(self.holes, holes, side) for side in ("left", "right"))
        return np.minimum(first + (shares * (end - first)).astype(np.int64), end - 1)

    def shares(self, blur: int, pieces: Array, rows: Array, goes_on: bool) -> Array:
        """Return [..., unit] for rows counted down from the tops of pieces; zeros where these say nothing."""
        counts, below = self._counts[pieces], self._below[pieces]
        beyond = np.where(
            (below < 0) | (not goes_on), -1, below + np.minimum(rows - counts, self._rows_below - 1)
        )
        places = np.where(rows < 0, -1, np.where(rows < counts, self._starts[pieces] + rows, beyond))
        return self._tables[blur].take(places, axis=0)
