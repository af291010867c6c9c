"""The selection, and the attributes and vertex groups that a step can name."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .arrays import elements, is_readable, on_corners, read, read_attribute, read_weights

SELECTION = "@selection"


def selection(objects: Sequence[Any], domain: str) -> list[NDArray[np.bool_]]:
    """Each object's selected vertices, faces, or corners of selected faces."""
    source = "POINT" if domain == "POINT" else "FACE"
    selected = [read(elements(obj.data, source), "select", bool) for obj in objects]
    if not any(part.any() for part in selected):
        raise ValueError("Nothing is selected; select a part of the mesh in Edit Mode")
    if domain != "CORNER":
        return selected
    return [on_corners(obj.data, source, it) for obj, it in zip(objects, selected, strict=True)]


def find_input(obj: Any, name: str) -> tuple[str, NDArray[Any]] | None:
    """The domain and the values of an attribute or a vertex group."""
    attribute = obj.data.attributes.get(name)
    if attribute is None and name == "color":
        attribute = obj.data.color_attributes.active_color
    if attribute is not None and is_readable(attribute):
        return attribute.domain, read_attribute(attribute)
    group = obj.vertex_groups.get(name)
    return None if group is None else ("POINT", read_weights(obj, group))


class NamedInputs(Mapping[str, NDArray[Any]]):
    """What steps on `domain` can name, over all `objects`. Each is read only if it is named."""

    def __init__(self, objects: Sequence[Any], domain: str) -> None:
        self.objects, self.domain = objects, domain

    def __iter__(self) -> Iterator[str]:
        names = [SELECTION]
        for obj in self.objects:
            names += ["color"] if obj.data.color_attributes.active_color else []
            names += [it.name for it in obj.data.attributes if is_readable(it)]
            names += obj.vertex_groups.keys()
        return iter(dict.fromkeys(names))

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def __getitem__(self, name: str) -> NDArray[Any]:
        parts = self.parts(name)
        domains = {domain for domain, _ in parts}
        # The engine tells vertices from faces by their count, and a torus of quads has as many.
        counts_differ = sum(len(it.data.vertices) - len(it.data.polygons) for it in self.objects)
        if domains == {self.domain} or (len(domains) == 1 and counts_differ):
            return np.concatenate([values for _, values in parts])
        return np.concatenate(self.on_corners(name))

    def get(self, name: str, default: Any = None) -> Any:
        """The engine's own message for a missing name speaks of Python's arguments."""
        if name not in list(self):
            owner = self.objects[0].name
            raise ValueError(f'"{owner}" has no attribute or vertex group named "{name}"')
        return self[name]

    def on_corners(self, name: str) -> list[NDArray[Any]]:
        parts = zip(self.objects, self.parts(name), strict=True)
        return [on_corners(obj.data, *part) for obj, part in parts]

    def parts(self, name: str) -> list[tuple[str, NDArray[Any]]]:
        """Each object's domain and values. One that lacks the name has zeros."""
        if name == SELECTION:
            return [(self.domain, part) for part in selection(self.objects, self.domain)]
        found = [find_input(obj, name) for obj in self.objects]
        known = [part for part in found if part is not None]
        if not known:
            raise KeyError(name)
        if len({values.ndim for _, values in known}) > 1:
            raise ValueError(f'"{name}" is a color on one object and a number on another')
        domain, like = known[0]
        return [
            part
            or (domain, np.zeros((len(elements(obj.data, domain)), *like.shape[1:]), like.dtype))
            for obj, part in zip(self.objects, found, strict=True)
        ]
