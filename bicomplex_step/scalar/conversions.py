"""Casts of a stepped number to plain ones, hashing, and ``repr``."""

from __future__ import annotations

from typing import Any

from bicomplex_step.scalar import unit as units
from bicomplex_step.scalar.doubts import refusals
from bicomplex_step.scalar.number import QStep, is_spent
from bicomplex_step.scalar.parts import vanishes


def drop_step(x: QStep, cast: str) -> Any:
    """Return the plain value for ``float`` or ``complex``, if that loses nothing."""
    # A zero slope in a running call is not harmless: math.sqrt(x*x) has no derivative at 0.
    if is_spent(x) or ((x._unit is units.HAND_MADE or x._unit.finished) and vanishes(x._slope)):
        return x._value
    if x._unit.finished:
        raise refusals.refuse(x, "left over")
    raise refusals.refuse(x, "conversion", detail=cast)


def moves_along_i(x: object, unit: units.Unit) -> bool:
    """Say whether a number or array may vary though its slope is zero, as ``z.imag`` does."""
    is_along = unit.at_complex_point and getattr(x, "_unit", None) is unit
    return is_along and getattr(x, "_nonanalytic", False)


def hash_of(x: QStep) -> int:
    # A number that may be a key somewhere has to keep its hash when the call ends.
    is_free = x._unit.finished and not x._unit.was_hashed
    if is_free or (vanishes(x._slope) and not moves_along_i(x, x._unit)):
        return hash(x._value)
    x._unit.was_hashed = True
    # A NaN hashes by identity, and the parts are boxed afresh each time.
    parts = (x._value, x._slope)
    return hash((x._unit.serial, *(part for part in parts if part == part)))


def _exact_text(part: complex | QStep) -> str:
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
    if is_spent(x):
        return repr(x._value)
    return f"QStep({_exact_text(x.z1)}, {_exact_text(x.z2)})"
