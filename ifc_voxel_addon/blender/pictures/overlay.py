"""The legend, north and a scale in the 3D view. It reads the panels' properties, and never a cell."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import blf
import bpy
import gpu
import numpy as np
from bpy.props import BoolProperty
from gpu_extras.batch import batch_for_shader

from ...drawings.page import Page, Text, rectangle, shortened
from ...drawings.views import marks
from ...drawings.views.keys import Bar, Key, Row, heading_of
from ...model.legends.colours import Colour, as_colour
from ...support.arrays import Array
from ...support.errors import VoxelError
from ..display import units
from ..scene.targeting import target
from ..store.placing import Place
from .views import filters_in_words

_PIXELS_A_MM = 4.0
_MARGIN, _PADDING, _GAP = 3.0, 2.5, 1.0
_BAR_ROWS = 8
_SCALE_BAR, _MARKS_WIDTH, _MARKS_HEIGHT = 30.0, 62.0, 20.0
_NOTE_SIZE, _NOTE_ROW, _MOST_NOTES = 2.6, 4.0, 4
_MOST_OF_THE_HEIGHT = 0.55
_INK: Colour = (0.95, 0.95, 0.95)
_BACKING = (0.1, 0.1, 0.1, 0.72)
_SHARES = {"start": 0.0, "middle": 0.5, "end": 1.0}
_handles: list[object] = []


class OverlaySettings(bpy.types.PropertyGroup):
    show: BoolProperty(
        name="Legend, North and Scale",
        description="Show them in the 3D view, for the grid that the panels show",
        default=True,
        options=set(),
    )


def key_of(settings: bpy.types.PropertyGroup) -> Key:
    layer = settings.layers[settings.layer_index].name if settings.kind else ""
    shown = [entry for entry in settings.legend if entry.shown]
    rows = [
        (entry.key, Row.under(layer, entry.name, entry.value, as_colour(entry.colour))) for entry in shown
    ]
    if settings.kind not in ("real", "vector"):
        unlisted = settings.distinct_values - len(settings.legend)
        return Key(layer, tuple(row for _, row in rows), unlisted=unlisted)
    heading, (low, high) = heading_of(layer, settings.kind, settings.unit), settings.range
    if settings.limits or low >= high:
        return Key(heading, tuple(row for _, row in rows))
    start = settings.log_from or low
    is_open = (settings.use_range or start > low, settings.use_range)
    bar = Bar(start, high, settings.ramp, bool(settings.log_from), is_open)
    return Key(heading, tuple(row for key, row in rows if key == "-1"), bar, bar_rows=_BAR_ROWS)


class _Card(NamedTuple):
    """A page on its backing, ready to draw."""

    batch: gpu.types.GPUBatch
    texts: list[Text]
    height: float

    @classmethod
    def of(cls, page: Page) -> "_Card":
        shapes: list[tuple[Array, Sequence[float]]] = [(rectangle(0, 0, page.width, page.height), _BACKING)]
        shapes += [(area.rings[0], (*area.colour, 1.0)) for area in page.areas]
        for line in page.lines:
            shapes += [
                (stroke, (*line.pen.colour, 1.0)) for stroke in marks.strokes_of(line, 1 / _PIXELS_A_MM)
            ]
        points, shades = [], []
        for ring, colour in shapes:
            corners = ring.tolist()
            for pair in zip(corners[1:], corners[2:]):
                points += [corners[0], *pair]
                shades += [colour] * 3
        batch = batch_for_shader(
            gpu.shader.from_builtin("FLAT_COLOR"), "TRIS", {"pos": points, "color": shades}
        )
        return cls(batch, page.texts, page.height)

    def draw(self, left: float, bottom: float, per_mm: float) -> None:
        gpu.state.blend_set("ALPHA")
        with gpu.matrix.push_pop():
            gpu.matrix.translate((left, bottom))
            gpu.matrix.scale((per_mm, per_mm))
            self.batch.draw(gpu.shader.from_builtin("FLAT_COLOR"))
        for text in self.texts:
            blf.size(0, text.size * per_mm)
            blf.color(0, *text.colour, 1)
            x = left + text.x * per_mm - _SHARES[text.anchor] * blf.dimensions(0, text.text)[0]
            blf.position(0, round(x), round(bottom + text.y * per_mm), 0)
            blf.draw(0, text.text)
        gpu.state.blend_set("NONE")


@lru_cache(maxsize=4)
def _legend(key: Key) -> _Card:
    page = Page(key.width + 2 * _PADDING, key.height + 2 * _PADDING)
    key.draw(page, _PADDING, page.height - _PADDING, _INK)
    return _Card.of(page)


def _filters(words: list[str]) -> _Card:
    if len(words) > _MOST_NOTES:
        words = [*words[: _MOST_NOTES - 1], f"and {len(words) - _MOST_NOTES + 1} more"]
    page = Page(_MARKS_WIDTH, _NOTE_ROW * len(words) + _PADDING)
    for number, text in enumerate(words):
        note = shortened(f"Filter: {text}", _MARKS_WIDTH, _NOTE_SIZE)
        y = page.height - _PADDING / 2 - (number + 0.5) * _NOTE_ROW
        page.text("", note, _PADDING, y, size=_NOTE_SIZE, colour=_INK)
    return _Card.of(page)


def units_a_pixel(region: bpy.types.Region, view: bpy.types.RegionView3D, to_world: Array) -> float:
    """Across the view, in the scene's unit of length; in perspective, at the point that it turns about."""
    depth = (view.perspective_matrix @ view.view_location.to_4d()).w
    across = np.linalg.solve(to_world[:3, :3], view.view_matrix[0][:3])
    shown = 2 * depth / view.window_matrix[0][0] / region.width
    return float(shown * np.linalg.norm(across)) / units.length_unit().metres


def _marks(context: bpy.types.Context, place: Place, per_mm: float) -> _Card:
    view, to_world, page = context.region_data, place.to_world, Page(_MARKS_WIDTH, _MARKS_HEIGHT)
    north, middle = to_world[:3, :3] @ marks.north_of(place.project), _MARKS_HEIGHT / 2
    marks.draw_north(page, marks.COMPASS, middle, north, np.array(view.view_matrix)[:3, :3], _INK)
    left, remarks = 2 * marks.COMPASS + _PADDING, ["at the view's middle"] * view.is_perspective
    if (scale := units_a_pixel(context.region, view, to_world) * per_mm) > 0:
        marks.draw_scale(page, left, middle + 1.5, _SCALE_BAR, scale, units.length_unit().symbol, _INK)
    if place.frame.exaggeration != 1:
        remarks.append(f"heights × {place.frame.exaggeration:g}")
    for number, remark in enumerate(remarks):
        page.text("", remark, left - 1, middle - 2 - 3.6 * number, size=_NOTE_SIZE, colour=_INK)
    return _Card.of(page)


def _draw() -> None:
    context = bpy.context
    is_wanted = context.scene.ifc_voxel_overlay.show and context.space_data.overlay.show_overlays
    if not is_wanted or (obj := target(context)) is None or not obj.visible_get():
        return
    try:
        place = Place.of(obj)
    except VoxelError:
        return  # The panels say what is wrong with it.
    per_mm, settings = _PIXELS_A_MM * context.preferences.system.ui_scale, obj.data.ifc_voxel
    toolbar = next(region for region in context.area.regions if region.type == "TOOLS")
    covered = toolbar.width if toolbar.x == context.region.x else 0
    left, bottom = covered + _MARGIN * per_mm, _bottom(context) + _MARGIN * per_mm
    cards = [_marks(context, place, per_mm)]
    if words := filters_in_words(settings):
        cards.append(_filters(words))
    room = _MOST_OF_THE_HEIGHT * context.region.height / per_mm - sum(card.height for card in cards)
    for card in [*cards, _legend(key_of(settings).fitted(room))]:
        card.draw(left, bottom, per_mm)
        bottom += (card.height + _GAP) * per_mm


def _bottom(context: bpy.types.Context) -> float:
    """Above the panel of the last operator, which shares this corner."""
    # While it is hidden, it has a size but no place.
    panels = [
        region for region in context.area.regions if region.type == "HUD" and region.y > context.region.y
    ]
    return float(max((region.y + region.height - context.region.y for region in panels), default=0))


def _offer(panel: bpy.types.Panel, context: bpy.types.Context) -> None:
    if target(context) is not None:
        panel.layout.prop(context.scene.ifc_voxel_overlay, "show", text="Voxel Legend, North and Scale")


def register() -> None:
    _handles.append(bpy.types.SpaceView3D.draw_handler_add(_draw, (), "WINDOW", "POST_PIXEL"))
    bpy.types.VIEW3D_PT_overlay_guides.append(_offer)


def unregister() -> None:
    bpy.types.VIEW3D_PT_overlay_guides.remove(_offer)
    bpy.types.SpaceView3D.draw_handler_remove(_handles.pop(), "WINDOW")
    _legend.cache_clear()


CLASSES = (OverlaySettings,)
PROPERTIES = ((bpy.types.Scene, "ifc_voxel_overlay", OverlaySettings),)
