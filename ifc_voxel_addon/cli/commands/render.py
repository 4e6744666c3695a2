"""Make a picture with its legend, scale and north."""

from __future__ import annotations

import math
import sys
from argparse import ArgumentParser
from dataclasses import dataclass, replace
from functools import partial
from importlib.util import find_spec

import numpy as np

from ...analysis.formulas import conditions
from ...analysis.sections import point_on_map
from ...blender.pictures.options import OPTIONS
from ...drawings.views.notes import Wording, axis_names
from ...drawings.views.sheet import check_size
from ...model.grid import Box, Grid
from ...model.site import Model
from ...model.view import Cells, Plane, View
from ...support.arrays import Array
from ...support.errors import VoxelError
from ...support.options import Option, declared
from ..files import add_input, read_input
from ..flags import Arguments, add_flags, values_of
from ..output import report

_AXES = {"x": "X", "y": "Y", "z": "Elevation"}
_CUTS = declared(
    *(
        Option(f"between_{axis}", "numbers", name, f"Limits of {name}", metavar=("LOW", "HIGH"), count=2)
        for axis, name in _AXES.items()
    ),
    Option(
        "plane",
        "numbers",
        "Plane",
        "A point and a normal; the cells on the normal's side are hidden",
        metavar=("X", "Y", "Z", "NX", "NY", "NZ"),
        count=6,
    ),
    Option("slab", "length", "Slab", "Show only a slab about the plane", metavar="THICKNESS"),
    Option("where", "text", "Where", "Show only the cells where this is true", metavar="FORMULA"),
)


def add_arguments(parser: ArgumentParser) -> None:
    add_input(parser)
    parser.add_argument("out", metavar="OUT.png")
    add_flags(parser, "picture", OPTIONS.values())
    add_flags(parser, "what is shown (in the map's coordinates, if the model has one)", _CUTS.values())


@dataclass(eq=False)
class _Within:
    """A cut that keeps the cells of a mask over the whole grid."""

    mask: Array

    def keeps(self, grid: Grid, cells: Cells) -> Array:
        return self.mask[cells]

    def keeps_all(self, grid: Grid, box: Box) -> bool | None:
        return None


def _limits(arguments: Arguments) -> dict[str, list[float]]:
    given = {axis: getattr(arguments, f"between_{axis}") for axis in _AXES}
    return {axis: sorted(ends) for axis, ends in given.items() if ends}


def _check(arguments: Arguments) -> None:
    arguments.size = tuple(int(pixels) if pixels % 1 == 0 else pixels for pixels in arguments.size)
    check_size(arguments.size)
    if arguments.slab is not None and not (arguments.plane and 0 < arguments.slab < math.inf):
        raise VoxelError("--slab takes a thickness above 0, and needs --plane")
    if arguments.plane and not (np.isfinite(arguments.plane).all() and any(arguments.plane[3:])):
        raise VoxelError("--plane takes a point, and a normal that has a direction")
    if any(math.isnan(end) for ends in _limits(arguments).values() for end in ends):
        raise VoxelError("a limit is a number, or inf or -inf for none")
    if "bpy" not in sys.modules and not find_spec("bpy"):
        raise VoxelError(
            "rendering needs Blender: install the bpy extra, or run `blender --command ifc_voxel render`"
        )


def _view(grid: Grid, model: Model, arguments: Arguments, masks: dict[int, Array]) -> View:
    on_map = replace(grid, matrix=model.project.to_map() @ grid.matrix)
    planes = []
    for axis, ends in _limits(arguments).items():
        way = np.eye(3)[list(_AXES).index(axis)]
        limits = [(end, sign) for end, sign in zip(ends, (-1, 1)) if end != sign * math.inf]
        planes += [Plane.through(on_map, end * way, sign * way) for end, sign in limits]
    if arguments.plane:
        planes.append(Plane.through(on_map, arguments.plane[:3], arguments.plane[3:], arguments.slab))
    return View(cuts=(*planes, _Within(masks[id(grid)])) if masks else tuple(planes))


def _notes(arguments: Arguments, model: Model) -> list[str]:
    wording = Wording(axis_names(model.project))
    names = dict(zip(_AXES, wording.axes))
    limits = {axis: ends for axis, ends in _limits(arguments).items() if any(map(math.isfinite, ends))}
    cuts = [wording.limits(names[axis], *ends) for axis, ends in limits.items()]
    if arguments.plane:
        point, normal = np.reshape(arguments.plane, (2, 3))
        cuts.append(wording.plane(point, normal, arguments.slab))
    notes = [f"Section: {'; '.join(cuts)}."] if cuts else []
    return [*notes, f"Only cells where {arguments.where}."] if arguments.where else notes


def run(arguments: Arguments) -> None:
    _check(arguments)
    model = read_input(arguments, quietly=True)
    masks = {}
    if arguments.where:
        tests = conditions(model, arguments.where, model.warnings)
        masks = {id(test.grid): test.region(empty=False).over(test.grid) for test in tests}
        model.grids = [test.grid for test in tests]
        model.warnings += [found for test in tests for found in test.warnings]
    if arguments.plane:
        point, normal = np.reshape(arguments.plane, (2, 3))
        arguments.plane = [*point_on_map(model, point, normal, model.warnings), *normal]
    from ...blender.pictures.render import render_model

    view, notes = partial(_view, model=model, arguments=arguments, masks=masks), _notes(arguments, model)
    found = render_model(model, arguments.out, view=view, notes=notes, **values_of(arguments, OPTIONS))
    report([*model.warnings, *found])
