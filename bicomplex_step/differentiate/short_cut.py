# cython: annotation_typing=False, binding=False
"""The short cut for a number, or a contiguous array of doubles, with the default step.

It reads the result itself if that is finite and in no doubt, and otherwise hands the evaluation to
the pipeline.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

from bicomplex_step import machine
from bicomplex_step.differentiate import along_a_line, arguments, kinds, pipeline
from bicomplex_step.differentiate.checks import cancellation, holomorphy
from bicomplex_step.differentiate.evaluation import Evaluation, Problem
from bicomplex_step.errors.kinds import restore_interrupt
from bicomplex_step.scalar import number
from bicomplex_step.scalar import unit as units
from bicomplex_step.scalar.doubts import divisors
from bicomplex_step.slopes.kind import PLAIN, GivenUp

_plain, _default_step, _tolerance = PLAIN, PLAIN.h, cancellation.TOLERANCE  # C variables
_RAISE = "raise"
Check = Callable[[], Evaluation]
_array_short_cut: Any = None


def first_order(
    f: Callable[..., object], z: Any, h: Any, args: Any, with_value: bool, corners: object
) -> Any:
    point, is_one_sided = None, corners is not _RAISE and arguments.is_one_sided(corners)
    if type(h) is float and h == _default_step and type(args) is tuple and callable(f):
        if _is_number(z):
            unit = units.new_unit(_plain, type(z) is not float and isinstance(z, complex))
            point = _seeded(z, machine.pair(1.0, 0.0), unit)
        elif type(z).__name__ == "ndarray":
            unit = units.new_unit(_plain, z.dtype.kind == "c")
            point = _arrays().seeded(z, unit)
    if point is None:
        return _slope(pipeline.problem_of(f, z, args, h), with_value, is_one_sided, None)
    try:
        result = _run(f, point, args, unit)
    except Exception as error:
        problem = pipeline.problem_of(f, z, args).timed([unit])
        check = partial(pipeline.failed, problem, [1.0], [unit], error)
        return _slope(problem, with_value, is_one_sided, check)

    if unit.grid is None and (slope := _plain_part(result, unit, True)) is not None:
        may_be_flat = type(slope) is not float or not slope
        if not units.is_in_doubt(unit, _is_nonanalytic(result), may_be_flat, False) or (
            not units.is_in_doubt(unit, False, may_be_flat, False) and _turns(f, z, args, slope)
        ):
            return (_plain_part(result, unit, False), slope) if with_value else slope
    elif type(result) is not number.QStep and hasattr(result, "_plain"):
        if (found := _arrays().read(result, unit, with_value)) is not None:
            return found
    problem = pipeline.problem_of(f, z, args).timed([unit])
    check = partial(pipeline.finished, problem, [1.0], [unit], result)
    return _slope(problem, with_value, is_one_sided, check)


def _slope(problem: Problem, with_value: bool, is_one_sided: bool, first: Check | None) -> object:
    orders = range(0 if with_value else 1, 2)
    found = along_a_line.results(problem, orders, False, is_one_sided, first)
    return tuple(found) if with_value else found[0]


def series_at(
    f: Callable[..., object], z: Any, n: int, start: int, args: Any, as_taylor: bool
) -> list[object]:
    """Return the coefficients or derivatives from ``start`` to ``n``."""
    if not _is_number(z) or type(args) is not tuple or not callable(f):
        return along_a_line.results(_by_series(f, z, args), range(start, n + 1), as_taylor)
    unit = units.new_unit(kinds.for_order(n), isinstance(z, complex))
    point = _seeded(z, machine.pair(1.0, 0.0), unit)
    point = number.with_slope(point, unit, unit.kind.for_number(1.0, point._v))
    try:
        result = _run(f, point, args, unit)
    except (Exception, GivenUp) as error:
        problem = _by_series(f, z, args).timed([unit])
        check = partial(pipeline.failed, problem, [1.0] * n, [unit], error)
        return along_a_line.results(problem, range(start, n + 1), as_taylor, False, check)
    found = _listed(result, unit, start, as_taylor)
    if found is not None:
        return found
    problem = _by_series(f, z, args).timed([unit])
    check = partial(pipeline.finished, problem, [1.0] * n, [unit], result)
    return along_a_line.results(problem, range(start, n + 1), as_taylor, False, check)


def _by_series(f: object, z: object, args: object) -> Problem:
    return pipeline.problem_of(f, z, args)._replace(by_series=True)


def _is_number(z: object) -> bool:
    return type(z) is complex or type(z) is float or type(z) is int or number.is_numpy_double(z)


def _listed(result: object, unit: units.Unit, start: int, as_taylor: bool) -> list[object] | None:
    """Return the terms of a number from this order on, if nothing calls for a check."""
    if type(result) is not number.QStep or unit.kind.given_up:
        return None
    out = result
    if out._unit is not unit or units.is_in_doubt(unit, out._nonanalytic, True, False):
        return None
    found, factor, bits, k = [], 1.0, 0.0, 0
    for coefficient, error in unit.kind.coefficients(out):
        term = number.unboxed(coefficient)
        size = abs(term.real) + abs(term.imag)
        if k and not as_taylor:
            factor *= k
        if k == 1 and divisors.may_have_lost_digits(unit, number.norm(out._v), size):
            return None
        if k and size < 1e-150:
            bits = k * machine.log(max(unit.point_size, 1.0)) + machine.log(factor)
        if not size * factor < 1e308 or (bits and bits > 0.69 * along_a_line.SAFE_BITS):
            return None
        if k >= start:
            if error > _tolerance * size:
                return None
            is_real = out._is_real and not (k and unit.at_complex_point)
            found.append(
                number.built_in(machine.pair(term.real * factor, term.imag * factor), is_real)
            )
        k += 1
    return found


def _arrays() -> Any:
    global _array_short_cut
    if _array_short_cut is None:
        from bicomplex_step.differentiate import array_short_cut  # loads NumPy

        _array_short_cut = array_short_cut
    return _array_short_cut


def _seeded(z: complex, seed: complex, unit: units.Unit) -> number.QStep:
    is_numpy = type(z) is not float and type(z) is not complex and type(z) is not int
    point = number.flat(number.unboxed(z), seed, unit, not unit.at_complex_point, is_numpy, False)
    unit.point_size = max(abs(point._v.real), abs(point._v.imag))
    return point


def _run(
    f: Callable[..., object], point: object, args: tuple[object, ...], unit: units.Unit
) -> object:
    try:
        try:
            units.start(unit)
            result = f(point, *args) if args else f(point)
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
    """Return the slope or value of a finite number, or of a tuple or list of them, or None."""
    if type(result) is number.QStep:
        out = result
        if out._unit is not unit or out._parts is not None:
            return None
        if not of_slope:
            return number.built_in(out._v, out._is_real)
        if not (number.is_finite(out._v) and number.is_finite(out._s)):
            return None
        if divisors.may_have_lost_digits(unit, number.norm(out._v), number.norm(out._s)):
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
        if number.is_nonanalytic(item):
            return True
    return False


def _turns(f: Callable[..., object], z: complex, args: tuple[object, ...], slope: object) -> bool:
    """Say whether a number passes the Cauchy-Riemann test at first sight."""
    if type(slope) is not complex:
        return False
    unit = units.new_unit(_plain, True)
    try:
        result = _run(f, _seeded(z, machine.pair(0.0, 1.0), unit), args, unit)
    except Exception:  # the pipeline meets it again, and explains it
        return False
    sideways = _plain_part(result, unit, True)
    if type(sideways) is not complex or units.is_in_doubt(unit, False, True, False):
        return False
    return bool(holomorphy.excess(slope, sideways, 1j) <= 0)
