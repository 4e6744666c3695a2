"""A model: all that is known of one site, in one frame."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from ..support.arguments import as_list, as_one
from ..support.arrays import Array
from ..support.diagnostics import Diagnostic, deliver, warning
from . import placing
from .alignment import Alignment
from .boreholes import Borehole
from .frame import Frame, Project
from .grid import Grid, unique_name
from .mesh import Mesh
from .placing import Placed, Thing
from .source import Source
from .works import Work

_OF_ITS_THINGS = Project()
# Each list of a model, and what it holds.
KINDS: dict[str, type] = {"grids": Grid, "surfaces": Mesh, "alignments": Alignment}


@dataclass(eq=False)
class Model:
    """The grids, surfaces, alignments, boreholes and works of one site, in one frame.

    A thing from another frame is brought into the model's by the placing rule. The model then holds a twin of
    it, and the thing itself is not changed.

    Args:
        grids: In file order.
        project: The frame, with the project's name. By default that of the first thing that is on a map.
        warnings: What reading and placing found.
        remarks: Forms of earlier drafts of IFC, which read without doubt.
        source: The IFC file that the grids came from, kept for writing back.
        surfaces: Surfaces and solids, in file order.
        alignments: In file order.
        works: Named tunnels, shafts and pits.
        boreholes: By name, or as a list.
        grid_files: Grid files of datum shifts and geoids, for things that come from another CRS.
    """

    grids: list[Grid] = field(default_factory=list)
    project: Project = _OF_ITS_THINGS
    warnings: list[Diagnostic] = field(default_factory=list)
    remarks: list[Diagnostic] = field(default_factory=list)
    source: Source | None = None
    surfaces: list[Mesh] = field(default_factory=list)
    alignments: list[Alignment] = field(default_factory=list)
    works: list[Work] = field(default_factory=list)
    boreholes: dict[str, Borehole] = field(default_factory=dict)
    grid_files: Sequence[Path] = ()

    def __post_init__(self) -> None:
        for name, kind in KINDS.items():
            listed = as_list(getattr(self, name), kind, f"a list of {name}")
            if not isinstance(getattr(self, name), list):
                setattr(self, name, listed)
        if not isinstance(self.boreholes, dict):
            holes, self.boreholes = as_list(self.boreholes, Borehole, "boreholes by name"), {}
            self.add(holes)
        as_list(self.boreholes.values(), Borehole, "boreholes by name")
        if self.source is not None:
            as_one(self.source, Source, "the source of a model that was read")
        if self.project is _OF_ITS_THINGS:
            frame = placing.leading_frame([thing.frame for thing in self.things])
            self.project = Project.in_frame(frame) if frame and frame.georeference else Project()
        self.project = Project.in_frame(as_one(self.project, Frame, "a Project"))
        if not self.is_in_one_frame:
            self.warnings = list(self.warnings)
            placed, _ = placing.gathered(self.things, self.frame, self.warnings, self.grid_files)
            self.grids, self.surfaces, self.alignments, self.boreholes = [], [], [], {}
            self.add(placed)

    @property
    def frame(self) -> Frame:
        """What the coordinates of all its things mean."""
        return self.project

    @property
    def things(self) -> list[Thing]:
        """Its grids, surfaces, alignments and boreholes."""
        return [*self.grids, *self.surfaces, *self.alignments, *self.boreholes.values()]

    def add(self, things: Iterable[Thing]) -> None:
        """Put each of `things` with its kind, as it is. A hole whose name is taken gets a number after it."""
        for thing in things:
            if not isinstance(thing, Borehole):
                name = next(name for name, kind in KINDS.items() if isinstance(thing, kind))
                getattr(self, name).append(thing)
                continue
            if (name := unique_name(thing.name, self.boreholes)) != thing.name:
                text = f"Two holes are called {thing.name!r}; the later one is now {name!r}."
                self.warnings.append(warning("hole-name-repeated", text, thing.name))
            self.boreholes[name] = thing if name == thing.name else replace(thing, name=name)

    @property
    def is_in_one_frame(self) -> bool:
        """False once a script has put a thing from elsewhere into one of its lists."""
        return all(placing.is_in(thing, self.frame) for thing in self.things)

    def landmarks(self) -> list[Array]:
        """Return, for each of its things, points that span it."""
        spans = [thing.extent() for thing in self.things]
        holes = len(self.boreholes)  # they count as one, since the ground between them is the site too
        return [*spans[:-holes], np.concatenate(spans[-holes:])] if holes else spans

    def place(self, thing: Placed, warnings: list[Diagnostic] | None = None) -> Placed:
        """Return a thing in the model's coordinates, by the placing rule. Neither of the two is changed.

        Args:
            thing: A grid, mesh or alignment from any file or script.
            warnings: Gets what had to be assumed. Without a list, that is issued as Python's warnings.
        """
        if thing.frame is self.frame:
            return thing
        found: list[Diagnostic] = []
        (placed,) = placing.brought([thing], self.frame, self.landmarks(), found, self.grid_files)
        deliver(found, warnings)
        return placed

    def place_points(self, what: str, points: Array, warnings: list[Diagnostic] | None = None) -> Array:
        """Return [n, 3] points that a user gave, in project or map coordinates, in the project's.

        Args:
            what: Names them, to start a diagnostic, such as "The pit's outline".
            points: Z may be NaN.
            warnings: As for `place`.
        """
        found = placing.conversion(what, points, None, self.frame, self.landmarks())
        deliver(found.warnings, warnings)
        return found.points(points)
