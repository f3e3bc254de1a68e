"""Derivatives by one input: from a series, or from one nested step for each order."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from bicomplex_step.differentiate import arguments, leaves, pipeline
from bicomplex_step.differentiate.checks import cancellation
from bicomplex_step.differentiate.evaluation import Evaluation, Problem
from bicomplex_step.differentiate.question import Answer, Question
from bicomplex_step.errors.advice import Refusal
from bicomplex_step.errors.call_names import origin_of
from bicomplex_step.errors.kinds import NotDifferentiableError
from bicomplex_step.scalar.quiet import Quiet
from bicomplex_step.slopes.kind import GivenUp

if TYPE_CHECKING:
    from bicomplex_step.differentiate.leaves import Plain

# A term that has underflowed is harmless, unless the point's size and n! raise it by so many bits.
SAFE_BITS = 200
TO_TAYLOR = "Use taylor(f, z, n), which returns each derivative divided by its factorial."


class TooLargeError(NotDifferentiableError, OverflowError):
    """A derivative that is beyond the range of doubles, though its Taylor coefficient is not."""


def results(
    problem: Problem,
    orders: range,
    as_taylor: bool = False,
    is_one_sided: bool = False,
    first: Callable[[], Evaluation] | None = None,
) -> list[object]:
    """Return the result for each order. ``first`` checks an evaluation that has run already."""
    if not orders[-1]:
        return [pipeline.solve(problem, []).derivative(0)]
    ask, wanted = partial(_ask, as_taylor), range(max(orders.start, 1), orders.stop)
    question = Question(problem, wanted, ask, is_one_sided=is_one_sided, as_taylor=as_taylor)
    evaluation, found, _ = pipeline.answer(question, partial(ask, problem, wanted, first))
    return [evaluation.shaped(found[k]) if k else evaluation.derivative(0) for k in orders]


def _ask(
    as_taylor: bool, problem: Problem, orders: range, first: Callable[[], Evaluation] | None = None
) -> Answer:
    n = orders[-1]
    try:
        evaluation = first() if first else pipeline.solve(problem, [1.0] * n)
        if evaluation.is_series:
            return _read_series(evaluation, orders, as_taylor)
    except GivenUp as error:
        if not problem.by_series:  # the kind of an enclosing call has given up
            raise
        if n > arguments.MOST_NESTED:
            call, place = origin_of(error)
            raise Refusal("no series", call, str(n), place, False).error() from None
        evaluation = None
    evaluation = evaluation or pipeline.solve(problem._replace(by_series=False), [1.0] * n)
    found = {k: evaluation.results(range(k)) for k in orders}
    if as_taylor:
        found |= {k: [x / math.factorial(k) for x in found[k]] for k in orders if k > 1}
    return Answer(evaluation, found, cancellation.warning(evaluation, orders))


def _lengthened(evaluation: Evaluation, as_taylor: bool) -> Evaluation | None:
    """Take a longer step, if a term may have underflowed though what is wanted of it does not."""
    problem, n = evaluation.problem, len(evaluation.seeds)
    bits = n * math.log2(max(leaves.largest(leaves.magnitude(problem.point)), 1.0))
    bits += 0 if as_taylor else math.log2(math.factorial(n))
    terms = (leaves.magnitude(term) for each in evaluation.terms for term, _ in each[1:])
    if bits < SAFE_BITS or not any(leaves.anywhere(x < 1e-150) for x in terms):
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


def _read_series(evaluation: Evaluation, orders: range, as_taylor: bool) -> Answer:
    problem, found = evaluation.problem, {}
    with Quiet():
        longer = _lengthened(evaluation, as_taylor)
        for k in orders:
            found[k] = evaluation.results(range(k))
            factor = 1 if as_taylor else math.factorial(k)
            for place, term in enumerate(found[k]):
                x = _times(term, factor, k * evaluation.exponent)
                if longer is not None:
                    other = _times(longer.terms[place][k][0], factor, k * longer.exponent)
                    x = leaves.first_finite(other + 0 * term, x)
                if leaves.singular_element(term, x) is not None:
                    cure = "Rescale z." if as_taylor else TO_TAYLOR
                    raise TooLargeError(
                        f"the derivative of order {k} at {problem.place} overflows. {cure}",
                        cause="overflow",
                    )
                found[k][place] = x
    return Answer(evaluation, found, cancellation.warning(evaluation, orders))
