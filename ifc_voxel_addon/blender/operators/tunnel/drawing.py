"""Save sections and plans."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import bpy
import numpy as np
from bpy.props import BoolProperty, EnumProperty, StringProperty
from bpy_extras.io_utils import ExportHelper

from ....drawings.drawing import check_name
from ....drawings.kinds import GROUPS, KINDS, OPTIONS, PLACE_OPTIONS
from ....model.site import Model
from ....support.arrays import transformed
from ....support.diagnostics import Diagnostic
from ....support.errors import VoxelError
from ....support.single_precision import typed
from ...scene import gathering, tunnels, works
from ...scene.alignments import only_spline
from ...scene.boreholes import chosen_log, groups_of
from ...scene.shapes import polylines_of
from ...scene.site import site_of
from ..base import Context, Job, OnGrid, Result, form, object_name, other_object
from ..options import values_of, with_properties
from .viewing import distance_at

Values = dict[str, object]


@with_properties(OPTIONS)
class IFC_VOXEL_OT_save_drawing(OnGrid, Job, bpy.types.Operator, ExportHelper):
    """Draw all grids by the active layer, and save the drawing as PDF, SVG or DXF"""

    bl_idname = "ifc_voxel.save_drawing"
    bl_label = "Save Drawing"
    bl_options: set[str] = set()

    filename_ext = ".pdf"
    check_extension = None  # the ending that the user types chooses the format
    filter_glob: StringProperty(default="*.pdf;*.svg;*.dxf", options={"HIDDEN"})
    kind: EnumProperty(
        name="Drawing",
        description="What is drawn",
        items=[(key, kind.label, kind.description) for key, kind in KINDS.items()],
    )
    curve: object_name("Curve", "The section's course, in place of points; if empty, the selected curve")
    has_levels: BoolProperty(name="Between Levels", description="Draw only the ground between two levels")

    @classmethod
    def description(cls, _: Context, properties: bpy.types.OperatorProperties) -> str:
        return f"Save a drawing. {KINDS[properties.kind].description}"

    def invoke(self, context: Context, event: bpy.types.Event) -> Result:
        name = KINDS[self.kind].label.lower().replace(" ", "-")
        folder = Path(self.filepath or bpy.data.filepath).parent
        self.filepath: str = str(folder / f"{name}{context.scene.ifc_voxel_drawings.ending}")
        if not self.properties.is_property_set("level"):
            grid = gathering.placed_grid(self.target(context))
            self.level = round(transformed(grid.cell_matrix, np.array(grid.counts) / 2)[2])
        return set(ExportHelper.invoke(self, context, event))

    def draw(self, _: Context) -> None:
        fields = {"points": ["curve", "points"], "levels": ["has_levels", *["levels"] * self.has_levels]}
        for heading, options in {"": PLACE_OPTIONS, **GROUPS}.items():
            names, layout = list(filter(KINDS[self.kind].takes, options)), self.layout
            if names and heading:
                header, layout = layout.panel(f"ifc_voxel_{heading}", default_closed=heading != "Sheet")
                header.label(text=heading)
            for name in names if layout else ():
                for field in fields.get(name, [name]):
                    form(layout).prop(self, field)

    def _along_tunnel(self, context: Context, values: Values) -> tuple[Model, Values]:
        tunnel = tunnels.tunnel_of(context)
        if self.kind == "CROSS" and not values["chainages"]:
            face = distance_at(tunnel.line, typed(context.scene.ifc_voxel_drawings.chainage))
            values["chainages"] = tunnel.line.chainages(face)
        return tunnel.model, values | {"tunnel": tunnel.tunnel, "by": tunnel.by}

    def _through_ground(self, context: Context, values: Values) -> tuple[Model, Values]:
        model, to_world = works.ground_of(context)
        if self.kind == "PLAN" and context.scene.ifc_voxel_tunnel.line:
            values["line"] = tunnels.chosen_line(context.scene, to_world)
        if self.kind == "SECTION" and not values["points"]:
            curve = other_object(context, self.curve, "the curve that the section follows")
            only_spline(curve)
            values["points"] = polylines_of(curve, to_world)[0]
        return model, values | {"by": works.active_layer_name(context)}

    def begin(self, context: Context) -> Callable[[], list[Diagnostic]]:
        if not self.filepath:
            raise VoxelError("Choose a file to save to")
        path, kind = Path(bpy.path.abspath(self.filepath)), KINDS[self.kind]
        self._file = file = check_name(
            path if path.suffix or path.is_dir() else f"{path}{context.scene.ifc_voxel_drawings.ending}"
        )
        values = values_of(self, OPTIONS)
        # A level of 0 is a level, though elsewhere 0 stands for none.
        values["level"] = values["level"] or 0.0
        values["levels"] = (values["levels"] or (0, 0)) if self.has_levels else None
        model, values = (self._along_tunnel if kind.takes("profile") else self._through_ground)(
            context, values
        )
        site = site_of(context.scene, self.target(context), copy=False)
        model = replace(site, grids=model.grids)
        log = str(values["log"] or chosen_log(context.scene))
        groups = groups_of(context.scene, log)
        # Unless the user has chosen in the Boreholes panel, the drawing chooses as it does in a script.
        if log and (groups or log == context.scene.ifc_voxel_holes.log):
            values |= {"log": log, "groups": values["groups"] or groups}
        fonts = bpy.utils.system_resource("DATAFILES", path="fonts")
        return lambda: kind.draw(model, values).save(file, [fonts] if fonts else [])

    def finish(self, _: Context, outcome: list[Diagnostic]) -> None:
        self.report({"INFO"}, f"Saved {self._file.name}")
        self.warn(outcome)


CLASSES = (IFC_VOXEL_OT_save_drawing,)
