"""``==`` sees the step, so that a shortcut at one value cannot discard a derivative."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from bicomplex_step.scalar import registry
from bicomplex_step.scalar import unit as units
from bicomplex_step.scalar.conversions import moves_along_i
from bicomplex_step.scalar.doubts import margins, report
from bicomplex_step.scalar.doubts.decisions import slope_along
from bicomplex_step.scalar.doubts.state import BOTH
from bicomplex_step.scalar.functions import is_array
from bicomplex_step.scalar.number import QStep, is_spent
from bicomplex_step.scalar.parts import newest_unit, size, split, units_of

_ROUNDING = 1e-16
_MAX_IDLE_TIES = 100  # after so many ties whose slopes differ by rounding alone, == is true


def _same(a: Any, b: Any) -> bool:
    if type(a) is not QStep and type(b) is not QStep:
        return bool(a == b)
    if is_spent(a) or is_spent(b):
        return _same(a._value if is_spent(a) else a, b._value if is_spent(b) else b)
    unit = newest_unit(a, b)
    (v, s), (w, t) = split(a, unit), split(b, unit)
    return (
        moves_along_i(a, unit) == moves_along_i(b, unit)
        and _same(0.0 if s is None else s, 0.0 if t is None else t)
        and _same(v, w)
    )


def _later_gap(a: object, b: object, unit: units.Unit) -> float:
    """Return a gap of rounding size, if two series agree in the slope but not in a later term."""
    if unit.kind.order == 1:
        return 0.0
    if not (is_array(a) or is_array(b)):
        return 0.0 if _same(a, b) else _ROUNDING
    arrays = registry.arrays()
    apart = (arrays.plain(a) == arrays.plain(b)) & arrays.decisions.steps_differ(a, b)
    return _ROUNDING if apart.any() else 0.0


def _ignores_steps(unit: units.Unit, slope_gap: float) -> bool:
    doubts = units.doubts_of(unit)
    doubts.ties += 1
    # The slope of a converged loop can change in its last digit for ever.
    if 0 < slope_gap < 1e-13:
        doubts.idle_ties += 1
        if doubts.idle_ties > _MAX_IDLE_TIES + 2 * (unit.kind.order - 1):  # high terms lag
            margins.note(unit, BOTH)
            doubts.has_ended_early = True
            return True
    return doubts.settings.equal_by_value


def goes_by_value(a: object, b: object, slope_gap: Callable[[units.Unit], float]) -> bool:
    """Count a tie of values, and say whether the steps are to be ignored in it."""
    running = {*units_of(a), *units_of(b)} - {units.HAND_MADE}
    verdicts = [
        _ignores_steps(unit, slope_gap(unit) or _later_gap(a, b, unit))
        for unit in running
        if not unit.finished
    ]
    return any(verdicts)


def steps_agree(a: QStep, b: object) -> bool:
    """Say whether two numbers with equal values are equal, and note it if they are not."""

    def slope_gap(unit: units.Unit) -> float:
        s, t = slope_along(a, unit), slope_along(b, unit)
        return size(s - t) / (1 + size(s) + size(a))

    if a is b or goes_by_value(a, b, slope_gap) or _same(a, b):
        return True
    report.skipped_guard(a)
    report.skipped_guard(b)
    return False
