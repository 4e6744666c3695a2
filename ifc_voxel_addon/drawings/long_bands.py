"""The bands under a long section, and the user's own texts by chainage."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ..analysis.ground.sampler import Ground
from ..analysis.tunnel import Faces, Survey, compare, faces, runs_along, survey
from ..analysis.tunnel.face_conditions import face_points
from ..analysis.tunnel.overburden import Cover
from ..analysis.uncertainty import MEANING
from ..model.alignment import Alignment, Profile
from ..model.legends.value_classes import Category
from ..model.site import Model
from ..model.works import Tunnel
from ..support.arrays import Array
from ..support.diagnostics import warning
from ..support.errors import VoxelError
from ..support.options import chainage_in
from .details import entries_in
from .figure import (
    Band,
    Callout,
    Figure,
    Labelled,
    RangeBand,
    ReachBand,
    RunBand,
    ShareBand,
    TextBand,
    Trace,
    decimal_text,
)
from .overlays.surfaces import axis_of
from .page import WHITE, Pen, rectangle
from .site import DrawnSite

Part = tuple[float, float, Profile | None]  # two distances, and the profile between them
_MOST_SLICES = 400
_CHANGED = (1.0, 0.88, 0.7)
_MIXED = (0.85, 0.85, 0.85)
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
    profile: Profile | Tunnel | None
    first: float
    last: float
    threshold: float
    against: str | Alignment | Tunnel | Model | None
    notes: list[str] = field(default_factory=list)  # that its bands need

    @property
    def parts(self) -> list[Part]:
        """Those that each have one profile. A tunnel's first and last hold beyond its ends."""
        if not isinstance(self.profile, Tunnel):
            return [(self.first, self.last, self.profile)]
        sections = self.profile.sections
        limits = np.clip(
            [-np.inf, *(each.first for each in sections[1:]), np.inf], self.first, self.last
        ).tolist()
        return [
            part for part in zip(limits, limits[1:], (each.profile for each in sections)) if part[0] < part[1]
        ]

    @cached_property
    def _tunnel(self) -> Tunnel:
        if self.profile is None:
            raise VoxelError("the bands of the face need a diameter or a profile")
        line, shape = self.line, self.profile
        tunnel = shape if isinstance(shape, Tunnel) else Tunnel(line.name, line, profile=shape)
        start = float(line.chainages(self.first)[0]) if self.first else None
        end = float(line.chainages(self.last, "left")[0]) if self.last < line.length else None
        return replace(tunnel, start=start, end=end)

    def _faces_of(self, model: Model, tunnel: Tunnel) -> Faces:
        found = faces(model, tunnel, self.threshold, self.site.ground.layer or "")
        self.site.warnings += found.warnings
        return found

    @cached_property
    def _faces(self) -> Faces:
        return self._faces_of(self.site.model, self._tunnel)

    @cached_property
    def _survey(self) -> Survey:
        step = max(self.site.ground.finest, (self.last - self.first) / _MOST_SLICES)
        found = survey(self.site.model, self._tunnel, step=step, by=self.site.ground.layer or "")
        self.site.warnings += found.warnings
        return found

    def _shares(self) -> list[Band]:
        limits, shares, names, colours = self._faces.samples
        # Those that only the sides of the face meet are not in the section.
        ground, middles = self.site.ground.fresh(), limits.mean(1)
        for name, share in zip(names, shares.T):
            if all(category.name != name for category in ground.categories):
                ground.codes_at(face_points(self._tunnel, middles[[share.argmax()]])[0])
        known = {category.name: category for category in ground.categories}
        values = [known.get(name) or Category(0, name, name, colour) for name, colour in zip(names, colours)]
        return [ShareBand("Shares of the face", limits, shares, values)]

    def _classes(self) -> list[Band]:
        found = self._faces
        self.notes.append(
            f"A face is mixed (grey) where several units each take {100 * self.threshold:g}% of it or more: "
            f"{found.mixed_length:,.1f} m, against {found.full_length:,.1f} m of full face."
        )
        reaches = [
            Labelled(each.distances, each.name, _MIXED if each.is_mixed else each.colour) for each in found
        ]
        return [ReachBand("Face class", reaches)]

    def _earlier(self) -> tuple[str, Model, Tunnel]:
        """What `against` stands for, with its name."""
        model, other, tunnel = self.site.model, self.against, self._tunnel
        if isinstance(other, str):
            things: list[Tunnel | Alignment] = [
                *(w for w in model.works if isinstance(w, Tunnel)),
                *model.alignments,
            ]
            if (other := next((thing for thing in things if thing.name == self.against), None)) is None:
                known = ", ".join(repr(thing.name) for thing in things) or "none"
                raise VoxelError(f"the site has no tunnel or alignment {self.against!r}; it has: {known}")
        if isinstance(other, Model):
            return (
                "the other model",
                Model([model.place(grid, self.site.warnings) for grid in other.grids], model.project),
                tunnel,
            )
        if isinstance(other, Alignment):
            other = Tunnel(other.name, other, profile=tunnel.shape)
        if not isinstance(other, Tunnel):
            raise VoxelError("the band 'changes' needs `against`: another line, tunnel or model")
        return other.name, model, other

    def _changes(self) -> list[Band]:
        name, model, tunnel = self._earlier()
        # From this line to the other, so that the distances are this line's; the texts go the other way.
        found = compare(self._faces, self._faces_of(model, tunnel))
        self.site.warnings += found.warnings
        turned = [replace(each, before=each.after, after=each.before) for each in found]
        return [
            ReachBand(
                f"Changed from {name}", [Labelled(each.distances, each.name, _CHANGED) for each in turned]
            )
        ]

    def _range(self, layer: str) -> list[Band]:
        if layer not in (units := self.site.ground.units):
            raise VoxelError(
                f"no layer {layer!r} holds measurements; those that do: {', '.join(units) or 'none'}"
            )
        stretches = [each for each in self._survey.stretches if layer in each.statistics]
        limits = np.reshape([each.distances for each in stretches], (-1, 2))
        ranges = np.reshape([each.statistics[layer][1:] for each in stretches], (-1, 2))
        ends = (ranges.min(), ranges.max()) if stretches else (0, 1)
        unit = f" ({units[layer]})" if units[layer] else ""
        return [RangeBand(f"{layer}{unit}, range in the face", limits, ranges, ends)]

    def _chance(self, unit: str) -> list[Band]:
        if not (found := self._survey.uncertainty):
            raise VoxelError("the band 'chance' needs a grid with each unit's probability")
        self.site.warnings += found.warnings
        self.notes += [MEANING] * (MEANING not in self.notes)
        rows = found.face(unit)
        limits, ranges = np.reshape(
            [(*row.distances, 0, 100 * row.chance) for row in rows], (-1, 2, 2)
        ).swapaxes(0, 1)
        return [RangeBand(f"Chance of {unit} in the face (%)", limits, ranges, (0, 100))]

    @cached_property
    def _ground(self) -> Ground:
        # The ticks are known only when the drawing is saved, and by then the model may have been edited.
        grids = [replace(grid, layers={}).copy() for grid in self.site.ground.grids]
        return Ground(replace(self.site.model, grids=grids), "")

    def _figures(self, name: str, figures: Callable[[Cover, Array], Array]) -> TextBand:
        ground, surfaces, line, profile = self._ground, self.site.surfaces, self.line, self.profile

        def texts(distances: Array) -> list[str]:
            inner = distances.clip(self.first + INSIDE, self.last - INSIDE)
            found = figures(surfaces.cover(ground, line, profile, inner), axis_of(line, profile, inner))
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
        found = [runs_along(site.ground, line, profile, first, last) for first, last, profile in self.parts]
        runs = [run for part in found for run in part]
        site.warnings += [each for part in found for each in part.warnings]
        if not runs and site.model.grids and line.spans(self.first, self.last):
            text = f"The axis along {line.name!r} lies in empty cells or outside the grids all the way."
            site.warnings.append(warning("axis-not-in-ground", text, line.name))
        return [RunBand("Ground on axis", runs)] if runs else []

    def bands(self, names: str | Sequence[str] | None) -> list[Band]:
        """Return the bands with these names, from the top down; by default the usual ones."""
        plain = {"levels": self._levels, "cover": self._cover, "axis": self._axis, "water": self._water}
        plain |= {"faces": self._shares, "class": self._classes, "changes": self._changes}
        named = {"range": self._range, "chance": self._chance}
        found: list[Band] = []
        wanted = list(USUAL_BANDS) if names is None else entries_in(names, "the bands", ",")
        for name in wanted + ["changes"] * (
            self.against is not None and "changes" not in map(str.lower, wanted)
        ):
            kind, _, subject = (part.strip() for part in name.partition(":"))
            if name.lower() in plain:
                found += plain[name.lower()]()
            elif kind.lower() in named and subject:
                found += named[kind.lower()](subject)
            else:
                raise VoxelError(
                    f"there is no band {name!r}; the bands: {', '.join(plain)}, range:LAYER, chance:UNIT"
                )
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
