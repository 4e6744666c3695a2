from pathlib import Path

import numpy as np

from ifc_voxel_addon import write
from tests.kit.models import model_of


def test_undoing_loading_and_quitting_during_an_export(blender, display, tmp_path):
    model = model_of(np.random.default_rng(0).integers(0, 4, (90, 90, 90)))
    model.grids[0].name = "Noise"
    write(model, tmp_path / "noise.ifc")
    (tmp_path / "out").mkdir()
    scenario = Path(__file__).with_name("interrupting_scenario.py")
    window = ("--enable-event-simulate", "-p", "0", "0", "1100", "800")
    printed = blender(*window, "--python", scenario, "--", tmp_path, DISPLAY=display)
    assert "quitting during work" in printed
    assert not list((tmp_path / "out").iterdir())
