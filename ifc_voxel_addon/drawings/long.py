"""The long section along an alignment."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ..analysis import tunnel
from ..analysis.ground.sampler import Ground
from ..analysis.sections import Surface, cut
from ..analysis.tunnel.centre_line import runs_between
from ..analysis.tunnel.overburden import Cover
from ..model import placing
from ..model.alignment import Alignment, Profile
from ..model.arguments import as_model
from ..model.site import Model
from ..support.arrays import Array
from ..support.diagnostics import warning
from ..support.errors import VoxelError
from .arguments import as_levels, optional_profile, placed_line
from .drawing import Drawing
from .figure import (
    CENTRE_PEN,
    TUNNEL_PEN,
    Band,
    Figure,
    RunBand,
    TextBand,
    Trace,
    chainage_label,
    decimal_text,
    ground_traces,
)
from .layout.scales import Sizing, round_step
from .layout.title_block import TitleBlock

_TOLERANCE = 0.002  # metres between the drawn crown and the true one
_LEAST_IN_GROUND = 0.5  # of a line; otherwise most sheets would be empty
_INSIDE = 1e-4  # metres from an end, which may lie just on the face of a grid


def cover_at(model: Model, line: Alignment, profile: Profile | None, distances: Array) -> Cover:
    """Without a profile, the crown and the invert are the line itself."""
    found = tunnel.cover(model, line, profile or Profile.circle(1.0), distances)
    levels = line.at(distances)[:, 2]
    return found if profile else Cover(levels, levels, found.surface)


def _tunnel_traces(
    model: Model, line: Alignment, profile: Profile | None, first: float, last: float
) -> list[Trace]:
    centres, outlines = [], []
    for start, end in line.spans(first, last):
        nodes = line.divided(_TOLERANCE, start, end)
        inner = nodes.clip(start + _INSIDE, end - _INSIDE)
        centres.append(np.column_stack([nodes, line.at(inner)[:, 2]]))
        if profile:
            # Both sides of each node, since a change of gradient changes the plumb height of the profile.
            nodes = np.union1d(inner, np.maximum(inner - _INSIDE, start))
            cover = tunnel.cover(model, line, profile, nodes)
            crown, invert = np.column_stack([nodes, cover.crown]), np.column_stack([nodes, cover.invert])
            outlines.append(np.concatenate([crown, invert[::-1], crown[:1]]))
    centre_pen = CENTRE_PEN if profile else CENTRE_PEN._replace(width=0.5, has_casing=True)
    return [Trace("Crown and invert", TUNNEL_PEN, outlines), Trace("Centre line", centre_pen, centres)]


def _bands(model: Model, line: Alignment, profile: Profile | None, first: float, last: float) -> list[Band]:
    # The ticks are known only when the drawing is saved, and by then the model may have been edited.
    model = replace(model, grids=[replace(grid, layers={}).copy() for grid in model.grids])

    def band(name: str, figures: Callable[[Cover], Array]) -> Band:
        def texts(distances: Array) -> list[str]:
            cover = cover_at(model, line, profile, distances.clip(first + _INSIDE, last - _INSIDE))
            return [decimal_text(number, 2) for number in figures(cover).tolist()]

        return TextBand(name, texts)

    surface = band("Ground level (m)", lambda cover: cover.surface)
    if profile is None:
        level = band("Line level (m)", lambda cover: cover.crown)
        return [surface, level, band("Depth of line (m)", lambda cover: cover.overburden)]
    return [
        surface,
        band("Crown level (m)", lambda cover: cover.crown),
        band("Invert level (m)", lambda cover: cover.invert),
        band("Overburden (m)", lambda cover: cover.overburden),
    ]


def _equations(line: Alignment) -> list[tuple[float, str]]:
    starts = line.stationing.starts[1:]
    rows = zip(starts.tolist(), line.chainages(starts, "left").tolist(), line.chainages(starts).tolist())
    marks = [(start, chainage_label(back), chainage_label(ahead)) for start, back, ahead in rows]
    return [(start, f"{back} = {ahead}") for start, back, ahead in marks if back != ahead]


def _around(distances: Array, line: Alignment) -> tuple[float, float]:
    """Widened to round chainages."""
    step = round_step(max(np.ptp(distances) / 10, line.length / 100_000))
    marks = np.union1d(line.stationing.round_distances(step), [0, line.length])
    return float(marks[marks <= max(distances[0], 0)][-1]), float(
        marks[marks >= min(distances[1], line.length)][0]
    )


def long_section(
    model: Model,
    line: Alignment,
    diameter: float | None = None,
    by: str | None = None,
    *,
    profile: Profile | ArrayLike | None = None,
    start: float | None = None,
    end: float | None = None,
    levels: ArrayLike | None = None,
    title: str | None = None,
    paper: str = "A3",
    scale: float | None = None,
    exaggeration: float | None = None,
) -> Drawing:
    """The ground above and below a line, between two chainages, with the tunnel if it has a profile."""
    model, sizing, span = as_model(model), Sizing(paper, scale, exaggeration), as_levels(levels)
    ground, line, shape = Ground(model, by), placed_line(line, model), optional_profile(diameter, profile)
    first, last = line.between(start, end)
    section = cut(ground, Surface.along(line, first, last), span)
    if not section.patches:
        apart = placing.gap(line.at(np.linspace(first, last, 1000)), [grid.extent() for grid in model.grids])
        where = f": it passes {apart:,.0f} m from the nearest grid" if apart >= 1 else ""
        between = "" if levels is None else " between these levels"
        raise VoxelError(f"there is no ground above or below alignment {line.name!r}{between}{where}")
    warnings = line.warnings
    if start is None and end is None and np.ptp(section.bounds[::2]) < _LEAST_IN_GROUND * line.length:
        first, last = _around(section.bounds[::2], line)
        text = f"Most of alignment {line.name!r} is beyond the ground; only the part near it is drawn."
        warnings.append(warning("section-clipped", text, line.name))
    traces = _tunnel_traces(model, line, shape, first, last)
    heights = np.concatenate([section.bounds[1::2], *(own[:, 1] for trace in traces for own in trace.lines)])
    runs = runs_between(ground, line, first, last)
    if line.spans(first, last) and not runs:
        text = f"Alignment {line.name!r} lies in empty cells or outside the grids all the way."
        warnings.append(warning("axis-not-in-ground", text, line.name))

    def ticks(step: float, low: float, high: float) -> Array:
        found = line.stationing.round_distances(step)
        return found[(found >= low - 1e-6) & (found <= high + 1e-6)]

    ends = line.chainages(first)[0], line.chainages(last, "left")[0]
    figure = Figure(
        f"Long section: {line.name}",
        f"Chainage {' to '.join(map(chainage_label, ends))}" + (f", {shape.description}" if shape else ""),
        section,
        (first, last),
        (heights.min(), heights.max()) if levels is None else span,
        TextBand("Chainage", lambda distances: list(map(chainage_label, line.chainages(distances).tolist()))),
        ticks=ticks,
        traces=[*ground_traces(section), *traces],
        bands=[*_bands(model, line, shape, first, last), *[RunBand("Ground on axis", runs)] * bool(runs)],
        marks=_equations(line),
        may_be_exaggerated=True,
        may_take_sheets=True,
        shift=float(ends[0]) - first,
    )
    return Drawing([figure], TitleBlock(model.project, ground.layer, title), sizing, warnings)
