"""Making, copying, casting and filling arrays."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import DTypeLike

from bicomplex_step.array.indexing import is_read_only, store
from bicomplex_step.array.storage import Stored
from bicomplex_step.dispatch import decisions
from bicomplex_step.dispatch.declare import composed, linear
from bicomplex_step.dispatch.parts import is_box, writable
from bicomplex_step.dispatch.types import LibraryFunction
from bicomplex_step.rules import tools as t
from bicomplex_step.rules.tools import MATRIX, VECTOR, Array, operand, plain

_exact = partial(composed, exact=True, sample=(MATRIX,))
_writer = partial(_exact, keeps_arrays=True)
_pointwise = partial(linear, holomorphic=True, along=())


def _like(function: LibraryFunction, /, *args: object, **options: object) -> object:
    return writable(t.on_values(function, *args, **options))


for _function in (np.zeros_like, np.ones_like, np.empty_like):
    _exact(_function)(partial(_like, _function))
_pointwise(np.copy, moves_elements=True, sample=(MATRIX,))
_pointwise(np.linspace, by=(0, 1), sample=(0.3, 1.2, 4))
_cast = _pointwise(lambda x, *, dtype: np.asarray(x).astype(dtype))


@_exact(np.full_like, sample=(MATRIX, 0.3))
def _full_like(a: Array, fill_value: Array, **options: object) -> object:
    array = writable(t.on_values(np.empty_like, a, **options))
    array[...] = np.astype(t.as_array(fill_value), array.dtype)  # NumPy casts it unsafely
    return array


@_writer(np.astype, sample=(MATRIX, complex))
def _astype(x: Array, dtype: DTypeLike, /, *, copy: bool = True, device: None = None) -> object:
    kind = np.empty(0, dtype, device=device).dtype.kind
    if kind == "O" or (not copy and np.dtype(dtype) == np.result_type(plain(x))):
        return np.copy(x) if copy else x
    if kind == "b":
        return x != 0
    if kind not in "iufc" and t.holds_steps(x):
        raise t.unsupported(f"a cast to {np.dtype(dtype)}", x)
    if kind in "iu":
        decisions.note_rounding(x)
    if kind == "f" and t.is_complex(x):
        plain(x).astype(dtype)  # for NumPy's warning, once and not for each part
        x = np.real(x)
    return writable(_cast(x, dtype=dtype))


@_exact(np.logspace, sample=(0.3, 1.2, 4))
def _logspace(
    start: Array,
    stop: Array,
    num: int = 50,
    endpoint: bool = True,
    base: object = 10.0,
    dtype: DTypeLike | None = None,
    axis: int = 0,
) -> object:
    start, stop, bases = np.broadcast_arrays(*map(operand, (start, stop, base)))
    powers = np.expand_dims(bases, axis) ** np.linspace(start, stop, num, endpoint, axis=axis)
    return powers if dtype is None else np.astype(powers, dtype)


@_writer(np.copyto, sample=(MATRIX, VECTOR))
def _copyto(dst: Array, src: Array, casting: str = "same_kind", where: object = True) -> None:
    kinds = np.empty(0, dst.dtype), np.empty(0, np.asarray(plain(src)).dtype)
    t.on_values(np.copyto, *kinds, casting)  # NumPy checks the cast, and then the mask
    if where is not True:
        np.copyto(np.empty(dst.shape), 0.0, where=plain(where))
        src = np.where(operand(where), operand(src), dst)
    elif isinstance(dst, Stored) and is_box(src) and is_read_only(dst):
        if plain(dst).__array_interface__ == plain(src).__array_interface__:
            return  # NumPy skips a copy onto itself before it checks for read-only
    store(dst, ..., src)


def _written_copy(target: Array, new: Array, *, write: Callable[[Array, Array], object]) -> Array:
    copy = np.array(target, dtype=np.result_type(target, new))
    write(copy, new)
    return copy


_stepped_written_copy = linear(_written_copy, by=(0, 1), holomorphic=True)


def _fill(
    function: LibraryFunction, a: Array, where: object, new: Array, *rest: object, **options: object
) -> None:
    """Run a function that writes ``new`` into ``a``, at the places given."""
    written = _stepped_written_copy(
        a, new, write=lambda x, y: function(x, where, y, *rest, **options)
    )
    store(a, ..., written)


_writer(np.put, sample=(MATRIX, [0, 4, 5], VECTOR))(partial(_fill, np.put))
for _masked in (np.putmask, np.place):
    _writer(_masked, sample=(MATRIX, MATRIX > 0.4, VECTOR))(partial(_fill, _masked))
_writer(np.put_along_axis, sample=(MATRIX, np.array([[0], [2], [1]]), 0.7, 1))(
    partial(_fill, np.put_along_axis)
)


@_writer(np.add.at, sample=(MATRIX, [0, 0], VECTOR))
def _add_at(a: Array, where: object, new: Array) -> None:
    if isinstance(a, Stored) and is_read_only(a):  # NumPy would write all the same
        raise t.unsupported("numpy.add.at on a read-only array", (a, new))
    _fill(np.add.at, a, where, new)


@_writer(np.fill_diagonal, sample=(MATRIX, VECTOR))
def _fill_diagonal(a: Array, val: Array, wrap: bool = False) -> None:
    if is_box(a):  # NumPy's own code writes through .flat, which matters if val overlaps a
        inspect.unwrap(np.fill_diagonal)(a, val, wrap)
    else:
        store(a, ..., _stepped_written_copy(a, val, write=partial(np.fill_diagonal, wrap=wrap)))
