"""Make all outputs of a job file: the model, the bill, the tables, the drawings and the IFC."""

from __future__ import annotations

from argparse import ArgumentParser

from ...jobs import read_job, run_job
from ..flags import Arguments
from ..output import report


def add_arguments(parser: ArgumentParser) -> None:
    """Add the job file and its flag."""
    parser.add_argument("job", metavar="JOB.toml", help="Names the inputs, the works and the outputs")
    parser.add_argument("--check", action="store_true", help="Only check the job file, and write nothing")


def run(arguments: Arguments) -> None:
    """Run the job, and list what it has written."""
    job = read_job(arguments.job)
    if not arguments.check:
        written = run_job(job)
        report(written.warnings)
        print(*written, sep="\n")
