"""Add grids to another program's project, in place of the grounds that an earlier export added."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...model import placing
from ...model.grid import Grid
from ...model.site import Model
from ...support.arrays import Array
from ...support.diagnostics import deliver, note, warning
from ...support.errors import VoxelError, naming
from ..step.document import Document
from ..step.values import Ref
from . import labels
from .destination import Destination
from .loading import load
from .records import guids
from .records.attributes import IfcRoot
from .records.entries import global_id
from .records.findings import IfcFindings
from .records.project_records import read_project
from .writeback import grounds
from .writing.options import DRAFT, RELEASED, Options, schema_of

_PLACEMENTS_SAMPLED = 200


def _schema(document: Document, asked: str) -> str:
    schema = schema_of(document)
    if schema is None or schema not in RELEASED:
        stated = document.schema or "no schema"
        raise VoxelError(f"grids can be added to IFC4X3 and IFC4, and this is {stated}")
    if asked not in (DRAFT, schema):
        raise VoxelError(f"the project is {schema}, and cannot be written as {asked}")
    if not document.of_type("IFCPROJECT"):
        raise VoxelError("the file has no IfcProject")
    return schema


def _landmarks(destination: Destination) -> list[Array]:
    """Some points where the project has things."""
    placements = destination.document.of_type("IFCLOCALPLACEMENT")
    points = [np.zeros((1, 3))]
    for placement in placements[:: 1 + len(placements) // _PLACEMENTS_SAMPLED]:
        with suppress(VoxelError):
            points.append(destination.placements.matrix(placement)[None, :3, 3])
    return points


def open_project(
    path: Path, model: Model, options: Options, seed: str
) -> tuple[Destination, Options, list[Grid]]:
    """Return the project at `path`, the options in its schema, and the model's grids in its coordinates."""
    with naming(path):
        file, findings = load(path), IfcFindings()
        document = Document(file.text)
        options = replace(options, schema=_schema(document, options.schema))
        project = read_project(document, findings)
        destination = Destination(document, project, seed)
        deliver([*file.notes, *(found.in_file(path.name) for found in findings.warnings)], destination.notes)
        extent = np.concatenate([grid.extent() for grid in model.grids] or model.landmarks())
        landmarks = _landmarks(destination)
        way = placing.conversion("The ground", extent, model.frame, project, landmarks, model.grid_files)
    deliver([] if model.grids else way.warnings, destination.notes)
    grids = []
    for grid in model.grids:
        fitted = way.for_rigid(f"Grid {grid.name!r}", grid.extent())
        deliver(fitted.warnings, destination.notes)
        grids.append(grid.converted(fitted))
    destination.from_model, destination.conversion = way.matrix, way
    if not way.between_maps and abs((scale := np.cbrt(np.linalg.det(way.matrix))) - 1) > 1e-9:
        text = f"By the map's scale, lengths in the project are {scale:.8g} times the model's."
        destination.tell(note("map-scale", text))
    return destination, options, grids


def add_grids(destination: Destination, grids: list[Grid], options: Options) -> list[Ref]:
    """Write grids into the project, and return their hosts.

    A grid takes over our earlier ground with its GlobalId, else the one with its name. Grounds that were
    added together with such a one go, and the others stay.
    """
    document = destination.document
    names = {host: document[host].text(IfcRoot.Name) for host in grounds.our_hosts(document)}
    by_id = {global_id(document, host): host for host in names}
    host_of = {grid: by_id.pop(key) for grid in grids if (key := guids.of_identity(grid.identity)) in by_id}
    by_name = {names[host]: host for host in by_id.values()}
    for grid in grids:
        if grid not in host_of and (host := by_name.pop(labels.cut(grid.name), None)):
            host_of[grid] = host
            text = f"The project's earlier {names[host]!r} (#{host}) is replaced."
            destination.tell(note("ground-replaced", text, f"#{host}"))

    def exports_of(*hosts: Ref) -> set[Ref]:
        """Each export puts its products into the site with a relationship of its own."""
        return {n for host in hosts for n in document.referrers(host, "IFCRELCONTAINEDINSPATIALSTRUCTURE")}

    outdated = exports_of(*host_of.values())
    replaced = [host for host in names if host in host_of.values() or exports_of(host) & outdated]
    for host in (host for host in names if host not in replaced):
        text = (
            f"{names[host]!r} (#{host}), which was added earlier, stays beside the new ground. "
            "If the new ground is to replace it, give the grid that name."
        )
        destination.tell(warning("earlier-ground-stays", text, f"#{host}"))
    return grounds.write(destination, replaced, host_of, grids, options)
