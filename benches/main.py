"""Runs the benchmarks, checks their results against the peers', and prints one table."""

import argparse
import os
import re
import shutil
from collections.abc import Callable, Iterator
from pathlib import Path

import cluster
import commands
import cuts
import lengths
import morphology
import plots
import points
import regions
import repairs
from harness import ROOT, WORK, Command, Row, race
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
    lines = {
        name: race(*(Command(verb, source, f"{flags} --threads {n}").compute for n in counts))
        for name, (verb, source, flags) in jobs.items()
    }
    plots.lines("threads", f"Compute on {os.cpu_count()} cores", "threads", counts, lines)
    yield from ()


SECTIONS: dict[str, list[Group]] = {
    "Whole commands": [
        *(commands.ply, commands.scaling, commands.obj, commands.meshlib, commands.texture),
        *(repairs.repairs, commands.batch, regions.out_of_core, commands.python, cluster.cluster),
    ],
    "Compute": [
        *(morphology.corners, morphology.distance, morphology.sizes, morphology.mask),
        *(morphology.gray, morphology.quality, regions.components, regions.area, regions.segment),
        *(cuts.two_values, cuts.many_labels, points.clouds),
        *(lengths.edges, lengths.widths, lengths.surface, lengths.brushes, threads),
    ],
}


def machine() -> str:
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    return f"Measured on {os.cpu_count()} cores of {model[1] if model else os.uname().machine}."


def write_docs(table: list[str]) -> None:
    page = ROOT / "docs" / "performance.md"
    before, _, after = page.read_text().split("<!-- table -->")
    page.write_text("<!-- table -->".join([before, "\n" + "\n".join(table) + "\n", after]))
    for plot in WORK.glob("time-by-*.png"):
        shutil.copy(plot, ROOT / "docs" / "images")


def main() -> None:
    names = [group.__name__ for groups in SECTIONS.values() for group in groups]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("groups", nargs="*", help=f"any of {', '.join(names)} (default: all)")
    parser.add_argument("--write", action="store_true", help="update docs/performance.md")
    args = parser.parse_args()
    if set(args.groups) - set(names) or (args.groups and args.write):
        parser.error(f"give --write, or groups out of {', '.join(names)}")

    table = [machine(), "", "| work | morphomesh | against | result | target |", "|---" * 5 + "|"]
    print(*table, sep="\n")
    for section, groups in SECTIONS.items():
        table.append(f"| **{section}** | | | | |")
        for group in groups:
            for row in group() if group.__name__ in (args.groups or names) else ():
                table.append(str(row))
                print(row, flush=True)
    if args.write:
        write_docs(table)


if __name__ == "__main__":
    main()
