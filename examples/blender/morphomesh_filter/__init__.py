"""A Blender extension that runs morphomesh on what is painted on the selected meshes."""

import bpy

from . import history
from .operators import MORPHOMESH_OT_clean, MORPHOMESH_OT_filter, MORPHOMESH_OT_repair
from .panel import MORPHOMESH_PT_filter
from .settings import MORPHOMESH_PG_settings

CLASSES = (
    MORPHOMESH_PG_settings,
    MORPHOMESH_OT_filter,
    MORPHOMESH_OT_clean,
    MORPHOMESH_OT_repair,
    MORPHOMESH_PT_filter,
)


def register() -> None:
    for cls in CLASSES:
        bpy.utils.register_class(cls)
    # Undo leaves the window manager alone, so the panel keeps the steps for another try.
    bpy.types.WindowManager.morphomesh = bpy.props.PointerProperty(type=MORPHOMESH_PG_settings)
    history.register()


def unregister() -> None:
    history.unregister()
    del bpy.types.WindowManager.morphomesh
    for cls in reversed(CLASSES):
        bpy.utils.unregister_class(cls)
