"""Chainage: the name of a distance along a line, which station equations make jump."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...support.arrays import Array
from ...support.errors import VoxelError
from ...support.limits import MAX_LENGTH
from .horizontal import Side

_SLACK = 1e-3  # metres by which a rounded chainage may pass an end


class Station(NamedTuple):
    """From this distance on, chainage counts from this value."""

    distance: float
    chainage: float
    sense: int = 1  # -1 where it counts down


def chainage_text(chainage: float, decimals: int = 0) -> str:
    """Return a chainage as engineers write it: 1+250 is 1,250 m."""
    kilometres, metres = divmod(round(abs(chainage), decimals), 1000)
    sign = "-" if chainage < 0 and (kilometres or metres) else ""
    width = 4 + decimals if decimals else 3
    return f"{sign}{kilometres:.0f}+{metres:0{width}.{decimals}f}"


class Stationing:
    """A line's chainages. The first station is at distance 0; those from its end on have no effect."""

    def __init__(self, stations: Sequence[Station], length: float) -> None:
        if not all(abs(station.chainage) < MAX_LENGTH for station in stations):
            raise VoxelError("a chainage is out of range")
        equations = {station.distance: station for station in stations[1:] if 0 < station.distance < length}
        self.stations = (stations[0], *sorted(equations.values()))
        self.starts, self._chainages, self._senses = np.array(self.stations, float).T
        self.ends = np.append(self.starts[1:], length)

    def chainages(self, distances: Array, side: Side = "right") -> Array:
        """Return the chainages of distances."""
        which = np.maximum(np.searchsorted(self.starts, distances, side) - 1, 0)
        return self._chainages[which] + self._senses[which] * (distances - self.starts[which])

    def distances(self, chainages: Array, after: float = -np.inf) -> Array:
        """Return the first place after a distance that has each chainage; NaN where none has."""
        found = np.full(chainages.shape, np.nan)
        for slack in (0.0, _SLACK):
            for (start, chainage, sense), end in zip(self.stations, self.ends):
                distances = start + sense * (chainages - chainage)
                fits = np.isnan(found) & (distances >= start - slack) & (distances <= end + slack)
                fits &= distances > after
                found[fits] = distances[fits].clip(start, end)
        return found

    def round_distances(self, step: float) -> Array:
        """Return where the chainage is a multiple of the step, in order."""
        found = []
        for (start, chainage, sense), end in zip(self.stations, self.ends):
            first = -sense * chainage % step
            found.append(start + np.arange(first, end - start + 1e-9, step))
        return np.unique(np.concatenate(found))
