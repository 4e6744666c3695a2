"""Boreholes against the rest of their site: the terrain, and the holes of other files."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from ..support.arrays import Array
from ..support.diagnostics import Diagnostic, deliver, warning
from ..support.errors import VoxelError
from .boreholes import Borehole
from .mesh import Mesh

OFF_THE_TERRAIN = 2.0  # metres of height, which the error of a terrain model seldom reaches
BESIDE_THE_TERRAIN = 500.0  # metres in plan
SAME_PLACE = 0.5  # metres, since a position is often rounded when it is copied
_MOST_LISTED = 10


class Faults:
    """Gathers what is wrong with holes, to give one warning for each kind of fault."""

    def __init__(self) -> None:
        self._cases: dict[Diagnostic, dict[str, None]] = {}

    def add(self, kind: Diagnostic, hole: str, where: str = "", detail: str = "") -> None:
        """Note one case.

        Args:
            kind: A sentence without its full stop, which the cases will follow. The first one's place counts.
            hole: The hole's name.
            where: Its row, such as "GEOL, row 12".
            detail: What was found there.
        """
        case = repr(hole[:60]) + f" ({where})" * bool(where) + f" {detail}" * bool(detail)
        if kind not in self._cases:
            place = ", ".join(filter(None, [hole, where]))
            self._cases[Diagnostic(kind, kind.code, kind.level, place)] = {}
        self._cases[kind][case] = None

    def summary(self) -> list[Diagnostic]:
        """Return one diagnostic for each kind, which names its first cases and counts the rest."""
        found = []
        for kind, cases in self._cases.items():
            more = f"; and {len(cases) - _MOST_LISTED:,} more" * (len(cases) > _MOST_LISTED)
            found.append(kind.reworded(f"{kind}: {'; '.join(list(cases)[:_MOST_LISTED])}{more}."))
        return found


def _is_solid(surface: Mesh) -> bool:
    try:
        surface.faces_one_way()
    except VoxelError:
        return False
    return True


def terrain_among(surfaces: Iterable[Mesh]) -> list[Mesh]:
    """Return the surfaces that are no solids. Wherever several lie, the highest of them is the terrain."""
    # A raster is never a solid, and its triangles are costly to make.
    return [surface for surface in surfaces if type(surface) is not Mesh or not _is_solid(surface)]


def nearest_surface(surfaces: Sequence[Mesh], points: Array) -> tuple[Mesh, float]:
    """Return the surface that [n, 3] points on the ground lie nearest to, and their typical gap from it."""
    gaps = [np.abs(surface.heights(points[:, :2]) - points[:, 2]) for surface in surfaces]
    typical = [float(np.nanmedian(gap)) if np.isfinite(gap).any() else np.inf for gap in gaps]
    return surfaces[int(np.argmin(typical))], min(typical)


def _terrain_at(plan: Array, surfaces: Sequence[Mesh]) -> tuple[Array, Array]:
    """The height of the highest surface over each point, or NaN, and which surface that is."""
    heights, which = np.full(len(plan), np.nan), np.zeros(len(plan), np.int64)
    for number, surface in enumerate(surfaces):
        found = surface.heights(plan)
        which[~np.isnan(found) & ~(found <= heights)] = number
        heights = np.fmax(heights, found)
    return heights, which


def _distances(plan: Array, surfaces: Sequence[Mesh]) -> Array:
    """From each point to the nearest box around a surface, in plan."""
    boxes = (surface.extent()[[0, -1], :2] for surface in surfaces)
    return np.min([np.hypot(*(plan - plan.clip(*box)).T) for box in boxes], axis=0)


def _check_plan(holes: Sequence[Borehole], plan: Array, surfaces: Sequence[Mesh], faults: Faults) -> None:
    apart, if_swapped = _distances(plan, surfaces), _distances(plan[:, ::-1], surfaces)
    for index in np.flatnonzero(apart > BESIDE_THE_TERRAIN):
        if if_swapped[index] == 0:
            text = "These holes would lie on the terrain with easting and northing swapped; check them"
            faults.add(warning("hole-swapped", text), holes[index].name)
        else:
            kind = warning(
                "hole-beside-terrain", "These holes lie far outside the terrain; check their positions"
            )
            faults.add(kind, holes[index].name, detail=f"by {apart[index]:,.0f} m")


def on_terrain(
    holes: Iterable[Borehole], surfaces: Sequence[Mesh], warnings: list[Diagnostic] | None = None
) -> list[Borehole]:
    """Return the holes, with the terrain's level for each that has none, and report collars far from it.

    Args:
        holes: They are not changed.
        surfaces: In the holes' coordinates. The highest over a collar is its terrain; solids are passed over.
        warnings: Gets the findings, also of holes that stay without a level. Without a list, they are issued
            as Python's warnings.
    """
    holes, faults = list(holes), Faults()
    if not holes:
        return holes
    surfaces = terrain_among(surfaces)
    collars = np.array([hole.collar for hole in holes])
    heights, which = _terrain_at(collars[:, :2], surfaces)
    for index in np.flatnonzero(
        np.isnan(collars[:, 2]) | (np.abs(collars[:, 2] - heights) > OFF_THE_TERRAIN)
    ):
        hole, height = holes[index], heights[index]
        if np.isnan(height):
            text = "These holes have no level, and no terrain lies under them; add their levels or a terrain"
            faults.add(warning("hole-without-level", text), hole.name)
            continue
        terrain = f"the surface {surfaces[which[index]].name!r}, which is taken as the terrain"
        if np.isnan(above := hole.collar[2] - height):
            kind = warning("hole-level-from-terrain", f"These holes have no level, and get that of {terrain}")
            faults.add(kind, hole.name, detail=f"at {height:.2f} m")
            holes[index] = replace(hole, collar=np.append(hole.collar[:2], height))
        else:
            kind = warning("hole-off-terrain", f"These collars lie far from {terrain}; check their levels")
            faults.add(kind, hole.name, detail=f"{abs(above):.1f} m {'above' if above > 0 else 'below'}")
    if surfaces:
        _check_plan(holes, collars[:, :2], surfaces, faults)
    deliver(faults.summary(), warnings)
    return holes


def is_same_hole(one: Borehole, other: Borehole) -> bool:
    """Return whether two holes have one name and one position in plan."""
    return one.name == other.name and bool(np.hypot(*(one.collar - other.collar)[:2]) <= SAME_PLACE)


def merged(first: Borehole, later: Borehole) -> Borehole:
    """Return the first record of a hole, with whatever only the later one has."""
    return replace(
        first,
        collar=np.where(np.isnan(first.collar), later.collar, first.collar),
        length=max(first.length, later.length),
        logs={**first.logs, **later.logs, **first.logs},
        tests={**first.tests, **later.tests, **first.tests},
        survey=later.survey if first.is_upright else first.survey,
        water_strikes=first.water_strikes or later.water_strikes,
    )
