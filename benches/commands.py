"""Whole commands, from the start of the process to its exit."""

import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import morphomesh
import numpy as np
import pymeshlab
import scipy.sparse
from meshlib import mrmeshnumpy, mrmeshpy

from harness import WORK, Command, Contestant, Peer, Row, check, faster, race, within, writing
from workloads import Mesh, atlas, flipped, frames, noisy_mask, torus

STEPS = "--close 2 --open 2"


def filter_command(source: Path, flags: str = STEPS) -> Command:
    return Command("filter", source, flags, f"out{source.suffix}")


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


def check_colors(mesh: Mesh, output: Path) -> None:
    start, end = mesh.sides()
    graph = scipy.sparse.csr_matrix((np.ones(len(start), bool), (start, end)))
    bright = flipped(mesh.paint)
    for grows in (True, True, False, False, False, False, True, True):
        bright = bright | graph @ bright if grows else bright & ~(graph @ ~bright)
    if output.suffix == ".ply":
        check(
            "the PLY",
            *(np.frombuffer(b, np.uint8) for b in (output.read_bytes(), mesh.ply(bright))),
        )
    else:
        check("the OBJ", np.loadtxt(output, usecols=4, max_rows=len(bright)), bright)


def ply() -> Iterator[Row]:
    mesh, shuffled = torus(), torus().shuffled()
    source = mesh.noisy_vertices()
    ours, on_shuffled = filter_command(source), filter_command(shuffled.noisy_vertices())
    for each, command in ((mesh, ours), (shuffled, on_shuffled)):
        command()
        check_colors(each, command.output)

    rewrites = rewrite(source, -1), rewrite(source, 1 << 20)
    own, peer, whole, piecewise, unordered = race(ours, meshlab(source), *rewrites, on_shuffled)
    work = f"`filter {STEPS}`, binary PLY"
    yield faster(work, own, "PyMeshLab", peer, 7)
    yield within("the same", own, "reading all its bytes, then writing them", whole, 3)
    yield within("the same", own, "copying them through a 1 MiB buffer", piecewise, 3)
    yield within("the same, faces and vertices shuffled", unordered, "in order", own, 2)

    peak = ours.peak_bytes()
    each_triangle = (peak - source.stat().st_size) / len(mesh.faces)
    result = f"the file + {each_triangle:.0f} bytes a triangle"
    yield Row("its peak memory", f"{peak >> 20} MiB", "", result, "150 bytes", each_triangle <= 150)


def scaling() -> Iterator[Row]:
    small, own, large = race(
        *(filter_command(torus(n).noisy_vertices()) for n in (316, 1000, 3162))
    )
    yield within("the same, 2M triangles", own, "200k triangles", small, 13)
    yield within("the same, 20M triangles", large, "2M triangles", own, 13)
    torus.cache_clear()


def obj() -> Iterator[Row]:
    ours = filter_command(source := torus().noisy_obj())
    own, peer = race(ours, meshlab(source), rounds=3)
    check_colors(torus(), ours.output)
    yield faster(f"`filter {STEPS}`, OBJ", own, "PyMeshLab", peer, 3)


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
    found = Command("filter", source, STEPS).array()[:, 0] > 0
    check("the closing and opening", found, mrmeshnumpy.getNumpyBitSet(steps.result))
    yield faster(f"`filter {STEPS}`, binary PLY", times[0], "MeshLib", times[1])
    yield faster("its compute", times[2], "MeshLib's `expand` and `shrink`", times[3])


def texture() -> Iterator[Row]:
    flags = "--threshold otsu --asf 2"
    model, bare = (filter_command(source, flags) for source in atlas())
    own, flat = race(model, bare)
    yield within(f"`filter {flags}`, GLB, 4096², 144 charts", own, "the bare PNG", flat, 2)
    each = (peak := model.peak_bytes()) / 4096**2
    result = f"{each:.1f} bytes a texel"
    yield Row("its peak memory", f"{peak >> 20} MiB", "", result, "24 bytes", each <= 24)


def batch() -> Iterator[Row]:
    folder = frames(127, 200)
    two, one = race(*(Command("filter", folder, f"--asf 2 --threads {n}", "clean") for n in (2, 1)))
    yield faster("`filter --asf 2`, 200 PLYs of 32k triangles, two threads", two, "one", one, 1.7)


def python() -> Iterator[Row]:
    def rows(work: str, values: Any, **mesh: Any) -> Row:
        report: dict[str, Any] = {}
        call = Peer(lambda: morphomesh.filter(values, "asf 3", report=report, **mesh))
        whole, inner = race(call, lambda: report["seconds"]["graph"] + report["seconds"]["compute"])
        return within(work, whole, "its graph and compute", inner, 1.2)

    mesh = torus()
    yield rows("Python's `filter`, 4096² mask", noisy_mask())
    corners = mesh.corner_paint(0.1)
    yield rows("Python's `filter`, 6M corners", corners, points=mesh.points, faces=mesh.faces)
