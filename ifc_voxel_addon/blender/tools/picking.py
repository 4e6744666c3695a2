"""From the mouse to cells and boreholes, and the cells that a stroke has reached."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import bpy
import numpy as np

from ...analysis.fitting.logs import unit_text
from ...geometry import rays
from ...geometry.rays import Hit
from ...model import edits, regions, tiles
from ...model.grid import Box, Grid, Triple, box_between, box_ends
from ...model.hole_arrays import HoleArrays
from ...model.regions import Region
from ...model.tiles import Tile
from ...model.view import View
from ...support.arrays import Array, transformed
from ...support.single_precision import as_decimals
from ..display import units
from ..editing.session import Session
from ..scene.sticks import Look
from ..scene.targeting import target
from ..scene.tunnels import position_lines
from ..store.placing import Place, world_matrix

_NEAR = 5  # pixels from a stick, within which a click meets it


def _ray(context: bpy.types.Context, mouse: Sequence[float], to_world: Array) -> tuple[Array, Array]:
    """From the near clipping plane. Done in double precision, for long views."""
    region, space = context.region, context.region_data
    x, y = 2 * mouse[0] / region.width - 1, 2 * mouse[1] / region.height - 1
    near = np.linalg.solve(np.array(space.window_matrix), [x, y, -1, 1])
    near = near / near[3]
    ahead = np.array([*near[:3], 0]) if space.is_perspective else np.array([0, 0, -1, 0])
    from_view = np.linalg.pinv(np.array(space.view_matrix) @ to_world)
    return (from_view @ near)[:3], (from_view @ ahead)[:3]


@dataclass
class Picker:
    obj: bpy.types.Object
    grid: Grid
    view: View
    is_solid: Callable[[Array], Array] | None = None  # as `rays.cast` takes it

    @classmethod
    def of(cls, obj: bpy.types.Object) -> Picker:
        session = Session.of(obj.data)
        return cls(obj, session.grid, session.view)

    def to_screen(self, context: bpy.types.Context) -> Array:
        """From cell coordinates to clip space."""
        return np.array(context.region_data.perspective_matrix) @ self.to_world()

    def to_world(self) -> Array:
        return world_matrix(self.obj) @ np.diag([*self.grid.voxel_size, 1])

    def ray(self, context: bpy.types.Context, mouse: Sequence[float]) -> tuple[Array, Array]:
        """In cell coordinates."""
        return _ray(context, mouse, self.to_world())

    def hit(self, context: bpy.types.Context, mouse: Sequence[float]) -> Hit | None:
        return rays.cast(self.grid, *self.ray(context, mouse), self.view, self.is_solid)

    def describe(self, cell: Triple) -> list[str]:
        """The cell's index, true coordinates and values, each as a name, a tab and a value."""
        project = Session.of(self.obj.data).state.project
        centre = transformed(
            Place.of(self.obj).current(self.obj), (np.array(cell) + 0.5) * self.grid.voxel_size
        )
        lines = [f"Cell\t{cell[0]}, {cell[1]}, {cell[2]}"]
        lines += [f"{axis}\t{units.length(length)}" for axis, length in zip("XYZ", centre)]
        if not np.allclose(on_map := transformed(project.to_map(), centre), centre, rtol=0, atol=1e-4):
            lines += [
                f"{axis}\t{units.length(length)}"
                for axis, length in zip(("Easting", "Northing", "Height"), on_map)
            ]
        lines += position_lines(self.obj, centre)
        for name, layer in self.grid.layers.items():
            stored = layer.data[cell] if layer.is_discrete else as_decimals(np.asarray(layer.data[cell]))
            named = layer.legend.names.get(int(stored)) if layer.is_discrete else None
            text = (
                f"{layer.text(stored)} {f'({named})' if named else layer.unit}"
                if layer.text(stored)
                else "no value"
            )
            lines.append(f"{name}\t{' '.join(text.split())}")
        return lines


def _interval_lines(obj: bpy.types.Object, holes: HoleArrays, hole: int, depth: float) -> list[str]:
    """A hole's name, and what each log has at a depth, each as a name, a tab and a value."""
    place, at = Place.of(obj), np.array([hole])
    point = holes.heads[hole, :3] + holes.ways(at, np.array([depth]))[0]
    level = transformed(place.project.to_map(), np.nan_to_num(point))[2]
    lines = [("Hole", holes.names[hole]), ("Depth", units.length(round(depth, 2)))]
    lines.append(("Level", "not known" if np.isnan(point[2]) else units.length(round(level, 2))))
    for name, log in holes.logs.items():
        rows = log.rows[log.holes == hole]
        for top, base, code in rows[(rows[:, 0] <= depth) & (depth <= rows[:, 1])][:1].tolist():
            value = unit_text(holes.values[name][int(code)])
            lines.append((name, f"{value} ({units.length(top)} to {units.length(base)})"))
    return ["\t".join(" ".join(part.split()) for part in line) for line in lines]


def picked_interval(context: bpy.types.Context, mouse: Sequence[float]) -> list[str]:
    """Return the lines that describe the borehole under the mouse; none if there is none in sight."""
    if (look := Look.of(bpy.context)) is None:
        return []
    origin, ahead = _ray(context, mouse, np.eye(4))
    beside = _ray(context, (mouse[0] + _NEAR, mouse[1]), np.eye(4))
    cells = np.inf
    picker = Picker.of(grid) if (grid := target(bpy.context)) else None
    if picker and (hit := picker.hit(context, mouse)) and hit.solid:
        point = rays.on_plane(*picker.ray(context, mouse), hit)
        seen = transformed(picker.to_world(), np.add(hit.cell, 0.5) if point is None else point)
        cells = (seen - origin) @ ahead / (ahead @ ahead)
    found = []
    for obj in (obj for obj in look.holes if obj.visible_get()):
        to_own = np.linalg.inv(world_matrix(obj))
        one, other = (
            (transformed(to_own, at), to_own[:3, :3] @ way) for at, way in ((origin, ahead), beside)
        )
        if met := look.sticks(obj).met_by(one, other, look.width, np.inf if obj.show_in_front else cells):
            found.append((met[0], _interval_lines(obj, look.holes[obj], *met[1:])))
    return min(found, default=(0, []))[1]


def aimed_cell(hit: Hit | None, action: str) -> Triple | None:
    """Adding builds on a face, or on the grid's far wall; the other actions need a cell."""
    if hit is None:
        return None
    return hit.before if action == "ADD" else hit.cell if hit.solid else None


def dragged_box(
    picker: Picker, context: bpy.types.Context, start: Hit, mouse: Sequence[float], action: str
) -> Region:
    """From the first cell to the one under the mouse or, beside the model, along the first face's plane."""
    first = np.array(start.before if action == "ADD" else start.cell)
    origin, direction = picker.ray(context, mouse)
    hit = rays.cast(picker.grid, origin, direction, picker.view)
    if hit and hit.solid:
        last = np.array(aimed_cell(hit, action))
    elif (point := rays.on_plane(origin, direction, start)) is not None:
        last = np.where(np.array(start.normal) != 0, first, np.floor(np.clip(point, -1, picker.grid.counts)))
    else:
        last = first
    reach = first + np.array(start.normal) * (context.scene.ifc_voxel.depth - 1) * (
        1 if action == "ADD" else -1
    )
    corners = np.array([first, last, reach], np.int64)
    return Region(picker.view.clip(picker.grid, regions.box(corners.min(0), corners.max(0)).box))


class Stroke:
    def __init__(self, session: Session, action: str, value: str | None) -> None:
        self.session, self.action, self.value = session, action, value
        self.changed = 0
        self._view = session.view
        self._shown_before: dict[Tile, Array] = {}
        self._reached: dict[Tile, Array] = {}

    def _box_of(self, tile: Tile) -> Box:
        return tiles.overlap(tiles.box_of(tile), self.session.grid.box)

    def dab(self, region: Region) -> None:
        grid = self.session.grid
        for tile in tiles.touching(tiles.overlap(region.box, grid.box)):
            box = self._box_of(tile)
            if tile not in self._reached:
                self._shown_before[tile] = self._view.shown(grid, box).copy("F")
                self._reached[tile] = np.zeros_like(self._shown_before[tile])
            part, (corner, _) = tiles.overlap(box, region.box), box_ends(box)
            low, high = box_ends(part)
            self._reached[tile][box_between(low - corner, high - corner)] |= region.within(part)
        self.changed += self.session.edit(region, self.action, self.value)

    def was_shown(self, cells: Array) -> Array:
        """A stroke aims at the surface as it was at the start, or it would drill in or pile up."""
        shown = self._view.shown(self.session.grid, tuple(cells.T))
        places, within = np.divmod(cells, tiles.TILE)
        for tile, before in self._shown_before.items():
            here = (places == tile).all(1)
            shown[here] = before[tuple(within[here].T)]
        return shown

    def left(self) -> int:
        """How many cells it would have changed too, had they not been hidden."""
        grid, layer = self.session.grid, self.session.layer
        return sum(
            edits.would_change(grid, Region(self._box_of(tile), reached), self.action, layer, self.value)
            for tile, reached in self._reached.items()
        )
