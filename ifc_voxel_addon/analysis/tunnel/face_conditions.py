"""Each unit's share of a tunnel's face, and the reaches of full and mixed face."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from numbers import Real
from typing import NamedTuple

import numpy as np

from ...geometry.tube import square_rings
from ...model.alignment import Alignment, Profile
from ...model.arguments import as_model
from ...model.legends.colours import Colour
from ...model.site import Model
from ...model.works import Tunnel
from ...support import progress
from ...support.arguments import as_one
from ...support.arrays import Array, expand
from ...support.diagnostics import Diagnostic, Rows, warning
from ...support.errors import VoxelError, wrong_type
from ...support.parallel import slices
from ..ground.sampler import Ground
from .bodies import meets_no_ground, placed, stretch_limits
from .options import DEFAULT_THRESHOLD

GivenReaches = Iterable[Sequence[float | str]]
_POINTS = 1000  # in a face
_POINTS_A_STRIP = 64
_MOST_CANDIDATES = 2_000_000
_FACES_A_BATCH = 64
_WIDEST_SPACING = 1.0  # metres between faces
_MOST_FACES = 50_000
_CLOSEST = 0.01  # metres, to which a change is narrowed down
_GOLDEN = (5**0.5 - 1) / 2


@dataclass(frozen=True)
class Reach:
    """A part of a tunnel with one kind of face.

    Attributes:
        start: Its first chainage.
        end: Its last.
        distances: Of its ends, from the start of the line.
        shares: Each unit's mean share of the whole face, from 0 to 1, by name and greatest first.
        units: The names of those that reach the threshold, greatest first.
        colour: The first unit's.
        label: What the user calls a reach of their own.
    """

    start: float
    end: float
    distances: tuple[float, float]
    shares: dict[str, float]
    units: tuple[str, ...]
    colour: Colour
    label: str = ""

    @property
    def is_mixed(self) -> bool:
        """Whether more than one unit reaches the threshold."""
        return len(self.units) > 1

    @property
    def name(self) -> str:
        """Its units in alphabetical order, such as "Clay / Sand"."""
        return " / ".join(sorted(self.units))

    @property
    def length(self) -> float:
        """In plan, in metres."""
        return self.distances[1] - self.distances[0]


class FaceShares(NamedTuple):
    """The face in short slices along the line."""

    limits: Array  # [slice, first or last distance]
    shares: Array  # [slice, unit]
    names: list[str]
    colours: list[Colour]


def _counting(shares: Array, threshold: float) -> Array:
    """[face, unit]: those that reach the threshold, and always the greatest."""
    greatest = shares.max(-1, keepdims=True, initial=0)
    return (shares > 0) & (shares >= np.minimum(threshold - 1e-9, greatest))


class Faces(Rows[Reach]):
    """A tunnel's reaches that meet ground, in order.

    Attributes:
        line: In the model's coordinates.
        threshold: The share of the face from which a unit counts.
        samples: The shares that the reaches are made from.
        warnings: What to beware of.
    """

    def __init__(self, line: Alignment, threshold: float, samples: FaceShares) -> None:
        super().__init__()
        self.line, self.threshold, self.samples = line, threshold, samples

    @property
    def full_length(self) -> float:
        """Of all reaches with one unit."""
        return sum(reach.length for reach in self if not reach.is_mixed)

    @property
    def mixed_length(self) -> float:
        """Of all reaches with several."""
        return sum(reach.length for reach in self if reach.is_mixed)

    @property
    def lengths(self) -> dict[str, float]:
        """The length of each kind of face, by the reaches' name."""
        found: dict[str, float] = {}
        for reach in self:
            found[reach.name] = found.get(reach.name, 0.0) + reach.length
        return found

    def reach(self, first: float, last: float, label: str = "") -> Reach | None:
        """Return the mean face between two distances along the line; None where it meets no ground."""
        limits, shares, names, colours = self.samples
        near = slice(np.searchsorted(limits[:, 1], first), np.searchsorted(limits[:, 0], last))
        means = np.diff(limits[near].clip(first, last))[:, 0] @ shares[near] / (last - first)
        if not means.any():
            return None
        order, counts = np.argsort(-means, kind="stable").tolist(), _counting(means, self.threshold)
        return Reach(
            float(self.line.chainages(first)[0]),
            float(self.line.chainages(last, "left")[0]),
            (first, last),
            {names[unit]: min(float(means[unit]), 1.0) for unit in order if means[unit]},
            tuple(names[unit] for unit in order if counts[unit]),
            colours[order[0]],
            label,
        )


@lru_cache(8)
def _spread_over(profile: Profile, count: int) -> Array:
    """[point, X or Y]: one in each of `count` level strips of equal area, so that flat beds are exact."""
    low, size = profile.outline.min(0), np.ptp(profile.outline, axis=0)
    steps = np.arange(int(min(count * _POINTS_A_STRIP * size.prod() / profile.area, _MOST_CANDIDATES))) + 0.5
    points = low + size * np.column_stack([steps * _GOLDEN % 1, steps / len(steps)])
    points = points[profile.contains(*points.T)]
    strips = points[np.linspace(0, len(points) - 1, count * _POINTS_A_STRIP).astype(np.int64)]
    strips, rows = strips.reshape(count, _POINTS_A_STRIP, 2), np.arange(count)
    across = ((rows + 0.5) * _GOLDEN % 1 * _POINTS_A_STRIP).astype(np.int64)
    return strips[rows, strips[..., 0].argsort(1)[rows, across]]


def face_points(tunnel: Tunnel, distances: Array, count: int = _POINTS) -> Array:
    """Return [distance, point, axis]: `count` points that each stand for an equal part of the face."""
    rings, points = square_rings(*tunnel.line.frames(distances)), np.empty((len(distances), count, 3))
    for profile, chosen in tunnel.shapes_at(distances):
        points[chosen] = np.insert(_spread_over(profile, count), 0, 1, 1) @ rings[chosen]
    return points


def _widened(shares: Array, width: int) -> Array:
    return np.pad(shares, ((0, 0), (0, width - shares.shape[1])))


def _shares_at(ground: Ground, tunnel: Tunnel, distances: Array) -> Array:
    """[distance, unit], for the names of the ground's categories in the order in which they were met."""
    found = [np.zeros((0, 0))]
    for batch in slices(len(distances), _FACES_A_BATCH):
        progress.report()
        points = face_points(tunnel, distances[batch])
        codes = ground.codes_at(points.reshape(-1, 3)).reshape(points.shape[:2])
        names = [category.name for category in ground.categories]
        places = {name: place for place, name in enumerate(dict.fromkeys(names))}
        # The last column takes what is not in ground.
        units, width = np.array([*(places[name] for name in names), len(places)])[codes], len(places) + 1
        counts = np.bincount(
            (units + width * np.arange(len(units))[:, None]).ravel(), minlength=len(units) * width
        )
        found.append(counts.reshape(-1, width)[:, :-1] / _POINTS)
    return np.concatenate([_widened(shares, found[-1].shape[1]) for shares in found])


def _sampled(ground: Ground, tunnel: Tunnel, threshold: float, marks: Array) -> tuple[FaceShares, Array]:
    """The shares, and which slices start a reach."""
    starts, ends = stretch_limits(tunnel, marks)
    lengths, finest = ends - starts, min(min(grid.voxel_size[:2]) for grid in ground.grids)
    spacing = max(min(0.9 * finest, _WIDEST_SPACING), lengths.sum() / _MOST_FACES)
    counts = np.ceil(lengths / spacing).astype(np.int64)
    stretch, place = expand(counts + 1)
    inward = np.minimum(_CLOSEST, lengths / 4)[stretch]
    distances = starts[stretch] + inward + place / counts[stretch] * (lengths[stretch] - 2 * inward)
    shares, most = _shares_at(ground, tunnel, distances), 4 * len(distances) + 5000
    while True:
        changes, is_inner = np.diff(_counting(shares, threshold), axis=0).any(1), np.diff(stretch) == 0
        wide = np.flatnonzero(changes & is_inner & (np.diff(distances) > _CLOSEST))
        if not len(wide) or len(distances) + len(wide) > most:
            break
        middles = (distances[wide] + distances[wide + 1]) / 2
        more = _shares_at(ground, tunnel, middles)
        shares = np.insert(_widened(shares, more.shape[1]), wide + 1, more, 0)
        distances, stretch = (
            np.insert(distances, wide + 1, middles),
            np.insert(stretch, wide + 1, stretch[wide]),
        )
    limits, inner = np.column_stack([starts[stretch], ends[stretch]]), np.flatnonzero(is_inner)
    limits[inner, 1] = limits[inner + 1, 0] = (distances[inner] + distances[inner + 1]) / 2
    names = list(dict.fromkeys(category.name for category in ground.categories))
    in_legend = {kind.name: kind.colour for kind in sorted(ground.categories, key=lambda kind: kind.key)}
    shares = shares[:, [names.index(name) for name in in_legend]]
    is_first = np.append(True, changes | ~is_inner)[: len(limits)]
    return FaceShares(limits, shares, list(in_legend), list(in_legend.values())), is_first


def _given(tunnel: Tunnel, reaches: GivenReaches) -> list[tuple[float, float, str]]:
    needed, found = "reaches as (start, end) or (start, end, label)", []
    if isinstance(reaches, str) or not np.iterable(reaches):
        raise wrong_type(needed, reaches)
    for reach in reaches:
        if not isinstance(reach, tuple | list | np.ndarray) or len(reach) not in (2, 3):
            raise wrong_type(needed, reach)
        first, last = tunnel.line.between(reach[0], reach[1])
        if first < tunnel.distances[0] - _CLOSEST or last > tunnel.distances[1] + _CLOSEST:
            raise VoxelError(f"the reach from {reach[0]} to {reach[1]} goes beyond tunnel {tunnel.name!r}")
        found.append((first, last, str(reach[2]) if len(reach) == 3 else ""))
    return found


def _doubts(found: Faces, tunnel: Tunnel) -> list[Diagnostic]:
    doubts, (limits, shares, *_) = [], found.samples
    is_partial = (shares.sum(1) > 0) & (shares.sum(1) < 1 - max(found.threshold, 0.01))
    if (length := float(np.diff(limits[is_partial]).sum())) > np.ptp(tunnel.shape.outline):
        text = (
            f"For {length:,.0f} m a part of the face is not in ground, so its shares add to less than 100%."
        )
        doubts.append(warning("face-partly-in-ground", text, tunnel.name))
    if any(after[0] < before[1] - _CLOSEST for before, after in pairwise(sorted(r.distances for r in found))):
        text = "Some of the given reaches overlap, and the summed lengths count those parts twice."
        doubts.append(warning("reaches-overlap", text, tunnel.name))
    return doubts


def faces(
    model: Model,
    tunnel: Tunnel,
    threshold: float = DEFAULT_THRESHOLD,
    by: str | None = None,
    *,
    reaches: GivenReaches | None = None,
) -> Faces:
    """Return a tunnel's reaches of full and mixed face. A reach ends where its units change.

    Args:
        model: The ground. Cells that an excavation has removed still count.
        tunnel: The line and the profile.
        threshold: The share of the face from which a unit counts, from 0 to 0.5.
        by: The layer that divides the ground; by default the one that names the ground.
        reaches: Reaches of your own, each two chainages and perhaps a label; they go by their mean shares.
    """
    if not isinstance(threshold, Real) or not 0 <= float(threshold) <= 0.5:
        raise VoxelError(f"the threshold is a share of the face from 0 to 0.5, not {threshold!r}")
    warnings: list[Diagnostic] = []
    model = as_model(model, warnings)
    ground, tunnel = Ground(model, by), placed(model, as_one(tunnel, Tunnel, "a Tunnel"), warnings)
    spans = [] if reaches is None else _given(tunnel, reaches)
    progress.report("Sampling the face")
    samples, is_first = _sampled(ground, tunnel, threshold, np.ravel([span[:2] for span in spans]))
    found = Faces(tunnel.line, threshold, samples)
    if not samples.shares.any():
        warnings.append(meets_no_ground(ground, tunnel.line, *tunnel.distances))
    firsts, lasts = samples.limits[is_first, 0].tolist(), samples.limits[np.roll(is_first, -1), 1].tolist()
    for first, last, label in spans or zip(firsts, lasts, [""] * len(firsts)):
        if reach := found.reach(first, last, label):
            found.append(reach)
        elif spans:
            text = f"The reach from {tunnel.line.chainages(first)[0]:.1f} meets no ground, and is left out."
            warnings.append(warning("reach-without-ground", text, label))
    found.warnings = [*warnings, *ground.warnings("along the tunnel", []), *_doubts(found, tunnel)]
    return found
