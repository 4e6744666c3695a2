"""Draw a scene's boreholes as sticks, in the colours and the section of the grid that the panels show."""

from __future__ import annotations

import hashlib
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache

import bpy
import numpy as np

from ...analysis.agreement.codes import code_colours
from ...geometry.sticks import Sticks
from ...model.hole_arrays import HoleArrays, Value
from ...model.legends import colours
from ...model.legends.value_classes import Category, Classes
from ...support.arrays import Array, box_corners, translation
from ...support.diagnostics import warning
from ...support.errors import VoxelError
from ..display import materials
from ..display.faces import fill
from ..editing import upkeep
from ..editing.session import Session
from ..store import holes as stored
from ..store import notices, storage
from ..store.placing import Place, matrices, world_matrix
from .boreholes import chosen_log, groups_of, origin_of, readable_holes
from .targeting import target

_DRAWN = "ifc_voxel_drawn"
_MOST_COLOURS = 256
_WIDTHS_ACROSS = 120  # the site, for sticks without a width of their own


@lru_cache(maxsize=16)
def _whole(holes: HoleArrays, log: str) -> Sticks:
    return Sticks.of(holes, log, origin_of(holes))


def _usual_width(every: list[HoleArrays]) -> float:
    """Wide enough to see, and narrow beside the holes' lengths."""
    across = max(float(np.hypot(*np.ptp(holes.heads[:, :2], axis=0))) for holes in every)
    length = float(np.median(np.concatenate([holes.heads[:, 3] for holes in every])))
    return float(f"{max(min(across / _WIDTHS_ACROSS, length / 5), length / 50, 0.1):.2g}")


def _classes_for(
    log: str, values: list[Value], session: Session | None
) -> tuple[Classes | None, Array | None]:
    """The active layer's, unless that holds measurements of something else; then the ground layer's."""
    if session is None:
        return None, None
    if (shown := session.census.classes.layer) and (
        shown.is_discrete or shown.name.casefold() == log.casefold()
    ):
        return session.census.classes, session.census.tally.keys
    layer = session.grid.dividing_layer()
    return Classes(session.grid, layer) if layer and layer.is_discrete and values else None, None


_last_colours: dict[str, dict[Value, Category]] = {}


def _categories(
    scene: bpy.types.Scene, log: str, every: list[HoleArrays], session: Session | None
) -> dict[Value, Category]:
    """Worked out anew only after a change, since each evaluation of the scene asks."""
    groups = groups_of(scene, log)
    grid = session and (storage.revision(session.mesh), session.mesh.ifc_voxel.layer_index)
    key = repr((log, groups, grid, [stored.revision(obj.data) for obj in readable_holes(scene)]))
    if key not in _last_colours:
        values = list(dict.fromkeys(value for holes in every for value in holes.values.get(log, ())))
        found = code_colours(values, *_classes_for(log, values, session), groups)
        _last_colours.clear()
        _last_colours[key] = dict(zip(values, found))
    return _last_colours[key]


@dataclass
class Look:
    """How a scene's holes are shown."""

    holes: dict[bpy.types.Object, HoleArrays]
    log: str
    width: float
    categories: dict[Value, Category]  # of the log's values
    grid: bpy.types.Object | None  # whose section cuts them
    reach: float

    @classmethod
    def of(cls, context: bpy.types.Context) -> Look | None:
        """Return that of the context's scene, or None if it has no holes."""
        scene = context.scene
        if not (holes := readable_holes(scene)):
            return None
        settings, log, every = scene.ifc_voxel_holes, chosen_log(scene), list(holes.values())
        grid = target(context) or next(filter(storage.holds_grid, scene.objects), None)
        try:
            session = grid and Session.of(grid.data)
        except VoxelError:
            session = None  # The grid's panels say what is wrong with it.
        is_cut = session and settings.follow and replace(session.view, filters=()).hides_any(session.grid)
        width, categories = settings.width or _usual_width(every), _categories(scene, log, every, session)
        return cls(holes, log, width, categories, grid if is_cut else None, settings.reach)

    def _to_grid(self, obj: bpy.types.Object) -> Array:
        return np.linalg.pinv(world_matrix(self.grid)) @ world_matrix(obj)

    def sticks(self, obj: bpy.types.Object) -> Sticks:
        """Return what is shown of one object's holes, in its own axes."""
        whole = _whole(self.holes[obj], self.log)
        if self.grid is None:
            return whole
        session = Session.of(self.grid.data)
        return whole.in_section(session.grid, session.view, self._to_grid(obj), self.reach)

    def shown(self, obj: bpy.types.Object) -> list[Category]:
        """Return the category of each code of one object's sticks; the last is for what is not logged."""
        values = self.holes[obj].values.get(self.log, ())
        return [*(self.categories[value] for value in values), *code_colours([""], None)]

    def _stamp(self, obj: bpy.types.Object, shades: Array) -> str:
        parts: list[object] = [stored.revision(obj.data), self.log, self.width, shades.tobytes()]
        if self.grid:
            session = Session.of(self.grid.data)
            parts += [session.view.section, session.view.cuts, session.grid.counts, session.grid.voxel_size]
            parts += [self._to_grid(obj).round(4).tolist(), self.reach]
        return hashlib.sha256(repr(parts).encode()).hexdigest()

    def draw(self, obj: bpy.types.Object, anew: bool) -> None:
        """Bring one object's mesh up to date."""
        mesh, shades = obj.data, colours.to_bytes(np.array([each.colour for each in self.shown(obj)]))
        stamp = self._stamp(obj, shades)
        if not anew and mesh.get(_DRAWN) == f"{stamp} {len(mesh.vertices)} {len(mesh.polygons)}":
            return
        points, quads, codes = self.sticks(obj).faces(self.width)
        whole = _whole(self.holes[obj], self.log)
        # The placing rule takes the mesh's bounds, whatever a section hides.
        bounds = box_corners(np.concatenate([whole.starts, whole.ends, np.zeros((1, 3))]))[[0, -1]]
        mesh.clear_geometry()
        fill(mesh, np.concatenate([points, bounds], dtype=np.float32), quads)
        palette, slots = np.unique(shades, axis=0, return_inverse=True)
        mesh.materials.clear()
        for material in materials.for_colours(palette[:_MOST_COLOURS] / 255):
            mesh.materials.append(material)
        slots = slots.ravel().clip(max=_MOST_COLOURS - 1).astype(np.int32)
        if len(quads):
            mesh.attributes.new("material_index", "INT", "FACE").data.foreach_set("value", slots[codes])
        mesh[_DRAWN] = f"{stamp} {len(mesh.vertices)} {len(mesh.polygons)}"


def _put_back(obj: bpy.types.Object, holes: HoleArrays) -> bool:
    """A hole is where it was surveyed, whatever is done to its object. Returns whether that had moved."""
    place, exact = Place.of(obj), translation(origin_of(holes))
    if matrices.needs_evaluating(obj) or place.is_unmoved(world_matrix(obj)) and (place.exact == exact).all():
        return False
    replace(place, exact=exact).settle(obj)
    text = f"Boreholes stay where they were surveyed, so {obj.name!r} is back in its place."
    notices.tell(warning("holes-stay", text, obj.name))
    return True


def redraw(context: bpy.types.Context) -> None:
    """Draw the scene's holes again where anything about them has changed."""
    with upkeep.undisturbed():
        look = Look.of(context)
        for obj, holes in look.holes.items() if look else ():
            if look and not (obj.data.library or obj.data.override_library or obj.data.is_editmode):
                with suppress(VoxelError):
                    storage.make_local(obj.data[stored.KEY], ["boreholes"])
                    look.draw(obj, anew=_put_back(obj, holes))
