"""The part of `tunnel` that is about the face: its reaches, the stresses, and comparisons."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ..analysis import tunnel
from ..analysis.tunnel import Faces, Survey, tables
from ..analysis.tunnel.options import COLUMN_OPTIONS, DEFAULT_THRESHOLD, FACE_OPTIONS, reaches_from
from ..formats import spreadsheets, writing
from ..formats.reading import read_mesh
from ..formats.tunnels import write_comparison, write_faces
from ..model.mesh import Mesh
from ..support.diagnostics import Diagnostic, Rows
from ..support.errors import VoxelError
from .files import read_input
from .flags import Arguments, add_flag
from .lines import read_line
from .output import report


def add_face_arguments(parser: ArgumentParser) -> None:
    """Add the flags that `face_results` reads."""
    group = parser.add_argument_group("face conditions")
    group.add_argument(
        "--faces",
        nargs="?",
        const="",
        metavar="OUT",
        help="Give the reaches of full and mixed face; save them as CSV or Excel",
    )
    for option in (*FACE_OPTIONS.values(), *COLUMN_OPTIONS.values()):
        add_flag(group, replace(option, default=None))
    group.add_argument(
        "--compare-line", metavar="LINE", help="Compare with this line: a file, or an alignment's name"
    )
    group.add_argument("--compare-model", metavar="FILE", help="Compare with this model")
    group.add_argument("--comparison", metavar="OUT", help="Save what differs as CSV or Excel")


def check_face_arguments(arguments: Arguments) -> list[str]:
    """Refuse flags that lack their partner, and outputs that are inputs. Return the further inputs."""
    if arguments.comparison and not (arguments.compare_line or arguments.compare_model):
        raise VoxelError("--comparison needs --compare-line or --compare-model")
    if (arguments.parameters or arguments.water) and arguments.stress_at is None:
        raise VoxelError("--parameters and --water need --stress-at, which gives the chainage")
    inputs = [arguments.parameters, arguments.water, arguments.compare_line, arguments.compare_model]
    for path in filter(None, [arguments.faces, arguments.comparison]):
        writing.check_output(path, spreadsheets.ENDINGS, [arguments.file, arguments.alignment, *inputs])
    return list(filter(None, inputs))


@dataclass
class FaceResults:
    """What the flags ask for, ready to be printed and saved."""

    faces: Faces | None = None
    differences: Rows[tunnel.Difference] | None = None
    tables: list[tables.Table] = field(default_factory=list)
    as_json: dict[str, Any] = field(default_factory=dict)
    warnings: list[Diagnostic] = field(default_factory=list)

    def save(self, arguments: Arguments) -> None:
        """Write the files that the flags name."""
        if arguments.faces and self.faces is not None:
            report(write_faces(self.faces, arguments.faces))
        if arguments.comparison and self.differences is not None:
            report(write_comparison(self.differences, arguments.comparison))


def _water(given: str | None) -> Mesh | float | None:
    try:
        return float(given) if given else None
    except ValueError:
        return read_mesh(str(given))


def _other_faces(survey: Survey, arguments: Arguments, threshold: float) -> Faces:
    model, work = survey.model, survey.tunnel
    if named := arguments.compare_line:
        # A name is one in the file that gave the first line.
        file, name = (named, None) if Path(named).exists() else (arguments.alignment, named)
        line = read_line(Namespace(file=arguments.file, alignment=file, name=name), model)
        work = replace(work, name=line.name, line=line)
    if arguments.compare_model:
        model = read_input(arguments, arguments.compare_model)
    return tunnel.faces(model, work, threshold, arguments.by)


def face_results(survey: Survey, arguments: Arguments) -> FaceResults:
    """Return the reaches, the stresses and the comparison, as far as the flags ask for each."""
    found, threshold = (
        FaceResults(),
        DEFAULT_THRESHOLD if arguments.threshold is None else arguments.threshold,
    )
    if any(given is not None for given in (arguments.faces, arguments.threshold, arguments.reaches)):
        faces = found.faces = survey.faces(threshold, reaches_from(arguments.reaches))
        found.tables += [tables.face_table(faces), tables.face_length_table(faces)]
        found.as_json["faces"] = [tables.reach_json(reach) for reach in faces]
        found.warnings += faces.warnings
    if arguments.stress_at is not None:
        parameters = spreadsheets.read_parameters(arguments.parameters) if arguments.parameters else {}
        column = survey.column(arguments.stress_at, parameters, _water(arguments.water))
        found.tables += [tables.column_table(column), tables.stress_table(column)]
        found.as_json["column"] = tables.column_json(column)
        found.warnings += column.warnings
    if arguments.compare_line or arguments.compare_model:
        rows = found.differences = tunnel.compare(
            survey.faces(threshold), _other_faces(survey, arguments, threshold)
        )
        found.tables.append(tables.comparison_table(rows))
        found.as_json["differences"] = [tables.difference_json(row) for row in rows]
        found.warnings += rows.warnings
    found.warnings = [text for text in dict.fromkeys(found.warnings) if text not in survey.warnings]
    return found
