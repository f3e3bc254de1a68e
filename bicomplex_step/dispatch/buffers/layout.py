# cython: annotation_typing=False, binding=False
"""Where an array lies in memory, so that a view can find its place in a copy of its base."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.lib.array_utils import byte_bounds
from numpy.typing import NDArray

from bicomplex_step.dispatch.buffers import memory

memory.connect()


def _offset(view: NDArray[Any], base: NDArray[Any]) -> int:
    lowest = memory.address(base)
    for axis in range(memory.ndim(base) if memory.size(base) else 0):
        lowest += min(0, memory.stride(base, axis)) * (memory.length(base, axis) - 1)
    return memory.address(view) - lowest


def is_basic(key: object) -> bool:
    """Say whether a key is of integers and slices, so that it gives a view or one element."""
    if type(key) is not tuple:
        return (
            type(key) is int
            or type(key) is slice
            or key is None
            or key is Ellipsis
            or type(key) is np.intp
        )
    for item in key:
        if type(item) is tuple or not is_basic(item):
            return False
    return True


def repeats(array: NDArray[Any]) -> bool:
    """Say whether elements share their memory, as broadcast ones do."""
    strides = array.strides
    return 0 in strides and any(n > 1 and not s for n, s in zip(array.shape, strides, strict=True))


def _twin(array: NDArray[Any]) -> NDArray[Any]:
    """Return new memory with the same shape, type and strides."""
    if array.flags.forc:
        return np.empty_like(array)
    low, high = byte_bounds(array)
    buffer = np.empty(high - low, np.uint8)
    return np.ndarray(array.shape, array.dtype, buffer, _offset(array, array), array.strides)


def laid_out(template: NDArray[Any], part: Any) -> NDArray[Any]:
    """Copy a number or an array into new memory with the template's type and layout."""
    width = memory.width(template)
    if width and memory.in_c_order(template):
        copy = memory.empty_like(template, width)
        if part is template:
            memory.copy(memory.address(copy), memory.address(part), width * memory.size(copy))
            return copy
        if type(part) is float and part == 0:
            memory.clear(memory.address(copy), width * memory.size(copy))
            return copy
    else:
        copy = np.empty_like(template) if repeats(template) else _twin(template)
    copy[...] = part
    return copy


def same_place(view: NDArray[Any], base: NDArray[Any], new_base: NDArray[Any]) -> NDArray[Any]:
    """Return what is to ``new_base``, a copy of ``base``, as ``view`` is to ``base``."""
    buffer = new_base.ravel("K") if new_base.base is None else new_base.base
    found = np.ndarray(view.shape, view.dtype, buffer, _offset(view, base), view.strides)
    # A base is read-only just until it is copied, and its views with it.
    is_writable = memory.is_writable(view) or not (memory.is_writable(base) or repeats(view))
    if is_writable != memory.is_writable(found):
        found.flags.writeable = is_writable
    return found


def twins(array: NDArray[Any], count: int) -> NDArray[Any]:
    """Return zeros in so many rows, each laid out as the array is."""
    array = np.empty_like(array) if repeats(array) else array
    low, high = byte_bounds(array)
    buffer, strides = np.zeros(count * (high - low), np.uint8), (high - low, *array.strides)
    return np.ndarray((count, *array.shape), array.dtype, buffer, _offset(array, array), strides)


def same_places(view: NDArray[Any], base: NDArray[Any], rows: NDArray[Any]) -> NDArray[Any]:
    """Do what ``same_place`` does, in each of the rows that ``twins`` made."""
    shape, strides = (len(rows), *view.shape), (rows.strides[0], *view.strides)
    return np.ndarray(shape, view.dtype, rows.base, _offset(view, base), strides)
