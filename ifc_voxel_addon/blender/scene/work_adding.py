"""Put a model's works into a scene's list, with the curves that they need."""

from __future__ import annotations

from dataclasses import replace

import bpy
import numpy as np

from ...analysis.tunnel.bodies import brought
from ...analysis.tunnel.options import TUNNEL_OPTIONS, values_of_profile
from ...model.alignment import Alignment, Profile
from ...model.alignment.line import is_same_line
from ...model.site import Model
from ...model.works import Pit, Shaft, Tunnel
from ...support.diagnostics import Diagnostic
from ..store.placing import SceneFrame
from . import work_list
from .alignments import add_alignments
from .gathering import model_of
from .objects import active_collection, printable
from .shapes import add_polylines
from .work_list import Settings

Curves = list[tuple[Alignment, bpy.types.Object]]


def _profile_curve(context: bpy.types.Context, name: str, profile: Profile) -> bpy.types.Object:
    curve = bpy.data.curves.new(printable(f"{name} profile"), "CURVE")
    spline = curve.splines.new("POLY")
    spline.points.add(len(profile.outline) - 1)
    corners = profile.outline / SceneFrame.of(context.scene).metres_per_unit
    spline.points.foreach_set("co", np.column_stack([corners, np.tile((0, 1), (len(corners), 1))]).ravel())
    spline.use_cyclic_u = True
    obj = bpy.data.objects.new(curve.name, curve)
    obj.hide_render = True
    active_collection(context).objects.link(obj)
    return obj


def _set_profile(context: bpy.types.Context, settings: Settings, name: str, profile: Profile) -> None:
    values = values_of_profile(profile)
    values["shape"] = next(
        each.key for each in TUNNEL_OPTIONS["shape"].choices if each.value == values["shape"]
    )
    if "outline" in values:
        values["outline"] = _profile_curve(context, name, profile)
    for key, value in values.items():
        setattr(settings, key, value)


def _set_tunnel(context: bpy.types.Context, settings: Settings, tunnel: Tunnel) -> None:
    line, (first, last) = tunnel.line, tunnel.distances
    _set_profile(context, settings, tunnel.name, tunnel.shape)
    settings.is_limited = (first, last) != (0, line.length)
    settings.start, settings.end = line.chainages(first)[0], line.chainages(last, "left")[0]
    for span in tunnel.sections[1:]:
        change = settings.changes.add()
        change.start = line.chainages(span.first)[0]
        _set_profile(context, change, tunnel.name, span.profile)


def add_works(
    context: bpy.types.Context, model: Model, grids: list[bpy.types.Object], curves: Curves
) -> list[Diagnostic]:
    """Add a model's works to the scene's list, and return what had to be assumed to place them.

    Args:
        context: Blender's.
        model: With the works.
        grids: The objects that have been made for its grids; the works' numbers are in their coordinates.
        curves: Lines of the model that the scene has, each with its curve; a tunnel on one takes that.
    """
    scene, warnings, curves = context.scene, list[Diagnostic](), list(curves)
    site = model_of(grids, copy=False) if grids else Model(project=SceneFrame.of(scene).project)
    if len(listed := work_list.listed(scene)) == 1 and work_list.is_only_offered(listed[0]):
        work_list.remove_active(scene)
    for given, work in zip(model.works, brought(model, site, warnings)):
        settings = work_list.add(scene, type(work).__name__.upper(), work.name)
        if isinstance(work, Shaft):
            settings.centre = ", ".join(f"{round(number, 6):.15g}" for number in work.centre)
            settings.top, settings.bottom, settings.diameter = work.top, work.bottom, work.diameter
        elif isinstance(work, Pit):
            (outline,) = add_polylines(context, [(f"{work.name} outline", work.floor)], site.project)
            outline.data.splines[0].use_cyclic_u = True
            settings.outline, settings.level, settings.slope = outline, work.level, work.slope
        elif isinstance(given, Tunnel):
            curve = next((curve for line, curve in curves if is_same_line(line, given.line)), None)
            if curve is None:
                (curve,), assumed = add_alignments(context, [replace(work.line, frame=site.frame)])
                curves.append((given.line, curve))
                warnings += assumed
            settings.line = curve
            _set_tunnel(context, settings, work)
    return warnings
