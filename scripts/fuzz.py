"""Fuzz the readers with atheris. Any outcome but a result or a VoxelError is a finding.

Arguments go to libFuzzer, such as -max_total_time=600. Findings are saved in build/fuzz.
"""

from __future__ import annotations

import random
import re
import sys
import warnings
from contextlib import suppress
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["ifc_voxel_addon"]):
    from ifc_voxel_addon import VoxelError, read, write

ROOT = Path(__file__).resolve().parents[1]
FOLDER = ROOT / "build" / "fuzz"
TOKEN = re.compile(rb"'[^']*'|\"[^\"]*\"|#\d+|[-\w.+]+|[$*]")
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


def mutate(data: bytes, longest: int, seed: int) -> bytes:
    """Mostly exchanges whole tokens, since random bytes seldom get past the syntax."""
    dice, tokens = random.Random(seed), list(TOKEN.finditer(data))
    if not tokens or dice.random() < 0.25:
        return bytes(atheris.Mutate(data, longest))
    old = dice.choice(tokens)
    alike = [token[0] for token in tokens if token[0][:1] == old[0][:1]]
    new = dice.choice(dice.choice([EXTREMES, alike, [token[0] for token in tokens]]))
    return (data[: old.start()] + new + data[old.end() :])[:longest]


def try_one(data: bytes) -> None:
    path = FOLDER / ("in.csv" if data.startswith(b"X") else "in.ifc")
    path.write_bytes(data)
    with suppress(VoxelError):
        model = read(path)
        grid, choice = model.grids[0], len(data)
        if grid.occupancy.size < 10_000:
            grid.occupancy[0, 0, 0] ^= True
            grid.matrix[0, 3] += choice % 2
            schema = "IFC4X3" if choice % 5 == 0 else "IFC4X4"
            write(model, FOLDER / "out.ifc", schema, "blocks" if choice % 3 == 0 else "none")


def main() -> None:
    corpus = FOLDER / "corpus"
    corpus.mkdir(parents=True, exist_ok=True)
    warnings.simplefilter("error", RuntimeWarning)
    seeds = str(ROOT / "tests" / "fixtures" / "format-1" / "exported")
    options = [f"-artifact_prefix={FOLDER}/", "-max_len=20000", "-timeout=25", "-rss_limit_mb=4096"]
    atheris.Setup([sys.argv[0], *options, str(corpus), seeds, *sys.argv[1:]], try_one, custom_mutator=mutate)
    atheris.Fuzz()


if __name__ == "__main__":
    main()
