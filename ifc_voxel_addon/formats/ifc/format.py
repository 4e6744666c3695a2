"""IFC's row in the table of formats: STEP text, ifcXML, or either in a ZIP archive."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from ...model.site import Model
from ...support.errors import NothingFound, VoxelError
from ...support.options import Choice, Option
from ..interface import ALIGNMENTS, GRIDS, Format, Pieces, Wanted, Written
from ..step import container
from ..step.document import Document
from . import exporter, index_cache
from .alignments import reader as alignment_reader
from .loading import load
from .overwriting import OldFile
from .reading.reader import read_step
from .writing.options import DRAFT, Options
from .xml import xml_writer

_ZIP_ENDINGS = (".ifczip", ".zip")
_XML_ENDINGS = (".ifcxml", ".xml")
_ENDINGS = (".ifc", ".ifczip", ".ifcxml")

_WRITE_OPTIONS = (
    Option(
        "schema",
        "choice",
        "Schema",
        "The version of IFC",
        default=DRAFT,
        choices=(
            Choice(
                DRAFT,
                DRAFT,
                "IFC 4.4 (draft)",
                "The grid itself, in the file it came from. Few programs open this yet",
            ),
            Choice(
                "IFC4X3",
                "IFC4X3",
                "IFC 4.3",
                "An element for each value, which today's viewers open",
            ),
            Choice(
                "IFC4",
                "IFC4",
                "IFC 4",
                "An element for each value, which older viewers open too",
            ),
        ),
    ),
    Option(
        "alternate",
        "choice",
        "Solids",
        "The solids to write; by default none for IFC 4.4, else B-reps",
        choices=(
            Choice(None, "AUTO", "Automatic", "None for IFC 4.4, else B-reps"),
            Choice("none", "NONE", "None", "No solids: viewers that do not know grids show nothing"),
            Choice("blocks", "BLOCKS", "Blocks", "Merged IfcBlock solids"),
            Choice("brep", "BREP", "B-reps", "IfcFacetedBrep solids with merged faces"),
            Choice(
                "faces",
                "FACES",
                "Face Sets",
                "The same faces as IfcPolygonalFaceSet: smaller, and in the Reference View of IFC 4",
            ),
        ),
    ),
    Option(
        "by",
        "layer",
        "Divide By",
        "The layer that divides the solids; by default the first integer or label layer, and none if empty",
        metavar="LAYER",
    ),
    Option(
        "voids",
        "choice",
        "Cavities",
        "What becomes of cavities in B-reps; by default they are kept for IFC 4.4, else split",
        choices=(
            Choice(None, "AUTO", "Automatic", "Kept for IFC 4.4, else split"),
            Choice(
                "keep",
                "KEEP",
                "Keep as Voids",
                "IfcFacetedBrepWithVoids, which viewers built on IfcOpenShell cannot show",
            ),
            Choice("split", "SPLIT", "Split Open", "Cut bodies so that none has a void"),
        ),
    ),
    Option(
        "colour_map",
        "switch",
        "Colour Map",
        "Also write each cell's colour as an IfcIndexedColourMap",
        default=False,
    ),
    Option(
        "carrier",
        "switch",
        "Keep Editable",
        "Carry the grid in a property set, so that IFC4X3 and IFC4 import again",
        default=True,
    ),
    Option(
        "into",
        "text",
        "Add to Project",
        "An IFC4X3 or IFC4 file: write that project with the ground added, in its schema, units and map",
        metavar="PROJECT",
    ),
    Option(
        "split",
        "switch",
        "Split Sparse Grids",
        "Write a grid that is mostly empty, such as a corridor, as a chain of tight grids",
        default=False,
    ),
    Option(
        "property_set",
        "choice",
        "Densities Only",
        "Write just one layer of numbers, in place of a grid or solids, in the proposed "
        "Pset_VoxelDensity. Few programs read this",
        choices=(
            Choice(None, "NONE", "Off", "Write the grid or its solids"),
            Choice("sizes", "SIZES", "With Voxel Sizes", "The property set states the size of a cell"),
            Choice("block", "BLOCK", "With a Block", "A block shows the extent of the grid"),
        ),
    ),
)


def _read(path: Path, wanted: Wanted) -> Model:
    text, notes, was_xml, *_ = load(path)
    model = Model()
    try:
        model = read_step(text, path.name) if wanted.grids else model
    except NothingFound:
        if not wanted.alignments:
            raise
    if model.source:
        model.warnings += notes if was_xml else []
        model.source.notes, model.source.path = notes, str(path.absolute())
    if not wanted.alignments:
        return model
    document = index_cache.document_of(model.source) if model.source else Document(text)
    model.alignments, warnings = alignment_reader.read(document)
    model.warnings += [diagnostic for diagnostic in warnings if diagnostic not in model.warnings]
    if model.grids:
        return model
    if model.alignments:
        return Model(alignments=model.alignments, warnings=model.warnings)
    if refusals := [diagnostic for diagnostic in warnings if diagnostic.code == "not-loaded"]:
        raise VoxelError(f"no alignment can be read: {refusals[0]}")
    raise NothingFound("the file holds no voxel grid" if wanted.grids else "the file holds no alignment")


def _write(model: Model, path: Path, **given: Any) -> Written:
    ending, options = path.suffix.lower(), Options.checked(**given)
    as_xml = ending in _XML_ENDINGS
    if as_xml and options.into:
        raise VoxelError("a project with grids added is written as .ifc or .ifczip, not as XML")
    if as_xml and options.alternate == "faces":
        raise VoxelError("face sets are written as .ifc or .ifczip, not as XML")
    old = OldFile(path)
    model, notes = (model, []) if as_xml else old.rebased(model, options)
    export = exporter.prepare(model, path.name, options, afresh=as_xml)
    pieces: Pieces = export.destination.patch.text()
    if as_xml:
        pieces = xml_writer.xml_text(Document(b"".join(pieces)), path.name)
    elif ending in _ZIP_ENDINGS:
        pieces = container.zipped(pieces, path.with_suffix(".ifc").name)
    contents = old.contents | export.contents()
    return Written(pieces, [*notes, *export.destination.notes], lambda: old.losses(export), contents)


IFC = Format(
    "IFC",
    _ENDINGS,
    frozenset([GRIDS, ALIGNMENTS]),
    _read,
    recognises=lambda head: b"ISO-10303-21" in head[:32],
    write=_write,
    write_options=_WRITE_OPTIONS,
    written_endings=_ENDINGS,
)
