"""``wrap``."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeVar, cast

from bicomplex_step.legacy.entry import Entry
from bicomplex_step.primitives.disguise import Disguise, Recipe

_F = TypeVar("_F", bound=Callable[..., object])


class Wrapped(Disguise, Entry):
    """A function that runs translated when a step is about."""

    def _recipe(self) -> Recipe:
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
    method: object = f
    if isinstance(method, (staticmethod, classmethod)):
        return cast(_F, type(method)(wrap(method.__func__)))
    if not callable(f):
        raise TypeError(f"f must be callable, not {type(f).__name__}")
    return cast(_F, Wrapped(f))


wrap.__module__ = "bicomplex_step"  # the name that a pickle stores
