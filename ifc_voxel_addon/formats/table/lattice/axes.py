"""Find the axes of a lattice of points that is turned about Z, tilted, or too sparse to show its rows."""

from __future__ import annotations

import math
from itertools import permutations

import numpy as np

from ....geometry.turn import axes_of, clockwise, turn_of
from ....support.arrays import Array, headings

_QUARTER = math.pi / 2
_SAMPLES = 32
_NEIGHBOURS = 4
_CANDIDATES = 3
_STARTS = 3
_POOLED = 6
_MOST_POINTS = 3000
_SQUARE = 0.02  # the cosine between two axes, below which they are square
_PARALLEL = 0.9999  # the cosine above which two steps have one direction
_ASIDE = 1e-3  # of the extent: what lies nearer in plan is in the same column
_MOST_STEPS = 2000
_MOST_ANGLES = 48


def in_turned_axes(points: Array, angle: float) -> Array:
    """The points in axes that are turned anticlockwise by this angle."""
    if not angle:
        return points
    result, cos, sin = points.copy(), math.cos(angle), math.sin(angle)
    result[:, :2] = points[:, :2] @ np.array([[cos, -sin], [sin, cos]])
    return result


def nearest_steps(points: Array, beyond: float) -> Array:
    """From a sample of the points, the steps to their nearest neighbours: [sample, neighbour, axis]."""
    axes = np.ascontiguousarray(points.T)
    count, steps = min(_NEIGHBOURS, len(points) - 1), []
    for point in points[np.unique(np.linspace(0, len(points) - 1, _SAMPLES).astype(int))] if count else []:
        squares = sum((axis - start) ** 2 for axis, start in zip(axes, point))
        squares = np.where(squares > beyond**2, squares, np.inf)
        near = np.argpartition(squares, count - 1)[:count]
        near = near[np.argsort(squares[near])]
        if np.isfinite(squares[near[0]]):
            steps.append(points[np.where(np.isfinite(squares[near]), near, near[0])] - point)
    return np.array(steps).reshape(len(steps), count, points.shape[1])


def usual_distance(steps: Array) -> float:
    return float(np.median(np.linalg.norm(steps[:, 0], axis=1))) if len(steps) else 0.0


def shortest_distance(steps: Array) -> float:
    """But for the very shortest, which may be a stray point's."""
    return float(np.sort(np.linalg.norm(steps[:, 0], axis=1))[:3][-1]) if len(steps) else 0.0


def _refined(plan: Array, angle: float, distance: float) -> float:
    """Straighten the rows and columns of points, over a growing reach."""
    centre = plan[np.linalg.norm(plan - np.median(plan, 0), axis=1).argmin()]
    offsets = plan - centre
    away = np.linalg.norm(offsets, axis=1)
    reach, last_rounds = 1.5 * distance, 3
    while last_rounds:
        reach *= 2
        last_rounds -= reach > away.max()
        local = in_turned_axes(offsets[away <= reach], angle)
        lean = spread = 0.0
        for along, across, sign in ((local[:, 0], local[:, 1], 1), (local[:, 1], local[:, 0], -1)):
            order = np.argsort(across)
            line = np.cumsum(np.diff(across[order], prepend=across[order[0]]) > 0.2 * distance)
            u, v = (
                values[order] - (np.bincount(line, values[order]) / np.bincount(line))[line]
                for values in (along, across)
            )
            # Once the lines are nearly straight, a stray point would only bend them.
            sound = np.abs(v) <= (6 * np.median(np.abs(v)) + 1e-9 * distance if last_rounds < 2 else np.inf)
            lean, spread = lean + sign * (u[sound] @ v[sound]), spread + u[sound] @ u[sound]
        angle += math.atan2(lean, spread) if spread else 0.0
    return angle


def candidate_angles(plan: Array, steps: Array) -> list[float]:
    """Likely turns between -45 and 45 degrees, from the directions in which points have neighbours."""
    directions = np.arctan2(steps[..., 1], steps[..., 0]).ravel()
    found: list[float] = []
    while len(directions) and len(found) < _CANDIDATES:
        apart = (directions[:, None] - directions + _QUARTER / 2) % _QUARTER - _QUARTER / 2
        close = np.abs(apart) < math.radians(3)
        best = int(close.sum(1).argmax())
        rough = directions[best] - float(np.median(apart[best, close[best]]))
        angle = _refined(plan, rough, usual_distance(steps))
        found.append(_QUARTER / 2 - (_QUARTER / 2 + 1e-6 - angle) % _QUARTER + 1e-6)
        directions = directions[~close[best]]
    return found


def tidied_angle(angle: float, extent: float, error: float) -> float:
    """The roundest number of degrees that moves no point by more than the error that points have anyway."""
    allowed = max(0.6 * error, 1e-9) / max(extent, 1e-9)
    options = (math.radians(round(math.degrees(angle), digits)) for digits in range(10))
    return next((option for option in options if abs(option - angle) <= allowed), angle)


def _nearest_rotation(matrix: Array) -> Array:
    left, _, right = np.linalg.svd(matrix)
    return left @ np.diag([1, 1, np.linalg.det(left @ right)]) @ right


def _shortest_steps(offsets: Array, noise: float) -> list[Array]:
    """The shortest step, the shortest that leaves its line, and the shortest that leaves their plane."""
    lengths = np.linalg.norm(offsets, axis=1)
    order = np.argsort(lengths)[: _POOLED * _MOST_POINTS]
    offsets, lengths = offsets[order], lengths[order]
    steps: list[Array] = []
    rest = offsets
    while len(steps) < 3:
        aside = np.linalg.norm(rest, axis=1)
        if not (leaves := aside > np.maximum(0.2 * lengths, noise)).any():
            break
        first = int(leaves.argmax())
        steps.append(offsets[first])
        direction = rest[first] / aside[first]
        rest = rest - np.outer(rest @ direction, direction)
    return steps


def _refined_steps(offsets: Array, steps: Array) -> Array:
    """Least squares over a growing reach, so that an error in a step never adds up to a whole one."""
    reach, shift, final_rounds = 1.0, np.zeros(3), 2
    while final_rounds:
        reach *= 2
        counted = (offsets - shift) @ np.linalg.pinv(steps)
        whole = np.rint(counted)
        final_rounds -= reach > min(np.abs(whole).max(), 1e7)
        near = (np.abs(whole).max(1) <= reach) & (np.abs(counted - whole).max(1) < 0.2)
        terms = np.column_stack([whole[near], np.ones(np.count_nonzero(near))])
        solution, _, rank, _ = np.linalg.lstsq(terms, offsets[near], rcond=None)
        if rank == terms.shape[1]:
            steps, shift = solution[:-1], solution[-1]
    return steps


def _square_axes(steps: Array) -> Array | None:
    """The axes as columns, if these steps are those of a lattice of boxes."""
    steps = steps.copy()
    for later, earlier in [(1, 0), (2, 0), (2, 1)][: 1 if len(steps) == 2 else 3]:
        steps[later] -= (
            np.rint(steps[later] @ steps[earlier] / (steps[earlier] @ steps[earlier])) * steps[earlier]
        )
    lengths = np.linalg.norm(steps, axis=1, keepdims=True)
    if (
        not lengths.all()
        or np.abs((steps / lengths) @ (steps / lengths).T - np.eye(len(steps))).max() > _SQUARE
    ):
        return None
    third = np.cross(steps[0], steps[1])
    if len(steps) == 3:
        steps[2] *= np.sign(steps[2] @ third)
    # Long steps are known best, so they count most.
    weighted = steps * lengths
    return _nearest_rotation(np.vstack([weighted, np.zeros((3 - len(steps), 3))]).T)


def tilted_axes(points: Array, near: Array, noise: float) -> Array | None:
    """From the steps between neighbours; `near` are points among which none is missing."""
    middle = near[np.argsort(np.linalg.norm(near - np.median(near, 0), axis=1))[: _STARTS * _POOLED]]
    # One point may lack its nearest neighbour, and a stray point would spoil its whole pool.
    for starts in (middle[pool::_STARTS] if len(middle) > 2 * _POOLED else middle for pool in range(_STARTS)):
        steps = _shortest_steps((near - starts[:, None]).reshape(-1, 3), noise)
        if len(steps) > 1:
            axes = _square_axes(_refined_steps(points - starts[0], np.array(steps)))
            if axes is not None:
                return axes
    return None


def stacked_axes(points: Array, noise: float) -> list[Array]:
    """For tilted columns of free heights, where a block's nearest neighbour is above or below it."""
    steps = nearest_steps(points, noise)
    if not len(steps):
        return []
    directions = steps[:, 0] / np.linalg.norm(steps[:, 0], axis=1, keepdims=True)
    cosines = directions @ directions.T
    usual = int((np.abs(cosines) > _PARALLEL).sum(1).argmax())
    up = (steps[:, 0] * np.sign(cosines[usual])[:, None])[np.abs(cosines[usual]) > _PARALLEL].sum(0)
    up *= math.copysign(1, up[2]) / np.linalg.norm(up)
    if up[2] > 1 - 1e-8:
        return []
    level = np.array([up[1], -up[0], 0]) / math.hypot(up[0], up[1])
    frame = np.column_stack([level, np.cross(up, level), up])
    plan = (points - points[0]) @ frame[:, :2]
    across = nearest_steps(plan, max(10 * noise, _ASIDE * float(np.ptp(plan, axis=0).max())))
    angles = candidate_angles(plan, across) if len(across) else []
    return [frame @ clockwise(2, quarter - math.degrees(angle)) for angle in angles for quarter in (0, 90)]


def axis_orders(axes: Array) -> list[Array]:
    """Each way to name these axes X, Y and Z; the one nearest to upright and north first."""
    found = []
    for order in permutations(range(3)):
        ordered = axes[:, order]
        ordered = ordered * np.where(np.diag(ordered) < 0, -1, 1)
        ordered[:, 0] = np.cross(ordered[:, 1], ordered[:, 2])
        found.append(ordered)
    return sorted(found, key=lambda ordered: (-round(ordered[2, 2], 6), -round(ordered[1, 1], 6)))


def tidied_axes(axes: Array, extent: float, error: float) -> Array:
    """With the roundest angles that move no point by more than the error that points have anyway."""
    allowed = max(error, 1e-9) / max(extent, 1e-9)
    options = (axes_of(turn_of(axes, decimals)) for decimals in range(10))
    return next((option for option in options if np.abs(option - axes).max() <= allowed), axes)


def sparse_angles(plan: Array, size: Array, rounding: float) -> list[float]:
    """The turns about Z at which the shortest step between two blocks is a whole number of cells."""
    offsets = plan - plan[0]
    offsets = offsets[np.argsort(np.linalg.norm(offsets, axis=1))[:_MOST_POINTS]]
    few = offsets[:64]
    apart = (few[:, None] - few).reshape(-1, 2)
    lengths = np.linalg.norm(apart, axis=1)
    lengths[lengths < size.min() / 2] = np.inf
    step, length = apart[lengths.argmin()], float(lengths.min())
    if not length < _MOST_STEPS * size[0]:
        return []
    across = np.arange(int(length / size[0]) + 2) * size[0]
    along = np.rint(np.sqrt(np.maximum(length**2 - across**2, 0)) / size[1]) * size[1]
    fits = np.abs(np.hypot(across, along) - length) <= 1.5 * rounding + 1e-6 * length
    directions = [math.atan2(sign * y, x) for x, y in zip(across[fits], along[fits]) for sign in (1, -1)]
    rough = [math.atan2(step[1], step[0]) - direction for direction in directions[:_MOST_ANGLES]]
    angles = [(_straightened(offsets, size, angle) + math.pi / 2) % math.pi - math.pi / 2 for angle in rough]
    return sorted({round(angle, 14) for angle in angles}, key=abs)


def _straightened(offsets: Array, size: Array, angle: float) -> float:
    """The turn that brings the points, nearest first, closest to their cells."""
    points, count = offsets[:, 0] + 1j * offsets[:, 1], 1
    while count < len(points):
        count *= 2
        local = points[:count] * headings(-angle)
        cells = np.rint(local.real / size[0]) * size[0] + 1j * np.rint(local.imag / size[1]) * size[1]
        angle += float(np.angle(np.vdot(cells - cells.mean(), local - local.mean())))
    return angle
