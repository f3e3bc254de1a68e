"""Reporting to ``margins`` the decisions made on boxed numbers, in each unit that they hold."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from bicomplex_step.scalar import registry
from bicomplex_step.scalar.number import QStep, plain_value, series_of
from bicomplex_step.scalar.parts import size, units_of
from bicomplex_step.scalar.unit import Unit
from bicomplex_step.scalar.watching import margins


def slope_along(x: Any, unit: Unit) -> Any:
    """Return the slope of a number or array along one of its units, which may hold older ones."""
    while getattr(x, "_unit", None) is not None:
        if x._unit is unit:
            return x._slope if unit.order == 1 else x._slope.first()
        x = x._value
    return 0.0


def watched_units(*operands: object) -> set[Unit]:
    return {unit for x in operands for unit in units_of(x) if unit.point_size >= 0}


def _batch_units(*operands: object) -> list[Unit]:
    """Return the units whose slopes are arrays, and so are for the layer of arrays to judge."""
    return [unit for unit in watched_units(*operands) if unit.inputs is not None]


def _slopes(a: object, b: object) -> Iterator[tuple[Unit, complex, complex]]:
    for unit in watched_units(a, b):
        if unit.inputs is not None:
            continue
        s, t = (complex(plain_value(slope_along(x, unit))) for x in (a, b))
        yield unit, s, t


def note_order(a: object, b: object, tie_is_above: bool = True) -> None:
    """Note that two numbers were ordered by their real parts."""
    try:
        v, w = complex(plain_value(a)).real, complex(plain_value(b)).real
    except OverflowError:  # an integer beyond any double is far from all of them
        return
    for unit in _batch_units(a, b):
        if margins.may_be_near(unit, v, w, sum(size(slope_along(x, unit)) for x in (a, b))):
            registry.arrays().decisions.note_order(a, b, tie_is_above)
    for unit, s, t in _slopes(a, b):
        margins.note_order(unit, v, s.real, w, t.real, tie_is_above)
        if unit.order > 1:
            _note_convergence(unit, a, w)
            _note_convergence(unit, b, v)


def _note_convergence(unit: Unit, x: object, bound: float) -> None:
    while type(x) is QStep and x._unit is not unit:
        x = x._value
    if type(x) is QStep:
        last_term = abs(series_of(x, unit).term(unit.order))
        margins.note_convergence(unit, size(x), last_term, abs(bound))


def note_rounding(x: object, width: float = 1.0) -> None:
    """Note that ``x`` was rounded to a multiple of ``width``."""
    if _batch_units(x):
        registry.arrays().decisions.note_rounding(x, width)
    for unit, slope, _ in _slopes(x, 0.0):
        margins.note_stairs(unit, width, abs(slope))
    if width < margins.NEAR:  # what such rounding sends to zero, it guards
        note_order(x, width / 2)


def note_break(x: Any, period: Any = None) -> None:
    """Tell a solver at a jump if ``abs(x)``, or ``x % period``, is where its formula changes."""
    if not any(map(margins.is_at_a_jump, watched_units(x, period))):
        return
    if period is not None:
        x = x / period + 0.5
        x = x - _innermost(x) // 1 - 0.5
    for unit in filter(margins.is_at_a_jump, watched_units(x)):
        reach = margins.NEAR * (unit.point_size or 1.0) * abs(_innermost(slope_along(x, unit)))
        near = abs(_innermost(x)) < reach
        if near if type(near) is bool else near.any():
            margins.note(unit, margins.BOTH)


def _innermost(x: Any) -> Any:
    while getattr(x, "_unit", None) is not None:
        x = x._value
    return x


def note_closeness(a: Any, b: object, rel_tol: object = 1e-9, abs_tol: object = 0.0) -> None:
    """Note the test that ``isclose`` makes."""
    if _batch_units(a, b):
        registry.arrays().decisions.note_closeness(a, b, rel_tol, abs_tol)
    for unit, s, t in _slopes(a, b):
        if s != t or s == 0:
            v, w = complex(plain_value(a)), complex(plain_value(b))
            tolerance = max(plain_value(rel_tol) * max(abs(v), abs(w)), plain_value(abs_tol))
            margins.note_order(unit, abs(v - w), abs(s - t), tolerance, 0.0, False)
            if v == w and s != t and tolerance == 0:  # close at this one point, as at a zero
                margins.note(unit, margins.BOTH)
            if unit.order > 1:
                _note_convergence(unit, a - b, tolerance)
