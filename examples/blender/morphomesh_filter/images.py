"""Chooses the image to filter in each material."""

from collections.abc import Sequence
from typing import Any

from .nodes import SLOTS, ImageNode, feeding, image_nodes

# The node that counts in each material that takes part.
Choice = dict[Any, ImageNode]


class AmbiguousImage(ValueError):
    """Only the user can say which image is meant."""

    def __init__(self, material: Any, uses: Sequence[ImageNode]) -> None:
        slots = {use.node.image.name: slot_of(material, use) for use in uses}
        names = ", ".join(f'"{name}" ({slot_title(slot)})' for name, slot in slots.items())
        super().__init__(
            f'It is not clear which image of the material "{material.name}" is meant; '
            f"name one of {names}"
        )


def materials_of(objects: Sequence[Any]) -> list[Any]:
    """The active material comes first."""
    slots = [slot.material for obj in objects for slot in obj.material_slots]
    return [it for it in dict.fromkeys([objects[0].active_material, *slots]) if it is not None]


def images_of(uses: Sequence[ImageNode]) -> list[Any]:
    return list(dict.fromkeys(use.node.image for use in uses))


def image_names(obj: Any) -> list[str]:
    return [use.node.image.name for it in materials_of([obj]) for use in image_nodes(it)]


def active_node(uses: Sequence[ImageNode]) -> ImageNode | None:
    return next((use for use in uses if use.node.show_texture and not use.groups), None)


def slot_of(material: Any, use: ImageNode) -> str | None:
    fed = (slot for slot in SLOTS if any(it.node == use.node for it in feeding(material, slot)))
    return next(fed, None)


def slot_title(slot: str | None) -> str:
    return (slot or "other").replace("_", " ").title()


def in_slot(material: Any, slot: str) -> ImageNode | None:
    uses = feeding(material, slot)
    if len(images_of(uses)) > 1 and active_node(uses) is None:
        raise AmbiguousImage(material, uses)
    return active_node(uses) or next(iter(uses), None)


def obvious(material: Any) -> tuple[ImageNode, str | None] | None:
    """The active image node, else the base colour, else the only image; and the slot it feeds."""
    uses = image_nodes(material)
    use = active_node(uses) or in_slot(material, "BASE_COLOR")
    if use is None and len(images_of(uses)) == 1 and not feeding(material, "NORMAL"):
        use = uses[0]
    return None if use is None else (use, slot_of(material, use))


def choose(objects: Sequence[Any], name: str, slot: str, only_active: bool) -> Choice:
    """The image `name`; or those in `slot`; or the obvious one, with the others in its slot."""
    materials = materials_of(objects)
    asked = [it for it in materials if not only_active or it == objects[0].active_material]
    chosen: Choice = {}
    if name:
        images = [use.node.image for it in materials for use in image_nodes(it)]
        images = [image for image in images if image.name == name][:1]
    else:
        shared: str | None = slot
        if slot == "AUTO":
            shared = None
            for material in asked:
                if found := obvious(material):
                    chosen[material], shared = found
                    break
            else:
                for material in filter(image_nodes, asked):
                    raise AmbiguousImage(material, image_nodes(material))
        for material in asked:
            if shared and material not in chosen and (use := in_slot(material, shared)):
                chosen[material] = use
        images = images_of(list(chosen.values()))
    # The surface goes on wherever another material shows the same image.
    for material in materials:
        uses = [*feeding(material, "BASE_COLOR"), *image_nodes(material)]
        uses = [use for use in uses if use.node.image in images]
        if uses and material not in chosen:
            chosen[material] = active_node(uses) or uses[0]
    return chosen
