"""The options of tunnels, shafts and pits, from which come the commands' flags and Blender's properties."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...model.alignment import Alignment, Profile
from ...model.works import Tunnel, as_line, as_profile
from ...support.arrays import numbers
from ...support.errors import VoxelError
from ...support.options import Choice, Option, declared

DEFAULT_STEP = 20.0
DEFAULT_THRESHOLD = 0.05
_SHAPES = (
    Choice("circle", "CIRCLE", "Circle", "A round tunnel with the line at its centre"),
    Choice(
        "horseshoe",
        "HORSESHOE",
        "Horseshoe",
        "A half circle on upright walls and a level floor, with the line at half height",
    ),
    Choice("box", "BOX", "Box", "A rectangle with the line at its centre"),
    Choice("outline", "CURVE", "Own Curve", "A flat, closed curve, with the line at its origin"),
)
_STRETCHES = (
    Choice("step", "STEP", "From the Start", "Equal stretches, counted from the first chainage"),
    Choice("round", "ROUND", "Round Chainages", "Stretches end at multiples of the step"),
    Choice("runs", "RUNS", "By Ground", "A stretch ends where the ground on the axis changes"),
)
TUNNEL_OPTIONS = declared(
    Option("shape", "choice", "Profile", "The shape of the face", "circle", _SHAPES),
    Option(
        "diameter", "length", "Diameter", "Of a round excavation, in metres", 10.0, metavar="D", least=0.01
    ),
    Option("width", "length", "Width", "Of the excavation, in metres", 10.0, least=0.01),
    Option("height", "length", "Height", "From invert to crown, in metres", 8.0, least=0.01),
    Option(
        "offset",
        "lengths",
        "Offset",
        "Move the profile to the right of the line and up, in metres",
        (0.0, 0.0),
        metavar=("RIGHT", "UP"),
        count=2,
    ),
    Option("start", "chainage", "From", "The first chainage", flag="--from", metavar="CHAINAGE"),
    Option("end", "chainage", "To", "The last chainage", flag="--to", metavar="CHAINAGE"),
    Option("stretches", "choice", "Stretches", "Where the table's stretches end", "step", _STRETCHES),
    Option(
        "step",
        "length",
        "Step",
        "The length of a stretch in plan, in metres",
        DEFAULT_STEP,
        metavar="S",
        least=0.01,
    ),
)
SHAFT_OPTIONS = declared(
    Option(
        "centre",
        "numbers",
        "Centre",
        "X and Y of the axis, in project or map coordinates",
        metavar=("X", "Y"),
        count=2,
    ),
    Option("top", "length", "Top", "The top's true height, in metres", metavar="Z"),
    Option("bottom", "length", "Bottom", "The floor's true height, in metres", metavar="Z"),
    TUNNEL_OPTIONS["diameter"],
)
PIT_OPTIONS = declared(
    Option("level", "length", "Level", "The floor's true height, in metres", metavar="Z", remembered=False),
    Option("slope", "length", "Side Slope", "Metres out for each metre up; 0 is upright", 0.0, least=0),
)
FACE_OPTIONS = declared(
    Option(
        "threshold",
        "length",
        "Threshold",
        "The share of the face, from 0 to 0.5, from which a unit counts",
        DEFAULT_THRESHOLD,
        metavar="SHARE",
        least=0,
    ),
    Option(
        "reaches",
        "chainages",
        "Reaches",
        "Reaches of your own: the chainages of their limits, in order",
        metavar="CHAINAGE",
        count="+",
    ),
)
BILL_OPTIONS = declared(
    Option("by", "layer", "By", "The layer that divides the ground", metavar="LAYER"),
    Option(
        "parameters",
        "text",
        "Parameters",
        "A CSV or Excel table with a row for each unit: its unit weight, bulking and whatever else you have",
        metavar="TABLE",
    ),
)
COLUMN_OPTIONS = declared(
    Option(
        "stress_at",
        "chainage",
        "Chainage",
        "Give the soil column and the stresses at this chainage",
        metavar="CHAINAGE",
    ),
    BILL_OPTIONS["parameters"],
    Option("water", "text", "Water", "The water's level, or its surface", metavar="LEVEL|SURFACE"),
)


def profile_from(
    shape: str = "circle",
    diameter: float = 10.0,
    width: float = 10.0,
    height: float = 8.0,
    outline: Profile | ArrayLike | None = None,
    offset: Sequence[float] = (0.0, 0.0),
) -> Profile:
    """Return the profile that values of `TUNNEL_OPTIONS` describe; `outline` is for the shape "outline"."""
    shape = TUNNEL_OPTIONS["shape"].parse(shape)
    if shape == "circle":
        profile = Profile.circle(diameter)
    elif shape == "outline":
        profile = as_profile(None, outline)
    else:
        profile = (Profile.horseshoe if shape == "horseshoe" else Profile.box)(width, height)
    return profile.shifted(*numbers(offset, (2,), "an offset is two lengths, right and up").tolist())


def values_of_profile(profile: Profile) -> dict[str, Any]:
    """Return the arguments for which `profile_from` gives this profile."""
    width, height = np.ptp(profile.outline, axis=0).round(9).tolist()
    offset = (profile.middle.round(9) + 0.0).tolist()
    sizes: dict[str, float] = {"width": width, "height": height}
    for shape, given in {"circle": {"diameter": width}, "box": sizes, "horseshoe": sizes}.items():
        values: dict[str, Any] = {"shape": shape, **given, "offset": offset}
        with suppress(VoxelError):
            outline = profile_from(**values).outline
            if outline.shape == profile.outline.shape and np.allclose(outline, profile.outline, 0, 1e-6):
                return values
    return {"shape": "outline", "outline": profile.outline.tolist()}


def tunnel_from(
    line: Alignment,
    shape: str = "circle",
    diameter: float = 10.0,
    width: float = 10.0,
    height: float = 8.0,
    outline: Profile | ArrayLike | None = None,
    offset: Sequence[float] = (0.0, 0.0),
    start: float | str | None = None,
    end: float | str | None = None,
    changes: Sequence[tuple[float | str, Profile]] = (),
) -> Tunnel:
    """Return the tunnel on a line, and of its name, that values of `TUNNEL_OPTIONS` describe."""
    profile = profile_from(shape, diameter, width, height, outline, offset)
    return Tunnel(as_line(line).name, line, profile=profile, start=start, end=end, changes=changes)


def reaches_from(limits: Sequence[float] | None) -> list[tuple[float, float]] | None:
    """Return `reaches` for `faces`, from the value of that option: each reach ends where the next starts."""
    if limits and len(limits) < 2:
        raise VoxelError("reaches need at least two chainages, a start and an end")
    return list(pairwise(limits)) if limits else None


def stretches_from(stretches: str = "step", step: float = DEFAULT_STEP) -> tuple[float | None, bool]:
    """Return `step` and `rounded` for `survey`, from the values of these two options."""
    stretches = TUNNEL_OPTIONS["stretches"].parse(stretches)
    return None if stretches == "runs" else step, stretches == "round"
