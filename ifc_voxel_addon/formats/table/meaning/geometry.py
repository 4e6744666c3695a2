"""From the columns that place the blocks to their centres and sizes in metres."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ....model.grid import as_voxel_size
from ....support.arrays import Array, translation
from ....support.diagnostics import Diagnostic, warning
from ....support.errors import VoxelError
from ....support.limits import check_counts, check_voxel_size
from .. import names
from ..lattice.blocks import Blocks, compact, is_broadcast
from ..options import TableOptions
from ..text.sheet import Values
from .comments import Facts
from .origin import StatedOrigin
from .roles import Roles

_LARGEST_FIRST_INDEX = 1000


def _unknown_units(titles: list[str], roles: Roles, facts: Facts) -> dict[str, tuple[str, int]]:
    """Each text in the place of a unit that is no known one, with what states it and along which axis."""
    unknown: dict[str, tuple[str, int]] = {}
    for places in (roles.centres, roles.sizes, roles.high_ends or ()):
        for axis, place in enumerate(places):
            if place >= 0 and (unit := names.unknown_unit(titles[place])):
                unknown.setdefault(unit, (f"Column {titles[place]!r}", axis))
    is_stated = facts.metres or any(names.metres_per_unit(titles[place]) for place in roles.centres)
    if facts.unknown_unit and not is_stated:
        unknown.setdefault(facts.unknown_unit, ("The table", 0))
    return unknown


def _metres_by_axis(titles: list[str], roles: Roles, facts: Facts, notes: list[Diagnostic]) -> Array:
    shown = [titles[place] for place in roles.centres]
    stated = [names.metres_per_unit(title) for title in shown] or [None] * 3
    of_sizes = names.metres_per_unit(titles[roles.sizes[0]]) if roles.sizes[0] >= 0 else None
    usual = stated[0] or facts.metres or (None if any(stated) else of_sizes)
    if any(map(names.is_in_degrees, shown[:2])):
        text = f"{shown[0]!r} and {shown[1]!r} seem to be degrees, but count as metres; reproject them."
        notes.append(warning("coordinates-in-degrees", text))
    elif not usual and (facts.mentions_feet or stated[2] not in (None, 1)):
        text = (
            "The table speaks of another unit, but states none for X and Y, which are taken as metres. "
            "Give the unit (--unit ft), or a first line such as '# units: feet'."
        )
        notes.append(warning("unit-assumed", text))
    elif usual not in (None, 1) and not stated[0] and not facts.metres:
        text = f"The centres are taken to be in the unit of {titles[roles.sizes[0]]!r}."
        notes.append(warning("unit-assumed", text))
    metres = np.array([unit or usual or 1.0 for unit in stated])
    for unit, (where, axis) in _unknown_units(titles, roles, facts).items():
        assumed = "metres" if metres[axis] == 1 else f"units of {metres[axis]:g} m"
        text = (
            f"{where} states {unit!r}, which is no known unit of length; lengths are taken as {assumed}. "
            "Give its length as the unit (--unit '20.1168 m')."
        )
        notes.append(warning("unit-unknown", text))
    return metres


def _scaled(column: Array, factor: float) -> Array:
    if factor == 1 and column.dtype.kind == "f":
        return column
    scaled = compact(column).astype(np.float64) * factor
    return np.broadcast_to(scaled, len(column)) if is_broadcast(column) else scaled


def _are_unit_steps(columns: list[Array]) -> bool:
    least = sorted(column.min() for column in columns)
    are_whole = all(column.dtype.kind == "i" for column in columns)
    if not are_whole or least[0] not in (0, 1) or least[-1] > _LARGEST_FIRST_INDEX:
        return False
    steps = [np.diff(np.unique(column)) for column in columns]
    return any(map(len, steps)) and all(step.min() == 1 for step in steps if len(step))


def _listed(numbers: Array, between: str) -> str:
    return between.join(f"{number:.12g}" for number in numbers)


class Geometry:
    """Turns a table's columns into metres, with Z up. `metres` is the table's unit along each axis."""

    def __init__(
        self, values: Values, roles: Roles, facts: Facts, options: TableOptions, notes: list[Diagnostic]
    ) -> None:
        self.values, self.roles, self.facts, self.options, self.notes = values, roles, facts, options, notes
        self.given_size = None if options.voxel_size is None else np.array(as_voxel_size(options.voxel_size))
        if self.given_size is not None:
            check_voxel_size(self.given_size.tolist())
        unit = options.unit
        self.metres = np.full(3, unit) if unit else _metres_by_axis(values.names, roles, facts, notes)
        self._size = np.ones(3)  # of blocks that are placed by their indices

    @property
    def stated_size(self) -> Array | None:
        """The block size that the comments state, in metres."""
        size, unit = self.facts.size, self.options.unit or self.facts.size_metres
        return None if size is None else size * (unit or self.metres)

    def unit_of(self, place: int, axis: int) -> float:
        """Return the metres in the unit of a column of lengths along an axis."""
        return (
            self.options.unit or names.metres_per_unit(self.values.names[place]) or float(self.metres[axis])
        )

    def _lengths(self, place: int, axis: int) -> Array:
        return _scaled(self.values.lengths(place), self.unit_of(place, axis))

    def _sizes(self) -> list[Array | None]:
        sizes = [
            None if place < 0 else self._lengths(place, axis) for axis, place in enumerate(self.roles.sizes)
        ]
        for axis, (low, high) in self.roles.faces.items():
            sizes[axis] = np.round(np.abs(self._lengths(high, axis) - self._lengths(low, axis)), 8)
        return sizes

    def _points_down(self, z: Array) -> bool:
        if self.options.z_axis:
            return self.options.z_axis.casefold() == "down"
        title = self.values.names[self.roles.centres[2]]
        if self.facts.is_z_down:
            text = "The table states that Z points down; heights are its negative."
        elif not self.roles.is_depth:
            return False
        elif z.max() > 0:
            text = f"Column {title!r} is taken to point down; if it holds levels, give --z-axis up."
        else:
            text = (
                f"No depth in {title!r} is positive, so they are taken as levels below zero. If they lie "
                "above zero, give --z-axis down, or a first line '# Z positive down'."
            )
            self.notes.append(warning("depths-negative", text, title))
            return False
        self.notes.append(warning("depths-down", text, title))
        return True

    def points(self) -> Blocks:
        """Return each row's centre by its coordinates, with its sizes where columns give them."""
        roles, sizes = self.roles, self._sizes()
        centres = [self._lengths(place, axis) for axis, place in enumerate(roles.centres)]
        for axis, end in enumerate(roles.high_ends or ()):
            if end >= 0:
                low, high = centres[axis], self._lengths(end, axis)
                size = np.abs(high - low) if roles.is_depth else high - low
                centres[axis], sizes[axis] = np.round((low + high) / 2, 9), np.round(size, 8)
        for axis, extent in enumerate(sizes):
            if roles.to_centre and extent is not None:
                centres[axis] = np.round(centres[axis] + roles.to_centre * extent, 9)
        if self._points_down(centres[2]):
            centres[2] = _scaled(centres[2], -1)
        steps = [self.values.written_step(place) for place in roles.centres]
        return Blocks(centres, sizes, steps, self.metres.tolist())

    def _by_indices(self, indices: Sequence[Array]) -> Blocks:
        known = self.stated_size if self.given_size is None else self.given_size
        if len(columns := [compact(sizes) for sizes in self._sizes() if sizes is not None]) == 3:
            if any(column.min() != column.max() for column in columns):
                raise VoxelError("blocks of different sizes need coordinates, not only indices")
            known = np.array([column[0] for column in columns])
        if known is None:
            text = "The table has cell indices for coordinates; without a block size, 1 m is assumed."
            self.notes.append(warning("block-size-assumed", text))
        self._size, self.roles.are_indices = np.ones(3) if known is None else known, True
        centres = [(index + 0.5) * length for index, length in zip(indices, self._size)]
        return Blocks(centres, [None] * 3).with_sizes(self._size)

    def _take_title(self) -> None:
        """Settle the size and the corner that a GSLIB title states. A block size chooses between readings."""
        readings, given = self.facts.title_readings, self.given_size
        chosen = [
            pair for pair in readings if given is not None and np.allclose(pair[0] * self.metres, given)
        ]
        if len(chosen := chosen or readings) == 1:
            self.facts.size, corner = chosen[0]
            self.facts.first_centre = corner + self.facts.size / 2
        elif readings:
            both = " or ".join(
                f"cells of {_listed(size, ' x ')} from a corner at {_listed(corner, ', ')} "
                f"(--block-size {_listed(size * self.metres, ' ')})"
                for size, corner in readings
            )
            if given is None:
                raise VoxelError(
                    f"programs differ, so the title means either {both}; choose by the block size"
                )
            text = f"The title means either {both}. The given size is neither, so the title is passed over."
            self.notes.append(warning("block-size-differs", text))

    def _by_order(self, counts: Array) -> Blocks:
        shown, rows = _listed(counts, " x "), self.values.sheet.rows
        if len(counts) != 3 or (counts % 1).any():
            raise VoxelError(f"the counts {shown} are not three whole numbers")
        shape = [int(count) for count in counts]
        cells = check_counts(shape)
        if not self.facts.is_x_fastest:
            raise VoxelError("the rows are not sorted +X +Y +Z; export the grid with its coordinates")
        if rows % cells and not self.values.sheet.is_partial:
            raise VoxelError(f"the table has {rows:,} rows, but a grid of {shown} cells has {cells:,}")
        if rows > cells:
            text = f"The table holds {math.ceil(rows / cells)} realisations; the first is read."
            self.notes.append(warning("realisations-left-out", text))
        self._take_title()
        return self._by_indices(np.unravel_index(np.arange(min(rows, cells)), shape, order="F"))

    def _are_indices(self) -> bool:
        """Steps of 1 count cells if the columns have no names, or if the blocks are larger than that."""
        size = self.facts.size if self.given_size is None else self.given_size
        has_names = any(self.values.names)
        if max(self.roles.sizes) >= 0 or self.roles.ends or (has_names and (size is None or size.min() <= 1)):
            return False
        are_indices = _are_unit_steps([self.values.lengths(place) for place in self.roles.centres])
        if are_indices and has_names:
            text = "The coordinates are whole numbers in steps of 1, and are taken as cell indices."
            self.notes.append(warning("cell-indices-assumed", text))
        return are_indices

    def blocks(self, counts: Array | None) -> Blocks:
        """Return the blocks by their coordinates, their indices, or their order in a grid of `counts`."""
        if counts is not None and not self.roles.centres:
            return self._by_order(counts)
        if not self.roles.are_indices and not self._are_indices():
            return self.points()
        indices = [self.values.lengths(place).astype(np.int64) for place in self.roles.centres]
        if first := int(min(index.min() for index in indices) >= 1):
            text = "No cell index is 0, so they are taken to count from 1."
            self.notes.append(warning("cell-indices-assumed", text))
        return self._by_indices([index - first for index in indices])

    def index_matrix(self, stated: StatedOrigin) -> Array:
        """Return where blocks that are placed by their indices lie in the world."""
        origin, first_centre = (
            stated.corner if stated.origin is None else stated.origin,
            self.facts.first_centre,
        )
        if origin is None and first_centre is None:
            text = "The table states no origin, so its cells count from a corner at 0, 0, 0."
            self.notes.append(warning("origin-assumed", text))
        matrix = translation(np.zeros(3) if origin is None else origin)
        matrix[:3, :3] = np.eye(3) if stated.axes is None else stated.axes
        if first_centre is not None:
            matrix[:3, 3] = first_centre * self.metres - matrix[:3, :3] @ self._size / 2
        return matrix
