"""A section through any points, and a plan at a level. They show the ground as it is now."""

from __future__ import annotations

from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from ..analysis.sections import SectionSurface, cut, cut_level
from ..analysis.sections.surface import corners_of
from ..model.alignment import Alignment
from ..model.alignment.line import as_numbers
from ..model.site import Model
from ..support.arguments import as_one
from ..support.arrays import Array, numbers
from ..support.diagnostics import Diagnostic, warning
from ..support.errors import VoxelError
from ..support.limits import MAX_LENGTH
from .details import Details
from .drawing import Drawing, as_levels
from .figure import CENTRE_PEN, Figure, Tag, Trace, chainage_label, decimal_text, plain_ruler
from .layout.scales import DEFAULT_PAPER, Sizing, round_step
from .site import DrawnSite

_TOLERANCE = 0.002  # metres between a line and its drawn course
_MOST_TAGS = 500
_LEAST_IN_GROUND = 0.05  # of a section's length


def _extent(model: Model) -> str:
    corners = corners_of(model.grids) if model.grids else np.nan_to_num(np.concatenate(model.landmarks()))
    ends = zip("XYZ", corners.min(0).round(2).tolist(), corners.max(0).round(2).tolist())
    return ("the grids span " if model.grids else "the site spans ") + ", ".join(
        f"{axis} {decimal_text(low)} to {decimal_text(high)}" for axis, low, high in ends
    )


def _in_plan(points: ArrayLike, model: Model, warnings: list[Diagnostic]) -> Array:
    """[n, 2] in the project's coordinates, each apart from the one before."""
    given = as_numbers(points, "the points of a section")
    if given.ndim == 1 and len(given) % 2:
        raise VoxelError(f"a section takes X and Y for each point, and got {len(given)} numbers")
    given = given.reshape(-1, 2) if given.ndim == 1 else given
    if given.ndim != 2 or given.shape[1] not in (2, 3) or not (np.abs(given[:, :2]) < MAX_LENGTH).all():
        raise VoxelError("a section needs points with a finite X and Y each")
    is_apart = np.linalg.norm(np.diff(given[:, :2], axis=0), axis=1) > 1e-6
    if not is_apart.any():
        raise VoxelError("a section needs two or more points that are apart in plan")
    corners = given[np.append(True, is_apart)][:, [0, 1, 1]] * (1, 1, np.nan)
    return model.place_points("The section", corners, warnings)[:, :2]


def section(
    model: Model,
    points: ArrayLike,
    by: str | None = None,
    *,
    levels: ArrayLike | None = None,
    title: str | None = None,
    paper: str = DEFAULT_PAPER,
    scale: float | None = None,
    exaggeration: float | None = None,
    details: Details | None = None,
) -> Drawing:
    """Return an upright section through points, unfolded where it bends.

    Args:
        model: The ground.
        points: X and Y of each, in project or map coordinates; as rows, or in one list.
        by: The layer whose values are drawn; by default the one that names the ground.
        levels: The lowest and the highest to draw.
        title: For the title block; by default the kind of drawing.
        paper: "A4" to "A0".
        scale: 1000 for 1:1000; by default a round one that fits.
        exaggeration: How many times heights are stretched; by default to suit.
        details: What else of the site is shown, the look and the title block.
    """
    site = DrawnSite(model, by, details, with_removed=False)
    sizing, span, model, warnings = (
        Sizing(paper, scale, exaggeration),
        as_levels(levels),
        site.model,
        site.warnings,
    )
    corners = _in_plan(points, model, warnings)
    marks = np.append(0, np.cumsum(np.linalg.norm(np.diff(corners, axis=0), axis=1)))
    found = cut(site.ground, SectionSurface.upright(marks, corners), span)
    if found.outlines and (in_ground := np.diff(found.reaches).sum()) < _LEAST_IN_GROUND * marks[-1]:
        text = f"Only {in_ground:,.0f} m of the section's {marks[-1]:,.0f} m has ground; check its points."
        warnings.append(warning("section-mostly-empty", text))
    first, last = (", ".join(map(decimal_text, corner.round(2).tolist())) for corner in corners[[0, -1]])
    # The points of a curve are too many to name.
    named = range(len(marks)) if len(marks) <= 26 else (0, len(marks) - 1)
    names = [(float(marks[place]), chr(ord("A") + number)) for number, place in enumerate(named)]
    figure = Figure(
        f"Section A to {names[-1][1]}",
        f"From A ({first}) to {names[-1][1]} ({last})",
        found,
        (0.0, float(marks[-1])),
        span,
        plain_ruler("Distance (m)"),
        marks=names,
        may_be_exaggerated=True,
    )
    site.lay_over(figure)
    if not found.outlines and (model.grids or figure.is_empty):
        nothing = "ground" if model.grids else f"hole within {site.details.within:g} m"
        raise VoxelError(f"the section meets no {nothing}; {_extent(model)}")
    if levels is None:
        figure.span_all()
    return site.drawing([figure], sizing, title)


def _add_course(figure: Figure, line: Alignment) -> None:
    pen = CENTRE_PEN._replace(width=0.5)
    figure.traces.append(Trace(f"Course of {line.name}", pen, [line.at(line.divided(_TOLERANCE))[:, :2]]))
    size = max(np.ptp(figure.along), np.ptp(figure.up))
    distances = line.stationing.round_distances(round_step(max(size / 10, line.length / _MOST_TAGS)))
    points, tangents = line.frames(distances)
    right = tangents[:, [1, 0]] * (1, -1) / np.hypot(*tangents.T[:2])[:, None]
    figure.tags = list(
        map(Tag, points[:, :2], right, map(chainage_label, line.chainages(distances).tolist()))
    )


def plan(
    model: Model,
    level: float,
    by: str | None = None,
    *,
    line: Alignment | None = None,
    title: str | None = None,
    paper: str = DEFAULT_PAPER,
    scale: float | None = None,
    details: Details | None = None,
) -> Drawing:
    """Return a level cut, seen from above.

    Args:
        model: The ground.
        level: In the project's metres.
        by: The layer whose values are drawn; by default the one that names the ground.
        line: An alignment whose course and chainages are drawn.
        title: For the title block; by default the kind of drawing.
        paper: "A4" to "A0".
        scale: 1000 for 1:1000; by default a round one that fits.
        details: A plan takes their `hatches`, `far` and title block.
    """
    site = DrawnSite(model, by, details, with_removed=False)
    model, sizing, height = (
        site.model,
        Sizing(paper, scale),
        float(numbers(level, (), "a level is one number")),
    )
    found = cut_level(site.ground, height) if abs(height) < MAX_LENGTH else None
    if found is None or (model.grids and not found.outlines):
        raise VoxelError(f"there is no ground at level {height:g}; {_extent(model)}")
    spanned = found.bounds.reshape(2, 2) if model.grids else np.concatenate(model.landmarks())[:, :2]
    (left, bottom), (right, top) = spanned.min(0).tolist(), spanned.max(0).tolist()
    size = max(right - left, top - bottom)
    air = 0.02 * size if model.grids else 0.08 * size + 5
    figure = Figure(
        f"Plan at level {decimal_text(height)} m" if model.grids else "Plan",
        "Seen from above",
        found,
        (left - air, right + air),
        (bottom - air, top + air),
        plain_ruler("X (m)"),
        "Y (m)",
        north=site.north,
    )
    if line is not None:
        line = as_one(line, Alignment, "one Alignment").placed_in(model)
        _add_course(figure, line)
        site.warnings += line.warnings
    site.mark_far_ground(figure, partial(cut_level, level=height))
    site.lay_over_plan(figure)
    return site.drawing([figure], sizing, title)
