"""Derivatives of an opaque function from Cauchy's integral on a circle (Lyness and Moler).

The trapezoidal rule on a circle is a Fourier transform. A function that is holomorphic inside has
no negative frequencies and the value at the centre for its mean, so those measure the error.
"""

from __future__ import annotations

import cmath
import itertools
import math
from collections.abc import Callable, Iterator
from functools import cache, partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bicomplex_step.differentiate.time_limit import TimeLimit
from bicomplex_step.dispatch.parts import is_array, pack, plain
from bicomplex_step.dispatch.types import Array, UserFunction
from bicomplex_step.errors.kinds import NotDifferentiableError, NotHolomorphicError
from bicomplex_step.primitives import elementwise_check
from bicomplex_step.primitives.opaque_calls import Unfit, copied, is_refusal, on_each, on_elements
from bicomplex_step.primitives.user_rules import chained, inner_points, number, require_older
from bicomplex_step.scalar import trees
from bicomplex_step.scalar.number import QStep
from bicomplex_step.scalar.parts import drop_imaginary, with_value
from bicomplex_step.scalar.unit import units_of

_EPS = 2.0**-53
_ROUNDING = 64 * _EPS  # a defect this small, relative to the values, says nothing about f
_ENOUGH = 2e-14  # the relative error at which the search for a radius stops
_ACCEPTED = 1e-10  # the largest estimated error, relative to the terms from that order on
_HIGHEST_ORDER = 64
_PROBE = 0.61 + 0.67j  # inside the unit circle, at no simple angle


class Circle(NamedTuple):
    log_radius: float  # to base 2
    terms: NDArray[np.inexact]  # the Taylor coefficients, times powers of the radius
    negative: NDArray[np.inexact]  # the terms of frequency -1, -2, ...
    defect: float  # the largest quantity that should be zero
    size: float  # of the values
    variation: float  # of the values, from that at the centre

    @property
    def noise(self) -> float:
        return self.defect + _EPS * self.size + 5e-324

    @property
    def is_exact(self) -> bool:
        return self.defect <= _ROUNDING * self.size + 1e-322

    @property
    def is_clean(self) -> bool:
        return self.is_exact or self.defect <= _ACCEPTED * self.variation

    @property
    def is_offset(self) -> bool:
        """Whether only the value at the centre disagrees with the circle's mean."""
        return bool(abs(self.terms[0]) > _ROUNDING * self.size + 30 * np.abs(self.negative).max())

    def log_error(self, order: int) -> float:
        return math.log2(self.noise) - order * self.log_radius

    def agrees(self, smaller: Circle, order: int) -> bool:
        ratio = 2.0 ** (order * (smaller.log_radius - self.log_radius))
        gap = abs(self.terms[order] * ratio - smaller.terms[order])
        return bool(gap <= 16 * (self.noise * ratio + smaller.noise))

    def derivative(self, order: int) -> complex:
        term = self.terms[order]
        result = complex(*(x if abs(x) > self.noise else 0.0 for x in (term.real, term.imag)))
        for k in range(1, order + 1):
            result *= k * 2.0**-self.log_radius
        return result


class Search:
    """Searches for a good radius around ``z``. Each circle is sampled at most once."""

    def __init__(self, f: Callable[[complex], object], z: complex, centre: complex, points: int):
        self.f, self.z, self.centre = f, z, centre
        self.nodes = np.exp(2j * np.pi * (np.arange(points) + 0.5) / points)  # off both axes
        self.circles: dict[float, Circle | None] = {}
        scale = math.frexp(abs(z))[1]
        self.first = max(scale, 1) - 3
        self.own = max(scale - 3, -1000) if z else -200  # a circle that leaves out the origin
        self.lowest = max(scale - 50, -1000) if z else -300  # its points can be told apart
        self.highest = min(self.first + 130, 1000)

    def _sample(self, log_radius: float) -> Circle | None:
        radius, count = 2.0**log_radius, len(self.nodes) // 4
        points = self.z + radius * np.append(self.nodes, _PROBE)
        values = np.array([self.f(point) for point in points.tolist()], complex) - self.centre
        variation = np.abs(values).max()
        if not variation < 1e305:
            return None
        # The transform is solved for on the points as they were rounded, which matters on a
        # circle much smaller than z.
        powers = ((points - self.z) / radius)[:, None] ** np.arange(-count, 3 * count)
        unit = max(variation, 1e-300)
        found = np.linalg.solve(powers[:-1], values[:-1] / unit) * unit
        negative, terms = found[count - 1 :: -1], found[count:]
        # The probe exposes a high power that is aliased to a low one on the nodes.
        missed = abs(powers[-1, count:] @ terms - values[-1]) / 4
        defect = max(np.abs(negative).max(), abs(terms[0]), missed)
        return Circle(log_radius, terms, negative, defect, abs(self.centre) + variation, variation)

    def clean(self, log_radius: float) -> Circle | None:
        """Return a circle, unless it leaves the domain where ``f`` is holomorphic."""
        if log_radius not in self.circles:
            try:
                with np.errstate(all="ignore"):
                    self.circles[log_radius] = self._sample(log_radius)
            except (ArithmeticError, ValueError, TimeoutError):
                self.circles[log_radius] = None
        circle = self.circles[log_radius]
        return circle if circle is not None and circle.is_clean else None

    def log_radii_below(self, log_radius: float) -> Iterator[float]:
        stride = 2
        while log_radius > self.lowest:
            # The origin is the likeliest singular point.
            skips = self.z and log_radius > self.own + 4
            log_radius = self.own if skips else max(log_radius - stride, self.lowest)
            stride += 1
            yield log_radius

    def improved(self, best: Circle, order: int) -> Circle:
        """Rounding favours a large circle, and a singular point or fast growth a small one."""
        for direction in (1, -1):
            stride, is_doubling = 1, True
            while stride and best.noise > _ENOUGH * abs(best.terms[order]):
                log_radius = min(
                    max(best.log_radius + direction * stride, self.lowest), self.highest
                )
                trial = self.clean(log_radius)
                if (
                    trial is not None
                    and trial.log_error(order) < best.log_error(order) - 0.25
                    and (trial.agrees(best, order) if direction > 0 else best.agrees(trial, order))
                ):
                    best = trial
                else:
                    is_doubling = False
                stride = stride * 2 if is_doubling else stride // 2
        # Each factor of the radius counts once for each order, so a high one needs finer steps.
        for log_radius in [best.log_radius + k / 4 for k in (1, 2, 3)] if order > 8 else ():
            trial = self.clean(log_radius)
            if trial and trial.log_error(order) < best.log_error(order):
                best = trial if trial.agrees(best, order) else best
        return best

    def cross_checked(self, best: Circle, order: int) -> Circle | None:
        """Look on smaller circles for a feature too faint to show on this one."""
        log_radii: list[float] = [self.own] if best.log_radius > self.own + 2 else []
        if any(circle and circle.is_clean and circle.is_offset for circle in self.circles.values()):
            log_radii = list(self.log_radii_below(best.log_radius))
        for log_radius in log_radii:
            small = self.clean(log_radius)
            if small is None or not small.is_exact or small.variation == 0:
                continue
            if not best.agrees(small, order):
                # At the origin there is no scale to tell a feature from cancellation in f.
                return self.improved(small, order) if self.z else None
            return small if small.log_error(order) < best.log_error(order) else best
        return best

    def derivative(self, order: int) -> complex | None:
        log_radii = (self.first, *self.log_radii_below(self.first))
        best = next(filter(None, map(self.clean, log_radii)), None)
        best = best and self.cross_checked(self.improved(best, order), order)
        if best is None:
            return None
        resolved = best.noise <= _ACCEPTED * np.abs(best.terms[order:]).max()
        polynomial = best.log_radius == self.highest  # of a lower degree, so there is no such term
        underflows = best.size < 1e-300 and best.log_error(order) < -700
        return best.derivative(order) if resolved or polynomial or underflows else None

    def depends_on_conjugate(self) -> bool:
        """Look for a lone term in conj(z) that shrinks with the radius, as no pole's does."""
        rates = [
            circle.negative[0] / 2.0**log_radius
            for log_radius, circle in sorted(self.circles.items())
            if circle and not circle.is_exact
            if abs(circle.negative[0]) > 10 * np.abs(circle.negative[1:]).max()
        ]
        return any(abs(a - b) < 0.1 * abs(a) for a, b in zip(rates, rates[1:], strict=False))


def _singular(z: complex) -> NotDifferentiableError:
    return NotDifferentiableError(
        f"Cauchy's integral around z = {z} did not settle at any radius: f has a pole, a cut or a "
        "jump there, is not holomorphic, or varies too little for its rounding. Move off that "
        "point, or give primitive the derivative df."
    )


def _derivatives(
    f: Callable[[complex], object], z: complex, centre: complex, count: int
) -> list[complex]:
    """Return the first ``count`` derivatives of ``f`` at ``z``, where its value is ``centre``."""
    # More points allow a circle closer to a singular point, and higher powers.
    for points in (32, 128) if count < 5 else (128,) if count <= 10 else (256,):
        search = Search(f, z, centre, points)
        found = [search.derivative(order) for order in range(1, count + 1)]
        if None not in found:
            return [x for x in found if x is not None]
    if search.depends_on_conjugate():
        raise NotHolomorphicError(
            f"f is not holomorphic at z = {z}: on circles around it, its values depend on "
            "conj(z). Cauchy's integral does not apply. Give primitive the derivative df, "
            "or use wirtinger on code that takes steps."
        )
    raise _singular(z)


def _composed(table: list[complex], z: object) -> object:
    """Return a function of ``z``, given its value and derivatives at the plain point."""
    if type(z) is not QStep:
        return table[0]
    if z._unit.kind.order > 1:
        move, total = with_value(z, 0 * plain(z)), table[z._unit.kind.order]
        for k in reversed(range(z._unit.kind.order)):  # Horner's rule
            total = total / (k + 1) * move + table[k]
        is_real = not isinstance(plain(z), complex) and not any(x.imag for x in table)
        is_real = is_real and not isinstance(table[0], complex)
        value = table[0] if is_real else complex(table[0])
        return with_value(drop_imaginary(total) if is_real else total, value)
    return chained(z, table[0], *(_composed(table[1:], x) for x in inner_points(z)))


def at_number(f: UserFunction, z: QStep) -> object:
    @cache  # the numbers of a result share their circles
    def on_circle(point: complex) -> list[Array]:
        try:
            return trees.leaves(copied(limit.run(partial(f, point))))
        except Exception as error:
            if not is_refusal(error):
                raise
            raise Unfit("real only", str(error)) from error

    def entry(position: int, index: tuple[int, ...], given: object) -> object:
        def sample(at: complex) -> Array:
            found = on_circle(at)[position]
            return found[index] if index else found

        value = number(given, "f, without df,")
        require_older(units[0], value)
        if not cmath.isfinite(value):
            raise _singular(point)
        return _composed([value, *_derivatives(sample, point, complex(value), order)], z)

    def leaf(x: object) -> object:
        position = next(positions)
        if not is_array(x) or not x.ndim:
            return entry(position, (), x)
        return pack([entry(position, i, x[i]) for i in np.ndindex(x.shape)]).reshape(x.shape)

    point, units, positions = complex(plain(z)), list(units_of(z)), itertools.count()
    order = sum(unit.kind.order for unit in units)
    if order > _HIGHEST_ORDER:
        raise ValueError(
            f"primitive(f) finds derivatives up to order {_HIGHEST_ORDER}, not {order}. For more, "
            "give it df."
        )
    centre, limit = TimeLimit.after(partial(f, plain(z)))
    return trees.mapped(leaf, copied(centre))


def at_array(f: UserFunction, z: Array) -> object:
    whole, limit = TimeLimit.after(partial(on_each, f, plain(z)))
    elementwise_check.require(f, None, plain(z), limit, whole)

    def on_element(x: QStep) -> object:
        result = at_number(f, x)
        if any(np.size(plain(leaf)) != 1 for leaf in trees.leaves(result)):
            raise Unfit("not elementwise", "for one element it gave several")
        return result

    result = on_elements(on_element, z)
    for a, b in zip(trees.leaves(result), map(plain, trees.leaves(whole)), strict=True):
        scale = np.abs(b[np.isfinite(b)]).max(initial=0)
        if not np.allclose(plain(a), b, 0, scale * np.finfo(plain(z).dtype).eps ** 0.5, True):
            raise Unfit("not elementwise", "it gives other values for the elements one by one")
    return result
