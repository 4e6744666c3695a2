"""What each change in the Layers and Legend panels does."""

from __future__ import annotations

import math
from collections.abc import Sequence

import bpy

from ....model.amounts import Amounts, is_amount
from ....model.legends import colours
from ....model.legends.legend import class_limits
from ....model.legends.value_classes import value_range
from ...display import readouts
from ..property_updates import Settings, complaining, is_users_change
from ..session import Session

_FIELD_ROUNDING = 2**-23


def rename_value(row: Settings, session: Session) -> None:
    if session.layer and session.layer.is_discrete and not is_amount(session.layer):
        session.layer.legend.names.pop(int(row.key), None)
        if row.name:
            session.layer.legend.names[int(row.key)] = row.name


def recolour_value(row: Settings, session: Session) -> None:
    colour = colours.as_colour([round(channel, 6) for channel in row.colour])
    if not session.layer:
        session.grid.colour = colour
    elif session.layer.is_discrete and not is_amount(session.layer):
        session.layer.legend.colours[int(row.key)] = colour


def show_value(row: Settings, session: Session) -> None:
    if session.layer:
        hidden = set(session.filter.hidden) - {int(row.key)}
        session.set_filter(session.layer, hidden if row.shown else hidden | {int(row.key)})


def rename_layer(row: Settings, session: Session) -> None:
    session.rename_layer(list(session.grid.layers)[list(row.id_data.ifc_voxel.layers).index(row)], row.name)


def switch_layer(settings: Settings, _: Session) -> None:
    with readouts.quietly():
        settings.value, settings.search, settings.page = "", "", 1


def take_value(settings: Settings, _: bpy.types.Context) -> None:
    """From the clicked row; of a range, its middle. Rows that offer no value give the highlight back."""
    if not is_users_change(settings.id_data):
        return
    with complaining():
        classes, value = Session.of(settings.id_data).census.classes, settings.value
        if 0 <= settings.legend_index < len(settings.legend):
            row = settings.legend[settings.legend_index]
            if row.value and settings.as_range:
                value = str(round(classes.breaks[int(row.key) :][:2].mean()))
            elif row.value and settings.kind == "real":
                value = f"{classes.breaks[int(row.key) :][:2].mean():.6g}"
            elif row.value and settings.kind != "vector":
                value = row.value
        settings.value = value


def follow_value(settings: Settings, _: bpy.types.Context) -> None:
    if is_users_change(settings.id_data):
        with complaining():
            session = Session.of(settings.id_data)
            readouts.show_value(settings, *session.counted(), session.view)


def _ends(fields: Sequence[float], shown: Sequence[float] = ()) -> tuple[float, float]:
    """A field holds 7 digits. An end that it only shows keeps all its own, so that cells on it stay in."""

    def meant(field: float) -> float:
        unchanged = (exact for exact in shown if math.isclose(exact, field, rel_tol=_FIELD_ROUNDING))
        return next(unchanged, float(f"{field:.7g}"))

    low, high = sorted(map(meant, fields))
    return low, high


def set_range(settings: Settings, session: Session) -> None:
    if session.layer:
        session.layer.legend.range = _ends(settings.range) if settings.use_range else None
        session.recount()


def show_as_range(settings: Settings, session: Session) -> None:
    if (layer := session.layer) and layer.kind == "integer":
        span = value_range(session.grid, Amounts(layer)) or (0.0, 1.0)
        layer.legend.range = span if settings.as_range else None
        session.set_filter(layer)
        session.recount()


def set_classes(settings: Settings, session: Session) -> None:
    if session.layer:
        legend = session.layer.legend
        legend.limits, legend.steps = class_limits(settings.limits), settings.steps
        legend.logarithmic, legend.ramp = settings.logarithmic, settings.ramp
        session.recount()


def set_threshold(settings: Settings, session: Session) -> None:
    ends = _ends(settings.threshold, [*session.census.classes.range, *(session.filter.threshold or ())])
    if session.layer:
        session.set_filter(session.layer, threshold=ends if settings.use_threshold else None)


def set_unit(settings: Settings, session: Session) -> None:
    if session.layer and session.layer.unit != settings.unit:
        session.layer.unit, session.layer.unit_records = settings.unit, ""
