"""What is wrong with a line's design, as clauses that follow its name."""

from __future__ import annotations

import numpy as np

from ...support.arrays import Array
from ...support.diagnostics import Diagnostic, warning
from .horizontal import Plan
from .stationing import Stationing
from .vertical import SLACK, Heights

GAP = 0.005  # metres; less is the rounding of a file's coordinates
_MOST_NAMED = 5


def _warnings(found: list[Diagnostic], what: str) -> list[Diagnostic]:
    more = len(found) - _MOST_NAMED
    return found if more <= 0 else [*found[:_MOST_NAMED], found[0].reworded(f"has {more} more {what}")]


def _jumps(sizes: Array, chainages: Array, what: str, least: float = GAP) -> list[Diagnostic]:
    found = [
        warning("line-gap", f"has a {what} of {size:.3f} m at chainage {chainage:.3f}")
        for size, chainage in zip(sizes[sizes > least], chainages[sizes > least])
    ]
    return _warnings(found, "such places")


def _without_heights(plan: Plan, heights: Heights, stationing: Stationing) -> list[Diagnostic]:
    if not (spans := heights.spans(plan.length)):
        return [warning("line-without-heights", "has no heights")]
    ends = np.concatenate([[0.0], np.ravel(spans), [plan.length]]).reshape(-1, 2)
    starts, stops = ends[ends[:, 1] > ends[:, 0]].T
    found = [
        warning("line-without-heights", f"has no heights from chainage {start:.3f} to {end:.3f}")
        for start, end in zip(stationing.chainages(starts), stationing.chainages(stops, "left"))
    ]
    return _warnings(found, "stretches without heights")


def _repeated_chainages(stationing: Stationing) -> list[Diagnostic]:
    equations = stationing.starts[1:]
    back, ahead = stationing.chainages(equations, "left"), stationing.chainages(equations)
    text = "has the chainages between {:.3f} and {:.3f} twice; one that is asked for means the first"
    found = [
        warning("chainage-twice", text.format(before, after))
        for before, after, station in zip(back, ahead, stationing.stations)
        if (after - before) * station.sense < -GAP
    ]
    return _warnings(found, "repeated stretches of chainage")


def faults(plan: Plan, heights: Heights, stationing: Stationing) -> list[Diagnostic]:
    """Return a line's gaps, steps, parts without heights and chainages that occur twice."""
    joints, steps = plan.joints[1:-1], heights.starts[1:]
    gaps = np.abs(plan.at(joints)[0] - plan.at(joints, "left")[0])
    rises = np.nan_to_num(np.abs(heights.at(steps)[0] - heights.at(steps, "left")[0]))
    return [
        *_jumps(gaps, stationing.chainages(joints), "gap in plan"),
        *_jumps(rises, stationing.chainages(steps), "step in height"),
        *_jumps(heights.ends[:-1] - steps, stationing.chainages(steps), "doubled gradient", SLACK),
        *_without_heights(plan, heights, stationing),
        *_repeated_chainages(stationing),
    ]
