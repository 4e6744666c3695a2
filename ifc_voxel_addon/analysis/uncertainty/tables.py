"""A tunnel's uncertainty as rows of a table, and as JSON."""

from __future__ import annotations

from typing import Any

from ...model.fit_report import PROBABILITY_OF
from .results import ExpectedVolume, Uncertainty

Table = list[list[str | float]]


def is_summed(layer: str, found: Uncertainty | None) -> bool:
    """Return whether the expected volumes stand for this layer, so that a table needs no columns for it."""
    return bool(found and found.units) and layer.startswith(PROBABILITY_OF)


def with_expected(table: Table, found: Uncertainty | None) -> Table:
    """Return a survey's table of volumes with a last column for the expected ones, if there are any.

    A unit that may be in a stretch, though it is nowhere the likeliest, gets a row with a volume of 0.
    """
    if not found or not found.units:
        return table
    header, *rows = table
    extended, likeliest = [[*header, "Expected (m3)"]], iter(rows)
    for stretch in found.stretches:
        for (
            value,
            name,
            volume,
            expected,
            _,
        ) in stretch.volumes:  # those of the table come first, in its order
            if volume:
                extended.append([*next(likeliest), round(expected, 3)])
            else:
                where = round(stretch.start, 3), round(stretch.end, 3)
                extended.append([*where, value, name, 0, 0, *[""] * (len(header) - 6), round(expected, 3)])
    return extended


def total_table(found: Uncertainty) -> Table:
    """Return a header, and each unit's likeliest and expected volume."""
    rows: Table = [[row.name, round(row.likeliest, 1), round(row.expected, 1)] for row in found.totals]
    return [["Name", "Likeliest (m3)", "Expected (m3)"], *(rows if found.units else [])]


def reach_table(found: Uncertainty) -> Table:
    """Return a header, and a row for each of the reaches that are least sure."""
    table: Table = [["Least sure in", "Start (m)", "End (m)", "Probability (%)", "Distance to log (m)"]]
    for start, end, probability, units, distance in found.least_sure:
        far: str | float = "" if distance is None else round(distance)
        table.append([" or ".join(units), round(start, 3), round(end, 3), round(100 * probability), far])
    return table


def _volumes(rows: list[ExpectedVolume]) -> list[dict[str, Any]]:
    return [dict(zip(("value", "name", "likeliest", "expected"), row)) for row in rows]


def as_json(found: Uncertainty) -> dict[str, Any]:
    """Return it as JSON values; expected volumes only where the units have probabilities."""
    return {
        "totals": _volumes(found.totals if found.units else []),
        "stretches": [
            {"start": stretch.start, "end": stretch.end, "probability": stretch.probability}
            | {"volumes": _volumes(stretch.volumes if found.units else [])}
            for stretch in found.stretches
        ],
        "least_sure": [reach._asdict() for reach in found.least_sure],
    }
