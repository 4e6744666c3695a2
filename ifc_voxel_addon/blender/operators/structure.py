"""Operators that make grids, resize them and change their layers."""

from collections.abc import Callable, Sequence

import bpy
import numpy as np
from bpy.props import BoolProperty, EnumProperty, FloatVectorProperty, IntVectorProperty, StringProperty

from ...geometry import voxelise
from ...model import edits
from ...model.grid import Grid, box_ends
from ...model.layer import KINDS, Layer
from ...model.regions import Region
from ...model.site import Model
from ...support.arrays import transformed, translation, zeros
from ...support.errors import VoxelError
from ...support.single_precision import typed
from .. import scene
from ..display import readouts, viewport
from ..editing import extent
from ..editing.session import MOST_CELLS_AT_ONCE, editing
from ..store.placing import SceneFrame
from .base import Context, InObjectMode, Job, OnGrid, Reporting, WithDialog
from .cells import active_layer

_SPARSE = 64  # cells for each occupied one


def voxel_size_property() -> object:
    """Return an operator's property for the size of a cell."""
    return FloatVectorProperty(
        name="Cell Size (m)",
        description="The size of one cell along X, Y and Z",
        default=(1, 1, 1),
        min=1e-6,
        subtype="XYZ",
    )


def as_typed(lengths: Sequence[float]) -> list[float]:
    """Return the decimals that a user typed into a vector of Blender's."""
    return list(map(typed, lengths))


class MakesGrid(InObjectMode, Job, WithDialog):
    """An operator that adds a grid in the scene's coordinates."""

    def prepared(self, context: Context, make: Callable[[], Grid]) -> Callable[[], scene.Prepared]:
        """Return the work of making the grid and packing it."""
        project = SceneFrame.of(context.scene).project
        return lambda: scene.Prepared.of(Model([make()], project))

    def finish(self, context: Context, outcome: scene.Prepared) -> None:
        objects = scene.add_prepared(context, outcome, in_place=True)
        viewport.select_only(context, objects)
        viewport.frame(objects)


class IFC_VOXEL_OT_new_grid(MakesGrid, bpy.types.Operator):
    """Make a grid with one integer layer, with its corner at the 3D cursor"""

    bl_idname = "ifc_voxel.new_grid"
    bl_label = "New Voxel Grid"

    name: StringProperty(name="Name", description="The name of the grid and its object", default="Voxels")
    counts: IntVectorProperty(
        name="Cells", description="How many along X, Y and Z", default=(32, 32, 16), min=1, subtype="XYZ"
    )
    voxel_size: voxel_size_property()
    filled: BoolProperty(
        name="Filled", description="Start with every cell occupied, with the value 1", default=True
    )

    def begin(self, context: Context) -> Callable[[], scene.Prepared]:
        corner = transformed(
            np.linalg.inv(SceneFrame.of(context.scene).to_world()), as_typed(context.scene.cursor.location)
        )
        arguments = (self.name or "Voxels", tuple(self.counts), as_typed(self.voxel_size), self.filled)

        def make() -> Grid:
            grid = Grid.blank(*arguments)
            grid.matrix = translation(corner)
            grid.add_layer(Layer(voxelise.LAYER_NAME, "integer", grid.occupancy.astype(np.int8)))
            return grid

        return self.prepared(context, make)


class Resizes(OnGrid, Job, WithDialog):
    """An operator that changes a grid's extent."""

    def resizing(
        self, context: Context, start: Sequence[int], end: Sequence[int]
    ) -> Callable[[], tuple[Grid, Sequence[int]]]:
        """Return the work of making the grid from cell `start` to cell `end`, both included."""
        grid = self.session(context).grid
        return lambda: (edits.resized(grid, start, end), start)

    def finish(self, context: Context, outcome: tuple[Grid, Sequence[int]]) -> None:
        extent.resize(self.target(context).data, *outcome)


class IFC_VOXEL_OT_crop(Resizes, bpy.types.Operator):
    """Make the grid smaller; by default, to the occupied cells in the section. Cells outside are deleted"""

    bl_idname = "ifc_voxel.crop"
    bl_label = "Crop"

    start: IntVectorProperty(
        name="From Cell", description="The first cell to keep", min=0, options={"SKIP_SAVE"}, subtype="XYZ"
    )
    end: IntVectorProperty(
        name="To Cell", description="The last cell to keep", min=0, options={"SKIP_SAVE"}, subtype="XYZ"
    )

    def suggest(self, context: Context) -> None:
        session = self.session(context)
        section = session.view.clip(session.grid, session.grid.box)
        low, high = box_ends(Region.where(session.grid.occupancy[section], box_ends(section)[0]).box)
        if not self.properties.is_property_set("end"):
            if (low == high).any():
                raise VoxelError("There is no occupied cell to crop to")
            self.end = (high - 1).tolist()
            self.start = self.start if self.properties.is_property_set("start") else low.tolist()

    def begin(self, context: Context) -> Callable[[], tuple[Grid, Sequence[int]]]:
        self.suggest(context)
        last = np.array(self.session(context).grid.counts) - 1
        start, end = np.minimum(self.start, self.end), np.minimum(np.maximum(self.start, self.end), last)
        if (start > last).any():
            raise VoxelError(f"The box lies outside the grid, whose last cell is {tuple(last.tolist())}")
        return self.resizing(context, start.tolist(), end.tolist())


class IFC_VOXEL_OT_extend(Resizes, bpy.types.Operator):
    """Add empty cells around the grid; the existing cells stay where they are"""

    bl_idname = "ifc_voxel.extend"
    bl_label = "Extend"

    before: IntVectorProperty(
        name="Cells Before", description="How many to add at the low end of each axis", min=0, subtype="XYZ"
    )
    after: IntVectorProperty(
        name="Cells After", description="How many to add at the high end of each axis", min=0, subtype="XYZ"
    )

    def begin(self, context: Context) -> Callable[[], tuple[Grid, Sequence[int]]]:
        end = [count - 1 + more for count, more in zip(self.session(context).grid.counts, self.after)]
        return self.resizing(context, [-more for more in self.before], end)


def _blank_layer(grid: Grid, name: str, kind: str) -> Layer:
    """In a huge, sparse grid, empty cells get an empty label: its index of 0 takes no memory."""
    if kind != "label" or grid.occupancy.size <= max(MOST_CELLS_AT_ONCE, _SPARSE * grid.occupied):
        return Layer.blank(name, kind, grid.counts)
    cells = zeros(grid.counts, np.int8)
    np.copyto(cells, -1, where=grid.occupancy)
    return Layer(name, kind, cells, [""])


class IFC_VOXEL_OT_add_layer(OnGrid, WithDialog, bpy.types.Operator):
    """Add a layer of values. Its cells start as 0, without a label, or unknown"""

    bl_idname = "ifc_voxel.add_layer"
    bl_label = "Add Layer"

    name: StringProperty(name="Name", description="The name of the new layer", default="Layer")
    kind: EnumProperty(
        name="Kind",
        description="What each cell of the layer holds",
        items=[(kind.upper(), kind.capitalize(), "") for kind in KINDS],
    )

    def run(self, context: Context) -> None:
        mesh = self.target(context).data
        with editing(mesh) as session, readouts.quietly():
            session.add_layer(_blank_layer(session.grid, self.name.strip() or "Layer", self.kind.lower()))
            mesh.ifc_voxel.layer_index = len(session.grid.layers) - 1
            mesh.ifc_voxel.value = "1" if self.kind in ("INTEGER", "REAL") else ""


class IFC_VOXEL_OT_rename_layer(OnGrid, WithDialog, bpy.types.Operator):
    """Rename the active layer"""

    bl_idname = "ifc_voxel.rename_layer"
    bl_label = "Rename Layer"

    name: StringProperty(name="Name", description="The new name of the layer", options={"SKIP_SAVE"})

    def suggest(self, context: Context) -> None:
        self.name = active_layer(self.session(context)).name

    def run(self, context: Context) -> None:
        with editing(self.target(context).data) as session:
            session.rename_layer(active_layer(session).name, self.name)


class IFC_VOXEL_OT_delete_layer(OnGrid, Reporting, bpy.types.Operator):
    """Delete the active layer with all its values"""

    bl_idname = "ifc_voxel.delete_layer"
    bl_label = "Delete Layer"

    def run(self, context: Context) -> None:
        mesh = self.target(context).data
        with editing(mesh) as session, readouts.quietly():
            session.remove_layer(active_layer(session).name)
            mesh.ifc_voxel.layer_index, mesh.ifc_voxel.value = max(mesh.ifc_voxel.layer_index - 1, 0), ""


CLASSES = (
    IFC_VOXEL_OT_new_grid,
    IFC_VOXEL_OT_crop,
    IFC_VOXEL_OT_extend,
    IFC_VOXEL_OT_add_layer,
    IFC_VOXEL_OT_rename_layer,
    IFC_VOXEL_OT_delete_layer,
)
MENU_ITEMS = (("VIEW3D_MT_add", "ifc_voxel.new_grid", "Voxel Grid", "MOD_REMESH"),)
