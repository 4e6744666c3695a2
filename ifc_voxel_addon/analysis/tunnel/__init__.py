"""What ground a tunnel meets, and where."""

from ...support.diagnostics import Rows
from .excavating import pit, region
from .overburden import cover
from .results import Run, Stretch, Survey, Volume
from .surveying import runs, survey, volumes

__all__ = [
    "Rows",
    "Run",
    "Stretch",
    "Survey",
    "Volume",
    "cover",
    "pit",
    "region",
    "runs",
    "survey",
    "volumes",
]
