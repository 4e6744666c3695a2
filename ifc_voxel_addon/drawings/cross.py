"""Cross sections at chainages."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from ..analysis.ground.sampler import Ground
from ..analysis.sections import SectionSurface, cut
from ..model.alignment import Alignment, Profile
from ..model.legends.value_classes import Category
from ..model.site import Model
from ..model.works import Tunnel
from ..support import progress
from ..support.arrays import Array
from ..support.diagnostics import warning
from ..support.errors import VoxelError
from ..support.options import chainage_in
from .details import Details
from .drawing import Drawing, as_levels
from .figure import (
    CENTRE_PEN,
    TUNNEL_PEN,
    Figure,
    Trace,
    chainage_label,
    decimal_text,
    plain_ruler,
)
from .layout.logs import MOST_HEADROOM
from .layout.scales import DEFAULT_PAPER, Sizing, check_number, round_scale, round_step
from .layout.sheets import MOST_SHEETS, plain_window
from .page import shortened
from .site import DrawnSite

_USUAL_REACH = 5.0  # metres; stands in for a missing profile
_WIDTH_IN_REACHES = 12
_HEIGHT_USED = 0.9  # the rest is for a long legend
_WIDEST = 1e6
_NAME_WIDTH = 50.0  # millimetres; a longer name would crowd out the figures after it
_TRACE = 0.0005  # of the face


def _distances(line: Alignment, chainages: ArrayLike) -> tuple[Array, Array]:
    wanted = np.array([chainage_in(given) for given in np.array(chainages, object).ravel()])
    if not 1 <= len(wanted) <= MOST_SHEETS:
        raise VoxelError(f"cross sections need from 1 to {MOST_SHEETS} chainages, not {len(wanted)}")
    distances = line.distances(wanted)
    if len(missing := wanted[np.isnan(distances)]):
        raise VoxelError(
            f"alignment {line.name!r} has no chainage {missing[0]}; "
            f"it runs from {line.start:.3f} to {line.end:.3f}"
        )
    return wanted, distances


def _size(
    sizing: Sizing, profile: Profile | None, width: float | None, has_names: bool
) -> tuple[float, float]:
    """The metres across and up that fill a sheet."""
    check_number(width, "a cross section's width", 0.001, _WIDEST)
    across, up = plain_window(sizing.paper, for_any_legend=sizing.scale is not None)
    up -= min(MOST_HEADROOM, up / 2) * has_names
    least = width or _WIDTH_IN_REACHES * (profile.reach if profile else _USUAL_REACH)
    metres = (sizing.scale or round_scale(1000 * least / across)) / 1000
    step = round_step(across * metres / 20)
    height = _HEIGHT_USED * up * metres / (sizing.exaggeration or 1)
    return width or across * metres // step * step, height


def _levels(crown: float, invert: float, surface: float, height: float) -> tuple[float, float]:
    """Around the tunnel, and moved up to take in the ground line where both fit."""
    if math.isnan(crown):
        return surface - 0.85 * height, surface + 0.15 * height
    height = max(height, 1.25 * (crown - invert))
    top = surface if crown < surface < invert + 0.85 * height else crown
    return (invert + top - height) / 2, (invert + top + height) / 2


def _shares(ground: Ground, surface: SectionSurface, outline: Array) -> dict[Category, float]:
    """They are of the whole face, even where the drawing shows only a part."""
    import shapely

    marks, levels = np.sort(outline, axis=0)[[0, -1]].T
    direction = np.diff(surface.feet, axis=0) / np.diff(surface.marks)
    feet = surface.feet[0] + (marks - surface.marks[0])[:, None] * direction
    section = cut(ground, SectionSurface.upright(marks, feet), tuple(levels))
    face, found = shapely.make_valid(shapely.polygons(outline)), {}
    for category, polygons in section.outlines:
        if (share := shapely.area(shapely.intersection(polygons, face)).sum() / face.area) >= _TRACE:
            found[category] = float(share)
    return found


def _figure(
    site: DrawnSite,
    line: Alignment,
    profile: Profile | None,
    distance: float,
    size: tuple[float, float],
    levels: tuple[float, float] | None,
) -> Figure:
    (point,), (tangent,) = line.frames(distance)
    ground, (width, height) = site.ground, size
    level_part = math.hypot(*tangent[:2])
    right, offsets = np.array([tangent[1], -tangent[0], 0]) / level_part, np.array([-width, width]) / 2
    # A line's end often lies in a grid's face, and the ground is on the line's side of it.
    inward = 1e-4 * ((distance < 1e-4) - (distance > line.length - 1e-4))
    surface = SectionSurface.upright(offsets, point + inward * tangent + offsets[:, None] * right)
    cover = site.cover(line, profile, np.array([distance + inward]))
    crown, invert, top = (float(level[0]) for level in cover)
    if levels is None and math.isnan(crown) and math.isnan(top):
        raise VoxelError(
            f"alignment {line.name!r} has no height and no ground at chainage {line.chainages(distance)[0]:g}"
        )
    span = levels or _levels(crown, invert, top, height)
    figure = Figure(
        "",
        shortened(line.name, _NAME_WIDTH),
        cut(ground, surface, span),
        (-width / 2, width / 2),
        span,
        plain_ruler("Offset to the right, looking along the line (m)"),
    )
    site.lay_over(figure, ("behind", "ahead"))
    if math.isnan(crown):
        return figure
    arm = width / 100
    cross = [np.array(ends) + (0, point[2]) for ends in ([(-arm, 0), (arm, 0)], [(0, -arm), (0, arm)])]
    figure.traces.append(Trace("Centre line", CENTRE_PEN._replace(dashes=()), cross))
    figure.subject += f"; level {decimal_text(point[2], 2)} m"
    if not math.isnan(top):
        figure.subject += f"; {'overburden' if profile else 'depth'} {decimal_text(cover.overburden[0], 2)} m"
    if profile:
        # The profile is square to the line, so an upright plane cuts a sloping tunnel higher.
        outline = profile.outline / (1, level_part) + (0, point[2])
        figure.traces.append(Trace("Profile", TUNNEL_PEN, [np.concatenate([outline, outline[:1]])]))
        figure.subject += f"; {profile.description}"
        figure.shares = _shares(ground, surface, outline) if site.model.grids else None
    return figure


def cross_sections(
    model: Model,
    line: Alignment | Tunnel,
    chainages: ArrayLike,
    diameter: float | None = None,
    by: str | None = None,
    *,
    profile: Profile | ArrayLike | None = None,
    width: float | None = None,
    levels: ArrayLike | None = None,
    title: str | None = None,
    paper: str = DEFAULT_PAPER,
    scale: float | None = None,
    exaggeration: float | None = None,
    details: Details | None = None,
) -> Drawing:
    """Return a sheet for each chainage: an upright plane, square to the line in plan, looking along it.

    Args:
        model: The ground.
        line: The tunnel's alignment; or a Tunnel, which brings its own profiles.
        chainages: One or several, as 2500 or "2+500".
        diameter: Of a round tunnel. With neither this nor `profile`, only the line is drawn.
        by: The layer whose values are drawn; by default the one that names the ground.
        profile: In place of `diameter`: a Profile, or the corners of one.
        width: The metres to draw, about the line; by default they fill the sheet.
        levels: The lowest and the highest to draw; by default those around the tunnel.
        title: For the title block; by default the kind of drawing.
        paper: "A4" to "A0".
        scale: 1000 for 1:1000; by default a round one that fits.
        exaggeration: How many times heights are stretched; by default 1.
        details: What else of the site is shown, the look and the title block.
    """
    site, sizing = DrawnSite(model, by, details), Sizing(paper, scale, exaggeration)
    (line, shape), warnings = site.followed(line, diameter, profile), site.warnings
    widest = (
        max((part.profile for part in shape.sections), key=lambda each: each.reach)
        if isinstance(shape, Tunnel)
        else shape
    )
    has_names = bool(site.details.within and (site.model.boreholes or site.works))
    size, span, figures = (
        _size(sizing, widest, width, has_names),
        None if levels is None else as_levels(levels),
        [],
    )
    warnings += line.warnings
    for chainage, distance in np.transpose(_distances(line, chainages)).tolist():
        progress.report()
        face = shape.shape_at(distance) if isinstance(shape, Tunnel) else shape
        figures.append(_figure(site, line, face, distance, size, span))
        place = chainage_label(chainage)
        figures[-1].title = f"Cross section at {place}"
        if figures[-1].is_empty:
            warnings.append(warning("section-empty", f"The cross section at {place} shows no ground.", place))
        elif (shares := figures[-1].shares) is not None and (empty := 1 - sum(shares.values())) > 10 * _TRACE:
            text = f"At {place}, {empty:.1%} of the face is in empty cells or outside the grids."
            warnings.append(warning("face-not-in-ground", text, place))
    if all(figure.is_empty for figure in figures):
        raise VoxelError(f"there is no ground around alignment {line.name!r} at the chainages given")
    return site.drawing(figures, sizing, title)
