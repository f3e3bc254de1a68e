"""Finding a step at which neither truncation nor underflow shows.

The scale on which f varies is not known beforehand. But between two steps that are powers of
two, every rounding is the same: the derivatives agree to the last bit unless truncation shows.
"""

from __future__ import annotations

import cmath
import math

from bicomplex_step.errors.kinds import StepLostError, user_place
from bicomplex_step.multicomplex._evaluation import Evaluation, Problem, evaluate, leaves

_GAP = 2  # bits between the two steps that are compared


def _first_exponent(z: complex, n: int) -> int:
    # Half of the exponent range goes to h**n, and the other half is left to f.
    exponent = -max(min(480 // n, 200), 48)
    if not z or not cmath.isfinite(z):
        return exponent
    scale = math.frexp(max(abs(z.real), abs(z.imag)))[1]
    return max(min(exponent, scale - 48), -1000)


def _is_all_truncation(coarse: complex, fine: complex) -> bool:
    """Tell whether the derivative is a pure even power of h, and so tends to zero."""
    if not fine or not cmath.isfinite(coarse / fine) or abs(coarse) < 2 * abs(fine):
        return False
    power = round(math.log2(abs(coarse / fine)) / (2 * _GAP))
    return power > 0 and abs(coarse * 2.0 ** (-2 * _GAP * power) - fine) < 1e-9 * abs(fine)


def _search(
    problem: Problem, index: int, seen: dict[int, Evaluation | None]
) -> tuple[Evaluation, complex]:
    """Bisect on the exponent of h for one number of the result."""

    def at(exponent: int) -> Evaluation | None:
        if exponent not in seen:
            try:
                seen[exponent] = evaluate(problem, math.ldexp(1, exponent))
            except OverflowError:
                problem.f(problem.z)  # raises if the step is not to blame
                seen[exponent] = None
        return seen[exponent]

    exponent = _first_exponent(problem.z, problem.n)
    low, high = -1020, max(math.frexp(abs(problem.z))[1], 0)
    vanishing = None
    while high - low > 1:
        fine = at(exponent - _GAP)
        if fine and fine.leaves[index].underflowed:
            low = exponent
        else:
            coarse = at(exponent)
            if fine and coarse:
                a, b = coarse.derivative(index), fine.derivative(index)
                agree = a == b or abs(a - b) <= 4e-16 * abs(b)
                if agree or not cmath.isfinite(fine.leaves[index].trace.value):
                    return fine, b
                if _is_all_truncation(a, b):
                    # A smaller step may yet uncover a derivative beneath the truncation.
                    vanishing = fine, type(b)()
            high = exponent
        if vanishing and high - low < 16:
            break
        exponent = (low + high) // 2
    if vanishing:
        return vanishing
    raise StepLostError(
        f"no step suits derivative {problem.n} at {problem.z!r}: a small one underflows and a "
        "large one truncates. Rescale f, or use bicomplex_step.derivative",
        cause="no step suits",
        place=user_place(),
    )


def choose_step(problem: Problem) -> tuple[Evaluation, list[complex]]:
    """Return an evaluation at a good step, and the derivative of each number in its result."""
    exponent = _first_exponent(problem.z, problem.n)
    seen: dict[int, Evaluation | None] = {}
    try:
        first = seen[exponent] = evaluate(problem, math.ldexp(1, exponent))
        count = len(first.leaves)
        if not count:
            return first, []
    except OverflowError:
        count, seen[exponent] = len(leaves(problem.f(problem.z))), None
    found = [_search(problem, index, seen) for index in range(count)]
    return found[0][0], [value for _, value in found]
