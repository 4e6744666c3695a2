"""What an export would destroy of the file that it replaces."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from pathlib import Path

import numpy as np

from ...model.grid import Grid
from ...model.site import Model
from ...model.source import Source
from ...support.errors import Cancelled, VoxelError
from ..common import exports
from ..common.selection import LACKS_THE_REST
from ..step.document import Document
from . import inventory, labels, revisions
from .exporter import Export, added_ground, can_write_back
from .index_cache import document_of
from .loading import Loaded, load
from .reading.reader import read_step
from .records import guids, voxel_grid
from .records.attributes import IfcRoot
from .records.entries import Entry, entries_of, global_id
from .records.findings import Findings
from .records.grid_uses import LAYER_TYPES
from .records.project_records import read_project
from .retouching import Retouches
from .writeback import amendments, grounds, ownership
from .writing import header
from .writing.options import Options

_REVISION = "revision "  # among a file's contents: it holds changes that are not in the model's source


class OldFile:
    """The file at an export's path. It is read only as far as it is asked."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.ours = exports.contents_at(path)  # None unless it is just as we wrote it
        self.contents: exports.Contents = frozenset()  # what the export takes over from it
        self._overruled: list[str] = []

    @cached_property
    def _loaded(self) -> Loaded:
        return load(self.path)

    @cached_property
    def _model(self) -> Model | None:
        try:
            return read_step(self._loaded.text, self.path.name)
        except Cancelled:
            raise
        except VoxelError:
            return None

    @property
    def _grids(self) -> list[Grid]:
        return self._model.grids if self._model else []

    @cached_property
    def _entries(self) -> list[Entry]:
        return entries_of(self._model.source) if self._model and self._model.source else []

    def _has_news(self, source: Source) -> bool:
        """Whether this is the source, with changes that others have made since it was read."""
        if not source.is_at(self.path) or not self.path.is_file():
            return False
        if self.ours is not None and exports.is_from(self.ours, source):
            return any(name.startswith(_REVISION) for name in self.ours)
        with suppress(VoxelError):
            return self._loaded.text != source.load()
        return False

    def rebased(self, model: Model, options: Options) -> tuple[Model, list[str]]:
        """The model as an edit of this file, if that is a later revision of its source; and notes."""
        if not model.source or not self._has_news(model.source):
            return model, []
        revision = self._model
        if not revision or not revision.source:
            return model, []
        if not can_write_back(revision.source, document_of(revision.source), options):
            return model, []
        ours = self.ours if self.ours and exports.is_from(self.ours, model.source) else None
        if not (outcome := revisions.rebased(model, revision, ours)):
            return model, []
        revision.source.notes = [*self._loaded.notes, *_unread(model.source)]
        self.contents = frozenset([_REVISION + revision.source.identity])
        model, self._overruled = outcome
        news = f"{self.path.name} has changed since it was read; the grids are written into it as it is now."
        return model, [news] if ours is None else []

    def losses(self, export: Export) -> list[str]:
        try:
            is_patched = self._loaded.text == export.destination.document.data
            losses = self._losses_to_patch(export) if is_patched else self._losses_to_other_file(export)
            return [*losses, *filter(None, [self._loaded.attachments])]
        except Cancelled:
            raise
        except VoxelError:
            return ["its content, which cannot be read as IFC"]

    def _losses_to_patch(self, export: Export) -> list[str]:
        losses = [*self._overruled, *self._lost_grounds(export), *export.destination.losses]
        return [*losses, *self._lost_in_reading(export)]

    def _lost_grounds(self, export: Export) -> Iterator[str]:
        """Those of a project whose hosts get other cells, unless these are our own edit of them."""
        document = export.destination.document
        read_from_it = {
            source.identity for source, own in export.sources.items() if own.data == document.data
        }
        for grid, host in export.taken_over.items():
            is_read_from_it = grid.link is not None and grid.link.source.identity in read_from_it
            if is_read_from_it or added_ground(grid) in (self.ours or ()):
                continue
            old = next((own for own in self._grids if own.identity == global_id(document, host)), None)
            if old is None or not revisions.holds_all_of(grid, old):
                yield f"the grid {document[host].text(IfcRoot.Name)!r} as it is there"

    def _lost_in_reading(self, export: Export) -> list[str]:
        losses = ["the voxels that were not read"] if export.base and _unread(export.base) else []
        return losses + (
            ["what could not be read of its XML"] if self._loaded.was_xml and self._loaded.notes else []
        )

    def _losses_to_other_file(self, export: Export) -> list[str]:
        model = self._model
        document = document_of(model.source) if model and model.source else Document(self._loaded.text)
        elsewhere = {
            source: own
            for source, own in export.sources.items()
            if not source.is_at(self.path) and _is_still_on_disk(source, own)
        }
        if any(own.data == document.data for own in elsewhere.values()):
            return []
        copies = [export.destination.document, *elsewhere.values()]
        own = inventory.records_of(self._entries)
        lost = self._lost_grids(export, list(elsewhere))
        losses = [f"the grid {grid.name!r} as it is there" for grid in lost]
        losses += _lost_solids(document, own, export)
        if listed := inventory.summary(document, _only_here(document, own, copies, export.options)):
            losses.append(listed)
        if not _has_project_of(document, copies):
            losses.append("its georeferencing")
        headers = (copy.data[: copy.data_start] for copy in copies)
        is_ours = self._loaded.is_our_xml or header.is_ours(document)
        if not losses and not is_ours and document.data[: document.data_start] not in headers:
            losses.append("its header and the records that another program wrote")
        # Once a backup is certain, retouches would only lengthen the list.
        return [*losses, *self._lost_in_reading(export)] or self._retouches(document, copies, export)

    def _is_known(self, export: Export) -> bool:
        """Whether it is just as we wrote or read it."""
        texts = (document.data for document in export.sources.values())
        return self.ours is not None or self._loaded.text in texts

    def _is_source(self, export: Export) -> bool:
        return any(source.is_at(self.path) for source in export.sources)

    def _retouches(self, document: Document, copies: list[Document], export: Export) -> list[str]:
        """Changes within the records that the export makes again."""
        is_known = self._is_known(export)
        names = {labels.cut(grid.name) for grid in export.grids}
        hosts = [entry.host for entry in self._entries if entry.host]
        retouches = Retouches(document, copies)
        found = list(retouches.of_frame(with_names=self.ours is None))
        for host in dict.fromkeys([*hosts, *grounds.our_hosts(document)]):
            if not is_known and document[host].text(IfcRoot.Name) not in names:
                found += retouches.of_attributes(host, (amendments.NAME,))
            found += [*retouches.of_attributes(host, amendments.OF_ELEMENT), *retouches.of_strata(host)]
        if not found and not is_known and (self._is_source(export) or exports.is_altered(self.path)):
            return ["the changes that it has had since it was last read or written here"]
        return found

    def _lost_grids(self, export: Export, elsewhere: list[Source]) -> list[Grid]:
        """A grid may go if it is being replaced by our own edit of it, or if it lives on somewhere."""
        written = {guids.of_identity(grid.identity): grid for grid in export.grids}
        sources_here = [source for source in export.sources if source.is_at(self.path)]
        is_known = self._is_known(export)
        is_whole = export.options.holds_cells and not any(map(_unread, sources_here))

        def is_replaced(old: Grid) -> bool:
            new = written.get(old.identity)
            if new is None or not is_known:
                return False
            return not sources_here or is_whole and len(new.layers) >= len(old.layers)

        lost = [grid for grid in self._grids if not is_replaced(grid)]
        holders = export.grids if is_whole else []
        lost = [old for old in lost if not any(revisions.holds_all_of(new, old) for new in holders)]
        for source in elsewhere if lost else []:
            imported = revisions.as_imported(source)
            lost = [old for old in lost if not any(revisions.holds_all_of(own, old) for own in imported)]
        return lost


def _is_still_on_disk(source: Source, document: Document) -> bool:
    with suppress(OSError, VoxelError):
        return Path(source.path).is_file() and load(Path(source.path)).text == document.data
    return False


def _unread(source: Source) -> list[str]:
    return [note for note in source.notes if note.endswith(LACKS_THE_REST)]


def _lost_solids(document: Document, own: set[int], export: Export) -> list[str]:
    """Our earlier grounds that carry no grid."""
    written = {guids.of_identity(grid.identity) for grid in export.grids}
    hosts = (host for host in grounds.our_hosts(document) if host not in own)
    lost = (host for host in hosts if global_id(document, host) not in written)
    return [f"the solids of {document[host].text(IfcRoot.Name)!r}" for host in lost]


def _has_project_of(document: Document, copies: list[Document]) -> bool:
    """Whether one of the copies is on the same map, if the document is on any."""
    project = read_project(document, Findings())
    others = (read_project(copy, Findings()) for copy in copies)
    return project.georeference is None or any(
        other.crs_name == project.crs_name and np.allclose(other.to_map(), project.to_map(), rtol=1e-12)
        for other in others
    )


def _only_here(document: Document, own: set[int], copies: list[Document], options: Options) -> list[int]:
    """Other programs' records that no copy has as they are: the objects among them, if there are any."""
    own = own | set(grounds.our_hosts(document))
    ours = inventory.remade(document, own, options)
    rooted = list(inventory.others(document, ours).values())
    objects = set(inventory.objects_among(document, rooted))
    roots = [
        number for number in rooted if number in objects or not ownership.links_only(document, number, ours)
    ]
    roots += [number for number in document.of_type(voxel_grid.TYPE, *LAYER_TYPES) if number not in own]
    is_theirs = np.ones(len(document.index.numbers), bool)
    is_theirs[document.rows(ours)] = False
    rows = np.flatnonzero(document.reachable(document.rows(roots), lambda rows: is_theirs[rows]))
    for copy in copies:
        rows = rows[~document.same_in(copy, rows)]
    numbers = document.index.numbers[rows].tolist()
    return [number for number in numbers if number in objects] or numbers
