"""The heights of triangles over points in plan."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..support.arrays import Array
from ..support.parallel import slices

SurfaceHeights = Callable[[Array], Array]  # over [n, 2] points; NaN where there is none
_ON_AN_EDGE = 1e-9  # of a triangle's size
_POINTS_A_STEP = 1 << 16


class TriangleHeights:
    """Looks up heights on [n, 3, 3] corners of triangles."""

    def __init__(self, corners: Array) -> None:
        import shapely

        sides = corners[:, 1:, :2] - corners[:, :1, :2]
        self._corners = corners[np.abs(np.linalg.det(sides)) > 0]
        plan = self._corners[..., :2]
        self._boxes = shapely.STRtree(shapely.box(*plan.min(1).T, *plan.max(1).T))

    def __call__(self, plan: Array) -> Array:
        """Return the height of the highest triangle over each of [n, 2] points; NaN where there is none."""
        import shapely

        heights = np.full(len(plan), np.nan)
        for part in slices(len(plan), _POINTS_A_STEP):
            point, triangle = self._boxes.query(shapely.points(plan[part]))
            corners = self._corners[triangle]
            x, y = np.moveaxis(corners[..., :2] - plan[part][point, None], 2, 0)
            areas = np.roll(x, 1, 1) * np.roll(y, 2, 1) - np.roll(x, 2, 1) * np.roll(y, 1, 1)
            shares = areas / areas.sum(1, keepdims=True)
            inside = (shares >= -_ON_AN_EDGE).all(1)
            np.fmax.at(heights[part], point[inside], (shares * corners[..., 2]).sum(1)[inside])
        return heights
