"""What a format tells the rest of the package about itself."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from ..model.site import Model
from ..support.diagnostics import Diagnostic
from ..support.options import Option

Pieces = Iterable[bytes | memoryview]

# What to export instead of a file that is not read.
ADVICE_ON_A_RASTER = "export a 3D model, or save the raster as a GeoTIFF or OBJ surface and voxelise that"
ADVICE_ON_A_VTK_MESH = "resample it to an image (Resample To Image in ParaView) and save that as .vti"


NO_DATA = Option(
    "no_data",
    "text",
    "No Data",
    "The value that stands for a missing one, such as -999; several with semicolons between",
    metavar="VALUE",
)
VOXEL_SIZE = Option(
    "voxel_size",
    "lengths",
    "Block Size",
    "In metres: the size at which unequal cells are resampled, or that of a table's blocks if it gives none",
    flag="--block-size --voxel-size",
    count=3,
    least=0,
    metavar="M",
)


GRIDS, SURFACES, ALIGNMENTS, BOREHOLES = "grids", "surfaces", "alignments", "boreholes"


class Wanted(NamedTuple):
    """What a reader is asked for. It raises NothingFound where a sound file holds none of it."""

    grids: bool
    surfaces: bool
    alignments: bool
    unit: float | None = None  # the metres in the file's unit of length, where the user overrides it
    boreholes: bool = False


class Holds(NamedTuple):
    """What one file holds, of a format that may hold several kinds."""

    grids: bool
    meshes: bool
    boreholes: bool = False


class Outline(NamedTuple):
    """What there is to choose a window and layers from."""

    layers: list[str]
    low: list[float]  # the least X, Y and Z, in project coordinates
    high: list[float]


class Written(NamedTuple):
    pieces: Pieces  # the file's content, which may be made as it is consumed
    notes: list[Diagnostic]  # what was changed in form or left out


@dataclass(frozen=True)
class Format:
    """Readers and writers get the file's path and, as keywords, the options that they list here."""

    name: str
    endings: tuple[str, ...]
    kinds: frozenset[str]  # which of GRIDS, SURFACES, ALIGNMENTS and BOREHOLES it may hold
    read: Callable[..., Model]  # gets the path and a `Wanted` first
    # Whether a file's first bytes show beyond doubt that it is of this format, whatever its ending.
    recognises: Callable[[bytes], bool] = lambda _: False
    read_options: tuple[Option, ...] = ()
    hole_options: tuple[Option, ...] = ()  # those of `read` that apply to boreholes; it gets these too
    selects: bool = False  # `read` also gets `selection`, so that it can skip what is not asked for
    outline: Callable[[Path], Outline | None] | None = None
    holds: Callable[[Path], Holds] | None = None  # for a format with several kinds
    write: Callable[..., Written] | None = None  # gets the model first
    write_options: tuple[Option, ...] = ()
    written_endings: tuple[str, ...] = ()
    not_offered_as_mesh: tuple[str, ...] = ()  # those of its endings that seldom or never hold a surface
    holds_one_grid: bool = False
