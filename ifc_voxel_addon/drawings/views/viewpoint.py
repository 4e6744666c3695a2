"""From where a picture is taken."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from ...support.arrays import Array
from ...support.errors import VoxelError

POINTS = ("north", "northeast", "east", "southeast", "south", "southwest", "west", "northwest")
_OBLIQUE = 28.0
# The viewer's bearing from the model, and how high above the horizon, in degrees.
DIRECTIONS = {name: (45.0 * place, _OBLIQUE * (place % 2)) for place, name in enumerate(POINTS)}
DIRECTIONS |= {"top": (180.0, 90.0), "bottom": (180.0, -90.0)}
USUAL = (148.0, _OBLIQUE)
_NEARLY_ALL = 2 / 3
_NEAREST = 0.01  # of the distance to the middle of the view


def direction_in(text: str) -> tuple[float, float]:
    """Return the bearing and height in degrees that a text gives, or names as in `DIRECTIONS`."""
    if (name := text.strip().lower().replace("-", "")) in DIRECTIONS:
        return DIRECTIONS[name]
    try:
        bearing, height = map(float, text.split(","))
    except ValueError:
        bearing = height = math.nan
    if not (math.isfinite(bearing) and abs(height) <= 90):
        raise VoxelError(
            f"a view is from {', '.join(DIRECTIONS)}, or from a bearing and a height of -90 to 90 degrees, "
            f"such as 135,30; not {text!r}"
        )
    return bearing, height


@dataclass(frozen=True)
class Viewpoint:
    """A camera, in the coordinates of the view."""

    axes: Array  # rows: to the right, up, and towards the viewer
    middle: Array  # of the view
    reach: tuple[float, float] = (math.inf, math.inf)  # from the middle to the view's edges, across and up
    distance: float | None = None  # from the eye to the middle; None for a parallel projection
    framed_from: float | None = None  # the distance of the perspective that a parallel view stands for

    @classmethod
    def from_direction(cls, direction: tuple[float, float], north: Array) -> Viewpoint:
        """Return a parallel view from a bearing and a height, in degrees."""
        bearing, height = math.radians(direction[0]) + math.atan2(*north[:2]), math.radians(direction[1])
        level = np.array([math.sin(bearing), math.cos(bearing), 0.0])
        back = math.cos(height) * level + (0, 0, math.sin(height))
        right = np.array([-level[1], level[0], 0.0])
        return cls(np.array([right, np.cross(back, right), back]), np.zeros(3))

    def seen(self, points: Array) -> Array:
        """Return [n, 3] points along the view's axes, from its middle."""
        return (points - self.middle) @ self.axes.T

    def projected(self, points: Array) -> Array:
        """Return [n, 3] points on the plane through the middle. What is behind the eye lands far out."""
        seen = self.seen(points)
        if self.distance is None:
            return seen[:, :2]
        return seen[:, :2] / np.maximum(1 - seen[:, 2:] / self.distance, _NEAREST)

    def _framed_share(self, points: Array) -> float:
        """Of their width or their height, whichever is less."""
        flat = self.projected(points)
        ends = np.array([flat.min(0), flat.max(0)])
        framed = np.clip(ends, np.negative(self.reach), self.reach)
        return float((np.ptp(framed, axis=0) / np.ptp(ends, axis=0)).min())

    def crops(self, points: Array) -> bool:
        """Return whether it leaves out points. A parallel view does so only if plainly framed on a part."""
        if self.distance is not None:
            return self._framed_share(points) < 1
        as_framed = replace(self, distance=self.framed_from)
        return max(self._framed_share(points), as_framed._framed_share(points)) < _NEARLY_ALL

    def words(self, north: Array) -> str:
        """Return its direction, as "Seen from the south"."""
        x, y, z = self.axes[2]
        if abs(z) > 0.999:
            return "Seen from above" if z > 0 else "Seen from below"
        eighths = round((math.atan2(x, y) - math.atan2(*north[:2])) / (math.pi / 4))
        return f"Seen from the {POINTS[eighths % 8]}" + (", from below" if z < -0.02 else "")
