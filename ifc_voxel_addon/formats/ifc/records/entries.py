"""What each grid of a file was when it was read. A source keeps these, so that changes can be told."""

from __future__ import annotations

import hashlib
from collections import Counter
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np

from ....model.grid import Grid
from ....model.layer import Layer
from ....model.source import Source
from ....support.arrays import Array, flat, narrow
from ....support.errors import VoxelError
from ...step.document import Document
from . import guids
from .attributes import IfcRoot


@dataclass
class LayerEntry:
    """One layer, as it was read."""

    record: int
    name: str
    kind: str
    fingerprint: str  # empty where the list must be rewritten in any case
    legend: dict[str, Any]
    value_type: str | None
    unit: str


@dataclass
class GridEntry:
    """One use of a grid in a file."""

    form: str  # "grid", or "carrier" or "density" for a property set
    record: int  # the IfcVoxelGrid, or the property set
    host: int | None
    path: list[int]  # from the host's product shape down to, but without, the grid
    mapping: list[list[float]]  # grid to host, metres
    name: str = ""
    matrix: list[list[float]] = field(default_factory=list)
    voxel_size: list[float] = field(default_factory=list)
    fingerprint: str = ""
    run_length: bool = False
    layers: list[LayerEntry] = field(default_factory=list)
    colour_map: int | None = None
    colour_fingerprint: str = ""
    refused_layers: list[int] = field(default_factory=list)


def as_memos(entries: list[GridEntry]) -> list[dict[str, Any]]:
    return [asdict(entry) for entry in entries]


def entry_of(source: Source, index: int) -> GridEntry:
    memo = dict(source.memos[index])
    memo["layers"] = [LayerEntry(**layer) for layer in memo["layers"]]
    return GridEntry(**memo)


def entries_of(source: Source) -> list[GridEntry]:
    """Return the entries of a source's grids, in file order."""
    return [entry_of(source, index) for index in range(len(source.memos))]


def global_id(document: Document, number: int | None) -> str:
    """Return a record's GlobalId, or "" if it has none."""
    try:
        return "" if number is None else document[number].text(IfcRoot.GlobalId) or ""
    except VoxelError:
        return ""


def identities(document: Document, entries: list[GridEntry]) -> list[str]:
    """For each grid, a GlobalId that it has in the file's later revisions too: its host's, if that tells."""
    project = global_id(document, next(iter(document.of_type("IFCPROJECT")), None))
    hosts = [global_id(document, entry.host) for entry in entries]
    grids_on_host, seen = Counter(hosts), Counter[str]()
    found = []
    for host, entry in zip(hosts, entries):
        name = host
        if not host or grids_on_host[host] > 1:
            first_layer = global_id(document, entry.layers[0].record) if entry.layers else ""
            # A shared grid gets a new record when it is edited, but keeps its place on the host.
            place = f"{entry.mapping} of {grids_on_host[host]}" if host else entry.record
            name = f"{host or project} {first_layer or place}"
        seen[name] += 1
        found.append(guids.of_identity(name if seen[name] == 1 else f"{name} use {seen[name]}"))
    return found


def digest(*arrays: Array, text: object = None) -> str:
    """Return a fingerprint, which tells whether a list would be written differently from how it was read."""
    total = hashlib.sha256(ascii(text).encode())
    for array in arrays:
        total.update(np.ascontiguousarray(array).ravel().view(np.uint8).data)
    return total.hexdigest()


def occupancy_fingerprint(occupancy: Array) -> str:
    return digest(np.packbits(flat(occupancy)), text=occupancy.shape)


def listed_values(grid: Grid, layer: Layer) -> Array:
    """The values that the layer's record lists."""
    return flat(layer.data) if layer.dense else flat(layer.data)[flat(grid.occupancy)]


def list_fingerprint(layer: Layer, values: Array) -> str:
    if layer.kind == "integer" and layer.no_value is not None and (missing := layer.missing(values)).any():
        return digest(narrow(np.where(missing, 0, values)), missing)
    labels = layer.labels[: int(values.max(initial=-1)) + 1] if layer.kind == "label" else None
    return digest(narrow(values), text=(layer.kind, len(values), labels))
