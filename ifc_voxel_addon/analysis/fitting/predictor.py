"""The interpolator, with the terrain and with what the user knows of contacts."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from ...model.heights import SurfaceHeights, TriangleHeights
from ...support.arrays import Array
from .interpolator import Interpolator, distances
from .logs import Logs

_BEYOND = 10  # times the site's width


def surface_through(points: Array) -> SurfaceHeights:
    """Return heights that pass through [n, 3] points, and that level out beyond them."""
    import shapely

    middle = points[:, :2].mean(0)
    plan, places = np.unique((points[:, :2] - middle).round(3), axis=0, return_inverse=True)
    levels = np.full(len(plan), -np.inf)
    np.maximum.at(levels, places.ravel(), points[:, 2])
    reach = _BEYOND * (np.abs(plan).max() + 1)
    corners = reach * np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)])
    known = np.r_[np.c_[plan, levels], np.c_[corners, levels[distances(corners, plan).argmin(1)]]]
    triangles = shapely.get_parts(shapely.delaunay_triangles(shapely.multipoints(known)))
    heights = TriangleHeights(shapely.get_coordinates(triangles, include_z=True).reshape(-1, 4, 3)[:, :3])
    return lambda asked: heights((asked - middle).clip(-0.999 * reach, 0.999 * reach))


def continued(surface: SurfaceHeights, points: Array) -> SurfaceHeights:
    """Return a surface's heights, and where it has none, those of a surface through [n, 3] points."""
    beyond = surface_through(points)

    def heights(plan: Array) -> Array:
        found = surface(plan)
        if (lacking := np.isnan(found)).any():
            found = found.copy()
            found[lacking] = beyond(plan[lacking])
        return found

    return heights


class Predictor:
    """Gives each unit's chance anywhere.

    Args:
        logs: With their units in order, from the top down.
        terrain: Has a height everywhere.
        contacts: The top of a unit, by the unit's place in the order; NaN where it is not known.
    """

    def __init__(self, logs: Logs, terrain: SurfaceHeights, contacts: Mapping[int, SurfaceHeights]) -> None:
        self.contacts, datums = contacts, []
        for contact in contacts.values():
            levels = contact(logs.collars[:, :2])
            if (known := ~np.isnan(levels)).any():
                datums.append(continued(contact, np.c_[logs.collars[known, :2], levels[known]]))
        self.interpolator = Interpolator(logs, terrain, datums)

    def within_contacts(self, chances: Array, plan: Array, columns: Array, levels: Array) -> Array:
        """Return [unit, point] chances with none for a unit on the wrong side of a known contact."""
        if not self.contacts:
            return chances
        for first_below, contact in self.contacts.items():
            heights = contact(plan)[columns]
            allowed = chances + 1e-9 * (chances > 0)
            allowed[:first_below, levels < heights] = 0
            allowed[first_below:, levels >= heights] = 0
            chances = np.where(allowed.any(0), allowed, chances)  # where two contacts cross, the first counts
        return chances / chances.sum(0)

    def __call__(self, points: Array) -> Array:
        """Return the [unit, point] chances at [n, 3] points."""
        chances = self.interpolator.at_points(points)
        return self.within_contacts(
            chances / chances.sum(0), points[:, :2], np.arange(len(points)), points[:, 2]
        )
