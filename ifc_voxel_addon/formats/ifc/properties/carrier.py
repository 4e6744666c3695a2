"""Our property set that carries a whole grid through the released schemas."""

from __future__ import annotations

import base64
import json
from contextlib import suppress
from itertools import accumulate, pairwise

from ....model import packing
from ....model.grid import Grid
from ....support.errors import VoxelError
from ....support.limits import Budget
from ...step.values import Ref, Typed, untyped
from ..destination import Destination
from ..records import guids
from ..records.attributes import IfcPropertyListValue
from . import property_sets
from .property_sets import Properties

PROPERTY_SET = "IFCVoxel_Grid"
# Some STEP readers stop at strings of 32,767 characters.
_PIECE = 16_000


def _pieces(text: str) -> list[Typed]:
    return [Typed("IFCTEXT", text[start : start + _PIECE]) for start in range(0, len(text), _PIECE)]


def texts(grid: Grid) -> dict[str, list[Typed]]:
    """The properties that carry the grid."""
    chunks = range(packing.chunk_count(grid.counts))
    arrays = [packing.pack(cells, chunks, thorough=True) for cells in packing.arrays_of(grid)]
    description = packing.describe(grid)
    description["chunk_bytes"] = [list(map(len, array)) for array in arrays]
    description["identity"] = guids.of_identity(grid.identity)
    for layer in description["layers"]:
        layer["record"] = None
    data = base64.b64encode(b"".join(chunk for array in arrays for chunk in array)).decode()
    return {"Description": _pieces(json.dumps(description, separators=(",", ":"))), "Data": _pieces(data)}


def write(destination: Destination, host: Ref, grid: Grid) -> None:
    property_sets.add_versioned(destination, host, PROPERTY_SET, texts(grid))


def holds(properties: Properties, carried: dict[str, list[Typed]]) -> bool:
    """Whether the file's set has just these texts."""
    listed = IfcPropertyListValue.ListValues
    return all(
        name in properties and properties[name].value(listed) == pieces for name, pieces in carried.items()
    )


def _joined(properties: Properties, name: str) -> str:
    return "".join(map(untyped, properties[name].value(IfcPropertyListValue.ListValues)))


def layer_names(properties: Properties) -> list[str]:
    """No names where the set is damaged."""
    with suppress(VoxelError), packing.damage_reported("the carried grid"):
        return [str(layer["name"]) for layer in json.loads(_joined(properties, "Description"))["layers"]]
    return []


def read(properties: Properties, budget: Budget) -> Grid:
    """Return the carried grid in its host's coordinates, or raise VoxelError."""
    properties.check_version()
    with packing.damage_reported("the carried grid"):
        text, encoded = _joined(properties, "Description"), _joined(properties, "Data")
        description, data = json.loads(text), base64.b64decode(encoded, validate=True)
        sizes = description["chunk_bytes"]

        def chunks_of(array: int) -> list[bytes]:
            ends = accumulate(sizes[array], initial=sum(map(sum, sizes[:array])))
            return [data[start:end] for start, end in pairwise(ends)]

        grid = packing.rebuild(description, chunks_of, budget)
    for layer in grid.layers.values():
        layer.record = None
    return grid
