"""A picture of grids for a report: lit, with its legend, scale and north."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from numbers import Real
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...analysis.shown import Skin
from ...drawings.views import keys, marks
from ...drawings.views.sheet import SIZE, Sheet, Subject, check_size
from ...drawings.views.viewpoint import USUAL, Viewpoint, direction_in
from ...formats.writing import check_output, save
from ...model.arguments import as_model
from ...model.frame import Project
from ...model.grid import Grid
from ...model.layer import Layer
from ...model.legends.value_classes import Classes
from ...model.site import Model
from ...model.view import EVERYTHING, View
from ...support.arrays import Array, transformed
from ...support.errors import VoxelError, naming
from ..display.units import METRE, Unit
from .printing import printed
from .studio import Body

ENDINGS = (".png",)
_FEW_CLASSES = 12


class Shown(NamedTuple):
    name: str
    classes: Classes
    view: View
    matrix: Array  # from metres along the grid's axes to the coordinates of the viewpoint


@dataclass
class Picture:
    grids: list[Shown]
    viewpoint: Viewpoint
    project: Project
    to_world: Array  # from the project's coordinates to those of the viewpoint
    title: str = ""
    notes: list[str] = field(default_factory=list)
    unit: Unit = METRE
    others: list[Body] = field(default_factory=list)

    def save(self, path: str | Path, size: tuple[int, int] = SIZE) -> list[str]:
        """Returns warnings."""
        check_output(path, ENDINGS)
        check_size(size)
        bodies, legends, hints = [], [], []
        for own in self.grids:
            classes = own.classes.shaded()
            if len((skin := Skin.of(classes, own.view, merged=True)).quads):
                shades = np.array([category.colour for category in skin.categories])
                bodies.append(Body(transformed(own.matrix, skin.points), skin.quads, shades[skin.slots]))
                legends.append((own.name, keys.Key.of(classes, skin.categories)))
                hints += _hints(classes.layer, len(skin.categories))
        if not bodies:
            raise VoxelError("no cell is shown, so there is nothing to make a picture of")
        subject = Subject(
            self.title, keys.joined(legends), self.notes, self.project, self.to_world, self.unit
        )
        sheet = Sheet.of(subject, self.viewpoint, np.concatenate([body.points for body in bodies]), size)
        content = printed([*bodies, *self.others], self.viewpoint, sheet, size)
        return [*dict.fromkeys(hints), *sheet.warnings] + save(content, path, ENDINGS)


def _hints(layer: Layer | None, classes: int) -> list[str]:
    """Whole numbers with a unit, such as percentages, are measures, but get unrelated colours as codes do."""
    if layer and layer.kind == "integer" and layer.unit and classes > _FEW_CLASSES:
        return [f"For a colour bar, derive a real layer by the formula [{layer.name}] * 1.0, and show that."]
    return []


def _with_shared_ranges(every: list[Classes]) -> list[Classes]:
    """So that one colour bar serves the grids that have the same real layer."""

    def kind(own: Classes) -> tuple[str, str] | None:
        layer = own.layer
        if layer is None or layer.is_discrete or layer.legend.range or layer.legend.logarithmic:
            return None
        return layer.name, layer.unit

    def shared(own: Classes) -> Classes:
        lows, highs = zip(*(other.range for other in every if kind(other) == kind(own)))
        return replace(own, range=(min(lows), max(highs)))

    return [shared(own) if kind(own) else own for own in every]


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
) -> list[str]:
    """`view` is that of every grid, or gives each its own. Returns warnings."""
    model = as_model(model)
    if not (isinstance(exaggeration, Real) and 0.01 <= exaggeration <= 10_000):
        raise VoxelError(f"an exaggeration is a number from 0.01 to 10,000, not {exaggeration!r}")
    if layer and model.grids and not any(layer in grid.layers for grid in model.grids):
        model.grids[0].layer(layer)
    direction = direction_in(seen_from) if seen_from else USUAL
    with naming(path):
        if Path(path).suffix.lower() not in ENDINGS:
            raise VoxelError("the picture's name must end in .png")
    to_world = np.diag([1.0, 1.0, exaggeration, 1.0])
    views = [view if isinstance(view, View) else view(grid) for grid in model.grids]
    every = [
        Classes.of(grid, grid.layers.get(layer or "") or own.layer or grid.colouring_layer())
        for grid, own in zip(model.grids, views)
    ]
    grids = [
        Shown(grid.name, classes, own, to_world @ grid.matrix)
        for grid, classes, own in zip(model.grids, _with_shared_ranges(every), views)
    ]
    if title is None:
        title = model.grids[0].name if len(model.grids) == 1 else model.project.name
    viewpoint = Viewpoint.from_direction(direction, marks.north_of(model.project))
    return Picture(grids, viewpoint, model.project, to_world, title, list(notes)).save(path, size)
