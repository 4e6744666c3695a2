"""Write a job file for a site's works."""

from __future__ import annotations

import os
from contextlib import suppress
from pathlib import Path
from typing import Any

from ..formats import writing
from ..model.site import Model
from ..model.works import Tunnel
from ..support.diagnostics import Diagnostic, note
from . import works
from .job_file import VERSION, JobFile, job_in
from .running import inputs_of
from .toml_tables import toml_text

ENDINGS = (".toml",)


def _new_job(site: Model, path: Path, by: str | None) -> dict[str, Any]:
    tunnels = [work.name for work in site.works if isinstance(work, Tunnel)]
    outputs = [{"kind": "bill", "path": f"{path.stem}/bill.xlsx"}] if site.works else []
    for number, name in enumerate(tunnels, 1):
        outputs.append({"kind": "faces", "path": f"{path.stem}/faces-{number}.csv", "tunnel": name})
        outputs.append(
            {"kind": "long-section", "path": f"{path.stem}/long-section-{number}.pdf", "tunnel": name}
        )
    outputs.append({"kind": "model", "path": f"{path.stem}/scheme.ifc", "schema": "IFC4X3"})
    return {"version": VERSION, "inputs": [f"{path.stem}-site.ifc"], "by": by, "outputs": outputs}


def _moved(job: JobFile, folder: Path) -> dict[str, Any]:
    """The job's values with its inputs as seen from another folder. Its outputs move with it."""

    def seen(name: object) -> str:
        path = job.top.file.parent / str(name)
        with suppress(ValueError):  # on another drive
            path = Path(os.path.relpath(path, folder))
        return path.as_posix()

    def table(values: dict[str, Any], *keys: str) -> dict[str, Any]:
        paths = {key: values[key] for key in keys if key in values}
        return values | {
            key: list(map(seen, each)) if isinstance(each, list) else seen(each)
            for key, each in paths.items()
        }

    inputs = [table(each.values, "path", "with") for each in job.inputs]
    return table(job.top.values, "parameters", "grid_files") | {
        "inputs": [each if len(each) > 1 else each["path"] for each in inputs],
        "outputs": [table(each.values, "into") for each in job.top.tables("outputs")],
    }


def save_job(
    site: Model, path: Path, by: str | None = None, loaded: JobFile | None = None
) -> list[Diagnostic]:
    """Write a job file with a site's works.

    Args:
        site: Has the works.
        path: The job file.
        by: The layer that divides the ground, for a new job.
        loaded: The job that the site came from; all but its works is kept. Without one, the site is written
            as IFC beside the file, and the job asks for the usual outputs.

    Returns:
        What to beware of.
    """
    writing.check_output(path, ENDINGS)
    values = _moved(loaded, path.parent) if loaded else _new_job(site, path, by)
    inputs = inputs_of(loaded) if loaded else Model(project=site.project)
    placed = site.works
    if loaded:
        text = (
            "The job keeps its inputs and outputs, and takes the scene's works; edits of cells are not in it."
        )
        found = [note("job-keeps-inputs", text, path.name)]
    values["works"] = [works.values_of(work, inputs) for work in placed]
    if not loaded:
        ground = Model(site.grids, site.project, source=site.source, boreholes=site.boreholes)
        found = writing.write(ground, path.parent / values["inputs"][0])
    content = toml_text(values, ("works", "outputs"))
    job_in(path, content)
    return found + writing.save(content.encode(), path, ENDINGS)
