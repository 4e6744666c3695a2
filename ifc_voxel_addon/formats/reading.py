"""Read files into a model, each in whichever format its content or its name calls for."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..analysis.tunnel.bodies import brought
from ..model import crs as maps
from ..model import placing
from ..model.alignment import Alignment
from ..model.boreholes import Borehole
from ..model.collars import Faults, is_same_hole, merged, on_terrain
from ..model.frame import Frame, Georeference, Project
from ..model.mesh import Mesh, joined
from ..model.raster import Raster
from ..model.site import KINDS, Model
from ..model.works import Tunnel
from ..support.arguments import FileName, as_list, as_one, as_path
from ..support.arrays import transformed
from ..support.atomic import unchanged
from ..support.diagnostics import Diagnostic, Rows, note, warning
from ..support.errors import NothingFound, VoxelError, naming
from ..support.lengths import metres_in
from ..support.options import Options, declared
from . import registry
from .common import selection
from .common.crs import georeference_described
from .common.selection import Selection
from .interface import ALIGNMENTS, BOREHOLES, GRIDS, SURFACES, Format, Holds, Outline, Wanted
from .rasters import format as rasters
from .table.holes import reader as hole_tables
from .table.holes.options import HoleOptions

# Spares loading PROJ for the many files that are on a projected map.
_MAY_BE_IN_DEGREES = re.compile(
    r"\s*(?:GEO[DG]|\+proj=(?:longlat|latlong)|(?:EPSG\W*)?4\d{3}\b|.*WGS\W*84\s*$|.*CRS84)", re.I
)
_WIDEST_SITE = 2.0  # degrees
_OPTIONS = {**registry.HOLE_OPTIONS, **registry.READ_OPTIONS}


class Contents(NamedTuple):
    """What a file holds."""

    format: Format
    grids: bool  # whether `read` suits the file
    meshes: bool  # whether `read_meshes` does
    options: Options  # those of `read` that apply to it
    boreholes: bool = False  # whether `read_boreholes` does; `options` then has those that it takes


@contextmanager
def _opening(path: FileName) -> Iterator[Format]:
    """The file's format. Whatever goes wrong with it then names the file."""
    file = as_path(path)
    with naming(file), unchanged(file):
        yield registry.of_file(file)


def contents(path: FileName) -> Contents:
    """Return what a file holds, found without reading its cells or faces."""
    with _opening(path) as form:
        holds = Holds(*(kind in form.kinds for kind in (GRIDS, SURFACES, BOREHOLES)))
        holds = form.holds(Path(path)) if form.holds else holds
        options = (
            (*selection.OPTIONS, *form.read_options)
            if holds.grids
            else selection.OPTIONS[:1] * rasters.is_raster(form)
        )
        options = (*options, *form.hole_options) if holds.boreholes else options
        return Contents(
            form, holds.grids, holds.meshes, declared(*options, *registry.FRAME_OPTIONS), holds.boreholes
        )


def outline(path: FileName) -> Outline | None:
    """Return a file's layers and extent, if its format tells them without its cells being read."""
    with _opening(path) as form:
        return form.outline(Path(path)) if form.outline else None


def _metres(unit: str | float | None) -> float | None:
    if unit is None:
        return None
    metres = metres_in(unit) if isinstance(unit, str) else unit
    if not isinstance(metres, int | float) or not 1e-9 < metres < 1e9:
        raise VoxelError(f"{unit!r} is no unit of length; give one such as m, mm, ft or US survey foot")
    return float(metres)


def _refusal(form: Format, kind: str) -> VoxelError:
    if kind == BOREHOLES:
        return NothingFound("boreholes must come from AGS, GEF, BRO XML, IFC or tables")
    if kind == GRIDS and form is registry.EXCEL:
        return NothingFound("a spreadsheet is read for boreholes only; save the sheet of blocks as CSV")
    if kind == GRIDS and form.kinds == {BOREHOLES}:
        return NothingFound(f"this {form.name} file holds boreholes, not cells; fit a model to them first")
    if kind == GRIDS:
        return NothingFound(f"this {form.name} file holds surfaces or solids, not cells; voxelise it first")
    if kind == SURFACES:
        *others, last = registry.MESH_ENDINGS
        return NothingFound(f"a mesh must be an {', '.join(others)} or {last} file")
    return NothingFound("an alignment must come from IFC, LandXML, DXF or a table of points")


def _stamped(model: Model, project: Project) -> Model:
    """With every thing in this project, at the coordinates that it has."""
    for grid in model.grids:
        grid.frame = project
    for mesh in model.surfaces:
        mesh.frame = project
        mesh.crs = project.crs_name if np.array_equal(project.to_map(), np.eye(4)) else None
    model.alignments = [replace(line, frame=project) for line in model.alignments]
    for name, hole in model.boreholes.items():
        model.boreholes[name] = hole if hole.frame is project else replace(hole, frame=project)
    model.works = [
        replace(work, line=replace(work.line, frame=project)) if isinstance(work, Tunnel) else work
        for work in model.works
    ]
    model.project = project
    return model


def _in_crs(project: Project, crs: str) -> Project:
    """With the same map conversion, onto another map."""
    stated, named = project.georeference, georeference_described(crs)
    if stated is None:
        return replace(project, georeference=named if Frame(georeference=named).crs else None)
    names = [*named.crs[:3], stated.crs[3], None, None]
    return replace(project, georeference=replace(stated, crs=names, well_known_text=named.well_known_text))


def _is_plainly_in_metres(model: Model) -> bool:
    """Whether it states a CRS in degrees that its coordinates cannot be in. Only a mesh can be in degrees."""
    if not _MAY_BE_IN_DEGREES.match(model.frame.crs or "") or not maps.is_in_degrees(model.frame):
        return False
    plan = transformed(model.frame.to_map(), np.nan_to_num(np.concatenate(model.landmarks())))[:, :2]
    may_be_wide = any(isinstance(surface, Raster) for surface in model.surfaces)  # a tile of a global model
    is_too_wide = np.ptp(plan, axis=0).max() > _WIDEST_SITE and not may_be_wide
    is_off_the_globe = (np.abs(plan) > (360, 90)).any() or is_too_wide
    return bool(model.grids or model.alignments or is_off_the_globe)


def read_file(path: FileName, kinds: Sequence[str] = (*KINDS, BOREHOLES), /, **options: object) -> Model:
    """Return what one file holds, in its own frame. Every reader of the package is a view of this.

    Args:
        path: The file.
        kinds: Which of "grids", "surfaces", "alignments" and "boreholes" to read. The file must hold one.
        options: Those of `read` and `read_boreholes`, but for `crs` and `grid_files`.
    """
    return _with_things(path, _read_file(path, kinds, **options))


def _has_no_position(model: Model) -> bool:
    return not model.things and any(each.code == "hole-without-position" for each in model.warnings)


def _with_things(path: FileName, model: Model) -> Model:
    if _has_no_position(model):
        causes = " ".join(
            each for each in model.warnings if each.code in ("hole-without-position", "hole-value-unread")
        )
        raise NothingFound(f"{path}: none of its holes has a position. {causes}".rstrip("."))
    return model


def _read_file(path: FileName, kinds: Sequence[str], /, **options: object) -> Model:
    """The model is empty if the file has only holes without a position."""
    with _opening(path) as form:
        given = registry.checked(_OPTIONS, options)
        if not (held := form.kinds.intersection(kinds)):
            raise _refusal(form, kinds[0])
        wanted = Wanted(
            GRIDS in held, SURFACES in held, ALIGNMENTS in held, _metres(given["unit"]), BOREHOLES in held
        )
        part = Selection.of(given["window"], given["layers"])
        arguments = {option.name: given[option.name] for option in (*form.read_options, *form.hole_options)}
        model = form.read(Path(path), wanted, **arguments | ({"selection": part} if form.selects else {}))
        if model.grids:
            part.apply(model)
        project = model.project
        if given["file_crs"] is not None:
            project = _in_crs(project, str(given["file_crs"]))
        elif _is_plainly_in_metres(model):
            text = (
                f"The file states {project.crs_name}, which is in degrees, but its coordinates are plainly "
                "metres; that CRS is passed over. Give the right one as the file's CRS (--file-crs)."
            )
            model.warnings.append(warning("crs-in-degrees", text))
            project = _in_crs(project, "")
        if given["file_crs"] is not None and model.source and not project.agrees_with(model.frame):
            model.source = None
            model.warnings.append(_not_written_back(Path(path).name))
        return _stamped(model, project)


def _not_written_back(name: str) -> Diagnostic:
    text = f"The site is not in the coordinates that {name} states, so an export has only its voxels."
    return note("not-written-back", text, name)


def _project_on(crs: str | int, first: Project) -> Project:
    on_map = Frame(
        georeference=Georeference.of(
            str(crs) if isinstance(crs, int) else as_one(crs, str, "a CRS's code or name")
        )
    )
    if not on_map.crs or not maps.is_known(on_map):
        raise VoxelError(f"the CRS {str(crs)!r} is not known; give an EPSG code such as EPSG:25832")
    reference = georeference_described(maps.with_its_unit(on_map))
    return Project(first.name, first.site, first.site_position, georeference=reference)


def _project_of(models: list[Model], crs: str | int | None) -> Project:
    """That of `crs`, else of the first model that states a CRS, else of the first."""
    first, stating = models[0].project, [model.project for model in models if model.frame.crs]
    if crs is not None:
        stating = [_project_on(crs, first)]
    on_a_map = [
        each
        for each in stating
        if not _MAY_BE_IN_DEGREES.match(each.crs or "") or not maps.is_in_degrees(each)
    ]
    if stating and not on_a_map:
        raise VoxelError(
            f"{stating[0].crs_name} is in degrees; give the CRS of a map in metres or feet for the site"
        )
    return on_a_map[0] if on_a_map else first


def _is_merged(thing: placing.Thing, site: Model, file: str, twice: Faults) -> bool:
    """Whether it is a hole that the site has from another file; the site's then gets what it lacks."""
    if not isinstance(thing, Borehole) or not (known := site.boreholes.get(thing.name)):
        return False
    if is_same := is_same_hole(known, thing):
        site.boreholes[thing.name] = merged(known, thing)
        text = "These holes are in two files. The first file counts, and the later adds only what that lacks"
        twice.add(warning("hole-in-two-files", text), thing.name, file)
    return is_same


def _joined(named: list[tuple[str, Model]], crs: str | int | None, grid_files: Sequence[FileName]) -> Model:
    files = [as_path(file) for file in as_list(grid_files, FileName, "a list of grid files")]
    for file in files:
        if not file.is_file():
            raise VoxelError(f"{file}: there is no such grid file")
    models = [model for _, model in named]
    project = _project_of(models, crs)
    source = next(
        (model.source for model in models if model.source and model.frame.agrees_with(project)), None
    )
    site = Model(
        project=placing.with_height_datum(project, [model.frame for model in models]),
        source=source,
        grid_files=files,
    )
    landmarks: list[np.ndarray] = []
    placed: dict[Model, tuple[list[placing.Thing], list[Diagnostic]]] = {}
    spans: dict[Model, list[np.ndarray]] = {}
    # Those that state a CRS go first, since they settle where the others are.
    for name, model in sorted(
        named, key=lambda pair: (pair[1].project is not project, not pair[1].frame.crs)
    ):
        found = list[Diagnostic]()
        things = [
            thing
            if isinstance(thing, Borehole) and thing.frame is model.frame
            else replace(thing, frame=model.frame)  # type: ignore[type-var]
            for thing in model.things
        ]
        things = placing.brought(things, site.frame, landmarks, found, files, name) if things else []
        if unknown := next((diagnostic for diagnostic in found if diagnostic.code == "crs-unknown"), None):
            raise VoxelError(unknown.replace(", so nothing is converted", "").rstrip("."))
        if model.source and source is None:
            found.append(_not_written_back(name))
        part = Model(project=site.project)
        part.add(things)
        spans[model] = part.landmarks()
        landmarks += spans[model]
        placed[model] = things, found
    twice = Faults()
    for name, model in named:
        things, found = placed[model]
        if model.boreholes and any(each.code == "far-from-site" for each in found):
            # The file that lies between these holes and the others may have come later.
            others = [span for other, spanning in spans.items() if other is not model for span in spanning]
            if placing.gap(np.concatenate(spans[model]), others) <= placing.FAR:
                found = [each for each in found if each.code != "far-from-site"]
        site.add([thing for thing in things if not _is_merged(thing, site, name, twice)])
        site.works += model.works if model.frame.agrees_with(site.frame) else brought(model, site, found)
        site.warnings += [
            *(each.in_file(name) if len(named) > 1 else each for each in model.warnings),
            *found,
        ]
        site.remarks += model.remarks
    site.warnings = [*(each for each in site.warnings if each.code != "hole-without-level"), *twice.summary()]
    site.boreholes = {
        hole.name: hole for hole in on_terrain(site.boreholes.values(), site.surfaces, site.warnings)
    }
    return site


def with_own_warnings(model: Model) -> Model:
    """Return the model with the warnings of its surfaces and alignments among its own."""
    things: list[Mesh | Alignment] = [*model.surfaces, *model.alignments]
    found = [*model.warnings, *(warning for thing in things for warning in thing.warnings)]
    model.warnings = list(dict.fromkeys(found))
    return model


def together(files: Sequence[FileName | Model], **options: object) -> list[list[FileName | Model]]:
    """Return the files in sets that are read as one. A table of collars is read with those that need it.

    Args:
        files: Each is a set of its own, but for tables of boreholes of which some give no positions.
        options: As for `read_boreholes`. Give the rest of a set to `read_file` as `hole_tables`.
    """
    given = HoleOptions(options.get("hole_columns") or (), encoding=options.get("encoding"))  # type: ignore[arg-type]
    has_positions: dict[int, bool] = {}
    for index, file in enumerate(files if len(files) > 1 else ()):
        if not isinstance(file, Model):
            with _opening(file) as form:
                if tables := form.hole_options and hole_tables.plain_tables(Path(file), given):
                    has_positions[index] = any("x" in table.roles for table in tables)
    if all(has_positions.values()):
        return [[file] for file in files]
    one = [files[index] for index in sorted(has_positions, key=lambda index: not has_positions[index])]
    first = min(has_positions)
    return [
        one if index == first else [file]
        for index, file in enumerate(files)
        if index == first or index not in has_positions
    ]


def _named(
    files: Sequence[FileName | Model], kinds: Sequence[str], **options: object
) -> list[tuple[str, Model]]:
    """The model of each set of files, with its name for diagnostics."""
    if not files:
        raise VoxelError("a site needs at least one file")
    read_one = read_file if len(sets := together(files, **options)) == 1 else _read_file
    named = [
        (f"Model {number}", replace(file))
        if isinstance(file, Model)
        else (as_path(file).name, with_own_warnings(read_one(file, kinds, **options, hole_tables=more)))
        for number, (file, *more) in enumerate(sets, 1)
    ]
    # Holes without a position stop nothing while another file has something, and do not set the frame.
    named.sort(key=lambda pair: _has_no_position(pair[1]))
    _with_things(*named[0])
    return named


def _large_raster(file: FileName | Model) -> rasters.RasterFile | None:
    if isinstance(file, Model):
        return None
    with _opening(file) as form:
        return rasters.large_raster(Path(file), form)


def read_around(path: FileName, site: Model, **options: object) -> Model:
    """Return a file's surfaces as `read_file` does; of a large raster, only the part around `site`."""
    raster = None if options.get("window") is not None else _large_raster(path)
    window, notes = rasters.window_around(raster, site) if raster else (options.get("window"), [])
    model = read_file(path, [SURFACES], **options | {"window": window})
    model.warnings += notes
    return model


def read_site(
    *files: FileName | Model, crs: str | int | None = None, grid_files: Sequence[FileName] = ()
) -> Model:
    """Read all that several files hold into one model, in one frame.

    Args:
        files: Files of any format, or models that `read` has returned for files that need its options.
        crs: The CRS whose map coordinates the site gets, such as "EPSG:25832". By default the site has the
            coordinates of the first file that states a CRS, else those of the first file.
        grid_files: Grid files of datum shifts and geoids, under PROJ's names for them.

    Returns:
        The site. Its `warnings` say which transformations were used, and what had to be assumed.
    """
    large = {place: file for place, file in enumerate(files) if _large_raster(file)}
    others = [file for place, file in enumerate(files) if place not in large]
    named = _named(others, (*KINDS, BOREHOLES)) if others or not large else []
    rest = _joined(named, crs, grid_files) if large and named else Model()
    for place, file in large.items():
        named.insert(place, (as_path(file).name, read_around(as_path(file), rest)))
    return _joined(named, crs, grid_files)


def read_boreholes(
    *files: FileName,
    hole_columns: Mapping[str, str] | Sequence[str] = (),
    dip: str | None = None,
    unit: str | float | None = None,
    file_crs: str | None = None,
    no_data: str | float | Sequence[str | float] | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Model:
    """Read only the boreholes of files that need options. Pass the result to `read_site` to add a terrain.

    Args:
        files: Of any format. Tables of collars, surveys and intervals are joined by the holes' names.
        hole_columns: The roles of a table's columns, such as {"Ref": "hole", "Z1": "from"}.
        dip: How a table gives dips: "negative-down", "positive-down" or "from-vertical".
        unit: The files' unit of length, in place of the one that they state.
        file_crs: Their CRS, likewise.
        no_data: The value, or values, that stand for a missing one in a table.
        decimal: A table's decimal mark.
        encoding: A table's encoding, such as "cp1250".

    Returns:
        A model with the holes. Its `warnings` name the holes and rows that have faults.
    """
    options = {name: value for name, value in locals().items() if name != "files"}
    named = _named(files, [BOREHOLES], **options)
    if len(named) > 1:
        return _joined(named, None, ())
    model = named[0][1]  # which may still be in degrees
    on_terrain(model.boreholes.values(), [], model.warnings)
    return model


def hole_columns_of(
    path: FileName, *, hole_columns: Mapping[str, str] | Sequence[str] = (), encoding: str | None = None
) -> list[hole_tables.ColumnPreview]:
    """Return the sheet, name, role and first value of each column of a table of boreholes, for a preview.

    Only its first rows are read. The arguments are those of `read_boreholes`.
    """
    with _opening(path) as form:
        options = HoleOptions(hole_columns, encoding=encoding)
        return hole_tables.preview(path, options) if form.hole_options else []


def read_converted(path: FileName, kinds: Sequence[str], /, **options: object) -> Model:
    """Return what `read_file` does, in the CRS of the option `crs` where that is given."""
    model, given = read_file(path, kinds, **options), registry.checked(_OPTIONS, options)
    crs, grid_files = given["crs"], given["grid_files"]
    return model if crs is None and not grid_files else _joined([(Path(path).name, model)], crs, grid_files)


def read(
    path: FileName,
    *,
    window: Sequence[float] | None = None,
    layers: Sequence[str] = (),
    unit: str | float | None = None,
    file_crs: str | None = None,
    crs: str | int | None = None,
    grid_files: Sequence[FileName] = (),
    columns: Sequence[str | int] = (),
    kinds: Mapping[str, str] | Sequence[str] = (),
    ground: str | None = None,
    no_data: str | float | Sequence[str | float] | None = None,
    voxel_size: float | Sequence[float] | None = None,
    turn: float | Sequence[float] | None = None,
    counts: Sequence[int] | None = None,
    z_axis: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    block_order: str | None = None,
) -> Model:
    """Read the grids of a file in any format. An option that belongs to another format is passed over.

    Args:
        path: The file.
        window: Read only the cells whose centres lie in this box, in true coordinates: least X, Y and
            perhaps Z, then the greatest.
        layers: Read only the layers of these names.
        unit: The file's unit of length, in place of the one that it states; a name such as "ft", or metres.
        file_crs: The file's CRS, in place of the one that it states.
        crs: Convert the model to the map coordinates of this CRS.
        grid_files: Grid files of datum shifts and geoids for converting.
        columns: A table's X, Y, Z and perhaps size columns, by name or number.
        kinds: What to make of a table's columns, such as {"Code": "label"}: "integer", "real", "label",
            "logical" or "skip".
        ground: The column of a table that names the ground.
        no_data: The value, or values, that stand for a missing one.
        voxel_size: The size at which unequal cells are resampled, or that of a table's blocks.
        turn: The azimuth of a table's lattice, and perhaps its dip and pitch, in degrees clockwise.
        counts: The cells along X, Y and Z of a table without coordinates.
        z_axis: "up" if the file's Z holds levels, or "down" if depths, whatever its name and sign.
        decimal: A table's decimal mark.
        encoding: A table's encoding, such as "cp1250".
        block_order: The axis that runs fastest in an OMF block model's data.

    Returns:
        The model. Its `warnings` say what was assumed or left out.
    """
    options = {name: value for name, value in locals().items() if name != "path"}
    return read_converted(path, [GRIDS], **options)


def read_meshes(
    path: FileName,
    *,
    unit: str | float | None = None,
    file_crs: str | None = None,
    window: Sequence[float] | None = None,
) -> list[Mesh]:
    """Read the surfaces and solids of a file.

    Args:
        path: The file.
        unit: Its unit of length, in place of the one that it states; a name such as "ft", or metres.
        file_crs: Its CRS, in place of the one that it states.
        window: Of a raster, read only what covers this box: the least X and Y, then the greatest.

    Returns:
        A mesh for each named object, in metres with Z up. The first has the warnings about the file.
    """
    model = read_file(path, [SURFACES], unit=unit, file_crs=file_crs, window=window)
    model.surfaces[0].warnings[:0] = model.warnings
    return model.surfaces


def read_mesh(
    path: FileName,
    *,
    unit: str | float | None = None,
    file_crs: str | None = None,
    window: Sequence[float] | None = None,
) -> Mesh:
    """Return all faces of a file as one mesh, named after it. The arguments are those of `read_meshes`."""
    meshes = read_meshes(path, unit=unit, file_crs=file_crs, window=window)
    return joined(Path(path).stem, meshes)


def read_alignments(
    path: FileName, *, unit: str | float | None = None, file_crs: str | None = None
) -> Rows[Alignment]:
    """Read the alignments of an IFC, LandXML or DXF file, or of a table of points.

    The arguments are those of `read_meshes`.

    Returns:
        The alignments. The list's `warnings` hold theirs, and name those that cannot be read.
    """
    model = with_own_warnings(read_file(path, [ALIGNMENTS], unit=unit, file_crs=file_crs))
    return Rows(model.alignments, model.warnings)
