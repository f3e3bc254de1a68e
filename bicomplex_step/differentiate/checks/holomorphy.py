"""The Cauchy-Riemann test, for results that passed through ``conjugate``, ``abs`` and the like."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING

from bicomplex_step.differentiate import leaves
from bicomplex_step.differentiate.evaluation import Evaluation, Problem, Seeds, Subset
from bicomplex_step.errors.kinds import NotHolomorphicError
from bicomplex_step.scalar.quiet import Quiet

if TYPE_CHECKING:
    from bicomplex_step.differentiate.leaves import Plain, Sizes

_ROUNDING = 2.0**-44
# A slope is linear in its seed and rounding is not, so rescaled seeds expose the noise.
_RESCALINGS = (0.7390851332151607, 1.3247179572447460, 0.5671432904097838)
_NOISE_MARGIN = 16
_OBLIQUE = 0.8 + 0.6j


def excess(straight: Plain, sideways: Plain, turn: complex) -> Sizes:
    """Return by how much more than rounding a derivative fails to turn as its seeds did."""
    return leaves.magnitude(straight * turn - sideways) - _ROUNDING * leaves.magnitude(straight)


def require_holomorphic(
    straight: Evaluation, directional: Callable[[Problem, Seeds], Evaluation]
) -> None:
    """Turn the seeds by ``i``, and see that each derivative turns with them."""
    subsets = straight.subsets()
    with Quiet():
        if straight.is_series:
            return _require_series_turned(straight, directional)
        for chosen in subsets:
            seeds = [seed * 1j if k in chosen else seed for k, seed in enumerate(straight.seeds)]
            sideways = directional(straight.problem, seeds)
            for along in subsets:
                if set(chosen) <= set(along):
                    _require_turned(straight, sideways, 1j ** len(chosen), along)
    return None


def _require_series_turned(
    straight: Evaluation, directional: Callable[[Problem, Seeds], Evaluation]
) -> None:
    # Not by i, along which conj(z)**2 turns as z**2 does.
    sideways = directional(straight.problem, [seed * _OBLIQUE for seed in straight.seeds])
    turn = _OBLIQUE * 2.0 ** (straight.exponent - sideways.exponent)
    for along in straight.subsets():
        k = len(along)
        pairs = zip(straight.terms, sideways.terms, strict=True)
        _require_turned(straight, sideways, turn**k, along, [a[k][1] + b[k][1] for a, b in pairs])


def _noise(problem: Problem, evaluation: Evaluation, along: Subset) -> list[Sizes]:
    slopes = evaluation.plain_coefficients(along)
    noise = [0.0 * leaves.magnitude(slope) for slope in slopes]
    for scale in _RESCALINGS:
        if evaluation.is_series:  # so that its powers stay in range
            scale **= 2 / len(evaluation.seeds)
        again = problem.evaluate([seed * scale for seed in evaluation.seeds])
        noise = [
            leaves.larger(most, leaves.magnitude(other / scale ** len(along) - slope))
            for most, slope, other in zip(
                noise, slopes, again.plain_coefficients(along), strict=True
            )
        ]
    return noise


def _require_turned(
    straight: Evaluation,
    sideways: Evaluation,
    turn: complex,
    along: Subset,
    errors: Iterable[Sizes] = itertools.repeat(0.0),
) -> None:
    expected, found = straight.plain_coefficients(along), sideways.plain_coefficients(along)
    gaps = [
        excess(a, b, turn) - 32 * error
        for a, b, error in zip(expected, found, errors, strict=False)
    ]
    if not any(leaves.anywhere(gap > 0) for gap in gaps):
        return
    # Where terms cancel, the derivative is no measure of its own rounding error.
    problem = straight.problem
    noises = zip(_noise(problem, straight, along), _noise(problem, sideways, along), strict=True)
    for gap, (a, b) in zip(gaps, noises, strict=True):
        if leaves.anywhere(gap > _NOISE_MARGIN * (a + b)):
            raise NotHolomorphicError(
                f"f has no complex derivative of order {len(along)} at "
                f"{problem.place}: it depends on conj(z), through conjugate, real, "
                "imag, abs or phase, and fails the Cauchy-Riemann equations. Use wirtinger(f, z) "
                "for df/dz and df/dconj(z), or pass a real z to differentiate along the real axis."
            )
