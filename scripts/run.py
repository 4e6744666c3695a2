"""Set up a virtual environment in the checkout, then run a task in it. Needs only Python 3.11 or 3.13."""

from __future__ import annotations

import argparse
import os
import shutil
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
DEFAULT_BPY = {(3, 11): "5.0", (3, 13): "5.2"}
# The oldest Blender is paired with the oldest IfcOpenShell, so that the tests cover both.
PINS = {"4.2": ["numpy<2", "ifcopenshell==0.8.5"]}
# What the bpy wheel links against on Debian and Ubuntu.
LIBRARIES = "libgl1 libegl1 libsm6 libxfixes3 libxi6 libxkbcommon0 libxrender1 libxxf86vm1"
# For each task: the project's extras that it needs, and its commands.
TASKS = {
    "demo": ("", [["scripts/demo.py"]]),
    "test": ("test", [["-m", "pytest"]]),
    "lint": (
        "lint",
        [
            ["-m", "ruff", "check"],
            ["-m", "ruff", "format", "--check"],
            ["-m", "mypy"],
            # Its progress display needs a newer rich than the tests' python-ags4 allows.
            ["-c", "from importlinter.cli import lint_imports_command as lint; lint(['--verbose'])"],
        ],
    ),
    "build": ("", [["scripts/build_extension.py"]]),
    "benchmark": ("benchmark", [["-m", "scripts.benchmark"]]),
    "fuzz": ("fuzz,test", [["-m", "scripts.fuzz"]]),
    "sample": (
        "",
        [
            ["scripts/make_sample.py"],
            ["-m", "scripts.make_tunnel_samples"],
            ["scripts/make_site_sample.py"],
        ],
    ),
}


def call(*command: str | Path) -> None:
    if code := subprocess.call(command, cwd=ROOT):
        sys.exit(code)


def ensure_libraries(python: Path) -> None:
    failure = subprocess.run([python, "-c", "import bpy"], capture_output=True, text=True).stderr
    if "cannot open shared object file" not in failure:
        return
    if not shutil.which("apt-get") or os.geteuid():
        sys.exit(f"{failure.splitlines()[-1]}\nOn Debian or Ubuntu: sudo apt-get install {LIBRARIES}")
    call("apt-get", "update")
    call("apt-get", "install", "--yes", "--no-install-recommends", *LIBRARIES.split())


def environment(bpy: str, extra: str) -> Path:
    folder = ROOT / f".venv-{bpy}"
    python = folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    if not python.exists():
        venv.create(folder, with_pip=True, symlinks=os.name != "nt")
    done = folder / f"installed-{extra}"
    if not done.exists() or done.stat().st_mtime < (ROOT / "pyproject.toml").stat().st_mtime:
        print(f"Installing bpy {bpy} and the other dependencies into {folder.name}", flush=True)
        project = f".[{extra}]" if extra else "."
        call(
            python,
            "-m",
            "pip",
            "install",
            "--quiet",
            "--no-compile",  # most of these libraries' modules are never imported
            f"bpy=={bpy}.*",
            *PINS.get(bpy, []),
            "--editable",
            project,
        )
        ensure_libraries(python)
        done.touch()
    return python


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, epilog="Further arguments go to the task.")
    parser.add_argument("task", choices=list(TASKS))
    parser.add_argument(
        "--bpy", default=DEFAULT_BPY.get(sys.version_info[:2]), help="Blender version, such as 4.2"
    )
    arguments, rest = parser.parse_known_args()
    if sys.version_info[:2] not in DEFAULT_BPY:
        sys.exit("Blender's Python package needs Python 3.11 or 3.13; run this script with one of them.")
    extra, commands = TASKS[arguments.task]
    python = environment(arguments.bpy, extra)
    for command in commands:
        call(python, *command, *rest)


if __name__ == "__main__":
    main()
