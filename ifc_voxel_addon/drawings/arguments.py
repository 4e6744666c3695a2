"""Check what a caller asks a drawing to show."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from ..analysis.tunnel.arguments import as_profile
from ..model.alignment import Alignment, Profile
from ..model.site import Model
from ..support.arrays import numbers
from ..support.errors import VoxelError, wrong_type
from ..support.limits import MAX_LENGTH

ALL_LEVELS = (-np.inf, np.inf)


def placed_line(line: Alignment, model: Model) -> Alignment:
    if not isinstance(line, Alignment):
        raise wrong_type("one Alignment", line)
    return line.placed_in(model)


def optional_profile(diameter: float | None, profile: Profile | ArrayLike | None) -> Profile | None:
    return None if diameter is None and profile is None else as_profile(diameter, profile)


def as_levels(levels: ArrayLike | None) -> tuple[float, float]:
    if levels is None:
        return ALL_LEVELS
    low, high = numbers(levels, (2,), "the levels are two numbers").tolist()
    if not -MAX_LENGTH < low < high < MAX_LENGTH:
        raise VoxelError(f"the levels are the lowest and then the highest to draw, not {low:g} and {high:g}")
    return low, high
