"""Judging a slope by samples, where one central difference has not confirmed it.

A slope is contradicted only if both sides show another, well beyond the samples' own error, and
``f`` jumps close by. A corner, a narrow resonance and a fine table have no jump, and pass.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bicomplex_step.differentiate.checks.lines import Line
from bicomplex_step.differentiate.checks.loops import CLEAR
from bicomplex_step.scalar.doubts.margins import NEAR

Numbers = NDArray[np.complex128]
Sizes = NDArray[np.float64]

# A wide step sees past coarse stairs, and a short one resolves a function that bends quickly.
_STEPS = (4.13 * NEAR, 107 * NEAR, 0.0397 * NEAR, 0.000419 * NEAR)
_RUNGS = (1.0, 0.414, 0.173)
_EPS = 2.0**-52


class Estimate(NamedTuple):
    slope: Numbers
    error: Sizes


class Samples:
    """A line's results, each as one flat array."""

    def __init__(self, line: Line) -> None:
        self.line = line
        self.claimed, self.centre = _flat(line.slopes), _flat(line.centre)
        self.noise = 4 * _EPS * (abs(self.centre) + abs(self.claimed))

    def at(self, t: float) -> Numbers:
        found = self.line.at(t)
        return self.centre * np.nan if found is None else _flat(found)

    def one_side(self, step: float) -> Estimate:
        """Extrapolate three difference quotients to a step of zero."""
        a, b, c = steps = [step * rung for rung in _RUNGS]
        p, q, r = ((self.at(t) - self.centre) / t for t in steps)
        coarse, fine = (q * a - p * b) / (a - b), (r * b - q * c) / (b - c)
        slope = (fine * a - coarse * c) / (a - c)
        # Quotients that grow as the step shrinks come from a jump, and extrapolate to nothing.
        error = abs(fine - coarse) + abs(slope - r) ** 2 / (abs(slope) + abs(p - q) + 1e-300)
        return Estimate(slope, error + 4 * self.noise / abs(c))

    def agrees(self, side: Estimate, tolerance: float) -> NDArray[np.bool_]:
        size = abs(self.claimed) + 1e-4 * abs(self.centre)
        close = abs(side.slope - self.claimed) <= 3 * side.error + CLEAR * size
        return close & (side.error <= tolerance * size)

    def disagrees(self, side: Estimate) -> NDArray[np.bool_]:
        size = abs(self.claimed) + abs(side.slope) + 1e-4 * abs(self.centre)
        # With no trend of their own, samples show a sawtooth or lost digits, not a staircase.
        has_trend = abs(side.slope) > 5 * side.error
        return has_trend & (abs(side.slope - self.claimed) > 5 * side.error + CLEAR * size)

    def first_break(self, index: int, sampled: complex, step: float) -> tuple[float, bool]:
        """Find where one result leaves its tangent, and say whether it does so by a jump."""
        gap = abs(sampled - self.claimed[index])

        def drift(t: float) -> float:  # 0 on the tangent, and 1 on the sampled trend
            t = math.copysign(t, step)
            residue = self.at(t)[index] - self.centre[index] - self.claimed[index] * t
            return float(abs(residue / t) / gap)

        high, outside = abs(step), 1.0
        while not (inside := drift(low := high / 8)) < 0.3:
            if low < 64 * max(self.noise[index] / gap, _EPS):
                return 0.0, True
            high, outside = low, inside
        while high > 1.01 * low:
            middle = math.sqrt(low * high)
            if (found := drift(middle)) < 0.3:
                low, inside = middle, found
            else:
                high, outside = middle, found
        return high, outside - inside > 0.1


def _flat(results: Sequence[object]) -> Numbers:
    return np.concatenate([np.zeros(0, complex), *(np.ravel(np.asarray(x)) for x in results)])


def supports(line: Line, at_a_corner: bool = False) -> bool:
    """Say whether samples bear out every slope: on both sides, or at a corner on either."""
    samples = Samples(line)
    supported = np.zeros(len(samples.centre), bool)
    for step in _STEPS:
        above, below = (samples.agrees(samples.one_side(t), CLEAR) for t in (step, -step))
        supported |= above | below if at_a_corner else above & below
        if supported.all():
            return True
    return False


def contradiction(line: Line, is_guard: bool, has_loop: bool) -> tuple[complex, complex] | None:
    """Return a slope that samples contradict and the one that they show, if there is any.

    A loop leaves the tangent by one jump for each further turn, and these may be too small to see.
    """
    samples = Samples(line)
    for _ in range(2):  # f may be noisy, or have state
        samples.noise = samples.noise + 4 * abs(samples.at(0.0) - samples.centre)
    unsettled = samples.noise <= 1e-6 * (abs(samples.centre) + abs(samples.claimed))
    unsettled |= samples.noise < 1e-9
    for step in _STEPS:
        if not unsettled.any():
            break
        sides = {way * step: samples.one_side(way * step) for way in (1, -1)}
        sides = {t: side for t, side in sides.items() if np.isfinite(side.slope).any()}
        against = unsettled & bool(sides)
        for side in sides.values():
            unsettled &= ~samples.agrees(side, 0.02)
            against &= samples.disagrees(side)
        for index in _worst(samples, against, list(sides.values()), is_guard):
            breaks = [samples.first_break(index, x.slope[index], t) for t, x in sides.items()]
            # With one side unseen, a break at the point itself may be a corner.
            seen = len(breaks) == 2 or breaks[0][0] > 0
            if seen and (has_loop or any(jump for _, jump in breaks)) and max(breaks)[0] < 3 * NEAR:
                sampled = np.mean([side.slope[index] for side in sides.values()])
                return _unscaled(line, index, samples.claimed[index], sampled)
        unsettled &= ~against
    return None


def _worst(
    samples: Samples, against: NDArray[np.bool_], sides: list[Estimate], is_guard: bool
) -> list[int]:
    """Choose a few of the contradicted results to search for a jump."""
    if not sides:
        return []
    first, last = sides[0].slope, sides[-1].slope
    gap = abs(first - samples.claimed)
    if is_guard:  # a guard has one smooth function on both sides, and a thin layer two
        against = against & (abs(first - last) < 0.1 * gap)
    order = np.argsort(-np.where(against, gap / abs(first), 0.0), kind="stable")
    return [int(index) for index in order[:4] if against[index]]


def _unscaled(
    line: Line, index: int, claimed: complex, sampled: complex
) -> tuple[complex, complex]:
    scale = _flat([line.scale * np.ones(np.shape(x)) for x in line.centre])[index] * line.turn
    a, b = complex(claimed / scale) + 0, complex(sampled / scale) + 0
    return (a, b) if a.imag or b.imag else (a.real, b.real)
