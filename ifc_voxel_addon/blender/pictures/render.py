"""A picture of grids for a report: lit, with its legend, scale and north."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from numbers import Real
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...analysis.shown import Skin
from ...drawings.page import Area, rectangle, text_width
from ...drawings.views import keys, marks
from ...drawings.views.sheet import SIZE, Sheet, Subject, check_size
from ...drawings.views.viewpoint import USUAL, Viewpoint, direction_in
from ...formats.writing import check_output, save
from ...model.arguments import as_model
from ...model.frame import Project
from ...model.grid import Grid
from ...model.layer import Layer
from ...model.legends.value_classes import Classes, shared_classes
from ...model.site import Model
from ...model.view import EVERYTHING, View
from ...support.arrays import Array, transformed
from ...support.diagnostics import Diagnostic, note
from ...support.errors import VoxelError
from ..display.units import METRE, Unit
from .hole_names import Label
from .printing import printed
from .studio import Body

ENDINGS = (".png",)
_FEW_CLASSES = 12
_NAME_SIZE = 2.0  # millimetres


class PicturedGrid(NamedTuple):
    name: str
    classes: Classes
    view: View
    matrix: Array  # from metres along the grid's axes to the coordinates of the viewpoint


class PicturedHoles(NamedTuple):
    bodies: list[Body]
    casings: list[Body]  # dark and wider, to outline a stick before ground of its own colour
    width: float  # of the casings, in the viewpoint's units
    key: keys.Key
    label: Label | None


@dataclass
class Picture:
    """Grids as they are seen from one viewpoint, with what is written around them."""

    grids: list[PicturedGrid]
    viewpoint: Viewpoint
    project: Project
    to_world: Array  # from the project's coordinates to those of the viewpoint
    title: str = ""
    notes: list[str] = field(default_factory=list)
    unit: Unit = METRE
    others: list[Body] = field(default_factory=list)
    holes: PicturedHoles | None = None

    def save(self, path: str | Path, size: tuple[int, int] = SIZE) -> list[Diagnostic]:
        """Render it as a PNG of `size` pixels, and return the diagnostics."""
        check_output(path, ENDINGS)
        check_size(size)
        bodies, legends, hints = [], [], []
        for shown in self.grids:
            classes = shown.classes.shaded()
            if len((skin := Skin.of(classes, shown.view, merged=True)).quads):
                shades = np.array([category.colour for category in skin.categories])
                bodies.append(Body(transformed(shown.matrix, skin.points), skin.quads, shades[skin.slots]))
                legends.append((shown.name, keys.Key.of(classes, skin.categories)))
                hints += _hints(classes.layer, len(skin.categories))
        if not bodies:
            raise VoxelError("no cell is shown, so there is nothing to make a picture of")
        if self.holes:
            behind = self.holes.width * self.viewpoint.axes[2]
            bodies += [
                *self.holes.bodies,
                *(each._replace(points=each.points - behind) for each in self.holes.casings),
            ]
            listed = {row.colour for _, key in legends for row in key.rows}
            if rows := tuple(row for row in self.holes.key.rows if row.colour not in listed):
                legends.append(("", replace(self.holes.key, rows=rows)))
        subject = Subject(
            self.title, keys.joined(legends), self.notes, self.project, self.to_world, self.unit
        )
        sheet = Sheet.of(subject, self.viewpoint, np.concatenate([body.points for body in bodies]), size)
        if label := self.holes and self.holes.label:
            places = sheet.origin + sheet.zoom * self.viewpoint.projected(label.points)
            for name, x, y in label.spaced(places, sheet.window + [[-1], [1]], _NAME_SIZE):
                half = text_width(name, _NAME_SIZE) / 2
                backing = rectangle(x - half, y + 0.4 * _NAME_SIZE, x + half, y + 1.6 * _NAME_SIZE)
                sheet.page.areas.append(Area("Holes", [backing], (1.0, 1.0, 1.0), keys.NO_EDGE))
                sheet.page.text("Holes", name, x, y + _NAME_SIZE, "middle", _NAME_SIZE)
        content = printed([*bodies, *self.others], self.viewpoint, sheet, size)
        return [*dict.fromkeys(hints), *sheet.warnings] + save(content, path, ENDINGS)


def _hints(layer: Layer | None, classes: int) -> list[Diagnostic]:
    """Whole numbers with a unit, such as percentages, are measures, but get unrelated colours as codes do."""
    if layer and layer.kind == "integer" and layer.unit and classes > _FEW_CLASSES:
        text = f"For a colour bar, derive a real layer by the formula [{layer.name}] * 1.0, and show that."
        return [note("no-colour-bar", text, layer.name)]
    return []


def render_model(
    model: Model,
    path: str | Path,
    layer: str | None = None,
    *,
    view: View | Callable[[Grid], View] = EVERYTHING,
    seen_from: str | None = None,
    exaggeration: float = 1.0,
    size: tuple[int, int] = SIZE,
    title: str | None = None,
    notes: Sequence[str] = (),
) -> list[Diagnostic]:
    """Save a lit picture of a model's grids, with legend, scale and north, and return the diagnostics.

    Args:
        model: Its grids are shown.
        path: A name that ends in .png.
        layer: The layer that colours it; by default each grid's own choice.
        view: What is shown of every grid, or a function that gives each grid its view.
        seen_from: A point of the compass, "top", "bottom", or a bearing and a height such as "135,30".
        exaggeration: Of heights.
        size: Width and height in pixels.
        title: By default the name of the one grid, or else of the project.
        notes: Lines to write under the picture.
    """
    model = as_model(model)
    if not (isinstance(exaggeration, Real) and 0.01 <= exaggeration <= 10_000):
        raise VoxelError(f"an exaggeration is a number from 0.01 to 10,000, not {exaggeration!r}")
    if layer and model.grids and not any(layer in grid.layers for grid in model.grids):
        model.grids[0].layer(layer)
    direction = direction_in(seen_from) if seen_from else USUAL
    to_world = np.diag([1.0, 1.0, exaggeration, 1.0])
    views = [view if isinstance(view, View) else view(grid) for grid in model.grids]
    layers = [
        grid.layers.get(layer or "") or cut.layer or grid.colouring_layer()
        for grid, cut in zip(model.grids, views)
    ]
    grids = [
        PicturedGrid(grid.name, classes, cut, to_world @ grid.matrix)
        for grid, classes, cut in zip(model.grids, shared_classes(model.grids, layers), views)
    ]
    if title is None:
        title = model.grids[0].name if len(model.grids) == 1 else model.project.name
    viewpoint = Viewpoint.from_direction(direction, marks.north_of(model.project))
    return Picture(grids, viewpoint, model.project, to_world, title, list(notes)).save(path, size)
