"""Where an IFC alignment's chainage comes from."""

import pytest

from ifc_voxel_addon import read_alignments
from tests.kit.alignments import ARC, alignment, referent
from tests.kit.places import CASES
from tests.kit.text import guid, ifc

NESTING = 408  # the record that nests the first referent in the alignment
ON_ITS_CURVE = """#403=IFCPOINTBYDISTANCEEXPRESSION(IFCLENGTHMEASURE(10.),$,$,$,#60);
#60=IFCCOMPOSITECURVE((),.F.);
#61=IFCGRADIENTCURVE((),.F.,#60,$);
#62=IFCSHAPEREPRESENTATION(#5,'Axis','Curve3D',(#61));
#63=IFCPRODUCTDEFINITIONSHAPE($,$,(#62));
#100=IFCALIGNMENT('0000000000000000000100',$,'Main',$,$,#7,#63,$);"""


def relation(kind, whole, part):
    return f"#64=IFCREL{kind}({guid(64)},$,$,$,#{whole},(#{part}));"


def codes(thing):
    return [warning.code for warning in thing.warnings]


def test_a_release_candidate_states_the_start_on_its_horizontal_layout():
    (line,) = read_alignments(CASES / "start_dist_along.ifc")
    assert (line.start, line.end) == (1200, 1300)
    assert line.points([1250])[0, :2] == pytest.approx((100, 20))


def test_referents_overrule_that_start_with_a_warning(saved):
    layout = f"#200=IFCALIGNMENTHORIZONTAL({guid(200)},$,$,$,$,$,$,1200.);"
    (line,) = read_alignments(saved(ifc(alignment(ARC), layout, referent(0, 0.0, 500.0))))
    assert (line.start, codes(line)) == (500, ["referent-out-of-step"])


@pytest.mark.parametrize(
    "tie",
    [
        relation("NESTS", 200, 400),
        relation("NESTS", 203, 400),
        relation("AGGREGATES", 300, 400),
        relation("POSITIONS", 100, 400),
        relation("POSITIONS", 400, 203),
        ON_ITS_CURVE,
    ],
    ids=["layout", "segment", "heights", "positioned by it", "positions a segment", "curve"],
)
def test_a_referent_that_is_not_nested_in_the_alignment_itself(tie, saved):
    lines = read_alignments(saved(ifc(alignment(ARC), referent(0, 10.0, 1210.0), tie, without=[NESTING])))
    assert (lines[0].start, lines[0].end, lines.warnings) == (1200, 1300, [])


def test_a_branch_does_not_take_the_chainage_of_the_referent_that_it_starts_at(saved):
    branch = (
        f"#65=IFCALIGNMENT({guid(65)},$,'Branch',$,$,#7,$,$);\n#66=IFCRELNESTS({guid(66)},$,$,$,#65,(#67));"
    )
    layout = (
        f"#67=IFCALIGNMENTHORIZONTAL({guid(67)},$,$,$,$,$,$);\n#68=IFCRELNESTS({guid(68)},$,$,$,#67,(#203));"
    )
    text = ifc(alignment(ARC), referent(0, 10.0, 1210.0), branch, layout, relation("POSITIONS", 400, 65))
    assert {line.name: line.start for line in read_alignments(saved(text))} == {"Main": 1200, "Branch": 0}


def test_a_referent_of_no_alignment_gets_a_warning(saved):
    lines = read_alignments(saved(ifc(alignment(ARC), referent(0, 10.0, 1210.0), without=[NESTING])))
    assert (lines[0].start, codes(lines)) == (0, ["referent-without-line"])
