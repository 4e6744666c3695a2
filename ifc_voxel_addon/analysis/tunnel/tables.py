"""A survey as rows of a table, and as JSON."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from ..tallying import Statistics
from .results import GroundVolume, Run, Stretch, Survey, Volume

Table = list[list[str | float]]
_FIGURES = ("mean", "least", "greatest")


def _figures(statistics: Statistics | None) -> list[str | float]:
    return ["", "", ""] if statistics is None else [float(f"{figure:.6g}") for figure in statistics]


def volume_table(survey: Survey) -> Table:
    """Return a header, and a row for each value in each stretch."""
    layers = [name for name in survey.units if any(name in part.statistics for part in survey.stretches)]
    measured = [("Overburden", "m"), *((name, survey.units[name]) for name in layers)]
    headings = [f"{name} {part}" + f" ({unit})" * bool(unit) for name, unit in measured for part in _FIGURES]
    table: Table = [["Start (m)", "End (m)", "Value", "Name", "Volume (m3)", "Share (%)", *headings]]
    for stretch in survey.stretches:
        for part in stretch.parts:
            statistics = [stretch.overburden, *(part.statistics.get(name) for name in layers)]
            where = [round(part.start, 3), round(part.end, 3)]
            amount = [round(part.volume, 3), round(100 * part.share, 2)]
            figures = [figure for found in statistics for figure in _figures(found)]
            table.append([*where, part.value, part.name, *amount, *figures])
    return table


def run_table(runs: list[Run]) -> Table:
    """Return a header, and a row for each run."""
    table: Table = [["Start (m)", "End (m)", "Value", "Name", "Length (m)"]]
    for run in runs:
        length = run.distances[1] - run.distances[0]
        table.append([round(run.start, 3), round(run.end, 3), run.value, run.name, round(length, 3)])
    return table


def total_table(rows: Sequence[Volume | GroundVolume]) -> Table:
    """Return a header, each value's volume and share, and their total."""
    whole = sum(row.volume for row in rows)
    shares: Table = [[row.name, round(row.volume, 1), round(100 * row.volume / whole, 2)] for row in rows]
    return [["Name", "Volume (m3)", "Share (%)"], *shares, ["Total", round(whole, 1), 100]]


def _named(row: Run | Volume) -> dict[str, Any]:
    return {"start": row.start, "end": row.end, "value": row.value, "name": row.name}


def _by_layer(statistics: dict[str, Statistics]) -> dict[str, Any]:
    return {name: figures._asdict() for name, figures in statistics.items()}


def _stretch(stretch: Stretch) -> dict[str, Any]:
    return {
        "start": stretch.start,
        "end": stretch.end,
        "excavation": stretch.excavation,
        "ground": stretch.main.name,
        "overburden": stretch.overburden and stretch.overburden._asdict(),
        "statistics": _by_layer(stretch.statistics),
    }


def as_json(survey: Survey) -> dict[str, Any]:
    """Return what `ifc-voxel tunnel --json` prints."""
    return {
        "alignment": survey.line.name,
        "profile": survey.profile.description,
        "area": survey.profile.area,
        "layer": survey.layer,
        "runs": [_named(run) for run in survey.runs],
        "volumes": [
            _named(part)
            | {"volume": part.volume, "share": part.share, "statistics": _by_layer(part.statistics)}
            for part in survey.volumes
        ],
        "stretches": [_stretch(stretch) for stretch in survey.stretches],
        "totals": [_named(total) | {"volume": total.volume, "share": total.share} for total in survey.totals],
        "warnings": [*survey.warnings, *survey.remarks],
        "codes": [found.code for found in (*survey.warnings, *survey.remarks)],
    }
