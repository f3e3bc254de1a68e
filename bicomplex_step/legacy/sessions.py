"""What translated code may keep for as long as one derivative takes, and no longer."""

from __future__ import annotations

import operator
from collections import deque
from collections.abc import Callable
from contextvars import ContextVar
from functools import partial
from types import MemberDescriptorType, ModuleType
from typing import Any

from bicomplex_step.core import registry
from bicomplex_step.core import unit as units
from bicomplex_step.core.machine import class_attribute
from bicomplex_step.core.number import QStep, plain_value
from bicomplex_step.legacy import gates

_PLAIN = frozenset((float, complex, int, str, bool, type, type(None)))


class Session:
    def __init__(self) -> None:
        self.caches: dict[Any, Any] = {}
        self.stores: dict[Any, Callable[[], Any]] = {}
        self.formatted: list[tuple[Any, float]] = []  # a step, and the size of a part shown

    def close(self) -> None:
        gates.FORMATTING.discard(self)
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
    if kind in _PLAIN:
        return []
    if kind is QStep or hasattr(kind, "__qmath__"):
        return [] if is_array(x) and x._unit is None else [x]
    if isinstance(x, dict):
        items: Any = x.values()
    elif isinstance(x, (list, tuple, deque)):
        items = x
    elif kind.__name__ == "ndarray":
        items = x.flat if x.dtype.kind == "O" else ()
    elif isinstance(x, (type, ModuleType)) or depth < 2:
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


def released(x: Any, depth: int = 4) -> Any:
    """Return ``x`` with an ndarray for each array in it that never took a step."""
    kind = type(x)
    if kind in _PLAIN:
        return x
    if depth and (kind is tuple or kind is list or kind is dict):
        before = list(x.values() if kind is dict else x)
        after = [released(item, depth - 1) for item in before]
        if all(map(operator.is_, before, after)):
            return x
        return dict(zip(x, after, strict=True)) if kind is dict else kind(after)
    return x.__array__() if is_array(x) and x._unit is None else x


def _without_steps(x: Any) -> Any:
    if type(x) is tuple:
        return tuple(map(_without_steps, x))
    if not is_stepped(x) or x._unit is units.HAND_MADE:
        return released(x)
    return plain_value(x) if type(x) is QStep else registry.arrays().plain(x).copy()


def _is_ours(x: Any) -> bool:
    return any(map(_is_ours, x)) if type(x) is tuple else type(x) is QStep or is_array(x)


def _at_close(owner: Any, key: Any, action: Callable[[], Any]) -> None:
    if (session := current()) is not None:
        session.stores[id(owner), key] = action


def _settle_later(owner: Any, key: Any, value: Any, get: Any, put: Any, settled: Any) -> None:
    """Arrange that a stored value is what plain code would have left, once the call ends."""

    def settle() -> None:
        if get(owner, key, None) is value:
            put(owner, key, settled(value))

    if _is_ours(value) and not (settled is released and is_stepped(value)):
        _at_close(owner, key, settle)


def note_global(namespace: dict[str, Any], name: str, value: Any) -> None:
    _settle_later(namespace, name, value, dict.get, dict.__setitem__, _without_steps)


def note_item(table: dict[Any, Any], key: Any, value: Any) -> None:
    keys = key if type(key) is tuple else (key,)
    if any(type(x) is QStep and x._unit is not units.HAND_MADE for x in keys):
        _at_close(table, key, partial(table.pop, key, None))  # a memo that no call can hit again
    else:  # the step stays, since the table may be the result
        _settle_later(table, key, value, dict.get, dict.__setitem__, released)


def note_attribute(owner: Any, name: str, value: Any) -> None:
    """Settle an attribute where it is stored, so that no setter runs a second time."""
    if isinstance(owner, type):
        _settle_later(owner, name, value, getattr, type.__setattr__, _without_steps)
    elif isinstance(owner, ModuleType):
        note_global(vars(owner), name, value)
    elif type(class_attribute(type(owner), name)) is MemberDescriptorType:
        _settle_later(owner, name, value, getattr, object.__setattr__, released)
    elif type(getattr(owner, "__dict__", None)) is dict:
        note_item(vars(owner), name, value)
