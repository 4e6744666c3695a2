"""The job of fitting: its options, from which come the flags and Blender's properties, and its function."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from ...geometry.voxelise import VOXEL_SIZE
from ...model.alignment import Alignment
from ...model.boreholes import Borehole
from ...model.collars import OFF_THE_TERRAIN, nearest_surface, terrain_among
from ...model.grid import Grid
from ...model.mesh import Mesh
from ...model.site import Model
from ...support.diagnostics import Diagnostic, deliver, note, warning
from ...support.errors import VoxelError
from ...support.options import Option, declared
from .ground_model import GroundModel, fit
from .logs import Groups, Unit, unit_text

Named = TypeVar("Named", Mesh, Alignment)

FIT_OPTIONS = declared(
    Option("by", "text", "Log", "The log to model, such as GEOL_GEOL", metavar="LOG"),
    replace(
        VOXEL_SIZE,
        description="The size of one cell along X, Y and Z; by default round lengths that suit the site",
        least=0,
    ),
    Option(
        "groups",
        "text",
        "Groups",
        "Units and their codes, as in 'Clay=201,22*; Rock=8*'; codes after a bare = count as not logged",
        metavar="UNIT=CODE,...;...",
    ),
    Option(
        "order",
        "names",
        "Order",
        "All units from the top down, with commas between; by default the logs tell",
        metavar="UNIT,...",
    ),
    Option(
        "terrain",
        "text",
        "Terrain",
        "The surface at which the ground ends; by default one that the collars lie on, else the collars",
        metavar="SURFACE",
    ),
    Option("contact", "text", "Known Contact", "A surface that is the top of a unit", metavar="SURFACE"),
    Option("contact_unit", "text", "Top Of", "The unit whose top the known contact is", metavar="UNIT"),
    Option(
        "box",
        "numbers",
        "Box",
        "Cover this box, and not the holes: the least X, Y and perhaps Z, then the greatest",
        metavar="X,Y,X,Y",
    ),
    Option(
        "along", "text", "Along", "Cover a corridor along this alignment, and not the holes", metavar="LINE"
    ),
    Option("width", "length", "Width", "Of the corridor, in metres", 100.0, metavar="M", least=0.01),
    Option("bottom", "number", "Bottom", "The lowest level; by default that of the deepest log", metavar="Z"),
    Option(
        "probabilities",
        "switch",
        "Each Unit's Probability",
        "Add a layer with each unit's probability, from which tunnels get their expected volumes",
        False,
    ),
    Option("name", "text", "Name", "The grid's name", "Ground model"),
)


class LogSummary(NamedTuple):
    """The log of this `name` is in so many `holes`. `codes` has the metres logged as each, the most first."""

    name: str
    holes: int
    codes: dict[str, float]


def logs_in(boreholes: Iterable[Borehole]) -> list[LogSummary]:
    """Return what could be fitted in these holes, in the order of their files."""
    holes = Counter[str]()
    lengths: dict[str, dict[str, float]] = {}
    for hole in boreholes:
        for name, rows in hole.logs.items():
            holes[name] += bool(rows)
            for top, base, value in rows:
                codes, code = lengths.setdefault(name, {}), unit_text(value)
                codes[code] = codes.get(code, 0.0) + base - top
    return [
        LogSummary(name, holes[name], dict(sorted(codes.items(), key=lambda row: -row[1])))
        for name, codes in lengths.items()
    ]


def groups_in(text: str) -> Groups:
    """Return the groups that a text such as "Clay=201,22*; Rock=8*" stands for."""
    groups: dict[str, list[str]] = {}
    for part in filter(str.strip, text.split(";")):
        unit, _, codes = part.partition("=")
        if not (listed := [code.strip() for code in codes.split(",") if code.strip()]):
            raise VoxelError(f"{part.strip()!r} is no group; write groups as 'Clay=201,22*; Rock=8*'")
        groups.setdefault(unit.strip(), []).extend(listed)
    return groups


def _named(given: Named | str | None, things: list[Named], kind: str) -> Named | None:
    if not isinstance(given, str):
        return given
    found = [thing for thing in things if thing.name == given]
    if len(found) != 1:
        known = ", ".join(repr(thing.name) for thing in things[:20]) or "none"
        raise VoxelError(f"the site has {len(found) or 'no'} {kind}s called {given!r}; its {kind}s: {known}")
    return found[0]


def _terrain_of(site: Model, contact: Mesh | None, found: list[Diagnostic]) -> Mesh | None:
    """The site's surface that the collars lie on, if there is one."""
    surfaces = [mesh for mesh in terrain_among(site.surfaces) if mesh is not contact]
    if not surfaces or not site.boreholes:
        return None
    collars = np.array([hole.collar for hole in site.boreholes.values()])
    best, gap = nearest_surface(surfaces, collars)
    if gap <= OFF_THE_TERRAIN:
        found.append(note("fit-terrain-found", f"The collars lie on {best.name!r}, so it is the terrain."))
        return best
    text = (
        f"The collars do not lie on {best.name!r}, so it is not used. If it is the terrain, name it as that."
    )
    found.append(warning("fit-terrain-unused", text))
    return None


def fitted_grid(
    site: Model,
    by: str,
    *,
    voxel_size: float | Sequence[float] | None = None,
    groups: Groups | str | None = None,
    order: Sequence[Unit] | None = None,
    terrain: Mesh | str | None = None,
    contact: Mesh | str | None = None,
    contact_unit: Unit | None = None,
    box: ArrayLike | None = None,
    along: Alignment | str | None = None,
    width: float = 100.0,
    bottom: float | None = None,
    probabilities: bool = False,
    name: str = "Ground model",
    warnings: list[Diagnostic] | None = None,
) -> tuple[Grid, GroundModel]:
    """Return the grid that values of `FIT_OPTIONS` describe, and the model that it is made from.

    The arguments are those of `fit` and `GroundModel.grid`. A surface or a line may be given by its name in
    the site. The terrain is by default the site's surface that the collars lie on. `warnings` gets the
    model's too.
    """
    terrain, contact = (_named(given, site.surfaces, "surface") for given in (terrain, contact))
    line = _named(along, site.alignments, "alignment")
    if (contact is None) != (contact_unit is None):
        raise VoxelError("a known contact needs both its surface and the unit whose top it is")
    contacts: Mapping[Unit, Mesh] = {} if contact is None or contact_unit is None else {contact_unit: contact}
    if isinstance(voxel_size, list | tuple) and len(voxel_size) == 1:  # as in --size 2
        (voxel_size,) = voxel_size
    found: list[Diagnostic] = []
    terrain = terrain or _terrain_of(site, contact, found)
    ground = fit(
        site,
        by,
        terrain=terrain,
        groups=groups_in(groups) if isinstance(groups, str) else groups,
        order=[unit.strip() if isinstance(unit, str) else unit for unit in order] if order else None,
        contacts=contacts,
    )
    found += ground.warnings
    grid = ground.grid(
        voxel_size,
        box=box,
        along=line,
        width=width,
        bottom=bottom,
        probabilities=probabilities,
        name=name,
        warnings=found,
    )
    deliver(found, warnings)
    return grid, ground
