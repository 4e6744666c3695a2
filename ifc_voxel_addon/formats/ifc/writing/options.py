"""The choices of an export."""

from __future__ import annotations

import os
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

from ....model.grid import Grid
from ....model.layer import Layer
from ....support.arguments import as_switch
from ....support.errors import VoxelError, wrong_type
from ....support.options import Choice, Option, declared
from ...step.document import Document
from ...step.values import Ref
from ..destination import Destination

DRAFT = "IFC4X4"
RELEASED = ("IFC4X3", "IFC4")
OPTIONS = declared(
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
            Choice("IFC4X3", "IFC4X3", "IFC 4.3", "An element for each value, which today's viewers open"),
            Choice("IFC4", "IFC4", "IFC 4", "An element for each value, which older viewers open too"),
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
        "with_terrain",
        "switch",
        "With Terrain",
        "Also write the site's surfaces, as terrain elements",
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


def schema_of(document: Document) -> str | None:
    """Which of our schemas a file is in, whatever its addendum."""
    family = document.schema.upper().partition("_")[0]
    return family if family in (DRAFT, *RELEASED) else None


class Addition(Protocol):
    """Further products for an export, such as a tunnel's."""

    @property
    def property_set(self) -> str:
        """Named `IFCVoxel_...`, on each product. The file's products that have it are replaced."""

    def keeps_to_reference_view(self, options: Options) -> bool: ...

    def add_to(self, destination: Destination, hosts: list[Ref], options: Options) -> None:
        """`hosts` are those of the model's grids, in their order."""


def _choice(name: str, given: str | None) -> str | None:
    return OPTIONS[name].parse(str(given)) if given else None


@dataclass(frozen=True)
class Options:
    """As `write` takes them, apart from the two whose defaults depend on the schema."""

    schema: str
    asked_alternate: str | None
    by: str | None
    asked_voids: str | None
    colour_map: bool
    carrier: bool
    property_set: str | None
    into: Path | None
    split: bool
    additions: tuple[Addition, ...]
    with_terrain: bool = False

    @classmethod
    def checked(
        cls,
        schema: str | None,
        alternate: str | None,
        by: str | Layer | None,
        voids: str | None,
        colour_map: bool,
        carrier: bool,
        property_set: str | None,
        into: str | os.PathLike[str] | None = None,
        split: bool = False,
        additions: Iterable[Addition] = (),
        with_terrain: bool = False,
    ) -> Options:
        """Return the options for what a script gives `write`, or raise VoxelError."""
        if not isinstance(into, str | os.PathLike | None):
            raise wrong_type("a file's name for `into`", into)
        if not isinstance(by, str | Layer | None):
            raise wrong_type("a layer's name for `by`", by)
        if into and property_set:
            raise VoxelError("densities in a property set are written to a new file, not into a project")
        return cls(
            _choice("schema", schema) or DRAFT,
            _choice("alternate", alternate),
            by.name if isinstance(by, Layer) else by,
            _choice("voids", voids),
            as_switch(colour_map, "colour_map"),
            as_switch(carrier, "carrier"),
            _choice("property_set", property_set),
            Path(into) if into else None,
            as_switch(split, "split"),
            tuple(additions),
            as_switch(with_terrain, "with_terrain"),
        )

    def __post_init__(self) -> None:
        if self.alternate == "none" and not self.holds_cells and not self.property_set:
            raise VoxelError(
                f"{self.schema} with neither an alternate nor the carried grid would hold no voxels"
            )

    @property
    def alternate(self) -> str:
        return self.asked_alternate or ("none" if self.schema == DRAFT else "brep")

    @property
    def voids(self) -> str:
        return self.asked_voids or ("keep" if self.schema == DRAFT else "split")

    @property
    def holds_cells(self) -> bool:
        """Whether the file will read as the same grids."""
        return not self.property_set and (self.schema == DRAFT or self.carrier)

    @property
    def written_schema(self) -> str:
        """Densities in a property set need nothing of the draft."""
        return "IFC4X3" if self.property_set and self.schema == DRAFT else self.schema

    def dividing_layer(self, grid: Grid) -> Layer | None:
        """A grid without the named layer is divided by its own default one."""
        return grid.dividing_layer(self.by if not self.by or self.by in grid.layers else None)
