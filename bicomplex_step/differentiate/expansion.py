# cython: annotation_typing=False, binding=False
"""Derivatives or Taylor coefficients of every order up to one, by a series or by nested steps."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from bicomplex_step.differentiate import arguments, leaves, pipeline, short_cut
from bicomplex_step.differentiate.checks import cancellation
from bicomplex_step.differentiate.evaluation import Evaluation, Problem
from bicomplex_step.errors.advice import Refusal
from bicomplex_step.errors.call_names import origin_of
from bicomplex_step.errors.kinds import NotDifferentiableError
from bicomplex_step.scalar import unit as units
from bicomplex_step.scalar.quiet import Quiet
from bicomplex_step.slopes.kind import GivenUp

if TYPE_CHECKING:
    from bicomplex_step.differentiate.leaves import Plain

_LAST_FACTORIAL = 170  # that a double can hold
_MOST_NESTED = arguments.MOST_NESTED
_TO_TAYLOR = "Use taylor(f, z, n), which returns each derivative divided by its factorial."


class _TooLargeError(NotDifferentiableError, OverflowError):
    """A derivative that is beyond the range of doubles, though its Taylor coefficient is not."""


def up_to(
    f: Callable[..., object],
    z: object,
    order: int,
    args: Sequence[object],
    h: float,
    as_taylor: bool,
    only_last: bool,
) -> list[object]:
    """Return the derivatives up to an order, or else the Taylor coefficients."""
    n = order if type(order) is int and 0 <= order <= 100 else arguments.checked_order(order)
    if n > _LAST_FACTORIAL and not as_taylor:
        raise _TooLargeError(
            f"{n}! overflows, and a derivative is that times a Taylor coefficient. {_TO_TAYLOR}",
            cause="overflow",
        )
    step = h if type(h) is float and 0 < h < 1 else arguments.checked_step(h)
    is_tiny = step * step == 0
    if n > _MOST_NESTED and not is_tiny:
        raise ValueError(
            f"with a step as large as {h}, n must be an integer from 0 to "
            f"{_MOST_NESTED}, not {n}. Use the default h."
        )
    if n == 1 and not only_last:
        return list(short_cut.first_order(f, z, h, args, True))
    # A series must be the oldest unit, which it seldom is inside another call.
    if n > 1 and is_tiny and (n > _MOST_NESTED or units.outermost() is None):
        try:
            found = short_cut.series_at(f, z, n, n if only_last else 0, args, as_taylor)
            if type(found) is list:
                return found
            return _read(found, range(n if only_last else 0, n + 1), as_taylor)
        except GivenUp as error:
            if n > _MOST_NESTED:
                call, place = origin_of(error)
                raise Refusal("no series", call, str(n), place, False).error() from None
    evaluation = pipeline.solve(pipeline.problem_of(f, z, args, h), [1.0] * n)
    return _read_nested(evaluation, range(n if only_last else 0, n + 1), as_taylor)


def _read_nested(evaluation: Evaluation, orders: range, as_taylor: bool) -> list[object]:
    return [
        evaluation.shaped(
            x / math.factorial(k) if as_taylor and k > 1 else x
            for x in evaluation.results(range(k))
        )
        for k in orders
    ]


def _lengthened(evaluation: Evaluation, as_taylor: bool) -> Evaluation | None:
    """Take a longer step, if a term may have underflowed though what is wanted of it does not."""
    problem, n = evaluation.problem, len(evaluation.seeds)
    bits = n * math.log2(max(leaves.largest(leaves.magnitude(problem.point)), 1.0))
    bits += 0 if as_taylor else math.log2(math.factorial(n))
    terms = (leaves.magnitude(term) for each in evaluation.terms for term, _ in each[1:])
    if bits < short_cut.SAFE_BITS or not any(leaves.anywhere(x < 1e-150) for x in terms):
        return None
    exponent = min(math.ceil(bits / n), 1000)
    longer = problem.evaluate([2.0**exponent] * n)
    longer.exponent = -exponent
    return longer


def _times(x: Plain, factor: int, exponent: int) -> Plain:
    """Return ``x * factor * 2**exponent``, with no overflow on the way."""
    mantissa, own = math.frexp(factor)
    x, exponent = x * (2 * mantissa), exponent + own - 1
    for _ in range(3):
        step = max(-1000, min(exponent, 1000))
        x, exponent = x * 2.0**step, exponent - step
    return x


def _read(evaluation: Evaluation, orders: range, as_taylor: bool) -> list[object]:
    problem: Problem = evaluation.problem
    found = []
    with Quiet():
        longer = _lengthened(evaluation, as_taylor)
        for k in orders:
            results = evaluation.results(range(k))
            factor = 1 if as_taylor else math.factorial(k)
            for place, term in enumerate(results if k else ()):
                x = _times(term, factor, k * evaluation.exponent)
                if longer is not None:
                    other = _times(longer.terms[place][k][0], factor, k * longer.exponent)
                    x = leaves.first_finite(other + 0 * term, x)
                if leaves.singular_element(term, x) is not None:
                    cure = "Rescale z." if as_taylor else _TO_TAYLOR
                    raise _TooLargeError(
                        f"the derivative of order {k} at z = {leaves.plain(problem.point)} "
                        f"overflows. {cure}",
                        cause="overflow",
                    )
                results[place] = x
            found.append(evaluation.shaped(results))
    cancellation.warn_of_any(evaluation, orders)
    return found
