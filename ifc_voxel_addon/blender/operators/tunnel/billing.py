"""The bill of the scene's works, and the conditions at the active tunnel's face."""

import math
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import bpy
from bpy.props import BoolProperty, PointerProperty, StringProperty
from bpy_extras.io_utils import ExportHelper

from ....analysis import billing, tunnel
from ....analysis.ground.parameters import Parameters
from ....analysis.tunnel.options import BILL_OPTIONS, COLUMN_OPTIONS, FACE_OPTIONS, reaches_from
from ....formats.reading import read
from ....formats.spreadsheets import ENDINGS, read_parameters
from ....formats.tunnels import write_bill, write_comparison, write_faces
from ....model.alignment.stationing import chainage_text
from ....model.mesh import Mesh
from ....model.works import Tunnel
from ....support.diagnostics import Diagnostic, Rows
from ....support.errors import VoxelError
from ...editing.property_updates import FIXED
from ...scene import tunnels, works
from ...scene.shapes import is_surface, mesh_of
from ..base import Context, Job, OnGrid
from ..options import property_for, value_of
from .surveying import volume_text

_MOST_LINES = 14
Lines = list[tuple[str, str]]


class WorksReport(bpy.types.PropertyGroup):
    """What an operator last found, for the panel."""

    lines: StringProperty(name="Figures", description="Lines of a name, a tab and a value")
    warnings: StringProperty(name="Warnings", description="What to beware of in the figures")
    fingerprint: StringProperty(name="Fingerprint", description="Of what the figures rest on")


class BillSettings(bpy.types.PropertyGroup):
    """The settings of the bill and of the face conditions."""

    parameters: property_for(BILL_OPTIONS["parameters"], subtype="FILE_PATH", options=FIXED)
    as_imported: BoolProperty(
        name="Count Removed Cells",
        description="Bill the ground as it was: cells removed since the import still count",
        default=True,
        options=FIXED,
    )
    threshold: property_for(FACE_OPTIONS["threshold"], max=0.5, step=1, options=FIXED)
    reaches: property_for(FACE_OPTIONS["reaches"], options=FIXED)
    stress_at: property_for(COLUMN_OPTIONS["stress_at"], options=FIXED)
    water: property_for(
        COLUMN_OPTIONS["water"],
        search=lambda _, context, __: [obj.name for obj in context.scene.objects if is_surface(obj)],
        options=FIXED,
    )
    other_work: StringProperty(
        name="Other Tunnel",
        description="The tunnel to compare the active one with",
        search=lambda _, context, __: [work.name for work in context.scene.ifc_voxel_works if work.line],
        options=FIXED,
    )
    other_model: StringProperty(
        name="Other Model",
        description="A file to compare the scene's ground with",
        subtype="FILE_PATH",
        options=FIXED,
    )
    bill: PointerProperty(name="Bill", description="The bill last measured", type=WorksReport)
    face: PointerProperty(name="Face", description="The face conditions last measured", type=WorksReport)


def _parameters(context: Context) -> Parameters | None:
    path = context.scene.ifc_voxel_bill.parameters
    return read_parameters(bpy.path.abspath(path)) if path else None


class Reports(OnGrid, Job):
    """Shows its figures in the panel. Where it has a file's name, it saves them too."""

    bl_options = {"UNDO"}
    shown_in = "face"
    save: Callable[..., list[Diagnostic]]
    if TYPE_CHECKING:
        filepath: str

    def job(self, context: Context) -> Callable[[], Any]:
        """Return the work, whose result has `warnings`."""
        raise NotImplementedError

    def lines(self, found: Any) -> Lines:
        """Return the names and values that the panel shows of the result."""
        raise NotImplementedError

    def begin(self, context: Context) -> Callable[[], tuple[Any, list[Diagnostic]]]:
        job, settings = self.job(context), context.scene.ifc_voxel_bill
        if not hasattr(self, "filepath"):
            return lambda: (job(), [])
        if not self.filepath:
            raise VoxelError("Choose a file to save to")
        path = Path(bpy.path.abspath(self.filepath))
        path = path if path.suffix or path.is_dir() else path.with_suffix(".xlsx")
        inputs = [bpy.path.abspath(name) for name in (settings.parameters, settings.other_model) if name]
        save = partial(type(self).save, path=path, inputs=inputs)
        return lambda: (found := job(), save(found))

    def finish(self, context: Context, outcome: tuple[Any, list[Diagnostic]]) -> None:
        (found, of_saving), shown = outcome, getattr(context.scene.ifc_voxel_bill, self.shown_in)
        lines = self.lines(found)
        if len(lines) > _MOST_LINES:
            lines[_MOST_LINES - 1 :] = [("", f"and {len(lines) - _MOST_LINES + 1} more")]
        shown.lines = "\n".join(
            f"{' '.join(name.split())}\t{' '.join(value.split())}" for name, value in lines
        )
        shown.warnings, shown.fingerprint = (
            "\n".join(found.warnings),
            works.report_fingerprint(context, self.shown_in),
        )
        if hasattr(self, "filepath"):
            self.report({"INFO"}, f"Saved {bpy.path.basename(self.filepath)}")
        self.warn([*found.warnings, *of_saving])


class SavesTable(ExportHelper):
    filename_ext = ".xlsx"
    filter_glob: StringProperty(default="*.xlsx;*.csv", options={"HIDDEN"})

    def check(self, context: Context) -> bool:
        # Blender would put .xlsx in place of any other ending.
        return Path(self.filepath).suffix.lower() not in ENDINGS and bool(super().check(context))


class Bills(Reports):
    shown_in = "bill"
    save = write_bill

    def job(self, context: Context) -> Callable[[], billing.Bill]:
        model, _ = works.ground_of(context)
        listed = works.works_of(model)
        if context.scene.ifc_voxel_bill.as_imported:
            works.mark_removed(context, model)
        return partial(billing.bill, model, listed, works.active_layer_name(context), _parameters(context))

    def lines(self, found: billing.Bill) -> Lines:
        (_, *headings), *rows, (_, *totals) = billing.sheets(found)["By work"]
        lines = [
            (name, f"{volume_text(total)} {unit.strip(')').replace('m3', 'm³')}")
            for heading, total in list(zip(headings, totals))[1:]
            for name, _, unit in [str(heading).partition(" (")]
            if not isinstance(total, str)
        ]
        return [*lines, *((str(row[0]), f"{volume_text(float(row[3]))} m³") for row in rows)]


class IFC_VOXEL_OT_bill(Bills, bpy.types.Operator):
    """Measure all the works by the active layer. Ground in several counts for the first in the list"""

    bl_idname = "ifc_voxel.bill"
    bl_label = "Measure All Works"


class IFC_VOXEL_OT_save_bill(Bills, bpy.types.Operator, SavesTable):
    """Measure all the works, and save the bill as Excel or CSV"""

    bl_idname = "ifc_voxel.save_bill"
    bl_label = "Save Bill"


class FindsFaces(Reports):
    save = write_faces

    def job(self, context: Context) -> Callable[[], tunnel.Faces]:
        found, settings = tunnels.tunnel_of(context), context.scene.ifc_voxel_bill
        threshold, limits = (value_of(settings, option) for option in FACE_OPTIONS.values())
        return partial(
            tunnel.faces, found.model, found.tunnel, threshold, found.by, reaches=reaches_from(limits)
        )

    def lines(self, found: tunnel.Faces) -> Lines:
        sums = [("Full", f"{found.full_length:,.1f} m"), ("Mixed", f"{found.mixed_length:,.1f} m")]
        return [*sums, *((f"{length:,.1f} m", name) for name, length in found.lengths.items())]


class IFC_VOXEL_OT_faces(FindsFaces, bpy.types.Operator):
    """Find the active tunnel's reaches of full and mixed face"""

    bl_idname = "ifc_voxel.faces"
    bl_label = "Find Reaches"


class IFC_VOXEL_OT_save_faces(FindsFaces, bpy.types.Operator, SavesTable):
    """Find the active tunnel's reaches of full and mixed face, and save them as Excel or CSV"""

    bl_idname = "ifc_voxel.save_faces"
    bl_label = "Save Reaches"


class IFC_VOXEL_OT_soil_column(Reports, bpy.types.Operator):
    """Give the active tunnel's soil column at a chainage, and the stresses by the bill's parameters"""

    bl_idname = "ifc_voxel.soil_column"
    bl_label = "Soil Column"

    def _water(self, context: Context, found: works.WorkInGround) -> Mesh | float | None:
        if (text := context.scene.ifc_voxel_bill.water) in context.scene.objects:
            surface = mesh_of(context.scene.objects[text], found.to_world)
            surface.frame = found.model.frame
            return surface
        try:
            return float(text) if text else None
        except ValueError:
            raise VoxelError(
                f"The water is a level or an object's name; there is no object {text!r}"
            ) from None

    def job(self, context: Context) -> Callable[[], tunnel.Column]:
        found = tunnels.tunnel_of(context)
        if (chainage := value_of(context.scene.ifc_voxel_bill, COLUMN_OPTIONS["stress_at"])) is None:
            raise VoxelError("Give the chainage of the soil column")
        given = _parameters(context) or {}, self._water(context, found), found.by
        return partial(tunnel.column, found.model, found.tunnel, chainage, *given)

    def lines(self, found: tunnel.Column) -> Lines:
        stresses = {"Crown": found.crown, "Axis": found.axis, "Invert": found.invert}
        return [
            *(
                (name, f"{stress.total:,.0f} kPa, {stress.effective:,.0f} effective")
                for name, stress in stresses.items()
                if not math.isnan(stress.total)
            ),
            *((f"{bed.top:.2f} m", bed.name) for bed in found.layers),
        ]


class Compares(Reports):
    save = write_comparison

    def job(self, context: Context) -> Callable[[], Rows[tunnel.Difference]]:
        found, settings = tunnels.tunnel_of(context), context.scene.ifc_voxel_bill
        if not settings.other_work and not settings.other_model:
            raise VoxelError("Choose another tunnel or another model to compare with")
        other = works.work_named(context, settings.other_work, found) if settings.other_work else found.work
        if not isinstance(other, Tunnel):
            raise VoxelError(f"{other.name!r} is no tunnel")
        path, threshold = (
            bpy.path.abspath(settings.other_model),
            value_of(settings, FACE_OPTIONS["threshold"]),
        )

        def compare() -> Rows[tunnel.Difference]:
            model = read(path) if path else found.model
            pairs = (found.model, found.tunnel), (model, other)
            rows = tunnel.compare(*(tunnel.faces(*pair, threshold, found.by) for pair in pairs))
            rows.warnings += model.warnings if path else []
            return rows

        return compare

    def lines(self, found: Rows[tunnel.Difference]) -> Lines:
        rows = [(chainage_text(row.start), f"{row.length:,.1f} m: {row.name}") for row in found]
        return [("Changed", f"{sum(row.length for row in found):,.1f} m"), *rows]


class IFC_VOXEL_OT_compare_faces(Compares, bpy.types.Operator):
    """Find where the face differs from the active tunnel's, along the other tunnel or in the other model"""

    bl_idname = "ifc_voxel.compare_faces"
    bl_label = "Compare Faces"


class IFC_VOXEL_OT_save_face_comparison(Compares, bpy.types.Operator, SavesTable):
    """Compare the faces, and save what differs as Excel or CSV"""

    bl_idname = "ifc_voxel.save_face_comparison"
    bl_label = "Save Comparison"


CLASSES = (
    WorksReport,
    BillSettings,
    IFC_VOXEL_OT_bill,
    IFC_VOXEL_OT_save_bill,
    IFC_VOXEL_OT_faces,
    IFC_VOXEL_OT_save_faces,
    IFC_VOXEL_OT_soil_column,
    IFC_VOXEL_OT_compare_faces,
    IFC_VOXEL_OT_save_face_comparison,
)
PROPERTIES = ((bpy.types.Scene, "ifc_voxel_bill", BillSettings),)
