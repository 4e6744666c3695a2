"""What reading a table finds, to be shown before importing; and the options that change it."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from ...geometry.turn import turn_of
from ...support.arrays import transformed
from ...support.diagnostics import Diagnostic
from ...support.errors import VoxelError, one_line
from ...support.limits import check_counts
from . import cells
from .lattice.placing import BlockLattice
from .names import Header
from .options import SKIP, TableOptions
from .reader import TableReading
from .text.layout import opened

PLACING_ROLES = ("X", "Y", "Z", "DX", "DY", "DZ")
GROUND, LAYER, MODEL, LEFT_OUT = "GROUND", "LAYER", "MODEL", "SKIP"
PREVIEW_BYTES = 1 << 24
_MOST_RESAMPLED = 1 << 20


@dataclass
class ColumnFinding:
    """One column, as the import dialog lists it."""

    name: str
    role: str
    kind: str  # of its layer, if it makes one
    example: str


@dataclass
class LatticeFinding:
    """The grid that a table would give. Lengths are metres, and angles degrees."""

    counts: tuple[int, ...]
    voxel_size: tuple[float, ...]
    corner: list[float]
    turn: tuple[float, float, float]
    volume: float


def _lattice(reading: TableReading) -> LatticeFinding:
    """Without the layers' cells, and without resampling if that would keep the user waiting."""
    found, layers = reading.find()
    if isinstance(found, BlockLattice):
        counts, size, corner = found.occupancy.shape, found.voxel_size, found.matrix[:3, 3]
        volume = len(found.cells) * float(size.prod())
    else:
        size, low = np.array(reading.geometry.given_size), found.low.min(0)
        counts = tuple(int(count) for count in np.ceil((found.high.max(0) - low) / size - 1e-3).clip(1))
        corner, volume = transformed(found.matrix, low), float(np.prod(found.high - found.low, axis=1).sum())
        if check_counts(counts) <= _MOST_RESAMPLED:
            grid = reading.grid(found, layers)
            counts, volume = grid.counts, grid.occupied * grid.cell_volume
    return LatticeFinding(counts, tuple(size.tolist()), corner.tolist(), turn_of(found.matrix, 4), volume)


@dataclass
class TableFindings:
    """What the import dialog shows of a table."""

    columns: list[ColumnFinding] = field(default_factory=list)
    lattice: LatticeFinding | None = None
    rows: int = 0
    is_partial: bool = False  # only the first rows were read
    no_data: list[str] = field(default_factory=list)
    notes: list[Diagnostic] = field(default_factory=list)
    error: str = ""  # that would stop the import


def _roles(reading: TableReading, options: TableOptions) -> dict[int, str]:
    roles, header = reading.roles, Header(reading.layout.names)
    placing = [*roles.centres, *roles.sizes] if roles.centres else list(map(header.named, options.columns))
    found = dict.fromkeys([*reading.origin.columns, *roles.ends], MODEL)
    found |= {reading.maker.ground: GROUND} if reading.maker else {}
    return found | dict(zip(placing, PLACING_ROLES))


def _columns(reading: TableReading, options: TableOptions) -> list[ColumnFinding]:
    layout, maker, roles = reading.layout, reading.maker, _roles(reading, options)
    columns = []
    for place, name in enumerate(layout.names):
        example = next((row[place].strip() for row in layout.sample if row[place].strip()), "")
        layer = maker.layers.get(place) if maker else None
        likely = "real" if cells.looks_like_number(example) else "label"
        kind = layer.kind if layer else reading.kinds.get(place, likely)
        is_left_out = kind == SKIP or maker is not None and layer is None
        role = roles.get(place, LEFT_OUT if is_left_out else LAYER)
        columns.append(
            ColumnFinding(name or f"Column {place + 1}", role, likely if kind == SKIP else kind, example)
        )
    return columns


def examine(path: Path, options: TableOptions) -> TableFindings:
    """Return what reading a table with these options would give. A fault is told in `error`, not raised."""
    findings, reading = TableFindings(), None
    try:
        with opened(path, options.encoding, PREVIEW_BYTES) as file:
            reading = TableReading(path, file, options, PREVIEW_BYTES)
            reading.read_rows()
            findings.lattice = _lattice(reading)
    except (VoxelError, MemoryError) as error:
        findings.error = one_line(error)
    except OSError as error:
        findings.error = error.strerror or str(error)
    if reading:
        findings.columns, findings.no_data = _columns(reading, options), reading.no_data.marks
        findings.notes = reading.notes
        if reading.sheet:
            findings.rows, findings.is_partial = reading.sheet.rows, reading.sheet.is_partial
    return findings


def with_column(
    options: TableOptions, columns: list[ColumnFinding], place: int, role: str, kind: str
) -> TableOptions:
    """Return the options with which the column at `place` gets that role and kind."""
    number, before = str(place + 1), columns[place]
    header = Header([column.name for column in columns])
    kinds = [entry for entry in options.kinds if header.named(entry.rpartition("=")[0]) != place]
    if role == LEFT_OUT:
        kinds.append(f"{number}={SKIP}")
    elif role in (GROUND, LAYER) and (kind != before.kind or before.role not in (GROUND, LAYER)):
        kinds.append(f"{number}={kind}")
    elif role in (GROUND, LAYER):
        kinds = list(options.kinds)
    is_ground = role == GROUND and (before.role != GROUND or kind in ("integer", "label"))
    was_ground = options.ground is not None and header.named(options.ground) == place
    options = replace(
        options, kinds=kinds, ground=number if is_ground else None if was_ground else options.ground
    )
    if role in PLACING_ROLES or before.role in PLACING_ROLES:
        placing = {column.role: str(other + 1) for other, column in enumerate(columns) if other != place}
        placing[role] = number
        options = replace(options, columns=[placing.get(axis, "") for axis in PLACING_ROLES])
    return options
