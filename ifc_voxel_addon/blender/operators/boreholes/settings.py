"""How a scene shows its boreholes, the classes of their codes, and the last comparison with the model."""

import bpy
from bpy.app.handlers import persistent
from bpy.props import BoolProperty, CollectionProperty, FloatProperty, IntProperty, StringProperty

from ....formats.code_groups import LEFT_OUT
from ....model.legends.value_classes import class_names
from ...editing import upkeep
from ...editing.property_updates import FIXED
from ...editing.session import Session
from ...scene import sticks, target
from ...scene.boreholes import chosen_log, groups_of, log_names
from ..base import Context


def _redraw(_: object, context: Context) -> None:
    if not upkeep.is_busy():
        sticks.redraw(context)


def _class_names(_: object, context: Context, __: str) -> list[str]:
    layer = Session.of(obj.data).layer if (obj := target(context)) else None
    names = class_names(layer).values() if layer and layer.is_discrete else ()
    return sorted({*names, *groups_of(context.scene, chosen_log(context.scene))} - {""})


class HoleCode(bpy.types.PropertyGroup):
    """One code of a log, or a pattern for several, which is its name."""

    logged: StringProperty(name="Logged", description="The length that is logged as this code")
    unit: StringProperty(
        name="Class",
        description=f"What the code stands for. Empty keeps its own name, and {LEFT_OUT} leaves it out",
        search=_class_names,
        update=_redraw,
    )


class HoleMapping(bpy.types.PropertyGroup):
    """The codes of one log, which is its name."""

    codes: CollectionProperty(type=HoleCode)
    index: IntProperty(name="Code", description="The active row")


class HoleSettings(bpy.types.PropertyGroup):
    log: StringProperty(
        name="Log",
        description="The log that colours the sticks and is compared with the model",
        search=lambda _, context, __: log_names(context.scene),
        update=_redraw,
    )
    width: FloatProperty(
        name="Width",
        description="Of the sticks, in metres; 0 suits it to the site",
        min=0,
        soft_max=20,
        options=FIXED,
        update=_redraw,
    )
    follow: BoolProperty(
        name="Follow Section",
        description="Hide the sticks where the grid's section hides its cells",
        default=True,
        options=FIXED,
        update=_redraw,
    )
    reach: FloatProperty(
        name="Reach",
        description="The metres before a cut face within which sticks stay in sight",
        default=20,
        min=0,
        options=FIXED,
        update=_redraw,
    )
    names: BoolProperty(name="Names", description="Show each hole's name", default=True, options=FIXED)
    mappings: CollectionProperty(type=HoleMapping)
    picked: StringProperty(description="The picked interval: lines of a name, a tab and a value")
    agreement: StringProperty(
        description="The last comparison: lines of a part, a name and a value, with tabs"
    )


@persistent
def _after_update(scene: bpy.types.Scene, _: bpy.types.Depsgraph) -> None:
    if scene == bpy.context.scene:
        _redraw(None, bpy.context)


def register() -> None:
    bpy.app.handlers.depsgraph_update_post.append(_after_update)


def unregister() -> None:
    bpy.app.handlers.depsgraph_update_post.remove(_after_update)


CLASSES = (HoleCode, HoleMapping, HoleSettings)
PROPERTIES = ((bpy.types.Scene, "ifc_voxel_holes", HoleSettings),)
