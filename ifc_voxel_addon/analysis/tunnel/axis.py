"""The ground on a tunnel's axis, which runs through the middle of its profile."""

from __future__ import annotations

import numpy as np

from ...geometry.tube import axis_points
from ...model.alignment import Alignment, Profile
from ...support import progress
from ...support.arrays import Array, run_starts
from ...support.diagnostics import Diagnostic, Rows, warning
from ..ground.sampler import NOWHERE, Ground
from .results import Run

_TOLERANCE = 1e-4  # metres between the line and the chords that stand for it
_SHORTEST = 0.01  # metres; a run below this only touches a cell's edge
# Where the line meets a face at a shallow angle, its chord meets it far away. Each pass adds nodes there.
_CLOSING_IN = (0.1, 0.003)
_NEAR_A_FACE = 0.005  # metres; as far as the rounding of a file's coordinates may move a line
_ALONG_A_FACE = 1e-3  # radians


class _Pieces:
    """The chords of an axis between some distances, cut at every cell face."""

    def __init__(
        self, ground: Ground, line: Alignment, profile: Profile | None, nodes: Array, exact: bool
    ) -> None:
        progress.report()
        self._ground, self._exact = ground, exact
        firsts, lasts = axis_points(line, profile, nodes[:-1]), axis_points(line, profile, nodes[1:], "left")
        segment, start, end, samples = ground.crossed(firsts, lasts)
        self.starts, self.ends = nodes[segment] + np.array([start, end]) * np.diff(nodes)[segment]
        self.codes = ground.codes(samples.grid, samples.cell, exact)
        self._steps = (lasts - firsts)[segment]
        self._middles = firsts[segment] + self._steps * (start + end)[:, None] / 2

    def changes(self, shortest: float) -> tuple[Array, Array]:
        """The distances at which the value changes, and the code from each on."""
        first = run_starts(self.codes)
        lasting = first[np.diff(self.starts[first], append=self.ends[-1]) > shortest]
        first = lasting[run_starts(self.codes[lasting])]
        return self.starts[first], self.codes[first]

    def in_contacts(self) -> Array:
        """Rows of start, end and the two codes, for the pieces that run along a face between two values."""
        ground, others = self._ground.fresh(), self.codes.copy()
        near = min(_NEAR_A_FACE, ground.finest / 20)
        for index in ground.grids_near(self._middles):
            grid, places = ground.grids[index], ground.in_cells(index, self._middles)
            slopes = np.abs(self._steps @ grid.matrix[:3, :3]) / np.linalg.norm(self._steps, axis=1)[:, None]
            in_face = (np.abs(places - np.rint(places)) * grid.voxel_size < near) & (slopes < _ALONG_A_FACE)
            pieces = np.flatnonzero(in_face.any(1))
            for sides in np.ndindex(2, 2, 2):
                aside = (in_face[pieces] * (np.array(sides) - 0.5) * 4 * near) @ grid.matrix[:3, :3].T
                codes = ground.codes_at(self._middles[pieces] + aside, self._exact)
                others[pieces] = np.where(codes == self.codes[pieces], others[pieces], codes)
        return np.column_stack([self.starts, self.ends, self.codes, others])[others != self.codes]


def _in_span(
    ground: Ground, line: Alignment, profile: Profile | None, first: float, last: float, exact: bool
) -> tuple[list[Run], Array]:
    nodes, shortest = line.divided(_TOLERANCE, first, last), min(_SHORTEST, ground.finest / 20)
    pieces = _Pieces(ground, line, profile, nodes, exact)
    for margin in _CLOSING_IN:
        closer = np.add.outer(pieces.changes(shortest)[0], (-margin, margin))
        nodes = np.union1d(nodes, closer.clip(first, last))
        pieces = _Pieces(ground, line, profile, nodes[np.diff(nodes, prepend=-1) > 1e-9], exact)
    starts, codes = pieces.changes(shortest)
    if not len(starts):
        return [], np.zeros((0, 4))
    starts[0] = first
    equations = line.stationing.starts
    limits = np.union1d(starts, [*equations[(equations > first) & (equations < last)], last])
    codes = codes[np.searchsorted(starts, limits[:-1], "right") - 1]
    columns = limits[:-1], limits[1:], line.chainages(limits[:-1]), line.chainages(limits[1:], "left"), codes
    runs = [
        Run(start, end, found.value, found.name, found.colour, (low, high))
        for low, high, start, end, code in zip(*(column.tolist() for column in columns))
        if code != NOWHERE and high - low > shortest
        for found in [ground.categories[code]]
    ]
    return runs, pieces.in_contacts()


def _about_contacts(ground: Ground, line: Alignment, contacts: Array) -> list[Diagnostic]:
    lengths = contacts[:, 1] - contacts[:, 0]
    if lengths.sum() < 10 * _SHORTEST:
        return []
    codes = contacts[lengths.argmax(), 2:].astype(int)
    taken, other = ("no ground" if code == NOWHERE else ground.categories[code].name for code in codes)
    start, end = line.chainages(contacts[0, 0])[0], line.chainages(contacts[-1, 1], "left")[0]
    text = (
        f"For {lengths.sum():,.1f} m between chainages {start:.1f} and {end:.1f} the axis lies in a "
        f"contact, such as that of {taken} with {other}. The runs give one side, and a few millimetres "
        "would change them; go by the volumes."
    )
    return [warning("axis-in-contact", text, line.name)]


def runs_along(
    ground: Ground, line: Alignment, profile: Profile | None, first: float, last: float, exact: bool = False
) -> Rows[Run]:
    """Return the parts of an axis that each lie in one value, with a warning where it lies in a contact.

    Args:
        ground: Notes the grids that are met.
        line: In the ground's coordinates.
        profile: Whose middle is followed; None follows the line.
        first: The distance to start at.
        last: The distance to end at.
        exact: As in `Ground.codes`.
    """
    spans = [_in_span(ground, line, profile, *span, exact) for span in line.spans(first, last)]
    contacts = np.concatenate([np.zeros((0, 4)), *(contacts for _, contacts in spans)])
    return Rows((run for runs, _ in spans for run in runs), _about_contacts(ground, line, contacts))
