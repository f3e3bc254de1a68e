"""What translated code may keep for as long as one derivative takes, and no longer."""

from __future__ import annotations

import functools
from collections.abc import Callable
from contextvars import ContextVar
from typing import Any

from bicomplex_step.core import registry
from bicomplex_step.core import unit as units
from bicomplex_step.core.number import QStep, plain_value


class Session:
    def __init__(self) -> None:
        self.caches: dict[Any, Any] = {}
        self.stores: dict[Any, Callable[[], None]] = {}
        self.formatted: list[QStep] = []

    def close(self) -> None:
        for settle in self.stores.values():
            settle()
        vars(self).clear()  # its steps hold the unit that holds it


# The session of a wrapped call on hand-made numbers, which no running unit stands for.
BY_HAND: ContextVar[Session | None] = ContextVar("BY_HAND", default=None)


def current() -> Session | None:
    unit = units.outermost()
    if unit is None:
        return BY_HAND.get()
    if unit.session is None:
        unit.session = Session()
    return unit.session  # type: ignore[no-any-return]


def is_array(x: Any) -> bool:
    return hasattr(type(x), "_storage")


def is_stepped(x: Any) -> bool:
    return type(x) is QStep or (is_array(x) and x._unit is not None)


def steps_in(x: Any, depth: int = 4) -> list[Any]:
    """Find some of the steps in containers and objects, and numbers of the other methods."""
    kind = type(x)
    if kind in (float, complex, int, str):
        return []
    if kind is QStep or hasattr(kind, "__qmath__"):
        return [] if is_array(x) and x._unit is None else [x]
    if isinstance(x, dict):
        items: Any = x.values()
    elif isinstance(x, (list, tuple)):
        items = x
    elif kind.__name__ == "ndarray":
        items = x.flat if x.dtype.kind == "O" else ()
    elif isinstance(x, (type, type(functools))) or depth < 2:
        return []
    else:
        slots = [name for base in kind.__mro__ for name in vars(base).get("__slots__", ())]
        held = [getattr(x, name, None) for name in (*slots, "__self__") if hasattr(kind, name)]
        items = [*getattr(x, "__dict__", {}).values(), *held]
        depth -= 1
    for item in items if depth > 0 else ():
        if found := steps_in(item, depth - 1):
            return found
    return []


def released(x: Any) -> Any:
    """Return ``x`` with an ndarray for each array in it that never took a step."""
    kind = type(x)
    if kind is tuple or kind is list or kind is dict:
        before = list(x.values() if kind is dict else x)
        after = [item if type(item) is float else released(item) for item in before]
        if all(a is b for a, b in zip(before, after, strict=True)):
            return x
        return dict(zip(x, after, strict=True)) if kind is dict else kind(after)
    return x.__array__() if is_array(x) and x._unit is None else x


def _settled(x: Any, drop_steps: bool) -> Any:
    if not drop_steps or not is_stepped(x) or x._unit is units.HAND_MADE:
        return released(x)
    return plain_value(x) if type(x) is QStep else registry.arrays().plain(x).copy()


def settle_later(owner: Any, key: Any, value: Any, get: Any, put: Any, drop_steps: bool) -> None:
    """Arrange that a stored value is what plain code would have left, once the call ends."""
    if not (is_array(value) or type(value) is QStep):
        return
    if not drop_steps and is_stepped(value):
        return

    def settle() -> None:
        if get(owner, key, None) is value:
            put(owner, key, _settled(value, drop_steps))

    if (session := current()) is not None:
        session.stores[id(owner), key] = settle
