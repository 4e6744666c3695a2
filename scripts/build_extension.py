"""Build the extension's zips into dist/, with Blender's own builder and validator."""

from __future__ import annotations

import argparse
import json
import re
import shutil
import subprocess
import sys
import tempfile
import tomllib
import zipfile
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parents[1]


class Edition(NamedTuple):
    """The zip for a range of Blender's versions."""

    pythons: tuple[str, ...]
    limits: dict[str, str]  # that narrow the manifest's


# Early builds of Blender 4.2 unpack every wheel, whichever Python it is for, over those of all extensions.
# Later versions choose. They get both Pythons, since Linux distributions build 4.3 with 3.13.
EDITIONS = {
    "4.2": Edition(("3.11",), {"blender_version_max": "4.3.0"}),
    "4.3": Edition(("3.11", "3.13"), {"blender_version_min": "4.3.0"}),
}
# Blender's name for each platform, and the wheel tags that run there.
PLATFORMS = {
    "windows-x64": ["win_amd64"],
    "macos-arm64": ["macosx_11_0_arm64"],
    "macos-x64": ["macosx_11_0_x86_64"],
    "linux-x64": [f"manylinux_2_{minor}_x86_64" for minor in (31, 28, 27, 24, 17)] + ["manylinux2014_x86_64"],
}
# pyproj has no wheels for older Macs. The other libraries keep theirs, so only converting a CRS fails there.
PYPROJ_TAGS = {"macos-arm64": ["macosx_14_0_arm64"], "macos-x64": ["macosx_13_0_x86_64"]}


def blender_ext(*arguments: str | Path) -> None:
    """Run what `blender --command extension` runs."""
    spec = find_spec("bpy")
    if spec is None or spec.origin is None:
        sys.exit("Building needs the bpy package; run this through scripts/run.py.")
    tool = next(Path(spec.origin).parent.glob("*/scripts/addons_core/bl_pkg/cli/blender_ext.py"))
    subprocess.run([sys.executable, tool, *arguments], check=True)


def download(requirements: list[str], platform: str, python: str, folder: Path) -> None:
    """Put the wheels for one Python into a folder, with those that they need."""
    newer = [name for name in requirements if name.startswith("pyproj") and platform in PYPROJ_TAGS]
    others = [name for name in requirements if name not in newer]
    for names, tags in ((others, PLATFORMS[platform]), (newer, PYPROJ_TAGS.get(platform, []))):
        if names:
            options = ["--quiet", "--only-binary=:all:", f"--python-version={python}", f"--dest={folder}"]
            options += [f"--platform={tag}" for tag in tags]
            subprocess.run([sys.executable, "-m", "pip", "download", *options, *names], check=True)
    # Blender has its own numpy, and a second one would break it. fpdf2 needs Pillow only for raster images.
    for wheel in [*folder.glob("numpy-*"), *folder.glob("pillow-*")]:
        wheel.unlink()


def bundle(wheels: list[Path], folder: Path) -> None:
    """Unpack wheels into one folder. The two Pythons' differ only in files named after the version."""
    packages = [wheel.name.split("-")[:2] for wheel in wheels]
    if len({name for name, _ in packages}) != len(set(map(tuple, packages))):
        sys.exit(f"The two Pythons got different versions, which cannot share a folder: {packages}")
    for wheel in wheels:
        with zipfile.ZipFile(wheel) as archive:
            archive.extractall(folder)


def add_libraries(platform: str, pythons: tuple[str, ...], stage: Path, downloads: Path) -> list[str]:
    """Put the libraries into the staged extension, and return the wheels for its manifest.

    Blender installs those where all extensions share them, and the highest version wins. IfcOpenShell would
    replace Bonsai's that way, so it goes into a folder that only our child process looks in.
    """
    requirements = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    private = [requirement for requirement in requirements if requirement.startswith("ifcopenshell")]
    shared = [requirement for requirement in requirements if requirement not in private]

    def wheels_of(names: list[str], kind: str) -> list[Path]:
        folders = {python: downloads / f"{kind}-{platform}-{python}" for python in pythons}
        for python, folder in folders.items():
            if not folder.exists():
                download(names, platform, python, folder)
        return sorted(
            {wheel.name: wheel for folder in folders.values() for wheel in folder.iterdir()}.values()
        )

    bundle(wheels_of(private, "private"), stage / "bundled")
    (stage / "wheels").mkdir()
    return [
        f"./wheels/{Path(shutil.copy(wheel, stage / 'wheels')).name}" for wheel in wheels_of(shared, "shared")
    ]


def manifest_of(edition: Edition, platform: str, wheels: list[str]) -> str:
    """Return the manifest of one zip."""
    manifest = (ROOT / "blender_manifest.toml").read_text()
    for key, value in (edition.limits | {"platforms": [platform]}).items():
        manifest = re.sub(rf"(?m)^{key} = .*$", f"{key} = {json.dumps(value)}", manifest)
    return manifest.replace("\nplatforms = ", f"\nwheels = {json.dumps(wheels, indent=2)}\nplatforms = ")


def build(blender: str, platform: str, destination: Path, downloads: Path) -> Path:
    """Build and validate the zip of one edition and platform, and return its path."""
    edition, version = (
        EDITIONS[blender],
        tomllib.loads((ROOT / "blender_manifest.toml").read_text())["version"],
    )
    target = (
        destination
        / f"ifc_voxel-{version}-blender-{blender}{'-or-later' * (blender != '4.2')}-{platform}.zip"
    )
    destination.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as folder:
        # The manifest must sit beside __init__.py.
        stage = shutil.copytree(
            ROOT / "ifc_voxel_addon", Path(folder, "ifc_voxel"), ignore=shutil.ignore_patterns("__pycache__")
        )
        shutil.copy(ROOT / "LICENSE", stage)
        wheels = add_libraries(platform, edition.pythons, stage, downloads)
        (stage / "blender_manifest.toml").write_text(manifest_of(edition, platform, wheels))
        blender_ext("build", "--source-dir", stage, "--output-filepath", target)
    blender_ext("validate", target)
    return target


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--platform", choices=list(PLATFORMS), action="append", help="default: all")
    parser.add_argument("--blender", choices=list(EDITIONS), action="append", help="default: both")
    parser.add_argument("--into", type=Path, default=ROOT / "dist")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as downloads:
        for platform in arguments.platform or PLATFORMS:
            for blender in arguments.blender or EDITIONS:
                print(build(blender, platform, arguments.into.resolve(), Path(downloads)))


if __name__ == "__main__":
    main()
