"""Sum the probabilities inside a tunnel, stretch by stretch."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from ...model.alignment import Alignment
from ...model.fit_report import DISTANCE, EDITED
from ...support import progress
from ...support.arrays import Array
from ...support.diagnostics import Diagnostic, note, warning
from ..ground import solids
from ..ground.sampler import Ground
from .probabilities import COMPLETE, OWN, GroundChances, own_layer, unit_layers
from .results import ExpectedVolume, StretchChances, Uncertainty

_NOTABLE = 1e-3  # of the tunnel's ground


def _volumes(
    ground: GroundChances, sums: solids.GroundSums, group: int
) -> tuple[list[ExpectedVolume], float]:
    """A stretch's units, and the volume of its cells without probabilities, which count as their own unit."""
    values, rows, lacking = sums.values(group), {}, 0.0
    for code, unit, volume in values:
        certain = volume * (1 - sums.statistics([group], [code])[COMPLETE].mean)
        rows[unit.value, unit.name] = ExpectedVolume(unit.value, unit.name, volume, certain, unit.colour)
        lacking += certain
    means, whole = sums.statistics([group], [row[0] for row in values]), sum(row[2] for row in values)
    for name, unit in ground.chances.items():
        if expected := means[name].mean * whole:
            row = rows.get(
                (unit.value, unit.name), ExpectedVolume(unit.value, unit.name, 0.0, 0.0, unit.colour)
            )
            rows[unit.value, unit.name] = row._replace(expected=row.expected + expected)
    return list(rows.values()), lacking


def _warnings(ground: GroundChances, lacking: float, whole: float) -> list[Diagnostic]:
    found = [
        warning("probabilities-outdated", f"{grid.name!r}: {EDITED}", grid.name)
        for grid in ground.grids_met
        if grid.report and grid.report.layer == ground.layer and grid.report.is_edited(grid)
    ]
    if not ground.chances:
        text = "For expected volumes, fit the grid with each unit's probability (--probabilities)."
        found.append(note("probabilities-missing", text))
    elif lacking > _NOTABLE * whole:
        text = (
            f"{lacking:,.0f} m3 of the tunnel is in cells whose probabilities are missing or do not add up "
            "to 1. The expected volumes take those cells' units as certain."
        )
        found.append(warning("probabilities-incomplete", text))
    return found


def measure(
    ground: Ground,
    line: Alignment,
    limits: tuple[Array, Array],
    batches: Callable[[], Sequence[Callable[[], list[solids.Solid]]]],
) -> Uncertainty | None:
    """Return the uncertainty of a surveyed tunnel, or None if the grids that it met have no probabilities.

    Args:
        ground: As the survey has left it.
        line: Gives the chainages.
        limits: The first and last distance of each stretch.
        batches: Gives those stretches' solids, as `solids.measure` takes them.
    """
    if not any(unit_layers(grid, ground.layer) or own_layer(grid, ground.layer) for grid in ground.grids_met):
        return None
    progress.report("Summing the probabilities")
    chances, stretches, lacking = GroundChances(ground), [], 0.0
    sums = solids.measure(chances, batches(), len(limits[0]))
    starts, ends = line.chainages(limits[0]).tolist(), line.chainages(limits[1], "left").tolist()
    for group, (first, last) in enumerate(zip(limits[0].tolist(), limits[1].tolist())):
        if codes := [code for code, *_ in sums.values(group)]:
            (volumes, certain), means = _volumes(chances, sums, group), sums.statistics([group], codes)
            likeliest, distance = (means[name].mean if name in means else None for name in (OWN, DISTANCE))
            stretches.append(
                StretchChances(starts[group], ends[group], (first, last), volumes, likeliest, distance)
            )
            lacking += certain
    names = list(dict.fromkeys(unit.name for unit in chances.chances.values()))
    return Uncertainty(names, stretches, _warnings(chances, lacking, float(sums.in_ground.sum())))
