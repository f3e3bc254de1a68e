"""What translated code may keep for as long as one derivative takes, and no longer."""

from __future__ import annotations

import operator
from collections import deque
from contextvars import ContextVar
from types import ModuleType
from typing import Any

from bicomplex_step.legacy.runtime import gates
from bicomplex_step.scalar.number import QStep

_PLAIN = frozenset((float, complex, int, str, bool, type, type(None)))


# The session of a wrapped call on hand-made numbers, which no running unit stands for.
BY_HAND: ContextVar[gates.Session | None] = ContextVar("BY_HAND", default=None)


def current() -> gates.Session | None:
    return gates.current_session()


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
