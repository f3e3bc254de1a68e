# cython: annotation_typing=False, cdivision=True, binding=False, auto_pickle=False
"""Functions of one stepped number: a plain routine for the value, a rule for the slope."""

from __future__ import annotations

import cmath
from collections.abc import Callable
from functools import partial
from types import SimpleNamespace
from typing import Any

from bicomplex_step.scalar import arithmetic, kernels, machine, number, parts, rules
from bicomplex_step.scalar.finite_step import closed_forms


class Function:
    """A plain routine, lifted to stepped numbers by the rule called ``name``.

    The routine decides value, type, branch and exception: ``cmath.sqrt``, ``math.sqrt`` and
    ``numpy.sqrt`` make three functions with the one rule.

    A rule's formula gets ``COMPLEX`` and complex arguments. Given a ``namespace``, it gets that
    instead, and real arguments stay real.
    """

    def __init__(
        self,
        name: str,
        plain: Callable[[Any], Any],
        rule: rules.Rule | None = None,
        namespace: Any = None,
    ) -> None:
        self.name = name
        self.plain = plain
        self.rule = rule or rules.RULES[name]
        self.namespace = namespace
        self.coefficient = self.rule.coefficient
        self.divides = self.rule.divides
        self.by_value = self.rule.factor == rules.VALUE
        self.by_argument = self.rule.factor == rules.ARGUMENT
        factor = self.rule.factor
        self.kernel = kernels.NAMES.index(factor) if factor in kernels.NAMES else -1

    def __call__(self, z: Any) -> Any:
        return lift(self, z) if type(z) is number.QStep else self.plain(z)


def lift(function: Function, z: number.QStep) -> Any:
    """Apply a function to a stepped number."""
    if z._parts is not None or not z._unit.tiny:
        return _lift_boxed(function, z)
    argument = number.boxed_value(z) if z._is_real or z._is_numpy else machine.lent(z._v)
    result = function.plain(argument)
    if type(result) is complex:
        value, is_real, is_numpy = result, False, False
    else:
        value, is_real = number.unboxed(result), not isinstance(result, complex)
        is_numpy = number.is_numpy_double(result)
    if function.by_value:
        factor = value
    elif function.by_argument:
        factor = z._v
    else:
        try:
            if function.kernel >= 0 and kernels.in_range(function.kernel, z._v):
                factor = kernels.evaluate(function.kernel, z._v)
            else:
                factor = complex(_boxed_factor(function, number.boxed_value(z), result))
        except (ArithmeticError, ValueError):
            return _singular(function, z, result)
    if function.divides and factor == 0:
        return _singular(function, z, result)
    slope = arithmetic.chain_rule(z._s, factor, function.coefficient, function.divides)
    return number.flat(value, slope, z._unit, is_real, is_numpy, z._nonanalytic)


def _boxed_factor(function: Function, z: Any, value: Any) -> Any:
    if function.namespace is None:
        z, value = number.as_complex(z), number.as_complex(value)
        return rules.factor_of(function.rule, COMPLEX, z, value)
    factor = rules.factor_of(function.rule, function.namespace, z, value)
    # Unlike cmath, these routines may report a singular point by what they return.
    if not cmath.isfinite(number.plain_value(factor)) and cmath.isfinite(number.plain_value(z)):
        raise ArithmeticError
    return factor


def _singular(function: Function, z: number.QStep, value: Any) -> Any:
    what = f"{function.name} at {number.plain_value(z)}, where its derivative is not finite"
    return parts.singular(value, z._unit, z._nonanalytic, what, parts.vanishes(z._slope))


def _lift_boxed(function: Function, z: number.QStep) -> Any:
    if not z._unit.tiny:
        finite = closed_forms.apply(function, COMPLEX, z)
        if finite is not None:
            return finite
    value = function(z._value)
    try:
        factor = _boxed_factor(function, z._value, value)
        slope = arithmetic.chain_slope(z._slope, factor, function.coefficient, function.divides)
    except (ArithmeticError, ValueError):
        return _singular(function, z, value)
    if parts.is_real(value):
        slope = parts.drop_imaginary(slope)
    return number.assemble(value, slope, z._unit, z._nonanalytic)


def _by_real_part(z: Any, below: Any, between: Any, above: Any) -> Any:
    x = number.plain_value(z).real
    return below(z) if x < -1 else above(z) if x > 1 else between(z)


def _namespace() -> SimpleNamespace:
    """Build the ``m`` that the rules get for scalars."""
    plain = SimpleNamespace(**vars(cmath), times_i=parts.times_i, by_real_part=_by_real_part)
    for name, definition in rules.HELPERS.items():
        setattr(plain, name, partial(definition, plain))
    names = rules.RULES.keys() & vars(plain).keys()
    lifted = {name: Function(name, getattr(plain, name)) for name in names}
    return SimpleNamespace(**lifted, times_i=parts.times_i, by_real_part=_by_real_part)


COMPLEX = _namespace()
