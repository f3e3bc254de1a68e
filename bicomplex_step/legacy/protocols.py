"""Python's rules for special methods and descriptors, with each method run translated."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from types import FunctionType
from typing import Any

from bicomplex_step.core.machine import class_attribute
from bicomplex_step.core.number import plain_value
from bicomplex_step.legacy import gates, tables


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
    if gates.is_array(a):
        return tables.arrays().with_object(operation, a, b)
    attempts = [(a, operation.method, b)]
    is_comparison = not operation.reflected.startswith("__r")
    left, right = type(plain_value(a)), type(b)
    if left is not right or is_comparison:
        attempts.append((b, operation.reflected, a))
        if left is not right and issubclass(right, left):
            own, inherited = (class_attribute(kind, operation.reflected) for kind in (right, left))
            if is_comparison or own is not inherited:
                attempts.reverse()
    if operation.in_place:
        attempts.insert(0, (a, operation.in_place, b))
    if declined is not None:
        attempts.remove(next(each for each in attempts if each[1] is operation.method))
    found = [class_attribute(type(owner), name) for owner, name, _ in attempts]
    if isinstance(a, (str, bytes)) or (declined is None and not any(map(_is_python, found))):
        return operation.function(a, b)
    for (owner, name, other), method in zip(attempts, found, strict=True):
        if type(method) is FunctionType:
            result = gates.resolve(method)(owner, other)
        elif method is None:
            if getattr(type(owner), name, NotImplemented) is None:  # the class forbids it
                return operation.function(a, b)
            continue
        elif isinstance(owner, (list, tuple)) and not is_comparison and not _is_python(method):
            continue  # a sequence's + and * yield to the other operand, unlike its methods
        else:
            result = gates.resolve(_bound(method, owner, type(owner)))(other)
        if result is not NotImplemented:
            return result
    if operation.symbol in ("==", "!="):
        return (a is b) == (operation.symbol == "==")
    return operation.function(a, b)  # a sequence's turn, or Python's own error


def get_attribute(owner: Any, name: str, found: Any) -> Any:
    """Look up an attribute whose class entry, ``found``, may be a descriptor."""
    if isinstance(owner, type):
        return getattr(owner, name)
    try:
        if method := special_method(owner, "__getattribute__"):
            return method(name)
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


class _Iterator:
    """An iterator of the legacy code. ``yield from`` may also send or throw to it."""

    def __init__(self, original: Any) -> None:
        self.__original = original

    def __iter__(self) -> Any:
        return self

    def __next__(self) -> Any:
        step = special_method(self.__original, "__next__")
        return next(self.__original) if step is None else step()

    def __getattr__(self, name: str) -> Any:
        return getattr(self.__original, name)


def _by_index(item: Any) -> Iterator[Any]:
    for index in itertools.count():
        try:
            found = item(index)
        except (IndexError, StopIteration):
            return
        yield found


def iterable(x: Any) -> Any:
    """Return something that yields what ``x`` does, through translated code."""
    start = special_method(x, "__iter__")
    if start is not None:
        iterator = start()
        if not hasattr(type(iterator), "__next__"):
            return x  # for Python's own error
        return _Iterator(iterator) if gates.is_user(iterator) else iterator
    item = special_method(x, "__getitem__")
    return x if item is None or hasattr(type(x), "__iter__") else _by_index(item)


class _Manager:
    __slots__ = ("__enter__", "__exit__")  # unlike methods, these add no frame to a traceback

    def __init__(self, enter: Any, leave: Any) -> None:
        self.__enter__, self.__exit__ = enter, leave


def manager(x: Any) -> Any:
    enter, leave = special_method(x, "__enter__"), special_method(x, "__exit__")
    return x if enter is None or leave is None else _Manager(enter, leave)
