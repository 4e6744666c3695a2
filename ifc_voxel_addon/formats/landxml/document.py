"""A LandXML file: its tree, units, map, points and surfaces."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from ...geometry.polygons import triangulated
from ...model.frame import Georeference, Project
from ...model.grid import unique_name
from ...model.mesh import Mesh
from ...support import progress, safe_xml
from ...support.arrays import Array
from ...support.diagnostics import Diagnostic, warning
from ...support.errors import VoxelError, excerpt
from ...support.lengths import metres_in
from ..common.crs import ADVICE_ON_THE_UNIT

_ROOT = re.compile(rb"<(?:[\w.-]+:)?LandXML[\s>]")
_HIDDEN = ("1", "true")


def is_landxml(head: bytes) -> bool:
    """Return whether a file that starts so is LandXML."""
    return safe_xml.is_xml(head) and bool(_ROOT.search(head.replace(b"\0", b"")))


def _tree(data: bytes) -> Element:
    root = safe_xml.root_of(data)
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    if root.tag != "LandXML":
        raise VoxelError(f"the XML is not LandXML: its root is {excerpt(root.tag)}")
    return root


def _metres(unit: str) -> float:
    metres = metres_in(unit)
    if metres is None:
        raise VoxelError(
            f"the length unit {excerpt(unit)} is not one of LandXML's; give the file's Unit (--unit)"
        )
    return metres


def _project(system: Mapping[str, str]) -> Project:
    """The frame that the attributes of a <CoordinateSystem> state."""

    def first_of(*keys: str) -> str:
        return next(filter(None, (system.get(key, "").strip() for key in keys)), "")

    code, definition = first_of("epsgCode").upper().removeprefix("EPSG:"), first_of("ogcWktCode")
    has_code, has_definition = code.isdecimal() and int(code) > 0, "[" in definition
    name = f"EPSG:{code}" if has_code else first_of("horizontalCoordinateSystemName", "name", "desc")
    datum = first_of("verticalDatum", "verticalCoordinateSystemName")
    if not (name or has_definition or datum):
        return Project()
    reference = Georeference.of(name or definition, datum or None)
    # A code says all that a definition does, unless that also has the heights.
    if has_definition and (not has_code or definition.upper().startswith("COMP")):
        reference = replace(reference, well_known_text=definition)
    return Project(georeference=reference)


class LandXmlFile:
    """A file's tree, units and frame. Tags are without their namespace, which differs between versions.

    Args:
        path: The file.
        unit: The metres in its unit of length, where the user overrides what it states.
    """

    def __init__(self, path: Path, unit: float | None) -> None:
        self.root = _tree(path.read_bytes())
        self.warnings: list[Diagnostic] = []
        self.metres, self.height_metres = (unit, unit) if unit else self._stated_units()
        system = self.root.find("CoordinateSystem")
        self.project = _project({} if system is None else system.attrib)

    def _stated_units(self) -> tuple[float, float]:
        """The metres in the unit of lengths, and in that of heights."""
        units = next((found for found in self.root.iterfind("Units/*") if found.get("linearUnit")), None)
        if units is None:
            text = f"The file states no length unit; its lengths are taken as metres. {ADVICE_ON_THE_UNIT}"
            self.warnings.append(warning("unit-assumed", text))
            return 1.0, 1.0
        lengths = units.attrib["linearUnit"]
        heights = units.get("elevationUnit") or lengths
        # Heights have one word for both kinds of foot.
        if math.isclose(_metres(heights), _metres(lengths), rel_tol=1e-5):
            return _metres(lengths), _metres(lengths)
        text = (
            f"The file gives heights in {heights} and other lengths in {lengths}; "
            f"both are converted as stated. {ADVICE_ON_THE_UNIT}"
        )
        self.warnings.append(warning("unit-doubtful", text))
        return _metres(lengths), _metres(heights)

    @cached_property
    def _named_points(self) -> dict[str | None, Element]:
        return {point.get("name"): point for point in self.root.iter("CgPoint")}

    def point(self, element: Element) -> Array:
        """Return easting, northing and height in metres; the height is NaN where there is none."""
        text = (element.text or "").strip()
        if not text and (name := element.get("pntRef")):
            if name not in self._named_points:
                raise VoxelError(f"<{element.tag}> refers to the point {excerpt(name)}, which is not there")
            text = self._named_points[name].text or ""
        try:
            numbers = [float(word) for word in text.split()]
        except ValueError:
            numbers = []
        if len(numbers) not in (2, 3) or not all(map(math.isfinite, numbers)):
            raise VoxelError(f"<{element.tag}> holds {excerpt(text)}, not two or three numbers")
        northing, easting, height = [*numbers, math.nan][:3]
        return np.array([easting * self.metres, northing * self.metres, height * self.height_metres])

    @staticmethod
    def number(element: Element, attribute: str, default: float | None = None) -> float:
        """Return an attribute as it is written, in the file's units. It may be infinite, as a radius is."""
        text = element.get(attribute, "").strip()
        if not text:
            if default is None:
                raise VoxelError(f"<{element.tag}> has no {attribute}")
            return default
        try:
            number = float(text)
        except ValueError:
            number = math.nan
        if math.isnan(number):
            raise VoxelError(f"the {attribute} of <{element.tag}> is {excerpt(text)}, not a number")
        return number


def _key(identifier: str) -> str:
    """Ids are numbers, so 007 is 7."""
    return identifier.strip().lstrip("0")


def _visible_faces(surface: Element, points: list[Element]) -> list[list[int]]:
    places = {_key(point.get("id", "")): place for place, point in enumerate(points)}
    if len(places) < len(points):
        raise VoxelError("two of its points have the same id")
    faces = []
    for number, face in enumerate(surface.iterfind("Definition/Faces/F"), 1):
        if face.get("i", "").strip() in _HIDDEN:
            continue
        text = face.text or ""
        try:
            faces.append([places[_key(word)] for word in text.split()])
        except KeyError:
            raise VoxelError(f"face {number}, {excerpt(text)}, names a point that is not there") from None
        if len(faces[-1]) not in (3, 4):
            raise VoxelError(f"face {number}, {excerpt(text)}, does not have three or four points")
    return faces


def _mesh(file: LandXmlFile, surface: Element, name: str) -> Mesh | None:
    points = surface.findall("Definition/Pnts/P")
    if not (faces := _visible_faces(surface, points)):
        return None
    vertices = np.array([file.point(point) for point in points])
    used, triangles = np.unique(triangulated(vertices, faces), return_inverse=True)
    if (level := used[np.isnan(vertices[used, 2])]).size:
        raise VoxelError(f"point {excerpt(points[level[0]].get('id', ''))} has no height")
    return Mesh(name, vertices[used], triangles, frame=file.project)


def read_surfaces(file: LandXmlFile, default_name: str) -> list[Mesh]:
    """Return a mesh for each surface that has visible faces."""
    meshes: dict[str, Mesh] = {}
    for surface in file.root.iterfind(".//Surfaces/Surface"):
        progress.report()
        name = unique_name(surface.get("name", "").strip() or default_name, meshes)
        try:
            mesh = _mesh(file, surface, name)
        except VoxelError as error:
            raise VoxelError(f"surface {name!r}: {error}") from None
        if mesh:
            meshes[name] = mesh
        else:
            text = f"Surface {name!r} has no visible faces and is left out."
            file.warnings.append(warning("objects-not-read", text, name))
    return list(meshes.values())
