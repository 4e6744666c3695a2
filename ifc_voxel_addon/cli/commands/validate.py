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
    if model.source is None:
        lines = [f"Note: {warning}" for warning in model.warnings]
        print("\n".join([*lines, "No breach found: the file reads, and the draft applies only to IFC."]))
        return
    remarks = [f"Remark: {remark}" for remark in model.remarks]
    print("\n".join([*model.warnings, *remarks] or ["No breach found."]))
    if model.warnings:
        raise VoxelError(f"{arguments.file}: breaches found: {len(model.warnings)}")
