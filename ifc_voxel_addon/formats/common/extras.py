"""What a format has no place for, as JSON beside its data. Other programs pass it over."""

from __future__ import annotations

import json
import math
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ...model.frame import Georeference, Project
from ...model.grid import Grid
from ...model.layer import KINDS, Layer
from ...model.legends.colours import Colour, as_colour
from ...model.legends.legend import Legend
from ...support.errors import VoxelError
from .crs import in_its_unit
from .fields import Field
from .unpacking import damage_in

KEY = "ifc_voxel"
_VERSION = 3


def _layer_facts(layer: Layer) -> dict[str, Any]:
    return {
        "name": layer.name,
        "kind": layer.kind,
        "labels": list(layer.labels),
        "unit": layer.unit,
        "value_type": layer.value_type,
        "legend": layer.legend.to_json(),
        "is_ground": bool(layer.is_ground),
    }


def _map_facts(project: Project) -> dict[str, Any] | None:
    """In metres, whatever units the project and its map have."""
    if not (reference := project.georeference):
        return None
    matrix = project.to_map()
    scales = np.linalg.norm(matrix[:3, :3], axis=0)
    return {
        "crs": reference.crs,
        "wkt": reference.well_known_text,
        "conversion": [*matrix[:3, 3].tolist(), *(matrix[:2, 0] / scales[0]).tolist(), float(scales[0])],
        "factors": (scales / scales[0]).round(12).tolist(),
    }


def as_text(
    project: Project, grid: Grid, layers: dict[str, Layer], marks: dict[str, int] | None = None
) -> str:
    """Return the JSON for a grid. `layers` go by their names in the file; `marks` stand for no value."""
    facts = {
        "version": _VERSION,
        "name": grid.name,
        "colour": None if grid.colour is None else list(as_colour(grid.colour)),
        "map": _map_facts(project),
        "layers": {name: _layer_facts(layer) for name, layer in layers.items()},
        "marks": marks or {},
    }
    return json.dumps(facts, separators=(",", ":"))


def _optional_text(value: Any) -> str | None:
    return None if value is None else str(value)


def _georeference(facts: dict[str, Any]) -> Georeference:
    crs = [_optional_text(facts["crs"][place]) for place in range(6)]
    conversion = [float(facts["conversion"][place]) for place in range(6)]
    factors = [float(facts["factors"][place]) for place in range(3)]
    if not all(map(math.isfinite, conversion)) or not all(1e-6 < f < 1e6 for f in [conversion[5], *factors]):
        raise ValueError("its map conversion is out of range")
    return in_its_unit(Georeference(crs, conversion, factors, well_known_text=_optional_text(facts["wkt"])))


def _field_facts(facts: dict[str, Any]) -> dict[str, Any]:
    if facts["kind"] not in KINDS:
        raise ValueError(f"{facts['kind']!r} is no kind of layer")
    value_type = _optional_text(facts["value_type"])
    return {
        "name": str(facts["name"]),
        "kind": facts["kind"],
        "labels": [str(label) for label in facts["labels"]],
        "unit": str(facts["unit"]),
        "value_type": value_type if value_type and value_type.isidentifier() else None,
        "legend": Legend.from_json(facts["legend"]),
        "is_ground": bool(facts.get("is_ground")),
    }


@dataclass
class Extras:
    """What one of our own files says beside its data; nothing for another program's."""

    is_ours: bool = False
    name: str = ""
    colour: Colour | None = None
    georeference: Georeference | None = None
    layers: dict[str, dict[str, Any]] = field(default_factory=dict)
    marks: dict[str, int] = field(default_factory=dict)

    @classmethod
    def of(cls, text: str | None) -> Extras:
        """Return what the JSON of `as_text` says."""
        if not text:
            return cls()
        with damage_in(f"the record {KEY!r}"):
            facts = json.loads(text)
            if facts["version"] > _VERSION:
                raise VoxelError("a later version of IFC Voxel wrote this file; update the extension")
            layers = {name: _field_facts(layer) for name, layer in facts["layers"].items()}
            if facts["version"] < 3:  # when the first layer of classes was the ground layer
                classes = [layer for layer in layers.values() if layer["kind"] in ("integer", "label")]
                for layer in classes[:1]:
                    layer["is_ground"] = True
            return cls(
                True,
                str(facts["name"]),
                facts["colour"] and as_colour(facts["colour"]) or None,
                _georeference(facts["map"]) if facts["map"] else None,
                layers,
                {name: int(mark) for name, mark in facts["marks"].items()},
            )

    def restored(self, source: Field) -> Field:
        """Return a field with the name, kind, labels, unit and legend that its layer had."""
        if source.name in self.marks:
            source = replace(source, marks=(*source.marks, self.marks[source.name]))
        return replace(source, **self.layers.get(source.name, {}))
