"""Read the surfaces and solids of a DXF drawing, a mesh for each layer, and its polylines."""

from __future__ import annotations

import io
import logging
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ...geometry.polygons import triangulated
from ...model.alignment import Alignment
from ...model.frame import Frame, Georeference
from ...model.grid import unique_name
from ...model.mesh import Mesh
from ...model.site import Model
from ...support import progress
from ...support.arrays import Array
from ...support.diagnostics import Diagnostic, warning
from ...support.dxf_library import load_ezdxf
from ...support.errors import VoxelError, excerpt
from ...support.lengths import metres_in
from ...support.limits import MAX_NESTING
from ...support.text.encodings import eight_bit_text, wide_encoding
from ..common.crs import ADVICE_ON_THE_UNIT
from ..common.meshes import mesh_from_corners, text_of
from ..interface import Wanted
from .polylines import MOST_POLYLINES, line_of, polylines_among

if TYPE_CHECKING:  # ezdxf is imported on first use, being slow to load
    from ezdxf.document import Drawing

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
# A few nested blocks can ask for any number.
_MOST_PLACED_TRIANGLES = 20_000_000
_MOST_REPEATS = 100_000
_DEFAULT_LAYER = "0"  # in a block, this layer stands for that of the insert
_CORNERS = ("vtx0", "vtx1", "vtx2", "vtx3")
_ACIS = ("3DSOLID", "BODY", "REGION")

Shape = tuple[Array, list[list[int]]]  # vertices and faces
Layers = dict[str, Array]  # [triangle, corner, axis]


def is_dxf(head: bytes) -> bool:
    """Return whether a file that starts so is DXF."""
    return head.startswith(_BINARY) or bool(_START.match(text_of(head)))


def _face(entity: Any) -> list[tuple[float, float, float]]:
    points = [entity.dxf.get(name) for name in _CORNERS]
    if any(point is None for point in points[:3]):
        raise VoxelError(f"3DFACE {entity.dxf.handle} lacks a corner")
    corners = [point.xyz for point in points if point is not None]
    return list(dict.fromkeys(corners))


def _polyface(entity: Any) -> Shape:
    points, faces = [], []
    for vertex in entity.vertices:
        # A negative number only hides the edge that starts there.
        if numbers := [abs(number) - 1 for name in _CORNERS if (number := vertex.dxf.get(name))]:
            faces.append(numbers)
        elif vertex.is_poly_face_mesh_vertex or not vertex.is_face_record:
            points.append(vertex.dxf.location.xyz)
    return np.array(points), faces


def _polygon_mesh(entity: Any) -> Shape:
    rows, columns = entity.dxf.m_count, entity.dxf.n_count
    if min(rows, columns) < 1 or rows * columns != len(entity.vertices):
        raise VoxelError(
            f"polygon mesh {entity.dxf.handle} has {len(entity.vertices)} vertices, not {rows} x {columns}"
        )
    closing = ((0, int(entity.is_m_closed)), (0, int(entity.is_n_closed)))
    at = np.pad(np.arange(rows * columns).reshape(rows, columns), closing, "wrap")
    quads = np.stack([at[:-1, :-1], at[1:, :-1], at[1:, 1:], at[:-1, 1:]], -1)
    return np.array([vertex.dxf.location.xyz for vertex in entity.vertices]), quads.reshape(-1, 4).tolist()


def _shape(entity: Any) -> Shape | None:
    kind = entity.dxftype()
    if kind == "MESH":
        return np.array([tuple(point) for point in entity.vertices]), [list(face) for face in entity.faces]
    if kind == "POLYLINE" and entity.is_poly_face_mesh:
        return _polyface(entity)
    return _polygon_mesh(entity) if kind == "POLYLINE" and entity.is_polygon_mesh else None


def _triangles(entity: Any, shape: Shape) -> Array:
    vertices, faces = shape
    if any(not 0 <= corner < len(vertices) for face in faces for corner in face):
        raise VoxelError(f"{entity.dxftype()} {entity.dxf.handle} names a vertex that is not there")
    return vertices.reshape(-1, 3)[triangulated(vertices, faces)]


def _loose_triangles(faces: list[list[tuple[float, float, float]]]) -> Array:
    vertices = np.array([point for face in faces for point in face])
    ends = np.cumsum([len(face) for face in faces]).tolist()
    return vertices[triangulated(vertices, map(range, [0, *ends], ends))]


class _DrawingFaces:
    """The triangles of a drawing's entities by layer, with its blocks put in their places."""

    def __init__(self, drawing: Drawing) -> None:
        self._drawing = drawing
        self._blocks: dict[str, Layers] = {}
        self._placed = 0
        self.others: Counter[str] = Counter()  # the kinds of entity that have no faces
        self.unread: Counter[str] = Counter()  # those that may well have some
        self.smoothed = 0
        self.layers = self._gathered(drawing.modelspace(), 0)

    def _gathered(self, entities: Iterable[Any], depth: int) -> Layers:
        parts, loose = defaultdict(list), defaultdict(list)
        for entity in entities:
            progress.report()
            kind = entity.dxftype()
            if kind == "3DFACE":
                loose[entity.dxf.layer].append(_face(entity))
            elif kind == "INSERT":
                for layer, corners in self._inserted(entity, depth + 1).items():
                    parts[entity.dxf.layer if layer == _DEFAULT_LAYER else layer].append(corners)
            elif shape := _shape(entity):
                parts[entity.dxf.layer].append(_triangles(entity, shape))
                self.smoothed += kind == "MESH" and entity.dxf.subdivision_levels > 0
            elif kind in _ACIS or "SURFACE" in kind or "PROXY" in kind:
                self.unread[kind] += 1
            else:
                self.others[kind] += 1
        for layer, faces in loose.items():
            parts[layer].append(_loose_triangles(faces))
        return {layer: np.concatenate(found) for layer, found in parts.items() if sum(map(len, found))}

    def _block(self, name: str, depth: int) -> Layers:
        if depth > MAX_NESTING:
            raise VoxelError(f"block {name!r} holds itself, or blocks are nested over {MAX_NESTING} deep")
        if name not in self._blocks:
            block = self._drawing.blocks.get(name)
            if block is None or block.block_record.is_xref:
                self.unread[f"block {name!r}, which is not in the file"] += 1
            self._blocks[name] = self._gathered(block or [], depth)
        return self._blocks[name]

    def _inserted(self, insert: Any, depth: int) -> Layers:
        if not (layers := self._block(insert.dxf.name, depth)):
            return {}
        is_array = insert.mcount > 1
        self._placed += insert.mcount * sum(map(len, layers.values()))
        repeats = insert.dxf.row_count * insert.dxf.column_count if is_array else 1
        if self._placed > _MOST_PLACED_TRIANGLES or repeats > _MOST_REPEATS:
            raise VoxelError(f"block {insert.dxf.name!r} is repeated beyond the limit for triangles")
        placed = defaultdict(list)
        for copy in insert.multi_insert() if is_array else [insert]:
            matrix = np.array(list(copy.matrix44().rows()))
            order = slice(None, None, -1 if np.linalg.det(matrix) < 0 else 1)
            for layer, corners in layers.items():
                placed[layer].append(corners[:, order] @ matrix[:3, :3] + matrix[3, :3])
        return {layer: np.concatenate(parts) for layer, parts in placed.items()}


@contextmanager
def _logged_faults(warnings: list[Diagnostic]) -> Iterator[None]:
    """ezdxf only logs what it passes over."""
    logger, log = logging.getLogger("ezdxf"), io.StringIO()
    handler = logging.StreamHandler(log)
    handler.setLevel(logging.WARNING)
    logger.addHandler(handler)
    try:
        yield
    finally:
        logger.removeHandler(handler)
    if faults := log.getvalue().splitlines():
        first = excerpt(faults[0], _LONGEST_CAUSE)
        text = f"The drawing has faults, so parts of it may be missing; the first: {first}."
        warnings.append(warning("file-faulty", text))


def _drawing(path: Path, data: bytes) -> Drawing:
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


def _metres(code: int, warnings: list[Diagnostic]) -> float:
    if not code:
        text = f"The drawing states no unit; its lengths are taken as metres. {ADVICE_ON_THE_UNIT}"
        warnings.append(warning("unit-assumed", text))
        return 1.0
    name = _UNITS.get(code, "")
    if (metres := metres_in(name)) is None:
        raise VoxelError(f"the drawing's unit, $INSUNITS {code}, is none for ground; give its Unit (--unit)")
    if metres != 1:
        # Templates state inches or millimetres, and many who draw in metres leave it so.
        text = (
            f"The drawing states {name} ($INSUNITS), which are converted; "
            "if it is drawn in metres, give m as its Unit (--unit)."
        )
        warnings.append(warning("unit-doubtful", text))
    return metres


def _frame(drawing: Drawing, warnings: list[Diagnostic]) -> Frame | None:
    from ezdxf.lldxf.const import DXFError

    if (place := drawing.modelspace().get_geodata()) is None:
        return None
    north = place.dxf.north_direction
    if not place.dxf.design_point.isclose(place.dxf.reference_point) or abs(north.x) > 1e-9:
        text = "The drawing's geographic location is not applied; what is read keeps its coordinates."
        warnings.append(warning("crs-not-read", text))
        return None
    try:
        return Frame(georeference=Georeference.of(f"EPSG:{place.get_crs()[0]}"))
    except (DXFError, ValueError, SyntaxError):
        return None


def _listed(kinds: Counter[str]) -> str:
    return ", ".join(f"{count:,} {kind}" for kind, count in kinds.most_common(5))


def _layer_name(stored: str) -> str:
    from ezdxf.lldxf.encoding import decode_dxf_unicode

    return decode_dxf_unicode(eight_bit_text(stored.encode("utf-8", "surrogateescape"))).strip()


def _named(path: Path, layer: str) -> str:
    return path.stem if _layer_name(layer) in ("", _DEFAULT_LAYER) else _layer_name(layer)


def _meshes(path: Path, faces: _DrawingFaces, metres: float, warnings: list[Diagnostic]) -> list[Mesh]:
    if faces.unread:
        warnings.append(warning("objects-not-read", f"Left out: {_listed(faces.unread)}; {_CURE}."))
    if faces.smoothed:
        text = f"{faces.smoothed:,} smoothed MESH entities are read without their smoothing."
        warnings.append(warning("smoothing-not-read", text))
    spellings: dict[str, str] = {}
    by_name = defaultdict(list)
    for layer, corners in faces.layers.items():
        name = _named(path, layer)
        by_name[spellings.setdefault(name.casefold(), name)].append(corners)
    return [mesh_from_corners(name, np.concatenate(parts) * metres) for name, parts in by_name.items()]


def _lines(path: Path, polylines: list[Any], metres: float, warnings: list[Diagnostic]) -> list[Alignment]:
    if len(polylines) > MOST_POLYLINES:
        text = (
            f"The drawing's {len(polylines):,} polylines are over the limit of {MOST_POLYLINES:,}, and are "
            "left out; save those that you need in a drawing of their own."
        )
        warnings.append(warning("objects-not-read", text))
        return []
    lines: dict[str, Alignment] = {}
    for entity in polylines:
        name = unique_name(_named(path, entity.dxf.layer), lines)
        try:
            lines[name] = line_of(entity, name, metres)
        except VoxelError as error:
            text = f"Polyline {entity.dxf.handle} ({name!r}) is not loaded: {error}."
            warnings.append(warning("not-loaded", text, name))
    return list(lines.values())


def _nothing_read(drawing: Drawing, faces: _DrawingFaces | None, wanted: Wanted) -> VoxelError:
    held = faces.unread + faces.others if faces else Counter(each.dxftype() for each in drawing.modelspace())
    kinds = ["faces"] * wanted.surfaces + ["polylines"] * wanted.alignments
    cures = [_CURE] * wanted.surfaces + [
        "join lines and arcs into a polyline, outside any block"
    ] * wanted.alignments
    only = f", only {_listed(held)}; {', or '.join(cures)}" if held else ""
    return VoxelError(f"the drawing has no {' or '.join(kinds)}{only}")


def _model(path: Path, data: bytes, wanted: Wanted) -> Model:
    warnings, faults = list[Diagnostic](), list[Diagnostic]()
    with _logged_faults(warnings):
        drawing = _drawing(path, data)
        faces = _DrawingFaces(drawing) if wanted.surfaces else None
    polylines = polylines_among(drawing.modelspace()) if wanted.alignments else []
    if not polylines and not (faces and faces.layers):
        raise _nothing_read(drawing, faces, wanted)
    # ezdxf supplies a header, in metres, to a file that has none.
    metres = wanted.unit or _metres(
        drawing.units if b"$INSUNITS" in data.replace(b"\0", b"") else 0, warnings
    )
    frame = _frame(drawing, warnings)
    meshes = [replace(mesh, frame=frame) for mesh in _meshes(path, faces, metres, warnings)] if faces else []
    lines = [replace(line, frame=frame) for line in _lines(path, polylines, metres, faults)]
    if not meshes and not lines:
        raise VoxelError(f"no line can be read: {faults[0].rstrip('.')}")
    return Model(surfaces=meshes, alignments=lines, warnings=warnings + faults)


def read_dxf(path: Path, wanted: Wanted) -> Model:
    """Return a mesh for each layer of the model space that has faces, and an alignment for each polyline."""
    data = path.read_bytes()
    progress.report("Reading the drawing")
    load_ezdxf()
    try:
        with np.errstate(over="ignore", invalid="ignore"):  # Mesh and Alignment refuse what comes of it
            return _model(path, data, wanted)
    except (VoxelError, MemoryError, ImportError):
        raise
    except Exception as error:  # ezdxf meets a damaged file with errors of many types
        cause = excerpt(str(error) or type(error).__name__, _LONGEST_CAUSE)
        raise VoxelError(f"the DXF file cannot be read, and may be cut short or damaged: {cause}") from None
