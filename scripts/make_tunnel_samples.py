"""Write two invented samples with alignments.

assets/ridge.ifczip is a ridge with folded strata and two faults, and the line of a tunnel through it.
assets/line.xml is a line through the hillside of assets/ground.csv, as LandXML.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ifc_voxel_addon import Alignment, Grid, Layer, Legend, Model
from ifc_voxel_addon.formats.ifc.alignments.line_writing import LineRecords
from ifc_voxel_addon.formats.ifc.destination import Destination
from ifc_voxel_addon.formats.ifc.writing.options import Options
from ifc_voxel_addon.formats.step.values import Ref
from ifc_voxel_addon.formats.writing import write_model
from ifc_voxel_addon.model.alignment.horizontal import HorizontalSegment, Plan
from ifc_voxel_addon.model.alignment.stationing import Station
from ifc_voxel_addon.model.alignment.vertical import VerticalSegment
from ifc_voxel_addon.model.frame import Georeference, Project
from ifc_voxel_addon.support.arrays import translation

from .make_sample import ASSETS, STRATA

COUNTS, SIZE, BASE = (200, 70, 130), (4.0, 4.0, 1.0), 380.0


def ridge() -> Grid:
    x, y, z = np.ix_(*((np.arange(count) + 0.5) * step for count, step in zip(COUNTS, SIZE)))
    summits = 72 * np.exp(-(((x - 300) / 170) ** 2)) + 52 * np.exp(-(((x - 590) / 120) ** 2))
    terrain = 42 + summits * (0.85 + y / 1400) + 2.5 * np.sin(x / 31 + y / 47)
    past_first, past_second = x - (235 + 0.55 * z + 0.2 * y), x - (600 - 0.45 * z - 0.15 * y)
    throws = 22 * (past_first > 0) - 16 * (past_second > 0)
    level = z + throws - 20 * np.sin((x - 90) / 125) + 0.025 * x + 0.02 * y
    stratum = 6 - np.digitize(level, [36, 58, 76, 104])
    stratum[(np.abs(past_first) < 7) | (np.abs(past_second) < 5)] = 7
    stratum[z > terrain - 3] = 1
    velocity = np.array([0, *(speed for _, _, speed in STRATA.values())])[stratum] * (1 + (terrain - z) / 300)

    grid = Grid("Ridge", z < terrain, SIZE, translation((0, 0, BASE)), identity="ridge")
    legend = Legend(
        {code: own[0] for code, own in STRATA.items()}, {code: own[1] for code, own in STRATA.items()}
    )
    grid.add_layer(Layer("Stratum", "integer", stratum, value_type="IfcInteger", legend=legend))
    grid.add_layer(Layer("Vs", "real", np.round(velocity, -1), value_type="IfcReal", unit="m/s"))
    return grid


def _end(segment: HorizontalSegment) -> tuple[complex, float]:
    (point,), (direction,) = Plan([segment]).at(np.array([segment.length]))
    return complex(point), float(direction)


def chained(
    start: complex, direction: float, pieces: list[tuple[float, float, float]]
) -> list[HorizontalSegment]:
    """Each piece is a length and the radii at its ends; 0 is straight, and a negative one turns right."""
    segments = []
    for length, *radii in pieces:
        first, last = (1 / radius if radius else 0.0 for radius in radii)
        kind = "CLOTHOID" if first != last else "CIRCULARARC" if first else "LINE"
        segments.append(HorizontalSegment(kind, start.real, start.imag, direction, length, first, last))
        start, direction = _end(segments[-1])
    return segments


def ridge_line() -> Alignment:
    left = [(60, 0, 500), (110, 500, 500), (60, 500, 0)]
    right = [(60, 0, -450), (140, -450, -450), (60, -450, 0)]
    plan = chained(8 + 50j, 0.0, [(110, 0, 0), *left, (60, 0, 0), *right, (140, 0, 0)])
    heights = [
        VerticalSegment("CONSTANTGRADIENT", 0, 380, BASE + 40, 0.03, 0.03),
        VerticalSegment("PARABOLICARC", 380, 200, BASE + 51.4, 0.03, -0.035),
        VerticalSegment("CONSTANTGRADIENT", 580, 220, BASE + 50.9, -0.035, -0.035),
    ]
    return Alignment.of("Ridge tunnel", plan, heights, [Station(0.0, 2400.0)])


@dataclass
class _WithLine:
    line: Alignment
    property_set: str = "IFCVoxel_Sample"  # which nothing carries, so that the line is an ordinary record

    def keeps_to_reference_view(self, options: Options) -> bool:
        return False

    def add_to(self, destination: Destination, hosts: list[Ref], options: Options) -> None:
        LineRecords(destination, self.line, "sample").nest_referents()


def _element(segment: HorizontalSegment) -> str:
    start, (end, _) = complex(segment.x, segment.y), _end(segment)
    points = {"Start": start, "End": end}
    radii = [f"{1 / bend:g}" if bend else "INF" for bend in (segment.start_curvature, segment.end_curvature)]
    tag, attributes = "Line", ""
    if segment.kind == "CIRCULARARC":
        centre = start + 1j * np.exp(1j * segment.direction) / segment.start_curvature
        tag, attributes, points = (
            "Curve",
            f' rot="ccw" radius="{radii[0]}"',
            {"Start": start, "Center": centre, "End": end},
        )
    elif segment.kind == "CLOTHOID":
        turn = np.exp(1j * _end(segment)[1])
        ahead = np.exp(1j * segment.direction)
        meeting = start + ahead * ((end - start) / turn).imag / (ahead / turn).imag
        tag, points = "Spiral", {"Start": start, "PI": meeting, "End": end}
        attributes = f' rot="ccw" spiType="clothoid" radiusStart="{radii[0]}" radiusEnd="{radii[1]}"'
    listed = "".join(
        f"\n          <{name}>{point.imag:.6f} {point.real:.6f}</{name}>" for name, point in points.items()
    )
    return f'        <{tag} length="{segment.length:g}"{attributes}>{listed}\n        </{tag}>'


def hillside_line() -> str:
    plan = chained(6 + 36j, 0.0, [(40, 0, 0), (30, 0, 180), (60, 180, 180), (30, 180, 0), (20, 0, 0)])
    elements = "\n".join(map(_element, plan))
    return f"""<?xml version="1.0" encoding="UTF-8"?>
<LandXML xmlns="http://www.landxml.org/schema/LandXML-1.2" version="1.2" date="2026-01-01" time="12:00:00">
  <Units>
    <Metric linearUnit="meter" areaUnit="squareMeter" volumeUnit="cubicMeter" temperatureUnit="celsius"
            pressureUnit="HPA"/>
  </Units>
  <Alignments>
    <Alignment name="Hillside tunnel" length="180" staStart="1200">
      <CoordGeom>
{elements}
      </CoordGeom>
      <Profile>
        <ProfAlign name="Design">
          <PVI>1200 119</PVI>
          <ParaCurve length="60">1300 123</ParaCurve>
          <PVI>1380 122</PVI>
        </ProfAlign>
      </Profile>
    </Alignment>
  </Alignments>
</LandXML>
"""


def main() -> None:
    crs: list[str | None] = ["EPSG:25832", "ETRS89 / UTM zone 32N", "ETRS89", None, "UTM", "32N"]
    project = Project(
        "Ridge tunnel", "Ridge", georeference=Georeference(crs, [514e3, 5406e3, 0.0, 1.0, 0.0, 1.0])
    )
    (ASSETS / "ridge.ifczip").unlink(missing_ok=True)
    write_model(Model([ridge()], project), ASSETS / "ridge.ifczip", {}, [_WithLine(ridge_line())])
    (ASSETS / "line.xml").write_text(hillside_line(), encoding="utf-8", newline="\n")


if __name__ == "__main__":
    main()
