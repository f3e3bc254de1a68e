"""Applying a rule with a step whose square matters."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from bicomplex_step.dispatch import mending, parts, partwise
from bicomplex_step.scalar.doubts import refusals
from bicomplex_step.slopes.finite_step import array_forms
from bicomplex_step.slopes.finite_step.operators import NEGLIGIBLE

if TYPE_CHECKING:
    from bicomplex_step.dispatch.apply import RuleCall
    from bicomplex_step.slopes.kind import AnySlope, Operand


def large_step(value: Operand, slope: AnySlope, h: float) -> float:
    with np.errstate(all="ignore"):
        step = np.abs(parts.plain(slope)) * h
        is_large = step > np.minimum(1e-150, NEGLIGIBLE * np.abs(parts.plain(value)))
    return float(np.nanmax(step)) if np.any(is_large) else 0.0


def _step_in_matrices(call: RuleCall) -> float:
    """Return the size of the step, or 0 if its square is below rounding in a matrix function."""
    for value, slope in zip(*parts.split_all(call.operands, call.unit, True), strict=True):
        if slope is not None:
            step, scale = (np.abs(parts.plain(part)).max(initial=0) for part in (slope, value))
            if step * call.unit.kind.h > NEGLIGIBLE**2 * scale:
                return float(step * call.unit.kind.h)
    return 0.0


def apply(call: RuleCall) -> tuple[Operand, AnySlope] | None:
    """Return the true bicomplex value and slope, or None where first order is exact to rounding."""
    rule, operands, unit = call.rule, call.operands, call.unit
    if rule.piecewise_linear:
        return None
    if rule.elementwise and rule.kind != "multilinear":
        if not any(partwise.large_step(x, unit) for x in operands):
            return None
        if rule.on_scalars is not None:
            return parts.dense_split(mending.by_numbers(rule, call.filled(operands)[0]), unit)
    size = _step_in_matrices(call)
    if not size and rule.kind != "multilinear":
        return None
    form = array_forms.FORMS.get(rule.kind) or array_forms.FORMS.get(rule.name)
    if form is None:
        raise refusals.refuse_all(operands, "large step", rule.name, f"{size:.3g}")
    values, slopes = parts.split_all(operands, unit, rule.kind == "multilinear")
    return form(lambda *new: call.evaluate(new), unit.kind.h, values, slopes)
