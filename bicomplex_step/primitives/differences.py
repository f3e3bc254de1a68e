"""The slope of an opaque function of a real ``t`` at 0, from extrapolated central differences.

The step shrinks by a fixed ratio, and each element keeps its estimate of least error (Ridders).
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Vector = NDArray[np.inexact]

# Steps are relative: t = 1 doubles the argument that moves most.
_FIRST, _RATIO = 0.0437, 2.37  # in no simple proportion to a period or to a table's grid
_COARSE = 1e-3  # what is flat over this range is constant, and not merely rounded
_FINE = 1e-5  # the search goes at least this far, since wide steps can miss a narrow feature
_ORDERS = 4
_ACCEPTED = 1e-6  # the error, relative to the largest slope of the same array
_NEGLIGIBLE = 1e-10  # or to its values, where the slope is near zero


class Estimate(NamedTuple):
    slope: Vector
    errors: NDArray[np.float64]  # relative, for each array
    converged: NDArray[np.bool_]


def _extended(row: list[Vector], first: Vector, power: int) -> list[Vector]:
    """Return the next row of Richardson's table, for errors in t**power, t**(power + 2), ..."""
    new = [first]
    for order, coarse in enumerate(row[:_ORDERS]):
        new.append(new[-1] + (new[-1] - coarse) / (_RATIO ** (power + 2 * order) - 1))
    return new


def slope_at_zero(
    f: Callable[[float], Vector], centre: Vector, sizes: list[int], eps: float, from_zero: bool
) -> Estimate:
    """Differentiate ``f``, which gives arrays of these sizes end to end, rounded to ``eps``.

    ``from_zero`` says that the arguments that move are zero, so have no scale and no rounding.
    """
    starts = np.cumsum([0, *sizes[:-1]])
    known = np.isfinite(centre)

    def largest(x: Vector) -> Vector:
        return np.maximum.reduceat(np.where(known & np.isfinite(x), np.abs(x), 0), starts)

    best, error = np.full_like(centre, np.nan), np.full(centre.shape, np.inf)
    scale, least_change = largest(centre), np.zeros(centre.shape)
    slopes: list[Vector] = []
    corners: list[Vector] = []  # the gap between the two one-sided slopes
    t, smallest = _FIRST, 1e-40 if from_zero else 1e3 * eps
    while True:
        ahead, behind = f(t) - centre, f(-t) - centre
        change = np.maximum(np.abs(ahead), np.abs(behind))
        if t > _COARSE:
            least_change = change
            scale = np.maximum(largest(centre), largest(change))
        least_change = np.where(change > 0, change, least_change)
        before, slopes = slopes, _extended(slopes, (ahead - behind) / (2 * t), 2)
        corners = _extended(corners, (ahead + behind) / (2 * t), 1)
        rounding = eps * (np.abs(centre) + change + (0 if from_zero else np.abs(slopes[0])))
        rounding = (rounding + np.where(change == 0, np.nan_to_num(least_change), 0)) / t
        for order in range(1, len(slopes)):
            trial = slopes[order]
            trial_error = np.maximum(
                np.abs(trial - slopes[order - 1]), np.abs(trial - before[order - 1])
            )
            trial_error = trial_error + np.abs(corners[order]) + rounding
            better = (trial_error < error) | (np.abs(trial - best) > 10 * (trial_error + error))
            best, error = np.where(better, trial, best), np.where(better, trial_error, error)
        worst = np.maximum.reduceat(np.where(known, error, 0), starts)
        accepted = max(_ACCEPTED, eps**0.5)
        reference = np.maximum(largest(best), scale * max(_NEGLIGIBLE, 100 * eps) / accepted)
        relative = worst / np.maximum(reference, np.finfo(float).tiny)
        if (t < _FINE and (relative <= accepted).all()) or t < smallest:
            return Estimate(best, relative, relative <= accepted)
        t /= _RATIO
