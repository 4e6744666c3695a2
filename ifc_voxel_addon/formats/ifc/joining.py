"""Open another program's project for grids to be added, and find their place in its coordinates."""

from __future__ import annotations

from contextlib import suppress
from pathlib import Path

import numpy as np

from ...model.frame import Project
from ...model.site import Model
from ...support.arrays import Array, transformed
from ...support.errors import VoxelError, naming
from ..step.document import Document
from .destination import Destination
from .loading import load
from .records.findings import Findings
from .records.project_records import read_project
from .writing.options import DRAFT, RELEASED, Options, schema_of

_SAME_SITE = 50_000.0  # metres
_PLACEMENTS_SAMPLED = 200


def _schema(document: Document, asked: str) -> str:
    schema = schema_of(document)
    if schema is None or schema not in RELEASED:
        raise VoxelError(
            f"grids can be added to IFC4X3 and IFC4, and this is {document.schema or 'no schema'}"
        )
    if asked not in (DRAFT, schema):
        raise VoxelError(f"the project is {schema}, and cannot be written as {asked}")
    if not document.of_type("IFCPROJECT"):
        raise VoxelError("the file has no IfcProject")
    return schema


def _landmarks(destination: Destination) -> Array:
    """Some points where the project has things."""
    placements = destination.document.of_type("IFCLOCALPLACEMENT")
    points = [np.zeros(3)]
    for placement in placements[:: 1 + len(placements) // _PLACEMENTS_SAMPLED]:
        with suppress(VoxelError):
            points.append(destination.placements.matrix(placement)[:3, 3])
    return np.array(points)


def _from_model(model: Model, project: Project, destination: Destination) -> tuple[Array, str | None]:
    """From the model's coordinates to the project's; and a note if that is a guess."""
    mine, theirs = model.project.georeference, project.georeference
    if model.project.shares_map_with(project) or not (mine or theirs):
        return model.project.to_coordinates_of(project), None
    corner, landmarks = model.grids[0].matrix[:3, 3], _landmarks(destination)
    by_map = np.linalg.solve(project.to_map(), model.project.to_map())
    is_near_directly, is_near_by_map = (
        np.linalg.norm(landmarks - point, axis=1).min() < _SAME_SITE
        for point in (corner, transformed(by_map, corner))
    )
    if mine and theirs:
        names = f"project is in {theirs.name} and the model in {mine.name}"
        if not is_near_by_map:
            raise VoxelError(f"the {names}; nothing is transformed between CRSs")
        return by_map, f"The {names}; they are taken to be the same map."
    unnamed, crs = ("project", mine) if mine else ("model", theirs)
    assert crs is not None
    if is_near_by_map and not is_near_directly:
        return by_map, f"The {unnamed} names no CRS; its coordinates are taken to be in {crs.name}."
    return np.eye(
        4
    ), f"The {unnamed} names no CRS; the model's local coordinates are taken to be the project's."


def open_project(path: Path, model: Model, options: Options) -> tuple[Destination, Options]:
    """The options that are returned have the project's schema."""
    with naming(path):
        text, notes, *_ = load(path)
        document, findings = Document(text), Findings()
        options = options.in_schema(_schema(document, options.schema))
        project = read_project(document, findings)
        destination = Destination(document, project, model.grids[0].identity)
        destination.notes += [*notes, *(f"In {path.name}, {warning}" for warning in findings.warnings)]
        destination.from_model, guess = _from_model(model, project, destination)
    destination.notes += [guess] if guess else []
    scale = np.cbrt(np.linalg.det(destination.from_model))
    if abs(scale - 1) > 1e-9:
        destination.notes.append(
            f"By the map's scale, lengths in the project are {scale:.8g} times the model's."
        )
    return destination, options
