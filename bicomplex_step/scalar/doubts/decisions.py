"""Reporting to ``margins`` the decisions made on boxed numbers, in each unit that they hold."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from bicomplex_step.scalar import registry
from bicomplex_step.scalar.doubts import margins
from bicomplex_step.scalar.doubts.loop_tests import LoopTests
from bicomplex_step.scalar.doubts.state import BOTH
from bicomplex_step.scalar.number import QStep, plain_value
from bicomplex_step.scalar.parts import innermost, size, units_of
from bicomplex_step.scalar.unit import Unit


def slope_along(x: Any, unit: Unit) -> Any:
    """Return the first derivative of a number or array in one of its units."""
    while getattr(x, "_unit", None) is not None:
        if x._unit is unit:
            return unit.kind.first_order(x._slope)
        x = x._value
    return 0.0


def watched_units(*operands: object) -> set[Unit]:
    return {unit for x in operands for unit in units_of(x) if unit.point_size >= 0}


def _with_several_inputs(*operands: object) -> list[Unit]:
    """Return the units with several inputs, whose decisions the code for arrays notes."""
    return [unit for unit in watched_units(*operands) if unit.kind.input_sizes is not None]


def _slopes(a: object, b: object) -> Iterator[tuple[Unit, complex, complex]]:
    for unit in watched_units(a, b):
        if unit.kind.input_sizes is not None:
            continue
        s, t = (complex(plain_value(slope_along(x, unit))) for x in (a, b))
        yield unit, s, t


def note_order(a: object, b: object, tie_is_above: bool = True) -> None:
    """Note that two numbers were ordered by their real parts."""
    try:
        v, w = complex(plain_value(a)).real, complex(plain_value(b)).real
    except OverflowError:  # an integer beyond any double is far from all of them
        return
    for unit in _with_several_inputs(a, b):
        if margins.may_be_near(unit, v, w, sum(size(slope_along(x, unit)) for x in (a, b))):
            registry.arrays().decisions.note_order(a, b, tie_is_above)
    for unit, s, t in _slopes(a, b):
        margins.note_order(unit, v, s.real, w, t.real, tie_is_above)
        if unit.kind.order > 1:
            _note_convergence(unit, a, w)
            _note_convergence(unit, b, v)


def _note_convergence(unit: Unit, x: object, bound: float) -> None:
    while type(x) is QStep and x._unit is not unit:
        x = x._value
    if type(x) is QStep:
        margins.note_convergence(unit, size(x), unit.kind.last_term(x._slope), abs(bound))


def note_rounding(x: object, width: float = 1.0) -> None:
    """Note that ``x`` was rounded to a multiple of ``width``."""
    if _with_several_inputs(x):
        registry.arrays().decisions.note_rounding(x, width)
    for unit, slope, _ in _slopes(x, 0.0):
        margins.note_stairs(unit, width, abs(slope))
    if width < margins.NEAR:  # such fine rounding also acts as a test for zero
        note_order(x, width / 2)


def note_break(x: Any, period: Any = None) -> None:
    """In a solver's search for a jump, note if ``abs(x)`` or ``x % period`` is near a break."""
    if not any(unit.jump_search for unit in watched_units(x, period)):
        return
    if period is not None:
        x = x / period + 0.5
        x = x - innermost(x) // 1 - 0.5
    for unit in [unit for unit in watched_units(x) if unit.jump_search]:
        reach = margins.NEAR * (unit.point_size or 1.0) * abs(innermost(slope_along(x, unit)))
        near = abs(innermost(x)) < reach
        if near if type(near) is bool else near.any():
            margins.note(unit, BOTH)


def loop_tests_of(*operands: object) -> LoopTests | None:
    found = (unit.loop_tests for x in operands for unit in units_of(x) if not unit.finished)
    return next(filter(None, found), None)


def closeness(close: bool, a: Any, b: object, rel_tol: Any = 1e-9, abs_tol: Any = 0.0) -> bool:
    """Note the test that ``isclose`` has made, and return the outcome that ``f`` gets."""
    _note_closeness(a, b, rel_tol, abs_tol)
    if (tests := loop_tests_of(a, b)) is None:
        return close
    bound = max(size(rel_tol) * size(b), size(abs_tol))
    return bool(tests.decided(close, plain_value(a) - plain_value(b), bound))


def _note_closeness(a: Any, b: object, rel_tol: object, abs_tol: object) -> None:
    if _with_several_inputs(a, b):
        registry.arrays().decisions.note_closeness(a, b, rel_tol, abs_tol)
    for unit, s, t in _slopes(a, b):
        if s != t or s == 0:
            v, w = complex(plain_value(a)), complex(plain_value(b))
            tolerance = max(plain_value(rel_tol) * max(abs(v), abs(w)), plain_value(abs_tol))
            margins.note_order(unit, abs(v - w), abs(s - t), tolerance, 0.0, False)
            if v == w and s != t and tolerance == 0:  # close at this one point, as at a zero
                margins.note(unit, BOTH)
            if unit.kind.order > 1:
                _note_convergence(unit, a - b, tolerance)
