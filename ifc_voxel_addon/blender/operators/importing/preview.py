"""What the chosen file holds, kept in step with the operator's properties."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import bpy
from bpy.props import EnumProperty

from ....formats import registry
from ....formats.interface import Outline
from ....formats.reading import Contents, contents, hole_columns_of, outline, read
from ....formats.table import findings
from ....formats.table.findings import TableFindings
from ....formats.table.holes.reader import ColumnPreview
from ....formats.table.holes.roles import ROLES
from ....formats.table.options import TableOptions
from ....support.errors import VoxelError, one_line
from ....support.lengths import metres_in
from ....support.options import declared
from ..options import values_of

OPTIONS = {**registry.HOLE_OPTIONS, **registry.READ_OPTIONS}
_ROLES = (
    *((axis, axis, f"The {axis} of each block's centre") for axis in "XYZ"),
    *((f"D{axis}", f"Size {axis}", f"Each block's size along {axis}") for axis in "XYZ"),
    (findings.GROUND, "Ground", "The layer that names the ground: it is shown first and divides reports"),
    (findings.LAYER, "Layer", "A value for each block"),
    (findings.MODEL, "Geometry", "States the model's origin or turn, or the blocks' far faces"),
    (findings.LEFT_OUT, "Leave Out", "Do not import this column"),
)
_KINDS = (
    ("integer", "Integer", "Whole numbers, which divide the ground into classes"),
    ("real", "Real", "Measured numbers, which have a mean"),
    ("label", "Label", "Texts, exactly as they are written"),
    ("logical", "Logical", "True, false or unknown"),
)
_TRIED_BYTES = 1 << 22


class IFC_VOXEL_PG_column(bpy.types.PropertyGroup):
    role: EnumProperty(name="Role", description="What this column is to the model", items=_ROLES)
    kind: EnumProperty(name="Kind", description="The kind of this column's layer", items=_KINDS)


class IFC_VOXEL_PG_hole_column(bpy.types.PropertyGroup):
    role: EnumProperty(
        name="Role",
        description="What this column is to the holes",
        items=[(role, label, f"Read the column as: {label}") for role, label in ROLES.items()],
    )


@dataclass
class Preview:
    """What is known of the chosen file before it is imported."""

    path: Path | None = None
    key: object = None  # of the file and the options that this was made with
    contents: Contents | None = None
    outline: Outline | None = None
    table: TableFindings | None = None
    hole_columns: list[ColumnPreview] = field(default_factory=list)  # of all the chosen tables
    error: str = ""

    @property
    def needs_asking(self) -> bool:
        """Whether a dropped file waits for its dialog: a table, a large grid, or one that needs options."""
        if self.hole_columns:
            return True
        if self.table or self.contents is None or self.contents.format is registry.IFC:
            return self.table is not None
        return self.contents.grids and (bool(self.error) or not _is_small(self.path))


def _is_small(path: Path | None) -> bool:
    return path is not None and path.stat().st_size <= _TRIED_BYTES


def _table_options(operator: bpy.types.Operator) -> TableOptions:
    options = values_of(operator, declared(*registry.TABLE.read_options))
    return TableOptions(**options, unit=metres_in(operator.unit) if operator.unit else None)


def _take_edits(operator: bpy.types.Operator, table: TableFindings) -> None:
    """Turn a change in the list of columns into the options that scripts would give."""
    for place, (row, found) in enumerate(zip(operator.found_columns, table.columns)):
        if (row.role, row.kind) != (found.role, found.kind):
            options = findings.with_column(_table_options(operator), table.columns, place, row.role, row.kind)
            operator.columns, operator.kinds = ",".join(map(str, options.columns)), ",".join(options.kinds)
            operator.ground = options.ground or ""


def _show_columns(operator: bpy.types.Operator, table: TableFindings | None) -> None:
    rows, columns = operator.found_columns, table.columns if table else []
    if len(rows) != len(columns):
        rows.clear()
        for _ in columns:
            rows.add()
    for row, found in zip(rows, columns):
        if (row.role, row.kind) != (found.role, found.kind):
            row.role, row.kind = found.role, found.kind
        if row.name != (title := f"{found.name}:  {found.example[:40]}"):
            row.name = title


def _take_hole_edits(operator: bpy.types.Operator, columns: list[ColumnPreview]) -> None:
    """A role that one column takes over is no longer chosen for another."""
    for row, found in zip(operator.found_hole_columns, columns):
        if row.role != found.role:
            rivals = {each.name for each in columns if (each.sheet, each.role) == (found.sheet, row.role)}
            dropped = {found.name, *(() if row.role in ("label", "number", "skip") else rivals)}
            kept = [
                each for each in operator.hole_columns.split(",") if each.rpartition("=")[0] not in dropped
            ]
            operator.hole_columns = ",".join(filter(None, [*kept, f"{found.name}={row.role}"]))


def _show_hole_columns(operator: bpy.types.Operator, columns: list[ColumnPreview]) -> None:
    rows, has_sheets = operator.found_hole_columns, len({column.sheet for column in columns}) > 1
    shown = [
        (f"{each.sheet}: " * has_sheets + f"{each.name}:  {each.example[:40]}", each.role) for each in columns
    ]
    if [(row.name, row.role) for row in rows] != shown:
        rows.clear()
        for title, role in shown:
            row = rows.add()
            row.name, row.role = title, role


def _hole_columns(paths: Sequence[Path], operator: bpy.types.Operator) -> list[ColumnPreview]:
    given = values_of(operator, {name: OPTIONS[name] for name in ("hole_columns", "encoding")})
    return [
        column._replace(sheet=column.sheet or path.stem)
        for path in paths
        if path == paths[0] or contents(path).boreholes
        for column in hole_columns_of(path, **given)
    ]


def _examine(preview: Preview, path: Path, operator: bpy.types.Operator, others: Sequence[str]) -> None:
    preview.contents = holds = contents(path)
    is_table = bool(holds.format.hole_options)
    if is_table and (holds.boreholes or operator.are_holes or operator.hole_columns):
        preview.hole_columns = _hole_columns([path, *map(Path, others)], operator)
    elif holds.format is registry.TABLE:
        preview.table = findings.examine(path, _table_options(operator))
        preview.error = preview.table.error
    elif holds.grids and holds.format is not registry.IFC:
        preview.outline = outline(path)
        # Trying shows whether it needs a voxel size; resampling could take long.
        if _is_small(path) and not any(operator.voxel_size):
            read(path, **values_of(operator, holds.options))


def _key(path: Path, operator: bpy.types.Operator) -> object:
    values = (getattr(operator, name) for name in OPTIONS)
    return (
        path.stat().st_mtime_ns,
        operator.are_holes,
        [value if isinstance(value, str | bool) else tuple(value) for value in values],
    )


def updated(
    preview: Preview, path: Path | None, operator: bpy.types.Operator, others: Sequence[str] = ()
) -> Preview:
    """Return the preview for this file and the operator's options; the same one, if neither changed.

    `others` are the files that are chosen with it.
    """
    if path is None or not path.is_file():
        _show_columns(operator, None)
        return Preview(preview.path)
    if preview.path not in (None, path):
        # What was set for one file would misread the next.
        for name in (*OPTIONS, "are_holes"):
            operator.properties.property_unset(name)
    fresh = Preview(path)
    try:
        if preview.path == path and preview.table:
            _take_edits(operator, preview.table)
        if preview.path == path:
            _take_hole_edits(operator, preview.hole_columns)
        fresh.key = _key(path, operator), list(others)
        if (fresh.path, fresh.key) == (preview.path, preview.key):
            fresh = preview
        else:
            _examine(fresh, path, operator, others)
    except (VoxelError, OSError, MemoryError) as error:
        fresh.error = one_line(error).removeprefix(f"{path}: ")
    _show_columns(operator, fresh.table)
    _show_hole_columns(operator, fresh.hole_columns)
    return fresh
