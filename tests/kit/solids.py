"""Judges exported solids the slow, obvious way: by taking every face apart into unit squares."""

import itertools
import re
from collections import Counter

import numpy as np

from .text import of_type, records, refs, type_of


def _numbers(text):
    return [float(number) for number in re.findall(r"-?\d+\.\d*(?:E[-+]?\d+)?", text.partition("(")[2])]


def _lattice(text, size):
    steps = np.array(_numbers(text)) / size
    assert np.allclose(steps, steps.round())
    return tuple(steps.round().astype(int).tolist())


def _squares(loops):
    """The unit squares of a face, as (cell behind, cell in front)."""
    points = np.array([point for loop in loops for point in loop])
    (w,) = np.flatnonzero(np.ptp(points, axis=0) == 0)
    u, v = (w + 1) % 3, (w + 2) % 3
    sides = [(a, b) for loop in loops for a, b in itertools.pairwise([*loop, loop[0]]) if a[u] == b[u]]
    for i, j in itertools.product(*(range(points[:, n].min(), points[:, n].max()) for n in (u, v))):
        turns = sum(
            np.sign(b[v] - a[v]) for a, b in sides if a[u] > i and min(a[v], b[v]) <= j < max(a[v], b[v])
        )
        assert abs(turns) <= 1
        if turns:
            above = np.zeros(3, int)
            above[[u, v, w]] = i, j, points[0, w]
            yield (tuple(above - np.eye(3, dtype=int)[w]), tuple(above))[::turns]


def _shell(found, number, size):
    """The shell's unit squares, once it is known to be closed and in one piece."""
    faces = []
    for face in refs(found[number]):
        bounds = [found[bound] for bound in refs(found[face])]
        assert [type_of(bound) for bound in bounds].count("IFCFACEOUTERBOUND") == 1
        faces.append(
            [[_lattice(found[point], size) for point in refs(found[refs(bound)[0]])] for bound in bounds]
        )
        assert all(len(set(loop)) == len(loop) for loop in faces[-1])
    edges = [{edge for loop in face for edge in itertools.pairwise([*loop, loop[0]])} for face in faces]
    uses = Counter(edge for own in edges for edge in own)
    assert all(count == 1 and uses[edge[::-1]] == 1 for edge, count in uses.items())
    reached, rest = edges[0], edges[1:]
    while joining := [own for own in rest if any(edge[::-1] in reached for edge in own)]:
        reached, rest = reached.union(*joining), [own for own in rest if own not in joining]
    assert not rest
    return [square for face in faces for square in _squares(face)]


def _is_one_piece(cells):
    reached = set(list(cells)[:1])
    while more := {a for a in cells - reached for b in reached if np.abs(np.subtract(a, b)).sum() == 1}:
        reached |= more
    return reached == cells


WINDOW = list(itertools.product((0, 1), repeat=3))
SOUND = {
    own: _is_one_piece(set(own)) and _is_one_piece(set(WINDOW) - own)
    for own in (frozenset(itertools.compress(WINDOW, bits)) for bits in itertools.product((0, 1), repeat=8))
}


def is_manifold(cells):
    corners = {(x - i, y - j, z - k) for x, y, z in cells for i, j, k in WINDOW}
    return all(
        SOUND[frozenset(d for d in WINDOW if (x + d[0], y + d[1], z + d[2]) in cells)] for x, y, z in corners
    )


def _brep_cells(found, text, size):
    shells = [_shell(found, number, size) for number in refs(text)]
    assert min(min(back for back, _ in shell) for shell in shells) == min(back for back, _ in shells[0])
    squares = [square for shell in shells for square in shell]
    walls, cells, todo = set(squares), set(), [squares[0][0]]
    assert len(walls) == len(squares)
    met = set()
    while todo:
        if (cell := todo.pop()) not in cells:
            cells.add(cell)
            assert len(cells) < 10**5, "the solid leaks"
            for axis, step in itertools.product(range(3), (-1, 1)):
                beside = tuple(index + step * (n == axis) for n, index in enumerate(cell))
                met.add((cell, beside)) if (cell, beside) in walls else todo.append(beside)
    assert met == walls
    assert is_manifold(cells)
    return cells


def solids_in(path, size=(1, 1, 1)):
    """The set of cells of each valid solid."""
    found = records(path)
    solids = [
        _brep_cells(found, text, size) for text in of_type(found, "IFCFACETEDBREP", "IFCFACETEDBREPWITHVOIDS")
    ]
    for text in of_type(found, "IFCBLOCK"):
        corner = _lattice(found[refs(found[refs(text)[0]])[0]], size)
        solids.append(
            set(itertools.product(*(range(c, c + n) for c, n in zip(corner, _lattice(text, size)))))
        )
    return solids


def assert_exact(path, codes, size=(1, 1, 1)):
    """The solids fill the non-zero cells once each, and none spans two codes."""
    solids = solids_in(path, size)
    assert sorted(cell for solid in solids for cell in solid) == list(map(tuple, np.argwhere(codes)))
    assert all(len({codes[cell] for cell in solid}) == 1 for solid in solids)
    return solids
