"""What the operators share: errors as reports, long work with progress, and the value to write."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import wait
from typing import Any, TypeAlias

import bpy
import numpy as np
from bpy.props import EnumProperty, FloatProperty, StringProperty

from ...support.diagnostics import Diagnostic
from ...support.errors import Cancelled, VoxelError, one_line
from .. import scene
from ..editing import upkeep
from ..editing.properties import ACTIONS
from ..editing.session import Session
from ..editing.workers import Worker
from ..store import notices

Context: TypeAlias = bpy.types.Context
Result = set[str]
NAVIGATION = ("MIDDLEMOUSE", "WHEEL", "TRACKPAD", "MOUSEROTATE", "MOUSESMARTZOOM", "NDOF", "NUMPAD")
_MOST_REPORTS = 20
_EXACT_IN_A_FLOAT = 2**24
_MOMENT = 0.2  # seconds; work that ends sooner needs no progress display


def is_navigation(event: bpy.types.Event) -> bool:
    return bool(event.type.startswith(NAVIGATION))


class Attempting:
    report: Callable[[set[str], str], None]

    def attempt(self, work: Callable[[], Result | None]) -> Result:
        """What the work refuses becomes an error report."""
        try:
            return work() or {"FINISHED"}
        except Cancelled:
            self.report({"INFO"}, "Cancelled; nothing has changed")
        except Exception as error:
            self.report({"ERROR"}, one_line(error))
        finally:
            self.warn(notices.take())
        return {"CANCELLED"}

    def warn(self, diagnostics: Iterable[Diagnostic]) -> None:
        """Report each diagnostic once, with its code. Scripts find them all in `scene.last_diagnostics`."""
        found = list(dict.fromkeys(diagnostics))
        notices.reported.extend(found)
        for diagnostic in found[:_MOST_REPORTS]:
            self.report({"WARNING" if diagnostic.level == "warning" else "INFO"}, diagnostic.with_code)
        if len(found) > _MOST_REPORTS:
            self.report({"WARNING"}, f"There are {len(found) - _MOST_REPORTS} more warnings")


class Reporting(Attempting):
    bl_options = {"REGISTER", "UNDO"}

    def run(self, context: Context) -> Result | None:
        raise NotImplementedError

    def execute(self, context: Context) -> Result:
        def work() -> Result | None:
            notices.reported.clear()
            upkeep.catch_up(context.scene)
            return self.run(context)

        return self.attempt(work)


class Job(Reporting):
    """Work that may take long. Started by hand it runs on a thread, shows progress and stops at Esc."""

    options: Any
    bl_label: str

    def begin(self, context: Context) -> Callable[[], Any]:
        """Return the work. It may neither use bpy nor change anything."""
        raise NotImplementedError

    def finish(self, context: Context, outcome: Any) -> None:
        raise NotImplementedError

    def run(self, context: Context) -> Result | None:
        work = self.begin(context)
        if bpy.app.background or not self.options.is_invoke or self.options.is_repeat:
            self.finish(context, work())
            return None
        self._worker = Worker(work, self.bl_label)
        if wait([self._worker.outcome], _MOMENT).done:
            self._worker.join()
            self.finish(context, self._worker.outcome.result())
            return None
        self._timer = context.window_manager.event_timer_add(0.1, window=context.window)
        context.window_manager.modal_handler_add(self)
        context.window.cursor_modal_set("WAIT")
        return {"RUNNING_MODAL"}

    def modal(self, context: Context, event: bpy.types.Event) -> Result:
        progress = self._worker.progress
        if event.type == "ESC" and not self._worker.outcome.done():
            progress.cancelled = True
        if self._worker.outcome.done():
            self._worker.join()
            self._close(context)
            return self.attempt(lambda: self._conclude(context))
        if event.type == "TIMER":
            text = "Cancelling" if progress.cancelled else f"{progress.text}: {progress.fraction:.0%}"
            context.workspace.status_text_set(
                lambda bar, _: _draw_progress(bar.layout, text, progress.fraction)
            )
        # Other input waits, so that the scene is still the same when the work ends.
        return {"PASS_THROUGH"} if is_navigation(event) or event.type == "TIMER" else {"RUNNING_MODAL"}

    def _conclude(self, context: Context) -> None:
        outcome = self._worker.outcome.result()
        if self._worker.progress.cancelled and "UNDO" in self.bl_options:
            raise Cancelled
        self.finish(context, outcome)
        for area in context.screen.areas:
            area.tag_redraw()

    def _close(self, context: Context) -> None:
        context.window_manager.event_timer_remove(self._timer)
        if context.window:
            context.workspace.status_text_set(None)
            context.window.cursor_modal_restore()

    def cancel(self, context: Context) -> None:
        # Blender also calls this when a dialog is dismissed, before any work has started.
        if hasattr(self, "_timer"):
            self._worker.stop()
            self._close(context)


def _draw_progress(layout: bpy.types.UILayout, text: str, fraction: float) -> None:
    row = layout.row()
    row.ui_units_x = 18
    row.progress(factor=fraction, text=text)
    layout.label(text="Esc: Cancel")


class InObjectMode:
    poll_message_set: Callable[[str], None]

    @classmethod
    def poll(cls, context: Context) -> bool:
        cls.poll_message_set("Switch to Object Mode first")
        return bool(context.mode == "OBJECT")


class OnGrid(InObjectMode):
    @classmethod
    def poll(cls, context: Context) -> bool:
        obj = scene.target(context)
        if obj is None or obj.data.library or obj.data.override_library:
            cls.poll_message_set(
                "Select a voxel grid first" if obj is None else "A linked grid cannot be edited"
            )
            return False
        return super().poll(context)

    @staticmethod
    def target(context: Context) -> bpy.types.Object:
        obj = scene.target(context)
        if obj is None:
            raise VoxelError("Select a voxel grid first")
        return obj

    def session(self, context: Context) -> Session:
        return Session.of(self.target(context).data)


class WithDialog(Reporting):
    """Asks for its settings first."""

    def suggest(self, context: Context) -> None:
        """Fill in settings that suit the scene."""

    def invoke(self, context: Context, _: bpy.types.Event) -> Result:
        def ask() -> Result:
            self.suggest(context)
            return set(context.window_manager.invoke_props_dialog(self, width=360))

        return self.attempt(ask)


class WithValue:
    """Scripts give a number as `value`, anything else as `text`; with neither, the panel's value is used."""

    properties: Any
    value: FloatProperty(
        name="Value", description="A number for the active layer", options={"HIDDEN", "SKIP_SAVE"}
    )
    text: StringProperty(
        name="Value",
        description="For the active layer: a number, a legend name, a label or a vector",
        options={"SKIP_SAVE"},
    )

    def has_own_value(self) -> bool:
        return bool(self.text or self.properties.is_property_set("value"))

    def suggest_value(self, session: Session) -> None:
        if not self.has_own_value():
            self.text = session.mesh.ifc_voxel.value

    def given_value(self, session: Session) -> Any:
        layer = session.layer
        if self.text or not self.properties.is_property_set("value"):
            return self.text or session.mesh.ifc_voxel.value or None
        if layer and layer.is_discrete and abs(self.value) >= _EXACT_IN_A_FLOAT:
            raise VoxelError(
                f"`value` is exact only below {_EXACT_IN_A_FLOAT:,}; give larger numbers as `text`"
            )
        # The shortest decimal that gives this single-precision number is the one the caller wrote.
        return float(str(np.float32(self.value)))


class WithAction(WithValue):
    action: EnumProperty(
        name="Action", description="What to do with the cells", items=ACTIONS, default="REMOVE"
    )


def object_name(name: str, description: str) -> Any:
    def candidates(_: Any, context: Context, __: str) -> Iterator[str]:
        return (
            obj.name
            for obj in context.scene.objects
            if obj.type in ("MESH", "CURVE") and obj != scene.target(context)
        )

    return StringProperty(name=name, description=description, search=candidates, options={"SKIP_SAVE"})


def other_object(context: Context, name: str, purpose: str) -> bpy.types.Object:
    """The named object, or else the one that is selected beside the grid."""
    others = [obj for obj in context.view_layer.objects.selected if obj != scene.target(context)]
    found = bpy.data.objects.get(name) if name else others[0] if len(others) == 1 else None
    if found is None:
        raise VoxelError(
            f"There is no object {name!r}" if name else f"Name {purpose}, or select it with the grid"
        )
    return found


def form(layout: bpy.types.UILayout) -> bpy.types.UILayout:
    layout.use_property_split, layout.use_property_decorate = True, False
    return layout
