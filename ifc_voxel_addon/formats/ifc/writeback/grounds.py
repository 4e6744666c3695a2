"""Write grids into a file of a released schema. A ground is a host with its strata and its carried grid."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ....model.grid import Grid
from ....model.source import Source
from ....support.diagnostics import warning
from ...step.document import Document
from ...step.values import Ref
from .. import labels
from ..destination import Destination
from ..properties import carrier, property_sets, reports
from ..records.attributes import IfcProduct, IfcRelAggregates, IfcRoot, IfcShapeRepresentation
from ..records.entries import entries_of, global_id
from ..writing import released, solids
from ..writing.options import RELEASED, Options
from . import removal, strata
from .changes import originals_of


class _Ground:
    def __init__(self, destination: Destination, host: Ref) -> None:
        self.destination, self.document, self.host = destination, destination.document, host
        self.name = self.document[host].text(IfcRoot.Name) or ""
        self.strata = strata.of_host(self.document, host)
        sets = property_sets.named(self.document, host, carrier.PROPERTY_SET)
        self.carried = property_sets.Properties(self.document, sets[0]) if sets else None

    def delete(self) -> None:
        """The host stays only where it has something of other programs."""
        destination, document = self.destination, self.document
        if self.carried or any(stratum.has_cells for stratum in self.strata):
            text = f"{self.name!r} (#{self.host}) is left out: the exported grids replace it."
            destination.tell(warning("grid-left-out", text, f"#{self.host}"))
        self._drop_carrier()
        gone = [stratum for stratum in self.strata if not strata.retire(destination, stratum)]
        has_parts = len(gone) < len(strata.parts_of(document, self.host))
        has_shape = document[self.host].ref(IfcProduct.Representation) is not None
        if not (has_parts or has_shape or removal.has_their_data(document, self.host)):
            removal.remove_product(destination, self.host)

    def _drop_carrier(self) -> None:
        if self.carried:
            property_sets.detach(self.destination, self.host, self.carried.number)

    def _follow_layers(self, grid: Grid) -> None:
        """One layer that has gone, and one that is new at its place, count as renamed."""
        old, new = carrier.layer_names(self.carried) if self.carried else [], list(grid.layers)
        renamed = {was: now for was, now in zip(old, new) if was not in new and now not in old}
        for stratum in self.strata:
            stratum.layer = renamed.get(stratum.layer, stratum.layer)

    def _divided_by(self) -> str | None:
        return next((stratum.layer for stratum in self.strata if stratum.has_cells), None)

    def _has_solids_as_asked(self, grid: Grid, options: Options) -> bool:
        document, layer = self.document, options.dividing_layer(grid)
        bodies = [body for stratum in self.strata for body in strata.bodies(document, stratum.element)]
        kinds = {document[body].text(IfcShapeRepresentation.RepresentationType) for body in bodies} or {None}
        has_voids = bool(document.of_type("IFCFACETEDBREPWITHVOIDS"))
        return (
            self._divided_by() == (layer.name if layer else "")
            and kinds == {solids.REPRESENTATION_TYPES.get(options.alternate)}
            and (options.alternate != "brep" or has_voids == (options.voids == "keep"))
        )

    def _follow_place_and_name(self, grid: Grid) -> bool:
        """Returns whether the grid has moved."""
        destination = self.destination
        if labels.cut(grid.name) != self.name:
            destination.patch.set(self.host, IfcRoot.Name, destination.label(grid.name))
        place = destination.placements.matrix(self.document[self.host].ref(IfcProduct.ObjectPlacement))
        if np.allclose(grid.matrix, place, rtol=1e-15, atol=1e-9):
            return False
        destination.move(self.host, grid.matrix)
        return True

    def update(self, grid: Grid, options: Options) -> None:
        destination = self.destination
        grid = replace(grid.handed(), identity=global_id(self.document, self.host))
        self._follow_layers(grid)
        if options.by is None:
            options = replace(options, by=self._divided_by())
        moved = self._follow_place_and_name(grid)
        texts = carrier.texts(grid) if options.carrier else None
        is_unchanged = bool(texts and self.carried and carrier.holds(self.carried, texts))
        with destination.guids.seeded(grid.identity):
            if moved or not is_unchanged or not self._has_solids_as_asked(grid, options):
                strata.update(destination, self.host, grid, self.strata, options)
            reports.write(destination, self.host, grid)
            if texts is None:
                self._drop_carrier()
                released.note_uncarried(destination, grid)
            elif not is_unchanged:
                property_sets.add_versioned(destination, self.host, carrier.PROPERTY_SET, texts)


def write(
    destination: Destination,
    replaced: list[Ref],
    host_of: dict[Grid, Ref],
    grids: list[Grid],
    options: Options,
) -> list[Ref]:
    """Of the `replaced` hosts, those that no grid takes over go. Returns the grids' hosts."""
    for host in replaced:
        if host not in host_of.values():
            _Ground(destination, host).delete()
    for grid, host in host_of.items():
        _Ground(destination, host).update(grid, options)
    return [host_of.get(grid) or released.add_product(destination, grid, options) for grid in grids]


def write_back(destination: Destination, source: Source, grids: list[Grid], options: Options) -> list[Ref]:
    """Into the file that the grids were read from. Returns their hosts."""
    read_hosts = [Ref(entry.host or 0) for entry in entries_of(source)]
    host_of = {grid: read_hosts[index] for index, grid in originals_of(source, grids).items()}
    return write(destination, list(dict.fromkeys(read_hosts)), host_of, grids, options)


def our_hosts(document: Document) -> list[Ref]:
    """The hosts of all the grounds that we have written, carried or not."""
    valued = property_sets.products_with(document, property_sets.OF_A_VALUE)
    relations = (document[n] for product in valued for n in document.referrers(product, "IFCRELAGGREGATES"))
    wholes = (relation.required_ref(IfcRelAggregates.RelatingObject) for relation in relations)
    found = dict.fromkeys([*property_sets.products_with(document, carrier.PROPERTY_SET), *wholes])
    return [product for product in found if document.type_of(product) in map(released.host_type, RELEASED)]
