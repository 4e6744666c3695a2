"""Read the surfaces and solids of a DXF drawing, a mesh for each layer."""

from __future__ import annotations

import io
import logging
import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from ...model.mesh import Mesh
from ...support import progress
from ...support.errors import VoxelError, excerpt
from ...support.lengths import metres_in
from ...support.text.encodings import eight_bit_text, wide_encoding
from .dxf_faces import DEFAULT_LAYER, Faces
from .parts import mesh_from_corners, text_of, with_warnings

_BINARY = b"AutoCAD Binary DXF"
_START = re.compile(r"\s*(?:999[ \t]*\r?\n[^\n]*\n\s*)*0\s+SECTION\s+2\s")
_UNITS = {  # by $INSUNITS
    1: "inches",
    2: "feet",
    3: "miles",
    4: "millimetres",
    5: "centimetres",
    6: "metres",
    7: "kilometres",
    10: "yards",
    14: "decimetres",
    15: "decametres",
    16: "hectometres",
    21: "US survey feet",
    22: "US survey inches",
    23: "US survey yards",
    24: "US survey miles",
}
_LONGEST_CAUSE = 100
_CURE = "convert them to meshes or 3D faces"


def is_dxf(head: bytes) -> bool:
    return head.startswith(_BINARY) or bool(_START.match(text_of(head)))


class _Complaints(logging.Handler):
    def __init__(self, warnings: list[str]) -> None:
        super().__init__(logging.WARNING)
        self._warnings = warnings

    def emit(self, record: logging.LogRecord) -> None:
        if not self._warnings:
            fault = excerpt(record.getMessage(), _LONGEST_CAUSE)
            self._warnings.append(
                f"The drawing has faults, so parts of it may be missing; the first: {fault}."
            )


@contextmanager
def _complaints() -> Iterator[list[str]]:
    """ezdxf only logs what it passes over."""
    warnings: list[str] = []
    logger, handler = logging.getLogger("ezdxf"), _Complaints(warnings)
    logger.addHandler(handler)
    try:
        yield warnings
    finally:
        logger.removeHandler(handler)


def _drawing(path: Path, data: bytes) -> Any:
    from ezdxf.filemanagement import dxf_file_info, read, readfile

    if data.startswith(_BINARY):
        return readfile(path)
    try:
        # Whatever code page a file states, it is Unicode if it decodes as that.
        text = data.decode(wide_encoding(data) or "utf-8")
    except UnicodeError:
        text = data.decode(dxf_file_info(path).encoding, "surrogateescape")
    # Programs that write fixed widths pad the entities' names, which ezdxf would then not know.
    lines = io.StringIO(text.lstrip("\ufeff\r\n"), newline=None)
    return read(io.StringIO("\n".join(line.strip(" \t\n") for line in lines)))


def _metres(code: int, warnings: list[str]) -> float:
    if not code:
        warnings.append("The drawing states no unit; its lengths are taken as metres.")
        return 1.0
    name = _UNITS.get(code, "")
    if (metres := metres_in(name)) is None:
        raise VoxelError(f"the drawing's unit, $INSUNITS {code}, is none that ground is measured in")
    if metres != 1:
        # Templates state inches or millimetres, and many who draw in metres leave it so.
        warnings.append(
            f"The drawing states {name} ($INSUNITS), which are converted; "
            "if it is drawn in metres, set its units to metres and save it again."
        )
    return metres


def _crs(drawing: Any, warnings: list[str]) -> str | None:
    from ezdxf.lldxf.const import DXFError

    if (place := drawing.modelspace().get_geodata()) is None:
        return None
    north = place.dxf.north_direction
    if not place.dxf.design_point.isclose(place.dxf.reference_point) or abs(north.x) > 1e-9:
        warnings.append("The drawing's geographic location is not applied; the meshes keep its coordinates.")
        return None
    try:
        return f"EPSG:{place.get_crs()[0]}"
    except (DXFError, ValueError, SyntaxError):
        return None


def _listed(kinds: Counter[str]) -> str:
    return ", ".join(f"{count:,} {kind}" for kind, count in kinds.most_common(5))


def _layer_name(stored: str) -> str:
    from ezdxf.lldxf.encoding import decode_dxf_unicode

    return decode_dxf_unicode(eight_bit_text(stored.encode("utf-8", "surrogateescape"))).strip()


def _meshes(path: Path, data: bytes) -> list[Mesh]:
    with _complaints() as warnings:
        drawing = _drawing(path, data)
        faces = Faces(drawing)
    if not faces.layers:
        held = faces.unread + faces.others
        raise VoxelError("the drawing has no faces" + (f", only {_listed(held)}; {_CURE}" if held else ""))
    # ezdxf supplies a header, in metres, to a file that has none.
    metres = _metres(drawing.units if b"$INSUNITS" in data.replace(b"\0", b"") else 0, warnings)
    crs = _crs(drawing, warnings)
    if faces.unread:
        warnings.append(f"Left out: {_listed(faces.unread)}; {_CURE}.")
    if faces.smoothed:
        warnings.append(f"{faces.smoothed:,} smoothed MESH entities are read without their smoothing.")
    spellings: dict[str, str] = {}
    parts = defaultdict(list)
    for layer, corners in faces.layers.items():
        name = path.stem if _layer_name(layer) in ("", DEFAULT_LAYER) else _layer_name(layer)
        parts[spellings.setdefault(name.casefold(), name)].append(corners)
    meshes = [mesh_from_corners(name, np.concatenate(own) * metres) for name, own in parts.items()]
    for mesh in meshes:
        mesh.crs = crs
    return with_warnings(meshes, warnings)


def read_dxf(path: Path) -> list[Mesh]:
    data = path.read_bytes()
    progress.report("Reading the drawing")
    try:
        with np.errstate(over="ignore", invalid="ignore"):
            return _meshes(path, data)
    except (VoxelError, MemoryError, ImportError):
        raise
    except Exception as error:  # ezdxf meets a damaged file with errors of many types
        cause = excerpt(str(error) or type(error).__name__, _LONGEST_CAUSE)
        raise VoxelError(f"the DXF file cannot be read, and may be cut short or damaged: {cause}") from None
