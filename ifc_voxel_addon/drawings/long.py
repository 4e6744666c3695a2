"""The long section along an alignment."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ..analysis.ground.sampler import Ground
from ..analysis.sections import Section, SectionSurface, cut
from ..analysis.tunnel import cover_over, runs_along
from ..analysis.tunnel.overburden import Cover
from ..geometry.tube import axis_points
from ..model import placing
from ..model.alignment import Alignment, Profile
from ..model.arguments import as_model
from ..model.site import Model
from ..model.works import as_profile
from ..support.arguments import as_one
from ..support.arrays import Array
from ..support.diagnostics import Diagnostic, warning
from ..support.errors import VoxelError
from .drawing import Drawing, as_levels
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
from .layout.scales import DEFAULT_PAPER, Sizing, round_step
from .layout.title_block import TitleBlock

_TOLERANCE = 0.002  # metres between the drawn crown and the true one
_LEAST_IN_GROUND = 0.5  # of a line; otherwise most sheets would be empty
_LONGEST_GAP = 50_000.0  # metres without ground, which would be some thirty empty sheets
_INSIDE = 1e-4  # metres from an end, which may lie just on the face of a grid
_OFF_LINE = 0.005  # metres from the line to a profile's middle; less would be written as 0


def _offset_text(profile: Profile | None) -> str:
    """Such as "8 m right and 3 m up", for a profile whose middle is off the line."""
    sides = zip(profile.middle.tolist() if profile else (), (("right", "left"), ("up", "down")))
    return " and ".join(
        f"{decimal_text(round(abs(metres), 2))} m {words[metres < 0]}"
        for metres, words in sides
        if abs(metres) >= _OFF_LINE
    )


def _tunnel_traces(
    ground: Ground, line: Alignment, profile: Profile | None, first: float, last: float
) -> list[Trace]:
    outlines, axes, centres = [], [], []
    for start, end in line.spans(first, last):
        nodes = line.divided(_TOLERANCE, start, end)
        inner = nodes.clip(start + _INSIDE, end - _INSIDE)
        centres.append(np.column_stack([nodes, line.at(inner)[:, 2]]))
        if _offset_text(profile):
            axes.append(np.column_stack([nodes, axis_points(line, profile, inner)[:, 2]]))
        if profile:
            # Both sides of each node, since a change of gradient changes the plumb height of the profile.
            nodes = np.union1d(inner, np.maximum(inner - _INSIDE, start))
            cover = cover_over(ground, line, profile, nodes)
            crown, invert = np.column_stack([nodes, cover.crown]), np.column_stack([nodes, cover.invert])
            outlines.append(np.concatenate([crown, invert[::-1], crown[:1]]))
    return [
        Trace("Crown and invert", TUNNEL_PEN, outlines),
        Trace("Axis", CENTRE_PEN._replace(dashes=(2.0, 1.0)), axes),
        Trace("Centre line", CENTRE_PEN if profile else CENTRE_PEN._replace(width=0.5), centres),
    ]


def _level_bands(
    model: Model, line: Alignment, profile: Profile | None, first: float, last: float
) -> list[Band]:
    # The ticks are known only when the drawing is saved, and by then the model may have been edited.
    ground = Ground(replace(model, grids=[replace(grid, layers={}).copy() for grid in model.grids]), "")

    def band(name: str, figures: Callable[[Cover], Array]) -> TextBand:
        def texts(distances: Array) -> list[str]:
            cover = cover_over(ground, line, profile, distances.clip(first + _INSIDE, last - _INSIDE))
            return [decimal_text(number, 2) for number in figures(cover).tolist()]

        return TextBand(name, texts)

    return [
        band("Ground level (m)", lambda cover: cover.surface),
        band("Crown level (m)" if profile else "Line level (m)", lambda cover: cover.crown),
        *([band("Invert level (m)", lambda cover: cover.invert)] if profile else []),
        band("Overburden (m)" if profile else "Depth of line (m)", lambda cover: cover.overburden),
    ]


def _equations(line: Alignment) -> list[tuple[float, str]]:
    starts = line.stationing.starts[1:]
    rows = zip(starts.tolist(), line.chainages(starts, "left").tolist(), line.chainages(starts).tolist())
    marks = [(start, chainage_label(back), chainage_label(ahead)) for start, back, ahead in rows]
    return [(start, f"{back} = {ahead}") for start, back, ahead in marks if back != ahead]


def _part_to_draw(line: Alignment, section: Section, warnings: list[Diagnostic]) -> tuple[float, float]:
    """The distances of the whole line; or of round chainages near the ground, if most of it is beyond."""
    reaches = section.reaches
    gaps = reaches.ravel()[1:-1].reshape(-1, 2)
    if len(wide := gaps[gaps[:, 1] - gaps[:, 0] > _LONGEST_GAP]):
        leaves, returns = map(chainage_label, line.chainages(wide[0]).tolist())
        raise VoxelError(
            f"alignment {line.name!r} leaves the ground at {leaves} and returns at {returns}; "
            "look for a wrong point between them, or give the chainages to draw"
        )
    low, high = max(reaches[0, 0], 0), min(reaches[-1, 1], line.length)
    if high - low >= _LEAST_IN_GROUND * line.length and line.length - (high - low) <= _LONGEST_GAP:
        return 0.0, line.length
    text = f"Much of alignment {line.name!r} is beyond the ground; only the part near it is drawn."
    warnings.append(warning("section-clipped", text, line.name))
    step = round_step(max((high - low) / 10, line.length / 100_000))
    marks = np.union1d(line.stationing.round_distances(step), [0, line.length])
    return float(marks[marks <= low + _INSIDE][-1]), float(marks[marks >= high - _INSIDE][0])


def long_section(
    model: Model,
    line: Alignment,
    diameter: float | None = None,
    by: str | None = None,
    *,
    profile: Profile | ArrayLike | None = None,
    start: float | str | None = None,
    end: float | str | None = None,
    levels: ArrayLike | None = None,
    title: str | None = None,
    paper: str = DEFAULT_PAPER,
    scale: float | None = None,
    exaggeration: float | None = None,
) -> Drawing:
    """Return the ground above and below a tunnel's axis, which runs through the middle of its profile.

    Args:
        model: The ground.
        line: The tunnel's alignment.
        diameter: Of a round tunnel. With neither this nor `profile`, only the line is drawn.
        by: The layer whose values are drawn; by default the one that names the ground.
        profile: In place of `diameter`: a Profile, or the corners of one.
        start: The first chainage, as 2500 or "2+500"; by default the line's.
        end: The last chainage, likewise.
        levels: The lowest and the highest to draw.
        title: For the title block; by default the kind of drawing.
        paper: "A4" to "A0".
        scale: 1000 for 1:1000; by default a round one that fits.
        exaggeration: How many times heights are stretched; by default to suit.
    """
    warnings: list[Diagnostic] = []
    model, sizing, span = as_model(model, warnings), Sizing(paper, scale, exaggeration), as_levels(levels)
    ground, line = Ground(model, by), as_one(line, Alignment, "one Alignment").placed_in(model)
    shape = None if diameter is None and profile is None else as_profile(diameter, profile)
    first, last = line.between(start, end)
    section = cut(ground, SectionSurface.along(line, first, last, shape), span)
    if not section.outlines:
        apart = placing.gap(line.at(np.linspace(first, last, 1000)), [grid.extent() for grid in model.grids])
        where = f": it passes {apart:,.0f} m from the nearest grid" if apart >= 1 else ""
        between = "" if levels is None else " between these levels"
        raise VoxelError(f"there is no ground above or below alignment {line.name!r}{between}{where}")
    warnings += line.warnings
    if start is None and end is None:
        first, last = _part_to_draw(line, section, warnings)
    traces = _tunnel_traces(ground, line, shape, first, last)
    heights = np.concatenate(
        [section.bounds[1::2], *(part[:, 1] for trace in traces for part in trace.lines)]
    )
    bands, runs = _level_bands(model, line, shape, first, last), runs_along(ground, line, shape, first, last)
    warnings += runs.warnings
    if runs:
        bands.append(RunBand("Ground on axis", runs))
    elif line.spans(first, last):
        text = f"The axis along {line.name!r} lies in empty cells or outside the grids all the way."
        warnings.append(warning("axis-not-in-ground", text, line.name))

    def ticks(step: float, low: float, high: float) -> Array:
        found = line.stationing.round_distances(step)
        return found[(found >= low - 1e-6) & (found <= high + 1e-6)]

    ends = line.chainages(first)[0], line.chainages(last, "left")[0]
    subject = f"Chainage {' to '.join(map(chainage_label, ends))}" + (
        f", {shape.description}" if shape else ""
    )
    figure = Figure(
        f"Long section: {line.name}",
        f"{subject}; on the axis, {offset} from the line" if (offset := _offset_text(shape)) else subject,
        section,
        (first, last),
        (heights.min(), heights.max()) if levels is None else span,
        TextBand("Chainage", lambda distances: list(map(chainage_label, line.chainages(distances).tolist()))),
        ticks=ticks,
        traces=[*ground_traces(ground, section), *traces],
        bands=bands,
        marks=_equations(line),
        may_be_exaggerated=True,
        may_take_sheets=True,
        shift=float(ends[0]) - first,
    )
    return Drawing([figure], TitleBlock(model.project, ground.layer, title), sizing, warnings)
