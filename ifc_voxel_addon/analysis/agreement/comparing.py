"""Compare the logs of boreholes with the cells that they pass through."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...model.arguments import as_model
from ...model.boreholes import Borehole, default_log
from ...model.hole_arrays import HoleArrays, Stretches
from ...model.legends.value_classes import Category, shared_classes
from ...model.site import Model
from ...support import progress
from ...support.arguments import as_list, as_one
from ...support.arrays import Array
from ...support.diagnostics import Diagnostic, note, warning
from ...support.errors import VoxelError
from ...support.options import Option, declared
from ...support.parallel import slices
from ..fitting.logs import Groups, hole_names
from ..fitting.options import FIT_OPTIONS, groups_in
from ..ground.sampler import Ground
from ..jobs import BY, hand_over
from .codes import UNMATCHED, matches, named_categories, units_of

OPTIONS = declared(
    Option(
        "log", "text", "Log", "The log to compare; by default the one that names the strata", metavar="LOG"
    ),
    replace(
        BY, description="The layer to compare it with; by default the log's namesake, or else the ground's"
    ),
    FIT_OPTIONS["groups"],
)
Table = list[list[str | float]]
_STRAY = 0.001  # metres between a curved hole and the chords that stand for it
_TRIFLE = 1e-4  # metres; the sampler nudges a point that lies on a cell's face by less
_PIECES_A_STEP = 1 << 14
_MOST_NAMED = 8
_MOST_UNITS = 2000


class HoleAgreement(NamedTuple):
    """One hole's logged metres: those within the model, those of them that agree, and those outside it."""

    name: str
    compared: float
    agreeing: float
    outside: float

    @property
    def share(self) -> float | None:
        """Of the compared length that agrees; None for a hole that misses the model."""
        return self.agreeing / self.compared if self.compared else None


class UnitPair(NamedTuple):
    """The metres that are logged as one unit and modelled as one; `modelled` is None outside the model."""

    logged: str
    modelled: str | None
    length: float


@dataclass
class Agreement:
    """How far a model agrees with a log. Lengths are metres along the holes.

    Args:
        log: The name of the log.
        layer: The name of the layer that it was compared with.
        holes: The worst first, and last those that miss the model.
        pairs: Each unit of the log against each of the model, where they meet.
        warnings: What was left out or matched nothing.
    """

    log: str
    layer: str
    holes: list[HoleAgreement]
    pairs: list[UnitPair]
    warnings: list[Diagnostic]

    @property
    def total(self) -> HoleAgreement:
        """All holes together."""
        return HoleAgreement("All holes", *map(sum, list(zip(*self.holes))[1:]))

    def summary(self) -> str:
        """Return the main figures in words."""
        total = self.total
        return (
            f"Layer {self.layer} agrees with log {self.log} on {total.share:.1%} of {total.compared:,.1f} m; "
            f"{total.outside:,.1f} m more lie outside the model."
        )

    def hole_table(self) -> Table:
        """Return a header, a row for each hole, and the total."""
        table: Table = [["Hole", "Agreeing (%)", "Compared (m)", "Agreeing (m)", "Outside the model (m)"]]
        for row in (*self.holes, self.total):
            share = "" if row.share is None else round(100 * row.share, 2)
            table.append([row.name, share, *(round(length, 3) for length in row[1:])])
        return table

    def unit_table(self) -> Table:
        """Return the metres of each logged unit, in rows, that are modelled as each class, in columns."""
        lengths = {pair[:2]: round(pair.length, 3) for pair in self.pairs}
        logged, modelled = ({pair[side] for pair in self.pairs} - {None} for side in (0, 1))
        rows, columns = (
            sorted(map(str, codes), key=lambda name: (name not in logged & modelled, name))
            for codes in (logged, modelled)
        )
        table: Table = [["Logged \\ modelled (m)", *columns, "Outside the model"]]
        return table + [
            [row, *(lengths.get((row, column), 0) for column in (*columns, None))] for row in rows
        ]


def _as_groups(groups: Groups | str | None) -> Groups:
    if isinstance(groups, str):
        return groups_in(groups)
    listed = as_one({} if groups is None else groups, dict, "groups such as {'Clay': ['201', '22*']}")
    return {unit: as_list(codes, str, "a list of codes") for unit, codes in listed.items()}


def _logged_holes(site: Model, log: str | None, found: list[Diagnostic]) -> tuple[list[Borehole], str]:
    every = list(site.boreholes.values())
    if not every:
        raise VoxelError("the site has no boreholes to compare the model with")
    log = as_one(log or default_log(every) or "", str, "the name of a log")
    if not (logged := [hole for hole in every if hole.logs.get(log)]):
        known = ", ".join(dict.fromkeys(repr(name) for hole in every for name in hole.logs))
        raise VoxelError(
            f"no hole has {f'a log {log!r}' if log else 'a log of names'}; the logs: {known or 'none'}"
        )
    if without := [hole for hole in every if not hole.logs.get(log)]:
        found.append(note("agreement-not-logged", f"These holes have no {log}: {hole_names(without)}."))
    if unplaced := [hole for hole in logged if np.isnan(hole.collar[2])]:
        text = f"Holes without a level count as outside the model: {hole_names(unplaced)}. Add a terrain."
        found.append(warning("agreement-no-level", text))
    return logged, log


def _sampled(ground: Ground, holes: HoleArrays, pieces: Stretches) -> tuple[Array, Array, Array]:
    """Pieces cut at the cells' faces: each part's piece, its length and its code in `ground`."""
    collars = holes.heads[pieces.holes, :3]
    starts, ends = (collars + holes.ways(pieces.holes, depths) for depths in pieces[1:3])
    placed, lengths = np.flatnonzero(~np.isnan(collars[:, 2])), pieces.bases - pieces.tops
    unplaced = np.flatnonzero(np.isnan(collars[:, 2]))
    parts = [(unplaced, lengths[unplaced], np.full(len(unplaced), UNMATCHED))]
    for step in slices(len(placed), _PIECES_A_STEP):
        progress.report("Comparing", step.start / len(placed))
        crossed = ground.crossed(starts[placed[step]], ends[placed[step]])
        piece = placed[step][crossed.segment]
        parts.append(
            (piece, (crossed.end - crossed.start) * lengths[piece], ground.codes(*crossed.samples[:2]))
        )
    piece, length, code = map(np.concatenate, zip(*parts))
    return piece, length, code


def _listed(names: Sequence[str]) -> str:
    more = len(names) - _MOST_NAMED
    return ", ".join(repr(name[:40]) for name in names[:_MOST_NAMED]) + f" and {more:,} more" * (more > 0)


def _ground_for(site: Model, log: str, by: str | None) -> tuple[Ground, str]:
    ground = Ground(site, by or (log if any(log in grid.layers for grid in site.grids) else None))
    layers = [
        grid.layers[ground.layer] for grid in ground.grids if ground.layer and ground.layer in grid.layers
    ]
    if not layers or not all(layer.is_discrete for layer in layers):
        cause = f"layer {ground.layer!r} holds measurements" if layers else "the model has no layer"
        raise VoxelError(f"a log is compared with a layer of classes, and {cause}")
    return ground, layers[0].name


def agreement(
    site: Model,
    log: str | None = None,
    by: str | None = None,
    groups: Groups | str | None = None,
    warnings: list[Diagnostic] | None = None,
) -> Agreement:
    """Return the lengths of a site's holes on which its grids agree with a log.

    A code agrees with the class of its name, or else of its value. Where there is no ground or no value,
    a hole is outside the model; that length is stated, and is in no share.

    Args:
        site: With grids and boreholes, as from `read_site`.
        log: By default the one that is likeliest to name the strata.
        by: The layer to compare with; by default the log's namesake, or else the one that names the ground.
        groups: The codes of each class, such as {"Clay": ["201", "22*"]}; those under "" are left out.
        warnings: Gets the result's warnings. Without a list, they are issued as Python's warnings.
    """
    found: list[Diagnostic] = []
    site, groups = as_model(site, found), _as_groups(groups)
    logged, log = _logged_holes(site, log, found)
    ground, layer = _ground_for(site, log, by)
    holes = HoleArrays.of(logged, [log])
    if len(set(units := units_of(holes.values[log], groups))) > _MOST_UNITS:
        raise VoxelError(f"{log} has more than {_MOST_UNITS:,} values; choose a log of codes")
    stretches = holes.stretches(log)
    counts = np.array([*map(bool, units), False])  # the last is for what is not logged
    pieces = holes.straightened(stretches.chosen(counts[stretches.codes]), _STRAY)
    piece, lengths, codes = _sampled(ground, holes, pieces)

    named = (each for classes in shared_classes(ground.grids, layer) for each in named_categories(classes))
    known: list[Category] = [*ground.categories, *named]
    places = matches(units, known)
    as_logged = [unit if place == UNMATCHED else known[place].name for unit, place in zip(units, places)]
    as_modelled = [*(each.name if each.value else None for each in ground.categories), None]
    numbers = {name: number for number, name in enumerate(dict.fromkeys([None, *as_logged, *as_modelled]))}
    logged_as = np.array([numbers[name] for name in as_logged], np.int64)[pieces.codes[piece]]
    modelled_as = np.array([numbers[name] for name in as_modelled], np.int64)[codes]

    rows = _by_hole(holes.names, pieces.holes[piece], lengths, logged_as, modelled_as)
    if not any(row.compared for row in rows):
        raise VoxelError(f"no interval of {log} lies within the model; check the holes' CRS and levels")
    pairs = _by_unit(list(numbers), lengths, logged_as, modelled_as)
    strange = {unit for unit, place in zip(units, places) if place == UNMATCHED}
    if strays := [pair for pair in pairs if pair.logged in strange and pair.modelled is not None]:
        text = (
            f"These codes match no class of {layer}, so {sum(pair.length for pair in strays):,.1f} m count "
            f"as wrong: {_listed(sorted({pair.logged for pair in strays}))}. Give each its class."
        )
        found.append(warning("agreement-codes-unmatched", text))
    if any(grid.report for grid in ground.grids_met):
        text = "A fitted model agrees with its own holes; see its hit rate."
        found.append(note("agreement-of-fitted", text))
    found += ground.warnings("along the holes", [])
    return Agreement(log, layer, rows, pairs, hand_over(found, warnings))


def _by_hole(
    names: list[str], holes: Array, lengths: Array, logged: Array, modelled: Array
) -> list[HoleAgreement]:
    """`logged` and `modelled` number the units alike, with 0 for outside the model."""
    sums = np.array(
        [
            np.bincount(holes, lengths * counted, len(names))
            for counted in (modelled > 0, modelled == logged, modelled == 0)
        ]
    )
    rows = [
        HoleAgreement(name, *figures)
        for name, figures in zip(names, np.where(sums < _TRIFLE, 0, sums).T.tolist())
    ]
    return sorted(rows, key=lambda row: (not row.compared, round(row.share or 0, 5), -round(row.compared, 3)))


def _by_unit(names: list[str | None], lengths: Array, logged: Array, modelled: Array) -> list[UnitPair]:
    pairs, which = np.unique(logged * len(names) + modelled, return_inverse=True)
    return [
        UnitPair(str(names[pair // len(names)]), names[pair % len(names)], length)
        for pair, length in zip(pairs.tolist(), np.bincount(which, lengths).tolist())
        if length >= _TRIFLE
    ]
