"""Bring in the alignments of a file."""

from collections.abc import Callable
from functools import partial

import bpy
from bpy.props import StringProperty
from bpy_extras.io_utils import ImportHelper

from ....formats.reading import read_alignments
from ....formats.registry import ALIGNMENT_ENDINGS as ENDINGS
from ....model.alignment import Alignment
from ....support.diagnostics import Rows
from ....support.errors import VoxelError
from ...scene import work_list
from ...scene.alignments import add_alignments
from ..base import Context, InObjectMode, Job


class IFC_VOXEL_OT_import_alignments(InObjectMode, Job, bpy.types.Operator, ImportHelper):
    """Import the alignments of an IFC or LandXML file, or a table of points, as curves with chainage marks"""

    bl_idname = "ifc_voxel.import_alignments"
    bl_label = "Import Alignments"
    bl_options = {"UNDO"}

    filter_glob: StringProperty(default=";".join(f"*{ending}" for ending in ENDINGS), options={"HIDDEN"})

    def begin(self, _: Context) -> Callable[[], Rows[Alignment]]:
        if not self.filepath:
            raise VoxelError("Choose a file to import")
        return partial(read_alignments, bpy.path.abspath(self.filepath))

    def finish(self, context: Context, outcome: Rows[Alignment]) -> None:
        objects, warnings = add_alignments(context, outcome)
        work_list.offer_line(context.scene, objects[0], replace=True)
        self.report({"INFO"}, f"Imported {len(objects)} alignment{'s' * (len(objects) > 1)}")
        self.warn([*outcome.warnings, *warnings])


CLASSES = (IFC_VOXEL_OT_import_alignments,)
