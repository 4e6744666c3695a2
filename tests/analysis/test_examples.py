import re
import shutil

import pytest

from tests.kit.places import ASSETS, ROOT


@pytest.fixture
def examples(tmp_path, monkeypatch):
    """Run a page's Python, and give the names that it leaves."""
    monkeypatch.chdir(tmp_path)
    shutil.copy(ASSETS / "ground.ifc", tmp_path)

    def run(page):
        names = {}
        for example in re.findall(r"(?s)```python\n(.*?)```", (ROOT / "docs" / page).read_text("utf-8")):
            exec(example, names)
        return names

    return run


def test_the_formula_example(examples):
    grid = examples("formulas.md")["grid"]
    assert set(grid.layers["Class"].data[grid.occupancy].tolist()) == {1, 2}


def test_the_quantity_examples(examples, tmp_path):
    assert {row.to_name for row in examples("quantities.md")["comparison"].rows} == {"Clay"}
    assert ",where," in (tmp_path / "shallow.csv").read_text()
    assert (tmp_path / "changes.ifc").exists()
