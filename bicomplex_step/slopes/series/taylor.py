# cython: annotation_typing=False, cdivision=True, binding=False, auto_pickle=False
"""The kind whose slopes are Taylor series, and all that it does with numbers.

A first-order evaluation on a ``probe`` gives each value, with its type, warnings and errors.
"""

from __future__ import annotations

import cmath
import itertools
import math
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

from bicomplex_step import machine
from bicomplex_step.scalar import components, functions, kernels, number, operators, parts
from bicomplex_step.scalar import unit as units
from bicomplex_step.scalar.doubts import report
from bicomplex_step.slopes import kind as kinds
from bicomplex_step.slopes import operations
from bicomplex_step.slopes.series import scalars

if TYPE_CHECKING:
    import cython

    from bicomplex_step.slopes.kind import AnySlope, Number, Operand, Plain
else:
    globals()["cython"] = machine


class Taylor(scalars.Truncated):
    """A number holds a ``Series``. An array holds the terms as rows, in the kind ``Terms``."""

    def __init__(self, order: int) -> None:
        scalars.Truncated.__init__(self, order)
        self.arrays: Any = None

    def for_arrays(self) -> Any:
        if self.arrays is None:
            from bicomplex_step.slopes.series.arrays import Terms  # it loads NumPy

            self.arrays = Terms(self.order) if self.top is None else self.top.for_arrays()
            self.arrays.is_over = self.is_over
        return self.arrays

    def finish(self) -> None:
        self.is_over, self.lower = True, None
        if self.arrays is not None:
            self.arrays.finish()
            self.given_up = self.given_up or self.arrays.given_up

    def for_number(self, slope: AnySlope, value: complex) -> scalars.Series:
        if type(slope) is scalars.Series:
            return scalars.with_constant(slope, value)
        if isinstance(slope, kinds.Slope):  # an element's
            rows: Any = slope
            return scalars.of_rows(self, value, rows.inputs, rows.rows.tolist(), rows.is_complex)
        return scalars.of_plain(self, value, slope)

    def _term(self, slope: AnySlope, order: int) -> Plain:
        if type(slope) is not scalars.Series:
            return self.for_arrays().term(slope, order)
        found = slope
        return number.built_in(found.term(order), not found.is_complex)

    def columns(self, slope: AnySlope) -> list[Plain]:
        return [self._term(slope, order) for order in range(1, self.order + 1)]

    def from_columns(self, columns: Sequence[Plain]) -> AnySlope:
        return self.for_arrays().of_terms(columns)

    def lower_column(self, index: int) -> int:
        return index - 1

    def mapped(self, linear: Callable[..., Any], *slopes: AnySlope) -> AnySlope:
        if not all(type(x) is scalars.Series or type(x) is float for x in slopes):
            return self.for_arrays().mapped(linear, *slopes)
        given = [self.for_number(x, 0j) for x in slopes]
        listed = itertools.zip_longest(*[x.listed() for x in given], fillvalue=0j)
        rows, is_complex = [linear(*row) for row in listed], any(x.is_complex for x in given)
        return scalars.of_rows(self, 0j, tuple(range(len(rows))), rows, is_complex)

    def arithmetic(
        self,
        operation: int,
        value: complex,
        is_real: bool,
        v: complex,
        s: AnySlope,
        by_v: complex,
        w: complex,
        t: AnySlope,
        by_w: complex,
    ) -> AnySlope:
        left = scalars.line(self, v, 0j, False) if s is None else s
        if operation != operations.POWER:
            right = scalars.line(self, w, 0j, False) if t is None else t
            return scalars.combined(operation, left, right, value, not is_real)
        if w.real < 1 or w.real != machine.truncated(w.real):
            return None
        found = scalars.natural_power(left, machine.truncated(w.real), not is_real)
        return scalars.with_constant(found, value)

    def operate(self, operation: int, a: Number, b: Number) -> Number:
        unit = parts.newest_unit(a, b)
        if operation == operations.POWER:
            return _power(a, b, unit)
        left, right = series_of(a, unit), series_of(b, unit)
        found = operators.BINARY[operation](_probed(a, 1.0), _probed(b, 1.0))
        if not all(map(cmath.isfinite, (found._v, left.terms[0], right.terms[0]))):
            return _at_first_order(found, unit)
        terms = scalars.combined(operation, left, right, found._v, not found._is_real)
        return _with_series(found, unit, terms)

    def lift(self, function: functions.Function, args: Sequence[Number]) -> Number:
        if len(args) == 1:
            return _lifted(function, args[0], None)
        if function.has_parameter and type(args[0]) is not number.QStep:
            return _lifted(function, args[1], args[0])
        return _by_orders(function, args)

    def modulus(self, z: Number) -> Number:
        if parts.size(z) == 0:  # z = t*g(t), and t has the sign of the side
            first, _, *rest = z._slope.listed()
            terms = scalars.of_rows(self, first, tuple(range(len(rest))), rest, not z._is_real)
            g = number.assemble(first.real if z._is_real else first, terms, z._unit, True)
            side = float(units.doubts_of(z._unit).settings.side)
            found = abs(g) * number.assemble(0.0, side, z._unit, True)
        elif z._is_real:
            return None
        else:
            found = components.modulus_by_root(z)
        return parts.with_value(found, abs(z._value))

    def by_recurrence(
        self, key: object, args: Sequence[Operand], at_first_order: Callable[..., Any], slope: Any
    ) -> Operand:
        return self.for_arrays().by_recurrence(key, args, at_first_order, slope)

    def coefficients(self, x: Operand) -> list[tuple[Plain, Plain]]:
        value = number.plain_value(x)
        if not isinstance(value, (float, complex)):
            found: list[tuple[Plain, Plain]] = self.for_arrays().coefficients(x)
            return found
        is_real = not isinstance(value, complex)
        if type(x) is number.QStep and x._unit.kind is self:
            terms = x._slope
        else:
            terms = scalars.line(self, value, 0j, False)
        return [
            (number.built_in(terms.term(k), is_real), terms.rounding_error(k))
            for k in range(self.order + 1)
        ]

    def first_order(self, slope: AnySlope) -> Plain:
        return self._term(slope, 1)

    def rate(self, slope: AnySlope) -> float:
        return parts.size(self._term(slope, 1))

    def last_term(self, slope: AnySlope) -> float:
        size = abs(self._term(slope, self.order))
        return size if type(size) is float else float(size.max(initial=0.0))


def series_of(x: Any, unit: units.Unit) -> scalars.Series:
    """Return the series of a number in this unit, or of a constant."""
    if type(x) is not number.QStep:
        return scalars.line(unit.kind, number.unboxed(x), 0j, False)
    stepped = x
    if stepped._unit is not unit:
        unit.kind.give_up()
    return stepped._parts[1]  # type: ignore[index, no-any-return]


def _probed(x: Number, slope: float) -> Number:
    if type(x) is not number.QStep:
        return x
    # At a pole there is no slope, and 1/x or exp(-x) must not make that look flat.
    return number.probe(x, slope if not slope or number.is_finite(x._v) else machine.NAN)


def _with_series(probed: number.QStep, unit: units.Unit, terms: scalars.Series) -> number.QStep:
    return number.with_slope(probed, unit, scalars.with_constant(terms, probed._v))


def _at_first_order(probed: number.QStep, unit: units.Unit) -> number.QStep:
    """Finish a probe that met an infinity or a constant: it is flat there, or has no series."""
    slope = machine.pair(0.0 if probed._s == 0 else machine.NAN, 0.0)
    return _with_series(probed, unit, scalars.line(unit.kind, probed._v, slope, False))


def _power(a: Number, b: Number, unit: units.Unit) -> number.QStep:
    base, exponent = series_of(a, unit), series_of(b, unit)
    v, p = number.plain_value(a), number.plain_value(b)
    found = operators.power(
        _probed(a, float(not base.is_constant())), _probed(b, float(not exponent.is_constant()))
    )
    is_complex = not found._is_real
    is_regular = all(map(cmath.isfinite, (v, p, found._v))) and not cmath.isnan(found._s)
    if not is_regular or (base.is_constant() and (v == 0 or exponent.is_constant())):
        return _at_first_order(found, unit)
    if not exponent.is_constant():
        if v == 0:  # as for z**(2 + z), whose first terms are known to be zero
            terms = _power_by_lowering(base, p, is_complex, 1, unit)
        else:
            logarithm = series_of(b * functions.COMPLEX.log(a), unit)
            terms = scalars.integral(logarithm, None, 1, False, found._v, is_complex)
    elif p == 0:
        return _at_first_order(found, unit)
    elif operators.is_whole(p) and 0 < p.real < 2.0**62:
        terms = scalars.natural_power(base, int(p.real), is_complex)
    elif parts.size(found) < 1e-290 and parts.size(v) < 1:
        terms = _power_by_lowering(base, p, is_complex, unit.kind.order, unit)
    else:
        terms = scalars.power(base, p, found._v, is_complex)
    return _with_series(found, unit, terms)


def _power_by_lowering(
    a: scalars.Series, p: complex, is_complex: bool, most: int, unit: units.Unit
) -> scalars.Series:
    """Integrate up from a lower power, where the value is zero or has underflowed."""
    v, count = a.term(0), 0
    while count < most and (p - count).real > 1 and abs(v) ** (p - count).real < 1e-290:
        count += 1
    value = v ** (p - count) if v else 0j
    if parts.size(value) >= 1e-290:
        w = scalars.power(a, p - count, value, is_complex)
    else:
        w = scalars.line(unit.kind, value, math.nan, is_complex)
        if not v:
            report.singularity(unit, f"the power {p} of zero")
    for lowered in [p - k for k in reversed(range(count))]:
        w = scalars.integral(a, w, lowered, False, v**lowered if v else 0j, is_complex)
    return w


def _lifted(function: functions.Function, z: number.QStep, parameter: object) -> Any:
    """Record the function, its factor, that one's factor and so on, and then find all terms."""
    argument = series_of(z, z._unit)
    is_direct = function.by_value or function.by_argument or argument.is_constant()
    if argument.tape is not None or is_direct:
        return _recorded(function, z, argument, parameter)
    argument = scalars.on_tape(argument)
    tape, order, done = argument.tape, 0, 0
    try:
        copy = _with_series(number.probe(z, 0.0), z._unit, argument)
        result = _recorded(function, copy, argument, parameter)
        while done < len(tape.calls):
            call = tape.calls[done]
            tape.depth, done = call.depth + 1, done + 1
            series_of(call.result, z._unit).b = _series_of_factor(call)
        order = z._unit.kind.order
        return result
    except scalars.OffTape:  # the factor looks at its argument's terms, or makes arrays
        pass
    finally:
        scalars.play(tape, order)
    return _by_orders(function, functions.arguments(parameter, z))


@cython.final
@cython.cclass
class _TapedCall:
    """A call on a tape. Its result is used again where a factor repeats it, as cos does sin."""

    function: functions.Function
    parameter: object
    z: number.QStep
    result: number.QStep
    depth: int


def _recorded(
    function: functions.Function, z: number.QStep, argument: scalars.Series, parameter: object
) -> number.QStep:
    tape = argument.tape
    for call in () if tape is None else tape.calls:
        if call.function is function and series_of(call.z, z._unit) is argument:
            if call.z._is_real == z._is_real and call.parameter == parameter:
                return call.result  # type: ignore[no-any-return]
    # At first order, a unit slope gives the value and its factor, or meets the singular point.
    is_constant = argument.is_constant()
    found = functions.lift(function, _probed(z, 0.0 if is_constant else 1.0), parameter)
    if is_constant or found._s != found._s or not number.is_finite(found._v / 2 + z._v / 2):
        return _at_first_order(found, z._unit)
    is_complex = not found._is_real
    if scalars.terms_needed(argument) <= 1:
        factor = scalars.line(z._unit.kind, found._s, 0j, True)
        terms = scalars.integral(argument, factor, 1.0, False, found._v, is_complex)
        return _with_series(found, z._unit, terms)
    terms = scalars.integral(
        argument, argument if function.by_argument else None, function.coefficient,
        function.divides, found._v, is_complex,
    )  # fmt: skip
    result = _with_series(found, z._unit, terms)
    if not (function.by_value or function.by_argument):
        call = _TapedCall.__new__(_TapedCall)
        call.function, call.parameter, call.z, call.result = function, parameter, z, result
        call.depth = tape.depth
        tape.calls.append(call)
    return result


def _series_of_factor(call: _TapedCall) -> scalars.Series:
    function, z = call.function, call.z
    if function.kernel >= 0:
        named = getattr(functions.COMPLEX, kernels.NAMES[function.kernel])
        return series_of(functions.lift(named, number.as_complex(z) if z._is_real else z), z._unit)
    try:
        found = functions.factor_at(
            function.factor, call.result, functions.arguments(call.parameter, z)
        )
    except (ArithmeticError, ValueError):
        found = functions.at_singular_point(
            function, functions.arguments(call.parameter, z), z._unit, math.nan
        )
    return series_of(found, z._unit)


def _by_orders(function: functions.Function, args: Sequence[Number]) -> Number:
    """Apply a function whose factors cannot go on a tape."""
    unit = parts.newest_unit(*args)

    def slope(value: object, values: Sequence[Number], slopes: Sequence[Number]) -> object:
        try:
            return functions.chained_slope(function, value, values, slopes)
        except (ArithmeticError, ValueError):
            return functions.at_singular_point(function, args, unit, math.nan)._v.real

    return unit.kind.by_recurrence(function, args, lambda new: function(*new), slope)
