"""Works the sidebar as a user does. Runs inside Blender.

Blender does not tell where a button is, so the mouse goes down the sidebar until it is over the wanted one.
"""

import time
from pathlib import Path

import bpy
import numpy as np
from window import area, click, event, key, move, region, running, until, wait, window

_FIRST_HEADER, _HEADER_PITCH = 15, 28  # pixels
_TABS = {"Voxels": 168, "Quantities": 232}  # pixels from the top
_STEP = 9
_SLIDING = 0.45  # seconds that a panel takes to open


def spare_the_processor():
    """It draws the window by itself, with no graphics card."""
    preferences = bpy.context.preferences
    preferences.view.smooth_view, preferences.view.show_tooltips = 0, False
    preferences.system.viewport_aa = "OFF"
    bpy.context.scene.ifc_voxel.relief = False


def pause(seconds):
    end = time.monotonic() + seconds
    yield from until(lambda: time.monotonic() > end)
    yield from wait()


def sidebar_top():
    return region("UI").y + region("UI").height


def _across(share):
    return region("UI").x + int(region("UI").width * share)


def _hovered(where):
    """The path of the property under the mouse, or the call of the operator."""
    with bpy.context.temp_override(**where):
        if bpy.ops.ui.copy_python_command_button.poll():
            bpy.ops.ui.copy_python_command_button()
            return bpy.context.window_manager.clipboard
        found = bpy.context.property
        return f"{found[1]}[{found[2]}]" if found else ""


def find(wanted, share=0.6, below=0, where=None, near=None):
    """Where a control is that has `wanted` in its path or call, `share` of the way across.

    It is the nearest to the height `near`, or else the first.
    """
    where = where or {"window": window(), "area": area(), "region": region("UI")}
    column, seen = where["region"], []
    x = column.x + int(column.width * share)
    heights = range(column.y + column.height - below - _STEP, column.y, -2 * _STEP)
    for y in sorted(heights, key=lambda y: abs(y - (near or heights[0]))):
        where["window"].event_simulate("MOUSEMOVE", "NOTHING", x=x, y=y)
        yield from wait(2)
        seen.append(_hovered(where))
        if wanted in seen[-1]:
            return x, y
    raise LookupError(f"{wanted} is not on the screen, but: {list(dict.fromkeys(seen))}")


def type_in(text, in_window=None):
    """Over what the open field holds."""
    yield from key("A", in_window, ctrl=True)
    for letter in text:
        (in_window or window()).event_simulate("A", "PRESS", unicode=letter)
        (in_window or window()).event_simulate("A", "RELEASE")
    yield from wait()
    yield from key("RET", in_window)


def open_tab(name):
    yield from click((region("UI").x + region("UI").width - 12, sidebar_top() - _TABS[name]))
    assert region("UI").active_panel_category == name


def _panels():
    with bpy.context.temp_override(window=window(), area=area()):
        ours = [
            panel
            for panel in bpy.types.Panel.__subclasses__()
            if getattr(panel, "bl_category", "") == "Voxels"
        ]
        shown = [panel for panel in ours if not hasattr(panel, "poll") or panel.poll(bpy.context)]
    return sorted(
        (panel for panel in shown if not getattr(panel, "bl_parent_id", "")), key=lambda panel: panel.bl_order
    )


class Controls:
    """Those of the sidebar, from so many pixels below its top."""

    def __init__(self, depth):
        self.depth, self._last = depth, None

    def find(self, wanted, share=0.6, in_header=False):
        if in_header:
            return (yield from find(wanted, share, self.depth - _STEP))
        x, self._last = yield from find(wanted, share, self.depth + _STEP + 4, near=self._last)
        return x, self._last

    def press(self, wanted, share=0.6, in_header=False):
        yield from click((yield from self.find(wanted, share, in_header)))
        yield from wait()

    def enter(self, wanted, text, share=0.6):
        yield from self.press(wanted, share)
        yield from type_in(text)

    def choose(self, wanted, place, share=0.6):
        """From a menu, whose entries answer to the number keys."""
        yield from self.press(wanted, share)
        yield from key(("ONE", "TWO", "THREE", "FOUR")[place])

    def open_part_below(self, wanted, pixels, share=0.6):
        """A sub-panel, whose header is so far below a control."""
        self._last = None
        x, y = yield from self.find(wanted, share)
        yield from click((x, y - pixels))
        yield from pause(_SLIDING)


class Panel(Controls):
    """One of the Voxels tab's panels, while all above it are closed."""

    def __init__(self, label):
        super().__init__(_FIRST_HEADER + _HEADER_PITCH * [panel.bl_label for panel in _panels()].index(label))

    def toggle(self):
        yield from click((_across(0.3), sidebar_top() - self.depth))
        yield from pause(_SLIDING)


class Browser:
    """The file browser's window."""

    def opened(self):
        yield from until(lambda: len(bpy.context.window_manager.windows) > 1)
        yield from pause(0.5)
        self.window = bpy.context.window_manager.windows[1]
        self.area = self.window.screen.areas[0]
        return self

    def _region(self, kind):
        return next(part for part in self.area.regions if part.type == kind)

    def _click(self, at):
        yield from move(at, self.window)
        yield from key("LEFTMOUSE", self.window)

    @property
    def path(self):
        chosen = self.area.spaces.active.params
        return Path(chosen.directory.decode(), chosen.filename)

    def press(self, wanted):
        where = {"window": self.window, "area": self.area, "region": self._region("TOOL_PROPS")}
        yield from self._click((yield from find(wanted, where=where)))

    def choose(self, path):
        yield from move((self.window.width // 2, self.window.height // 2), self.window)
        yield from key("L", self.window, ctrl=True)
        yield from type_in(str(path.parent), self.window)
        row = self._region("EXECUTE")
        yield from self._click((row.x + row.width // 4, row.y + row.height // 2))
        yield from type_in(path.name, self.window)

    def confirm(self):
        yield from move((self.window.width // 2, self.window.height // 2), self.window)
        yield from event("RET", "PRESS", self.window)
        yield from until(lambda: len(bpy.context.window_manager.windows) == 1 and not running())


def last_report():
    """As the Info editor lists it, which takes the timeline's place."""
    strip = next(part for part in window().screen.areas if part.type in ("DOPESHEET_EDITOR", "INFO"))
    strip.type = "INFO"
    with bpy.context.temp_override(window=window(), area=strip):
        bpy.ops.info.select_all(action="SELECT")
        bpy.ops.info.report_copy()
    return [line for line in bpy.context.window_manager.clipboard.splitlines() if "bpy." not in line][-1]


def close_all_panels():
    for panel in _panels():
        if "DEFAULT_CLOSED" not in getattr(panel, "bl_options", ()):
            yield from Panel(panel.bl_label).toggle()


def over_the_view():
    yield from move((region().x + region().width // 2, region().y + 60))


def screen(folder):
    """RGB, from the top. Xvfb keeps its screen in a file of this folder, in the format of xwd."""
    content = (folder / "Xvfb_screen0").read_bytes()
    width, height = np.frombuffer(content, ">u4", 2, offset=16).tolist()
    return np.frombuffer(content[-4 * width * height :], np.uint8).reshape(height, width, 4)[..., 2::-1]


def screenshot(folder, name):
    yield from wait(6)
    pixels = screen(folder)
    (folder / f"{name}.ppm").write_bytes(b"P6 %d %d 255\n" % pixels.shape[1::-1] + pixels.tobytes())
    print(f"Screenshot {name}", flush=True)
