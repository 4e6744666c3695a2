"""Boreholes, with their paths, logs and tests."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..support.arguments import as_one
from ..support.arrays import Array, box_corners, numbers, rows_of
from ..support.errors import VoxelError
from .frame import Frame
from .placing import Conversion

_DOWN = ((0.0, 0.0, 90.0),)
_STILL = np.eye(4)
_NAMES_STRATA = re.compile(r"geol_geol|unit|formation|strat|^geology$", re.I)
_NAMES_MATERIAL = re.compile(r"leg\b|legend|lith|soil|rock", re.I)
_IS_PROSE = re.compile(r"desc|rem\b|remark|comment|note", re.I)


class Interval(NamedTuple):
    """One row of a log. `top` and `base` are metres along the hole."""

    top: float
    base: float
    value: str | float


class Readings(NamedTuple):
    """A test's `values` at ascending `depths` along the hole, such as blow counts or cone resistances."""

    depths: Array
    values: Array
    unit: str = ""


def _directions(survey: Array) -> Array:
    azimuth, dip = np.radians(survey[:, 1:]).T
    level = np.where(np.abs(survey[:, 2]) == 90, 0, np.cos(dip))
    return np.stack([level * np.sin(azimuth), level * np.cos(azimuth), -np.sin(dip)], 1)


def _along_arcs(start: Array, end: Array, lengths: Array, shares: Array) -> Array:
    """The ways over a share of circular arcs that turn from one direction to another."""
    turn = 2 * np.arcsin(np.minimum(np.linalg.norm(end - start, axis=1) / 2, 1)) / np.pi

    def swept(part: Array) -> Array:
        """(1 - cos(part * angle)) / (angle * sin(angle)), in a form that holds for a straight arc too."""
        return (part * np.sinc(part * turn / 2)) ** 2 / (2 * np.sinc(turn))

    first, second = swept(np.ones_like(shares)) - swept(1 - shares), swept(shares)
    return lengths[:, None] * (first[:, None] * start + second[:, None] * end)


@dataclass(frozen=True, eq=False)
class Borehole:
    """A borehole, a trial pit or a cone test. Depths are metres along it, from its collar.

    Args:
        name: Unique within its site.
        collar: X, Y and Z of its top. Z is NaN where its level is not known.
        length: From the collar to its end.
        logs: For each column of its file, by that column's name, intervals from the top down.
        survey: Rows of depth, azimuth and dip, by ascending depth. The azimuth is degrees clockwise from +Y,
            and the dip degrees below the horizontal. By default the hole is upright.
        tests: Readings by the name of their column.
        water_strikes: The depths at which water was struck.
        frame: What its coordinates mean. With None they are those of its model.
    """

    name: str
    collar: Array
    length: float
    logs: Mapping[str, Sequence[Interval]] = field(default_factory=dict)
    survey: Array = field(default_factory=lambda: np.array(_DOWN))
    tests: Mapping[str, Readings] = field(default_factory=dict)
    water_strikes: Sequence[float] = ()
    frame: Frame | None = None

    def __post_init__(self) -> None:
        what = f"hole {as_one(self.name, str, 'a text for the name of a hole')!r}"
        collar = numbers(self.collar, (3,), f"the collar of {what} is three numbers")
        length = float(numbers(self.length, (), f"the length of {what} is a number"))
        survey = rows_of(self.survey, 3, f"the survey of {what} is rows of depth, azimuth and dip")
        if not np.isfinite([*collar[:2], length]).all() or np.isinf(collar[2]) or length < 0:
            raise VoxelError(f"{what} needs a position and a length of 0 or more")
        if len(survey) != 1 and not (len(survey) and (np.diff(survey[:, 0]) > 0).all()):
            raise VoxelError(f"the survey of {what} needs rows by ascending depth")
        if not np.isfinite(survey).all():
            raise VoxelError(f"the survey of {what} has a value that is not a number")
        if len(survey) > 1 and np.linalg.norm(np.diff(_directions(survey), axis=0), axis=1).max() > 1.999:
            raise VoxelError(f"{what} turns right round between two rows of its survey")
        for name, value in (("collar", collar), ("length", length), ("survey", survey)):
            object.__setattr__(self, name, value)

    @property
    def is_upright(self) -> bool:
        """Whether it goes straight down."""
        return bool((self.survey[:, 2] == 90).all())

    @cached_property
    def _stations(self) -> tuple[Array, Array]:
        """The direction at each row of the survey, and the way there from the collar."""
        depths, directions = self.survey[:, 0], _directions(self.survey)
        arcs = _along_arcs(directions[:-1], directions[1:], np.diff(depths), np.ones(len(depths) - 1))
        return directions, np.cumsum([depths[0] * directions[0], *arcs], axis=0)

    def points(self, depths: ArrayLike) -> Array:
        """Return the [n, 3] points at these depths, by minimum curvature.

        Above its first row of survey and below its last, the hole runs straight.
        """
        along = rows_of(depths, 1, "depths are numbers")[:, 0]
        if self.is_upright:
            return self.collar - np.outer(along, (0, 0, 1))
        known, (directions, ways) = self.survey[:, 0], self._stations
        within = along.clip(known[0], known[-1])
        before = np.searchsorted(known, within, "right") - 1
        after = np.minimum(before + 1, len(known) - 1)
        lengths = known[after] - known[before]
        shares = (within - known[before]) / np.where(lengths, lengths, 1)
        arcs = _along_arcs(directions[before], directions[after], lengths, shares)
        return self.collar + ways[before] + arcs + (along - within)[:, None] * directions[before]

    def extent(self) -> Array:
        """Return points that span it."""
        if self.is_upright:
            return np.array([self.collar, self.collar - (0, 0, self.length)])
        return box_corners(self.points([0, *self.survey[:, 0].clip(0, self.length), self.length]))

    def converted(self, conversion: Conversion) -> Borehole:
        """Return it in the frame that `conversion` leads to. Its azimuths turn with the map."""
        if (
            conversion.frame is self.frame
            and not conversion.between_maps
            and (conversion.matrix == _STILL).all()
        ):
            return self
        turn = np.degrees(np.arctan2(conversion.matrix[0, 1], conversion.matrix[1, 1]))
        collar = conversion.points(self.collar[None])[0]
        return replace(self, collar=collar, survey=self.survey + (0, turn, 0), frame=conversion.frame)


def is_prose(log: str) -> bool:
    """Return whether a log of this name holds descriptions, and not codes."""
    return bool(_IS_PROSE.search(log))


def default_log(holes: Iterable[Borehole]) -> str | None:
    """Return the name of the log that is likeliest to name the strata, or None if no log holds names.

    Of those that cover at least half as much as the longest, units come before materials, and prose last.
    """
    lengths: dict[str, float] = defaultdict(float)
    for hole in holes:
        for name, log in hole.logs.items():
            if log and isinstance(log[0].value, str):
                lengths[name] += log[-1].base - log[0].top

    def rank(name: str) -> tuple[bool, ...]:
        is_short = 2 * lengths[name] < max(lengths.values())
        return is_prose(name), is_short, *(not each.search(name) for each in patterns)

    patterns = _NAMES_STRATA, _NAMES_MATERIAL
    return min(lengths, key=rank, default=None)
