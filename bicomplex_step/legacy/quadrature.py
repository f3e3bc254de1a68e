"""The stand-in for ``scipy.integrate.quad``: Leibniz's rule, with the slope integrated apart.

The value converging says little about the slope, so the slope gets its own subdivision.
"""

from __future__ import annotations

import functools
import inspect
import math
from collections.abc import Callable
from typing import Any

from scipy.integrate import quad

from bicomplex_step.core import conversions, parts
from bicomplex_step.core.number import QStep, assemble, is_marked, plain_value
from bicomplex_step.legacy import callables, casts, gates, sessions
from bicomplex_step.legacy.tables import stands_in_for

Integrand = Callable[[Any], Any]
Rule = Callable[[Integrand, float, float], Any]

_SIGNATURE = inspect.signature(quad)


def _accurate(options: dict[str, Any], f: Integrand, a: float, b: float) -> complex:
    """Integrate a slope, to a tolerance set by its own size. NaN says that it diverges."""
    samples: list[Any] = []

    def part(name: str, t: float) -> float:
        samples.append(f(t))
        return float(getattr(samples[-1], name))

    region = {"points": options.get("points"), "full_output": 1}
    scale = quad(
        lambda t: abs(f(t)), a, b, epsabs=0, epsrel=0.01, limit=50 + _count(region), **region
    )[0]
    if scale == 0 or not math.isfinite(scale):
        return float(scale) * 0.0
    if options.get("weight"):  # its size is not that of f alone
        scale = min(scale, abs(_quad(options, lambda t: abs(f(t)), a, b)[0]) or scale)
    tight = options | {"epsabs": 1e-13 * scale, "epsrel": 1e-12}
    tight["limit"] = max(200, options.get("limit", 0))
    total: complex = 0.0
    for name, direction in (("real", 1), ("imag", 1j)):
        value, error, *_ = _quad(tight, functools.partial(part, name), a, b)
        accepted = max(1e-8, options.get("epsrel", 0)) * max(scale, abs(value))
        total += direction * (value if error <= accepted else math.nan)
        if not any(isinstance(sample, complex) for sample in samples):
            break
    return total


def _count(options: dict[str, Any]) -> int:
    return 0 if options.get("points") is None else len(options["points"])


def _quad(options: dict[str, Any], f: Integrand, a: float, b: float) -> Any:
    return quad(f, a, b, **(options | {"full_output": 1, "complex_func": False}))


def _integral(f: Integrand, a: Any, b: Any, rule: Rule, slope_rule: Rule) -> Any:
    """Integrate a function whose results, like the limits, may hold any units."""
    found = [x for x in (a, b) if type(x) is QStep]

    def value_only(t: float) -> Any:
        result = f(t)
        if type(result) is QStep:
            found.append(result)
        return plain_value(result)

    value = rule(value_only, plain_value(a), plain_value(b))
    if not found:
        return value
    unit = parts.newest_unit(*found)
    (low, low_slope), (high, high_slope) = parts.split(a, unit), parts.split(b, unit)
    marked = any(map(is_marked, found))

    def values(t: Any) -> Any:
        return parts.split(f(t), unit)[0]

    def slopes(t: Any) -> Any:
        slope = parts.split(f(t), unit)[1]
        return 0.0 if slope is None else slope

    if any(x._unit is not unit or x._parts is not None for x in found):
        value = _integral(values, low, high, rule, slope_rule)
    slope = _integral(slopes, low, high, slope_rule, slope_rule)
    for limit, rate, sign in ((high, high_slope, 1), (low, low_slope, -1)):
        if rate is not None and math.isfinite(plain_value(limit)):
            slope = slope + sign * values(limit) * rate
    if plain_value(slope) != plain_value(slope):
        unit.note_singularity("an integral whose slope does not converge")
    return assemble(value, slope, unit, marked)


@stands_in_for(quad)
def _stand_in(*args: Any, **kwargs: Any) -> Any:
    options = _SIGNATURE.bind(*args, **kwargs).arguments
    func, extra = options.pop("func"), options.pop("args", ())
    a, b = (casts.as_scalar(options.pop(name), "__float__") for name in "ab")
    extra = extra if isinstance(extra, tuple) else (extra,)
    if not callable(func):  # a LowLevelCallable
        return callables.call_opaque(quad, *args, **kwargs)
    steps = sessions.steps_in([options.get("wvar"), options.get("points")])
    if steps or (options.get("weight") and sessions.steps_in([a, b])):
        raise conversions.refuse_anywhere(
            steps or sessions.steps_in([a, b]),
            "scipy.integrate.quad cannot carry a step in its weight or its break points, nor in "
            "the limits of a weighted integral. Declare the integral with primitive(f, df).",
        )
    options = sessions.released(dict(options))
    resolved = gates.resolve(func)

    @functools.lru_cache(maxsize=100_000)
    def f(t: Any) -> Any:
        return casts.as_scalar(resolved(t, *extra), "__complex__")

    reports = []

    def as_asked(g: Integrand, low: float, high: float) -> Any:
        reports.append(quad(g, low, high, **options))
        return reports[-1][0]

    slope_rule = functools.partial(_accurate, options)
    try:
        result = _integral(f, a, b, as_asked, slope_rule)
    except (ArithmeticError, ValueError):
        if not reports or not sessions.steps_in([a, b]) or not math.isfinite(plain_value(b - a)):
            raise
        # The integrand is singular at a moving limit. On a fixed interval it need not be met.
        fixed = functools.partial(_accurate, options | {"points": None})
        result = _integral(lambda u: f(a + (b - a) * u) * (b - a), 0.0, 1.0, fixed, fixed)
        result = parts.with_value(result, reports[0][0])
    if not options.get("complex_func") and type(result) is QStep:
        result = result.real
    return (result, *reports[0][1:])
