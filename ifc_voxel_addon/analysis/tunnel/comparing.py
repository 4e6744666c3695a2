"""What differs at the face between two lines, or between two models along one line, by chainage."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ...model.legends.colours import Colour
from ...support.arguments import as_one
from ...support.diagnostics import Rows, warning
from ...support.errors import VoxelError
from .face_conditions import Faces, Reach

_SHORTEST = 0.05  # metres; less comes from where the faces were sampled


@dataclass(frozen=True)
class Difference:
    """A part of the tunnel in which the face differs.

    Attributes:
        start: Its first chainage.
        end: Its last.
        distances: Of its ends along the first line; they run on beyond that line's ends.
        before: The first's face there; None where that has no tunnel or no ground.
        after: The second's.
    """

    start: float
    end: float
    distances: tuple[float, float]
    before: Reach | None
    after: Reach | None

    @property
    def name(self) -> str:
        """What has changed, such as "Clay to Clay / Sand", or "More Sand" where the units are the same."""
        before, after = self.before, self.after
        if before and after and before.name == after.name:
            gains = _gains(before, after)
            name = max(gains, key=lambda name: (round(abs(gains[name]), 2), gains[name]))
            return f"{'More' if gains[name] > 0 else 'Less'} {name}"
        return " to ".join(reach.name if reach else "nothing" for reach in (before, after))

    @property
    def length(self) -> float:
        """In plan, in metres."""
        return self.distances[1] - self.distances[0]

    @property
    def colour(self) -> Colour:
        """That of the main unit after the change, or else before it."""
        return next(reach.colour for reach in (self.after, self.before) if reach)


def _gains(before: Reach, after: Reach) -> dict[str, float]:
    return {
        name: after.shares.get(name, 0) - before.shares.get(name, 0) for name in before.shares | after.shares
    }


def _differ(before: Reach | None, after: Reach | None, threshold: float) -> bool:
    if not before or not after:
        return before is not after
    return before.name != after.name or max(map(abs, _gains(before, after).values())) > max(threshold, 0.005)


def _shifts(before: Faces, after: Faces) -> list[tuple[float, float, float]]:
    """Parts of the second line: two distances on the first, and what to add for those on the second."""
    one, other = before.line.stationing, after.line.stationing
    if one.stations == other.stations:
        return [(-np.inf, np.inf, 0.0)]
    for faces in (before, after):
        line, stations = faces.line, faces.line.stationing.stations
        goes_back = any(
            b.chainage < a.chainage + b.distance - a.distance - 1e-3 for a, b in pairwise(stations)
        )
        if goes_back or any(station.sense < 0 for station in stations):
            raise VoxelError(
                f"the chainages of alignment {line.name!r} repeat or count down, so it can be compared only "
                "with a line that has the same station equations"
            )

    def parts(faces: Faces) -> list[tuple[float, float, float]]:
        """The first and last chainage between two equations, and distance less chainage."""
        stations = faces.line.stationing.stations
        ends = [a.chainage + b.distance - a.distance for a, b in pairwise(stations)]
        starts = [-np.inf, *(station.chainage for station in stations[1:])]
        return list(zip(starts, [*ends, np.inf], (s.distance - s.chainage for s in stations)))

    return [
        (max(low, start) + first_reach, min(high, end) + first_reach, theirs - first_reach)
        for low, high, first_reach in parts(before)
        for start, end, theirs in parts(after)
        if max(low, start) < min(high, end)
    ]


def compare(before: Faces, after: Faces) -> Rows[Difference]:
    """Return where two tunnels' faces differ at the same chainage.

    They differ where the units do, or where a unit's mean share moves by more than the threshold.

    Args:
        before: What `faces` returns for one line in one model.
        after: The same for another line, or another model.
    """
    for faces in (before, after):
        as_one(faces, Faces, "what tunnel.faces returns")
    if before.threshold != after.threshold:
        raise VoxelError("faces are compared at one threshold; these have two")
    found = Rows[Difference](warnings=dict.fromkeys([*before.warnings, *after.warnings]))
    earlier, theirs = (np.ravel([reach.distances for reach in faces]) for faces in (before, after))
    line = before.line
    for low, high, shift in _shifts(before, after):
        for first, last in pairwise(np.unique(np.append(earlier, theirs - shift).clip(low, high)).tolist()):
            if last - first < _SHORTEST:
                continue
            one, other = before.reach(first, last), after.reach(first + shift, last + shift)
            if _differ(one, other, before.threshold):
                chainages = float(line.chainages(first)[0]), float(line.chainages(last, "left")[0])
                found.append(Difference(*chainages, (first, last), one, other))
    if before.line.stationing.stations != after.line.stationing.stations and any(
        len(faces.line.stationing.stations) > 1 for faces in (before, after)
    ):
        text = (
            "The lines have different station equations; chainages that one of them skips are not compared."
        )
        found.warnings.append(warning("equations-differ", text))
    return found
