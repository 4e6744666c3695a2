"""What is wrong with a line's design, as clauses that follow its name."""

from __future__ import annotations

import numpy as np

from ...support.arrays import Array
from .horizontal import Plan
from .stationing import Stationing
from .vertical import SLACK, Heights

GAP = 0.005  # metres; less is the rounding of a file's coordinates
_MOST_NAMED = 5


def _named(texts: list[str], what: str) -> list[str]:
    more = len(texts) - _MOST_NAMED
    return texts if more <= 0 else [*texts[:_MOST_NAMED], f"has {more} more {what}"]


def _jumps(sizes: Array, chainages: Array, what: str, least: float = GAP) -> list[str]:
    found = zip(sizes[sizes > least], chainages[sizes > least])
    texts = [f"has a {what} of {size:.3f} m at chainage {chainage:.3f}" for size, chainage in found]
    return _named(texts, "such places")


def _without_heights(plan: Plan, heights: Heights, stationing: Stationing) -> list[str]:
    if not (spans := heights.spans(plan.length)):
        return ["has no heights"]
    ends = np.concatenate([[0.0], np.ravel(spans), [plan.length]]).reshape(-1, 2)
    starts, stops = ends[ends[:, 1] > ends[:, 0]].T
    found = zip(stationing.chainages(starts), stationing.chainages(stops, "left"))
    texts = [f"has no heights from chainage {start:.3f} to {end:.3f}" for start, end in found]
    return _named(texts, "stretches without heights")


def _repeated_chainages(stationing: Stationing) -> list[str]:
    equations = stationing.starts[1:]
    back, ahead = stationing.chainages(equations, "left"), stationing.chainages(equations)
    return [
        f"has the chainages between {before:.3f} and {after:.3f} twice; one that is asked for means the first"
        for before, after, station in zip(back, ahead, stationing.stations)
        if (after - before) * station.sense < -GAP
    ]


def faults(plan: Plan, heights: Heights, stationing: Stationing) -> list[str]:
    joints, steps = plan.joints[1:-1], heights.starts[1:]
    gaps = np.abs(plan.at(joints)[0] - plan.at(joints, "left")[0])
    rises = np.nan_to_num(np.abs(heights.at(steps)[0] - heights.at(steps, "left")[0]))
    return [
        *_jumps(gaps, stationing.chainages(joints), "gap in plan"),
        *_jumps(rises, stationing.chainages(steps), "step in height"),
        *_jumps(heights.ends[:-1] - steps, stationing.chainages(steps), "doubled gradient", SLACK),
        *_without_heights(plan, heights, stationing),
        *_named(_repeated_chainages(stationing), "repeated stretches of chainage"),
    ]
