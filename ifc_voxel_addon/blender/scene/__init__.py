"""Models, meshes and lines into a scene and out of it. Scripts may call these directly."""

from ..store.notices import last_diagnostics
from .adding import Prepared, add_prepared
from .alignments import add_alignments, alignment_of
from .gathering import exported_objects, grid_objects, imported_grid, model_of, placed_grid
from .shapes import add_meshes, add_polylines, add_references, mesh_of, polylines_of
from .site import add_model, site_of
from .targeting import target
from .tunnels import tunnel_of
from .works import works_of

__all__ = [
    "Prepared",
    "add_alignments",
    "add_meshes",
    "add_model",
    "add_polylines",
    "add_prepared",
    "add_references",
    "alignment_of",
    "exported_objects",
    "grid_objects",
    "imported_grid",
    "last_diagnostics",
    "mesh_of",
    "model_of",
    "placed_grid",
    "polylines_of",
    "site_of",
    "target",
    "tunnel_of",
    "works_of",
]
