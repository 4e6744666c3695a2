"""Load, save and run job files."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import bpy
from bpy.props import StringProperty
from bpy_extras.io_utils import ExportHelper, ImportHelper

from ...jobs import read_job, run_job, site_of_job
from ...jobs.saving import save_job
from ...model.site import Model
from ...support.diagnostics import Diagnostic, Rows
from ...support.errors import VoxelError
from .. import scene
from ..scene.works import active_layer_name
from .base import Context, InObjectMode, Job


class JobSettings(bpy.types.PropertyGroup):
    filepath: StringProperty(
        name="Job File", description="The job file that was last loaded or saved", subtype="FILE_PATH"
    )


class WithJobFile(InObjectMode, Job):
    if TYPE_CHECKING:  # Blender would take the annotation for a property
        filepath: str
    filename_ext = ".toml"

    def path(self) -> Path:
        if not self.filepath:
            raise VoxelError("Choose a job file")
        return Path(bpy.path.abspath(self.filepath))


class IFC_VOXEL_OT_load_job(WithJobFile, bpy.types.Operator, ImportHelper):
    """Bring a job file's inputs, fitted model and works into the scene"""

    bl_idname = "ifc_voxel.load_job"
    bl_label = "Load Job"
    bl_options = {"UNDO"}

    filter_glob: StringProperty(description="The files to list", default="*.toml", options={"HIDDEN"})

    def begin(self, context: Context) -> Callable[[], Model]:
        if scene.grid_objects(context.scene) or context.scene.ifc_voxel_works:
            raise VoxelError("Load a job into a scene without grids and works, or they would count twice")
        return partial(site_of_job, self.path())

    def finish(self, context: Context, outcome: Model) -> None:
        scene.add_model(outcome, context)
        context.scene.ifc_voxel_job.filepath = str(self.path())
        self.warn(outcome.warnings)


class IFC_VOXEL_OT_save_job(WithJobFile, bpy.types.Operator, ExportHelper):
    """Save the scene's works in a job file, which makes the bill, the drawings and the IFC in one go"""

    bl_idname = "ifc_voxel.save_job"
    bl_label = "Save Job"
    bl_options: set[str] = set()

    filter_glob: StringProperty(description="The files to list", default="*.toml", options={"HIDDEN"})

    def begin(self, context: Context) -> Callable[[], list[Diagnostic]]:
        known = Path(bpy.path.abspath(context.scene.ifc_voxel_job.filepath))
        loaded = read_job(known) if known.is_file() else None
        return partial(
            save_job, scene.site_of(context.scene), self.path(), active_layer_name(context), loaded
        )

    def finish(self, context: Context, outcome: list[Diagnostic]) -> None:
        context.scene.ifc_voxel_job.filepath = str(self.path())
        self.warn(outcome)


class IFC_VOXEL_OT_run_job(WithJobFile, bpy.types.Operator):
    """Make all outputs of the job file as it is saved"""

    bl_idname = "ifc_voxel.run_job"
    bl_label = "Run Job"
    bl_options: set[str] = set()

    filepath: StringProperty(description="The job file; by default the scene's", options={"SKIP_SAVE"})

    def begin(self, context: Context) -> Callable[[], Rows[Path]]:
        self.filepath = self.filepath or context.scene.ifc_voxel_job.filepath
        return partial(run_job, self.path())

    def finish(self, _: Context, outcome: Rows[Path]) -> None:
        self.warn(outcome.warnings)
        self.report({"INFO"}, f"Wrote {', '.join(path.name for path in outcome) or 'nothing'}")


PROPERTIES = ((bpy.types.Scene, "ifc_voxel_job", JobSettings),)
CLASSES = (JobSettings, IFC_VOXEL_OT_load_job, IFC_VOXEL_OT_save_job, IFC_VOXEL_OT_run_job)
