# cython: annotation_typing=False, binding=False, auto_pickle=False
"""Wrappers for a user's function, which a routine may call thousands of times."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, TypeVar

from bicomplex_step import machine
from bicomplex_step.dispatch import parts, partwise
from bicomplex_step.dispatch.buffers import memory
from bicomplex_step.dispatch.types import (
    UserFunction,
)
from bicomplex_step.scalar import number
from bicomplex_step.scalar.unit import Unit

if TYPE_CHECKING:
    import cython
else:
    globals()["cython"] = machine

memory.connect()

_F = TypeVar("_F", bound=UserFunction)
Keywords = dict[str, object] | None


def disguised(wrapper: _F, function: object) -> _F:
    """Copy to a wrapper what a routine may read: the signature, and the settings of an event."""
    attributes = vars(wrapper)
    attributes["__wrapped__"] = function
    for name in ("terminal", "direction"):
        if hasattr(function, name):
            attributes[name] = getattr(function, name)
    return wrapper


def _is_number(x: object) -> bool:
    return type(x) is number.QStep or type(x) is float or number.is_numpy_double(x)


@cython.final
@cython.cclass
class Translated:
    """A function as ``wrap`` runs it. ``read`` finds the numbers in a result of another type."""

    def __init__(self, function: UserFunction, read: Callable[[object], object]) -> None:
        self.function, self.read = function, read

    def call(self, args: tuple[object, ...], keywords: Keywords) -> object:
        result = self.function(*args, **keywords) if keywords else self.function(*args)
        first = result[0] if (type(result) is list or type(result) is tuple) and result else result
        return result if _is_number(first) or parts.is_array(result) else self.read(result)

    def __call__(self, /, *args: object, **keywords: object) -> object:
        return self.call(args, keywords)


@cython.final
@cython.cclass
class Guarded:
    """A function that may write steps into its arguments, and use its result's array again.

    The arrays in ``forwarded`` are the user's own, and are not copied.
    """

    def __init__(self, function: UserFunction, forwarded: tuple[object, ...]) -> None:
        self.function, self.forwarded = function, forwarded

    def _own(self, x: object) -> object:
        for other in self.forwarded:
            if x is other:
                return x
        return parts.writable(partwise.detached(x)) if parts.is_array(x) else x

    def call(self, args: tuple[object, ...], keywords: Keywords) -> object:
        """Return the function's own result, which is not copied yet."""
        for x in args:
            if parts.is_array(x):
                args = tuple([self._own(each) for each in args])
                break
        if type(self.function) is not Translated:
            return self.function(*args, **(keywords or {}))
        translated = self.function
        return translated.call(args, keywords)

    def __call__(self, /, *args: object, **keywords: object) -> object:
        return partwise.detached(self.call(args, keywords))


@cython.final
@cython.cclass
class Bound:
    """A function with the ``args`` and ``kwargs`` that a routine hands on to it."""

    def __init__(self, function: Guarded, extra: tuple[object, ...], keywords: Keywords) -> None:
        self.function, self.extra, self.keywords = function, extra, keywords

    def call(self, args: tuple[object, ...]) -> object:
        result = self.function.call(args + self.extra if self.extra else args, self.keywords)
        return result if type(result) is number.QStep else partwise.detached(result)

    def __call__(self, /, *args: object) -> object:
        return self.call(args)


def _holds_only(x: object, known: set[Unit]) -> bool:
    """Say whether a result has a common type, and only plain slopes in the known units."""
    if type(x) is number.QStep:
        scalar = x
        return scalar._parts is None and scalar._unit in known
    if parts.is_box(x):
        box = x
        return box._unit is None or (
            memory.is_array(box._value) and memory.is_array(box._slope) and box._unit in known
        )
    if type(x) is list or type(x) is tuple:
        for item in parts.leaves(x):
            if not _holds_only(item, known):
                return False
        return True
    return type(x) is int or _is_number(x) or bool(memory.width(x))


@cython.final
@cython.cclass
class OnValues:
    """A function for the plain run. ``read`` finds the values in a result of an uncommon type."""

    def __init__(
        self, function: Guarded, known: set[Unit], read: Callable[[object], object]
    ) -> None:
        self.function, self.known, self.read, self.calls = function, known, read, 0
        self.first_arguments: tuple[object, ...] = ()

    def __call__(self, /, *args: object, **keywords: object) -> object:
        if not self.calls:
            self.first_arguments = args
        self.calls += 1
        result = self.function.call(args, keywords)
        if not _holds_only(result, self.known):
            result = self.read(result)
        return partwise.detached(parts.plain(result))
