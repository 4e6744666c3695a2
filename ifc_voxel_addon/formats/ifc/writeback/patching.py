"""Write a model into the file it came from, changing only what the user changed.

The steps here are the rows of the manual's table, under "Writing back".
"""

from __future__ import annotations

import numpy as np

from ....model.grid import Grid
from ....model.source import Source
from ....support.diagnostics import note, warning
from ...step.values import Ref
from ..destination import Destination
from ..properties import property_sets, reports
from ..records.attributes import IfcProduct, IfcProductDefinitionShape, IfcRoot, IfcShapeRepresentation
from ..records.entries import GridEntry, entries_of
from ..writing import layer_writing, products
from ..writing.options import DRAFT, Options
from . import strata
from .chains import SHAPE_STEP, Chain, Chains
from .changes import Colours, EditedGrid, originals_of, rewrite_cells


def _remove_property_set(destination: Destination, entry: GridEntry) -> None:
    host = entry.host or 0
    property_sets.detach(destination, host, entry.record)
    for stratum in strata.of_host(destination.document, host) if entry.form == "carrier" else []:
        strata.retire(destination, stratum)


def _replace_property_set(destination: Destination, grid: Grid, entry: GridEntry, options: Options) -> Ref:
    """A grid that the file holds in a property set becomes its host's shape."""
    host, grid, document = Ref(entry.host or 0), grid.handed(), destination.document
    _remove_property_set(destination, entry)
    is_offset_from_host = not np.array_equal(entry.mapping, np.eye(4))
    if is_offset_from_host or EditedGrid(grid, entry).moved:
        destination.move(host, grid.matrix)
    if grid.name != entry.name:
        destination.patch.set(host, IfcRoot.Name, destination.label(grid.name))
    products.add_shape(destination, host, grid, options)
    if document.schema_span and not document.schema.upper().startswith(DRAFT):
        destination.patch.replace_text(document.schema_span, DRAFT.encode())
    text = f"#{entry.record} held {grid.name!r} as a property set; an IfcVoxelGrid replaces it."
    destination.tell(note("property-set-replaced", text, f"#{entry.record}"))
    return host


class _WriteBack:
    def __init__(self, destination: Destination, source: Source, options: Options) -> None:
        self.destination, self.patch, self.options = destination, destination.patch, options
        self.chains = Chains(self.patch)
        self.chain_of = {
            index: self.chains.add(entry, [entry.host, *entry.path, entry.record])
            for index, entry in enumerate(entries_of(source))
            if entry.form == "grid" and entry.host is not None
        }
        self.on_host: dict[Ref, list[tuple[EditedGrid, Chain]]] = {}
        self.reshaped_hosts: set[Ref] = set()  # one of whose grids has gone, or has other cells or sizes

    def _has_siblings(self, chain: Chain) -> bool:
        return len(self.chains.of_host(chain)) > 1

    def must_leave_host(self, index: int, edited: EditedGrid) -> bool:
        """A host has one placement, so one of several grids cannot move with it."""
        return edited.moved and index in self.chain_of and self._has_siblings(self.chain_of[index])

    def delete(self, index: int, entry: GridEntry) -> None:
        """The grid, its layers and its alternate go. The host stays."""
        for layer in [*(layer.record for layer in entry.layers), *entry.refused_layers]:
            self.patch.remove(layer)
        if entry.form != "grid":
            _remove_property_set(self.destination, entry)
        elif chain := self.chain_of.pop(index, None):
            self.reshaped_hosts.add(chain.host)
            self._replace_alternates(chain, products.alternates_in(self.destination, chain.shape), [])
            self.chains.cut(chain)
        else:
            self.patch.remove(entry.record)

    def update(self, index: int, edited: EditedGrid, others_added: bool) -> None:
        chain = self.chain_of.get(index)
        if chain:
            self._move_and_rename(chain.host, edited)
        elif self._needs_host(edited, others_added):
            chain = self._give_host(edited)
        self._write_cells(edited, chain)
        self._write_known_layers(edited)
        self._note(edited)
        if chain:
            reports.write(self.destination, chain.host, edited.grid)
            self.chain_of[index] = chain
            self.on_host.setdefault(chain.host, []).append((edited, chain))
            if edited.reshaped:
                self.reshaped_hosts.add(chain.host)

    def _move_and_rename(self, host: Ref, edited: EditedGrid) -> None:
        if edited.moved:
            self.destination.move(host, edited.host_matrix)
        if edited.renamed:
            self.patch.set(host, IfcRoot.Name, self.destination.label(edited.grid.name))

    def _needs_host(self, edited: EditedGrid, others_added: bool) -> bool:
        """For solids, a place, a name or layers."""
        gets_solids = self.options.alternate != "none"
        # Layers that only their length ties to a grid need a firmer tie once the file has more grids.
        layers_need_tie = bool(edited.kept) and others_added
        has_news = edited.moved or edited.renamed or bool(edited.new_layers)
        return gets_solids or has_news or layers_need_tie or bool(self.options.additions)

    def _give_host(self, edited: EditedGrid) -> Chain:
        destination, entry, grid = self.destination, edited.entry, edited.grid
        host = destination.add_host(products.HOST_TYPE, grid.identity, grid.name, grid.matrix)
        is_sole_item = bool(entry.path) and (
            self.patch.get_refs(entry.path[-1], IfcShapeRepresentation.Items) == [entry.record]
        )
        body = Ref(entry.path[-1]) if is_sole_item else products.add_body(destination, Ref(entry.record))
        shape = destination.add_shape(body)
        self.patch.set(host, IfcProduct.Representation, shape)
        for layer in edited.kept.values():
            layer_writing.assign(destination, Ref(layer.record), host)
        text = f"#{entry.record} had no host; it now has an IfcGeomodel."
        destination.tell(note("host-added", text, f"#{entry.record}"))
        return self.chains.add(entry, [host, shape, body, entry.record])

    def _write_cells(self, edited: EditedGrid, chain: Chain | None) -> None:
        """Other users of a shared grid keep the old one."""
        colours = Colours.of(edited, self.options)
        # A layer cannot say which of a host's several uses of one grid it belongs to.
        layers_need_own_grid = bool(edited.new_layers and chain and self._has_siblings(chain))
        differs_from_other_uses = edited.reshaped or colours.changed or layers_need_own_grid
        if chain and differs_from_other_uses and self.chains.is_shared(chain, chain.grid_step):
            self.chains.make_private(chain, chain.grid_step - 1)
            record = products.add_grid_record(self.destination, edited.grid, edited.record_voxel_size)
            self.chains.divert(chain, chain.grid_step, record)
            colours.write(self.patch, edited.entry, record)
        else:
            rewrite_cells(self.destination, edited, in_standard_form=self.options.alternate != "none")
            if colours.changed:
                colours.write(self.patch, edited.entry, Ref(edited.entry.record))

    def _write_known_layers(self, edited: EditedGrid) -> None:
        for layer in edited.deleted_layers:
            self.patch.remove(layer.record)
        for name, known in edited.kept.items():
            layer_writing.update(self.destination, edited.grid, name, known)

    def _note(self, edited: EditedGrid) -> None:
        entry = edited.entry
        if entry.run_length:
            text = f"The run-length lists of #{entry.record} and its layers are written as standard lists."
            self.destination.tell(note("run-lengths-expanded", text, f"#{entry.record}"))
        for layer in entry.refused_layers if edited.recut else []:
            text = f"#{layer} could not be read and is kept as it was, though its grid has changed."
            self.destination.tell(warning("unread-layer-kept", text, f"#{layer}"))

    def finish_host(self, host: Ref) -> None:
        """Alternates and new layers come last, once the host's shape is settled."""
        members = self.on_host[host]
        _, any_chain = members[0]
        outdated = self._outdated_alternates(any_chain)
        grids = [(edited.grid, edited.to_host) for edited, _ in members]
        self._replace_alternates(
            any_chain, outdated, products.add_alternates(self.destination, grids, self.options)
        )
        for edited, chain in members:
            new = [layer_writing.add(self.destination, edited.grid, name, host) for name in edited.new_layers]
            self._tie_layers(edited, chain, [*(layer.record for layer in edited.kept.values()), *new])

    def _outdated_alternates(self, chain: Chain) -> list[Ref]:
        """New solids replace all earlier ones. Else ours go, and others stay until the grid changes."""
        existing = products.alternates_in(self.destination, chain.shape)
        ours = [solids for solids in existing if products.is_our_alternate(self.destination, solids)]
        if self.options.alternate == "none" and chain.host not in self.reshaped_hosts:
            return ours
        for theirs in (solids for solids in existing if solids not in ours):
            text = (
                f"Another program's solids (#{theirs}) are left out: their grid has changed or has new ones."
            )
            self.destination.tell(warning("solids-left-out", text, f"#{theirs}"))
        return existing

    def _replace_alternates(self, chain: Chain, dropped: list[Ref], added: list[Ref]) -> None:
        if dropped or added:
            self.chains.make_private(chain, SHAPE_STEP)
            listed = IfcProductDefinitionShape.Representations
            kept = [solids for solids in self.patch.get_refs(chain.shape, listed) if solids not in dropped]
            self.patch.set(chain.shape, listed, kept + added)

    def _tie_layers(self, edited: EditedGrid, chain: Chain, layers: list[int]) -> None:
        """Layers follow their grid to a new shape, and their host to a new place."""
        shares_host = len(self.on_host[chain.host]) > 1
        old_ties_may_fail = bool(edited.new_layers) or chain.is_diverted or chain.host in self.reshaped_hosts
        shape = chain.shape if chain.is_diverted else None
        if layers and shares_host and old_ties_may_fail:
            # The host's shape would not say which of its grids the layers belong to.
            shape = self.destination.add_shape(products.add_body(self.destination, chain.grid))
        has_new_place = edited.moved or chain.host != edited.entry.host
        for layer in layers:
            if shape:
                self.patch.set(layer, IfcProduct.Representation, shape)
            if has_new_place:
                place = self.patch.get(chain.host, IfcProduct.ObjectPlacement)
                self.patch.set(layer, IfcProduct.ObjectPlacement, place)


def write_back(destination: Destination, source: Source, grids: list[Grid], options: Options) -> list[Ref]:
    """Grids that do not stand for one of the file's become new products.

    Returns the grids' hosts; for additions, every grid has one.
    """
    entries = entries_of(source)
    work = _WriteBack(destination, source, options)
    originals = originals_of(source, grids)
    added = [grid for grid in grids if grid not in originals.values()]
    edits = {n: EditedGrid(grid, entries[n]) for n, grid in originals.items() if entries[n].form == "grid"}
    leaving = [index for index, edited in edits.items() if work.must_leave_host(index, edited)]
    for index, entry in enumerate(entries):
        if index in leaving:
            del edits[index]
            added.append(originals[index])
            text = (
                f"{entry.name!r} was moved apart from the other grids of #{entry.host}; it is a new product."
            )
            destination.tell(note("grid-left-host", text, f"#{entry.host}"))
            work.delete(index, entry)
        elif index not in originals:
            text = f"{entry.name!r} (#{entry.record}) is not exported; it and its layers are left out."
            destination.tell(warning("grid-left-out", text, f"#{entry.record}"))
            work.delete(index, entry)
    for index, edited in sorted(edits.items()):
        work.update(index, edited, others_added=bool(added))
    for host in work.on_host:
        work.finish_host(host)
    host_of = {originals[index]: chain.host for index, chain in work.chain_of.items()}
    for index, grid in originals.items():
        if entries[index].form != "grid":
            host_of[grid] = _replace_property_set(destination, grid, entries[index], options)
    host_of |= {grid: products.add_product(destination, grid, options) for grid in added}
    work.chains.finish()
    return [host_of[grid] for grid in grids if grid in host_of]
