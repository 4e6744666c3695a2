"""Named excavations."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass

from numpy.typing import ArrayLike

from .alignment import Alignment, Profile


@dataclass(frozen=True, eq=False)
class Tunnel:
    """A profile that is driven along a line.

    Args:
        name: Stands in tables and drawings.
        line: Its alignment.
        diameter: Of a round profile, in metres.
        profile: Any other profile, or the corners of its outline.
        start: The first chainage; by default the line's.
        end: The last chainage; by default the line's.
    """

    name: str
    line: Alignment
    diameter: float | None = None
    _: KW_ONLY
    profile: Profile | ArrayLike | None = None
    start: float | None = None
    end: float | None = None


@dataclass(frozen=True, eq=False)
class Shaft:
    """An upright, round excavation.

    Args:
        name: Stands in tables and drawings.
        centre: X and Y of its axis.
        top: The level of its top.
        bottom: The level of its floor.
        diameter: In metres.
    """

    name: str
    centre: Sequence[float]
    top: float
    bottom: float
    diameter: float


@dataclass(frozen=True, eq=False)
class Pit:
    """An open excavation with a level floor.

    Args:
        name: Stands in tables and drawings.
        outline: X and Y of the corners of its floor.
        level: Of its floor.
        slope: The metres that its sides go out for each metre up.
    """

    name: str
    outline: ArrayLike
    level: float
    slope: float = 0.0


Work = Tunnel | Shaft | Pit
