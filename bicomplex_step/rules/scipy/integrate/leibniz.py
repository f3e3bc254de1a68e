"""``quad``, by Leibniz's rule."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.integrate import quad

from bicomplex_step.dispatch.declare import rule
from bicomplex_step.dispatch.registry import Traits
from bicomplex_step.errors.kinds import NotDifferentiableError
from bicomplex_step.rules.scipy.integrate import quadrature
from bicomplex_step.rules.scipy.integrate.quadrature import ACCEPTED, FIRST_RULE, Options
from bicomplex_step.rules.tools import (
    Array,
    Callback,
    NoSlope,
    UserFunction,
    as_number,
    directional,
    holds_steps,
    is_finite,
    on_values,
    plain,
    unsupported,
)

End = tuple[Any, Any]  # a limit or break point and its slope, which is None if it is constant

# Some versions of SciPy ignore the order of the limits of a complex integral.
_SORTS_COMPLEX_LIMITS = quad(lambda t: 1.0, 1, 0, complex_func=True)[0].real > 0
_DIVERGES = NoSlope("an integral whose slope does not converge")
_JUMPS = NoSlope(
    "a jump in the integrand of quad, or in its slope, at a position that may move (list that "
    "position in `points`)"
)
_TRAITS: Traits = {"callbacks": (0,), "by": (0, 1, 2, "points", "wvar"), "holomorphic": True}


def _at_limit(f: Callback, limit: float, other: float) -> complex:
    """Return the integrand at a limit, or NaN if it is not continuous up to there."""
    end, other = float(plain(limit)), plain(other)
    reach = max(abs(end), abs(other) if math.isfinite(other) else 1.0)
    result: complex = f(limit)
    inside = plain(f(end + math.copysign(4 * math.ulp(reach), other - end)))
    gap = abs(plain(result) - inside) / 1e-12
    return result if gap <= abs(inside) or any(gap <= abs(plain(y)) for y in f.values()) else np.nan


def _on_fixed_interval(
    f: Callback, df: Callback | None, low: End, high: End, options: Options
) -> complex:
    """Integrate in a variable in which the ends are fixed, so that ``f`` is not needed there."""
    (a, da), (b, db) = ((x, 0.0 if dx is None else dx) for x, dx in (low, high))
    way = math.copysign(1, plain(a) + plain(b))

    # Each gives t(u) and dt/du. A square removes a root singularity.
    def smoothstep(u: float, a: float, b: float) -> tuple[float, float]:
        return a + (b - a) * (u * u * (3 - 2 * u)), (b - a) * (6 * u * (1 - u))

    def straight(u: float, a: float, b: float) -> tuple[float, float]:
        return a + (b - a) * u, b - a

    def unbounded(u: float, a: float, b: float) -> tuple[float, float]:
        start, sign = (a, 1) if math.isfinite(plain(a)) else (b, -1)
        return start + way * u * u, 2 * u * way * sign

    def slope(change: Callable[[float, float, float], tuple[float, float]], u: float) -> object:
        def term(g: Callback, shift: float) -> Array:
            t, rate = change(u, a + shift * da, b + shift * db)
            result: Array = g(t) * rate
            return result

        return directional(partial(term, f), 0.0, 1.0) + (0.0 if df is None else term(df, 0.0))

    is_bounded = math.isfinite(plain(a) - plain(b))
    for change in (smoothstep, straight) if is_bounded else (unbounded,):
        with suppress(ArithmeticError, ValueError, NotDifferentiableError):
            moved, end = Callback(partial(slope, change), f.reach), 1.0 if is_bounded else math.inf
            result: complex = _integral(moved, 0.0, end, **{**options, "points": None})
            if is_finite(result):
                return result
    return math.nan


def _integral_of_slope(df: Callback, a: float, b: float, options: Options) -> complex:
    has_steps = holds_steps([a, b, *options.values()]) or df.reach()  # of a higher derivative
    result: complex = (_integral if has_steps else quadrature.integral)(df, a, b, **options)
    return result


def _leibniz(value: object, f: Callback, a: float, b: float, **options: Any) -> Callable[..., Any]:
    def slope(df: Callback | None, da: Array, db: Array, dpoints: Array, dwvar: Array) -> object:
        ends = [(a, da), (b, db)]
        moving = [k for k, (x, dx) in enumerate(ends) if dx is not None and is_finite(plain(x))]
        if options.get("weight") and (moving or dwvar is not None):
            raise unsupported(
                "scipy.integrate.quad, in its weight or a weighted integral's limits,"
            )
        if f.may_move and quadrature.jumps(f.as_numbers(plain), options):
            return _JUMPS  # Leibniz's rule would miss it if it moved
        if df is None and dpoints is None and not moving:
            return None
        if dpoints is None:
            with suppress(*((ArithmeticError, ValueError) if moving else ())):
                total = 0.0 if df is None else _integral_of_slope(df, a, b, options)
                for k in moving:
                    total += (2 * k - 1) * _at_limit(f, ends[k][0], ends[1 - k][0]) * ends[k][1]
                if not moving or is_finite(total):
                    return total if is_finite(plain(total)) else _DIVERGES
        # A break point moves, or the integrand is singular at a limit that does.
        low, high = sorted((plain(a), plain(b)))
        inner = [
            (as_number(t), None if dpoints is None else as_number(dpoints[k]))
            for k, t in enumerate(() if options.get("points") is None else options["points"])
            if low < plain(t) < high
        ]
        inner.sort(key=lambda end: plain(end[0]), reverse=bool(plain(b) < plain(a)))
        pieces = pairwise([ends[0], *inner, ends[1]])
        total = sum(_on_fixed_interval(f, df, *piece, options) for piece in pieces)
        return total if is_finite(plain(total)) else _DIVERGES

    return slope


_integral = rule(quadrature.integral, **_TRAITS | {"may_jump": lambda value, f: True})(_leibniz)


def _is_rough(result: tuple[complex, complex], f: Callback) -> bool:
    return len(f) > FIRST_RULE or abs(result[1]) > 1e-10 * abs(plain(result[0]))


def _as_real(x: object) -> object:
    return x if type(x) is float else as_number(x, real=True)


def _with_fixed_limits(
    f: UserFunction, a: float, b: float, **options: object
) -> tuple[object, ...]:
    if options.get("weight") or options.get("points") is not None:  # these would have to move too
        return f, a, b
    return quadrature.fixed_limits(f, as_number(a), as_number(b))


def _of_report(facts: object) -> object:
    if isinstance(facts, dict):
        # A caller may hand the Chebyshev moments back to quad. They do not depend on the integrand.
        return {k: None if k == "chebmo" else _of_report(x) for k, x in facts.items()}
    if isinstance(facts, tuple):
        return tuple(map(_of_report, facts))
    return NoSlope("the report of scipy.integrate.quad on its subintervals, which has no slope")


_SAMPLE = (np.cos, 0.2, 1.3)


@rule(
    quad, **_TRAITS | {"may_jump": _is_rough, "held_still": _with_fixed_limits, "sample": _SAMPLE}
)
def _quad(
    result: tuple[complex, complex], f: Callback, a: float, b: float, **options: object
) -> Callable[..., object]:
    is_complex, may_jump = bool(options.get("complex_func")), f.may_move and _is_rough(result, f)
    number = as_number if is_complex else _as_real
    f, a, b = f.as_numbers(number), as_number(a), as_number(b)
    f.may_move = may_jump
    if may_jump and abs(result[1]) > 2 * ACCEPTED * abs(plain(result[0])):
        # An absolute tolerance left too few samples to see a jump, as it does in small units.
        on_values(quadrature.integral, f.as_numbers(plain), a, b, **options)
    is_reversed = is_complex and _SORTS_COMPLEX_LIMITS and plain(b) < plain(a)
    leibniz = _leibniz(result[0], f, a, b, **options)

    def slopes(df: Callback | None, da: Array, db: Array, *others: Array) -> object:
        df = None if df is None else df.as_numbers(number)
        slope = leibniz(df, as_number(da), as_number(db), *others)
        if slope is None:
            return None
        slope = -slope if is_reversed and not isinstance(slope, NoSlope) else slope
        return slope, None, *map(_of_report, result[2:])

    return slopes
