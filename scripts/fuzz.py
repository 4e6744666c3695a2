"""Fuzz the readers with atheris. Any outcome but a result or a VoxelError is a finding.

Arguments go to libFuzzer, such as -max_total_time=600. Findings are saved in build/fuzz.
"""

from __future__ import annotations

import random
import re
import sys
import tempfile
import warnings
from contextlib import suppress
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["ifc_voxel_addon"]):
    from ifc_voxel_addon import VoxelError, read, read_alignments, read_boreholes, read_meshes, write
    from ifc_voxel_addon.support.discovery import modules_in

from . import fuzz_seeds

ROOT = Path(__file__).resolve().parents[1]
FOLDER = ROOT / "build" / "fuzz"
TOKEN = re.compile(rb"'[^']*'|\"[^\"]*\"|#\d+|[-\w.+]+|[$*]")
ENDING = re.compile(rb"\.[a-z]{1,8}")
EXTREMES = [
    b"$",
    b"*",
    b"0",
    b"-1",
    b"0.",
    b"1.E308",
    b"1.E-320",
    b"9" * 19,
    b"()",
    b"(())",
    b"''",
    b".U.",
    b"(#3)",
]


def mutate(case: bytes, longest: int, seed: int) -> bytes:
    """A case is a file's ending, a line break, and its content."""
    ending, _, data = case.partition(b"\n")
    return (ending + b"\n" + _mutated(data, longest, seed))[:longest]


def _mutated(data: bytes, longest: int, seed: int) -> bytes:
    """Mostly exchanges whole tokens, since random bytes seldom get past the syntax."""
    dice, tokens = random.Random(seed), list(TOKEN.finditer(data))
    if not tokens or b"\0" in data or dice.random() < 0.25:
        return bytes(atheris.Mutate(data, longest))
    old = dice.choice(tokens)
    alike = [token[0] for token in tokens if token[0][:1] == old[0][:1]]
    new = dice.choice(dice.choice([EXTREMES, alike, [token[0] for token in tokens]]))
    return (data[: old.start()] + new + data[old.end() :])[:longest]


def try_one(case: bytes) -> None:
    ending, _, data = case.partition(b"\n")
    if not ENDING.fullmatch(ending):
        return
    path = FOLDER / f"in{ending.decode()}"
    path.write_bytes(data)
    for other_reader in (read_meshes, read_alignments, read_boreholes):
        with suppress(VoxelError):
            other_reader(path)
    with suppress(VoxelError):
        model = read(path)
        grid, choice = model.grids[0], len(data)
        if grid.occupancy.size < 10_000:
            grid.occupancy[0, 0, 0] ^= True
            grid.matrix[0, 3] += choice % 2
            schema = "IFC4X3" if choice % 5 == 0 else "IFC4X4"
            (FOLDER / "out.ifc").unlink(missing_ok=True)
            write(model, FOLDER / "out.ifc", schema, "blocks" if choice % 3 == 0 else "none")


def sow(corpus: Path) -> None:
    paths = [*(ROOT / "tests" / "fixtures").glob("*/exported/*"), *(ROOT / "tests" / "cases").iterdir()]
    with tempfile.TemporaryDirectory() as folder:
        paths += [path for topic in modules_in(fuzz_seeds) for path in topic.seeds(Path(folder))]
        for number, path in enumerate(paths):
            (corpus / f"seed-{number}").write_bytes(path.suffix.encode() + b"\n" + path.read_bytes())


def main() -> None:
    corpus = FOLDER / "corpus"
    corpus.mkdir(parents=True, exist_ok=True)
    sow(corpus)
    warnings.simplefilter("error", RuntimeWarning)
    options = [f"-artifact_prefix={FOLDER}/", "-max_len=20000", "-timeout=25", "-rss_limit_mb=4096"]
    atheris.Setup([sys.argv[0], *options, str(corpus), *sys.argv[1:]], try_one, custom_mutator=mutate)
    atheris.Fuzz()


if __name__ == "__main__":
    main()
