"""The placing rule: how a thing comes from its own frame into a site's.

Two things that both state a CRS meet on the map, converted if the two differ. A thing that states none takes
the site's; of its two readings, map or project coordinates, the one that meets the site is taken.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Protocol, Self, TypeVar

import numpy as np

from ..support.arrays import Array, box_corners, transformed
from ..support.diagnostics import Diagnostic, deliver, note, warning
from . import crs
from .frame import Frame, Project

FAR = 2000.0  # metres from everything else, beyond which a thing gets a warning
_NOTABLE_MISFIT = 0.1  # metres
_NOTABLE_SCALE = 1e-3  # of lengths; more than the maps of one country differ by


@dataclass(frozen=True)
class Conversion:
    """The way of one thing into a frame."""

    frame: Frame  # that it leads to
    matrix: Array  # 4 x 4; between two maps, the turn, scale and shift that fit best where the thing lies
    warnings: list[Diagnostic] = field(default_factory=list)
    between_maps: Callable[[Array], Array] | None = None  # the exact conversion of points, in that case

    def points(self, points: Array) -> Array:
        """Return [n, 3] points in the new frame. A Z of NaN stays so."""
        known = np.nan_to_num(points)
        moved = self.between_maps(known) if self.between_maps else transformed(self.matrix, known)
        return np.where(np.isnan(points), np.nan, moved)

    def for_rigid(self, what: str, points: Array) -> Conversion:
        """Return it for a thing that cannot bend and takes `matrix`, such as a lattice or a designed line.

        Args:
            what: Names the thing, to start a warning that the matrix misses the exact conversion.
            points: [n, 3], which span it.
        """
        if self.between_maps is None:
            return self
        fitted, known = _best_fit(points, self), np.nan_to_num(points)
        misfit = np.linalg.norm(transformed(fitted.matrix, known) - self.points(known), axis=1).max()
        text = f"{what} cannot bend as the new map does, so its ends are up to {misfit:.2g} m off."
        misses = [warning("crs-misfit", text, what)] if misfit > _NOTABLE_MISFIT else []
        return replace(fitted, warnings=[*self.warnings, *misses])


class Thing(Protocol):
    """A grid, surface, alignment or the like."""

    @property
    def name(self) -> str:
        """Stands in diagnostics."""

    @property
    def frame(self) -> Frame | None:
        """What its coordinates mean; None for a thing that a script made in its site's coordinates."""

    def extent(self) -> Array:
        """Return [n, 3] points that span it."""

    def converted(self, conversion: Conversion) -> Self:
        """Return it in the frame that `conversion` leads to."""


Placed = TypeVar("Placed", bound=Thing)


class Site(Protocol):
    """A model, for the things that it holds."""

    def place(self, thing: Placed, warnings: list[Diagnostic] | None = None) -> Placed:
        """Return the thing in the site's coordinates."""


def gap(points: Array, landmarks: Sequence[Array]) -> float:
    """Return the metres from the box around [n, 3] points to the nearest box around a landmark's."""
    low, high = box_corners(points)[[0, -1]]
    boxes = np.array([box_corners(landmark)[[0, -1]] for landmark in landmarks])
    apart = np.maximum(boxes[:, 0] - high, low - boxes[:, 1])
    return float(np.linalg.norm(np.nan_to_num(apart).clip(0), axis=1).min())


def _distance_text(metres: float) -> str:
    return f"{metres:,.0f} m" if metres < 10_000 else f"{metres / 1000:,.0f} km"


def _by_map(source: Frame, target: Frame) -> Array:
    first, second = source.to_map(), target.to_map()
    return np.eye(4) if np.array_equal(first, second) else np.linalg.solve(second, first)


def _best_fit(points: Array, exact: Conversion) -> Conversion:
    """With the turn, scale and shift that come nearest to it around these points."""
    corners = np.nan_to_num(box_corners(points))
    middle, spread = corners.mean(0), np.maximum(np.ptp(corners, axis=0), 1e-2) / 2
    before = middle + spread * (np.indices((3, 3, 3)).reshape(3, -1).T - 1)
    after = exact.points(before)
    old, new = ((places - places.mean(0)) @ (1, 1j, 0) for places in (before, after))
    turn = np.vdot(old, new) / np.vdot(old, old)
    matrix = exact.matrix.copy()
    matrix[:2, :2] = [[turn.real, -turn.imag], [turn.imag, turn.real]]
    matrix[:3, 3] = after.mean(0) - matrix[:3, :3] @ middle
    return replace(exact, matrix=matrix)


def _on_the_map(
    what: str, points: Array, source: Frame, target: Frame, grid_files: Sequence[Path]
) -> Conversion:
    to_map, from_map = source.to_map(), np.linalg.inv(target.to_map())
    on_map = transformed(to_map, np.nan_to_num(points))
    transformation = crs.Transformation(what, source, target, on_map, grid_files)
    found = Conversion(target, _by_map(source, target), transformation.warnings)
    if not transformation.moves:
        return found

    def between_maps(points: Array) -> Array:
        return transformed(from_map, transformation(transformed(to_map, points)))

    found = _best_fit(points, replace(found, between_maps=between_maps))
    scale = float(np.hypot(*found.matrix[:2, 0]))
    if abs(scale - 1) > 1e-6 and not crs.is_in_degrees(source):
        text = f"{what} is {scale:.6g} times as long on this map; volumes change by {scale**2 - 1:+.2%}."
        found.warnings.append((warning if abs(scale - 1) > _NOTABLE_SCALE else note)("crs-scale", text, what))
    return found


def _by_nearer_reading(
    what: str, points: Array, source: Frame | None, target: Frame, landmarks: Sequence[Array]
) -> Conversion:
    as_it_stands, by_map = (
        Conversion(target, np.eye(4)),
        Conversion(target, _by_map(source or Frame(), target)),
    )
    has_map = bool(source and source.georeference)
    if np.allclose(by_map.matrix, np.eye(4), rtol=0, atol=1e-9):
        return as_it_stands
    if not landmarks and has_map:
        return by_map
    standing, mapped = (
        gap(reading.points(points), landmarks or [np.zeros((1, 3))]) for reading in (as_it_stands, by_map)
    )
    is_by_map = mapped < standing or mapped == standing and has_map
    if source is None and mapped > 0 and standing <= FAR:
        return as_it_stands
    if not is_by_map and (source is None or not landmarks):
        return as_it_stands
    subject = f"{what} states no CRS" if not (source and source.crs) else f"The site of {what} states no CRS"
    if source and source.crs and target.crs:
        subject = f"{what} is not known to be on the site's map"
    taken, other = ("map", "project") if is_by_map else ("project", "map")
    text = f"{subject}; the two are taken to agree in {taken} coordinates."
    if landmarks and standing == mapped == 0:
        apart = _distance_text(
            float(np.linalg.norm(np.nan_to_num(by_map.points(points) - points), axis=1).max())
        )
        text += f" They would meet in {other} coordinates too, {apart} away; state a CRS to settle it."
        found = warning("place-ambiguous", text, what)
    elif is_by_map:
        found = warning("placed-by-map", text, what)
    else:
        found = warning("placed-by-project", text, what)
    return replace(by_map if is_by_map else as_it_stands, warnings=[found])


def conversion(
    what: str,
    points: Array,
    source: Frame | None,
    target: Frame,
    landmarks: Sequence[Array] = (),
    grid_files: Sequence[Path] = (),
) -> Conversion:
    """Return the way of a thing from its frame into a site's, by the placing rule.

    Args:
        what: Names the thing, to start each diagnostic, such as "Grid 'North'".
        points: [n, 3], which span the thing; Z may be NaN.
        source: Its frame. None is for coordinates that a user gave, which are the site's if they meet it.
        target: The site's frame.
        landmarks: For each thing that the site already has, points that span it.
        grid_files: Grid files of datum shifts and geoids that the user names.
    """
    unknown = []
    if source and source.crs and target.crs and not crs.same_map(source, target):
        unknown = [str(frame.crs_name) for frame in (source, target) if not crs.is_known(frame)]
    if source and source.crs and target.crs and not unknown:
        found = _on_the_map(what, points, source, target, grid_files)
    else:
        found = _by_nearer_reading(what, points, source, target, landmarks)
    warnings = list(found.warnings)
    if source and unknown:
        text = (
            f"{what} is in {source.crs_name} and the site in {target.crs_name}, and the CRS "
            f"{unknown[0]!r} is not known, so nothing is converted. Give its EPSG code as the file's CRS."
        )
        warnings.insert(0, warning("crs-unknown", text, what))
    if landmarks and (apart := gap(found.points(points), landmarks)) > FAR:
        text = f"{what} lies {_distance_text(apart)} from the rest of the site; check its place and CRS."
        warnings.append(warning("far-from-site", text, what))
    return replace(found, warnings=warnings)


def _named(thing: Thing) -> str:
    return f"{type(thing).__name__} {thing.name!r}"


def brought(
    things: Sequence[Placed],
    target: Frame,
    landmarks: Sequence[Array],
    warnings: list[Diagnostic],
    grid_files: Sequence[Path] = (),
    what: str = "",
) -> list[Placed]:
    """Return twins of things that share a frame, in the frame `target`; all take the same reading.

    What had to be assumed is added to `warnings`. The other arguments are those of `conversion`.
    """
    extents = [thing.extent() for thing in things]
    what = what or _named(things[0]) + f" with {len(things) - 1} more" * (len(things) > 1)
    way = conversion(what, np.concatenate(extents), things[0].frame, target, landmarks, grid_files)
    placed = []
    for thing, extent in zip(things, extents):
        fitted = way.for_rigid(_named(thing), extent) if hasattr(thing, "matrix") else way
        deliver(fitted.warnings, warnings)
        placed.append(thing.converted(fitted))
    return placed


def is_in(thing: Thing, frame: Frame) -> bool:
    """Return whether a thing's coordinates can be taken as they are in this frame."""
    return thing.frame is None or thing.frame.agrees_with(frame)


def leading_frame(frames: Sequence[Frame | None]) -> Frame | None:
    """Return the first frame that states a CRS, else the first with a map conversion, else the first."""
    stated = [frame for frame in frames if frame is not None]
    return min(stated, key=lambda frame: (not frame.crs, not frame.georeference), default=None)


def with_height_datum(project: Project, frames: Sequence[Frame]) -> Project:
    """Return the project, with the frames' first height datum if it has none: two must not mix unseen."""
    reference = project.georeference
    if reference is None or all(frame.agrees_with(project) for frame in frames):
        return project
    if crs.height_datum_of(project) or not (
        datum := next(filter(None, map(crs.height_datum_of, frames)), None)
    ):
        return project
    names = [*reference.crs[:3], datum, *reference.crs[4:]]
    return replace(project, georeference=replace(reference, crs=names))


def gathered(
    things: Sequence[Placed], frame: Frame | None, warnings: list[Diagnostic], grid_files: Sequence[Path] = ()
) -> tuple[list[Placed], Frame | None]:
    """Return the things in one frame, and that frame: the given one, or else their leading one.

    Those that are in it already are returned themselves. What had to be assumed is added to `warnings`.
    """
    frame = frame or leading_frame([thing.frame for thing in things])
    if frame is None or all(is_in(thing, frame) for thing in things):
        return list(things), frame
    landmarks = [thing.extent() for thing in things if is_in(thing, frame)]
    placed = list(things)
    strays: dict[Frame, list[int]] = {}
    for index, thing in enumerate(things):
        if thing.frame and not is_in(thing, frame):
            strays.setdefault(thing.frame, []).append(index)
    # Those that state a CRS go first, since they settle where the others are.
    for source in sorted(strays, key=lambda source: not source.crs):
        twins = brought([things[index] for index in strays[source]], frame, landmarks, warnings, grid_files)
        for index, twin in zip(strays[source], twins):
            placed[index] = twin
            landmarks.append(twin.extent())
    return placed, frame
