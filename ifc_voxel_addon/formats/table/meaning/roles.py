"""Decide which columns place the blocks."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from ....support.diagnostics import Diagnostic, note, warning
from ....support.errors import VoxelError
from .. import cells, names
from ..names import Header, Triple
from ..options import COLUMN_KINDS, TableOptions
from ..text.layout import Layout, Row

_FAR_LARGER = 10
_PROBED_ROWS = 20
_OFF_MIDDLE = 0.02  # of a block


@dataclass
class Roles:
    """Columns by axis; -1 for none."""

    centres: Triple = field(default_factory=list)  # empty where the rows' order places them
    sizes: Triple = field(default_factory=lambda: [-1] * 3)
    high_ends: Triple | None = None  # with which `centres` are the low ends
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
        return [*(self.high_ends or ()), *(place for pair in self.faces.values() for place in pair)]


def asked_kinds(layout: Layout, options: TableOptions) -> dict[int, str]:
    given = [options.kinds] if isinstance(options.kinds, str) else options.kinds or ()
    pairs = given.items() if isinstance(given, Mapping) else (str(own).rpartition("=")[::2] for own in given)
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
        own for own, far in zip(candidates, reach) if far * _FAR_LARGER >= max(reach) or max(reach) < 0
    )
    other = next(own for own in candidates if own is not best)
    used, unused = (", ".join(layout.names[place] for place in own) for own in (best, other))
    roles.notes.append(
        warning(
            "columns-chosen",
            f"The blocks are placed by {used}, not by {unused}; the option `columns` changes that.",
        )
    )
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
    high_ends = ends[1] if ends and ends[0] == centres and max(sizes) < 0 else None
    to_centre = 0.5 if centres == header.corners() and min(sizes) >= 0 else 0.0
    roles = Roles(centres, sizes, high_ends, to_centre, are_indices=centres == header.indices())
    if names.is_depth(title := header.names[centres[2]]):
        roles.notes.append(
            warning(
                "depths-up",
                f"Column {title!r} is named as Z, so it points up, although it reads like a depth.",
            )
        )
    return roles


def _faces(header: Header, roles: Roles, rows: list[Row]) -> dict[int, tuple[int, int]]:
    """Columns such as `zmin` and `zmax` give sizes if the centres lie midway between them."""

    def surrounds(pair: tuple[int, int], centre: int) -> bool:
        columns = [numbers_of(rows, place) for place in (*pair, centre)]
        return all(len(own) == len(rows) for own in columns) and all(
            abs((one + other) / 2 - middle) < _OFF_MIDDLE * abs(other - one)
            for one, other, middle in zip(*columns)
        )

    return {
        axis: pair
        for axis, centre in enumerate(roles.centres)
        if roles.sizes[axis] < 0 and (pair := header.faces(axis)) and surrounds(pair, centre)
    }


def find_roles(layout: Layout, options: TableOptions, kinds: Mapping[int, str]) -> Roles:
    if layout.is_literal and not options.columns:
        return Roles([0, 1, 2], [3, 4, 5])
    header, roles = Header(layout.names, ignored=list(kinds)), Roles()
    if options.columns:
        roles = _named(header, options)
    elif candidates := header.centres():
        roles.centres = _world_first(candidates, layout, roles)
        roles.is_depth = names.is_depth(layout.names[roles.centres[2]])
        sizes = [header.sizes(own) for own in (roles.centres, *candidates)]
        roles.sizes = max(sizes, key=lambda own: sum(place >= 0 for place in own))
        if min(roles.sizes) < 0 <= max(roles.sizes):
            titles = " and ".join(repr(layout.names[place]) for place in roles.sizes if place >= 0)
            roles.notes.append(
                note(
                    "columns-chosen",
                    f"The blocks' sizes are taken from {titles}; the other axes have no size column.",
                )
            )
    elif ends := header.ends():
        roles.centres, roles.high_ends = ends
    elif corners := header.corners():
        roles.centres, roles.sizes, roles.to_centre = corners, header.sizes(), 0.5
    elif indices := header.indices():
        roles.centres, roles.sizes, roles.are_indices = indices, header.sizes(), True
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
