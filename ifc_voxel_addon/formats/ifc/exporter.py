"""Turn a model into IFC records: in another project, in its source file, or in a new file."""

from __future__ import annotations

from contextlib import closing, suppress
from dataclasses import replace

from ...analysis import splitting
from ...model.frame import Project
from ...model.grid import Grid, unique_name
from ...model.mesh import Mesh
from ...model.site import Model
from ...model.source import Source
from ...support import progress
from ...support.diagnostics import Diagnostic, note, warning
from ...support.errors import VoxelError
from ...support.limits import MAX_GRIDS
from ..step.document import Document
from ..step.values import Ref
from . import projects
from .boreholes import reader as hole_reader
from .boreholes import writer as hole_writer
from .destination import Destination
from .index_cache import document_of
from .loading import listed
from .properties import density, property_sets
from .records import guids
from .records.attributes import IfcRelAggregates, IfcRoot
from .records.entries import entries_of, entry_of, global_id
from .records.findings import IfcFindings
from .records.project_records import read_project
from .writeback import grounds, patching, removal
from .writing import new_file, products, released
from .writing.options import DRAFT, Addition, Options, schema_of
from .writing.terrain import Terrain


def _can_write_back(source: Source, document: Document, options: Options) -> bool:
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
    stated = read_project(documents[model.source.identity], IfcFindings())
    return replace(model.project, site_position=stated.site_position)


def _pieces(destination: Destination, grid: Grid, options: Options) -> list[Grid]:
    """The grids that are written for this one."""
    if not options.split:
        if options.schema == DRAFT and splitting.is_nearly_empty(grid):
            text = (
                f"{grid.name!r} has {grid.occupied:,} occupied cells of {grid.occupancy.size:,}, "
                "so its list is nearly all empty flags. "
                "The option Split Sparse Grids (split, --split) writes a chain of tight grids instead."
            )
            destination.tell(note("sparse-grid", text, grid.name))
        return [grid]
    pieces = splitting.split(grid)
    if len(pieces) > 1:
        destination.tell(note("grid-split", f"{grid.name!r} is written as {len(pieces):,} tight grids."))
    if pieces != [grid] and any(layer.dense for layer in grid.layers.values()):
        text = f"Values in the empty cells that splitting cuts from {grid.name!r} are left out."
        destination.tell(warning("empty-cells-lose-values", text, grid.name))
    return pieces


def _add_products(destination: Destination, addition: Addition, hosts: list[Ref], options: Options) -> None:
    """In place of an earlier export's. One that gets an earlier GlobalId gets what others have given that."""
    document = destination.document
    earlier = property_sets.products_with(document, addition.property_set)
    ours = {*earlier, *hosts, *(grounds.our_hosts(document) if earlier else [])}
    if earlier:
        text = f"The file's {len(earlier):,} products with {addition.property_set} are replaced."
        destination.tell(note("products-replaced", text))
    for product in earlier:
        removal.remove_product(destination, product)
    addition.add_to(destination, hosts, options)
    for product in earlier:
        relationships = removal.their_relationships(document, product)
        theirs = [number for number in relationships if not removal.links_only(document, number, ours)]
        if heir := destination.added_ids.get(global_id(document, product)):
            for relationship in theirs:
                destination.patch.exchange(relationship, product, heir)
        elif theirs:
            name = document[product].text(IfcRoot.Name)
            text = f"#{product} ({name!r}) is left out, with what other programs have given it."
            destination.tell(warning("product-left-out", text, f"#{product}"))


def _made_again(source: Source, document: Document, options: Options) -> set[int]:
    """The objects of a source that any export of its grids has: the project, the site, hosts and layers."""
    marks = [property_sets.OF_A_VALUE, *(addition.property_set for addition in options.additions)]
    found: set[int] = {*document.of_type("IFCPROJECT")[:1], *document.of_type("IFCSITE")[:1]}
    for entry in entries_of(source):
        found.update(filter(None, [entry.host, entry.record, *(layer.record for layer in entry.layers)]))
    return found.union(property_sets.products_with(document, *marks))


def _missing(source: Source, document: Document, destination: Destination, options: Options) -> list[int]:
    """What a user would miss of a source: whole objects, and others' property sets on those that stay."""
    kept = _made_again(source, document, options)
    parts, sets = set[int](), list[int]()
    for hole in hole_reader.holes_in(document) if destination.holes else []:
        with suppress(VoxelError):
            if document[hole].text(IfcRoot.Name) in destination.holes:
                parts.update([hole, *hole_reader.parts_of(document, hole)])
    for number in document.of_type("IFCRELNESTS"):
        with suppress(VoxelError):
            parts.update(document[number].refs(IfcRelAggregates.RelatedObjects))
    for product in sorted(kept):
        with suppress(VoxelError):
            sets += (each.number for each in property_sets.of_others(document, product))
    absent = [number for key, number in guids.in_file(document).items() if not destination.has_id(key)]
    objects = (
        number
        for number, kind in zip(absent, map(document.type_at, document.rows(absent).tolist()))
        if not kind.startswith(("IFCREL", *property_sets.DEFINITIONS)) and number not in parts
    )
    return [number for number in dict.fromkeys([*sorted(objects), *sets]) if number not in kept]


def _left_out(
    source: Source, document: Document, destination: Destination, options: Options
) -> list[Diagnostic]:
    """What to say of a source that is not written back."""
    names = []
    for number in _missing(source, document, destination, options):
        name, kind = None, "A damaged record"
        with suppress(VoxelError):
            name, kind = document[number].text(IfcRoot.Name), document.type_of(number)
        if kind != "IFCALIGNMENT" or name not in destination.alignments:
            names.append(name or f"{kind} #{int(number)}")
    text = (
        f"Only the ground of {source.name} is in this file, not its other objects and property sets: "
        f"{listed(names)}. Keep {source.name} for them, or export its grids alone, in its own schema, "
        "which keeps all the rest."
    )
    return [warning("source-left-out", text, source.name)] * bool(names) + source.unread


def _check(model: Model, options: Options) -> None:
    if options.with_terrain and not model.surfaces:
        raise VoxelError("there is no surface to write as terrain")
    if not (model.grids or model.boreholes or options.with_terrain):
        raise VoxelError(
            "there is no grid to write"
            + "; for a surface, choose With Terrain (--with-terrain)" * bool(model.surfaces)
        )
    for grid in model.grids:
        grid.check()
    logs = {name: None for hole in model.boreholes.values() for name in hole.logs}
    if options.by and not model.grids and options.by not in logs:
        raise VoxelError(f"there is no log {options.by!r}; the logs: {', '.join(map(repr, logs)) or 'none'}")
    if options.by and options.by not in logs and not any(options.by in grid.layers for grid in model.grids):
        model.grids[0].layer(options.by)


def _apart(surfaces: list[Mesh]) -> list[Mesh]:
    """With distinct names, by which a later export finds each."""
    named: dict[str, Mesh] = {}
    for surface in surfaces:
        name = unique_name(surface.name, named)
        named[name] = replace(surface, name=name)
    return list(named.values())


def _finish(destination: Destination, hosts: list[Ref], options: Options) -> None:
    for addition in options.additions:
        _add_products(destination, addition, hosts, replace(options, schema=options.written_schema))
    removal.tidy(destination.patch)
    new_file.mend_view(destination, options)
    if destination.patch.drops_signature:
        text = "The SIGNATURE section no longer matches the file and is left out; have it signed again."
        destination.tell(warning("signature-left-out", text))


def export(model: Model, name: str, options: Options, afresh: bool) -> Destination:
    """Return the file for a model, ready to be turned into text.

    Args:
        model: With all its grids in its frame.
        name: The file's name, for its header.
        options: The choices of the export.
        afresh: Make a new file even where the source could be written back.
    """
    _check(model, options)
    linked = [grid.link.source for grid in model.grids if grid.link]
    sources = {source.identity: source for source in [*linked, *filter(None, [model.source])]}
    progress.report("Indexing the source file")
    documents = {identity: document_of(source) for identity, source in sources.items()}
    base, grids = model.source, model.grids
    seed = grids[0].identity if grids else ascii((model.project.name, model.landmarks()[-1].round().tolist()))
    if options.with_terrain:
        options = replace(options, additions=(*options.additions, *map(Terrain, _apart(model.surfaces))))
    if base and (afresh or not grids or not _can_write_back(base, documents[base.identity], options)):
        base = None
    if options.into:
        destination, options, grids = projects.open_project(options.into, model, options, seed)
    elif base:
        destination = Destination(documents[base.identity], model.project, seed)
    else:
        destination = new_file.start(_project_of(model, documents), name, options, seed)
    chains = [_pieces(destination, grid.unscaled(), options) for grid in grids]
    grids = [grid for chain in chains for grid in chain]
    if options.split and len(grids) > MAX_GRIDS:
        raise VoxelError(f"splitting gives more than the limit of {MAX_GRIDS:,} grids")
    with closing(destination.kernel):
        if options.into:
            hosts = projects.add_grids(destination, grids, options) if grids else []
        elif base:
            write_back = patching.write_back if options.schema == DRAFT else grounds.write_back
            hosts = write_back(destination, base, grids, options)
        else:
            hosts = [
                _add_to_new_file(destination, grid, options, _earlier_ids(grid, documents)) for grid in grids
            ]
        if holes := [destination.placed(hole) for hole in model.boreholes.values()]:
            hole_writer.write(destination, holes, model.grids, options)
        first_pieces = {chain[0] for chain in chains}
        _finish(destination, [host for grid, host in zip(grids, hosts) if grid in first_pieces], options)
    for identity, source in sources.items():
        if base and identity == base.identity:
            destination.tell(*source.notes)
        elif documents[identity].data != destination.document.data:
            destination.tell(*_left_out(source, documents[identity], destination, options))
    return destination
