"""The Cauchy-Riemann test, for results that passed through ``conjugate``, ``abs`` and the like."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from bicomplex_step.differentiate import leaves
from bicomplex_step.differentiate.evaluation import Evaluation, Problem
from bicomplex_step.errors.kinds import NotHolomorphicError

ROUNDING = 2.0**-44
# A slope is linear in its seed and rounding is not, so rescaled seeds expose the noise.
_RESCALINGS = (0.7390851332151607, 1.3247179572447460, 0.5671432904097838)
_NOISE_MARGIN = 16

Subset = tuple[int, ...]


def turned(seeds: Sequence[Any], chosen: Subset) -> list[Any]:
    return [seed * 1j if index in chosen else seed for index, seed in enumerate(seeds)]


def _noise(problem: Problem, seeds: Sequence[Any], along: Subset, slopes: list[Any]) -> list[Any]:
    noise = [0.0 * leaves.magnitude(slope) for slope in slopes]
    for scale in _RESCALINGS:
        again = problem.evaluate([seed * scale for seed in seeds]).plain_coefficients(along)
        noise = [
            leaves.larger(most, leaves.magnitude(other / scale ** len(along) - slope))
            for most, slope, other in zip(noise, slopes, again, strict=True)
        ]
    return noise


def require_holomorphic(
    straight: Evaluation,
    seeds: Sequence[Any],
    sideways: Evaluation,
    chosen: Subset,
    along: Subset,
) -> None:
    """Check that turning the chosen seeds by ``i`` turned the derivative ``along`` with them."""
    expected, found = straight.plain_coefficients(along), sideways.plain_coefficients(along)
    gaps = [
        leaves.magnitude(a * 1j ** len(chosen) - b) - ROUNDING * leaves.magnitude(a)
        for a, b in zip(expected, found, strict=True)
    ]
    if not any(leaves.anywhere(gap > 0) for gap in gaps):
        return
    # Where terms cancel, the derivative is no measure of its own rounding error.
    problem = straight.problem
    noises = zip(
        _noise(problem, seeds, along, expected),
        _noise(problem, turned(seeds, chosen), along, found),
        strict=True,
    )
    for gap, (a, b) in zip(gaps, noises, strict=True):
        if leaves.anywhere(gap > _NOISE_MARGIN * (a + b)):
            raise NotHolomorphicError(
                f"f has no complex derivative of order {len(along)} at z = "
                f"{leaves.plain(problem.point)}: it depends on conj(z), through conjugate, real, "
                "imag, abs or phase, and fails the Cauchy-Riemann equations. Use wirtinger(f, z) "
                "for df/dz and df/dconj(z), or pass a real z to differentiate along the real axis."
            )
