"""Makes a change of several images and tiles one undo step.

Blender's undo leaves alone the pixels that a script sets, but it does restore an image's
properties. So each change gives the image a new mark, and after an undo or a redo the pixels are
brought to the state that the mark names.
"""

import uuid
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import bpy
import numpy as np
from numpy.typing import NDArray

from .pixels import Pixels, Sheet, visit


class Patch(NamedTuple):
    """The texels of one sheet that have changed, with their values as bytes or as floats."""

    tile: int | None
    changed: NDArray[np.bool_]
    old: NDArray[Any]
    new: NDArray[Any]


def apply(image: Any, patches: Sequence[Patch], is_undo: bool) -> None:
    def patched(sheet: Sheet, pixels: Pixels) -> Pixels:
        patch = fitting[sheet]
        pixels[patch.changed] = patch.old if is_undo else patch.new
        return pixels

    # The user may since have resized the image, or removed a tile.
    sheets = {Sheet(image, patch.tile): patch for patch in patches}
    fitting = {
        sheet: patch
        for sheet, patch in sheets.items()
        if sheet.size() == patch.changed.shape[::-1]
        and (patch.tile is not None) == (image.source == "TILED")
    }
    if fitting:
        visit(fitting, patched)


@dataclass
class History:
    # Change i leads from mark i to mark i + 1.
    marks: list[str]
    changes: list[Sequence[Patch]] = field(default_factory=list)
    at: int = 0

    def go_to(self, image: Any, goal: int) -> None:
        while self.at > goal:
            self.at -= 1
            apply(image, self.changes[self.at], is_undo=True)
        while self.at < goal:
            apply(image, self.changes[self.at], is_undo=False)
            self.at += 1


# By each image's `session_uid`, which outlasts an undo.
HISTORIES: dict[int, History] = {}


def change(image: Any, patches: Sequence[Patch]) -> None:
    """Applies `patches`, and remembers them."""
    history = HISTORIES.setdefault(image.session_uid, History([image.morphomesh_mark]))
    image.morphomesh_mark = uuid.uuid4().hex
    history.marks[history.at + 1 :] = [image.morphomesh_mark]
    history.changes[history.at :] = [patches]
    history.go_to(image, len(history.changes))
    forgotten = max(0, history.at - bpy.context.preferences.edit.undo_steps)
    del history.marks[:forgotten], history.changes[:forgotten]
    history.at -= forgotten


def record_all_data() -> None:
    """Makes the next undo step hold all data, and not only that of Edit or Texture Paint Mode.

    Blender does so whenever a data-block has come or gone.
    """
    bpy.data.meshes.remove(bpy.data.meshes.new("Morphomesh"))


@bpy.app.handlers.persistent  # type: ignore[misc, untyped-decorator, unused-ignore]
def follow_marks(*_: Any) -> None:
    for image in bpy.data.images:
        history = HISTORIES.get(image.session_uid)
        if history is not None and image.morphomesh_mark in history.marks:
            history.go_to(image, history.marks.index(image.morphomesh_mark))


@bpy.app.handlers.persistent  # type: ignore[misc, untyped-decorator, unused-ignore]
def forget(*_: Any) -> None:
    HISTORIES.clear()


HANDLERS = (("undo_post", follow_marks), ("redo_post", follow_marks), ("load_post", forget))


def register() -> None:
    bpy.types.Image.morphomesh_mark = bpy.props.StringProperty(options={"HIDDEN"})
    for event, handler in HANDLERS:
        getattr(bpy.app.handlers, event).append(handler)


def unregister() -> None:
    for event, handler in HANDLERS:
        getattr(bpy.app.handlers, event).remove(handler)
    del bpy.types.Image.morphomesh_mark
    forget()
