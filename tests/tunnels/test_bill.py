"""The bill of several works against closed forms, its parameters, and its files."""

import csv
import json
import math

import ezdxf
import numpy as np
import openpyxl
import pytest

from ifc_voxel_addon import (
    Alignment,
    Model,
    Pit,
    Profile,
    Shaft,
    Tunnel,
    VoxelError,
    bill,
    read_parameters,
    tunnel,
    write,
    write_bill,
)
from ifc_voxel_addon.cli import main
from tests.tunnels.test_ground import block, cap

WEIGHTS = {"Stratum 0": {"unit weight": 24, "bulking": 1.5, "UCS (MPa)": 80}, 1: {"density (kg/m3)": 1900}}


def beds(size=(20, 20, 10), corner=(0, 0, 0), width=200):
    """200 x 100 x 60 m; value 0 below a level of 20, and 1 above."""
    counts = np.divide((width, 100, 60), size).astype(int)
    return block(tuple(counts), size, lambda x, y, z: z * size[2] >= 20, corner)


def interleaved():
    one, other = beds(), beds()
    one.occupancy[::2], other.occupancy[1::2] = False, False
    return [one, other]


GROUNDS = {
    "coarse": lambda: [beds((200, 100, 20))],
    "fine": lambda: [beds((2.5, 2.5, 1))],
    "side by side": lambda: [beds(width=100), beds((5, 5, 5), (100, 0, 0), 100)],
    "nested": lambda: [beds(), beds((10, 10, 5), (50, 0, 0), 60)],
    "interleaved": interleaved,
}


def bore(name, *points, diameter=10, **more):
    return Tunnel(name, Alignment.through(points), diameter, **more)


def crossing(large, small):
    """The volume that two cylinders share whose axes cross square."""
    t = (np.arange(100_000) + 0.5) / 100_000 * small
    return 8 * small * np.mean(np.sqrt((large**2 - t**2) * (small**2 - t**2)))


def by_value(rows, work, field="volume"):
    return [sum(getattr(r, field) for r in rows if (r.work, r.value) == (work, value)) for value in "01"]


def close(expected):
    return pytest.approx(expected, abs=0.002 * sum(expected))


@pytest.mark.parametrize("ground", GROUNDS)
def test_a_scheme_against_closed_forms(ground):
    works = [
        bore("North", (10, 65, 20), (190, 65, 20)),
        bore("South", (10, 35, 20), (190, 35, 20)),
        bore("Passage", (100, 35, 20), (100, 65, 20), diameter=4),
        Shaft("Shaft", (60, 65), 60, 20, 8),
        Pit("Station", [(140, 25), (175, 25), (175, 75), (140, 75)], 12),
        Pit("Cutting", [(25, 15), (45, 15), (45, 25), (25, 25)], 50, 1),
    ]
    found, half = bill(Model(GROUNDS[ground]()), works, by="Stratum"), 12.5 * math.pi
    expected = {
        "North": [180 * half] * 2,
        "South": [180 * half] * 2,
        "Passage": [(120 * math.pi - crossing(5, 2)) / 2] * 2,
        "Shaft": [0, 640 * math.pi - crossing(5, 4) / 2],
        "Station": [1750 * 8 - 70 * half, 1750 * 40 - 70 * half],
        "Cutting": [0, 2000 + 60 * 50 + 1000 * math.pi / 3],
    }
    for name, volumes in expected.items():
        assert by_value(found, name) == close(volumes), name
    pairs = {(row.work, row.earlier) for row in found.deductions}
    assert pairs == {("Shaft", "North")} | {
        (a, b) for a in ("Passage", "Station") for b in ("North", "South")
    }
    assert by_value(found.deductions, "Station") == pytest.approx([70 * half] * 2, rel=0.01)
    assert by_value(found, "Passage", "gross") == close([60 * math.pi] * 2)
    assert {text.code for text in found.warnings} == ({"grids-overlap"} if ground == "nested" else set())


def test_ground_in_three_works_counts_once_in_any_order():
    works = [
        Pit("Box", [(80, 30), (120, 30), (120, 70), (80, 70)], 10),
        bore("Along", (20, 50, 22), (180, 50, 22)),
        bore("Across", (100, 10, 22), (100, 90, 22)),
    ]
    expected = [16_000 + 160 * cap(2), 64_000 + 160 * (25 * math.pi - cap(2))]
    for listed in (works, works[::-1]):
        found = bill(beds(), listed)
        assert [sum(row.volume for row in found if row.value == value) for value in "01"] == close(expected)


def test_a_work_inside_another_is_all_deducted():
    found = bill(
        beds(),
        [bore("Main", (10, 20, 40), (190, 80, 40)), bore("Pilot", (40, 30, 40), (160, 70, 40), diameter=3)],
    )
    assert (found[1].volume, found[1].deducted) == (0, pytest.approx(2.25 * math.pi * math.hypot(120, 40)))
    assert found.warnings == []


def test_a_profile_that_changes():
    work = bore(
        "T",
        (0, 50, 20),
        (200, 50, 20),
        diameter=6,
        start=10,
        changes=[("0+150", 8), (55, Profile.box(12, 10).shifted(up=3))],
    )
    expected = [45 * 4.5 * math.pi + 95 * 12 * height + 50 * 8 * math.pi for height in (2, 8)]
    assert by_value(bill(beds(), [work]), "T") == close(expected)
    survey = tunnel.survey(beds(), work, step=100)
    assert [(row.start, row.overburden.mean) for row in survey.stretches] == [
        (start, pytest.approx(cover)) for start, cover in [(10, 37), (55, 32), (110, 32), (150, 36)]
    ]
    assert tunnel.excavation(beds((1, 1, 1)), work).volume_of_cells == pytest.approx(sum(expected), rel=0.03)
    assert [round(reach.shares["Stratum 1"], 2) for reach in survey.faces()] == [0.5, 0.8, 0.5]


@pytest.mark.parametrize(
    "changes", [[(300, 5)], [(50, 5), (50, 6)], [50], 5, [(50, None)], [(50, -1)], [(None, 4)]]
)
def test_bad_changes_of_profile(changes):
    with pytest.raises(VoxelError):
        bore("T", (0, 50, 20), (200, 50, 20), changes=changes)


def shafts(parameters, name="S1"):
    return bill(Model([beds()], works=[Shaft(name, (50, 50), 60, 0, 10)]), parameters=parameters)


def test_tonnes_and_bulked_volumes():
    rock, soil = found = shafts(WEIGHTS)
    assert (rock.tonnes, rock.bulked) == pytest.approx((500 * math.pi * 24 / 9.81, 750 * math.pi))
    assert (soil.tonnes, soil.bulked) == (pytest.approx(1900 * math.pi), None)
    assert [(text.code, "bulking for 'Stratum 1'" in text) for text in found.warnings] == [
        ("parameters-missing", True)
    ]
    assert "no row for 'Stratum 0'" in shafts({1: {"unit weight": 19}}).warnings[0]


@pytest.mark.parametrize(
    "row",
    [{"unit weight": 2.1}, {"density": 2100}, {"bulking": 30}, {"bulking": 0.3}, {"bulking (%)": 1.3},
     {"unit weight": "heavy"}, {"unit weight (stone)": 20}, {"unit weight": 20, "density": 2.6}, 20],
)  # fmt: skip
def test_doubtful_parameters_are_refused(row):
    with pytest.raises(VoxelError, match="Stratum 0"):
        shafts({"Stratum 0": row})


def test_works_are_checked_and_named_in_warnings():
    shaft = Shaft("S", (50, 50), 60, 0, 10)
    for works in ([], [shaft, shaft], ["S"]):
        with pytest.raises(VoxelError):
            bill(beds(), works)
    (text,) = bill(beds(), [shaft, bore("Long", (150, 50, 20), (250, 50, 20))]).warnings
    assert (text.code, text.place, text[:5]) == ("partly-outside", "Long", "Long:")


def test_files_keep_numbers_and_texts_apart(tmp_path):
    found = shafts(WEIGHTS, "=1+1")
    write_bill(found, tmp_path / "bill.xlsx")
    write_bill(found, tmp_path / "bill.csv")
    book = openpyxl.load_workbook(tmp_path / "bill.xlsx")
    assert book.sheetnames == ["Bill", "Deductions", "By work", "By ground", "Warnings"]
    row = {head.value: cell for head, cell in zip(book["Bill"][1], book["Bill"][2])}
    assert (row["Work"].value, row["Work"].data_type) == ("=1+1", "s")
    assert (row["Volume (m3)"].value, row["UCS (MPa)"].value) == (pytest.approx(500 * math.pi), 80)
    assert [cell.value for cell in book["By work"][3]][::5] == ["Total", None]
    first, _ = csv.DictReader((tmp_path / "bill.csv").read_text("utf-8-sig").splitlines())
    assert not first["Work"].startswith("=")
    assert float(first["Mass (t)"]) == pytest.approx(found[0].tonnes)


def test_parameters_from_csv_and_excel(tmp_path):
    (tmp_path / "p.csv").write_bytes(
        "Unit;Unit weight [kN/m³];Bulking;Note\r\n0;24,5;30%;hard\r\n1;19;-;\r\n".encode("cp1252")
    )
    book = openpyxl.Workbook()
    for row in (["Unit", "Unit weight [kN/m³]", "Bulking", "Note"], [0, 24.5, 0.3, "hard"], [1, 19]):
        book.active.append(row)
    book.active["C2"].number_format = "0%"
    book.save(tmp_path / "p.xlsx")
    assert read_parameters(tmp_path / "p.csv") == read_parameters(tmp_path / "p.xlsx")
    rock, _ = shafts(read_parameters(tmp_path / "p.xlsx"))
    assert (rock.tonnes, rock.bulked) == pytest.approx((rock.volume * 24.5 / 9.81, rock.volume * 1.3))


@pytest.mark.parametrize(
    ("content", "cause"),
    [(b"", "headings"), (b"U,a\nClay,1\nClay,2", "row 3 repeats"), (b"U,unit weight\nClay,19,5", "row 2 has"),
     (b"U,a,a\nClay,1,2", "two columns"), (b"PK\x03\x04", "no sound Excel"), (b"U,density\nClay,19", "Clay")],
)  # fmt: skip
def test_bad_tables_of_parameters(content, cause, tmp_path):
    (tmp_path / "p.csv").write_bytes(content)
    with pytest.raises(VoxelError, match=f"p.csv: .*{cause}"):
        read_parameters(tmp_path / "p.csv")


def test_grids_that_interleave_are_cut_exactly():
    work = bore("T", (5, 20, 18), (190, 80, 25))
    one, _ = interleaved()
    other = block((8, 5, 6), (20, 20, 10), lambda x, y, z: z >= 2, (20, 0, 0))
    one.occupancy[0], one.occupancy[9] = True, True
    found, plain = bill([one, other], [work]), bill(beds(), [work])
    assert by_value(found, "T") == pytest.approx(by_value(plain, "T"), rel=1e-9)


def test_a_pits_outline_from_a_drawing(tmp_path, capsys):
    drawing = ezdxf.new(units=6)
    drawing.modelspace().add_lwpolyline([(20, 20), (60, 20), (60, 50), (20, 50)], close=True)
    drawing.saveas(tmp_path / "pit.dxf")
    write(beds(), tmp_path / "in.ifc")
    files = [str(tmp_path / name) for name in ("in.ifc", "out.ifc", "pit.dxf")]
    assert main(["pit", *files[:2], "--outline-from", files[2], "--level", "40", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["volumes"][0]["volume"] == pytest.approx(24_000)
