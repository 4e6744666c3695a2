"""The file a model came from, and what each of its grids was when it was read."""

from __future__ import annotations

import uuid
from collections.abc import Callable
from dataclasses import asdict, dataclass, field
from typing import Any


@dataclass
class LayerEntry:
    record: int
    name: str
    kind: str
    fingerprint: str  # empty where the list must be rewritten in any case
    legend: dict[str, Any]
    value_type: str | None
    unit: str


@dataclass
class Entry:
    """One occurrence of a grid in a file."""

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


@dataclass(eq=False)
class Source:
    name: str
    load: Callable[[], bytes]  # its STEP text
    entries: list[Entry]
    notes: list[str] = field(default_factory=list)  # what writing it back cannot keep
    identity: str = field(default_factory=lambda: uuid.uuid4().hex)

    def to_json(self) -> dict[str, Any]:
        entries = [asdict(entry) for entry in self.entries]
        return {"name": self.name, "entries": entries, "notes": self.notes, "identity": self.identity}

    @classmethod
    def from_json(cls, data: dict[str, Any], load: Callable[[], bytes]) -> Source:
        entries = [
            Entry(**entry | {"layers": [LayerEntry(**layer) for layer in entry["layers"]]})
            for entry in data["entries"]
        ]
        return cls(data["name"], load, entries, data["notes"], data["identity"])


@dataclass(frozen=True)
class Link:
    source: Source
    index: int
