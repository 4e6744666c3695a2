"""Between true coordinates, in double precision, and Blender's, in single precision near its origin.

Where a thing lies in the scene's frame is decided by `model/placing.py`; this package keeps the answer.
"""

from .following import admit, exaggerate, follow, shift
from .frame import SceneFrame
from .matrices import move, set_world_matrix, world_matrix
from .place import Place, is_placed

Frame = SceneFrame  # its name in the manual

__all__ = [
    "Frame",
    "Place",
    "SceneFrame",
    "admit",
    "exaggerate",
    "follow",
    "is_placed",
    "move",
    "set_world_matrix",
    "shift",
    "world_matrix",
]
