"""A model's surfaces as terrain elements."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ....model.mesh import Mesh
from ....support.arrays import Array, translation
from ....support.parallel import slices
from ...step.values import Enum, Raw, Ref
from .. import labels
from ..destination import Destination
from ..properties import property_sets
from ..records import appearance
from .options import Options

_COLOUR = (0.55, 0.6, 0.45)
_ROWS_A_STEP = 1 << 14


def _triples(rows: Array, form: bytes) -> Iterator[bytes]:
    for part in slices(len(rows), _ROWS_A_STEP):
        text = b",(%b,%b,%b)" % (form, form, form) * len(rows[part]) % tuple(rows[part].ravel().tolist())
        yield text if part.start else b"(" + text[1:]
    yield b")"


@dataclass
class Terrain:
    """A surface, as an addition to an export."""

    surface: Mesh

    @property
    def property_set(self) -> str:
        """It names the surface, so that a file's other surfaces stay."""
        return labels.cut(f"IFCVoxel_Terrain {self.surface.name}")

    def keeps_to_reference_view(self, options: Options) -> bool:
        return True

    def add_to(self, destination: Destination, hosts: list[Ref], options: Options) -> None:
        patch, surface = destination.patch, destination.placed(self.surface)
        # Around a corner of its own, so that viewers in single precision keep its shape.
        corner = np.round(surface.extent().mean(0))
        points = Raw(_triples((surface.vertices - corner) / destination.unit, b"%.4f"))
        coordinates = patch.add("IFCCARTESIANPOINTLIST3D", points, *[None] * (options.schema != "IFC4"))
        triangles = Raw(_triples(surface.triangles + 1, b"%d"))
        faces = patch.add("IFCTRIANGULATEDFACESET", coordinates, None, Enum("F"), triangles, None)
        patch.add(appearance.STYLED_ITEM, faces, [appearance.add_style(patch, "Terrain", _COLOUR)], None)
        shape = destination.add_shape(destination.add_representation("Body", "Tessellation", [faces]))
        attributes = (
            None,
            None,
            destination.add_place_in_site(translation(corner)),
            shape,
            None,
            Enum("TERRAIN"),
        )
        element = destination.add_rooted(
            "IFCGEOGRAPHICELEMENT", f"terrain {surface.name}", surface.name, *attributes
        )
        destination.contain(element)
        property_sets.add_versioned(destination, element, self.property_set, {})
