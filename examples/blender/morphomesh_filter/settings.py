"""The settings that the operators take and the panel remembers."""

# Blender declares properties as annotations that are calls, and has no types of its own.
# mypy: disable-error-code="misc, valid-type"

from typing import Any

import bpy
from bpy.props import BoolProperty, EnumProperty, FloatProperty, IntProperty, StringProperty

from .repairs import REPAIRS
from .targets import TARGETS, objects_of, target_of

TARGET_ITEMS = (
    *((key, target.label, target.description) for key, target in TARGETS.items()),
    ("AUTO", "Auto", "What this mode paints; else the texture, the colors or the vertex group"),
)
REPAIR_ITEMS = tuple((key, repair.label, repair.description) for key, repair in REPAIRS.items())
SLOTS = (
    ("AUTO", "Auto", "What the active Image Texture node feeds, or else Base Color"),
    ("BASE_COLOR", "Base Color", "The images that feed Base Color"),
    ("ROUGHNESS", "Roughness", "The images that feed Roughness"),
    ("METALLIC", "Metallic", "The images that feed Metallic"),
    ("EMISSION", "Emission", "The images that feed Emission Color"),
    ("ALPHA", "Alpha", "The images that feed Alpha"),
    ("OCCLUSION", "Occlusion", "The images that feed Occlusion in glTF Material Output"),
)
CHANNELS = (
    ("AUTO", "Auto", "All but alpha, or the one channel that the chosen input reads"),
    ("RED", "Red", "Only red"),
    ("GREEN", "Green", "Only green"),
    ("BLUE", "Blue", "Only blue"),
    ("ALPHA", "Alpha", "Only alpha"),
    ("ALL", "All", "The color and alpha"),
)
KINDS = (
    ("AUTO", "Auto", "Two values are a mask, integers are labels, and the rest are tones"),
    ("LABELS", "Labels", "Values are only equal or different, and no new one is made"),
    ("GRAY", "Gray", "Values are ordered, and colors become their brightness"),
)
THRESHOLDS = (
    ("NONE", "None", "Keep all values"),
    ("OTSU", "Otsu", "Make a black and white mask first, at the level that splits the values best"),
    ("LEVEL", "Level", "Make a black and white mask first, of what is above a level"),
)


def data_names(settings: Any, context: Any, text: str) -> list[str]:
    """What the picker offers. Only images may belong to any of the objects."""
    objects = objects_of(context, settings.only_active)
    if not objects:
        return []
    key = target_of(objects, settings)
    names = TARGETS[key].names
    owners = objects if key == "IMAGE" else objects[:1]
    return list(dict.fromkeys(name for obj in owners for name in names(obj))) if names else []


def forget_name(settings: Any, context: Any) -> None:
    settings.data_name = ""


class Settings:
    data_name: StringProperty(
        name="Name",
        description="The attribute, group or image to filter. If empty, the active one",
        options={"SKIP_SAVE"},
        search=data_names,
    )
    slot: EnumProperty(name="Input", description="Which images of the materials", items=SLOTS)
    channel: EnumProperty(name="Channel", description="Which part of the colors", items=CHANNELS)
    kind: EnumProperty(name="Values", description="What the values are taken for", items=KINDS)
    threshold: EnumProperty(name="Threshold", items=THRESHOLDS)
    level: FloatProperty(
        name="Level",
        description="What is above this becomes white",
        default=0.5,
        soft_min=0.0,
        soft_max=1.0,
    )
    invert: BoolProperty(name="Invert", description="Let the steps act on the dark parts")
    only_selected: BoolProperty(
        name="Only Selected",
        description="Work within the selected faces, or the selected vertices for data on vertices",
    )
    only_active: BoolProperty(
        name="Only Active",
        description="Leave out the other selected objects, and the images of other materials",
    )
    margin: IntProperty(
        name="Margin",
        description="Extend the result this far beyond the UV islands",
        subtype="PIXEL",
        default=4,
        min=0,
        soft_max=64,
    )


class OperatorSettings(Settings):
    target: EnumProperty(name="Target", description="What to filter", items=TARGET_ITEMS)


class FilterSettings:
    steps: StringProperty(
        name="Steps",
        description="Steps in the order that they run, such as: despeckle 40, close 0.5%",
        default="asf 1",
    )


class CleanSettings:
    strength: FloatProperty(
        name="Strength",
        description="Clean does less below 1, and more above",
        default=1.0,
        min=0.0,
        soft_max=4.0,
    )


class Sliders:
    spot_area: IntProperty(
        name="Area",
        description="Spots of fewer texels, vertices or faces go",
        default=50,
        min=1,
        soft_max=500,
    )
    inpaint_margin: IntProperty(
        name="Grow", description="Take in this many texels or edges more", min=0, soft_max=16
    )
    noise: FloatProperty(
        name="Noise",
        description="The grain's deviation, where white is 1. At 0 it is measured",
        min=0.0,
        soft_max=0.2,
        precision=3,
    )
    blur_size: FloatProperty(
        name="Size", description="In texels or edges", default=1.0, min=0.0, soft_max=16.0
    )
    border_size: FloatProperty(
        name="Size",
        description="Bumps of a smaller radius go, in texels or edges",
        default=2.0,
        min=0.0,
        soft_max=16.0,
    )
    grow_size: IntProperty(
        name="Size", description="In texels or edges", default=1, min=0, soft_max=16
    )
    shrink_size: IntProperty(
        name="Size", description="In texels or edges", default=1, min=0, soft_max=16
    )


class RepairSettings(Sliders):
    repair: EnumProperty(name="Repair", items=REPAIR_ITEMS)


class MORPHOMESH_PG_settings(
    Settings, FilterSettings, CleanSettings, Sliders, bpy.types.PropertyGroup
):
    target: EnumProperty(
        name="Target",
        description="What to filter",
        items=TARGET_ITEMS,
        default="AUTO",
        update=forget_name,
    )


def draw_pickers(layout: Any, settings: Any, target: str) -> None:
    if TARGETS[target].names is not None:
        layout.prop(settings, "data_name")
    if target == "IMAGE" and not settings.data_name:
        layout.prop(settings, "slot")
    if target in ("IMAGE", "COLOR"):
        layout.prop(settings, "channel")


def draw_options(layout: Any, settings: Any, target: str) -> None:
    layout.prop(settings, "kind")
    layout.prop(settings, "threshold")
    if settings.threshold == "LEVEL":
        layout.prop(settings, "level")
    if target == "IMAGE":
        layout.prop(settings, "margin")
    layout.prop(settings, "invert")
    layout.prop(settings, "only_selected")
    layout.prop(settings, "only_active")
