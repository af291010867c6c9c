"""Files a second through Dask. Each worker is a process with one thread, on this machine."""

# mypy: allow-untyped-calls

import logging
import sys
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path

from distributed import Client, LocalCluster
from morphomesh.dask import filter_files

from harness import WORK, Contestant, Peer, Row, check, race, writing
from workloads import frames


def on_cluster(client: Client, folder: Path, output: Path) -> Contestant:
    def run() -> None:
        for result in filter_files(folder, output, "asf 2", cluster=client, progress=False):
            if result.error:
                sys.exit(result.error)

    return writing(output, Peer(run))


def cluster() -> Iterator[Row]:
    with ExitStack() as stack:

        def start(workers: int) -> Client:
            local = LocalCluster(
                n_workers=workers,
                threads_per_worker=1,
                host="127.0.0.1",
                dashboard_address=None,
                scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
                silence_logs=logging.ERROR,
            )
            client = Client(stack.enter_context(local))
            stack.enter_context(client)
            return client

        clients, outputs = [start(2), start(1)], [WORK / "two-workers", WORK / "one-worker"]
        # The smallest meshes take no work, so they show what the scheduler can do.
        for side, count, triangles in ((1000, 16, "2M"), (127, 200, "32k"), (4, 200, "32")):
            folder = frames(side, count)
            runs = (on_cluster(c, folder, out) for c, out in zip(clients, outputs, strict=True))
            two, one = race(*runs, rounds=3)
            files = [[file.read_bytes() for file in sorted(out.iterdir())] for out in outputs]
            check("the output of two workers", files[0] == files[1], True)
            work = f"Dask, `asf 2`, PLYs of {triangles} triangles, two workers"
            rates = f"{count / two:.1f} files/s", f"one worker, {count / one:.1f} files/s"
            yield Row(work, *rates, f"{one / two:.2f}x faster")
