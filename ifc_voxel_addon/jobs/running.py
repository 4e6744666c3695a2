"""Make all that a job file asks for."""

from __future__ import annotations

import shutil
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from ..analysis.fitting.options import FIT_OPTIONS, fitted_grid
from ..formats.backups import Output
from ..formats.reading import read_file, read_site, with_own_warnings
from ..model.site import Model
from ..support import progress
from ..support.arguments import FileName
from ..support.diagnostics import Diagnostic, Rows, deliver
from ..support.errors import VoxelError, naming
from ..support.options import declared
from . import outputs, works
from .job_file import INPUT_OPTIONS, SITE_OPTIONS, JobFile, read_job
from .toml_tables import TomlTable


def _as_job(job: JobFile | FileName) -> JobFile:
    return job if isinstance(job, JobFile) else read_job(job)


def _input(table: TomlTable) -> Path | Model:
    if len(table.values) == 1:
        return table.path("path")
    with table.at():
        options = table.given(INPUT_OPTIONS)
        more = [table.file.parent / str(name) for name in options.pop("with", ())]
        return with_own_warnings(read_file(table.path("path"), **options, hole_tables=more))


def inputs_of(job: JobFile) -> Model:
    """Return the site that a job's inputs make."""
    given = job.top.given(SITE_OPTIONS)
    grid_files = [job.top.file.parent / str(name) for name in given.get("grid_files", ())]
    with job.top.at("inputs"):
        return read_site(*map(_input, job.inputs), crs=given.get("crs"), grid_files=grid_files)


def site_of_job(job: JobFile | FileName) -> Model:
    """Return the site of a `job`, or of the job file of that name: its inputs, fitted grid and works."""
    job = _as_job(job)
    top, site = job.top, inputs_of(job)
    if "fit" in top.values:
        with top.table("fit").at():
            values = top.given(declared(FIT_OPTIONS["by"])) | top.table("fit").given(FIT_OPTIONS)
            if "by" not in values:
                raise VoxelError('name the log to fit, as in by = "GEOL_GEOL"')
            grid, _ = fitted_grid(site, warnings=site.warnings, **values)
        site.grids.append(grid)
    listed = [works.work_of(table, site) for table in top.tables("works")]
    # A work of the job replaces one of its name that an IFC input has.
    site.works = [*(work for work in site.works if work.name not in {each.name for each in listed}), *listed]
    return site


def _put_in_place(drafts: dict[Path, Path], job: str, spare: Path) -> list[Diagnostic]:
    """Write all drafts to their places, or none of them."""
    found: list[Diagnostic] = []
    earlier: dict[Path, Path | None] = {}
    try:
        for number, (path, draft) in enumerate(drafts.items()):
            with naming(path):
                path.parent.mkdir(parents=True, exist_ok=True)
                kept = Path(shutil.copy2(path, spare / f"earlier-{number}")) if path.is_file() else None
                with draft.open("rb") as stream:
                    found += Output(path, job).write(iter(lambda: stream.read(1 << 20), b""))  # noqa: B023
                earlier[path] = kept
    except BaseException:
        for path, kept in earlier.items():
            with suppress(OSError):
                shutil.copy2(kept, path) if kept else path.unlink()
        raise
    return found


def run_job(job: JobFile | FileName) -> Rows[Path]:
    """Read a job's inputs and make its outputs. If any of them fails, no file is changed.

    Args:
        job: A job file's name, or what `read_job` returns.

    Returns:
        The files that were written. The list's `warnings` are those of reading and of each output.
    """
    job = _as_job(job)
    site = site_of_job(job)
    found, drafts = list(site.warnings), dict[Path, Path]()
    scheme = outputs.Scheme(site, job.top)
    with TemporaryDirectory() as scratch:
        for number, table in enumerate(job.top.tables("outputs")):
            path, folder = table.path("path"), Path(scratch, str(number))
            progress.report(f"Making {path.name}")
            folder.mkdir()
            deliver(scheme.make(table, folder / path.name), found)
            drafts |= {path.with_name(draft.name): draft for draft in sorted(folder.iterdir())}
        progress.report("Writing")
        found += _put_in_place(drafts, f"job file {job.top.file.name}", Path(scratch))
    return Rows(drafts, found)
