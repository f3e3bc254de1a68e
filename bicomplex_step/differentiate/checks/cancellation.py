"""The warning that rounding has taken the digits of a series.

A term that merely passes through zero has no digits of its own either, and needs no warning.
So its error is judged against the terms around it.
"""

from __future__ import annotations

import math
from contextlib import suppress
from typing import TYPE_CHECKING

from bicomplex_step.differentiate import leaves
from bicomplex_step.differentiate.evaluation import Evaluation
from bicomplex_step.errors.kinds import CancellationWarning
from bicomplex_step.scalar.quiet import Quiet
from bicomplex_step.slopes.kind import GivenUp

if TYPE_CHECKING:
    from bicomplex_step.differentiate.array_leaves import Reals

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


def warning(evaluation: Evaluation, orders: range) -> CancellationWarning | None:
    """Return the warning that a series deserves, if any."""
    with Quiet():
        if not _has_lost_digits(evaluation, orders):
            return None
        found = [_log_errors(evaluation, place) for place in range(len(evaluation.terms))]
        if max(_worst(found, orders)) <= TOLERANCE:
            return None
        # A longer series has other random errors, and neighbours for the last terms.
        with suppress(Exception, GivenUp):  # a primitive may have no more derivatives
            seeds = [evaluation.seeds[0] * 2.0**-evaluation.exponent] * (orders[-1] + _REACH)
            further = evaluation.problem.evaluate(seeds)
            further.exponent = evaluation.exponent
            found = [
                leaves.arrays().np.fmin(x, _log_errors(further, place)[: len(x)])
                for place, x in enumerate(found)
            ]
        errors = _worst(found, orders)
    if max(errors) <= TOLERANCE:
        return None
    first = next(k for k, error in zip(orders, errors, strict=True) if error > TOLERANCE)
    error, order = max(zip(errors, orders, strict=True))
    return CancellationWarning(order, math.floor(-math.log10(error)), first)
