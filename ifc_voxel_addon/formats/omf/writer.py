"""Write grids as the block models of an OMF 1 file."""

from __future__ import annotations

import numpy as np

from ...model.grid import Grid, unique_name
from ...model.layer import LOGICAL_NAMES, Layer
from ...model.legends import colours
from ...model.legends.value_classes import Classes
from ...model.site import Model
from ...support.arrays import Array
from ...support.diagnostics import note
from ..common import extras, outgoing
from ..common.axes import square_frame
from ..interface import Written
from .block_models import OCCUPANCY
from .container import OmfBuilder

_EXACT_IN_A_REAL = 2**53
_GRADIENT_COLOURS = 128


def _colour_array(builder: OmfBuilder, table: Array) -> str:
    return builder.add("ColorArray", array=colours.to_bytes(table).tolist())


def _classes(grid: Grid, layer: Layer) -> tuple[Array, list[str], Array]:
    """The values that the legend lists, their names, and each cell's place among them or -1."""
    gaps = outgoing.lacking(grid, layer)
    if layer.kind == "integer":
        keys = np.unique(layer.data[~gaps]).astype(np.int64)
        names, places = list(map(str, keys.tolist())), np.searchsorted(keys, layer.data)
    else:
        names = list(layer.labels if layer.kind == "label" else LOGICAL_NAMES)
        keys, places = np.arange(len(names), dtype=np.int64), layer.data
    if layer.kind != "label":
        names = [layer.legend.names.get(key, name) for key, name in zip(keys.tolist(), names)]
    return keys, names, np.where(gaps, -1, places)


def _categories(builder: OmfBuilder, grid: Grid, layer: Layer) -> str:
    keys, names, places = _classes(grid, layer)
    tables = {
        "names": builder.add("StringArray", array=names),
        "colours": _colour_array(builder, Classes.of(grid, layer).colours(keys)),
    }
    if layer.kind != "label":
        tables["codes"] = builder.add_array("ScalarArray", keys)
    legends = [builder.add("Legend", name=name, description="", values=key) for name, key in tables.items()]
    array = builder.add_array("ScalarArray", places)
    return builder.add(
        "MappedData", name=layer.name, description="", location="cells", array=array, legends=legends
    )


def _ramp(builder: OmfBuilder, layer: Layer) -> dict[str, str]:
    if layer.kind != "real" or not layer.legend.range:
        return {}
    gradient = _colour_array(builder, colours.ramp(np.linspace(0, 1, _GRADIENT_COLOURS), layer.legend.ramp))
    limits = list(map(float, layer.legend.range))
    return {
        "colormap": builder.add("ScalarColormap", name="", description="", gradient=gradient, limits=limits)
    }


def _data(builder: OmfBuilder, grid: Grid, layer: Layer) -> str:
    gaps = outgoing.lacking(grid, layer)
    if layer.is_discrete and not gaps.all():
        given = layer.data[~gaps]
        is_too_large = gaps.any() and max(int(given.max()), -int(given.min())) > _EXACT_IN_A_REAL
        if layer.kind != "integer" or layer.legend.names or layer.legend.colours or is_too_large:
            return _categories(builder, grid, layer)
    if layer.is_discrete:
        cells = np.where(gaps, np.nan, layer.data) if gaps.any() else layer.data
    else:
        cells = outgoing.marked(grid, layer)[0]
    kind = "Vector3" if layer.kind == "vector" else "Scalar"
    array = builder.add_array(f"{kind}Array", cells)
    description = f"In {layer.unit}" if layer.unit else ""
    return builder.add(
        f"{kind}Data",
        name=layer.name,
        description=description,
        location="cells",
        array=array,
        **_ramp(builder, layer),
    )


def _element(builder: OmfBuilder, model: Model, grid: Grid) -> str:
    data = [_data(builder, grid, layer) for layer in grid.layers.values()]
    if not outgoing.values_tell_occupancy(grid):
        name, array = unique_name("Occupied", grid.layers), builder.add_array("ScalarArray", grid.occupancy)
        data.append(
            builder.add("ScalarData", name=name, description=OCCUPANCY, location="cells", array=array)
        )
    directions = square_frame(grid.matrix, repr(grid.name))[0]
    geometry = builder.add(
        "VolumeGridGeometry",
        origin=grid.matrix[:3, 3].tolist(),
        **{f"axis_{name}": directions[:3, axis].tolist() for axis, name in enumerate("uvw")},
        **{f"tensor_{name}": [size] * n for name, size, n in zip("uvw", grid.voxel_size, grid.counts)},
    )
    return builder.add(
        "VolumeElement",
        name=grid.name,
        description="",
        data=data,
        color=colours.to_bytes(grid.colour or colours.PLAIN).tolist(),
        subtype="volume",
        geometry=geometry,
        **{
            extras.KEY: extras.as_text(
                model.project, grid, {layer.name: layer for layer in grid.layers.values()}
            )
        },
    )


def block_models(model: Model) -> Written:
    """Return the file that has a block model for each grid."""
    grids = outgoing.checked_grids(model)
    builder = OmfBuilder(ascii([(grid.name, grid.counts, grid.matrix.tolist()) for grid in grids]))
    elements = [_element(builder, model, grid) for grid in grids]
    reference = model.project.georeference
    project = builder.add(
        "Project",
        name=model.project.name,
        description=f"CRS: {reference.name}" if reference and outgoing.is_on_map(model) else "",
        author="",
        revision="",
        units="m",
        elements=elements,
        origin=[0.0, 0.0, 0.0],
    )
    has_units = any(layer.unit for grid in grids for layer in grid.layers.values())
    notes = outgoing.kept_for_us(model, "OMF 1", ["units"] if has_units else [])
    if not all(grid.occupancy.all() for grid in grids):
        text = "OMF 1 has no empty blocks; other programs see them as blocks without values."
        notes.append(note("format-lacks", text))
    return Written(builder.file(project), notes + outgoing.left_out(model, grids))
