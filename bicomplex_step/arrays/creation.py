"""Making, copying, casting and filling arrays."""

from __future__ import annotations

import inspect
from functools import partial
from typing import Any

import numpy as np

from bicomplex_step.arrays import decisions, mixing, parts
from bicomplex_step.arrays.indexing import boxed, is_read_only, through
from bicomplex_step.arrays.linear import linear
from bicomplex_step.arrays.parts import operand, plain, writable
from bicomplex_step.arrays.qarray import QArray
from bicomplex_step.arrays.tables import implements
from bicomplex_step.arrays.values import on_values
from bicomplex_step.scalar.watching import refusals


def _like(function: Any, *args: Any, **kwargs: Any) -> Any:
    return writable(on_values(function, *args, **kwargs))


for _function in (np.zeros_like, np.ones_like, np.empty_like):
    implements(_function, tracked=True)(partial(_like, _function))


@implements(np.full_like, tracked=True)
def _full_like(a: Any, fill_value: Any, **kwargs: Any) -> Any:
    array = writable(np.empty_like(plain(a), **kwargs))
    array[...] = astype(parts.as_array(fill_value), array.dtype)  # NumPy casts it unsafely
    return array


@implements(np.copy, tracked=True)
def _copy(a: Any, order: Any = "K", subok: Any = False) -> Any:
    return parts.map_parts(lambda part: np.copy(part, order, subok=subok), a)


@implements(np.astype, needs_storage=True, tracked=True)
def astype(x: Any, dtype: Any, /, *, copy: bool = True, device: Any = None) -> Any:
    kind = np.empty(0, dtype, device=device).dtype.kind
    if kind == "O" or (not copy and np.dtype(dtype) == np.result_type(plain(x))):
        return np.copy(x) if copy else x
    if kind == "b":
        return x != 0
    if kind not in "iufc" and parts.is_stepped(x):
        raise parts.unsupported(f"a cast to {np.dtype(dtype)}", x)
    if kind in "iu":
        decisions.note_rounding(x)
    if kind == "f" and parts.is_complex(x):
        plain(x).astype(dtype)  # for NumPy's warning, once and not for each part
        x = np.real(x)
    return writable(linear(lambda part: np.asarray(part).astype(dtype), x))


def store(target: Any, key: Any, new: Any) -> None:
    """Assign ``target[key] = new``, for a target of any kind."""
    if type(target) is not QArray and parts.holds_steps(new) and target.dtype.kind != "O":
        raise refusals.refuse(
            operand(new), "in place", "`out=` or an operator such as +=", str(target.dtype)
        )
    new = operand(new)
    target[key] = boxed(new) if type(new) is QArray and type(target) is not QArray else new


@implements(np.copyto, needs_storage=True, tracked=True)
def _copyto(dst: Any, src: Any, casting: Any = "same_kind", where: Any = True) -> None:
    np.copyto(np.empty(0, dst.dtype), np.empty(0, np.asarray(plain(src)).dtype), casting)
    if where is not True:
        np.copyto(np.empty(dst.shape), 0.0, where=plain(where))  # NumPy checks the mask
        src = np.where(where, operand(src), dst)
    store(dst, ..., src)


def _filled(function: Any, where: int, array: Any, *args: Any, **kwargs: Any) -> None:
    """Run a function that writes its argument number ``where`` into ``array``."""

    def fill(target: Any, new: Any) -> Any:
        target = np.array(target, dtype=np.result_type(target, new))
        function(target, *args[:where], new, *args[where + 1 :], **kwargs)
        return target

    mixing.note_mixing(array)
    mixing.note_mixing(operand(args[where]))
    store(array, ..., linear(fill, array, args[where]))


@implements(np.fill_diagonal, needs_storage=True)
def _fill_diagonal(a: Any, val: Any, wrap: bool = False) -> None:
    if type(a) is QArray:  # NumPy's own code writes through .flat, and so follows an overlap
        inspect.unwrap(np.fill_diagonal)(a, val, wrap)
    else:
        _filled(np.fill_diagonal, 0, a, val, wrap)


def add_at(a: Any, indices: Any, b: Any) -> None:
    if type(a) is QArray and is_read_only(a):  # NumPy overlooks the flag here, and writes
        raise parts.unsupported("numpy.add.at on a read-only array", a, b)
    _filled(np.add.at, 1, a, indices, b)


for _writer in (np.put, np.putmask, np.place, np.put_along_axis):
    implements(_writer, needs_storage=True)(partial(_filled, _writer, 1))


@implements(np.linspace, tracked=True)
def _linspace(
    start: Any,
    stop: Any,
    num: int = 50,
    endpoint: bool = True,
    retstep: bool = False,
    dtype: Any = None,
    axis: int = 0,
    device: Any = None,
) -> Any:
    def spaced(which: int, a: Any, b: Any) -> Any:
        both = np.linspace(a, b, num, endpoint, retstep=True, dtype=dtype, axis=axis, device=device)
        return both[which]

    samples = linear(partial(spaced, 0), start, stop)
    return (samples, linear(partial(spaced, 1), start, stop)) if retstep else samples


@implements(np.logspace, tracked=True)
def _logspace(
    start: Any,
    stop: Any,
    num: int = 50,
    endpoint: bool = True,
    base: Any = 10.0,
    dtype: Any = None,
    axis: int = 0,
) -> Any:
    start, stop, base = np.broadcast_arrays(*map(operand, (start, stop, base)))
    powers = np.power(
        np.expand_dims(base, axis), np.linspace(start, stop, num, endpoint, axis=axis)
    )
    return powers if dtype is None else astype(powers, dtype)


@implements(np.meshgrid, needs_storage=True, tracked=True)
def _meshgrid(*xi: Any, **kwargs: Any) -> tuple[Any, ...]:
    def grid(index: int, part: Any) -> Any:
        axes = plain(xi)
        return np.meshgrid(*axes[:index], part, *axes[index + 1 :], **kwargs)[index]

    def each(index: int, x: Any) -> Any:
        if type(x) is QArray:  # without a copy, the grid is a view
            return through(x, partial(grid, index))
        return linear(lambda part: grid(index, part).copy(), x)

    return tuple(each(index, x) for index, x in enumerate(xi))
