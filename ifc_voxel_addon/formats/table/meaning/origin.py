"""The origin and the turn that a table states, and whether its coordinates are measured from them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ....geometry.turn import axes_of, clockwise, turn_of, turn_text
from ....support.arrays import Array, translation
from ....support.diagnostics import Diagnostic, note
from .. import names
from ..lattice.blocks import Blocks
from ..names import Header
from ..text.sheet import Values
from .comments import Facts, StatedTurn, stated_turn

_FAR = 10  # times the blocks' own extent
_CLEARLY_FEWER = 0.8


def _count_planes(points: Array) -> int:
    """Along their own axes, many centres share a coordinate."""
    apart = 1e-4 * float(np.ptp(points, axis=0).max())
    return int(np.count_nonzero(np.diff(np.sort(points, 0), axis=0) > apart))


@dataclass
class StatedOrigin:
    """The origin and the axes that a table states, in metres."""

    axes: Array | None = None
    origin: Array | None = None  # in the world, of the local point `local_origin`
    local_origin: Array = field(default_factory=lambda: np.zeros(3))
    is_datamine: bool = False  # whose centres are local unless they show otherwise
    corner: Array | None = None  # from which cell indices count, where there is no origin
    turn: StatedTurn = field(default_factory=StatedTurn)  # what is in doubt about the axes
    columns: list[int] = field(default_factory=list)  # that state it

    def is_local(self, blocks: Blocks) -> bool:
        """Local centres lie along the table's own axes, beyond its origin and near it."""
        if self.origin is None:
            return False
        points, axes = blocks.sample().centres, np.eye(3) if self.axes is None else self.axes
        reach = _FAR * float(np.ptp(points[:, :2], axis=0).max())
        to_local, to_world = (np.hypot(*(points[0] - xyz)[:2]) for xyz in (self.local_origin, self.origin))
        if to_world <= reach < to_local:
            return False
        if np.abs(axes).max(0).min() < 1 - 1e-9:
            as_local, as_world = (_count_planes(xyz) for xyz in (points, (points - points[0]) @ axes))
            if min(as_local, as_world) < _CLEARLY_FEWER * max(as_local, as_world):
                return as_local < as_world
        if to_local <= reach / 2 and reach < to_world:
            return True
        local, world = (xyz.min(0)[:2] for xyz in (points - self.local_origin, (points - self.origin) @ axes))
        from_local, from_world = (np.hypot(*xyz) if xyz.min() >= 0 else np.inf for xyz in (local, world))
        if self.is_datamine:
            return bool(from_local <= from_world)
        return bool(from_local < from_world and from_world > reach)

    def to_world(self) -> Array:
        matrix = translation(np.zeros(3) if self.origin is None else self.origin)
        matrix[:3, :3] = np.eye(3) if self.axes is None else self.axes
        return matrix @ translation(-self.local_origin)

    def note(self) -> Diagnostic:
        matrix = self.to_world()
        place = ", ".join(f"{number:.12g}" for number in matrix[:3, 3] + matrix[:3, :3] @ self.local_origin)
        local = ", ".join(f"{number:.12g}" for number in self.local_origin)
        return note(
            "local-coordinates",
            f"The coordinates are local: their point {local} is put at the stated origin {place}, "
            f"and their turn is {turn_text(turn_of(matrix, 4))}.",
        )


class _Constants:
    def __init__(self, header: Header, values: Values) -> None:
        self._header, self._values = header, values
        self.columns: list[int] = []

    def statements(self, plain_names: Sequence[str]) -> str:
        """Those of these columns that have one number, as comments would state them."""
        found = {self._header.first(name): self.take([name], needed=1) for name in plain_names}
        titles = self._header.names
        return "\n".join(
            f"{titles[place]}: {value[0]}" for place, value in found.items() if value is not None
        )

    def take(self, family: Sequence[str], needed: int = 3) -> Array | None:
        """These columns' numbers, if the first `needed` are there and no row differs; 0 for the others."""
        places = self._header.each(family)
        if min(places[:needed]) < 0:
            return None
        numbers = [self._values.constant(place) if place >= 0 else 0.0 for place in places]
        if None in numbers:
            return None
        self.columns += [place for place in places if place >= 0]
        return np.array(numbers)


def _datamine_axes(angles: Array, numbers: Array | None) -> Array:
    """Up to three clockwise turns, each about an axis as the ones before have left it."""
    axes = np.eye(3)
    for angle, number in zip(angles, (3, 1, 3) if numbers is None else numbers):
        if number in (1, 2, 3):
            axes = axes @ clockwise(int(number) - 1, float(angle))
    return axes


def _add_axes(
    frame: StatedOrigin, constants: _Constants, facts: Facts, header: Header, has_origin: bool
) -> None:
    """Columns of angles turn the model only beside those of an origin; else they may describe the ground."""
    frame.turn = facts.turn
    if has_origin and (angles := constants.take(names.ANGLES, needed=1)) is not None:
        frame.turn, axes = StatedTurn(), _datamine_axes(angles, constants.take(names.ANGLE_AXES, needed=1))
    else:
        if has_origin and (heading := constants.statements(names.HEADINGS)):
            frame.turn = stated_turn(
                f"{heading}\n{constants.statements(names.TILTS)}", " ".join(header.names)
            )
        elif (turn := constants.take(names.TURN)) is not None:
            frame.axes = axes_of(turn.tolist())
            return
        axes = axes_of(frame.turn.angles)
    frame.axes = None if np.array_equal(axes, np.eye(3)) else axes


def stated_origin(header: Header, values: Values, facts: Facts, metres: Array) -> StatedOrigin:
    """Return the origin and the axes that constant columns state, or else the comments."""
    constants, frame = _Constants(header, values), StatedOrigin()
    local_origin, origin = constants.take(names.LOCAL_ORIGIN), constants.take(names.WORLD_ORIGIN)
    is_like_datamine = local_origin is not None or origin is not None
    if is_like_datamine:
        constants.take(names.PARENT_COUNTS)
    else:
        origin = next((point for point in map(constants.take, names.ORIGINS) if point is not None), None)
    _add_axes(frame, constants, facts, header, has_origin=is_like_datamine or origin is not None)
    if not is_like_datamine:
        origin = facts.origin if origin is None else origin
    # A model that is not rotated may still have the columns, with zeros.
    elif origin is not None and (origin.any() or frame.axes is not None):
        frame.is_datamine = local_origin is not None or header.first(names.ANGLES[0]) >= 0
        frame.local_origin = frame.local_origin if local_origin is None else local_origin * metres
    else:
        origin = None
    corner = facts.corner if local_origin is None else local_origin
    frame.origin, frame.corner = (None if point is None else point * metres for point in (origin, corner))
    frame.columns = constants.columns
    return frame


def literal_origin(values: Values) -> StatedOrigin:
    """A literal table states nothing but its turn, in its last columns."""
    if tuple(values.names[-3:]) != names.OWN_TURN:
        return StatedOrigin()
    others = range(len(values.names) - 3)
    return stated_origin(Header(values.names, ignored=others), values, Facts(), np.ones(3))
