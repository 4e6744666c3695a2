"""List each breach of the draft; exit with 1 if there is any."""

from __future__ import annotations

from argparse import ArgumentParser

from ...support.errors import VoxelError
from ..files import add_input, read_input
from ..flags import Arguments


def add_arguments(parser: ArgumentParser) -> None:
    add_input(parser)


def run(arguments: Arguments) -> None:
    model = read_input(arguments, quietly=True)
    is_ifc = model.source is not None
    breaches = [found for found in model.warnings if is_ifc and found.level == "warning"]
    lines = [found.with_code for found in breaches]
    lines += [f"Note: {found.with_code}" for found in model.warnings if found not in breaches]
    lines += [f"Remark: {found.with_code}" for found in model.remarks]
    if not is_ifc:
        lines.append("No breach found: the file reads, and the draft applies only to IFC.")
    print("\n".join(lines or ["No breach found."]))
    if breaches:
        raise VoxelError(f"{arguments.file}: breaches found: {len(breaches)}")
