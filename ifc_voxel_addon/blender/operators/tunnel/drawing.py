"""Save sections and plans."""

import re
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from bpy.props import BoolProperty, EnumProperty, FloatProperty, FloatVectorProperty, StringProperty
from bpy_extras.io_utils import ExportHelper

from .... import drawings
from ....drawings.drawing import Drawing, check_name
from ....support.arrays import transformed
from ....support.errors import VoxelError
from ...editing.session import Session
from ...scene import gathering, tunnels
from ...scene.alignments import only_spline
from ...scene.shapes import polylines_of
from ...scene.tunnels import typed
from ..base import Context, Job, OnGrid, Result, form, object_name, other_object
from .viewing import distance_at

KINDS = (
    ("LONG", "Long Section", "Along the tunnel, with its levels, overburden and ground class"),
    ("CROSS", "Cross Sections", "Across the tunnel, at one chainage or several"),
    ("SECTION", "Section", "Upright, through the points of any curve"),
    ("PLAN", "Plan", "At a level, seen from above"),
)
_OWN_FIELDS = {"LONG": (), "CROSS": ("chainages", "width"), "SECTION": ("curve",), "PLAN": ("level",)}
_CHAINAGE = re.compile(r"(-?)(?:(\d+)\+(?=\d{3}(?!\d)))?(\d+(?:\.\d*)?)")


def _chainages(text: str) -> list[float]:
    """A comma parts two chainages only with a space after it, since 1,250 and 12,5 may each be one."""
    found = []
    for word in re.split(r"[;\s]+", re.sub(r",(?=\s|$)", " ", text).strip("; \t")):
        if not (parts := _CHAINAGE.fullmatch(word)):
            raise VoxelError(
                f"{word!r} is not a chainage; write them as 1250.5 or 1+250.5, with spaces between"
            )
        found.append(float("".join(parts.groups(""))))
    return found


def _optional(name: str, description: str) -> Any:
    return FloatProperty(name=name, description=f"{description}; 0 chooses one to suit", min=0, step=100)


class IFC_VOXEL_OT_save_drawing(OnGrid, Job, bpy.types.Operator, ExportHelper):
    """Draw all grids by the active layer, and save the drawing as PDF, SVG or DXF"""

    bl_idname = "ifc_voxel.save_drawing"
    bl_label = "Save Drawing"
    bl_options: set[str] = set()

    filename_ext = ".pdf"
    check_extension = None  # the ending that the user types chooses the format
    filter_glob: StringProperty(default="*.pdf;*.svg;*.dxf", options={"HIDDEN"})
    kind: EnumProperty(name="Drawing", description="What is drawn", items=KINDS)
    chainages: StringProperty(
        name="Chainages",
        description="With spaces between, such as 250 1+300; if empty, that of the face",
        options={"SKIP_SAVE"},
    )
    width: _optional("Width", "Of a cross section, in metres")
    curve: object_name("Curve", "The section's course in plan; if empty, the curve selected with the grid")
    level: FloatProperty(name="Level", description="Of the plan, in the project's metres", step=100)
    paper: EnumProperty(
        name="Paper",
        description="The size of a sheet",
        items=[(name, name, f"{width} × {height} mm") for name, (width, height) in drawings.PAPERS.items()],
        default="A3",
    )
    scale: _optional("Scale 1 :", "1000 for 1:1000")
    exaggeration: _optional("Exaggeration", "How many times heights are stretched")
    has_levels: BoolProperty(name="Between Levels", description="Draw only the ground between two levels")
    levels: FloatVectorProperty(
        name="Levels", description="The lowest and highest, in metres", size=2, step=100
    )
    title: StringProperty(name="Title", description="For the title block", options={"SKIP_SAVE"})

    @classmethod
    def description(cls, _: Context, properties: Any) -> str:
        return next(f"Save a drawing. {text}" for kind, _, text in KINDS if kind == properties.kind)

    def invoke(self, context: Context, event: bpy.types.Event) -> Result:
        name = next(name for kind, name, _ in KINDS if kind == self.kind).lower().replace(" ", "-")
        folder = Path(self.filepath or bpy.data.filepath).parent
        self.filepath: str = str(folder / f"{name}{context.scene.ifc_voxel_drawings.ending}")
        if not self.properties.is_property_set("level"):
            grid = gathering.placed_grid(self.target(context))
            self.level = round(transformed(grid.cell_matrix, np.array(grid.counts) / 2)[2])
        return set(ExportHelper.invoke(self, context, event))

    def draw(self, _: Context) -> None:
        layout, fields = form(self.layout), [*_OWN_FIELDS[self.kind], "title", "paper", "scale"]
        if self.kind != "PLAN":
            fields += ["exaggeration", "has_levels", *["levels"] * self.has_levels]
        for name in fields:
            layout.prop(self, name)

    def _of_tunnel(self, context: Context) -> Callable[..., Drawing]:
        tunnel = tunnels.tunnel_of(context)
        model, line, common = tunnel.model, tunnel.line, dict[str, Any](by=tunnel.by, profile=tunnel.profile)
        if self.kind == "LONG":
            return partial(drawings.long_section, model, line, start=tunnel.start, end=tunnel.end, **common)
        if self.chainages.strip():
            chainages = _chainages(self.chainages)
        else:
            distance = distance_at(line, typed(context.scene.ifc_voxel_drawings.chainage))
            chainages = line.chainages(distance).tolist()
        return partial(
            drawings.cross_sections, model, line, chainages, width=typed(self.width) or None, **common
        )

    def _of_ground(self, context: Context) -> Callable[..., Drawing]:
        active = self.target(context)
        model = gathering.model_of(gathering.exported_objects(context.scene), active, copy=False)
        to_world, layer = tunnels.model_to_world(model, active), Session.of(active.data).layer
        by = layer.name if layer else None
        if self.kind == "PLAN":
            line = context.scene.ifc_voxel_tunnel.line and tunnels.chosen_line(context.scene, to_world)
            return partial(drawings.plan, model, typed(self.level), by, line=line)
        curve = other_object(context, self.curve, "the curve that the section follows")
        only_spline(curve)
        return partial(drawings.section, model, polylines_of(curve, to_world)[0], by)

    def begin(self, context: Context) -> Callable[[], list[str]]:
        if not self.filepath:
            raise VoxelError("Choose a file to save to")
        path = Path(bpy.path.abspath(self.filepath))
        self._file = check_name(
            path if path.suffix or path.is_dir() else f"{path}{context.scene.ifc_voxel_drawings.ending}"
        )
        options = {"title": self.title or None, "paper": self.paper, "scale": typed(self.scale) or None}
        if self.kind != "PLAN":
            options["exaggeration"] = typed(self.exaggeration) or None
            options["levels"] = list(map(typed, self.levels)) if self.has_levels else None
        draw = self._of_tunnel(context) if self.kind in ("LONG", "CROSS") else self._of_ground(context)
        file, fonts = self._file, bpy.utils.system_resource("DATAFILES", path="fonts")
        return lambda: draw(**options).save(file, [fonts] if fonts else [])

    def finish(self, _: Context, outcome: list[str]) -> None:
        self.report({"INFO"}, f"Saved {self._file.name}")
        self.warn(outcome)


CLASSES = (IFC_VOXEL_OT_save_drawing,)
