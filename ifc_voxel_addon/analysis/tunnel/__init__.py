"""What ground a tunnel, a shaft or a pit meets, and where; and digging it."""

from ...support.diagnostics import Rows
from .axis import runs_along
from .comparing import Difference, compare
from .excavating import Excavation, excavate, excavation, measure, pit, region
from .face_conditions import Faces, Reach, faces
from .overburden import Cover, cover, cover_over
from .results import GroundVolume, Run, Stretch, Survey, Volume
from .stresses import Column, column
from .surveying import runs, survey, volumes

__all__ = [
    "Column",
    "Cover",
    "Difference",
    "Faces",
    "Reach",
    "column",
    "compare",
    "faces",
    "Excavation",
    "GroundVolume",
    "Rows",
    "Run",
    "Stretch",
    "Survey",
    "Volume",
    "cover",
    "cover_over",
    "excavate",
    "excavation",
    "measure",
    "pit",
    "region",
    "runs",
    "runs_along",
    "survey",
    "volumes",
]
