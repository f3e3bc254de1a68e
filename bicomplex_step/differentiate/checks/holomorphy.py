"""The Cauchy-Riemann test, for results that passed through ``conjugate``, ``abs`` and the like."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

from bicomplex_step.differentiate import leaves
from bicomplex_step.differentiate.evaluation import Evaluation, Problem, Seeds, Subset
from bicomplex_step.errors.kinds import NotHolomorphicError

if TYPE_CHECKING:
    from bicomplex_step.differentiate.leaves import Sizes

ROUNDING = 2.0**-44
# A slope is linear in its seed and rounding is not, so rescaled seeds expose the noise.
_RESCALINGS = (0.7390851332151607, 1.3247179572447460, 0.5671432904097838)
_NOISE_MARGIN = 16


def require_holomorphic(
    straight: Evaluation, directional: Callable[[Problem, Seeds], Evaluation]
) -> None:
    """Turn the seeds by ``i``, and see that each derivative turns with them."""
    subsets = straight.subsets()
    with leaves.quiet():
        for chosen in subsets:
            seeds = [seed * 1j if k in chosen else seed for k, seed in enumerate(straight.seeds)]
            sideways = directional(straight.problem, seeds)
            for along in subsets:
                if set(chosen) <= set(along):
                    _require_turned(straight, sideways, chosen, along)


def _noise(problem: Problem, evaluation: Evaluation, along: Subset) -> list[Sizes]:
    slopes = evaluation.plain_coefficients(along)
    noise = [0.0 * leaves.magnitude(slope) for slope in slopes]
    for scale in _RESCALINGS:
        again = problem.evaluate([seed * scale for seed in evaluation.seeds])
        noise = [
            leaves.larger(most, leaves.magnitude(other / scale ** len(along) - slope))
            for most, slope, other in zip(
                noise, slopes, again.plain_coefficients(along), strict=True
            )
        ]
    return noise


def _require_turned(
    straight: Evaluation, sideways: Evaluation, chosen: Subset, along: Subset
) -> None:
    expected, found = straight.plain_coefficients(along), sideways.plain_coefficients(along)
    gaps = [
        leaves.magnitude(a * 1j ** len(chosen) - b) - ROUNDING * leaves.magnitude(a)
        for a, b in zip(expected, found, strict=True)
    ]
    if not any(leaves.anywhere(gap > 0) for gap in gaps):
        return
    # Where terms cancel, the derivative is no measure of its own rounding error.
    problem = straight.problem
    noises = zip(_noise(problem, straight, along), _noise(problem, sideways, along), strict=True)
    for gap, (a, b) in zip(gaps, noises, strict=True):
        if leaves.anywhere(gap > _NOISE_MARGIN * (a + b)):
            raise NotHolomorphicError(
                f"f has no complex derivative of order {len(along)} at z = "
                f"{leaves.plain(problem.point)}: it depends on conj(z), through conjugate, real, "
                "imag, abs or phase, and fails the Cauchy-Riemann equations. Use wirtinger(f, z) "
                "for df/dz and df/dconj(z), or pass a real z to differentiate along the real axis."
            )
