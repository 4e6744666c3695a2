"""The operator that makes a grid from meshes."""

from collections.abc import Callable
from functools import partial

import bpy
from bpy.props import BoolProperty, EnumProperty, StringProperty

from ...geometry import voxelise
from ...support.diagnostics import Diagnostic
from ...support.errors import VoxelError
from .. import scene
from ..store import storage
from ..store.placing import SceneFrame
from .base import Context
from .options import property_for, value_of
from .structure import MakesGrid


def _selected_names(_: bpy.types.Operator, context: Context, __: str) -> list[str]:
    return sorted(obj.name for obj in context.view_layer.objects.selected)


class IFC_VOXEL_OT_voxelise(MakesGrid, bpy.types.Operator):
    """Make a grid from the selected meshes"""

    bl_idname = "ifc_voxel.voxelise"
    bl_label = "Voxelise"

    name: StringProperty(name="Name", description="The name of the grid and its object", default="Voxels")
    source: EnumProperty(
        name="From",
        description="What the selected meshes are",
        items=[
            ("SOLIDS", "Closed Meshes", "Each mesh gives one value, named after it"),
            ("SURFACES", "Surfaces", "A stratum under each surface but the lowest, named after it"),
        ],
    )
    top: StringProperty(
        name="Top Surface",
        description="The surface that cuts off all others, such as the terrain; by default the highest",
        search=_selected_names,
        options={"SKIP_SAVE"},
    )
    voxel_size: property_for(voxelise.VOXEL_SIZE, default=(1, 1, 1), subtype="XYZ")
    hide_sources: BoolProperty(name="Hide the Meshes", description="They would cover the grid", default=True)

    @staticmethod
    def _sources(context: Context) -> list[bpy.types.Object]:
        selected = (obj for obj in context.view_layer.objects.selected if obj.type in ("MESH", "CURVE"))
        sources = sorted((obj for obj in selected if not storage.holds_grid(obj)), key=lambda obj: obj.name)
        if not sources:
            raise VoxelError("Select the meshes to voxelise first")
        return sources

    def suggest(self, context: Context) -> None:
        longest = (
            max(max(obj.dimensions) for obj in self._sources(context))
            * SceneFrame.of(context.scene).metres_per_unit
        )
        if not self.properties.is_property_set("voxel_size"):
            self.voxel_size = [float(f"{longest / 100:.1g}")] * 3

    def begin(self, context: Context) -> Callable[[], scene.Prepared]:
        to_world = SceneFrame.of(context.scene).to_world()
        meshes = [scene.mesh_of(obj, to_world) for obj in self._sources(context)]
        from_surfaces = partial(voxelise.from_surfaces, order=[self.top] if self.top else [])
        make = voxelise.from_solids if self.source == "SOLIDS" else from_surfaces
        self._warnings: list[Diagnostic] = []
        arguments = (meshes, value_of(self, voxelise.VOXEL_SIZE), self.name or "Voxels", self._warnings)
        return self.prepared(context, partial(make, *arguments))

    def finish(self, context: Context, outcome: scene.Prepared) -> None:
        sources = self._sources(context)
        super().finish(context, outcome)
        self.warn(self._warnings)
        for obj in sources if self.hide_sources else []:
            obj.hide_set(True)


CLASSES = (IFC_VOXEL_OT_voxelise,)
