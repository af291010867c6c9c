"""Whole commands, from the start of the process to its exit."""

import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import morphomesh
import numpy as np
import pymeshlab
import trimesh
from meshlib import mrmeshnumpy, mrmeshpy

import plain
from checks import check_frames, check_window
from harness import (
    WORK,
    Command,
    Contestant,
    Median,
    Peer,
    Row,
    check,
    faster,
    peak_memory,
    race,
    require,
    within,
    writing,
)
from workloads import (
    CORNERS,
    MASK,
    VERTICES,
    Mesh,
    atlas,
    flipped,
    frames,
    noisy_mask,
    read_image,
    torus,
)

STEPS = "--close 2 --open 2"


def filter_command(source: Path, flags: str = STEPS) -> Command:
    return Command("filter", source, flags, suffix=source.suffix)


def meshlab(source: Path) -> Contestant:
    """MeshLab grows and shrinks selections of faces, so its result is only near to ours."""
    output = WORK / f"meshlab{source.suffix}"

    def run() -> None:
        meshes = pymeshlab.MeshSet()
        meshes.load_new_mesh(str(source))
        meshes.compute_selection_by_condition_per_vertex(condselect="r > 127")
        meshes.compute_selection_transfer_vertex_to_face()
        grow, shrink = meshes.apply_selection_dilatation, meshes.apply_selection_erosion
        for step in (grow, grow, shrink, shrink, shrink, shrink, grow, grow):
            step()
        meshes.save_current_mesh(str(output), save_vertex_normal=False)

    return writing(output, Peer(run))


def rewrite(source: Path, buffer: int) -> Contestant:
    """Each run has a new process, as ours does: memory that was used before is far quicker."""
    script = (
        "import shutil, sys, time; start = time.perf_counter();"
        f"shutil.copyfileobj(open(sys.argv[1], 'rb'), open(sys.argv[2], 'wb'), {buffer});"
        "print(time.perf_counter() - start)"
    )
    copy = WORK / "copy.ply"
    arguments = [sys.executable, "-S", "-c", script, str(source), str(copy)]
    return writing(copy, lambda: float(subprocess.check_output(arguments)))


def check_colors(mesh: Mesh, output: Path, around: plain.Around = plain.torus_grid) -> None:
    bright = plain.close_and_open(2)(around, flipped(mesh.paint))
    if output.suffix == ".ply":
        require("the PLY is closed and opened", output.read_bytes() == mesh.ply(bright))
    else:
        check("the OBJ", np.loadtxt(output, usecols=4, max_rows=len(bright)), bright)


def ply() -> Iterator[Row]:
    mesh, shuffled = torus(), torus().shuffled()
    source = mesh.noisy_vertices()
    ours, on_shuffled = filter_command(source), filter_command(shuffled.noisy_vertices())
    rewrites = rewrite(source, -1), rewrite(source, 1 << 20)
    own, peer, whole, piecewise, unordered = race(ours, meshlab(source), *rewrites, on_shuffled)
    check_colors(mesh, ours.output)
    check_colors(shuffled, on_shuffled.output, plain.linked(shuffled.vertex_graph()))

    yield faster(f"`filter {STEPS}`, binary PLY", own, "PyMeshLab", peer).on(VERTICES)
    yield within("the same", own, "reading all its bytes, then writing them", whole)
    yield within("the same", own, "copying them through a 1 MiB buffer", piecewise)
    yield within("the same, faces and vertices shuffled", unordered, "in order", own)
    each = ((peak := ours.peak_bytes()) - source.stat().st_size) / len(mesh.faces)
    yield peak_memory(peak, f"the file + {each:.0f} bytes a triangle")


def scaling() -> Iterator[Row]:
    meshes = [torus(side) for side in (316, 1000, 3162)]
    commands = [filter_command(mesh.noisy_vertices()) for mesh in meshes]
    small, own, large = race(*commands)
    for mesh, command in zip(meshes, commands, strict=True):
        check_colors(mesh, command.output)
    torus.cache_clear()
    yield within(f"`filter {STEPS}`, 2M triangles", own, "200k triangles", small).on(VERTICES)
    row = within("the same, 20M triangles", large, "2M triangles", own)
    yield row.on("two-valued, 10M vertices, torus")


def obj() -> Iterator[Row]:
    ours = filter_command(source := torus().noisy_obj())
    own, peer = race(ours, meshlab(source))
    check_colors(torus(), ours.output)
    yield faster(f"`filter {STEPS}`, OBJ", own, "PyMeshLab", peer).on(VERTICES)


def meshlib() -> Iterator[Row]:
    mesh, source = torus(), torus().noisy_vertices()
    loaded = mrmeshpy.loadMesh(str(source))
    bright = mrmeshnumpy.vertBitSetFromBools(flipped(mesh.paint))

    def close_and_open(topology: Any) -> Any:
        region = mrmeshpy.VertBitSet(bright)
        for step in (mrmeshpy.expand, mrmeshpy.shrink, mrmeshpy.shrink, mrmeshpy.expand):
            step(topology, region, 2)
        return region

    def whole() -> None:
        own = mrmeshpy.loadMesh(str(source))
        close_and_open(own.topology)
        mrmeshpy.saveMesh(own, str(WORK / "meshlib.ply"))

    ours, steps = filter_command(source), Peer(lambda: close_and_open(loaded.topology))
    times = race(ours, writing(WORK / "meshlib.ply", Peer(whole)), ours.compute, steps)
    expected = mesh.ply(mrmeshnumpy.getNumpyBitSet(steps.result))
    require("the PLY has MeshLib's region", ours.output.read_bytes() == expected)
    yield faster(f"`filter {STEPS}`, binary PLY", times[0], "MeshLib", times[1]).on(VERTICES)
    yield faster("its compute", times[2], "MeshLib's `expand` and `shrink`", times[3])


def texture() -> Iterator[Row]:
    flags = "--threshold otsu --asf 2"
    model, bare = (filter_command(source, flags) for source in atlas())
    own, flat = race(model, bare)

    given = (read_image(atlas()[1])[..., 0] > 127) * np.uint8(255)
    check("the bare PNG", read_image(bare.output)[..., 0], plain.asf(2)(plain.grid, given))
    written: Any = trimesh.load(model.output, force="mesh", process=False)
    found = np.asarray(written.visual.material.baseColorTexture.convert("RGB"))[..., 0]
    in_chart = abs((np.arange(4096) + 0.5) % (4096 / 12) - 4096 / 24) < 4096 / 24 - 4
    window = np.s_[:1024, :1024]
    covered = np.outer(in_chart, in_chart)[window]
    check_window("the GLB's texture", plain.asf(2), given[window], found[window], covered)

    row = within(f"`filter {flags}`, GLB", own, "the bare PNG", flat)
    yield row.on("two-valued, 4096² atlas of 144 charts, torus")
    yield peak_memory(peak := model.peak_bytes(), f"{peak / 4096**2:.1f} bytes a texel")


def batch() -> Iterator[Row]:
    folder = frames(127, 200)
    commands = [Command("filter", folder, f"--asf 2 --threads {n}", suffix="") for n in (2, 1)]
    two, one = race(*commands)
    for command in commands:
        check_frames(127, 200, command.output)
    row = faster("`filter --asf 2`, 200 PLYs, two threads", two, "one", one)
    yield row.on("two-valued, tori of 32k triangles")


def python() -> Iterator[Row]:
    def row(values: Any, around: plain.Around, **mesh: Any) -> Row:
        report: dict[str, Any] = {}
        inner = []

        def call() -> Any:
            result = morphomesh.filter(values, "asf 3", report=report, **mesh)
            inner.append(report["seconds"]["graph"] + report["seconds"]["compute"])
            return result

        [whole] = race(ours := Peer(call))
        check("Python's ASF", ours.result, plain.asf(3)(around, values))
        return within(
            "Python's `filter`, `asf 3`", whole, "its graph and compute", Median.of(inner)
        )

    mesh = torus()
    yield row(noisy_mask(), plain.grid).on(MASK)
    corners, around = mesh.corner_paint(0.1), plain.linked(mesh.corner_graph())
    yield row(corners, around, points=mesh.points, faces=mesh.faces).on(CORNERS)
