"""Messages and logs show the plain value, and a number read back from one is refused."""

from __future__ import annotations

import cmath
from typing import Any

from bicomplex_step.core import conversions, registry
from bicomplex_step.core import unit as units
from bicomplex_step.core.machine import class_attribute
from bicomplex_step.core.number import QStep, plain_value
from bicomplex_step.legacy import gates, protocols, sessions

_REMEMBERED = 64


class _Shown:
    """An object of the legacy code, whose own methods make its text."""

    def __init__(self, original: Any) -> None:
        self.__original = original

    def __text(self, name: str, *args: Any) -> Any:
        method = protocols.special_method(self.__original, name)
        return None if method is None else method(*args)

    def __repr__(self) -> str:
        return self.__text("__repr__") or repr(self.__original)

    def __str__(self) -> str:
        if class_attribute(type(self.__original), "__str__") is object.__str__:
            return repr(self)
        return self.__text("__str__") or str(self.__original)

    def __format__(self, spec: str) -> str:
        if not spec and class_attribute(type(self.__original), "__format__") is object.__format__:
            return str(self)
        return self.__text("__format__", spec) or format(self.__original, spec)

    def __getattr__(self, name: str) -> Any:
        return shown(gates.get_attribute(self.__original, name))

    def __getitem__(self, key: Any) -> Any:
        return shown(self.__original[key])

    def __float__(self) -> float:
        return float(shown(gates.resolve(float)(self.__original)))


def shown(x: Any, depth: int = 4) -> Any:
    """Return what to format in the place of ``x``."""
    kind = type(x)
    if kind is QStep:
        conversions.doubt(x, units.FORMATTED)
        if (session := sessions.current()) is not None:
            session.formatted[:] = [*session.formatted[-_REMEMBERED:], x]
        return plain_value(x)
    if sessions.is_array(x):
        conversions.doubt(x, units.FORMATTED)
        return registry.arrays().plain(x)
    if depth == 0 or not sessions.steps_in(x):
        return x
    if kind is tuple or kind is list:
        return kind(shown(item, depth - 1) for item in x)
    if kind is dict:
        return {key: shown(item, depth - 1) for key, item in x.items()}
    return _Shown(x) if gates.is_user(x) and not isinstance(x, (tuple, dict)) else x


def shown_arguments(x: Any) -> Any:
    """Return the right operand for ``%`` on a string."""
    return tuple(map(shown, x)) if isinstance(x, tuple) else shown(x)


def require_not_read_back(number: complex) -> None:
    """Refuse a number parsed from text if it looks like a step that was formatted."""
    session = sessions.current()
    for x in session.formatted if session else ():
        if any(
            cmath.isclose(number, part, rel_tol=0.05)
            for part in (x._v, x._v.real, x._v.imag)
            if part
        ):
            raise conversions.refuse(
                x,
                f"the number {number} was read from text that a stepped number was formatted "
                "into. A step cannot pass through text: declare that part with primitive(f, df).",
            )
