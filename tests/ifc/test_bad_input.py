import struct
import subprocess
import sys
import zipfile
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ifc_voxel_addon import VoxelError, read, write
from tests.kit.models import every_kind
from tests.kit.places import ROOT
from tests.kit.text import guid, ifc, layer


def grid(arguments):
    return ifc(f"#20=IFCVOXELGRID({arguments});")


def doubling_maps(levels=40):
    """Each level shows the one below twice."""
    lines, below = ["#99=IFCCARTESIANTRANSFORMATIONOPERATOR3D($,$,#3,$,$);"], 21
    for n in range(100, 100 + 4 * levels, 4):
        lines += [
            f"#{n}=IFCREPRESENTATIONMAP(#4,#{below});",
            *(f"#{n + k}=IFCMAPPEDITEM(#{n},#99);" for k in (1, 2)),
        ]
        below, items = n + 3, f"(#{n + 1},#{n + 2})"
        lines.append(f"#{below}=IFCSHAPEREPRESENTATION(#5,'Body','MappedRepresentation',{items});")
    return ifc(*lines, f"#22=IFCPRODUCTDEFINITIONSHAPE($,$,(#{below}));")


REFUSED = {
    "empty": ("", "is empty"),
    "not IFC": (b"\x89PNG\r\n" + bytes(range(256)), "not an IFC file"),
    "truncated": (ifc()[: ifc().index(".F.")], "truncated in record #20"),
    "no voxels": (ifc(without=[20, 21, 22, 30, 31]), "holds no voxel grid"),
    "open string": (ifc().replace("'Ground'", "'Ground"), "#23 never ends"),
    "too many cells": (grid("1.,1.,1.,100000,100000,100000,(.T.)"), "#20.*limit"),
    "a billion promised": (grid("1.,1.,1.,1000,1000,1000,(.T.)"), "#20.*covers 1"),
    "runs past the limit": (grid("1.,1.,1.,2000,2000,1000,(4000000000,1)"), "#20.*limit"),
    "runs that do not match": (grid("1.,1.,1.,2,2,1,(1000000000,1)"), "#20.*covers 1,000,000,000"),
    "negative counts": (grid("1.,1.,1.,-2,-2,1,(.T.,.T.,.T.,.T.)"), "#20.*positive"),
    "zero size": (grid("1.,0.,1.,1,1,1,(.T.)"), "#20.*zero"),
    "negative size": (grid("-1.,1.,1.,1,1,1,(.T.)"), "#20.*negative"),
    "unknown flag": (grid("1.,1.,1.,1,1,1,(.U.)"), "#20.*unknown"),
    "deep lists": (grid("1.,1.,1.,1,1,1," + "(" * 10**6 + ")" * 10**6), "#20.*nested deeper"),
    "placement cycle": (ifc("#7=IFCLOCALPLACEMENT(#12,#4);"), "#20.*#12 is part of a cycle"),
    "missing placement": (ifc(without=[11]), "#11 is not in the file"),
    "unit cycle": (
        ifc("#1=IFCCONVERSIONBASEDUNIT($,.LENGTHUNIT.,'x',#60);\n#60=IFCMEASUREWITHUNIT(IFCREAL(1.),#1);"),
        "#1.*metre",
    ),
    "mapping explosion": (doubling_maps(), "#20.*10,000"),
    "number used twice": (ifc().replace("#40=", "#20="), "#20.*more than once"),
    "broken zip": (b"PK\x03\x04 broken", "ZIP"),
}


@pytest.mark.parametrize("name", REFUSED)
def test_one_line_names_file_record_and_cause(name, saved):
    content, cause = REFUSED[name]
    with pytest.raises(VoxelError, match=rf"in\.ifc: .*{cause}") as raised:
        read(saved(content))
    assert len(str(raised.value).splitlines()) == 1


def test_a_missing_file_and_a_folder(tmp_path):
    for path, cause in ((tmp_path / "none.ifc", "No such file"), (tmp_path, "folder")):
        with pytest.raises(VoxelError, match=cause):
            read(path)


CAPPED = """
import resource, sys
from ifc_voxel_addon import read, VoxelError
size = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (size + 400 * 2**20,) * 2)
resource.setrlimit(resource.RLIMIT_CPU, (30, 30))
for path in sys.argv[1:]:
    try:
        read(path)
    except VoxelError as error:
        print(error)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="uses Linux's resource limits")
def test_refusals_fit_under_a_cap_on_memory_and_time(saved, tmp_path):
    paths = [saved(content, f"{n}.ifc") for n, (content, _) in enumerate(REFUSED.values())]
    with (
        zipfile.ZipFile(tmp_path / "zeros.ifczip", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("a.ifc", "w") as member,
    ):
        for _ in range(600):
            member.write(bytes(2**20))
    with zipfile.ZipFile(tmp_path / "claims.ifczip", "w") as archive:
        archive.writestr("a.ifc", ifc())
        archive.filelist[0].file_size = 2**40
    assert struct.pack("<Q", 2**40) in (tmp_path / "claims.ifczip").read_bytes()
    paths += [tmp_path / "zeros.ifczip", tmp_path / "claims.ifczip"]
    done = subprocess.run(
        [sys.executable, "-c", CAPPED, *paths], capture_output=True, text=True, cwd=ROOT, check=True
    )
    assert len(done.stdout.splitlines()) == len(paths)
    assert "memory" not in done.stdout.replace(str(tmp_path), "")


TOKENS = [
    b"",
    *(bytes([mark]) for mark in b"'();,#$*=.-0 \\"),
    b"/*",
    b"#12",
    b"#22",
    b"()",
    b"1E400",
    b"9" * 25,
    b"'x'",
    b".T.",
]


@pytest.fixture(scope="module")
def seeds(tmp_path_factory):
    folder, texts = tmp_path_factory.mktemp("seeds"), []
    for name, options in (
        ("a.ifc", {"colour_map": True}),
        ("b.ifc", {"schema": "IFC4X3", "alternate": "none"}),
        ("c.ifc", {"property_set": "block"}),
        ("d.ifcxml", {}),
    ):
        write(every_kind(), folder / name, **options)
        texts.append((folder / name).read_bytes())
    return [
        *texts,
        ifc(layer(50, "LABEL", "('a',$,'b','c')"), f"#60=IFCGEOMODEL({guid(60)},$,$,$,$,#7,#22,$);").encode(),
    ]


@settings(max_examples=settings().max_examples * 5)
@given(st.randoms(use_true_random=True), st.integers(0, 2**32))
def test_damage_gives_a_result_or_a_voxel_error(seeds, tmp_path_factory, random, seed):
    random.seed(seed)
    data, path = bytearray(random.choice(seeds)), tmp_path_factory.getbasetemp() / "damaged.ifc"
    for _ in range(random.randint(1, 3)):
        start = random.randrange(len(data))
        data[start : start + random.randint(0, 4)] = random.choice(TOKENS)
    path.write_bytes(data)
    with suppress(VoxelError):
        model = read(path)
        assert all(own.data.shape[:3] == each.counts for each in model.grids for own in each.layers.values())
        model.grids[0].occupancy[0, 0, 0] ^= True
        write(model, path, alternate="blocks")


@pytest.mark.parametrize(
    "record", ["IFCVOXELGRID(1.,1.,1.,1,1,1,(.T.))", "IFCGEOMODEL('{:022d}',$,$,$,$,$,#62,$)"]
)
def test_a_file_past_the_limit_of_grids_is_refused_whole(record, saved):
    second = """#60=IFCVOXELGRID(1.,1.,1.,1,1,1,(.T.));
#61=IFCSHAPEREPRESENTATION(#5,'Body','Voxel',(#60));
#62=IFCPRODUCTDEFINITIONSHAPE($,$,(#61));"""
    more = [f"#{number}={record.format(number)};" for number in range(100, 10_100)]
    with pytest.raises(VoxelError, match="in.ifc: the file has more than the limit of 10,000 grids"):
        read(saved(ifc(second, *more)))
