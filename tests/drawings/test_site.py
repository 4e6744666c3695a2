"""Boreholes, surfaces and works on drawings."""

from dataclasses import replace

import numpy as np
import pytest
import shapely

from ifc_voxel_addon import (
    Alignment,
    Borehole,
    Interval,
    Layer,
    Model,
    Pit,
    Shaft,
    Tunnel,
    VoxelError,
    drawings,
    fit,
    write,
)
from ifc_voxel_addon.cli import main
from ifc_voxel_addon.drawings.kinds import KINDS
from ifc_voxel_addon.model.boreholes import Readings
from tests.drawings.test_sheets import assert_legible
from tests.kit.boreholes import site_of, surface_of
from tests.kit.drawings import drawn, lines_in, strata_in, texts_in

ACROSS = [(1000, 2038), (1200, 2038)]


def hole(name, x, y, length=30, level=140, **more):
    rows = [Interval(0, 2, "Topsoil"), Interval(2, 20, "CLAY"), Interval(20, length, "Rock")]
    return Borehole(name, (x, y, level), length, {"Colour": [Interval(0, 30, "Red")], "Unit": rows}, **more)


def surface(name, height, east=1250):
    return surface_of(lambda x, y: height(x), name, (950, 1950), (east, 2150), 5)


def trace(drawing, name):
    return shapely.MultiLineString(
        next(each.lines for each in drawing.figures[0].traces if each.name == name)
    )


def band(drawing, name):
    return next(each for each in drawing.figures[0].bands if each.name == name)


def test_a_log_stands_at_its_chainage_and_levels_in_the_colours_of_the_legend(model, line, tmp_path):
    blows = {"N": Readings(np.array([3.0, 9.0]), np.array([17.0, 43.0]))}
    model.add(
        [
            hole("A", 1050, 2050, water_strikes=[6], tests=blows),
            hole("Far", 1100, 2070),
            hole("Past", 1210, 2038),
        ]
    )
    drawing = drawn(drawings.long_section, model, line, 8, within=20, test="N")
    assert drawing.save(file := tmp_path / "long.dxf") == []
    (log,) = drawing.figures[0].logs
    ground = {category.name: category for category, _ in drawing.figures[0].section.outlines}
    topsoil, clay, rock = (category for *_, category in log.intervals)
    assert (clay, rock) == (ground["Clay"], ground["Rock"])
    assert topsoil.colour not in [category.colour for category in ground.values()]
    strips = shapely.bounds(shapely.get_parts(lines_in(file, "Boreholes")))
    assert {tuple(ends) for ends in strips[:, 1::2].round(3)} == {
        (110, 140),
        (138, 140),
        (120, 138),
        (110, 120),
    }
    assert strips[:, ::2].mean(1) == pytest.approx(550)
    assert lines_in(file, "Water strikes").bounds[1] == pytest.approx(134)
    assert {"A (12.0 m left)", "17", "43", "Topsoil", "Water strike"} <= set(texts_in(file))


def test_an_inclined_hole_slants_and_counts_where_its_toe_comes_near(model, line):
    model.add([hole("I", 1050, 2008, survey=[(0, 45, 45)])])
    (log,) = drawn(drawings.section, model, ACROSS, within=20).figures[0].logs
    assert log.remark == "30.0 m right"
    assert log.path[-1] == pytest.approx((65, 140 - 30 * 0.5**0.5))
    (log,) = drawn(drawings.cross_sections, model, line, 540, 8, width=80).figures[0].logs
    assert (log.remark, *log.path[0]) == ("10.0 m ahead", pytest.approx(30), 140)


def test_holes_that_cannot_be_drawn_are_named(model, tmp_path):
    model.add([hole("Far", 1050.5, 2060), hole("Near", 1050, 2040), hole("Lost", 1100, 2040, level=np.nan)])
    found = drawn(drawings.section, model, ACROSS).save(file := tmp_path / "out.svg")
    assert [each.code for each in found] == ["holes-without-level", "holes-left-out"]
    assert {"Near (2.0 m left)", "No room at this scale for 1 more: Far"} <= set(texts_in(file))


def test_close_readings_are_a_curve_at_the_stated_scale(model):
    depths = np.arange(0, 10, 0.02)
    model.add([hole("C", 1050, 2038, tests={"qc": Readings(depths, depths * 1.5, "MPa")})])
    drawing = drawn(drawings.section, model, ACROSS, test="qc")
    (curve,) = (line.points for line in drawing.sheets[0].lines if line.layer == "Tests")
    assert "qc (MPa); 10 mm stand for 20" in drawing.figures[0].notes[0]
    assert np.ptp(curve[:, 0]) == pytest.approx(7.485)


@pytest.mark.parametrize("paper", ["A4", "A2"])
def test_many_holes_without_a_grid_stay_legible(paper):
    blows = {"N": Readings(np.arange(1.0, 9), np.arange(8.0) * 7)}
    site = Model(boreholes=[replace(each, tests=blows) for each in site_of(90).boreholes.values()])
    line = Alignment.through([(0, 80, 8), (200, 100, 3), (400, 90, 10)])
    assert_legible(drawn(drawings.section, site, [(0, 90), (400, 110)], paper=paper, within=100, test="N"))
    assert_legible(drawn(drawings.long_section, site, line, 6, paper=paper, test="N", hatches=True))
    assert_legible(drawn(drawings.cross_sections, site, line, 200, 6, paper=paper, scale=500))
    plan = drawn(drawings.plan, site, 0, line=line, paper=paper)
    assert_legible(plan)
    assert sum(area.layer == "Boreholes" for area in plan.sheets[0].areas) == 90


def test_the_ground_line_and_the_cover_come_from_the_terrain_as_far_as_it_reaches(model, line):
    model.surfaces += [
        surface("Rockhead", lambda x: 0 * x + 120),
        surface("Survey", lambda x: x / 100 + 130, 1100),
    ]
    drawing = drawn(drawings.long_section, model, line, 8, water=125, bands="cover, water")
    assert trace(drawing, "Ground line from Survey").bounds == pytest.approx((0, 140, 100, 141), abs=0.11)
    assert trace(drawing, "Ground line").bounds == pytest.approx((100, 130, 200, 140), abs=0.11)
    assert trace(drawing, "Rockhead").bounds == pytest.approx((0, 120, 200, 120))
    assert band(drawing, "Overburden (m)").texts(np.array([50.0, 150])) == ["26.50", "26.00"]
    assert band(drawing, "Water head at axis (m)").texts(np.array([50.0])) == ["15.00"]


def test_a_lone_surface_inside_the_ground_is_no_terrain(model, line):
    model.surfaces.append(surface("Rockhead", lambda x: 0 * x + 120))
    assert band(drawn(drawings.long_section, model, line, 8), "Ground level (m)").texts(np.array([50.0])) == [
        "140.00"
    ]


def test_other_works_are_cut_or_projected(model, line):
    model.works += [
        Tunnel("Own", line, 8),
        Tunnel("Twin", Alignment.through([(1000, 2018, 112), (1200, 2018, 112)]), 8),
        Tunnel(
            "Sewer",
            Alignment.through([(1030, 2000, 120), (1030, 2076, 130)]),
            profile=[(-1, -1), (1, -1), (1, 1), (-1, 1)],
        ),
        Shaft("S1", (1100, 2060), 140, 105, 10),
        Shaft("Far", (1100, 2200), 140, 105, 10),
        Pit("Box", [(1120, 2030), (1140, 2030), (1140, 2050), (1120, 2050)], 130, 0.5),
    ]
    drawing = drawn(drawings.long_section, model, line, 8)
    names = {name: remark for _, name, remark in drawing.figures[0].callouts}
    assert names == {"Twin": "20.0 m right", "Sewer": "", "S1": "22.0 m left", "Box": ""}
    cut, beside = (shapely.bounds(trace(drawing, f"Works, {how}").geoms) for how in ("cut", "projected"))
    assert cut == pytest.approx(np.array([(29, 124, 31, 126), (115, 130, 145, 140)]), abs=0.02)
    assert beside == pytest.approx(np.array([(0, 108, 200, 116), (95, 105, 105, 140)]), abs=0.05)
    across = drawn(drawings.cross_sections, model, line, 560, 8, width=60, within=5)
    assert trace(across, "Works, cut").bounds == pytest.approx((16, 108, 24, 116), abs=0.05)


def test_rows_structures_and_the_title_block_have_the_users_texts(model, line, tmp_path):
    drawing = drawn(
        drawings.long_section,
        model,
        line,
        8,
        rows="Support: 0+500 to 0+560: Type A; Support: 560 to 700: Type B: heavy",
        structures=["0+520 to 0+540 down to 133: Hall", "600: Road"],
        **(
            block := {
                "project": "Link",
                "number": "GT-1",
                "revision": "P2",
                "date": "May 2031",
                "datum": "ODN",
            }
        ),
        notes="Not for construction",
    )
    drawing.save(file := tmp_path / "out.pdf")
    said = "\n".join(texts_in(file))
    assert all(
        text in said for text in [*block.values(), "Type B: heavy", "Hall", "Road", "Key plan", "Not for"]
    )
    assert [reach.distances for reach in band(drawing, "Support").reaches] == [(0, 60), (60, 200)]
    assert trace(drawing, "Structures (height not to scale)").geoms[0].bounds[:3] == (20, 133, 40)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"log": "Geol"}, "no borehole has the log 'Geol'; their logs: Colour, Unit"),
        ({"test": "N"}, "no borehole has the test 'N'"),
        ({"terrain": "DTM"}, "no surface 'DTM'"),
        ({"within": -1}, "`within` must be a number"),
        ({"far": 10}, "needs a grid with the layer"),
        ({"bands": "changes"}, "needs `against`"),
        ({"against": "B"}, "no tunnel or alignment 'B'"),
        ({"bands": "range:Stratum"}, "those that do: Vs"),
        ({"bands": "chance:Clay"}, "needs a grid with each unit's probability"),
        ({"bands": "depth"}, "no band 'depth'"),
        ({"bands": "water"}, "needs `water`"),
        ({"rows": "500 to 600: A"}, "write it as 'Support"),
        ({"rows": "S: 500 to 600: A; S: 590 to 650: B"}, "overlaps"),
        ({"structures": "900: Road"}, "no chainage 900"),
    ],
)
def test_a_wrong_option_is_refused(model, line, options, message):
    model.add([hole("A", 1050, 2050)])
    with pytest.raises(VoxelError, match=message):
        drawn(drawings.long_section, model, line, 8, **options)


def test_fitted_ground_far_from_a_log_is_marked_and_the_report_is_in_the_notes():
    site = site_of(12)
    site.grids.append(grid := fit(site, "Unit").grid((10, 10, 2)))
    (figure,) = drawn(drawings.plan, site, 10.5, far=40).figures
    level = int((10.5 - grid.matrix[2, 3]) // 2)
    cells = (grid.occupancy & (grid.layers["Distance to log"].data >= 40))[:, :, level].sum()
    assert (figure.far[0], shapely.area(figure.far[1]).sum()) == ("Over 40 m from any log", 100 * cells)
    (figure,) = drawn(drawings.section, site, [(50, 100), (350, 100)]).figures
    assert figure.far[0] == f"Over {grid.report.far:g} m from any log"
    assert f"{grid.report.hit_rate:.1%}" in figure.notes[1]


def test_the_bands_of_the_face(model, line):
    model.alignments.append(Alignment.through([(1000, 2038, 130), (1200, 2038, 130)], start=500, name="High"))
    drawing = drawings.long_section(
        model,
        line,
        profile=[(-4, -2), (4, -2), (4, 2), (-4, 2)],
        end=650,
        bands="faces,class,range:Vs",
        against="High",
    )
    assert_legible(drawing)
    shares, classes, speeds, changes = drawing.figures[0].bands
    means = np.diff(shares.limits)[:, 0] @ shares.shares / 150
    assert dict(zip((value.name for value in shares.values), means)) == pytest.approx(
        {"Rock": 0.8, "Sand": 0.2}, abs=0.002
    )
    assert [reach.text for reach in classes.reaches] == ["Rock", "Rock / Sand", "Rock"]
    assert classes.reaches[1].distances == pytest.approx((40, 80), abs=0.02)
    assert speeds.ends == (400, 500)
    assert [reach.text for reach in changes.reaches[:2]] == ["Clay to Rock", "Clay to Rock / Sand"]


def test_a_tunnel_brings_its_profiles_and_groups_name_the_codes(model, line):
    model.works.append(Tunnel("T", line, 8, start=520, changes=[(600, 12)]))
    model.add([Borehole("B", (1050, 2038, 140), 9, {"Code": [Interval(0, 9, "201")]})])
    drawing = KINDS["LONG"].draw(model, {"tunnel": "T", "groups": "Clay=2*"})
    bounds = shapely.bounds(trace(drawing, "Crown and invert").geoms)
    assert bounds == pytest.approx(np.array([(20, 106, 100, 114), (100, 104, 200, 116)]), abs=0.01)
    assert drawing.figures[0].logs[0].intervals[0][2].value == "2"
    drawing = KINDS["CROSS"].draw(model, {"tunnel": "T", "chainages": [650]})
    assert trace(drawing, "Profile").bounds == pytest.approx((-6, 104, 6, 116), abs=0.01)


def test_the_band_of_a_chance_is_the_mean_probability_in_the_face(model, line):
    (grid,), x = model.grids, np.indices((50, 20, 25))[0]
    for name, chance in (("Rock", 1 - x / 100), ("Clay", x / 100), ("Sand", 0.0 * x)):
        grid.add_layer(Layer(f"Probability of {name}", "real", chance))
    (chances,) = drawings.long_section(model, line, 8, "Stratum", bands=["chance:Clay"]).figures[0].bands
    assert chances.ranges[:, 1] == pytest.approx(chances.limits.mean(1) // 4, abs=0.01)


def test_the_command_takes_further_files_or_holes_alone(model, tmp_path):
    write(model, grid := tmp_path / "ground.ifc")
    holes, out = tmp_path / "holes.csv", tmp_path / "out.dxf"
    holes.write_text(
        "Hole,Easting,Northing,Level,From,To,Unit\nB1,1050,2040,140,0,20,Clay\nB1,1050,2040,140,20,30,Rock\n"
    )
    for files, strata in (([grid, holes], 3), ([holes], 0)):
        assert main(["section", *map(str, [*files, out]), "--through", "1000", "2038", "1200", "2038"]) == 0
        assert "B1 (2.0 m left)" in texts_in(out)
        assert len(strata_in(out)) == strata
