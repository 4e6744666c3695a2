"""Boreholes in each format, all of one invented site."""

from __future__ import annotations

import json
import re
from pathlib import Path

AGS_4 = """\
"GROUP","PROJ"
"HEADING","PROJ_ID"
"UNIT",""
"TYPE","ID"
"DATA","P1"

"GROUP","LOCA"
"HEADING","LOCA_ID","LOCA_TYPE","LOCA_NATE","LOCA_NATN","LOCA_GREF","LOCA_GL","LOCA_FDEP"
"UNIT","","","m","m","","m","m"
"TYPE","ID","PA","2DP","2DP","PA","2DP","2DP"
"DATA","BH1","RC","451000.25","206000.50","OSGB","61.20","20.00"
"DATA","BH2","RC","451040.00","206030.00","OSGB","60.40","12.00"

"GROUP","HORN"
"HEADING","LOCA_ID","HORN_TOP","HORN_BASE","HORN_ORNT","HORN_INCL"
"UNIT","","m","m","deg","deg"
"TYPE","ID","2DP","2DP","0DP","0DP"
"DATA","BH1","0.00","10.00","","90"
"DATA","BH1","10.00","20.00","90","30"

"GROUP","GEOL"
"HEADING","LOCA_ID","GEOL_TOP","GEOL_BASE","GEOL_DESC","GEOL_LEG","GEOL_GEOL"
"UNIT","","m","m","","",""
"TYPE","ID","2DP","2DP","X","PA","PA"
"DATA","BH1","0.00","4.50","Stiff, grey CLAY with 2"" lenses","201",""
"DATA","BH1","4.50","20.00","Weak MUDSTONE, dipping 10°","801",""
"DATA","BH2","0.00","12.00","Dense SAND","401",""

"GROUP","WETH"
"HEADING","LOCA_ID","WETH_TOP","WETH_BASE","WETH_WETH"
"UNIT","","m","m",""
"TYPE","ID","2DP","2DP","X"
"DATA","BH1","4.50","7.00","III"

"GROUP","ISPT"
"HEADING","LOCA_ID","ISPT_TOP","ISPT_NVAL"
"UNIT","","m",""
"TYPE","ID","2DP","0DP"
"DATA","BH2","3.00","34"
"DATA","BH2","1.50","21"

"GROUP","CORE"
"HEADING","LOCA_ID","CORE_TOP","CORE_BASE","CORE_RQD"
"UNIT","","m","m","%"
"TYPE","ID","2DP","2DP","0DP"
"DATA","BH1","5.00","6.50","45"

"GROUP","SCPT"
"HEADING","LOCA_ID","SCPG_TESN","SCPT_DPTH","SCPT_RES"
"UNIT","","","m","MPa"
"TYPE","ID","X","2DP","3DP"
"DATA","BH2","1","0.02","1.250"

"GROUP","WSTG"
"HEADING","LOCA_ID","WSTG_DPTH"
"UNIT","","m"
"TYPE","ID","2DP"
"DATA","BH2","2.80"
"""
AGS_3 = """\
"**HOLE"
"*HOLE_ID","*HOLE_TYPE","*HOLE_NATE","*HOLE_NATN",
"*HOLE_GL","*HOLE_FDEP","*HOLE_ORNT","*?HOLE_INCL"
"<UNITS>","","m","m",
"m","m","deg","deg"
"BH1","RC","451000.25","206000.50","","","",""
"<CONT>","","","","61.20","20.00","180","60"
"TP1","TP","451040.00","206030.00","60.40","3.00","135","0"

"**GEOL"
"*HOLE_ID","*GEOL_TOP","*GEOL_BASE","*GEOL_DESC","*GEOL_LEG"
"<UNITS>","m","m","",""
"BH1","0.00","4.50","Stiff grey CL",""
"<CONT>","","","AY","201"
"BH1","4.50","20.00","Weak MUDSTONE","801"

"**WSTK"
"*HOLE_ID","*WSTK_DEP"
"<UNITS>","m"
"TP1","2.80"
"""
FLAT = """\
Hole,Easting,Northing,Level,From,To,Unit,RQD
BH1,451000.25,206000.5,61.2,0,4.5,Clay,
BH1,451000.25,206000.5,61.2,4.5,20,Mudstone,45.5
BH2,451040.75,206030.5,60.4,0,12.25,Sand,
BH2,451040.75,206030.5,60.4,12.25,14,Mudstone,70
"""
APART = {
    "collar": "HoleID,X,Y,Z,Depth\nDH1,1000,2000,300,100\nDH2,1050,2020,305.5,40\n",
    "survey": "HoleID,Depth,Azimuth,Dip\nDH1,0,90,-90\nDH1,100,90,-30\nDH2,0,0,-90\n",
    "lithology": "HoleID,From,To,Lith\nDH1,0,35.5,10\nDH1,35.5,100,20\nDH2,0,40,10\n",
}
_GEF_HEAD = """\
#GEFID= 1, 1, 0
#COLUMNSEPARATOR= ;
#RECORDSEPARATOR= !
#XYID= 31000, 120500.25, 480200.5, 0.02, 0.02
#ZID= 31000, -1.25, 0.01
#LASTSCAN= 4
"""
GEF_CONE = f"""{_GEF_HEAD}\
#TESTID= S1
#REPORTCODE= GEF-CPT-Report, 1, 1, 2, -
#COLUMN= 4
#COLUMNINFO= 1, m, Sondeerlengte, 1
#COLUMNINFO= 2, MPa, Conusweerstand, 2
#COLUMNINFO= 3, MPa, Wrijving, 3
#COLUMNINFO= 4, Graden, Helling, 8
#COLUMNVOID= 2, 99.9
#MEASUREMENTVAR= 13, 1.0, m, voorgegraven
#EOH=
0.5;0.1;0.01;0;!
1.0;2.5;0.02;0;!
2.0;7.25;0.05;10;!
3.0;99.9;0.08;10;!
"""
GEF_BORE = f"""{_GEF_HEAD}\
#TESTID= B1
#REPORTCODE= GEF-BORE-Report, 1, 0, 0
#COLUMN= 3
#COLUMNINFO= 1, m, Bovenkant, 1
#COLUMNINFO= 2, m, Onderkant, 2
#COLUMNINFO= 3, mm, Zandmediaan, 8
#COLUMNVOID= 3, -1
#MEASUREMENTVAR= 16, 9.0, m, einddiepte
#EOH=
0.0;1.2;-1;'Kz1';'BR';!
1.2;3.0;-1;'Vm';'ZW';!
3.0;5.5;-1;'Ks2';'GR';!
5.5;9.0;0.21;'Zs1';'GR';!
"""


def _bro(tag: str, name: str, location: str, content: str) -> str:
    return f"""\
<?xml version="1.0" encoding="UTF-8"?>
<dispatchDataResponse xmlns="http://www.broservices.nl/xsd/dscpt/1.1" xmlns:gml="http://www.opengis.net/gml/3.2"
 xmlns:brocom="http://www.broservices.nl/xsd/brocommon/3.0" xmlns:swe="http://www.opengis.net/swe/2.0"
 xmlns:cptcommon="http://www.broservices.nl/xsd/cptcommon/1.1"
 xmlns:bhrgtcom="http://www.broservices.nl/xsd/bhrgtcommon/2.1">
<dispatchDocument><{tag}><brocom:broId>{name}</brocom:broId>
<deliveredLocation>{location}</deliveredLocation>
{content}</{tag}></dispatchDocument></dispatchDataResponse>
"""


_POSITION = 'srsName="urn:ogc:def:crs:EPSG::28992"><gml:pos>120520.25 480210.5</gml:pos>'
BRO_CONE = _bro(
    "CPT_O",
    "CPT1",
    f"<cptcommon:location {_POSITION}</cptcommon:location>",
    """\
<deliveredVerticalPosition><cptcommon:offset uom="m">-1.1</cptcommon:offset>
<cptcommon:verticalDatum>NAP</cptcommon:verticalDatum></deliveredVerticalPosition>
<conePenetrometerSurvey><cptcommon:conePenetrationTest><cptcommon:cptResult>
<swe:encoding><swe:TextEncoding decimalSeparator="." tokenSeparator="," blockSeparator=";"/></swe:encoding>
<cptcommon:values>1.0,1.0,2.5,-999999;2.0,1.99,7.25,0.05;3.0,2.97,11.5,0.08;</cptcommon:values>
</cptcommon:cptResult></cptcommon:conePenetrationTest>
<cptcommon:parameters><cptcommon:penetrationLength>ja</cptcommon:penetrationLength>
<cptcommon:depth>ja</cptcommon:depth><cptcommon:coneResistance>ja</cptcommon:coneResistance>
<cptcommon:localFriction>ja</cptcommon:localFriction></cptcommon:parameters></conePenetrometerSurvey>
""",
)
_LAYERS = "".join(
    f"""\
<bhrgtcom:layer><bhrgtcom:upperBoundary uom="m">{top}</bhrgtcom:upperBoundary>
<bhrgtcom:lowerBoundary uom="m">{base}</bhrgtcom:lowerBoundary><bhrgtcom:soil>
<bhrgtcom:geotechnicalSoilName>{soil}</bhrgtcom:geotechnicalSoilName></bhrgtcom:soil></bhrgtcom:layer>
"""
    for top, base, soil in ((0, 1.5, "klei"), (1.5, 6, "zand"))
)
BRO_BORE = _bro(
    "BHR_GT_O",
    "BHR1",
    f"<bhrgtcom:location><gml:Point {_POSITION}</gml:Point></bhrgtcom:location>",
    f"""\
<deliveredVerticalPosition><bhrgtcom:offset uom="m">-1.1</bhrgtcom:offset>
<bhrgtcom:verticalDatum>NAP</bhrgtcom:verticalDatum></deliveredVerticalPosition>
<boring><bhrgtcom:finalDepthBoring uom="m">6</bhrgtcom:finalDepthBoring>
<bhrgtcom:groundwaterLevel uom="m">0.8</bhrgtcom:groundwaterLevel></boring>
<boreholeSampleDescription><bhrgtcom:descriptiveBoreholeLog>
{_LAYERS}</bhrgtcom:descriptiveBoreholeLog></boreholeSampleDescription>
""",
)
TEXTS = {
    "holes-4.ags": AGS_4,
    "holes-3.ags": AGS_3,
    "holes.csv": FLAT,
    "cone.gef": GEF_CONE,
    "bore.gef": GEF_BORE,
    "cone.xml": BRO_CONE,
    "bore.xml": BRO_BORE,
}


def save_workbook(path: Path, tables: dict[str, str]) -> Path:
    """Write each table as a sheet, with its numbers as numbers."""
    import openpyxl

    book = openpyxl.Workbook(write_only=True)
    for name, text in tables.items():
        sheet = book.create_sheet(name)
        for line in text.splitlines():
            sheet.append(
                [json.loads(cell) if re.fullmatch(r"-?[\d.]+", cell) else cell for cell in line.split(",")]
            )
    book.save(path)
    return path


def seeds(folder: Path) -> list[Path]:
    for name, text in TEXTS.items():
        (folder / name).write_text(text, "utf-8")
    return [*(folder / name for name in TEXTS), save_workbook(folder / "holes.xlsx", APART)]
