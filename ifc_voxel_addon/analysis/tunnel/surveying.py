"""The ground along a tunnel, by chainage."""

from __future__ import annotations

from dataclasses import replace
from itertools import chain
from numbers import Real
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...model.alignment import Alignment, Profile
from ...model.arguments import as_model
from ...model.site import Model
from ...model.works import Tunnel, as_line, as_profile
from ...support import progress
from ...support.arguments import as_switch
from ...support.arrays import Array
from ...support.diagnostics import Diagnostic, Rows, note, warning
from ...support.errors import VoxelError
from .. import uncertainty
from ..ground import solids
from ..ground.overlaps import Dug
from ..ground.sampler import Ground
from . import overburden
from .axis import runs_along
from .bodies import TunnelBody, meets_no_ground, stretch_limits
from .options import DEFAULT_STEP
from .results import Run, Stretch, Survey, Volume

NOTABLE = 1e-3  # of a stretch or a work
_NOTABLE_AT_A_PORTAL = 0.05
_MOST_STRETCHES = 100_000
_WHERE = "along the tunnel"


def _marks(tunnel: Tunnel, step: float, rounded: bool) -> Array:
    line, (first, last) = tunnel.line, tunnel.distances
    if not isinstance(step, Real) or not 0 < float(step) < np.inf:
        raise VoxelError(f"the step must be a length above 0, not {step!r}")
    if (line.length if rounded else last - first) / step > _MOST_STRETCHES:
        raise VoxelError(
            f"a step of {step:g} m gives more than the limit of {_MOST_STRETCHES:,} stretches "
            f"on alignment {line.name!r}, which is {line.length:,.0f} m long"
        )
    if rounded:
        return line.stationing.round_distances(step)
    parts = zip(line.stationing.starts.clip(first, last), line.stationing.ends.clip(first, last))
    return np.concatenate([np.arange(start, end, step) for start, end in parts])


class MeasuredStretches(NamedTuple):
    """The sums of a tunnel, in which each stretch is a group."""

    sums: solids.GroundSums
    cover: overburden.StretchCover
    warnings: list[Diagnostic]
    remarks: list[Diagnostic]


def measure_stretches(
    ground: Ground, tunnel: Tunnel, limits: tuple[Array, Array], dug: Dug | None = None
) -> MeasuredStretches:
    """Return the ground and the cover of a placed tunnel, for the stretches that `stretch_limits` gives.

    `dug` is as for `solids.measure`.
    """
    line, (starts, ends), body = tunnel.line, limits, TunnelBody(ground, tunnel)
    _, stretch, lows, highs = body.parts(starts, ends)
    cover = overburden.by_stretch(ground, tunnel, stretch, lows, highs, len(starts))
    sums = solids.measure(ground, body.batches(starts, ends), len(starts), dug)
    # What is far from every grid has no solid.
    along = body.tube.sloped_lengths
    far = along(ends) - along(starts) - np.bincount(stretch, along(highs) - along(lows), len(starts))
    for profile, chosen in tunnel.shapes_at((starts + ends) / 2):
        sums.whole[chosen] += far[chosen] * profile.area
    # In a stretch with a portal, some of the empty cells are only the air in front of it.
    hollow = np.maximum(sums.hollow - cover.in_the_open * sums.whole, 0)
    hollow[hollow <= np.where(cover.in_the_open > 0, _NOTABLE_AT_A_PORTAL, 0) * sums.whole] = 0

    def between(concerned: Array) -> str:
        first, last = np.flatnonzero(concerned)[[0, -1]]
        start, end = line.chainages(starts[first])[0], line.chainages(ends[last], "left")[0]
        return f"Between chainages {start:.1f} and {end:.1f}"

    def amount(volumes: Array) -> str:
        is_notable = volumes > NOTABLE * sums.whole
        return f"{between(is_notable)}, {volumes.sum():,.0f} m3 of the tunnel" if is_notable.any() else ""

    found, remarks = [], []
    if not sums.meets_ground:
        found.append(meets_no_ground(ground, line, *tunnel.distances))
    elif part := amount(sums.outside):
        found.append(
            warning("partly-outside", f"{part} is outside every grid, and is not counted.", line.name)
        )
    if part := amount(hollow):
        text = f"{part} is in empty cells under ground, and is not counted; if the tunnel is already carved, "
        found.append(
            warning("tunnel-in-empty-cells", f"{text}measure the model from before that.", line.name)
        )
    if part := amount(sums.overlap):
        text = (
            f"{part} lies where it has already been, and counts only once. If the line should not turn back "
        )
        found.append(
            warning(
                "tunnel-overlaps-itself", f"{text}or cross itself, check the order of its points.", line.name
            )
        )
    if cover.is_stripped.any():
        text = (
            f"{between(cover.is_stripped)} the ground over the tunnel has been removed, but still counts in "
        )
        found.append(warning("cover-removed", f"{text}the overburden and the volumes.", line.name))
    if len(folds := body.folds()):
        text = (
            f"At chainage {line.chainages(folds[0])[0]:.1f} the line bends more tightly than the profile can "
        )
        found.append(
            warning("bend-too-tight", f"{text}follow, so the volumes there are not reliable.", line.name)
        )
    if cover.is_cut_off.any() and sums.in_ground.any():
        text = f"{between(cover.is_cut_off)} the ground reaches the top of a grid; if it goes on above, "
        remarks.append(note("ground-at-grid-top", f"{text}the overburden is greater.", line.name))
    return MeasuredStretches(sums, cover, found, remarks)


def _stretches(line: Alignment, limits: tuple[Array, Array], measured: MeasuredStretches) -> list[Stretch]:
    sums, stretches = measured.sums, []
    chainages = np.stack([line.chainages(limits[0]), line.chainages(limits[1], "left")], 1)
    for index in np.flatnonzero(sums.in_ground).tolist():
        (start, end), whole, values = chainages[index].tolist(), float(sums.whole[index]), sums.values(index)
        parts = [
            Volume(
                start,
                end,
                kind.value,
                kind.name,
                volume,
                min(volume / whole, 1.0),
                kind.colour,
                sums.statistics([index], [code]),
            )
            for code, kind, volume in values
        ]
        if parts:
            distances = float(limits[0][index]), float(limits[1][index])
            statistics = sums.statistics([index], [code for code, *_ in values])
            stretches.append(
                Stretch(start, end, distances, whole, parts, statistics, measured.cover.overburden.get(index))
            )
    return stretches


def _runs_of(ground: Ground, tunnel: Tunnel, exact: bool) -> Rows[Run]:
    found = [runs_along(ground, tunnel.line, shape, low, high, exact) for low, high, shape in tunnel.sections]
    return Rows(chain(*found), chain(*(runs.warnings for runs in found)))


def survey(
    model: Model,
    line: Alignment | Tunnel,
    diameter: float | None = None,
    step: float | None = DEFAULT_STEP,
    by: str | None = None,
    *,
    profile: Profile | ArrayLike | None = None,
    start: float | str | None = None,
    end: float | str | None = None,
    rounded: bool = False,
) -> Survey:
    """Return all figures of a tunnel: its runs, its stretches with their volumes, and its overburden.

    Args:
        model: The ground. Cells that an excavation has removed still count.
        line: The alignment; or a Tunnel, which brings its own profile and chainages.
        diameter: Of a round profile, in metres.
        step: A stretch's length. With None, each ends where the ground on the axis changes.
        by: The layer that divides the ground; "" for none, and by default the one that names the ground.
        profile: Any other profile, or the corners of its outline.
        start: The first chainage, as 2500 or "2+500"; by default the line's.
        end: The last chainage; by default the line's.
        rounded: End the stretches at multiples of the step, and do not count them from the start.
    """
    if not isinstance(line, Tunnel):
        line = Tunnel(as_line(line).name, line, diameter, profile=profile, start=start, end=end)
    elif any(given is not None for given in (diameter, profile, start, end)):
        raise VoxelError(f"tunnel {line.name!r} has its own profile and chainages; give no others")
    warnings: list[Diagnostic] = []
    model = as_model(model, warnings)
    ground, tunnel = Ground(model, by), replace(line, line=line.line.placed_in(model))
    line, shape = tunnel.line, tunnel.shape
    if step is None:
        marks = np.ravel([run.distances for run in _runs_of(ground, tunnel, exact=False)])
    else:
        marks = _marks(tunnel, step, as_switch(rounded, "rounded"))
    progress.report("Following the axis")
    on_axis, limits = _runs_of(ground, tunnel, exact=True), stretch_limits(tunnel, marks)
    progress.report("Measuring the face")
    measured = measure_stretches(ground, tunnel, limits)
    warnings += [*line.warnings, *ground.warnings(_WHERE), *measured.warnings, *on_axis.warnings]
    stretches = _stretches(line, limits, measured)
    chances = uncertainty.measure(ground, line, limits, lambda: TunnelBody(ground, tunnel).batches(*limits))
    warnings += chances.warnings if chances else []
    return Survey(
        line,
        shape,
        ground.layer,
        list(on_axis),
        stretches,
        ground.units,
        warnings,
        measured.remarks,
        ground.most_met,
        measured.sums.removed,
        tunnel=tunnel,
        model=model,
        uncertainty=chances,
    )


def volumes(
    model: Model,
    line: Alignment | Tunnel,
    diameter: float | None = None,
    step: float | None = DEFAULT_STEP,
    by: str | None = None,
    *,
    profile: Profile | ArrayLike | None = None,
    start: float | str | None = None,
    end: float | str | None = None,
    rounded: bool = False,
) -> Rows[Volume]:
    """Return a row for each value in each stretch. The arguments are those of `survey`."""
    found = survey(model, line, diameter, step, by, profile=profile, start=start, end=end, rounded=rounded)
    # Which side of a contact the axis takes changes no volume, unless stretches end with its runs.
    return Rows(
        found.volumes, (text for text in found.warnings if step is None or text.code != "axis-in-contact")
    )


def runs(
    model: Model,
    line: Alignment,
    by: str | None = None,
    *,
    profile: Profile | ArrayLike | None = None,
    start: float | str | None = None,
    end: float | str | None = None,
) -> Rows[Run]:
    """Return a row for each part of the axis that lies in one value; for a real layer, in one number.

    The axis is the middle of `profile`, or else the line. The arguments are those of `survey`.
    """
    warnings: list[Diagnostic] = []
    model, shape = as_model(model, warnings), None if profile is None else as_profile(None, profile)
    ground, line = Ground(model, by), as_line(line).placed_in(model)
    distances = line.between(start, end)
    found = runs_along(ground, line, shape, *distances, exact=True)
    missed = [] if found else [meets_no_ground(ground, line, *distances)]
    return Rows(found, [*warnings, *line.warnings, *ground.warnings(_WHERE), *missed, *found.warnings])
