"""Work on a file's grids, of which only some may have the layers that a command names."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TypeVar

from ..model.site import Model
from ..support.errors import VoxelError
from .files import read_input
from .flags import Arguments
from .output import report, say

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


def read_earlier(arguments: Arguments, path: str) -> Model:
    """Return the model of an earlier revision. Its warnings are printed after its file's name."""
    model = read_input(arguments, path, quietly=True)
    report(found.in_file(path) for found in model.warnings)
    return model
