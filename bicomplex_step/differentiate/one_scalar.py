# cython: annotation_typing=False, binding=False
"""The short cuts for a first derivative, and for a series at one plain scalar.

Each answers only where the general checks would pass at once, and otherwise hands them its result.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from bicomplex_step.differentiate import solve
from bicomplex_step.differentiate.checks import cancellation, holomorphy
from bicomplex_step.differentiate.evaluation import Evaluation, Problem
from bicomplex_step.errors.kinds import restore_interrupt
from bicomplex_step.scalar import machine, number, series
from bicomplex_step.scalar import unit as units
from bicomplex_step.scalar.watching.watchers import any_is_suspicious

_rounding = holomorphy.ROUNDING
_tolerance = cancellation.TOLERANCE
# A term that has underflowed is harmless, unless the point's size and n! raise it by so many bits.
SAFE_BITS = 200
_one_array: Any = None


def first_order(f: Callable[..., object], z: Any, h: float, args: object, with_value: bool) -> Any:
    is_scalar = (
        type(z) is complex or type(z) is float or type(z) is int or number.is_numpy_double(z)
    )
    if not is_scalar or type(h) is not float or type(args) is not tuple:
        return _on_points(f, z, h, args, with_value)
    step = h
    if not 0.0 < step < 1e300 or not callable(f):
        solve.problem_of(f, z, args, h)  # says what is wrong
    if type(z) is int:
        z = float(z)
    unit = units.new_unit(step, type(z) is not float and isinstance(z, complex))
    try:
        result = _run(f, _seeded(z, machine.pair(1.0, 0.0), unit), args, unit)
    except Exception as error:
        failed = solve.failed(Problem(f, z, args, h), [1.0], [unit], error)
        return _read(failed, with_value)

    slope = _plain_part(result, unit, True)
    if unit.watchers is not None and any_is_suspicious(unit, not slope or type(slope) is not float):
        slope = None
    if slope is not None and (
        not unit.at_complex_point or not _is_nonanalytic(result) or _turns(f, z, args, unit, slope)
    ):
        return (_plain_part(result, unit, False), slope) if with_value else slope
    if slope is None and type(result) is not number.QStep and hasattr(result, "_plain"):
        if (found := _array_answer(result, unit, with_value)) is not None:
            return found
    evaluation = solve.finished(Problem(f, z, args, h), [1.0], [unit], result)
    return _read(evaluation, with_value)


def series_at(
    f: Callable[..., object], z: Any, n: int, start: int, args: Any, as_taylor: bool
) -> Any:
    """Return the coefficients or derivatives from ``start`` to ``n``, or a checked evaluation."""
    z = float(z) if type(z) is int else z
    is_scalar = type(z) is complex or type(z) is float or number.is_numpy_double(z)
    if not is_scalar or type(args) is not tuple or not callable(f):
        return solve.solve(solve.problem_of(f, z, args)._replace(by_series=True), [1.0] * n)
    unit = units.new_unit(1e-200, isinstance(z, complex))
    unit.order = n
    seeded = _seeded(z, machine.pair(1.0, 0.0), unit)
    seeded = number.with_series(seeded, series.line(unit, seeded._v, seeded._s, False))
    try:
        result = _run(f, seeded, args, unit)
    except Exception as error:
        if units.was_given_up(unit):
            raise units.GivenUp from None
        return solve.failed(Problem(f, z, args, 1e-200, by_series=True), [1.0] * n, [unit], error)
    found = _listed(result, unit, start, as_taylor)
    if found is not None:
        return found
    return solve.finished(Problem(f, z, args, 1e-200, by_series=True), [1.0] * n, [unit], result)


def _listed(result: object, unit: units.Unit, start: int, as_taylor: bool) -> list[object] | None:
    """Return the terms of a scalar from this order on, if nothing calls for a check."""
    if type(result) is not number.QStep or units.was_given_up(unit):
        return None
    out = result
    if out._unit is not unit or not number.is_finite(out._v):
        return None
    if out._nonanalytic and unit.at_complex_point:
        return None
    if unit.watchers is not None and any_is_suspicious(unit, True):
        return None
    terms, found, factor, bits = number.series_of(out, unit), [], 1.0, 0.0
    if (seen := unit.comparisons) is not None:
        if seen.is_in_a_guard or seen.is_unsettled(abs(out._v), abs(terms.term(unit.order))):
            return None
    for k in range(unit.order + 1):
        term = terms.term(k)
        size = abs(term.real) + abs(term.imag)
        if k and not as_taylor:
            factor *= k
        if k and size < 1e-150:
            bits = k * machine.log(max(unit.point_size, 1.0)) + machine.log(factor)
        if not size * factor < 1e308 or bits > 0.69 * SAFE_BITS:
            return None
        if k >= start:
            if terms.blur(k) > _tolerance * size:
                return None
            is_real = out._is_real and not (k and unit.at_complex_point)
            found.append(
                number.built_in(machine.pair(term.real * factor, term.imag * factor), is_real)
            )
    return found


def _arrays() -> Any:
    global _one_array
    if _one_array is None:
        from bicomplex_step.differentiate import one_array  # loads NumPy

        _one_array = one_array
    return _one_array


def _array_answer(result: object, unit: units.Unit, with_value: bool) -> Any:
    if not unit.tiny or (unit.watchers is not None and any_is_suspicious(unit, True)):
        return None
    return _arrays().read(result, unit, with_value)


def _on_points(f: Callable[..., object], z: Any, h: Any, args: Any, with_value: bool) -> Any:
    stepped = None
    if type(z).__name__ == "ndarray" and type(h) is float and type(args) is tuple:
        unit = units.new_unit(h, z.dtype.kind == "c")
        if h > 0 and unit.tiny and callable(f):
            stepped = _arrays().seeded(z, unit)
    if stepped is None:
        return _read(solve.solve(solve.problem_of(f, z, args, h), [1.0]), with_value)
    try:
        result = _run(f, stepped, args, unit)
    except Exception as error:
        return _read(
            solve.failed(solve.problem_of(f, z, args, h), [1.0], [unit], error), with_value
        )
    if (found := _array_answer(result, unit, with_value)) is not None:
        return found
    return _read(solve.finished(solve.problem_of(f, z, args, h), [1.0], [unit], result), with_value)


def _seeded(z: complex, seed: complex, unit: units.Unit) -> number.QStep:
    is_numpy = type(z) is not float and type(z) is not complex
    seeded = number.flat(number.unboxed(z), seed, unit, not unit.at_complex_point, is_numpy, False)
    unit.point_size = max(abs(seeded._v.real), abs(seeded._v.imag))
    return seeded


def _run(
    f: Callable[..., object], seeded: object, args: tuple[object, ...], unit: units.Unit
) -> object:
    try:
        try:
            units.start(unit)
            result = f(seeded, *args) if args else f(seeded)
            if unit.session is not None:
                result = unit.session.set_apart(result)
        finally:
            units.finish(unit)
    except BaseException as error:  # Ctrl-C may have cut the first attempt short
        units.finish(unit)
        restore_interrupt(error)
        raise
    return result


def _plain_part(result: object, unit: units.Unit, of_slope: bool) -> object:
    """Return the slope or value of a finite scalar, or of a tuple or list of them, or None."""
    if type(result) is number.QStep:
        out = result
        if out._unit is not unit or out._parts is not None:
            return None
        if not of_slope:
            return number.built_in(out._v, out._is_real)
        if not (number.is_finite(out._v) and number.is_finite(out._s)):
            return None
        return number.built_in(out._s, out._is_real and not unit.at_complex_point)
    if type(result) is not tuple and type(result) is not list:
        return None
    found = []
    for item in result:
        part = _plain_part(item, unit, of_slope) if type(item) is number.QStep else None
        if part is None:
            return None
        found.append(part)
    return found if type(result) is list else tuple(found)


def _is_nonanalytic(result: Any) -> bool:
    if type(result) is number.QStep:
        return number.is_nonanalytic(result)
    for item in result:
        if _is_nonanalytic(item):
            return True
    return False


def _turns(
    f: Callable[..., object], z: complex, args: tuple[object, ...], first: units.Unit, slope: object
) -> bool:
    """Say whether the slope along ``i`` is ``i`` times this one, to within plain rounding."""
    if not first.tiny or type(slope) is not complex:
        return False
    unit = units.new_unit(first.h, True)
    try:
        sideways = _plain_part(
            _run(f, _seeded(z, machine.pair(0.0, 1.0), unit), args, unit), unit, True
        )
    except Exception:  # the general checks meet it again, and explain it
        return False
    if type(sideways) is not complex or (unit.watchers and any_is_suspicious(unit, True)):
        return False
    straight, turned = slope, sideways
    gap = abs(turned.real + straight.imag) + abs(turned.imag - straight.real)
    return bool(gap <= _rounding * max(abs(straight.real), abs(straight.imag)))


def _read(evaluation: Evaluation, with_value: bool) -> object:
    slope = evaluation.derivative(1)
    return (evaluation.derivative(0), slope) if with_value else slope
