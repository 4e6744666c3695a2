"""A survey as rows of a table, and as JSON."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

from ..tallying import Statistics
from ..uncertainty import tables as uncertain
from .comparing import Difference
from .face_conditions import Faces, Reach
from .results import GroundVolume, Run, Stretch, Survey, Volume
from .stresses import Column

Table = list[list[str | float]]
_FIGURES = ("mean", "least", "greatest")


def _figures(statistics: Statistics | None) -> list[str | float]:
    return ["", "", ""] if statistics is None else [float(f"{figure:.6g}") for figure in statistics]


def volume_table(survey: Survey) -> Table:
    """Return a header, and a row for each value in each stretch."""
    layers = [name for name in survey.units if any(name in part.statistics for part in survey.stretches)]
    layers = [name for name in layers if not uncertain.is_summed(name, survey.uncertainty)]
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
    return uncertain.with_expected(table, survey.uncertainty)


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


def _along(row: Reach | Difference) -> list[str | float]:
    return [round(row.start, 2), round(row.end, 2), round(row.length, 2)]


def _percentages(reach: Reach | None, names: Sequence[str]) -> list[str | float]:
    return [round(100 * reach.shares.get(name, 0), 1) if reach else "" for name in names]


def face_table(faces: Faces) -> Table:
    """Return a header, and a row for each reach with each unit's share."""
    names, labels = faces.samples.names, any(reach.label for reach in faces)
    headings = ["Start (m)", "End (m)", "Length (m)", *["Reach"] * labels, "Face", "Ground"]
    table: Table = [[*headings, *(f"{name} (%)" for name in names)]]
    for reach in faces:
        kind = [*[reach.label] * labels, "Mixed" if reach.is_mixed else "Full", reach.name]
        table.append([*_along(reach), *kind, *_percentages(reach, names)])
    return table


def face_length_table(faces: Faces) -> Table:
    """Return a header, the length of each kind of face, and those of all full and all mixed face."""
    lengths = [
        *faces.lengths.items(),
        ("All full face", faces.full_length),
        ("All mixed face", faces.mixed_length),
    ]
    rows: Table = [[name, round(length, 2)] for name, length in lengths]
    return [["Ground", "Length (m)"], *rows]


def comparison_table(differences: Sequence[Difference]) -> Table:
    """Return a header, and a row for each difference with each unit's share before and after."""
    reaches = [reach for row in differences for reach in (row.before, row.after) if reach]
    names = list(dict.fromkeys(name for reach in reaches for name in reach.shares))
    shares = [f"{name} {when} (%)" for when in ("before", "after") for name in names]
    table: Table = [["Start (m)", "End (m)", "Length (m)", "Change", *shares]]
    for row in differences:
        table.append(
            [*_along(row), row.name, *_percentages(row.before, names), *_percentages(row.after, names)]
        )
    return table


def column_table(column: Column) -> Table:
    """Return a header, and a row for each unit of a soil column."""
    rows: Table = [[bed.name, round(bed.top, 3), round(bed.base, 3)] for bed in column.layers]
    return [["Ground", "Top (m)", "Base (m)"], *rows]


def stress_table(column: Column) -> Table:
    """Return a header, and the vertical stresses at crown, axis and invert; empty where not known."""
    table: Table = [["At", "Level (m)", "Total (kPa)", "Pore (kPa)", "Effective (kPa)"]]
    for name, stress in (("Crown", column.crown), ("Axis", column.axis), ("Invert", column.invert)):
        table.append([name, *("" if math.isnan(figure) else round(figure, 2) for figure in stress)])
    return table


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


def reach_json(reach: Reach | None) -> dict[str, Any] | None:
    """Return a reach as plain values."""
    names = ("start", "end", "length", "name", "is_mixed", "shares")
    return {name: getattr(reach, name) for name in names} if reach else None


def difference_json(row: Difference) -> dict[str, Any]:
    """Return a difference as plain values."""
    sides = {"before": reach_json(row.before), "after": reach_json(row.after)}
    return {"start": row.start, "end": row.end, "name": row.name, **sides}


def column_json(column: Column) -> dict[str, Any]:
    """Return a soil column as plain values, with None for what is not known."""
    layers = [
        {"top": bed.top, "base": bed.base, "value": bed.value, "name": bed.name} for bed in column.layers
    ]
    return {"chainage": column.chainage, "layers": layers} | {
        name: {
            key: None if math.isnan(number) else number
            for key, number in getattr(column, name)._asdict().items()
        }
        for name in ("crown", "axis", "invert")
    }


def as_json(survey: Survey) -> dict[str, Any]:
    """Return what `ifc-voxel tunnel --json` prints."""
    return {
        "alignment": survey.line.name,
        "profile": survey.profile.description,
        "area": survey.profile.area,
        "profiles": [
            {
                "start": float(survey.line.chainages(first)[0]),
                "profile": shape.description,
                "area": shape.area,
            }
            for first, _, shape in survey.tunnel.sections
        ],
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
    } | ({"uncertainty": uncertain.as_json(survey.uncertainty)} if survey.uncertainty else {})
