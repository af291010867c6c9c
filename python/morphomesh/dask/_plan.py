"""Which files a batch reads and where each goes, by the rules of `morphomesh filter`."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from morphomesh._options import StrPath

MODELS = ("ply", "obj", "gltf", "glb")
IMAGES = (
    *("png", "jpg", "jpeg", "tif", "tiff", "bmp", "tga", "webp"),
    *("pnm", "pbm", "pgm", "ppm", "npy"),
)


class Item(NamedTuple):
    input: Path
    output: Path


def plan(inputs: Iterable[StrPath], folder: StrPath, extension: str | None) -> list[Item]:
    """Lists the files of `inputs` with their outputs in `folder`, and refuses any clash of names.

    The paths are absolute, since workers have working directories of their own.
    """
    folder = Path(folder).absolute()
    if folder.is_file() or (not folder.exists() and _extension(folder) in MODELS + IMAGES):
        raise ValueError(f"the output must be a folder, not {folder}")
    suffix = None if extension is None else "." + extension.lstrip(".")
    if suffix is not None and suffix[1:].lower() not in MODELS + IMAGES:
        raise ValueError(f"there is no format {extension!r}; use {', '.join(MODELS + IMAGES)}")

    items = []
    for given in (Path(path).absolute() for path in inputs):
        base, files = (given, _walk(given, folder)) if given.is_dir() else (given.parent, [given])
        for file in files:
            output = folder / file.relative_to(base)
            items.append(Item(file, output.with_suffix(suffix) if suffix else output))
    _refuse_clashes(items)
    return items


def _extension(path: Path) -> str:
    return path.suffix[1:].lower()


def _walk(folder: Path, output: Path) -> list[Path]:
    """The models in and below `folder`, or else its images: beside models, those are textures."""

    def fail(error: OSError) -> None:
        raise error

    output, found = output.resolve(), []
    for here, folders, names in os.walk(folder, onerror=fail):
        shown = (name for name in folders if not name.startswith("."))
        folders[:] = [name for name in shown if Path(here, name).resolve() != output]
        found += [Path(here, name) for name in names if not name.startswith(".")]
    for extensions in (MODELS, IMAGES):
        if files := sorted(path for path in found if _extension(path) in extensions):
            return files
    raise ValueError(f"{folder} holds no model or image")


def _refuse_clashes(items: list[Item]) -> None:
    inputs = {os.path.realpath(item.input): item.input for item in items}
    writers: dict[str, Path] = {}
    for input, output in items:
        # Two names that differ only in letter case are one file on many systems.
        name = str(output).lower()
        if name in writers:
            raise ValueError(
                f"{writers[name]} and {input} would both be written to {output}; "
                "rename one, or filter them apart"
            )
        writers[name] = input
        if replaced := inputs.get(os.path.realpath(output)):
            raise ValueError(
                f"writing {output} would replace the input {replaced}; choose another folder"
            )
