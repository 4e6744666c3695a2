"""An operator's properties, made from its job's options."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar

import bpy
from bpy.props import BoolProperty, EnumProperty, FloatProperty, FloatVectorProperty, StringProperty

from ...support.options import Option, Options
from ...support.single_precision import typed
from .. import scene

Holder = TypeVar("Holder", bound=type)


def _layer_names(_: object, context: bpy.types.Context, __: str) -> list[str]:
    rows = (row for obj in scene.grid_objects(context.scene) for row in obj.data.ifc_voxel.layers)
    return list(dict.fromkeys(row.name for row in rows))


def property_for(option: Option, **settings: Any) -> object:
    """Return an option as a property of an operator or a group. `settings` go to Blender's own function."""
    common: dict[str, Any] = {"name": option.label, "description": option.description}
    if not option.remembered or option.kind == "layer":
        common["options"] = {"SKIP_SAVE"}
    if option.least is not None:
        common["min"] = option.least
    if option.default is not None and option.kind in ("switch", "length", "lengths"):
        common["default"] = option.default
    make = {"switch": BoolProperty, "length": FloatProperty}.get(option.kind, StringProperty)
    if option.kind == "choice":
        default = next(choice.key for choice in option.choices if choice.value == option.default)
        make, common = (
            EnumProperty,
            common | {"items": [item[1:] for item in option.choices], "default": default},
        )
    elif option.kind == "lengths":
        make, common["size"] = FloatVectorProperty, option.count if isinstance(option.count, int) else 3
    elif option.kind == "layer":
        common["search"] = _layer_names
    return make(**common | settings)


def with_properties(options: Options) -> Callable[[Holder], Holder]:
    """Return a decorator that gives an operator or a group a property for each option."""

    def add(holder: Holder) -> Holder:
        holder.__annotations__.update({name: property_for(option) for name, option in options.items()})
        return holder

    return add


def value_of(holder: bpy.types.bpy_struct, option: Option) -> Any:
    """Return a property as the job's function takes it. Zero stands for none, unless there is a default."""
    given = getattr(holder, option.name)
    if option.kind == "switch":
        return given
    if option.kind == "choice":
        return next(choice.value for choice in option.choices if choice.key == given)
    if option.kind == "length":
        return typed(given) if given or option.default is not None else None
    if option.kind == "lengths":
        return list(map(typed, given)) if any(given) or option.default is not None else None
    if option.kind == "layer":
        is_set = getattr(holder, "properties", holder).is_property_set(option.name)
        return given if is_set else option.default
    return option.parse(given) if given else option.default


def values_of(holder: bpy.types.bpy_struct, options: Options) -> dict[str, Any]:
    """Return an operator's or a group's properties as keywords for the job's function."""
    return {name: value_of(holder, option) for name, option in options.items()}
