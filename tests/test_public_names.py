"""What scripts call says what it does, takes and returns."""

import inspect
import re
import typing

import pytest

import ifc_voxel_addon as voxel
from ifc_voxel_addon.blender import scene

SELF_EVIDENT = ("context", "obj", "given")


def offered(module):
    """Its `__all__`, or else what it defines without an underscore."""
    defined = (
        name for name, found in vars(module).items() if getattr(found, "__module__", "") == module.__name__
    )
    for name in getattr(module, "__all__", None) or [name for name in defined if name[0] != "_"]:
        found = getattr(module, name)
        if inspect.ismodule(found):
            yield from offered(found)
        elif inspect.isfunction(found) or inspect.isclass(found):
            yield found


def methods(kind):
    for name, found in vars(kind).items():
        found = (
            getattr(found, "fget", None) or getattr(found, "__func__", None) or getattr(found, "func", found)
        )
        if name[0] != "_" and inspect.isfunction(found):
            yield found


PUBLIC = list(dict.fromkeys([*offered(voxel), *offered(scene)]))
METHODS = [method for kind in filter(inspect.isclass, PUBLIC) for method in methods(kind)]


def faults_of(public):
    typing.get_type_hints(public)
    text = vars(public).get("__doc__") if inspect.isclass(public) else public.__doc__
    if not text or text.startswith(f"{public.__name__}("):
        yield "has no docstring"
    elif inspect.isfunction(public):
        parameters = inspect.signature(public).parameters
        if any(each.kind is each.VAR_KEYWORD for each in parameters.values()):
            yield "takes unnamed options"
        refers_to_another = re.search(
            r"(arguments|options|parameters)[^.]* `[\w.]+`|what `[\w.]+` (would|does)", text
        )
        unnamed = [
            name
            for name in parameters
            if name not in SELF_EVIDENT and not re.search(rf"\b{name}s?\b", text, re.I)
        ]
        if public in PUBLIC and unnamed and not refers_to_another:
            yield f"does not explain {', '.join(unnamed)}"


@pytest.mark.parametrize("names", [PUBLIC, METHODS], ids=["functions and classes", "methods"])
def test_each_has_a_docstring_a_signature_and_working_hints(names):
    assert len(names) > 50
    assert [
        f"{each.__module__}.{each.__qualname__} {fault}" for each in names for fault in faults_of(each)
    ] == []
