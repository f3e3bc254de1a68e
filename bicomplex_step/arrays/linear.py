"""Functions that are linear in their arrays: the slope goes through the same function."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from functools import cache, partial
from typing import Any

import numpy as np

from bicomplex_step.arrays import mixing, parts
from bicomplex_step.arrays.indexing import through
from bicomplex_step.arrays.parts import is_stepped, operand, plain
from bicomplex_step.arrays.qarray import QArray
from bicomplex_step.arrays.tables import implements
from bicomplex_step.scalar.number import QStep

# Besides the first, these parameters hold elements that go into the result.
_ELEMENTS = {"initial", "prepend", "append", "values", "constant_values", "end_values"}


def linear(function: Callable[..., Any], *operands: Any) -> Any:
    """Apply a function that is linear in all the operands together, and returns a new array."""
    operands = tuple(map(operand, operands))
    unit = parts.newest(operands)
    if unit is None:
        return function(*operands)
    values, slopes = zip(*(parts.dense_split(x, unit) for x in operands), strict=True)
    value = linear(function, *values)
    if np.result_type(plain(value)).kind in "biu":  # a cast to integers is a staircase
        return value
    with np.errstate(all="ignore"):
        slope = linear(function, *slopes)
    # Complex in and real out is not holomorphic.
    marks = not parts.is_complex(value) and any(map(parts.is_complex, operands))
    return parts.make(value, slope, unit, marks or parts.any_nonanalytic(operands))


def _fresh(function: Callable[..., Any], *operands: Any) -> Any:
    result = function(*operands)
    return result.copy() if any(np.may_share_memory(result, x) for x in operands) else result


@cache
def _parameters(function: Any) -> dict[str, Any]:
    return {name: p.default for name, p in inspect.signature(function).parameters.items()}


def _by_signature(function: Any, *args: Any, **kwargs: Any) -> Any:
    defaults = _parameters(function)
    names = [*list(defaults)[: len(args)], *kwargs]
    given = dict(zip(names, (*args, *kwargs.values()), strict=True))
    first = next(iter(defaults))
    varying = [name for name in names if name == first or name in _ELEMENTS]
    if parts.holds_steps([x for name, x in given.items() if name not in varying]):
        raise parts.unsupported(f"numpy.{function.__name__}, in that argument,", *given.values())

    def call(*operands: Any) -> Any:
        filled = list((given | dict(zip(varying, operands, strict=True))).values())
        return function(*filled[: len(args)], **dict(zip(kwargs, filled[len(args) :], strict=True)))

    settings = defaults | given
    if function is np.diff and settings["n"] == 0:
        return given[first]  # NumPy hands back the array itself
    result = linear(partial(_fresh, call), *(given[name] for name in varying))
    axes = (settings["axis1"], settings["axis2"]) if "axis1" in settings else settings.get("axis")
    for name in varying:
        mixing.note_mixing(operand(given[name]), axes)
    return result


for _name in """
    sum mean cumsum cumulative_sum diff trace roll tile repeat take take_along_axis resize
    append insert delete diagflat tril triu polyder
""".split():
    if hasattr(np, _name):
        implements(getattr(np, _name), tracked=True)(partial(_by_signature, getattr(np, _name)))
for _name in """
    fft ifft fft2 ifft2 fftn ifftn rfft irfft rfft2 irfft2 rfftn irfftn hfft ihfft
    fftshift ifftshift
""".split():
    implements(getattr(np.fft, _name), tracked=True)(partial(_by_signature, getattr(np.fft, _name)))
implements(np.linalg.trace, tracked=True)(partial(_by_signature, np.linalg.trace))


@implements(np.pad, tracked=True)
def _pad(array: Any, pad_width: Any, mode: Any = "constant", **kwargs: Any) -> Any:
    if mode not in ("constant", "edge", "linear_ramp", "mean", "reflect", "symmetric", "wrap"):
        raise parts.unsupported(f"numpy.pad with mode {mode!r}", array)
    return _by_signature(np.pad, array, pad_width, mode, **kwargs)


@implements(np.gradient, tracked=True)
def _gradient(f: Any, *spacing: Any, axis: Any = None, edge_order: Any = 1) -> Any:
    if parts.holds_steps(spacing):
        if len(spacing) > 1 or np.ndim(spacing[0]):
            raise parts.unsupported("numpy.gradient, in its coordinates,", spacing)
        unit_spaced = np.gradient(f, axis=axis, edge_order=edge_order)
        if type(unit_spaced) is tuple:
            return tuple(part / spacing[0] for part in unit_spaced)
        return unit_spaced / spacing[0]
    mixing.note_mixing(f, axis)
    slopes = linear(
        lambda x: np.array(np.gradient(x, *spacing, axis=axis, edge_order=edge_order)), f
    )
    return tuple(slopes) if slopes.ndim > np.ndim(f) else slopes


def _joined(function: Any, arrays: Any, **kwargs: Any) -> Any:
    arrays = [operand(x) for x in arrays]
    if function is not np.stack:
        axis = kwargs.get("axis", 0) if function is np.concatenate else None
        for x in arrays:
            mixing.note_mixing(x, axis)
    return linear(lambda *items: function(items, **kwargs), *arrays)


for _function in (np.concatenate, np.stack, np.hstack, np.vstack, np.dstack, np.column_stack):
    implements(_function, tracked=True)(partial(_joined, _function))


@implements(np.block, tracked=True)
def _block(arrays: Any) -> Any:
    blocks: list[Any] = []

    def numbered(item: Any, depth: int = 0) -> Any:
        if type(item) is list:
            return [numbered(inner, depth + 1) for inner in item]
        mixing.note_mixing(item, range(-depth, 0))
        blocks.append(item)
        return len(blocks) - 1

    def filled(layout: Any, items: Any) -> Any:
        return [filled(inner, items) for inner in layout] if type(layout) is list else items[layout]

    layout = numbered(arrays)
    return linear(lambda *items: np.block(filled(layout, items)), *blocks)


@implements(np.where, tracked=True)
def _where(condition: Any, *choices: Any) -> Any:
    condition = operand(condition)
    if is_stepped(condition):
        condition = condition != 0
    return linear(partial(np.where, condition), *choices) if choices else np.where(condition)


@implements(np.select, tracked=True)
def _select(condlist: Any, choicelist: Any, default: Any = 0) -> Any:
    return linear(lambda *items: np.select(condlist, items[:-1], items[-1]), *choicelist, default)


def _viewed(function: Any, x: Any, *rest: Any, **kwargs: Any) -> Any:
    if type(x) is QStep:  # NumPy gives a scalar back for some of these
        return linear(lambda part: function(part, *rest, **kwargs), x)
    if function in (np.reshape, np.ravel):
        kwargs["order"] = _definite_order(x, kwargs.get("order"))
    result = through(x, lambda part: function(part, *rest, **kwargs))
    if function in (np.reshape, np.ravel):
        mixing.note_reshaping(x, result.shape, kwargs["order"])
    elif function in _TRANSPOSITIONS:
        mixing.note_transposition(x)
    elif function in _REORDERINGS:
        mixing.note_mixing(x)
    return result


def _definite_order(x: QArray, order: str | None) -> str:
    """Settle by the value an order that depends on layout, which the slope may not share."""
    order = (order or "C").upper()
    if order in ("C", "F"):
        return order
    if order not in ("A", "K"):
        raise ValueError(f"order must be one of 'C', 'F', 'A' or 'K', not {order!r}")
    if order == "K" and not (x._plain.flags.c_contiguous or x._plain.flags.f_contiguous):
        raise parts.unsupported("order='K' on a strided array", x)
    return "F" if np.isfortran(x._plain) else "C"


_TRANSPOSITIONS = {np.transpose, np.swapaxes, np.moveaxis, np.rollaxis, np.matrix_transpose}
_TRANSPOSITIONS |= {np.linalg.matrix_transpose}
_REORDERINGS = {np.flip, np.fliplr, np.flipud, np.rot90, np.diag, np.diagonal, np.linalg.diagonal}
_RESHAPINGS = {np.reshape, np.ravel, np.squeeze, np.expand_dims, np.broadcast_to}
for _view in _TRANSPOSITIONS | _REORDERINGS | _RESHAPINGS:
    implements(_view, needs_storage=True, tracked=True)(partial(_viewed, _view))


def _each(function: Any, *arrays: Any) -> Any:
    results = [_viewed(function, x) if type(x) in (QStep, QArray) else function(x) for x in arrays]
    return results[0] if len(results) == 1 else tuple(results)


for _padder in (np.atleast_1d, np.atleast_2d, np.atleast_3d):
    implements(_padder, needs_storage=True, tracked=True)(partial(_each, _padder))


def _pieces(function: Any, ary: QArray, *args: Any, **kwargs: Any) -> Any:
    def piece(index: int, part: Any) -> Any:
        return function(part, *args, **kwargs)[index]

    mixing.note_mixing(ary)
    pieces = function(ary._plain, *args, **kwargs)
    return type(pieces)(through(ary, partial(piece, index)) for index in range(len(pieces)))


for _name in "split array_split hsplit vsplit dsplit unstack".split():
    if hasattr(np, _name):
        implements(getattr(np, _name), needs_storage=True, tracked=True)(
            partial(_pieces, getattr(np, _name))
        )


@implements(np.broadcast_arrays, tracked=True)
def _broadcast_arrays(*args: Any, subok: bool = False) -> tuple[Any, ...]:
    shape = np.broadcast_shapes(*map(np.shape, plain(args)))
    return tuple(np.broadcast_to(operand(x), shape, subok) for x in args)


@implements(np.real, needs_storage=True, tracked=True)
def _real(val: Any) -> Any:
    if type(val) is QStep:
        return val.real
    return through(val, np.real, marks=True) if parts.is_complex(val) else val


@implements(np.imag, needs_storage=True, tracked=True)
def _imag(val: Any) -> Any:
    if type(val) is QStep:
        return val.imag
    return through(val, np.imag, marks=True) if parts.is_complex(val) else val._plain.imag
