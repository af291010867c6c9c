"""Runs the benchmarks, checks their results against the peers', and prints their rows."""

import argparse
import os
import shutil
import sys
import time
from collections.abc import Callable, Iterator

import cluster
import commands
import cuts
import lengths
import morphology
import plots
import points
import regions
import repairs
import scale
import table
import textures
import vertices
from harness import OUT, ROOT, Command, Row, check, race
from workloads import image_file, noisy_mask, photograph, torus

Group = Callable[[], Iterator[Row]]


def threads() -> Iterator[Row]:
    """Draws time against threads. It adds no row."""
    corners, photo = torus().with_corners, image_file("photo-2048", lambda: photograph(2048))
    jobs = {
        "--area-open 100, 2048² photograph": ("filter", photo, "--area-open 100"),
        "--asf 3, 6M corners": ("filter", corners(0.1), "--asf 3"),
        "components, 6M corners": ("components", corners(0.1), ""),
        "distance, 6M corners": ("distance", corners(0), ""),
        "--asf 3, 4096² mask": ("filter", image_file("mask", noisy_mask), "--asf 3"),
    }
    counts = [n for n in (1, 2, 4, 8, 16, 32, 64) if n <= 2 * (os.cpu_count() or 1)]
    lines = {}
    for name, (verb, source, flags) in jobs.items():
        runs = [Command(verb, source, f"{flags} --threads {n}") for n in counts]
        lines[name] = race(*(run.compute for run in runs), rounds=3)
        for run in runs[1:]:
            check(f"{name} on several threads", run.array(), runs[0].array())
    plots.lines("threads", f"Compute on {os.cpu_count()} cores", "threads", counts, lines)
    yield from ()


SECTIONS: dict[str, list[Group]] = {
    "Whole commands on colours": [
        *(textures.color_asf, textures.despeckle, textures.padding, repairs.repairs),
        *(textures.scan_lengths, textures.sliver_lengths, textures.dense_lengths),
        *(vertices.color_ply, vertices.vertex_lengths),
        *(scale.twelve_textures, scale.many_textures),
    ],
    "Whole commands on two values and gray": [
        *(commands.ply, commands.scaling, commands.obj, commands.meshlib, commands.texture),
        *(commands.batch, regions.out_of_core, commands.python, cluster.cluster),
    ],
    "Compute": [
        *(morphology.corners, morphology.distance, morphology.sizes, morphology.mask),
        *(morphology.gray, morphology.quality, regions.components, regions.area, regions.segment),
        *(vertices.label_steps, cuts.two_values, cuts.many_labels, points.clouds),
        *(lengths.edges, lengths.widths, lengths.surface, lengths.sphere),
        *(lengths.brushes, lengths.gaps, threads),
    ],
}
NAMES = {section: [group.__name__ for group in groups] for section, groups in SECTIONS.items()}


def measure(group: Group, write: bool) -> None:
    shutil.rmtree(OUT, ignore_errors=True)
    OUT.mkdir(parents=True)
    rows: list[Row] = []
    for row in group():
        rows.append(row if row.data or not rows else row.on(rows[-1].data))
        print(rows[-1], flush=True)
    if write:
        table.keep(group.__name__, rows)
        table.publish(NAMES)
        for plot in OUT.glob("time-by-*.png"):
            shutil.copy(plot, ROOT / "docs" / "images")


def main() -> None:
    groups = {group.__name__: group for section in SECTIONS.values() for group in section}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("groups", nargs="*", help=f"any of {', '.join(groups)} (default: all)")
    parser.add_argument("--write", action="store_true", help="renew their rows in the manual")
    args = parser.parse_args()
    if set(args.groups) - set(groups):
        parser.error(f"the groups are {', '.join(groups)}")

    print(table.HEADER)
    failed = []
    for name in args.groups or groups:
        start = time.perf_counter()
        try:
            measure(groups[name], args.write)
        except SystemExit as error:
            # One wrong result should not cost the figures of the other groups.
            failed.append(f"{name}: {error}")
            print(failed[-1], file=sys.stderr)
        print(f"{name} took {time.perf_counter() - start:.0f} s", file=sys.stderr)
    if failed:
        sys.exit("\n".join(["These groups failed, and keep their old rows:", *failed]))


if __name__ == "__main__":
    main()
