"""A model's figures, as data and as text."""

from __future__ import annotations

from collections import Counter
from typing import Any

import numpy as np

from ..geometry.turn import turn_of, turn_text
from ..model.boreholes import Borehole
from ..model.grid import Grid
from ..model.layer import Layer
from ..model.legends.value_classes import Classes, value_range
from ..model.mesh import Mesh
from ..model.raster import Raster
from ..model.site import Model
from ..support.arrays import transformed
from ..support.text.amounts import amount_text

_MOST_VALUES_LISTED = 256
_MOST_VALUES_PRINTED = 12


def _layer(grid: Grid, name: str, layer: Layer) -> dict[str, Any]:
    facts: dict[str, Any] = {
        "name": name,
        "kind": layer.kind,
        "value_type": layer.value_type,
        "unit": layer.unit,
    }
    facts["dense"] = layer.dense
    if not layer.is_discrete:
        return facts | {"range": value_range(grid, layer)}
    classes = Classes.of(grid, layer)
    tally = classes.tally()
    listed = zip(classes.categories(tally.keys[:_MOST_VALUES_LISTED]), tally.counts.tolist())
    values = [{"value": category.value, "name": category.name, "cells": cells} for category, cells in listed]
    return facts | {"distinct_values": len(tally.keys), "values": values}


def _surface(surface: Mesh) -> dict[str, Any]:
    low, high = surface.extent()[[0, -1]].tolist()
    facts = {"name": surface.name, "low": low, "high": high}
    if isinstance(surface, Raster):
        return facts | {
            "pixels": list(surface.levels.shape[::-1]),
            "no_data": int(np.isnan(surface.levels).sum()),
        }
    return facts | {"triangles": len(surface.triangles)}


def _hole(hole: Borehole) -> dict[str, Any]:
    return {
        "name": hole.name,
        "collar": [None if np.isnan(value) else value for value in hole.collar.tolist()],
        "length": hole.length,
        "logs": {name: len(log) for name, log in hole.logs.items()},
        "tests": {name: len(test.depths) for name, test in hole.tests.items()},
        "water_strikes": list(map(float, hole.water_strikes)),
    }


def _numbers(values: list[float], between: str) -> str:
    return between.join(f"{value:.12g}" for value in values)


def _surface_lines(surface: dict[str, Any]) -> list[str]:
    size = f"  triangles   {surface.get('triangles', 0):,}"
    if "pixels" in surface:
        size = f"  pixels      {_numbers(surface['pixels'], ' x ')}, {surface['no_data']:,} of them empty"
    ends = np.round([surface["low"], surface["high"]], 3).T.tolist()
    return [
        surface["name"],
        size,
        *(f"  {axis:12}{_numbers(span, ' to ')}" for axis, span in zip("XYZ", ends)),
    ]


def _hole_lines(holes: list[dict[str, Any]]) -> list[str]:
    lines = [f"Boreholes: {len(holes):,}, {sum(hole['length'] for hole in holes):,.1f} m in all"]
    for kind, rows in (("log", "intervals"), ("test", "readings")):
        totals = sum((Counter(hole[f"{kind}s"]) for hole in holes), Counter[str]())
        lines += [f"  {kind:12}{name}: {count:,} {rows}" for name, count in totals.items()]
    return lines


def summary(model: Model) -> dict[str, Any]:
    """Return a model's CRS, grids, surfaces, boreholes and warnings, as data that JSON can hold."""
    reference = model.project.georeference
    grids = [
        {
            "name": grid.name,
            "counts": list(grid.counts),
            "voxel_size": list(grid.voxel_size),
            "occupied": grid.occupied,
            "volume": grid.occupied * grid.cell_volume,
            "origin": grid.matrix[:3, 3].tolist(),
            "map_origin": reference and transformed(model.project.to_map(), grid.matrix[:3, 3]).tolist(),
            "turn": dict(zip(("azimuth", "dip", "pitch"), turn_of(grid.matrix))),
            "matrix": grid.matrix.tolist(),
            "layers": [_layer(grid, name, layer) for name, layer in grid.layers.items()],
        }
        for grid in model.grids
    ]
    return {
        "crs": reference and reference.name,
        "grids": grids,
        "surfaces": list(map(_surface, model.surfaces)),
        "boreholes": list(map(_hole, model.boreholes.values())),
        "warnings": list(model.warnings),
    }


def as_text(facts: dict[str, Any]) -> str:
    """Return a `summary` as lines for people."""
    lines = [f"CRS: {facts['crs']}"] if facts["crs"] else []
    for grid in facts["grids"]:
        lines += [
            grid["name"],
            f"  cells       {_numbers(grid['counts'], ' x ')}",
            f"  occupied    {grid['occupied']:,} ({amount_text(grid['volume'], 10)} m3)",
            f"  voxel size  {_numbers(grid['voxel_size'], ' x ')} m",
            f"  corner      {_numbers(grid['origin'], ', ')}",
            f"  turn        {turn_text(list(grid['turn'].values())).replace('°', ' deg')}",
        ]
        for layer in grid["layers"]:
            extent = (
                f"{layer['distinct_values']:,} values"
                if "values" in layer
                else _numbers(layer["range"] or [], " to ")
            )
            lines.append(
                f"  layer       {layer['name']} ({layer['kind']}): {extent} {layer['unit']}".rstrip()
            )
            if len(values := layer.get("values", [])) <= _MOST_VALUES_PRINTED:
                lines += [f"    {value['name']}: {value['cells']:,} cells" for value in values]
    lines += [line for surface in facts["surfaces"] for line in _surface_lines(surface)]
    lines += _hole_lines(facts["boreholes"]) if facts["boreholes"] else []
    return "\n".join(lines + [f"Warning: {warning}" for warning in facts["warnings"]])
