"""Operator properties made from the formats' options."""

from collections.abc import Callable
from typing import Any

import bpy
from bpy.props import BoolProperty, EnumProperty, FloatVectorProperty, StringProperty

from ...support.errors import VoxelError
from ...support.options import Option, numbers_in
from .. import scene


def _layer_names(_: Any, context: bpy.types.Context, __: str) -> list[str]:
    rows = (row for obj in scene.grid_objects(context.scene) for row in obj.data.ifc_voxel.layers)
    return list(dict.fromkeys(row.name for row in rows))


def _property(option: Option) -> Any:
    common: dict[str, Any] = {"name": option.label, "description": option.description}
    if not option.remembered or option.kind == "layer":
        common["options"] = {"SKIP_SAVE"}
    if option.kind == "switch":
        return BoolProperty(default=option.default, **common)
    if option.kind == "choice":
        return EnumProperty(items=[choice[1:] for choice in option.choices], **common)
    if option.kind == "lengths":
        return FloatVectorProperty(min=0, **common)
    if option.kind == "layer":
        return StringProperty(search=_layer_names, **common)
    return StringProperty(**common)


def with_properties(options: dict[str, Option]) -> Callable[[Any], Any]:
    """A decorator that gives an operator a property for each option."""

    def add(operator: Any) -> Any:
        operator.__annotations__.update({name: _property(option) for name, option in options.items()})
        return operator

    return add


def _typed_numbers(text: str, option: Option) -> float | tuple[float, ...]:
    try:
        return float(text) if option.kind == "number" else numbers_in(text)
    except ValueError:
        expected = "a number" if option.kind == "number" else "numbers with commas between"
        raise VoxelError(f"{option.label} takes {expected}, not {text!r}") from None


def _value(operator: Any, option: Option) -> Any:
    given = getattr(operator, option.name)
    if option.kind == "switch":
        return given
    if option.kind == "choice":
        return next(choice.value for choice in option.choices if choice.key == given)
    if option.kind == "lengths":
        return [float(f"{length:.7g}") for length in given] if any(given) else option.default
    if option.kind == "layer":
        return given if operator.properties.is_property_set(option.name) else option.default
    if not given:
        return option.default
    if option.kind in ("number", "numbers"):
        return _typed_numbers(given, option)
    return given.split(",") if option.kind == "names" else given


def values_of(operator: Any, options: dict[str, Option]) -> dict[str, Any]:
    """The operator's properties as `read` and `write` take them."""
    return {name: _value(operator, option) for name, option in options.items()}
