"""A small job: a pit, a tunnel and a shaft in clay over rock."""

JOB = """version = 1
inputs = ["ground.csv", "line.csv"]
by = "Unit"
parameters = "parameters.csv"

[sheet]
paper = "A4"

[[works]]
name = "Pit"
kind = "pit"
outline = [[10, 10], [30, 10], [30, 30], [10, 30]]
level = 5

[[works]]
name = "Main"
kind = "tunnel"
line = "line"
diameter = 8
changes = [{ start = "2+550", shape = "box", width = 6, height = 5 }]

[[works]]
name = "Shaft"
kind = "shaft"
centre = [60, 34]
top = 30
bottom = 20
diameter = 6

[[outputs]]
kind = "bill"
path = "out/bill.csv"

[[outputs]]
kind = "volumes"
path = "out/volumes.csv"
tunnel = "Main"

[[outputs]]
kind = "faces"
path = "out/faces.xlsx"

[[outputs]]
kind = "long-section"
path = "out/long.svg"

[[outputs]]
kind = "model"
path = "out/scheme.ifc"
schema = "IFC4X3"
"""


def write_inputs(folder):
    cells = [(x, y, z) for x in range(5, 120, 10) for y in range(5, 40, 10) for z in range(5, 30, 10)]
    rows = "".join(f"{x},{y},{z},{'Rock' if z < 10 + x / 10 else 'Clay'}\n" for x, y, z in cells)
    (folder / "ground.csv").write_text(f"X,Y,Z,Unit\n{rows}")
    (folder / "line.csv").write_text("Chainage,X,Y,Z\n2500,10,20,15\n2600,110,20,15\n")
    (folder / "parameters.csv").write_text("Unit,Unit weight,Bulking\nClay,20,1.3\nRock,26,1.6\n")
