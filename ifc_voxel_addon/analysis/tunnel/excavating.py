"""Measure and dig a tunnel, a shaft or a pit. Digging takes the cells whose centres lie inside."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from ...geometry.solids.crossings import first_centre, in_cells
from ...model import edits
from ...model.alignment import Alignment, Profile
from ...model.arguments import as_grid, as_model
from ...model.grid import Grid, box_between
from ...model.regions import Region
from ...model.site import Model
from ...model.slabs import indices_of, places_of, slabs
from ...model.works import Pit, Shaft, Tunnel, Work, as_line
from ...support import progress
from ...support.arguments import as_list
from ...support.arrays import Array, expand, transformed, zeros
from ...support.diagnostics import Diagnostic, Rows, deliver, warning
from ...support.errors import wrong_type
from ...support.parallel import in_order
from ..ground import solids
from ..ground.overlaps import Dug
from ..ground.sampler import Ground
from . import surveying
from .bodies import TunnelBody, placed, stretch_limits, upright_batches
from .results import GroundVolume

_NUDGE = np.array([1.1e-7, 2.3e-7, 3.7e-7])  # of a cell; a centre exactly on a face falls to one side of it
_FAR_OFF = 0.1  # of the measured volume
_CLOSE = 0.01
_MANY_CELLS = 10_000
_BANDS = 16
_PIECE = 20.0  # metres
_MOST_PIECES = 20_000


@dataclass(frozen=True)
class Excavation:
    """What digging a work takes from a model.

    Attributes:
        work: In the model's coordinates.
        regions: For each of the model's grids, the cells whose centres are inside; for `edits.edit`.
        volumes: The ground in it by value, with the part of each cell that lies inside.
        volume_of_cells: Of the ground in the regions, in cubic metres.
        warnings: Those of measuring, and of digging.
        changed: How many cells `excavate` has removed or painted.
    """

    work: Work
    regions: list[Region]
    volumes: list[GroundVolume]
    volume_of_cells: float
    warnings: list[Diagnostic]
    changed: int = 0

    @property
    def volume(self) -> float:
        """Of all the ground in it, measured exactly."""
        return sum(row.volume for row in self.volumes)


def _title(work: Work) -> str:
    kind = type(work).__name__
    return kind.lower() + f" {work.name!r}" * (work.name != kind)


def _upright_sums(
    ground: Ground, work: Pit | Shaft, dug: Dug | None
) -> tuple[solids.GroundSums, list[Diagnostic]]:
    sums = solids.measure(ground, upright_batches(ground, work), 1, dug)
    outside, title = float(sums.outside[0]), _title(work)
    if not sums.meets_ground:
        return sums, [warning("wholly-outside", f"The {title} meets no ground; check its place.", work.name)]
    in_ground = sums.in_ground[0] + (sums.deducted.in_ground.sum() if sums.deducted else 0)
    if isinstance(work, Pit) and outside > surveying.NOTABLE * in_ground:
        # Above the highest ground that it meets, a pit is only air.
        bands = solids.measure(ground, upright_batches(ground, work, _BANDS), _BANDS)
        outside = bands.outside[: np.flatnonzero(bands.in_ground)[-1] + 1].sum()
    text = (
        f"About {outside:,.0f} m3 of the {title} is outside every grid; any ground there is not counted. "
        "Extend the model to measure all of it."
    )
    is_notable = outside > surveying.NOTABLE * in_ground
    return sums, [warning("partly-outside", text, work.name)] if is_notable else []


def sums_in(ground: Ground, work: Work, dug: Dug | None = None) -> tuple[solids.GroundSums, list[Diagnostic]]:
    """Return the ground in a placed work, and what to beware of. `dug` is as for `solids.measure`."""
    if not isinstance(work, Tunnel):
        return _upright_sums(ground, work, dug)
    # In short pieces, only those that come near another work need rays.
    first, last = work.distances
    marks = np.arange(first, last, max(_PIECE, (last - first) / _MOST_PIECES)) if dug else ()
    found = surveying.measure_stretches(ground, work, stretch_limits(work, marks), dug)
    return found.sums, found.warnings


def _measured(ground: Ground, work: Work) -> Rows[GroundVolume]:
    progress.report("Measuring the excavation")
    sums, warnings = sums_in(ground, work)
    groups = range(len(sums.whole))
    rows = [
        GroundVolume(work.name, kind.value, kind.name, volume, kind.colour, sums.statistics(groups, [code]))
        for code, kind, volume in sums.values(*groups)
    ]
    return Rows(rows, [*ground.warnings(f"in the {type(work).__name__.lower()}"), *warnings])


def measure(model: Model, work: Work, by: str | None = None) -> Rows[GroundVolume]:
    """Return the volume of each value in a work, counting the part of each cell that lies inside.

    Args:
        model: The ground. Cells that an excavation has removed still count.
        work: A Tunnel, Shaft or Pit.
        by: The layer that divides the ground; "" for none, and by default the one that names the ground.
    """
    warnings: list[Diagnostic] = []
    model = as_model(model, warnings)
    rows = _measured(Ground(model, by), placed(model, work, warnings))
    return Rows(rows, [*warnings, *rows.warnings])


def _runs_of_cells(grid: Grid, triangles: Array) -> Array:
    """Rows of X, Y, the first Z and the one after the last, of the cells whose centres are inside."""
    corners = in_cells(grid, triangles if np.linalg.det(grid.matrix) > 0 else triangles[:, ::-1]) - _NUDGE
    ray, bottom, top, (winding,) = solids.inside_spans([corners], grid.counts)
    ends = (first_centre(heights, grid.counts[2]) for heights in (bottom, top))
    runs = np.stack([*np.divmod(ray, grid.counts[0])[::-1], *ends], 1)
    return runs[(winding > 0) & (runs[:, 2] < runs[:, 3])]


def _as_region(batches: list[Array]) -> Region:
    runs = np.concatenate([np.zeros((0, 4), np.int64), *batches])
    if not len(runs):
        return Region(box_between((0, 0, 0), (0, 0, 0)), excavates=True)
    low, high = runs[:, :3].min(0), runs[:, (0, 1, 3)].max(0) + (1, 1, 0)
    mask = zeros((high - low).tolist(), bool)
    for batch in batches:
        run, place = expand(batch[:, 3] - batch[:, 2])
        x, y, z = (batch[run, :3] - low).T
        mask[x, y, z + place] = True
    return Region(box_between(low, high), mask, excavates=True)


def _regions(ground: Ground, work: Work) -> tuple[list[Region], float]:
    """A placed work's cells, in the order of the ground's grids; and the volume of its solids near those."""
    progress.report("Finding its cells")
    if isinstance(work, Tunnel):
        batches = TunnelBody(ground, work, for_digging=True).batches(*stretch_limits(work))
    else:
        batches = upright_batches(ground, work)

    def cells(batch: Callable[[], list[solids.Solid]]) -> tuple[dict[int, Array], float]:
        triangles = np.concatenate([solid.triangles for solid in batch()])
        near = ground.grids_near(triangles.reshape(-1, 3))
        runs = {index: _runs_of_cells(ground.grids[index], triangles) for index in near}
        return runs, solids.enclosed_volume(triangles)

    found = list(in_order(cells, batches))
    regions = [
        _as_region([runs[index] for runs, _ in found if index in runs]) for index in range(len(ground.grids))
    ]
    return regions, sum(volume for _, volume in found)


def _volume_of_cells(ground: Ground, index: int, region: Region) -> float:
    grid, count = ground.grids[index], 0
    for slab in slabs(region.box):
        cells = places_of(region.within(slab), slab, grid.counts)
        cells = cells[ground.has_ground(index, cells)]
        if index:  # An earlier grid may count in its place.
            centres = transformed(grid.cell_matrix, indices_of(cells, grid.counts).T + 0.5)
            cells = cells[ground.at(centres).grid == index]
        count += len(cells)
    return count * grid.cell_volume


def excavation(model: Model, work: Work, by: str | None = None) -> Excavation:
    """Return the cells that digging a work would take, and its measured volumes. Nothing is changed.

    The arguments are those of `measure`.
    """
    warnings: list[Diagnostic] = []
    model = as_model(model, warnings)
    ground, work = Ground(model, by), placed(model, work, warnings)
    rows = _measured(ground, work)
    regions, _ = _regions(ground, work)
    in_cells = sum(_volume_of_cells(ground, *pair) for pair in enumerate(regions))
    in_model = [regions[index] for index in np.argsort(ground.places)]
    found = Excavation(work, in_model, list(rows), in_cells, [*warnings, *rows.warnings])
    if abs(in_cells - found.volume) > _FAR_OFF * found.volume:
        text = (
            f"The {_title(work)} holds {found.volume:,.0f} m3 of ground, but the whole cells that "
            f"digging takes hold {in_cells:,.0f} m3. Use the measured volume; smaller cells would follow "
            "its shape better."
        )
        found.warnings.append(warning("whole-cells-differ", text, work.name))
    return found


def excavate(
    model: Model, work: Work, by: str | None = None, *, paint: tuple[str, object] | None = None
) -> Excavation:
    """Remove a work's cells from all of a model's grids, and return what was dug.

    Args:
        model: It is changed.
        work: A Tunnel, Shaft or Pit.
        by: As for `measure`.
        paint: A layer's name and a value: give the cells that value, and keep them.
    """
    if paint is not None and not (isinstance(paint, tuple | list) and len(paint) == 2):
        raise wrong_type("a layer's name and a value for `paint`", paint)
    grids = list(model.grids) if isinstance(model, Model) else as_list(model, Grid, "a model")
    found, (name, value) = excavation(model, work, by), paint or (None, None)
    chosen = [grid for grid in grids if name is None or name in grid.layers] or grids
    # A value that one grid refuses must change none.
    layers = {grid: grid.layer(name) for grid in chosen} if name is not None else {}
    for layer in layers.values():
        layer.parse(value)
    changed, warnings = 0, list(found.warnings)
    for grid, cells in zip(grids, found.regions):
        if grid in chosen:
            changed += edits.edit(grid, cells, "PAINT" if paint else "REMOVE", layers.get(grid), value)
        else:
            text = f"Grid {grid.name!r} has no layer {name!r}, and is not painted."
            warnings.append(warning("not-painted", text, grid.name))
    if not changed:
        warnings.append(
            warning("no-cell-changed", "No cell has changed. A cell counts only if its centre is inside.")
        )
    return replace(found, warnings=warnings, changed=changed)


def _region_of(grid: Grid, work: Work, warnings: list[Diagnostic] | None) -> Region:
    model, doubts = as_model(as_grid(grid)), list[Diagnostic]()
    ground = Ground(model, "")
    (cells,), whole = _regions(ground, placed(model, work, doubts))
    count = 0 if cells.mask is None else np.count_nonzero(cells.mask)
    # Measuring takes far longer, and has nothing to tell of many cells that fill the work and hold ground.
    is_plain = count > _MANY_CELLS and abs(count * ground.grids[0].cell_volume - whole) < _CLOSE * whole
    if is_plain and _volume_of_cells(ground, 0, cells) > _CLOSE / _FAR_OFF * whole:
        deliver(doubts, warnings)
        return cells
    found = excavation(model, work, "")
    deliver(found.warnings, warnings)
    return found.regions[0]


def region(
    grid: Grid,
    line: Alignment,
    diameter: float | None = None,
    *,
    profile: Profile | ArrayLike | None = None,
    start: float | str | None = None,
    end: float | str | None = None,
    warnings: list[Diagnostic] | None = None,
) -> Region:
    """Return a tunnel's cells in one grid, for `edits.edit`.

    `warnings` gets those of `excavation`, unless many cells plainly fill the tunnel; without a list they are
    issued as Python's. The other arguments are those of `Tunnel`.
    """
    return _region_of(
        grid, Tunnel(as_line(line).name, line, diameter, profile=profile, start=start, end=end), warnings
    )


def pit(
    grid: Grid,
    outline: ArrayLike,
    level: float,
    slope: float = 0.0,
    *,
    warnings: list[Diagnostic] | None = None,
) -> Region:
    """Return a pit's cells in one grid, for `edits.edit`.

    `warnings` is as for `region`. The other arguments are those of `Pit`.
    """
    return _region_of(grid, Pit("Pit", outline, level, slope), warnings)
