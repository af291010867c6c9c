"""Filters image textures on the faces that show them, across UV seams, tiles and objects."""

import re
import tempfile
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from numpy.typing import NDArray

from . import history
from .encoding import Encoding, is_srgb, white_of
from .images import Choice, images_of
from .inputs import SELECTION, NamedInputs
from .job import Job, Report
from .model import Inputs, write_model
from .nodes import SLOTS, feeding, image_nodes
from .pieces import Piece, by_material, cut
from .pixels import Pixels, Sheet, read_sheets
from .surface import check_local

# Left to itself, the engine pads this far, and only the images that change.
USUAL_MARGIN = 4


def filter_images(objects: Sequence[Any], choice: Choice, job: Job) -> Report:
    pieces = [
        piece
        for obj in sorted(objects, key=lambda obj: obj.name)
        for material, corners in by_material(obj)
        for piece in cut(obj, corners, choice.get(material))
    ]
    sheets = list(dict.fromkeys(piece.sheet for piece in pieces if piece.sheet))
    if not sheets:
        name = images_of(list(choice.values()))[0].name
        raise ValueError(f'No face of "{objects[0].name}" shows "{name}"')
    for image, _ in sheets:
        check_local(image)
    stored, beside_srgb = read_sheets(sheets), any(is_srgb(sheet.image) for sheet in sheets)
    encodings = {sheet: Encoding.of(sheet.image, stored[sheet], beside_srgb) for sheet in sheets}
    before = {sheet: encodings[sheet].encode(stored[sheet]) for sheet in sheets}

    after, report = run_engine(objects, choice, pieces, before, job)

    patches: dict[Any, list[history.Patch]] = {}
    for sheet, values in after.items():
        patch = patch_of(sheet, stored[sheet], encodings[sheet], before[sheet], values)
        if patch.changed.any():
            patches.setdefault(sheet.image, []).append(patch)
    for image, own in patches.items():
        history.change(image, own)
    return report


def run_engine(
    objects: Sequence[Any],
    choice: Choice,
    pieces: Sequence[Piece],
    sheets: dict[Sheet, NDArray[Any]],
    job: Job,
) -> tuple[dict[Sheet, NDArray[Any]], Report]:
    # The engine brings unlike images to the widest type.
    whites = [white_of(values) for values in sheets.values()]
    white = 1.0 if 1.0 in whites else max(whites)
    options = job.options(white, has_channels=True)
    if job.settings.slot != "AUTO" and not job.settings.data_name and not options["channel"]:
        options["channel"] = slot_channel(choice, sheets.values())

    margin, spared = job.settings.margin, []
    try:
        spared = other_uses(objects, choice, sheets) if margin else []
    except ValueError as error:
        job.notes.append(f"There is no margin, since any texel may be in use: {error}")
        margin = 0

    # Raw arrays keep Blender's colour management out of it.
    with tempfile.TemporaryDirectory(prefix="morphomesh-") as folder:
        model, target = Path(folder, "model.gltf"), Path(folder, "out.npy")
        files = {sheet: Path(folder, f"sheet{number}.npy") for number, sheet in enumerate(sheets)}
        for sheet, path in files.items():
            np.save(path, sheets[sheet])
        write_model(model, pieces, spared, files, named_inputs(objects, job))
        try:
            report = job.on_file(
                model,
                target,
                white,
                texture="base-color",
                mask=SELECTION if job.only_selected else None,
                padding=None if margin == USUAL_MARGIN else margin,
                **options,
            )
        except ValueError as error:
            name = next(iter(sheets)).image.name
            raise ValueError(str(error).replace(str(model), f'"{name}"')) from error
        results = {}
        for sheet, path in files.items() if report["changed"] else ():
            own = target.with_stem(f"out_{path.stem}")
            results[sheet] = np.load(own if len(report["outputs"]) > 1 else target)
    report["notes"] = reworded(report["notes"])
    return results, report


def slot_channel(choice: Choice, sheets: Collection[NDArray[Any]]) -> str | None:
    """The one channel that the chosen nodes give. Gray images stay gray if only that is read."""
    channels, images = {use.channel for use in choice.values()}, images_of(list(choice.values()))
    if len(channels) > 1:
        return None
    uses = [use for material in choice for slot in SLOTS for use in feeding(material, slot)]
    is_shared = any(use.node.image in images and use.channel not in channels for use in uses)
    is_gray = all((values[..., 1:3] == values[..., :1]).all() for values in sheets)
    return None if is_gray and not is_shared and "alpha" not in channels else channels.pop()


def reworded(notes: Sequence[str]) -> list[str]:
    """The engine's notes, without what they say of temporary files and of other graphs."""
    return [note.split("; graph=")[0] for note in notes if "under its own name" not in note]


def other_uses(objects: Sequence[Any], choice: Choice, sheets: Collection[Sheet]) -> list[Piece]:
    """Where else the file shows the `sheets`: on other objects, or through other nodes."""
    images, found = {sheet.image for sheet in sheets}, []
    uses = {
        material: [use for use in image_nodes(material) if use.node.image in images]
        for material in bpy.data.materials
    }
    for obj in bpy.data.objects:
        if not any(uses.get(slot.material) for slot in obj.material_slots):
            continue
        if obj.type != "MESH":
            raise ValueError(f'"{obj.name}" shows the image too, and is no mesh')
        for material, corners in by_material(obj):
            own = choice.get(material) if obj in objects else None
            for use in uses.get(material, ()):
                if own is None or (use.node, use.groups) != (own.node, own.groups):
                    found += [piece for piece in cut(obj, corners, use) if piece.sheet in sheets]
    return found


def named_inputs(objects: Sequence[Any], job: Job) -> Inputs:
    """The selection, attributes and vertex groups that the job names."""
    inputs = NamedInputs(objects, "FACE")
    words = set(re.split(r"[\s,=]+", job.steps(1.0))) if job.steps else set()
    # To the engine, these two are the texture's own.
    words = words - {"color", "alpha"} | ({SELECTION} if job.only_selected else set())
    found = {name: inputs.on_corners(name) for name in inputs if name in words}
    return {name: dict(zip(objects, parts, strict=True)) for name, parts in found.items()}


def patch_of(
    sheet: Sheet, stored: Pixels, encoding: Encoding, before: NDArray[Any], after: NDArray[Any]
) -> history.Patch:
    """Only the texels that differ are decoded, so that all others keep their exact values."""
    # Bits are compared, since NaN differs from itself.
    after = after.astype(before.dtype, copy=False)
    differs = after.view(f"u{after.itemsize}") != before.view(f"u{before.itemsize}")
    changed = np.asarray(differs.any(axis=2))
    old, new = stored[changed], encoding.decode(after[changed])
    # A new alpha changes the colours that are multiplied by it.
    differs = differs[changed] | (differs[changed][:, -1:] & encoding.divides_alpha)
    return history.Patch(sheet.tile, changed, old, np.where(differs, new, old))
