"""The keyword options, and the form in which the engine takes them."""

import os
from collections.abc import Mapping, Sequence
from typing import Any, Literal, TypedDict

import numpy as np
from numpy.typing import ArrayLike, NDArray

StrPath = str | os.PathLike[str]
Report = dict[str, Any]
Keywords = list[tuple[str, str]]
Place = int | str | Sequence[float] | NDArray[Any]
Sources = int | str | Sequence[int | str | Sequence[float]] | NDArray[Any]
Ranking = Literal["area", "volume", "dynamics", "altitude"]
Follow = Literal["creases", "none"]
Paint = Literal["labels", "mean", "borders"]


class CommonOptions(TypedDict, total=False):
    """What means the same for arrays and for files."""

    kind: Literal["auto", "binary", "gray", "color", "labels"] | None
    threshold: float | Literal["otsu"] | None
    invert: bool
    background: float | str | None
    channel: int | str | Sequence[int | str] | None
    graph: Literal["auto", "corner", "vertex", "face", "texel", "grid", "points"] | None
    adjacency: int | None
    neighbors: int | None
    metric: Literal["steps", "edges", "surface"] | None
    threads: int | None


class FilterOptions(CommonOptions, total=False):
    asf_order: Literal["close-open", "open-close"] | None
    whole_colors: bool
    keep_values: bool


class ArrayOptions(CommonOptions, total=False):
    mask: ArrayLike | None
    report: Report | None
    channel_axis: int | None


class ArrayCleanOptions(ArrayOptions, total=False):
    padding: int | Literal["all"] | None


class ArrayFilterOptions(ArrayCleanOptions, FilterOptions, total=False):
    inputs: Mapping[str, ArrayLike] | None


class ChunkOptions(FilterOptions, total=False):
    mask: ArrayLike | None
    channel_axis: int | None


class DocumentOptions(CommonOptions, total=False):
    """What chooses a file's data, and how a result goes back."""

    attribute: str | None
    texture: StrPath | Sequence[str] | None
    texture_size: int | str | Sequence[int] | None
    mask: StrPath | None
    weights: str | None
    weld: float | None
    colors: bool
    padding: int | Literal["all"] | None


class DocumentFilterOptions(DocumentOptions, FilterOptions, total=False):
    pass


class CleanBatchOptions(DocumentOptions, total=False):
    """What can be asked of many files at once."""

    texture_format: Literal["png", "jpeg"] | None
    max_elements: int | None
    max_pixels: int | None


class BatchOptions(CleanBatchOptions, FilterOptions, total=False):
    memory: int | str | None
    scratch: StrPath | None


class CleanFileOptions(CleanBatchOptions, total=False):
    in_place: bool
    preview: StrPath | None
    view: str | Sequence[float] | None
    up: str | None
    show: Literal["changes"] | None
    zoom: Place | None
    unlit: bool
    size: int | str | Sequence[int] | None


class FileOptions(CleanFileOptions, BatchOptions, total=False):
    pass


# The options that are true or false.
SWITCHES = frozenset(
    {"colors", "in_place", "invert", "keep_values", "signed", "table", "unlit", "whole_colors"}
)

# As the command's `--threads`.
MOST_THREADS = 1024


def refuse_unknown(options: Mapping[str, object], known: type) -> None:
    """Raises what Python would if the keys of `known` were written out as parameters."""
    names = known.__annotations__.keys()
    if unknown := sorted(options.keys() - names):
        listed = ", ".join(sorted(names))
        raise TypeError(f"unexpected keyword argument {unknown[0]!r}; the options are {listed}")


def spell(value: object) -> str:
    """`value` as the text that its setting is parsed from."""
    if isinstance(value, (np.ndarray, np.generic)):
        value = value.tolist()
    if isinstance(value, (os.PathLike, bytes)):
        return os.fsdecode(value)
    if isinstance(value, Sequence) and not isinstance(value, str):
        return ",".join(spell(item) for item in value)
    return str(int(value) if isinstance(value, bool) else value)


def weld_word(weld: object) -> str:
    return "none" if weld is None else spell(weld)


def keywords(options: Mapping[str, object]) -> Keywords:
    """`options` for the engine. `None` leaves one out, except that it turns welding off."""
    given = []
    for name, value in options.items():
        if name in SWITCHES:
            given.append((name, "true" if value else "false"))
        elif name == "weld":
            given.append((name, weld_word(value)))
        elif value is not None:
            given.append((name, spell(value)))
    return given


def step_keywords(steps: str) -> Keywords:
    if not isinstance(steps, str):
        raise TypeError(f'steps are text such as "close 1, open 1", not {type(steps).__name__}')
    return [("steps", steps)]


def strength_keywords(strength: float) -> Keywords:
    if isinstance(strength, str):
        raise TypeError("strength is a number; clean chooses its own steps, and filter takes yours")
    return keywords({"strength": strength})


def source_keywords(sources: Sources | None) -> Keywords:
    if sources is None:
        return []
    places: Any = sources.tolist() if isinstance(sources, (np.ndarray, np.generic)) else sources
    places = [places] if isinstance(places, (int, str)) else list(places)
    if not places:
        raise ValueError("there are no sources to measure from")
    if np.ravel(places[0]).dtype == np.bool_:
        raise TypeError("sources are indices or positions; give a set of booleans as the values")
    return [("sources", spell(place)) for place in places]


def thread_count(threads: int | None) -> int:
    """The engine's number for `threads`, where 0 stands for all."""
    if threads is not None and not 0 <= threads <= MOST_THREADS:
        raise ValueError(f"threads must be from 1 to {MOST_THREADS}, or 0 for all, not {threads}")
    return threads or 0
