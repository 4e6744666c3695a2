"""The operator that divides a real layer into classes."""

import bpy
from bpy.props import BoolProperty, EnumProperty, IntProperty, StringProperty

from ....model.legends.colours import RAMPS
from ....model.legends.legend import MAX_STEPS, class_limits
from ....support.errors import VoxelError
from ...editing.session import editing
from ..base import Context, OnGrid, Reporting

_ONCE = {"SKIP_SAVE"}
_RAMP_NAMES = {name.upper().replace("-", "_"): name for name in RAMPS}


class IFC_VOXEL_OT_set_classes(OnGrid, Reporting, bpy.types.Operator):
    """Set how the active real layer is divided and coloured; what is not given stays as it is"""

    bl_idname = "ifc_voxel.set_classes"
    bl_label = "Set Classes"
    bl_options = {"UNDO"}

    limits: StringProperty(
        name="Class Limits", description="Such as 180, 360, 760; empty for equal steps", options=_ONCE
    )
    steps: IntProperty(
        name="Ranges", description="The number of equal steps", default=8, min=1, max=MAX_STEPS, options=_ONCE
    )
    logarithmic: BoolProperty(name="Logarithmic", description="The steps are equal ratios", options=_ONCE)
    ramp: EnumProperty(
        name="Ramp",
        description="The colours, from the least value to the greatest",
        items=[(key, name.title(), f"The ramp {name}") for key, name in _RAMP_NAMES.items()],
        options=_ONCE,
    )

    def run(self, context: Context) -> None:
        given = {
            "limits": class_limits(self.limits),
            "steps": self.steps,
            "logarithmic": self.logarithmic,
            "ramp": _RAMP_NAMES[self.ramp],
        }
        with editing(self.target(context).data) as session:
            if session.layer is None or session.layer.is_discrete:
                raise VoxelError("Only a real or vector layer is divided into classes")
            for name in filter(self.properties.is_property_set, given):
                setattr(session.layer.legend, name, given[name])
            session.recount()


CLASSES = (IFC_VOXEL_OT_set_classes,)
