"""Cut all of a model's grids with a surface."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ...model.grid import Grid
from ...model.legends.value_classes import Category
from ...support import progress
from ...support.arrays import Array, expand
from ...support.parallel import slices
from ..ground.sampler import Ground
from . import slanting, square
from .lookup import Lookup
from .surface import Lattice, Surface

_RESOLUTION = 1e-5  # metres; faces nearer than this are one
_RESOLUTION_IN_CELLS = 1e-4
_EDGES_A_BATCH = 4096


class Patch(NamedTuple):
    """All of one value in a section. Cells that share a side are one polygon."""

    category: Category
    polygons: Any  # an array of shapely polygons, in U and V


@dataclass(frozen=True)
class Section:
    patches: list[Patch]  # in the legend's order
    grids: list[Grid]  # those that it shows
    warnings: list[str]
    ceiling: float = np.inf  # the V above which it is cut off

    @property
    def polygons(self) -> Any:
        return np.concatenate([np.zeros(0, object), *(patch.polygons for patch in self.patches)])

    @property
    def bounds(self) -> Array:
        """The least U and V of its ground, and the greatest."""
        import shapely

        return shapely.total_bounds(self.polygons)

    @property
    def ground_line(self) -> list[Array]:
        """The top of the ground, as a polyline for each stretch that has any below the ceiling."""
        import shapely

        points, ring = shapely.get_coordinates(shapely.get_exterior_ring(self.polygons), return_index=True)
        edges = np.stack([points[:-1], points[1:]], 1)[(np.diff(ring) == 0) & (np.diff(points[:, 0]) != 0)]
        marks = np.unique(points[:, 0])
        tops = _highest(edges, marks)
        tops[tops.min(1, initial=np.inf) > self.ceiling - 2 * _RESOLUTION] = np.nan
        corners = np.stack([np.stack([marks[:-1], marks[1:]], 1), tops], 2).reshape(-1, 2)
        known = ~np.isnan(corners[:, 1])
        parts = np.split(corners, np.flatnonzero(np.diff(known)) + 1)
        lines = [shapely.linestrings(part) for part in parts if len(part) and not np.isnan(part[0, 1])]
        return [
            shapely.get_coordinates(line.simplify(_RESOLUTION, preserve_topology=False)) for line in lines
        ]


def _highest(edges: Array, marks: Array) -> Array:
    """[gap between marks, its start or end]: the V of the highest edge, or NaN."""
    tops = np.full((max(len(marks) - 1, 0), 2), -np.inf)
    for batch in slices(len(edges), _EDGES_A_BATCH):
        own = edges[batch]
        first, last = np.searchsorted(marks, np.sort(own[:, :, 0], axis=1)).T
        edge, place = expand(last - first)
        gap, start, step = first[edge] + place, own[edge, 0], own[edge, 1] - own[edge, 0]
        for end in (0, 1):
            levels = start[:, 1] + (marks[gap + end] - start[:, 0]) / step[:, 0] * step[:, 1]
            np.maximum.at(tops[:, end], gap, levels)
    return np.where(np.isinf(tops), np.nan, tops)


def _in_order(category: Category) -> tuple[bool, int]:
    """What has no value comes last."""
    return not category.value, category.key


def cut(ground: Ground, surface: Surface, span: tuple[float, float] = (-np.inf, np.inf)) -> Section:
    """The ground between two values of V, with every boundary where a cell's face meets the surface."""
    progress.report("Cutting the ground")
    lattices = {
        index: lattice
        for index, grid in enumerate(ground.grids)
        for lattice in [Lattice.of(grid, surface)]
        if len(lattice.near_panels) and lattice.span[0] < span[1] and lattice.span[1] > span[0]
    }
    if not lattices:
        return Section([], [], [])
    ends = np.array([lattice.span for lattice in lattices.values()])
    ceiling = span[1] if span[1] < ends.max() else np.inf
    span = max(span[0], ends.min()), min(span[1], ends.max())
    finest = min(min(ground.grids[index].voxel_size) for index in lattices)
    resolution = min(_RESOLUTION, finest * _RESOLUTION_IN_CELLS)
    lookup = Lookup(ground, list(lattices))
    if limits := square.divisions(surface, list(lattices.values()), span, resolution):
        polygons, codes = square.outlines(lookup, surface, *limits)
    else:
        polygons, codes = slanting.outlines(ground, lookup, surface, lattices, span, resolution)
    order = np.argsort(codes, kind="stable")
    present, firsts = np.unique(codes[order], return_index=True)
    patches = [
        Patch(ground.categories[code], own)
        for code, own in zip(present.tolist(), np.split(polygons[order], firsts[1:]))
    ]
    patches.sort(key=lambda patch: _in_order(patch.category))
    return Section(patches, lookup.meetings.grids, lookup.warnings(), ceiling)


def cut_level(ground: Ground, level: float) -> Section:
    """U and V are the project's X and Y. It is cut along a grid's axes, which is quicker for a turned one."""
    import shapely

    axes = ground.grids[0].matrix[:2, :3].T
    east, north = (axis := axes[np.linalg.norm(axes, axis=1).argmax()]) / np.linalg.norm(axis)
    section = cut(ground, Surface.level(ground.grids, level, east, north))
    turn = np.array([(east, north), (-north, east)])
    patches = [
        Patch(own, shapely.transform(polygons, lambda uv: uv @ turn)) for own, polygons in section.patches
    ]
    return replace(section, patches=patches)
