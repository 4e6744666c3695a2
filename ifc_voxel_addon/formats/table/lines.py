"""A table of points along a line."""

from __future__ import annotations

import io
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...model.alignment import Alignment
from ...model.alignment.stationing import Station, Stationing
from ...model.site import Model
from ...support.arrays import Array
from ...support.diagnostics import Diagnostic, warning
from ...support.errors import VoxelError, excerpt
from ...support.options import without_plus
from . import cells
from .meaning.comments import stated_facts
from .meaning.geometry import metres_by_axis
from .meaning.roles import find_roles
from .names import metres_per_unit, plain_name
from .options import TableOptions
from .text.layout import find_layout, source_of
from .text.sheet import TableRows, Values

_ROUNDING = 0.05  # metres
_CHAINAGE_NAMES = ("chainage", "station", "stationing", "ch", "sta")


class Points(NamedTuple):
    coordinates: Array  # [row, axis] in metres
    chainages: list[str] | None  # as they are written, where a column has them
    chainage_unit: float  # metres
    warnings: list[Diagnostic]


def read_points(data: bytes) -> Points:
    source = source_of(io.BytesIO(data))
    layout = find_layout(source, ())
    roles = find_roles(layout, TableOptions(), {})
    if not roles.centres or roles.high_ends or roles.to_centre or roles.are_indices:
        raise VoxelError("no header names X, Y and Z columns (such as X or easting)")
    chainages = [place for place, name in enumerate(layout.names) if plain_name(name) in _CHAINAGE_NAMES]
    warnings: list[Diagnostic] = []
    values = Values(TableRows(source, layout), None, roles.centres, chainages, warnings)
    units = metres_by_axis(layout.names, roles, stated_facts(layout), warnings)
    coordinates = np.stack([values.lengths(place) for place in roles.centres], 1) * units
    if not chainages:
        return Points(coordinates, None, units[0], warnings)
    texts, codes = values.texts(chainages[0])
    unit = metres_per_unit(layout.names[chainages[0]]) or units[0]
    return Points(coordinates, [texts[code] for code in codes.tolist()], unit, warnings)


def _chainages(texts: list[str], unit: float, length: float) -> tuple[float, float]:
    """The first and the last. Whether 1,200 is a fraction or thousands shows from the line's length."""
    ends = [without_plus(text) for text in (texts[0], texts[-1])]
    readings = [[cells.plain_number(text, mark) for text in ends] for mark in ".,"]
    numbers = [(float(first) * unit, float(last) * unit) for first, last in readings if first and last]
    if not numbers:
        raise VoxelError(f"the chainages from {excerpt(texts[0])} to {excerpt(texts[-1])} are not numbers")
    return min(numbers, key=lambda pair: abs(abs(pair[1] - pair[0]) - length))


def read_line(path: Path) -> Model:
    points = read_points(path.read_bytes())
    line = Alignment.through(points.coordinates, name=path.stem)
    if points.chainages:
        start, end = _chainages(points.chainages, points.chainage_unit, line.length)
        first = Station(0.0, start, -1 if end < start else 1)
        line = replace(line, stationing=Stationing([first], line.length))
        if abs(end - line.end) > _ROUNDING:
            clause = warning(
                "chainage-differs",
                f"ends at chainage {line.end:.3f}, measured from point to point; its table says {end:.3f}",
            )
            line = replace(line, notes=(clause,))
    return Model(warnings=points.warnings, alignments=[line])
