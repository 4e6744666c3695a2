import numpy as np
import pytest

from ifc_voxel_addon import Alignment, Grid, Layer, Legend, Model
from ifc_voxel_addon.support.arrays import translation


@pytest.fixture
def model():
    """X 1000 to 1200, Y 2000 to 2080, levels 100 to 140: clay over rock, a lens of sand and a step down."""
    x, y, z = np.indices((50, 20, 25))
    codes = np.where(z < 10, 1, 2)
    codes[(x >= 10) & (x < 20) & (y < 10) & (z >= 3) & (z < 7)] = 3
    layer = Layer("Stratum", "integer", codes, legend=Legend({1: "Rock", 2: "Clay", 3: "Sand"}))
    speeds = Layer("Vs", "real", 100.0 * z, unit="m/s", legend=Legend(limits=(500, 1500)))
    occupied = z < np.where(x < 40, 20, 15)
    return Model([Grid("Ground", occupied, (4, 4, 2), translation((1000, 2000, 100)), [layer, speeds])])


@pytest.fixture
def line():
    """Eastwards, with the sand's northern edge 2 m to its left."""
    return Alignment.through([(1000, 2038, 110), (1200, 2038, 110)], start=500, name="Main")
