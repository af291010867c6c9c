"""The keyword options, and the command's flags that they stand for."""

import os
from collections.abc import Mapping, Sequence
from typing import Any, Literal, TypedDict

import numpy as np
from numpy.typing import ArrayLike

from morphomesh import _native

StrPath = str | os.PathLike[str]
Report = dict[str, Any]


class CommonOptions(TypedDict, total=False):
    """What means the same for arrays and for files."""

    kind: Literal["auto", "binary", "gray", "color", "labels"] | None
    threshold: float | Literal["otsu"] | None
    invert: bool
    background: float | str | None
    channel: int | str | Sequence[int | str] | None
    graph: Literal["auto", "corner", "vertex", "face", "texel", "grid"] | None
    adjacency: int | None
    metric: Literal["steps", "edges", "surface"] | None
    threads: int | None


class FilterOptions(CommonOptions, total=False):
    asf_order: Literal["close-open", "open-close"] | None


class ArrayOptions(CommonOptions, total=False):
    mask: ArrayLike | None
    report: Report | None


class ArrayFilterOptions(ArrayOptions, FilterOptions, total=False):
    pass


class ChunkOptions(FilterOptions, total=False):
    mask: ArrayLike | None


class BatchOptions(FilterOptions, total=False):
    """What can be asked of many files at once."""

    attribute: str | None
    texture: StrPath | None
    mask: StrPath | None
    weights: str | None
    weld: float | None
    colors: bool
    padding: int | Literal["all"] | None
    texture_format: Literal["png", "jpeg"] | None
    memory: int | str | None
    scratch: StrPath | None
    max_elements: int | None
    max_pixels: int | None


class FileOptions(BatchOptions, total=False):
    in_place: bool
    preview: StrPath | None
    view: str | Sequence[float] | None
    up: str | None
    size: int | str | Sequence[int] | None


# The flags that take no value.
SWITCHES = frozenset({"colors", "in_place", "invert", "signed"})

# As the command's `--threads`.
MOST_THREADS = 1024


def refuse_unknown(options: Mapping[str, object], known: type) -> None:
    """Raises what Python would if the keys of `known` were written out as parameters."""
    names = known.__annotations__.keys()
    if unknown := sorted(options.keys() - names):
        listed = ", ".join(sorted(names))
        raise TypeError(f"unexpected keyword argument {unknown[0]!r}; the options are {listed}")


def flag_name(option: str) -> str:
    return "--as" if option == "kind" else "--" + option.replace("_", "-")


def spell(value: object) -> str:
    """`value` as the command line has it."""
    if isinstance(value, (np.ndarray, np.generic)):
        value = value.tolist()
    if isinstance(value, (os.PathLike, bytes)):
        return os.fsdecode(value)
    if isinstance(value, Sequence) and not isinstance(value, str):
        return ",".join(spell(item) for item in value)
    return str(int(value) if isinstance(value, bool) else value)


def weld_word(weld: object) -> str:
    return "none" if weld is None else spell(weld)


def flags(options: Mapping[str, object]) -> list[str]:
    """`options` as flags. `None` leaves one out, except that it turns welding off."""
    given = []
    for name, value in options.items():
        if name in SWITCHES:
            given += [flag_name(name)] if value else []
        elif name == "weld":
            given.append(f"--weld={weld_word(value)}")
        elif value is not None:
            given.append(f"{flag_name(name)}={spell(value)}")
    return given


def step_flags(steps: str) -> list[str]:
    if not isinstance(steps, str):
        raise TypeError(f'steps are text such as "close 1, open 1", not {type(steps).__name__}')
    return _native.step_flags(steps)


def thread_count(threads: int | None) -> int:
    """The engine's number for `threads`, where 0 stands for all."""
    if threads is not None and not 0 <= threads <= MOST_THREADS:
        raise ValueError(f"threads must be from 1 to {MOST_THREADS}, or 0 for all, not {threads}")
    return threads or 0


def array_command(command: str, given: Sequence[str]) -> list[str]:
    """The command line for a job on arrays. Its two file names are never opened."""
    return ["morphomesh", command, "values.npy", "--output=result.npy", *given]
