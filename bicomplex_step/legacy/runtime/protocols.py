"""Python's rules for special methods and descriptors, with each method run translated."""

from __future__ import annotations

import itertools
from collections import deque
from collections.abc import Iterable, Iterator
from functools import partial
from types import (
    FunctionType,
    MemberDescriptorType,
    MethodType,
    MethodWrapperType,
    WrapperDescriptorType,
)
from typing import Any, TypeVar

from bicomplex_step.legacy.runtime import gates, sessions
from bicomplex_step.legacy.runtime.interfaces import Callee
from bicomplex_step.legacy.runtime.operations import OPERATIONS
from bicomplex_step.scalar import held_steps
from bicomplex_step.scalar.held_steps import class_attribute
from bicomplex_step.scalar.number import QStep, plain_value

_T = TypeVar("_T")


def _bound(found: object, owner: object, kind: type) -> Any:
    bind = class_attribute(type(found), "__get__")
    return found if bind is None else gates.resolve(bind)(found, owner, kind)


def _is_python(found: object) -> bool:
    return type(found) in (FunctionType, property) or (
        found is not None and gates.is_user_object(found)
    )


def _calls_python(found: object, owner: object) -> bool:
    """An operator of ndarray calls the ``__array_ufunc__`` of a subclass."""
    if type(found) is WrapperDescriptorType:
        return type(class_attribute(type(owner), "__array_ufunc__")) is FunctionType
    return _is_python(found)


def _is_array_like(x: object, scalar: object) -> bool:
    """Say whether ``scalar`` is NumPy's, and would make an array of ``x``."""
    if not (gates.is_numpy_number(scalar) and hasattr(type(x), "__array__")):
        return False
    return not (hasattr(type(x), "__array_ufunc__") or hasattr(x, "__array_priority__"))


def special_method(owner: object, name: str) -> Callee | None:
    """Return the bound, translated method, or None unless the class defines it in Python."""
    found = class_attribute(type(owner), name)
    if type(found) is FunctionType:
        return gates.resolve(found.__get__(owner))
    return gates.resolve(_bound(found, owner, type(owner))) if _is_python(found) else None


def binary(operation: gates.Operation, a: object, b: object, tried: bool) -> object:
    """Apply an operator. If ``tried``, the method of ``a`` has returned NotImplemented."""
    if not operation.reflected:  # a subscript
        method = special_method(a, operation.method)
        return operation.function(a, b) if method is None else method(b)
    overrides_ufuncs = class_attribute(type(b), "__array_ufunc__") and not hasattr(
        b, "__array_finalize__"
    )
    if held_steps.is_qarray(a) or (overrides_ufuncs and gates.is_numpy_number(a)):
        return gates.arrays().with_object(operation, a, b)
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
    if tried:
        attempts.remove(next(each for each in attempts if each[1] is operation.method))
    found = [class_attribute(type(owner), name) for owner, name, _ in attempts]
    if _is_array_like(b, a) or (found[0] is None and _is_array_like(a, b)):
        return gates.arrays().with_sequence(operation, a, b)
    owners = (owner for owner, _, _ in attempts)
    if isinstance(a, (str, bytes)) or (not tried and not any(map(_calls_python, found, owners))):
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
        elif owner is None:  # to __get__, None means that there is no instance
            result = method(None, other)
        else:
            result = gates.resolve(_bound(method, owner, type(owner)))(other)
        if result is not NotImplemented:
            return result
    if operation.symbol in ("==", "!="):
        return (a is b) == (operation.symbol == "==")
    return operation.function(a, b)  # a sequence's + or *, or Python's own error


def _looked_up(slot: Callee, owner: object, name: str) -> object:
    """Do what a built-in ``__getattribute__`` does."""
    found = class_attribute(type(owner), name)
    kind = type(found)
    if isinstance(found, property) and found.fget is not None:
        if class_attribute(kind, "__get__") is property.__get__:
            return gates.resolve(found.fget)(owner)
    if type(class_attribute(kind, "__get__")) is FunctionType:
        is_data = hasattr(kind, "__set__") or hasattr(kind, "__delete__")
        if is_data or name not in getattr(owner, "__dict__", ()):
            return _bound(found, owner, type(owner))
    return slot(owner, name)


def get_attribute(owner: object, name: str) -> Any:
    """Look up an attribute that a descriptor or a special method may supply."""
    if isinstance(owner, type):
        return getattr(owner, name)
    try:
        if method := special_method(owner, "__getattribute__"):
            return method(name)
        return _looked_up(class_attribute(type(owner), "__getattribute__"), owner, name)
    except AttributeError:
        if class_attribute(type(owner), "__getattr__") is None:
            raise
    return get_missing(owner, name)


def get_missing(owner: object, name: str) -> Any:
    fallback = class_attribute(type(owner), "__getattr__")
    return gates.resolve(_bound(fallback, owner, type(owner)))(name)


def get_inherited(proxy: Any, name: str) -> object:
    """Look up an attribute of ``super()``."""
    owner = proxy.__self__
    if owner is not None and not isinstance(owner, type):
        bases = proxy.__self_class__.__mro__
        for base in bases[bases.index(proxy.__thisclass__) + 1 :]:
            if name in vars(base):
                if base.__module__ == "numpy" and hasattr(type(owner), "_stands_for"):
                    return owner._inherited(base, name)
                if base.__module__ == "numpy" and name in ("__array_ufunc__", "__array_function__"):
                    return gates.arrays().inherited(owner, name)
                found = vars(base)[name]
                if type(found) is property and found.fget is not None:
                    return gates.resolve(found.fget)(owner)
                break
    return getattr(proxy, name)


def set_by(descriptor: object, owner: object, value: object) -> bool:
    """Run the setter of a descriptor, and say whether it has one in Python."""
    if method := special_method(descriptor, "__set__"):
        method(owner, value)
    elif isinstance(descriptor, property) and descriptor.fset is not None:
        gates.resolve(descriptor.fset)(owner, value)
    else:
        return False
    return True


def explicit(callee: Callee) -> Callee:
    """Return the stand-in for a method of a built-in type that is called by its name."""
    if type(callee) is not MethodWrapperType:
        return partial(_unbound, callee)
    owner: Any = callee.__self__
    name, home = callee.__name__, callee.__objclass__
    if name == "__call__":
        if home is type:
            return MethodType(gates.construct, owner)
        exact = class_attribute(type(owner), name) is class_attribute(home, name)
        return gates.resolve(owner) if exact else callee
    if name == "__setattr__":
        return partial(gates.store, owner) if home is object else partial(_noted, callee)
    if name == "__getattribute__" and home is object:
        return partial(_looked_up, object.__getattribute__, owner)
    if home is property and name == "__set__" and owner.fset is not None:
        return gates.resolve(owner.fset)
    if home is property and name == "__get__" and owner.fget is not None:
        return lambda x, kind=None, /: (
            callee(x, kind) if x is None else gates.resolve(owner.fget)(x)
        )
    if home.__module__ == "numpy" and _calls_python(vars(home).get(name), owner):
        return gates.arrays().inherited(owner, name) or callee
    if type(owner) in (float, complex):
        return partial(_operator, callee)
    if isinstance(owner, (list, dict, set, deque)):
        sessions.note_method(owner, name)
    elif home is MemberDescriptorType and name == "__set__":
        return partial(_set_slot, owner)
    return callee


def _noted(setter: MethodWrapperType, name: str, value: object, /) -> None:
    sessions.note(setter.__self__, name, value)
    setter(name, value)


def _set_slot(slot: MemberDescriptorType, owner: object, value: object, /) -> None:
    sessions.note(owner, slot.__name__, value)
    slot.__set__(owner, value)


def _unbound(descriptor: Any, /, *args: object, **kwargs: object) -> object:
    owner = args[0] if args else None
    if not args or not isinstance(owner, descriptor.__objclass__):
        return descriptor(*args, **kwargs)  # for Python's own error
    if type(owner) is QStep or held_steps.is_qarray(owner):
        method = gates.get_attribute(owner, descriptor.__name__)
    elif (inherited := class_attribute(type(owner), "_inherited")) and hasattr(
        owner, "_stands_for"
    ):
        method = inherited(owner, descriptor.__objclass__, descriptor.__name__)
    else:
        method = descriptor.__get__(owner, type(owner))
    return gates.resolve(method)(*args[1:], **kwargs)


def _operator(method: MethodWrapperType, /, *args: object) -> object:
    """Call a special method of a plain number, which would return NotImplemented for a step."""
    if len(args) == 1 and type(args[0]) is QStep:
        if method(plain_value(args[0])) is NotImplemented:
            return NotImplemented
        for operation in OPERATIONS.values():
            if not operation.in_place and method.__name__ == operation.method:
                return gates.binary(operation, method.__self__, args[0])
            if not operation.in_place and method.__name__ == operation.reflected:
                return gates.binary(operation, args[0], method.__self__)
    return method(*args)


def with_contents(method: Callee, /, *args: object) -> object:
    """Call a special method of a ``QArray`` by its name, on what NumPy would read from objects."""
    return method(*map(gates.arrays().contents, args))


class _Iterator:
    """An iterator of the legacy code. ``yield from`` may also send or throw to it."""

    def __init__(self, original: Any) -> None:
        self.__original = original

    def __iter__(self) -> Iterator[Any]:
        return self

    def __next__(self) -> Any:
        advance = special_method(self.__original, "__next__")
        return next(self.__original) if advance is None else advance()

    def __getattr__(self, name: str) -> object:
        return getattr(self.__original, name)


def _by_index(item: Callee) -> Iterator[Any]:
    for index in itertools.count():
        try:
            found = item(index)
        except (IndexError, StopIteration):
            return
        yield found


def iterable(x: Iterable[_T]) -> Iterable[_T]:
    """Return something that yields what ``x`` does, through translated code."""
    start = special_method(x, "__iter__")
    if start is not None:
        iterator: Any = start()
        if not hasattr(type(iterator), "__next__"):
            return x  # for Python's own error
        items: Iterable[_T] = _Iterator(iterator) if gates.is_user_object(iterator) else iterator
        return items
    item = special_method(x, "__getitem__")
    return x if item is None or hasattr(type(x), "__iter__") else _by_index(item)


class _Manager:
    __slots__ = ("__enter__", "__exit__")  # unlike methods, these add no frame to a traceback

    def __init__(self, enter: Callee, leave: Callee) -> None:
        self.__enter__, self.__exit__ = enter, leave


def manager(x: object, then: Callee | None = None) -> object:
    """Return what to enter in the place of ``x``. What that gives is passed through ``then``."""
    enter, leave = special_method(x, "__enter__"), special_method(x, "__exit__")
    if enter is None or leave is None:
        return x
    return _Manager(enter if then is None else lambda: then(enter()), leave)
