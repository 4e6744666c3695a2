"""An upright section's course in plan, onto which things beside it are projected."""

from __future__ import annotations

import numpy as np

from ...analysis.sections import SectionSurface
from ...support.arrays import Array


class Course:
    """The line in plan that an upright surface stands on.

    Attributes:
        marks: The U at each of its corners.
        corners: [n, 2], in project coordinates.
        line: The same, for shapely.
    """

    def __init__(self, surface: SectionSurface) -> None:
        import shapely

        is_apart = np.append(True, np.diff(surface.feet[:, :2], axis=0).any(1))
        self.marks, self.corners = surface.marks[is_apart], surface.feet[is_apart, :2]
        self.line = shapely.linestrings(self.corners)
        self._panels = shapely.STRtree(
            shapely.linestrings(np.stack([self.corners[:-1], self.corners[1:]], 1))
        )
        shapely.prepare(self.line)

    def at(self, places: Array) -> Array:
        """Return the [n, 2] points at these U."""
        return np.column_stack([np.interp(places, self.marks, axis) for axis in self.corners.T])

    def between(self, low: float, high: float) -> Array:
        """Return the corners of its part between two U."""
        return self.at(np.array([low, *self.marks[(self.marks > low) & (self.marks < high)], high]))

    def projected(self, points: Array) -> tuple[Array, Array]:
        """Return the U of the place nearest to each point, and the point's metres to the right of it.

        Beyond its ends the course runs straight on.
        """
        import shapely

        _, panel = self._panels.query_nearest(shapely.points(points[:, :2]), all_matches=False)
        corners = self.corners @ (1, 1j)
        steps = np.diff(corners)[panel]
        local = (points[:, :2] @ (1, 1j) - corners[panel]) / steps
        share = local.real.clip(
            np.where(panel == 0, -np.inf, 0), np.where(panel == len(corners) - 2, np.inf, 1)
        )
        offsets = np.copysign(np.abs((local - share) * steps), -local.imag)
        return self.marks[panel] + share * np.diff(self.marks)[panel], offsets

    def spans(self, places: Array) -> Array:
        """Return whether each U is on it."""
        return (places >= self.marks[0] - 1e-6) & (places <= self.marks[-1] + 1e-6)


def offset_text(metres: float, sides: tuple[str, str]) -> str:
    """Return such as "12.5 m left". `sides` name a positive and a negative offset."""
    return f"{abs(metres):.1f} m {sides[bool(metres < 0)]}" if abs(metres) >= 0.05 else "on the section"
