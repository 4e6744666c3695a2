"""Fit a ground model to a site's boreholes."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from ...model.alignment import Alignment
from ...model.arguments import as_model
from ...model.fit_report import DISTANCE, PROBABILITY, PROBABILITY_OF, FitReport, fingerprint_of
from ...model.grid import Grid
from ...model.heights import SurfaceHeights
from ...model.layer import Layer
from ...model.legends.legend import Legend
from ...model.mesh import Mesh
from ...model.site import Model
from ...support import progress
from ...support.arguments import as_list, as_one, as_switch
from ...support.arrays import Array, numbers, rows_of
from ...support.diagnostics import Diagnostic, deliver, warning
from ...support.errors import VoxelError
from ...support.version import VERSION
from .cells import fitted_cells
from .lattice import ground_under
from .logs import Groups, Logs, Unit, found_order, hole_names, logs_of, unit_text
from .predictor import Predictor, continued, surface_through
from .validation import HitRate, Validation, validated

_METHOD = "a cross-validated blend of distance-weighted logs and randomised trees"
_FEW_HOLES = 10
_OFF_A_CONTACT = 0.02  # the share of the logged length that may lie on its wrong side unremarked


@dataclass(frozen=True, eq=False)
class GroundModel:
    """A model of the ground between boreholes, as `fit` returns it.

    Args:
        by: The log that it is fitted to.
        units: Their values, from the top down as far as they have an order.
        is_ordered: Whether no unit lies on an earlier one, in the logs or by the user's word.
        holes: The names of the holes that it rests on.
        validation: How often it is right in holes that are left out.
        warnings: What to beware of.
        method: How it was fitted, in words.
    """

    by: str
    units: list[Unit]
    is_ordered: bool
    holes: list[str]
    validation: Validation
    warnings: list[Diagnostic]
    method: str
    _site: Model = field(repr=False)
    _logs: Logs = field(repr=False)
    _terrain: SurfaceHeights = field(repr=False)
    _predictor: Predictor = field(repr=False)

    @property
    def spacing(self) -> float:
        """The typical distance in metres from a hole to its three nearest."""
        return self._predictor.interpolator.spacing

    def predict(self, points: ArrayLike) -> Array:
        """Return [n, units] probabilities at [n, 3] points in the site's coordinates. Each row adds to 1."""
        asked = rows_of(points, 3, "points are three numbers each")
        if not np.isfinite(asked).all():
            raise VoxelError("a point has a coordinate that is not a number")
        return self._predictor(asked).T

    def _report(self, grid: Grid) -> FitReport:
        found = self.validation

        def figure(value: float) -> float | None:
            return None if np.isnan(value) else round(value, 4)

        def lines(rows: list[HitRate]) -> list[str]:
            return [f"{unit_text(row.name)}: {row.hit_rate:.0%} of {row.length:,.1f} m" for row in rows]

        return FitReport(
            self.method,
            self.by,
            list(map(unit_text, self.units)),
            list(self.holes),
            round(float(self.spacing), 1),
            figure(found.hit_rate),
            figure(found.nearest_hole),
            figure(found.brier),
            figure(found.calibration_error),
            lines(found.by_unit),
            lines(found.by_hole),
            [
                f"Stated {row.stated:.0%}: {row.hit_rate:.0%} of {row.length:,.1f} m"
                for row in found.calibration
            ],
            [str(text) for text in self.warnings if text.level == "warning"],
            fingerprint_of(grid, self.by),
        )

    def _cover(self, box: ArrayLike | None, warnings: list[Diagnostic]) -> tuple[Array, float, float | None]:
        """Two corners in plan, and the lowest and highest level."""
        spans = np.concatenate([hole.extent() for hole in self._logs.boreholes])
        deepest = self._logs.points(self._logs.holes, self._logs.bases)[:, 2].min()
        if box is None:
            margin = max(self.spacing / 2, 5)
            return np.array([spans[:, :2].min(0) - margin, spans[:, :2].max(0) + margin]), deepest, None
        given = rows_of(box, 1, "a box is numbers")[:, 0]
        if len(given) not in (4, 6) or not (np.diff(given.reshape(2, -1), axis=0) > 0).all():
            raise VoxelError("a box is the least X, Y and perhaps Z, and then the greatest")
        corners = np.pad(given.reshape(2, -1), ((0, 0), (0, 3 - len(given) // 2)), constant_values=np.nan)
        low, high = self._site.place_points("The box", corners, warnings)
        plan = np.array([low[:2], high[:2]])
        return (plan, deepest, None) if len(given) == 4 else (plan, low[2], high[2])

    def grid(
        self,
        voxel_size: float | Sequence[float] | None = None,
        *,
        box: ArrayLike | None = None,
        along: Alignment | None = None,
        width: float = 100.0,
        bottom: float | None = None,
        probabilities: bool = False,
        name: str = "Ground model",
        warnings: list[Diagnostic] | None = None,
    ) -> Grid:
        """Return the model as cells under the terrain. By default they cover the holes.

        Args:
            voxel_size: A cell's lengths in metres. By default they are round ones that suit the site.
            box: Cover this instead: the least X, Y and perhaps Z, then the greatest.
            along: Cover a corridor along this line instead.
            width: Of that corridor, in metres.
            bottom: The lowest level. By default that of the deepest log, or 20 m under the line if lower.
            probabilities: Whether to add a layer "Probability of ..." for each unit.
            name: The grid's.
            warnings: Gets what had to be assumed. Without a list, that is issued as Python's warnings.

        Returns:
            A grid with the likeliest unit as named classes under the log's name, and the layers "Probability"
            and "Distance to log". A cell that a hole passes through has that hole's log. Its `report`
            has the method and the hit rate.
        """
        found: list[Diagnostic] = []
        if box is not None and along is not None:
            raise VoxelError("give a box or a line, not both")
        plan, lowest, highest = self._cover(box, found)
        if along is not None:
            if not 0 < numbers(width, (), "a corridor's width is a number") < np.inf:
                raise VoxelError(f"a corridor's width is above 0, not {width}")
            line = self._site.place(as_one(along, Alignment, "an alignment"), found)
            points = line.points(np.linspace(line.start, line.end, 1000))
            plan, lowest = points[:, :2], np.fmin.reduce([lowest, *points[:, 2] - 20])
        lowest = lowest if bottom is None else float(numbers(bottom, (), "the lowest level is a number"))
        if not np.isfinite([lowest, *plan.ravel()]).all():
            raise VoxelError("the grid's box and lowest level must be finite")
        corridor = None if along is None else float(width)
        grid = ground_under(
            as_one(name, str, "a name"), self._terrain, plan, (lowest, highest), voxel_size, corridor
        )
        each_unit = as_switch(probabilities, "probabilities")
        cells = fitted_cells(self._logs, self._predictor, grid, self.is_ordered, each_unit)
        names = {code: unit_text(unit) for code, unit in enumerate(self.units, 1)}
        grid.add_layer(Layer(self.by, "integer", cells.units, no_value=0, legend=Legend(names)))
        grid.add_layer(Layer(PROBABILITY, "real", cells.probability))
        grid.add_layer(Layer(DISTANCE, "real", cells.distance, unit="m"))
        for unit, chances in zip(names.values(), cells.chances):
            grid.add_layer(Layer(PROBABILITY_OF + unit, "real", chances))
        grid.frame, grid.report = self._site.frame, self._report(grid)
        deliver(found, warnings)
        return grid


def _place_of(unit: object, logs: Logs, what: str) -> int:
    texts = list(map(unit_text, logs.units))
    if not isinstance(unit, str | int | float) or unit_text(unit) not in texts:
        raise VoxelError(f"{what} names {unit!r}, which is none of the units: {', '.join(texts)}")
    return texts.index(unit_text(unit))


def _ordered(logs: Logs, order: Sequence[Unit] | None, warnings: list[Diagnostic]) -> tuple[Logs, bool]:
    if order is None:
        logs = logs.in_order(found_order(logs))
        return logs, not logs.out_of_order()
    places = [
        _place_of(unit, logs, "the order") for unit in as_list(order, str | int | float, "a list of units")
    ]
    if sorted(places) != list(range(len(logs.units))):
        raise VoxelError(f"the order must name each unit once: {', '.join(map(unit_text, logs.units))}")
    logs = logs.in_order(places)
    if against := logs.out_of_order():
        text = (
            f"These holes go against the given order: {hole_names(against)}. Their own cells follow "
            "their logs; check the order, or leave it free."
        )
        warnings.append(warning("fit-order-broken", text))
    return logs, True


def _contact_warnings(logs: Logs, contacts: Mapping[int, SurfaceHeights]) -> list[Diagnostic]:
    found, samples = [], logs.samples(max(logs.thickness / 8, logs.lengths.sum() / 1e5))
    for place, contact in contacts.items():
        above, unit = samples.points[:, 2] - contact(samples.points[:, :2]), unit_text(logs.units[place])
        wrong = np.where(samples.units < place, above < 0, above > 0)
        if np.isnan(above).all():
            text = f"The given top of {unit} lies over none of the holes; check its place."
            found.append(warning("fit-contact-apart", text))
        elif wrong.mean() > _OFF_A_CONTACT:
            holes = hole_names([logs.boreholes[hole] for hole in np.unique(samples.holes[wrong])])
            text = f"{wrong.mean():.0%} of the logs go against the given top of {unit}, in {holes}."
            found.append(warning("fit-contact-broken", text))
    return found


def _verdict(validation: Validation, holes: int) -> list[Diagnostic]:
    found = []
    if holes < _FEW_HOLES:
        text = f"With fewer than {_FEW_HOLES} holes, the model and its hit rate are rough guesses. Add holes."
        found.append(warning("fit-few-holes", text))
    if validation.hit_rate <= validation.nearest_hole < 1:
        text = (
            f"The model is right on {validation.hit_rate:.1%} of the holes that are left out, and so is no "
            f"better than copying the nearest hole ({validation.nearest_hole:.1%}). Group the codes into "
            "fewer units, or add holes."
        )
        found.append(warning("fit-no-better", text))
    return found


def _method(
    groups: Groups, order: Sequence[Unit] | None, terrain: Mesh | None, contacts: Mapping[Unit, Mesh]
) -> str:
    """All that it takes, beside the holes, to fit the model again."""
    given = [f"the terrain is {terrain.name}" if terrain else "the terrain runs through the collars"]
    given += [f"the top of {unit_text(unit)} is {surface.name}" for unit, surface in contacts.items()]
    given += [f"the order is {', '.join(map(unit_text, order))}"] if order else []
    given += [f"{unit or 'not logged'} = {', '.join(codes)}" for unit, codes in groups.items()]
    return f"Method: {_METHOD}, by IFC Voxel {VERSION}; {'; '.join(given)}."


def _as_mapping(given: object, needed: str) -> Mapping[object, object]:
    return {} if given is None else as_one(given, Mapping, needed)  # type: ignore[type-abstract]


def fit(
    site: Model,
    by: str,
    *,
    terrain: Mesh | None = None,
    groups: Mapping[str, Sequence[str]] | None = None,
    order: Sequence[Unit] | None = None,
    contacts: Mapping[Unit, Mesh] | None = None,
) -> GroundModel:
    """Fit a model of the ground to a site's boreholes, and measure how often it is right.

    Args:
        site: Holds the boreholes.
        by: The name of their log to model, such as "GEOL_GEOL".
        terrain: The ground surface. Without one, the collars serve.
        groups: For each unit the codes that belong to it, such as {"Clay": ["201", "22*"]}. Other codes stay
            units of their own, and those of the unit "" count as not logged.
        order: All units from the top down. By default the logs tell whether they have an order.
        contacts: The known top of a unit, such as {"Rock": rockhead}. Later units lie below it too.

    Returns:
        The model. Its `validation` has the hit rate, and its `grid` gives the cells.
    """
    warnings: list[Diagnostic] = []
    site = as_model(site, warnings)
    if not site.boreholes:
        raise VoxelError("there is no borehole to fit a model to")
    progress.report("Reading the logs")
    grouped = {
        as_one(unit, str, "a text for a group's name"): list(
            map(unit_text, as_list(codes, str | int | float, "a list of codes"))
        )
        for unit, codes in _as_mapping(groups, "a dict of codes by unit").items()
    }
    logs = logs_of(list(site.boreholes.values()), as_one(by, str, "a log's name"), grouped, warnings)
    logs, is_ordered = _ordered(logs, order, warnings)

    def heights_of(surface: object) -> SurfaceHeights:
        return site.place(as_one(surface, Mesh, "a surface"), warnings).heights

    known = {
        _place_of(unit, logs, "a contact"): heights_of(surface)
        for unit, surface in _as_mapping(contacts, "a dict of surfaces by unit").items()
    }
    if 0 in known:
        raise VoxelError(
            f"{unit_text(logs.units[0])} is the top unit, so its top is the terrain; give it as that"
        )
    ground = surface_through(logs.collars) if terrain is None else heights_of(terrain)
    if len(beyond := np.flatnonzero(np.isnan(ground(logs.collars[:, :2])))):
        holes = hole_names([logs.boreholes[hole] for hole in beyond])
        text = f"The terrain does not reach {holes}. The model has cells only under the terrain."
        warnings.append(warning("fit-beyond-terrain", text))
    everywhere = ground if terrain is None else continued(ground, logs.collars)
    validation = validated(logs, lambda others: Predictor(others, everywhere, known))
    warnings += [*_contact_warnings(logs, known), *_verdict(validation, len(logs.boreholes))]
    progress.report("Fitting")
    names, predictor = [hole.name for hole in logs.boreholes], Predictor(logs, everywhere, known)
    method = _method(grouped, None if order is None else logs.units, terrain, contacts or {})
    return GroundModel(
        by, logs.units, is_ordered, names, validation, warnings, method, site, logs, ground, predictor
    )
