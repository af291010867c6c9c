"""The kinds of data that can be filtered, and the objects that take part."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from . import attributes, images, texture, weights
from .job import Job, Report


class Target(NamedTuple):
    label: str
    description: str
    # From the objects and the settings to the data, which is false if there is none.
    find: Callable[[Sequence[Any], Any], Any]
    # The names that the picker offers for an object. None if there is nothing to pick.
    names: Callable[[Any], list[str]] | None
    filter: Callable[[Sequence[Any], Any, Job], Report]


TARGETS = {
    "COLOR": Target(
        "Color Attribute",
        "Colors on vertices or face corners",
        lambda objects, it: attributes.find_colors(objects[0], it.data_name),
        lambda obj: list(obj.data.color_attributes.keys()),
        attributes.filter_attribute,
    ),
    "VERTEX_GROUP": Target(
        "Vertex Group",
        "Weights; a vertex outside the group counts as 0",
        lambda objects, it: weights.find_group(objects[0], it.data_name),
        lambda obj: list(obj.vertex_groups.keys()),
        weights.filter_group,
    ),
    "ATTRIBUTE": Target(
        "Attribute",
        "Labels, numbers or booleans on faces, vertices or face corners",
        lambda objects, it: attributes.find_attribute(objects[0], it.data_name),
        attributes.attribute_names,
        attributes.filter_attribute,
    ),
    "IMAGE": Target(
        "Image Texture",
        "Images, filtered on the surface and across UV seams",
        lambda objects, it: images.choose(objects, it.data_name, it.slot, it.only_active),
        images.image_names,
        texture.filter_images,
    ),
    "SCULPT_MASK": Target(
        "Sculpt Mask",
        "The mask of Sculpt Mode",
        lambda objects, _: attributes.find_attribute(objects[0], attributes.SCULPT_MASK),
        None,
        attributes.filter_attribute,
    ),
    "FACE_SETS": Target(
        "Face Sets",
        "The face sets of Sculpt Mode, as labels",
        lambda objects, _: attributes.find_attribute(objects[0], attributes.FACE_SETS),
        None,
        attributes.filter_attribute,
    ),
}

# What the target Auto tries first in each mode, and then in any.
OF_MODES = {
    "VERTEX_PAINT": ("COLOR",),
    "WEIGHT_PAINT": ("VERTEX_GROUP",),
    "SCULPT": ("SCULPT_MASK", "FACE_SETS"),
}
USUAL_ORDER = ("IMAGE", "COLOR", "VERTEX_GROUP")


def objects_of(context: Any, only_active: bool = False) -> list[Any]:
    """The selected meshes, the active one first. If that is not selected, it counts alone."""
    active = context.object
    selected = sorted(
        (obj for obj in context.selected_objects if obj.type == "MESH"),
        key=lambda obj: (obj != active, obj.name),
    )
    if active is not None and active.type == "MESH" and active not in selected:
        return [active]
    return selected[:1] if only_active else selected


def target_of(objects: Sequence[Any], settings: Any) -> str:
    """The chosen target; for Auto, the first that has data."""
    if settings.target != "AUTO":
        return str(settings.target)
    for key in (*OF_MODES.get(objects[0].mode, ()), *USUAL_ORDER):
        try:
            if TARGETS[key].find(objects, settings):
                return key
        except images.AmbiguousImage:
            return "COLOR" if TARGETS["COLOR"].find(objects, settings) else key
    return "COLOR"


def title(data: Any) -> str:
    """What `Target.find` gave, in words."""
    if not isinstance(data, dict):
        return f'"{data.name}"'
    first, *others = images.images_of(list(data.values()))
    return f'"{first.name}"' + (f" and {len(others)} more" if others else "")
