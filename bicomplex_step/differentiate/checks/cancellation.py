"""The warning that rounding has taken the digits of a derivative.

A term that merely passes through zero has no digits of its own either, and needs no warning.
So its error is judged against the terms around it. A series shows its error by its shadows. Where
a small divisor makes a result suspect, at any order, ``rounding`` measures the error.
"""

from __future__ import annotations

import math
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from bicomplex_step.differentiate import leaves
from bicomplex_step.differentiate.evaluation import Evaluation, Problem
from bicomplex_step.errors.kinds import CancellationWarning
from bicomplex_step.scalar.doubts import divisors
from bicomplex_step.scalar.quiet import Quiet
from bicomplex_step.scalar.unit import Unit, outermost
from bicomplex_step.slopes.kind import GivenUp

if TYPE_CHECKING:
    from bicomplex_step.differentiate.array_leaves import Numbers, Reals
    from bicomplex_step.differentiate.leaves import Plain, Sizes

TOLERANCE = 1e-8  # half the digits
_REACH = 3  # how many terms on each side may stand in for one that vanishes


def _has_lost_digits(evaluation: Evaluation, orders: range) -> bool:
    return any(
        leaves.anywhere(error > TOLERANCE * leaves.magnitude(term))
        for terms in evaluation.terms
        for term, error in terms[orders.start : orders.stop]
    )


def _log_errors(evaluation: Evaluation, place: int) -> Reals:
    """Return the logarithm of the relative error of each term, with the order as first axis."""
    import numpy as np

    terms = np.array(evaluation.terms[place])
    size = np.log(abs(terms[:, 0]))
    noise = np.log(abs(terms[:, 1]))
    is_known = size > noise + math.log(1e6)
    known = np.where(is_known, size, -np.inf)
    scale = size.copy()
    for below in range(1, _REACH + 1):
        for above in range(1, min(_REACH + 1, len(size) - below)):
            span = below + above
            between = (above * known[:-span] + below * known[span:]) / span
            scale[below:-above] = np.fmax(scale[below:-above], between)

    # A term that is all noise may be zero, as in exp(log(z)). It passes if its derivative is tiny
    # against the others, over a length of at least 1. Elements off a grid may stand in too.
    problem = evaluation.problem
    point = np.log(problem.scale(evaluation.seeds[0])) + evaluation.exponent * math.log(2)
    k = np.arange(len(size)).reshape(-1, *[1] * (size.ndim - 1))
    length = np.fmax(point, evaluation.exponent * math.log(2))
    weights = k * length + np.cumsum(np.log(np.maximum(k, 1)), axis=0)
    floor = np.max(known + weights, axis=0 if problem.is_grid else None) - weights
    scale = np.where(size > noise + math.log(1e3), scale, np.fmax(scale, floor))
    # So does a function that is zero but for rounding, its value included.
    spread = np.max(noise + k * np.where(np.isfinite(point), point, 0.0), axis=0)
    is_zero = ~is_known[1:].any(axis=0) & ~(size[0] > spread + math.log(1e4))
    errors: Reals = np.where(is_zero | ~np.isfinite(noise), -np.inf, noise - scale)
    return errors


def _worst(found: list[Reals], orders: range) -> list[float]:
    """Return the largest relative error at each of the orders."""
    return [math.exp(min(0.0, max(x[k].max(initial=-math.inf) for x in found))) for k in orders]


def _by_shadows(evaluation: Evaluation, orders: range) -> list[float]:
    """Return the relative error of a series at each order, or zeros if none deserves a warning."""
    if evaluation.is_series and _has_lost_digits(evaluation, orders):
        found = [_log_errors(evaluation, place) for place in range(len(evaluation.terms))]
        if max(_worst(found, orders)) > TOLERANCE:
            # A longer series has other random errors, and neighbours for the last terms.
            with suppress(Exception, GivenUp):  # a primitive may have no more derivatives
                seeds = [evaluation.seeds[0] * 2.0**-evaluation.exponent] * (orders[-1] + _REACH)
                further = evaluation.problem.evaluate(seeds)
                further.exponent = evaluation.exponent
                found = [
                    leaves.arrays().np.fmin(x, _log_errors(further, place)[: len(x)])
                    for place, x in enumerate(found)
                ]
        if max(errors := _worst(found, orders)) > TOLERANCE:
            return errors
    return [0.0] * len(orders)


def _rates(unit: Unit) -> Sizes:
    """Return the highest rate of any divisor: for each point of a grid, if that is known."""
    if unit.grid is not None and unit.divisor_rate < 2 * leaves.largest(unit.grid.divisor_rates):
        return unit.grid.divisor_rates
    return unit.divisor_rate


def _is_suspect(unit: Unit, rate: Any, size: Any, reach: Any, value: Plain, slope: Plain) -> Any:
    value, slope = leaves.magnitude(value), leaves.magnitude(slope)
    is_steep = rate * reach > divisors.STEEP
    found = divisors.is_suspect(unit, rate, size, value, slope)
    if unit.grid is not None and unit.point_size < 1 and (is_steep & ~found & (rate < 1e13)).any():
        # The result changes as fast as its divisors elsewhere on the grid, so the units are small.
        is_steep = rate * unit.point_size > divisors.STEEP
    return is_steep & found


def is_suspect(unit: Unit, value: Plain, slope: Plain) -> bool:
    """Say whether any element of a first derivative, along a seed of 1, may have lost digits."""
    size = unit.point_sizes
    with Quiet():
        found = _is_suspect(unit, _rates(unit), size, leaves.larger(size, 1.0), value, slope)
    return leaves.anywhere(found)


def suspect_rate(evaluation: Evaluation) -> Sizes:
    """Return the rate of a divisor that may have cost digits, or 0. A grid has one per point."""
    problem, unit, seed = evaluation.problem, evaluation.units[-1], evaluation.seeds[0]
    if not unit.divisor_rate or unit.kind.changes_values or not is_outermost(problem):
        return 0.0
    size, reach = problem.scale(seed), leaves.larger(leaves.magnitude(problem.point), 1.0)
    if leaves.is_array(reach) and not problem.is_grid:
        reach = leaves.largest((reach * (seed != 0)) / (leaves.magnitude(seed) + (seed == 0)))
    if unit.divisor_rate * leaves.largest(reach) <= divisors.STEEP:
        return 0.0
    rate, found = _rates(unit), False
    along = [len(evaluation.units) - 1]
    with Quiet():
        pairs = evaluation.plain_coefficients(()), evaluation.plain_coefficients(along)
        for leaf, value, slope in zip(evaluation.leaves, *pairs, strict=True):
            if leaves.holds(leaf, evaluation.units):
                each = _is_suspect(unit, rate, size, reach, value, slope)
                found = found | (each if problem.is_grid else leaves.anywhere(each))
    return rate * found


def suspect_rates(evaluation: Evaluation, columns: list[Numbers]) -> Sizes:
    """Do the same for each input of one evaluation, whose slopes have the inputs as first axis."""
    unit = evaluation.units[0]
    if not divisors.is_steep(unit):
        return 0.0
    rates, sizes = unit.kind.divisor_rates, unit.kind.input_sizes
    found = rates * leaves.larger(sizes, 1.0) > divisors.STEEP
    inputs = found.nonzero()[0]
    found[inputs], rate, size = False, rates[inputs, None], sizes[inputs, None]
    with Quiet():
        for value, slopes in zip(evaluation.plain_coefficients(()), columns, strict=True):
            value, slopes = leaves.arrays().np.ravel(value), slopes.reshape(len(rates), -1)[inputs]
            found[inputs] |= divisors.is_suspect(unit, rate, size, abs(value), abs(slopes)).any(1)
    suspects: Sizes = rates * found
    return suspects


def is_outermost(problem: Problem) -> bool:
    """Only plain slopes can hold the steps of an enclosing call."""
    return outermost() is None and not hasattr(problem.point, "_unit")


def _warning(
    problem: Problem, errors: list[float], orders: range, threshold: float
) -> CancellationWarning | None:
    error, order = max(zip(errors, orders, strict=True))
    if error <= threshold:
        return None
    from bicomplex_step.differentiate.checks import rounding  # loads NumPy

    if is_outermost(problem) and rounding.is_constant(problem):  # it has no digits to lose
        return None
    first = next((k for k, x in zip(orders, errors, strict=True) if x > TOLERANCE), order)
    return CancellationWarning(order, math.floor(-math.log10(error)), first)


def warning(evaluation: Evaluation, orders: range) -> CancellationWarning | None:
    """Return the warning that an evaluation along one direction deserves, if any.

    It may say that eight digits or more are left. It then calls for a cure, and is not to be shown.
    """
    rate = suspect_rate(evaluation)
    if not evaluation.is_series and not leaves.anywhere(rate > 0):
        return None
    with Quiet():
        errors = _by_shadows(evaluation, orders)
        if any(errors) and is_outermost(evaluation.problem):  # errors in values may add to these
            rate = _rates(evaluation.units[0])
        if not leaves.anywhere(rate > 0):
            return _warning(evaluation.problem, errors, orders, TOLERANCE)
        from bicomplex_step.differentiate.checks import rounding  # loads NumPy

        measured = rounding.relative_errors(evaluation.problem, evaluation.seeds[0], rate, orders)
    return _warning(
        evaluation.problem, list(map(max, errors, measured)), orders, rounding.WORTH_CURING
    )


def warning_by_inputs(problem: Problem, rates: Sizes) -> CancellationWarning | None:
    """Do the same for a Jacobian, given the suspect rate of each input."""
    if not leaves.anywhere(rates > 0):
        return None
    from bicomplex_step.differentiate.checks import rounding

    np, shape, orders = leaves.arrays().np, leaves.shape_of(problem.point), range(1, 2)
    rates = np.reshape(rates, shape)
    with Quiet():
        direction = np.where(rates > 0, leaves.arrays().unequal_moves(shape) / rates, 0.0)[()]
        errors = rounding.relative_errors(problem, direction, 1.0, orders)
    return _warning(problem, errors, orders, rounding.WORTH_CURING)
