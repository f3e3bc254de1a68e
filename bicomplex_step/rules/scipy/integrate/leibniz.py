"""``quad``, by Leibniz's rule."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from itertools import compress, pairwise
from typing import Any

import numpy as np
from scipy.integrate import quad

from bicomplex_step.dispatch.callbacks import units_in
from bicomplex_step.dispatch.declare import rule
from bicomplex_step.dispatch.registry import Traits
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
)

End = tuple[Any, Any]  # a limit or break point and its slope, which is None if it is constant

# Some versions of SciPy ignore the order of the limits of a complex integral.
_SORTS_COMPLEX_LIMITS = quad(lambda t: 1.0, 1, 0, complex_func=True)[0].real > 0
_DIVERGES = NoSlope("an integral whose slope does not converge")
_JUMPS = NoSlope(
    "a jump in the integrand of quad, or in its slope, at a position that may move (list that "
    "position in `points`)"
)
_WEIGHTED_JUMP = NoSlope(
    "a jump in a weighted integrand of quad, or in its slope (split the integral there)"
)
_AT_SINGULARITY = (ArithmeticError, ValueError)  # what an integrand raises
_TRAITS: Traits = {"callbacks": (0,), "by": (0, 1, 2, "points", "wvar"), "holomorphic": True}


def _at_limit(f: Callback, limit: float, other: float) -> complex:
    """Return the integrand at a limit, or NaN if it is not continuous up to there."""
    end, other = float(plain(limit)), plain(other)
    reach = max(abs(end), abs(other) if math.isfinite(other) else 1.0)
    result: complex = f(limit)
    inside = plain(f(end + math.copysign(4 * math.ulp(reach), other - end)))
    gap = abs(plain(result) - inside) / 1e-12
    return result if gap <= abs(inside) or any(gap <= abs(plain(y)) for y in f.values()) else np.nan


def _moved(x: Any, dx: Any, shift: float) -> Any:
    return x if dx is None else x + shift * dx


def _built_on(f: Callback, function: UserFunction, *operands: object) -> Callback:
    """Return a new integrand, which may hold the steps of ``f`` and of the operands."""
    return Callback(function, lambda: f.reach().union(*map(units_in, operands)))


def _in_new_variable(
    f: Callback, df: Callback | None, term: Callable[[Callback, float, float], Any]
) -> Callback:
    """Return the slope of ``term(f, u, shift)``: the integrand at ``u``, with all else shifted."""

    def slope(u: float) -> object:
        return directional(partial(term, f, u), 0.0, 1.0) + (0 if df is None else term(df, u, 0.0))

    return Callback(slope, f.reach)


def _on_fixed_interval(
    f: Callback, df: Callback | None, low: End, high: End, options: Options
) -> complex:
    """Integrate in a variable in which the ends are fixed, so that ``f`` is not needed there."""
    way = math.copysign(1, plain(low[0]) + plain(high[0]))

    # Each gives t(u) and dt/du. A square removes a root singularity.
    def smoothstep(u: float, a: float, b: float) -> tuple[float, float]:
        return a + (b - a) * (u * u * (3 - 2 * u)), (b - a) * (6 * u * (1 - u))

    def straight(u: float, a: float, b: float) -> tuple[float, float]:
        return a + (b - a) * u, b - a

    def unbounded(power: int, u: float, a: float, b: float) -> tuple[float, float]:
        start, sign = (a, 1) if math.isfinite(plain(a)) else (b, -1)
        return start + way * u**power, power * u ** (power - 1) * way * sign

    def term(change: UserFunction, g: Callback, u: float, shift: float) -> object:
        t, rate = change(u, _moved(*low, shift), _moved(*high, shift))
        if any(abs(plain(t) - x) < 1e-13 * abs(x) for x in plain((low[0], high[0]))):
            raise FloatingPointError  # the distance to the end has too few digits
        return g(t) * rate

    end = 1.0 if math.isfinite(plain(low[0]) - plain(high[0])) else math.inf
    changes: list[UserFunction] = [smoothstep, straight]
    changes = changes if end == 1 else [partial(unbounded, k) for k in (2, 1)]

    def misses_a_peak(change: UserFunction) -> bool:
        """Integrate the value again, since the new variable has other samples."""
        y, given = f.as_numbers(plain), {**_unweighted(options), "full_output": 1}
        a, b = plain((low[0], high[0]))

        def changed(u: float) -> object:
            t, rate = change(u, a, b)
            return y[t] * rate

        old, new = quad(y.__getitem__, a, b, **given), quad(changed, 0, end, **given)
        gap = abs(abs(old[0]) - abs(new[0]))
        return bool(gap > ACCEPTED * abs(old[0]) + abs(old[1]) + abs(new[1]))

    for index, change in enumerate(changes):
        with suppress(*_AT_SINGULARITY), np.errstate(all="ignore"):
            if index == 0 and misses_a_peak(change):
                continue
            moved = _in_new_variable(f, df, partial(term, change))
            result: complex = _integral(moved, 0.0, end, **_unweighted(options), is_noisy=True)
            if is_finite(result):
                return result
    return math.nan


def _integral_of_slope(df: Callback, a: float, b: float, options: Options) -> complex:
    has_steps = holds_steps([a, b, *options.values()]) or df.reach()  # of a higher derivative
    result: complex = (_integral if has_steps else quadrature.integral)(df, a, b, **options)
    return result


def _unweighted(options: Options) -> dict[str, Any]:
    return {k: x for k, x in options.items() if k in ("epsabs", "epsrel", "limit", "complex_func")}


def _moves(end: End) -> bool:
    return end[1] is not None and is_finite(plain(end[0]))


def _by_end_values(
    f: Callback, df: Callback | None, low: End, high: End, options: Options
) -> complex:
    """Apply Leibniz's rule as it stands. ``options`` are those for the integral of ``df``."""
    with suppress(*_AT_SINGULARITY), np.errstate(all="ignore"):
        total: complex = 0.0
        for sign, end, other in ((-1, low, high), (1, high, low)):
            if _moves(end):
                total += sign * _at_limit(f, end[0], other[0]) * end[1]
        if df is not None and is_finite(total):
            total += _integral_of_slope(df, low[0], high[0], options)
        return total
    return math.nan


def _without_weight(
    f: Callback, df: Callback | None, low: End, high: End, options: Options, dpoints: Any = None
) -> Any:
    if dpoints is None:
        total = _by_end_values(f, df, low, high, options)
        if is_finite(total) or not (_moves(low) or _moves(high)):
            return total
    # A break point moves, or the integrand is singular at a limit that does.
    a, b = plain(low[0]), plain(high[0])
    if quadrature.jumps(f.as_numbers(plain), (a, b), options):  # it moves in the new variable
        return _JUMPS
    inner = [
        (as_number(t), None if dpoints is None else as_number(dpoints[k]))
        for k, t in enumerate(() if options.get("points") is None else options["points"])
        if min(a, b) < plain(t) < max(a, b)
    ]
    inner.sort(key=lambda end: plain(end[0]), reverse=bool(b < a))
    return sum(_on_fixed_interval(f, df, *ends, options) for ends in pairwise([low, *inner, high]))


def _total(*terms: Any) -> Any:
    return next((x for x in terms if isinstance(x, NoSlope)), None) or sum(terms)


def _times(f: Callback, weight: UserFunction, *operands: object) -> Callback:
    """Return the product with a weight, at the samples so far too, which show any jump."""
    product = _built_on(f, lambda t: f(t) * weight(t), *operands)
    for t in list(f):
        with suppress(ZeroDivisionError):
            product[t]
    return product


def _fourier(
    f: Callback, df: Callback | None, low: End, high: End, wvar: End, options: Options
) -> Any:
    (a, b), (w, dw) = (low[0], high[0]), map(as_number, wvar)
    is_cosine, is_bounded = options["weight"] == "cos", math.isfinite(plain(a) - plain(b))
    total: Any = 0.0
    if dw is not None:
        # If t*f(t) does not decay, QUADPACK extrapolates to the Abel sum, which is the slope.
        moment = _built_on(f, lambda t: t * f(t))
        if plain(w) == 0 and not is_bounded:  # nothing oscillates, so the moment must converge
            if not is_finite(quadrature.integral(moment.mapped(plain), *plain((a, b)))):
                return math.nan
        other = {**options, "weight": "sin" if is_cosine else "cos"}
        total = (-dw if is_cosine else dw) * _integral_of_slope(moment, a, b, other)

    def weight(t: float) -> object:
        return as_number((np.cos if is_cosine else np.sin)(w * t))

    product = _times(f, weight, w)
    rest = _by_end_values(product, df, low, high, options)
    if not is_finite(rest) and (_moves(low) or _moves(high)):
        slope = None if df is None else _times(df, weight, w)
        rest = _without_weight(product, slope, low, high, _unweighted(options))
    return _total(total, rest)


def _algebraic(
    f: Callback, df: Callback | None, low: End, high: End, wvar: End, options: Options
) -> Any:
    """Integrate from the middle to each end, over the logarithm of the distance to that end."""
    if (_moves(low) or _moves(high)) and quadrature.jumps(f.as_numbers(plain), (), {}):
        return _WEIGHTED_JUMP
    has_log = [options["weight"] in ("alg-log", name) for name in ("alg-loga", "alg-logb")]
    exponents = [[None if x is None else as_number(x[k]) for x in wvar] for k in (0, 1)]

    def term(g: Callback, u: float, shift: float) -> object:
        ends = _moved(*low, shift), _moved(*high, shift)
        powers, length = [_moved(x, dx, shift) for x, dx in exponents], ends[1] - ends[0]
        share, log_length, total = math.exp(-u) / 2, np.log(length), 0 * shift
        near, far = log_length - u - math.log(2), log_length + math.log1p(-share)
        for k, logs in enumerate([(near, far), (far, near)]):
            if u * (1 + min(plain(powers[k]), 0)) < 80:  # beyond this, nothing is added
                weight = np.exp(powers[0] * logs[0] + powers[1] * logs[1] + near)
                weight = weight * math.prod(compress(logs, has_log))
                total = total + weight * g(ends[k] + (1 - 2 * k) * share * length)
        return as_number(total)

    return _integral(_in_new_variable(f, df, term), 0.0, math.inf, **_unweighted(options))


def _principal_value(
    f: Callback, df: Callback | None, low: End, high: End, wvar: End, options: Options
) -> Any:
    """Integrate by parts in a window around the pole. Outside it, the weight is a mere factor."""
    c, dc = map(as_number, wvar)

    def outer_slope(t: float) -> object:
        return ((0 if df is None else df(t)) + (0 if dc is None else dc * f(t) / (t - c))) / (t - c)

    def outside(low: End, high: End) -> Any:
        def weight(t: float) -> object:
            return 1 / (t - c)

        part = _built_on(f, f)
        part.update({t: y for t, y in f.items() if plain(low[0]) < t < plain(high[0])})
        slope = _built_on(f, outer_slope, c, dc)
        return _without_weight(_times(part, weight, c), slope, low, high, _unweighted(options))

    a, b, pole = plain((low[0], high[0], c))
    if not a < pole < b:
        return outside(low, high)
    radius = min(abs(t - pole) for t in (a, b, *quadrature.jump_places(f.as_numbers(plain)))) / 8
    if radius < 1e-10 * min(pole - a, b - pole):
        return _WEIGHTED_JUMP
    left, right = pole - radius, pole + 0.9 * radius  # the centre is a sample, and the pole is not
    shifted = _in_new_variable(f, df, lambda g, t, shift: g(_moved(t, dc, shift)) + 0 * shift)
    window = _integral(shifted, left, right, **options)
    if dc is not None:
        window = window + dc * (f(left) / (left - c) - f(right) / (right - c))
    return _total(window, outside(low, (left, None)), outside((right, None), high))


_WEIGHTS = {"cos": _fourier, "sin": _fourier, "cauchy": _principal_value}


def _with_weight(
    f: Callback, df: Callback | None, low: End, high: End, dwvar: Any, options: Options
) -> Any:
    if dwvar is None and not (_moves(low) or _moves(high)):
        return _by_end_values(f, df, low, high, options)
    if plain(high[0]) < plain(low[0]):  # SciPy sorts the limits before it applies a weight
        found = _with_weight(f, df, high, low, dwvar, options)
        return found if isinstance(found, NoSlope) else -found
    with suppress(*_AT_SINGULARITY):
        slope_of = _WEIGHTS.get(options["weight"], _algebraic)
        return slope_of(f, df, low, high, (options["wvar"], dwvar), options)
    return math.nan


def _leibniz(value: object, f: Callback, a: float, b: float, **options: Any) -> Callable[..., Any]:
    is_weighted = options.get("weight") is not None
    if is_weighted:  # SciPy ignores the points, and stored moments suit only one interval
        options = {k: x for k, x in options.items() if k not in ("points", "wopts")}

    def slope(df: Callback | None, da: Array, db: Array, dpoints: Array, dwvar: Array) -> object:
        low, high = (a, da), (b, db)
        if f.may_move and quadrature.jumps(f.as_numbers(plain), (a, b), options):
            return _WEIGHTED_JUMP if is_weighted else _JUMPS  # Leibniz's rule would miss it
        other = dwvar if is_weighted else dpoints
        if df is None and other is None and not (_moves(low) or _moves(high)):
            return None
        if is_weighted:
            total = _with_weight(f, df, low, high, dwvar, options)
        else:
            total = _without_weight(f, df, low, high, options, dpoints)
        return total if isinstance(total, NoSlope) or is_finite(plain(total)) else _DIVERGES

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
