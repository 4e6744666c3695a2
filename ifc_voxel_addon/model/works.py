"""Named excavations: tunnels, shafts and pits. Each is checked when it is made."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field
from numbers import Real
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..support.arguments import as_one
from ..support.arrays import Array, numbers
from ..support.errors import VoxelError, wrong_type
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


class ProfileSpan(NamedTuple):
    """A part of a tunnel that has one profile, between two distances from the start of its line."""

    first: float
    last: float
    profile: Profile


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
        changes: Pairs of a chainage and the profile, or the diameter, that holds from there on.

    Attributes:
        shape: The Profile at its start, however it was given.
        sections: Its parts that each have one profile, in order.
        distances: Of its two ends, from the start of the line.
    """

    name: str
    line: Alignment
    diameter: float | None = None
    _: KW_ONLY
    profile: Profile | ArrayLike | None = None
    start: float | str | None = None
    end: float | str | None = None
    changes: Sequence[tuple[float | str, Profile | ArrayLike]] = ()
    shape: Profile = field(init=False, repr=False)
    sections: list[ProfileSpan] = field(init=False, repr=False)
    distances: tuple[float, float] = field(init=False, repr=False)

    def __post_init__(self) -> None:
        as_one(self.name, str, "a text for the tunnel's name")
        shapes = {-np.inf: as_profile(self.diameter, self.profile)}
        first, last = as_line(self.line).between(self.start, self.end)
        shapes |= sorted(self._changed_shapes().items())
        limits = np.clip([*shapes, np.inf], first, last).tolist()
        spans = map(ProfileSpan, limits, limits[1:], shapes.values())
        sections = [span for span in spans if span.first < span.last]
        object.__setattr__(self, "distances", (first, last))
        object.__setattr__(self, "sections", sections)
        object.__setattr__(self, "shape", sections[0].profile)

    def _changed_shapes(self) -> dict[float, Profile]:
        """By the distance from which each holds."""
        shapes, needed = {}, "a list of pairs of a chainage and a profile for `changes`"
        if not isinstance(self.changes, list | tuple):
            raise wrong_type(needed, self.changes)
        for change in self.changes:
            if not isinstance(change, list | tuple) or len(change) != 2:
                raise wrong_type(needed, change)
            chainage, shape = change
            if (distance := self.line.distance(chainage)) in shapes:
                raise VoxelError(f"tunnel {self.name!r} changes its profile twice at chainage {chainage}")
            is_diameter = isinstance(shape, Real)
            shapes[distance] = as_profile(shape, None) if is_diameter else as_profile(None, shape)
        return shapes

    def shapes_at(self, distances: Array) -> list[tuple[Profile, Array]]:
        """Return each profile, with which of these distances have it. Those at its ends hold beyond."""
        which = np.searchsorted([span.first for span in self.sections[1:]], distances, "right")
        return [(self.sections[index].profile, which == index) for index in np.unique(which).tolist()]

    def shape_at(self, distance: float) -> Profile:
        """Return the profile at a distance from the start of the line; at a change, the one that follows."""
        return self.shapes_at(np.array([distance]))[0][0]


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
