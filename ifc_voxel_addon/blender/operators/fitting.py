"""Fit a ground model to the scene's boreholes, and the settings of its panel."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import bpy

from ...analysis.fitting.options import FIT_OPTIONS, fitted_grid
from ...model.site import Model
from .. import scene
from ..display import viewport
from ..scene.boreholes import chosen_log, groups_of
from ..store import storage
from ..store.placing import SceneFrame
from .base import Context, InObjectMode, Job
from .options import property_for, value_of, with_properties


def _objects_of(kind: str) -> Callable[[object, Context, str], Iterator[str]]:
    return lambda _, context, __: (
        obj.name for obj in context.scene.objects if obj.type == kind and not storage.holds_grid(obj)
    )


# The log and the groups of its codes are those that the scene keeps for its boreholes.
@with_properties({name: option for name, option in FIT_OPTIONS.items() if name not in ("by", "groups")})
class FitSettings(bpy.types.PropertyGroup):
    """What the panel sets."""

    __annotations__ = {}


FitSettings.__annotations__.update(
    (name, property_for(FIT_OPTIONS[name], search=_objects_of(kind)))
    for name, kind in (("terrain", "MESH"), ("contact", "MESH"), ("along", "CURVE"))
)


class IFC_VOXEL_OT_fit(InObjectMode, Job, bpy.types.Operator):
    """Make a grid from the boreholes, and measure how often it is right"""

    bl_idname = "ifc_voxel.fit"
    bl_label = "Fit Ground Model"
    bl_options = {"UNDO"}
    # What a script does not give comes from the panel, and not from the last call.
    __annotations__ = {
        name: property_for(option, options={"SKIP_SAVE"}) for name, option in FIT_OPTIONS.items()
    }

    def _values(self, context: Context, site: Model) -> dict[str, Any]:
        settings, frame = context.scene.ifc_voxel_fit, SceneFrame.of(context.scene)
        given = {name for name in FIT_OPTIONS if self.properties.is_property_set(name)}
        values = {
            name: value_of(self if name in given or not hasattr(settings, name) else settings, option)
            for name, option in FIT_OPTIONS.items()
        }
        values["by"] = values["by"] or chosen_log(context.scene)
        if "groups" not in given:
            values["groups"] = groups_of(context.scene, values["by"])
        # Meshes and curves that were drawn in Blender are no part of the site.
        known = {mesh.name for mesh in site.surfaces} | {line.name for line in site.alignments}
        for name, read in (
            ("terrain", scene.mesh_of),
            ("contact", scene.mesh_of),
            ("along", scene.alignment_of),
        ):
            if (
                values[name]
                and values[name] not in known
                and (obj := context.scene.objects.get(values[name]))
            ):
                values[name] = replace(read(obj, frame.to_world()), frame=frame.project)
        return values

    def begin(self, context: Context) -> Callable[[], scene.Prepared]:
        site = scene.site_of(context.scene, copy=False)
        values = self._values(context, site)

        def work() -> scene.Prepared:
            found = list(site.warnings)
            grid, _ = fitted_grid(site, **values, warnings=found)
            self._found = found
            return scene.Prepared.of(Model([grid], site.project))

        return work

    def finish(self, context: Context, outcome: scene.Prepared) -> None:
        report = outcome.model.grids[0].report
        assert report
        objects = scene.add_prepared(context, outcome)
        viewport.select_only(context, objects)
        viewport.frame(objects)
        self.report({"INFO"}, " ".join(report.summary()))
        self.warn([*self._found, *outcome.model.warnings])


CLASSES = (FitSettings, IFC_VOXEL_OT_fit)
PROPERTIES = ((bpy.types.Scene, "ifc_voxel_fit", FitSettings),)
