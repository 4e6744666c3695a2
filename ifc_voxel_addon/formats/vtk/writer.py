"""Write a grid as VTK image data."""

from __future__ import annotations

import re
import zlib
from collections.abc import Iterable, Iterator
from xml.sax.saxutils import quoteattr

import numpy as np

from ...model.grid import Grid, unique_name
from ...model.layer import Layer
from ...model.site import Model
from ...support import parallel
from ...support.arrays import Array
from ...support.diagnostics import warning
from ..common import extras, outgoing
from ..interface import Written
from .dataset import BOOKKEEPING, GHOSTS, HIDDEN_CELL
from .xml_form import TYPES

_BLOCK_BYTES = 1 << 20
_TYPE_NAMES = {code: name for name, code in TYPES.items()}
_NOT_IN_XML = re.compile("[\x00-\x1f\ud800-\udfff\ufffe\uffff]")


def _packed(content: memoryview) -> bytes:
    parts = parallel.slices(len(content), _BLOCK_BYTES)
    blocks = list(parallel.in_order(lambda part: zlib.compress(content[part], 3), parts))
    header = [len(blocks), _BLOCK_BYTES, len(content) % _BLOCK_BYTES, *map(len, blocks)]
    return b"".join([np.array(header, "<u8").tobytes(), *blocks])


def _in_order(cells: Array) -> memoryview:
    """X fastest, but for the components of a vector."""
    ordered = np.ascontiguousarray(cells.swapaxes(0, 2), cells.dtype.newbyteorder("<"))
    return ordered.reshape(-1).view(np.uint8).data


def _words(numbers: Iterable[float]) -> str:
    return " ".join(repr(float(number) + 0.0) for number in numbers)


class _Appended:
    def __init__(self) -> None:
        self.blocks: list[bytes] = []

    def add(self, content: memoryview) -> str:
        """The attributes that point to it."""
        offset = sum(map(len, self.blocks))
        self.blocks.append(_packed(content))
        return f'format="appended" offset="{offset}"'

    def array(self, name: str, cells: Array) -> str:
        kind, components = _TYPE_NAMES[cells.dtype.str[1:]], 3 if cells.ndim == 4 else 1
        place = self.add(_in_order(cells))
        return f'<DataArray type="{kind}" Name={quoteattr(name)} NumberOfComponents="{components}" {place}/>'


def _file(model: Model, grid: Grid) -> Iterator[bytes]:
    appended, arrays, marks = _Appended(), [], {}
    layers: dict[str, Layer] = {}
    for layer in grid.layers.values():
        name = unique_name(_NOT_IN_XML.sub(" ", layer.name) or "Values", [*BOOKKEEPING, *layers])
        layers[name] = layer
        cells, mark = outgoing.marked(grid, layer)
        arrays.append(appended.array(name, cells))
        if mark is not None:
            marks[name] = mark
    if not grid.occupancy.all() or not outgoing.values_tell_occupancy(grid):
        arrays.append(appended.array(GHOSTS, ~grid.occupancy * np.uint8(HIDDEN_CELL)))
    facts = appended.add(memoryview(extras.as_text(model.project, grid, layers, marks).encode() + b"\0"))
    shown = next((name for name, layer in layers.items() if layer is grid.colouring_layer()), None)
    extent = " ".join(f"0 {count}" for count in grid.counts)
    lines = [
        '<?xml version="1.0" encoding="UTF-8"?>',
        '<VTKFile type="ImageData" version="1.0" byte_order="LittleEndian" header_type="UInt64"'
        ' compressor="vtkZLibDataCompressor">',
        f'<ImageData WholeExtent="{extent}" Origin="{_words(grid.matrix[:3, 3])}"'
        f' Spacing="{_words(grid.voxel_size)}" Direction="{_words(grid.matrix[:3, :3].ravel())}">',
        f'<FieldData><Array type="String" Name="{extras.KEY}" NumberOfTuples="1" {facts}/></FieldData>',
        f'<Piece Extent="{extent}">',
        f"<CellData Scalars={quoteattr(shown)}>" if shown else "<CellData>",
        *arrays,
        "</CellData></Piece></ImageData>",
        '<AppendedData encoding="raw">\n_',
    ]
    yield "\n".join(lines).encode()
    yield from appended.blocks
    yield b"\n</AppendedData>\n</VTKFile>\n"


def image_data(model: Model) -> Written:
    """Return the .vti file of a model's only grid."""
    grid = outgoing.only_grid(model, "a .vti file")
    layers = grid.layers.values()
    lost = {
        "names of values": any(layer.labels or layer.legend.names for layer in layers),
        "colours": any(layer.legend.colours for layer in layers),
        "units": any(layer.unit for layer in layers),
    }
    notes = outgoing.kept_for_us(model, "VTK", [what for what, is_there in lost.items() if is_there])
    for layer in (layer for layer in layers if layer.is_discrete):
        if (layer.missing(layer.data) & grid.occupancy).any():
            mark = outgoing.marked(grid, layer)[1]
            text = f"VTK has no mark for a missing whole number; in {layer.name!r}, {mark} stands for none."
            notes.append(warning("no-data-written", text, layer.name))
    return Written(_file(model, grid), notes + outgoing.left_out(model, [grid]))
