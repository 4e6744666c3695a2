"""Print the table of docs/performance.md. Needs Linux, 8 GB of memory and 3 GB in the temporary folder."""

from __future__ import annotations

import argparse
import os
import sys
import tempfile
from importlib import import_module
from pathlib import Path

from . import jobs, report, workloads

# Each is a module here, whose `run(folder, p)` prints its rows.
TOPICS = (
    "ifc",
    "display",
    "corridor",
    "tables",
    "formats",
    "meshes",
    "terrain",
    "boreholes",
    "sticks",
    "tunnel",
    "scheme",
    "drawings",
    "fitting",
)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=TOPICS, action="append", help="default: all topics")
    arguments = parser.parse_args()
    if sys.platform != "linux":
        sys.exit("The benchmark reads its memory figures from /proc, so it needs Linux.")
    # Or each job would compile its libraries anew, which no user's run does.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    with tempfile.TemporaryDirectory() as name:
        path = report.apart(workloads.plain, Path(name), workloads.N)
        p = report.apart(jobs.yardstick, path)["P"]
    print(f"P = {p:.2f} s\n")
    report.head()
    for topic in arguments.only or TOPICS:
        with tempfile.TemporaryDirectory() as name:
            import_module(f".{topic}", __package__).run(Path(name), p)


if __name__ == "__main__":
    main()
