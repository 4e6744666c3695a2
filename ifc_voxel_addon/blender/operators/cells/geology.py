"""Edits that shape the geology: a polygon, a lens and a fault. They are typed in true coordinates."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import bpy
import numpy as np
from bpy.props import EnumProperty, FloatProperty, StringProperty

from ....model import faults, shapes
from ....model.grid import Grid
from ....model.regions import Region
from ....support.arrays import Array, transformed
from ....support.diagnostics import Diagnostic, warning
from ....support.errors import VoxelError
from ....support.single_precision import typed
from ... import scene
from ...editing.properties import ACTIONS
from ...editing.sections.plane import SectionPlane
from ...editing.session import editing
from ...store import parts
from ...store.placing import Place
from ..base import Context, Job, OnGrid, WithDialog, WithValue, form
from .region_edit import Outcome, RegionEdit, limit_text

_ONCE = {"SKIP_SAVE"}


def points_text(points: Array) -> str:
    """Return points as the operators take them, to the millimetre."""
    return "; ".join(", ".join(f"{number:.15g}" for number in point) for point in points.round(3) + 0.0)


def _numbers(text: str, counts: tuple[int, ...], what: str) -> list[float]:
    try:
        found = [float(word) for word in text.replace("−", "-").replace(",", " ").split()]
    except ValueError:
        found = []
    if len(found) not in counts or not all(map(math.isfinite, found)):
        raise VoxelError(f"{what}, not {text.strip()!r}")
    return found


def _points(text: str) -> Array:
    rows = filter(str.strip, text.split(";"))
    return np.reshape(
        [_numbers(row, (3,), "A point is three numbers, such as 10, 20, -5") for row in rows], (-1, 3)
    )


def _placed(obj: bpy.types.Object) -> tuple[Grid, Array]:
    """The grid, and the matrix from typed coordinates, which are the map's, to the grid's."""
    return scene.placed_grid(obj), np.linalg.inv(Place.of(obj).project.to_map())


def _metres(name: str, description: str, default: float) -> object:
    return FloatProperty(name=f"{name} (m)", description=f"{description}, in true metres", default=default)


class DrawnEdit(RegionEdit, WithDialog, WithValue):
    """An edit of the cells in a body that is given by points."""

    action: EnumProperty(
        name="Action", description="What to do with the cells", items=ACTIONS, default="PAINT"
    )

    def finish(self, context: Context, outcome: Region) -> None:
        if outcome.mask is None:
            raise VoxelError("No cell has its centre in this shape; check its place, or refine the grid")
        self.apply(context, outcome)

    def draw(self, context: Context) -> None:
        form(self.layout).row().prop(self, "action", expand=True)
        super().draw(context)


class IFC_VOXEL_OT_edit_polygon(DrawnEdit, bpy.types.Operator):
    """Add, remove or paint the cells in a polygon that has a thickness or a range of levels"""

    bl_idname = "ifc_voxel.edit_polygon"
    bl_label = "Edit Polygon"

    points: StringProperty(
        name="Corners (m)",
        description="True coordinates, such as 0, 0, -5; 40, 0, -5; 40, 0, -12. Levels need no third",
        options=_ONCE,
    )
    extent: EnumProperty(
        name="Extent",
        description="How the polygon becomes a body",
        items=[
            ("THICKNESS", "Thickness", "Square to its plane, half to each side"),
            ("LEVELS", "Levels", "Upright, from its outline in plan"),
        ],
        options=_ONCE,
    )
    thickness: _metres("Thickness", "Half to each side of the polygon", 10)
    bottom: _metres("Bottom", "The lower level", 0)
    top: _metres("Top", "The upper level", 0)

    @property
    def fields(self) -> tuple[str, ...]:  # type: ignore[override]
        return "points", "extent", *(("top", "bottom") if self.extent == "LEVELS" else ("thickness",))

    def suggest(self, context: Context) -> None:
        super().suggest(context)
        if self.bottom == self.top:
            grid, to_grid = _placed(self.target(context))
            heights = transformed(np.linalg.inv(to_grid), grid.extent())[:, 2]
            self.bottom, self.top = heights.min(), heights.max()

    def begin(self, context: Context) -> Callable[[], Region]:
        grid, to_grid = _placed(self.target(context))
        is_set = self.properties.is_property_set
        if not is_set("extent") and not is_set("thickness") and (is_set("bottom") or is_set("top")):
            self.extent = "LEVELS"
        if self.extent == "THICKNESS":
            return partial(
                shapes.polygon, grid, transformed(to_grid, _points(self.points)), typed(self.thickness)
            )
        rows = filter(str.strip, self.points.split(";"))
        plan = [[*_numbers(row, (2, 3), "A corner is two numbers, such as 10, 20")[:2], 0] for row in rows]
        levels = transformed(to_grid, np.outer([typed(self.bottom), typed(self.top)], (0, 0, 1)))[:, 2]
        return partial(shapes.polygon, grid, transformed(to_grid, np.reshape(plan, (-1, 3))), levels=levels)


class IFC_VOXEL_OT_edit_lens(DrawnEdit, bpy.types.Operator):
    """Add, remove or paint the cells in an ellipsoid between two tips"""

    bl_idname = "ifc_voxel.edit_lens"
    bl_label = "Edit Lens"
    fields = ("points", "width", "thickness")

    points: StringProperty(
        name="Tips (m)", description="Two points in true coordinates: 0, 0, -5; 40, 0, -8", options=_ONCE
    )
    width: _metres("Width", "Level, across the line between the tips", 20)
    thickness: _metres("Thickness", "At its middle", 4)

    def begin(self, context: Context) -> Callable[[], Region]:
        (grid, to_grid), tips = _placed(self.target(context)), _points(self.points)
        if len(tips) != 2:
            raise VoxelError("A lens needs two tips, such as 0, 0, -5; 40, 0, -8")
        start, end = transformed(to_grid, tips)
        return partial(shapes.lens, grid, start, end, typed(self.width), typed(self.thickness))


class IFC_VOXEL_OT_fault(OnGrid, Job, WithDialog, bpy.types.Operator):
    """Slide the ground above a plane down its dip, or up, with all its layers"""

    bl_idname = "ifc_voxel.fault"
    bl_label = "Fault"

    through: StringProperty(
        name="Through (m)", description="A point of the plane, in true coordinates", options=_ONCE
    )
    dip_direction: FloatProperty(
        name="Dip Direction (°)",
        description="Clockwise from north. The ground on this side moves",
        default=90,
    )
    dip: FloatProperty(name="Dip (°)", description="Down from the level", default=60, soft_min=1, soft_max=90)
    throw: _metres("Throw", "How far the ground drops; a negative throw lifts it", 5)

    def suggest(self, context: Context) -> None:
        self.through = self.through or points_text(SectionPlane(self.target(context)).point[None])

    def begin(self, context: Context) -> Callable[[], tuple[Grid, int, list[Diagnostic]]]:
        self.suggest(context)
        obj, session = self.target(context), self.session(context)
        if parts.boxes(obj.data):
            raise VoxelError("A refined part of this grid would stay behind; fault a grid before refining it")
        (placed, to_grid), view = _placed(obj), session.edit_view
        point = transformed(to_grid, _numbers(self.through, (3,), "A point is three numbers"))
        towards = math.radians(typed(self.dip_direction))
        east, north = to_grid[:2, :2] @ (math.sin(towards), math.cos(towards))
        plane = point, math.degrees(math.atan2(east, north)), typed(self.dip), typed(self.throw)

        def faulted() -> tuple[Grid, int, list[Diagnostic]]:
            grid, warnings = placed.copy(), list[Diagnostic]()
            return grid, faults.fault(grid, *plane, view, warnings), warnings

        return faulted

    def finish(self, context: Context, outcome: tuple[Grid, int, list[Diagnostic]]) -> None:
        grid, changed, warnings = outcome
        with editing(self.target(context).data) as session:
            session.replace_cells(replace(session.grid, occupancy=grid.occupancy, layers=grid.layers))
        Outcome(changed, limit=limit_text(session)).report(self, "FAULT")
        if session.hinders_edits:
            text = "Only the shown ground has moved. For all of it, undo and tick Edit Hidden Cells."
            warnings.append(warning("hidden-cells-left", text))
        self.warn(warnings)


CLASSES = (IFC_VOXEL_OT_edit_polygon, IFC_VOXEL_OT_edit_lens, IFC_VOXEL_OT_fault)
