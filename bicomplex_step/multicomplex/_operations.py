"""The table of operations: each on plain numbers, and on lists of coefficients."""

from __future__ import annotations

import cmath
import math
import operator
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from bicomplex_step.errors.kinds import NotDifferentiableError
from bicomplex_step.multicomplex import _algebra as algebra
from bicomplex_step.multicomplex import _functions as functions
from bicomplex_step.multicomplex._algebra import Terms


class Operation(NamedTuple):
    plain: Callable[..., complex]
    stepped: Callable[..., Terms]


def _imag(x: Terms) -> Terms:
    return [c.imag for c in x]


def _refuse_zero(name: str, x: Terms) -> None:
    if not x[0]:
        raise NotDifferentiableError(f"{name} has no derivative at 0: move the point off zero")


def _modulus(x: Terms) -> Terms:
    _refuse_zero("abs", x)
    if algebra.is_real(x):
        return algebra.scaled(x, math.copysign(1, x[0].real))
    if not algebra.is_near_lead(x):
        return algebra.scaled(functions.exp(algebra.real(functions.log_of_ratio(x))), abs(x[0]))
    # Along and across the lead, so that a nearly radial step keeps its small curvature.
    turned = algebra.divide(algebra.steps(x), x[:1])
    along = algebra.add([1.0], algebra.real(turned))
    slope = algebra.divide(_imag(turned), along)
    secant = functions.binomial(algebra.multiply(slope, slope), 0.5)
    return algebra.scaled(algebra.multiply(along, secant), abs(x[0]))


def _phase(x: Terms) -> Terms:
    _refuse_zero("phase", x)
    return algebra.add([cmath.phase(x[0])], _imag(functions.log_of_ratio(x)))


def _complex(real: Terms, imag: Terms) -> Terms:
    return list(map(complex, algebra.padded(real, len(imag)), algebra.padded(imag, len(real))))


def _rect(r: Terms, phi: Terms) -> Terms:
    return _complex(*(algebra.multiply(r, part) for part in functions.even_odd(phi)))


def _remainder(x: Terms, y: Terms) -> Terms:
    quotient, remainder = divmod(x[0].real, y[0].real)
    return [remainder, *algebra.subtract(x, algebra.scaled(y, quotient))[1:]]


def _holomorphic(name: str, f: Callable[[Terms], Terms]) -> Operation:
    return Operation(getattr(cmath, name), lambda x: algebra.as_complex(f(x)))


_STEPPED: dict[str, Callable[[Terms], Terms]] = {
    "exp": functions.exp,
    "cos": lambda x: functions.even_odd(x)[0],
    "sin": lambda x: functions.even_odd(x)[1],
    "cosh": lambda x: functions.even_odd(x, hyperbolic=True)[0],
    "sinh": lambda x: functions.even_odd(x, hyperbolic=True)[1],
    "tan": functions.tan,
    "tanh": functions.tanh,
    **{name: partial(functions.inverse, name) for name in functions.BRANCH_POINTS},
}

FUNCTIONS = {name: _holomorphic(name, f) for name, f in _STEPPED.items()}

OPERATIONS = {
    **FUNCTIONS,
    "+": Operation(operator.add, algebra.add),
    "-": Operation(operator.sub, algebra.subtract),
    "*": Operation(operator.mul, algebra.multiply),
    "/": Operation(operator.truediv, algebra.divide),
    "**": Operation(operator.pow, functions.power),
    "%": Operation(operator.mod, _remainder),
    "negative": Operation(operator.neg, algebra.negative),
    "real": Operation(lambda z: z.real, algebra.real),
    "imag": Operation(lambda z: z.imag, _imag),
    "conjugate": Operation(lambda z: z.conjugate(), lambda x: [c.conjugate() for c in x]),
    "abs": Operation(abs, _modulus),
    "phase": Operation(cmath.phase, _phase),
    "complex": Operation(lambda real, imag: complex(float(real), float(imag)), _complex),
    "rect": Operation(cmath.rect, _rect),
}


def evaluate(name: str, operands: list[Terms]) -> Terms:
    """Apply an operation, leaving the lead with the signed zeros of the plain operation."""
    plain, stepped = OPERATIONS[name]
    leads = [x[0] for x in operands]
    if not any(any(x[1:]) for x in operands):
        return algebra.padded([plain(*leads)], max(map(len, operands)))
    if name in ("%", "rect", "complex"):
        plain(*leads)  # refuses complex operands
    result = stepped(*operands)
    if not (result[0].real and result[0].imag):
        try:
            result[0] = algebra.with_zeros_of(plain(*leads), result[0])
        except (ArithmeticError, ValueError):
            pass  # a pole at the lead alone is no pole of the algebra
    return result
