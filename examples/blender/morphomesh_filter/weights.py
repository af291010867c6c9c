"""Filters a vertex group."""

from collections.abc import Sequence
from typing import Any

import bpy
import numpy as np

from .arrays import read_weights
from .job import Job, Report
from .surface import filter_values, usable


def find_group(obj: Any, name: str) -> Any:
    return obj.vertex_groups.get(name) if name else obj.vertex_groups.active


def filter_group(objects: Sequence[Any], first: Any, job: Job) -> Report:
    """Filters the group `first` of the first object, with those of its name on the others."""

    def find(obj: Any) -> Any:
        group = obj.vertex_groups.get(first.name)
        if group is None:
            raise ValueError(f'it has no vertex group "{first.name}"')
        if group.lock_weight:
            raise ValueError(f'The vertex group "{group.name}" is locked; unlock it first')
        return group

    kept, groups = usable(objects, find, job)
    weights = [read_weights(obj, group) for obj, group in zip(kept, groups, strict=True)]
    results, report = filter_values(kept, "POINT", weights, job)
    for obj, group, before, after in zip(kept, groups, weights, results, strict=True):
        after = after.clip(0, 1)
        changed = after != before
        group.remove(np.flatnonzero(changed & (after == 0)).tolist())
        for vertex in np.flatnonzero(changed & (after != 0)).tolist():
            group.add([vertex], float(after[vertex]), "REPLACE")
        if bpy.context.scene.tool_settings.use_auto_normalize:
            normalize(obj, group, np.flatnonzero(changed).tolist())
        obj.data.update()
    return report


def deforming_groups(obj: Any) -> list[Any]:
    rigs = [it.object for it in obj.modifiers if it.type == "ARMATURE" and it.object]
    names = {bone.name for rig in rigs for bone in rig.data.bones if bone.use_deform}
    return [group for group in obj.vertex_groups if group.name in names]


def normalize(obj: Any, group: Any, vertices: Sequence[int]) -> None:
    """Makes the bones' weights at `vertices` add up to 1, as Auto Normalize does for a brush.

    Locked groups stay. `group` stays as far as it can, and the other groups share the rest.
    """
    is_locked = {it.index: it.lock_weight for it in deforming_groups(obj)}
    if group.index not in is_locked:
        return
    for vertex in vertices:
        bones = [it for it in obj.data.vertices[vertex].groups if it.group in is_locked]
        room = max(0.0, 1 - sum(it.weight for it in bones if is_locked[it.group]))
        others = [it for it in bones if not is_locked[it.group] and it.group != group.index]
        total = sum(it.weight for it in others)
        for own in (it for it in bones if it.group == group.index):
            own.weight = min(own.weight, room) if total else room
            room -= own.weight
        for other in others if total else ():
            other.weight *= room / total
