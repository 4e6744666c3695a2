"""Measure the ground in the active work, and save a tunnel's result."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

import bpy
from bpy.props import EnumProperty, StringProperty
from bpy_extras.io_utils import ExportHelper

from ....analysis.tallying import Statistics
from ....analysis.tunnel import Stretch, Survey, Volume
from ....analysis.uncertainty import Uncertainty
from ....analysis.uncertainty.tables import is_summed
from ....formats.tunnels import write_survey, write_tunnel
from ....model.alignment.stationing import chainage_text
from ....model.works import Tunnel
from ....support.diagnostics import Diagnostic, Rows, note
from ....support.errors import VoxelError
from ...scene import tunnels, work_list, works
from ...scene.works import WorkInGround
from ..base import Context, Job, OnGrid, form

_MOST_ROWS_SHOWN = 2000
_MOST_TOTALS_SHOWN = 12


def _spread(statistics: Statistics, unit: str) -> str:
    mean, least, greatest = (f"{float(f'{figure:.4g}'):,g}" for figure in statistics)
    return f"{mean} {unit}" if least == greatest else f"{mean} {unit} ({least} to {greatest})"


def _details(survey: Survey, stretch: Stretch, part: Volume) -> str:
    lines = [f"Stretch\t{chainage_text(stretch.start, 1)} to {chainage_text(stretch.end, 1)}"]
    lines.append(f"Share\t{part.share:.1%}")
    lines += [f"Overburden\t{_spread(stretch.overburden, 'm')}"] if stretch.overburden else []
    lines += [
        f"{name}\t{_spread(figures, survey.units[name])}"
        for name, figures in part.statistics.items()
        if not is_summed(name, survey.uncertainty)
    ]
    return "\n".join(lines)


def volume_text(cubic_metres: float) -> str:
    """Return a volume's number, whole or to three digits."""
    return f"{cubic_metres:,.0f}" if cubic_metres >= 100 else f"{cubic_metres:.3g}"


def _totals(totals: list[tuple[str, float]]) -> str:
    if len(totals) > _MOST_TOTALS_SHOWN:
        totals[_MOST_TOTALS_SHOWN:] = [("Others", sum(volume for _, volume in totals[_MOST_TOTALS_SHOWN:]))]
    totals.append(("Total", sum(volume for _, volume in totals)))
    return "\n".join(f"{' '.join(name.split())}\t{volume_text(volume)} m³" for name, volume in totals)


def _uncertainty(found: Uncertainty) -> str:
    """Lines to follow the totals."""
    lines = ["Expected\t"] * bool(found.units)
    lines += [_totals([(row.name, row.expected) for row in found.totals])] * bool(found.units)
    for number, reach in enumerate(found.least_sure):
        where = f"{chainage_text(reach.start)} to {chainage_text(reach.end)}"
        lines.append(f"{'' if number else 'Least Sure'}\t{where}: {reach.probability:.0%}")
    return "".join(f"\n{line}" for line in lines)


def _fill_rows(settings: work_list.Settings, survey: Survey) -> list[Diagnostic]:
    rows = [(stretch, part) for stretch in survey.stretches for part in stretch.parts]
    for stretch, part in rows[:_MOST_ROWS_SHOWN]:
        row = settings.rows.add()
        row.name, row.colour, row.details = part.name, part.colour, _details(survey, stretch, part)
        row.stretch = chainage_text(stretch.start) if part is stretch.parts[0] else ""
        row.volume = volume_text(part.volume)
    return [note("table-cut-short", f"Save as CSV for all {len(rows):,} rows.")] * (
        len(rows) > _MOST_ROWS_SHOWN
    )


class IFC_VOXEL_OT_measure_tunnel(OnGrid, Job, bpy.types.Operator):
    """Measure the ground in the active work, by the active layer and across all grids"""

    bl_idname = "ifc_voxel.measure_tunnel"
    bl_label = "Measure Work"
    bl_options = {"UNDO"}

    def begin(self, context: Context) -> Callable[[], Survey | Rows]:
        found = works.active_work(context)
        return found.survey if isinstance(found.work, Tunnel) else found.volumes

    def finish(self, context: Context, outcome: Survey | Rows) -> None:
        settings = work_list.active(context.scene)
        settings.rows.clear()
        if isinstance(outcome, Survey):
            totals, found = outcome.totals, [*outcome.warnings, *outcome.remarks]
            shown = [*outcome.remarks, *outcome.warnings, *_fill_rows(settings, outcome)]
        else:
            totals, found, shown = outcome, outcome.warnings, outcome.warnings
        settings.totals = _totals([(total.name, total.volume) for total in totals])
        if isinstance(outcome, Survey) and outcome.uncertainty:
            settings.totals += _uncertainty(outcome.uncertainty)
        settings.warnings, settings.row_index = "\n".join(shown), 0
        settings.fingerprint = works.fingerprint(context)
        work_list.show_active(context.scene)
        self.warn(found)


class SavesTunnel(OnGrid, Job):
    bl_options: set[str] = set()
    if TYPE_CHECKING:
        filepath: str
        filename_ext: str

    def saver(self, found: WorkInGround, path: Path) -> Callable[[Survey], list[Diagnostic]]:
        raise NotImplementedError

    def begin(self, context: Context) -> Callable[[], list[Diagnostic]]:
        if not self.filepath:
            raise VoxelError("Choose a file to save to")
        path, found = Path(bpy.path.abspath(self.filepath)), tunnels.tunnel_of(context)
        save = self.saver(
            found, path if path.suffix or path.is_dir() else path.with_suffix(self.filename_ext)
        )

        def work() -> list[Diagnostic]:
            survey = found.survey()
            return [*survey.warnings, *survey.remarks, *save(survey)]

        return work

    def finish(self, _: Context, outcome: list[Diagnostic]) -> None:
        self.report({"INFO"}, f"Saved {bpy.path.basename(self.filepath)}")
        self.warn(outcome)


class IFC_VOXEL_OT_save_tunnel_table(SavesTunnel, bpy.types.Operator, ExportHelper):
    """Measure the ground along the tunnel, and save the table as CSV"""

    bl_idname = "ifc_voxel.save_tunnel_table"
    bl_label = "Save Table"

    filename_ext = ".csv"
    filter_glob: StringProperty(default="*.csv", options={"HIDDEN"})
    table: EnumProperty(
        name="Table",
        description="What the rows are",
        items=(
            ("VOLUMES", "Volumes", "Each value in each stretch, with overburden and the real layers"),
            ("RUNS", "Runs", "Each run of one value on the centre line"),
        ),
    )

    def saver(self, _: WorkInGround, path: Path) -> Callable[[Survey], list[Diagnostic]]:
        runs = self.table == "RUNS"
        return lambda survey: write_survey(survey, path, runs)


class IFC_VOXEL_OT_export_tunnel(SavesTunnel, bpy.types.Operator, ExportHelper):
    """Export the grids as they now are, with the tunnel's excavation and its stretches"""

    bl_idname = "ifc_voxel.export_tunnel"
    bl_label = "Export Tunnel"

    filename_ext = ".ifc"
    filter_glob: StringProperty(default="*.ifc;*.ifczip", options={"HIDDEN"})
    schema: EnumProperty(
        name="Schema",
        description="The version of IFC",
        items=(
            ("IFC4X4", "IFC 4.4 (draft)", "The grids, with typical sections. Few programs open this yet"),
            ("IFC4X3", "IFC 4.3", "An element for each value and each stretch, which today's viewers open"),
            ("IFC4", "IFC 4", "The same, for older viewers"),
        ),
    )

    def draw(self, _: Context) -> None:
        form(self.layout).prop(self, "schema")

    def saver(self, found: WorkInGround, path: Path) -> Callable[[Survey], list[Diagnostic]]:
        schema = self.schema
        return lambda survey: write_tunnel(found.model, survey, path, schema=schema, by=found.by)


CLASSES = (IFC_VOXEL_OT_measure_tunnel, IFC_VOXEL_OT_save_tunnel_table, IFC_VOXEL_OT_export_tunnel)
