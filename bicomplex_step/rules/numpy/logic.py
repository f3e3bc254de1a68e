"""Functions with no slope: predicates, orderings, shapes and rounding."""

from __future__ import annotations

from functools import partial

import numpy as np

from bicomplex_step.dispatch import decisions
from bicomplex_step.dispatch.declare import composed, constant, linear, named
from bicomplex_step.dispatch.partwise import element
from bicomplex_step.dispatch.types import Indices, LibraryFunction
from bicomplex_step.rules import tools as t
from bicomplex_step.rules.tools import Array, operand, plain
from bicomplex_step.scalar.doubts.decisions import loop_tests_of

_ONE, _TWO = (t.VECTOR,), (t.VECTOR, t.OTHER_VECTOR)
_of_one, _of_two = partial(constant, sample=_ONE), partial(constant, sample=_TWO)

_of_one(named(np, "isfinite isinf isnan isneginf isposinf spacing shape ndim size"))
_of_one(named(np, "iscomplexobj isrealobj result_type common_type min_scalar_type"))
_of_one(named(np, "array2string array_str"))
_of_two(named(np, "shares_memory may_share_memory"))
constant(np.can_cast, sample=(t.VECTOR, complex))
constant(named(np, "diag_indices_from tril_indices_from triu_indices_from"), sample=(t.MATRIX,))
constant(np.linalg.matrix_rank, sample=(t.MATRIX,))

# Picks elements only to compare them, so it does not count as mixing the points of a grid.
_picked = linear(lambda a, *, pick: np.array(pick(a)), holomorphic=True, along=())


def _ranked(order: Indices, a: Array, axis: int | None) -> tuple[Array, Array, int]:
    a, axis = (_picked(a, pick=np.ravel), 0) if axis is None else (t.as_array(a), axis)
    order = np.reshape(order, [-1 if k == axis % a.ndim else n for k, n in enumerate(a.shape)])
    return a, _picked(a, pick=lambda part: np.take_along_axis(part, order, axis)), axis


def _note_extreme(
    order: Indices, a: Array, axis: int | None = None, keepdims: bool = False
) -> None:
    a = t.as_array(a)
    if a.size > 1 and a.ndim == 1:
        decisions.note_order(a, element(a, (int(order.item()),)))
    elif a.size > 1:
        decisions.note_order(*_ranked(order, a, axis)[:2])


def _note_sorted(ranks: Indices, a: Array, axis: int | None = -1, **how: object) -> None:
    if np.size(plain(a)) > 1:
        _, ranked, axis = _ranked(ranks, a, axis)
        later, earlier = (
            _picked(ranked, pick=partial(np.delete, obj=k, axis=axis)) for k in (0, -1)
        )
        decisions.note_order(later, earlier)


def _note_partition(ranks: Indices, a: Array, kth: int, axis: int = -1, **how: object) -> None:
    _note_sorted(np.argsort(plain(a), axis), a, axis)


def _note_keys(ranks: Indices, keys: Array, axis: int = -1) -> None:
    for key in keys:
        _note_sorted(ranks, key, axis)


def _note_search(
    places: Indices, a: Array, v: Array, side: str = "left", sorter: Array | None = None
) -> None:
    for neighbour in (np.maximum(places - 1, 0), np.minimum(places, len(a) - 1)) if len(a) else ():
        index = neighbour if sorter is None else np.asarray(sorter)[neighbour]
        decisions.note_order(v, _picked(a, pick=partial(np.take, indices=index)), side == "right")


def _note_bins(places: Indices, x: Array, bins: Array, right: bool = False) -> None:
    _note_search(places, bins, x, "left" if right else "right")


def _note_quotient(whole: Array, a: Array, b: Array) -> None:
    if np.all(plain(b) != 0):
        with np.errstate(all="ignore"):
            decisions.note_rounding(np.divide(a, b))


def _decide_order(tie_is_above: bool, outcome: Array, a: Array, b: Array) -> object:
    decisions.note_order(a, b, tie_is_above)
    tests = loop_tests_of(a, b)
    return tests and tests.decided(outcome, plain(operand(a)), plain(operand(b)))


def _decide_close(
    close: Array, a: Array, b: Array, rtol: float = 1e-5, atol: float = 1e-8, **nan: object
) -> object:
    decisions.note_closeness(a, b, rtol, atol)
    if (tests := loop_tests_of(a := operand(a), b := operand(b))) is None:
        return None
    gap, bound = abs(plain(a) - plain(b)), plain(atol) + plain(rtol) * abs(plain(b))
    if not np.ndim(close):
        gap, bound = (float(np.max(x, initial=0.0)) for x in (gap, bound))
    return tests.decided(close, gap, bound)


_of_two([np.less, np.greater_equal], lambda is_so, a, b: _decide_order(True, is_so, a, b))
_of_two([np.greater, np.less_equal], lambda is_so, a, b: _decide_order(False, is_so, a, b))
_of_two([np.isclose, np.allclose], _decide_close)
_of_two(np.floor_divide, _note_quotient)
_of_one(np.signbit, lambda _, x: decisions.note_order(x, 0.0))
_of_one(named(np, "floor ceil trunc rint fix"), lambda _, x: decisions.note_rounding(x))
_of_one([np.round, np.around], lambda _, a, decimals=0: decisions.note_rounding(a, 10.0**-decimals))
_of_one(named(np, "argmax argmin nanargmax nanargmin"), _note_extreme)
_of_one(np.argsort, _note_sorted)
constant(np.argpartition, _note_partition, sample=(t.VECTOR, 1))
constant(np.lexsort, _note_keys, sample=(t.MATRIX,))
_ASCENDING = np.array(sorted(t.VECTOR))
constant(np.searchsorted, _note_search, sample=(_ASCENDING, t.OTHER_VECTOR))
constant(np.digitize, _note_bins, sample=(t.OTHER_VECTOR, _ASCENDING))


# Equality compares the slopes too, and so do the tests that are built on it.
def _on_truth(function: LibraryFunction, /, *arrays: object, **options: object) -> object:
    return function(*(operand(x) != 0 for x in arrays), **options)


_test = partial(composed, exact=True, sample=_ONE)
_test(np.equal, sample=_TWO)(decisions.equal)
_test(np.not_equal, sample=_TWO)(lambda a, b: ~decisions.equal(a, b))
_test(np.iscomplex)(lambda x: np.imag(x) != 0)
_test(np.isreal)(lambda x: np.imag(x) == 0)
for _function in named(np, "any all nonzero flatnonzero argwhere count_nonzero logical_not"):
    _test(_function)(partial(_on_truth, _function))
for _function in (np.logical_and, np.logical_or, np.logical_xor):
    _test(_function, sample=_TWO)(partial(_on_truth, _function))


@_test(np.array_equal, sample=_TWO)
def _array_equal(a1: Array, a2: Array, equal_nan: bool = False) -> bool:
    if not np.array_equal(plain(a1), plain(a2), equal_nan):
        return False
    return bool(np.all(np.equal(operand(a1), operand(a2)) | np.isnan(plain(a1))))
