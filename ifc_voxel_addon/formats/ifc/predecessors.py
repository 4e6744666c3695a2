"""Which of the grounds that we have added to a project are replaced when more are added."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...model.grid import Grid
from ...support.arrays import Array, transformed
from ..step.values import Ref
from . import labels
from .destination import Destination
from .properties import carrier
from .reading import moments
from .records import guids
from .records.attributes import IfcProduct, IfcRoot
from .records.entries import global_id
from .writeback import grounds, strata

_SAMPLES_ALONG_AN_AXIS = 64
_SAME_GROUND = 0.5  # the share of one ground that lies in another


def _samples(grid: Grid) -> Array:
    """The centres of some occupied cells, in project coordinates."""
    x, y, z = steps = 1 + np.array(grid.counts) // _SAMPLES_ALONG_AN_AXIS
    return transformed(grid.cell_matrix, np.argwhere(grid.occupancy[::x, ::y, ::z]) * steps + 0.5)


def _share_in(grid: Grid, points: Array) -> float:
    cells = np.floor(transformed(np.linalg.inv(grid.cell_matrix), points))
    inside = cells[((cells >= 0) & (cells < grid.counts)).all(1)].astype(np.int64)
    return np.count_nonzero(grid.occupancy[tuple(inside.T)]) / max(len(points), 1)


def _overlap(destination: Destination, host: Ref, grids: list[Grid]) -> float:
    """The greater of the shares that an earlier ground and one of the grids have in the other side."""
    document = destination.document
    matrix = destination.placements.matrix(document[host].ref(IfcProduct.ObjectPlacement))
    if old := carrier.grid_of(document, host):
        old = replace(old, matrix=matrix)
        points, shares = _samples(old), [_share_in(old, _samples(grid)) for grid in grids]
    else:
        bodies = (strata.bodies(document, own.element) for own in strata.of_host(document, host))
        measured = (moments.of_bodies(document, own, destination.unit) for own in bodies)
        centroids = [own[1:] / own[0] for own in measured if own[0] > 0]
        points, shares = transformed(matrix, np.reshape(centroids, (-1, 3))), []
    return max([*shares, sum(_share_in(grid, points) for grid in grids)])


def _paired(free: list[Ref], grids: list[Grid], *tests: Callable[[Grid, Ref], bool]) -> dict[Grid, Ref]:
    free, host_of = list(free), dict[Grid, Ref]()
    for matches in tests:
        for grid in (own for own in grids if own not in host_of):
            if host := next((own for own in free if matches(grid, own)), None):
                host_of[grid] = host
                free.remove(host)
    return host_of


def find(destination: Destination, grids: list[Grid]) -> tuple[list[Ref], dict[Grid, Ref]]:
    """The hosts that are replaced, and those of them that a grid takes over.

    A grid takes over the host with its GlobalId, else the one with its name. Grounds in the grids' place go,
    and so do those that were added together with one that is replaced.
    """
    document = destination.document
    names = {host: document[host].text(IfcRoot.Name) for host in grounds.our_hosts(document)}

    def has_id(grid: Grid, host: Ref) -> bool:
        return global_id(document, host) == guids.of_identity(grid.identity)

    def has_name(grid: Grid, host: Ref) -> bool:
        return names[host] == labels.cut(grid.name)

    def additions_of(host: Ref) -> set[Ref]:
        """Each export puts its products into the site with a relationship of its own."""
        return set(document.referrers(host, "IFCRELCONTAINEDINSPATIALSTRUCTURE"))

    host_of = _paired(list(names), grids, has_id, has_name)
    overlaps = {host: _overlap(destination, host, grids) for host in names if host not in host_of.values()}
    met = {*host_of.values(), *(host for host, share in overlaps.items() if share >= _SAME_GROUND)}
    additions = {addition for host in met for addition in additions_of(host)}
    replaced = [host for host in names if host in met or additions_of(host) & additions]
    for grid, host in host_of.items():
        if not has_id(grid, host):
            destination.notes.append(f"The project's earlier {names[host]!r} (#{host}) is replaced.")
    for host in (own for own in names if own not in replaced):
        doubt = ", though the new ground overlaps it in part" if overlaps[host] else ""
        destination.notes.append(f"{names[host]!r} (#{host}), which was added earlier, stays{doubt}.")
    return replaced, host_of
