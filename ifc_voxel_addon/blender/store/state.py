"""What a grid's mesh holds beside its cells, with the versions of that form."""

from __future__ import annotations

import json
from dataclasses import dataclass, field
from typing import Any

from ...model.frame import Project
from ...support.errors import VoxelError

FORMAT = 3
OCCUPANCY = "0"  # the key of the array that says which cells are occupied
# For each kind of record, the keys that earlier formats lack. Cells and their state are the same in all.
_ADDED: dict[str, dict[str, Any]] = {
    "frame": {"metres_per_unit": 1.0, "turn": 0.0, "exaggeration": 1.0, "level": 0.0},
    # Without a project, `Place` works out the frame from format 1's `to_world`.
    "place": {"project": None, "is_converted": False},
}


def check_format(version: int, what: str) -> None:
    """Raise VoxelError if `what` was stored by a newer version."""
    if version > FORMAT:
        raise VoxelError(f"{what} has format version {version}, which needs a newer IFC Voxel")


def migrated(kind: str, stored: dict[str, Any]) -> dict[str, Any]:
    """Return a stored "frame", "place" or "identity" of any format in the present one."""
    check_format(stored["format"], f"a stored {kind}")
    return _ADDED.get(kind, {}) | stored


@dataclass
class Filter:
    """Which cells one layer hides."""

    hidden: list[int] = field(default_factory=list)  # values of a discrete layer
    threshold: list[float] | None = None  # the values of a real or vector layer that are shown
    when_inactive: bool = False  # also filters while another layer colours the grid


@dataclass
class GridState:
    """All that a mesh holds of its grid, but for the cells."""

    description: dict[str, Any]  # as `packing.describe` gives it
    arrays: list[str]  # the keys of the stored arrays: the occupancy's, then each layer's
    project: Project
    link: int | None  # which of its source's grids it is
    order: int  # among the scene's grids
    offset: list[int] = field(default_factory=lambda: [0, 0, 0])  # cells that its corner has been moved by
    filters: dict[str, Filter] = field(default_factory=dict)  # by the key of the layer's array

    def to_text(self) -> str:
        """Return it as JSON text."""
        stored = dict(vars(self))  # `asdict` would copy it all at every dab
        stored["grid"] = stored.pop("description")
        return json.dumps(stored, default=vars)

    @classmethod
    def from_text(cls, text: str) -> GridState:
        """Return the state that `to_text` gave `text` for."""
        stored = json.loads(text)
        return cls(
            description=stored["grid"],
            arrays=stored["arrays"],
            project=Project.from_json(stored["project"]),
            link=stored["link"],
            order=stored["order"],
            offset=stored["offset"],
            filters={array: Filter(**fields) for array, fields in stored["filters"].items()},
        )
