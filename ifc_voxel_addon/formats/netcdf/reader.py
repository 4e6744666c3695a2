"""Find the lattices among a NetCDF file's variables."""

from __future__ import annotations

import math
from functools import partial

import numpy as np

from ...model.frame import Project
from ...model.grid import Box
from ...support.arrays import Array
from ...support.diagnostics import Diagnostic, warning
from ...support.errors import VoxelError
from ..common import extras
from ..common.axes import check_coordinates
from ..common.extras import Extras
from ..common.fields import Field
from ..common.selection import listed
from ..common.volumes import LatticeBody
from ..interface import ADVICE_ON_A_RASTER
from . import coordinates, geotop, placing
from .variables import NetcdfFile, Variable, fields_of

OCCUPANCY = f"{extras.KEY}_occupancy"  # the attribute of the variable that says which cells exist
_LAYER_DIMENSIONS = {"layer", "layers", "lay", "formation", "unit", "lev", "level"}
Lattice = tuple[tuple[str, int], ...]  # the dimensions along X, Y and Z, with their lengths


def _no_lattice(variables: list[Variable]) -> VoxelError:
    widest = max(
        variables, key=lambda variable: (len(variable.shape), math.prod(variable.shape)), default=None
    )
    if widest is None or len(widest.shape) < 2:
        return VoxelError("this NetCDF file holds no grid; export points or a mesh as a CSV table of blocks")
    names = {name.lower() for name in widest.dimensions}
    if names & _LAYER_DIMENSIONS:
        return VoxelError(
            "this is a model of layers with tops and bottoms, not of voxels; "
            "export those as surfaces and voxelise them, or regrid it to fixed levels"
        )
    if len(names - {"time", "band"}) <= 2:
        return VoxelError(f"this is a 2D raster; {ADVICE_ON_A_RASTER}")
    return VoxelError(
        f"of the dimensions {listed(widest.dimensions)}, it is not clear which are X, Y and Z; "
        "name them so, or give their coordinates the attribute 'axis'"
    )


def _data_variables(dataset: NetcdfFile) -> list[Variable]:
    """Without those that only say where others lie."""
    variables = dataset.variables.values()
    placers = {
        name
        for v in variables
        for key in ("bounds", "coordinates")
        for name in v.attributes.text(key).split()
    }
    return [variable for variable in variables if variable.name not in placers]


def _by_lattice(dataset: NetcdfFile, warnings: list[Diagnostic]) -> dict[Lattice, list[Variable]]:
    """The lattice with the most variables comes first."""
    found: dict[Lattice, list[Variable]] = {}
    unread, variables = [], _data_variables(dataset)
    spatial = {
        names: coordinates.spatial(dataset, names)
        for names in {variable.dimensions for variable in variables}
    }
    for variable in variables:
        if (names := spatial[variable.dimensions]) and variable.dtype.kind in "iufO" and all(variable.shape):
            lengths = dict(zip(variable.dimensions, variable.shape))
            found.setdefault(tuple((name, lengths[name]) for name in names), []).append(variable)
        elif len(variable.shape) > 1:
            unread.append(variable.name)
    if not found:
        raise _no_lattice(variables)
    if unread:
        warnings.append(
            warning("layers-not-read", f"Not read, having no value for each cell: {listed(unread)}.")
        )
    return dict(sorted(found.items(), key=lambda item: -len(item[1])))


def _occupied(flags: Field, box: Box) -> Array:
    return flags.cells(box) == 1


class NetcdfReader:
    """Finds the lattices of a file, and its frame.

    Args:
        dataset: Its variables.
        name: For its grids, unless the file is ours and names them.
        given: What the user says of its axes.
    """

    def __init__(self, dataset: NetcdfFile, name: str, given: coordinates.AxisOverrides) -> None:
        self.dataset, self.given = dataset, given
        self.warnings = list(dataset.warnings)
        self.ours = Extras.of(dataset.attributes.text(extras.KEY))
        self.name = self.ours.name or name
        self.lattices = _by_lattice(dataset, self.warnings)
        first = next(iter(self.lattices.values()))[0]
        stated = placing.georeference(dataset, first, self.warnings)
        self.project = Project(georeference=placing.latest(self.ours.georeference, stated))

    def volumes(self) -> list[LatticeBody]:
        """Return a volume for each lattice, that with the most variables first."""
        return [self._volume(lattice, variables) for lattice, variables in self.lattices.items()]

    def _volume(self, lattice: Lattice, variables: list[Variable]) -> LatticeBody:
        names, counts = zip(*lattice)
        warnings: list[Diagnostic] = []
        finder = coordinates.AxisFinder(self.dataset, self.project, self.given, warnings)
        matrix = placing.stated_matrix(self.dataset, names[:2], self.given.unit)
        is_placed = placing.MATRIX in self.dataset.attributes or not np.array_equal(matrix[:3, :3], np.eye(3))
        warnings += [] if is_placed else placing.ignored(self.dataset, variables[0])
        if not is_placed and (plan := placing.plan_coordinates(self.dataset, names[:2])):
            axes, matrix = placing.turned(plan, names[:2], counts[:2], self.given.unit)
        else:
            axes = [finder.along(axis, *lattice[axis]) for axis in (0, 1)]
        axes.append(finder.along(2, *lattice[2]))
        check_coordinates(matrix, "the grid's placement")
        fields: list[Field] = []
        occupied = None
        for variable in variables:
            found = fields_of(variable, names)
            if OCCUPANCY in variable.attributes:
                occupied = partial(_occupied, found[0])
            else:
                fields += map(self.ours.restored, found)
        if geotop.is_geotop(self.dataset) and not self.ours.is_ours:
            fields = list(map(geotop.named, fields))
        matrix = np.linalg.inv(self.project.to_map()) @ matrix
        return LatticeBody(
            self.name, axes, matrix, fields, occupied, self.ours.is_ours, self.ours.colour, warnings
        )
