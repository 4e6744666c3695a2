"""Read the second file of a command that takes two revisions."""

from __future__ import annotations

from ..model.site import Model
from .files import read_input
from .flags import Arguments
from .output import report


def read_earlier(arguments: Arguments, path: str) -> Model:
    """Return the model of an earlier revision. Its warnings are printed after its file's name."""
    model = read_input(arguments, path, quietly=True)
    report(found.in_file(path) for found in model.warnings)
    return model
