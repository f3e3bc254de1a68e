"""``wrap``."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Literal, TypeVar, cast

from bicomplex_step.legacy import sampling
from bicomplex_step.legacy.entry import Entry
from bicomplex_step.legacy.runtime import gates
from bicomplex_step.legacy.translate import front_ends
from bicomplex_step.primitives.disguise import Disguise, Recipe

_F = TypeVar("_F", bound=Callable[..., object])


class Wrapped(Disguise, Entry):
    """A function that runs translated if a step may reach it."""

    def _recipe(self) -> Recipe:
        return wrap, (self.__wrapped__,)


class Sampling(Disguise):
    """A wrapped function in which calls that have no rule are sampled."""

    def __init__(self, function: Callable[..., object]) -> None:
        self.__wrapped__, self._entry = function, Entry(function)

    def __call__(self, /, *args: object, **kwargs: object) -> object:
        return sampling.run(self._entry, *args, **kwargs)

    def _recipe(self) -> Recipe:
        return partial(wrap, opaque="sample"), (self.__wrapped__,)

    def __repr__(self) -> str:
        return f"wrap({self.__wrapped__!r}, opaque='sample')"


def translated(function: Callable[..., object]) -> Callable[..., object]:
    """Return what wrapped code would call in the place of ``function``."""
    gates.load()
    return gates.resolve(function)


def wrap(f: _F, *, opaque: Literal["refuse", "sample"] = "refuse") -> _F:
    """Return ``f``, able to take steps though its source is unchanged.

    Under ``derivative``, a private copy of each Python function that ``f`` reaches is run, in
    which ``cmath``, ``math``, ``float``, ``complex``, NumPy's constructors and the like are
    replaced by versions that carry the step. No function or module is patched, but steps that
    ``f`` stores are replaced by their values when the call ends, its work arrays are swapped during
    the call, and the copies are cached. On plain arguments, ``f`` itself runs.

    Parameters
    ----------
    f : callable
        A function, method, class or callable object.
    opaque : {"refuse", "sample"}
        What to do when a step reaches a compiled call that has no rule: raise ``StepLostError``,
        or take that call's slope from extrapolated differences. Sampling gives first derivatives
        only. It warns with the call's name and the estimated error, and raises
        ``NotDifferentiableError`` where the samples do not converge.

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
    if opaque not in ("refuse", "sample"):
        raise ValueError(f"opaque must be 'refuse' or 'sample', not {opaque!r}")
    front_ends.forced()  # a mistake is reported here, where f cannot catch it
    if type(f) is Sampling or (type(f) is Wrapped and opaque == "refuse"):
        return f
    method: object = f
    if isinstance(method, (staticmethod, classmethod)):
        return cast(_F, type(method)(wrap(method.__func__, opaque=opaque)))
    if not callable(f):
        raise TypeError(f"f must be callable, not {type(f).__name__}")
    return cast(_F, Wrapped(f) if opaque == "refuse" else Sampling(f))


wrap.__module__ = "bicomplex_step"  # the name that a pickle stores
