"""IFC Voxel: open, edit and export IFC 4.4 voxel grids. Importing this package does not import bpy."""

from . import drawings
from .analysis import tunnel
from .analysis.comparing import Change, Comparison, compare
from .analysis.formulas import derive, select
from .analysis.quantities import Quantity, cut_and_fill, quantities
from .analysis.shown import Skin, skin
from .formats.alignments import read_alignments
from .formats.reading import read, read_mesh, read_meshes
from .formats.tunnels import write_survey, write_tunnel
from .formats.writing import write, write_quantities
from .geometry import voxelise
from .model import edits, regions
from .model.alignment import Alignment, Profile
from .model.grid import Grid
from .model.layer import Layer
from .model.legends.legend import Legend
from .model.mesh import Mesh
from .model.site import Model
from .model.view import Plane, ValueFilter, View
from .support.errors import VoxelError
from .support.version import VERSION as __version__

__all__ = [
    "Alignment",
    "Change",
    "Comparison",
    "Grid",
    "Layer",
    "Legend",
    "Mesh",
    "Model",
    "Plane",
    "Profile",
    "Quantity",
    "Skin",
    "ValueFilter",
    "View",
    "VoxelError",
    "__version__",
    "compare",
    "cut_and_fill",
    "derive",
    "drawings",
    "edits",
    "quantities",
    "read",
    "read_alignments",
    "read_mesh",
    "read_meshes",
    "regions",
    "register",
    "select",
    "skin",
    "tunnel",
    "unregister",
    "voxelise",
    "write",
    "write_quantities",
    "write_survey",
    "write_tunnel",
]


def register() -> None:
    from .blender import registration
    from .cli import main

    registration.register(command=main)


def unregister() -> None:
    from .blender import registration

    registration.unregister()
