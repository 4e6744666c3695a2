"""From the columns that place the blocks to their centres and sizes in metres."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np

from ....support.arrays import Array, translation
from ....support.diagnostics import Diagnostic, note, warning
from ....support.errors import VoxelError
from ....support.limits import check_counts
from .. import names
from ..lattice.blocks import Blocks, compact, is_broadcast
from ..text.sheet import Values
from .comments import Facts
from .origin import StatedOrigin
from .roles import Roles

_LARGEST_FIRST_INDEX = 1000


def _unknown_units(titles: list[str], roles: Roles, facts: Facts, metres: Array) -> list[Diagnostic]:
    unknown = [
        (unit, f"Column {titles[place]!r}", taken)
        for places in (roles.centres, roles.sizes, roles.high_ends or ())
        for place, taken in zip(places, metres)
        if place >= 0 and (unit := names.unknown_unit(titles[place]))
    ]
    is_stated = facts.metres or any(names.metres_per_unit(titles[place]) for place in roles.centres)
    if facts.unknown_unit and not is_stated:
        unknown.append((facts.unknown_unit, "The table", metres[0]))
    notes: dict[str, Diagnostic] = {}
    for unit, where, taken in unknown:
        assumed = "metres" if taken == 1 else f"units of {taken:g} m"
        notes.setdefault(
            unit,
            warning(
                "unit-unknown",
                f"{where} states {unit!r}, which is no known unit of length; lengths are taken as {assumed}. "
                "A name such as 'X (20.1168 m)' states any unit.",
            ),
        )
    return list(notes.values())


def metres_by_axis(titles: list[str], roles: Roles, facts: Facts, notes: list[Diagnostic]) -> Array:
    shown = [titles[place] for place in roles.centres]
    stated = [names.metres_per_unit(title) for title in shown] or [None] * 3
    of_sizes = names.metres_per_unit(titles[roles.sizes[0]]) if roles.sizes[0] >= 0 else None
    usual = stated[0] or facts.metres or (None if any(stated) else of_sizes)
    if any(map(names.is_in_degrees, shown[:2])):
        notes.append(
            warning(
                "coordinates-in-degrees",
                f"{shown[0]!r} and {shown[1]!r} seem to be degrees, but count as metres; reproject them.",
            )
        )
    elif not usual and (facts.mentions_feet or stated[2] not in (None, 1)):
        notes.append(
            warning(
                "unit-assumed",
                "The table speaks of another unit, but states none for X and Y, which are taken as metres. "
                "A first line such as '# units: feet' changes that.",
            )
        )
    elif usual not in (None, 1) and not stated[0] and not facts.metres:
        notes.append(
            warning("unit-assumed", f"The centres are taken to be in the unit of {titles[roles.sizes[0]]!r}.")
        )
    metres = np.array([unit or usual or 1.0 for unit in stated])
    notes += _unknown_units(titles, roles, facts, metres)
    return metres


def _scaled(column: Array, factor: float) -> Array:
    if factor == 1 and column.dtype.kind == "f":
        return column
    scaled = compact(column).astype(np.float64) * factor
    return np.broadcast_to(scaled, len(column)) if is_broadcast(column) else scaled


def _are_unit_steps(columns: list[Array]) -> bool:
    if not all(column.dtype.kind == "i" and column.min() >= 0 for column in columns):
        return False
    if (
        min(column.min() for column in columns) > 1
        or max(column.min() for column in columns) > _LARGEST_FIRST_INDEX
    ):
        return False
    steps = [np.diff(np.unique(column)) for column in columns]
    return any(map(len, steps)) and all(column.min() == 1 for column in steps if len(column))


@dataclass
class Geometry:
    values: Values
    roles: Roles
    facts: Facts
    metres: Array
    given_size: Array | None
    notes: list[Diagnostic]
    first_cell: Array | None = None  # the centre of the block with the lowest indices, if those place them
    size: Array = field(default_factory=lambda: np.ones(3))

    def _sizes(self) -> list[Array | None]:
        sizes: list[Array | None] = []
        for place, unit in zip(self.roles.sizes, self.metres):
            size_unit = names.metres_per_unit(self.values.names[place]) if place >= 0 else None
            sizes.append(_scaled(self.values.lengths(place), size_unit or unit) if place >= 0 else None)
        for axis, pair in self.roles.faces.items():
            one, other = (_scaled(self.values.lengths(place), self.metres[axis]) for place in pair)
            sizes[axis] = np.round(np.abs(other - one), 8)
        return sizes

    def _by_indices(self, indices: list[Array], sizes: list[Array | None]) -> Blocks:
        stated = self.facts.size_in_metres(self.metres)
        known = stated if self.given_size is None else self.given_size
        if all(column is not None for column in sizes):
            columns = [compact(column) for column in sizes if column is not None]
            if any(column.min() != column.max() for column in columns):
                raise VoxelError("blocks of different sizes need coordinates, not only indices")
            known = np.array([column[0] for column in columns])
        self.size = np.ones(3) if known is None else known
        if known is None:
            self.notes.append(
                warning(
                    "block-size-assumed",
                    "The table has cell indices for coordinates; without a block size, 1 m is assumed.",
                )
            )
        if self.facts.first_centre is not None:
            self.first_cell = self.facts.first_centre * self.metres
        centres = [(column.astype(np.float64) + 0.5) * length for column, length in zip(indices, self.size)]
        return Blocks(centres, [None] * 3).with_sizes(self.size)

    def _by_order(self, counts: Array) -> Blocks:
        shown, rows = " x ".join(f"{count:g}" for count in counts), self.values.sheet.rows
        if len(counts) != 3 or (counts % 1).any():
            raise VoxelError(f"the counts {shown} are not three whole numbers")
        shape = [int(count) for count in counts]
        cells = check_counts(shape)
        if not self.facts.is_x_fastest:
            raise VoxelError("the rows are not sorted +X +Y +Z; export the grid with its coordinates")
        if rows % cells and not self.values.sheet.is_partial:
            raise VoxelError(f"the table has {rows:,} rows, but a grid of {shown} cells has {cells:,}")
        if rows > cells:
            self.notes.append(
                warning(
                    "realisations-left-out",
                    f"The table holds {math.ceil(rows / cells)} realisations; the first is read.",
                )
            )
        indices = np.unravel_index(np.arange(min(rows, cells), dtype=np.int32), shape, order="F")
        return self._by_indices(list(indices), [None] * 3)

    def _are_indices(self, columns: list[Array]) -> bool:
        """Steps of 1 count cells if the columns have no names, or if the blocks are larger than that."""
        size = self.facts.size if self.given_size is None else self.given_size
        has_names = any(self.values.names)
        if max(self.roles.sizes) >= 0 or self.roles.ends or (has_names and (size is None or size.min() <= 1)):
            return False
        if (are_indices := _are_unit_steps(columns)) and has_names:
            self.notes.append(
                warning(
                    "cell-indices-assumed",
                    "The coordinates are whole numbers in steps of 1, and are taken as cell indices.",
                )
            )
        return are_indices

    def blocks(self, counts: Array | None) -> Blocks:
        roles, titles = self.roles, self.values.names
        if counts is not None and not roles.centres:
            roles.are_indices = True
            return self._by_order(counts)
        columns, sizes = [self.values.lengths(place) for place in roles.centres], self._sizes()
        if roles.are_indices or self._are_indices(columns):
            roles.are_indices = True
            counts_from_one = min(column.min() for column in columns) >= 1
            if counts_from_one:
                self.notes.append(
                    warning("cell-indices-assumed", "No cell index is 0, so they are taken to count from 1.")
                )
            return self._by_indices(
                [column.astype(np.int64) - int(counts_from_one) for column in columns], sizes
            )
        centres = [_scaled(column, unit) for column, unit in zip(columns, self.metres)]
        if roles.high_ends:
            highs = [
                _scaled(self.values.lengths(place), unit) for place, unit in zip(roles.high_ends, self.metres)
            ]
            sizes = [np.round(high - low, 8) for low, high in zip(centres, highs)]
            centres = [np.round((low + high) / 2, 9) for low, high in zip(centres, highs)]
        if share := roles.to_centre:
            centres = [
                np.round(column + share * size, 9) for column, size in zip(centres, sizes) if size is not None
            ]
        if self.facts.is_z_down and not roles.is_depth:
            centres[2] = _scaled(centres[2], -1)
            self.notes.append(
                note("depths-down", "The table states that Z points down; heights are its negative.")
            )
        elif roles.is_depth and centres[2].max() > 0:
            centres[2] = _scaled(centres[2], -1)
            title = titles[roles.centres[2]]
            self.notes.append(
                note(
                    "depths-down",
                    f"Column {title!r} is taken to point down; name it in `columns` if it does not.",
                )
            )
        steps = [self.values.written_step(place) for place in roles.centres]
        return Blocks(centres, sizes, steps if (self.metres == 1).all() else (0, 0, 0))

    def index_matrix(self, frame: StatedOrigin) -> Array:
        """Where blocks that are placed by their indices lie in the world."""
        origin = frame.corner if frame.origin is None else frame.origin
        if origin is None and self.first_cell is None:
            self.notes.append(
                warning(
                    "origin-assumed",
                    "The table states no origin, so its cells count from a corner at 0, 0, 0.",
                )
            )
        matrix = translation(np.zeros(3) if origin is None else origin)
        matrix[:3, :3] = np.eye(3) if frame.axes is None else frame.axes
        if self.first_cell is not None:
            matrix[:3, 3] = self.first_cell - matrix[:3, :3] @ self.size / 2
        return matrix
