"""The terrain, the water and other surfaces as lines on a section."""

from __future__ import annotations

import re
from itertools import cycle

import numpy as np

from ...analysis.ground.sampler import Ground
from ...analysis.tunnel.overburden import Cover, cover_over
from ...geometry.tube import axis_points
from ...model.alignment import Alignment, Profile
from ...model.collars import nearest_surface, terrain_among
from ...model.heights import SurfaceHeights
from ...model.mesh import Mesh
from ...model.site import Model
from ...model.works import Tunnel
from ...support.arrays import Array
from ...support.errors import VoxelError
from ...support.limits import MAX_LENGTH
from ..details import Details, entries_in
from ..figure import GROUND_PEN, WATER_PEN, Trace, decimal_text
from ..page import Pen
from .course import Course

_SAMPLES = 2000, 50_000  # along a section: the least and the most
_SPACING = 0.5  # metres
_TOLERANCE = 0.002
_TERRAIN = re.compile(r"terrain|topo|ground.?(level|surface)|(?<![a-z])(dtm|dem|dgm)(?![a-z])", re.I)
_ON_THE_TERRAIN = 2.0  # metres
_PENS = [
    Pen(0.35, colour, dashes, has_casing=True)
    for colour, dashes in (
        ((0.5, 0.2, 0.0), (3.0, 1.0)),
        ((0.0, 0.4, 0.15), (1.0, 1.0)),
        ((0.45, 0.0, 0.5), (5.0, 1.0, 1.0, 1.0, 1.0, 1.0)),
        ((0.25, 0.25, 0.25), (6.0, 2.0)),
    )
]


def axis_of(line: Alignment, profile: Profile | Tunnel | None, distances: Array) -> Array:
    """Return the middle of a profile, or of a tunnel's own at each distance, as [n, 3]."""
    points = np.empty((len(distances), 3))
    for shape, chosen in profile.shapes_at(distances) if isinstance(profile, Tunnel) else [(profile, ...)]:
        points[chosen] = axis_points(line, shape, distances[chosen])
    return points


def _named(model: Model, name: str) -> Mesh:
    if surface := next((surface for surface in model.surfaces if surface.name == name), None):
        return surface
    known = ", ".join(repr(surface.name) for surface in model.surfaces) or "none"
    raise VoxelError(f"the site has no surface {name!r}; its surfaces: {known}")


def _water(model: Model, given: str | float | None) -> Mesh | float | None:
    if given is None or given == "":
        return None
    try:
        level = float(given)
    except (ValueError, TypeError):
        level = np.nan
    is_level = abs(level) < MAX_LENGTH and all(surface.name != given for surface in model.surfaces)
    return level if is_level else _named(model, str(given))


def _terrain_among(surfaces: list[Mesh], model: Model, ground: Ground) -> Mesh | None:
    """The one that is named so; else the one that the collars or the highest cells lie on."""
    if not surfaces or (named := [surface for surface in surfaces if _TERRAIN.search(surface.name)]):
        return named[0] if surfaces else None
    shares = np.stack(np.meshgrid(*[np.linspace(0.05, 0.95, 12)] * 2), -1).reshape(-1, 2)
    known = [np.reshape([hole.collar for hole in model.boreholes.values()], (-1, 3))]
    for corners in (grid.extent()[:, :2] for grid in model.grids):
        plan = corners.min(0) + shares * np.ptp(corners, axis=0)
        known.append(np.column_stack([plan, ground.surface(plan)]))
    nearest, gap = nearest_surface(surfaces, np.concatenate(known))
    return nearest if gap <= max([_ON_THE_TERRAIN, *(grid.voxel_size[2] for grid in ground.grids)]) else None


def _profile(heights: SurfaceHeights, course: Course) -> list[Array]:
    """A polyline of U and level for each stretch of a course over which there are heights."""
    import shapely

    count = int(np.clip(np.ptp(course.marks) / _SPACING, *_SAMPLES))
    places = np.union1d(course.marks, np.linspace(course.marks[0], course.marks[-1], count))
    points = np.column_stack([places, heights(course.at(places))])
    parts = np.split(points, np.flatnonzero(np.diff(np.isnan(points[:, 1]))) + 1)
    lines = [shapely.linestrings(part) for part in parts if len(part) > 1 and not np.isnan(part[0, 1])]
    return [shapely.get_coordinates(line.simplify(_TOLERANCE, preserve_topology=False)) for line in lines]


def _beyond(trace: Trace, covered: list[Array]) -> Trace:
    """The parts of a trace that are neither above nor below any of some lines."""
    import shapely

    boxes = [shapely.box(line[0, 0] - 1e-3, -MAX_LENGTH, line[-1, 0] + 1e-3, MAX_LENGTH) for line in covered]
    left = shapely.get_parts(shapely.MultiLineString(trace.lines).difference(shapely.union_all(boxes)))
    return trace._replace(lines=[shapely.get_coordinates(line) for line in left if line.length])


class Surfaces:
    """The surfaces that a drawing shows.

    Attributes:
        terrain: The ground's surface, or None.
        water: A surface, a level or None.
    """

    def __init__(self, model: Model, ground: Ground, details: Details) -> None:
        self.water = _water(model, details.water)
        dry = [surface for surface in terrain_among(model.surfaces) if surface is not self.water]
        self.terrain = (
            _named(model, details.terrain) if details.terrain else _terrain_among(dry, model, ground)
        )
        if details.surfaces is not None:
            dry = [_named(model, name) for name in entries_in(details.surfaces, "the surfaces", ",")]
        self._others = [each for each in dry if each is not self.terrain and each is not self.water]

    def ground_levels(self, ground: Ground, points: Array) -> Array:
        """Return the terrain's level over points, and beyond it that of the highest cells."""
        levels = self.terrain.heights(points[:, :2]) if self.terrain else np.full(len(points), np.nan)
        return np.where(np.isnan(levels), ground.surface(points), levels)

    def cover(
        self, ground: Ground, line: Alignment, profile: Profile | Tunnel | None, distances: Array
    ) -> Cover:
        """Return the levels along a placed line, with the terrain as the surface where there is one."""
        cover = cover_over(ground, line, profile, distances)
        if not self.terrain:
            return cover
        return cover._replace(surface=self.ground_levels(ground, axis_of(line, profile, distances)))

    def water_levels(self, points: Array) -> Array:
        """Return the water's level over points; NaN where there is none."""
        if isinstance(self.water, Mesh):
            return self.water.heights(points[:, :2])
        return np.full(len(points), np.nan if self.water is None else self.water)

    def ground_traces(self, course: Course, of_cells: list[Trace]) -> list[Trace]:
        """Return the ground line: the terrain, and beyond it the traces that the cells give."""
        if not self.terrain or not (lines := _profile(self.terrain.heights, course)):
            return of_cells
        terrain = Trace(f"Ground line from {self.terrain.name}", GROUND_PEN._replace(width=0.5), lines)
        return [terrain, *(_beyond(trace, lines) for trace in of_cells)]

    def traces(self, course: Course) -> list[Trace]:
        """Return the water and the other surfaces."""
        found = [
            Trace(surface.name, pen, _profile(surface.heights, course))
            for surface, pen in zip(self._others, cycle(_PENS))
        ]
        if self.water is None:
            return found
        name = self.water.name if isinstance(self.water, Mesh) else f"{decimal_text(self.water)} m"
        return [Trace(f"Water: {name}", WATER_PEN, _profile(self.water_levels, course)), *found]
