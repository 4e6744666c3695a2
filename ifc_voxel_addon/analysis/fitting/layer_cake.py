"""An estimate that takes the ground for a stack of beds, and interpolates the depth of each contact."""

from __future__ import annotations

import numpy as np

from ...model.heights import SurfaceHeights
from ...support.arrays import Array
from .logs import Logs
from .profiles import Profiles

_STIFFNESS = 0.3  # how far a local slope is held back, as a share of the spread of the holes that give it
_UNSEEN = 0.5  # the weight of a hole that ends above a contact
_LEAST_SPREAD = 0.3  # of a contact's spread over the whole site
_CORE = 0.7  # of a contact's spread; the rest of it is in the distribution's tails


def _root(depths: Array) -> Array:
    """Deep contacts vary more than shallow ones; their roots vary about alike."""
    return np.sign(depths) * (np.sqrt(np.abs(depths) + 0.1) - np.sqrt(0.1))


def _below(misses: Array) -> Array:
    """A distribution function with long tails: Student's, with two degrees of freedom."""
    return 0.5 + misses / (2 * np.sqrt(2 + misses**2))


class LayerCake:
    """The contact under each unit but the last, in each hole.

    Args:
        logs: With their units in order, from the top down.
        profiles: The pieces of their holes.
        terrain: Has a height everywhere.
    """

    def __init__(self, logs: Logs, profiles: Profiles, terrain: SurfaceHeights) -> None:
        holes, starts = (
            np.arange(len(logs.boreholes)),
            np.searchsorted(logs.holes, np.arange(len(logs.boreholes))),
        )
        ends = np.maximum.reduceat(logs.bases, starts)
        self.places = np.c_[profiles.plan, terrain(profiles.plan)]
        self.roots, self.trust = np.zeros((2, len(self.places), len(logs.units) - 1))
        is_unseen = np.zeros(self.roots.shape, bool)
        for contact in range(len(logs.units) - 1):
            # Where the order is broken, the contact lies where most of the log agrees with it.
            gains = np.where(logs.codes <= contact, 1, -1) * (logs.bases - logs.tops)
            sums = np.cumsum(gains)
            sums -= (sums - gains)[starts][logs.holes]
            best = np.lexsort((-sums, logs.holes))[starts]
            depths = np.where(sums[best] > 0, logs.bases[best], logs.tops[starts])
            pieces = profiles.piece_at(holes, depths / ends)
            self.roots[pieces, contact] = _root(self.places[pieces, 2] - logs.points(holes, depths)[:, 2])
            is_unseen[pieces, contact] = depths >= ends
            self.trust[pieces, contact] = np.where(depths >= ends, _UNSEEN, 1)
        self._usual = (
            np.sqrt(np.average((self.roots - np.average(self.roots, 0, self.trust)) ** 2, 0, self.trust))
            + 0.05
        )
        self.roots += is_unseen * 0.3 * self._usual

    def interpolated(self, places: Array, pieces: Array, weights: Array) -> tuple[Array, Array]:
        """Return the [column, contact] roots of the depths, and their spread, by a local plane.

        Args:
            places: [column, 3] on the terrain.
            pieces: Those that count.
            weights: [column, piece].
        """
        middle = places.mean(0)
        known = np.broadcast_to((self.places[pieces] - middle)[:, None], (*self.roots[pieces].shape, 3))
        terms = np.concatenate([np.ones((*known.shape[:2], 1)), known, self.roots[pieces, :, None]], 2)
        products = terms[..., None] * terms[..., None, :] * self.trust[pieces, :, None, None]
        sums = np.tensordot(weights, products, 1)
        moments = sums / (sums[..., :1, :1] + 1e-30)
        means = moments[..., 0, 1:]
        spread = moments[..., 1:, 1:] - means[..., None] * means[..., None, :]
        level = spread[..., 0, 0] + spread[..., 1, 1]
        held = _STIFFNESS * np.stack([level / 2, level / 2, spread[..., 2, 2]], -1) + (1, 1, 0.1)
        slopes = np.linalg.solve(spread[..., :3, :3] + held[..., None] * np.eye(3), spread[..., :3, 3:])[
            ..., 0
        ]
        roots = means[..., 3] + (slopes * ((places - middle)[:, None] - means[..., :3])).sum(-1)
        left = (spread[..., 3, 3] - (slopes * spread[..., :3, 3]).sum(-1)).clip(0)
        return roots, np.sqrt(left + (_LEAST_SPREAD * self._usual) ** 2) * _CORE

    @staticmethod
    def shares(roots: Array, spreads: Array, columns: Array, depths: Array) -> Array:
        """Return the [unit, point] shares at depths below the terrain, from what `interpolated` gave."""
        misses = (
            roots.T.astype(np.float32)[:, columns] - _root(depths).astype(np.float32)
        ) / spreads.T.astype(np.float32)[:, columns]
        above = _below(misses)
        for contact in range(1, len(above)):
            np.maximum(above[contact - 1], above[contact], out=above[contact])
        return np.diff(above, axis=0, prepend=np.float32(0), append=np.float32(1))
