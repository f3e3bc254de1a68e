"""Functions that see the value alone: predicates, orderings, shapes and staircases."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from bicomplex_step.arrays import decisions, parts
from bicomplex_step.arrays.parts import as_array, operand, plain
from bicomplex_step.arrays.tables import implements


def on_values(function: Any, *args: Any, **kwargs: Any) -> Any:
    return function(*map(plain, args), **{name: plain(x) for name, x in kwargs.items()})


def _on_truth(function: Any, a: Any, *args: Any, **kwargs: Any) -> Any:
    return function(operand(a) != 0, *args, **kwargs)


for _name in """
    isfinite isinf isnan isneginf isposinf spacing
    shape ndim size iscomplexobj isrealobj result_type common_type can_cast min_scalar_type
    shares_memory may_share_memory
    diag_indices_from tril_indices_from triu_indices_from array2string array_str
""".split():
    if hasattr(np, _name):  # NumPy retires a name now and then
        implements(getattr(np, _name))(partial(on_values, getattr(np, _name)))
implements(np.linalg.matrix_rank)(partial(on_values, np.linalg.matrix_rank))

for _function in (np.any, np.all, np.nonzero, np.flatnonzero, np.argwhere, np.count_nonzero):
    implements(_function)(partial(_on_truth, _function))


def _deciding(function: Any, note: Callable[..., None], *args: Any, **kwargs: Any) -> Any:
    result = on_values(function, *args, **kwargs)
    note(result, *args, **kwargs)
    return result


def _decides(names: str, note: Callable[..., None]) -> None:
    """Register functions of the value alone, and what notes the decision that they made."""
    for name in names.split():
        if hasattr(np, name):
            implements(getattr(np, name))(partial(_deciding, getattr(np, name), note))


def _picked(a: Any, pick: Callable[[Any], Any]) -> Any:
    """Pick elements to compare, which moves no point of the user's result."""
    return parts.map_parts(lambda part: np.array(pick(part)), as_array(a))


def _note_ranks(order: Any, a: Any, axis: Any, neighbours: bool) -> None:
    a, axis = (_picked(a, np.ravel), 0) if axis is None else (as_array(a), axis)
    order = np.reshape(order, [-1 if k == axis % a.ndim else n for k, n in enumerate(a.shape)])
    ranked = _picked(a, lambda part: np.take_along_axis(part, order, axis))
    if neighbours:
        decisions.note_order(
            *(_picked(ranked, partial(np.delete, obj=k, axis=axis)) for k in (0, -1))
        )
    else:
        decisions.note_order(a, ranked)


def _note_extreme(order: Any, a: Any, axis: Any = None, *, keepdims: bool = False) -> None:
    if np.size(plain(a)) > 1:
        _note_ranks(order, a, axis, False)


def _note_sorted(order: Any, a: Any, axis: Any = -1, *how: Any, **named: Any) -> None:
    if np.size(plain(a)) > 1:
        _note_ranks(order, a, axis, True)


def _note_partition(order: Any, a: Any, kth: Any, axis: Any = -1, *how: Any, **named: Any) -> None:
    _note_sorted(np.argsort(plain(a), axis), a, axis)


def _note_keys(order: Any, keys: Any, axis: int = -1) -> None:
    for key in keys:
        _note_sorted(order, key, axis)


def _note_search(places: Any, a: Any, v: Any, side: str = "left", sorter: Any = None) -> None:
    count = len(a)
    for neighbour in (np.maximum(places - 1, 0), np.minimum(places, count - 1)) if count else ():
        index = neighbour if sorter is None else np.asarray(sorter)[neighbour]
        decisions.note_order(v, _picked(a, partial(np.take, indices=index)), side == "right")


_decides("less greater_equal", lambda _, a, b: decisions.note_order(a, b, True))
_decides("greater less_equal", lambda _, a, b: decisions.note_order(a, b, False))
_decides("signbit", lambda _, x: decisions.note_order(x, 0.0))
_decides("floor ceil trunc rint fix", lambda _, x: decisions.note_rounding(x))
_decides("round around", lambda _, a, decimals=0: decisions.note_rounding(a, 10.0**-decimals))
_decides("argmax argmin nanargmax nanargmin", _note_extreme)
_decides("argsort", _note_sorted)
_decides("argpartition", _note_partition)
_decides("lexsort", _note_keys)
_decides("searchsorted", _note_search)
_decides(
    "digitize",
    lambda places, x, bins, right=False: _note_search(
        places, bins, x, "left" if right else "right"
    ),
)
_decides(
    "isclose allclose",
    lambda _, a, b, rtol=1e-5, atol=1e-8, equal_nan=False: decisions.note_closeness(
        a, b, rtol, atol
    ),
)


@implements(np.floor_divide)
def _floor_divide(a: Any, b: Any) -> Any:
    result = on_values(np.floor_divide, a, b)
    if np.all(plain(b) != 0):
        with np.errstate(all="ignore"):
            decisions.note_rounding(np.divide(a, b))
    return result


@implements(np.iscomplex)
def _iscomplex(x: Any) -> Any:
    return np.imag(x) != 0


@implements(np.isreal)
def _isreal(x: Any) -> Any:
    return np.imag(x) == 0


@implements(np.array_equal)
def _array_equal(a1: Any, a2: Any, equal_nan: bool = False) -> bool:
    if not np.array_equal(plain(a1), plain(a2), equal_nan):
        return False
    return bool(np.all(np.equal(operand(a1), operand(a2)) | np.isnan(plain(a1))))
