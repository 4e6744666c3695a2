"""Work on a file's grids, of which only some may have the layers that a command names."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TypeVar

from ..analysis.comparing import pair_grids
from ..model.grid import Grid
from ..model.site import Model
from ..support.errors import VoxelError
from .files import read_input
from .flags import Arguments
from .output import say

Subject = TypeVar("Subject")


def suited(
    subjects: Sequence[Subject], check: Callable[[Subject], object], names: list[str]
) -> list[Subject]:
    """Those that pass the check. Each other one gets a warning, unless none passes, which is an error."""
    passed, errors = [], []
    for subject, name in zip(subjects, names):
        try:
            check(subject)
            passed.append(subject)
        except VoxelError as error:
            errors.append((name, error))
    if errors and not passed:
        raise errors[0][1]
    say("warning", [f"Grid {name!r} is left out: {error}." for name, error in errors])
    return passed


def revisions(arguments: Arguments, earlier_path: str, later: Model) -> list[tuple[Grid, Grid]]:
    """The earlier and the later revision of each grid that has the layer `--by` in either."""

    def has_layer(pair: tuple[Grid, Grid]) -> None:
        if arguments.by not in pair[0].layers:
            pair[1].dividing_layer(arguments.by)

    earlier = read_input(arguments, earlier_path, quietly=True)
    warnings = [f"{earlier_path}: {warning}" for warning in earlier.warnings]
    pairs = pair_grids(earlier, later, warnings)
    say("warning", warnings)
    return suited(pairs, has_layer, [after.name for _, after in pairs])
