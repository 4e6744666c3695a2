"""A site's tunnels, shafts and pits as products of a file, and back.

Each has a solid for viewers, and a definition in metres around its own placement, from which it is read.
"""

from __future__ import annotations

import json
from dataclasses import dataclass
from typing import Any

import numpy as np

from ....analysis.billing import Bill, bill
from ....analysis.ground.sampler import Ground
from ....analysis.tunnel.bodies import placed
from ....analysis.tunnel.meshes import meshes_of
from ....analysis.tunnel.options import profile_from, values_of_profile
from ....model.alignment import Alignment
from ....model.alignment.line import is_same_line
from ....model.site import Model
from ....model.works import Pit, Shaft, Tunnel, Work
from ....support.arguments import as_list
from ....support.arrays import Array, numbers, transformed, translation
from ....support.diagnostics import Diagnostic
from ....support.errors import RecordError, VoxelError
from ...step.document import Document
from ...step.values import Enum, Ref, Typed
from ..destination import Destination
from ..properties import property_sets
from ..records import placement
from ..records.attributes import IfcProduct, IfcRoot
from ..records.findings import IfcFindings
from ..writing.options import Options
from ..writing.released import QUANTITIES
from .line_writing import LineRecords
from .reader import NoCurves
from .tunnel_writing import GROUND_QUANTITIES, add_mark, add_solid, add_volumes

MARK = "IFCVoxel_Works"
PROPERTY_SET = "IFCVoxel_Work"
_LONGEST_DEFINITION = 20 << 20


def _definition(work: Work, origin: Array) -> dict[str, Any]:
    x, y, z = origin.tolist()
    if isinstance(work, Shaft):
        centre = [float(work.centre[0] - x), float(work.centre[1] - y)]
        return {"centre": centre, "top": work.top - z, "bottom": work.bottom - z, "diameter": work.diameter}
    if isinstance(work, Pit):
        return {
            "outline": (work.floor - origin)[:, :2].tolist(),
            "level": work.level - z,
            "slope": work.slope,
        }
    line, last = work.line, work.distances[1]
    return {
        "line": line.moved(translation(-origin)).to_json(),
        "end": None if last == line.length else float(line.chainages(last, "left")[0]),
        "profiles": [
            [float(line.chainages(span.first)[0]) if span.first else None, values_of_profile(span.profile)]
            for span in work.sections
        ],
    }


def _work_from(kind: str, name: str, given: dict[str, Any], matrix: Array) -> Work:
    if not np.allclose(matrix[2, :3], (0, 0, 1), rtol=0, atol=1e-6):
        raise VoxelError("it is tilted, and a work must stand upright")

    def in_plan(points: Any) -> Array:
        return transformed(matrix, np.pad(np.array(points, float, ndmin=2), ((0, 0), (0, 1))))[:, :2]

    up = float(matrix[2, 3])
    if kind == "Shaft":
        centre = in_plan(numbers(given["centre"], (2,), "a centre is X and Y"))[0].tolist()
        return Shaft(name, tuple(centre), given["top"] + up, given["bottom"] + up, given["diameter"])
    if kind == "Pit":
        return Pit(name, in_plan(given["outline"]), given["level"] + up, given["slope"])
    (start, profile), *changes = [
        (chainage, profile_from(**values)) for chainage, values in given["profiles"]
    ]
    line = Alignment.from_json(given["line"]).moved(matrix)
    values = given["profiles"][0][1]
    diameter = None if any(values.get("offset", ())) else values.get("diameter")
    return Tunnel(
        name,
        line,
        diameter,
        profile=None if diameter else profile,
        start=start,
        end=given["end"],
        changes=changes,
    )


def read(document: Document, unit: float) -> tuple[list[Work], list[Diagnostic]]:
    """Return a file's works in their order, and warnings about those that cannot be read.

    Args:
        document: The file.
        unit: The metres in its unit of length.
    """
    findings, found = IfcFindings(), []
    placements = placement.Placements(document, unit, NoCurves(), findings)
    for product in property_sets.products_with(document, PROPERTY_SET):
        with findings.refusing(product, "a work"):
            record = document[product]
            given = property_sets.Properties(
                document, property_sets.named(document, product, PROPERTY_SET)[0]
            )
            given.check_version()
            matrix = placements.matrix(record.ref(IfcProduct.ObjectPlacement))
            try:
                if len(text := given.value("Definition")) > _LONGEST_DEFINITION:
                    raise VoxelError(f"its definition is over the limit of {_LONGEST_DEFINITION >> 20} MiB")
                name = record.text(IfcRoot.Name) or f"Work {int(product)}"
                found.append(
                    (
                        int(given.value("Order")),
                        _work_from(given.value("Kind"), name, json.loads(text), matrix),
                    )
                )
            except (LookupError, TypeError, ValueError, AttributeError, ArithmeticError, RecursionError):
                raise RecordError(product, "has a damaged definition") from None
    return [work for _, work in sorted(found, key=lambda pair: pair[0])], list(findings.warnings)


@dataclass
class WorkProducts:
    """A model's works, as an addition to an export."""

    model: Model
    property_set: str = MARK

    def keeps_to_reference_view(self, options: Options) -> bool:
        """That view has no alignments, and only IFC4 gets none."""
        return options.schema == "IFC4" or not any(isinstance(work, Tunnel) for work in self.model.works)

    def _add_work(self, destination: Destination, work: Work, ground: Ground | None, order: int) -> Ref:
        meshes, kind = meshes_of(work, ground), type(work).__name__
        origin = np.round(meshes[0][0][0])
        solids = [add_solid(destination, vertices - origin, triangles) for vertices, triangles in meshes]
        shape = destination.add_shape(destination.add_representation("Body", "Tessellation", solids))
        place = destination.add_placement(destination.from_model @ translation(origin), None)
        attributes = None, f"{kind} excavation", place, shape, None, Enum("USERDEFINED")
        product = destination.add_rooted("IFCGEOGRAPHICELEMENT", f"work {work.name}", work.name, *attributes)
        destination.contain(product)
        properties = {
            "Kind": Typed("IFCLABEL", kind),
            "Order": Typed("IFCINTEGER", order),
            "Definition": Typed("IFCTEXT", json.dumps(_definition(work, origin), default=float)),
        }
        property_sets.add_versioned(destination, product, PROPERTY_SET, properties)
        return product

    @staticmethod
    def _add_lines(destination: Destination, works: list[Work]) -> list[Ref]:
        lines: list[Alignment] = []
        products = []
        for work in works:
            if isinstance(work, Tunnel) and not any(is_same_line(work.line, line) for line in lines):
                lines.append(work.line)
                records = LineRecords(
                    destination, work.line.moved(destination.from_model), f"work {work.name}"
                )
                records.nest_referents()
                products += records.products
        return products

    def add_to(self, destination: Destination, hosts: list[Ref], options: Options) -> None:
        """Add a product for each work, with its rows of the bill, and the tunnels' lines."""
        model, doubts = self.model, list[Diagnostic]()
        listed = as_list(model.works, Work, "a list of tunnels, shafts and pits")
        works, ground = (
            [placed(model, work, doubts) for work in listed],
            Ground(model, "") if model.grids else None,
        )
        by = options.by if any(options.by in grid.layers for grid in model.grids) else None
        rows = bill(model, listed, by) if ground else Bill()
        destination.tell(*(rows.warnings if ground else doubts))
        products = [self._add_work(destination, work, ground, order) for order, work in enumerate(works, 1)]
        for work, product in zip(works, products):
            if of_work := [row for row in rows if row.work == work.name]:
                sums = [
                    ("Volume", sum(row.volume for row in of_work)),
                    ("GrossVolume", sum(row.gross for row in of_work)),
                ]
                add_volumes(destination, product, QUANTITIES, sums)
                add_volumes(
                    destination, product, GROUND_QUANTITIES, [(row.name, row.volume) for row in of_work]
                )
        products += self._add_lines(destination, works) if options.schema != "IFC4" else []
        add_mark(destination, "works", MARK, products)
