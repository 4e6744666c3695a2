"""Write a file, in whichever format its name calls for."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from ..analysis.quantities import Quantity
from ..model.arguments import as_model
from ..model.site import Model
from ..support import progress
from ..support.arguments import as_inputs, as_list, as_one, as_path
from ..support.errors import VoxelError, naming
from . import backups, registry
from .common import exports
from .ifc.writing.options import Addition
from .interface import Format, Written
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
_LONGEST_FIRST_LINE = 4096
_NO_GRIDS = frozenset(["a report or drawing"])


def _check_ending(path: Path, endings: Sequence[str]) -> None:
    ending, owner = path.suffix.lower(), registry.by_ending(path)
    if ending not in endings and (owner or ending in _FOREIGN_ENDINGS):
        raise VoxelError(
            f"the ending {ending} belongs to another format; this name must end in {', '.join(endings)}"
        )


def check_output(path: Name, endings: Sequence[str], inputs: Iterable[Name | None] = ()) -> Path:
    """Refuse an ending of another format than `endings` are of, and a file that is one of the inputs."""
    file = as_path(path)
    with naming(file):
        _check_ending(file, endings)
        existing = (Path(name) for name in as_inputs(inputs) if name and Path(name).exists())
        if file.exists() and any(map(file.samefile, existing)):
            raise VoxelError("this is one of the inputs, which the output would replace")
    return file


def _may_be_data(path: Path, content: bytes) -> bool:
    """Whether the old file may be a model or a mesh, and not an earlier report or drawing."""
    ending = path.suffix.lower()
    if (earlier := exports.contents_at(path)) is not None and earlier <= _NO_GRIDS:
        return False
    if ending in registry.MESH_ENDINGS:
        return True  # a drawing in DXF starts just as a geologist's surfaces do
    if ending in _FOREIGN_ENDINGS:
        return False
    with path.open("rb") as old:
        return not content.startswith(old.readline(_LONGEST_FIRST_LINE))


def save(content: bytes, path: Name, endings: Sequence[str], inputs: Iterable[Name | None] = ()) -> list[str]:
    """Save a report, drawing or picture, after `check_output`. Returns warnings for the user."""
    file = check_output(path, endings, inputs)
    with naming(file):
        warnings = backups.replace(
            file, [content], lambda: ["its content"] if _may_be_data(file, content) else []
        )
        exports.remember(file, _NO_GRIDS)
        return warnings


def format_for(path: Path) -> Format:
    form = registry.by_ending(path)
    return form if form and form.write else registry.IFC


@dataclass
class Pending:
    """An export that has not touched the disk yet."""

    path: Path
    written: Written
    contents: exports.Contents

    def _may_lose(self) -> bool:
        """Not where there is no file, or only our own earlier export of no more than this."""
        earlier = exports.contents_at(self.path)
        return backups.has_content(self.path) and (earlier is None or not earlier <= self.contents)

    @cached_property
    def losses(self) -> list[str]:
        """What only the file that is now at the path holds."""
        if not self._may_lose():
            return []
        if not self.written.losses:
            return ["whatever it holds beside these grids as they are now"]
        progress.report("Looking at the old file")
        return self.written.losses()

    def save(self) -> list[str]:
        """Where there are losses, the old file is kept beside the new one. Returns the notes."""
        with naming(self.path):
            progress.report("Writing")
            warnings = backups.replace(self.path, self.written.pieces, lambda: self.losses, self._may_lose)
            exports.remember(self.path, self.contents)
        return [*self.written.notes, *warnings]


def _is_given(name: Any) -> bool:
    return name is not None and as_path(name) != Path()


def prepare(model: Model, path: Name, additions: Sequence[Addition] = (), **options: Any) -> Pending:
    """The first half of `write`, for a caller that asks before anything is lost."""
    model, file = as_model(model), as_path(path)
    with naming(file):
        # IFC may go by these plain endings, unless that would replace another program's file.
        is_plain = file.suffix.lower() in (".xml", ".zip")
        if not is_plain or file.exists() and exports.contents_at(file) is None:
            _check_ending(file, registry.WRITTEN_ENDINGS)
        form = format_for(file)
        assert form.write
        given = registry.checked(registry.WRITE_OPTIONS, options)
        own = {option.name: given[option.name] for option in form.write_options}
        if form is registry.IFC:
            own["additions"] = additions
        elif as_list(additions, Addition, "a list of further products") or _is_given(options.get("into")):
            raise VoxelError(f"only IFC can hold a project or a tunnel beside the grids; this is {form.name}")
        written = form.write(model, file, **own)
        return Pending(file, written, exports.contents_of(model) | written.contents)


def write(
    model: Model,
    path: Name,
    schema: str = "IFC4X4",
    alternate: str | None = None,
    by: str | None = None,
    voids: str | None = None,
    **options: Any,
) -> list[str]:
    """The manual lists each format's options. Returns notes on what was changed in form or left out."""
    return prepare(model, path, schema=schema, alternate=alternate, by=by, voids=voids, **options).save()


def write_quantities(rows: list[Quantity], path: Name, grid_name: str = "") -> list[str]:
    listed = as_list(rows, Quantity, "a list of rows from quantities or cut_and_fill")
    return write_reports([(as_one(grid_name, str, "a text for the grid's name"), listed)], path)


def write_reports(
    reports: list[tuple[str, list[Quantity]]], path: Name, inputs: Iterable[Name | None] = ()
) -> list[str]:
    return save(quantity_table(reports), path, REPORT_ENDINGS, inputs)
