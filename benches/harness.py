"""Runs contestants in turn, and turns their times into rows of the table."""

import itertools
import json
import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

ROOT = Path(__file__).resolve().parent.parent
WORK = Path(os.environ.get("BENCH_WORK", ROOT / "target" / "bench")).resolve()
COMMAND = os.environ.get("MORPHOMESH", str(ROOT / "target" / "release" / "morphomesh"))
OUT = WORK / "timed"
"""The results of the group that is running."""
ROUNDS = int(os.environ.get("ROUNDS", "5"))
SHORTEST_RACE = float(os.environ.get("SHORTEST_RACE", "2"))
"""In seconds. Quick contestants suffer most from noise, so they get more rounds."""
PATIENCE = float(os.environ.get("PATIENCE", "4"))
"""In seconds. A contestant whose runs have taken this long in all gets no more rounds."""

Contestant = Callable[[], float]
"""Does the work once, and returns the seconds that count."""


@dataclass(frozen=True)
class Row:
    work: str
    ours: str
    against: str = ""
    result: str = ""
    data: str = ""
    """The kind of values and what they lie on. If empty, it is that of the row above."""

    def on(self, data: str) -> "Row":
        return replace(self, data=data)

    def __str__(self) -> str:
        return f"| {self.work} | {self.data} | {self.ours} | {self.against} | {self.result} |"


class Median(float):
    """Seconds, which remember how many runs they are the median of."""

    runs: int

    @classmethod
    def of(cls, times: list[float]) -> "Median":
        median = cls(statistics.median(times))
        median.runs = len(times)
        return median


def few_runs(seconds: float) -> str:
    runs = seconds.runs if isinstance(seconds, Median) else 0
    return {1: " (one run)", 2: " (two runs)"}.get(runs, "")


def duration(seconds: float) -> str:
    text = f"{seconds:.2f} s" if seconds >= 0.9995 else f"{seconds * 1e3:.3g} ms"
    return text + few_runs(seconds)


def faster(work: str, ours: float, peer: str, theirs: float) -> Row:
    ratio = theirs / ours
    result = f"{ratio:.2f}x faster" if ratio >= 1 else f"{1 / ratio:.2f}x slower"
    return Row(work, duration(ours), f"{peer}, {duration(theirs)}", result)


def within(work: str, ours: float, other: str, theirs: float) -> Row:
    return Row(
        work, duration(ours), f"{other}, {duration(theirs)}", f"{ours / theirs:.2f}x the time"
    )


def peak_memory(peak: int, result: str) -> Row:
    return Row("its peak memory", f"{peak >> 20} MiB", "", result)


def race(*contestants: Contestant, rounds: int = ROUNDS) -> list[float]:
    """The median of each one's times. They take turns, so that noise hits all alike."""
    times: list[list[float]] = [[] for _ in contestants]
    spent, end = [0.0] * len(contestants), time.perf_counter() + SHORTEST_RACE
    for done in itertools.count(1):
        for n, contestant in enumerate(contestants):
            if done == 1 or spent[n] < PATIENCE:
                start = time.perf_counter()
                times[n].append(contestant())
                spent[n] += time.perf_counter() - start
        if min(spent) >= PATIENCE or (done >= min(rounds, ROUNDS) and time.perf_counter() >= end):
            break
    return [Median.of(each) for each in times]


def require(claim: str, holds: object) -> None:
    if not holds:
        sys.exit(f"wrong result: it is not true that {claim}")


def check(what: str, ours: ArrayLike, theirs: ArrayLike) -> None:
    if not np.array_equal(np.ravel(ours), np.ravel(theirs)):
        sys.exit(f"wrong result: {what} differs from its peer's")


def same_regions(what: str, ours: ArrayLike, theirs: ArrayLike) -> None:
    """Checks that two labellings differ only in their numbers."""

    def by_appearance(labels: ArrayLike) -> ArrayLike:
        _, first, inverse = np.unique(np.ravel(labels), return_index=True, return_inverse=True)
        return np.asarray(first[inverse])

    check(what, by_appearance(ours), by_appearance(theirs))


class Peer:
    """A function as a contestant. It keeps its last result."""

    def __init__(self, work: Callable[[], Any]) -> None:
        self.work = work
        self.result: Any = None

    def __call__(self) -> float:
        self.result = None
        start = time.perf_counter()
        self.result = self.work()
        return time.perf_counter() - start


class Command:
    """A run of the command as a contestant, timed from its start to its exit."""

    numbers = itertools.count()

    def __init__(
        self, verb: str, source: Path, flags: str, output: str = "", suffix: str = ".npy"
    ) -> None:
        """Without an `output` it writes a file of its own, so what was timed can be checked."""
        self.output = WORK / output if output else OUT / f"{next(self.numbers)}{suffix}"
        self.output.parent.mkdir(parents=True, exist_ok=True)
        self.args = [COMMAND, verb, str(source), "-o", str(self.output), *flags.split(), "--json"]
        self.report: dict[str, Any] = {}

    def __call__(self) -> float:
        remove(self.output)
        start = time.perf_counter()
        done = subprocess.run(self.args, capture_output=True, text=True)
        seconds = time.perf_counter() - start
        if done.returncode != 0:
            sys.exit(done.stderr)
        self.report = json.loads(done.stdout.splitlines()[0])
        return seconds

    def phases(self, *names: str) -> float:
        self()
        return float(sum(self.report["seconds"][name] for name in names))

    def compute(self) -> float:
        return self.phases("compute")

    def graph_and_compute(self) -> float:
        return self.phases("graph", "compute")

    def array(self) -> Any:
        """The result of the last run, or of a first one."""
        if not self.report:
            self()
        return np.load(self.output)

    def peak_bytes(self) -> int:
        # A child starts out with its parent's peak, so a small process stands in between.
        script = (
            "import resource, subprocess, sys;"
            "subprocess.run(sys.argv[1:], check=True, capture_output=True);"
            "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
        )
        peak = int(subprocess.check_output([sys.executable, "-S", "-c", script, *self.args]))
        return peak if sys.platform == "darwin" else peak * 1024


def on_two_threads(two: Command, one: Command) -> Row:
    """A race of its own, since whichever of the two followed a slow peer would start cold."""
    both, single = race(two.compute, one.compute)
    check("the result of one thread", one.array(), two.array())
    return faster("the same, two threads", both, "one", single)


def remove(path: Path) -> None:
    """Replacing a file costs more than writing one, so every contestant starts without it."""
    for file in path.iterdir() if path.is_dir() else [path]:
        file.unlink(missing_ok=True)


def writing(output: Path, peer: Contestant) -> Contestant:
    def run() -> float:
        remove(output)
        return peer()

    return run
