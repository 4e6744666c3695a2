"""The soil column at a chainage, and the vertical stresses at the tunnel before it is dug."""

from __future__ import annotations

import math
from dataclasses import dataclass
from numbers import Real
from typing import NamedTuple

import numpy as np

from ...geometry.tube import axis_points
from ...model.alignment.stationing import chainage_text
from ...model.arguments import as_model
from ...model.legends.colours import Colour
from ...model.mesh import Mesh
from ...model.site import Model
from ...model.works import Tunnel
from ...support.arguments import as_one
from ...support.arrays import Array, run_starts
from ...support.diagnostics import Diagnostic, note, warning
from ...support.errors import VoxelError, wrong_type
from ...support.options import chainage_in
from ..ground.parameters import GRAVITY, Parameters, ParameterTable, lacking
from ..ground.sampler import NOWHERE, Ground
from .bodies import placed
from .overburden import cover_over

_THINNEST = 1e-3  # metres


class Bed(NamedTuple):
    """One unit in a soil column, between two levels."""

    top: float
    base: float
    value: str
    name: str
    colour: Colour


class Stress(NamedTuple):
    """Vertical stresses at a level, in kPa. Total and effective are NaN where a unit weight is lacking."""

    level: float
    total: float
    pore: float
    effective: float


@dataclass(frozen=True)
class Column:
    """The ground on the plumb line through the middle of a tunnel's face.

    Attributes:
        chainage: Where it is.
        surface: The level of the ground.
        water: The level of the water; NaN for none.
        layers: From the surface down to the bottom of the model.
        crown: The stresses at the top of the profile.
        axis: At its middle.
        invert: At its bottom.
        warnings: What to beware of.
    """

    chainage: float
    surface: float
    water: float
    layers: list[Bed]
    crown: Stress
    axis: Stress
    invert: Stress
    warnings: list[Diagnostic]


def _beds(ground: Ground, point: Array, surface: float) -> list[Bed]:
    bottom = min(grid.extent()[:, 2].min() for grid in ground.grids)
    _, start, end, samples = ground.crossed(
        np.array([[*point[:2], surface]]), np.array([[*point[:2], bottom]])
    )
    kept = (end - start) * (surface - bottom) > min(_THINNEST, ground.finest / 20)
    codes = ground.codes(samples.grid[kept], samples.cell[kept])
    firsts = run_starts(codes)
    levels = (surface + (bottom - surface) * np.append(start[kept][firsts], 1)).round(4).tolist()
    return [
        Bed(top, base, kind.value, kind.name, kind.colour)
        for top, base, code in zip(levels, levels[1:], codes[firsts].tolist())
        if code != NOWHERE
        for kind in [ground.categories[code]]
    ]


def _water_level(model: Model, water: Mesh | float | None, point: Array, warnings: list[Diagnostic]) -> float:
    if water is None:
        return math.nan
    if isinstance(water, Real) and math.isfinite(water):
        return float(water)
    if not isinstance(water, Mesh):
        raise wrong_type("a surface or a level for the water", water)
    if math.isnan(level := float(model.place(water, warnings).heights([point[:2]])[0])):
        raise VoxelError(f"the water surface {water.name!r} does not reach this chainage; give a level")
    return level


def _stress(level: float, beds: list[Bed], table: ParameterTable, water: float) -> Stress:
    """`water` is minus infinity for none. Water that stands on the ground weighs on it too."""
    total = GRAVITY * max(water - max(beds[0].top, level), 0)
    for bed in beds:
        found, base = table.of(bed.name, bed.value), max(bed.base, level)
        wet = max(min(bed.top, water) - base, 0)
        saturated = found.weight if found.saturated_weight is None else found.saturated_weight
        for thickness, weight in ((bed.top - base - wet, found.weight), (wet, saturated)):
            if thickness > 1e-6:
                total += thickness * (math.nan if weight is None else weight)
    pore = GRAVITY * max(water - level, 0)
    return Stress(level, total, pore, total - pore)


def column(
    model: Model,
    tunnel: Tunnel,
    chainage: float | str,
    parameters: Parameters | None = None,
    water: Mesh | float | None = None,
    by: str | None = None,
) -> Column:
    """Return the soil column at a chainage, with the vertical stresses at crown, axis and invert.

    Args:
        model: The ground. Cells that an excavation has removed still count.
        tunnel: The line and the profile.
        chainage: As 2500 or "2+500".
        parameters: By unit, with a "unit weight" in kN/m3 and perhaps a "saturated unit weight".
        water: Its surface or its level; the pore pressure under it is hydrostatic. None for dry ground.
        by: The layer that divides the ground; by default the one that names the ground.
    """
    warnings: list[Diagnostic] = []
    model, table, chainage = as_model(model, warnings), ParameterTable(parameters), chainage_in(chainage)
    ground, tunnel = Ground(model, by), placed(model, as_one(tunnel, Tunnel, "a Tunnel"), warnings)
    line, (first, last), where = tunnel.line, tunnel.distances, f"chainage {chainage_text(chainage, 1)}"
    distances = line.stationing.distances(np.array([chainage]), after=first - _THINNEST)
    if not distances[0] <= last + _THINNEST:
        raise VoxelError(f"tunnel {tunnel.name!r} has no {where}")
    profile = tunnel.shape_at(float(distances[0]))
    (point,) = axis_points(line, profile, distances)
    crown, invert, surface = (float(levels[0]) for levels in cover_over(ground, line, profile, distances))
    if math.isnan(crown + surface):
        raise VoxelError(
            f"tunnel {tunnel.name!r} has no {'height' if math.isnan(crown) else 'ground'} at {where}"
        )
    beds, level = _beds(ground, point, surface), _water_level(model, water, point, warnings)
    head = -math.inf if water is None else level
    stresses = [_stress(at, beds, table, head) for at in (crown, (crown + invert) / 2, invert)]
    above = [bed for bed in beds if bed.top > invert]
    if parameters is not None and math.isnan(stresses[-1].total):
        names = (bed.name for bed in above if table.of(bed.name, bed.value).weight is None)
        warnings += lacking(names, "unit weight", "the stresses below are not known")
    if (gaps := surface - invert - sum(bed.top - max(bed.base, invert) for bed in above)) > 10 * _THINNEST:
        text = f"At {where}, {gaps:.1f} m of the column above the invert has no ground, and weighs nothing."
        warnings.append(warning("column-has-gaps", text, tunnel.name))
    if ground.is_at_top(np.array([surface]))[0]:
        text = (
            f"At {where} the ground reaches the top of a grid; if it goes on above, the stresses are greater."
        )
        warnings.append(note("ground-at-grid-top", text, tunnel.name))
    warnings += ground.warnings(f"at {where}", [])
    return Column(chainage, surface, level, beds, stresses[0], stresses[1], stresses[2], warnings)
