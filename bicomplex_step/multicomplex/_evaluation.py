"""One evaluation: seed the steps, call f, check the result and read the steps out."""

from __future__ import annotations

import math
import sys
from collections.abc import Callable
from typing import NamedTuple

from bicomplex_step.errors.kinds import NotDifferentiableError, NotHolomorphicError
from bicomplex_step.multicomplex._algebra import Terms, as_complex, padded
from bicomplex_step.multicomplex._number import Multicomplex, as_plain, from_terms
from bicomplex_step.multicomplex._trace import TINY, Run, Trace, foreign_step
from bicomplex_step.scalar import trees


class Problem(NamedTuple):
    f: Callable[[complex | Multicomplex], object]
    z: float | complex
    n: int
    negligible_step: bool


class Leaf(NamedTuple):
    """One number of a result."""

    terms: Terms
    trace: Trace

    @property
    def underflowed(self) -> bool:
        underflow_error, top = self.trace.underflow_error, abs(self.terms[-1])
        return bool(underflow_error) and (not top or top < underflow_error * TINY)


class Evaluation(NamedTuple):
    h: float
    result: object
    leaves: list[Leaf]

    def derivative(self, index: int) -> complex:
        terms = self.leaves[index].terms
        top = terms[-1]
        for _ in range(len(terms).bit_length() - 1):
            top /= self.h  # h**n itself may be out of range
        return top


def map_leaves(f: Callable[[object], object], result: object) -> object:
    """Apply f to each number of a result, those in arrays too."""

    def on_leaf(x: object) -> object:
        numpy = sys.modules.get("numpy")
        if numpy is not None and isinstance(x, numpy.ndarray):
            return numpy.array(map_leaves(f, x.tolist())).reshape(x.shape)
        return f(x)

    return trees.mapped(on_leaf, result)


def leaves(result: object) -> list[object]:
    found: list[object] = []
    map_leaves(found.append, result)
    return found


def plain_leaf(x: object) -> float | complex:
    if isinstance(x, Multicomplex):
        if x._trace or any(x._terms[1:]):
            raise foreign_step()
        x = x._terms[0]
    plain = as_plain(x)
    if plain is None:
        raise TypeError(
            f"f must return numbers, or tuples, lists, dicts or arrays of them, "
            f"not {type(x).__name__}"
        )
    return plain


def _leaf(x: object, run: Run, problem: Problem) -> Leaf:
    if isinstance(x, Multicomplex) and x._trace and x._trace.run is run:
        if x._trace.kink:
            raise NotDifferentiableError(
                f"f passes through a kink or a branch point, {x._trace.kink}: "
                "move z off that point, or write f without it"
            )
        terms, trace = x._terms, x._trace
    else:
        value = plain_leaf(x)
        terms, trace = padded([value], 1 << problem.n), Trace(run, value, 0.0)
    return Leaf(as_complex(terms) if type(problem.z) is complex else terms, trace)


def evaluate(problem: Problem, h: float, turned: int = 0) -> Evaluation:
    """Evaluate f with n steps of size h, of which the first ``turned`` point along i1."""
    f, z, n, negligible_step = problem
    terms = padded([z], 1 << n)
    for j in range(n):
        terms[1 << j] = complex(0, h) if j < turned else type(z)(h)
    run = Run(negligible_step=negligible_step)
    result = f(from_terms(terms, Trace(run, z, h)))
    return Evaluation(h, result, [_leaf(x, run, problem) for x in leaves(result)])


def check_holomorphy(problem: Problem, along: Evaluation) -> None:
    """Test Cauchy-Riemann to order n, if f took the point apart into its components."""
    if type(problem.z) is float or not any(leaf.trace.uses_parts for leaf in along.leaves):
        return
    reach = along.h / (abs(problem.z) or 1)
    # A step that the caller chose truncates differently in the two directions.
    tolerance = 1e-11 if problem.negligible_step else min(1e-11 + 100 * reach**2, 0.1)
    for turned in range(1, problem.n + 1):
        across = evaluate(problem, along.h, turned)
        for a, b in zip(along.leaves, across.leaves, strict=True):
            # A derivative near zero is all rounding, of the terms that cancelled in it.
            noise = 1e-14 * (a.trace.rounding_scale + b.trace.rounding_scale)
            for order in range(1, problem.n + 1):
                index = (1 << order) - 1
                x, y = a.terms[index] * 1j ** min(order, turned), b.terms[index]
                if abs(x - y) > tolerance * max(abs(x), abs(y)) + math.factorial(order) * noise:
                    raise NotHolomorphicError(
                        f"f fails the Cauchy-Riemann equations at {problem.z!r}: use "
                        "bicomplex_step.wirtinger, or a real z for the derivative along the axis"
                    )
                noise *= along.h / max(abs(problem.z), 1)
