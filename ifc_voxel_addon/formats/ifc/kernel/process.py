"""Placements and shapes that IfcOpenShell works out from a file's records, in a process of its own.

Apart from Blender's, a crash or a hang there costs one element only, and our copy of IfcOpenShell
never meets the one that another extension has loaded.
"""

from __future__ import annotations

import pickle
import subprocess
import sys
import time
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from pathlib import Path
from typing import Any

from ....support import progress
from ....support.errors import RecordError, VoxelError
from ...step.builder import StepBuilder, file_text, record_text
from ...step.document import Document
from ...step.values import DERIVED, Enum, Ref, refs_in
from ..records import units
from ..records.attributes import IfcProject

SECONDS = 60.0
# In the extension's zip; a package that pip has installed uses the IfcOpenShell of its environment.
_BUNDLED = Path(__file__).parents[3] / "bundled"
_LONGEST_CAUSE = 160
_ANY_GUID = "0" * 22


class Child:
    """It starts at the first question, and again after a crash."""

    def __init__(self, seconds: float = SECONDS) -> None:
        self._seconds = seconds
        self._process: subprocess.Popen[bytes] | None = None

    def close(self) -> None:
        if process := self._process:
            self._process = None
            process.kill()
            with suppress(OSError), process:
                pass

    def ask(self, job: str, *arguments: Any) -> Any:
        """The jobs are those of `worker.py`."""
        messages: list[Any] = [(job, *arguments)]
        if not self._process:
            messages.insert(0, [str(_BUNDLED), *map(str, sys.path)])
            self._process = _start()
        deadline = time.monotonic() + self._seconds
        with ThreadPoolExecutor(1) as pool:
            pending = pool.submit(_exchange, self._process, messages)
            try:
                while not wait([pending], min(0.05, self._seconds)).done:
                    progress.report()
                    if time.monotonic() > deadline:
                        raise VoxelError(f"IfcOpenShell did not finish it in {self._seconds:g} s")
            except BaseException:
                self.close()
                raise
        outcome, answer = pending.result()
        if outcome == "done":
            return answer
        if outcome == "crashed":
            self.close()
        # After its first sentence, the kernel's message quotes our stand-in records.
        cause = " ".join(answer.partition(". ")[0].split())[:_LONGEST_CAUSE]
        if outcome == "unavailable":
            raise VoxelError(f"this needs IfcOpenShell, which cannot be loaded here ({cause})")
        raise VoxelError(f"IfcOpenShell failed on it ({cause})")


def _exchange(process: subprocess.Popen[bytes], messages: list[Any]) -> tuple[str, Any]:
    assert process.stdin
    assert process.stdout
    try:
        for message in messages:
            pickle.dump(message, process.stdin)
        process.stdin.flush()
        outcome, answer = pickle.load(process.stdout)
    except (OSError, EOFError, ValueError, pickle.UnpicklingError):
        return "crashed", "it crashed"
    return outcome, answer


def _python_flags() -> list[str]:
    """As this Python was started. Blender isolates it, so that a foreign PYTHONHOME does no harm."""
    if sys.flags.isolated:
        return ["-I"]
    return ["-P", "-E"] if sys.flags.ignore_environment else ["-P"]


def _start() -> subprocess.Popen[bytes]:
    try:
        return subprocess.Popen(
            [sys.executable, *_python_flags(), str(Path(__file__).with_name("worker.py"))],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
    except OSError as error:
        raise VoxelError(f"Python could not be started for IfcOpenShell: {error}") from None


class Kernel:
    """IfcOpenShell's geometry for one file. Each question may take `seconds`."""

    def __init__(self, document: Document, seconds: float = SECONDS) -> None:
        self._document = document
        self._child = Child(seconds)

    def close(self) -> None:
        self._child.close()

    def placement(self, axes: Ref) -> list[float]:
        """A matrix by columns, in metres."""
        return list(self._child.ask("placement", self._alone(self._builder(), [axes]), int(axes)))

    def mesh(self, representation: Ref, as_lines: bool) -> tuple[list[float], list[int]]:
        """Vertices in the product's own coordinates, in metres, and triangles or edges."""
        builder = self._builder()
        shape = builder.add("IFCPRODUCTDEFINITIONSHAPE", None, None, [representation])
        proxy = builder.add("IFCBUILDINGELEMENTPROXY", "1" * 22, *[None] * 5, shape, None, None)
        vertices, triangles = self._child.ask(
            "lines" if as_lines else "mesh", self._alone(builder, [representation]), int(proxy)
        )
        return vertices, triangles

    def _builder(self) -> StepBuilder:
        return StepBuilder(int(self._document.index.numbers.max()) + 1)

    def _alone(self, builder: StepBuilder, roots: Iterable[Ref]) -> str:
        """A released-schema file with only these records, what they refer to, and the units."""
        document = self._document
        projects = document.of_type("IFCPROJECT")
        assignment = document[projects[0]].ref(IfcProject.UnitsInContext) if projects else None
        length, angle = (
            units.assigned(document, assignment, kind) for kind in ("LENGTHUNIT", "PLANEANGLEUNIT")
        )
        records = [document[number] for number in document.closure(*roots, *filter(None, (length, angle)))]
        arguments = {record.number: record.values() for record in records}
        for number, values in arguments.items():
            if lost := [ref for ref in refs_in(values) if ref not in arguments]:
                raise RecordError(number, f"refers to #{lost[0]}, which is not in the file")
        length = length or builder.add("IFCSIUNIT", DERIVED, Enum("LENGTHUNIT"), None, Enum("METRE"))
        angle = angle or builder.add("IFCSIUNIT", DERIVED, Enum("PLANEANGLEUNIT"), None, Enum("RADIAN"))
        contexts = [record.number for record in records if record.type == "IFCGEOMETRICREPRESENTATIONCONTEXT"]
        builder.add(
            "IFCPROJECT",
            _ANY_GUID,
            *[None] * 6,
            contexts or None,
            builder.add("IFCUNITASSIGNMENT", [length, angle]),
        )
        copied = (piece for r in records for piece in record_text(r.number, r.type, arguments[r.number]))
        return b"".join(file_text(units.RELEASED_SCHEMA, [*copied, *builder.new_text()])).decode()
