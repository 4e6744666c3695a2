"""Face conditions, stresses and comparisons against closed forms."""

import math
from dataclasses import replace

import numpy as np
import pytest

from ifc_voxel_addon import Alignment, Mesh, Tunnel, VoxelError, tunnel
from ifc_voxel_addon.model.alignment.stationing import Station, Stationing
from tests.tunnels.test_bill import beds, bore
from tests.tunnels.test_ground import FACE, block, cap

RISING = Alignment.through([(10, 50, 11), (190, 50, 29)], start=1000)
LEVEL = bore("T", (0, 50, 18), (200, 50, 18))
WEIGHTS = {0: {"unit weight": 24}, 1: {"unit weight": 18, "saturated unit weight": 20}}


def upright_contact(at):
    return block((200, 1, 1), (1, 100, 60), lambda x, y, z: x >= at)


def spans(rows):
    return [(pytest.approx(row.start, abs=0.02), pytest.approx(row.end, abs=0.02), row.name) for row in rows]


@pytest.mark.parametrize("height", [4, 2])
def test_reaches_end_where_a_share_passes_the_threshold(height):
    found = tunnel.survey(beds(), RISING, 10).faces(threshold=cap(height) / FACE)
    half = 10 * height / math.hypot(1, 0.1)
    assert [(reach.name, reach.is_mixed) for reach in found] == [
        ("Stratum 0", False),
        ("Stratum 0 / Stratum 1", True),
        ("Stratum 1", False),
    ]
    assert (found[1].start, found[1].end) == pytest.approx((1090 - half, 1090 + half), abs=0.2)
    assert found[1].shares == pytest.approx({"Stratum 0": 0.5, "Stratum 1": 0.5}, abs=0.002)
    assert found.full_length + found.mixed_length == pytest.approx(180) == sum(found.lengths.values())
    assert found.warnings == []


def test_a_thin_dyke_is_found():
    grid = block((1000, 1, 1), (0.2, 100, 60), lambda x, y, z: x == 501)
    assert spans(tunnel.faces(grid, LEVEL)) == [
        (0, 100.2, "Stratum 0"),
        (100.2, 100.4, "Stratum 1"),
        (100.4, 200, "Stratum 0"),
    ]


def test_reaches_of_the_users_own():
    one, two = tunnel.faces(upright_contact(75), LEVEL, reaches=[(0, "0+100", "A"), (100, 150)])
    assert (one.label, one.is_mixed, two.is_mixed, two.length) == ("A", True, False, 50)
    assert one.shares == pytest.approx({"Stratum 0": 0.75, "Stratum 1": 0.25}, abs=1e-3)
    assert tunnel.faces(beds(), LEVEL, reaches=[(0, 60), (50, 90)]).warnings[0].code == "reaches-overlap"


def test_faces_outside_the_ground():
    assert (
        tunnel.faces(beds(), bore("T", (0, 50, 60), (200, 50, 60))).warnings[0].code
        == "face-partly-in-ground"
    )
    found = tunnel.faces(beds(), bore("T", (0, 50, 90), (200, 50, 90)))
    assert (found, found.warnings[0].code) == ([], "wholly-outside")


@pytest.mark.parametrize(
    "given", [{"threshold": 5}, {"threshold": math.nan}, {"reaches": [(50, 20)]}, {"reaches": [0, 9]}]
)
def test_bad_arguments_of_faces(given):
    with pytest.raises(VoxelError):
        tunnel.faces(beds(), LEVEL, **given)


def test_stresses_under_a_water_surface():
    water = Mesh("Water", np.array([(0, 0, 40), (400, 0, 80), (0, 400, 40)], float), np.array([(0, 1, 2)]))
    found = tunnel.survey(beds(), LEVEL).column("0+100", WEIGHTS, water)
    assert [bed[:2] + (bed.name,) for bed in found.layers] == [(60, 20, "Stratum 1"), (20, 0, "Stratum 0")]
    for stress, level, total in [(found.crown, 23, 720), (found.axis, 18, 828), (found.invert, 13, 948)]:
        assert stress == pytest.approx((level, total, 9.81 * (50 - level), total - 9.81 * (50 - level)))


def test_water_over_the_ground_changes_no_effective_stress():
    shallow, deep = (tunnel.column(beds(), LEVEL, 50, WEIGHTS, level).axis for level in (60, 75))
    assert deep.effective == pytest.approx(shallow.effective)
    assert deep.total == pytest.approx(shallow.total + 15 * 9.81)


def test_what_a_column_lacks_is_said():
    grid = beds()
    grid.occupancy[:, :, [3, 5]] = False
    found = tunnel.column(grid, LEVEL, 50, {1: {"unit weight": 18}})
    assert (found.crown.total, math.isnan(found.axis.total)) == (pytest.approx(17 * 18), True)
    assert [text.code for text in found.warnings] == ["parameters-missing", "column-has-gaps"]
    with pytest.raises(VoxelError, match="no chainage"):
        tunnel.column(grid, LEVEL, 250)


def test_one_line_in_two_models():
    before, after = (tunnel.faces(upright_contact(at), LEVEL) for at in (75, 90))
    assert spans(tunnel.compare(before, after)) == [(75, 90, "Stratum 1 to Stratum 0")]
    assert tunnel.compare(before, before) == []


def test_two_lines_in_one_model():
    other = Tunnel("B", Alignment.through([(50, 50, 21), (200, 50, 21)], start=80), 10)
    found = tunnel.compare(tunnel.faces(beds(), LEVEL), tunnel.faces(beds(), other))
    mixed = "Stratum 0 / Stratum 1"
    assert spans(found) == [
        (0, 80, f"{mixed} to nothing"),
        (80, 200, "More Stratum 1"),
        (200, 230, f"nothing to {mixed}"),
    ]


def test_lines_are_compared_by_chainage_across_an_equation():
    jumping = replace(LEVEL.line, stationing=Stationing([Station(0, 0), Station(50, 70)], 200))
    found = tunnel.compare(
        *(tunnel.faces(upright_contact(75), work) for work in (LEVEL, Tunnel("B", jumping, 10)))
    )
    assert spans(found) == [(75, 95, "Stratum 1 to Stratum 0"), (200, 220, "nothing to Stratum 1")]
    assert [text.code for text in found.warnings] == ["equations-differ"]
