"""A model: grids in one project."""

from __future__ import annotations

from dataclasses import dataclass, field

from ..support.arguments import as_list, as_one
from .frame import Project
from .grid import Grid
from .source import Source


@dataclass(eq=False)
class Model:
    grids: list[Grid] = field(default_factory=list)
    project: Project = field(default_factory=Project)
    warnings: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)  # forms of earlier drafts, which read without doubt
    source: Source | None = None

    def __post_init__(self) -> None:
        grids = as_list(self.grids, Grid, "a list of grids")
        self.grids = self.grids if isinstance(self.grids, list) else grids
        as_one(self.project, Project, "a Project")
        if self.source is not None:
            as_one(self.source, Source, "the source of a model that was read")
        for grid in self.grids if self.project.georeference else ():
            grid.project = self.project
