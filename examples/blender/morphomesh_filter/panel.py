"""The panel in the 3D viewport's sidebar."""

from typing import Any

import bpy

from .images import AmbiguousImage
from .repairs import REPAIRS
from .settings import Settings, draw_options, draw_pickers
from .targets import TARGETS, objects_of, target_of, title


class MORPHOMESH_PT_filter(bpy.types.Panel):  # type: ignore[misc]
    bl_label = "Morphomesh"
    bl_space_type = "VIEW_3D"
    bl_region_type = "UI"
    bl_category = "Edit"

    @classmethod
    def poll(cls, context: Any) -> bool:
        return bool(objects_of(context))

    def draw(self, context: Any) -> None:
        layout, settings = self.layout, context.window_manager.morphomesh
        objects = objects_of(context, settings.only_active)
        target = target_of(objects, settings)
        try:
            data = TARGETS[target].find(objects, settings)
            name = title(data) if data else None
        except AmbiguousImage:
            name = "..."

        pickers = labelled(layout)
        pickers.prop(settings, "target")
        draw_pickers(pickers, settings, target)
        if len(objects) > 1:
            pickers.label(text=f"{len(objects)} objects as one surface")

        buttons = layout.column()
        buttons.enabled = name is not None
        large = buttons.row()
        large.scale_y = 1.6
        text = "Nothing to Clean" if name is None else f"Clean {name}"
        add_button(large, "morphomesh.clean", text, settings, "strength")
        buttons.prop(settings, "strength", slider=True)
        buttons.separator()
        draw_repairs(buttons, settings, target)
        buttons.separator()
        row = buttons.split(factor=0.7, align=True)
        row.prop(settings, "steps", text="")
        add_button(row, "morphomesh.filter", "Filter", settings, "steps")

        header, body = layout.panel("morphomesh_options", default_closed=True)
        header.label(text="Options")
        if body is not None:
            draw_options(labelled(body), settings, target)


def labelled(layout: Any) -> Any:
    column = layout.column()
    column.use_property_split, column.use_property_decorate = True, False
    return column


def draw_repairs(layout: Any, settings: Any, target: str) -> None:
    for key, repair in REPAIRS.items():
        # Only a texture has UV islands.
        if key != "LEVEL_SEAMS" or target == "IMAGE":
            row = layout.row(align=True)
            add_button(row, "morphomesh.repair", repair.label, settings, repair.slider).repair = key
            if repair.slider:
                row.prop(settings, repair.slider, slider=True)


def add_button(layout: Any, operator: str, text: str, settings: Any, own: str | None) -> Any:
    """A button that hands the panel's settings to `operator`, with the one that is its `own`."""
    button = layout.operator(operator, text=text, translate=False)
    for name in ("target", *Settings.__annotations__, *([own] if own else [])):
        setattr(button, name, getattr(settings, name))
    return button
