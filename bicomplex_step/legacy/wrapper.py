"""``wrap``."""

from __future__ import annotations

import sys
from collections.abc import Callable
from types import MethodType
from typing import Any, TypeVar, cast

from bicomplex_step.legacy.runtime.entry import Entry

_F = TypeVar("_F", bound=Callable[..., Any])


class _Forwarded:
    """An attribute that instances take from the function they hold."""

    def __init__(self, name: str, on_class: Any) -> None:
        self.name, self.on_class = name, on_class

    def __get__(self, instance: Any, owner: Any = None) -> Any:
        return self.on_class if instance is None else getattr(instance.__wrapped__, self.name, None)


class Disguise:
    """Makes a holder of ``__wrapped__`` pass for it: by name, as a method and in a pickle."""

    __wrapped__: Any

    def __init_subclass__(cls) -> None:
        cls.__doc__ = cast(str, _Forwarded("__doc__", cls.__doc__))

    def __getattribute__(self, name: str) -> Any:
        if name == "__module__":
            return getattr(self.__wrapped__, name, None)
        return super().__getattribute__(name)

    def __getattr__(self, name: str) -> Any:
        if name == "__wrapped__" or name in ("__deepcopy__", "__setstate__"):
            raise AttributeError(name)
        return getattr(self.__wrapped__, name)

    def __get__(self, instance: Any, owner: Any = None) -> Any:
        binds = instance is not None and hasattr(type(self.__wrapped__), "__get__")
        return MethodType(cast(Any, self), instance) if binds else self

    def _recipe(self) -> tuple[Any, ...]:
        raise NotImplementedError

    def __reduce__(self) -> str | tuple[Any, ...]:
        # As a decorator this has taken the function's name, and is pickled by it.
        name = getattr(self, "__qualname__", "")
        found: Any = sys.modules.get(self.__module__)
        for part in name.split("."):
            found = getattr(found, part, None)
        return name if found is self else self._recipe()

    def __repr__(self) -> str:
        maker, parts = self._recipe()
        return f"{maker.__name__}({', '.join(map(repr, parts))})"


class Wrapped(Disguise, Entry):
    """A function that runs translated when a step is about."""

    def _recipe(self) -> tuple[Any, ...]:
        return wrap, (self.__wrapped__,)


def wrap(f: _F) -> _F:
    """Return ``f``, able to take steps though its source is unchanged.

    Under ``derivative``, a private copy of each Python function that ``f`` reaches is run, in
    which ``cmath``, ``math``, ``float``, ``complex``, NumPy's constructors and the like are
    replaced by versions that carry the step. Nothing global is changed. On plain arguments, ``f``
    itself runs.

    Parameters
    ----------
    f : callable
        A function, method, class or callable object.

    Returns
    -------
    callable
        With the name, docstring and signature of ``f``. It pickles if ``f`` does.

    Examples
    --------
    >>> import math
    >>> from bicomplex_step import derivative, wrap
    >>> derivative(wrap(lambda x: math.hypot(x, 4.0)), 3.0)
    0.6
    """
    if type(f) is Wrapped:
        return f
    method: Any = f
    if isinstance(method, (staticmethod, classmethod)):
        return cast(_F, type(method)(wrap(method.__func__)))
    if not callable(f):
        raise TypeError(f"f must be callable, not {type(f).__name__}")
    return cast(_F, Wrapped(f))


wrap.__module__ = "bicomplex_step"  # the name that a pickle stores
