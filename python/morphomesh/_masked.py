"""NumPy's masked arrays: what they hide is no data, as NaN is.

`axes` says how many of an array's axes are not channels.
"""

# mypy: allow-untyped-calls

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray


def hidden_elements(values: NDArray[Any], axes: int) -> NDArray[np.bool_]:
    """Where any channel is hidden."""
    return np.asarray(np.ma.getmaskarray(values).any(axis=tuple(range(axes, values.ndim))))


def is_set(mask: ArrayLike) -> NDArray[np.bool_]:
    """Where a mask of one channel is neither zero nor NaN."""
    array = np.ma.filled(mask, 0)
    return np.asarray((array > 0) | (array < 0))


def plain_markers(markers: ArrayLike, background: float | str | None) -> ArrayLike:
    """`markers`, blank where they are hidden."""
    blank = 0 if background is None or isinstance(background, str) else background
    return np.asarray(np.ma.filled(markers, blank))


def split_masked(
    values: NDArray[Any], mask: ArrayLike | None, axes: int
) -> tuple[NDArray[Any], ArrayLike | None]:
    """Plain values, and `mask` less what they hid."""
    mask = None if mask is None else np.ma.filled(mask, 0)
    if not np.ma.is_masked(values):
        return np.asarray(values), mask
    shown = ~hidden_elements(values, axes)
    if mask is not None and np.shape(mask) != shown.shape:
        raise ValueError(f"for these masked values, the mask must have the shape {shown.shape}")
    # What is hidden is often a filler, which must not count as one more value.
    plain = np.array(values)
    plain[~shown] = plain[np.unravel_index(shown.argmax(), shown.shape)]
    return plain, shown if mask is None else shown & is_set(mask)


def remask(result: NDArray[Any], values: NDArray[Any], axes: int, is_data: bool) -> NDArray[Any]:
    """`result`, hidden where `values` are, if it lies on the same elements."""
    if not isinstance(values, np.ma.MaskedArray) or result.shape[:axes] != values.shape[:axes]:
        return result
    hidden = hidden_elements(values, axes)
    masked: NDArray[Any] = np.ma.array(result, fill_value=values.fill_value if is_data else None)
    masked[hidden] = values[hidden] if is_data else np.ma.masked
    if is_data:
        # Assigning hidden elements does not copy what lies under them.
        result[hidden] = values.data[hidden]
    return masked
