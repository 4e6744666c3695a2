"""The properties behind the Formula, Quantities and Compare panels, and the report that a grid keeps."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import bpy
from bpy.props import BoolProperty, EnumProperty, PointerProperty, StringProperty

from ...analysis.formulas import FORMULA_HELP
from ...analysis.quantities import OPTIONS
from ..display import units

SINCE = [
    ("IMPORT", "Since Import", "Compare with the grid as it was imported or made"),
    ("OTHER", "Since Another Grid", "Compare with an earlier grid on the same lattice"),
]
_MOST_ROWS_SHOWN = 1000
_TOTALS = {"grid": "Total", "where": "Total", "parts inside": "Inside"}


class QuantitySettings(bpy.types.PropertyGroup):
    formula: StringProperty(name="Formula", description=FORMULA_HELP)
    where: StringProperty(name="Where", description=OPTIONS["where"].description)
    partial: BoolProperty(
        name="Parts of Cells", description=OPTIONS["partial"].description, default=True, options=set()
    )
    since: EnumProperty(name="Compare", description="The earlier revision", items=SINCE, options=set())
    earlier: PointerProperty(
        name="Earlier Grid",
        description="A grid on the same lattice",
        type=bpy.types.Object,
        poll=lambda _, obj: obj.type == "MESH",
    )


class ReportSettings(bpy.types.PropertyGroup):
    """A grid keeps one report, whose rows are its `ifc_voxel.quantities`."""

    is_comparison: BoolProperty(description="The rows come from Compare, not from Measure")
    caption: StringProperty(description="Which cells were counted, and how")


class ReportRow(NamedTuple):
    scope: str
    name: str
    cells: int
    volume: float
    statistics: str = ""  # a line for each layer: its name, mean, least and greatest, between tabs


def show(mesh: bpy.types.Mesh, rows: Sequence[ReportRow], caption: str, is_comparison: bool = False) -> None:
    """Keep rows as a grid's report, for the panel, with the totals and a caption."""
    settings, report = mesh.ifc_voxel, mesh.ifc_voxel_report
    settings.quantities.clear()
    for row in rows[:_MOST_ROWS_SHOWN]:
        shown = settings.quantities.add()
        shown.name, shown.scope, shown.cells = row.name, row.scope, row.cells
        shown.volume, shown.statistics = repr(row.volume), row.statistics
    totals: dict[str, float] = defaultdict(float)
    for row in rows:
        totals[_TOTALS.get(row.scope, row.scope.capitalize())] += row.volume
    lines = [f"{title}: {units.volume(volume)}" for title, volume in totals.items()]
    if len(rows) > _MOST_ROWS_SHOWN:
        lines.append(f"Save as CSV for all {len(rows):,} rows")
    settings.quantity_totals = "\n".join(lines) or ("No cell differs" if is_comparison else "No cells")
    settings.quantity_index, settings.quantities_are_stale = 0, False
    report.is_comparison, report.caption = is_comparison, caption


CLASSES = (QuantitySettings, ReportSettings)
PROPERTIES = (
    (bpy.types.Scene, "ifc_voxel_ask", QuantitySettings),
    (bpy.types.Mesh, "ifc_voxel_report", ReportSettings),
)
