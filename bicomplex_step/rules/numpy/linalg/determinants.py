"""``det``, by forms that hold at a singular matrix, where Newton's method ends."""

from __future__ import annotations

import numpy as np

from bicomplex_step.dispatch.declare import rule
from bicomplex_step.rules import tools as t
from bicomplex_step.rules.tools import MATRIX, Array, LinearMap, plain


@rule(np.linalg.det, holomorphic=True, along=(-2, -1), sample=(MATRIX,))
def _det(value: Array, a: Array) -> LinearMap:
    n = a.shape[-1]

    def slope(da: Array) -> Array:
        # NumPy's det goes by a logarithm, which costs digits if one row is far smaller.
        uneven = not 1e-30 < np.abs(plain(da)).max(initial=1e-40) / np.abs(plain(a)).max(initial=0)
        if (n > 8 or uneven) and a.size and not t.holds_steps([a, da]):
            return _slope_by_elimination(a, da)
        rows = np.arange(n)[:, None]
        return sum((np.linalg.det(np.where(rows == row, da, a)) for row in range(n)), 0 * value)

    return slope


@rule(np.linalg.slogdet, along=(-2, -1), sample=(MATRIX,))
def _slogdet(value: tuple[Array, Array], a: Array) -> LinearMap:
    sign = value[0]
    singular = plain(sign) == 0
    safe = np.where(singular[..., None, None], np.eye(a.shape[-1]), a)

    def slopes(da: Array) -> tuple[Array | None, Array]:
        rate = t.spoiled(np.trace(np.linalg.solve(safe, da), axis1=-2, axis2=-1), singular)
        return (sign * 1j * np.imag(rate), np.real(rate)) if t.is_complex(a) else (None, rate)

    return slopes


def _times_power_of_two(x: Array, exponent: Array) -> Array:
    return x * 2.0 ** (exponent // 2) * 2.0 ** (exponent - exponent // 2)


def _slope_by_elimination(value: Array, slope: Array) -> Array:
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
    det: Array = np.ones(len(each))
    rate = 0 * det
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
