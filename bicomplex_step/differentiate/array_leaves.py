"""What ``leaves`` does for one number, for an array of them. This module loads NumPy."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import Any

import numpy as np

from bicomplex_step.arrays import parts
from bicomplex_step.arrays.qarray import QArray
from bicomplex_step.differentiate.leaves import NEIGHBOURHOOD, is_left_over
from bicomplex_step.scalar.unit import Unit
from bicomplex_step.scalar.watching import refusals


def as_numbers(x: Any) -> Any:
    """Return an array of double-precision or stepped numbers, a scalar if 0-d, or else None."""
    try:
        array = parts.as_array(x)
    except ValueError:  # ragged
        return None
    if array.dtype.kind == "O":
        array = parts.pack(array.tolist())
    if type(array) is not QArray:
        if array.dtype.kind not in "biufc":
            return None
        array = array.astype(complex if array.dtype.kind == "c" else float, copy=False)
    return array if array.ndim else array[()]


def is_real(x: Any) -> bool:
    return not parts.is_complex(x)


def seeded(point: Any, seed: Any, unit: Unit) -> Any:
    # The parts are copied before any write, so f cannot change the caller's array.
    is_compact = type(point) is not QArray and point.flags.forc
    value = np.broadcast_to(point, point.shape) if is_compact else point.copy()
    return parts.make(value, np.broadcast_to(seed, point.shape), unit, False)


def without_left_overs(x: Any, units: Sequence[Unit]) -> Any:
    if not parts.is_stepped(x):
        return parts.operand(x)
    value = without_left_overs(x._value, units)
    if not is_left_over(x._unit, units):
        return parts.make(value, without_left_overs(x._slope, units), x._unit, x._nonanalytic)
    if np.any(x._slope):
        raise refusals.refuse(None, "left over")
    return value


def coefficient(x: Any, units: Sequence[Unit], along: Collection[int]) -> Any:
    part = x
    for index in reversed(range(len(units))):
        part = parts.dense_split(part, units[index])[index in along]
    return part if is_real(x) else parts.as_complex(part)


def as_result(x: Any, make_complex: bool) -> Any:
    return parts.as_complex(x) if make_complex else x


def independent(x: Any, others: Sequence[Any]) -> Any:
    """Return an array that the caller may write to, with no effect on the others."""
    if type(x) is QArray:
        return x.copy()
    shared = any(type(other) is np.ndarray and np.may_share_memory(x, other) for other in others)
    return x.copy() if shared or not x.flags.writeable else x


def plain(x: Any) -> Any:
    return parts.plain(x)


def magnitude(x: Any) -> Any:
    return np.abs(parts.plain(x))


def largest(x: Any) -> float:
    return float(np.max(np.abs(x), initial=0.0, where=np.isfinite(x)))


def finite_or_zero(x: Any) -> Any:
    return np.where(np.isfinite(x), x, 0.0)


def larger(a: Any, b: Any) -> Any:
    return np.maximum(a, b)


def anywhere(condition: Any) -> bool:
    return bool(np.any(condition))


def differs(a: Any, b: Any, tolerance: Any) -> bool:
    if np.shape(a) != np.shape(b):
        return True
    finite = np.isfinite(a) & np.isfinite(b)
    unlike = np.isfinite(a) | np.isfinite(b) | (np.isnan(a) != np.isnan(b))
    return bool(np.any(np.where(finite, np.abs(a - b) > tolerance, unlike)))


def singular_place(value: Any, slope: Any) -> str | None:
    finite = np.isfinite(slope)
    if finite.all():
        return None
    places = np.argwhere(np.isfinite(value) & ~finite)
    return f"element {places[0].tolist()} of the result" if len(places) else None


def undefined_with(value: Any, slope: Any) -> Any:
    undefined = np.isnan(parts.plain(value))
    return slope * np.where(undefined, np.nan, 1.0) if undefined.any() else slope


def neighbour(point: Any, direction: float) -> Any:
    size = magnitude(point)
    # Unequal moves, so that elements that are equal here are not equal there.
    spread = np.random.default_rng(0).uniform(0.5, 1.0, point.shape)
    offset = direction * NEIGHBOURHOOD * spread * np.where(size == 0, 1.0, size)
    return point + (offset if is_real(point) else offset * (0.8 + 0.6j))


def distinct_weights(shape: tuple[int, ...]) -> tuple[Any, Any]:
    """Return seeds that all differ, and powers of two near them, which change no rounding."""
    size = int(np.prod(shape))
    rank = np.random.default_rng(0).permutation(size).reshape(shape)
    powers = np.ldexp(1.0 - 2 * (rank % 2), rank % 11 - 5)
    return powers * np.exp2(rank // 22 / (size // 22 + 1)), powers
