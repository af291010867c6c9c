"""Files per second through `morphomesh.dask.filter_files`, with one worker and with two.

Run it as `python benches/cluster.py`. Each worker is a process with one thread, on this machine.
The tiny meshes take almost no work, so their row shows what the scheduler and the client can do.
"""

# mypy: allow-untyped-calls

import hashlib
import logging
import shutil
import tempfile
import time
from pathlib import Path

import numpy as np
from distributed import Client, LocalCluster
from morphomesh.dask import filter_files

STEPS = "asf 2, despeckle 20"
# The rings of each torus, and how many files of it.
BATCHES = [(500, 16), (100, 100), (4, 200)]
REPEATS = 2


def noisy_torus(rings: int) -> bytes:
    """A binary PLY of 2 * rings² triangles, with gray stripes and a tenth of noise."""
    i, j = np.divmod(np.arange(rings * rings), rings)
    u, v = 2 * np.pi * i / rings, 2 * np.pi * j / rings
    random = np.random.default_rng(0)
    vertices = np.zeros(len(i), [("position", "<f4", 3), ("value", "u1")])
    radius = 2 + np.cos(v)
    vertices["position"] = np.column_stack([radius * np.cos(u), radius * np.sin(u), np.sin(v)])
    stripes = np.where(np.sin(5 * u + 2 * v) > 0, 200, 50)
    vertices["value"] = np.where(
        random.random(len(i)) < 0.1, random.integers(256, size=len(i)), stripes
    )

    a, b, c, d = (
        (i + di) % rings * rings + (j + dj) % rings for di, dj in [(0, 0), (1, 0), (1, 1), (0, 1)]
    )
    faces = np.zeros(2 * len(i), [("size", "u1"), ("corners", "<i4", 3)])
    faces["size"], faces["corners"] = 3, np.column_stack([a, b, c, a, c, d]).reshape(-1, 3)
    header = (
        f"ply\nformat binary_little_endian 1.0\nelement vertex {len(vertices)}\n"
        "property float x\nproperty float y\nproperty float z\nproperty uchar value\n"
        f"element face {len(faces)}\nproperty list uchar int vertex_indices\nend_header\n"
    )
    return header.encode() + vertices.tobytes() + faces.tobytes()


def write_batch(folder: Path, rings: int, count: int) -> None:
    folder.mkdir()
    mesh = noisy_torus(rings)
    for number in range(count):
        (folder / f"{number}.ply").write_bytes(mesh)


def best_seconds(client: Client, folder: Path, digests: set[bytes]) -> float:
    """Times the batch in `folder`, and adds the digests of its outputs to `digests`."""
    output, times = folder.with_name("output"), []
    for _ in range(REPEATS):
        start = time.perf_counter()
        results = filter_files(folder, output, STEPS, cluster=client, progress=False)
        times.append(time.perf_counter() - start)
        for result in results:
            if result.error:
                raise SystemExit(result.error)
            digests.add(hashlib.sha1(result.output.read_bytes()).digest())
        shutil.rmtree(output)
    return min(times)


def main() -> None:
    seconds: dict[tuple[int, int], float] = {}
    digests: set[bytes] = set()
    with (
        tempfile.TemporaryDirectory() as scratch,
        LocalCluster(
            n_workers=1,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            silence_logs=logging.ERROR,
        ) as cluster,
        Client(cluster) as client,
    ):
        for rings, count in BATCHES:
            write_batch(Path(scratch, str(rings)), rings, count)
        for workers in (1, 2):
            cluster.scale(workers)
            client.wait_for_workers(workers)
            for rings, _ in BATCHES:
                seconds[rings, workers] = best_seconds(client, Path(scratch, str(rings)), digests)
    if len(digests) != len(BATCHES):
        raise SystemExit("equal inputs gave different outputs")

    print("| triangles | files | files/s, 1 worker | files/s, 2 | speed-up | MB/s read, 2 |")
    print("|--:|--:|--:|--:|--:|--:|")
    for rings, count in BATCHES:
        one, two = (count / seconds[rings, workers] for workers in (1, 2))
        megabytes = two * len(noisy_torus(rings)) / 1e6
        cells = f"{one:.1f} | {two:.1f} | {two / one:.2f}x | {megabytes:.1f}"
        print(f"| {2 * rings**2:,} | {count} | {cells} |")


if __name__ == "__main__":
    main()
