"""The ufuncs of ``scipy.special``. This is imported only once the user has imported SciPy."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from types import SimpleNamespace
from typing import Any

import numpy as np
from scipy import special

from bicomplex_step.arrays import elementwise, parts, special_derivatives
from bicomplex_step.arrays.elementwise import slope_by_rule
from bicomplex_step.arrays.parts import is_stepped, plain
from bicomplex_step.scalar import rules
from bicomplex_step.scalar.functions import Function
from bicomplex_step.scalar.special_rules import FAMILIES, RULES

_AIRY = ("ai", "ai_prime", "bi", "bi_prime")


def _derivative(routine: Callable[[int, Any], Any], n: Any, z: Any) -> Any:
    return routine(int(n), np.asarray(z)[()])


def _airy_result(index: int, z: Any) -> Any:
    return special.airy(z)[index]


# Plain routines, of the parameters and then z, where SciPy has none of that name and form.
_ROUTINES: dict[str, Callable[..., Any]] = {
    "lambertw": lambda k, tolerance, z: special.lambertw(z, k, tolerance),
    **{name: partial(_airy_result, index) for index, name in enumerate(_AIRY)},
    **{name: partial(_derivative, f) for name, f in special_derivatives.DERIVATIVES.items()},
}


def _routine(name: str) -> Any:
    return _ROUTINES.get(name) or getattr(special, name)


def _rule(name: str, parameters: Any) -> rules.Rule:
    return FAMILIES[name](*parameters) if parameters else RULES[name]


def _scalar(name: str, *operands: Any) -> Any:
    *parameters, z = operands
    routine = partial(_routine(name), *parameters)
    with np.errstate(all="ignore"):
        return Function(name, routine, _rule(name, parameters), _NAMESPACE)(z)


def _evaluate(name: str, *operands: Any) -> Any:
    """Apply a function of the table to its parameters and ``z``, which may be stepped."""
    if not is_stepped(operands[-1]):
        return _routine(name)(*map(plain, operands))

    def slope_of(value: Any, values: Any, slopes: Any) -> Any:
        return slope_by_rule(_rule(name, values[:-1]), _NAMESPACE, values[-1], value, slopes[-1])

    return elementwise.apply(
        partial(_evaluate, name),
        partial(_scalar, name),
        slope_of,
        *operands,
        # SciPy returns infinities without raising a floating-point flag, so always look for them.
        suspects=lambda *plain_parts: False,
    )


def _piecewise(condition: Any, if_true: Any, if_false: Any, *arguments: Any) -> Any:
    condition = np.asarray(condition)
    if condition.all() or not condition.any() or not any(map(is_stepped, arguments)):
        return special_derivatives.piecewise(condition, if_true, if_false, *arguments)

    def branch(function: Any, mask: Any) -> Any:
        # The other branch's elements, which may be singular here, become copies of a safe one.
        safe = np.unravel_index(mask.argmax(), mask.shape)
        return function(
            *(np.where(mask, x, np.broadcast_to(plain(x), mask.shape)[safe]) for x in arguments)
        )

    return np.where(condition, branch(if_true, condition), branch(if_false, ~condition))


_NAMESPACE = SimpleNamespace(
    **vars(elementwise.ARRAYS),
    **{name: partial(_evaluate, name) for name in (*RULES, *FAMILIES)},
    plain=plain,
    piecewise=_piecewise,
    rint=np.rint,
)


def _call(name: str, *operands: Any) -> Any:
    *parameters, z = operands
    if any(map(is_stepped, parameters)):
        raise parts.unsupported(f"The order or parameter of scipy.special.{name}", operands)
    # The rules add to an order, which must neither wrap round nor be rounded to single precision.
    return _evaluate(name, *(np.multiply(x, np.float64(1)) for x in parameters), z)


def _airy(z: Any) -> Any:
    """Take all four slopes from the four values, which one call gives."""
    if not is_stepped(z):
        return special.airy(plain(z))
    if not z._unit.tiny:
        return tuple(_evaluate(name, z) for name in _AIRY)
    values = dict(zip(_AIRY, _airy(z._value), strict=True))
    known = SimpleNamespace(**{name: lambda z, w=w: w for name, w in values.items()})
    with np.errstate(all="ignore"):
        return tuple(
            parts.make(
                w, slope_by_rule(RULES[name], known, z._value, w, z._slope), z._unit, z._nonanalytic
            )
            for name, w in values.items()
        )


_HANDLERS: dict[str, Callable[..., Any]] = {
    **{name: partial(_call, name) for name in (*RULES, *FAMILIES)},
    "airy": _airy,
    # The public functions of these names are Python wrappers, which pass a step on untouched.
    "_lambertw": lambda z, k, tolerance: _call("lambertw", k, tolerance, z),
    "_zeta": partial(_call, "zeta"),
}


def handler_of(ufunc: Any) -> Any:
    """Return what evaluates ``ufunc`` on stepped operands, or None if it has no rule here."""
    name = ufunc.__name__
    # Another library's ufunc may have the same name.
    is_scipys = getattr(getattr(special, "_ufuncs", special), name, None) is ufunc
    return _HANDLERS.get(name) if is_scipys else None
