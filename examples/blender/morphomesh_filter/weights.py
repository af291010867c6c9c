"""Filters a vertex group."""

from typing import Any

import numpy as np

from .surface import filter_values


def find_group(obj: Any, name: str) -> Any:
    return obj.vertex_groups.get(name) if name else obj.vertex_groups.active


def filter_group(obj: Any, group: Any, settings: Any) -> dict[str, Any]:
    if group.lock_weight:
        raise ValueError(f'The vertex group "{group.name}" is locked; unlock it first')
    # Blender has no array of a group's weights.
    before, index = np.zeros(len(obj.data.vertices), np.float32), group.index
    for vertex in obj.data.vertices:
        for membership in vertex.groups:
            if membership.group == index:
                before[vertex.index] = membership.weight

    after, report = filter_values(obj, "POINT", before, settings)
    changed = after != before
    group.remove(np.flatnonzero(changed & (after == 0)).tolist())
    for vertex in np.flatnonzero(changed & (after != 0)).tolist():
        group.add([vertex], float(after[vertex]), "REPLACE")
    obj.data.update()
    return report
