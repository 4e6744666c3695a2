"""A table of parameters by unit of ground, such as unit weight, bulking and strength."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Mapping
from numbers import Real
from typing import NamedTuple

from ...support.diagnostics import Diagnostic, warning
from ...support.errors import VoxelError, wrong_type

GRAVITY = 9.81  # m/s2, and so the unit weight of water in kN/m3
Parameters = Mapping[str, Mapping[str, float | str | None]]

_HEADING = re.compile(
    r"(?:bulk |total |moist )?(?P<wet>saturated |sat )?"
    r"(?P<kind>unit ?weight|gamma|γ|density|(?:bulking|swell)(?: factor)?)(?P<wet_after> ?sat(?:urated)?)?"
    r" ?(?:[(\[](?P<unit>.*)[)\]]|(?P<bare>%|\w+[/ ]\w+))?"
)
# What one of each unit weighs, in kN/m3.
_WEIGHTS = {"knm3": 1.0, "kgm3": GRAVITY / 1000, "pcf": 0.157087, "lbft3": 0.157087}
_WEIGHTS |= dict.fromkeys(("tm3", "mgm3", "gcm3"), GRAVITY)
_LIKELY_WEIGHTS = 8.0, 60.0  # kN/m3; a number without a unit that gives another is in some other unit
_LIKELY_BULKING = 0.7, 3.0


class UnitParameters(NamedTuple):
    """What is known of one unit. Weights are in kN/m3."""

    weight: float | None = None
    saturated_weight: float | None = None  # below the water surface
    bulking: float | None = None  # loose volume over volume in place
    given: Mapping[str, float | str] = {}  # all of the user's, under their own headings


def _weight(number: float, is_density: bool, unit: str, where: str) -> float:
    stated = re.sub(r"[/^ ]", "", unit.replace("³", "3"))
    if stated and stated not in _WEIGHTS:
        raise VoxelError(f"{where}: the unit must be kN/m3, t/m3, kg/m3 or pcf")
    weight = number * _WEIGHTS[stated or ("tm3" if is_density else "knm3")]
    if weight < 0 or weight > 4 * _LIKELY_WEIGHTS[1]:
        raise VoxelError(f"{where}: no ground weighs {weight:g} kN/m3; check the number and its unit")
    if weight and not stated and not _LIKELY_WEIGHTS[0] <= weight <= _LIKELY_WEIGHTS[1]:
        raise VoxelError(
            f"{where}: {number:g} is unlikely in {'t/m3' if is_density else 'kN/m3'}; "
            "state the unit in the heading, as in 'unit weight (kN/m3)' or 'density (kg/m3)'"
        )
    return weight


def _bulking(number: float, unit: str, where: str) -> float:
    factor = 1 + number / 100 if unit == "%" else number
    if not _LIKELY_BULKING[0] <= factor <= _LIKELY_BULKING[1] or (
        unit == "%" and not (number <= 0 or 2 <= number < 100)
    ):
        raise VoxelError(
            f"{where}: {number:g} is unlikely; give a factor such as 1.3, or 30 under 'bulking (%)'"
        )
    return factor


def _understood(name: str, row: Mapping[str, float | str | None]) -> UnitParameters:
    if not isinstance(row, Mapping):
        raise wrong_type(f"the parameters of {name!r} by name, such as {{'unit weight': 20}}", row)
    given: dict[str, float | str] = {}
    found: dict[str, float] = {}
    for heading, value in row.items():
        where = f"{heading!r} of {name!r}"
        if value is None or value == "" or (isinstance(value, Real) and math.isnan(value)):
            continue
        if not isinstance(value, str) and not (isinstance(value, Real) and math.isfinite(value)):
            raise VoxelError(f"{where} must be a number or a text, not {value!r}")
        given[str(heading)] = value if isinstance(value, str) else float(value)
        if not (match := _HEADING.fullmatch(" ".join(str(heading).lower().replace("_", " ").split()))):
            continue
        unit = (match["unit"] or match["bare"] or "").strip()
        if isinstance(value, str):
            if not re.fullmatch(r"\d+\.?\d* ?%", value):
                raise VoxelError(f"{where} must be a number, not {value!r}")
            value, unit = float(value[:-1]), "%"
        if match["kind"].startswith(("bulking", "swell")):
            field, number = "bulking", _bulking(float(value), unit, where)
        else:
            field = "saturated_weight" if match["wet"] or match["wet_after"] else "weight"
            number = _weight(float(value), match["kind"] == "density", unit, where)
        if not math.isclose(found.setdefault(field, number), number, rel_tol=0.025):
            raise VoxelError(f"{where} disagrees with another column for the same; keep one")
    return UnitParameters(found.get("weight"), found.get("saturated_weight"), found.get("bulking"), given)


class ParameterTable:
    """Looks up a user's parameters by a unit's name, in any case, or else by its value.

    Args:
        parameters: For each unit, its parameters by heading; None for no table.
    """

    def __init__(self, parameters: Parameters | None) -> None:
        if not isinstance(parameters, Mapping | None):
            raise wrong_type("parameters by unit, as a mapping or from `read_parameters`", parameters)
        self._rows: dict[str, UnitParameters] = {}
        for name, row in (parameters or {}).items():
            if (key := str(name).strip().casefold()) in self._rows:
                raise VoxelError(f"the parameters name the unit {name!r} twice")
            self._rows[key] = _understood(str(name), row)

    def of(self, name: str, value: str) -> UnitParameters:
        """Return a unit's parameters; all None where it has none."""
        keys = (key.strip().casefold() for key in (name, value))
        return next((self._rows[key] for key in keys if key in self._rows), UnitParameters())

    def has(self, field: str) -> bool:
        """Return whether any unit has this field of `UnitParameters`."""
        return any(getattr(row, field) is not None for row in self._rows.values())


def lacking(names: Iterable[str], what: str, consequence: str) -> list[Diagnostic]:
    """Return the warning that some units lack a parameter; nothing where there are none."""
    listed = ", ".join(map(repr, dict.fromkeys(names)))
    text = f"The parameters give no {what} for {listed}, so {consequence}."
    return [warning("parameters-missing", text)] if listed else []
