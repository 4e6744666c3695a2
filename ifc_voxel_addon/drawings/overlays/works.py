"""Tunnels, shafts and pits as outlines on a section or a plan."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ...geometry.tube import square_rings
from ...model.heights import SurfaceHeights
from ...model.works import Pit, Shaft, Tunnel, Work
from ...support.arrays import Array
from ..figure import Callout, Trace
from ..page import Pen
from .course import Course, offset_text

if TYPE_CHECKING:
    from shapely import Geometry

CUT_PEN = Pen(0.5, (0.7, 0.0, 0.0), has_casing=True)
_BESIDE_PEN = Pen(0.35, (0.7, 0.0, 0.0), (2.0, 1.0), has_casing=True)
_TOLERANCE = 0.02  # metres
_SPACING = 2.0  # metres between a tunnel's rings
_MOST_RINGS = 3000
_MOST_CORNERS = 48
_PIT_LEVELS = 9


def _rings(tunnel: Tunnel) -> list[Array]:
    """[ring, corner, axis] for each part of a tunnel that has heights and one profile."""
    found = []
    for first, last, profile in tunnel.sections:
        outline = profile.outline[:: -(-len(profile.outline) // _MOST_CORNERS)]
        for start, end in tunnel.line.spans(first, last):
            even = np.linspace(start, end, int(min((end - start) / _SPACING, _MOST_RINGS)) + 2)
            nodes = np.union1d(even, tunnel.line.divided(_TOLERANCE, start, end)).clip(start, end - 1e-6)
            found.append(np.insert(outline, 0, 1, axis=1) @ square_rings(*tunnel.line.frames(nodes)))
    return found


def _swept(rings: Array, chosen: Array | slice = slice(None)) -> Geometry:
    """What the pieces between [ring, corner, 2] cover."""
    import shapely

    pieces = np.concatenate([rings[:-1], rings[1:]], axis=1)[chosen]
    return shapely.union_all(shapely.convex_hull(shapely.linestrings(pieces))).simplify(_TOLERANCE)


def _boundary(shape: Geometry) -> list[Array]:
    import shapely

    return [shapely.get_coordinates(ring) for ring in shapely.get_rings(shapely.get_parts(shape))]


def _cuts(places: Array, offsets: Array) -> list[Array]:
    """The outlines in which a tunnel passes right through a section, from its rings' U, V and offsets."""
    sides, found = offsets > 0, []
    wholly = np.flatnonzero(sides.all(1) | ~sides.any(1))
    for turn in np.flatnonzero(np.diff(sides[wholly, 0])):
        first, corner = wholly[turn], np.arange(sides.shape[1])
        ring = first + (sides[first:] != sides[first]).argmax(0)
        before, after = offsets[ring - 1, corner], offsets[ring, corner]
        share = (before / (before - after))[:, None]
        outline = places[ring - 1, corner] * (1 - share) + places[ring, corner] * share
        found.append(np.concatenate([outline, outline[:1]]))
    return found


class WorkShape:
    """A placed work, ready to be drawn on many sections."""

    def __init__(self, work: Work) -> None:
        import shapely

        self.work, self._rings = work, _rings(work) if isinstance(work, Tunnel) else []
        if isinstance(work, Tunnel):
            self.plan = shapely.union_all([_swept(rings[..., :2]) for rings in self._rings])
        elif isinstance(work, Shaft):
            self.plan = shapely.Point(work.centre).buffer(work.diameter / 2)
        else:
            self.plan = shapely.Polygon(work.floor[:, :2])

    @property
    def outlines(self) -> list[Array]:
        """In plan; a pit's is that of its floor."""
        return _boundary(self.plan)

    def _tunnel(self, course: Course, within: float) -> tuple[list[Array], Array]:
        cuts, beside, near = [], [], [np.zeros(0)]
        for rings in self._rings:
            u, offsets = (row.reshape(rings.shape[:2]) for row in course.projected(rings.reshape(-1, 3)))
            places = np.stack([u, rings[..., 2]], -1)
            # Far from a bent course the nearest place jumps, and the side with it.
            close = np.abs(offsets).min(1) <= _SPACING + np.ptp(rings[0], axis=0).max()
            runs = np.split(np.arange(len(u)), np.flatnonzero(np.diff(close)) + 1)
            found = [cut for run in runs if close[run[0]] for cut in _cuts(places[run], offsets[run])]
            cuts += [cut for cut in found if course.spans(cut[:, 0]).any()]
            is_near = (np.abs(offsets).min(1) <= within) & course.spans(u).any(1)
            if (chosen := is_near[:-1] & is_near[1:]).any():
                beside += _boundary(_swept(places, chosen))
                near.append((offsets.min(1) + offsets.max(1))[is_near] / 2)
        return (cuts, np.zeros(0)) if cuts else (beside, np.concatenate(near))

    def _upright(self, course: Course, within: float, ground: SurfaceHeights) -> tuple[list[Array], Array]:
        import shapely

        work, is_cut = self.work, course.line.intersects(self.plan)
        seen = course.line if is_cut else course.line.buffer(within, cap_style="flat")
        if not len(corners := shapely.get_coordinates(self.plan.intersection(seen))):
            return [], np.zeros(0)
        if isinstance(work, Pit):
            bottom, slope = work.level, work.slope
            top = np.fmax.reduce(ground(np.concatenate([corners, work.floor[:, :2]])), initial=bottom + 1)
        else:
            assert isinstance(work, Shaft)
            bottom, top, slope = work.bottom, work.top, 0
        sides: list[list[tuple[float, float]]] = [[], []]
        for level in np.linspace(bottom, top, _PIT_LEVELS if slope else 2).tolist():
            part = self.plan.buffer(slope * (level - bottom)).intersection(seen)
            u, _ = course.projected(shapely.get_coordinates(part))
            sides = [[*side, (end, level)] for side, end in zip(sides, (u.min(), u.max()))]
        offsets = course.projected(corners)[1]
        outline = np.array([*sides[0][::-1], *sides[1], sides[0][-1]])
        middle = np.array([(offsets.min() + offsets.max()) / 2])
        return [outline[:-1] if isinstance(work, Pit) else outline], middle[: not is_cut]

    def on(self, course: Course, within: float, ground: SurfaceHeights) -> tuple[list[Array], Array]:
        """Return its outlines in U and V, and its middle's offsets; none if the section cuts it."""
        if not course.line.dwithin(self.plan, within):
            return [], np.zeros(0)
        return self._tunnel(course, within) if self._rings else self._upright(course, within, ground)


def _offsets_text(offsets: Array, sides: tuple[str, str]) -> str:
    if not len(offsets) or np.ptp(offsets) < 1:
        return offset_text(offsets.mean(), sides) if len(offsets) else ""
    return f"up to {offset_text(offsets[np.abs(offsets).argmax()], sides)}"


def works_on(
    shapes: list[WorkShape], course: Course, within: float, ground: SurfaceHeights, sides: tuple[str, str]
) -> tuple[list[Trace], list[Callout]]:
    """Return the works that a section cuts, or else those within so many metres, and their names."""
    cut, beside, names = Trace("Works, cut", CUT_PEN, []), Trace("Works, projected", _BESIDE_PEN, []), []
    for shape in shapes if within else ():
        outlines, offsets = shape.on(course, within, ground)
        if not outlines:
            continue
        (beside if len(offsets) else cut).lines.extend(outlines)
        corners = max(outlines, key=len)
        middle = np.clip([corners[:, 0].min(), corners[:, 0].max()], *course.marks[[0, -1]]).mean()
        # The highest place at which the outline passes its middle
        (u0, v0), (u1, v1) = corners[:-1].T, corners[1:].T
        passes = ((u0 - middle) * (u1 - middle) <= 0) & (u0 != u1)
        levels = v0[passes] + (middle - u0[passes]) / (u1 - u0)[passes] * (v1 - v0)[passes]
        level = levels.max(initial=corners[:, 1].min())
        names.append(Callout(np.array([middle, level]), shape.work.name, _offsets_text(offsets, sides)))
    return [cut, beside], names
