"""IFC Voxel: open, edit and export IFC 4.4 voxel grids. Importing this package does not import bpy."""

from . import drawings, edits, regions
from .analysis import tunnel
from .analysis.agreement import Agreement, agreement
from .analysis.billing import Bill, bill
from .analysis.comparing import Change, Comparison, compare
from .analysis.fitting import GroundModel, Validation, fit
from .analysis.formulas import derive, select
from .analysis.quantities import Quantity, cut_and_fill, quantities
from .analysis.shown import Skin, skin
from .formats.code_groups import read_groups, write_agreement, write_groups
from .formats.reading import read, read_alignments, read_boreholes, read_mesh, read_meshes, read_site
from .formats.spreadsheets import read_parameters
from .formats.tunnels import write_bill, write_comparison, write_faces, write_survey, write_tunnel
from .formats.writing import write, write_quantities
from .geometry import voxelise
from .jobs import read_job, run_job, site_of_job
from .model.alignment import Alignment, Profile
from .model.boreholes import Borehole, Interval, Readings
from .model.frame import Frame
from .model.grid import Grid
from .model.layer import Layer
from .model.legends.legend import Legend
from .model.mesh import Mesh
from .model.site import Model
from .model.view import Plane, ValueFilter, View
from .model.works import Pit, Shaft, Tunnel
from .support.diagnostics import Diagnostic, VoxelWarning
from .support.errors import VoxelError
from .support.version import VERSION as __version__

__all__ = [
    "Agreement",
    "Alignment",
    "Bill",
    "Borehole",
    "bill",
    "read_parameters",
    "write_bill",
    "write_comparison",
    "write_faces",
    "Change",
    "Comparison",
    "Diagnostic",
    "Frame",
    "Grid",
    "GroundModel",
    "Interval",
    "Layer",
    "Legend",
    "Mesh",
    "Model",
    "Pit",
    "Plane",
    "Profile",
    "Quantity",
    "Readings",
    "Shaft",
    "Skin",
    "Tunnel",
    "Validation",
    "ValueFilter",
    "View",
    "VoxelError",
    "VoxelWarning",
    "__version__",
    "agreement",
    "compare",
    "cut_and_fill",
    "derive",
    "drawings",
    "edits",
    "fit",
    "quantities",
    "read",
    "read_alignments",
    "read_boreholes",
    "read_groups",
    "read_job",
    "read_mesh",
    "read_meshes",
    "read_site",
    "regions",
    "register",
    "run_job",
    "select",
    "site_of_job",
    "skin",
    "tunnel",
    "unregister",
    "voxelise",
    "write",
    "write_agreement",
    "write_groups",
    "write_quantities",
    "write_survey",
    "write_tunnel",
]


def register() -> None:
    """Add the operators, panels and properties to Blender. An installed extension does this itself."""
    from .blender import registration
    from .cli import main

    registration.register(command=main)


def unregister() -> None:
    """Take all that `register` has added out of Blender again."""
    from .blender import registration

    registration.unregister()
