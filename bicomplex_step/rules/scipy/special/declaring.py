"""Declaring SciPy's ufuncs by name. A name that the installed version lacks is skipped."""

from __future__ import annotations

import importlib
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, TypeVar

import numpy as np
import scipy
from scipy import special

from bicomplex_step.dispatch.declare import elementwise, named, rule, times
from bicomplex_step.dispatch.types import Array, LibraryFunction, LinearMap
from bicomplex_step.rules.tools import (
    ArrayFormula,
    Formula,
    depth,
    holds_steps,
    is_complex,
    piecewise,
    plain,
)
from bicomplex_step.scalar.doubts import refusals

_T = TypeVar("_T")
NO_FINITE_SLOPE = "a special function at a point where it has no finite slope"
_double: Callable[[float], np.float64] = np.float64
_MODULES: list[object] = [special, getattr(special, "_ufuncs", None)]
if not hasattr(_MODULES[-1], "_binom_cdf"):  # before SciPy 1.14, scipy.stats had its own ufuncs
    _MODULES += named(importlib.import_module("scipy.stats"), "_boost")


def ufuncs(names: str) -> list[LibraryFunction]:
    found = (
        [f for module in _MODULES[::-1] for f in named(module, name)] for name in names.split()
    )
    return [each[0] for each in found if each]


def _lacking(name: str, *args: object) -> Array:
    detail = f": SciPy {scipy.__version__} lacks {name}, which its slope needs"
    raise refusals.refuse_all([], "no rule", "", detail)


class _PrivateUfuncs:
    """SciPy's private ufuncs. One that has gone refuses only the slopes that need it."""

    def __getattr__(self, name: str) -> LibraryFunction:
        found = next(iter(ufuncs(name)), partial(_lacking, name))
        setattr(self, name, found)
        return found


private = _PrivateUfuncs()


def real_only(name: str, factor: Callable[..., _T], *args: Array) -> _T:
    """Apply a factor, for a function that this version of SciPy gets wrong at complex points."""
    if any(map(is_complex, args)):
        detail = f" at a complex point, where the values of SciPy {scipy.__version__} are wrong"
        raise refusals.refuse_all([], "no rule", f"scipy.special.{name}", detail)
    return factor(*args)


def widened(x: Any) -> Any:
    """Make a constant a double: an integer could wrap round, and a float raise on division."""
    if type(x) is float or type(x) is int:
        return _double(x)
    if type(x) is _double or holds_steps(x):
        return x
    array = np.asarray(x)
    return array.astype(complex if array.dtype.kind == "c" else float, copy=False)[()]


def _on_doubles(factor: Formula, value: Array, *args: Array) -> object:
    return factor(value, *map(widened, args))


def slopes(
    names: str | Formula, *factors: Formula | None, at: tuple[object, ...] = (0.4,)
) -> ArrayFormula:
    """Declare a partial derivative ``factor(value, *arguments)``, or None, for each argument."""
    declared = [factor and times(partial(_on_doubles, factor)) for factor in factors]
    functions = ufuncs(names) if isinstance(names, str) else [names]
    rules = [elementwise(f, *declared, sample=at) for f in functions]
    return rules[0] if rules else partial(_lacking, str(names))


def several(
    names: str, *factors: Callable[..., Sequence[Any]] | None, at: tuple[object, ...] = (0.4,)
) -> None:
    """Declare a ufunc with several results. Each factor returns a tuple, one for each result."""
    by = tuple(place for place, factor in enumerate(factors) if factor)

    @rule(
        ufuncs(names),
        by=by,
        holomorphic=True,
        elementwise=True,
        singular=NO_FINITE_SLOPE,
        sample=at,
    )
    def _(value: Array, *args: Array) -> LinearMap:
        def linear_map(*given: Array | None) -> list[Array]:
            terms = [
                [x * slope for x in factor(value, *map(widened, args))]
                for factor, slope in zip(filter(None, factors), given, strict=True)
                if slope is not None
            ]
            return [sum(rest, first) for first, *rest in zip(*terms, strict=True)]

        return lambda *given: tuple(linear_map(*given))


def horner(coefficients: Sequence[float], z: Array) -> Array:
    """Evaluate a polynomial, given with its constant term first."""
    total = coefficients[-1] * z
    for coefficient in coefficients[-2:0:-1]:
        total = (total + coefficient) * z
    return total + coefficients[0]


def near_zero(
    coefficient: Callable[[int], float], sign: int, elsewhere: Formula, z: Array
) -> Array:
    """Sum ``coefficient(k) * (sign*z*z)**k`` in the unit circle, where the closed form cancels."""
    series = [coefficient(k) for k in range(12 + depth([z]) // 2)]
    return piecewise(abs(plain(z)) < 1, lambda z: horner(series, sign * z * z), elsewhere, z)


def select(condition: object, if_true: Formula, if_false: Formula, *args: Array) -> Array:
    """Act as ``piecewise`` does, for a condition that is on only some of the arguments."""
    mask = np.asarray(condition)
    if mask.ndim and 0 < np.count_nonzero(mask) < mask.size:
        mask = np.broadcast_to(mask, np.broadcast(*map(plain, args)).shape)
    return piecewise(mask, if_true, if_false, *args)


def ratio(x: Array, y: Array) -> Array:
    """Return ``x / y``, where a zero ``x`` cancels a zero ``y``."""
    both = (plain(x) == 0) & (plain(y) == 0)
    return x / (y + both if np.any(both) else y)


def whole(n: Array) -> Array:
    """Return a constant as integers if it is whole, for SciPy's loops that take only those."""
    return n if np.count_nonzero(n % 1) else np.asarray(n).astype("l")[()]
