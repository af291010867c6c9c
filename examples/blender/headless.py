"""Opens a .blend, filters it, exports it, and renders it before and after with Cycles.

  python headless.py scan.blend --filter Scan color "asf 2" --export scan.glb --render scan.png

--clean Scan color in place of --filter lets morphomesh choose the steps. A pattern such as
'Scan*' or '*' in place of the object's name takes several objects as one surface.

That needs the bpy and morphomesh packages. With the extension installed, Blender can run it too:

  blender --background --python headless.py -- scan.blend --filter ...
"""

import argparse
import fnmatch
import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from numpy.typing import NDArray

TARGETS = ("color", "vertex-group", "attribute", "image", "sculpt-mask", "face-sets")


def export_gltf(path: str) -> None:
    bpy.ops.export_scene.gltf(
        filepath=path,
        export_format="GLB" if path.lower().endswith(".glb") else "GLTF_SEPARATE",
        # Beside a .gltf, a texture would take its source's name and could replace it.
        export_texture_dir=f"{Path(path).stem}_textures",
        export_vertex_color="ACTIVE",
        export_attributes=True,
    )


def save_image(image: Any, stem: str) -> str:
    """Saves `image` or its tiles without loss, and gives the name of the files."""
    is_light = image.is_float and image.colorspace_settings.name != "sRGB"
    suffix, image.file_format = (".exr", "OPEN_EXR") if is_light else (".png", "PNG")
    file = f"{stem}.<UDIM>{suffix}" if image.source == "TILED" else f"{stem}{suffix}"
    image.save(filepath=file)
    return file


def export_obj(path: str) -> None:
    # An MTL can only name files, so packed images, as the filtered ones are, need their own.
    for number, image in enumerate([image for image in bpy.data.images if image.packed_file]):
        file = save_image(image, f"{Path(path).with_suffix('')}_texture{number}")
        saved = bpy.data.images.load(file.replace("<UDIM>", str(image.tiles[0].number)))
        if image.source == "TILED":
            saved.source, saved.filepath = "TILED", file
        saved.colorspace_settings.name = image.colorspace_settings.name
        image.user_remap(saved)
    bpy.ops.wm.obj_export(filepath=path, export_colors=True, path_mode="COPY")


def export_ply(path: str) -> None:
    bpy.ops.wm.ply_export(filepath=path)


def save_blend(path: str) -> None:
    bpy.ops.wm.save_as_mainfile(filepath=path, copy=True)


EXPORTERS: dict[str, Callable[[str], None]] = {
    ".glb": export_gltf,
    ".gltf": export_gltf,
    ".obj": export_obj,
    ".ply": export_ply,
    ".blend": save_blend,
}


@contextmanager
def operator_loaded() -> Iterator[None]:
    """Uses the installed extension, or else the source beside this script."""
    if hasattr(bpy.types, "MORPHOMESH_OT_filter"):
        yield
        return
    sys.path.insert(0, str(Path(__file__).resolve().parent))
    import morphomesh_filter

    morphomesh_filter.register()
    try:
        yield
    finally:
        # The bpy module hangs at exit if a script leaves an operator registered.
        morphomesh_filter.unregister()


def find_objects(name: str) -> list[Any]:
    """The mesh object of that name, or else those that match it as a pattern."""
    meshes = {obj.name: obj for obj in bpy.context.view_layer.objects if obj.type == "MESH"}
    names = [name] if name in meshes else [it for it in meshes if fnmatch.fnmatchcase(it, name)]
    if not names:
        raise ValueError(f'there is no mesh object "{name}"; the scene has: {", ".join(meshes)}')
    return [meshes[it] for it in sorted(names)]


def run_job(name: str, target: str, steps: str | None = None, *, strength: float) -> None:
    """Runs `steps`; without any, those that Clean chooses."""
    objects = find_objects(name)
    kind, _, data_name = target.partition(":")
    bpy.context.view_layer.objects.active = objects[0]
    choice = {"target": kind.upper().replace("-", "_"), "data_name": data_name}
    # What happens to be selected in the file does not count.
    with bpy.context.temp_override(selected_objects=objects):
        if steps is None:
            bpy.ops.morphomesh.clean(strength=strength, **choice)
        else:
            bpy.ops.morphomesh.filter(steps=steps, **choice)


def pack_changed_images() -> None:
    """Cycles and a saved .blend would use an image's own file, which is never replaced."""
    for image in bpy.data.images:
        if image.is_dirty and image.is_float and image.colorspace_settings.name == "sRGB":
            pack_16_bits(image)
        elif image.is_dirty:
            image.pack()


def pack_16_bits(image: Any) -> None:
    """From memory, Blender would pack linear light and read it back as sRGB, far too dark."""
    own = image.filepath_raw
    with tempfile.TemporaryDirectory() as folder:
        file = save_image(image, str(Path(folder, "packed")))
        if image.packed_files:
            image.unpack(method="REMOVE")
        image.filepath_raw = file
        image.pack()
    image.filepath_raw = own
    for packed in image.packed_files:
        packed.filepath = own.replace("<UDIM>", str(packed.tile_number))


def render(samples: int) -> NDArray[np.float32]:
    """The scene through its camera as it is displayed, in rows of RGBA from the bottom up."""
    if bpy.context.scene.camera is None:
        raise ValueError("the scene has no camera to render with")
    # A copy shares the objects, and keeps these settings out of an exported .blend.
    scene = bpy.context.scene.copy()
    scene.render.engine, scene.cycles.samples = "CYCLES", samples
    settings = scene.render.image_settings
    if hasattr(settings, "media_type"):  # From Blender 5.0, this decides which formats there are.
        settings.media_type = "IMAGE"
    settings.file_format, settings.color_mode, settings.color_depth = "PNG", "RGBA", "8"
    with tempfile.TemporaryDirectory() as folder:
        # A render's pixels can only be had through a file.
        scene.render.filepath = str(Path(folder, "render.png"))
        bpy.ops.render.render(write_still=True, scene=scene.name)
        image = bpy.data.images.load(scene.render.filepath)
        pixels = np.empty((image.size[1], image.size[0], 4), np.float32)
        image.pixels.foreach_get(pixels.ravel())
    bpy.data.images.remove(image)
    bpy.data.scenes.remove(scene)
    return pixels


def save_side_by_side(pictures: Sequence[NDArray[np.float32]], path: Path) -> None:
    pixels = np.hstack(pictures)
    image = bpy.data.images.new("Before and after", pixels.shape[1], pixels.shape[0], alpha=True)
    image.pixels.foreach_set(pixels.ravel())
    image.save(filepath=str(path))
    bpy.data.images.remove(image)


def parse(arguments: Sequence[str]) -> Any:
    def absolute(name: str) -> Path:
        return Path(name).resolve()

    parser = argparse.ArgumentParser(
        prog="headless.py", description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("blend", type=absolute, help="the file to open; it is never changed")
    parser.add_argument(
        "--filter",
        nargs=3,
        action="append",
        dest="jobs",
        metavar=("OBJECT", "TARGET", "STEPS"),
        help=f"TARGET is one of {', '.join(TARGETS)};\nadd :NAME for another than the active one",
    )
    parser.add_argument(
        "--clean",
        nargs=2,
        action="append",
        dest="jobs",
        metavar=("OBJECT", "TARGET"),
        help="as --filter, with steps that are chosen from the data",
    )
    parser.add_argument("--strength", type=float, default=1, metavar="X", help="of --clean")
    parser.add_argument(
        "--export",
        type=absolute,
        action="append",
        default=[],
        metavar="FILE",
        help=", ".join(EXPORTERS),
    )
    parser.add_argument("--render", type=absolute, metavar="PNG", help="before, and after")
    parser.add_argument("--samples", type=int, default=16, metavar="N", help="default: 16")
    args = parser.parse_args(arguments)
    if not args.jobs:
        parser.error("there is nothing to do; give --filter or --clean")
    if not 0 <= args.strength < np.inf:
        parser.error(f"--strength is a number of 0 or more, not {args.strength}")
    for _, target, *_ in args.jobs:
        if target.partition(":")[0] not in TARGETS:
            parser.error(f"there is no target '{target}'; use {', '.join(TARGETS)}")
    for path in args.export:
        if path.suffix.lower() not in EXPORTERS:
            parser.error(f"cannot export {path.name}; use {', '.join(EXPORTERS)}")
        if path == args.blend:
            parser.error(f"{path.name} is the input; export under another name")
    return args


def main(arguments: Sequence[str]) -> None:
    args = parse(arguments)
    try:
        bpy.ops.wm.open_mainfile(filepath=str(args.blend))
        before = [render(args.samples)] if args.render else []
        with operator_loaded():
            for job in args.jobs:
                run_job(*job, strength=args.strength)
        pack_changed_images()
        if args.render:
            save_side_by_side([*before, render(args.samples)], args.render)
        # The .blend goes first, since an OBJ points the materials at new image files.
        for path in sorted(args.export, key=lambda path: path.suffix.lower() != ".blend"):
            path.parent.mkdir(parents=True, exist_ok=True)
            EXPORTERS[path.suffix.lower()](str(path))
    except (ValueError, OSError, RuntimeError) as error:
        # An operator's error report arrives as a RuntimeError.
        sys.exit(f"error: {str(error).removeprefix('Error: ').strip()}")


if __name__ == "__main__":
    main(sys.argv[sys.argv.index("--") + 1 :] if "--" in sys.argv else sys.argv[1:])
