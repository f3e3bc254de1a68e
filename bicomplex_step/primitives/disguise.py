"""The base class of what ``primitive`` and ``wrap`` return."""

from __future__ import annotations

import sys
from collections.abc import Callable
from types import MethodType
from typing import Protocol, TypeVar

from bicomplex_step.dispatch.types import UserFunction

_F = TypeVar("_F", bound=Callable[..., object])
Recipe = tuple[Callable[..., object], tuple[object, ...]]  # a maker and its arguments


class _PublicNames(Protocol):
    def wrap(self, f: _F, /) -> _F: ...


def wrap(f: _F) -> _F:
    """Call the public ``wrap``, which the package's table of names loads on first use."""
    package: _PublicNames = sys.modules["bicomplex_step"]
    return package.wrap(f)


class _Forwarded:
    """An attribute that instances take from the function they hold."""

    def __init__(self, name: str, on_class: object) -> None:
        self.name, self.on_class = name, on_class

    def __get__(self, instance: Disguise | None, owner: type | None = None) -> object:
        return self.on_class if instance is None else getattr(instance.__wrapped__, self.name, None)


class Disguise:
    """Makes a wrapper act as ``__wrapped__`` does: in its name, as a method and in a pickle."""

    __wrapped__: UserFunction
    __call__: UserFunction

    def __init_subclass__(cls) -> None:
        type.__setattr__(cls, "__doc__", _Forwarded("__doc__", cls.__doc__))

    def __getattribute__(self, name: str) -> object:
        if name == "__module__":
            return getattr(self.__wrapped__, name, None)
        return super().__getattribute__(name)

    def __getattr__(self, name: str) -> object:
        if name in ("__wrapped__", "__deepcopy__", "__setstate__"):
            raise AttributeError(name)
        return getattr(self.__wrapped__, name)

    def __get__(self, instance: object, owner: type | None = None) -> Callable[..., object]:
        binds = instance is not None and hasattr(type(self.__wrapped__), "__get__")
        return MethodType(self, instance) if binds else self

    def _recipe(self) -> Recipe:
        raise NotImplementedError

    def __reduce__(self) -> str | Recipe:
        # As a decorator this has taken the function's name, and is pickled by it.
        name = getattr(self, "__qualname__", "")
        found: object = sys.modules.get(self.__module__)
        for part in name.split("."):
            found = getattr(found, part, None)
        return name if found is self else self._recipe()

    def __repr__(self) -> str:
        maker, parts = self._recipe()
        return f"{maker.__name__}({', '.join(map(repr, parts))})"
