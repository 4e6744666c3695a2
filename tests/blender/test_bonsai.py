"""Beside the real Bonsai, a grid lands where Bonsai draws an element with the same map coordinates."""

import json
import os
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace
from typing import NamedTuple

import bpy
import ifcopenshell
import numpy as np
import pytest
from bpy.props import BoolProperty, PointerProperty, StringProperty

from ifc_voxel_addon import Model, write
from ifc_voxel_addon.model.frame import Georeference, Project
from tests.kit.models import model_of, turned
from tests.kit.places import ROOT
from tests.kit.scenes import HERE, add_grid, corners, grids
from tests.kit.text import guid

ON_MAP = np.array([512_010.0, 5_403_020.0, 116.0])  # the corner of the wall, and of the grid
ORIGIN, METRE = "512000.,5403000.,100.", "#21"


class Form(NamedTuple):
    conversion: str  # from Eastings to Scale, and perhaps the factors
    wall: tuple = (10, 20, 16)  # metres
    unit: float = 1
    map_unit: str = "$"
    world: tuple = (0, 0, 0)
    is_in_doubt: bool = False


FORMS = {
    "metres": Form(f"{ORIGIN},1.,0.,1."),
    "turned": Form(f"{ORIGIN},0.,1.,1.", (20, -10, 16)),
    "millimetres": Form(f"{ORIGIN},1.,0.,0.001", unit=0.001, map_unit=METRE),
    "scale 1": Form(f"{ORIGIN},1.,0.,1.", unit=0.001, map_unit=METRE),
    "scale 1 and a false origin": Form("0.,0.,0.,1.,0.,1.", tuple(ON_MAP), 0.001, METRE),
    "no map unit": Form(f"{ORIGIN},1.,0.,0.001", unit=0.001, is_in_doubt=True),
    "map in millimetres": Form("512000000.,5403000000.,100000.,1.,0.,1.", unit=0.001),
    "eastings in millimetres": Form(
        "512000000.,5403000000.,100000.,1.,0.,1.", unit=0.001, map_unit=METRE, is_in_doubt=True
    ),
    "scale 1000": Form(f"{ORIGIN},1.,0.,1000.", unit=0.001, map_unit=METRE, is_in_doubt=True),
    "world system": Form(f"{ORIGIN},1.,0.,1.", (110, 220, 16), world=(100, 200, 0)),
    "factors": Form(f"{ORIGIN},1.,0.,1.,0.98,0.98,1.", (10 / 0.98, 20 / 0.98, 16)),
}


def project_text(form):
    def point(metres):
        return f"IFCCARTESIANPOINT(({','.join(f'{length / form.unit:f}' for length in metres)}))"

    kind = "IFCMAPCONVERSIONSCALED" if form.conversion.count(",") > 5 else "IFCMAPCONVERSION"
    return f"""ISO-10303-21;
HEADER;FILE_DESCRIPTION((''),'2;1');FILE_NAME('','',(''),(''),'','','');FILE_SCHEMA(('IFC4X3_ADD2'));ENDSEC;
DATA;
#1=IFCPROJECT({guid(1)},$,'Project',$,$,$,$,(#4),#2);
#2=IFCUNITASSIGNMENT((#3));
#3=IFCSIUNIT(*,.LENGTHUNIT.,{"$" if form.unit == 1 else ".MILLI."},.METRE.);
#4=IFCGEOMETRICREPRESENTATIONCONTEXT($,'Model',3,1.E-5,#5,$);
#5=IFCAXIS2PLACEMENT3D(#6,$,$);
#6={point(form.world)};
#7=IFCGEOMETRICREPRESENTATIONSUBCONTEXT('Body','Model',*,*,*,*,#4,$,.MODEL_VIEW.,$);
#8=IFCSITE({guid(8)},$,'Site',$,$,$,$,$,$,$,$,$,$,$);
#9=IFCRELAGGREGATES({guid(9)},$,$,$,#1,(#8));
#10=IFCWALL({guid(10)},$,'Wall',$,$,#11,#14,$,$);
#11=IFCLOCALPLACEMENT($,#12);
#12=IFCAXIS2PLACEMENT3D(#13,$,$);
#13={point(form.wall)};
#14=IFCPRODUCTDEFINITIONSHAPE($,$,(#15));
#15=IFCSHAPEREPRESENTATION(#7,'Body','CSG',(#16));
#16=IFCBLOCK(#17,{1 / form.unit},{1 / form.unit},{1 / form.unit});
#17=IFCAXIS2PLACEMENT3D(#18,$,$);
#18={point((0, 0, 0))};
#19=IFCRELCONTAINEDINSPATIALSTRUCTURE({guid(19)},$,$,$,(#10),#8);
#20=IFCPROJECTEDCRS('EPSG:25832',$,$,$,$,$,{form.map_unit});
#21=IFCSIUNIT(*,.LENGTHUNIT.,$,.METRE.);
#22={kind}(#4,#20,{form.conversion});
ENDSEC;
END-ISO-10303-21;
"""


@pytest.fixture(scope="module")
def shown(tmp_path_factory):
    """What the real Bonsai shows."""
    if "IFC_VOXEL_BONSAI" not in os.environ or bpy.app.version[:2] != (4, 2):
        pytest.skip("needs bpy 4.2, and IFC_VOXEL_BONSAI: a folder with Bonsai 0.8.1 and its libraries")
    folder = tmp_path_factory.mktemp("bonsai")
    for name, form in FORMS.items():
        (folder / f"project {name}.ifc").write_text(project_text(form))
    (grid,) = model_of([[[1]]]).grids
    grid.matrix, grid.frame = turned(0, ON_MAP), None
    write(Model([grid], Project(georeference=Georeference.of("EPSG:25832"))), folder / "stated.ifc")
    (folder / "unstated.csv").write_text("X,Y,Z,dX,dY,dZ\n{},{},{},1,1,1".format(*ON_MAP + 0.5))
    script, clean = Path(__file__).with_name("bonsai_scenario.py"), str(tmp_path_factory.mktemp("user"))
    subprocess.run(
        [sys.executable, "-u", script, os.environ["IFC_VOXEL_BONSAI"], folder],
        env=os.environ | {"BLENDER_USER_RESOURCES": clean, "PYTHONPATH": str(ROOT)},
        check=True,
    )
    return json.loads((folder / "shown.json").read_text())


@pytest.mark.parametrize("grid", ["stated.ifc", "unstated.csv"])
@pytest.mark.parametrize("form", FORMS)
def test_a_grid_lands_on_the_element_with_its_map_coordinates(form, grid, shown):
    found = shown[f"{form}/{grid}"]
    assert np.allclose(found["grid"], np.min(found["wall"], 0), rtol=0, atol=1e-3)
    assert np.allclose(found["scale"], 1, atol=0.03)
    expected = ["placed-by-map"] * (grid == "unstated.csv" and not FORMS[form].conversion.startswith("0."))
    assert found["codes"] == expected + ["bonsai-map-scale"] * FORMS[form].is_in_doubt


@pytest.fixture
def bonsai():
    """A stand-in for Bonsai's settings, with their names and types."""
    texts = {f"blender_offset_{axis}": "0" for axis in "xyz"}
    texts |= {"blender_x_axis_abscissa": "1", "blender_x_axis_ordinate": "0"}
    fields = {name: StringProperty(default=text) for name, text in texts.items()}
    fields["has_blender_offset"] = BoolProperty()
    group = type("BIMGeoreferenceProperties", (bpy.types.PropertyGroup,), {"__annotations__": fields})
    bpy.utils.register_class(group)
    bpy.types.Scene.BIMGeoreferenceProperties = PointerProperty(type=group)

    def open_project(unit, metres):
        settings = bpy.context.scene.BIMGeoreferenceProperties
        bpy.context.scene.unit_settings.length_unit = unit
        for axis, length in zip("xyz", (511990, 7011980, 30)):
            setattr(settings, f"blender_offset_{axis}", str(length / metres))
        settings.blender_x_axis_abscissa, settings.blender_x_axis_ordinate = "0", "1"
        settings.has_blender_offset = True

    yield open_project
    del bpy.types.Scene.BIMGeoreferenceProperties
    bpy.utils.unregister_class(group)


@pytest.mark.parametrize("unit", [("METERS", 1), ("MILLIMETERS", 0.001)])
@pytest.mark.parametrize("first", [False, True])
def test_bonsais_false_origin_is_used(unit, first, bonsai):
    for step in [lambda: add_grid("Grid"), lambda: bonsai(*unit)][:: -1 if first else 1]:
        step()
    assert corners() == {"Grid": HERE}
    assert np.allclose(bpy.data.objects["Grid"].matrix_world, turned(-90, (20.001, -10.125, 5)), atol=1e-5)


@pytest.mark.parametrize("form", FORMS)
def test_each_form_with_a_stand_in_that_has_the_file_open(form, bonsai, monkeypatch):
    file = ifcopenshell.file.from_string(project_text(FORMS[form]))
    monkeypatch.setitem(sys.modules, "bonsai.tool", SimpleNamespace(Ifc=SimpleNamespace(get=lambda: file)))
    assert np.allclose(add_grid("Grid", ON_MAP).location, FORMS[form].wall, rtol=0, atol=1e-3)
    assert grids()["Grid"].matrix[:3, 3].tolist() == ON_MAP.tolist()
