"""Write a grid's cells as blocks, B-reps or face sets, in its own coordinates; and estimate their size."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ....geometry.boxes import merge_codes
from ....geometry.breps import shells
from ....model.grid import Grid
from ....model.legends.value_classes import Category, Classes
from ....support import progress
from ....support.arrays import Array, expand
from ...step import list_writing, values
from ...step.builder import StepBuilder
from ...step.list_writing import Field, TextChoice
from .. import labels
from ..destination import Destination
from ..records import appearance, placement
from .options import DRAFT, Options

MARK = "IFC Voxel"  # the name of our styled items, by which a later export knows its own alternate
REPRESENTATION_TYPES = {"blocks": "CSG", "brep": "Brep", "faces": "Tessellation"}
_BYTES_A_BLOCK = {"blocks": 220, "brep": 700, "faces": 330}
_BYTES_A_BOX = {"blocks": 220, "brep": 1300, "faces": 550}  # alone, so that it shares no corner or face
_BYTES_A_STYLE = 200
_BYTES_AN_ELEMENT = 1350  # with its placement, shape, properties and quantities
_LEVELS_SAMPLED = 16


def _triples(lattice: Array, size: list[float]) -> list[Field]:
    """Lattice steps as lengths, with commas between; each length is formatted once."""
    fields: list[Field] = []
    for steps, length in zip(lattice.T, size):
        distinct, which = np.unique(steps, return_inverse=True)
        fields += [
            TextChoice([values.real(float(f"{step * length:.15g}")) for step in distinct.tolist()], which),
            b",",
        ]
    return fields[:-1]


def _add_records(builder: StepBuilder, count: int, *fields: Field) -> Array:
    numbers = builder.reserve(count)
    builder.add_text(list_writing.records(numbers, *fields))
    return numbers


def _add_lists(builder: StepBuilder, head: list[Field], lengths: Array, items: Array) -> Array:
    numbers = builder.reserve(len(lengths))
    builder.add_text(list_writing.list_records(numbers, head, lengths, items))
    return numbers


def _add_points(builder: StepBuilder, lattice: Array, size: list[float]) -> Array:
    return _add_records(builder, len(lattice), b"IFCCARTESIANPOINT((", *_triples(lattice, size), b"))")


def _add_long_records(builder: StepBuilder, lengths: Array, *fields: Field) -> Array:
    numbers = builder.reserve(len(lengths))
    builder.add_text(list_writing.long_records(numbers, lengths, *fields))
    return numbers


def _ends(lengths: Array) -> tuple[Array, Array]:
    """For runs of these lengths: whether each row is its run's first, and whether it is its last."""
    owner, place = expand(lengths)
    return place == 0, place == lengths[owner] - 1


def _pick(*cases: tuple[Array, bytes], otherwise: bytes) -> TextChoice:
    """For each row, the text of the first case that holds."""
    masks, texts = zip(*cases)
    return TextChoice([*texts, otherwise], np.select(list(masks), list(range(len(cases))), len(cases)))


def _add_point_lists(
    builder: StepBuilder, points: Array, lengths: Array, size: list[float], schema: str
) -> Array:
    is_first, is_last = _ends(lengths)
    tags = b"" if schema == "IFC4" else b",$"
    before = _pick((is_first, b"IFCCARTESIANPOINTLIST3D((("), otherwise=b"(")
    after = _pick((is_last, b"))" + tags + b");\n"), otherwise=b"),")
    return _add_long_records(builder, lengths, before, *_triples(points, size), after)


def _add_faces(builder: StepBuilder, breps: shells.Breps, indices: Array) -> Array:
    """A face with holes lists its outer loop, then a list of the others."""
    corner_faces = breps.corner_faces
    lengths = np.bincount(corner_faces)
    starts_face, ends_face = _ends(lengths)
    _, ends_loop = _ends(breps.loop_lengths)
    in_outer_loop = np.repeat(_ends(breps.face_loop_counts)[0], breps.loop_lengths)
    has_holes = (breps.face_loop_counts > 1)[corner_faces]
    before = _pick(
        (starts_face & has_holes, b"IFCINDEXEDPOLYGONALFACEWITHVOIDS(("),
        (starts_face, b"IFCINDEXEDPOLYGONALFACE(("),
        otherwise=b"",
    )
    after = _pick(
        (ends_face & has_holes, b")));\n"),
        (ends_face, b"));\n"),
        (ends_loop & in_outer_loop, b"),(("),
        (ends_loop, b"),("),
        otherwise=b",",
    )
    return _add_long_records(builder, lengths, before, indices, after)


def _add_face_sets(builder: StepBuilder, codes: Array, size: list[float], schema: str) -> tuple[Array, Array]:
    """The solids and their codes. A face set is one shell, so cavities are always opened."""
    breps = shells.build(codes, split_voids=True)
    face_solids = breps.shell_solids[breps.face_shells].astype(np.int64)
    corner_solids = face_solids[breps.corner_faces]
    # Each solid lists its own points, and its faces count them from 1.
    used, corner_points = np.unique(
        corner_solids * len(breps.points) + breps.loop_points, return_inverse=True
    )
    point_solids, points = np.divmod(used, len(breps.points))
    point_counts = np.bincount(point_solids)
    first_points = np.cumsum(point_counts) - point_counts
    point_lists = _add_point_lists(builder, breps.points[points], point_counts, size, schema)
    faces = _add_faces(builder, breps, corner_points - first_points[corner_solids] + 1)
    face_counts = np.bincount(face_solids)
    solids = builder.reserve(len(face_counts))
    head: list[Field] = [b"IFCPOLYGONALFACESET(#", point_lists, b",.T.,"]
    by_solid = faces[np.argsort(face_solids, kind="stable")]
    builder.add_text(list_writing.list_records(solids, head, face_counts, by_solid, tail=b",$"))
    return solids, breps.solid_codes


@dataclass
class ValueSolids:
    """The solids of one value."""

    category: Category
    cells: int
    items: Array


def _add_blocks(builder: StepBuilder, codes: Array, size: list[float]) -> tuple[Array, Array]:
    progress.report("Merging blocks")
    boxes = merge_codes(codes)
    points = _add_points(builder, boxes.corners, size)
    positions = _add_records(builder, len(boxes), b"IFCAXIS2PLACEMENT3D(#", points, b",$,$)")
    blocks = _add_records(
        builder, len(boxes), b"IFCBLOCK(#", positions, b",", *_triples(boxes.sizes, size), b")"
    )
    return _add_records(builder, len(boxes), b"IFCCSGSOLID(#", blocks, b")"), boxes.keys


def _add_breps(
    builder: StepBuilder, codes: Array, size: list[float], split_voids: bool
) -> tuple[Array, Array]:
    breps = shells.build(codes, split_voids)
    points = _add_points(builder, breps.points, size)
    loops = _add_lists(builder, [b"IFCPOLYLOOP("], breps.loop_lengths, points[breps.loop_points])
    is_outer = np.zeros(len(loops), np.int8)
    is_outer[np.cumsum(breps.face_loop_counts) - breps.face_loop_counts] = 1
    kind = TextChoice([b"IFCFACEBOUND(#", b"IFCFACEOUTERBOUND(#"], is_outer)
    bounds = _add_records(builder, len(loops), kind, loops, b",.T.)")
    faces = _add_lists(builder, [b"IFCFACE("], breps.face_loop_counts, bounds)
    by_shell = np.argsort(breps.face_shells, kind="stable")
    closed = _add_lists(builder, [b"IFCCLOSEDSHELL("], np.bincount(breps.face_shells), faces[by_shell])
    outer, voids = closed[~breps.is_void], np.bincount(breps.shell_solids) - 1
    hollow, solids = voids > 0, np.empty(len(outer), np.int64)
    solids[~hollow] = _add_records(builder, int((~hollow).sum()), b"IFCFACETEDBREP(#", outer[~hollow], b")")
    head: list[Field] = [b"IFCFACETEDBREPWITHVOIDS(#", outer[hollow], b","]
    solids[hollow] = _add_lists(builder, head, voids[hollow], closed[breps.is_void])
    return solids, breps.solid_codes


def add(destination: Destination, grid: Grid, options: Options) -> list[ValueSolids]:
    """Coloured solids for each value; with no alternate, the parts have no items."""
    classes = Classes.of(grid, options.dividing_layer(grid))
    tally = classes.tally()
    categories = classes.categories(tally.keys)
    items = [np.zeros(0, np.int64)] * len(categories)
    if categories and options.alternate != "none":
        patch, codes = destination.patch, classes.codes(tally.keys)
        size = [placement.in_unit(length, destination.unit) for length in grid.voxel_size]
        if options.alternate == "blocks":
            solids, solid_codes = _add_blocks(patch, codes, size)
        elif options.alternate == "faces":
            solids, solid_codes = _add_face_sets(patch, codes, size, options.schema)
        else:
            solids, solid_codes = _add_breps(patch, codes, size, options.voids == "split")
        places = solid_codes.astype(np.int64) - 1
        styles = np.array(
            [appearance.add_style(patch, labels.cut(each.name), each.colour) for each in categories]
        )
        name = b"".join(values.pieces(MARK))
        _add_records(
            patch, len(solids), b"IFCSTYLEDITEM(#", solids, b",(#", styles[places], b")," + name + b")"
        )
        items = np.split(solids[np.argsort(places, kind="stable")], np.cumsum(np.bincount(places))[:-1])
    return [ValueSolids(*part) for part in zip(categories, tally.counts.tolist(), items)]


def _blocks(grid: Grid, classes: Classes) -> int:
    """From those that start in a few levels of the grid."""
    x, y, _ = grid.box
    levels = np.unique(np.linspace(0, grid.counts[2] - 1, _LEVELS_SAMPLED).astype(int)).tolist()
    blocks = 0
    for z in levels:
        box = (x, y, slice(max(z - 1, 0), z + 1))
        boxes = merge_codes(np.where(grid.occupancy[box], classes.keys(box).astype(np.int64) * 2 + 1, 0))
        blocks += int(np.count_nonzero(boxes.corners[:, 2] == min(z, 1)))
    return blocks * grid.counts[2] // len(levels)


def estimated_bytes(grid: Grid, options: Options) -> int:
    """Return roughly how much a grid's solids, and the elements that hold them, add to a file."""
    has_solids, has_elements = options.alternate != "none", options.schema != DRAFT
    if options.property_set or not (has_solids or has_elements):
        return 0
    classes = Classes.of(grid, options.dividing_layer(grid))
    parts = len(classes.tally().keys)
    size = parts * _BYTES_AN_ELEMENT if has_elements else 0
    if has_solids:
        # Each part has one solid at least, which the sampled levels may miss.
        further_blocks = max(_blocks(grid, classes) - parts, 0)
        size += parts * (_BYTES_A_STYLE + _BYTES_A_BOX[options.alternate])
        size += further_blocks * _BYTES_A_BLOCK[options.alternate]
    return size
