"""Invented holes as a file."""


def hole_table(site, shift=(0, 0, 0)):
    rows = [
        ",".join(map(str, [hole.name, *(hole.collar + shift).round(2), *row]))
        for hole in site.boreholes.values()
        for row in hole.logs["Unit"]
    ]
    return "\n".join(["Hole,Easting,Northing,Level,From,To,Unit", *rows, ""])
