"""Named excavations: tunnels, shafts and pits. Each is checked when it is made."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from ..support.arguments import as_one
from ..support.arrays import Array, numbers
from ..support.errors import VoxelError
from ..support.limits import MAX_LENGTH
from .alignment import Alignment, Profile
from .alignment.profiles import closed_outline

_FLATTEST = 1000.0  # metres out for each metre up


def as_line(line: Alignment) -> Alignment:
    """Return a script's alignment, or raise VoxelError if it is none or has no heights."""
    if not as_one(line, Alignment, "one Alignment").spans():
        raise VoxelError(f"alignment {line.name!r} has no heights, so it meets no ground")
    return line


def as_profile(diameter: float | None, profile: Profile | ArrayLike | None) -> Profile:
    """Return the profile that a script gives as a diameter, or else as a Profile or its corners."""
    if diameter is not None and profile is None:
        return Profile.circle(diameter)
    if diameter is not None or profile is None:
        raise VoxelError("a tunnel needs either a diameter or a profile")
    return profile if isinstance(profile, Profile) else Profile.through(profile)


def _check_number(number: float, what: str, least: float = -MAX_LENGTH, most: float = MAX_LENGTH) -> None:
    if not isinstance(number, Real) or not least <= float(number) <= most:
        limits = f" from {least:g} to {most:g}" * (most < MAX_LENGTH)
        raise VoxelError(f"{what} must be a number{limits}, not {number!r}")


@dataclass(frozen=True, eq=False)
class Tunnel:
    """A profile that is driven along a line.

    Args:
        name: Stands in tables and warnings.
        line: Its alignment.
        diameter: Of a round profile, in metres.
        profile: Any other profile, or the corners of its outline.
        start: The first chainage, as 2500 or "2+500"; by default the line's.
        end: The last chainage; by default the line's.

    Attributes:
        shape: The Profile, however it was given.
        distances: Of its two ends, from the start of the line.
    """

    name: str
    line: Alignment
    diameter: float | None = None
    _: KW_ONLY
    profile: Profile | ArrayLike | None = None
    start: float | str | None = None
    end: float | str | None = None
    shape: Profile = field(init=False, repr=False)
    distances: tuple[float, float] = field(init=False, repr=False)

    def __post_init__(self) -> None:
        as_one(self.name, str, "a text for the tunnel's name")
        object.__setattr__(self, "shape", as_profile(self.diameter, self.profile))
        object.__setattr__(self, "distances", as_line(self.line).between(self.start, self.end))


@dataclass(frozen=True, eq=False)
class Shaft:
    """An upright, round excavation.

    Args:
        name: Stands in tables and warnings.
        centre: X and Y of its axis, in project or map coordinates.
        top: The level of its top.
        bottom: The level of its floor.
        diameter: In metres.
    """

    name: str
    centre: Sequence[float]
    top: float
    bottom: float
    diameter: float

    def __post_init__(self) -> None:
        shaft = f"shaft {as_one(self.name, str, 'a text for the name of the shaft')!r}"
        for coordinate in numbers(self.centre, (2,), f"the centre of {shaft} is X and Y").tolist():
            _check_number(coordinate, f"each coordinate of {shaft}")
        _check_number(self.top, f"the top of {shaft}")
        _check_number(self.bottom, f"the bottom of {shaft}")
        _check_number(self.diameter, f"the diameter of {shaft}", 0.001, 10_000)
        if self.top <= self.bottom:
            raise VoxelError(f"the top of {shaft}, {self.top:g}, must be above its bottom, {self.bottom:g}")


@dataclass(frozen=True, eq=False)
class Pit:
    """An open excavation with a level floor. It reaches up through all the ground.

    Args:
        name: Stands in tables and warnings.
        outline: X and Y of the corners of its floor, in project or map coordinates.
        level: Of its floor.
        slope: The metres that its sides go out for each metre up.

    Attributes:
        floor: [n, 3], the corners anticlockwise.
    """

    name: str
    outline: ArrayLike
    level: float
    slope: float = 0.0
    floor: Array = field(init=False, repr=False)

    def __post_init__(self) -> None:
        pit = f"pit {as_one(self.name, str, 'a text for the name of the pit')!r}"
        corners, _ = closed_outline(self.outline, f"the outline of {pit}")
        _check_number(self.level, f"the level of {pit}")
        _check_number(self.slope, f"the side slope of {pit}", 0, _FLATTEST)
        object.__setattr__(self, "floor", np.column_stack([corners, np.full(len(corners), self.level)]))


Work = Tunnel | Shaft | Pit
