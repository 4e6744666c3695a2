"""What the edits share: doing an action to a region, and telling what came of it."""

from typing import TYPE_CHECKING, Any, NamedTuple

import bpy

from ....model.layer import Layer
from ....model.regions import Region
from ....support.diagnostics import warning
from ....support.errors import VoxelError
from ...editing.session import Session, editing
from ..base import Context, Job, OnGrid, Reporting, WithAction, WithValue, form

_DONE = {
    "ADD": "Added",
    "REMOVE": "Removed",
    "PAINT": "Painted",
    "INVERT": "Inverted",
    "FAULT": "The fault changed",
}
_WHY_NONE = {
    "ADD": "none there is empty",
    "REMOVE": "none there is occupied",
    "PAINT": "those there are empty or have this value",
    "INVERT": "there is none",
    "FAULT": "the plane misses the grid, or the ground is all alike",
}


class Outcome(NamedTuple):
    """How many cells an edit changed."""

    changed: int
    left: int = 0  # cells that would have changed too, but for a section or a filter
    limit: str = ""  # the classes that edits are limited to

    def text(self, action: str) -> str:
        """Return a sentence about it, for an edit with this action."""
        done = f"{_DONE[action]} {_cells(self.changed)}" if self.changed else "No cell changed"
        if self.limit and action != "ADD":
            done += f", with edits limited to {self.limit}"
        if self.left:
            return f"{done}; the section or a filter left {_cells(self.left)} untouched"
        return done if self.changed or self.limit else f"{done}: {_WHY_NONE[action]}"

    def report(self, operator: Reporting, action: str) -> None:
        """Report it through an operator; as a warning, if hidden cells were left."""
        if self.left:
            operator.warn([warning("hidden-cells-left", self.text(action))])
        else:
            operator.report({"INFO"}, self.text(action))


def _cells(count: int) -> str:
    return f"{count:,} cell{'s' * (count != 1)}"


def limit_text(session: Session) -> str:
    """Return the classes that the grid's edits are limited to; empty for all."""
    return str(session.mesh.ifc_voxel.reach.classes.strip())


def edit_region(
    session: Session, region: Region, action: str, value: Any, unhindered: Region | None = None
) -> Outcome:
    """Do an action to a region's shown cells, store and draw the grid, and return what changed.

    `unhindered` is what the region would be without section and filters, where that differs.
    """
    wanted = None
    if session.hinders_edits:
        wanted = session.would_change(unhindered or region, action, value)
    with editing(session.mesh):
        changed = session.edit(region, action, value)
    return Outcome(changed, 0 if wanted is None else max(wanted - changed, 0), limit_text(session))


def active_layer(session: Session) -> Layer:
    """Return the layer that edits write to, or raise VoxelError if the grid has none."""
    if session.layer is None:
        raise VoxelError("The grid has no layer; add one in the Layers panel")
    return session.layer


class RegionEdit(OnGrid, Job):
    """`begin` finds a region, and `action` is done to it."""

    if TYPE_CHECKING:
        # At run time this annotation would hide the property that a subclass inherits.
        action: str
    layout: bpy.types.UILayout
    fields: tuple[str, ...] = ()

    def value_to_write(self, session: Session) -> Any:
        return self.given_value(session) if isinstance(self, WithValue) and self.action != "REMOVE" else None

    def finish(self, context: Context, outcome: Any) -> None:
        self.apply(context, outcome)

    def apply(self, context: Context, region: Region, unhindered: Region | None = None) -> None:
        """Do the operator's action to a region, and report what changed."""
        session = self.session(context)
        value = self.value_to_write(session)
        if self.action == "PAINT" or session.layer and value is not None:
            active_layer(session).parse(value)
        done = edit_region(session, region, self.action, value, unhindered)
        done.report(self, self.action)

    def suggest(self, context: Context) -> None:
        if isinstance(self, WithValue):
            self.suggest_value(self.session(context))

    def draw(self, _: Context) -> None:
        layout = form(self.layout)
        if isinstance(self, WithAction):
            layout.row().prop(self, "action", expand=True)
        for name in self.fields:
            layout.prop(self, name)
        if isinstance(self, WithValue) and self.action != "REMOVE":
            layout.prop(self, "text")
