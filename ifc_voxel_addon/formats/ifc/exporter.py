"""Turn a model into IFC records: in another project, in its source file, or in a new file."""

from __future__ import annotations

import zlib
from contextlib import closing
from dataclasses import dataclass, replace

from ...analysis import splitting
from ...model.frame import Project
from ...model.grid import Grid
from ...model.site import Model
from ...model.source import Source
from ...support import progress
from ...support.errors import VoxelError
from ...support.limits import MAX_GRIDS
from ..common.selection import LACKS_THE_REST
from ..step.document import Document
from ..step.values import Ref
from . import inventory, joining, predecessors
from .destination import Destination
from .index_cache import document_of
from .properties import density
from .records.entries import entries_of, entry_of, global_id
from .records.findings import Findings
from .records.project_records import read_project
from .writeback import additions, grounds, patching
from .writeback.leftovers import tidy
from .writing import header, products, released
from .writing.options import DRAFT, Options, schema_of
from .writing.skeleton import skeleton


def added_ground(grid: Grid) -> str:
    """Its name among the contents of a project that it was added to."""
    return f"ground {grid.identity}"


@dataclass
class Export:
    """A file that is ready to be turned into text."""

    destination: Destination
    options: Options
    grids: list[Grid]  # as they are written
    sources: dict[Source, Document]
    base: Source | None  # the one that is written back
    taken_over: dict[Grid, Ref]  # the hosts of earlier grounds in the project that is added to

    def contents(self) -> frozenset[str]:
        """Names for what it holds beside the grids' solids."""
        names = ["cells"] if self.options.holds_cells else []
        names += [addition.property_set for addition in self.options.additions]
        if self.base:
            names.append(f"records of {self.base.identity}")
        if self.options.into:
            names.append(f"project {zlib.crc32(self.destination.document.data)}")
            names += map(added_ground, self.grids)
        return frozenset(names)


def can_write_back(source: Source, document: Document, options: Options) -> bool:
    forms = {entry.form for entry in entries_of(source)}
    if options.property_set or options.into:
        return False
    if options.schema != DRAFT:
        return schema_of(document) == options.schema and forms == {"carrier"}
    # IFC 4.4 extends 4.3, so only an older file cannot be turned into it by a change of name.
    return schema_of(document) in (DRAFT, "IFC4X3") or forms == {"grid"}


def _earlier_ids(grid: Grid, documents: dict[str, Document]) -> products.Earlier:
    if not grid.link:
        return {}
    document, entry = documents[grid.link.source.identity], entry_of(grid.link.source, grid.link.index)
    records: dict[str | None, int | None] = {name: layer.record for name, layer in grid.layers.items()}
    records[None] = entry.host
    return {name: global_id(document, number) for name, number in records.items()}


def _add_to_new_file(
    destination: Destination, grid: Grid, options: Options, earlier: products.Earlier
) -> Ref:
    if options.property_set:
        grid, host_type = grid.handed(), released.host_type(options.schema)
        host = destination.add_host(host_type, grid.identity, grid.name, grid.matrix, earlier.get(None))
        by = options.by if options.by in grid.layers else None
        density.write(destination, host, grid, by, options.property_set)
        return host
    if options.schema == DRAFT:
        return products.add_product(destination, grid, options, earlier)
    return released.add_product(destination, grid, options, earlier.get(None))


def _project_of(model: Model, documents: dict[str, Document]) -> Project:
    """A scene that was stored with format version 1 has the site's position only in its source."""
    if model.project.site_position or not model.source:
        return model.project
    stated = read_project(documents[model.source.identity], Findings())
    return replace(model.project, site_position=stated.site_position)


def _chains(grids: list[Grid], options: Options, notes: list[str]) -> list[list[Grid]]:
    """For each grid, the grids that are written for it."""
    if not options.split:
        lists_every_cell = options.schema == DRAFT
        for grid in filter(splitting.is_nearly_empty, grids if lists_every_cell else []):
            notes.append(
                f"{grid.name!r} has {grid.occupied:,} occupied cells of {grid.occupancy.size:,}, "
                "so its list is nearly all empty flags. "
                "The option Split Sparse Grids (split, --split) writes a chain of tight grids instead."
            )
        return [[grid] for grid in grids]
    chains = list(map(splitting.split, grids))
    if sum(map(len, chains)) > MAX_GRIDS:
        raise VoxelError(f"splitting gives more than the limit of {MAX_GRIDS:,} grids")
    for grid, chain in zip(grids, chains):
        if len(chain) > 1:
            notes.append(f"{grid.name!r} is written as {len(chain):,} tight grids.")
        if chain != [grid] and any(layer.dense for layer in grid.layers.values()):
            notes.append(f"Values in the empty cells that splitting cuts from {grid.name!r} are left out.")
    return chains


def _left_out(source: Source, document: Document, destination: Destination, options: Options) -> list[str]:
    """What another file lacks of a source: its objects and property sets, apart from the grids' own."""
    own = inventory.records_of(entries_of(source))
    others = inventory.others(document, inventory.remade(document, own, options))
    missing = (number for key, number in others.items() if not destination.has_id(key))
    listed = inventory.summary(document, inventory.objects_among(document, missing))
    notes = [f"Left out of {source.name}: {listed}, and their relationships."] if listed else []
    return [*notes, *(note for note in source.notes if note.endswith(LACKS_THE_REST))]


def _check(model: Model, options: Options) -> None:
    if not model.grids:
        raise VoxelError("there is no grid to write")
    for grid in model.grids:
        grid.check()
    if options.by and not any(options.by in grid.layers for grid in model.grids):
        model.grids[0].layer(options.by)


def _finish(destination: Destination, hosts: list[Ref], options: Options) -> None:
    for addition in options.additions:
        additions.add(destination, addition, hosts, replace(options, schema=options.written_schema))
    tidy(destination.patch)
    header.mend_view(destination, options)
    if destination.patch.drops_signature:
        destination.notes.append("The SIGNATURE section no longer matches the file and is left out.")


def prepare(model: Model, name: str, options: Options, afresh: bool) -> Export:
    """`afresh` asks for a new file even where the source could be written back."""
    _check(model, options)
    linked = [grid.link.source for grid in model.grids if grid.link]
    sources = {source.identity: source for source in [*linked, *filter(None, [model.source])]}
    progress.report("Indexing the source file")
    documents = {identity: document_of(source) for identity, source in sources.items()}
    base, seed, grids = model.source, model.grids[0].identity, model.grids
    if base and (afresh or not can_write_back(base, documents[base.identity], options)):
        base = None
    if options.into:
        destination, options = joining.open_project(options.into, model, options)
        grids = [replace(grid, matrix=destination.from_model @ grid.matrix) for grid in grids]
    elif base:
        destination = Destination(documents[base.identity], model.project, seed)
    else:
        destination = skeleton(_project_of(model, documents), name, options, seed)
    chains = _chains([grid.unscaled() for grid in grids], options, destination.notes)
    grids = [grid for chain in chains for grid in chain]
    taken_over: dict[Grid, Ref] = {}
    with closing(destination.kernel):
        if options.into:
            replaced, taken_over = predecessors.find(destination, grids)
            hosts = grounds.write(destination, replaced, taken_over, grids, options)
        elif base:
            write_back = patching.write_back if options.schema == DRAFT else grounds.write_back
            hosts = write_back(destination, base, grids, options)
        else:
            hosts = [
                _add_to_new_file(destination, grid, options, _earlier_ids(grid, documents)) for grid in grids
            ]
        first_pieces = {chain[0] for chain in chains}
        _finish(destination, [host for grid, host in zip(grids, hosts) if grid in first_pieces], options)
    for identity, source in sources.items():
        is_base = base is not None and identity == base.identity
        destination.notes += (
            source.notes if is_base else _left_out(source, documents[identity], destination, options)
        )
    by_source = {source: documents[identity] for identity, source in sources.items()}
    return Export(destination, options, grids, by_source, base, taken_over)
