"""The job file of a scene."""

from __future__ import annotations

import bpy

from .base import InSidebar


class IFC_VOXEL_PT_job_file(InSidebar, bpy.types.Panel):
    bl_label = "Job File"
    bl_order = 100
    bl_options = {"DEFAULT_CLOSED"}

    def draw(self, context: bpy.types.Context) -> None:
        row = self.layout.row(align=True)
        row.operator("ifc_voxel.load_job", text="Load", icon="FILE_FOLDER")
        row.operator("ifc_voxel.save_job", text="Save", icon="FILE_TICK")
        self.layout.prop(context.scene.ifc_voxel_job, "filepath", text="")
        running = self.layout.row()
        running.enabled = bool(context.scene.ifc_voxel_job.filepath)
        running.operator("ifc_voxel.run_job", icon="PLAY")


CLASSES = (IFC_VOXEL_PT_job_file,)
