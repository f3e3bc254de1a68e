"""Derivatives of an opaque function from Cauchy's integral on a circle (Lyness and Moler).

The trapezoidal rule on a circle is a Fourier transform. A function that is holomorphic inside has
no negative frequencies and the value at the centre for its mean, so those measure the error.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from bicomplex_step.core.errors import NotDifferentiableError, NotHolomorphicError, StepLostError

POINTS = 64
_EPS = 2.0**-53
_CLEAN = 1e-13  # a residue this small, relative to the values, is rounding
_ACCEPTED = 1e-10  # the largest estimated error, relative to how much f varies
_NODES = np.exp(2j * np.pi * (np.arange(POINTS) + 0.5) / POINTS)  # off both axes


class Circle(NamedTuple):
    radius: float
    terms: Any  # the Taylor coefficients, times powers of the radius
    residue: float  # the largest term that should be zero
    size: float  # of the values
    variation: float  # of the values, from that at the centre

    @property
    def noise(self) -> float:
        return self.residue + _EPS * self.size

    @property
    def is_clean(self) -> bool:
        return self.residue <= _CLEAN * self.size or self.residue <= _ACCEPTED * self.variation

    def log_error(self, order: int) -> float:
        return math.log(self.noise or 5e-324) - order * math.log(self.radius)

    def derivative(self, order: int) -> complex:
        result = complex(self.terms[order]) * math.factorial(order)
        for _ in range(order):
            result /= self.radius
        return result


def _circle(
    f: Callable[[complex], Any], z: complex, centre: complex, radius: float
) -> Circle | None:
    """Sample a circle, or return None if it leaves the domain of ``f``."""
    try:
        with np.errstate(all="ignore"):
            values = np.array([f(complex(z + radius * node)) for node in _NODES], complex)
    except (ArithmeticError, ValueError):
        return None
    if not np.isfinite(values).all() or np.abs(values).max() > 1e305:
        return None
    values -= centre
    terms = np.fft.fft(values) / POINTS * _NODES[0] ** -np.arange(POINTS)
    residue = max(np.abs(terms[-POINTS // 4 :]).max(), abs(terms[0]))
    variation = np.abs(values).max()
    return Circle(radius, terms, residue, abs(centre) + variation, variation)


def _shrinking(z: complex) -> Iterator[float]:
    """Yield radii downwards, until the points of a circle could not be told apart."""
    radius, factor = 0.25 * max(1.0, abs(z)), 0.25
    for count in range(60):
        if radius <= max(1e-12 * abs(z), 1e-300):
            return
        yield radius
        if radius > 16 * abs(z) > 0:
            radius = abs(z) / 4  # the origin is the likeliest singular point
        else:
            radius *= factor if count < 20 or z else 1e-8


def _best_circle(sample: Callable[[float], Circle | None], z: complex, order: int) -> Circle:
    failed: list[Circle] = []
    for radius in _shrinking(z):
        best = sample(radius)
        if best is not None and best.is_clean:
            break
        failed += [best] if best else []
        _require_holomorphic(failed, z)
    else:
        raise singular(z)
    # Rounding favours a large circle, and a singular point or fast growth a small one.
    start = best
    for factor in (2.0, 0.5):
        for _ in range(100):
            flat = factor > 1 and best.variation < 1e-4 * best.size
            trial = sample(best.radius * 256) if flat else None
            if trial is None or not trial.is_clean or trial.variation > best.size:
                trial = sample(best.radius * factor)
            if trial is None or not trial.is_clean:
                break
            if trial.log_error(order) > best.log_error(order) - 0.1:
                break
            best = trial
            if best.radius > 1e40 * max(1.0, abs(z)):
                break
        if best is not start:
            break
    return best


def _require_holomorphic(failed: list[Circle], z: complex) -> None:
    """Raise if the term in conj(z) shrinks with the radius, as no pole's or cut's does."""
    if len(failed) >= 3:
        rates = [circle.terms[-1] / circle.radius for circle in failed[-3:]]
        if all(abs(rate - rates[0]) < 0.1 * abs(rates[0]) for rate in rates):
            raise NotHolomorphicError(
                f"f is not holomorphic at z = {z}: on circles around it, its values depend on "
                "conj(z). Cauchy's integral does not apply. Give primitive the derivative df, "
                "or use wirtinger on code that takes steps."
            )


def singular(z: complex) -> NotDifferentiableError:
    return NotDifferentiableError(
        f"Cauchy's integral around z = {z} did not settle at any radius: f has a pole, a cut or a "
        "jump there, is not holomorphic, or is too noisy. Move off that point, or give primitive "
        "the derivative df."
    )


def derivatives(
    f: Callable[[complex], Any], z: complex, centre: complex, count: int
) -> list[complex]:
    """Return the first ``count`` derivatives of ``f`` at ``z``, where its value is ``centre``."""
    circles: dict[float, Circle | None] = {}

    def sample(radius: float) -> Circle | None:
        if radius not in circles:
            try:
                circles[radius] = _circle(f, z, centre, radius)
            except Exception as error:
                if not isinstance(error, TypeError) and type(error).__name__ != "ArgumentError":
                    raise
                raise StepLostError(
                    "primitive(f) evaluates f on a circle of complex points, and f refused one "
                    f"({error}). For a function of real numbers only, give the derivative: "
                    "primitive(f, df)."
                ) from error
        return circles[radius]

    results = []
    for order in range(1, count + 1):
        best = _best_circle(sample, z, order)
        if best.variation == 0:
            if best.radius < 1e-4 * abs(z):  # constant only because the circle is so small
                raise singular(z)
            results.append(0j)
            continue
        # A second circle exposes a high power that the first took for a low one.
        other = sample(best.radius * 0.875)
        if other is None or best.noise > _ACCEPTED * best.variation:
            raise singular(z)
        if abs(best.terms[order] - other.terms[order] / 0.875**order) > 100 * (
            best.noise + other.noise
        ):
            raise singular(z)
        results.append(best.derivative(order))
    return results
