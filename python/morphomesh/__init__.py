"""Mathematical morphology on the surface of 3D meshes, and on images.

>>> import morphomesh, numpy as np
>>> morphomesh.filter(np.array([[1, 1, 0, 1, 1]]), "close 1")
array([[1, 1, 1, 1, 1]])

Keyword options are the command's flags: `threshold="otsu"` is `--threshold otsu`, and `kind` is
`--as`. Bad data or options raise `ValueError`, and file problems `OSError`.
Every call releases the GIL, and none changes its arguments.

`morphomesh.dask` runs on a cluster.
"""

from morphomesh._native import __version__

# The command starts from this package too, and importing NumPy takes longer than most of its jobs.
# Type checkers know this name, so `typing` need not be imported either.
TYPE_CHECKING = False
if TYPE_CHECKING:
    from morphomesh._arrays import Surface, clean, components, distance, filter, segment
    from morphomesh._document import Document, open
    from morphomesh._files import clean_file, filter_file
else:

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        from importlib import import_module

        modules = [import_module(f"{__name__}._{it}") for it in ("arrays", "document", "files")]
        globals()[name] = next(getattr(it, name) for it in modules if hasattr(it, name))
        return globals()[name]

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})


del TYPE_CHECKING

__all__ = [
    "Document",
    "Surface",
    "__version__",
    "clean",
    "clean_file",
    "components",
    "distance",
    "filter",
    "filter_file",
    "open",
    "segment",
]
