"""What measuring and comparing share."""

from pathlib import Path

import bpy
from bpy.props import StringProperty
from bpy_extras.io_utils import ExportHelper

from ....formats.writing import REPORT_ENDINGS, check_output
from ....model.grid import Grid
from ....support.errors import VoxelError
from ... import scene
from ..base import Context, Job, OnGrid, other_object


class Reports(OnGrid, Job):
    def dividing_name(self, context: Context) -> str:
        """Rows go by the active layer."""
        layer = self.session(context).layer
        return layer.name if layer else ""

    def earlier_grid(self, context: Context, scope: str, name: str) -> Grid:
        obj = self.target(context)
        if scope == "IMPORT":
            return scene.imported_grid(obj)
        return scene.placed_grid(other_object(context, name, "the earlier grid"), obj)


class SavesReport(Reports, ExportHelper):
    bl_options: set[str] = set()

    filename_ext = ".csv"
    filter_glob: StringProperty(description="The files to list", default="*.csv", options={"HIDDEN"})

    def path(self) -> Path:
        if not self.filepath:
            raise VoxelError("Choose a file to save to")
        return check_output(bpy.path.abspath(self.filepath), REPORT_ENDINGS)

    def finish(self, _: Context, outcome: list[str]) -> None:
        self.warn(outcome)
        self.report({"INFO"}, f"Saved {bpy.path.basename(self.filepath)}")
