"""Messages and logs show the plain value, and a number read back from one is refused."""

from __future__ import annotations

import re
from typing import Any

from bicomplex_step.errors.call_names import name_of
from bicomplex_step.legacy.runtime import gates, protocols, sessions
from bicomplex_step.legacy.runtime.interfaces import Callee
from bicomplex_step.scalar import held_steps
from bicomplex_step.scalar.doubts import refusals, report
from bicomplex_step.scalar.held_steps import class_attribute
from bicomplex_step.scalar.number import QStep, is_numpy_double, plain_value

_REMEMBERED = 128
# A whole number counts unless it ends a name, as in "T1".
_NUMERAL = re.compile(r"(?:\d+\.\d+|(?<![\w.])\d+)(?:[eE][-+]?\d+)?")


class _Shown:
    """An object of the legacy code, whose own methods make its text."""

    def __init__(self, original: Any) -> None:
        self.__original = original

    def __text(self, name: str, *args: object) -> Any:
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

    def __getattr__(self, name: str) -> object:
        return shown(gates.get_attribute(self.__original, name))

    def __getitem__(self, key: object) -> object:
        return shown(self.__original[key])

    def __float__(self) -> float:
        return float(shown(gates.resolve(float)(self.__original)))


def _remember(x: object, values: list[complex]) -> None:
    report.formatted(x)
    if (session := sessions.current()) is not None:
        sessions.FORMATTING.add(session)
        session.formatted.extend((x, abs(p)) for v in values for p in (v.real, v.imag) if p)
        del session.formatted[:-_REMEMBERED]


def shown(x: Any, depth: int = 4) -> Any:
    """Return what to format in the place of ``x``."""
    kind = type(x)
    if kind is QStep:
        _remember(x, [x._v])
        return plain_value(x)
    if kind in held_steps.PLAIN_TYPES or is_numpy_double(x):
        return x
    if held_steps.is_qarray(x):
        if held_steps.is_stepped(x):
            _remember(x, x._plain.flat[:_REMEMBERED].tolist())
        return x._plain
    if class_attribute(kind, "_stands_for") is not None:  # for a subclass of ndarray
        shown(x._base_array)
        return x._twin()
    if depth == 0 or not held_steps.steps_in(x):
        return x
    if kind is tuple or kind is list:
        return kind(shown(item, depth - 1) for item in x)
    if kind is dict:
        return {key: shown(item, depth - 1) for key, item in x.items()}
    return _Shown(x) if gates.is_user_object(x) else x


def shown_arguments(x: object) -> Any:
    """Return the right operand for ``%`` on a string."""
    return tuple(map(shown, x)) if isinstance(x, tuple) else shown(x)


def _rounds_to(size: float, number: float) -> bool:
    return abs(size - number) < 0.05 * size and any(
        float(f"{size:.{digits}e}") == number for digits in range(17)
    )


def require_not_read_back(source: str, reader: object) -> None:
    """Refuse to parse text in which a number is the rounded value of a formatted step."""
    session = sessions.current()
    if session is None or not session.formatted:
        return
    for numeral in _NUMERAL.findall(source):
        for x, size in session.formatted:
            if _rounds_to(size, float(numeral)):
                detail = f"the number {numeral} was read from text that a step was formatted into"
                raise refusals.refuse(x, "text", name_of(reader), detail)


def looked_up(find: Callee, key: object, /, *default: object) -> object:
    """Refuse a plain result that was stored under the text of a number that now has a step."""
    found = find(key, *default)
    if type(key) is str and not any(found is x for x in default) and not held_steps.steps_in(found):
        require_not_read_back(key, find)
    return found
