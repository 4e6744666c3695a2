"""The bill of a scheme: each work's volume by ground, with every overlap counted once."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from ..model.arguments import as_model
from ..model.legends.colours import Colour
from ..model.site import Model
from ..model.works import Work
from ..support import progress
from ..support.arguments import as_list
from ..support.diagnostics import Diagnostic, Rows, warning
from ..support.errors import VoxelError
from .ground.overlaps import Dug
from .ground.parameters import GRAVITY, Parameters, ParameterTable, lacking
from .ground.sampler import Ground
from .ground.solids import GroundSums
from .tunnel.bodies import placed
from .tunnel.excavating import sums_in
from .tunnel.tables import Table

_TRACE = 1e-6  # of a work; less is left where two faces coincide
_FIGURES = ("Gross (m3)", "Deducted (m3)", "Volume (m3)", "Mass (t)", "Bulked (m3)")


@dataclass(frozen=True)
class BillRow:
    """One value's part of one work. Volumes are in cubic metres.

    Attributes:
        work: Its name.
        value: The ground's value, as text.
        name: The ground's name.
        volume: In place, without what earlier works take.
        deducted: What earlier works take.
        tonnes: Of `volume`; None without a unit weight.
        bulked: `volume` once it is loosened; None without a bulking.
        parameters: All that the user has given for this ground.
        colour: The ground's.
    """

    work: str
    value: str
    name: str
    volume: float
    deducted: float
    tonnes: float | None
    bulked: float | None
    parameters: Mapping[str, float | str]
    colour: Colour

    @property
    def gross(self) -> float:
        """As if the work were alone."""
        return self.volume + self.deducted


@dataclass(frozen=True)
class Deduction:
    """Ground of one value that lies in `work`, but is counted in the work `earlier`."""

    work: str
    earlier: str
    value: str
    name: str
    volume: float


class Bill(Rows[BillRow]):
    """A row for each value in each work, in the works' order and then the legend's.

    Attributes:
        deductions: The overlaps.
        warnings: What to beware of.
    """

    def __init__(self) -> None:
        super().__init__()
        self.deductions: list[Deduction] = []

    @property
    def volume(self) -> float:
        """Of all the ground that the scheme takes."""
        return sum(row.volume for row in self)


def _enter(found: Bill, name: str, sums: GroundSums, names: list[str], table: ParameterTable) -> None:
    """Add one work's rows and deductions. `names` are those of all works."""
    parts = [(name, kind, volume) for _, kind, volume in sums.values(*range(len(sums.whole)))]
    if sums.deducted:
        for group, earlier in enumerate(names[: len(sums.deducted.whole)]):
            parts += [(earlier, kind, volume) for _, kind, volume in sums.deducted.values(group)]
    least = _TRACE * sum(volume for *_, volume in parts) * (len({owner for owner, *_ in parts}) > 1)
    parts = [part for part in parts if part[2] > least]
    found.deductions += [Deduction(name, to, kind.value, kind.name, v) for to, kind, v in parts if to != name]
    for kind in sorted({kind: None for _, kind, _ in parts}, key=lambda kind: (kind.key, kind.value)):
        volume = sum((v for owner, each, v in parts if each == kind and owner == name), 0.0)
        deducted = sum((v for owner, each, v in parts if each == kind and owner != name), 0.0)
        weight, _, bulking, given = table.of(kind.name, kind.value)
        tonnes = None if weight is None else volume * weight / GRAVITY
        bulked = None if bulking is None else volume * bulking
        found.append(
            BillRow(name, kind.value, kind.name, volume, deducted, tonnes, bulked, given, kind.colour)
        )


def _about_parameters(found: Bill, table: ParameterTable) -> list[Diagnostic]:
    doubts = lacking(
        (row.name for row in found if not row.parameters), "row", "the bill has only volumes there"
    )
    known = [row for row in found if row.parameters]
    if table.has("weight") or not table.has("bulking"):
        doubts += lacking(
            (row.name for row in known if row.tonnes is None), "unit weight", "tonnes are left out"
        )
    if table.has("bulking"):
        doubts += lacking(
            (row.name for row in known if row.bulked is None), "bulking", "bulked volumes are left out"
        )
    return doubts


def bill(
    site: Model,
    works: Iterable[Work] | None = None,
    by: str | None = None,
    parameters: Parameters | None = None,
) -> Bill:
    """Return each work's volume by ground. Ground that lies in several works goes to the earliest.

    Args:
        site: The ground. Cells that an excavation has removed still count.
        works: Tunnels, shafts and pits, each with a name of its own; by default the site's.
        by: The layer that divides the ground; "" for none, and by default the one that names the ground.
        parameters: By a unit's name or value, such as {"Clay": {"unit weight": 19, "bulking": 1.3}}; or what
            `read_parameters` returns. They add tonnes and bulked volumes.
    """
    found, table, dug = Bill(), ParameterTable(parameters), Dug()
    model = as_model(site, found.warnings)
    listed = as_list(model.works if works is None else works, Work, "a list of tunnels, shafts and pits")
    if not (names := [work.name for work in listed]):
        raise VoxelError("a bill needs at least one tunnel, shaft or pit")
    if twice := [name for name, count in Counter(names).items() if count > 1]:
        raise VoxelError(f"two works are called {twice[0]!r}; give each a name of its own")
    ground, removed = Ground(model, by), 0.0
    for work in listed:
        progress.report(f"Measuring {work.name}")
        doubts: list[Diagnostic] = []
        sums, measuring = sums_in(ground, placed(model, work, doubts), dug)
        _enter(found, work.name, sums, names, table)
        for text in (*doubts, *measuring):
            named = text if repr(work.name) in text else f"{work.name}: {text}"
            found.warnings.append(Diagnostic(named, text.code, text.level, work.name))
        removed += sums.removed
    if removed >= 0.5:
        said = f"{removed:,.0f} m3 of the bill is in cells that have been removed, and counts as ground."
        found.warnings.append(warning("removed-cells-counted", said))
    found.warnings += ground.warnings("in the works", [])
    found.warnings += [] if parameters is None else _about_parameters(found, table)
    return found


def _figures(rows: Sequence[BillRow], shown: Sequence[bool]) -> list[str | float]:
    """Their sums. One that lacks a term is left empty, as a part of it would pass for the whole."""
    terms = [
        [getattr(row, name) for row in rows] for name in ("gross", "deducted", "volume", "tonnes", "bulked")
    ]
    return ["" if None in each else round(sum(each), 3) for each, is_shown in zip(terms, shown) if is_shown]


def sheets(found: Bill) -> dict[str, Table]:
    """Return a bill as tables by title, each with a header. The first is the bill itself."""
    shown = [True] * 3 + [
        any(getattr(row, name) is not None for row in found) for name in ("tonnes", "bulked")
    ]
    figures = [heading for heading, is_shown in zip(_FIGURES, shown) if is_shown]
    given = list(dict.fromkeys(heading for row in found for heading in row.parameters))
    rows: Table = [["Work", "Value", "Name", *figures, "Overlap counted in", *given]]
    for row in found:
        earlier = [
            d.earlier
            for d in found.deductions
            if (d.work, d.value, d.name) == (row.work, row.value, row.name)
        ]
        parameters = [row.parameters.get(heading, "") for heading in given]
        rows.append([row.work, row.value, row.name, *_figures([row], shown), "; ".join(earlier), *parameters])
    deductions: Table = [["Work", "Counted in", "Value", "Name", "Deducted (m3)"]]
    deductions += ([d.work, d.earlier, d.value, d.name, round(d.volume, 3)] for d in found.deductions)
    tables = {"Bill": rows, "Deductions": deductions}
    for title, heading in (("By work", "Work"), ("By ground", "Name")):
        groups: dict[str, list[BillRow]] = {}
        for row in found:
            groups.setdefault(getattr(row, heading.lower()), []).append(row)
        tables[title] = [[heading, *figures]]
        tables[title] += (
            [name, *_figures(each, shown)] for name, each in (*groups.items(), ("Total", found))
        )
    return tables
