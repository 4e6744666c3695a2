import pytest

from ifc_voxel_addon.formats.netcdf import isolation


@pytest.fixture
def sound_hdf5(monkeypatch):
    """Spares a process for each file that is known to be undamaged."""
    monkeypatch.setattr(isolation, "try_out", lambda path: None)
