"""Primitives on the memory of plain arrays, as the interpreter runs them.

This module is never compiled. Compiled callers get the C equivalents in ``memory.pxd``. A *width*
is 8 for doubles and 16 for complex doubles. Loads and stores are so slow when interpreted that the
loops which use them are then passed over, and NumPy does their work.
"""

from __future__ import annotations

import ctypes
import sys
import sysconfig
from collections.abc import Sequence
from typing import TypeGuard

import numpy as np

from bicomplex_step.dispatch.types import Array

_TYPES = {8: np.dtype(float), 16: np.dtype(complex)}
copy = ctypes.memmove


def connect() -> None:
    """Compiled, find NumPy's C functions."""


def is_array(a: object) -> TypeGuard[Array]:
    return type(a) is np.ndarray


def width(a: object) -> int:
    """Return 0 for anything but an aligned array of real or complex doubles."""
    return a.itemsize if is_array(a) and a.dtype in _TYPES.values() and a.flags.aligned else 0


def is_whole(a: object) -> bool:
    return is_array(a) and a.dtype.kind in "biu"


def is_complex(a: Array) -> bool:
    return a.dtype.kind == "c"


def is_inexact(a: Array) -> bool:
    return a.dtype.kind in "fc"


def is_objects(a: Array) -> bool:
    return a.dtype.kind == "O"


def address(a: Array) -> int:
    return int(a.ctypes.data)


def ndim(a: Array) -> int:
    return a.ndim


def length(a: Array, axis: int) -> int:
    return int(a.shape[axis])


def stride(a: Array, axis: int) -> int:
    return a.strides[axis]


def size(a: Array) -> int:
    return a.size


def in_c_order(a: Array) -> bool:
    return a.flags.c_contiguous


def in_f_order(a: Array) -> bool:
    return a.flags.f_contiguous


def is_writable(a: Array) -> bool:
    return a.flags.writeable


def is_view(a: Array) -> bool:
    return a.base is not None


def _references(items: Sequence[object], index: int) -> int:
    return sys.getrefcount(items[index])


def _count_when_alone() -> int | None:
    """Measure it, since versions count their own stack differently. None if it tells nothing."""
    if not hasattr(sys, "getrefcount") or sysconfig.get_config_var("Py_GIL_DISABLED"):
        return None
    items = [np.empty(1)]
    alone, view = _references(items, 0), items[0][:]
    return alone if view.base is not None and _references(items, 0) > alone else None


_ALONE = _count_when_alone()


def is_unused(arrays: list[Array], index: int) -> bool:
    """Say whether the list alone refers to one of its arrays. A view would refer to it."""
    return _ALONE is not None and _references(arrays, index) == _ALONE


def same_shape(a: Array, b: Array, skipped: int) -> bool:
    """Compare shapes, without the first so many axes of ``a``."""
    return bool(a.shape[skipped:] == b.shape)


def empty_like(a: Array, width: int) -> Array:
    return np.empty_like(a, _TYPES[width])


def empty_rows(count: int, like: Array | None, width: int) -> Array:
    return np.empty((count, *np.shape(0 if like is None else like)), _TYPES[width])


def empty_matrix(rows: int, columns: int, width: int) -> Array:
    return np.empty((rows, columns), _TYPES[width])


def read_only(a: Array, like: Array) -> Array:
    """Return a read-only view of ``a``, which is ``like`` itself or has one element to repeat."""
    return np.broadcast_to(a, like.shape)


def load_real(at: int) -> float:
    return ctypes.c_double.from_address(at).value


def overflow_bit(at: int) -> int:
    """Return a word whose top bit says that a double is infinite or NaN."""
    return (ctypes.c_uint64.from_address(at).value & (0x7FF << 52)) + (1 << 52)


def store_real(at: int, x: float) -> None:
    ctypes.c_double.from_address(at).value = x


def load(at: int, width: int) -> complex:
    return complex(load_real(at), load_real(at + 8) if width == 16 else 0.0)


def store(at: int, width: int, z: complex) -> None:
    store_real(at, z.real)
    if width == 16:
        store_real(at + 8, z.imag)


def clear(at: int, count: int) -> None:
    ctypes.memset(at, 0, count)


def address_of(z: complex) -> int:
    raise NotImplementedError("only a C variable has an address")
