"""Read all the grids of a STEP file."""

from __future__ import annotations

from contextlib import closing

import numpy as np

from ....model.grid import Grid
from ....model.site import Model
from ....model.source import Link, Source
from ....support import progress
from ....support.diagnostics import warning
from ....support.errors import NothingFound, VoxelError
from ...step.document import Document
from ...step.record import Record
from ...step.values import Ref
from .. import index_cache, labels
from ..kernel.process import Kernel
from ..properties import carrier, density, legends, property_sets, reports
from ..records import appearance, grid_uses, placement, voxel_grid
from ..records.attributes import IfcProduct, IfcRelDefinesByProperties, IfcRoot
from ..records.entries import GridEntry, as_memos, identities, occupancy_fingerprint
from ..records.findings import FileBudget, IfcFindings, check_grid_count
from ..records.project_records import read_project
from .layer_reading import FoundGrid, LayerReader

_MOST_UNREADABLE_NAMED = 5
_PLACEMENT_SECONDS = 20.0


def _may_hold_a_grids_properties(document: Document) -> bool:
    """Far quicker than parsing the property sets of many boreholes or elements."""
    text = bytes(document.text).translate(None, b"\r\n").lower()
    return any(name.lower().encode() in text for name in (carrier.PROPERTY_SET, density.PROPERTY_SET))


class _GridReader:
    def __init__(self, document: Document, kernel: Kernel) -> None:
        self.document = document
        self.findings = IfcFindings()
        self.budget = FileBudget()
        self.project = read_project(document, self.findings)
        self.unit = self.project.length_unit
        self.placements = placement.Placements(document, self.unit, kernel, self.findings)
        self.found: list[FoundGrid] = []

    def _keep(self, grid: Grid, entry: GridEntry) -> None:
        check_grid_count(len(self.found) + 1)
        grid = grid.unscaled()
        grid.check()
        if entry.host and not grid.report:
            with self.findings.refusing(entry.host, "its report"):
                grid.report = reports.read(self.document, entry.host, self.unit)
        entry.name, entry.matrix, entry.voxel_size = grid.name, grid.matrix.tolist(), list(grid.voxel_size)
        self.found.append(FoundGrid(grid, entry))

    def read_grid(self, number: Ref) -> None:
        document = self.document
        cells = voxel_grid.read(document[number], self.unit, self.findings, self.budget)
        fingerprint = occupancy_fingerprint(cells.occupancy)
        uses = grid_uses.find(document, number)
        check_grid_count(len(self.found) + len(uses))
        self.budget.spend(cells.occupancy.size * (len(uses) - 1))
        for use, (host, path) in enumerate(uses):
            with self.findings.refusing(number, "a voxel grid" + (f" of #{host}" if len(uses) > 1 else "")):
                mapping = np.eye(4)
                for item in grid_uses.mapped_items(path):
                    mapping = mapping @ placement.mapping(document, item, self.unit)
                matrix = self.placements.matrix(grid_uses.placement_of(document, (host, path))) @ mapping
                name = (document[host].text(IfcRoot.Name) if host else None) or f"Voxel grid {int(number)}"
                grid = Grid(
                    name,
                    cells.occupancy.copy("F") if use else cells.occupancy,
                    tuple(cells.voxel_size),
                    matrix,
                )
                with self.findings.refusing(number, "its style"):
                    grid_uses.check(document, number, (host, path), self.findings)
                    grid.colour = appearance.style_colour(
                        document, [number, *grid_uses.mapped_items(path)[::-1]]
                    )
                    grid.collections = appearance.presentation_layers(document, [number, *path[::-1]])
                entry = GridEntry(
                    "grid", int(number), host and int(host), list(map(int, path)), mapping.tolist()
                )
                entry.fingerprint, entry.run_length = fingerprint, cells.run_length
                self._keep(grid, entry)

    def read_layers(self) -> None:
        reader = LayerReader(self.document, self.found, self.findings, self.budget)
        for number in self.document.of_type(*grid_uses.LAYER_TYPES) if self.found else []:
            progress.report("Reading layers")
            with self.findings.refusing(number, "a layer"):
                reader.read(self.document[number])

    def read_colour_maps(self) -> None:
        for found in self.found:
            grid, entry = found.grid, found.entry
            for number in self.document.referrers(entry.record, appearance.COLOUR_MAP)[:1]:
                with self.findings.refusing(number, "a colour map"):
                    appearance.read_colour_map(self.document, self.document[number], grid)
                    entry.colour_map = int(number)
                    entry.colour_fingerprint = appearance.colour_fingerprint(
                        *appearance.cell_colours(grid, grid.colouring_layer())
                    )
                    for layer in entry.layers:
                        layer.legend = legends.to_json(grid.layers[layer.name])

    def read_property_sets(self) -> None:
        document = self.document
        hosts = document.of_type("IFCGEOMODEL")
        if not self.found and _may_hold_a_grids_properties(document):
            # Only a file that has nothing else is worth a look at every property set.
            hosts = [
                host
                for n in document.of_type(property_sets.RELATION)
                for host in document[n].refs(IfcRelDefinesByProperties.RelatedObjects)
            ]
        for host in dict.fromkeys(hosts):
            with self.findings.refusing(host, "its property sets"):
                for property_set in property_sets.named(
                    document, host, carrier.PROPERTY_SET, density.PROPERTY_SET
                ):
                    with self.findings.refusing(property_set.number, "a voxel property set"):
                        self._read_property_set(document[host], property_set)

    def _read_property_set(self, host: Record, property_set: Record) -> None:
        properties = property_sets.Properties(self.document, property_set)
        if (property_set.text(IfcRoot.Name) or "").lower() == carrier.PROPERTY_SET.lower():
            form, grid = "carrier", carrier.read(properties, self.budget)
        else:
            form, grid = "density", density.read(self.document, host, properties, self.unit)
            self.budget.spend(9 * grid.occupancy.size)
        entry = GridEntry(form, int(property_set.number), int(host.number), [], grid.matrix.tolist())
        if (name := host.text(IfcRoot.Name)) and name != labels.cut(grid.name):
            grid.name = name
        grid.name = grid.name or f"Voxel grid {int(property_set.number)}"
        grid.matrix = self.placements.matrix(host.ref(IfcProduct.ObjectPlacement)) @ grid.matrix
        self._keep(grid, entry)


def read_step(data: bytes, name: str) -> Model:
    """Return the grids in the STEP text of the file `name`, with that text as their source."""
    progress.report("Indexing records")
    document = Document(data)
    check_grid_count(len(document.of_type(voxel_grid.TYPE)))
    with closing(Kernel(document, _PLACEMENT_SECONDS)) as kernel:
        reader = _GridReader(document, kernel)
        for number in document.of_type(voxel_grid.TYPE):
            progress.report("Reading cells")
            with reader.findings.refusing(number, "a voxel grid"):
                reader.read_grid(number)
        reader.read_layers()
        reader.read_colour_maps()
        reader.read_property_sets()
    findings = reader.findings
    unreadable = [
        warning(
            "not-loaded",
            f"Line {document.line_of(position)} cannot be read as a record "
            "(is a semicolon missing?); it is kept as it is.",
        )
        for position in document.index.unreadable[:_MOST_UNREADABLE_NAMED].tolist()
    ]
    if not reader.found:
        if causes := [*findings.refusals, *unreadable]:
            raise VoxelError(f"no voxel grid can be read: {causes[0]}")
        raise NothingFound("the file holds no voxel grid")
    entries = [found.entry for found in reader.found]
    source = Source(name, lambda: data, as_memos(entries))
    index_cache.remember(source, document)
    for index, (found, identity) in enumerate(zip(reader.found, identities(document, entries))):
        found.grid.link, found.grid.identity = Link(source, index), identity
    grids = [found.grid for found in reader.found]
    return Model(grids, reader.project, [*findings.warnings, *unreadable], list(findings.remarks), source)
