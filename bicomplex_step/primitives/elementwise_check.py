"""Telling whether an opaque function treats each element of an array on its own."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import NDArray

from bicomplex_step.differentiate.time_limit import TimeLimit
from bicomplex_step.dispatch.parts import plain
from bicomplex_step.dispatch.types import PlainArray, UserFunction
from bicomplex_step.primitives.opaque_calls import Unfit, on_each
from bicomplex_step.scalar import trees

# Returns all the arrays of a function's result, or None outside its domain.
OnArrays = Callable[[PlainArray], list[PlainArray] | None]


def _epsilon(x: PlainArray) -> float:
    return float(np.finfo(np.result_type(x, 1.0)).eps)


def _perturbation(z: PlainArray) -> PlainArray:
    """Return small moves towards zero, in no simple ratio to each other."""
    sizes = np.random.default_rng(0).uniform(0.5, 1, z.shape) * _epsilon(z) ** (1 / 3)
    finite = np.where(np.isfinite(z), z, 0)
    shift: PlainArray = sizes * np.where(finite == 0, np.abs(finite).max() or 1, -finite)
    return shift.astype(z.dtype)


def _rounding(value: PlainArray) -> PlainArray:
    rounding: PlainArray = 16 * _epsilon(value) * np.abs(value)
    return rounding


def _separating_masks(count: int) -> Iterator[NDArray[np.bool_]]:
    """Yield few masks such that, for any two elements, one takes the first and not the second."""
    masks = next(n for n in itertools.count(2) if math.comb(n, n // 2) >= count)
    # No set of half the masks contains another.
    halves = itertools.combinations([1 << bit for bit in range(masks)], masks // 2)
    codes = np.fromiter(map(sum, halves), np.int64, count)
    for bit in range(masks):
        yield (codes >> bit & 1).astype(bool)


def _agrees_with_df(
    f: OnArrays, df: OnArrays, z: PlainArray, values: list[PlainArray], slopes: list[PlainArray]
) -> bool:
    """Say whether, when all elements move at once, each result moves as its own slope says."""
    moved = z + _perturbation(z)
    after, slopes_after = f(moved), df(moved)
    if after is None or slopes_after is None:
        return False
    for a, b, s, t in zip(values, after, slopes, slopes_after, strict=True):
        change = (s + t) / 2 * (moved - z)
        if not (np.abs(b - a - change) <= 1e-9 * np.abs(change) + _rounding(a)).all():
            return False
    return True


def _mixes(f: OnArrays, z: PlainArray, values: list[PlainArray]) -> bool:
    """Say whether moving some elements changes the result at another."""
    shift = _perturbation(z)

    def changes(after: list[PlainArray] | None, still: NDArray[np.bool_]) -> bool:
        return after is not None and any(
            a.shape != b.shape or ((np.abs(b - a) > _rounding(a)) & still).any()
            for a, b in zip(values, after, strict=True)
        )

    for mask in _separating_masks(z.size):
        mask = mask.reshape(z.shape)
        after = f(z + mask * shift) or f(z - mask * shift)
        if changes(after, ~mask):
            return not changes(f(z), ~mask)  # noise is no evidence
    return False


def _arrays(result: object) -> list[PlainArray]:
    return [np.asarray(plain(x)) for x in trees.leaves(result)]


def require(
    f: UserFunction,
    df: UserFunction | None,
    z: PlainArray,
    limit: TimeLimit,
    value: object,
    factor: object = None,
) -> None:
    """Check ``f`` at a plain array, in two calls if ``df`` agrees, or else about log2(n)."""

    def on(function: UserFunction) -> OnArrays:
        return lambda x: limit.attempt(lambda: _arrays(on_each(function, x)))

    values, slopes = _arrays(value), _arrays(factor)
    for x in values:
        if x.shape != z.shape:
            raise Unfit("not elementwise", f"for shape {z.shape} it gave {x.shape}")
    if z.size < 2:
        return
    with np.errstate(all="ignore"):
        if df is not None and all(x.shape in ((), z.shape) for x in slopes):
            if _agrees_with_df(on(f), on(df), z, values, slopes):
                return
        if _mixes(on(f), z, values):
            raise Unfit("not elementwise", "an element of its result depends on other elements")
