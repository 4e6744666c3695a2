"""Read saved drawings with other people's readers."""

from xml.etree import ElementTree

import ezdxf
import pypdf
import shapely

from ifc_voxel_addon.drawings import Details

SVG = "{http://www.w3.org/2000/svg}"


def drawn(function, *arguments, **options):
    """Those of the options that are details go in as such."""
    details = {name: options.pop(name) for name in list(options) if name in Details.__dataclass_fields__}
    return function(*arguments, **options, details=Details(**details))


def texts_in(path):
    if path.suffix == ".svg":
        return [text.text for text in ElementTree.parse(path).iter(f"{SVG}text")]
    if path.suffix == ".dxf":
        return [text.plain_text() for text in ezdxf.readfile(path).modelspace().query("TEXT")]
    # pypdf puts a zero before each letter of a font with its own encoding, which Poppler does not.
    pages = [page.extract_text().replace("\0", "") for page in pypdf.PdfReader(path).pages]
    return [line for page in pages for line in page.splitlines()]


def strata_in(path):
    """The hatches of a DXF, joined by layer."""
    found = {}
    for hatch in ezdxf.readfile(path).modelspace().query("HATCH"):
        if hatch.dxf.layer.startswith("Ground "):
            outline, *holes = ([corner[:2] for corner in ring.vertices] for ring in hatch.paths)
            found.setdefault(hatch.dxf.layer, []).append(shapely.Polygon(outline, holes))
    return {layer: shapely.MultiPolygon(polygons) for layer, polygons in found.items()}


def lines_in(path, layer):
    polylines = ezdxf.readfile(path).modelspace().query("LWPOLYLINE")
    return shapely.MultiLineString([line.get_points("xy") for line in polylines if line.dxf.layer == layer])
