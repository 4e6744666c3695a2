"""Small rasters, tables of points, polylines, and boreholes in IFC."""

from __future__ import annotations

import struct
import zlib
from pathlib import Path

import numpy as np

from ifc_voxel_addon import Borehole, Interval, Model, write

_LEVELS = np.array([[1, 2, 3, 4], [1, 2, -9999, 4], [2, 2, 2, 2], [5, 6, 7, 8]], "<f4")
_KEYS = [1, 1, 0, 4, 1024, 0, 1, 1, 1025, 0, 1, 2, 3072, 0, 1, 28992, 4096, 0, 1, 5709]
_METADATA = b'<Item name="SCALE" sample="0" role="scale">0.5</Item>'
_ASCII = "ncols 3\nnrows 2\nxllcorner 100\nyllcenter 200\ncellsize 10\nNODATA_value -1\n1 2.5 3\n4 5 -1\n"
_DXF = "0 SECTION 2 ENTITIES 0 POLYLINE 8 Pit 66 1 70 1 {} 0 SEQEND 0 ENDSEC 0 EOF".format(
    " ".join(
        f"0 VERTEX 8 Pit 10 {x} 20 {y} 42 {bulge}" for x, y, bulge in ((0, 0, 0), (9, 0, 0.5), (9, 7, 0))
    )
)


def _lzw(data: bytes) -> bytes:
    """Codes of 9 bits: a clear code, the bytes, then an entry in place of the last two, and the end code."""
    bits = "".join(f"{code:09b}" for code in (256, *data[:-2], 258, 257))
    return int(bits + "0" * (-len(bits) % 8), 2).to_bytes(-(-len(bits) // 8), "big")


def _tiff(block: bytes, compression: int, predictor: int, is_tiled: bool) -> bytes:
    shorts = {256: 4, 257: 4, 258: 32, 259: compression, 262: 1, 317: predictor, 339: 3}
    shorts |= {322: 4, 323: 4, 324: 8, 325: len(block)} if is_tiled else {273: 8, 278: 4, 279: len(block)}
    longer = {
        33550: (12, np.array([2, 2, 0], "<f8")),
        33922: (12, np.array([0, 0, 0, 150_000, 450_000, 0], "<f8")),
        34735: (3, np.array(_KEYS, "<u2")),
        42112: (2, np.frombuffer(_METADATA, "u1")),
        42113: (2, np.frombuffer(b"-9999\0", "u1")),
    }
    entries = [struct.pack("<HHII", tag, 3, 1, value) for tag, value in sorted(shorts.items())]
    for tag, (kind, values) in longer.items():
        entries.append(struct.pack("<HHII", tag, kind, len(values), 8 + len(block)))
        block += values.tobytes()
    head = struct.pack("<4sI", b"II*\0", 8 + len(block))
    return head + block + struct.pack("<H", len(entries)) + b"".join(entries) + bytes(4)


def seeds(folder: Path) -> list[Path]:
    log = {"Unit": [Interval(0, 2, "Clay"), Interval(2, 9, "Rock")]}
    bent = Borehole("B2", np.array([5, 0, 9]), 9, log, np.array([[0, 0, 80], [9, 10, 75]]))
    holes = {"B1": Borehole("B1", np.zeros(3), 9, log, water_strikes=[1.5]), "B2": bent}
    write(Model(boreholes=holes), ours := folder / "our-holes.ifc", "IFC4X3")
    pixels = _LEVELS.tobytes()
    contents = {
        "their-holes.ifc": ours.read_bytes().replace(b"IFCVoxel_", b"Other_"),
        "plain.tif": _tiff(pixels, 1, 1, False),
        "lzw.tif": _tiff(_lzw(pixels), 5, 2, True),
        "deflate.tif": _tiff(zlib.compress(bytes(len(pixels))), 8, 3, False),
        "terrain.asc": _ASCII.encode(),
        "lattice.xyz": "".join(f"{x} {y} {x * y}\n" for x in range(4) for y in range(4)).encode(),
        "scattered.xyz": "".join(f"{n * 7 % 11}.{n} {n * 5 % 13} {n}\n" for n in range(12)).encode(),
        "outline.dxf": _DXF.replace(" ", "\n").encode(),
    }
    for name, content in contents.items():
        (folder / name).write_bytes(content)
    return [ours, *(folder / name for name in contents)]
