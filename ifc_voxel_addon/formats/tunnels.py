"""Save the ground along a tunnel as CSV or Excel, or with its model as IFC."""

from __future__ import annotations

from collections.abc import Iterable

from ..analysis import billing
from ..analysis.tunnel import Difference, Faces, Survey, tables
from ..model.grid import Grid
from ..model.layer import Layer
from ..model.site import Model
from ..support.arguments import as_list, as_one, as_switch
from ..support.diagnostics import Diagnostic
from ..support.errors import VoxelError
from . import registry, writing
from .ifc.alignments.tunnel_writing import TunnelProducts
from .spreadsheets import save_tables
from .table.writer import report_table
from .writing import Name


def write_survey(
    survey: Survey, path: Name, runs: bool = False, inputs: Iterable[Name | None] = ()
) -> list[Diagnostic]:
    """Write the ground along a tunnel as CSV.

    Args:
        survey: What `tunnel.survey` returns.
        path: The file.
        runs: Write the runs of ground along the line, in place of the volumes by stretch.
        inputs: Files that it must not replace.

    Returns:
        A warning that names the old file's backup, if one is kept.
    """
    as_one(survey, Survey, "what tunnel.survey returns")
    table = tables.run_table(survey.runs) if as_switch(runs, "runs") else tables.volume_table(survey)
    return writing.save(report_table(table), path, writing.REPORT_ENDINGS, inputs)


def write_bill(bill: billing.Bill, path: Name, inputs: Iterable[Name | None] = ()) -> list[Diagnostic]:
    """Write a bill as CSV, or as Excel with further sheets for its deductions, totals and warnings.

    Args:
        bill: What `bill` returns.
        path: A .csv or .xlsx file.
        inputs: Files that it must not replace.

    Returns:
        A warning that names the old file's backup, if one is kept.
    """
    sheets = billing.sheets(as_one(bill, billing.Bill, "what bill returns"))
    return save_tables(sheets, bill.warnings, path, inputs)


def write_faces(faces: Faces, path: Name, inputs: Iterable[Name | None] = ()) -> list[Diagnostic]:
    """Write the `faces` from `tunnel.faces` as CSV, or as Excel with their lengths summed.

    The other arguments and the result are those of `write_bill`.
    """
    as_one(faces, Faces, "what tunnel.faces returns")
    sheets = {"Reaches": tables.face_table(faces), "Lengths": tables.face_length_table(faces)}
    return save_tables(sheets, faces.warnings, path, inputs)


def write_comparison(
    differences: Iterable[Difference], path: Name, inputs: Iterable[Name | None] = ()
) -> list[Diagnostic]:
    """Write the `differences` from `tunnel.compare` as CSV or Excel.

    The other arguments and the result are those of `write_bill`.
    """
    table = tables.comparison_table(as_list(differences, Difference, "what tunnel.compare returns"))
    return save_tables({"Changes": table}, getattr(differences, "warnings", []), path, inputs)


def write_tunnel(
    model: Model | Grid | Iterable[Grid],
    survey: Survey,
    path: Name,
    *,
    schema: str = "IFC4X4",
    alternate: str | None = None,
    by: str | Layer | None = None,
    voids: str | None = None,
    colour_map: bool = False,
    carrier: bool = True,
    into: Name | None = None,
    split: bool = False,
    property_set: str | None = None,
    with_terrain: bool = False,
) -> list[Diagnostic]:
    """Write a model as IFC, with a tunnel's excavation, its stretches and, but for IFC4, its alignment.

    Args:
        model: The ground.
        survey: What `tunnel.survey` returns for it.
        path: An .ifc, .ifczip or .ifcxml file. The further arguments are those of `write`.

    Returns:
        What `write` returns.
    """
    options = {name: value for name, value in locals().items() if name in registry.WRITE_OPTIONS}
    writing.check_output(path, registry.IFC.written_endings)
    if not as_one(survey, Survey, "what tunnel.survey returns").stretches:
        raise VoxelError(f"alignment {survey.line.name!r} meets no ground, so there is no tunnel to write")
    return writing.write_model(model, path, options, [TunnelProducts(survey)])
