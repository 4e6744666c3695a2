"""Decide which columns place the blocks, and which first rows describe the model instead."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from ....support.diagnostics import Diagnostic, note, warning
from ....support.errors import VoxelError, excerpt
from .. import cells, names
from ..names import Header, Triple
from ..options import COLUMN_KINDS, TableOptions
from ..text.layout import Layout, Row

_FAR_LARGER = 10
_PROBED_ROWS = 20
_OFF_MIDDLE = 0.02  # of a block
_MOST_SUB_BLOCKS = 64
_WIDTH = 6  # the origin and the parent size along each axis in turn; or three angles and their pivot
_POSITIONS = {  # the share of its size from a row's point to its block's centre
    r"|1|cent.*": 0.0,
    r"0|bottom.*": 0.5,
    r"2|top.*": -0.5,
}


@dataclass
class Roles:
    """Columns by axis; -1 for none."""

    centres: Triple = field(default_factory=list)  # empty where the rows' order places them
    sizes: Triple = field(default_factory=lambda: [-1] * 3)
    high_ends: Triple | None = None  # along an axis that has one, `centres` holds the low ends
    to_centre: float = 0.0  # the share of its size from a row's point to its block's centre
    faces: dict[int, tuple[int, int]] = field(default_factory=dict)  # by axis, round centres without sizes
    are_indices: bool = False
    is_depth: bool = False  # Z points down
    notes: list[Diagnostic] = field(default_factory=list)

    @property
    def columns(self) -> list[int]:
        return [place for place in (*self.centres, *self.sizes, *self.ends) if place >= 0]

    @property
    def ends(self) -> list[int]:
        faces = (place for pair in self.faces.values() for place in pair)
        return [place for place in (*(self.high_ends or ()), *faces) if place >= 0]


def asked_kinds(layout: Layout, options: TableOptions) -> dict[int, str]:
    """Return the kinds that the user asks for, by column."""
    given = [options.kinds] if isinstance(options.kinds, str) else options.kinds or ()
    pairs = (
        given.items() if isinstance(given, Mapping) else (str(entry).rpartition("=")[::2] for entry in given)
    )
    kinds = {}
    for name, kind in pairs:
        if not str(name).strip() or str(kind).strip().casefold() not in COLUMN_KINDS:
            raise VoxelError(
                f"a kind is given as COLUMN=KIND, with one of {', '.join(COLUMN_KINDS)}; not {kind!r}"
            )
        kinds[Header(layout.names).required(name)] = kind.strip().casefold()
    return kinds


def numbers_of(rows: list[Row], place: int) -> list[float]:
    return [number for row in rows if (number := cells.number_in(row[place])) is not None]


def _world_first(candidates: list[Triple], layout: Layout, roles: Roles) -> Triple:
    """Of several sets of coordinates, the first by name, unless another is of map size beside it."""
    if len(candidates) == 1:
        return candidates[0]
    rows = layout.sample[:: len(layout.sample) // _PROBED_ROWS + 1]
    reach = [max(map(abs, numbers_of(rows, x) + numbers_of(rows, y)), default=-1) for x, y, _ in candidates]
    best = next(
        triple for triple, far in zip(candidates, reach) if far * _FAR_LARGER >= max(reach) or max(reach) < 0
    )
    other = next(triple for triple in candidates if triple is not best)
    used, unused = (", ".join(layout.names[place] for place in triple) for triple in (best, other))
    text = f"The blocks are placed by {used}, not by {unused}; the option `columns` changes that."
    roles.notes.append(warning("columns-chosen", text))
    return best


def _named(header: Header, options: TableOptions) -> Roles:
    wanted = list(options.columns)
    if unset := [axis for axis, name in zip("XYZ", wanted) if not str(name).strip()]:
        raise VoxelError(f"no column is given for {' and '.join(unset)}")
    if min(map(header.named, wanted[:3])) < 0:
        raise VoxelError(f"no header has the columns {', '.join(map(repr, wanted))}")
    centres = [header.named(name) for name in wanted[:3]]
    sizes = [header.required(name) if str(name).strip() else -1 for name in wanted[3:]] or header.sizes(
        centres
    )
    if len(set(centres)) < 3 or len(wanted) == 6 and set(centres) & set(sizes):
        raise VoxelError("X, Y and Z each need a column of their own")
    sizes = [-1 if place in centres else place for place in sizes]
    ends = header.ends()
    high_ends = ends[1] if ends and ends[0] == centres and sizes[2] < 0 else None
    to_centre = 0.5 if centres == header.corners() and min(sizes) >= 0 else 0.0
    roles = Roles(centres, sizes, high_ends, to_centre, are_indices=centres == header.indices())
    if names.is_depth(title := header.names[centres[2]]) and not options.z_axis and not high_ends:
        text = f"Column {title!r} is named as Z, so it points up, although it reads like a depth."
        roles.notes.append(warning("depths-up", text))
    return roles


def _faces(header: Header, roles: Roles, rows: list[Row]) -> dict[int, tuple[int, int]]:
    """Columns such as `zmin` and `zmax` give sizes if the centres lie midway between them."""

    def surrounds(pair: tuple[int, int], centre: int) -> bool:
        columns = [numbers_of(rows, place) for place in (*pair, centre)]
        return all(len(numbers) == len(rows) for numbers in columns) and all(
            abs((one + other) / 2 - middle) < _OFF_MIDDLE * abs(other - one)
            for one, other, middle in zip(*columns)
        )

    return {
        axis: pair
        for axis, centre in enumerate(roles.centres)
        if roles.sizes[axis] < 0 and (pair := header.faces(axis)) and surrounds(pair, centre)
    }


def find_roles(layout: Layout, options: TableOptions, kinds: Mapping[int, str]) -> Roles:
    """Return which columns place the blocks. Those that the user gave `kinds` are layers."""
    if layout.is_literal and not options.columns:
        return Roles([0, 1, 2], [3, 4, 5])
    header, roles = Header(layout.names, ignored=list(kinds)), Roles()
    if options.columns:
        roles = _named(header, options)
    elif candidates := header.centres():
        roles.centres = _world_first(candidates, layout, roles)
        roles.is_depth = names.is_depth(layout.names[roles.centres[2]])
        sizes = [header.sizes(triple) for triple in (roles.centres, *candidates)]
        roles.sizes = max(sizes, key=lambda triple: sum(place >= 0 for place in triple))
        if min(roles.sizes) < 0 <= max(roles.sizes):
            titles = " and ".join(repr(layout.names[place]) for place in roles.sizes if place >= 0)
            text = f"The blocks' sizes are taken from {titles}; the other axes have no size column."
            roles.notes.append(note("columns-chosen", text))
    elif ends := header.ends():
        roles.centres, roles.high_ends = ends
        roles.sizes = [size if end < 0 else -1 for size, end in zip(header.sizes(), ends[1])]
    elif corners := header.corners():
        roles.centres, roles.sizes, roles.to_centre = corners, header.sizes(), 0.5
    elif indices := header.indices():
        roles.centres, roles.sizes, roles.are_indices = indices, header.sizes(), True
    if roles.high_ends and roles.high_ends[0] < 0:
        # A top that is less than its base is a depth.
        bases, tops = (numbers_of(layout.sample, ends[2]) for ends in (roles.centres, roles.high_ends))
        roles.is_depth = names.is_depth(layout.names[roles.centres[2]]) or sum(tops) < sum(bases)
    roles.faces = _faces(header, roles, layout.sample[:_PROBED_ROWS])
    return roles


def missing_roles(layout: Layout) -> VoxelError:
    if layout.is_geoeas:
        return VoxelError(
            "this GSLIB file has neither X, Y and Z columns nor the counts of its grid; "
            "give the counts (--counts 100,130,30) and the block size, or name the columns"
        )
    if not any(layout.names):
        return VoxelError(
            "the table has no header; give the numbers of its X, Y and Z columns, such as --columns 1,2,3"
        )
    return VoxelError(
        "no header names X, Y and Z columns (such as X, XC, centroid_x or easting); name them yourself"
    )


@dataclass
class ModelRows:
    position: str  # which point of each block the rows give
    angles: list[float] | None  # of a second row

    @property
    def count(self) -> int:
        return 1 if self.angles is None else 2

    def to_centre(self, row_number: int) -> float:
        shares = (share for form, share in _POSITIONS.items() if re.fullmatch(form, self.position, re.I))
        share = next(shares, None)
        if share is None or share and any(self.angles or ()):
            raise VoxelError(
                f"row {row_number} gives the block position {excerpt(self.position)}; "
                "export the model again with the blocks' centres"
            )
        return share


def _leading_numbers(row: Row, most_cells: int) -> list[float] | None:
    numbers = [number for cell in row[:_WIDTH] if (number := cells.number_in(cell)) is not None]
    return numbers if len(numbers) == _WIDTH and not "".join(row[most_cells:]).strip() else None


def _is_no_block(row: Row, blocks: list[Row], roles: Roles, reach: float) -> bool:
    """Read as a block, it lacks a size or lies far from the others."""
    stated = [numbers_of([row], place) for place in roles.columns]
    others = [numbers_of(blocks, place) for place in roles.columns]
    if not all(stated):
        return True
    away = [min(abs(stated[axis][0] - other) for other in others[axis]) for axis in range(3)]
    sizes = tuple(numbers[0] for numbers in stated[3:])
    return (min(sizes) <= 0 or sorted(away)[1] > reach) and sizes not in zip(*others[3:])


def model_rows(layout: Layout, roles: Roles) -> ModelRows | None:
    """Return Micromine's rows under the header, if the table has them."""
    if len(layout.sample) < 2 or min(roles.sizes) < 0 or roles.ends or not roles.centres:
        return None
    first, second, *_ = layout.sample
    blocks = layout.sample[2:_PROBED_ROWS] or [second]
    stated = _leading_numbers(first, len(first))
    if not stated or not all(numbers_of(blocks, place) for place in roles.columns):
        return None
    parent, largest = stated[1::2], [max(numbers_of(blocks, place)) for place in roles.sizes]
    holds_sizes = all(0 < size <= whole <= _MOST_SUB_BLOCKS * size for size, whole in zip(largest, parent))
    reach = _FAR_LARGER * max(parent)
    if not holds_sizes or not _is_no_block(first, blocks, roles, reach):
        return None
    turn = _leading_numbers(second, _WIDTH)
    is_turn = turn and max(map(abs, turn[:3])) <= 360 and _is_no_block(second, blocks, roles, reach)
    return ModelRows("".join(first[_WIDTH : _WIDTH + 1]).strip(), turn[:3] if turn and is_turn else None)
