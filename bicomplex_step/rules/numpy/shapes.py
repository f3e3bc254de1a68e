"""Functions that move, join, split and choose elements."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import Literal

import numpy as np

from bicomplex_step.dispatch.declare import composed, linear, named
from bicomplex_step.dispatch.types import LibraryFunction
from bicomplex_step.rules import tools as t
from bicomplex_step.rules.numpy.own_code import by_own_code
from bicomplex_step.rules.tools import MATRIX, VECTOR, Array, operand, plain

_rearranges = partial(linear, holomorphic=True, moves_elements=True, sample=(MATRIX,))
_view = partial(_rearranges, view=True)
_exact = partial(composed, exact=True, sample=(MATRIX,))
_RANKS = MATRIX.argsort()

_view([np.transpose, np.matrix_transpose, np.linalg.matrix_transpose], along="transposition")
_view([np.swapaxes, np.moveaxis], along="transposition", sample=(MATRIX, 0, 1))
_view(np.rollaxis, along="transposition", sample=(MATRIX, 1))
_view([*named(np, "flip fliplr flipud rot90 diag diagonal unstack"), np.linalg.diagonal])
_view(named(np, "split array_split hsplit vsplit"), sample=(MATRIX, 3))
_view(np.dsplit, sample=(MATRIX[None], 3))
_view(np.squeeze, along=())
_view(np.expand_dims, along=(), sample=(MATRIX, 1))
_view(np.broadcast_to, along=(), sample=(VECTOR, (2, 3)))
_view(np.lib.stride_tricks.sliding_window_view, sample=(VECTOR, 2))
_part = linear(lambda z, *, part: part(z), view=True, along=())
_exact(np.real, keeps_arrays=True)(
    lambda val: _part(val, part=np.real) if t.is_complex(val) else val
)
_exact(np.imag, keeps_arrays=True)(
    lambda val: _part(val, part=np.imag) if t.is_complex(val) else np.imag(plain(val))
)

_rearranges(named(np, "tril triu diagflat"))
_rearranges(np.tile, sample=(MATRIX, 2))
_rearranges(np.resize, sample=(MATRIX, 5))
_rearranges([np.roll, np.repeat, np.take, np.delete], along="axis", sample=(MATRIX, 2))
_rearranges(np.take_along_axis, along="axis", sample=(MATRIX, _RANKS, 1))
_rearranges(np.compress, by=(1,), along="axis", sample=([True, False, True], MATRIX))
_rearranges(np.append, by=(0, 1), along="axis", sample=(MATRIX, VECTOR))
_rearranges(np.insert, by=(0, 2), along="axis", sample=(MATRIX, 1, VECTOR))
_joins = partial(_rearranges, sequence=True, sample=([MATRIX, t.OTHER_MATRIX],))
_joins(np.stack, along=())
_joins(np.concatenate, along="axis")
_joins(named(np, "hstack vstack dstack column_stack"))

_reordered = _view(lambda a, *, function, order: function(a, order=order), along="reshaping")


def _resolved_order(a: Array, order: str | None) -> str:
    """Resolve 'A' or 'K' from the value's memory layout, since the slope's may differ."""
    order, value = (order or "C").upper(), np.asarray(plain(a))
    if order not in ("C", "F", "A", "K"):
        raise ValueError(f"order must be one of 'C', 'F', 'A' or 'K', not {order!r}")
    if order == "K" and not value.flags.forc:
        raise t.unsupported("order='K' on a strided array", a)
    return order if order in "CF" else "F" if np.isfortran(value) else "C"


@_exact(np.reshape, keeps_arrays=True, sample=(MATRIX, 9))
def _reshape(a: Array, *shape: object, order: str = "C", **options: object) -> object:
    def function(part: Array, order: Literal["C", "F"]) -> object:
        return t.on_values(np.reshape, part, *shape, order=order, **options)

    return _reordered(a, function=function, order=_resolved_order(a, order))


@_exact(np.ravel, keeps_arrays=True)
def _ravel(a: Array, order: str = "C") -> object:
    return _reordered(a, function=np.ravel, order=_resolved_order(a, order))


_broadcast_view = _view(lambda a, *, function: function(a), along=())


def _each(function: LibraryFunction, *arrays: Array) -> object:
    results = tuple(_broadcast_view(x, function=function) for x in arrays)
    return results[0] if len(results) == 1 else results


for _function in (np.atleast_1d, np.atleast_2d, np.atleast_3d):
    _exact(_function, keeps_arrays=True)(partial(_each, _function))


@_exact(np.broadcast_arrays, sample=(MATRIX, VECTOR))
def _broadcast_arrays(*args: Array, subok: bool = False) -> object:
    shape = np.broadcast_shapes(*map(np.shape, plain(args)))
    return tuple(np.broadcast_to(operand(x), shape, subok) for x in args)


@_exact(np.meshgrid, keeps_arrays=True, sample=(VECTOR, t.OTHER_VECTOR))
def _meshgrid(*xi: Array, **options: object) -> object:
    def grid(index: int, part: Array) -> object:
        return t.on_values(np.meshgrid, *xi[:index], part, *xi[index + 1 :], **options)[index]

    kind = type(t.on_values(np.meshgrid, **options))  # a list, for sparse views
    return kind(_broadcast_view(x, function=partial(grid, index)) for index, x in enumerate(xi))


_padded = linear(
    lambda array, **options: np.pad(array, **options),
    holomorphic=True,
    by=(0, "constant_values", "end_values"),
)


@_exact(np.pad, sample=(MATRIX, 1))
def _pad(array: Array, pad_width: object, mode: str = "constant", **options: object) -> object:
    if mode in ("maximum", "minimum", "median") or callable(mode):
        return by_own_code(np.pad, array, pad_width, mode, **options)
    if mode not in ("constant", "edge", "linear_ramp", "mean", "reflect", "symmetric", "wrap"):
        raise t.unsupported(f"numpy.pad with mode {mode!r}", array)
    return _padded(array, pad_width=pad_width, mode=mode, **options)


_assembled = _rearranges(lambda *blocks, how, axis: how(*blocks), by="all", along="axis")
_chosen = _rearranges(lambda *choices, how: how(*choices), by="all", along=())


def _depth(arrays: object) -> int:
    return 1 + _depth(arrays[0]) if type(arrays) is list and arrays else 0


@_exact(np.block, sample=([[MATRIX, t.OTHER_MATRIX]],))
def _block(arrays: object) -> object:
    def each(item: object, change: Callable[[object], object]) -> object:
        return [each(inner, change) for inner in item] if type(item) is list else change(item)

    def how(*parts: Array) -> object:
        rest = iter(parts)
        return t.on_values(np.block, each(arrays, lambda _: next(rest)))

    blocks: list[object] = []
    each(arrays, blocks.append)
    return _assembled(*blocks, how=how, axis=tuple(range(-_depth(arrays), 0)))


@_exact(np.where, sample=(VECTOR > 0.3, VECTOR, t.OTHER_VECTOR))
def _where(condition: Array, *choices: Array) -> object:
    mask = operand(condition)
    mask = mask != 0 if t.holds_steps(mask) else mask
    return _chosen(*choices, how=partial(np.where, mask)) if choices else np.where(mask)


@_exact(np.select, sample=([VECTOR > 0.3], [VECTOR], 0.5))
def _select(condlist: Sequence[t.Mask], choicelist: Sequence[Array], default: float = 0) -> object:
    return _chosen(*choicelist, default, how=lambda *x: np.select(condlist, x[:-1], x[-1]))


@_exact(np.choose, sample=([1, 0, 1], [VECTOR, t.OTHER_VECTOR]))
def _choose(a: Array, choices: Sequence[Array], **options: object) -> object:
    def how(*parts: Array) -> object:
        return t.on_values(np.choose, a, parts, **options)

    return _chosen(*choices, how=how)
