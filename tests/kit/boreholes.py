"""Holes in invented ground."""

import csv
from itertools import groupby

import numpy as np

from ifc_voxel_addon import Borehole, Interval, Mesh, Model


def hill(x, y):
    return 20 + 0.04 * x + 3 * np.sin(y / 60)


def beds(points):
    """Fill under the hill; sand that pinches out to the east; clay; dipping rock."""
    x, y, z = np.transpose(points)
    rockhead = -5 + 0.05 * x - 0.02 * y
    units = np.where(z < rockhead, "Rock", np.where(z < 4 + 0.08 * x, "Clay", "Sand"))
    return np.where(z > hill(x, y) - 2, "Fill", units)


def drilled(name, x, y, length, ground=beds, dip=90, azimuth=0):
    hole = Borehole(name, (x, y, hill(x, y)), length, survey=[(0, azimuth, dip)])
    rows, top = [], 0.0
    for unit, run in groupby(ground(hole.points(np.arange(0.05, length, 0.1))).tolist()):
        rows.append(Interval(top, top := round(top + 0.1 * len(list(run)), 1), unit))
    return Borehole(name, hole.collar, length, {"Unit": rows}, hole.survey)


def site_of(count=40, ground=beds, seed=1, dip=90):
    """Holes over 400 x 200 m, a third of which stop short."""
    random = np.random.default_rng(seed)
    places = random.uniform(0, (400, 200), (count, 2))
    holes = [
        drilled(f"BH{number:02}", x, y, 40 if number % 3 else 10, ground, dip, 37 * number)
        for number, (x, y) in enumerate(places, 1)
    ]
    return Model(boreholes=holes)


def surface_of(height, name="Surface", low=(-60, -60), high=(460, 260), count=27):
    x, y = np.meshgrid(*(np.linspace(a, b, count) for a, b in zip(low, high)), indexing="ij")
    first = (np.arange(count - 1)[:, None] * count + np.arange(count - 1)).reshape(-1, 1)
    triangles = np.r_[first + (0, count, count + 1), first + (0, count + 1, 1)]
    return Mesh(name, np.c_[x.ravel(), y.ravel(), height(x, y).ravel()], triangles)


def upright_holes(path):
    """A table of Hole, Easting, Northing, Level, From, To and Unit, read without the package's readers."""
    rows = {}
    with path.open(newline="") as file:
        for row in csv.DictReader(file):
            rows.setdefault(row["Hole"], []).append(row)
    return [
        Borehole(
            name,
            [float(log[0][axis]) for axis in ("Easting", "Northing", "Level")],
            max(float(row["To"]) for row in log),
            {"Unit": [Interval(float(row["From"]), float(row["To"]), row["Unit"]) for row in log]},
        )
        for name, log in rows.items()
    ]
