"""Python's rules for special methods and descriptors, with each method run translated."""

from __future__ import annotations

from collections.abc import Iterator
from types import FunctionType
from typing import Any

from bicomplex_step.core.machine import class_attribute
from bicomplex_step.legacy import gates


def _bound(found: Any, owner: Any, kind: type) -> Any:
    bind = class_attribute(type(found), "__get__")
    return found if bind is None else gates.resolve(bind)(found, owner, kind)


def _is_python(found: Any) -> bool:
    return type(found) is FunctionType or (found is not None and gates.is_user(found))


def special_method(owner: Any, name: str) -> Any:
    """Return the bound, translated method, or None unless the class defines it in Python."""
    found = class_attribute(type(owner), name)
    if type(found) is FunctionType:
        return gates.resolve(found.__get__(owner))
    return gates.resolve(_bound(found, owner, type(owner))) if _is_python(found) else None


def binary(operation: gates.Operation, a: Any, b: Any, declined: Any) -> Any:
    """Apply an operator. ``declined`` is a method of ``a`` that has returned NotImplemented."""
    if not operation.reflected:  # a subscript
        method = special_method(a, operation.method)
        return operation.function(a, b) if method is None else method(b)
    attempts = [(a, operation.method, b)]
    is_comparison = not operation.reflected.startswith("__r")
    if type(a) is not type(b) or is_comparison:
        attempts.append((b, operation.reflected, a))
        if type(a) is not type(b) and issubclass(type(b), type(a)):
            own, inherited = (class_attribute(type(x), operation.reflected) for x in (b, a))
            if is_comparison or own is not inherited:
                attempts.reverse()
    if operation.in_place:
        attempts.insert(0, (a, operation.in_place, b))
    if declined is not None:
        attempts.remove(next(each for each in attempts if each[1] is operation.method))
    found = [class_attribute(type(owner), name) for owner, name, _ in attempts]
    # A sequence's + and * yield to the other operand, which its methods do not show.
    if any(map(_is_python, found)) and not isinstance(a, (str, bytes)):
        for (owner, _, other), method in zip(attempts, found, strict=True):
            if type(method) is FunctionType:
                result = gates.resolve(method)(owner, other)
            elif method is None or (isinstance(owner, (list, tuple)) and not _is_python(method)):
                continue
            else:
                result = gates.resolve(_bound(method, owner, type(owner)))(other)
            if result is not NotImplemented:
                return result
    return operation.function(a, b)


def get_attribute(owner: Any, name: str, found: Any) -> Any:
    """Look up an attribute whose class entry, ``found``, may be a descriptor."""
    if isinstance(owner, type) or special_method(owner, "__getattribute__"):
        return getattr(owner, name)
    try:
        kind = type(found)
        if isinstance(found, property) and found.fget is not None:
            if class_attribute(kind, "__get__") is property.__get__:
                return gates.resolve(found.fget)(owner)
        if type(class_attribute(kind, "__get__")) is FunctionType:
            is_data = hasattr(kind, "__set__") or hasattr(kind, "__delete__")
            if is_data or name not in getattr(owner, "__dict__", ()):
                return _bound(found, owner, type(owner))
        return class_attribute(type(owner), "__getattribute__")(owner, name)
    except AttributeError:
        fallback = class_attribute(type(owner), "__getattr__")
        if fallback is None:
            raise
    return gates.resolve(_bound(fallback, owner, type(owner)))(name)


def get_inherited(proxy: Any, name: str) -> Any:
    """Look up an attribute of ``super()``."""
    owner = proxy.__self__
    if owner is not None and not isinstance(owner, type):
        bases = proxy.__self_class__.__mro__
        for base in bases[bases.index(proxy.__thisclass__) + 1 :]:
            if name in vars(base):
                found = vars(base)[name]
                if type(found) is property and found.fget is not None:
                    return gates.resolve(found.fget)(owner)
                break
    return getattr(proxy, name)


def set_attribute(owner: Any, name: str, value: Any, found: Any) -> None:
    if method := special_method(owner, "__setattr__"):
        method(name, value)
    elif type(found) is property and found.fset is not None:
        gates.resolve(found.fset)(owner, value)
    elif found is not None and (method := special_method(found, "__set__")):
        method(owner, value)
    else:
        setattr(owner, name, value)


def _calls_until(stop: Any, step: Any) -> Iterator[Any]:
    while True:
        try:
            item = step()
        except stop:
            return
        yield item


def iterable(x: Any) -> Any:
    """Return something that yields what ``x`` does, through translated code."""
    start = special_method(x, "__iter__")
    if start is not None:
        iterator = start()
        step = special_method(iterator, "__next__")
        # An iterator with send() may be driven by `yield from`, which a plain generator hides.
        return (
            iterator
            if step is None or hasattr(iterator, "send")
            else _calls_until(StopIteration, step)
        )
    item = special_method(x, "__getitem__")
    if item is None or class_attribute(type(x), "__iter__") is not None:
        return x
    indices = iter(range(2**62))
    return _calls_until((IndexError, StopIteration), lambda: item(next(indices)))


class _Manager:
    def __init__(self, enter: Any, leave: Any) -> None:
        self._enter, self._leave = enter, leave

    def __enter__(self) -> Any:
        return self._enter()

    def __exit__(self, *details: Any) -> Any:
        return self._leave(*details)


def manager(x: Any) -> Any:
    enter, leave = special_method(x, "__enter__"), special_method(x, "__exit__")
    return x if enter is None or leave is None else _Manager(enter, leave)
