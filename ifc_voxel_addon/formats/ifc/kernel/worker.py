"""Runs IfcOpenShell for `process.py`. It is a script: it imports nothing of the package."""

import os
import pickle
import re
import sys
from typing import Any


def _geometry(job: str, text: str, number: int) -> Any:
    import ifcopenshell.geom

    file = ifcopenshell.file.from_string(text)
    settings = ifcopenshell.geom.settings()
    if job == "lines":
        settings.set("dimensionality", ifcopenshell.ifcopenshell_wrapper.CURVES)
    ifcopenshell.get_log()
    try:
        shape = ifcopenshell.geom.create_shape(settings, file.by_id(number))
    except RuntimeError as error:
        # The log has the cause; the exception says only that it failed.
        logged = re.search(r"\[error\](?: \[.*?\])* (.+)", ifcopenshell.get_log(), re.I)
        raise RuntimeError(logged[1].rstrip(":") if logged else error) from None
    if job == "placement":
        return list(shape.matrix)
    return list(shape.geometry.verts), list(shape.geometry.edges if job == "lines" else shape.geometry.faces)


def _described(kind: Any) -> tuple[str, int, str]:
    """A type's base, its depth of lists, and its name."""
    depth, type_name = 0, ""
    while True:
        if aggregation := kind.as_aggregation_type():
            depth, kind = depth + 1, aggregation.type_of_element()
        elif simple := kind.as_simple_type():
            return simple.declared_type(), depth, type_name
        else:
            declared = kind.as_named_type().declared_type()
            type_name = type_name or declared.name()
            if not declared.as_type_declaration():
                base = "entity" if declared.as_entity() else "select" if declared.as_select_type() else "enum"
                return base, depth, declared.name()
            kind = declared.as_type_declaration().declared_type()


def _entity(declared: Any) -> dict[str, Any]:
    return {
        "name": declared.name(),
        "supertype": declared.supertype().name() if declared.supertype() else None,
        "attributes": [
            (attribute.name(), *_described(attribute.type_of_attribute()))
            for attribute in declared.attributes()
        ],
        "derived": list(declared.derived()),
        "inverses": {
            attribute.name(): attribute.attribute_reference().name()
            for attribute in declared.all_inverse_attributes()
        },
    }


def _schema(name: str) -> tuple[dict[str, Any], dict[str, Any]]:
    """The entities and the defined types, by their names in capitals."""
    from ifcopenshell import ifcopenshell_wrapper

    entities, types = {}, {}
    for declared in ifcopenshell_wrapper.schema_by_name(name).declarations():
        if entity := declared.as_entity():
            entities[declared.name().upper()] = _entity(entity)
        elif defined := declared.as_type_declaration():
            base, depth, _ = _described(defined.declared_type())
            types[declared.name().upper()] = base, depth, declared.name()
    return entities, types


def _answer(job: str, *arguments: Any) -> tuple[str, Any]:
    try:
        import ifcopenshell  # noqa: F401
    except Exception as error:
        # Its own message blames the platform; the first error has the cause.
        return "unavailable", str(error.__context__ or error)
    try:
        return "done", _schema(*arguments) if job == "schema" else _geometry(job, *arguments)
    except Exception as error:
        return "failed", str(error)


def main() -> None:
    # The kernel prints to standard output, so answers go down a private copy of it.
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    sys.path[:] = pickle.load(sys.stdin.buffer)
    while sys.stdin.buffer.peek(1):  # type: ignore[union-attr]
        pickle.dump(_answer(*pickle.load(sys.stdin.buffer)), answers)
        answers.flush()


if __name__ == "__main__":
    main()
