"""Where a stepped number meets the plain world: equality, hashing, casts and storage."""

from __future__ import annotations

from typing import Any

from bicomplex_step.core import refusals
from bicomplex_step.core import unit as units
from bicomplex_step.core.errors import StepLostError
from bicomplex_step.core.number import QStep, assemble
from bicomplex_step.core.parts import newest_unit, split, units_of, vanishes


def doubt(x: Any, reason: int) -> None:
    """Ask each call that ``x`` belongs to for a check against a plain evaluation."""
    for unit in units_of(x):
        if not unit.doubts & reason and unit is not units.HAND_MADE:
            refusals.suspect(x, unit, reason)
        unit.doubts |= reason


def moves_along_i(x: Any, unit: units.Unit) -> bool:
    """Say whether a number or array may vary though its slope is zero, as ``z.imag`` does."""
    return unit.at_complex_point and getattr(x, "_unit", None) is unit and x._marked


def _same(a: Any, b: Any) -> bool:
    if type(a) is not QStep and type(b) is not QStep:
        return bool(a == b)
    unit = newest_unit(a, b)
    (v, s), (w, t) = split(a, unit), split(b, unit)
    return (
        moves_along_i(a, unit) == moves_along_i(b, unit)
        and _same(0.0 if s is None else s, 0.0 if t is None else t)
        and _same(v, w)
    )


def steps_agree(a: QStep, b: Any) -> bool:
    """Say whether two numbers with equal values are equal, and note it if they are not."""
    if a is b or _same(a, b):
        return True
    doubt(a, units.GUARD_SKIPPED)
    doubt(b, units.GUARD_SKIPPED)
    return False


def hash_of(x: QStep) -> int:
    if vanishes(x._slope) and not moves_along_i(x, x._unit):
        return hash(x._value)
    # A NaN hashes by identity, and the parts are boxed afresh each time.
    parts = (x._value, x._slope)
    return hash((x._unit.serial, *(part for part in parts if part == part)))


def refuse(x: Any, message: str) -> StepLostError:
    """Return the error to raise, and note it in case the caller swallows it."""
    for unit in units_of(x):
        unit.doubts |= units.REFUSED
        unit.refusal = message  # the latest, which a caller may have made more precise
    return StepLostError(message)


def refuse_anywhere(steps: list[Any], message: str) -> StepLostError:
    """Refuse on behalf of the steps given, or of the running call if none was found."""
    if not steps and (unit := units.outermost()) is not None:
        steps = [assemble(0.0, 0.0, unit, False)]
    return refuse(steps[0] if steps else None, message)


drop_step, require_hand_made = refusals.drop_step, refusals.require_hand_made

LEFT_OVER = (
    "a stepped number left over from an earlier call was met in this one. f keeps state between "
    "calls (a global, an attribute or a cache): reset it first, or store the plain value `w.z1`."
)


def _exact_text(part: Any) -> str:
    import ast  # slow to import, and rarely needed

    if type(part) is QStep:
        return repr(part)
    plain = complex(part) if isinstance(part, complex) else float(part)
    text = repr(plain)
    try:
        # A literal has no spelling for inf and nan, nor for some signed zeros.
        if repr(ast.literal_eval(text)) == text:
            return text
    except ValueError:
        pass
    return f"{type(plain).__name__}({text.strip('()')!r})"


def source_text(x: QStep) -> str:
    return f"QStep({_exact_text(x.z1)}, {_exact_text(x.z2)})"
