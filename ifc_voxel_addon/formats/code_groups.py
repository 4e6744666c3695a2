"""The classes of a log's codes as a table, and the report of log against model."""

from __future__ import annotations

from collections.abc import Iterable

from ..analysis.agreement import Agreement
from ..analysis.fitting.logs import Groups
from ..support.arguments import as_one, as_path
from ..support.diagnostics import Diagnostic
from ..support.errors import VoxelError, naming
from ..support.options import Option
from .spreadsheets import save_tables, small_table
from .table.cells import unguarded
from .writing import Name

LEFT_OUT = "-"  # the class of a code that counts as not logged
GROUPS_FILE = Option(
    "groups_file", "text", "Groups File", "A table with the columns Code and Class", metavar="FILE"
)
_HEADER = ("Code", "Class")


def read_groups(path: Name) -> dict[str, list[str]]:
    """Return the `groups` of `agreement` and `fit` from a CSV or .xlsx file with the columns Code and Class.

    Args:
        path: A code may be a pattern such as 22*. The class - leaves it out, and none keeps its own name.
    """
    with naming(file := as_path(path)):
        header, *rows = small_table(file) or [[]]
        names, classes = [name.capitalize() for name in header], dict[str, str]()
        if not set(_HEADER) <= set(names):
            raise VoxelError("its first row must name the columns Code and Class")
        for number, row in enumerate(rows, 2):
            code, unit = (unguarded([*row, *[""] * len(names)][names.index(name)]) for name in _HEADER)
            if code and unit and classes.setdefault(code, unit) != unit:
                raise VoxelError(f"row {number}: the code {code!r} is both {classes[code]!r} and {unit!r}")
    return grouped(classes.items())


def grouped(rows: Iterable[tuple[str, str]]) -> dict[str, list[str]]:
    """Return groups from pairs of a code and its class."""
    groups: dict[str, list[str]] = {}
    for code, unit in rows:
        if unit := unit.strip():
            groups.setdefault("" if unit == LEFT_OUT else unit, []).append(code)
    return groups


def write_groups(groups: Groups, path: Name) -> list[Diagnostic]:
    """Write the file that `read_groups` reads, and return the warning that names a backup, if one is kept.

    Args:
        groups: The codes of each class; those under "" are left out.
        path: A name that ends in .csv or .xlsx.
    """
    groups = as_one(groups, dict, "groups such as {'Clay': ['201', '22*']}")
    rows: list[list[str | float]] = [[code, unit or LEFT_OUT] for unit in groups for code in groups[unit]]
    return save_tables({"Codes": [list(_HEADER), *rows]}, [], path)


def write_agreement(
    found: Agreement, path: Name, units: bool = False, inputs: Iterable[Name | None] = ()
) -> list[Diagnostic]:
    """Save log against model, and return the warning that names a backup, if one is kept.

    Args:
        found: What `agreement` has returned.
        path: An .xlsx file gets both tables and the warnings; a CSV file gets the holes.
        units: Whether the table of unit against unit comes first, and so is what a CSV file gets.
        inputs: Files that must not be replaced.
    """
    found = as_one(found, Agreement, "the result of agreement")
    tables = [("Holes", found.hole_table()), ("Units", found.unit_table())]
    return save_tables(dict(tables[::-1] if units else tables), found.warnings, path, inputs)
