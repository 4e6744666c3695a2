"""The turn that a table states, in the words and senses of different programs."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, field

from ....support.diagnostics import Diagnostic, warning
from .. import names
from .statements import Pairs, numbers_after, statement_of

_OF_MODEL = r"(?:(?:grid|model|rotation)[ _])?"
_AXIS = r"[xy][ _-]axis"
_AZIMUTH = rf"{_OF_MODEL}azimuth"
_BEARING = rf"{_OF_MODEL}(?:{_AXIS} )?bearing(?: of (?:the )?{_AXIS})?"
_ROTATION = (
    rf"{_OF_MODEL}(?:z[ _]|[\w-]*clockwise )?rot(?:ation)?(?:[ _]?angle)?"
    r"(?:[ _]?(?:about |around )?(?:the )?z(?:[ -]axis)?)?"
)
_SENSE = re.compile(r"clockwise|\bc?cw\b|from north", re.I)
_ANTICLOCKWISE = re.compile(r"(?:anti|counter)[ -]?clockwise|\bccw\b", re.I)
_RADIANS = re.compile(r"(?<![a-z])rad(?:ians?)?\b", re.I)
# Vulcan states the bearing of the X axis, and Surpac that of the Y axis.
_OF_X_AXIS = re.compile(r"\bx[ _-]axis|vulcan|\b(?:xcentre|centroid_x|dim_x|xlength)\b", re.I)
_OF_Y_AXIS = re.compile(r"\by[ _-]axis|surpac|size ?\(y\)", re.I)


@dataclass
class StatedTurn:
    angles: tuple[float, float, float] = (0.0, 0.0, 0.0)  # azimuth, dip and pitch
    doubt: str = ""  # how an angle with several readings is taken
    passed_over: list[str] = field(default_factory=list)  # tilts whose sense differs between programs

    def notes(self) -> list[Diagnostic]:
        notes = [warning("turn-assumed", self.doubt)] if self.doubt else []
        if self.passed_over:
            notes.append(
                warning(
                    "turn-not-applied",
                    f"The stated {' and '.join(self.passed_over)} is not applied, since programs differ "
                    "in its sense; give the turn yourself.",
                )
            )
        return notes


def _degrees(key: str, text: str, *plain_names: str) -> float | None:
    """Clockwise, unless the statement says otherwise."""
    pairs, statement = Pairs(text), statement_of(key, text)
    if not (numbers := numbers_after(key, text) or pairs.at(pairs.header.first(*plain_names))):
        return None
    angle = math.degrees(numbers[0]) if _RADIANS.search(statement) else numbers[0]
    return -angle if _ANTICLOCKWISE.search(statement) else angle


def _from_bearing(bearing: float, statement: str, context: str) -> StatedTurn:
    for words in (statement, context):
        if (is_of_x := bool(_OF_X_AXIS.search(words))) != bool(_OF_Y_AXIS.search(words)):
            return StatedTurn((bearing - 90 if is_of_x else bearing, 0.0, 0.0))
    doubt = (
        f"The bearing of {bearing:g}° is taken as that of the Y axis; "
        f"if it is that of the X axis, as in Vulcan, give a turn of {bearing - 90:g}."
    )
    return StatedTurn((bearing, 0.0, 0.0), doubt if bearing else "")


def _from_rotation(rotation: float, statement: str) -> StatedTurn:
    doubt = (
        f"The rotation of {rotation:g}° is taken as clockwise; if it is not, give a turn of {-rotation:g}."
    )
    is_clear = rotation % 180 == 0 or _SENSE.search(statement)
    return StatedTurn((rotation, 0.0, 0.0), "" if is_clear else doubt)


def stated_turn(text: str, context: str) -> StatedTurn:
    """From lines such as `bearing: 30`. The names in `context` may tell which program wrote them."""
    tilts = {name: _degrees(name, text, name) or 0.0 for name in names.TILTS}
    azimuth = _degrees(_AZIMUTH, text, *names.AZIMUTHS)
    bearing = _degrees(_BEARING, text, "bearing")
    rotation = _degrees(_ROTATION, text, *names.ROTATIONS)
    if not azimuth and bearing is not None:
        turn = _from_bearing(bearing, statement_of(_BEARING, text), context)
    elif not azimuth and (rotation or any(numbers_after(_ROTATION, text))):
        turn = _from_rotation(rotation or 0.0, statement_of(_ROTATION, text))
        tilts["second or third rotation"] = any(numbers_after(_ROTATION, text)[1:])
    else:
        # Isatis counts its theta anticlockwise.
        turn = StatedTurn((azimuth or -Pairs(text).one("theta"), tilts.pop("dip"), tilts.pop("pitch")))
    turn.passed_over = [name for name, degrees in tilts.items() if degrees]
    return turn
