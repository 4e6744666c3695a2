"""Give the codes of a log their classes, and compare the log with the model."""

from collections import Counter
from collections.abc import Callable
from typing import TYPE_CHECKING

import bpy
import numpy as np
from bpy.props import BoolProperty, StringProperty
from bpy_extras.io_utils import ExportHelper, ImportHelper

from ....analysis.agreement import OPTIONS, Agreement, agreement
from ....analysis.fitting.logs import unit_text
from ....formats.code_groups import LEFT_OUT, read_groups, write_agreement, write_groups
from ....support.diagnostics import Diagnostic
from ....support.errors import VoxelError
from ... import scene
from ...editing import upkeep
from ...scene import sticks
from ...scene.boreholes import chosen_log, groups_of, log_names, readable_holes
from ..base import Context, Job, Reporting
from ..options import property_for, values_of

_MOST_CODES = 1000
_MOST_HOLES_SHOWN, _MOST_PAIRS_SHOWN = 8, 12


class OnLog:
    poll_message_set: Callable[[str], None]

    @classmethod
    def poll(cls, context: Context) -> bool:
        cls.poll_message_set("The scene has no borehole with a log")
        return bool(log_names(context.scene))


class WithTable:
    if TYPE_CHECKING:  # Blender would take this annotation for a property
        filepath: str

    filename_ext, check_extension = ".csv", None
    filter_glob: StringProperty(description="The files to list", default="*.csv;*.xlsx", options={"HIDDEN"})

    def path(self) -> str:
        if not self.filepath:
            raise VoxelError("Choose a file")
        return str(bpy.path.abspath(self.filepath))


def _list_codes(context: Context, groups: dict[str, list[str]] | None = None) -> None:
    """List the chosen log's codes, the longest first, with these classes or with those that they have."""
    log, lengths = chosen_log(context.scene), Counter[str]()
    groups = groups_of(context.scene, log) if groups is None else groups
    for holes in readable_holes(context.scene).values():
        if log in holes.logs:
            tops, bases, codes = holes.logs[log].rows.T
            sums = np.bincount(codes.astype(np.int64), bases - tops).tolist()
            lengths.update(dict(zip(map(unit_text, holes.values[log]), sums)))
    if len(lengths) > _MOST_CODES:
        raise VoxelError(f"{log} has more than {_MOST_CODES:,} values; choose a log of codes")
    units = {code: unit or LEFT_OUT for unit, codes in groups.items() for code in codes}
    mappings = context.scene.ifc_voxel_holes.mappings
    mapping = mappings.get(log) or mappings.add()
    mapping.name = log
    mapping.codes.clear()
    with upkeep.undisturbed():
        for code in dict.fromkeys([*dict(lengths.most_common()), *units]):
            row = mapping.codes.add()
            row.name, row.unit = code, units.get(code, "")
            row.logged = f"{lengths[code]:,.0f} m" if code in lengths else ""
    sticks.redraw(context)


class IFC_VOXEL_OT_list_codes(OnLog, Reporting, bpy.types.Operator):
    """List the log's codes, so that each can be given a class"""

    bl_idname = "ifc_voxel.list_codes"
    bl_label = "List Codes"

    def run(self, context: Context) -> None:
        _list_codes(context)


class IFC_VOXEL_OT_load_codes(OnLog, WithTable, Reporting, bpy.types.Operator, ImportHelper):
    """Take the classes of the log's codes from a table with the columns Code and Class"""

    bl_idname = "ifc_voxel.load_codes"
    bl_label = "Load Codes"
    bl_options = {"UNDO"}

    def run(self, context: Context) -> None:
        _list_codes(context, read_groups(self.path()))


class IFC_VOXEL_OT_save_codes(OnLog, WithTable, Reporting, bpy.types.Operator, ExportHelper):
    """Save the classes of the log's codes, for the command or for another scene"""

    bl_idname = "ifc_voxel.save_codes"
    bl_label = "Save Codes"
    bl_options: set[str] = set()

    def run(self, context: Context) -> None:
        self.warn(write_groups(groups_of(context.scene, chosen_log(context.scene)), self.path()))


class Agrees(OnLog, Job):
    # What a script does not give comes from the panels, and not from the last call.
    __annotations__ = {
        name: property_for(option, options={"SKIP_SAVE", "HIDDEN"}) for name, option in OPTIONS.items()
    }

    def comparing(self, context: Context) -> Callable[[], Agreement]:
        site, values = scene.site_of(context.scene, copy=False), values_of(self, OPTIONS)
        values["log"] = values["log"] or chosen_log(context.scene)
        values["groups"] = values["groups"] or groups_of(context.scene, values["log"])
        settings = obj.data.ifc_voxel if (obj := scene.target(context)) else None
        if not values["by"] and settings and settings.kind in ("integer", "label", "logical"):
            values["by"] = settings.layers[settings.layer_index].name

        def work() -> Agreement:
            found = agreement(site, **values, warnings=[])
            found.warnings[:0] = site.warnings
            return found

        return work


class IFC_VOXEL_OT_agreement(Agrees, bpy.types.Operator):
    """Measure the lengths of the holes on which the active layer agrees with the log"""

    bl_idname = "ifc_voxel.agreement"
    bl_label = "Compare"
    bl_options = {"UNDO"}

    def begin(self, context: Context) -> Callable[[], Agreement]:
        return self.comparing(context)

    def finish(self, context: Context, found: Agreement) -> None:
        met = [pair for pair in found.pairs if pair.modelled is not None]
        pairs = sorted(met, key=lambda pair: -pair.length)[:_MOST_PAIRS_SHOWN]
        holes = [row for row in found.holes[:_MOST_HOLES_SHOWN] if row.compared]
        lines = [
            *(("", text, "") for text in (found.summary(), *found.warnings)),
            *(("Worst Holes", row.name, f"{row.share:.0%} of {row.compared:,.1f} m") for row in holes),
            *(("Logged → Modelled", f"{one} → {other}", f"{length:,.1f} m") for one, other, length in pairs),
        ]
        rows = ("\t".join(" ".join(part.split()) for part in line) for line in lines)
        context.scene.ifc_voxel_holes.agreement = "\n".join(rows)
        self.report({"INFO"}, found.summary())
        self.warn(found.warnings)


class IFC_VOXEL_OT_save_agreement(WithTable, Agrees, bpy.types.Operator, ExportHelper):
    """Compare the log with the model, and save the result as CSV or Excel"""

    bl_idname = "ifc_voxel.save_agreement"
    bl_label = "Save Log Against Model"
    bl_options: set[str] = set()

    units: BoolProperty(
        name="Unit Against Unit",
        description="Save that table in place of the holes'. An .xlsx file gets both",
    )

    def begin(self, context: Context) -> Callable[[], list[Diagnostic]]:
        path, compare, units = self.path(), self.comparing(context), self.units

        def work() -> list[Diagnostic]:
            found = compare()
            return found.warnings + write_agreement(found, path, units)

        return work

    def finish(self, _: Context, outcome: list[Diagnostic]) -> None:
        self.warn(outcome)
        self.report({"INFO"}, f"Saved {bpy.path.basename(self.filepath)}")


CLASSES = (
    IFC_VOXEL_OT_list_codes,
    IFC_VOXEL_OT_load_codes,
    IFC_VOXEL_OT_save_codes,
    IFC_VOXEL_OT_agreement,
    IFC_VOXEL_OT_save_agreement,
)
