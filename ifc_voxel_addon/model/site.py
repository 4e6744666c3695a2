"""A model: all that is known of one site, in one frame."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from ..support.arguments import as_list, as_one
from ..support.arrays import Array
from ..support.diagnostics import Diagnostic, deliver
from . import placing
from .alignment import Alignment
from .frame import Frame, Project
from .grid import Grid
from .mesh import Mesh
from .placing import Placed, Thing
from .source import Source
from .works import Work

_OF_ITS_THINGS = Project()
# Each list of a model, and what it holds.
KINDS: dict[str, type] = {"grids": Grid, "surfaces": Mesh, "alignments": Alignment}


@dataclass(eq=False)
class Model:
    """The grids, surfaces, alignments and works of one site, in one frame.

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
    grid_files: Sequence[Path] = ()

    def __post_init__(self) -> None:
        for name, kind in KINDS.items():
            listed = as_list(getattr(self, name), kind, f"a list of {name}")
            if not isinstance(getattr(self, name), list):
                setattr(self, name, listed)
        if self.source is not None:
            as_one(self.source, Source, "the source of a model that was read")
        if self.project is _OF_ITS_THINGS:
            frame = placing.leading_frame([thing.frame for thing in self.things])
            self.project = Project.in_frame(frame) if frame and frame.georeference else Project()
        self.project = Project.in_frame(as_one(self.project, Frame, "a Project"))
        if not self.is_in_one_frame:
            self.warnings = list(self.warnings)
            placed, _ = placing.gathered(self.things, self.frame, self.warnings, self.grid_files)
            for name, kind in KINDS.items():
                setattr(self, name, [thing for thing in placed if isinstance(thing, kind)])

    @property
    def frame(self) -> Frame:
        """What the coordinates of all its things mean."""
        return self.project

    @property
    def things(self) -> list[Thing]:
        """Its grids, then its surfaces, then its alignments."""
        return [thing for name in KINDS for thing in getattr(self, name)]

    @property
    def is_in_one_frame(self) -> bool:
        """False once a script has put a thing from elsewhere into one of its lists."""
        return all(placing.is_in(thing, self.frame) for thing in self.things)

    def landmarks(self) -> list[Array]:
        """Return, for each of its things, points that span it."""
        return [thing.extent() for thing in self.things]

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
