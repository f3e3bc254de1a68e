# cython: annotation_typing=False, binding=False, always_allow_keywords=False, auto_pickle=False
"""The stand-ins that scalar code calls most: casts, tests of type and the functions of ``math``.

They are kept apart from ``stand_ins`` so that they can be compiled.
"""

from __future__ import annotations

import math
import sys
from collections.abc import Iterable, Sequence
from typing import Any

from bicomplex_step import machine, qmath
from bicomplex_step.legacy.runtime import callables, gates, other_numbers, protocols, text
from bicomplex_step.legacy.runtime.interfaces import Callee
from bicomplex_step.legacy.runtime.operations import OPERATIONS
from bicomplex_step.scalar import components, foreign, functions, held_steps, number, parts
from bicomplex_step.scalar.doubts import refusals

_MISSING: Any = object()
_COMPENSATES = sys.version_info >= (3, 12)  # the built-in sum is compensated for floats


def is_other_number(x: object) -> bool:
    """Say whether ``x`` is a number of another method, such as a multicomplex one."""
    return gates.is_user_object(x) and machine.class_attribute(type(x), "__qmath__") is not None


def as_scalar(x: object, method: str) -> Any:
    """Return the number that ``x`` converts to, if it is an array or converts by Python code."""
    if type(x) is number.QStep or type(x) is float or type(x) is int or type(x) is complex:
        return x
    if machine.class_attribute(type(x), "_stands_for") is not None:
        return as_scalar(gates.get_attribute(x, "_base_array"), method)
    if held_steps.is_qarray(x):
        float(x._plain.real)  # NumPy decides which shapes convert
        return x.item()
    if gates.is_user_object(x) and not is_other_number(x):
        if not hasattr(type(x), method):
            method = "__float__"
        convert = protocols.special_method(x, method)
        if convert is not None:
            result = convert()
            if is_instance(result, float if method == "__float__" else complex):
                return result
    return x


def to_float(x: object = 0.0, /) -> Any:
    if type(x) is not int and _is_python_float(x):
        return x
    x = as_scalar(x, "__float__")
    if type(x) is not number.QStep:
        if type(x) is str:
            text.require_not_read_back(x, float)
        return other_numbers.to_float(x) if is_other_number(x) else float(x)
    if not x._is_real:
        float(number.plain_value(x))  # a TypeError that code relies on, or NumPy's warning
    return number.without_numpy(x.real)


def to_integer(*args: Any, **kwargs: object) -> object:
    if len(args) != 1 or kwargs:
        return int(*args, **kwargs)
    x = args[0]
    if type(x) is number.QStep and abs(number.real_value(x)) >= 4503599627370496.0:
        # From 2**52 up int() rounds nothing off. It is how a mantissa enters exact arithmetic.
        raise refusals.refuse(x, "digits", "int()")
    if gates.is_user_object(x):
        method = protocols.special_method(x, "__int__")
        if method is not None and type(result := method()) is int:
            return result
    return int(x)


def to_complex(real: Any = 0.0, imag: object = _MISSING) -> Any:
    if _is_python_float(real) and _is_python_float(imag):
        return components.join(real, imag)
    real = as_scalar(real, "__complex__")
    if imag is _MISSING:
        if type(real) is str:
            text.require_not_read_back(real, complex)
        return real * (1 + 0j) if is_other_number(real) else number.as_complex(real)
    imag = as_scalar(imag, "__float__")
    if is_other_number(real) or is_other_number(imag):
        return real + 1j * imag
    if type(real) is not number.QStep and type(imag) is not number.QStep:
        return complex(real, imag)
    first, second = number.plain_value(real), number.plain_value(imag)
    value = complex(first, second)
    if isinstance(first, complex) or isinstance(second, complex):
        return components.with_plain_bits(number.as_complex(real + 1j * imag), value)
    return components.join(number.as_operand(real), number.as_operand(imag))


def type_of(*args: object, **kwargs: object) -> object:
    if len(args) == 1:
        x = args[0]
        if (subclass := machine.class_attribute(type(x), "_stands_for")) is not None:
            return subclass
        is_ours = type(x) is number.QStep or held_steps.is_qarray(x) or is_other_number(x)
        return type(foreign.value_of(x) if is_ours else x)
    if len(args) == 3 and isinstance(args[2], dict):
        module = sys._getframe(0 if machine.COMPILED else 1).f_globals.get("__name__")
        args = (args[0], args[1], {"__module__": module, **args[2]})
    return type(*args, **kwargs)


def is_instance(x: object, kinds: Any, /) -> bool:
    if type(x) is number.QStep:
        return kinds is number.QStep or isinstance(number.plain_value(x), kinds)
    if isinstance(x, kinds):
        return True
    return (held_steps.is_qarray(x) or is_other_number(x)) and isinstance(
        foreign.value_of(x), kinds
    )


def has_attribute(x: object, name: str, /) -> bool:
    if type(x) is number.QStep:
        return hasattr(number.plain_value(x), name)
    if held_steps.is_qarray(x):
        return hasattr(x._plain, name)
    try:
        gates.get_attribute(x, name)
    except AttributeError:
        return False
    return True


def absolute(x: Any, /) -> object:
    if gates.is_user_object(x):
        method = protocols.special_method(x, "__abs__")
        if method is not None:
            return method()
    return gates.steppable(abs(x))


def consume(builtin: Callee, /, *args: object, **kwargs: object) -> object:
    """Call a built-in that iterates over its arguments."""
    for x in args:
        if gates.is_user_object(x):
            return callables.call_with_callbacks(builtin, *args, **kwargs)
    return callables.call_with_callbacks(builtin, *args, **kwargs) if kwargs else builtin(*args)


def _extreme(builtin: Callee, args: tuple[object, ...], kwargs: dict[str, Any]) -> object:
    if len(args) == 1:
        return consume(builtin, *args, **kwargs)
    if kwargs.get("key") is not None:
        kwargs["key"] = gates.resolve(kwargs["key"])
    elif not kwargs and args and (gates.is_user_object(args[0]) or gates.is_user_object(args[-1])):
        best, beats = args[0], OPERATIONS[">" if builtin is max else "<"]
        for x in args[1:]:  # as the built-in does, but their own comparisons run translated
            if gates.binary(beats, x, best):
                best = x
        return best
    return builtin(*args, **kwargs)


def greatest(*args: object, **kwargs: object) -> object:
    return _extreme(max, args, kwargs)


def least(*args: object, **kwargs: object) -> object:
    return _extreme(min, args, kwargs)


def total(iterable: Iterable[Any], /, start: Any = 0) -> object:
    """Stand in for ``sum``."""
    items = list(gates.iterable(iterable))
    count = 0  # the leading scalars: once sum has met anything else, it stops compensating
    for x in items:
        if gates.is_user_object(x) or held_steps.is_qarray(x):
            break
        count += 1
    if gates.is_user_object(start):
        count = 0
    scalars = items if count == len(items) else items[:count]
    result = sum(scalars, start)
    if type(result) is number.QStep and _COMPENSATES:
        result = _compensated(result, [start, *scalars])
    for x in items[count:]:
        result = gates.binary(OPERATIONS["+"], result, x)
    return result if result is start else gates.steppable(result)


def _complex_sum(terms: Sequence[complex]) -> complex:
    """Before Python 3.14, only floats are compensated."""
    return complex(sum([x.real for x in terms]), sum([x.imag for x in terms]))


def _compensated(uncompensated: object, terms: list[Any]) -> object:
    """Sum each part as plain numbers are summed. ``uncompensated`` gives the units and flags."""
    if type(uncompensated) is not number.QStep:
        return sum(terms[1:], terms[0])
    unit = uncompensated._unit
    values = []
    slopes: list[Any] = [0.0]
    for x in terms:
        if type(x) is number.QStep and x._unit is unit:
            values.append(x._value)
            slopes.append(x._slope)
        else:
            values.append(x)
    slope: object
    if unit.kind.order > 1:
        slope = unit.kind.mapped(lambda *column: _complex_sum(column), *slopes)
    elif uncompensated._is_real or uncompensated._parts is not None:
        slope = _compensated(uncompensated._slope, slopes)
    else:
        slope = _complex_sum(slopes)
    value = _compensated(uncompensated._value, values)
    return number.assemble(number.as_operand(value), slope, unit, uncompensated._nonanalytic)


def converting(function: Callee, /, *args: object, **kwargs: object) -> object:
    """Call a function of ``qmath`` on the numbers that its arguments convert to."""
    return function(*[as_scalar(x, "__complex__") for x in args], **kwargs)


class OfOneNumber:
    """A function of ``math`` or ``cmath`` with one argument."""

    def __init__(self, function: functions.Function, conversion: str) -> None:
        self.function = function
        self.conversion = conversion

    def call(self, x: object, /) -> object:  # a bound built-in is quicker to call than an object
        if type(x) is not float and type(x) is not complex:
            if type(x) is not number.QStep:
                x = as_scalar(x, self.conversion)
            if type(x) is number.QStep:
                return functions.lift(self.function, x)
            if is_other_number(x):
                if self.conversion == "__float__":
                    return other_numbers.in_math(self.function.plain, x)
                return foreign.call(self.function.name, x)
        return self.function.plain(x)


class Ufunc:
    """A NumPy ufunc, with a short cut for one scalar."""

    def __init__(self, ufunc: Any, on_step: Callee, in_general: Callee) -> None:
        self.ufunc = ufunc
        self.on_step = on_step
        self.in_general = in_general

    def __call__(self, /, *args: object, **kwargs: object) -> object:
        if len(args) == 1 and not kwargs:
            x = args[0]
            if type(x) is number.QStep:
                return self.on_step(x)
            if (
                type(x) is float
                or type(x) is complex
                or type(x) is int
                or number.is_numpy_double(x)
            ):
                return self.ufunc(x)
            if is_other_number(x):
                return other_numbers.in_numpy(self.ufunc, x)
        return self.in_general(self.ufunc, *args, **kwargs)


class Composed:
    """A function whose slope comes from a formula. Value and errors are the plain routine's."""

    def __init__(self, routine: Callee, formula: Callee | None) -> None:
        self.routine = routine
        self.formula = formula

    def __call__(self, *args: object) -> object:
        operands, values, stepped = [], [], False
        for x in args:
            if is_other_number(x):
                return other_numbers.in_math(self.routine, *args)
            x = as_scalar(x, "__float__")
            stepped = stepped or type(x) is number.QStep
            operands.append(x)
            values.append(number.plain_value(x))
        value = self.routine(*values)
        if not stepped or self.formula is None:
            return value
        result = self.formula(*[number.without_numpy(number.as_operand(x)) for x in operands])
        return components.with_plain_bits(result, value)


def _is_common(a: object, b: object) -> bool:
    """Say whether one operand is stepped, and the other is too or is a built-in real."""
    if type(a) is number.QStep:
        return type(b) is number.QStep or type(b) is float or type(b) is int
    return type(b) is number.QStep and (type(a) is float or type(a) is int)


def _length(*coordinates: Any) -> object:
    # Largest first, so that two zeros among the others make no kink.
    total, *others = sorted(coordinates, key=parts.size, reverse=True)
    for x in others:
        total = abs(components.join(total, x))
    return abs(total)


_any_atan2 = Composed(math.atan2, lambda y, x: components.arctangent(y, x))
_any_hypot = Composed(math.hypot, _length)
_any_pow = Composed(math.pow, pow)
_any_radians = Composed(math.radians, lambda x: x * (math.pi / 180))
_any_degrees = Composed(math.degrees, lambda x: x * (180 / math.pi))


def atan2(y: object, x: object, /) -> object:
    return components.arctangent(y, x) if _is_common(y, x) else _any_atan2(y, x)


def hypot(*coordinates: object) -> object:
    if len(coordinates) == 2 and _is_common(coordinates[0], coordinates[1]):
        return components.length(coordinates[0], coordinates[1])
    return _any_hypot(*coordinates)


def _is_python_float(x: object) -> bool:
    if type(x) is not number.QStep:
        return type(x) is float or type(x) is int
    stepped = x
    return stepped._is_real and not stepped._is_numpy


def power(x: object, y: Any, /) -> object:
    if _is_common(x, y) and _is_python_float(x) and _is_python_float(y):
        if 1e-3 < number.real_value(x) < 1e3 and abs(number.real_value(y)) < 100:
            return x**y  # here ** is the same C function, and neither can fail
    return _any_pow(x, y)


def radians(x: Any, /) -> object:
    return x * 0.017453292519943295 if _is_python_float(x) else _any_radians(x)


def degrees(x: Any, /) -> object:
    return x * 57.29577951308232 if _is_python_float(x) else _any_degrees(x)


def phase(z: object, /) -> object:
    return components.phase(z) if type(z) is number.QStep else converting(qmath.phase, z)


def rect(r: object, phi: object, /) -> object:
    return components.rect(r, phi) if _is_common(r, phi) else converting(qmath.rect, r, phi)


_natural_log = functions.Function("log", math.log, functions.COMPLEX.log.factors)


def logarithm(x: object, *base: object) -> object:
    if not base and type(x) is number.QStep:
        return functions.lift(_natural_log, x)
    return math.log(x) if not base and type(x) is float else _to_base(x, *base)


_to_base = Composed(
    math.log, lambda x, *base: _natural_log(x) / _natural_log(*base) if base else _natural_log(x)
)
