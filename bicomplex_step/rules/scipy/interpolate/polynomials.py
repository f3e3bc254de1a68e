"""The kernels of ``PPoly`` and ``BPoly``, and so of cubic, Hermite, PCHIP and Akima splines.

Coefficients come with three axes: for powers, for pieces, and for several functions at once.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from scipy.interpolate import PPoly

from bicomplex_step.dispatch.declare import named
from bicomplex_step.dispatch.private_names import private
from bicomplex_step.dispatch.types import Indices
from bicomplex_step.rules import tools as t
from bicomplex_step.rules.scipy._formulas import field, inner, refined, writes
from bicomplex_step.rules.scipy.interpolate.pieces import as_points, by_kernel, joined, piece_of
from bicomplex_step.rules.tools import Array, as_array, operand, plain

_interpolate = private("scipy.interpolate._interpolate", "PPoly")
_ppoly = private("scipy.interpolate._ppoly", "PPoly and BPoly")


def _powers(c: Array, breaks: Array, x: Array, nu: int, piece: Indices) -> Array:
    """Evaluate a derivative by Horner's scheme. For ``nu = -1``, integrate from the break."""
    s, rows, degree = (x - breaks[piece])[:, None], c[:, piece], len(c) - 1
    total: Array = np.zeros(rows.shape[1:])
    for power in range(degree, max(nu, 0) - 1, -1):
        term = rows[degree - power]
        if nu:
            term = term * (math.perm(power, nu) if nu > 0 else 1 / (power + 1))
        total = term if power == degree else total * s + term
    return total * s if nu < 0 else total


def _bernstein(c: Array, breaks: Array, x: Array, nu: int, piece: Indices) -> Array:
    """Evaluate a derivative by de Casteljau's scheme."""
    rows, width = c[:, piece], (breaks[piece + 1] - breaks[piece])[:, None]
    s = (x - breaks[piece])[:, None] / width
    for degree in range(len(c) - 1, 0, -1):
        rise = rows[1:] - rows[:-1]
        rows = rise * degree / width if degree >= len(c) - nu else rows[:-1] + s * rise
    found: Array = rows[0] * (nu < len(c))
    return found


def _evaluate(
    scheme: Callable[[Array, Array, Array, int, Indices], Array],
    c: Array,
    breaks: Array,
    x: Array,
    nu: int,
    extrapolate: bool,
    out: Array,
) -> Array:
    c, breaks, x = operand(c), operand(breaks), operand(x)
    on = partial(scheme, c, breaks, x, nu)
    return joined(on, breaks, x, on(piece_of(breaks, x)))


writes(named(_ppoly, "evaluate"))(partial(_evaluate, _powers))
writes(named(_ppoly, "evaluate_bernstein"))(partial(_evaluate, _bernstein))


_PPoly = getattr(_interpolate, "_PPoly", PPoly)  # what a newer PPoly hands its work to


def _is_usual(self: PPoly, x: Array, nu: int = 0, extrapolate: object = None) -> bool:
    is_periodic = "periodic" in (extrapolate, self.extrapolate)
    is_inherited = getattr(type(self), "_evaluate", None) is getattr(_PPoly, "_evaluate", False)
    return is_inherited and not (self.axis or is_periodic)


@inner([_PPoly.__call__], applies=_is_usual)
def _call(value: Array, self: PPoly, x: Array, nu: int = 0, extrapolate: object = None) -> Array:
    """A short cut past SciPy's Python code, for the call that is made most often."""
    c, breaks, x = as_array(field(self, "c")), as_array(field(self, "x")), as_points(x)

    def kernel(c: Array, points: Sequence[Array], nu: Sequence[int]) -> Array:
        found: Array = _PPoly.construct_fast(c, breaks)(*points, *nu)
        return found

    if (found := by_kernel(kernel, [breaks], c, [x], [nu], [0], c.ndim - 2, value)) is not None:
        return found
    return _evaluate(_powers, c.reshape(*c.shape[:2], -1), breaks, x.reshape(-1), nu, True, value)


def _cumulative(rises: Array) -> Array:
    return np.concatenate([np.zeros((1, *rises.shape[1:])), np.cumsum(rises, axis=0)])


@writes(named(_ppoly, "integrate"))
def _integrate(c: Array, breaks: Array, a: Array, b: Array, extrapolate: bool, out: Array) -> Array:
    ends = as_array([a, b])
    piece = piece_of(breaks, ends)
    between = np.arange(piece.min(), piece.max())
    whole = _powers(c, breaks, breaks[between + 1], -1, between).sum(axis=0)
    rest = _powers(c, breaks, ends, -1, piece)
    total: Array = np.sign(piece[1] - piece[0]) * whole + rest[1] - rest[0]
    return total


@writes(named(_ppoly, "fix_continuity"), place=0)
def _fix_continuity(c: Array, breaks: Array, order: int) -> Array:
    rows, before = list(c), np.arange(len(breaks) - 2)
    for nu in range(order, -1, -1):
        first, rows[-1 - nu] = rows[-1 - nu][0], np.zeros(c.shape[1:])
        rises = _powers(np.stack(rows), breaks, breaks[1:-1], nu, before)
        rows[-1 - nu] = first + _cumulative(rises) / math.factorial(nu)
    return np.stack(rows)


@inner(named(_ppoly, "real_roots"))
def _real_roots(
    value: list[Array], c: Array, breaks: Array, y: Array, discontinuity: bool, extrapolate: bool
) -> list[Array]:
    def stepped_roots(roots: Array, c: Array) -> Array:
        def at(x: Array, nu: int = 0, c: Array = c, breaks: Array = breaks) -> Array:
            return _evaluate(_powers, c, breaks, x, nu, True, x)[:, 0]

        bare = {"c": plain(c), "breaks": plain(breaks)}
        rate, residual = at(roots, 1, **bare), at(roots, 0, **bare) - plain(y)
        # A double root, a jump across the level and a flat piece have no slope.
        rise, size = np.abs(rate) * np.ptp(plain(breaks)), abs(plain(c)[-1]).max() + abs(plain(y))
        if not np.all((rise > 1e-6 * size) & (np.abs(residual) <= 1e-9 * rise)):
            raise t.unsupported(
                "scipy.interpolate.PPoly.solve, at a root not simple,", c, breaks, y
            )
        return refined(roots, lambda x: (y - at(x)) / rate, c, breaks, y)

    return [stepped_roots(roots, c[..., j : j + 1]) for j, roots in enumerate(value)]
