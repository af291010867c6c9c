"""The operator: finds the target, filters it, and reports."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import bpy

from . import attributes, texture, weights
from .settings import Settings, draw_options


class Target(NamedTuple):
    noun: str
    # From the object and a name, which is empty for the active one, to the data or None.
    find: Callable[[Any, str], Any]
    # From the object, the data and the settings to the engine's report.
    filter: Callable[[Any, Any, Any], dict[str, Any]]


TARGETS = {
    "COLOR": Target("color attribute", attributes.find_colors, attributes.filter_attribute),
    "VERTEX_GROUP": Target("vertex group", weights.find_group, weights.filter_group),
    "ATTRIBUTE": Target("attribute", attributes.find_attribute, attributes.filter_attribute),
    "IMAGE": Target("image texture", texture.find_image, texture.filter_image),
}
ELEMENTS = {"vertex": "vertices", "corner": "corners", "face": "faces", "texel": "texels"}


class MORPHOMESH_OT_filter(Settings, bpy.types.Operator):  # type: ignore[misc]
    """Clean what is painted on the active mesh with mathematical morphology"""

    bl_idname = "morphomesh.filter"
    bl_label = "Morphomesh Filter"
    bl_options = {"REGISTER", "UNDO"}

    @classmethod
    def poll(cls, context: Any) -> bool:
        if context.object is None or context.object.type != "MESH":
            cls.poll_message_set("The active object must be a mesh")
        elif context.object.mode == "SCULPT":
            cls.poll_message_set("Leave Sculpt Mode first")
        else:
            return True
        return False

    def draw(self, context: Any) -> None:
        self.layout.use_property_split = True
        self.layout.prop(self, "steps")
        draw_options(self.layout, self)

    def invoke(self, context: Any, event: Any) -> set[str]:
        status = self.execute(context)
        # An image has recorded its own undo step. Finishing would put an empty one on top, and
        # Adjust Last Operation would undo only that and then filter twice.
        return {"CANCELLED"} if self.target == "IMAGE" else status

    def execute(self, context: Any) -> set[str]:
        try:
            with mesh_in_reach(context.object):
                name, report = self.filter(context.object)
        except (ValueError, OSError) as error:
            self.report({"ERROR"}, str(error))
            return {"CANCELLED"}
        for note in report["notes"]:
            self.report({"WARNING"}, note)
        graph = report["graph"]
        share = f"{report['changed']:,} of {graph['vertices']:,} {ELEMENTS[graph['kind']]}"
        self.report({"INFO"}, f'"{name}" ({report["values"]}): {share} changed')
        return {"FINISHED"}

    def filter(self, obj: Any) -> tuple[str, dict[str, Any]]:
        target = TARGETS[self.target]
        data = target.find(obj, self.data_name)
        if data is None and self.data_name:
            raise ValueError(f'"{obj.name}" has no {target.noun} named "{self.data_name}"')
        if data is None:
            raise ValueError(f'"{obj.name}" has no active {target.noun}')
        owner = data if self.target == "IMAGE" else obj.data
        if owner.library is not None or owner.override_library is not None:
            raise ValueError(f'"{owner.name}" is linked from a library; make it local first')
        if not obj.data.polygons:
            raise ValueError(f'"{obj.name}" has no faces, so there is no surface to work on')
        if not self.steps.strip() and self.threshold == "NONE":
            raise ValueError("There are no steps; give some, such as: despeckle 40, close 1")
        return data.name, target.filter(obj, data, self)


@contextmanager
def mesh_in_reach(obj: Any) -> Iterator[None]:
    """Leaves Edit Mode for a while, since the mesh's arrays are out of date there."""
    if obj.mode != "EDIT":
        yield
        return
    bpy.ops.object.mode_set(mode="OBJECT")
    try:
        yield
    finally:
        bpy.ops.object.mode_set(mode="EDIT")
