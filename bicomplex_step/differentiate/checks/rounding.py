"""Measuring the rounding error near a small divisor, by comparing series at points close together.

Unlike the shadows of a series, this sees errors in values and inside library routines.
"""

from __future__ import annotations

import math
import sys
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from bicomplex_step.differentiate import arguments, leaves
from bicomplex_step.differentiate.evaluation import Evaluation, Problem
from bicomplex_step.slopes.kind import GivenUp

if TYPE_CHECKING:
    from bicomplex_step.differentiate.array_leaves import Numbers, Reals
    from bicomplex_step.differentiate.leaves import Plain, Sizes
    from bicomplex_step.scalar.doubts.state import Doubts

WORTH_CURING = 1e-11  # a relative error
_EPSILON = sys.float_info.epsilon
_STEP = 1e-4  # to the other points, over the distance to the divisor's zero
_GOLDEN = (5**0.5 - 1) / 2
_EXTRA = 2  # orders, to carry the terms to the other points
_SAFETY = 8.0  # two samples of an error may both be small


class _Series(NamedTuple):
    """The first axis is the order, and the second has all the numbers of the result."""

    terms: Numbers
    shadow_errors: Reals
    doubts: Doubts


def _series(problem: Problem, seed: Plain, order: int) -> _Series:
    seeds = [seed] * order

    def evaluated(problem: Problem) -> Evaluation:
        units = problem.new_units(seeds, watches_edges=True)
        return Evaluation(problem, seeds, units, problem.run(seeds, units))

    def joined(found: list[Any]) -> Any:
        if problem.is_grid:
            return np.array([np.broadcast_to(x, problem.point.shape) for x in found])
        return np.concatenate([np.ravel(x) for x in found])

    try:
        evaluation = evaluated(problem._replace(by_series=True))
        errors = np.array([joined([x[k][1] for x in evaluation.terms]) for k in range(order + 1)])
        factors = [1] * (order + 1)
    except GivenUp:
        if order > arguments.MOST_NESTED // 2:
            raise
        evaluation, errors = evaluated(problem._replace(by_series=False)), np.zeros(order + 1)
        factors = [math.factorial(k) for k in range(order + 1)]
    terms = [joined(evaluation.plain_coefficients(range(k))) / x for k, x in enumerate(factors)]
    return _Series(np.array(terms), errors, evaluation.doubts[0])


def _mismatch(here: Numbers, there: Numbers, t: Sizes, point_size: Sizes) -> Numbers:
    """Return by how much each term there is not what those here predict, if it is unexplained."""
    found = []
    for k in range(len(here) - _EXTRA):
        added = [math.comb(k + j, k) * here[k + j] * t**j for j in range(_EXTRA + 1)]
        gap = there[k] - sum(added)
        # What rounding the point would change is no loss.
        allowed = 4 * _EPSILON * (np.abs(here[k]) + point_size * (k + 1) * np.abs(here[k + 1]))
        gap = np.where(np.abs(gap) > allowed + 4 * np.abs(added[-1]), gap, 0.0)
        # But a term that changes wildly within some roundings of the point has no digits.
        is_wild = k > 0 and np.abs(added[2]) > 1e-5 * (np.abs(added[0]) + np.abs(added[1]))
        found.append(np.where(is_wild & (np.abs(t) < 20 * _EPSILON * point_size), here[k], gap))
    return np.array(found)


def _relative(problem: Problem, terms: Numbers, errors: Reals, rate: Sizes, reach: Sizes) -> Reals:
    """Judge each error against its term, or against others where that term may be zero."""
    sizes, found = np.abs(terms), np.zeros_like(errors)
    lower = np.zeros_like(sizes[0])  # the lower orders, over a length of at least 1
    for k in range(1, len(errors)):
        lower = np.fmax(lower, sizes[k - 1]) / (k * reach)
        scale = np.fmax(sizes[k], 1e-3 * np.fmax(sizes[k + 1], sizes[k + 2] / rate) / rate)
        is_noise = sizes[k] < errors[k]
        if not problem.is_grid:
            scale = np.where(is_noise, np.fmax(scale, sizes[k].max(initial=0.0)), scale)
        # A term that is all noise and tiny is taken for a zero, as in z/z, unless it can be cured.
        against_lower = errors[k] / lower
        # A point too small to be the rounding error of a zero is taken to be in small units.
        is_in_small_units = (reach > 1e20) & (errors[k] < 1e-13 * sizes[0])
        against_lower = np.where(is_in_small_units, np.fmin(against_lower, 1e-9), against_lower)
        is_zero = is_noise & (against_lower < 1e-8)
        found[k] = np.where(is_zero, against_lower, errors[k] / scale)
    return np.fmin(np.fmax(found, 0.0), 1.0)


def _measured(problem: Problem, direction: Plain, rate: Sizes, orders: range) -> list[float]:
    order, sizes = orders[-1], leaves.magnitude(problem.point)
    step = _STEP / order
    # Along the seed the divisor has rate 1, unless the other points would round to this one.
    shortest = 16 * _EPSILON / step * problem.scale(direction)
    length = np.fmax(1 / np.where(rate > 0, rate, np.inf), shortest)[()]
    seed = leaves.as_result(direction * length * (rate > 0), False)
    in_seeds = [np.where(seed == 0, 0.0, x / np.abs(seed)) for x in (sizes, np.fmax(sizes, 1.0))]
    point_size, reach = in_seeds if problem.is_grid else map(np.max, in_seeds)
    here = _series(problem, seed, order + _EXTRA)
    judged = partial(_relative, problem, here.terms, rate=rate * length, reach=reach)

    def mismatch(fraction: float) -> Numbers:
        # Move away from any comparison that is close to changing.
        t = np.where(
            here.doubts.is_on_a_narrow_stair(), 0.0, np.where(here.doubts.sides & 1, -step, step)
        )
        point = leaves.as_result(problem.point + fraction * t * seed, False)
        there = _series(problem._replace(point=point), seed, order + _EXTRA)
        return _mismatch(here.terms, there.terms, fraction * t, point_size)

    def by_comparison() -> Sizes:
        first = mismatch(1.0)
        is_off = np.abs(first[0]) > 1e3 * _EPSILON * np.abs(here.terms[0])
        if not is_off.any() and judged(np.abs(first)).max(initial=0.0) <= WORTH_CURING / 100:
            return 0.0
        second = mismatch(_GOLDEN)
        # Where cos(z) rounds to 1 at all three points, the values drift from the slopes.
        slack = 1e-3 + 2 * _EPSILON * point_size / step
        drifts = is_off & (np.abs(second[0] - _GOLDEN * first[0]) < slack * np.abs(first[0]))
        drift = np.where(drifts, np.abs(first[0]) / step, 0.0)
        largest: Reals = np.fmax(np.fmax(np.abs(first), np.abs(second)), drift)
        return largest

    errors = np.zeros(here.terms[: order + 1].shape)
    errors.T[...] = _SAFETY / 2 * here.shadow_errors[: order + 1].T
    if not here.doubts.has_run_a_solver:
        with suppress(Exception, SystemExit, GivenUp):  # the other points may be outside the domain
            errors = np.fmax(errors, _SAFETY * by_comparison())
    is_constant = (here.terms[0] != 0) & ~here.terms[1:].any(axis=0)  # terms cancelled exactly
    found = np.where((rate > 0) & ~is_constant, judged(errors), 0.0)
    return [float(found[k].max(initial=0.0)) for k in orders]


def is_constant(problem: Problem) -> bool:
    """Say whether ``f`` is the same at every scale, as a sum of shares is."""
    point = np.asarray(problem.point)
    sizes, found = np.abs(point) + 1e-9 * (point == 0), []
    move = np.where(point.real < 0, -sizes, sizes) * leaves.arrays().unequal_moves(point.shape)
    for factor in (0.0, 0.3, *1e3 ** np.arange(1, 5 - np.log10(sizes.min()) / 3)):
        moved = leaves.as_result((point + factor * move)[()], False)
        if (evaluation := problem._replace(point=moved).probe([])) is None:
            break
        found.append(np.concatenate([np.ravel(x) for x in evaluation.plain_coefficients(())]))
        if not np.allclose(found[-1], found[0], rtol=1e-13, atol=0):
            break
    else:
        return problem.probe([]) is not None  # the last call is at the point
    problem.probe([])
    return False


def relative_errors(problem: Problem, direction: Plain, rate: Sizes, orders: range) -> list[float]:
    """Return the error at each order, given the rate of a divisor along the direction.

    On a grid there is a rate for each point, and a point whose rate is 0 is not judged.
    """
    problem = problem.with_settings(trusts_object_arrays=True)._replace(is_limited=True)
    with suppress(Exception, SystemExit, GivenUp), np.errstate(all="ignore"):
        return _measured(problem, direction, rate, orders)
    return [0.0] * len(orders)
