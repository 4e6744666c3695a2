"""Open a model's source file. Its text never changes, so the latest file's index serves again."""

from __future__ import annotations

from ...model.source import Source
from ..step.document import Document
from ..step.index import Index

_latest: dict[str, Index] = {}


def remember(source: Source, document: Document) -> None:
    """Keep this document's index in memory, in place of any other."""
    forget()
    _latest[source.identity] = document.index


def forget() -> None:
    """Free the memory of the index that is kept."""
    _latest.clear()


def document_of(source: Source) -> Document:
    """Return a source's file, indexed."""
    document = Document(source.load(), _latest.get(source.identity))
    remember(source, document)
    return document
