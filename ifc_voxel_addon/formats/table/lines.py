"""Make alignments of a table whose rows are points along one or more lines."""

from __future__ import annotations

import re
import unicodedata
from dataclasses import replace

import numpy as np

from ...model.alignment import Alignment
from ...model.alignment.stationing import Station, Stationing
from ...support.arrays import Array, run_starts, transformed
from ...support.diagnostics import note, warning
from ...support.errors import VoxelError, excerpt
from ...support.options import without_plus
from . import cells
from .meaning.no_data import listed_names
from .names import plain_name
from .reader import TableReading

MOST_POINTS = 1_000_000
_PROBED_ROWS = 1000
_ROUNDING = 0.05  # metres
_WINDING = 2  # times the distance across; the rows of even 2 x 2 blocks run farther
_CHAINAGE = re.compile(r"chainage|station(?:ing)?|ch|sta")
_LINE_NAME = re.compile(
    r"(?:(?:centre|center|poly)?line|tube|alignment|tunnel|axis|route|string|track|bore|drift|drive)"
    r"(?:name|id|no|nr|number)?"
)


def _column(table: TableReading, name: re.Pattern[str]) -> int | None:
    return next(
        (place for place, title in enumerate(table.layout.names) if name.fullmatch(plain_name(title))), None
    )


def _texts(table: TableReading, place: int) -> Array:
    texts, codes = table.values.texts(place)
    words = [unicodedata.normalize("NFKC", cells.unguarded(text)).strip() for text in texts]
    spellings: dict[str, str] = {}  # "NORTH" and "North" are one line
    return np.array([spellings.setdefault(word.casefold(), word) for word in words], object)[codes]


def _plan(table: TableReading) -> Array:
    """X and Y as complex numbers."""
    x, y = (table.values.lengths(place) for place in table.roles.centres[:2])
    return x.astype(np.float64) + 1j * y.astype(np.float64)


def _named_lines(table: TableReading) -> dict[str, Array]:
    """The rows of each line that a column such as `Tube` names; else all, under the file's name."""
    rows = np.arange(table.values.sheet.rows)
    if (place := _column(table, _LINE_NAME)) is not None:
        names = _texts(table, place)
        names = names[np.maximum.accumulate(rows * (names != ""))]  # a name may stand in its first row only
        distinct, firsts, codes = np.unique(names, return_index=True, return_inverse=True)
        if 1 < len(distinct) < len(rows):
            parts = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
            return {distinct[code] or table.name: parts[code] for code in np.argsort(firsts)}
    return {table.name: rows}


def _unnamed_lines(table: TableReading) -> dict[str, Array]:
    """Any other column names lines too, if the points double back wherever it changes."""
    steps = np.diff(_plan(table))
    turns_back = (steps[1:] * steps[:-1].conj()).real < 0  # at each point but the first and the last
    others = set(range(len(table.layout.names))) - set(table.roles.columns) if turns_back.any() else ()
    for place in sorted(others):
        names = _texts(table, place)
        parts = np.split(np.arange(len(names)), (firsts := run_starts(names))[1:])
        are_runs = 1 < len(firsts) == len(set(names)) and min(map(len, parts)) > 1
        if are_runs and (turns_back[firsts[1:] - 2] | turns_back[firsts[1:] - 1]).all():
            text = (
                f"The points double back wherever {table.layout.names[place]!r} changes, so each of its "
                "values is taken as a line of its own. If they are one line, remove that column."
            )
            table.notes.append(warning("lines-assumed", text))
            return {names[rows[0]] or table.name: rows for rows in parts}
    return {}


def _chainages(rows: Array, written: Array, unit: float) -> list[Array]:
    """Those of these rows in metres, as read with each decimal mark that they allow."""
    texts = [without_plus(text) for text in written[rows]]
    readings = ([cells.plain_number(text, mark) for text in texts] for mark in ".,")
    return [np.array(numbers, np.float64) * unit for numbers in readings if all(numbers)]


def is_stacked(table: TableReading) -> bool:
    """Return whether many rows lie straight above others, as blocks do and the points of a line cannot."""
    plan, z = _plan(table), table.values.lengths(table.roles.centres[2])
    lines = [rows[run_starts(plan[rows], z[rows])] for rows in _named_lines(table).values()]
    return 4 * sum(len(np.unique(plan[rows])) for rows in lines) < 3 * sum(map(len, lines))


def is_winding(table: TableReading) -> bool:
    """Return whether the rows run to and fro in plan, as those of one level of blocks do."""
    plan = _plan(table)
    return any(
        np.abs(np.diff(points)).sum() > _WINDING * np.hypot(np.ptp(points.real), np.ptp(points.imag))
        for points in (plan[rows] for rows in _named_lines(table).values())
    )


def has_chainages(table: TableReading) -> bool:
    """Return whether a column of chainages counts up or down along each line."""
    if (place := _column(table, _CHAINAGE)) is None:
        return False
    written = _texts(table, place)
    readings = (_chainages(rows[:_PROBED_ROWS], written, 1) for rows in _named_lines(table).values())
    return all(
        any(len(set(np.sign(np.diff(numbers)))) == 1 and np.ptp(numbers) for numbers in each)
        for each in readings
    )


def _with_chainages(line: Alignment, rows: Array, written: Array, unit: float) -> Alignment:
    """Whether 1,200 is a fraction or thousands shows from the line's length."""
    if not (readings := _chainages(rows[[0, -1]], written, unit)):
        first, last = map(excerpt, written[rows[[0, -1]]])
        raise VoxelError(f"the chainages from {first} to {last} are not numbers")
    start, end = min(readings, key=lambda ends: abs(np.ptp(ends) - line.length)).tolist()
    line = replace(line, stationing=Stationing([Station(0.0, start, -1 if end < start else 1)], line.length))
    if abs(end - line.end) <= _ROUNDING:
        return line
    text = f"ends at chainage {line.end:.3f}, measured from point to point; its table says {end:.3f}"
    return replace(line, notes=(*line.notes, warning("chainage-differs", text)))


def world_points(table: TableReading) -> Array:
    """Return the rows' points. They are local unless they lie far nearer to a stated origin than to zero."""
    roles = table.roles
    if not roles.centres or roles.high_ends or roles.to_centre or roles.are_indices:
        raise VoxelError("no header names X, Y and Z columns (such as X or easting)")
    points, stated = table.geometry.points().points(), table.origin
    if stated.origin is None:
        table.check_origin(points[0])
        if stated.axes is not None:
            text = "The table states a turn but no origin, so its points stay as they are."
            table.notes.append(warning("turn-not-applied", text))
        return points
    to_world, to_local = (
        np.hypot(*(points - at)[:, :2].T).min() for at in (stated.origin, stated.local_origin)
    )
    if 10 * to_world < to_local:
        text = "The points lie near the stated origin, so they are taken as world coordinates, and not moved."
        table.notes.append(warning("origin-not-applied", text))
        return points
    table.notes += [stated.note(), *stated.turn.notes()]
    return transformed(stated.to_world(), points)


def read_lines(table: TableReading) -> list[Alignment]:
    """Return the lines of a table whose rows are read, and add what was assumed to its notes."""
    if table.values.sheet.rows > MOST_POINTS:
        raise VoxelError(f"a table of lines may have {MOST_POINTS:,} points at most")
    points, named, lines = world_points(table), _named_lines(table), []
    if len(named) > 1:
        text = f"The table holds {len(named)} lines: {listed_names(list(named))}."
        table.notes.append(note("several-lines", text))
    chainage = _column(table, _CHAINAGE)
    written = None if chainage is None else _texts(table, chainage)
    for name, rows in (named if len(named) > 1 else _unnamed_lines(table) or named).items():
        if len(rows) < 2:
            raise VoxelError(f"{table.row_name(rows[0])} is alone, and a line needs two or more points")
        line = Alignment.through(
            points[rows], name=name, point_names=list(map(table.row_name, rows.tolist()))
        )
        if chainage is not None and written is not None:
            line = _with_chainages(line, rows, written, table.geometry.unit_of(chainage, 0))
        lines.append(line)
    table.check_encoding()
    return lines
