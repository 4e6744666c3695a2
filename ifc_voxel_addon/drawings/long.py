"""The long section along an alignment."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ..analysis.ground.sampler import Ground
from ..analysis.sections import Section, SectionSurface, cut
from ..analysis.tunnel import cover_over
from ..analysis.tunnel.options import DEFAULT_THRESHOLD
from ..geometry.tube import axis_points
from ..model import placing
from ..model.alignment import Alignment, Profile
from ..model.site import Model
from ..model.works import Tunnel
from ..support.arrays import Array
from ..support.diagnostics import Diagnostic, warning
from ..support.errors import VoxelError
from .details import Details
from .drawing import Drawing, as_levels
from .figure import (
    CENTRE_PEN,
    TUNNEL_PEN,
    Figure,
    TextBand,
    Trace,
    chainage_label,
    decimal_text,
)
from .layout.scales import DEFAULT_PAPER, Sizing, round_step
from .long_bands import INSIDE, Part, Route
from .site import DrawnSite

_TOLERANCE = 0.002  # metres between the drawn crown and the true one
_LEAST_IN_GROUND = 0.5  # of a line; otherwise most sheets would be empty
_LONGEST_GAP = 50_000.0  # metres without ground, which would be some thirty empty sheets
_OFF_LINE = 0.005  # metres from the line to a profile's middle; less would be written as 0


def _offset_text(profile: Profile | None) -> str:
    """Such as "8 m right and 3 m up", for a profile whose middle is off the line."""
    sides = zip(profile.middle.tolist() if profile else (), (("right", "left"), ("up", "down")))
    return " and ".join(
        f"{decimal_text(round(abs(metres), 2))} m {words[metres < 0]}"
        for metres, words in sides
        if abs(metres) >= _OFF_LINE
    )


def _tunnel_traces(ground: Ground, line: Alignment, parts: list[Part]) -> list[Trace]:
    outlines, axes, centres = [], [], []
    for start, end, profile in ((*span, profile) for *ends, profile in parts for span in line.spans(*ends)):
        nodes = line.divided(_TOLERANCE, start, end)
        inner = nodes.clip(start + INSIDE, end - INSIDE)
        centres.append(np.column_stack([nodes, line.at(inner)[:, 2]]))
        if _offset_text(profile):
            axes.append(np.column_stack([nodes, axis_points(line, profile, inner)[:, 2]]))
        if profile:
            # Both sides of each node, since a change of gradient changes the plumb height of the profile.
            nodes = np.union1d(inner, np.maximum(inner - INSIDE, start))
            cover = cover_over(ground, line, profile, nodes)
            crown, invert = np.column_stack([nodes, cover.crown]), np.column_stack([nodes, cover.invert])
            outlines.append(np.concatenate([crown, invert[::-1], crown[:1]]))
    return [
        Trace("Crown and invert", TUNNEL_PEN, outlines),
        Trace("Axis", CENTRE_PEN._replace(dashes=(2.0, 1.0)), axes),
        Trace("Centre line", CENTRE_PEN if outlines else CENTRE_PEN._replace(width=0.5), centres),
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
    return float(marks[marks <= low + INSIDE][-1]), float(marks[marks >= high - INSIDE][0])


def long_section(
    model: Model,
    line: Alignment | Tunnel,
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
    bands: str | Sequence[str] | None = None,
    threshold: float = DEFAULT_THRESHOLD,
    against: str | Alignment | Tunnel | Model | None = None,
    rows: str | Sequence[str] | None = None,
    structures: str | Sequence[str] | None = None,
    details: Details | None = None,
) -> Drawing:
    """Return the ground above and below a tunnel's axis, which runs through the middle of its profile.

    Args:
        model: The ground.
        line: The tunnel's alignment; or a Tunnel, which brings its own profiles and chainages.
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
        bands: From the top down, of "levels", "cover", "axis", "water", "faces", "class", "changes",
            "range:LAYER" and "chance:UNIT"; by default the first three.
        threshold: The share of the face from which a unit counts, for "class" and "changes".
        against: What "changes" starts from: another line or tunnel, its name in the model, or another model.
        rows: Bands of your own text, from entries such as "Support: 0+500 to 0+600: Type A".
        structures: Entries such as "1+200: Road" or "1+200 to 1+260 down to 12: Town hall".
        details: What else of the site is shown, the look and the title block.
    """
    site, span = DrawnSite(model, by, details), as_levels(levels)
    model, ground, warnings, sizing = (
        site.model,
        site.ground,
        site.warnings,
        Sizing(paper, scale, exaggeration),
    )
    line, bore = site.followed(line, diameter, profile)
    if isinstance(bore, Tunnel):
        start, end = bore.start if start is None else start, bore.end if end is None else end
    first, last = line.between(start, end)
    shape = bore.shape_at(first) if isinstance(bore, Tunnel) else bore
    section = cut(ground, SectionSurface.along(line, first, last, shape), span)
    if model.grids and not section.outlines:
        apart = placing.gap(line.at(np.linspace(first, last, 1000)), [grid.extent() for grid in model.grids])
        where = f": it passes {apart:,.0f} m from the nearest grid" if apart >= 1 else ""
        between = "" if levels is None else " between these levels"
        raise VoxelError(f"there is no ground above or below alignment {line.name!r}{between}{where}")
    warnings += line.warnings
    if start is None and end is None and section.outlines:
        first, last = _part_to_draw(line, section, warnings)
        section = replace(section, surface=section.surface.between(first, last))
    route = Route(site, line, bore, first, last, threshold, against)

    def ticks(step: float, low: float, high: float) -> Array:
        found = line.stationing.round_distances(step)
        return found[(found >= low - 1e-6) & (found <= high + 1e-6)]

    ends = line.chainages(first)[0], line.chainages(last, "left")[0]
    subject = f"Chainage {' to '.join(map(chainage_label, ends))}" + (
        "".join(dict.fromkeys(f", {each.description}" for *_, each in route.parts if each))
    )
    figure = Figure(
        f"Long section: {line.name}",
        f"{subject}; on the axis, {offset} from the line" if (offset := _offset_text(shape)) else subject,
        section,
        (first, last),
        span,
        TextBand("Chainage", lambda distances: list(map(chainage_label, line.chainages(distances).tolist()))),
        ticks=ticks,
        traces=_tunnel_traces(ground, line, route.parts),
        notes=route.notes,
        bands=[*route.bands(bands), *route.rows(rows)],
        marks=_equations(line),
        may_be_exaggerated=True,
        may_take_sheets=True,
        shift=float(ends[0]) - first,
    )
    site.lay_over(figure)
    if figure.is_empty:
        raise VoxelError(f"there is no grid, and no hole within {site.details.within:g} m of {line.name!r}")
    if levels is None:
        figure.span_all()
    route.add_structures(figure, structures)
    if levels is None:
        figure.span_all()
    return site.drawing([figure], sizing, title)
