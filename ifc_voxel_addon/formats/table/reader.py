"""Read a table's rows, and make a grid of its blocks."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from ...geometry.resampling import resample_boxes, spread
from ...geometry.turn import axes_of
from ...model.grid import Grid
from ...model.layer import Layer
from ...support import progress
from ...support.arrays import Array
from ...support.diagnostics import Diagnostic, note, warning
from ...support.errors import VoxelError, excerpt
from ...support.limits import Budget, check_voxel_size
from .lattice.blocks import Blocks, Misfit
from .lattice.checks import Volumes
from .lattice.finding import Finder, Hints, UnequalBlocks
from .lattice.placing import BlockLattice
from .meaning.comments import StatedTurn, stated_facts
from .meaning.geometry import Geometry
from .meaning.layers import LayerMaker
from .meaning.no_data import NoData, listed_names
from .meaning.origin import StatedOrigin, literal_origin, stated_origin
from .meaning.roles import Roles, asked_kinds, find_roles, missing_roles, model_rows
from .names import OWN_TURN, Header
from .options import TableOptions
from .text.layout import TableFile, cut_closing_rows, find_layout
from .text.sheet import TableRows, Values

_LONGEST_HEADER_FILE = 1 << 16
_NEAR_ZERO = 1000  # metres, within which centres may be local


def _header_beside(path: Path) -> str:
    """Leapfrog can save the header as model.csv.txt."""
    beside = path.with_name(path.name + ".txt")
    if path.suffix.lower() != ".csv" or not beside.is_file() or beside.stat().st_size > _LONGEST_HEADER_FILE:
        return ""
    return beside.read_text("utf-8-sig", "replace")


def _given_numbers(given: object, what: str) -> Array:
    try:
        numbers = np.array(given, np.float64).reshape(-1)
    except (TypeError, ValueError):
        numbers = np.zeros(0)
    if not 1 <= len(numbers) <= 3 or not (np.abs(numbers) < 1e12).all():
        raise VoxelError(f"{what}, not {given!r}")
    return numbers


class TableReading:
    """One reading of a table: `read_rows`, then for blocks `find` and `grid`.

    What it has found so far stays at hand if a later step fails. `most_bytes` limits it to the first rows.
    """

    values: Values
    geometry: Geometry

    def __init__(
        self, path: Path, file: TableFile, options: TableOptions, most_bytes: int | None = None
    ) -> None:
        if isinstance(options.columns, str) or len(options.columns) not in (0, 3, 6):
            raise VoxelError("name three columns (X, Y, Z) or six (also their sizes)")
        self.name, self._file, self._options, self._most_bytes = path.stem, file, options, most_bytes
        self.notes: list[Diagnostic] = []
        self.layout = find_layout(file, options.columns)
        self.facts = stated_facts(self.layout, _header_beside(path))
        self.no_data = NoData(self.facts, options.no_data, self.layout.is_literal)
        self.roles, self.origin = Roles(), StatedOrigin()
        self.kinds: dict[int, str] = {}  # that the user asks for, or that a literal table shows
        self.sheet: TableRows | None = None
        self.maker: LayerMaker | None = None

    @property
    def states_blocks(self) -> bool:
        """Whether the table or the user gives what only blocks have, such as sizes, indices or counts."""
        facts, options = self.facts, self._options
        given = (facts.size, facts.counts, options.voxel_size, options.turn, options.ground)
        return (
            len(self.roles.columns) != 3 or self.roles.are_indices or any(fact is not None for fact in given)
        )

    def row_name(self, row: int) -> str:
        """Return what a spreadsheet calls the row with this index."""
        return f"row {self.values.sheet.row_number(row)}"

    def _skip_model_rows(self) -> None:
        layout, number = self.layout, self.layout.first_row
        if layout.is_literal or not (rows := model_rows(layout, self.roles)):
            return
        texts = [f"Row {number} states the model's origin and parent size, and is no block."]
        if share := rows.to_centre(number):
            self.roles.to_centre, corner = share, "lowest" if share > 0 else "highest"
            texts.append(
                f"By its block position, {rows.position}, the rows give each block's {corner} corner."
            )
        if rows.angles is not None:
            texts.append(f"Row {number + 1} states the model's rotation, and is no block.")
            self.facts.turn = StatedTurn(passed_over=["rotation"] if any(rows.angles) else [])
        self.notes += [note("table-model-row", text) for text in texts]
        for _ in range(rows.count):
            layout.start, layout.first_row = self._file.line_end(layout.start), layout.first_row + 1
            del layout.sample[0]

    def _read_values(self) -> Values:
        self._skip_model_rows()
        self.layout.anchors = self.roles.centres or self.layout.anchors
        closing = cut_closing_rows(self._file, self.layout)
        self.sheet = sheet = TableRows(self._file, self.layout, self._most_bytes)
        labels = [place for place, kind in self.kinds.items() if kind not in ("integer", "real")]
        values = Values(sheet, self._options.decimal, self.roles.columns, labels, self.notes)
        for after, word in () if sheet.is_partial else closing.items():
            row = sheet.next_number + after
            text = f"Row {row} ({excerpt(word)}) is no block, and is skipped."
            self.notes.append(warning("row-skipped", text, f"row {row}"))
        if short := sheet.short_rows():
            rows = (
                f"{len(short):,} rows, from row {short[0]} on, have" if short[1:] else f"Row {short[0]} has"
            )
            text = f"{rows} fewer cells than the header; the last columns are left without a value."
            self.notes.append(warning("row-short", text, f"row {short[0]}"))
        return values

    def read_rows(self) -> None:
        """Read the columns, with their roles, their units and the origin that the table states."""
        progress.report("Reading rows")
        layout, options = self.layout, self._options
        self.kinds = asked_kinds(layout, options)
        self.roles = roles = find_roles(layout, options, self.kinds)
        if options.counts is not None:
            self.facts.counts = _given_numbers(options.counts, "the counts are three whole numbers")
        if not roles.centres and self.facts.counts is None:
            raise missing_roles(layout)
        self.notes += roles.notes
        self.kinds = dict.fromkeys(layout.literal_labels or (), "label") | self.kinds
        self.values = values = self._read_values()
        self.geometry = Geometry(values, roles, self.facts, options, self.notes)
        if layout.is_literal:
            self.origin = literal_origin(values)
        else:
            header = Header(values.names, ignored=[*self.kinds, *roles.columns])
            self.origin = stated_origin(header, values, self.facts, self.geometry.metres)
        if options.turn is not None:
            turn = _given_numbers(options.turn, "a turn is an azimuth, and perhaps a dip and a pitch")
            self.origin.axes, self.origin.turn = axes_of(turn.tolist()), StatedTurn()

    def check_encoding(self) -> None:
        """Once all texts are read, warn if their encoding had to be assumed."""
        if self._file.is_legacy:
            text = (
                "The file is not UTF-8; it is read as Windows-1252. State its encoding if labels look wrong."
            )
            self.notes.append(warning("encoding-assumed", text))

    def check_origin(self, corner: Array) -> None:
        """Warn if coordinates near zero stay as they are beside a comment that may state their origin."""
        line = self.facts.unread_origin
        if line and self.origin.origin is None and np.abs(corner[:2]).max() < _NEAR_ZERO:
            text = (
                f"The line {excerpt(line)} is not understood, so the coordinates are taken as they are; "
                "'# origin: X Y Z' states where local ones are measured from."
            )
            self.notes.append(warning("origin-not-understood", text))

    def _make_layers(self) -> list[Layer]:
        names, taken = self.values.names, {*self.roles.columns, *self.origin.columns}
        titles = [names[place] for place in sorted(self.origin.columns)]
        if titles and tuple(titles) != OWN_TURN:
            listed = listed_names(titles, most=len(titles))
            text = f"The columns {listed} describe the model as a whole, and are no layers."
            self.notes.append(note("column-left-out", text))
        wanted = Header(names).required(self._options.ground) if self._options.ground else None
        maker = LayerMaker(self.values, self.no_data, self.kinds, self.notes)
        maker.make([place for place in range(len(names)) if place not in taken])
        self.maker = maker
        if wanted is not None:
            maker.make_ground(wanted)
        elif not self.layout.is_literal:
            maker.settle_kinds()
        if wanted is not None or not self.layout.is_literal:
            maker.put_ground_first()
        return maker.with_vectors()

    def _hints(self, blocks: Blocks, volumes: Volumes | None) -> tuple[Hints, Array | None]:
        """And the matrix from the blocks' coordinates to the world, unless they are the world's."""
        geometry, origin = self.geometry, self.origin
        hints = Hints(is_trusted=self.layout.is_literal)
        if self.roles.are_indices:
            hints.axes, hints.are_axes_fixed = np.eye(3), True
            return hints, geometry.index_matrix(origin)
        hints.given_size, hints.stated_size = geometry.given_size, geometry.stated_size
        hints.stated_volume = volumes.of_every_block() if volumes else None
        hints.is_cube_assumed = self.facts.is_cube_assumed
        if origin.is_local(blocks):
            self.notes.append(origin.note())
            return hints, origin.to_world()
        # World coordinates show their turn better than an angle that has several readings.
        hints.axes = None if origin.turn.notes() else origin.axes
        hints.are_axes_fixed = self._options.turn is not None
        return hints, None

    def _locate(self, blocks: Blocks, volumes: Volumes | None) -> BlockLattice | UnequalBlocks:
        progress.report("Finding the lattice")
        (hints, to_world), turn = self._hints(blocks, volumes), self.origin.turn
        finder = Finder(blocks, hints, self.notes)
        try:
            found = finder.find()
        except Misfit as misfit:
            row = self.values.sheet.cells(misfit.row)
            place = ", ".join(row[column] for column in self.roles.centres)
            other = "" if misfit.other is None else f" {self.row_name(misfit.other)}"
            cause = misfit.cause + other + misfit.advice
            raise VoxelError(f"{self.row_name(misfit.row)} (at {place}) {cause}") from None
        if volumes and isinstance(found, BlockLattice):
            self.notes += volumes.check(blocks, found, finder.is_size_inferred, self.row_name)
        if to_world is not None:
            self.notes += turn.notes()
            found.matrix = to_world @ found.matrix
            return found
        is_upright = np.array_equal(found.matrix[:3, :3], np.eye(3))
        if is_upright and turn.notes() and (turn.angles[0] % 90 or turn.passed_over):
            text = "The table states a turn, but its centres show none, and stay as they are."
            self.notes.append(warning("turn-differs", text))
        self.check_origin(found.matrix[:, 3])
        return found

    def find(self) -> tuple[BlockLattice | UnequalBlocks, list[Layer]]:
        """Return where the blocks are, and their layers with one value a row."""
        blocks, layers = self.geometry.blocks(self.facts.counts), self._make_layers()
        self.check_encoding()
        for place in self.roles.columns:
            self.values.release(place)
        volumes = None if self.layout.is_literal else Volumes.among(layers, self.geometry.metres)
        return self._locate(blocks, volumes), layers

    def grid(self, found: BlockLattice | UnequalBlocks, layers: list[Layer]) -> Grid:
        """Return the grid of what `find` has returned."""
        if isinstance(found, UnequalBlocks):
            grid, change = resample_boxes(
                self.name,
                found.low,
                found.high,
                layers,
                self.geometry.given_size,
                found.matrix,
                self.row_name,
            )
            self.notes.append(change)
            return grid
        check_voxel_size(found.voxel_size.tolist())
        Budget().spend(found.occupancy.size * sum(layer.data[:1].nbytes for layer in layers))
        grid = Grid(self.name, found.occupancy, tuple(found.voxel_size), found.matrix)
        cells, is_one_each = found.cells, found.sources is None
        is_in_order = is_one_each and len(cells) == found.occupancy.size and (cells[1:] > cells[:-1]).all()
        for layer in layers:
            progress.report()
            if is_in_order and layer.kind != "vector":
                data = np.require(layer.data[: len(cells)], requirements="W")
                grid.add_layer(layer.with_data(data.reshape(grid.counts, order="F")))
            else:
                spread(grid, layer, cells, slice(len(cells)) if found.sources is None else found.sources)
        return grid
