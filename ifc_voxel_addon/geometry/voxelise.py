"""Make a grid of meshes, and find the cells whose centres lie inside a mesh or under a surface."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np

from ..model import edits, placing
from ..model.arguments import as_grid, as_model
from ..model.grid import Grid, as_voxel_size, box_between
from ..model.layer import Layer
from ..model.legends import colours
from ..model.legends.legend import Legend
from ..model.mesh import Mesh, as_mesh, as_meshes, place_text
from ..model.raster import Raster
from ..model.regions import Region
from ..model.site import Model
from ..support import progress
from ..support.arguments import as_switch
from ..support.arrays import Array, integer_type, transformed, translation, zeros
from ..support.diagnostics import Diagnostic, deliver, warning
from ..support.errors import VoxelError, wrong_type
from ..support.limits import check_counts, check_voxel_size
from ..support.options import Option
from ..support.text.amounts import amount_text
from .solids.closing import closed, without_pinholes
from .solids.crossings import crossings, first_centre, in_cells
from .solids.edges import volumes
from .solids.neighbours import closed_together
from .solids.sides import Sides

LAYER_NAME = "Stratum"
VOXEL_SIZE = Option(
    "voxel_size",
    "lengths",
    "Cell Size (m)",
    "The size of one cell along X, Y and Z",
    flag="--size",
    metavar="M",
    count="+",
    least=1e-6,
)
_ROUNDING = 1e-3  # of a cell
_SINGLE_PRECISION = 2.0**-22  # a few of its steps, as a share of the number
_MOST_MOVED = 1e-3  # metres
_SPARSE = 0.02
_COARSE = 0.1  # the share by which a body's cells may miss its volume
_CLEAR_ORDER = 0.1  # the share of their area in which two surfaces may be the other way round


def _in_cells(grid: Grid, mesh: Mesh) -> Array:
    """Blender's single precision must not decide on which side of the centres a face through them lies."""
    points = in_cells(grid, mesh.vertices)
    doubt = min(np.abs(mesh.vertices).max() * _SINGLE_PRECISION, _MOST_MOVED)
    reach = np.minimum(doubt / np.array(grid.voxel_size), _ROUNDING)
    halves = np.round(points * 2) / 2
    return np.where(np.abs(points - halves) < reach, halves, points)


def centres_in(grid: Grid, solid: Mesh) -> Region:
    """Return the cells whose centres lie in a `solid` from `closed`, in the grid's coordinates."""
    points = _in_cells(grid, solid)
    ends = [
        first_centre(np.array([axis.min(), axis.max()]), count) for axis, count in zip(points.T, grid.counts)
    ]
    low, high = np.transpose(ends)
    x_count, y_count, z_count = (high - low).tolist()
    steps = np.zeros((z_count + 1, y_count, x_count), np.int8)
    for found in crossings(points - low, solid.triangles, (x_count, y_count)):
        cells = (first_centre(found.height, z_count) * y_count + found.y) * x_count + found.x
        np.add.at(steps.ravel(), cells, found.down)
    winding, mask = np.zeros((y_count, x_count), np.int8), steps.view(bool)[:-1]
    for z in range(z_count):
        winding += steps[z]
        np.not_equal(winding, 0, out=mask[z])
    return Region(box_between(low, high), mask.T)


def _placed(grid: Grid | Model, mesh: Mesh, warnings: list[Diagnostic] | None) -> Mesh:
    return as_model(grid, warnings).place(as_mesh(mesh), warnings)


def inside(grid: Grid | Model, mesh: Mesh, warnings: list[Diagnostic] | None = None) -> Region:
    """Return the cells whose centres lie inside a closed mesh, as a region.

    Args:
        grid: A grid, or a model of one.
        mesh: It is placed by the placing rule. Small defects are mended, and parts that overlap count once.
        warnings: Gets what had to be mended or assumed. Without a list, that is issued as Python's warnings.
    """
    grid, solid = as_grid(grid), closed(_placed(grid, mesh, warnings))
    deliver(solid.warnings, warnings)
    region = centres_in(grid, solid)
    return Region.where(region.within(region.box), [part.start for part in region.box])


def _mended_sides(surface: Mesh, points: Array, counts: Sequence[int]) -> tuple[Sides, list[Diagnostic]]:
    """`points` are the surface's vertices in cells. Also gives its warnings."""
    sides = Sides(points, surface.triangles, counts)
    if sides.has_gap:
        surface = without_pinholes(surface)
        sides = Sides(points, surface.triangles, counts)
    return sides, surface.warnings


def _doubled(surface: Mesh, point: Array) -> Diagnostic:
    return warning(
        "surface-doubled",
        f"Surface {surface.name!r} lies over itself with no fold between, as at {place_text(point)}; "
        "all that is under its upper part counts as under it.",
        surface.name,
    )


def beyond(
    grid: Grid | Model, surface: Mesh, above: bool, warnings: list[Diagnostic] | None = None
) -> Region:
    """Return the cells on one side of a surface, along the grid's axis that is nearest to vertical.

    Args:
        grid: A grid, or a model of one.
        surface: It is placed by the placing rule, and may be overturned.
        above: True for the upper side, False for the lower.
        warnings: Gets what had to be mended or assumed. Without a list, that is issued as Python's warnings.
    """
    grid, surface, above = as_grid(grid), _placed(grid, surface, warnings), as_switch(above, "above")
    upward = grid.matrix[2, :3] / np.linalg.norm(grid.matrix[:3, :3], axis=0)
    axis = int(np.abs(upward).argmax())
    if abs(upward[axis]) > 1 - 1e-12:  # tilted columns may meet the surface beside the grid
        surface = surface.around(grid.extent())
    if isinstance(surface, Raster):  # else a grid that is as wide as it would keep a wall along its sides
        surface = surface.to_its_edges()
    axes = [(axis + 1) % 3, (axis + 2) % 3, axis]
    upright = np.eye(4)[[*axes, 3]]
    if upward[axis] < 0:
        upright[2] = grid.counts[axis] * upright[3] - upright[2]
    counts = [grid.counts[other] for other in axes]
    sides, messages = _mended_sides(surface, transformed(upright, _in_cells(grid, surface)), counts)
    deliver(messages, warnings)
    to_project = grid.cell_matrix @ np.linalg.inv(upright)
    if sides.doubled is not None:
        deliver([_doubled(surface, transformed(to_project, sides.doubled))], warnings)
    if not sides.reached.all():
        lacking = grid.occupancy.transpose(axes).any(2).T & ~sides.reached
        deliver(_ends_short(to_project, surface, lacking, "the cells stay as they are"), warnings)
    mask = sides.reached & ~sides.under() if above else sides.under()
    mask = mask[::-1] if upward[axis] < 0 else mask
    return Region.where(np.asfortranarray(mask.T.transpose(np.argsort(axes))))


def cut_to_terrain(grid: Grid | Model, terrain: Mesh, warnings: list[Diagnostic] | None = None) -> int:
    """Remove the cells whose centres lie above a terrain, in place.

    Args:
        grid: A grid, or a model of one.
        terrain: It is placed by the placing rule.
        warnings: Gets where the terrain does not reach, and what had to be mended or assumed. Without a list,
            that is issued as Python's warnings.

    Returns:
        The number of cells that were removed.
    """
    return edits.edit(as_grid(grid), beyond(grid, terrain, True, warnings), "REMOVE")


def _used_vertices(mesh: Mesh) -> Array:
    used = np.zeros(len(mesh.vertices), bool)
    used[mesh.triangles] = True
    return mesh.vertices if used.all() else mesh.vertices[used]


def _grid_around(
    meshes: Sequence[Mesh], voxel_size: float | Sequence[float], name: str
) -> tuple[Grid, Layer]:
    """An empty grid on the lattice through the project's origin, so that grids of one size line up."""
    size = as_voxel_size(np.ravel(voxel_size).tolist()[0] if np.size(voxel_size) == 1 else voxel_size)
    check_voxel_size(size)
    axes = np.concatenate([_used_vertices(mesh) for mesh in meshes]).T
    low = np.floor(np.divide([axis.min() for axis in axes], size) + _ROUNDING)
    high = np.ceil(np.divide([axis.max() for axis in axes], size) - _ROUNDING)
    counts = [int(count) for count in np.maximum(high - low, 1)]
    check_counts(counts)
    grid = Grid.blank(name, counts, size)
    grid.matrix, grid.frame = translation(low * size), placing.leading_frame([mesh.frame for mesh in meshes])
    return grid, grid.add_layer(Layer(LAYER_NAME, "integer", zeros(counts, integer_type(0, len(meshes)))))


def _legend_of(names: list[str]) -> Legend:
    """Colours follow the names, so that a unit keeps its colour when another is inserted before it."""
    chosen = map(colours.as_colour, colours.for_labels(tuple(names)))
    return Legend(dict(enumerate(names, 1)), dict(enumerate(chosen, 1)))


def _check_filled(grid: Grid) -> None:
    if not grid.occupancy.any():
        raise VoxelError(
            "no cell centre lies in the meshes or between the surfaces; try a smaller voxel size"
        )


def _fill_empty(grid: Grid, layer: Layer, region: Region, value: int) -> int:
    """Give a value to the region's empty cells, and count them."""
    filled = 0
    levels = region.within(region.box).T, grid.occupancy[region.box].T, layer.data[region.box].T
    for wanted, occupied, values in zip(*levels):
        free = wanted > occupied
        filled += (count := np.count_nonzero(free))
        # Arithmetic is faster than choosing cells, but makes all of a sparse grid take memory.
        if count > _SPARSE * free.size:
            occupied |= free
            values += free.view(np.int8) * values.dtype.type(value)
        else:
            occupied[free], values[free] = True, value
    return int(filled)


def _check_volume(grid: Grid, solid: Mesh, cells: int) -> Iterator[Diagnostic]:
    """Centres may miss a thin body, or all lie in it."""
    enclosed, held = abs(float(volumes(solid.vertices, solid.triangles).sum())), cells * grid.cell_volume
    if not cells or abs(held - enclosed) <= _COARSE * enclosed:
        return
    found = crossings(_in_cells(grid, solid), solid.triangles, grid.counts[:2])
    wound = sum(
        int(batch.down @ first_centre(batch.height, grid.counts[2]).astype(np.int64)) for batch in found
    )
    if abs(wound) == cells:  # else parts overlap, and the faces enclose those twice
        yield warning(
            "cells-too-coarse",
            f"Mesh {solid.name!r} encloses {amount_text(enclosed)} m³, but the cells in it hold "
            f"{amount_text(held)} m³; a smaller voxel size comes nearer.",
            solid.name,
        )


def from_solids(
    meshes: Sequence[Mesh],
    voxel_size: float | Sequence[float],
    name: str = "Voxels",
    warnings: list[Diagnostic] | None = None,
) -> Grid:
    """Return a grid of the cells whose centres lie in closed meshes, with the layer Stratum.

    Args:
        meshes: They get the values 1, 2, ... and give them their names. Where they overlap, the smaller wins.
        voxel_size: One length or three, in metres.
        name: Of the grid.
        warnings: Gets what had to be mended or assumed. Without a list, that is issued as Python's warnings.
    """
    if not (meshes := as_meshes(meshes)):
        raise VoxelError("voxelising needs at least one closed mesh")
    progress.report("Voxelising")
    messages: list[Diagnostic] = []
    solids = closed_together(placing.gathered(meshes, None, messages)[0])
    grid, layer = _grid_around(solids, voxel_size, name)
    layer.legend = _legend_of([solid.name for solid in solids])
    found = {value: centres_in(grid, solid) for value, solid in enumerate(solids, 1)}
    sizes = {value: np.count_nonzero(region.within(region.box)) for value, region in found.items()}
    messages += [message for solid in solids for message in solid.warnings]
    for solid, cells in zip(solids, sizes.values()):
        messages += _check_volume(grid, solid, int(cells))
    # The name settles a tie, so that the order in which the meshes come changes no cell.
    for value in sorted(found, key=lambda value: (sizes[value], solids[value - 1].name)):
        if not _fill_empty(grid, layer, found.pop(value), value):
            cause = "other meshes take them all" if sizes[value] else "no centre lies in it at this size"
            unit = solids[value - 1].name
            messages.append(warning("mesh-without-cells", f"Mesh {unit!r} gets no cell: {cause}.", unit))
    _check_filled(grid)
    deliver(messages, warnings)
    return grid


def _places_of(order: str | Sequence[str], names: list[str]) -> list[int]:
    wanted = [order] if isinstance(order, str) else order
    if not isinstance(wanted, list | tuple) or not all(isinstance(name, str) for name in wanted):
        raise wrong_type("a list of the surfaces' names", order)
    for name in wanted:
        if name not in names:
            raise VoxelError(f"there is no surface {name!r}; the surfaces: {', '.join(map(repr, names))}")
    return [names.index(name) for name in dict.fromkeys(wanted)]


def _unclear_order(upper: Mesh, lower: Mesh, gaps: Array) -> Iterator[Diagnostic]:
    """Heights cannot tell a valley in the upper surface from a dome in the lower one."""
    shared = np.count_nonzero(~np.isnan(gaps))
    if shared and (share := np.count_nonzero(gaps < -1) / shared) > _CLEAR_ORDER:
        yield warning(
            "surface-order-unclear",
            f"Surface {lower.name!r} rises through {upper.name!r} in {share:.0%} of their area, and is cut "
            f"off there. If it is {lower.name!r} that cuts off the other, state it as the upper one.",
            lower.name,
        )


def _top_down(heights: list[Array]) -> list[int]:
    """Order surfaces by how many others each lies above, compared where both are."""

    def lies_above(a: Array, b: Array) -> float:
        gaps = (a - b)[~np.isnan(a - b)]
        return float(np.sign(gaps.mean() if gaps.size else np.nanmean(a) - np.nanmean(b)))

    return sorted(range(len(heights)), key=lambda n: -sum(lies_above(heights[n], other) for other in heights))


def _sides_of(grid: Grid, surface: Mesh, messages: list[Diagnostic]) -> Sides:
    sides, warnings = _mended_sides(surface, _in_cells(grid, surface), grid.counts)
    if not sides.reached.any():
        raise VoxelError(f"surface {surface.name!r} covers no cell centre, seen from above")
    messages += warnings
    if sides.is_closed:
        text = f"Mesh {surface.name!r} is closed; as a surface, only its top counts."
        messages.append(warning("surface-closed", text, surface.name))
    if sides.doubled is not None:
        messages.append(_doubled(surface, transformed(grid.cell_matrix, sides.doubled)))
    return sides


def _ends_short(cell_matrix: Array, surface: Mesh, lacking: Array, outcome: str) -> Iterator[Diagnostic]:
    """`lacking` is [y, x]: the columns of ground that the surface does not reach."""
    if lacking.any():
        area = np.count_nonzero(lacking) * float(np.linalg.norm(np.cross(*cell_matrix[:3, :2].T)))
        columns = np.argwhere(lacking)
        y, x = columns[len(columns) // 2] + 0.5
        yield warning(
            "surface-ends-short",
            f"Surface {surface.name!r} does not reach {amount_text(area)} m² of the ground, as at "
            f"{place_text(transformed(cell_matrix, np.array([x, y, 0]))[:2])}. There {outcome}; "
            "extend the surface unless that is meant.",
            surface.name,
        )


def from_surfaces(
    surfaces: Sequence[Mesh],
    voxel_size: float | Sequence[float],
    name: str = "Voxels",
    warnings: list[Diagnostic] | None = None,
    order: str | Sequence[str] = (),
) -> Grid:
    """Return a grid of the strata between surfaces, with the layer Stratum, whose values run from the top.

    Args:
        surfaces: A stratum lies under each but the lowest, and takes its name. One that rises through a
            higher one is cut off by it.
        voxel_size: One length or three, in metres.
        name: Of the grid.
        warnings: Gets what had to be mended or assumed. Without a list, that is issued as Python's warnings.
        order: Names of surfaces from the top down. The others follow by their heights.
    """
    surfaces = sorted(as_meshes(surfaces), key=lambda surface: surface.name)
    if len(surfaces) < 2:
        raise VoxelError("strata need at least two surfaces: a top and a base")
    stated = _places_of(order, [surface.name for surface in surfaces])
    progress.report("Voxelising")
    messages: list[Diagnostic] = []
    surfaces, _ = placing.gathered(surfaces, None, messages)
    grid, layer = _grid_around(surfaces, voxel_size, name)
    sides = [_sides_of(grid, surface, messages) for surface in surfaces]
    guessed = [index for index in _top_down([side.top for side in sides]) if index not in stated]
    for upper, lower in combinations(guessed, 2):
        messages += _unclear_order(surfaces[upper], surfaces[lower], sides[upper].top - sides[lower].top)
    *tops, base = [*stated, *guessed]
    layer.legend = _legend_of([surfaces[index].name for index in tops])
    uncut = np.ones(grid.counts[::-1], bool)
    for value, index in enumerate(tops, 1):
        progress.report()
        under = sides[index].under(overhead=value > 1)
        uncut &= under | ~sides[index].reached
        np.copyto(layer.data.T, value, "unsafe", under & uncut)
    np.copyto(layer.data.T, 0, "unsafe", sides[base].under(overhead=True))
    grid.occupancy = layer.data != 0
    _check_filled(grid)
    ground = grid.occupancy.any(2).T
    for index in tops:
        outcome = "the stratum under it is absent, and the others take its place"
        messages += _ends_short(grid.cell_matrix, surfaces[index], ground & ~sides[index].reached, outcome)
    outcome = "the ground goes down to the bottom of the grid"
    messages += _ends_short(
        grid.cell_matrix, surfaces[base], grid.occupancy[:, :, 0].T & ~sides[base].reached, outcome
    )
    deliver(messages, warnings)
    return grid
