"""The solids of the works that have been measured, so that a later work can leave their ground to them."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...support.arrays import Array, box_corners

_TOUCHING = 1e-6  # metres


def _in_plan(triangles: Array) -> Any:
    import shapely

    return shapely.convex_hull(shapely.linestrings(triangles.reshape(-1, 3)[:, :2]))


class Dug:
    """Finds the earlier works that a solid may overlap."""

    def __init__(self) -> None:
        self._works: list[tuple[list[Array], Array]] = []  # each one's solids, and the boxes around them

    @property
    def works(self) -> int:
        """How many have been added."""
        return len(self._works)

    def add(self, solids: list[Array]) -> None:
        """Add the next work, as the triangles of each of its solids."""
        boxes = [box_corners(triangles.reshape(-1, 3))[[0, -1]] for triangles in solids]
        self._works.append((solids, np.reshape(boxes, (-1, 2, 3))))

    def near(self, triangles: Array) -> list[tuple[int, Array]]:
        """Return the number of each work that a solid may overlap, with its triangles nearby."""
        (low, high), found, outline = box_corners(triangles.reshape(-1, 3))[[0, -1]], [], None
        for work, (solids, boxes) in enumerate(self._works):
            meets = ((boxes[:, 0] < high - _TOUCHING) & (boxes[:, 1] > low + _TOUCHING)).all(1)
            if not meets.any():
                continue
            # The boxes of twin bores overlap wherever they run at a slant to the axes.
            outline = outline or _in_plan(triangles)
            nearby = [solids[place] for place in np.flatnonzero(meets)]
            if nearby := [solid for solid in nearby if outline.intersects(_in_plan(solid))]:
                found.append((work, np.concatenate(nearby)))
        return found
