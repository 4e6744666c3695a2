"""The ground's value at points."""

from __future__ import annotations

import numpy as np

from ...support.arrays import Array
from ..ground.overlaps import Meetings
from ..ground.sampler import Ground
from .surface import corners_of

_SLACK = 0.01  # metres around a grid's box, for rounding


class Lookup:
    """It remembers which grids it has met, for the warnings."""

    def __init__(self, ground: Ground, near: list[int]) -> None:
        self._ground, self._near = ground, np.array(near)
        corners = np.array([corners_of([ground.grids[index]]) for index in near])
        self._lows, self._highs = corners.min(1) - _SLACK, corners.max(1) + _SLACK
        self.meetings = Meetings(ground.grids, ground.layer)

    def codes(self, points: Array) -> Array:
        """Places in the ground's `categories`, or NOWHERE."""
        ground = self._ground
        low, high = points.min(0, initial=np.inf), points.max(0, initial=-np.inf)
        near = self._near[((self._lows <= high) & (self._highs >= low)).all(1)].tolist()
        places = ((index, list(ground.in_cells(index, points).T)) for index in near)
        owners, cells, _ = ground.owners(places, np.ones(len(points), bool), self.meetings)
        return ground.codes(owners, cells)

    def warnings(self) -> list[str]:
        return self.meetings.warnings("in the drawing", "is drawn", filter(None, [self._ground.layer]))
