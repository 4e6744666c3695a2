"""A site as one drawing shows it: its ground, and what is laid over each figure."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from datetime import date
from functools import cached_property, partial

import numpy as np
from numpy.typing import ArrayLike

from ..analysis.ground.sampler import Ground
from ..analysis.sections import Section, cut
from ..analysis.sections.smoothing import smoothed
from ..analysis.tunnel.bodies import placed
from ..analysis.tunnel.overburden import Cover
from ..model.alignment import Alignment, Profile
from ..model.arguments import as_model
from ..model.fit_report import DISTANCE
from ..model.grid import Grid
from ..model.legends.legend import Legend
from ..model.site import Model
from ..model.works import Tunnel, as_profile
from ..support.arguments import as_one
from ..support.arrays import Array, translation
from ..support.diagnostics import Diagnostic
from ..support.errors import VoxelError
from .details import Details, entries_in
from .drawing import Drawing
from .figure import Callout, Figure, KeyPlan, Trace, decimal_text, ground_traces
from .layout.scales import Sizing
from .layout.title_block import TitleBlock
from .overlays.course import Course
from .overlays.holes import Holes
from .overlays.surfaces import Surfaces
from .overlays.works import CUT_PEN, WorkShape, works_on
from .views.marks import north_of

_SMOOTH = "Contacts are smoothed, and lie within half a cell of the cells' faces. Figures are of the cells."


def _plan_of(grid: Grid) -> Array:
    import shapely

    return shapely.get_coordinates(shapely.multipoints(grid.extent()[:, :2]).convex_hull)


def _same_line(one: Alignment, other: Alignment) -> bool:
    distances = np.linspace(0, one.length, 17)
    return abs(one.length - other.length) < 1e-3 and np.allclose(
        one.at(distances), other.at(distances.clip(max=other.length)), rtol=0, atol=1e-3, equal_nan=True
    )


class DrawnSite:
    """A model with a drawing's options.

    Args:
        model: It needs grids, or else boreholes or surfaces.
        by: The layer whose values are drawn; without grids, the log.
        details: The drawing's options.
        with_removed: Whether cells that an excavation has removed are drawn.
    """

    def __init__(
        self, model: Model, by: str | None, details: Details | None, with_removed: bool = True
    ) -> None:
        self.warnings: list[Diagnostic] = []
        details = as_one(Details() if details is None else details, Details, "a Details")
        self.model = model = as_model(model, self.warnings)
        self.details, self._with_removed, log = details, with_removed, details.log
        if model.grids or not (model.boreholes or model.surfaces):
            self.ground = Ground(model, by, with_removed)
        else:
            # One empty cell stands for no grid, so that all that samples the ground finds none.
            place = translation(np.nan_to_num(model.landmarks()[0][0]))
            self.ground, log = Ground(Model([Grid("", np.zeros((1, 1, 1), bool), matrix=place)])), log or by
        self.holes = Holes(list(model.boreholes.values()), self.ground, log, details.test, details.groups)
        self.surfaces = Surfaces(model, self.ground, details)
        self.works = [placed(model, work, self.warnings) for work in model.works]
        self._own_line: Alignment | None = None

    def followed(
        self, line: Alignment | Tunnel, diameter: float | None, profile: Profile | ArrayLike | None
    ) -> tuple[Alignment, Profile | Tunnel | None]:
        """Return a drawing's line, placed, and its profile; or the tunnel, if one is given for both."""
        if not isinstance(line, Tunnel):
            self._follow(line := as_one(line, Alignment, "one Alignment").placed_in(self.model))
            return line, None if diameter is None and profile is None else as_profile(diameter, profile)
        if diameter is not None or profile is not None:
            raise VoxelError(f"tunnel {line.name!r} has its own profile; give no other")
        tunnel = replace(line, line=line.line.placed_in(self.model))
        self._follow(tunnel.line)
        return tunnel.line, tunnel

    def _follow(self, line: Alignment) -> None:
        """Leave out the tunnels on this placed line, which the drawing shows in its own way."""
        self.works = [
            work for work in self.works if not (isinstance(work, Tunnel) and _same_line(work.line, line))
        ]
        self._own_line = line

    @cached_property
    def _shapes(self) -> list[WorkShape]:
        return list(map(WorkShape, self.works))

    @cached_property
    def _far(self) -> tuple[Ground, float] | None:
        """The ground in two classes, near a log and far from any, and the metres that part them."""
        fitted = [grid for grid in self.model.grids if DISTANCE in grid.layers]
        if self.details.far and not fitted:
            raise VoxelError(f"`far` needs a grid with the layer {DISTANCE!r}, as `fit` makes it")
        reports = [grid.report for grid in fitted if grid.report]
        if not (far := self.details.far or min((report.far for report in reports), default=0)):
            return None
        legend = Legend(limits=(far,))
        grids = [
            replace(grid, layers={DISTANCE: replace(grid.layers[DISTANCE], legend=legend)}) for grid in fitted
        ]
        return Ground(Model(grids, self.model.project), DISTANCE, self._with_removed), far

    def mark_far_ground(self, figure: Figure, cutting: Callable[[Ground], Section]) -> None:
        """Add the ground that is far from any log, and the notes of the fits, to a figure."""
        for grid in figure.section.grids:
            if report := grid.report:
                figure.notes.append(f"{grid.name}: {' '.join(report.lines(grid))}")
        if self._far:
            ground, metres = self._far
            for category, polygons in cutting(ground).outlines:
                if category.key == 1:
                    figure.far = f"Over {decimal_text(round(metres, 1))} m from any log", polygons

    def lay_over(self, figure: Figure, sides: tuple[str, str] = ("right", "left")) -> None:
        """Add the ground line and the rest of the site to an upright figure.

        Args:
            figure: Its contacts are smoothed if the options say so.
            sides: The words for what lies to the right and to the left of its course.
        """
        section, details = figure.section, self.details
        course, of_cells = Course(section.surface), ground_traces(self.ground, section)
        self.mark_far_ground(figure, partial(cut, surface=section.surface, span=section.span))
        if details.smooth and section.outlines:
            figure.section, top = smoothed(section, of_cells[0].lines)
            of_cells[0] = of_cells[0]._replace(lines=top)
            figure.is_smooth = True
            figure.notes.append(_SMOOTH)
        levels = partial(self.surfaces.ground_levels, self.ground)
        works, figure.callouts = works_on(self._shapes, course, details.within, levels, sides)
        lines = [*self.surfaces.ground_traces(course, of_cells), *self.surfaces.traces(course), *works]
        low, high = section.span
        figure.traces[:0] = [
            trace
            for trace in lines
            if any(line[:, 1].max() >= low and line[:, 1].min() <= high for line in trace.lines)
        ]
        figure.logs, figure.test = (
            self.holes.beside(course, details.within, sides, self.warnings),
            self.holes.scale,
        )
        if figure.logs:
            log = f", with their log {self.holes.log}" if self.holes.log else ""
            test = f" {figure.test.caption}" if figure.test else ""
            figure.notes.insert(
                0,
                f"Holes within {decimal_text(details.within)} m are projected square onto the section{log}. "
                f"Offsets are those of their collars.{test}",
            )
        if details.key_plan:
            figure.key_plan = self._key_plan(course)

    @cached_property
    def _in_plan(self) -> tuple[list[Array], list[Array], Array]:
        works = [outline for shape in self._shapes for outline in shape.outlines]
        if line := self._own_line:
            works.append(line.at(line.divided(max(line.length / 5000, 0.01)))[:, :2])
        collars = np.reshape([point for _, point in self.holes.collars], (-1, 2))
        return list(map(_plan_of, self.model.grids)), works, collars

    def _key_plan(self, course: Course) -> KeyPlan:
        return KeyPlan(course.between, *self._in_plan, self.north)

    @property
    def north(self) -> float:
        """In radians clockwise from the project's Y axis."""
        return float(np.arctan2(*north_of(self.model.project)[:2]))

    def lay_over_plan(self, figure: Figure) -> None:
        """Add the collars and the works to a plan."""
        outlines = [outline for shape in self._shapes for outline in shape.outlines]
        figure.traces.append(Trace("Works, at any level", CUT_PEN._replace(width=0.35), outlines))
        figure.collars = [Callout(point, name) for name, point in self.holes.collars]
        figure.callouts = [
            Callout(np.array(shape.plan.point_on_surface().coords[0]), shape.work.name)
            for shape in self._shapes
        ]

    def cover(self, line: Alignment, profile: Profile | Tunnel | None, distances: Array) -> Cover:
        """Return the levels along a placed line, with the terrain as the surface where there is one."""
        return self.surfaces.cover(self.ground, line, profile, distances)

    def drawing(self, figures: list[Figure], sizing: Sizing, title: str | None) -> Drawing:
        """Return the drawing of these figures, with the user's title block and notes."""
        details = self.details
        for figure in figures:
            figure.notes += entries_in(details.notes, "the notes")
            figure.is_hatched = details.hatches
        block = TitleBlock(
            replace(self.model.project, name=details.project or self.model.project.name),
            self.ground.layer if self.model.grids else self.holes.log,
            title,
            str(details.date or date.today()),
            details.number or "",
            details.revision or "",
            details.datum or "",
        )
        return Drawing(figures, block, sizing, self.warnings)
