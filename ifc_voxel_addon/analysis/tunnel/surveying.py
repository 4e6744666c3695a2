"""The ground along a tunnel, by chainage."""

from __future__ import annotations

from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from ...geometry.tube import Tube
from ...model import placing
from ...model.alignment import Alignment, Profile
from ...model.arguments import as_model
from ...model.site import Model
from ...support import progress
from ...support.arguments import as_switch
from ...support.arrays import Array
from ...support.diagnostics import Rows
from ...support.errors import VoxelError
from ..ground.sampler import Ground
from ..tallying import Statistics
from . import face, overburden
from .arguments import as_line, as_profile
from .centre_line import runs_between
from .results import Run, Stretch, Survey, Volume

DEFAULT_STEP = 20.0
_MOST_STRETCHES = 100_000
_SHORTEST = 1e-4  # metres; a remainder below this joins the stretch before it
_TOLERANCE = 4e-4  # of the profile's size: how far the measured solid may stray from the line
_NOTABLE = 1e-3  # of a stretch
_NOTABLE_AT_A_PORTAL = 0.05
_CUT_OFF = "the ground reaches the top of a grid; if it goes on above, the overburden is greater"
_STRIPPED = "the ground over the tunnel has been removed, but still counts in the overburden and the volumes"


def _marks(line: Alignment, first: float, last: float, step: float, rounded: bool) -> Array:
    if not isinstance(step, Real) or not 0 < float(step) < np.inf:
        raise VoxelError(f"the step must be a length above 0, not {step!r}")
    if (line.length if rounded else last - first) / step > _MOST_STRETCHES:
        raise VoxelError(f"a step of {step:g} m gives more than the limit of {_MOST_STRETCHES:,} stretches")
    if rounded:
        return line.stationing.round_distances(step)
    parts = zip(line.stationing.starts.clip(first, last), line.stationing.ends.clip(first, last))
    return np.concatenate([np.arange(start, end, step) for start, end in parts])


def _stretches(line: Alignment, first: float, last: float, marks: Array) -> tuple[Array, Array]:
    """Starts and ends as distances. None reaches over a station equation or a place without heights."""
    starts, ends, equations = [np.zeros(0)], [np.zeros(0)], line.stationing.starts
    for low, high in line.spans(first, last):
        fixed = np.union1d([low, high], equations[(equations > low) & (equations < high)])
        inner = np.unique(marks[(marks > low) & (marks < high)])
        after = np.searchsorted(fixed, inner)
        room = np.minimum(fixed[after] - inner, inner - fixed[after - 1])
        limits = np.union1d(fixed, inner[(room > _SHORTEST) & (np.diff(inner, prepend=-1) > _SHORTEST)])
        starts.append(limits[:-1])
        ends.append(limits[1:])
    return np.concatenate(starts), np.concatenate(ends)


def _statistics(sums: face.Sums, keys: list[tuple[int, int]]) -> dict[str, Statistics]:
    found = {}
    for name, moments in sums.moments.items():
        volume, moment, least, greatest = np.array([row for key in keys for row in moments[key]]).T
        if volume.sum() > 0:
            low, high = float(np.nanmin(least)), float(np.nanmax(greatest))
            found[name] = Statistics(float(np.clip(moment.sum() / volume.sum(), low, high)), low, high)
    return found


def _measured(
    ground: Ground, line: Alignment, tube: Tube, starts: Array, ends: Array, covers: overburden.Covers
) -> tuple[list[Stretch], list[str]]:
    progress.report("Measuring the face")
    sums = face.measure(ground, tube, starts, ends)
    excavations = sums.excavations
    met: dict[int, list[tuple[int, int]]] = {}
    for key in sorted(sums.volumes, key=lambda key: (key[0], ground.categories[key[1]].key)):
        if sums.volumes[key] > face.TRACE * abs(excavations[key[0]]):
            met.setdefault(key[0], []).append(key)
    chainages = np.stack([line.chainages(starts), line.chainages(ends, "left")], 1)
    stretches = []
    for index, keys in met.items():
        (start, end), whole = chainages[index].tolist(), float(excavations[index])
        volumes = []
        for key in keys:
            found, volume = ground.categories[key[1]], sums.volumes[key]
            share, statistics = min(volume / whole, 1.0), _statistics(sums, [key])
            volumes.append(
                Volume(start, end, found.value, found.name, volume, share, found.colour, statistics)
            )
        distances = float(starts[index]), float(ends[index])
        stretches.append(
            Stretch(start, end, distances, whole, volumes, _statistics(sums, keys), covers.overburden[index])
        )
    # In a stretch with a portal, some of the empty cells are only the air in front of it.
    under_ground = np.maximum(sums.hollow - covers.in_the_open * excavations, 0)
    is_notable = under_ground > np.where(covers.in_the_open > 0, _NOTABLE_AT_A_PORTAL, 0) * excavations
    in_ground = np.bincount([key[0] for key in sums.volumes], list(sums.volumes.values()), len(starts))
    outside = excavations - in_ground - sums.hollow
    return stretches, [
        *_shortfall(
            under_ground * is_notable,
            excavations,
            chainages,
            "is in empty cells under ground, and is not counted; if the tunnel is already carved, "
            "measure the model from before that",
        ),
        *_shortfall(outside * bool(met), excavations, chainages, "is outside every grid, and is not counted"),
    ]


def _shortfall(volumes: Array, excavations: Array, chainages: Array, cause: str) -> list[str]:
    if not len(notable := np.flatnonzero(volumes > _NOTABLE * excavations)):
        return []
    start, end = chainages[notable[0], 0], chainages[notable[-1], 1]
    return [f"Between chainages {start:.1f} and {end:.1f}, {volumes.sum():,.0f} m3 of the tunnel {cause}."]


def _about(line: Alignment, starts: Array, ends: Array, concerned: Array, text: str) -> list[str]:
    if not concerned.any():
        return []
    start, end = line.chainages(starts[concerned][0])[0], line.chainages(ends[concerned][-1], "left")[0]
    return [f"Between chainages {start:.1f} and {end:.1f} {text}."]


def _missed(model: Model, line: Alignment, first: float, last: float) -> str:
    apart = placing.gap(line.at(np.linspace(first, last, 1000)), [grid.extent() for grid in model.grids])
    where = f": it passes {apart:,.0f} m from the nearest grid" if apart >= 1 else ""
    return f"Alignment {line.name!r} meets no ground{where}."


def survey(
    model: Model,
    line: Alignment,
    diameter: float | None = None,
    step: float | None = DEFAULT_STEP,
    by: str | None = None,
    *,
    profile: Profile | ArrayLike | None = None,
    start: float | None = None,
    end: float | None = None,
    rounded: bool = False,
) -> Survey:
    """All figures of a tunnel between two chainages.

    Stretches are `step` long, from the start or, if `rounded`, between multiples of it.
    Without a step they end where the ground on the centre line changes.
    """
    model, shape = as_model(model), as_profile(diameter, profile)
    ground, line = Ground(model, by), as_line(line).placed_in(model)
    first, last = line.between(start, end)
    marks = None if step is None else _marks(line, first, last, step, as_switch(rounded, "rounded"))
    progress.report("Following the centre line")
    on_line = runs_between(ground, line, first, last, exact=True)
    if marks is None:
        marks = np.ravel([run.distances for run in runs_between(ground, line, first, last)])
    starts, ends = _stretches(line, first, last, marks)
    tube = Tube.along(line, shape, first, last, _TOLERANCE * np.ptp(shape.outline, axis=0).min())
    if not len(starts):
        return Survey(line, shape, ground.layer, [], [], ground.units, line.warnings)
    covers = overburden.by_stretch(ground, line, shape, starts, ends)
    stretches, shortfalls = _measured(ground, line, tube, starts, ends, covers)
    warnings = [*line.warnings, *ground.warnings(), *shortfalls]
    warnings += _about(line, starts, ends, covers.is_stripped, _STRIPPED)
    if len(folds := tube.folds()):
        warnings.append(
            f"At chainage {line.chainages(folds[0])[0]:.1f} the line bends more tightly than the profile "
            "can follow, so the volumes there are not reliable."
        )
    if not stretches:
        warnings.append(_missed(model, line, first, last))
    remarks = _about(line, starts, ends, covers.is_cut_off, _CUT_OFF) if stretches else []
    return Survey(
        line, shape, ground.layer, on_line, stretches, ground.units, warnings, remarks, ground.most_met
    )


def volumes(
    model: Model,
    line: Alignment,
    diameter: float | None = None,
    step: float | None = DEFAULT_STEP,
    by: str | None = None,
    *,
    profile: Profile | ArrayLike | None = None,
    start: float | None = None,
    end: float | None = None,
    rounded: bool = False,
) -> Rows[Volume]:
    """A row for each value in each stretch, counting the part of each cell that lies inside."""
    found = survey(model, line, diameter, step, by, profile=profile, start=start, end=end, rounded=rounded)
    return Rows(found.volumes, found.warnings)


def runs(
    model: Model,
    line: Alignment,
    by: str | None = None,
    *,
    start: float | None = None,
    end: float | None = None,
) -> Rows[Run]:
    """A row for each part of the centre line that lies in one value; for a real layer, in one number."""
    model = as_model(model)
    ground, line = Ground(model, by), as_line(line).placed_in(model)
    first, last = line.between(start, end)
    found = runs_between(ground, line, first, last, exact=True)
    missed = [] if found else [_missed(model, line, first, last)]
    return Rows(found, [*line.warnings, *ground.warnings(), *missed])
