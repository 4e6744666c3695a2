"""The options of a picture, for the command and the operator. The command reads them without Blender."""

from ...drawings.views.sheet import SIZE
from ...drawings.views.viewpoint import DIRECTIONS
from ...support.options import Option, declared

OPTIONS = declared(
    Option("layer", "layer", "Layer", "The layer that colours it", metavar="NAME"),
    Option("title", "text", "Title", "Written above it; by default the grid's name", remembered=False),
    Option(
        "size", "numbers", "Size", "In pixels", SIZE, flag="--pixels", metavar=("WIDTH", "HEIGHT"), count=2
    ),
    Option(
        "seen_from",
        "text",
        "From",
        f"One of {', '.join(DIRECTIONS)}, or a bearing and a height such as 135,30",
        flag="--view",
        metavar="FROM",
    ),
    Option("exaggeration", "length", "Exaggeration", "Of heights", 1.0, metavar="TIMES"),
)
