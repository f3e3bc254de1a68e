"""Integrating a slope, and finding where that fails. No step is carried here.

The value converging says little about the slope, so the slope gets its own subdivision. It starts
from the samples that the value took.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.integrate import quad

from bicomplex_step.rules.tools import (
    Callback,
    UserFunction,
    plain,
)

Options = Mapping[str, Any]

FIRST_RULE = 21  # samples, before any subdivision
_TOLERANCE = 1e-12  # asked of a slope
ACCEPTED = 1e-8  # its largest estimated error, relative to the integral of its modulus
_GROWTH = 4e3  # how far singular ends magnify the rounding error of an integrand


def _points(options: Options) -> list[float]:
    return [] if options.get("points") is None else list(plain(options["points"]))


def fixed_limits(f: UserFunction, low: float, high: float) -> tuple[UserFunction, float, float]:
    """Return the same integral in a variable in which the limits are fixed."""
    a, b = float(plain(low)), float(plain(high))
    is_bounded = math.isfinite(b - a)
    shift = low - a if math.isfinite(a) else high - b if math.isfinite(b) else 0.0
    if a == b:  # there is no interval to stretch
        return lambda u, *args: f(low + u * (high - low), *args) * (high - low), 0.0, 1.0
    stretch = (high - b - shift) / (b - a) if is_bounded else 0.0

    def integrand(u: float, *args: object) -> object:
        return f(u + shift + (stretch * (u - a) if is_bounded else 0.0), *args) * (1 + stretch)

    return integrand, a, b


def jumps(y: Callback, ends: Sequence[float], options: Options) -> bool:
    """Look between the samples for a jump that is not at a declared point."""
    least = _GROWTH**2 * _noise(y) if options.get("is_noisy") else 0.0
    return next(jump_places(y, _points(options), ends, least), None) is not None


def jump_places(
    y: Callback, known: Sequence[float] = (), ends: Sequence[float] = (), least: float = 0.0
) -> Iterator[float]:
    """Find the jumps above ``least``. The probes beside ``ends`` are left out, as too rough."""
    ts = sorted(y)
    for end in map(plain, ends):
        ts = [t for t in ts if not abs(t - end) < 1e-14 * abs(end)]
    if len(ts) < 4:
        return
    vs = [y[t] for t in ts]
    with np.errstate(all="ignore"):
        places, heights = np.array(ts), np.array(vs)
        widths = places[1:] - places[:-1]
        rates = (heights[1:] - heights[:-1]) / widths
        padded = np.concatenate((rates[2:3], rates, rates[-3:-2]))
        before, after = padded[:-2], padded[2:]
        trends = np.where(abs(before) < abs(after), before, after)
        excess = abs(rates - trends)
        suspect = excess > 4 * np.minimum(abs(before - after), abs(trends))
        suspect &= excess * widths > max(1e-6 * abs(heights).sum() / len(ts), least)
    for k in suspect.nonzero()[0].tolist():
        (low, high), (v, w), trend = ts[k : k + 2], vs[k : k + 2], trends[k].item()
        gap = abs(w - v - trend * (high - low))
        if any(low <= point <= high for point in known):
            continue
        # Under bisection, the gap of a continuous function closes.
        for _ in range(40):
            middle = (low + high) / 2
            try:
                m = y[middle]
            except (ArithmeticError, ValueError):
                m = math.nan
            if m != m:  # a singular point, which the slope will show, or the 0/0 of x/abs(x)
                if high - low < 1e-9 * abs(middle):
                    yield low
                break
            left, right = abs(m - v - trend * (middle - low)), abs(w - m - trend * (high - middle))
            if not max(left, right) > gap / 3:
                break
            low, v, high, w = (low, v, middle, m) if left > right else (middle, m, high, w)
        else:
            yield low


def _diverges(y: Callback, a: float, b: float, value: float) -> bool:
    """Test the ends, where QUADPACK can extrapolate a divergent integral to a finite number."""
    low, high = sorted((a, b))
    ts = sorted([t for t in y if low < t < high])
    for end, inwards in ((low, ts), (high, ts[::-1])):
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
        if len(shares) == 3 and shares[0] > shares[1] > shares[2] > ACCEPTED * abs(value):
            return True
    return False


def _size(y: Callback, a: float, b: float, options: Options) -> float:
    """Estimate the integral of the modulus."""
    rough = {"epsabs": 0, "epsrel": 0.01, "full_output": 1, "limit": options["limit"]}
    if options.get("weight") in ("sin", "cos") and math.isinf(b - a):
        start, period = min(a, b, key=abs), 2 * math.pi / (abs(options["wvar"]) or 1.0)
        a, b = start, start + math.copysign(period, a + b)
    elif str(options.get("weight")).startswith("alg"):
        rough |= {"weight": options["weight"], "wvar": options["wvar"]}
    size = float(abs(quad(lambda t: abs(y[t]), a, b, points=options.get("points"), **rough)[0]))
    return size / abs(b - a) if options.get("weight") == "cauchy" else size


def _noise(y: Callback) -> float:
    """Estimate the rounding error of ``y`` between 0 and 1, by differences at close samples."""
    rows = [[y[u + k * 1e-7] for k in range(6)] for u in (0.31, 0.47, 0.73)]
    return float(np.median(np.abs(np.diff(rows, 3)).max(axis=1)))


def _noisy_integral(y: Callback, whole: Callback, b: float, options: Options) -> float:
    """Integrate from 0 to 1 or to infinity, where rounding errors grow towards the ends.

    Too small a tolerance draws the samples into those errors, so it is raised until it is met.
    """
    limit, noise = max(200, options.get("limit", 0)), _noise(whole)
    size, floor = float(np.median([abs(whole[k / 8]) for k in range(1, 8)])), _GROWTH * noise
    for tolerance in (_TOLERANCE, 1e-11, 1e-10, 1e-9, ACCEPTED):
        samples, least = Callback(y), max(tolerance * size, floor, 1e-300)
        with suppress(ArithmeticError, ValueError):
            value, _, _, *trouble = quad(samples.__getitem__, 0, b, (), 1, least, tolerance, limit)
            scale = max(abs(value), size, floor / ACCEPTED)
            if not trouble and not (len(samples) > FIRST_RULE and _diverges(samples, 0, b, scale)):
                # An outer integral would subdivide in vain on a zero that is all rounding error.
                return 0.0 if size < 10 * noise and abs(value) < floor else float(value)
    return math.nan


def _abel_sum(y: Callback, a: float, b: float, first: float, options: Options) -> float:
    """Confirm a Fourier integral whose cycles do not shrink.

    QUADPACK's extrapolation can break down in silence if their sizes follow a simple law. So the
    integrand is divided into two shares, which do not, until two such sums agree.
    """
    start, cycle = min(a, b, key=abs), 2 * math.pi + math.pi / abs(options["wvar"])

    def share(width: float, is_near: bool, t: float) -> float:
        distance = abs(t - start)
        return float(y[t] * (width if is_near else distance) / (width + distance))

    for width in (cycle, 3 * cycle):
        found = sum(quad(partial(share, width, k), a, b, **options)[0] for k in (True, False))
        if abs(found - first) <= ACCEPTED * abs(found) + 100 * options["epsabs"]:
            return float(found)
        first = found
    return math.nan


def _real_integral(y: Callback, whole: Callback, a: float, b: float, options: Options) -> float:
    """Integrate a part of ``whole`` to a tolerance set by its own size. NaN says that it failed."""
    if options.get("is_noisy"):
        return _noisy_integral(y, whole, b, options)
    if options.get("weight") == "cos" and options["wvar"] == 0:  # QUADPACK may ignore a limit
        options = {**options, "weight": None}
    known, weighted = len(y), options.get("weight")
    limit = max(200, options.get("limit", 0))
    tight = {**options, "epsabs": 0, "epsrel": _TOLERANCE, "limit": limit}
    tight["full_output"], tight["complex_func"] = 1, False
    if weighted and math.isinf(b - a):  # this routine knows no relative tolerance
        tight["epsabs"] = _TOLERANCE * _size(whole, a, b, tight) or 1e-300
    value, error, report, *trouble = quad(y.__getitem__, a, b, **tight)
    if weighted and math.isinf(b - a) and options["wvar"]:
        early, late = np.array_split(np.abs(report["rslst"][: report["lst"]]), 2)
        if late.max(initial=0) > max(0.5 * early[1:].max(initial=0), tight["epsabs"]):
            return _abel_sum(y, a, b, value, tight)
    if not weighted and report["neval"] > FIRST_RULE and _diverges(y, a, b, value):
        return math.nan
    if not weighted and report["neval"] + FIRST_RULE <= known:
        # Other samples went further, and may have found a peak that these passed over.
        low, high = sorted((a, b))
        inner = {*sorted(y)[FIRST_RULE // 2 :: FIRST_RULE], *(_points(options))}
        edges = [low, *sorted(t for t in inner if low < t < high), high]
        loose = {**tight, "points": None, "epsabs": _TOLERANCE * abs(value)}
        pieces = [quad(y.__getitem__, *piece, **loose) for piece in pairwise(edges)]
        again, other_error = (math.fsum(piece[k] for piece in pieces) for k in (0, 1))
        again = again if a < b else -again
        if abs(again - value) > 10 * (error + other_error):
            value, error, trouble = again, other_error, [x[3] for x in pieces if len(x) > 3]
    if trouble:
        accepted = max(ACCEPTED, options.get("epsrel", 0))
        if not error <= accepted * abs(value) and not error <= accepted * _size(whole, a, b, tight):
            return math.nan
    return float(value)


def integral(y: Callback, a: float, b: float, **options: object) -> complex:
    if a == b:
        return 0.0
    if not options.get("complex_func"):
        return _real_integral(y, y, a, b, options)
    real, imag = y.mapped(lambda x: x.real), y.mapped(lambda x: x.imag)
    return complex(_real_integral(real, y, a, b, options), _real_integral(imag, y, a, b, options))
