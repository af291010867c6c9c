"""Files a second through Dask. Each worker is a process with one thread, on this machine."""

# mypy: allow-untyped-calls

import logging
import sys
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path

from distributed import Client, LocalCluster
from morphomesh.dask import filter_files

from checks import check_frames
from harness import OUT, Contestant, Peer, Row, few_runs, race, writing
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

        clients, outputs = [start(2), start(1)], [OUT / "two-workers", OUT / "one-worker"]
        # The smallest meshes take no work, so they show what the scheduler can do.
        for side, count, triangles in ((1000, 16, "2M"), (127, 200, "32k"), (4, 200, "32")):
            folder = frames(side, count)
            runs = (on_cluster(c, folder, out) for c, out in zip(clients, outputs, strict=True))
            two, one = race(*runs, rounds=3)
            for output in outputs:
                check_frames(side, count, output)
            rates = [f"{count / each:.1f} files/s{few_runs(each)}" for each in (two, one)]
            work, data = (
                "Dask, `asf 2`, PLYs, two workers",
                f"two-valued, tori of {triangles} triangles",
            )
            yield Row(work, rates[0], f"one worker, {rates[1]}", f"{one / two:.2f}x faster", data)
