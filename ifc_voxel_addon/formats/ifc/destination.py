"""The contexts and the site that new products go into; what a file lacks is added on first use."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np

from ...model.frame import Project
from ...model.placing import Conversion, Placed
from ...support.arrays import Array
from ...support.diagnostics import Diagnostic, deliver, note
from ...support.errors import VoxelError, excerpt
from ..step.document import Document
from ..step.patch import StepPatch
from ..step.values import DERIVED, Enum, Ref
from . import labels
from .kernel.process import Kernel
from .records import guids, placement, project_records, units
from .records.attributes import (
    IfcGeometricRepresentationContext,
    IfcProduct,
    IfcProject,
    IfcRelContainedInSpatialStructure,
)
from .records.findings import IfcFindings


class _KeptIds:
    """A file's GlobalIds, but for those of removed records.

    As a method of `Destination` it would make a cycle, and keep the file's text in memory after the export.
    """

    def __init__(self, document: Document, patch: StepPatch) -> None:
        self._document, self._patch = document, patch

    @cached_property
    def _records(self) -> dict[str, Ref]:
        return guids.in_file(self._document)

    def has(self, global_id: str) -> bool:
        return global_id in self._records and not self._patch.is_removed(self._records[global_id])


class Destination:
    """A file that an export adds to or changes, with what the export has to report."""

    def __init__(self, document: Document, project: Project, seed: str) -> None:
        """New GlobalIds are made from `seed`."""
        self.document = document
        self.patch = StepPatch(document)
        self.unit = project.length_unit
        self.has_id = _KeptIds(document, self.patch).has
        self.guids = guids.Guids(seed, self.has_id)
        self.added_ids: dict[str, Ref] = {}
        self.notes: list[Diagnostic] = []
        self.alignments: set[str] = set()  # the names of those that the export has put in the file
        self.from_model = np.eye(4)  # from the model's project coordinates to the file's
        self.conversion: Conversion | None = None  # the same, exactly, for a file that is another project
        self.holes: set[str] = set()  # the names of those that the export has put in the file
        self.kernel = Kernel(document)
        self.placements = placement.Placements(document, self.unit, self.kernel, IfcFindings())
        self._subcontexts: dict[str, Ref] = {}
        self._containment: Ref | None = None

    def tell(self, *diagnostics: Diagnostic) -> None:
        """Add to what the export reports, once each."""
        deliver(diagnostics, self.notes)

    def label(self, text: str) -> str:
        """Return a name as IFC can hold it, with a note if it is cut."""
        if len(text) > labels.LONGEST:
            cut = f"The name {excerpt(text)} is cut to the {labels.LONGEST} characters that IFC allows."
            self.tell(note("name-cut", cut))
        return labels.cut(text)

    def add_rooted(
        self, type_name: str, key: str, name: str | None, *arguments: Any, wanted: Iterable[str | None] = ()
    ) -> Ref:
        """`key` says what the record is, for a GlobalId if no wanted one is free. Arguments follow Name."""
        global_id = self.guids.new(key, *wanted)
        self.added_ids[global_id] = self.patch.add(
            type_name, global_id, None, name and self.label(name), *arguments
        )
        return self.added_ids[global_id]

    @cached_property
    def _context(self) -> Ref:
        context = project_records.model_context(self.document)
        if context is None:
            world = placement.add_axes(self.patch, np.eye(4), self.unit)
            context = self.patch.add(project_records.CONTEXT, None, "Model", 3, 1e-5, world, None)
            for project in self.document.of_type("IFCPROJECT")[:1]:
                self.patch.set(
                    project,
                    IfcProject.RepresentationContexts,
                    [*self.patch.get_refs(project, IfcProject.RepresentationContexts), context],
                )
        return context

    @cached_property
    def cubic_metre(self) -> Ref | None:
        """The unit for a volume in m³; none is needed where that is the project's."""
        if units.has_cubic_metres(self.document):
            return None
        return self.patch.add("IFCSIUNIT", DERIVED, Enum("VOLUMEUNIT"), None, Enum("CUBIC_METRE"))

    def add_representation(self, identifier: str, kind: str, items: Any) -> Ref:
        """Add a shape representation, in the subcontext that is named `identifier`."""
        if identifier not in self._subcontexts:
            siblings = self.document.referrers(self._context, "IFCGEOMETRICREPRESENTATIONSUBCONTEXT")
            named = [
                n
                for n in siblings
                if (self.document[n].text(IfcGeometricRepresentationContext.ContextIdentifier) or "").lower()
                == identifier.lower()
            ]
            self._subcontexts[identifier] = (
                named[0] if named else project_records.add_subcontext(self.patch, self._context, identifier)
            )
        return self.patch.add(
            "IFCSHAPEREPRESENTATION", self._subcontexts[identifier], identifier, kind, items
        )

    def add_shape(self, *representations: Ref) -> Ref:
        return self.patch.add("IFCPRODUCTDEFINITIONSHAPE", None, None, list(representations))

    def add_placement(self, matrix: Array, parent: Ref | None) -> Ref:
        """A placement at this matrix in project coordinates, relative to one of the file's if it can be."""
        try:
            matrix = np.linalg.inv(self.placements.matrix(parent)) @ matrix
        except VoxelError:
            parent = None
        return self.patch.add("IFCLOCALPLACEMENT", parent, placement.add_axes(self.patch, matrix, self.unit))

    def move(self, host: Ref, matrix: Array) -> None:
        """Give a host a placement of its own: other products may share the old one or hang from it."""
        old = self.patch.get(host, IfcProduct.ObjectPlacement)
        if old is not None and self.patch.type_of(old) == "IFCLINEARPLACEMENT":
            text = f"#{host} was moved, so a local placement replaces its linear one."
            self.tell(note("linear-placement-replaced", text, f"#{host}"))
        parent = None if old is None else self.placements.parent_and_axes(old)[0]
        self.patch.set(host, IfcProduct.ObjectPlacement, self.add_placement(matrix, parent))

    @cached_property
    def site(self) -> Ref | None:
        """The file's first site, which is added if there is none; None without a project."""
        for site in self.document.of_type("IFCSITE"):
            return site
        for project in self.document.of_type("IFCPROJECT"):
            return project_records.add_site(self.patch, project, "Site", self.guids)
        return None

    def placed(self, thing: Placed) -> Placed:
        """Return one of the model's surfaces or holes in the file's coordinates."""
        return thing.converted(self.conversion) if self.conversion else thing

    def add_place_in_site(self, matrix: Array) -> Ref:
        """A placement at this matrix in project coordinates, for an element of the site."""
        site = self.site
        parent = (
            self.document[site].ref(IfcProduct.ObjectPlacement) if site and site in self.document else None
        )
        return self.add_placement(matrix, parent)

    def add_host(self, type_name: str, key: str, name: str, matrix: Array, earlier: str | None = None) -> Ref:
        """An element in the site, as yet without a shape. `earlier` is its GlobalId in another file."""
        place = self.add_place_in_site(matrix)
        predefined = [None] if type_name == "IFCGEOGRAPHICELEMENT" else []
        arguments = [None, None, place, None, None, *predefined]
        host = self.add_rooted(type_name, key, name, *arguments, wanted=[earlier, guids.of_identity(key)])
        self.contain(host)
        return host

    def contain(self, product: Ref) -> None:
        """Put a new product in the site."""
        if self.site is None:
            return
        if self._containment is None:
            relation = "IFCRELCONTAINEDINSPATIALSTRUCTURE"
            self._containment = self.add_rooted(relation, "containment", None, None, [], self.site)
        self.patch.get(self._containment, IfcRelContainedInSpatialStructure.RelatedElements).append(product)
