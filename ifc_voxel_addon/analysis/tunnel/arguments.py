"""Check what a caller gives as a tunnel."""

from __future__ import annotations

from numpy.typing import ArrayLike

from ...model.alignment import Alignment, Profile
from ...support.errors import VoxelError, wrong_type


def as_line(line: Alignment) -> Alignment:
    if not isinstance(line, Alignment):
        raise wrong_type("one Alignment", line)
    if not line.spans():
        raise VoxelError(f"alignment {line.name!r} has no heights, so it meets no ground")
    return line


def as_profile(diameter: float | None, profile: Profile | ArrayLike | None) -> Profile:
    if diameter is not None and profile is None:
        return Profile.circle(diameter)
    if diameter is not None or profile is None:
        raise VoxelError("a tunnel needs either a diameter or a profile")
    return profile if isinstance(profile, Profile) else Profile.through(profile)
