"""Moves of a few units of rounding, and the limit of the results along each."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from bicomplex_step.differentiate.array_leaves import Numbers, Reals
from bicomplex_step.differentiate.cures.table import EPS

DISTANCES = (1.0, 4.0, 16.0, 64.0)  # along a ray, in moves
_LONGEST = 2.0**-15
_FROM_ZERO = 2.0**-100  # the shortest move of an input that has no size


class Limit(NamedTuple):
    limit: Numbers
    error: Reals
    spread: Reals  # between the nearest result and the furthest
    growth: Reals  # positive if results change no less as the point comes nearer


def limit_of(found: list[Numbers]) -> Limit:
    """Extrapolate results at the ``DISTANCES`` to 0, as a polynomial or as one power."""
    column = np.array(found)
    for degree in (1, 2, 3):  # Richardson's scheme
        last, column = column[0], column[:-1] + (column[:-1] - column[1:]) / (4.0**degree - 1)
    limit, error = column[0], np.abs(column[0] - last)
    steps = np.diff(found, axis=0)
    ratios = steps[1:] / steps[:-1]
    near, far = found[:2] - steps[:2] / (ratios - 1)  # Aitken's
    is_power = (ratios[0].real > 1.4) & (np.abs(near - far) < error)
    limit, error = np.where(is_power, near, limit), np.where(is_power, np.abs(near - far), error)
    error = error + 4 * EPS * np.abs(found[0])
    limit = np.where(np.abs(limit) <= 4 * error, 0.0, limit)
    growth = np.abs(steps[0]) - np.abs(steps[2]) / 1.9
    return Limit(limit, error, np.abs(found[-1] - found[0]), growth)


def largest_in_columns(rows: Numbers) -> Reals:
    found: Reals = np.abs(rows).max(axis=0, initial=0.0)
    return found


class Moves:
    """The moves of a point's real coordinates, of which a complex input has two."""

    def __init__(
        self, sizes: Reals, lengthening: float, zero_size: float = 0.0, roughness: float = 1e-10
    ) -> None:
        self.count = count = len(sizes)
        # Equal inputs must move by different amounts, so many of them need more units of rounding.
        self.share = lengthening * min(2 * EPS * (16 * count**2 if count > 1 else 1), 2.0**-36)
        self.share = min(self.share, _LONGEST)
        # The share of a result's change along a ray that may be put down to the rounding of a move.
        self.roughness = max(roughness, EPS / 16 / self.share)
        self._from_zero = zero_size * self.share or _FROM_ZERO * lengthening
        self.lengths, self._random = self.of_sizes(sizes), np.random.default_rng(0)

    def of_sizes(self, sizes: Reals) -> Reals:
        return np.where(sizes > 0, self.share * sizes, self._from_zero)

    def _unequal(self) -> Reals:
        count = self.count
        return 1 + (self._random.permutation(count) + self._random.random(count) / 2) / count

    def needed(self) -> Iterator[Reals]:
        """Yield enough that, with their opposites, any two coordinates take each pair of signs."""
        if self.count == 1:
            yield self.lengths
            return
        places = np.arange(self.count)
        bits = [places >> k & 1 for k in range((self.count - 1).bit_length())]
        for each in (0 * places, *bits, 0 * places):
            yield self.lengths * (1 - 2 * each) * self._unequal()

    def _balanced(self, rates: Reals, shares: Reals) -> Reals:
        """Return a move in which each coordinate's effect, by these rates, has its share."""
        effect = 64 * np.max(self.lengths * rates)
        found: Reals = np.where(rates > 0, effect * shares / rates, self.lengths * np.sign(shares))
        return found

    def at_random(self, rates: Reals) -> Iterator[Reals]:
        """Yield moves in other proportions, since an input's size need not be its scale."""
        for _ in range(2):
            yield self._balanced(rates, self._random.standard_normal(self.count))

    def beside_plane(self, normal: Reals, rates: Reals) -> Iterator[Reals]:
        """Yield a move just on each side of the plane with this normal."""
        normal = normal / np.where(rates > 0, rates, 1.0)
        normal, shares = (
            normal / np.linalg.norm(normal),
            16 * self._random.standard_normal(self.count),
        )
        for side in (1e-3, -1e-3):
            yield self._balanced(rates, shares + (side - normal @ shares) * normal)

    def up(self, gradients: Reals) -> Reals:
        """Return a move along which all these rows rise, if there is one."""
        rates = largest_in_columns(gradients)
        rows = gradients / np.where(rates > 0, rates, 1.0)
        rising = np.linalg.lstsq(rows, np.abs(rows).sum(axis=1), rcond=1e-12)[0]
        shares = 16 * rising / (np.abs(rising).max() or 1.0) + self._unequal() / 64
        return self._balanced(rates, shares)
