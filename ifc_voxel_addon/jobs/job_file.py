"""Read a job file, and check all that can be checked without its inputs."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from ..analysis.fitting.options import FIT_OPTIONS
from ..drawings.kinds import BY, OPTIONS
from ..formats import registry
from ..support.arguments import FileName, as_path
from ..support.errors import VoxelError, naming
from ..support.options import Option, declared
from . import outputs, works
from .toml_tables import MOST_BYTES, TomlTable

VERSION = 1
SITE_OPTIONS = declared(BY, registry.READ_OPTIONS["crs"], registry.READ_OPTIONS["grid_files"])
INPUT_OPTIONS = declared(
    *(option for name, option in registry.READ_OPTIONS.items() if name not in SITE_OPTIONS),
    *(option for name, option in registry.HOLE_OPTIONS.items() if name != "hole_tables"),
    Option("with", "names", "With", "The tables of surveys and intervals that belong to a table of collars"),
)
_KEYS = ("version", "inputs", *SITE_OPTIONS, "parameters", "fit", "sheet", "works", "outputs")


@dataclass(frozen=True)
class JobFile:
    """A job file that `read_job` has checked.

    Args:
        top: Its top table.
    """

    top: TomlTable

    @property
    def inputs(self) -> list[TomlTable]:
        """A table for each file of the site."""
        return self.top.tables("inputs", short_for="path")

    @property
    def input_files(self) -> list[Path]:
        """All files that it reads, itself too."""
        named = [self.top.path("parameters")] if "parameters" in self.top.values else []
        projects = [each.path("into") for each in self.top.tables("outputs") if "into" in each.values]
        more = [name for each in self.inputs for name in each.given(INPUT_OPTIONS).get("with", ())]
        named += [self.top.file.parent / str(name) for name in more]
        return [self.top.file, *(each.path("path") for each in self.inputs), *named, *projects]


def _check_site(job: JobFile) -> None:
    top = job.top
    top.allow(_KEYS)
    if top.values.get("version", VERSION) != VERSION:
        raise top.fault(f"this release reads job files of version {VERSION}; install a newer one", "version")
    top.given(SITE_OPTIONS)
    if not job.inputs:
        raise top.fault('there are no inputs; list them as inputs = ["holes.ags", "line.xml"]', "inputs")
    for table in job.inputs:
        table.allow(("path", *INPUT_OPTIONS))
        table.given(INPUT_OPTIONS)
    for table, key in [*((each, "path") for each in job.inputs), (top, "parameters")]:
        if (key == "path" or key in table.values) and not table.path(key).is_file():
            raise table.fault(f"there is no file {table.path(key)}", key)
    for key, options in (("fit", FIT_OPTIONS), ("sheet", OPTIONS)):
        top.table(key).allow(options)
        top.table(key).given(options)


def job_in(path: Path, text: str) -> JobFile:
    """Return the checked job of a text, which stands in the file `path` or is about to."""
    job = JobFile(TomlTable.parsed(path, text))
    _check_site(job)
    works.check(job.top.tables("works"))
    outputs.check(job.top.tables("outputs"), job.input_files)
    return job


def read_job(path: FileName) -> JobFile:
    """Return the job in the TOML file `path`, or raise a VoxelError with its first fault's line."""
    file = as_path(path)
    with naming(file):
        if not file.is_file() or file.stat().st_size > MOST_BYTES:
            raise VoxelError(f"a job file of at most {MOST_BYTES >> 20} MB is needed here")
        try:
            text = file.read_text("utf-8-sig")
        except UnicodeDecodeError:
            raise VoxelError("a job file must be saved as UTF-8") from None
    return job_in(file, text)
