# cython: annotation_typing=False, binding=False, auto_pickle=False
"""The stand-ins that scalar code calls most: casts, tests of type and the functions of ``math``.

They are apart from the tables so that they can be compiled.
"""

from __future__ import annotations

import math
import sys
from typing import Any

from bicomplex_step.core import components, functions, machine, number, parts
from bicomplex_step.legacy import callables, gates, protocols, text


def as_scalar(x: Any, method: str) -> Any:
    """Return the number that ``x`` converts to, if it is an array or converts by Python code."""
    if type(x) is number.QStep or type(x) is float or type(x) is int or type(x) is complex:
        return x
    if gates.is_array(x):
        float(x._plain.real)  # NumPy decides which shapes convert
        return x.item()
    if gates.is_user(x):
        convert = protocols.special_method(x, method) or protocols.special_method(x, "__float__")
        if convert is not None:
            return convert()
    return x


def to_float(x: Any = 0.0, /) -> Any:
    if type(x) is float:
        return x
    x = as_scalar(x, "__float__")
    if type(x) is not number.QStep:
        result = float(x)
        if type(x) is str:
            text.require_not_read_back(result)
        return result
    if not x._is_real:
        float(number.plain_value(x))  # a TypeError that code relies on, or NumPy's warning
    return number.without_numpy(x.real)


def to_complex(*args: Any, **kwargs: Any) -> Any:
    if kwargs:
        complex(*[0] * len(args), **dict.fromkeys(kwargs, 0))  # checks the names
        real = args[0] if args else kwargs.get("real", 0.0)
        args = (real, kwargs["imag"]) if "imag" in kwargs else (real,)
    if len(args) == 1:
        x = as_scalar(args[0], "__complex__")
        if type(x) is str:
            text.require_not_read_back(complex(x))
        return number.as_complex(x)
    if len(args) != 2:
        return complex(*args)
    real, imag = as_scalar(args[0], "__complex__"), as_scalar(args[1], "__float__")
    if type(real) is not number.QStep and type(imag) is not number.QStep:
        return complex(real, imag)
    value = complex(number.plain_value(real), number.plain_value(imag))
    if isinstance(number.plain_value(real), complex) or isinstance(
        number.plain_value(imag), complex
    ):
        return components.retouched(number.as_complex(real + 1j * imag), value)
    return components.join(number.as_operand(real), number.as_operand(imag))


def type_of(*args: Any, **kwargs: Any) -> Any:
    if len(args) == 1:
        x = args[0]
        if type(x) is number.QStep:
            return type(number.plain_value(x))
        return type(x._plain) if gates.is_array(x) else type(x)
    if len(args) == 3 and isinstance(args[2], dict):
        module = sys._getframe(0 if machine.COMPILED else 1).f_globals.get("__name__")
        args = (args[0], args[1], {"__module__": module, **args[2]})
    return type(*args, **kwargs)


def is_instance(x: Any, kinds: Any, /) -> bool:
    if type(x) is number.QStep:
        return kinds is number.QStep or isinstance(number.plain_value(x), kinds)
    return isinstance(x, kinds) or (gates.is_array(x) and isinstance(x._plain, kinds))


def has_attribute(x: Any, name: str, /) -> bool:
    if type(x) is number.QStep:
        return hasattr(number.plain_value(x), name)
    if gates.is_array(x):
        return hasattr(x._plain, name)
    try:
        gates.get_attribute(x, name)
    except AttributeError:
        return False
    return True


def absolute(x: Any, /) -> Any:
    if gates.is_user(x):
        method = protocols.special_method(x, "__abs__")
        if method is not None:
            return method()
    return abs(x)


def consume(builtin: Any, /, *args: Any, **kwargs: Any) -> Any:
    """Call a built-in that iterates over its arguments."""
    for x in args:
        if gates.is_user(x):
            return callables.call_with_callbacks(builtin, *args, **kwargs)
    return callables.call_with_callbacks(builtin, *args, **kwargs) if kwargs else builtin(*args)


def _extreme(builtin: Any, args: tuple[Any, ...], kwargs: dict[str, Any]) -> Any:
    if len(args) == 1:
        return consume(builtin, *args, **kwargs)
    if kwargs.get("key") is not None:
        return builtin(*args, key=gates.resolve(kwargs["key"]))
    return builtin(*args, **kwargs)


def greatest(*args: Any, **kwargs: Any) -> Any:
    return _extreme(max, args, kwargs)


def least(*args: Any, **kwargs: Any) -> Any:
    return _extreme(min, args, kwargs)


def like_plain(routine: Any, items: list[Any], result: Any) -> Any:
    """Give a stepped result the value that a routine computes from the plain items."""
    if type(result) is not number.QStep:
        return result
    value = number.plain_value(routine([number.plain_value(x) for x in items]))
    return components.retouched(result, value)


def converting(function: Any, /, *args: Any, **kwargs: Any) -> Any:
    """Call a function of ``qmath`` on the numbers that its arguments convert to."""
    return function(*[as_scalar(x, "__complex__") for x in args], **kwargs)


class OfOneNumber:
    """A function of ``math`` or ``cmath`` with one argument."""

    def __init__(self, function: functions.Function, conversion: str) -> None:
        self.function = function
        self.conversion = conversion

    def __call__(self, x: Any, /) -> Any:
        if type(x) is not float and type(x) is not complex:
            if type(x) is not number.QStep:
                x = as_scalar(x, self.conversion)
            if type(x) is number.QStep:
                return functions.lift(self.function, x)
            if hasattr(type(x), "__qmath__"):  # a number of one of the other methods
                result = x.__qmath__(self.function.name, x)
                return result.real if self.conversion == "__float__" else result
        return self.function.plain(x)


class Ufunc:
    """A NumPy ufunc, with a short cut for one scalar."""

    def __init__(self, ufunc: Any, on_step: Any, in_general: Any) -> None:
        self.ufunc = ufunc
        self.on_step = on_step
        self.in_general = in_general

    def __call__(self, /, *args: Any, **kwargs: Any) -> Any:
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
        return self.in_general(self.ufunc, *args, **kwargs)


class Composed:
    """A function whose slope comes from a formula. Value and errors are the plain routine's."""

    def __init__(self, routine: Any, formula: Any) -> None:
        self.routine = routine
        self.formula = formula

    def __call__(self, *args: Any) -> Any:
        operands, values, stepped = [], [], False
        for x in args:
            x = as_scalar(x, "__float__")
            stepped = stepped or type(x) is number.QStep
            operands.append(x)
            values.append(number.plain_value(x))
        value = self.routine(*values)
        if not stepped or self.formula is None:
            return value
        result = self.formula(*[number.without_numpy(number.as_operand(x)) for x in operands])
        return components.retouched(result, value)


def arctangent(y: Any, x: Any) -> Any:
    return components.phase(components.join(x, y))


def length(*coordinates: Any) -> Any:
    total: Any = abs(coordinates[0]) if len(coordinates) == 1 else coordinates[0]
    # Largest first, so that two zeros among the others make no kink.
    if len(coordinates) > 2:
        total, *others = sorted(coordinates, key=parts.size, reverse=True)
        coordinates = (total, *others)
    for x in coordinates[1:]:
        total = abs(components.join(total, x))
    return total


_natural_log = functions.Function("log", math.log)


def logarithm(x: Any, *base: Any) -> Any:
    if not base and type(x) is number.QStep:
        return functions.lift(_natural_log, x)
    return math.log(x) if not base and type(x) is float else _to_base(x, *base)


_to_base = Composed(
    math.log, lambda x, *base: _natural_log(x) / _natural_log(*base) if base else _natural_log(x)
)
