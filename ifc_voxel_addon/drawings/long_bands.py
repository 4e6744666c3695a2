"""The bands under a long section, and the user's own texts by chainage."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..analysis.ground.sampler import Ground
from ..analysis.tunnel import runs_along
from ..analysis.tunnel.overburden import Cover
from ..geometry.tube import axis_points
from ..model.alignment import Alignment, Profile
from ..support.arrays import Array
from ..support.diagnostics import warning
from ..support.errors import VoxelError
from ..support.options import chainage_in
from .details import entries_in
from .figure import Band, Callout, Figure, Labelled, ReachBand, RunBand, TextBand, Trace, decimal_text
from .page import WHITE, Pen, rectangle
from .site import DrawnSite

INSIDE = 1e-4  # metres from an end, which may lie just on the face of a grid
USUAL_BANDS = ("levels", "cover", "axis")
_NUMBER = r"-?[\d+.]+"
_PLACE = re.compile(rf"({_NUMBER})(?:\s+to\s+({_NUMBER}))?(?:\s+down to\s+(-?\d+\.?\d*))?\s*:(.+)", re.S)
_STRUCTURE_PEN = Pen(0.5, (0.2, 0.2, 0.2), has_casing=True)
_STRUCTURE_HEIGHT = 0.03  # of the figure's; the sign of a building


@dataclass
class Route:
    """The part of a placed line that a long section follows, from the distance `first` to `last`."""

    site: DrawnSite
    line: Alignment
    profile: Profile | None
    first: float
    last: float

    @cached_property
    def _ground(self) -> Ground:
        # The ticks are known only when the drawing is saved, and by then the model may have been edited.
        grids = [replace(grid, layers={}).copy() for grid in self.site.ground.grids]
        return Ground(replace(self.site.model, grids=grids), "")

    def _figures(self, name: str, figures: Callable[[Cover, Array], Array]) -> TextBand:
        ground, surfaces, line, profile = self._ground, self.site.surfaces, self.line, self.profile

        def texts(distances: Array) -> list[str]:
            inner = distances.clip(self.first + INSIDE, self.last - INSIDE)
            found = figures(surfaces.cover(ground, line, profile, inner), axis_points(line, profile, inner))
            return [decimal_text(number, 2) for number in found.tolist()]

        return TextBand(name, texts)

    def _levels(self) -> list[Band]:
        return [
            self._figures("Ground level (m)", lambda cover, _: cover.surface),
            self._figures(
                "Crown level (m)" if self.profile else "Line level (m)", lambda cover, _: cover.crown
            ),
            *([self._figures("Invert level (m)", lambda cover, _: cover.invert)] if self.profile else []),
        ]

    def _cover(self) -> list[Band]:
        name = "Overburden (m)" if self.profile else "Depth of line (m)"
        return [self._figures(name, lambda cover, _: cover.overburden)]

    def _water(self) -> list[Band]:
        surfaces = self.site.surfaces
        if surfaces.water is None:
            raise VoxelError("the band 'water' needs `water`: the name of a surface, or a level")
        name = f"Water head at {'axis' if self.profile else 'line'} (m)"
        return [self._figures(name, lambda _, axis: np.maximum(surfaces.water_levels(axis) - axis[:, 2], 0))]

    def _axis(self) -> list[Band]:
        site, line = self.site, self.line
        runs = runs_along(site.ground, line, self.profile, self.first, self.last)
        site.warnings += runs.warnings
        if not runs and site.model.grids and line.spans(self.first, self.last):
            text = f"The axis along {line.name!r} lies in empty cells or outside the grids all the way."
            site.warnings.append(warning("axis-not-in-ground", text, line.name))
        return [RunBand("Ground on axis", runs)] if runs else []

    def bands(self, names: str | Sequence[str] | None) -> list[Band]:
        """Return the bands with these names, from the top down; by default the usual ones."""
        plain = {"levels": self._levels, "cover": self._cover, "axis": self._axis, "water": self._water}
        named: dict[str, Callable[[str], list[Band]]] = {}
        found: list[Band] = []
        for name in USUAL_BANDS if names is None else entries_in(names, "the bands", ","):
            kind, _, subject = (part.strip() for part in name.partition(":"))
            if name.lower() in plain:
                found += plain[name.lower()]()
            elif kind.lower() in named and subject:
                found += named[kind.lower()](subject)
            else:
                raise VoxelError(f"there is no band {name!r}; the bands: {', '.join(plain)}")
        return found

    def _place(self, place: str, entry: str, example: str) -> tuple[float, float, float | None, str]:
        """The two distances, the level and the text of such as "1+200 to 1+260 down to 12: Hall"."""
        if not (found := _PLACE.fullmatch(place.strip())):
            raise VoxelError(f"{entry!r} cannot be read; write it as {example!r}")
        start, end, level, text = found.groups()
        if end:
            first, last = self.line.between(start, end)
        elif np.isnan(first := float(self.line.distances(chainage_in(start))[0])):
            raise VoxelError(f"{entry!r}: alignment {self.line.name!r} has no chainage {start}")
        return first, last if end else first, None if level is None else float(level), text.strip()

    def rows(self, given: str | Sequence[str] | None) -> list[Band]:
        """Return the user's own rows, from entries such as "Support: 0+500 to 0+600: Type A"."""
        rows: dict[str, list[Labelled]] = {}
        for entry in entries_in(given, "the rows"):
            name, _, place = entry.partition(":")
            example = "Support: 0+500 to 0+600: Type A"
            first, last, level, text = self._place(place, entry, example)
            if first == last or level is not None:
                raise VoxelError(f"{entry!r} cannot be read; write it as {example!r}")
            row = rows.setdefault(name.strip(), [])
            if any(first < other.distances[1] and other.distances[0] < last for other in row):
                raise VoxelError(f"{entry!r} overlaps an earlier entry of its row")
            row.append(Labelled((first, last), text, WHITE))
        return [ReachBand(name, reaches) for name, reaches in rows.items()]

    def add_structures(self, figure: Figure, given: str | Sequence[str] | None) -> None:
        """Stand structures on the ground line, from entries such as "1+200 to 1+260 down to 12: Hall"."""
        outlines, height = [], _STRUCTURE_HEIGHT * np.ptp(figure.up)
        for entry in entries_in(given, "the structures"):
            first, last, level, text = self._place(entry, entry, "1+200 to 1+260 down to 12: Town hall")
            if last < self.first or first > self.last:
                continue
            places = np.linspace(first, last, 9).clip(self.first + INSIDE, self.last - INSIDE)
            levels = self.site.cover(self.line, self.profile, places).surface
            levels = np.full(1, figure.up[1] - height) if np.isnan(levels).all() else levels
            top = np.nanmax(levels) + height
            corners = rectangle(first, np.nanmin(levels) if level is None else level, last, top)
            outlines.append(corners[[0, 1, 2, 3, 0]] if first < last else corners[1:3])
            figure.callouts.append(Callout(np.array([places.mean(), top]), text))
        figure.traces.append(Trace("Structures (height not to scale)", _STRUCTURE_PEN, outlines))
