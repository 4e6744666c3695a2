"""Write a grid as a block-model table, and quantities as a report.

Reading makes sense of other programs' habits: it takes `007` for 7 and `NA` for no value. Where that would
change a grid, its table is literal: the layers' names and all labels are in quotes, which other readers
do not even see.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from ...analysis.quantities import Quantity
from ...geometry.turn import turn_of
from ...model.grid import Grid
from ...model.ground_layer import Claim, claim
from ...model.layer import LOGICAL_NAMES, Layer
from ...model.site import Model
from ...support.arrays import Array, flat, text_rows, transformed
from ...support.diagnostics import Diagnostic, note
from ...support.errors import VoxelError
from ...support.parallel import in_order, slices
from ...support.text import text_columns
from . import cells, names
from .cells import escaped, in_quotes, quoted
from .lattice.placing import ALWAYS_ALLOWED, MOST_CELLS_A_ROW
from .meaning import no_data
from .meaning.layers import are_codes
from .names import OWN_GEOMETRY, OWN_TURN

_WORDS = ("true", "false", "unknown")
_MOST_LABELS_CHECKED = 10_000
_PROBES = 1000
_BATCH_BYTES = 1 << 22
_Column = Callable[[Array], Array]


def _is_plain_name(name: str) -> bool:
    return name == " ".join(name.split()) and not names.has_meaning(name)


def _is_plain_label(label: str) -> bool:
    """Words are, unless they stand for no value or a logical one."""
    is_exact = label == label.strip() and "\r" not in label and not label.startswith("'")
    is_word = label[:1].isalpha() and not cells.is_blank(label) and label.casefold() not in _WORDS
    return not label or is_exact and is_word


def _is_plain(layer: Layer, values: Array) -> bool:
    given = values[~layer.missing(values)]
    if layer.kind == "vector" or not len(given):
        return False
    if layer.kind == "label":
        return len(layer.labels) <= _MOST_LABELS_CHECKED and all(map(_is_plain_label, layer.labels))
    if layer.kind == "logical":
        return bool((given < 2).any())
    if no_data.may_hold_mark(float(given.min()), float(given.max())):
        return False
    return layer.kind == "integer" or not are_codes(layer.name, given, has_rival=False)


def needs_literal(grid: Grid, occupied: Array) -> bool:
    """Return whether plain reading would change a grid; `occupied` are its cells' flat indices."""
    if grid.occupancy.size > max(ALWAYS_ALLOWED, MOST_CELLS_A_ROW * len(occupied)):
        return True
    if layer_titles(grid) != list(grid.layers):
        return True
    for name, layer in grid.layers.items():
        if not _is_plain_name(name) or not _is_plain(layer, flat(layer.data)[occupied]):
            return True
    classes = [layer for layer in grid.layers.values() if layer.kind in ("integer", "label")]
    return bool(classes) and min(claim(layer, grid.occupancy) for layer in classes) >= Claim.CONSTANT


def needs_turn(grid: Grid, occupied: Array) -> bool:
    """Centres show a turn about Z, if they lie in rows both ways; a tilt is always stated."""
    axes = np.abs(grid.matrix[:3, :3])
    if axes.max(0).min() > 1 - 1e-14:
        return False
    if axes[2, 2] < 1 - 1e-14 or min(grid.counts[:2]) < 2 or abs(axes[0, 0] - axes[0, 1]) < 1e-6:
        return True
    probes, cells_in_order = occupied[:: len(occupied) // _PROBES + 1], flat(grid.occupancy)
    neighbours = [cells_in_order.take(probes + step, mode="wrap").sum() for step in (1, grid.counts[0])]
    return len(occupied) < 9 or 2 * min(neighbours) < len(probes)


def layer_titles(grid: Grid) -> list[str]:
    """A vector has three. An apostrophe sets apart a name that could be taken for another column's."""
    titles = []
    vectors = [name for name, layer in grid.layers.items() if layer.kind == "vector"]
    reserved = {*names.OWN_GEOMETRY, *(f"{name}_{axis}" for name in vectors for axis in "xyz")}
    for name in grid.layers:
        is_like_vector = name.endswith("_x") and all(name[:-1] + axis in grid.layers for axis in "yz")
        if name in vectors:
            titles += [cells.escaped(f"{name}_{axis}") for axis in "xyz"]
        elif name in reserved or name in names.OWN_TURN or is_like_vector:
            titles.append("'" + name)
        else:
            titles.append(cells.escaped(name))
    return titles


def _as_bytes(text: str) -> bytes:
    return text.replace("\0", "").encode(errors="replace")


def _encoded(text: str) -> bytes:
    return _as_bytes(quoted(text.replace("\0", "")))


def _start(titles: list[bytes], has_accents: bool) -> bytes:
    """Spreadsheets need the mark to know UTF-8; plain ASCII is better off without it."""
    header = b",".join(titles) + b"\n"
    return b"\xef\xbb\xbf" * (has_accents or not header.isascii()) + header


def _label_texts(layer: Layer, is_literal: bool) -> list[bytes]:
    """The last stands for no value."""
    if layer.kind == "label" and is_literal:
        return [_as_bytes(in_quotes(escaped(label.replace("\0", "")))) for label in (*layer.labels, "")]
    return [*map(_encoded, layer.labels if layer.kind == "label" else LOGICAL_NAMES), b""]


def _columns(name: str, layer: Layer, cells: Array, is_literal: bool) -> list[_Column]:
    data = flat(layer.data)
    if layer.kind in ("label", "logical"):
        table = text_rows(_label_texts(layer, is_literal))
        return [lambda cells: table[data[cells]]]
    if np.isinf(data[cells]).any():
        raise VoxelError(f"layer {name!r} holds an infinite value")

    def numbers(component: Array) -> _Column:
        def column(cells: Array) -> Array:
            given = ~layer.missing(data[cells])
            values = np.where(given, component[cells], 0)
            text = (
                text_columns.integers(values)
                if layer.is_discrete
                else text_columns.reals(values, tenths=True)
            )
            return text_columns.only_where(given, text)

        return column

    return list(map(numbers, data.T)) if layer.kind == "vector" else [numbers(data)]


def _upright_sizes(grid: Grid) -> Array:
    """The block's sizes along the grid's axes that are nearest to X, Y and Z."""
    axes = np.abs(grid.matrix[:3, :3])
    up = int(axes[2].argmax())
    first, second = (axis for axis in range(3) if axis != up)
    if axes[0, second] > axes[0, first] + 1e-9:
        first, second = second, first
    return np.array(grid.voxel_size)[[first, second, up]]


def _constant(numbers: Sequence[float]) -> bytes:
    return "".join(f",{number!r}" for number in numbers).encode()


def block_table(model: Model) -> tuple[Iterator[bytes], list[Diagnostic]]:
    """Return the pieces of a CSV file of a model's one grid, and a note on what it leaves out."""
    if len(model.grids) != 1:
        raise VoxelError(f"a table holds one grid, and there are {len(model.grids)}; export one at a time")
    model.grids[0].check()
    grid = model.grids[0].unscaled()
    occupied = np.flatnonzero(flat(grid.occupancy))
    is_literal, has_turn = needs_literal(grid, occupied), needs_turn(grid, occupied)
    columns = [
        each for name, layer in grid.layers.items() for each in _columns(name, layer, occupied, is_literal)
    ]
    titles = [*layer_titles(grid), *OWN_TURN] if has_turn else layer_titles(grid)
    header = [title.encode() for title in OWN_GEOMETRY]
    header += [_as_bytes(in_quotes(title) if is_literal else quoted(title)) for title in titles]
    sizes = _constant(grid.voxel_size if has_turn else _upright_sizes(grid).tolist())
    turn = _constant(turn_of(grid.matrix, 12)) if has_turn else b""
    labels = [label for layer in grid.layers.values() for label in layer.labels]

    def rows(part: slice) -> bytes:
        cells = occupied[part]
        centres = transformed(
            grid.cell_matrix, np.stack(np.unravel_index(cells, grid.counts, order="F"), 1) + 0.5
        )
        x, y, z = (text_columns.reals(each, tenths=True) for each in np.round(centres, 7).T + 0.0)
        values = [piece for column in columns for piece in (b",", column(cells))]
        return text_columns.joined(x, b",", y, b",", z, sizes, *values, turn + b"\n")

    def text() -> Iterator[bytes]:
        yield _start(header, not all(map(str.isascii, labels)))
        yield from in_order(
            rows, slices(len(occupied), max(1, _BATCH_BYTES // (128 + max(map(len, labels), default=0))))
        )

    left_out = "A table holds only cells and values: no legend, unit, georeferencing or other element."
    return text(), [note("table-holds-only-cells", left_out)]


def quantity_rows(reports: list[tuple[str, list[Quantity]]]) -> list[list[str | float]]:
    """Return a header and a row for each quantity; each report comes with its grid's name."""
    layers = list(dict.fromkeys(name for _, rows in reports for row in rows for name in row.statistics))
    statistics = [f"{name} {part}" for name in layers for part in ("mean", "least", "greatest")]
    table: list[list[str | float]] = [["Grid", "Scope", "Value", "Name", "Cells", "Volume (m3)", *statistics]]
    for grid, rows in reports:
        for row in rows:
            figures = [figure for name in layers for figure in row.statistics.get(name, ("",) * 3)]
            table.append([grid, row.scope, row.value, row.name, row.cells, row.volume, *figures])
    return table


def quantity_table(reports: list[tuple[str, list[Quantity]]]) -> bytes:
    """Return as CSV the quantities of several grids; each report comes with its grid's name."""
    return report_table(quantity_rows(reports))


def report_table(table: Sequence[Sequence[str | float]]) -> bytes:
    """Return a header and rows as CSV, in which no text can run as a formula."""

    def cell(value: str | float) -> bytes:
        if not isinstance(value, str):
            return f"{value:.15g}".encode()
        return value.encode() if value.removeprefix("-").isdecimal() else _encoded(value)

    header, *rows = table
    body = b"".join(b",".join(map(cell, row)) + b"\n" for row in rows)
    return _start([_encoded(str(name)) for name in header], not body.isascii()) + body
