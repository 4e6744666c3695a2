import inspect

from ifc_voxel_addon import read
from ifc_voxel_addon.formats import registry


def test_read_takes_the_declared_options():
    _, *keywords = inspect.signature(read).parameters.values()
    assert {each.name: each.default for each in keywords} == {
        name: option.default for name, option in registry.READ_OPTIONS.items()
    }
