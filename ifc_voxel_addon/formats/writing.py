"""Write a file, in whichever format its name calls for."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from ..analysis.quantities import Quantity
from ..model.arguments import as_model
from ..model.grid import Grid
from ..model.layer import Layer
from ..model.site import Model
from ..support import progress
from ..support.arguments import as_inputs, as_list, as_one, as_path
from ..support.diagnostics import Diagnostic, note, warning
from ..support.errors import VoxelError, naming
from . import registry
from .backups import Output
from .ifc import revisions
from .ifc.alignments.work_records import WorkProducts
from .ifc.writing.options import Addition
from .interface import Format
from .table.writer import quantity_table

Name = str | os.PathLike[str]
REPORT_ENDINGS = (".csv", ".txt")
# Files that lie beside ground models, in formats that the table of formats has no row for.
_FOREIGN_ENDINGS = (
    *(".blend", ".blend1", ".dwg", ".dxf", ".rvt", ".las", ".laz", ".shp", ".gpkg", ".ags"),
    *(".glb", ".gltf", ".fbx", ".ply", ".usd", ".usda", ".usdc", ".usdz"),
    *(".png", ".jpg", ".jpeg", ".tif", ".tiff", ".svg", ".pdf"),
    *(".json", ".xls", ".xlsx", ".ods", ".doc", ".docx", ".py", ".xml", ".zip"),
)
_OPTIONS_OF_CONTENT = (
    "schema",
    "carrier",
    "property_set",
    "into",
    "with_terrain",
)  # the others change only its form


def _check_ending(path: Path, endings: Sequence[str]) -> None:
    ending, owner = path.suffix.lower(), registry.by_ending(path)
    if ending not in endings and (owner or ending in _FOREIGN_ENDINGS):
        raise VoxelError(
            f"the ending {ending} belongs to another format; this name must end in {', '.join(endings)}"
        )


def check_output(path: Name, endings: Sequence[str], inputs: Iterable[Name | None] = ()) -> Path:
    """Return an output's path, or raise VoxelError if it ends like another format or is an input.

    Args:
        path: The output.
        endings: Those of its format. An ending that belongs to no format will do too.
        inputs: Files that it must not replace; None stands for one that was not given.
    """
    file = as_path(path)
    with naming(file):
        _check_ending(file, endings)
        existing = (Path(name) for name in as_inputs(inputs) if name and Path(name).exists())
        if file.exists() and any(map(file.samefile, existing)):
            raise VoxelError("this is one of the inputs, which the output would replace")
    return file


def save(
    content: bytes, path: Name, endings: Sequence[str], inputs: Iterable[Name | None] = ()
) -> list[Diagnostic]:
    """Save a report, drawing or picture. The other arguments are those of `check_output`.

    Returns:
        A warning that names the old file's backup, if one is kept.
    """
    file = check_output(path, endings, inputs)
    columns = content.partition(b"\n")[0] if file.suffix.lower() in REPORT_ENDINGS else b""
    with naming(file):
        return Output(file, f"report {columns!r}").write([content])


def format_for(path: Path) -> Format:
    """Return the format that a model is written in under this name; IFC unless its ending says otherwise."""
    form = registry.by_ending(path)
    return form if form and form.write else registry.IFC


def _job(model: Model, options: Mapping[str, object], additions: Sequence[Addition]) -> str:
    """What an export holds, but for edits of cells."""
    grids = sorted((grid.identity, sorted(grid.layers)) for grid in model.grids)
    chosen = [str(options[name]) for name in _OPTIONS_OF_CONTENT if name in options]
    added = [*(addition.property_set for addition in additions), *sorted(model.boreholes)]
    return ascii((grids, model.source and model.source.identity, chosen, added))


def _in_present_source(model: Model, output: Output, found: list[Diagnostic]) -> Model:
    """Return the model as an edit of the file that it replaces, if that is its source and has changed."""
    if output.is_repeat() or not (revised := revisions.rebased(model, output.path)):
        return model
    output.job += " in a later revision"
    if not output.is_repeat():
        name = output.path.name
        text = f"{name} has changed since it was read; the grids are written into it as it is now."
        found.append(note("source-changed", text, name))
    return revised


def _left_out(model: Model, form: Format, terrain: bool) -> list[Diagnostic]:
    """What to say of a model that goes into a format of grids alone."""
    advice = f"A {form.name} file holds only grids, so the {{}} are left out; IFC holds them."
    if model.boreholes and not model.grids:
        raise VoxelError(f"a {form.name} file holds only grids; write boreholes as IFC")
    holes = warning("holes-left-out", advice.format(f"{len(model.boreholes):,} boreholes"))
    surfaces = warning("terrain-left-out", advice.format("surfaces"))
    works = note("works-left-out", advice.format("tunnels, shafts and pits"))
    return [holes] * bool(model.boreholes) + [works] * bool(model.works) + [surfaces] * bool(terrain)


def write_model(
    model: Model | Grid | Iterable[Grid],
    path: Name,
    options: Mapping[str, object],
    additions: Sequence[Addition] = (),
) -> list[Diagnostic]:
    """Do as `write` does, with its keywords in `options`, and with further products for an IFC file."""
    found: list[Diagnostic] = []
    model, file = as_model(model, found), as_path(path)
    with naming(file):
        form, given = format_for(file), registry.checked(registry.WRITE_OPTIONS, dict(options))
        assert form.write
        arguments = {option.name: given[option.name] for option in form.write_options}
        works = [WorkProducts(model)] if model.works and form is registry.IFC else []
        output = Output(file, _job(model, arguments, additions or works))
        # IFC may go by these plain endings, unless that would replace a file of another format.
        if (
            file.suffix.lower() not in (".xml", ".zip")
            or file.exists()
            and registry.of_file(file) is not form
        ):
            _check_ending(file, registry.WRITTEN_ENDINGS)
        has_project = given["into"] is not None and as_path(given["into"]) != Path()
        if form is registry.IFC:
            model = model if has_project else _in_present_source(model, output, found)
            arguments["additions"] = additions or works
        elif additions or has_project:
            raise VoxelError(f"only IFC can hold a project or a tunnel beside the grids; this is {form.name}")
        else:
            found += _left_out(model, form, given["with_terrain"])
        written = form.write(model, file, **arguments)
        progress.report("Writing")
        backup = output.write(written.pieces)
    return [*found, *written.notes, *backup]


def write(
    model: Model | Grid | Iterable[Grid],
    path: Name,
    schema: str = "IFC4X4",
    alternate: str | None = None,
    by: str | Layer | None = None,
    voids: str | None = None,
    *,
    colour_map: bool = False,
    carrier: bool = True,
    into: Name | None = None,
    split: bool = False,
    property_set: str | None = None,
    with_terrain: bool = False,
) -> list[Diagnostic]:
    """Write a model's grids, and in IFC its boreholes. An existing file is backed up, unless this repeats it.

    Args:
        model: A model, a grid or several grids. Grids from another CRS are converted to the first one's.
        path: Its ending chooses the format. The further arguments are for IFC.
        schema: "IFC4X4", "IFC4X3" or "IFC4".
        alternate: The solids: "none", "blocks", "brep" or "faces". By default none for IFC4X4, else B-reps.
        by: The layer that divides the solids; by default the first integer or label layer, and "" for none.
            A log of this name gives the strata of the boreholes.
        voids: "keep" or "split" the cavities of B-reps. By default they are kept only for IFC4X4.
        colour_map: For IFC4X4: also write each cell's colour.
        carrier: For IFC4X3 and IFC4: carry the grid in a property set, so that the file imports again.
        into: An IFC4X3 or IFC4 file. That project is written, with the ground added.
        split: Write a grid that is mostly empty as a chain of tight grids.
        property_set: "sizes" or "block": write only one layer of numbers, as Pset_VoxelDensity.
        with_terrain: Also write the model's surfaces, as terrain elements.

    Returns:
        What was converted, changed in form or left out; last, the name of the backup if one is kept.
    """
    options = {name: value for name, value in locals().items() if name in registry.WRITE_OPTIONS}
    return write_model(model, path, options)


def write_quantities(rows: Iterable[Quantity], path: Name, grid_name: str = "") -> list[Diagnostic]:
    """Write quantities as CSV.

    Args:
        rows: What `quantities` or `cut_and_fill` returns.
        path: The file.
        grid_name: For the table's column of grids.

    Returns:
        A warning that names the old file's backup, if one is kept.
    """
    listed = as_list(rows, Quantity, "a list of rows from quantities or cut_and_fill")
    return write_reports([(as_one(grid_name, str, "a text for the grid's name"), listed)], path)


def write_reports(
    reports: list[tuple[str, list[Quantity]]], path: Name, inputs: Iterable[Name | None] = ()
) -> list[Diagnostic]:
    """Write the quantities of several grids, each after its name, as one CSV file; the rest is as `save`."""
    return save(quantity_table(reports), path, REPORT_ENDINGS, inputs)
