"""Draw what the chosen file holds, with the options of its format."""

import textwrap
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TypeAlias

import bpy

from ....formats import registry
from ....formats.landxml.format import LANDXML
from ....formats.reading import Contents
from ....formats.table import findings
from ....formats.table.findings import TableFindings
from ....geometry.turn import turn_text
from ....support.text.amounts import amount_text
from ..base import form
from .preview import OPTIONS, Preview

Layout: TypeAlias = bpy.types.UILayout
_PIXELS_A_LETTER = 6.0
_MOST_COLUMNS = 8  # that a list shows before it scrolls
_MOST_NOTES = 3
_FIRST_OPTIONS = ("voxel_size", "no_data", "turn")
_FRAME_OPTIONS = [option.name for option in registry.FRAME_OPTIONS]


class IFC_VOXEL_UL_columns(bpy.types.UIList):
    def draw_item(
        self,
        context: bpy.types.Context,
        layout: Layout,
        data: object,
        row: bpy.types.PropertyGroup,
        icon: int,
        active: object,
        name: str,
    ) -> None:
        split = layout.split(factor=0.44)
        split.label(text=row.name, translate=False)
        choices = split.row(align=True)
        choices.prop(row, "role", text="")
        if row.role in (findings.GROUND, findings.LAYER):
            choices.prop(row, "kind", text="")


class IFC_VOXEL_UL_hole_columns(bpy.types.UIList):
    def draw_item(
        self,
        _: bpy.types.Context,
        layout: Layout,
        data: object,
        row: bpy.types.PropertyGroup,
        icon: int,
        active: object,
        name: str,
    ) -> None:
        split = layout.split(factor=0.6)
        split.label(text=row.name, translate=False)
        split.prop(row, "role", text="")


def _numbers(values: Iterable[float], between: str, digits: int = 6) -> str:
    return between.join(f"{value:.{digits}g}" for value in values)


@dataclass
class ImportDialog:
    """The import's options, in the file browser or in a pop-up."""

    operator: bpy.types.Operator
    preview: Preview
    width: float  # in pixels, before scaling

    def _paragraph(self, layout: Layout, text: str, icon: str) -> None:
        column = layout.column(align=True)
        column.scale_y = 0.8
        for number, line in enumerate(textwrap.wrap(text, max(int(self.width / _PIXELS_A_LETTER) - 9, 16))):
            column.label(text=line, icon="BLANK1" if number else icon, translate=False)

    def _figures(self, layout: Layout, figures: dict[str, str]) -> None:
        column = layout.box().column(align=True)
        column.scale_y = 0.85
        for name, value in figures.items():
            split = column.split(factor=0.25)
            split.label(text=name)
            split.label(text=value, translate=False)

    def _table_figures(self, table: TableFindings) -> dict[str, str]:
        figures = {"Rows": f"the first {table.rows:,} show:" if table.is_partial else f"{table.rows:,}"}
        if lattice := table.lattice:
            figures |= {
                "Cells": _numbers(lattice.counts, " × ", 10),
                "Size": _numbers(lattice.voxel_size, " × ") + " m",
                "Corner": _numbers((round(length, 3) for length in lattice.corner), ", ", 12),
                "Turn": turn_text(lattice.turn),
                "Volume": f"{amount_text(lattice.volume, 10)} m³",
            }
        return figures | {"No Data": "; ".join(table.no_data) or "empty cells only"}

    def _options(self, layout: Layout, names: Iterable[str]) -> None:
        column = form(layout.column())
        for name in names:
            if (option := OPTIONS[name]).kind != "lengths":
                column.prop(self.operator, name)
                continue
            # Side by side, where Blender would stack the three.
            split = column.split(factor=0.39)
            split.use_property_split = False
            title = split.row()
            title.alignment = "RIGHT"
            title.label(text=option.label)
            split.row(align=True).prop(self.operator, name, text="")

    def _table(self, layout: Layout, table: TableFindings, options: list[str]) -> None:
        if table.rows:
            self._figures(layout, self._table_figures(table))
        self._options(layout, _FIRST_OPTIONS)
        if table.columns:
            rows = min(len(table.columns), _MOST_COLUMNS)
            layout.template_list(
                "IFC_VOXEL_UL_columns",
                "",
                self.operator,
                "found_columns",
                self.operator,
                "found_column",
                rows=rows,
            )
        for note in table.notes[:_MOST_NOTES]:
            self._paragraph(layout, note, "INFO")
        if len(table.notes) > _MOST_NOTES:
            layout.label(
                text=f"{len(table.notes) - _MOST_NOTES} more notes follow after importing", icon="BLANK1"
            )
        header, more = layout.panel("IFC_VOXEL_table", default_closed=True)
        header.label(text="More Options")
        if more:
            self._options(more, [name for name in options if name not in _FIRST_OPTIONS])

    def _holes(self, layout: Layout) -> None:
        operator, rows = self.operator, min(len(self.preview.hole_columns), 2 * _MOST_COLUMNS)
        layout.template_list(
            "IFC_VOXEL_UL_hole_columns",
            "",
            operator,
            "found_hole_columns",
            operator,
            "found_column",
            rows=rows,
        )
        self._options(layout, ["dip", "no_data"])
        header, more = layout.panel("IFC_VOXEL_holes", default_closed=True)
        header.label(text="More Options")
        if more:
            self._options(more, ["hole_columns", "hole_tables", "decimal", "encoding"])

    def draw(self, layout: Layout, other_files: int) -> None:
        """Draw it for the first of the chosen files; `other_files` counts the rest."""
        preview, holds = self.preview, self.preview.contents
        if holds:
            others = f", and {other_files} more with the same options" if other_files else ""
            layout.label(
                text=("Table of boreholes" if preview.hole_columns else holds.format.name) + others,
                icon="FILE",
            )
        if preview.error:
            self._paragraph(layout.box(), preview.error[:1].upper() + preview.error[1:], "ERROR")
        if holds is None:
            if not preview.error:
                self._paragraph(layout, "Choose a file to see what it holds", "INFO")
            return
        names = [name for name in holds.options if name not in _FRAME_OPTIONS]
        if holds.format is registry.TABLE and not holds.boreholes:
            form(layout.column()).prop(self.operator, "are_holes")
        if preview.hole_columns:
            self._holes(layout)
        elif preview.table:
            self._table(layout, preview.table, names)
        else:
            self._contents(layout, holds, names)
        header, body = layout.panel("IFC_VOXEL_frame", default_closed=True)
        header.label(text="Unit and CRS")
        if body:
            self._options(body, _FRAME_OPTIONS)

    def _contents(self, layout: Layout, holds: Contents, options: list[str]) -> None:
        if outline := self.preview.outline:
            self._figures(
                layout, {"From": _numbers(outline.low, ", ", 9), "To": _numbers(outline.high, ", ", 9)}
            )
            self._paragraph(
                layout, "Layers: " + textwrap.shorten(", ".join(outline.layers), 400), "RENDERLAYERS"
            )
        if holds.format is registry.IFC:
            form(layout.column()).prop(self.operator, "references")
        if holds.format in (registry.IFC, LANDXML):
            form(layout.column()).prop(self.operator, "alignments")
        self._options(layout, options)
        if holds.meshes:
            self._paragraph(layout, "Surfaces and solids come in as meshes, at their true place", "MESH_DATA")
