"""Edits of the cells in a box, a dab, a connected body or a mesh."""

from collections.abc import Callable
from functools import partial

import bpy
import numpy as np
from bpy.props import EnumProperty, IntProperty, IntVectorProperty

from ....geometry import voxelise
from ....model import regions
from ....model.regions import Region
from ....support.diagnostics import Diagnostic, warning
from ....support.errors import VoxelError
from ... import scene
from ...editing.properties import LARGEST_BRUSH, SHAPES
from ...store.placing import Place
from ..base import Context, WithAction, WithDialog, object_name, other_object
from .region_edit import RegionEdit


def _cell(name: str) -> object:
    return IntVectorProperty(name=name, description="A cell's index on X, Y and Z, from 0", subtype="XYZ")


class IFC_VOXEL_OT_edit_box(RegionEdit, WithDialog, WithAction, bpy.types.Operator):
    """Add, remove or paint the cells between two corners, both included"""

    bl_idname = "ifc_voxel.edit_box"
    bl_label = "Edit Box"
    fields = ("start", "end")

    start: _cell("From Cell")
    end: _cell("To Cell")

    def begin(self, context: Context) -> Callable[[], Region]:
        grid, region = self.session(context).grid, regions.box(tuple(self.start), tuple(self.end))
        last = tuple(count - 1 for count in grid.counts)
        if any(part.stop <= 0 or part.start >= count for part, count in zip(region.box, grid.counts)):
            raise VoxelError(f"The box lies outside the grid, whose cells run from (0, 0, 0) to {last}")
        if self.action == "ADD" and (
            min(*self.start, *self.end) < 0 or (np.maximum(self.start, self.end) > last).any()
        ):
            text = f"The box is cut off at the grid's last cell {last}; use Extend to make room."
            self.warn([warning("box-cut-off", text)])
        return lambda: region


class IFC_VOXEL_OT_brush(RegionEdit, WithAction, bpy.types.Operator):
    """Add, remove or paint a sphere or a cube of cells"""

    bl_idname = "ifc_voxel.brush"
    bl_label = "Brush Dab"
    fields = ("cell", "shape", "size")

    cell: _cell("Centre Cell")
    shape: EnumProperty(name="Shape", description="Of the dab", items=SHAPES)
    size: IntProperty(name="Size", description="Cells across", default=3, min=1, max=LARGEST_BRUSH)

    def begin(self, _: Context) -> Callable[[], Region]:
        return partial(regions.brush, tuple(self.cell), self.size, self.shape == "SPHERE")


class IFC_VOXEL_OT_fill(RegionEdit, WithAction, bpy.types.Operator):
    """Paint or remove the connected cells of one value; or, from an empty cell, fill up to its level"""

    bl_idname = "ifc_voxel.fill"
    bl_label = "Fill"
    fields = ("cell",)

    cell: _cell("Cell")

    def begin(self, context: Context) -> Callable[[], tuple[Region, Region | None]]:
        session = self.session(context)
        grid, view, cell = session.grid, session.edit_view, tuple(self.cell)
        limits = session.limits if session.hinders_edits else None
        if self.action == "ADD":
            find = partial(regions.pit, grid, cell)
        else:
            find = partial(regions.connected, grid, cell, session.layer)
        return lambda: (find(view=view), find(view=limits) if limits else None)

    def finish(self, context: Context, outcome: tuple[Region, Region | None]) -> None:
        self.apply(context, *outcome)


class ShapeEdit(RegionEdit, WithDialog, WithAction):
    """An edit of the cells that another object's mesh picks out."""

    def suggest(self, context: Context) -> None:
        super().suggest(context)
        others = [obj.name for obj in context.selected_objects if obj != self.target(context)]
        self.object: str = self.object or next(iter(others), "")

    def finding(
        self, context: Context, find: Callable[..., Region]
    ) -> Callable[[], tuple[Region, list[Diagnostic]]]:
        """Return the work of finding the region, which `find` gives for a grid and a mesh."""
        obj = self.target(context)
        shape = other_object(context, self.object, "a mesh")
        grid, mesh = scene.placed_grid(obj).unscaled(), scene.mesh_of(shape, Place.of(obj).to_world)
        warnings: list[Diagnostic] = []
        return lambda: (find(grid, mesh, warnings=warnings), warnings)

    def finish(self, context: Context, outcome: tuple[Region, list[Diagnostic]]) -> None:
        region, warnings = outcome
        self.apply(context, region)
        self.warn(warnings)


class IFC_VOXEL_OT_edit_inside(ShapeEdit, bpy.types.Operator):
    """Add, remove or paint the cells whose centres lie in a closed mesh, such as a tunnel"""

    bl_idname = "ifc_voxel.edit_inside"
    bl_label = "Edit Inside Mesh"
    fields = ("object",)

    object: object_name("Mesh", "A closed mesh")

    def begin(self, context: Context) -> Callable[[], tuple[Region, list[Diagnostic]]]:
        return self.finding(context, voxelise.inside)


class IFC_VOXEL_OT_edit_surface(ShapeEdit, bpy.types.Operator):
    """Add, remove or paint the cells above or below a surface"""

    bl_idname = "ifc_voxel.edit_surface"
    bl_label = "Edit by Surface"
    fields = ("object", "side")

    object: object_name("Surface", "Cells beside it, seen from above, are left alone")
    side: EnumProperty(
        name="Side",
        description="Which cells to edit",
        items=[("ABOVE", "Above", "The cells over the surface"), ("BELOW", "Below", "The cells under it")],
    )

    def begin(self, context: Context) -> Callable[[], tuple[Region, list[Diagnostic]]]:
        return self.finding(context, partial(voxelise.beyond, above=self.side == "ABOVE"))


CLASSES = (
    IFC_VOXEL_OT_edit_box,
    IFC_VOXEL_OT_brush,
    IFC_VOXEL_OT_fill,
    IFC_VOXEL_OT_edit_inside,
    IFC_VOXEL_OT_edit_surface,
)
