"""Filters colour attributes, attributes of numbers, sculpt masks and face sets."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .arrays import DOMAINS, LAYOUTS, is_readable, read_attribute
from .job import Job, Report
from .srgb import to_linear, to_srgb
from .surface import filter_values, usable

SCULPT_MASK, FACE_SETS = ".sculpt_mask", ".sculpt_face_set"


def find_colors(obj: Any, name: str) -> Any:
    colors = obj.data.color_attributes
    return colors.get(name) if name else colors.active_color


def find_attribute(obj: Any, name: str) -> Any:
    return obj.data.attributes.get(name) if name else obj.data.attributes.active


def is_internal(attribute: Any) -> bool:
    """Such attributes hold the topology, the selection and the like."""
    return attribute.name.startswith(".") and attribute.name not in (SCULPT_MASK, FACE_SETS)


def attribute_names(obj: Any) -> list[str]:
    return [it.name for it in obj.data.attributes if is_readable(it) and not is_internal(it)]


def check(obj: Any, attribute: Any) -> None:
    if is_internal(attribute):
        raise ValueError(f'"{attribute.name}" is internal to Blender, and cannot be filtered')
    if attribute.domain not in DOMAINS:
        raise ValueError(
            f'"{attribute.name}" lies on edges; convert it to faces, vertices or face corners'
        )
    if attribute.data_type not in LAYOUTS:
        raise ValueError(
            f'"{attribute.name}" is of type {attribute.data_type}; '
            "only colors, floats, integers and booleans can be filtered"
        )
    levels = [it.sculpt_levels for it in obj.modifiers if it.type == "MULTIRES"]
    if attribute.name == SCULPT_MASK and any(levels):
        raise ValueError(
            f'The mask of "{obj.name}" lies in its Multires modifier; apply that first'
        )


def filter_attribute(objects: Sequence[Any], first: Any, job: Job) -> Report:
    """Filters the attribute `first` of the first object, with its like on the others."""

    def materials(obj: Any) -> list[Any]:
        return [slot.material for slot in obj.material_slots]

    def find(obj: Any) -> Any:
        attribute = obj.data.attributes.get(first.name)
        # Importers name colours as they like.
        if attribute is None and first.data_type.endswith("COLOR") and not job.settings.data_name:
            attribute = find_colors(obj, "")
        if attribute is None:
            raise ValueError(f'it has no "{first.name}"')
        check(obj, attribute)
        is_alike = LAYOUTS[attribute.data_type][1:] == LAYOUTS[first.data_type][1:]
        if attribute.domain != first.domain or not is_alike:
            raise ValueError(f'its "{attribute.name}" has another domain or type; convert it')
        if first.name == "material_index" and materials(obj) != materials(objects[0]):
            raise ValueError("its material slots differ, so its numbers mean other materials")
        return attribute

    kept, attributes = usable(objects, find, job)
    stored = [read_attribute(attribute) for attribute in attributes]
    # A threshold and `fill #rrggbb` mean the colour that is seen, as they do for bytes.
    shown = [
        to_srgb(values) if attribute.data_type == "FLOAT_COLOR" else values
        for attribute, values in zip(attributes, stored, strict=True)
    ]
    # As a plain attribute, two face sets are a mask.
    are_labels = first.name == FACE_SETS and job.settings.target != "ATTRIBUTE"
    results, report = filter_values(kept, first.domain, shown, job, are_labels)
    for attribute, old, before, after in zip(attributes, stored, shown, results, strict=True):
        if attribute.data_type == "FLOAT_COLOR":
            after = np.where(after == before, old, to_linear(after))
        field, dtype, _ = LAYOUTS[attribute.data_type]
        attribute.data.foreach_set(field, after.astype(dtype).ravel())
    for obj in kept:
        obj.data.update()
    return report
