"""``det``, by forms that hold at a singular matrix, where Newton's method ends."""

from __future__ import annotations

from typing import Any

import numpy as np

from bicomplex_step.arrays.linalg import is_first_order, matrices
from bicomplex_step.arrays.parts import is_stepped, make
from bicomplex_step.arrays.tables import implements


@implements(np.linalg.det, tracked=True)
def _det(a: Any) -> Any:
    a = matrices(a)
    v, s, n = a._value, a._slope, a.shape[-1]
    value = np.linalg.det(v)
    if not is_first_order(a):
        return _division_free_det(a)
    with np.errstate(all="ignore"):
        # NumPy's det goes by a logarithm, which costs digits if a hand-made step is in a row.
        if (n > 8 or not a._unit.tiny) and a.size and not is_stepped(v) and not is_stepped(s):
            slope = _slope_by_elimination(v, s)
        else:
            rows = np.arange(n)[:, None]
            terms = (np.linalg.det(np.where(rows == row, s, v)) for row in range(n))
            slope = sum(terms, 0.0)
    return make(value, slope, a._unit, a._nonanalytic)


def _times_power_of_two(x: Any, exponent: Any) -> Any:
    return x * 2.0 ** (exponent // 2) * 2.0 ** (exponent - exponent // 2)


def _slope_by_elimination(value: Any, slope: Any) -> Any:
    """Carry the slope through Gaussian elimination.

    Complete pivoting leaves a vanishing pivot to the last, where nothing is divided by it.
    """
    n = value.shape[-1]
    a = np.stack([value, slope]).reshape(2, -1, n, n)
    each = np.arange(a.shape[1])
    exponent = np.zeros(len(each), int)
    for axis in (-1, -2):  # level the rows and the columns, so that sizes can be compared
        levels = np.frexp(np.abs(a[0]).max(axis=axis, keepdims=True))[1]
        a, exponent = _times_power_of_two(a, -levels), exponent + levels.sum(axis=(-2, -1))
    det, rate = np.ones(len(each)), np.zeros(len(each))
    for last in reversed(range(n)):
        row, column = np.divmod(np.abs(a[0]).reshape(len(each), -1).argmax(axis=-1), last + 1)
        a[:, each, row], a[:, each, last] = a[:, each, last], a[:, each, row]
        a[:, each, :, column], a[:, each, :, last] = a[:, each, :, last], a[:, each, :, column]
        pivot, pivot_slope = a[:, :, last, last]
        sign = np.where((row == last) == (column == last), 1.0, -1.0)
        det, rate = sign * det * pivot, sign * (rate * pivot + det * pivot_slope)
        # The exponent is kept apart, since a partial product can leave the range of doubles.
        shift = np.frexp(np.abs(det))[1]
        det, rate = _times_power_of_two(det, -shift), _times_power_of_two(rate, -shift)
        exponent = exponent + shift
        divisor = np.where(pivot == 0, 1.0, pivot)[:, None, None]
        ratio = a[0, :, :last, last:] / divisor
        ratio_slope = (a[1, :, :last, last:] - ratio * pivot_slope[:, None, None]) / divisor
        pivot_row = a[:, :, last:, :last]
        a = a[:, :, :last, :last] - ratio * pivot_row
        a[1] -= ratio_slope * pivot_row[0]
    return np.where(rate == 0, 0.0, _times_power_of_two(rate, exponent)).reshape(value.shape[:-2])


def _division_free_det(a: Any) -> Any:
    """Bird's recurrence, which needs only sums and products and so holds at any step."""
    n, x = a.shape[-1], a
    for _ in range(n - 1):
        diagonal = np.diagonal(x, axis1=-2, axis2=-1)
        below = diagonal @ np.tri(n, k=-1)
        x = (np.triu(x, 1) - below[..., None] * np.eye(n)) @ a
    return (-1) ** (n - 1) * x[..., 0, 0][()]
