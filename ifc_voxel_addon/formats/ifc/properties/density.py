"""The proposal to hold voxels in Pset_VoxelDensity, in both of its forms."""

from __future__ import annotations

import re
from collections.abc import Iterator

import numpy as np

from ....model.grid import Grid
from ....model.layer import Layer
from ....support.arrays import Array, flat, text_rows
from ....support.diagnostics import warning
from ....support.errors import RecordError, VoxelError
from ....support.limits import check_counts, check_voxel_size
from ....support.parallel import in_order, slices
from ....support.text import text_columns
from ...step import list_reading
from ...step.document import Document
from ...step.record import Record
from ...step.values import Raw, Ref, Typed
from ..destination import Destination
from ..records import placement
from ..records.attributes import IfcBlock, IfcProduct, IfcPropertySingleValue
from . import property_sets
from .property_sets import Properties

PROPERTY_SET = "Pset_VoxelDensity"
_VALUE_TYPE = "IFCARRAY3DOFDENSITYMEASURE"
_NOT_PUNCTUATION = bytes(set(range(256)) - set(b"(),"))
_BESIDE_A_LIST = re.compile(rb"\)\s*+[^\s,)]|[^\s,(]\s*+\(")


def _punctuation(shape: list[int]) -> bytes:
    text = b""
    for length in reversed(shape):
        text = b"(" + ((text + b",") * length)[:-1] + b")"
    return text


def _values(record: Record, counts: list[int]) -> Array:
    text = record.raw(IfcPropertySingleValue.NominalValue)
    if not text.startswith(b"("):
        text = text[text.find(b"(") + 1 : -1]
    punctuation = text.translate(None, _NOT_PUNCTUATION)
    if check_counts(counts) <= len(punctuation) and not _BESIDE_A_LIST.search(text):
        for order, shape in (("F", counts[::-1]), ("C", counts)):
            if punctuation == _punctuation(shape):
                listed = b"(" + text.translate(None, b"()") + b")"
                items = list_reading.read_list(listed, (0, len(listed)), list_reading.REAL)
                if len(items.values):
                    values = (
                        items.values if items.unset is None else np.where(items.unset, np.nan, items.values)
                    )
                    return values.reshape(counts[::-1]).T if order == "F" else values.reshape(counts)
    raise RecordError(
        record.number, f"is not nested as {' x '.join(map(str, counts))} voxels, in either order"
    )


def _block(document: Document, host: Record) -> Record:
    shape = host.ref(IfcProduct.Representation)
    blocks = [n for n in (document.closure(shape) if shape else []) if document.type_of(n) == "IFCBLOCK"]
    if len(blocks) != 1:
        raise VoxelError(
            f"it has no voxel sizes, and #{host.number} has {len(blocks)} blocks to give them, not one"
        )
    return document[blocks[0]]


def read(document: Document, host: Record, properties: Properties, unit: float) -> Grid:
    """A full grid, with its matrix relative to the host."""
    given = [properties[f"NumVoxels{axis}"].real(IfcPropertySingleValue.NominalValue) for axis in "XYZ"]
    counts = [int(count) for count in given]
    if counts != given:
        raise RecordError(properties.number, "needs whole numbers as its cell counts")
    values, matrix = _values(properties["VoxelValues"], counts), np.eye(4)
    if "VoxelSizeX" in properties:
        size = [
            properties[f"VoxelSize{axis}"].real(IfcPropertySingleValue.NominalValue) * unit for axis in "XYZ"
        ]
    else:
        block = _block(document, host)
        lengths = (IfcBlock.XLength, IfcBlock.YLength, IfcBlock.ZLength)
        size = [block.real(length) * unit / count for length, count in zip(lengths, counts)]
        matrix = placement.axes(document, block.required_ref(IfcBlock.Position), unit)
    check_voxel_size(size)
    grid = Grid("", np.ones(counts, bool), tuple(size), matrix)
    grid.add_layer(Layer("Density", "real", values, value_type="IfcMassDensityMeasure"))
    return grid


def _nested(values: Array) -> Iterator[bytes]:
    line, (nx, ny, _) = flat(values), values.shape
    separators = text_rows([b",", b"),(", b")),((", b")))"])

    def text_of(part: slice) -> bytes:
        after = np.arange(part.start, part.stop) + 1
        depth = (after % nx == 0).astype(int) + (after % (nx * ny) == 0) + (after == len(line))
        return text_columns.joined(text_columns.reals(line[part]), separators[depth])

    yield b"((("
    yield from in_order(text_of, slices(len(line), 1 << 16))


def _chosen_layer(grid: Grid, by: str | None) -> tuple[str, Layer]:
    numeric = {name: layer for name, layer in grid.layers.items() if layer.kind in ("real", "integer")}
    if by and grid.layer(by) and by not in numeric or not numeric:
        raise VoxelError(f"{PROPERTY_SET} needs a real or an integer layer of grid {grid.name!r}")
    name = by or min(numeric, key=lambda name: numeric[name].kind != "real")
    return name, numeric[name]


def write(destination: Destination, host: Ref, grid: Grid, by: str | None, form: str) -> None:
    """Give a host one layer of a grid as densities, in the form "sizes" or "block"."""
    name, layer = _chosen_layer(grid, by)
    held = grid.occupancy & ~layer.missing(layer.data)
    values = np.asfortranarray(np.where(held, layer.data, 0), np.float64)
    if np.isinf(values).any():
        raise VoxelError("IFC cannot hold an infinite value")
    properties = {
        f"NumVoxels{axis}": Typed("IFCCOUNTMEASURE", count) for axis, count in zip("XYZ", grid.counts)
    }
    size = [placement.in_unit(length, destination.unit) for length in grid.voxel_size]
    if form == "sizes":
        properties |= {
            f"VoxelSize{axis}": Typed("IFCLENGTHMEASURE", length) for axis, length in zip("XYZ", size)
        }
    else:
        patch = destination.patch
        extent = (length * count for length, count in zip(size, grid.counts))
        block = patch.add("IFCBLOCK", placement.add_axes(patch, np.eye(4), destination.unit), *extent)
        patch.set(
            host,
            IfcProduct.Representation,
            destination.add_shape(
                destination.add_representation("Body", "CSG", [patch.add("IFCCSGSOLID", block)])
            ),
        )
    property_sets.add(
        destination,
        host,
        PROPERTY_SET,
        properties | {"VoxelValues": Typed(_VALUE_TYPE, Raw(_nested(values)))},
    )
    others = "".join(f", layer {other!r}" for other in grid.layers if other != name)
    lost = held.size - np.count_nonzero(held)
    text = (
        f"{PROPERTY_SET} needs the type IfcArray3dOfDensityMeasure, which no schema has yet; "
        "other programs may refuse the file."
    )
    destination.tell(warning("type-in-no-schema", text))
    text = (
        f"It holds layer {name!r} of {grid.name!r} as densities. "
        f"It cannot hold that layer's name, unit or legend{others}, or occupancy: "
        f"{lost:,} cells that are empty or have no value are written as 0."
    )
    destination.tell(warning("densities-only", text, grid.name))
