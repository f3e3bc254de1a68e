# cython: annotation_typing=False, cdivision=True, binding=False, auto_pickle=False
# cython: embedsignature=True, embedsignature.format=clinic
"""``QStep``, and its arithmetic in the common case: plain parts and a tiny step.

Whatever is unusual (nested units, a finite step, a zero divisor, an overflow) goes to
``operators``, which works on boxed parts.
"""

from __future__ import annotations

import cmath
import math
import numbers
import operator
import sys
from typing import TYPE_CHECKING, Any

from bicomplex_step import machine
from bicomplex_step.scalar import arithmetic, kernels, registry
from bicomplex_step.scalar import unit as units
from bicomplex_step.scalar.doubts import divisors, margins, refusals, report
from bicomplex_step.slopes import kind as kinds
from bicomplex_step.slopes import operations

if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import TypeVar

    import cython

    _R = TypeVar("_R")
else:
    globals()["cython"] = machine

COMPILED: bool = machine.COMPILED

_float64: Any = None
_complex128: Any = None
# From registry.arrays(), and kept here to be C variables: two short cuts, and the array types.
_on_ufunc: Any = None
_with_array: Any = None
_array_types: tuple[type, ...] = ()

# These modules import QStep, so scalar/__init__.py passes them to `connect` once they have loaded.
operators: registry.Operators[QStep]
components: registry.Components[QStep]
conversions: registry.Conversions[QStep]
decisions: registry.Decisions
equality: registry.Equality[QStep]


def connect(
    boxed_operators: registry.Operators[QStep],
    boxed_components: registry.Components[QStep],
    to_plain: registry.Conversions[QStep],
    on_decisions: registry.Decisions,
    on_ties: registry.Equality[QStep],
) -> None:
    global operators, components, conversions, decisions, equality
    operators, components, conversions = boxed_operators, boxed_components, to_plain
    decisions, equality = on_decisions, on_ties


def _load_arrays() -> None:
    global _on_ufunc, _with_array, _array_types
    arrays = registry.arrays()
    _with_array, _on_ufunc, _array_types = arrays.binary, arrays.quickly, arrays.TYPES


@cython.final
@cython.no_gc
@cython.freelist(64)
@cython.cclass
class QStep:
    """The bicomplex number ``z1 + z2*q``, where ``q*q == -1`` and ``q`` commutes with ``i``.

    It is immutable. With real parts it behaves as a ``float`` does, otherwise as a
    ``complex``. ``real``, ``imag``, ``conjugate`` and ``abs`` act on ``i`` alone and keep the
    step. ``==``, ``hash`` and ``bool`` see the step; ordering sees the value.

    Parameters
    ----------
    z1 : float or complex
        The value.
    z2 : float or complex, default 0
        The coefficient of ``q``.

    Examples
    --------
    >>> from bicomplex_step import QStep
    >>> (QStep(3.0, 1e-200) ** 2).z2 / 1e-200
    6.0
    """

    __slots__ = ("_is_numpy", "_is_real", "_nonanalytic", "_parts", "_s", "_unit", "_v")

    _v: complex  # the plain value, however deep the nesting
    _s: complex  # the slope, unless nested
    _parts: tuple[Any, Any] | None  # (value, slope), unless both are plain numbers
    _unit: units.Unit
    _is_real: bool
    _is_numpy: bool  # plain code would hold a NumPy scalar here, which warns and never raises
    _nonanalytic: bool  # it passed through an operation that is not holomorphic

    def __init__(self, z1: complex, z2: complex = 0) -> None:
        if getattr(self, "_unit", None) is not None:
            raise AttributeError("a QStep is immutable")
        value, step = _plain_part(z1, "z1"), _plain_part(z2, "z2")
        self._v = complex(value)
        self._s = complex(step)
        self._parts = None
        self._unit = units.HAND_MADE
        self._is_real = isinstance(value, float) and isinstance(step, float)
        self._is_numpy = False
        self._nonanalytic = False

    @property
    def _value(self) -> Any:
        return boxed_value(self) if self._parts is None else self._parts[0]

    @property
    def _slope(self) -> Any:
        if self._parts is not None:
            return self._parts[1]
        return built_in(self._s, self._is_real)

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        # isinstance() asks this next, so code under derivative() takes its usual branch.
        if "pandas" in sys.modules:
            # pandas makes object arrays in compiled code, and this lookup is the only sign of it.
            asker = sys._getframe(0 if machine.COMPILED else 1).f_globals.get("__name__", "")
            if asker.startswith("pandas."):
                report.object_array(self)
        return QStep if self._unit is units.HAND_MADE else type(boxed_value(self))

    @property
    def z1(self) -> Any:
        """The value: the part without ``q``."""
        if self._parts is not None:
            return self._parts[0]
        return built_in(self._v, self._is_real)

    @property
    def z2(self) -> Any:
        """The coefficient of ``q``."""
        slope = self._unit.kind.first_order(self._slope)
        return slope if self._unit.kind.h == 1.0 else slope * self._unit.kind.h

    def __add__(self, other: complex | QStep) -> QStep:
        return operate(operations.ADD, self, other, False)

    def __radd__(self, other: complex) -> QStep:
        return operate(operations.ADD, self, other, True)

    def __sub__(self, other: complex | QStep) -> QStep:
        return operate(operations.SUBTRACT, self, other, False)

    def __rsub__(self, other: complex) -> QStep:
        return operate(operations.SUBTRACT, self, other, True)

    def __mul__(self, other: complex | QStep) -> QStep:
        return operate(operations.MULTIPLY, self, other, False)

    def __rmul__(self, other: complex) -> QStep:
        return operate(operations.MULTIPLY, self, other, True)

    def __truediv__(self, other: complex | QStep) -> QStep:
        return operate(operations.DIVIDE, self, other, False)

    def __rtruediv__(self, other: complex) -> QStep:
        return operate(operations.DIVIDE, self, other, True)

    def __pow__(self, other: complex | QStep, modulo: None = None) -> QStep:
        if modulo is not None:
            raise TypeError("pow() takes a third argument only for integers")
        if self._unit.jump_search is not None and type(other) is not int:
            self._unit.jump_search.note_operation(pow, (self, other))
        return _power(self, other)

    def __rpow__(self, other: complex, modulo: None = None) -> QStep:
        if modulo is not None:
            raise TypeError("pow() takes a third argument only for integers")
        return _general_power(other, self, self)

    def __mod__(self, other: float | QStep) -> QStep:
        return _boxed(operators.remainder, self, other, False)

    def __rmod__(self, other: float) -> QStep:
        return _boxed(operators.remainder, self, other, True)

    def __floordiv__(self, other: float | QStep) -> float:
        return _floor_quotient(self, other, False)

    def __rfloordiv__(self, other: float) -> float:
        return _floor_quotient(self, other, True)

    def __divmod__(self, other: float | QStep) -> tuple[float, QStep]:
        return _boxed(operators.divide_with_remainder, self, other, False)

    def __rdivmod__(self, other: float) -> tuple[float, QStep]:
        return _boxed(operators.divide_with_remainder, self, other, True)

    def __pos__(self) -> QStep:
        return self

    def __neg__(self) -> QStep:
        if self._parts is not None:
            return assemble(-self._parts[0], -self._parts[1], self._unit, self._nonanalytic)
        return _like(self, -self._v, -self._s, self._is_real, self._nonanalytic)

    @property
    def real(self) -> QStep:
        """The part without ``i``, with its step."""
        return real_part(self)

    @property
    def imag(self) -> Any:
        """The coefficient of ``i``, with its step."""
        return imaginary_part(self)

    def conjugate(self) -> QStep:
        """Change the sign of ``i``, and leave ``q`` alone."""
        if self._is_real:
            return self
        if self._parts is not None:
            value, slope = self._parts
            return assemble(value.conjugate(), slope.conjugate(), self._unit, True)
        return _like(self, self._v.conjugate(), self._s.conjugate(), False, True)

    def __abs__(self) -> QStep:
        if self._unit.jump_search is not None:
            decisions.note_break(self)
        ordinary = 0 < abs(self._v.real) + abs(self._v.imag) < 1e300
        if self._is_real and ordinary:
            return self if self._v.real > 0 else -self
        if self._parts is not None or not self._unit.kind.is_plain or not ordinary:
            return components.modulus(self)
        size = abs(boxed_value(self)) if self._is_numpy else machine.modulus(self._v)
        return with_modulus(self._v, self._s, size, self._unit, self._is_numpy)

    def is_integer(self) -> bool:
        """Say whether this equals an integer. Like ``==``, it sees the step."""
        return bool(boxed_value(self).is_integer() and self == boxed_value(self))

    def reverse(self) -> QStep:
        """Change the signs of both ``i`` and ``q``: the paper's tilde."""
        return assemble(self._value.conjugate(), -self._slope.conjugate(), self._unit, True)

    def polar_decomposition(self) -> tuple[QStep, QStep]:
        """Factor this number as ``U*S``.

        Returns
        -------
        U : QStep
            The unitary factor: ``U * U.reverse() == 1``.
        S : QStep
            The positive scale factor: ``S.reverse() == S``.

        Raises
        ------
        ZeroDivisionError
            If the number has no inverse.
        """
        return components.polar_decomposition(self)

    def __lt__(self, other: float | QStep) -> bool:
        if _are_floats(self, other):
            return _decided(self._v.real < _compared(self, other, True), self, other)
        return _ordered(operator.lt, self, other, True)

    def __le__(self, other: float | QStep) -> bool:
        if _are_floats(self, other):
            return _decided(self._v.real <= _compared(self, other, False), self, other)
        return _ordered(operator.le, self, other, False)

    def __gt__(self, other: float | QStep) -> bool:
        if _are_floats(self, other):
            return _decided(self._v.real > _compared(self, other, False), self, other)
        return _ordered(operator.gt, self, other, False)

    def __ge__(self, other: float | QStep) -> bool:
        if _are_floats(self, other):
            return _decided(self._v.real >= _compared(self, other, True), self, other)
        return _ordered(operator.ge, self, other, True)

    def __eq__(self, other: object) -> bool:
        if _are_floats(self, other) and self._v.real != real_value(other):
            return False
        same: bool = _on_values(operator.eq, self, other, False)
        if same is NotImplemented:
            return NotImplemented
        return same and equality.steps_agree(self, other)

    def __ne__(self, other: object) -> bool:
        if _are_floats(self, other) and self._v.real != real_value(other):
            return True
        same: bool = _on_values(operator.eq, self, other, False)
        if same is NotImplemented:
            return NotImplemented
        return not same or not equality.steps_agree(self, other)

    def __hash__(self) -> int:
        return conversions.hash_of(self)

    def __bool__(self) -> bool:
        return self._v != 0 or not equality.steps_agree(self, 0)

    def __complex__(self) -> complex:
        return complex(conversions.drop_step(self, "complex"))

    def __float__(self) -> float:
        return float(conversions.drop_step(self, "float"))

    def __int__(self) -> int:
        return _rounded(self, int(boxed_value(self)))

    def __trunc__(self) -> Any:
        return _rounded(self, math.trunc(boxed_value(self)))

    def __floor__(self) -> Any:
        return _rounded(self, math.floor(boxed_value(self)))

    def __ceil__(self) -> Any:
        return _rounded(self, math.ceil(boxed_value(self)))

    def __round__(self, ndigits: int | None = None) -> Any:
        result = round(boxed_value(self), ndigits)
        if not ndigits:
            return _rounded(self, result)
        decisions.note_rounding(self, 10.0 ** -max(ndigits, -300))
        return result

    def __repr__(self) -> str:
        return conversions.source_text(self)

    def __str__(self) -> str:
        return str(self._value) if is_spent(self) else f"({self.z1} + {self.z2}*q)"

    def __format__(self, spec: str) -> str:
        if not spec:
            return str(self)
        report.formatted(self)
        return format(boxed_value(self), spec)

    def __reduce__(self) -> tuple[object, ...]:
        if is_spent(self):
            return operator.getitem, ((self._value,), 0)
        refusals.require_hand_made(self)
        return QStep, (self.z1, self.z2)

    def __getitem__(self, key: object) -> Any:
        boxed_value(self)[key]  # only a NumPy scalar can be indexed, and only by some keys
        return registry.arrays().as_array(self)[key]

    def __array_ufunc__(
        self, ufunc: object, method: str, *inputs: object, **kwargs: object
    ) -> object:
        if _on_ufunc is None:
            _load_arrays()
        if not kwargs and method == "__call__":
            if (result := _on_ufunc(ufunc, inputs)) is not None:
                return result
        return registry.arrays().array_ufunc(ufunc, method, inputs, kwargs)

    def __array_function__(
        self, function: object, types: object, args: tuple[object, ...], kwargs: object
    ) -> object:
        return registry.arrays().array_function(function, args, kwargs)

    def __getattr__(self, name: str) -> Any:
        if name == "__array_struct__":  # NumPy asks this just before it makes an object array
            if is_spent(self):
                return sys.modules["numpy"].array(self._value).__array_struct__
            report.object_array(self)
        if name.startswith("_") or "numpy" not in sys.modules:
            raise AttributeError(f"'QStep' object has no attribute {name!r}")
        return registry.arrays().scalar_attribute(self, name)

    def __copy__(self) -> QStep:
        return self

    def __deepcopy__(self, memo: object) -> QStep:
        return self


machine.publish(QStep)
numbers.Complex.register(QStep)


def built_in(part: complex, is_real: bool) -> Any:
    if is_real:
        return part.real
    return part


def boxed_value(x: QStep) -> Any:
    if x._is_numpy:
        return (
            machine.numpy_float(_float64, x._v.real)
            if x._is_real
            else machine.numpy_complex(_complex128, x._v)
        )
    return built_in(x._v, x._is_real)


def unboxed(x: Any) -> complex:
    if type(x) is float:
        return machine.pair(x, 0.0)
    if type(x) is int:
        return machine.pair(machine.from_integer(x), 0.0)
    if type(x) is _float64:
        return machine.pair(machine.float_of(x), 0.0)
    if type(x) is _complex128:
        return machine.parts_of(x)
    return x if type(x) is complex else complex(x)


def flat(
    value: complex,
    slope: complex,
    unit: units.Unit,
    is_real: bool,
    is_numpy: bool,
    nonanalytic: bool,
) -> QStep:
    """Make a number from plain parts. If ``is_real``, their imaginary parts are ignored."""
    number = QStep.__new__(QStep)
    if is_real:
        # A real number sits on the upper side of a cut, as a float does in cmath.
        number._v = machine.pair(value.real, 0.0)
        number._s = machine.pair(slope.real, 0.0)
    else:
        number._v = value
        number._s = slope
    number._parts = None
    number._unit = unit
    number._is_real = is_real
    number._is_numpy = is_numpy
    number._nonanalytic = nonanalytic
    return number


def _like(source: QStep, value: complex, slope: complex, is_real: bool, nonanalytic: bool) -> QStep:
    return flat(value, slope, source._unit, is_real, source._is_numpy, nonanalytic)


def real_part(x: QStep) -> QStep:
    if x._is_real:
        return x
    if x._parts is not None:
        return assemble(x._parts[0].real, x._parts[1].real, x._unit, True)
    return _like(x, x._v, x._s, True, True)


def imaginary_part(x: QStep) -> Any:
    if x._is_real:
        return boxed_value(x).imag
    if x._parts is not None:
        return assemble(x._parts[0].imag, x._parts[1].imag, x._unit, True)
    return _like(x, x._v.imag, x._s.imag, True, True)


def with_modulus(v: complex, s: complex, size: float, unit: units.Unit, is_numpy: bool) -> QStep:
    """Make ``abs(v + s*step)``, given ``size = abs(v)``."""
    slope = arithmetic.modulus_rule(machine.pair(v.real / size, v.imag / size), s)
    return flat(machine.pair(size, 0.0), slope, unit, True, is_numpy, True)


def assemble(value: Any, slope: Any, unit: units.Unit, nonanalytic: bool) -> QStep:
    """Make ``value + slope*step`` from boxed parts, which may hold older units."""
    kind = unit.kind
    if not kind.nests and (type(value) is QStep or type(slope) is QStep):
        kind.inner(slope)  # this gives up, unless the evaluation is over
        value, slope = kind.inner(value), machine.NAN
    plain = plain_value(value)
    is_real, is_numpy = not isinstance(plain, complex), is_numpy_double(plain)
    if is_real and is_complex_slope(slope):
        value, is_real = as_complex(value), False
    if not kind.nests:
        number = flat(unboxed(plain), 0j, unit, is_real, is_numpy, nonanalytic)
        return with_slope(number, unit, kind.for_number(slope, number._v))
    if type(value) is not QStep and type(slope) is not QStep:
        return flat(unboxed(value), unboxed(slope), unit, is_real, is_numpy, nonanalytic)
    nonanalytic = nonanalytic or is_nonanalytic(value) or is_nonanalytic(slope)
    number = flat(unboxed(plain), 0j, unit, is_real, is_numpy, nonanalytic)
    number._parts = (value, without_numpy(slope))
    return number


def is_complex_slope(slope: Any) -> bool:
    if isinstance(slope, kinds.Slope):
        return bool(slope.is_complex)
    return isinstance(plain_value(slope), complex)


def probe(x: QStep, slope: complex) -> QStep:
    """Return a number with one plain slope, so that ordinary code finds a partial derivative."""
    return flat(x._v, slope, units.plain_twin(x._unit), x._is_real, x._is_numpy, x._nonanalytic)


def with_slope(x: QStep, unit: units.Unit, slope: object) -> QStep:
    """Give a unit and a ``Slope`` to a number that was just made, and that nothing else holds."""
    x._unit, x._s = unit, machine.pair(0.0, 0.0)
    x._parts = boxed_value(x), slope
    return x


def without_numpy(x: Any) -> Any:
    """Give a slope Python's arithmetic: the rules expect a division by zero to raise."""
    if type(x) is not QStep:
        return x.item() if is_numpy_double(x) else x
    number = x
    if not number._is_numpy:
        return number
    if number._parts is None:
        return flat(number._v, number._s, number._unit, number._is_real, False, number._nonanalytic)
    value = without_numpy(number._parts[0])
    return assemble(value, number._parts[1], number._unit, number._nonanalytic)


def plain_value(x: object) -> Any:
    """Return what plain code would hold in the place of ``x``."""
    if type(x) is not QStep:
        return x
    number = x
    return boxed_value(number)


def is_nonanalytic(x: object) -> bool:
    return type(x) is QStep and x._nonanalytic


def is_spent(x: object) -> bool:
    """Say whether plain code holds ``x`` after its call ended, so that it is just its value."""
    return type(x) is QStep and x._unit.finished and units.running_unit() is None


def as_complex(x: Any) -> Any:
    """Do what ``complex(x)`` does, but keep the step."""
    if type(x) is not QStep:
        return complex(x)
    number = x
    if number._parts is None:
        return flat(number._v, number._s, number._unit, False, False, number._nonanalytic)
    return assemble(
        as_complex(number._parts[0]), number._parts[1], number._unit, number._nonanalytic
    )


def as_numpy(x: object) -> Any:
    """Give a scalar the arithmetic of NumPy, which is loaded."""
    if _float64 is None:
        find_numpy_types()
    if type(x) is not QStep:
        plain = as_operand(x)
        if plain is None:
            raise TypeError(f"cannot combine a stepped number with a {type(x).__name__}")
        return _complex128(plain) if isinstance(plain, complex) else _float64(plain)
    number = x
    if number._is_numpy:
        return number
    if number._parts is None:
        return flat(number._v, number._s, number._unit, number._is_real, True, number._nonanalytic)
    return assemble(as_numpy(number._parts[0]), number._parts[1], number._unit, number._nonanalytic)


def find_numpy_types() -> None:
    """Look up NumPy's scalar types, if it is loaded. They are needed to box a NumPy scalar."""
    global _float64, _complex128
    if (numpy := sys.modules.get("numpy")) is not None:
        _complex128, _float64 = numpy.complex128, numpy.float64


def is_numpy_double(x: object) -> bool:
    if type(x) is float or type(x) is complex:
        return False
    if _float64 is None:
        find_numpy_types()
    return type(x) is _float64 or type(x) is _complex128


def is_long_double(dtype: object) -> bool:
    """Say whether this is a type of NumPy with more digits than a double, on this machine."""
    return getattr(dtype, "char", None) in ("g", "G") and dtype not in (float, complex)


def note_narrowing(dtype: object) -> None:
    """Note that a long double lost digits. A plain evaluation will check whether that matters."""
    if is_long_double(dtype):
        refusals.suspect([], "long double", "")


def as_operand(x: object) -> Any:
    """Return ``x`` as a step or a double-precision number, or None if it is neither kind."""
    if type(x) is QStep or type(x) is float or type(x) is complex or is_numpy_double(x):
        return x
    if type(x) is bool or type(x) is int:
        return float(x)
    numpy = sys.modules.get("numpy")
    if numpy is not None and isinstance(x, numpy.generic):
        kind = x.dtype.kind
        note_narrowing(x.dtype)
        return _complex128(x) if kind == "c" else _float64(x) if kind in "biuf" else None
    if isinstance(x, (float, numbers.Rational)):
        return float(x)
    return complex(x) if isinstance(x, complex) else None


def _plain_part(x: object, name: str) -> Any:
    part = as_operand(x)
    if part is None or type(part) is QStep:
        raise TypeError(f"{name} must be a plain real or complex number, not {type(x).__name__}")
    return part


def _promoted(a: QStep, other: object) -> QStep:
    """Give ``a`` NumPy's arithmetic if ``other`` is a NumPy scalar to which ``complex`` defers."""
    if type(other) is QStep or isinstance(other, (float, complex, int)):
        return a
    return as_numpy(a) if is_numpy_double(as_operand(other)) else a


def _boxed(operation: Callable[..., _R], a: QStep, other: object, reflected: bool) -> _R:
    a, other = _promoted(a, other), as_operand(other)
    if other is None:
        return NotImplemented  # type: ignore[no-any-return]
    if is_spent(other):
        other = plain_value(other)
    return operation(other, a) if reflected else operation(a, other)


def _are_floats(a: QStep, other: object) -> bool:
    """Say whether two operands compare as Python floats do."""
    if not a._is_real or a._is_numpy:
        return False
    if type(other) is QStep:
        b = other
        return b._is_real and not b._is_numpy
    return type(other) is float or (type(other) is int and -1_000_000_000 < other < 1_000_000_000)


def real_value(x: Any) -> float:
    """Return the value of a real number, stepped or not."""
    if type(x) is not QStep:
        return machine.from_integer(x) if type(x) is int else x
    number = x
    return number._v.real


def _on_values(operation: Callable[..., object], a: QStep, other: object, reflected: bool) -> Any:
    if type(other) is QStep:
        other = plain_value(other)
    elif not isinstance(other, (float, int, complex, numbers.Rational)):
        # Integers and fractions are left as they are, because they compare exactly.
        other = as_operand(other)
        if other is None:
            return NotImplemented
    return operation(other, boxed_value(a)) if reflected else operation(boxed_value(a), other)


def _compared(a: QStep, other: object, tie_is_above: bool) -> float:
    """Return the value of a float that ``a`` is ordered against, and note the margin."""
    unit, w, other_slope, is_simple = a._unit, real_value(other), 0.0, True
    unit.orderings += 1
    if type(other) is QStep:
        b = other
        is_simple = b._unit is unit and (b._parts is None or not unit.kind.nests)
        other_slope = _rate(b, a._v.real) if is_simple else 0.0
    if not is_simple or (a._parts is not None and unit.kind.nests):
        decisions.note_order(a, other, tie_is_above)
    elif unit.kind.input_sizes is None:
        margins.note_order(unit, a._v.real, _rate(a, w), w, other_slope, tie_is_above)
    elif margins.may_be_near(unit, a._v.real, w, _rate(a, w) + other_slope):
        decisions.note_order(a, other, tie_is_above)
    return w


def _decided(outcome: bool, a: QStep, other: object) -> bool:
    if a._unit.loop_tests is None:
        return outcome
    return bool(a._unit.loop_tests.decided(outcome, a._v.real, real_value(other)))


def _rate(x: QStep, bound: float) -> float:
    """Return the slope of a number compared with a bound, or for several inputs the largest."""
    if x._parts is None:
        return x._s.real
    kind, slope = x._unit.kind, x._parts[1]
    if kind.order > 1:
        margins.note_convergence(x._unit, abs(x._v.real), kind.last_term(slope), abs(bound))
    return kind.first_order(slope).real if kind.input_sizes is None else kind.rate(slope)


def _ordered(operation: Callable[..., bool], a: QStep, other: object, tie_is_above: bool) -> bool:
    result: bool = _on_values(operation, a, other, False)
    if result is not NotImplemented:
        is_small = type(other) is int and -1e300 < other < 1e300
        is_real = type(other) is float or type(other) is _float64
        if a._is_real and (is_small or is_real or (type(other) is QStep and other._is_real)):
            _compared(a, other, tie_is_above)
        else:
            decisions.note_order(a, other, tie_is_above)
        if a._unit.loop_tests is not None:
            result = a._unit.loop_tests.decided(result, plain_value(a), plain_value(other))
    return result


def _rounded(x: QStep, result: _R) -> _R:
    if x._parts is None:
        margins.note_stairs(x._unit, 1.0, x._s.real)
    else:
        decisions.note_rounding(x)
    return result


def _floor_quotient(a: QStep, other: object, reflected: bool) -> float:
    result: float = _on_values(operator.floordiv, a, other, reflected)
    if result is NotImplemented or not math.isfinite(result):
        return result
    return _rounded(operate(operations.DIVIDE, a, other, reflected), result)


def is_finite(z: complex) -> bool:
    return machine.isfinite(z.real) and machine.isfinite(z.imag)


def _is_unfused() -> bool:
    """Say whether this interpreter rounds all four products in a complex product."""
    for k in range(1, 17):
        a, b = machine.pair(1 / (k + 0.1), 0.7 * k), machine.pair(0.3 * k, 1 / (k + 0.9))
        expected = machine.pair(
            a.real * b.real - a.imag * b.imag, a.real * b.imag + a.imag * b.real
        )
        if machine.product(a, b) != expected:
            return False
    return True


_unfused = _is_unfused()


def _product(a: complex, b: complex) -> complex:
    # The interpreter's own routine is slow to call, but may use fused multiply-adds.
    return a * b if _unfused else machine.product(a, b)


def _slope_by_kind(operation: int, a: Any, b: Any, v: complex, w: complex, result: QStep) -> Any:
    """Return the ``Slope`` of a sum, difference, product or quotient of ``a`` and ``b``."""
    by_v = by_w = machine.pair(1.0, 0.0)
    if operation == operations.SUBTRACT:
        by_w = -by_w
    elif operation == operations.MULTIPLY:
        by_v, by_w = w, v
    elif operation == operations.DIVIDE:
        by_v = by_v / w
        by_w = -result._v * by_v
    return result._unit.kind.arithmetic(
        operation, result._v, result._is_real, v, _own_slope(a), by_v, w, _own_slope(b), by_w
    )


def _own_slope(x: object) -> object:
    if type(x) is not QStep:
        return None
    number = x
    return number._parts[1]  # type: ignore[index]


def operate(operation: int, a: QStep, other: object, reflected: bool) -> QStep:
    t = machine.pair(0.0, 0.0)
    w_numpy = False
    nonanalytic = a._nonanalytic
    ordinary = a._parts is None and a._unit.kind.is_plain
    if type(other) is QStep:
        b = other
        w, t, w_real, w_numpy = b._v, b._s, b._is_real, b._is_numpy
        nonanalytic = nonanalytic or b._nonanalytic
        ordinary = ordinary and b._unit is a._unit and b._parts is None
    elif type(other) is complex:
        w, w_real = other, False
    elif type(other) is float:
        w, w_real = machine.pair(other, 0.0), True
    elif type(other) is int:
        w, w_real = machine.pair(machine.from_integer(other), 0.0), True
    elif type(other) is _float64 or type(other) is _complex128:
        w, w_real, w_numpy = unboxed(other), type(other) is _float64, True
    elif type(other) in _array_types:
        array = _with_array(operation, other, a) if reflected else _with_array(operation, a, other)
        return NotImplemented if array is None else array
    else:
        if _on_ufunc is None and hasattr(type(other), "__array_ufunc__"):
            _load_arrays()  # for the next operation
        a, other = _promoted(a, other), as_operand(other)
        if other is None:
            return NotImplemented  # type: ignore[no-any-return]
        w, w_real, w_numpy = unboxed(other), isinstance(other, float), is_numpy_double(other)
    if not ordinary:
        if is_spent(other):
            return operate(operation, a, plain_value(other), reflected)
        if a._unit.kind.nests or (type(other) is QStep and b._unit is not a._unit):
            return _boxed(operators.BINARY[operation], a, other, reflected)

    v, s, v_real, v_numpy = a._v, a._s, a._is_real, a._is_numpy
    if reflected:
        v, s, v_real, v_numpy, w, t, w_real, w_numpy = w, t, w_real, w_numpy, v, s, v_real, v_numpy
    is_real = v_real and w_real
    # complex * np.float64 gives a built-in complex, since np.float64 is a subclass of float.
    is_numpy = v_numpy or (w_numpy and (v_real or not w_real))
    if operation == operations.ADD:
        value, slope = v + w, s + t
    elif operation == operations.SUBTRACT:
        value, slope = v - w, s - t
    elif operation == operations.MULTIPLY:
        value = machine.pair(v.real * w.real, 0.0) if is_real else _product(v, w)
        slope = arithmetic.product_rule(v, s, w, t)
    elif w == 0 or not is_finite(w):
        return _boxed(operators.divide, a, other, reflected)
    else:
        if is_real:
            value = machine.pair(v.real / w.real, 0.0)
        elif is_numpy:
            value = unboxed(machine.numpy_complex(_complex128, v) / w)  # NumPy rounds differently
        else:
            value = machine.quotient(v, w)
        slope = arithmetic.quotient_rule(value, s, w, t)

    # Repeat on objects, for the interpreter's warnings, infinities and (from 3.14) signed zeros.
    if not is_finite(value) or (
        not machine.PROMOTES_REALS and v_real != w_real and (value.real == 0 or value.imag == 0)
    ):
        return _boxed(operators.BINARY[operation], a, other, reflected)
    result = flat(value, slope, a._unit, is_real, is_numpy, nonanalytic)
    if not ordinary:
        left, right = (other, a) if reflected else (a, other)
        with_slope(result, a._unit, _slope_by_kind(operation, left, right, v, w, result))
        if operation == operations.DIVIDE:
            divisors.note_number(a._unit, norm(w), _own_slope(right))
    elif operation == operations.DIVIDE and other is not a:  # a/a is 1, however small a is
        divisors.note_rate(a._unit, norm(w), norm(t))
    if operation <= operations.SUBTRACT:
        if norm(value) < divisors._cancelled * norm(v):
            note_cancelled(result, norm(v))
    elif operation == operations.DIVIDE and type(other) is QStep:
        if a._unit.divisor_rate * a._unit.point_size > divisors._near_zero:
            if _is_near_zero(a) and _is_near_zero(b):
                divisors.note_zero_over_zero(a._unit)
    return result


def norm(z: complex) -> float:
    return abs(z.real) + abs(z.imag)


def _is_near_zero(x: QStep) -> bool:
    slope = norm(x._s) if x._parts is None else x._unit.kind.rate(x._parts[1])
    return slope * x._unit.point_size > divisors._near_zero * norm(x._v)


def note_divisor(x: QStep) -> None:
    if x._parts is None:
        divisors.note_rate(x._unit, norm(x._v), norm(x._s))
    elif not x._unit.kind.nests:
        divisors.note_number(x._unit, norm(x._v), x._parts[1])


def note_logarithm(x: QStep) -> None:
    note_divisor(x)
    if abs(x._v.real - 1) + abs(x._v.imag) < divisors._cancelled:
        note_cancelled(x, 1.0)  # it loses what subtracting 1 would


def note_cancelled(total: QStep, term: float) -> None:
    if total._parts is None:
        divisors.note_cancelled(total._unit, term, norm(total._s))
    elif not total._unit.kind.nests and total._unit.point_size >= 0:
        divisors.note_cancelled(total._unit, term, total._unit.kind.rate(total._parts[1]))


def _general_power(base: object, exponent: object, a: QStep) -> QStep:
    """Raise to a stepped or complex exponent. ``a`` is whichever operand is stepped."""
    v = s = p = t = machine.pair(0.0, 0.0)
    nonanalytic = False
    ordinary = a._unit.kind.is_plain
    for is_base in (True, False):
        x = base if is_base else exponent
        if type(x) is QStep:
            b = x
            p, t, nonanalytic = b._v, b._s, nonanalytic or b._nonanalytic
            ordinary = ordinary and b._unit is a._unit and b._parts is None
        elif type(x) is float or type(x) is complex or type(x) is int or is_numpy_double(x):
            p, t = unboxed(x), machine.pair(0.0, 0.0)
        else:
            ordinary = False
        if is_base:
            v, s = p, t
    if ordinary and v != 0 and (v.real > 0 or v.imag != 0):
        result = plain_value(base) ** plain_value(exponent)
        value = unboxed(result)
        if 1e-290 < abs(value.real) + abs(value.imag) < 1e290:
            logarithm = machine.pair(machine.log(v.real), 0.0) if v.imag == 0 else cmath.log(v)
            slope = arithmetic.base_rule(s, p, value / v)
            slope += arithmetic.exponent_rule(value, logarithm, t)
            is_real, is_numpy = isinstance(result, float), is_numpy_double(result)
            return flat(value, slope, a._unit, is_real, is_numpy, nonanalytic)
    if base is a:
        return _boxed(operators.power, a, exponent, False)
    return _boxed(operators.power, a, base, True)


def _power(a: QStep, other: Any) -> QStep:
    if type(other) is not int and type(other) is not float:
        if type(other) is QStep:
            note_logarithm(a)
        elif (plain := as_operand(other)) is not None and plain.real < 0:
            note_divisor(a)
        return _general_power(a, other, a)
    if other < 0:
        note_divisor(a)
    kind = a._unit.kind
    if kind.nests and (a._parts is not None or not kind.is_plain):
        return _boxed(operators.power, a, other, False)
    size = abs(a._v.real) + abs(a._v.imag)
    exponent = machine.from_integer(other) if type(other) is int else other
    if not 0 < size < 1e300 or not -100 <= exponent <= 100:
        return _boxed(operators.power, a, other, False)
    whole = machine.truncated(exponent)
    is_natural = whole == exponent and whole > 0
    if is_natural and _unfused and not a._is_real and not a._is_numpy:
        value = kernels.integer_power(a._v, whole)
    elif a._is_real and a._v.real < 0 and whole != exponent:
        return _boxed(operators.power, a, other, False)
    else:
        value = unboxed(boxed_value(a) ** other)
    if not 1e-290 < abs(value.real) + abs(value.imag) < 1e308:
        return _boxed(operators.power, a, other, False)
    if not is_natural:
        lowered = value / a._v
    elif a._is_real:
        lowered = machine.pair(machine.real_power(a._v.real, exponent - 1), 0.0)
    else:
        lowered = kernels.integer_power(a._v, whole - 1)
    p = machine.pair(exponent, 0.0)
    result = _like(a, value, arithmetic.base_rule(a._s, p, lowered), a._is_real, a._nonanalytic)
    if kind.is_plain:
        return result
    slope = kind.arithmetic(
        operations.POWER, result._v, a._is_real, a._v, _own_slope(a), lowered * p, p, None, 0j
    )
    if slope is None:
        return _boxed(operators.power, a, other, False)
    return with_slope(result, a._unit, slope)
