"""The ground inside solids, by value.

A solid is cut exactly at the cells' faces. Where a place could count twice, since solids or unlike
lattices overlap there, it is measured with a bundle of slanting rays instead, which are cut exactly.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ...geometry.solids import shares
from ...geometry.solids.crossings import all_crossings
from ...model.legends.value_classes import Category
from ...model.slabs import indices_of
from ...support import progress
from ...support.arrays import Array, flat, transformed
from ...support.parallel import in_order, slices
from ..tallying import Statistics
from .overlaps import Dug
from .sampler import NOWHERE, Ground, Samples
from .surface import cells_at

TRACE = 1e-7  # of a solid or a cell: less only touches it
_LEAST_OVERLAP = 1e-5  # of a solid
_OWN = -1
_RAYS = 10_000
_CUTS_A_BATCH = 200_000
_GOLDEN = (5**0.5 - 1) / 2
# Odd turns to choose from. The rows of each are two directions across the rays, and their own.
_RAY_AXES = [np.linalg.qr(np.sin(np.arange(1, 10).reshape(3, 3) ** 2 * turn))[0] for turn in range(1, 25)]


class Solid(NamedTuple):
    """A part of an excavation. Triangles are [triangle, corner, axis], closed and facing outwards."""

    group: int  # whose sums it adds to, such as a stretch
    triangles: Array
    # Where it may overlap, the solids whose ground is not its to count. Without any, it may overlap itself.
    earlier: Sequence[Array] | None = None
    # The earlier works that it may overlap, in order: each one's number and its triangles nearby.
    others: Sequence[tuple[int, Array]] = ()


def enclosed_volume(triangles: Array) -> float:
    """Return the volume inside closed triangles, with what overlaps counted twice."""
    a, b, c = (triangles - triangles[0, 0]).swapaxes(0, 1)
    return float(np.einsum("ta,ta", a, np.cross(b, c))) / 6


def inside_spans(solids: Sequence[Array], counts: Sequence[int]) -> tuple[Array, Array, Array, Array]:
    """Follow upright rays, through the centres of a plan of `counts` cells, through solids given in cells.

    Returns:
        For each span in the first solid: its ray, X fastest; its lower and upper end; and [solid, span], the
        number of times that each solid encloses it.
    """
    corners = np.concatenate(solids).reshape(-1, 3)
    met = all_crossings(corners, np.arange(len(corners)).reshape(-1, 3), counts)
    owner = np.searchsorted(np.cumsum([len(solid) for solid in solids]), met.triangle, "right")
    windings = np.cumsum((owner == np.arange(len(solids))[:, None]) * met.down, axis=1, dtype=np.int32)
    kept = np.flatnonzero(windings[0])
    return (met.x + counts[0] * met.y)[kept], met.height[kept], met.height[kept + 1], windings[:, kept]


class _Bundle(NamedTuple):
    """The rays through a solid, but for where its work has been before."""

    starts: Array
    ends: Array
    volumes: Array
    works: Array  # the earlier work that each lies in, or _OWN
    twice: float  # the volume in which it overlaps itself
    taken: float  # and earlier solids


def _bundle(ground: Ground, solid: Solid) -> _Bundle:
    origin, corners = solid.triangles[0, 0], solid.triangles.reshape(-1, 3)
    areas = np.cross(*(solid.triangles[:, 1:] - solid.triangles[:, :1]).swapaxes(0, 1)) / 2
    # A face that rays pass through is measured far better than one that lies between them.
    normals = [areas[np.linalg.norm(areas, axis=1).argmax()], (0, 0, 1)]
    normals += [axis for index in ground.grids_near(corners) for axis in ground.grids[index].matrix[:3, :3].T]
    units = normals / np.linalg.norm(normals, axis=1, keepdims=True)
    axes = max(_RAY_AXES, key=lambda axes: np.abs(units @ axes[2]).min())
    axes = axes * np.sign(np.linalg.det(axes))
    spacing = np.sqrt(np.abs(areas @ axes[2]).sum() / 2 / _RAYS)
    turned = (corners - origin) @ axes.T / spacing
    low = turned.min(0) - _GOLDEN
    counts = np.ceil(turned.max(0) - low).astype(np.int64)
    meshes = [solid.triangles, *(solid.earlier or ())]
    solids = [
        (triangles - origin) @ axes.T / spacing - low
        for triangles in (*meshes, *(triangles for _, triangles in solid.others))
    ]
    ray, bottom, top, windings = inside_spans(solids, counts.tolist())
    volumes = (top - bottom) * enclosed_volume(solid.triangles) / max((top - bottom) @ windings[0], TRACE)
    is_taken = (windings[0] > 0) & (windings[1 : len(meshes)].sum(0) > 0)
    works = np.full(len(ray), _OWN)
    for (work, _), winding in zip(solid.others[::-1], windings[::-1]):
        works[winding > 0] = work
    kept = (windings[0] > 0) & ~is_taken
    y, x = np.divmod(ray[kept], counts[0])
    starts, ends = (
        (np.stack([x + 0.5, y + 0.5, heights[kept]], 1) + low) * spacing @ axes + origin
        for heights in (bottom, top)
    )
    twice = volumes @ (windings[0] - (windings[0] > 0))
    return _Bundle(starts, ends, volumes[kept], works[kept], float(twice), float(volumes[is_taken].sum()))


class GroundSums:
    """What `measure` finds in each group of solids; all in cubic metres.

    Attributes:
        whole: All that the solids enclose, overlaps included. It is the sum of the next five.
        in_ground: What counts.
        hollow: In empty cells.
        overlap: Counted before, by an earlier solid or by the same.
        ceded: In earlier works.
        outside: In no grid.
        removed: Of `in_ground`, what an excavation has already removed.
        deducted: The ground in `ceded`, with each earlier work as a group; None without earlier works.
    """

    def __init__(self, ground: Ground, groups: int, earlier_works: int = 0) -> None:
        self._ground = ground
        self.whole, self.in_ground, self.hollow, self.overlap, self.ceded = np.zeros((5, groups))
        self.deducted = GroundSums(ground, earlier_works) if earlier_works else None
        self.removed = 0.0
        self._volumes: dict[int, dict[int, float]] = defaultdict(lambda: defaultdict(float))
        # By layer, group and code: the volume with a value, the sum of value times volume, the extremes.
        self._moments: dict[str, dict[tuple[int, int], list[Array]]] = {
            name: defaultdict(list) for name in ground.units
        }

    @property
    def outside(self) -> Array:
        return self.whole - self.in_ground - self.hollow - self.overlap - self.ceded

    @property
    def meets_ground(self) -> bool:
        """Whether there is any, if only in earlier works."""
        return bool(self.values(*range(len(self.whole))) or self.deducted and self.deducted.meets_ground)

    def add(self, groups: Array, volumes: Array, samples: Samples) -> None:
        """Add pieces that each lie in one cell, or in none."""
        ground, solid = self._ground, samples.grid != NOWHERE
        self.hollow += np.bincount(groups[samples.hollow], volumes[samples.hollow], len(self.whole))
        if not solid.any():
            return
        groups, volumes, grids, cells = (column[solid] for column in (groups, volumes, *samples[:2]))
        for index in np.flatnonzero(np.bincount(grids)).tolist():
            if ground.grids[index].excavated is not None:
                chosen = grids == index
                self.removed += float(volumes[chosen] @ ~flat(ground.grids[index].occupancy)[cells[chosen]])
        codes = ground.codes(grids, cells)
        joined = (groups - groups.min()) * len(ground.categories) + codes
        order = np.argsort(joined.astype(np.min_scalar_type(joined.max())), kind="stable")
        firsts = np.flatnonzero(np.diff(joined[order], prepend=-1))
        keys = list(zip(groups[order[firsts]].tolist(), codes[order[firsts]].tolist()))
        volumes = volumes[order]
        for (group, code), total in zip(keys, np.add.reduceat(volumes, firsts).tolist()):
            self._volumes[group][code] += total
            self.in_ground[group] += total
        for name, moments in self._moments.items():
            numbers = ground.numbers(name, grids, cells)[order]
            known = np.isfinite(numbers)
            sums = [np.add.reduceat(np.where(known, terms, 0) * volumes, firsts) for terms in (1.0, numbers)]
            extremes = [extreme.reduceat(numbers, firsts) for extreme in (np.fmin, np.fmax)]
            for key, row in zip(keys, np.stack([*sums, *extremes], 1)):
                moments[key].append(row)

    def values(self, *groups: int) -> list[tuple[int, Category, float]]:
        """Return the code, category and volume of each value in some groups, in the legend's order."""
        totals: dict[int, float] = defaultdict(float)
        for group in groups:
            for code, volume in self._volumes.get(group, {}).items():
                if volume > TRACE * (self.in_ground[group] + self.hollow[group]):
                    totals[code] += volume
        met = [(code, self._ground.categories[code], volume) for code, volume in totals.items()]
        return sorted(met, key=lambda row: (row[1].key, row[1].value))

    def statistics(self, groups: Sequence[int], codes: Sequence[int]) -> dict[str, Statistics]:
        """Return the mean, the least and the greatest of each measured layer, over some groups and values."""
        found = {}
        for name, moments in self._moments.items():
            rows = [row for group in groups for code in codes for row in moments.get((group, code), ())]
            volume, moment, least, greatest = np.array(rows).T
            if volume.sum() > 0:
                low, high = float(np.nanmin(least)), float(np.nanmax(greatest))
                found[name] = Statistics(float(np.clip(moment.sum() / volume.sum(), low, high)), low, high)
        return found


class _CutSolids(NamedTuple):
    solids: list[Solid]
    volumes: Array
    overlapping: dict[int, _Bundle]  # by solid
    cells: dict[int, tuple[Array, Array, Array]]  # by grid: the solid, the cell and the volume of each piece


def _cut(ground: Ground, solids: list[Solid]) -> _CutSolids:
    volumes, overlapping = np.array([enclosed_volume(solid.triangles) for solid in solids]), {}
    for place, solid in enumerate(solids):
        if solid.earlier is not None or solid.others:
            bundle = _bundle(ground, solid)
            ceded = bundle.volumes[bundle.works != _OWN].sum()
            if abs(bundle.twice) + bundle.taken + ceded > _LEAST_OVERLAP * abs(volumes[place]):
                overlapping[place] = bundle
    owners = np.repeat(np.arange(len(solids)), [len(solid.triangles) for solid in solids])
    is_whole, cells = ~np.isin(owners, list(overlapping)), {}
    corners, owners = np.concatenate([solid.triangles for solid in solids])[is_whole], owners[is_whole]
    for index in ground.grids_near(corners.reshape(-1, 3)):
        size = ground.grids[index].cell_volume
        owner, cell, share = shares.of_solids(ground.grids[index], corners, owners)
        kept = np.abs(share) > TRACE * np.minimum(np.abs(volumes[owner]) / size, 1)
        cells[index] = owner[kept], cell[kept], share[kept] * size
    return _CutSolids(solids, volumes, overlapping, cells)


def _add_cells(ground: Ground, cut: _CutSolids, groups: Array, sums: GroundSums) -> Array:
    """Add the solids that reach one grid, or that the first of several fills. Return the others."""
    count = len(cut.solids)
    first, is_filled, is_shared = np.full(count, NOWHERE), np.zeros(count, bool), np.zeros(count, bool)
    for index, (solid, cell, volume) in cut.cells.items():
        is_reached = np.bincount(solid, minlength=count) > 0
        in_ground = np.bincount(solid, volume * ground.has_ground(index, cell), count)
        ground.meet(index, np.zeros(0, bool), first[is_filled & (in_ground > 20 * TRACE * cut.volumes)])
        is_shared |= is_reached & (first != NOWHERE) & ~is_filled
        first[is_reached & (first == NOWHERE)] = index
        is_filled |= (first == index) & (in_ground > cut.volumes * (1 - 10 * TRACE))
    for index, pieces in cut.cells.items():
        solid, cell, volume = (column[((first == index) & ~is_shared)[pieces[0]]] for column in pieces)
        has_ground = ground.has_ground(index, cell)
        ground.meet(index, has_ground, first[:0])
        sums.add(groups[solid], volume, Samples(np.where(has_ground, index, NOWHERE), cell, ~has_ground))
    return _add_shared_cells(ground, cut, groups, sums, is_shared, first) if is_shared.any() else first[:0]


def _add_shared_cells(
    ground: Ground, cut: _CutSolids, groups: Array, sums: GroundSums, is_shared: Array, first: Array
) -> Array:
    """Add those solids in several grids whose grids have one lattice. Return the others.

    `first` is the first grid that each solid reaches.
    """
    lattices, is_exact = np.array(ground.lattices), is_shared.copy()
    for index, (solid, *_) in cut.cells.items():
        is_exact[solid[lattices[first[solid]] != lattices[index]]] = False
    for index, pieces in cut.cells.items():
        solid, cell, volume = (column[is_exact[pieces[0]]] for column in pieces)
        grid, is_new = ground.grids[index], np.ones(len(cell), bool)
        centres = transformed(grid.cell_matrix, indices_of(cell, grid.counts).T + 0.5)
        for other in ground.grids_near(centres):
            if other < index and lattices[other] == lattices[index]:
                is_new &= ~cells_at(ground.grids[other], list(ground.in_cells(other, centres).T))[0]
        among = np.flatnonzero(lattices == lattices[index]).tolist()
        sums.add(groups[solid[is_new]], volume[is_new], ground.at(centres[is_new], among))
    return np.flatnonzero(is_shared & ~is_exact)


def _add_rays(ground: Ground, bundle: _Bundle, rays: Array, groups: Array, sums: GroundSums) -> None:
    """Add the rays at these places in a bundle, each to its group."""
    starts, ends, volumes = bundle.starts[rays], bundle.ends[rays], bundle.volumes[rays]
    longest = np.linalg.norm(ends - starts, axis=1).max(initial=0)
    for batch in slices(len(rays), int(_CUTS_A_BATCH / min(2 + longest / ground.finest, 1000))):
        progress.report()
        segment, start, end, samples = ground.crossed(starts[batch], ends[batch])
        sums.add(groups[batch][segment], volumes[batch][segment] * (end - start), samples)


def measure(
    ground: Ground, batches: Sequence[Callable[[], list[Solid]]], groups: int, dug: Dug | None = None
) -> GroundSums:
    """Return the ground in solids.

    Args:
        ground: Notes the grids that are met.
        batches: Each makes a few solids when their turn comes, so that memory stays low.
        groups: How many the solids are summed in.
        dug: The works measured before, which keep the ground that they share. These solids are added.
    """
    sums, measured = GroundSums(ground, groups, dug.works if dug else 0), []

    def cut_batch(batch: Callable[[], list[Solid]]) -> _CutSolids:
        return _cut(ground, [s._replace(others=dug.near(s.triangles)) if dug else s for s in batch()])

    for cut in in_order(cut_batch, batches):
        owners = np.array([solid.group for solid in cut.solids])
        np.add.at(sums.whole, owners, cut.volumes)
        measured += [solid.triangles for solid in cut.solids if dug]
        for place in [*cut.overlapping, *_add_cells(ground, cut, owners, sums).tolist()]:
            bundle, group = cut.overlapping.get(place) or _bundle(ground, cut.solids[place]), owners[place]
            kept, ceded = np.flatnonzero(bundle.works == _OWN), np.flatnonzero(bundle.works != _OWN)
            sums.overlap[group] += bundle.twice + bundle.taken
            _add_rays(ground, bundle, kept, np.full(len(kept), group), sums)
            if sums.deducted:
                sums.ceded[group] += bundle.volumes[ceded].sum()
                _add_rays(ground, bundle, ceded, bundle.works[ceded], sums.deducted)
    if dug:
        dug.add(measured)
    return sums
