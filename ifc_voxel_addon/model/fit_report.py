"""How a grid was fitted to boreholes, and how often it is right. The grid carries this with it."""

from __future__ import annotations

import math
import zlib
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any

import numpy as np

from ..support.arrays import flat, narrow

if TYPE_CHECKING:
    from .grid import Grid

# The layers that a fitted grid has beside its units.
PROBABILITY, DISTANCE = "Probability", "Distance to log"
PROBABILITY_OF = f"{PROBABILITY} of "  # then a unit's name
EDITED = "The grid has been edited or split since the fit, which its report and probabilities still describe."
_TYPES: dict[str, Any] = {
    "str": str,
    "list[str]": list,
    "float": int | float,
    "float | None": int | float | None,
}


def fingerprint_of(grid: Grid, layer: str) -> str:
    """Return a checksum of a grid's ground and one layer's values in it. Excavating does not change it."""
    ground = flat(grid.occupancy if grid.excavated is None else grid.occupancy | grid.excavated)
    values = narrow(flat(grid.layers[layer].data)[ground])
    return f"{zlib.crc32(values.tobytes(), zlib.crc32(np.packbits(ground).tobytes())):08x}"


@dataclass(frozen=True)
class FitReport:
    """A fitted grid's record. Its rates are from holes that were left out, and None with only one hole.

    Args:
        method: How it was fitted, with the user's groups, order and surfaces.
        layer: The name of the layer that holds the units.
        units: Their names, for the values 1, 2 and so on.
        holes: The names of the holes used.
        hole_spacing: The typical distance in metres from a hole to its three nearest.
        hit_rate: The share of the logged length on which the likeliest unit is the logged one.
        nearest_hole: The same for copying the nearest hole.
        brier: The mean squared error of the probabilities: 0 is perfect, and 2 the worst.
        calibration_error: The mean gap between stated probability and hit rate.
        by_unit: A line for each unit, with its hit rate.
        by_hole: A line for each hole, the worst first.
        calibration: A line for each class of probability, with its hit rate.
        warnings: What to beware of.
        fingerprint: What `fingerprint_of` gave when it was fitted.
    """

    method: str
    layer: str
    units: list[str]
    holes: list[str]
    hole_spacing: float
    hit_rate: float | None
    nearest_hole: float | None
    brier: float | None
    calibration_error: float | None
    by_unit: list[str]
    by_hole: list[str]
    calibration: list[str]
    warnings: list[str]
    fingerprint: str = ""

    def __post_init__(self) -> None:
        for field in fields(self):
            value = getattr(self, field.name)
            if (
                not isinstance(value, _TYPES[str(field.type)])
                or (isinstance(value, list) and not all(isinstance(line, str) for line in value))
                or (isinstance(value, float) and not math.isfinite(value))
            ):
                raise TypeError(f"the report has a wrong value as {field.name}")

    @property
    def far(self) -> float:
        """The distance to a log, in metres, beyond which ground is less well known than the hit rate says."""
        return float(f"{self.hole_spacing:.2g}")

    def is_edited(self, grid: Grid) -> bool:
        """Return whether the grid's cells or units differ from those that were fitted."""
        return self.layer not in grid.layers or fingerprint_of(grid, self.layer) != self.fingerprint

    def summary(self) -> list[str]:
        """Return a few sentences on the holes and the hit rate."""
        if self.hit_rate is None or self.nearest_hole is None or self.calibration_error is None:
            return [f"{self.layer} is fitted to too few holes to leave any out, so it has no hit rate."]
        return [
            f"{self.layer} is fitted to {len(self.holes):,} holes, typically {self.far:g} m apart.",
            f"With whole holes left out, it is right on {self.hit_rate:.1%} of the logged length; "
            f"copying the nearest hole gives {self.nearest_hole:.1%}.",
            f"Its probabilities are off by {100 * self.calibration_error:.1f} points on average.",
        ]

    def lines(self, grid: Grid) -> list[str]:
        """Return the summary, the method and the warnings as notes; first, if so, that `grid` is edited."""
        return [*[EDITED] * self.is_edited(grid), *self.summary(), self.method, *self.warnings]
