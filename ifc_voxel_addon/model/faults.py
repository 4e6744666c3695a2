"""Shift the ground on one side of a plane."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from ..support import progress
from ..support.arrays import Array
from ..support.diagnostics import Diagnostic, deliver, note, warning
from ..support.errors import VoxelError
from ..support.text.amounts import amount_text
from .arguments import as_grid, as_view
from .grid import Grid
from .shapes import along, as_lengths
from .slabs import indices_of, places_of, slabs
from .view import EVERYTHING, View


def _slip(grid: Grid, down_dip: Array, throw: float) -> Array:
    """In whole cells. The throw is rounded first, so that the heave keeps the slip near the plane."""
    in_cells = np.linalg.solve(grid.cell_matrix[:3, :3], down_dip * throw / -down_dip[2])
    upright = np.abs(grid.cell_matrix[2, :3] / grid.voxel_size).argmax()
    if not (steps := math.floor(abs(in_cells[upright]) + 0.5)):
        height = abs(grid.cell_matrix[2, upright])
        raise VoxelError(f"a throw of {throw:g} m moves no cell of {height:g} m; refine the grid first")
    slip = np.rint(in_cells * steps / abs(in_cells[upright]))
    if (np.abs(slip) >= grid.counts).any():
        raise VoxelError(f"a throw of {throw:g} m at this dip moves all ground out of grid {grid.name!r}")
    return slip.astype(np.int64)


def fault(
    grid: Grid,
    point: ArrayLike,
    dip_direction: float,
    dip: float,
    throw: float,
    view: View = EVERYTHING,
    warnings: list[Diagnostic] | None = None,
) -> int:
    """Slide the ground above a plane along its dip, in place, with all layers and by whole cells.

    Ground that leaves the grid is lost. Beyond the grid's sides and bottom the ground is taken to go on as
    in the outermost cells; above its top there is none.

    Args:
        grid: The grid to change.
        point: On the plane, in project coordinates.
        dip_direction: In degrees, clockwise from the project's Y axis. The ground on this side moves.
        dip: In degrees down from the level: above 0, and up to 90.
        throw: By how many metres that ground drops. A negative throw lifts it, as a reverse fault does.
        view: Cells that it hides are left alone, and ground that its filters hide does not move.
        warnings: Gets the throw that whole cells gave, if it differs, and the change of volume.

    Returns:
        The number of cells that changed.
    """
    grid, view = as_grid(grid), as_view(view)
    origin = as_lengths(point, (3,), "a fault's point is three numbers")
    given = as_lengths(
        [dip_direction, dip, throw], (3,), "a fault's dip direction, dip and throw are numbers"
    )
    if not 0 < given[1] <= 90:
        raise VoxelError(f"a fault's dip is above 0 and up to 90 degrees, not {given[1]:g}")
    deliver([], warnings)
    (towards, down), throw, up = np.radians(given[:2]), float(given[2]), np.array([0, 0, 1.0])
    level = np.array([math.sin(towards), math.cos(towards), 0])
    normal = level * math.sin(down) + up * math.cos(down)
    slip = _slip(grid, level * math.cos(down) - up * math.sin(down), throw)
    before, last = grid.copy(), np.array(grid.counts)[:, None] - 1
    movable = View(filters=view.filters)
    rises = grid.cell_matrix[2, :3] / np.linalg.norm(grid.cell_matrix[:3, :3], axis=0)
    changed = continued = 0
    for slab in slabs(view.clip(grid, grid.box)):
        progress.report()
        free = view.shown(before, slab) | ~before.occupancy[slab] & view.kept(grid, slab)
        cells = indices_of(
            places_of(free & (along(grid, slab, origin, normal) > 0), slab, grid.counts), grid.counts
        )
        nearest = np.clip(cells - slip[:, None], 0, last)
        beyond = cells - slip[:, None] - nearest
        target, source = tuple(cells), tuple(nearest)
        filled = before.occupancy[source] & ~(beyond * rises[:, None] > 0.5).any(0)
        moves = ~filled | movable.shown(before, source)
        differs = filled != before.occupancy[target]
        grid.occupancy[tuple(cells[:, moves])] = filled[moves]
        taking, giving = tuple(cells[:, moves & filled]), tuple(nearest[:, moves & filled])
        for name, layer in grid.layers.items():
            old, new = before.layers[name].data[taking], before.layers[name].data[giving]
            unlike = (old != new) & ((old == old) | (new == new))
            differs[moves & filled] |= unlike.any(-1) if layer.kind == "vector" else unlike
            layer.data[taking] = new
        changed += int(np.count_nonzero(differs & moves))
        continued += int(np.count_nonzero(moves & filled & beyond.any(0)))
    deliver(_remarks(before, grid, throw, float(-grid.cell_matrix[2, :3] @ slip), continued), warnings)
    return changed


def _remarks(before: Grid, grid: Grid, asked: float, throw: float, continued: int) -> list[Diagnostic]:
    found, volume = [], grid.unscaled().cell_volume
    if not math.isclose(asked, throw, rel_tol=1e-3):
        text = f"The throw is {throw:.4g} m and not {asked:g} m, since ground moves by whole cells."
        found.append(warning("throw-rounded", text, grid.name))
    if continued:
        text = (
            f"{amount_text(continued * volume)} m³ of ground have come from beyond the side or the bottom of "
            f"grid {grid.name!r}, and repeat its outermost cells. Check them."
        )
        found.append(warning("ground-continued", text, grid.name))
    if before.occupied != grid.occupied:
        old, new = (amount_text(each.occupied * volume) for each in (before, grid))
        text = f"The fault takes the ground in grid {grid.name!r} from {old} to {new} m³."
        found.append(note("volume-changed", text, grid.name))
    return found
