"""Hook the extension into Blender, and take it out again."""

from __future__ import annotations

import atexit
import sys
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from types import ModuleType

import bpy
from bpy.props import PointerProperty

from ..support.discovery import modules_in
from . import display, editing, operators, panels, pictures, tools

# A module of these is registered by what it has: CLASSES, PROPERTIES, MENU_ITEMS, register and unregister.
_PACKAGES = (display, editing, pictures, operators, tools, panels)
_undo = ExitStack()


def _add_menu_item(menu: type[bpy.types.Menu], operator: str, text: str, icon: str) -> None:
    def draw(self: bpy.types.Menu, _: bpy.types.Context) -> None:
        self.layout.operator_context = "INVOKE_DEFAULT"
        self.layout.operator(operator, text=text, icon=icon)

    menu.append(draw)
    _undo.callback(menu.remove, draw)


def _let_go_of_bpy() -> None:
    """The bpy 4.2 module crashes at exit unless it is freed, and the callbacks it leaks hold on to it."""
    unregister()
    for name, module in list(sys.modules.items()):
        if name.startswith(f"{__package__}."):
            vars(module).pop("bpy", None)


def _register_module(module: ModuleType) -> None:
    for cls in getattr(module, "CLASSES", ()):
        bpy.utils.register_class(cls)
        _undo.callback(bpy.utils.unregister_class, cls)
    for owner, name, group in getattr(module, "PROPERTIES", ()):
        setattr(owner, name, PointerProperty(type=group))
        _undo.callback(delattr, owner, name)
    for menu, *item in getattr(module, "MENU_ITEMS", ()):
        _add_menu_item(getattr(bpy.types, menu), *item)
    if hasattr(module, "register"):
        module.register()
        _undo.callback(module.unregister)


def register(command: Callable[[Sequence[str]], int]) -> None:
    """Register all classes, properties and menu items. `blender --command ifc_voxel` runs `command`."""
    for package in _PACKAGES:
        for module in modules_in(package):
            _register_module(module)
    is_python_module = not bpy.app.binary_path
    if is_python_module and bpy.app.version < (5, 0):
        atexit.register(_let_go_of_bpy)
    if not is_python_module:
        _undo.callback(bpy.utils.unregister_cli_command, bpy.utils.register_cli_command("ifc_voxel", command))


def unregister() -> None:
    """Take back all that `register` did."""
    _undo.close()
