"""A mesh or an image from a file, with all else that the file holds."""

from __future__ import annotations

import html
import json
import os
import re
from collections.abc import Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from morphomesh import _native
from morphomesh._convert import flip_v, lend
from morphomesh._options import (
    DocumentFilterOptions,
    DocumentOptions,
    Follow,
    Keywords,
    Paint,
    Place,
    Ranking,
    Report,
    Sources,
    StrPath,
    keywords,
    refuse_unknown,
    source_keywords,
    spell,
    step_keywords,
    strength_keywords,
    thread_count,
)

if TYPE_CHECKING:
    from typing_extensions import Unpack

# Of the picture and the page in a notebook.
PICTURE_SIZE = 600


def open(
    path: StrPath,
    *,
    max_elements: int | None = None,
    max_pixels: int | None = None,
    threads: int | None = None,
) -> Document:
    """Reads a mesh or an image. A mesh's textures are read when they are needed."""
    limits = keywords({"max_elements": max_elements, "max_pixels": max_pixels})
    name = os.fsdecode(path)
    return Document(_native.Document(name, limits, thread_count(threads)), Path(name))


class Document:
    """What `open` gives. It never changes: an operation gives a new document with its result.

    A call that names no `attribute` or `texture` means the current data: at first what the command
    would choose, and then the latest result.

    Attributes:
        file: The file that was read.
        report: What `--json` prints about the operation that made this document.
        table: That operation's table as CSV, if it was given `table=True`.
    """

    def __init__(self, native: _native.Document, file: Path) -> None:
        self._native = native
        self.file = file
        self.report: Report | None = None
        self.table: str | None = None

    @cached_property
    def info(self) -> Report:
        """What `morphomesh info --json` prints."""
        return dict(json.loads(self._native.info()))

    @property
    def attributes(self) -> list[str]:
        """The names that `attribute` takes, such as `face:label`."""
        return [name for name, is_texture in self._native.entries() if not is_texture]

    @property
    def textures(self) -> list[str]:
        """The names that `texture` takes, such as `base-color`."""
        return [name for name, is_texture in self._native.entries() if is_texture]

    @property
    def points(self) -> NDArray[np.float64] | None:
        """The vertices' positions as a viewer places them; `None` for an image."""
        return None if self._mesh is None else self._mesh[0]

    @property
    def faces(self) -> NDArray[np.uint32] | None:
        """Triangles as (m, 3); or, if there are `face_sizes`, all corners in a row."""
        if self._mesh is None:
            return None
        return self._mesh[1].reshape(-1, 3) if self.face_sizes is None else self._mesh[1]

    @property
    def face_sizes(self) -> NDArray[np.uint32] | None:
        """The number of corners of each face; `None` if all are triangles."""
        sizes = None if self._mesh is None else self._mesh[2]
        return None if sizes is None else _read_only(sizes)

    @cached_property
    def uv(self) -> NDArray[np.float64] | None:
        """The first UVs, a pair for each corner, with (0, 0) at a texture's bottom left."""
        pairs = None if self._mesh is None else self._mesh[3]
        return None if pairs is None else _read_only(flip_v(pairs))

    @cached_property
    def _mesh(self) -> _native._MeshArrays | None:
        return self._native.arrays()

    def values(
        self, attribute: str | None = None, *, texture: StrPath | None = None
    ) -> NDArray[Any]:
        """The data, read-only: an image, a texture, or a row for each vertex, face or corner."""
        choice = keywords({"attribute": attribute, "texture": texture})
        return _read_only(self._native.values(choice))

    def with_values(
        self,
        values: ArrayLike,
        attribute: str | None = None,
        *,
        texture: StrPath | None = None,
        padding: int | Literal["all"] | None = None,
    ) -> Document:
        """The document with `values` for its data. They are rounded and clipped to its type."""
        choice = keywords({"attribute": attribute, "texture": texture, "padding": padding})
        return Document(self._native.with_values(choice, lend(values)), self.file)

    def with_attribute(
        self,
        name: str,
        values: ArrayLike,
        *,
        graph: Literal["auto", "corner", "vertex", "face"] = "auto",
    ) -> Document:
        """The document with a new attribute: a number for each vertex, face or corner.

        If two of those counts are equal, `graph` decides, and else vertices come first.
        """
        if not re.fullmatch(r"[A-Za-z_]\w*", name, re.ASCII):
            raise ValueError(f"an attribute's name is letters, digits and _, not {name!r}")
        if np.ndim(values) != 1:
            raise ValueError(f"a new attribute has the shape (n,), not {np.shape(values)}")
        if any(_bare(name) == _bare(known) for known in self.attributes):
            raise ValueError(f"there is an attribute {name!r} already; set it with with_values")
        native = self._native.with_attribute(name, keywords({"graph": graph}), lend(values))
        return Document(native, self.file)

    def filter(self, steps: str = "", **options: Unpack[DocumentFilterOptions]) -> Document:
        """As `morphomesh filter`."""
        refuse_unknown(options, DocumentFilterOptions)
        return self._run("filter", step_keywords(steps), options)

    def clean(self, strength: float = 1, **options: Unpack[DocumentOptions]) -> Document:
        """As `morphomesh clean`. The `flags` and `reasons` in `report` say what it chose."""
        refuse_unknown(options, DocumentOptions)
        return self._run("clean", strength_keywords(strength), options)

    def distance(
        self,
        *,
        sources: Sources | None = None,
        signed: bool = False,
        range: Sequence[float] | None = None,
        **options: Unpack[DocumentOptions],
    ) -> Document:
        """As `morphomesh distance`, where `sources` are the places of `--from`."""
        refuse_unknown(options, DocumentOptions)
        return self._run(
            "distance", source_keywords(sources), {"signed": signed, "range": range, **options}
        )

    def components(self, *, table: bool = False, **options: Unpack[DocumentOptions]) -> Document:
        """As `morphomesh components`."""
        refuse_unknown(options, DocumentOptions)
        return self._run("components", [], {"table": table, **options})

    def segment(
        self,
        *,
        regions: int | None = None,
        by: Ranking | None = None,
        alpha: float | None = None,
        markers: StrPath | None = None,
        follow: Follow | None = None,
        paint: Paint = "labels",
        color: str | None = None,
        table: bool = False,
        **options: Unpack[DocumentOptions],
    ) -> Document:
        """As `morphomesh segment`, by one of `regions`, `alpha` and `markers`."""
        refuse_unknown(options, DocumentOptions)
        own = {"regions": regions, "by": by, "alpha": alpha, "paint": paint, "color": color}
        more = {"markers": markers, "follow": follow, "table": table}
        return self._run("segment", keywords(own), {**more, **options})

    def path(
        self,
        start: Place,
        end: Place,
        *,
        via: Sequence[Place] = (),
        cost: Literal["length", "contour"] = "length",
        color: str | None = None,
        table: bool = False,
        **options: Unpack[DocumentOptions],
    ) -> Document:
        """As `morphomesh path`. The path's length is in `report`, and its elements in `table`."""
        refuse_unknown(options, DocumentOptions)
        stops = [("place", spell(place)) for place in (start, *via, end)]
        return self._run("path", stops, {"cost": cost, "color": color, "table": table, **options})

    def save(
        self,
        path: StrPath,
        *,
        in_place: bool = False,
        texture_format: Literal["png", "jpeg"] | None = None,
        threads: int | None = None,
    ) -> Report:
        """Writes the document in the format of the extension; a `.npy` gets the current data.

        Returns a dict with the files as `outputs`, and `notes` on what the format left behind.
        """
        settings = keywords({"in_place": in_place, "texture_format": texture_format})
        outputs, notes = self._native.save(os.fsdecode(path), settings, thread_count(threads))
        return {"outputs": [os.fsdecode(output) for output in outputs], "notes": notes}

    def to_png(
        self,
        attribute: str | None = None,
        *,
        texture: StrPath | None = None,
        kind: Literal["auto", "binary", "gray", "color", "labels"] | None = None,
        view: str | Sequence[float] | None = None,
        up: str | None = None,
        size: int | str | Sequence[int] | None = None,
        zoom: Place | None = None,
        unlit: bool = False,
    ) -> bytes:
        """The picture that `morphomesh render` draws, as the bytes of a PNG file."""
        choice = {"attribute": attribute, "texture": texture, "kind": kind}
        shot = {"view": view, "up": up, "size": size, "zoom": zoom, "unlit": unlit}
        return self._native.png(keywords({**choice, **shot}))

    def to_html(
        self,
        attribute: str | None = None,
        *,
        texture: StrPath | None = None,
        kind: Literal["auto", "binary", "gray", "color", "labels"] | None = None,
        view: str | Sequence[float] | None = None,
        up: str | None = None,
    ) -> str:
        """A page for a browser: the latest result before and after, or else the data."""
        choice = {"attribute": attribute, "texture": texture, "kind": kind}
        return self._native.html(keywords({**choice, "view": view, "up": up}), False)

    def _repr_html_(self) -> str:
        page = html.escape(self._native.html([], True))
        style = f"width: 100%; height: {PICTURE_SIZE}px; border: 0"
        frame = f'title="morphomesh" sandbox="allow-scripts" style="{style}"'
        return f'<iframe {frame} srcdoc="{page}"></iframe>'

    def _repr_png_(self) -> bytes:
        return self.to_png(size=PICTURE_SIZE)

    def __repr__(self) -> str:
        names = ", ".join(self.attributes + self.textures)
        return f"<morphomesh.Document {str(self.file)!r}{names and ': '}{names}>"

    def _run(self, task: str, own: Keywords, options: Mapping[str, Any]) -> Document:
        options = dict(options)
        for name in ("mask", "markers"):
            if not isinstance(options.get(name), (str, os.PathLike, type(None))):
                raise TypeError(f"{name} is a name or a file; add an array with with_attribute")
        threads = thread_count(options.pop("threads", None))
        native, report, table = self._native.run(task, own + keywords(options), threads)
        result = Document(native, self.file)
        result.report, result.table = json.loads(report), table
        return result


def _bare(name: str) -> str:
    """`name` without what the choice of an attribute passes over."""
    return name.rpartition(":")[2].lstrip("_").lower()


def _read_only(array: NDArray[Any]) -> NDArray[Any]:
    array.flags.writeable = False
    return array
