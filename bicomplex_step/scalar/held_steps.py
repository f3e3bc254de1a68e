# cython: annotation_typing=False, binding=False, auto_pickle=False
"""Finding the steps in what is handed to opaque code, and handing over arrays that have none."""

from __future__ import annotations

import gc
import operator
import weakref
from collections import deque
from collections.abc import Iterable
from contextlib import suppress
from functools import partial
from types import CodeType, FunctionType, GetSetDescriptorType, MethodType, ModuleType
from typing import Any, TypeGuard

from bicomplex_step import machine
from bicomplex_step.scalar import number
from bicomplex_step.scalar.trees import slots_of

PLAIN_TYPES = frozenset((float, complex, int, str, bytes, bool, type, type(None)))
_layouts: dict[int, tuple[tuple[str, ...], bool, object]] = {}  # by the id of a living class


def class_attribute(kind: type, name: str) -> Any:
    """Hand the C routine to modules that are not compiled, which would get the slow Python one."""
    return machine.class_attribute(kind, name)


def is_qarray(x: object) -> TypeGuard[Any]:
    """Know a ``QArray`` without loading NumPy: it is the array that answers ``qmath``."""
    return (
        machine.class_attribute(type(x), "__qmath__") is not None
        and machine.class_attribute(type(x), "__array_function__") is not None
        and type(x) is not number.QStep
    )


def is_stepped(x: object) -> bool:
    return type(x) is number.QStep or (is_qarray(x) and x._unit is not None)


def _layout(kind: type) -> tuple[tuple[str, ...], bool]:
    """Return the slots of a class, and whether it extends a compiled one that has fields."""
    known = _layouts.get(id(kind))
    if known is None:
        has_fields = any(
            type(x) is GetSetDescriptorType and name[0] != "_"
            for base in kind.__mro__[1:]
            if base.__module__ not in ("builtins", "numpy")
            for name, x in vars(base).items()
        )
        names = tuple([name for name in (*slots_of(kind), "__self__") if hasattr(kind, name)])
        reference = weakref.ref(kind, partial(_layouts.pop, id(kind)))
        known = _layouts[id(kind)] = names, has_fields, reference
    return known[0], known[1]


def steps_in(x: Any, depth: int = 4) -> list[Any]:
    """Find some of the steps in containers and objects, and numbers of the other methods."""
    kind = type(x)
    if kind in PLAIN_TYPES:
        return []
    if kind is number.QStep or hasattr(kind, "__qmath__"):
        return [] if is_qarray(x) and x._unit is None else [x]
    if isinstance(x, dict):
        items: Iterable[object] = x.values()
    elif isinstance(x, (list, tuple, deque)):
        items = x
    elif kind.__name__ == "ndarray":
        items = x.flat if x.dtype.kind == "O" else ()
    elif isinstance(x, (type, ModuleType)) or depth < 2:
        return []
    else:
        names, has_fields = _layout(kind)
        held = [getattr(x, name, None) for name in names]
        items = [*getattr(x, "__dict__", {}).values(), *held]
        if has_fields:
            items = [*items, *gc.get_referents(x)]
        depth -= 1
    for item in items if depth > 0 else ():
        if found := steps_in(item, depth - 1):
            return found
    return []


def names_in(code: CodeType) -> set[str]:
    """Return the names of the globals and attributes that code, or code nested in it, uses."""
    return set(code.co_names).union(*[names_in(x) for x in code.co_consts if type(x) is CodeType])


def variables_of(function: FunctionType) -> dict[str, object]:
    """Return the outer variables that a function names, with those of its modules and classes."""
    names, space = sorted(names_in(function.__code__)), function.__globals__
    found = {name: space[name] for name in names if name in space}
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        with suppress(ValueError):  # not assigned yet
            found[name] = cell.cell_contents
    for outer, x in list(found.items()):
        if isinstance(x, (type, ModuleType)):
            found.update({f"{outer}.{name}": vars(x)[name] for name in names if name in vars(x)})
    return found


def steps_near(x: object, depth: int = 5) -> list[Any]:
    """Find steps as ``steps_in`` does, and also in the variables that any function can read."""
    found: list[Any] = []
    level: list[Any] = [x]
    seen: dict[int, object] = {}  # it keeps them alive, so that no id is used twice
    for _ in range(depth + 1):
        items, level = level, []
        for item in items:
            kind = type(item)
            if kind in PLAIN_TYPES or id(item) in seen:
                continue
            seen[id(item)] = item
            if kind is FunctionType:
                level += [*variables_of(item).values(), *(item.__defaults__ or ())]
                level += (item.__kwdefaults__ or {}).values()
            elif kind is MethodType:
                level += [item.__func__, item.__self__]
            elif kind is partial:
                level += [item.func, *item.args, *item.keywords.values()]
            elif kind is tuple:
                level += item
            else:
                found += steps_in(item)
                if callable(item) and "__wrapped__" in getattr(item, "__dict__", ()):
                    level.append(item.__wrapped__)
    return found


def released(x: Any, depth: int = 4) -> Any:
    """Return ``x`` with an ndarray for each array in it that never took a step."""
    kind = type(x)
    if kind in PLAIN_TYPES:
        return x
    if depth and (kind is tuple or kind is list or kind is dict):
        before = list(x.values() if kind is dict else x)
        after = [released(item, depth - 1) for item in before]
        if all(map(operator.is_, before, after)):
            return x
        return dict(zip(x, after, strict=True)) if kind is dict else kind(after)
    if machine.class_attribute(kind, "_stands_for") is not None:  # for a subclass of ndarray
        return x._released()
    return x.__array__() if is_qarray(x) and x._unit is None else x
