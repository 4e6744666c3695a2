"""A model's figures, as data and as text."""

from __future__ import annotations

from typing import Any

from ..geometry.turn import turn_of, turn_text
from ..model.grid import Grid
from ..model.layer import Layer
from ..model.legends.value_classes import Classes, value_range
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


def summary(model: Model) -> dict[str, Any]:
    """Return a model's CRS, grids, layers and warnings, as data that JSON can hold."""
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
    return {"crs": reference and reference.name, "grids": grids, "warnings": list(model.warnings)}


def as_text(facts: dict[str, Any]) -> str:
    """Return a `summary` as lines for people."""

    def numbers(values: list[float], between: str) -> str:
        return between.join(f"{value:.12g}" for value in values)

    lines = [f"CRS: {facts['crs']}"] if facts["crs"] else []
    for grid in facts["grids"]:
        lines += [
            grid["name"],
            f"  cells       {numbers(grid['counts'], ' x ')}",
            f"  occupied    {grid['occupied']:,} ({amount_text(grid['volume'], 10)} m3)",
            f"  voxel size  {numbers(grid['voxel_size'], ' x ')} m",
            f"  corner      {numbers(grid['origin'], ', ')}",
            f"  turn        {turn_text(list(grid['turn'].values())).replace('°', ' deg')}",
        ]
        for layer in grid["layers"]:
            extent = (
                f"{layer['distinct_values']:,} values"
                if "values" in layer
                else numbers(layer["range"] or [], " to ")
            )
            lines.append(
                f"  layer       {layer['name']} ({layer['kind']}): {extent} {layer['unit']}".rstrip()
            )
            if len(values := layer.get("values", [])) <= _MOST_VALUES_PRINTED:
                lines += [f"    {value['name']}: {value['cells']:,} cells" for value in values]
    return "\n".join(lines + [f"Warning: {warning}" for warning in facts["warnings"]])
