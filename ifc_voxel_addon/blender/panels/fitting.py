"""Fitting a ground model to the boreholes, and a fitted grid's report."""

from __future__ import annotations

from typing import TypeAlias

import bpy

from ...model.fit_report import EDITED
from .. import scene
from ..scene.boreholes import chosen_log, groups_of, log_names
from ..scene.fitting import report_of
from .base import ForGrid, InSidebar, Layout, figure, paragraph

Context: TypeAlias = bpy.types.Context
_MOST_HOLES_SHOWN = 5


class IFC_VOXEL_PT_fit(InSidebar, bpy.types.Panel):
    bl_label = "Ground Model"
    bl_order = 3
    bl_options = {"DEFAULT_CLOSED"}

    @classmethod
    def poll(cls, context: Context) -> bool:
        return context.mode == "OBJECT" and bool(log_names(context.scene))

    def draw(self, context: Context) -> None:
        layout, by = self.layout, chosen_log(context.scene)
        layout.prop(context.scene.ifc_voxel_holes, "log", placeholder=by)
        count = sum(map(len, groups_of(context.scene, by).values()))
        layout.label(text=f"Codes grouped: {count}" if count else "To group codes: Boreholes > Codes")
        layout.prop(context.scene.ifc_voxel_fit, "probabilities")
        layout.operator("ifc_voxel.fit", text="Fit", icon="PLAY")


class IFC_VOXEL_PT_fit_options(InSidebar, bpy.types.Panel):
    bl_label = "Options"
    bl_parent_id = "IFC_VOXEL_PT_fit"
    bl_options = {"DEFAULT_CLOSED"}

    def draw(self, context: Context) -> None:
        layout, settings = self.layout.column(align=True), context.scene.ifc_voxel_fit
        layout.use_property_split, layout.use_property_decorate = True, False
        layout.row(align=True).prop(settings, "voxel_size")
        names = ["order", "terrain", "contact", *["contact_unit"] * bool(settings.contact), "box", "along"]
        for name in (*names, *["width"] * bool(settings.along), "bottom"):
            layout.prop(settings, name)


class IFC_VOXEL_PT_fit_report(ForGrid, bpy.types.Panel):
    bl_label = "Hit Rate"
    bl_order = 4
    bl_options = {"DEFAULT_CLOSED"}

    @classmethod
    def poll(cls, context: Context) -> bool:
        return super().poll(context) and report_of(scene.target(context)) is not None

    def draw_header_preset(self, context: Context) -> None:
        """The main figure shows while the panel is closed."""
        if found := report_of(scene.target(context)):
            report, is_edited = found
            rate = "None" if report.hit_rate is None else f"{report.hit_rate:.1%}"
            icon = "ERROR" if is_edited or report.warnings else "NONE"
            self.layout.label(text=f"{rate}{', edited' * is_edited}  ", icon=icon, translate=False)

    def draw_grid(self, context: Context, obj: bpy.types.Object, _: bpy.types.PropertyGroup) -> None:
        found = report_of(obj)
        assert found
        report, is_edited = found
        for text in (*[EDITED] * is_edited, *report.warnings):
            paragraph(self.layout, context, text, "ERROR")
        paragraph(self.layout, context, " ".join(report.summary()))
        for title, lines in (
            ("By Unit", report.by_unit),
            ("Worst Holes", report.by_hole[:_MOST_HOLES_SHOWN]),
            ("Calibration", report.calibration),
        ):
            if body := self._part(title):
                for name, __, value in (line.rpartition(": ") for line in lines):
                    figure(body, name, value)
        if body := self._part("Method"):
            paragraph(body, context, report.method.removeprefix("Method: "))

    def _part(self, title: str) -> Layout | None:
        header, body = self.layout.panel(f"ifc_voxel_fit {title}", default_closed=True)
        header.label(text=title)
        return body and body.column(align=True)


CLASSES = (IFC_VOXEL_PT_fit, IFC_VOXEL_PT_fit_options, IFC_VOXEL_PT_fit_report)
