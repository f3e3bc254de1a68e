"""What ``leaves`` does for one number, for an array of them. This module loads NumPy."""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bicomplex_step.dispatch import parts, partwise
from bicomplex_step.dispatch.parts import plain as plain
from bicomplex_step.scalar.doubts import refusals
from bicomplex_step.scalar.unit import Unit

Numbers = NDArray[np.inexact]
Reals = NDArray[np.floating]


def as_numbers(x: object) -> object:
    """Return an array of double-precision or stepped numbers, a scalar if 0-d, or else None."""
    if type(x) is np.ndarray and x.dtype.char in "dD" and x.dtype.isnative and x.ndim:
        return x
    try:
        array = parts.as_array(x)
    except ValueError:  # ragged
        return None
    if array.dtype.kind == "O":
        array = parts.pack(array.tolist())
    if type(array) is np.ndarray:
        if array.dtype.kind not in "biufc":
            return None
        array = array.astype(complex if array.dtype.kind == "c" else float, copy=False)
    return array if array.ndim else array[()]


def is_real(x: object) -> bool:
    return not parts.is_complex(x)


def seeded(point: Numbers, seed: ArrayLike, unit: Unit) -> object:
    # The parts are copied before any write, so f cannot change the caller's array.
    if not parts.is_box(point) and point.flags.forc:
        value = point.view()
        value.setflags(write=False)
    else:
        value = point.copy()
    return parts.make(value, seed, unit, False)


def without_units(x: object, is_left_over: Callable[[Unit], bool]) -> object:
    if not parts.is_stepped(x):
        return parts.operand(x)
    value = without_units(x._value, is_left_over)
    if not is_left_over(x._unit):
        return parts.make(value, without_units(x._slope, is_left_over), x._unit, x._nonanalytic)
    if np.any(x._slope != 0):
        raise refusals.refuse(None, "left over")
    return value


def coefficient(x: object, units: Sequence[Unit], along: Collection[int]) -> object:
    part = x
    for index in reversed(range(len(units))):
        part = parts.dense_split(part, units[index])[index in along]
    return part if is_real(x) else partwise.as_complex(part)


def first_finite(a: Numbers, b: Numbers) -> Numbers:
    return np.where(np.isfinite(a), a, b)


def as_result(x: object, make_complex: bool) -> object:
    return partwise.as_complex(x) if make_complex else x


def independent(x: Numbers, others: Sequence[object]) -> object:
    """Return an array that the caller may write to, with no effect on the others."""
    shared = (type(other) is np.ndarray and np.may_share_memory(x, other) for other in others)
    return x.copy() if parts.is_box(x) or any(shared) or not x.flags.writeable else x


def largest(x: Numbers) -> float:
    return float(np.max(np.abs(x), initial=0.0, where=np.isfinite(x)))


def finite_or_zero(x: Reals) -> Reals:
    return np.where(np.isfinite(x), x, 0.0)


def larger(a: Reals, b: Reals) -> Reals:
    return np.maximum(a, b)


def differs(a: Numbers, b: Numbers, tolerance: Reals) -> bool:
    if np.shape(a) != np.shape(b):
        return True
    finite = np.isfinite(a) & np.isfinite(b)
    unlike = np.isfinite(a) | np.isfinite(b) | (np.isnan(a) != np.isnan(b))
    return bool(np.any(np.where(finite, np.abs(a - b) > tolerance, unlike)))


def singular_element(value: Numbers, slope: Numbers) -> list[int] | None:
    finite = np.isfinite(slope)
    if finite.all():
        return None
    places = np.argwhere(np.isfinite(value) & ~finite)
    return [int(index) for index in places[0]] if len(places) else None


def undefined_with(value: object, slope: Numbers) -> object:
    undefined = np.isnan(plain(value))
    return slope * np.where(undefined, np.nan, 1.0) if undefined.any() else slope


def least_ratio(sizes: Reals, seed: Numbers) -> float:
    """Return the least multiple of a seed that moves a nonzero input by its size, or else 0."""
    counts = (seed != 0) & (sizes > 0)
    return float(np.min(sizes[counts] / np.abs((seed * counts)[counts]))) if counts.any() else 0.0


def unequal_moves(shape: tuple[int, ...]) -> Reals:
    """Return a factor for each element, so that equal elements are not equal after a move."""
    return np.random.default_rng(0).uniform(0.5, 1.0, shape)


def generic_moves(sizes: Reals) -> Reals:
    """Return a move for each input, near its size. They are unequal, so that no errors cancel."""
    moves: Reals = (sizes + (sizes == 0)) * unequal_moves(sizes.shape)
    return moves
