"""The panel in the 3D viewport's sidebar."""

from typing import Any

import bpy

from .operators import TARGETS, MORPHOMESH_OT_filter
from .settings import Settings, draw_options


class MORPHOMESH_PT_filter(bpy.types.Panel):  # type: ignore[misc]
    bl_label = "Morphomesh"
    bl_space_type = "VIEW_3D"
    bl_region_type = "UI"
    bl_category = "Edit"

    @classmethod
    def poll(cls, context: Any) -> bool:
        return context.object is not None and context.object.type == "MESH"

    def draw(self, context: Any) -> None:
        layout, settings = self.layout, context.window_manager.morphomesh
        layout.use_property_split = True
        layout.use_property_decorate = False

        layout.prop(settings, "target")
        active = TARGETS[settings.target].find(context.object, "")
        layout.prop(settings, "steps")
        header, body = layout.panel("morphomesh_options", default_closed=True)
        header.label(text="Options")
        if body is not None:
            draw_options(body, settings)

        row = layout.row()
        row.enabled = active is not None
        text = "Nothing to Filter" if active is None else f'Filter "{active.name}"'
        button = row.operator(MORPHOMESH_OT_filter.bl_idname, text=text, translate=False)
        for name in Settings.__annotations__:
            setattr(button, name, getattr(settings, name))
