import shutil
from pathlib import Path

import numpy as np
from PIL import Image

from ifc_voxel_addon import read, write
from tests.kit.places import ASSETS
from tests.kit.text import guid

# In the numbers of ground.ifc's records. It has the grid's very box.
ZONE = f"""#900=IFCBLOCK(#7,192.,120.,64.);
#901=IFCSHAPEREPRESENTATION(#9,'Body','CSG',(#900));
#902=IFCPRODUCTDEFINITIONSHAPE($,$,(#901));
#903=IFCSPATIALZONE({guid(903)},$,'Survey zone',$,$,#20,#902,$,$);
"""


def write_survey(path):
    model = read(ASSETS / "ground.ifc")
    model.grids[0].name = "Survey"
    model.grids[0].occupancy[-10:, -10:, :5] = False
    write(model, path)
    records, end, rest = path.read_text().rpartition("ENDSEC;")
    path.write_text(records + ZONE + end + rest)


def test_looking_asking_and_showing_by_mouse_and_keys(blender, display, tmp_path):
    shutil.copy(ASSETS / "ground.ifc", tmp_path)
    write_survey(tmp_path / "survey.ifc")
    scenario = Path(__file__).with_name("jobs_scenario.py")
    window = ("--enable-event-simulate", "-p", "0", "0", "1600", "1000")
    blender(*window, "--python", scenario, "--", tmp_path, DISPLAY=display)
    picture = np.array(Image.open(tmp_path / "ground.png"), int)
    is_coloured = np.ptp(picture, axis=-1) > 20
    assert picture.shape == (600, 960, 3)
    assert 0.15 < is_coloured.mean() < 0.6
    # It was exported cut, filtered and exaggerated.
    before, after = (read(tmp_path / name).grids[0] for name in ("ground.ifc", "ground-edited.ifc"))
    assert np.array_equal(after.cell_matrix, before.cell_matrix)
    assert np.array_equal(after.occupancy, before.occupancy)
