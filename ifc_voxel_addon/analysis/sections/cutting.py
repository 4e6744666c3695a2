"""Cut the ground with a surface. The sampler says what lies at each place; here it becomes outlines."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...model.grid import Grid
from ...model.legends.value_classes import Category
from ...support import progress
from ...support.arrays import Array, run_starts
from ...support.diagnostics import Diagnostic
from ..ground.sampler import NOWHERE, Ground
from . import slanting, square
from .surface import SectionSurface, SurfaceInGrid

ALL_LEVELS = (-np.inf, np.inf)
_RESOLUTION = 1e-5  # metres; faces nearer than this are one
_RESOLUTION_IN_CELLS = 1e-4


class Outlines(NamedTuple):
    """All of one value in a section. Cells that share a side are one polygon."""

    category: Category
    polygons: Array  # shapely's, in U and V


@dataclass(frozen=True)
class Section:
    """The ground on a surface, between two values of V."""

    surface: SectionSurface
    span: tuple[float, float]
    outlines: list[Outlines]  # in the legend's order
    grids: list[Grid]  # those that it shows
    warnings: list[Diagnostic]

    @property
    def polygons(self) -> Array:
        """Those of all values."""
        return np.concatenate([np.zeros(0, object), *(polygons for _, polygons in self.outlines)])

    @property
    def bounds(self) -> Array:
        """The least U and V of its ground, and the greatest."""
        import shapely

        return shapely.total_bounds(self.polygons)

    @property
    def reaches(self) -> Array:
        """[n, 2]: the U at which each unbroken stretch of ground starts and ends, in order."""
        import shapely

        starts, ends = np.sort(shapely.bounds(self.polygons)[:, ::2], axis=0).T
        is_first = np.append(True, starts[1:] > ends[:-1])
        return np.column_stack([starts[is_first], ends[np.roll(is_first, -1)]])


def _resolution(grids: list[Grid]) -> float:
    return min(_RESOLUTION, min(min(grid.voxel_size) for grid in grids) * _RESOLUTION_IN_CELLS)


def cut(ground: Ground, surface: SectionSurface, span: tuple[float, float] = ALL_LEVELS) -> Section:
    """Return the ground between two values of V, with its boundaries where cells' faces meet the surface."""
    progress.report("Cutting the ground")
    ground = ground.fresh()
    near = {
        index: in_grid
        for index, in_grid in enumerate(SurfaceInGrid.of(grid, surface) for grid in ground.grids)
        if len(in_grid.near_panels) and in_grid.span[0] < span[1] and in_grid.span[1] > span[0]
    }
    if not near:
        return Section(surface, span, [], [], [])
    ends = np.array([in_grid.span for in_grid in near.values()])
    reached = max(span[0], ends.min()), min(span[1], ends.max())
    resolution = _resolution([ground.grids[index] for index in near])
    if limits := square.divisions(surface, list(near.values()), reached, resolution):
        polygons, codes = square.outlines(ground, surface, *limits)
    else:
        polygons, codes = slanting.outlines(ground, surface, near, reached, resolution)
    order = np.argsort(codes, kind="stable")
    present, firsts = np.unique(codes[order], return_index=True)
    categories = [ground.categories[code] for code in present.tolist()]
    outlines = list(map(Outlines, categories, np.split(polygons[order], firsts[1:])))
    outlines.sort(key=lambda each: (not each.category.value, each.category.key))
    warnings = ground.warnings("in the drawing", filter(None, [ground.layer]))
    return Section(surface, span, outlines, ground.grids_met, warnings)


def cut_level(ground: Ground, level: float) -> Section:
    """Return the ground at a level. U and V are the project's X and Y."""
    import shapely

    # It is cut along a grid's axes, which is quicker for a turned one.
    axes = ground.grids[0].matrix[:2, :3].T
    east, north = (axis := axes[np.linalg.norm(axes, axis=1).argmax()]) / np.linalg.norm(axis)
    section = cut(ground, SectionSurface.level(ground.grids, level, east, north))
    turn = np.array([(east, north), (-north, east)])
    outlines = [
        Outlines(category, shapely.transform(polygons, lambda uv: uv @ turn))
        for category, polygons in section.outlines
    ]
    return replace(section, surface=SectionSurface.level(ground.grids, level), outlines=outlines)


def ground_line(ground: Ground, section: Section) -> list[Array]:
    """Return the ground's surface in an upright section, as a polyline of U and V for each stretch of it."""
    import shapely

    if not (section.outlines and section.grids):
        return []
    surface, (low, high), step = section.surface, section.span, 10 * _resolution(section.grids)
    # The surface can bend only at the outlines' highest corners, where there is air above them.
    corners = np.unique(shapely.get_coordinates(section.polygons) @ (1, 1j))
    highest = corners[np.append(run_starts(corners.real)[1:], len(corners)) - 1]
    above = surface.at(highest.real[:, None] + (-step, 0, step), highest.imag[:, None] + step)
    marks = highest.real[(ground.fresh().at(above.reshape(-1, 3)).grid == NOWHERE).reshape(-1, 3).any(1)]
    gaps = np.column_stack([marks[:-1], marks[1:]])[np.diff(marks) > 2 * step]
    levels = ground.surface(surface.at(gaps + (step, -step), np.zeros(1)).reshape(-1, 3)).reshape(-1, 2)
    levels[~((levels > low - step) & (levels < high + step)).all(1)] = np.nan
    points, is_known = np.column_stack([gaps.ravel(), levels.ravel()]), ~np.isnan(levels.ravel())
    parts = np.split(points, np.flatnonzero(np.diff(is_known)) + 1)
    lines = [shapely.linestrings(part) for part in parts if len(part) and not np.isnan(part[0, 1])]
    return [shapely.get_coordinates(line.simplify(step, preserve_topology=False)) for line in lines]
