"""The stand-in for ``scipy.integrate.quad``: Leibniz's rule, with the slope integrated apart.

The value converging says little about the slope, so the slope gets its own subdivision. It starts
from the samples that the value took.
"""

from __future__ import annotations

import cmath
import inspect
import math
from collections.abc import Callable, Iterable
from functools import partial
from itertools import pairwise
from types import FunctionType, MethodType
from typing import Any

import numpy as np
from scipy.integrate import nquad, quad

from bicomplex_step.legacy.runtime import callables, casts, gates, reporting, sessions
from bicomplex_step.legacy.runtime.tables import stands_in_for
from bicomplex_step.scalar import parts
from bicomplex_step.scalar.number import QStep, assemble, is_nonanalytic, plain_value
from bicomplex_step.scalar.unit import Unit
from bicomplex_step.scalar.watching import refusals, report

Options = dict[str, Any]

_OPTIONS = tuple(inspect.signature(quad).parameters)[4:]
_FIRST_RULE = 21  # samples, before any subdivision
_TOLERANCE = 1e-12  # asked of a slope
_ACCEPTED = 1e-8  # its largest estimated error, relative to the integral of its modulus
# Some versions of SciPy ignore the order of the limits of a complex integral.
_SORTS_COMPLEX_LIMITS = quad(lambda t: 1.0, 1, 0, complex_func=True)[0].real > 0

_DIVERGES = "an integral whose slope does not converge"
_JUMPS = (
    "a jump in the integrand of quad, or in its slope, at a position that may move (list that "
    "position in `points`)"
)


class _Samples(dict[float, Any]):
    """An integrand that remembers its results. Looking one up runs no Python code."""

    __slots__ = ("f",)
    f: Callable[[Any], Any]

    def __missing__(self, t: float) -> Any:
        result = self[t] = self.f(t)
        return result

    def at(self, t: Any) -> Any:
        return self.f(t) if type(t) is QStep else self[t]

    def mapped(self, part: Callable[[Any], Any]) -> _Samples:
        result = _Samples(zip(self, map(part, self.values()), strict=True))
        result.f = lambda t: part(self.at(t))
        return result


def _units_in(numbers: Iterable[Any]) -> set[Unit]:
    found = set()
    for x in numbers:
        if type(x) is QStep:
            found.add(x._unit)
            if x._parts is not None:
                found |= _units_in(x._parts)
    return found


def _units_near(x: Any, depth: int = 4) -> set[Unit]:
    """Find the units that an integrand could compare with, though its results hold none."""
    if type(x) is FunctionType:
        held = [*(x.__defaults__ or ()), *map(x.__globals__.get, x.__code__.co_names)]
        held += (x.__kwdefaults__ or {}).values()
        for cell in x.__closure__ or ():
            try:
                held.append(cell.cell_contents)
            except ValueError:  # not assigned yet
                pass
    elif type(x) is MethodType:
        held = [x.__func__, x.__self__]
    elif type(x) is partial:
        held = [x.func, *x.args, *x.keywords.values()]
    elif type(x) is tuple:
        held = list(x)
    else:
        return {unit for step in sessions.steps_in(x) for unit in parts.units_of(step)}
    return {unit for item in held if depth for unit in _units_near(item, depth - 1)}


def _is_finite(x: Any) -> bool:
    return _is_finite(x._value) and _is_finite(x._slope) if type(x) is QStep else cmath.isfinite(x)


def _undefined(x: Any, units: Iterable[Unit], why: str) -> Any:
    for unit in units:
        x = x + parts.singular(0.0, unit, False, why)
    return x


def _jumps(y: _Samples, options: Options) -> bool:
    """Look between the samples for a jump that is not at a declared point."""
    ts = sorted(y)
    if len(ts) < 4:
        return False
    vs = list(map(plain_value, map(y.__getitem__, ts)))
    with np.errstate(all="ignore"):
        places, heights = np.array(ts), np.array(vs)
        widths = places[1:] - places[:-1]
        rates = (heights[1:] - heights[:-1]) / widths
        padded = np.concatenate((rates[2:3], rates, rates[-3:-2]))
        before, after = padded[:-2], padded[2:]
        trends = np.where(abs(before) < abs(after), before, after)
        excess = abs(rates - trends)
        suspect = excess > 4 * np.minimum(abs(before - after), abs(trends))
        suspect &= excess * widths > 1e-6 * abs(heights).sum() / len(ts)
    for k in suspect.nonzero()[0].tolist():
        (low, high), (v, w), trend = ts[k : k + 2], vs[k : k + 2], trends[k].item()
        gap = abs(w - v - trend * (high - low))
        if any(low <= point <= high for point in options.get("points") or ()):
            continue
        # Under bisection, the gap of a continuous function closes.
        for _ in range(40):
            middle = (low + high) / 2
            try:
                m = plain_value(y[middle])
            except (ArithmeticError, ValueError):  # a singular point, which the slope will show
                break
            left, right = abs(m - v - trend * (middle - low)), abs(w - m - trend * (high - middle))
            if not max(left, right) > gap / 3:
                break
            low, v, high, w = (low, v, middle, m) if left > right else (middle, m, high, w)
        else:
            return True
    return False


def _diverges(y: _Samples, a: float, b: float, value: float) -> bool:
    """Test the ends, where QUADPACK can extrapolate a divergent integral to a finite number."""
    ts = sorted(t for t in y if min(a, b) < t < max(a, b))
    for end, inwards in ((min(a, b), ts), (max(a, b), ts[::-1])):
        origin = end if math.isfinite(end) else 0.0
        if math.isfinite(end):  # without the probe beside a moving limit
            inwards = [t for t in inwards[:5] if abs(t - end) > 1e-14 * abs(end)]
        # What each factor of distance contributes. Differences leave out a smooth background.
        distances = [(abs(t - origin), y[t]) for t in inwards[:4] if t != origin]
        shares = [
            abs((v - w) / math.log(c / d)) * math.sqrt(c * d)
            for (c, v), (d, w) in pairwise(distances)
            if c != d
        ]
        if len(shares) == 3 and shares[0] > shares[1] > shares[2] > _ACCEPTED * abs(value):
            return True
    return False


def _size(y: _Samples, a: float, b: float, options: Options) -> float:
    """Estimate the integral of the modulus."""
    rough = {"epsabs": 0, "epsrel": 0.01, "full_output": 1, "limit": options["limit"]}
    if options.get("weight") in ("sin", "cos") and math.isinf(b - a):
        start, period = min(a, b, key=abs), 2 * math.pi / (abs(options["wvar"]) or 1.0)
        a, b = start, start + math.copysign(period, a + b)
    elif str(options.get("weight")).startswith("alg"):
        rough |= {"weight": options["weight"], "wvar": options["wvar"]}
    return float(abs(quad(lambda t: abs(y[t]), a, b, points=options.get("points"), **rough)[0]))


def _real_integral(y: _Samples, whole: _Samples, a: float, b: float, options: Options) -> float:
    """Integrate a part of ``whole`` to a tolerance set by its own size. NaN says that it failed."""
    known, weighted = len(y), options.get("weight")
    limit = max(200, options.get("limit", 0))
    tight = {**options, "epsabs": 0, "epsrel": _TOLERANCE, "limit": limit}
    tight["full_output"], tight["complex_func"] = 1, False
    if weighted and math.isinf(b - a):  # this routine knows no relative tolerance
        tight["epsabs"] = _TOLERANCE * _size(whole, a, b, tight) or 1e-300
    value, error, report, *trouble = quad(y.__getitem__, a, b, **tight)
    if not weighted and report["neval"] > _FIRST_RULE and _diverges(y, a, b, value):
        return math.nan
    if not weighted and report["neval"] + _FIRST_RULE <= known:
        # Other samples went further, and may have found a peak that these passed over.
        low, high = sorted((a, b))
        inner = {*sorted(y)[_FIRST_RULE // 2 :: _FIRST_RULE], *(options.get("points") or ())}
        edges = [low, *sorted(t for t in inner if low < t < high), high]
        loose = {**tight, "points": None, "epsabs": _TOLERANCE * abs(value)}
        pieces = [quad(y.__getitem__, *piece, **loose) for piece in pairwise(edges)]
        again, doubt = (math.fsum(piece[k] for piece in pieces) for k in (0, 1))
        again = again if a < b else -again
        if abs(again - value) > 10 * (error + doubt):
            value, error, trouble = again, doubt, [x[3] for x in pieces if len(x) > 3]
    if trouble:
        accepted = max(_ACCEPTED, options.get("epsrel", 0))
        if not error <= accepted * abs(value) and not error <= accepted * _size(whole, a, b, tight):
            return math.nan
    return float(value)


def _plain_integral(y: _Samples, a: float, b: float, options: Options) -> complex:
    if a == b:
        return 0.0
    if not options.get("complex_func"):
        return _real_integral(y, y, a, b, options)
    real, imag = y.mapped(lambda x: x.real), y.mapped(lambda x: x.imag)
    return complex(_real_integral(real, y, a, b, options), _real_integral(imag, y, a, b, options))


def _at_limit(y: _Samples, limit: Any, other: Any) -> Any:
    """Return the integrand at a limit, or NaN if it is not continuous up to there."""
    end, other = float(plain_value(limit)), plain_value(other)
    reach = max(abs(end), abs(other) if math.isfinite(other) else 1.0)
    try:
        result = y.at(limit)
        inside = y.f(end + math.copysign(4 * math.ulp(reach), other - end))
    except (ArithmeticError, ValueError):
        return math.nan
    gap = abs(plain_value(result) - plain_value(inside))
    if gap <= 1e-12 * abs(plain_value(inside)):
        return result
    return result if gap <= 1e-12 * max(map(parts.size, y.values()), default=0) else math.nan


def _integral(
    y: _Samples, a: Any, b: Any, options: Options, units: list[Unit], value: Any = None
) -> Any:
    """Integrate along ``units``, oldest first. ``value`` is the plain integral, if known."""
    if not units:
        return _plain_integral(y, a, b, options) if value is None else value
    *older, unit = units
    (low, low_rate), (high, high_rate) = parts.split(a, unit), parts.split(b, unit)

    def value_of(x: Any) -> Any:
        return x._value if type(x) is QStep and x._unit is unit else x

    def slope_of(x: Any) -> Any:
        return x._slope if type(x) is QStep and x._unit is unit else 0.0

    if older or value is None:
        value = _integral(y.mapped(value_of), low, high, options, older, value)
    slope: Any = 0.0
    if QStep in map(type, y.values()):
        slopes = y.mapped(slope_of)
        slope = _integral(slopes, low, high, options, older)
        if older and _jumps(slopes, options):
            slope = _undefined(slope, older, _JUMPS)
    for limit, other, rate, sign in ((high, low, high_rate, 1), (low, high, low_rate, -1)):
        if rate is not None and math.isfinite(plain_value(limit)):
            slope = slope + sign * value_of(_at_limit(y, limit, other)) * rate
    if not _is_finite(slope):
        report.singularity(unit, _DIVERGES)
    return assemble(value, slope, unit, any(map(is_nonanalytic, (a, b, *y.values()))))


def _on_fixed_interval(y: _Samples, a: Any, b: Any, options: Options, units: list[Unit]) -> Any:
    """Integrate in a variable in which the ends stand still, so that ``y`` is not needed there."""
    options = {**options, "points": None}

    def eased(u: float) -> Any:  # removes a square root at either end
        return y.f(a + (b - a) * (u * u * (3 - 2 * u))) * (b - a) * (6 * u * (1 - u))

    changes: list[tuple[Callable[[float], Any], float]]
    if math.isfinite(plain_value(a) - plain_value(b)):
        changes = [(eased, 1.0), (lambda u: y.f(a + (b - a) * u) * (b - a), 1.0)]
    else:
        start, sign = (a, 1) if math.isfinite(plain_value(a)) else (b, -1)
        way = math.copysign(1, plain_value(a) + plain_value(b))
        changes = [(lambda u: y.f(start + way * u * u) * (2 * u * way * sign), math.inf)]
    for f, end in changes:
        moved = _Samples()
        moved.f = f
        try:
            value = _plain_integral(moved.mapped(plain_value), 0.0, end, options)
            result = _integral(moved, 0.0, end, options, units, value)
        except (ArithmeticError, ValueError):
            continue
        if _is_finite(result):
            return result
    return _undefined(0.0, units, _DIVERGES)


def _stepped(
    y: _Samples, a: Any, b: Any, points: Any, options: Options, held: set[Unit], value: Any
) -> Any:
    units = sorted(held | _units_in((a, b, *points)), key=lambda unit: unit.serial)
    if not any(type(point) is QStep for point in points):
        if type(a) is not QStep and type(b) is not QStep:
            return _integral(y, a, b, options, units, value)
        try:
            if _is_finite(result := _integral(y, a, b, options, units, value)):
                return result
        except (ArithmeticError, ValueError):  # subdivision reached a singular limit
            pass
    # A break point moves, or the integrand is singular at a limit that does.
    inner = sorted((t for t in points if min(a, b) < t < max(a, b)), reverse=bool(b < a))
    pieces = (_on_fixed_interval(y, *ends, options, units) for ends in pairwise([a, *inner, b]))
    return parts.with_value(sum(pieces), value)


@stands_in_for(quad)
def _stand_in(func: Any, a: Any, b: Any, args: Any = (), *more: Any, **options: Any) -> Any:
    if not callable(func) or len(more) > len(_OPTIONS):  # a LowLevelCallable, or an error
        return callables.call_opaque(quad, func, a, b, args, *more, **options)
    if more:
        options = dict(**dict(zip(_OPTIONS, more, strict=False)), **options)
    a, b = casts.as_scalar(a, "__float__"), casts.as_scalar(b, "__float__")
    args = args if isinstance(args, tuple) else (args,)
    points = []
    if options.get("points") is not None:
        points = list(options["points"])
        options["points"] = list(map(plain_value, points))
    if options.get("weight"):
        options = sessions.released(options)
        if steps := sessions.steps_in([options.get("wvar"), a, b]):
            raise refusals.refuse_all(
                steps,
                "no rule",
                "scipy.integrate.quad",
                " in its weight, nor in a weighted integral's limits",
            )
    resolved, is_complex = gates.resolve(func), options.get("complex_func")

    def number(x: Any) -> Any:
        x = casts.as_scalar(x, "__complex__")
        return x if is_complex or parts.is_real(x) else casts.to_float(x)

    def sample(t: float) -> Any:
        x = resolved(t, *args)
        if type(x) is float:
            y[t] = x
            return x
        x = y[t] = x if type(x) is QStep and x._is_real else number(x)
        return plain_value(x)

    def f(t: Any) -> Any:
        x = resolved(t, *args)
        return x if type(x) is float or (type(x) is QStep and x._is_real) else number(x)

    y = _Samples()
    y.f = f
    value, error, *report = quad(sample, plain_value(a), plain_value(b), **options)
    is_rough = len(y) > _FIRST_RULE or abs(error) > 1e-10 * abs(value)
    if is_complex and _SORTS_COMPLEX_LIMITS and b < a:
        a, b = b, a
    held = _units_in(y.values())
    # Leibniz's rule misses a jump that moves, and nothing tells that from one that does not.
    if is_rough and (held or _units_near((func, args))):
        if abs(error) > 2 * _ACCEPTED * abs(value):
            # An absolute tolerance left too few samples to see one, as it does in small units.
            _plain_integral(y.mapped(plain_value), plain_value(a), plain_value(b), options)
        if _jumps(y, options):
            return (_undefined(value, held | _units_near((func, args)), _JUMPS), error, *report)
    result = _stepped(y, a, b, points, options, held, value)
    if report:
        why = "the report of scipy.integrate.quad on its subintervals, which has no slope"
        report[0] = reporting.undefined(report[0], list(parts.units_of(result)), why)
    return (result, error, *report)


def _translated(function: Any, /, *args: Any, **kwargs: Any) -> Any:
    return callables.copy_of(function)(*args, **kwargs)


# nquad keeps its integrand and limits in an object, where no step shows in the arguments.
if _nested := getattr(nquad.__globals__.get("_NQuad"), "integrate", None):
    stands_in_for(_nested)(partial(_translated, _nested))
