"""The uncertainty along a tunnel, as figures. `start` and `end` are chainages, and volumes are in m3."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from ...model.legends.colours import Colour
from ...support.diagnostics import Diagnostic
from ...support.errors import VoxelError

MEANING = (
    "The chance is that of a point of the face, picked at random, lying in the unit. "
    "The chance of meeting the unit somewhere in the face is at least as great."
)
_SURE = 0.9
_LEAST_SURE_SHARE = 0.25  # of the tunnel's ground
_MOST_REACHES = 5
_MOST_UNITS_NAMED, _WORTH_NAMING = 3, 0.1


class ExpectedVolume(NamedTuple):
    """One unit's volume: `likeliest` where it is the cells' unit, and `expected` by their probabilities."""

    value: str
    name: str
    likeliest: float
    expected: float
    colour: Colour


class Chance(NamedTuple):
    """The `chance` that a point of a stretch, picked at random, lies in one unit."""

    start: float
    end: float
    distances: tuple[float, float]  # from the start of the line
    chance: float
    colour: Colour


class UnsureReach(NamedTuple):
    """A part of the tunnel in which the cells' units have a low mean `probability`."""

    start: float
    end: float
    probability: float
    units: list[str]  # that it may be in, the likeliest first
    distance_to_log: float | None  # the mean, in metres, where the grid has it


@dataclass(frozen=True)
class StretchChances:
    """A stretch of the survey, with each unit that may be in it."""

    start: float
    end: float
    distances: tuple[float, float]
    volumes: list[ExpectedVolume]
    probability: float | None  # the mean, of the cells' own units; None where no cell has one
    distance_to_log: float | None

    @property
    def volume(self) -> float:
        """Of its ground."""
        return sum(row.likeliest for row in self.volumes)


def _summed(stretches: list[StretchChances]) -> list[ExpectedVolume]:
    totals: dict[tuple[str, str], ExpectedVolume] = {}
    for row in (row for stretch in stretches for row in stretch.volumes):
        if before := totals.get(row[:2]):
            row = row._replace(
                likeliest=row.likeliest + before.likeliest, expected=row.expected + before.expected
            )
        totals[row[:2]] = row
    return sorted(totals.values(), key=lambda row: -row.expected)


def _mean(stretches: list[StretchChances], figure: str) -> float | None:
    known = [(value, each.volume) for each in stretches if (value := getattr(each, figure)) is not None]
    return sum(value * volume for value, volume in known) / sum(v for _, v in known) if known else None


def _reach(stretches: list[StretchChances]) -> UnsureReach:
    whole, likeliest = sum(stretch.volume for stretch in stretches), _summed(stretches)[:_MOST_UNITS_NAMED]
    return UnsureReach(
        stretches[0].start,
        stretches[-1].end,
        _mean(stretches, "probability") or 0.0,
        [row.name for row in likeliest if row.expected >= _WORTH_NAMING * whole],
        _mean(stretches, "distance_to_log"),
    )


@dataclass(frozen=True)
class Uncertainty:
    """What the grids' probabilities say of one tunnel.

    It gives no range for a total, since a grid does not say how its cells' errors go together.

    Args:
        units: The names of the units that have probabilities. With none, nothing is known but how sure
            each cell's own unit is, and the expected volumes are the likeliest.
        stretches: Those of the survey.
        warnings: What to beware of; the survey has them too.
    """

    units: list[str]
    stretches: list[StretchChances]
    warnings: list[Diagnostic]

    @property
    def totals(self) -> list[ExpectedVolume]:
        """Each unit over the whole tunnel, by falling expected volume."""
        return _summed(self.stretches)

    def face(self, unit: str) -> list[Chance]:
        """Return for each stretch the chance that a point of the face, picked at random, lies in a unit."""
        colours = {row.name: row.colour for row in self.totals}
        if not self.units or unit not in (*self.units, *colours):
            known = ", ".join(map(repr, self.units)) or "none; fit with each unit's probability"
            raise VoxelError(f"there is no probability of {unit!r}; the units that have one: {known}")
        return [
            Chance(
                stretch.start,
                stretch.end,
                stretch.distances,
                min(sum(row.expected for row in stretch.volumes if row.name == unit) / stretch.volume, 1.0),
                colours.get(unit, (0.5, 0.5, 0.5)),
            )
            for stretch in self.stretches
        ]

    @property
    def least_sure(self) -> list[UnsureReach]:
        """Up to five reaches, the least sure first, in the quarter of the ground that is least sure.

        A stretch whose units have a mean probability of 90% or more is in none.
        """
        stretches, left = self.stretches, _LEAST_SURE_SHARE * sum(each.volume for each in self.stretches)
        rated = [(each.probability, n) for n, each in enumerate(stretches) if each.probability is not None]
        chosen = []
        for probability, place in sorted(rated):
            if left > 0 and probability < _SURE:
                chosen.append(place)
                left -= stretches[place].volume
        reaches: list[list[StretchChances]] = []
        for stretch in (stretches[place] for place in sorted(chosen)):
            if not reaches or reaches[-1][-1].distances[1] != stretch.distances[0]:
                reaches.append([])
            reaches[-1].append(stretch)
        return sorted(map(_reach, reaches), key=lambda reach: reach.probability)[:_MOST_REACHES]
