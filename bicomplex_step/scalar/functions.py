# cython: annotation_typing=False, cdivision=True, binding=False, auto_pickle=False
"""Functions of stepped scalars: a plain routine for the value, and factors for the slope."""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable, Sequence
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any, NamedTuple

from bicomplex_step import machine
from bicomplex_step.scalar import arithmetic, kernels, number, parts, quiet
from bicomplex_step.scalar import unit as units

if not TYPE_CHECKING:
    globals()["cython"] = machine

VALUE, ARGUMENT = "value", "argument"
# The functions that have been declared, by name. Where cmath has one, that is the routine.
COMPLEX = SimpleNamespace(times_i=parts.times_i)


class Factor(NamedTuple):
    """A partial derivative: ``slope -> coefficient * slope * of``, or ``/ of`` if it divides."""

    of: str | Callable[..., Any]  # VALUE, ARGUMENT, a function's name, or (value, *arguments)
    coefficient: float
    divides: bool

    def at(self, functions: SimpleNamespace, value: object, args: Sequence[object]) -> Any:
        if not isinstance(self.of, str):
            return self.of(value, *args)
        if self.of == VALUE:
            return value
        return args[0] if self.of == ARGUMENT else getattr(functions, self.of)(args[0])


def is_array(x: object) -> bool:
    if type(x) is number.QStep or type(x) is float or number.is_numpy_double(x):
        return False
    return hasattr(type(x), "__array_function__")


class Function:
    """A plain routine, extended to stepped numbers by its partial derivatives (``factors``).

    The routine decides value, type, branch and exception: ``cmath.sqrt``, ``math.sqrt`` and
    ``numpy.sqrt`` make three functions with the same factor.
    """

    def __init__(
        self, name: str, plain: Callable[..., Any], factors: tuple[Factor | None, ...]
    ) -> None:
        self.name = name
        self.plain = plain
        self.factors = factors
        # A first argument that takes no step, such as an order, is a parameter of the second.
        self.has_parameter = len(factors) == 2 and factors[0] is None
        self.factor = factors[self.has_parameter]
        of, self.coefficient, self.divides = self.factor or ("", 1.0, False)
        # A factor marked `is_quiet` raises no NumPy warning on built-in numbers.
        self.quiet_factor: Any = of if getattr(of, "is_quiet", False) else None
        self.by_value = of == VALUE
        self.by_argument = of == ARGUMENT
        self.is_logarithm = self.by_argument and self.divides
        self.kernel = kernels.NAMES.index(of) if of in kernels.NAMES else -1

    def __call__(self, *args: Any) -> Any:
        if self.has_parameter and type(args[0]) is int and type(args[1]) is number.QStep:
            return lift(self, args[1], args[0])
        if len(args) > 1:
            return _lift_several(self, args)
        return lift(self, args[0]) if type(args[0]) is number.QStep else self.plain(args[0])


def lift(function: Function, z: number.QStep, parameter: object = None) -> Any:
    """Apply a function of one argument, after a plain parameter if any, to a stepped number."""
    if z._unit.jump_search is not None:
        z._unit.jump_search.note_operation(function.plain, arguments(parameter, z))
    if function.is_logarithm:
        number.note_logarithm(z)
    if z._parts is not None or not z._unit.kind.is_plain:
        return _lift_by_kind(function, z, parameter)
    argument = number.boxed_value(z) if z._is_real or z._is_numpy else machine.lent(z._v)
    result = function.plain(argument) if parameter is None else function.plain(parameter, argument)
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
            elif function.quiet_factor is not None:
                w, x = number.built_in(value, is_real), number.built_in(z._v, z._is_real)
                factor = number.unboxed(
                    function.quiet_factor(w, x)
                    if parameter is None
                    else function.quiet_factor(w, parameter, x)
                )
                if not number.is_finite(factor) and number.is_finite(z._v):
                    raise ArithmeticError
            else:
                args = arguments(parameter, number.boxed_value(z))
                factor = complex(factor_at(function.factor, result, args))
        except (ArithmeticError, ValueError):
            return at_singular_point(function, arguments(parameter, z), z._unit, result)
    if function.divides and factor == 0:
        return at_singular_point(function, arguments(parameter, z), z._unit, result)
    slope = arithmetic.chain_rule(z._s, factor, function.coefficient, function.divides)
    if not machine.isfinite(value.real + z._v.real):
        found = _at_overflow(function, arguments(parameter, z), z._unit, result)
        if found is not None:
            return found
    return number.flat(value, slope, z._unit, is_real, is_numpy, z._nonanalytic)


def _lift_by_kind(function: Function, z: number.QStep, parameter: object) -> Any:
    kind, args = z._unit.kind, arguments(parameter, z)
    if (found := kind.lift(function, args)) is not None:
        return found
    if kind.nests:
        return _by_chain_rule(function, args, z._unit)
    probed = lift(function, number.probe(z, 1.0), parameter)
    if not number.is_finite(probed._s) and parts.vanishes(z._slope):  # it may be a constant
        probed = lift(function, number.probe(z, 0.0), parameter)
    slope = kind.combined(probed._s, z._slope, 0j, None, probed._is_real)
    return number.with_slope(probed, z._unit, slope)


def arguments(parameter: object, z: object) -> tuple[object, ...]:
    return (z,) if parameter is None else (parameter, z)


def factor_at(factor: Any, value: object, args: Sequence[Any]) -> Any:
    if isinstance(factor.of, str):  # cmath's functions, which may leave the reals
        return factor.at(COMPLEX, number.as_complex(value), (number.as_complex(args[0]),))
    with quiet.Quiet():
        found = factor.of(value, *args)
    found = number.without_numpy(number.as_operand(found[()] if is_array(found) else found))
    # Unlike cmath, a formula may report a singular point by what it returns.
    if not cmath.isfinite(number.plain_value(found)):
        if all(cmath.isfinite(number.plain_value(x)) for x in args):
            raise ArithmeticError
    return found


def _at_overflow(function: Function, args: Sequence[Any], unit: units.Unit, value: object) -> Any:
    """Return the result if it overflows, or is constant after an overflow. Otherwise None."""
    nonanalytic = any(type(x) is number.QStep and x._nonanalytic for x in args)
    if parts.size(value) < math.inf:
        levels_off = all(parts.has_overflowed(x) for x in args if type(x) is number.QStep)
        return number.assemble(value, 0.0, unit, nonanalytic) if levels_off else None
    if parts.size(value) == math.inf and parts.is_overflow(function.plain, args, unit):
        return parts.overflowed(value, unit, nonanalytic)
    return None


def at_singular_point(
    function: Function, args: Sequence[Any], unit: units.Unit, value: object
) -> Any:
    if (found := _at_overflow(function, args, unit, value)) is not None:
        return found
    stepped = [x for x in args if type(x) is number.QStep and x._unit is unit]
    what = (
        f"{function.name} at {number.plain_value(stepped[0])}, where its derivative is not finite"
    )
    flat = all(parts.vanishes(x._slope) for x in stepped)
    return parts.singular(value, unit, any(x._nonanalytic for x in stepped), what, flat)


def _lift_several(function: Function, args: Sequence[Any]) -> Any:
    args = [number.plain_value(x) if number.is_spent(x) else x for x in args]
    stepped = [x for x in args if type(x) is number.QStep]
    if not stepped:
        return function.plain(*args)
    unit = stepped[0]._unit if len(stepped) == 1 else parts.newest_unit(*stepped)
    if unit.jump_search is not None:
        unit.jump_search.note_operation(function.plain, args)
    found = unit.kind.lift(function, args)
    return _by_chain_rule(function, args, unit) if found is None else found


def _by_chain_rule(function: Function, args: Sequence[Any], unit: units.Unit) -> Any:
    pairs = [parts.split(x, unit) for x in args]
    values = [pair[0] for pair in pairs]
    value = function(*values)
    try:
        slope = chained_slope(function, value, values, [pair[1] for pair in pairs])
    except (ArithmeticError, ValueError):
        return at_singular_point(function, args, unit, value)
    nonanalytic = any(number.is_nonanalytic(x) for x in args)
    return number.assemble(number.as_operand(value), slope, unit, nonanalytic)


def chained_slope(
    function: Function, value: object, args: Sequence[Any], slopes: Sequence[Any]
) -> Any:
    slope = None
    for factor, incoming in zip(function.factors, slopes, strict=False):
        if incoming is not None and factor is not None:
            term = arithmetic.chain_slope(
                incoming, factor_at(factor, value, args), factor.coefficient, factor.divides
            )
            slope = term if slope is None else slope + term
    return parts.drop_imaginary(slope) if parts.is_real(value) else slope
