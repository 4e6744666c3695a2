"""Small IFC files as text, and a plain reader for what comes out."""

import re
from pathlib import Path

PROJECT = """#1=IFCSIUNIT(*,.LENGTHUNIT.,$,.METRE.);
#2=IFCUNITASSIGNMENT((#1));
#3=IFCCARTESIANPOINT((0.,0.,0.));
#4=IFCAXIS2PLACEMENT3D(#3,$,$);
#5=IFCGEOMETRICREPRESENTATIONCONTEXT($,'Model',3,1.E-05,#4,$);
#6=IFCPROJECT('0000000000000000000006',$,'Test',$,$,$,$,(#5),#2);
#7=IFCLOCALPLACEMENT($,#4);
#8=IFCSITE('0000000000000000000008',$,'Site',$,$,#7,$,$,$,$,$,$,$,$);
#9=IFCRELAGGREGATES('0000000000000000000009',$,$,$,#6,(#8));
#10=IFCCARTESIANPOINT((10.,20.,30.));
#11=IFCAXIS2PLACEMENT3D(#10,$,$);
#12=IFCLOCALPLACEMENT(#7,#11);
#20=IFCVOXELGRID(1.,2.,3.,2,2,1,(.T.,.F.,.T.,.T.));
#21=IFCSHAPEREPRESENTATION(#5,'Body','Voxel',(#20));
#22=IFCPRODUCTDEFINITIONSHAPE($,$,(#21));
#23=IFCGEOMODEL('0000000000000000000023',$,'Ground',$,$,#12,#22,$);
#24=IFCRELCONTAINEDINSPATIALSTRUCTURE('0000000000000000000024',$,$,$,(#23),#8);
#30=IFCINTEGERVOXELDATA('0000000000000000000030',$,'Stratum',$,$,#12,#22,'IfcInteger',(4,5,6),$);
#31=IFCRELASSIGNSTOPRODUCT('0000000000000000000031',$,$,$,(#30),$,#23);
#40=IFCFUTURETHING( 'keep ; me' , /* as is */ 1.50 );
"""
RECORD = re.compile(r"#(\d+)\s*=\s*(\w+)\s*\((?:'[^']*'|[^';])*+;")


def guid(number):
    return f"'{number:022d}'"


def ifc(*records, without=(), schema="IFC4X4"):
    """The test project. A record with a number it already has replaces that one."""
    lines = {
        int(line[1:].split("=")[0]): line
        for line in [*PROJECT.splitlines(), *"\n".join(records).splitlines()]
    }
    body = "".join(f"{line}\n" for number, line in lines.items() if number not in without)
    header = (
        f"FILE_DESCRIPTION((''),'2;1');\nFILE_NAME('','',(''),(''),'','','');\nFILE_SCHEMA(('{schema}'));"
    )
    return f"ISO-10303-21;\nHEADER;\n{header}\nENDSEC;\nDATA;\n{body}ENDSEC;\nEND-ISO-10303-21;\n"


def layer(number, kind, data, name="'Extra'", unit=",$", shape="#22", host="#23"):
    unit = "" if kind in ("LABEL", "LOGICAL") else unit
    return (
        f"#{number}=IFC{kind}VOXELDATA({guid(number)},$,{name},$,$,#12,{shape},$,{data}{unit});\n"
        f"#{number + 1}=IFCRELASSIGNSTOPRODUCT({guid(number + 1)},$,$,$,(#{number}),$,{host});"
    )


def records(path):
    """Each record's text by its number, without comments."""
    text = re.sub(
        r"(?s)('[^']*')|/\*.*?\*/", lambda match: match[1] or "", Path(path).read_bytes().decode("latin-1")
    )
    return {int(match[1]): match[0] for match in RECORD.finditer(text)}


def type_of(record):
    return RECORD.match(record)[2].upper()


def refs(record):
    return [int(number) for number in re.findall(r"#(\d+)", re.sub(r"'[^']*'", "", record))][1:]


def of_type(found, *types):
    return [record for record in found.values() if type_of(record) in types]


def changed(before, after):
    """The numbers of the records that were altered or removed."""
    new = records(after)
    return {number for number, text in records(before).items() if new.get(number) != text}


def assert_tidy(before, after):
    """Nothing dangles, no GlobalId repeats, and no geometry or style has become an orphan."""
    old, new = records(before), records(after)

    def unused(found):
        needs_no_user = (
            "IFCREL",
            "IFCSTYLEDITEM",
            "IFCINDEXEDCOLOURMAP",
            "IFCPRESENTATIONLAYER",
            "IFCGEOMETRICREP",
        )
        used = {
            ref
            for text in found.values()
            for ref in refs(text)[type_of(text) in ("IFCSTYLEDITEM", "IFCINDEXEDCOLOURMAP") :]
        }
        return {
            n
            for n, text in found.items()
            if n not in used and not type_of(text).startswith(needs_no_user) and not rooted(text)
        }

    def rooted(text):
        return not type_of(text).startswith("IFCPROPERTYSET") and re.search(r"^[^(]*\(\s*'[\w$]{22}'", text)

    def dangling(found):
        return {ref for text in found.values() for ref in refs(text)} - set(found)

    def repeats(found):
        ids = [match[1] for text in found.values() if (match := re.search(r"^[^(]*\(\s*'([\w$]{22})'", text))]
        return len(ids) - len(set(ids))

    assert dangling(new) <= dangling(old)
    assert [new[number] for number in unused(new) - unused(old)] == []
    assert repeats(new) <= repeats(old)
