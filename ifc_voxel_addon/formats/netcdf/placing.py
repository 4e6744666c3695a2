"""Where a NetCDF lattice lies on its map, and which map that is."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import chain

import numpy as np

from ...model.frame import Georeference
from ...support.arrays import Array, translation
from ...support.diagnostics import Diagnostic, warning
from ...support.errors import VoxelError
from ..common import extras
from ..common.axes import Axis, check_coordinates, misfit_allowed, rounding_of, tidy
from ..common.crs import in_its_unit
from ..common.selection import listed
from . import coordinates
from .variables import Attributes, NetcdfFile, Variable

MATRIX = f"{extras.KEY}_matrix"  # from x, y and z to the map, where our own file's grid is turned
_CRS_ATTRIBUTES = ("crs_wkt", "spatial_ref", "epsg_code", "epsg", "EPSG", "crs", "esri_pe_string")
_DATUM_ATTRIBUTES = ("geopotential_datum_name", "vertical_datum")
_PLAN_NAMES = (("easting", "xc", "x", "east"), ("northing", "yc", "y", "north"))
_SAMPLED_ROWS = 9


def _crs_text(mappings: list[Attributes], others: list[Attributes]) -> str:
    texts = (attributes.text(name) for attributes in (*mappings, *others) for name in _CRS_ATTRIBUTES)
    names = (attributes.text("projected_crs_name") for attributes in mappings)
    return next(filter(None, chain(texts, names)), "").removesuffix(".0")


def georeference(dataset: NetcdfFile, variable: Variable, warnings: list[Diagnostic]) -> Georeference | None:
    """Return the CRS and the height datum that the file states for a variable."""
    names = [*variable.attributes.text("grid_mapping").split(":")[:1], "crs", "spatial_ref"]
    mappings = [dataset.variables[name].attributes for name in names if name in dataset.variables]
    axes = [dataset.variables[name].attributes for name in variable.dimensions if name in dataset.variables]
    if text := _crs_text(mappings, [variable.attributes, *axes, dataset.attributes]):
        datums = (attributes.text(name) for attributes in (*mappings, *axes) for name in _DATUM_ATTRIBUTES)
        return in_its_unit(Georeference.of(text, next(filter(None, datums), None)))
    if name := next(filter(None, (attributes.text("grid_mapping_name") for attributes in mappings)), None):
        text = (
            f"The CRS ({name[:60]}) is given by its parameters only, and is not kept. "
            "Give its code as the file's CRS (--file-crs)."
        )
        warnings.append(warning("crs-not-read", text))
    return None


def latest(ours: Georeference | None, stated: Georeference | None) -> Georeference | None:
    """Return ours, with its map conversion; unless another program has since put the file on another map."""
    if not ours or not stated:
        return ours or stated
    as_written = Georeference.of(ours.well_known_text or ours.name)
    return ours if stated.name in (ours.name, as_written.name) else stated


def ignored(dataset: NetcdfFile, variable: Variable) -> list[Diagnostic]:
    """Return a warning for coordinates that are given cell by cell."""
    named = (dataset.variables.get(name) for name in variable.attributes.text("coordinates").split())
    names = [found.name for found in named if found and len(found.dimensions) >= 3]
    text = f"The cells are placed by their axes; the coordinates {listed(names)} are ignored."
    return [warning("coordinates-ignored", text)] if names else []


def _starts_at_zero(variable: Variable) -> bool:
    """Whether its lowest cell does."""
    if not 1 < variable.shape[0] <= coordinates.MOST_ALONG_AN_AXIS:
        return False
    first, second = np.sort(variable.unpacked())[:2].tolist()
    return bool(0 < first < second - first)


def stated_matrix(dataset: NetcdfFile, plan: Sequence[str], unit: float | None) -> Array:
    """Return our matrix, or that of an origin and an angle as MODFLOW has them. `plan` names X and Y."""
    if len(numbers := dataset.attributes.numbers(MATRIX)) == 12:
        matrix = np.array([*numbers, 0, 0, 0, 1], float).reshape(4, 4)
        matrix[:3, 3] *= unit or 1
        return matrix
    x, y, degrees = ([*dataset.attributes.numbers(name), 0.0][0] for name in ("xorigin", "yorigin", "angrot"))
    if not math.isfinite(degrees) or not any((x, y, degrees)):
        return np.eye(4)
    along = [found for name in plan if (found := coordinates.coordinate(dataset, name))]
    # Without a turn, some programs have added the origin already.
    if not degrees and not (along and all(map(_starts_at_zero, along))):
        return np.eye(4)
    metres = (coordinates.metres_of(along[0], unit) if along else unit) or 1.0
    x, y = x * metres, y * metres
    cos, sin = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
    return np.array([[cos, -sin, 0, x], [sin, cos, 0, y], [0, 0, 1, 0], [0, 0, 0, 1]])


def plan_coordinates(dataset: NetcdfFile, dimensions: Sequence[str]) -> list[Variable]:
    """Return the easting and northing of each column of cells, if the file lists them."""
    candidates = [
        variable
        for variable in dataset.variables.values()
        if variable.is_numeric and sorted(variable.dimensions) == sorted(dimensions)
    ]
    found = []
    for letter, names in zip("xy", _PLAN_NAMES):
        standard = f"projection_{letter}_coordinate"
        fitting = (
            v for v in candidates if v.attributes.text("standard_name") == standard or v.name.lower() in names
        )
        found += [*fitting][:1]
    has_axes = all(coordinates.coordinate(dataset, name) for name in dimensions)
    if (
        len(found) < 2
        and not has_axes
        and any(v.attributes.text("units").startswith("deg") for v in candidates)
    ):
        raise VoxelError(coordinates.ADVICE_ON_DEGREES)
    return found if len(found) == 2 else []


def _sampled(variable: Variable, first: str) -> tuple[Array, Array]:
    """Some whole rows of it, in metres, and their cells' indices with those along `first` in front."""
    rows, columns = variable.shape
    picked = np.unique(np.linspace(0, rows - 1, _SAMPLED_ROWS).round().astype(np.int64))
    values = np.concatenate(
        [variable.unpacked((slice(row, row + 1), slice(0, columns))) for row in picked.tolist()]
    )
    check_coordinates(values, repr(variable.name))
    indices = np.stack(np.meshgrid(picked, np.arange(columns), indexing="ij"), -1).reshape(-1, 2)
    return values.ravel(), indices if variable.dimensions[0] == first else indices[:, ::-1]


def turned(
    plan: list[Variable], dimensions: Sequence[str], counts: Sequence[int], unit: float | None
) -> tuple[list[Axis], Array]:
    """Return the two axes in plan, and their matrix, from the cells' eastings and northings."""
    misfit = VoxelError("its cells do not lie on a straight, even lattice; regrid it to one")
    if min(counts) < 2 or max(counts) > coordinates.MOST_ALONG_AN_AXIS:
        raise misfit
    fits, error, noise, tolerances = [], 0.0, 0.0, []
    for variable in plan:
        if sorted(variable.shape) != sorted(counts):
            raise misfit
        values, indices = _sampled(variable, dimensions[0])
        metres, terms = coordinates.metres_of(variable, unit) or 1.0, np.c_[indices, np.ones(len(indices))]
        offsets = values.astype(np.float64) - float(values[0])
        fit = np.linalg.lstsq(terms, offsets, rcond=None)[0]
        error = max(error, float(np.abs(terms @ fit - offsets).max()) * metres)
        noise = max(noise, rounding_of(values) * metres)
        fits.append((fit + (0, 0, float(values[0]))) * metres)
        tolerances.append(values)
    steps = np.array(fits)[:, :2]
    sizes = np.linalg.norm(steps, axis=0)
    if not sizes.all() or error > max(misfit_allowed(values, sizes.min()) for values in tolerances):
        raise misfit
    matrix = translation((fits[0][2], fits[1][2], 0))
    matrix[:2, :2] = steps / sizes
    tidied = [tidy(size, 2 * max(noise, error) / (count - 1)) for size, count in zip(sizes.tolist(), counts)]
    return [Axis.even(-size / 2, size, count) for size, count in zip(tidied, counts)], matrix
