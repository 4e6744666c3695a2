"""Read a block-model table as a grid."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from ...geometry.resampling import resample_boxes, spread
from ...geometry.turn import axes_of
from ...model.grid import Grid, as_voxel_size
from ...model.layer import Layer
from ...model.site import Model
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
from .meaning.geometry import Geometry, metres_by_axis
from .meaning.layers import LayerMaker
from .meaning.no_data import NoData, listed_names
from .meaning.origin import StatedOrigin, literal_origin, stated_origin
from .meaning.roles import Roles, asked_kinds, find_roles, missing_roles, model_rows
from .names import OWN_TURN, Header
from .options import TableOptions
from .text.layout import TableFile, cut_closing_rows, find_layout, source_of
from .text.sheet import TableRows, Values

_LONGEST_HEADER_FILE = 1 << 16
_NEAR_ZERO = 1000  # metres, within which centres may be local


def _header_beside(path: Path) -> str:
    """Leapfrog can save the header as model.csv.txt."""
    beside = path.with_name(path.name + ".txt")
    if path.suffix.lower() != ".csv" or not beside.is_file() or beside.stat().st_size > _LONGEST_HEADER_FILE:
        return ""
    return beside.read_text("utf-8-sig", "replace")


def _given_numbers(given: object, what: str) -> Array | None:
    if given is None:
        return None
    try:
        numbers = np.array(given, np.float64).reshape(-1)
    except (TypeError, ValueError):
        numbers = np.zeros(0)
    if not 1 <= len(numbers) <= 3 or not (np.abs(numbers) < 1e12).all():
        raise VoxelError(f"{what}, not {given!r}")
    return numbers


class TableReading:
    """One reading of a table. What it has found so far stays at hand if a later step fails."""

    def __init__(
        self, path: Path, source: TableFile, options: TableOptions, most_bytes: int | None = None
    ) -> None:
        if isinstance(options.columns, str) or len(options.columns) not in (0, 3, 6):
            raise VoxelError("name three columns (X, Y, Z) or six (also their sizes)")
        self._path, self._source, self._options, self._most_bytes = path, source, options, most_bytes
        self.given_size = None if options.voxel_size is None else np.array(as_voxel_size(options.voxel_size))
        if self.given_size is not None:
            check_voxel_size(self.given_size.tolist())
        self.notes: list[Diagnostic] = []
        self.layout = find_layout(source, options.columns)
        self.facts = stated_facts(self.layout, _header_beside(path))
        self.no_data = NoData(self.facts, options.no_data, self.layout.is_literal)
        self.roles, self.frame = Roles(), StatedOrigin()
        self.kinds: dict[int, str] = {}  # that the user asks for
        self.sheet: TableRows | None = None
        self.maker: LayerMaker | None = None
        self.ground: int | None = None

    def _skip_model_rows(self) -> None:
        layout, number = self.layout, self.layout.first_row
        if layout.is_literal or not (rows := model_rows(layout, self.roles)):
            return
        self.notes.append(
            note(
                "table-model-row", f"Row {number} states the model's origin and parent size, and is no block."
            )
        )
        if share := rows.to_centre(number):
            self.roles.to_centre = share
            corner = "lowest" if share > 0 else "highest"
            self.notes.append(
                note(
                    "table-model-row",
                    f"By its block position, {rows.position}, the rows give each block's {corner} corner.",
                )
            )
        if rows.angles is not None:
            self.notes.append(
                note("table-model-row", f"Row {number + 1} states the model's rotation, and is no block.")
            )
            self.facts.turn = StatedTurn(passed_over=["rotation"] if any(rows.angles) else [])
        for _ in range(rows.count):
            layout.start, layout.first_row = self._source.line_end(layout.start), layout.first_row + 1
            del layout.sample[0]

    def _read_values(self, kinds: dict[int, str]) -> Values:
        layout = self.layout
        self._skip_model_rows()
        layout.anchors = self.roles.centres or layout.anchors
        closing = cut_closing_rows(self._source, layout)
        self.sheet = sheet = TableRows(self._source, layout, self._most_bytes)
        labels = [place for place, kind in kinds.items() if kind not in ("integer", "real")]
        values = Values(sheet, self._options.decimal, self.roles.columns, labels, self.notes)
        for after, word in () if sheet.is_partial else closing.items():
            self.notes.append(
                warning(
                    "row-skipped",
                    f"Row {sheet.next_number + after} ({excerpt(word)}) is no block, and is skipped.",
                )
            )
        if short := sheet.short_rows():
            rows = (
                f"Row {short[0]} has"
                if len(short) == 1
                else f"{len(short):,} rows, from row {short[0]} on, have"
            )
            self.notes.append(
                warning(
                    "row-short",
                    f"{rows} fewer cells than the header; the last columns are left without a value.",
                )
            )
        return values

    def _make_layers(self, values: Values, kinds: dict[int, str]) -> list[Layer]:
        taken = {*self.roles.columns, *self.frame.columns}
        titles = [values.names[place] for place in sorted(self.frame.columns)]
        if titles and tuple(titles) != OWN_TURN:
            listed = listed_names(titles, most=len(titles))
            self.notes.append(
                note(
                    "column-left-out",
                    f"The columns {listed} describe the model as a whole, and are no layers.",
                )
            )
        wanted = Header(values.names).required(self._options.ground) if self._options.ground else None
        self.maker = maker = LayerMaker(values, self.no_data, kinds, self.notes)
        maker.make([place for place in range(len(values.names)) if place not in taken])
        self.ground = maker.choose_ground(wanted)
        return maker.with_vectors()

    def _row_name(self, row: int) -> str:
        return f"row {self.sheet.row_number(row) if self.sheet else row}"

    def _find(self, finder: Finder) -> BlockLattice | UnequalBlocks:
        progress.report("Finding the lattice")
        try:
            return finder.find()
        except Misfit as misfit:
            row = self.sheet.cells(misfit.row) if self.sheet else []
            place = ", ".join(row[column] for column in self.roles.centres)
            other = "" if misfit.other is None else f" {self._row_name(misfit.other)}"
            cause = misfit.cause + other + misfit.advice
            raise VoxelError(f"{self._row_name(misfit.row)} (at {place}) {cause}") from None

    def _hints(
        self, geometry: Geometry, blocks: Blocks, volumes: Volumes | None
    ) -> tuple[Hints, Array | None]:
        """And the matrix from the blocks' coordinates to the world, unless they are the world's."""
        facts, frame = self.facts, self.frame
        turn = _given_numbers(self._options.turn, "a turn is an azimuth, and perhaps a dip and a pitch")
        if turn is not None:
            frame.axes, frame.turn = axes_of(turn.tolist()), StatedTurn()
        hints = Hints(is_trusted=self.layout.is_literal)
        if self.roles.are_indices:
            hints.axes, hints.are_axes_fixed = np.eye(3), True
            return hints, geometry.index_matrix(frame)
        hints.given_size, hints.stated_volume = self.given_size, volumes.of_every_block() if volumes else None
        hints.stated_size = facts.size_in_metres(geometry.metres)
        hints.is_cube_assumed = facts.is_cube_assumed
        if frame.is_local(blocks):
            self.notes.append(frame.note())
            return hints, frame.to_world()
        # World coordinates show their turn better than an angle that has several readings.
        hints.axes, hints.are_axes_fixed = None if frame.turn.notes() else frame.axes, turn is not None
        return hints, None

    def _check_unmoved(self, found: BlockLattice | UnequalBlocks) -> None:
        """The centres are taken for world coordinates, although the table may say otherwise."""
        turn, line = self.frame.turn, self.facts.unread_origin
        is_upright = np.array_equal(found.matrix[:3, :3], np.eye(3))
        if is_upright and turn.notes() and (turn.angles[0] % 90 or turn.passed_over):
            self.notes.append(
                warning(
                    "turn-differs",
                    "The table states a turn, but its centres show none, and stay as they are.",
                )
            )
        if line and self.frame.origin is None and np.abs(found.matrix[:2, 3]).max() < _NEAR_ZERO:
            self.notes.append(
                warning(
                    "origin-not-understood",
                    f"The line {excerpt(line)} is not understood, so the centres are taken as they are; "
                    "'# origin: X Y Z' states where local centres are measured from.",
                )
            )

    def _locate(
        self, geometry: Geometry, blocks: Blocks, volumes: Volumes | None
    ) -> BlockLattice | UnequalBlocks:
        hints, to_world = self._hints(geometry, blocks, volumes)
        finder = Finder(blocks, hints, self.notes)
        found = self._find(finder)
        if volumes and isinstance(found, BlockLattice):
            self.notes += volumes.check(blocks, found, finder.is_size_inferred, self._row_name)
        if to_world is None:
            self._check_unmoved(found)
        else:
            self.notes += self.frame.turn.notes()
            found.matrix = to_world @ found.matrix
        return found

    def find(self) -> tuple[BlockLattice | UnequalBlocks, list[Layer]]:
        """Where the blocks are, and their layers with one value a row."""
        progress.report("Reading rows")
        self.kinds = asked_kinds(self.layout, self._options)
        self.roles = roles = find_roles(self.layout, self._options, self.kinds)
        counts = _given_numbers(self._options.counts, "the counts are three whole numbers")
        counts = self.facts.counts if counts is None else counts
        if not roles.centres and counts is None:
            raise missing_roles(self.layout)
        self.notes += roles.notes
        kinds = dict.fromkeys(self.layout.literal_labels or (), "label") | self.kinds
        values = self._read_values(kinds)
        metres = metres_by_axis(values.names, roles, self.facts, self.notes)
        geometry = Geometry(values, roles, self.facts, metres, self.given_size, self.notes)
        blocks = geometry.blocks(counts)
        header = Header(values.names, ignored=[*kinds, *roles.columns])
        is_literal = self.layout.is_literal
        self.frame = (
            literal_origin(values) if is_literal else stated_origin(header, values, self.facts, metres)
        )
        layers = self._make_layers(values, kinds)
        if self._source.is_legacy:
            self.notes.append(
                warning(
                    "encoding-assumed",
                    "The file is not UTF-8; it is read as Windows-1252. "
                    "State its encoding if labels look wrong.",
                )
            )
        for place in roles.columns:
            values.release(place)
        return self._locate(geometry, blocks, None if is_literal else Volumes.among(layers, metres)), layers

    def grid(self, found: BlockLattice | UnequalBlocks, layers: list[Layer]) -> Grid:
        name = self._path.stem
        if isinstance(found, UnequalBlocks):
            grid, change = resample_boxes(
                name, found.low, found.high, layers, self.given_size, found.matrix, self._row_name
            )
            self.notes.append(change)
            return grid
        check_voxel_size(found.voxel_size.tolist())
        Budget().spend(found.occupancy.size * sum(layer.data[:1].nbytes for layer in layers))
        grid = Grid(name, found.occupancy, tuple(found.voxel_size), found.matrix)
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


def read_table(path: Path, options: TableOptions) -> Model:
    with path.open("rb") as stream:
        reading = TableReading(path, source_of(stream, options.encoding), options)
        return Model([reading.grid(*reading.find())], warnings=reading.notes)
