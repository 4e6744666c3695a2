"""Our property set that holds all of a hole, in metres and from its placement."""

from __future__ import annotations

import json
import math
from typing import Any

import numpy as np

from ....model.boreholes import Borehole, Interval, Readings
from ....model.frame import Frame
from ....model.placing import Conversion
from ....support.arrays import Array
from ....support.errors import RecordError
from ...step.values import Enum, Typed
from ..properties.property_sets import Properties


def _json(data: object) -> Typed:
    return Typed("IFCTEXT", json.dumps(data, separators=(",", ":"), default=lambda part: part.tolist()))


def properties_of(hole: Borehole) -> dict[str, Any]:
    """Return the properties that hold a hole whose collar is its product's placement."""
    path = {"length": hole.length, "survey": hole.survey}
    return {
        "Name": Typed("IFCTEXT", hole.name),
        "HasLevel": Typed("IFCBOOLEAN", Enum("F" if math.isnan(hole.collar[2]) else "T")),
        "Path": _json(path),
        "Logs": _json(
            {
                name: [(float(top), float(base), value) for top, base, value in log]
                for name, log in hole.logs.items()
            }
        ),
        "Tests": _json({name: _readings(*test) for name, test in hole.tests.items()}),
        "WaterStrikes": _json(list(map(float, hole.water_strikes))),
    }


def _interval(top: float, base: float, value: str | float) -> Interval:
    if not 0 <= float(base) - float(top) < math.inf:
        raise ValueError
    return Interval(float(top), float(base), value if isinstance(value, str | int) else float(value))


def _readings(depths: Array, values: Array, unit: str) -> Readings:
    depths_and_values = np.array([depths, values], float).reshape(2, len(depths))
    return Readings(depths_and_values[0], depths_and_values[1], str(unit))


def hole_in(properties: Properties, matrix: Array) -> Borehole:
    """Return the hole that a property set holds, for a product at this placement."""
    properties.check_version()
    try:
        path, logs, tests, strikes = (
            json.loads(properties.value(name)) for name in ("Path", "Logs", "Tests", "WaterStrikes")
        )
        hole = Borehole(
            properties.value("Name"),
            np.array([0, 0, np.nan if properties.value("HasLevel") == Enum("F") else 0]),
            path["length"],
            {name: [_interval(*row) for row in rows] for name, rows in logs.items()},
            path["survey"],
            {name: _readings(*test) for name, test in tests.items()},
            tuple(map(float, strikes)),
        )
    except (ValueError, TypeError, KeyError, AttributeError, OverflowError, RecursionError):
        raise RecordError(properties.number, "is damaged") from None
    if matrix[2, 2] < 1 - 1e-9:
        raise RecordError(properties.number, "belongs to a hole that another program has tilted")
    return hole.converted(Conversion(Frame(), matrix))
