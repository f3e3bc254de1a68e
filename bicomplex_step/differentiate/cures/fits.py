"""Polynomials through samples on both sides of a point, and what they say of the point itself."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from bicomplex_step.differentiate.array_leaves import Numbers, Reals
from bicomplex_step.differentiate.cures.table import EPS
from bicomplex_step.dispatch.types import Mask

_TAIL = 3  # the last coefficients, whose size stands for both truncation and rounding


def nodes(order: int) -> Reals:
    """Return Chebyshev points, the innermost first. They have few bits, so that moves are exact."""
    found = np.round(chebyshev.chebpts1(10 + 2 * order) * 2.0**20) / 2.0**20
    return np.array(sorted(found, key=abs))


class Fit(NamedTuple):
    """One polynomial for each column, valid within that column's radius."""

    coefficients: Numbers
    radius: Reals
    error: Reals
    size: Reals  # the largest on the interval

    def at(self, t: float) -> Numbers:
        found: Numbers = chebyshev.chebval(t / self.radius, self.coefficients, tensor=False)
        return found

    def where(self, is_taken: Mask, other: Fit) -> Fit:
        return Fit._make(np.where(is_taken, a, b) for a, b in zip(self, other, strict=True))


def fitted(samples: Numbers, radius: float, order: int, count: int = 0) -> Fit:
    """Fit samples at the ``nodes`` for an order, and differentiate ``count`` times."""
    points = nodes(order)
    basis = chebyshev.chebvander(points, len(points) - 1)
    found = np.linalg.inv(basis) @ (samples - samples[0])
    error = 2 * np.abs(found[-_TAIL:]).max(axis=0) + EPS * np.abs(samples).max(axis=0)
    found[0] += samples[0]
    for _ in range(count):
        found = np.vstack([chebyshev.chebder(found) / radius, 0 * found[0]])
    error = error * math.prod([len(points) / radius] * count)
    return Fit(found, np.full(len(error), radius), error, np.abs(basis @ found).max(axis=0))


def joined(fits: list[Fit]) -> Fit:
    return Fit._make(np.concatenate(each, axis=-1) for each in zip(*fits, strict=True))
