"""Elliptic integrals and functions. Carlson's forms give the slopes that Legendre's lose."""

from __future__ import annotations

import math

import numpy as np
from scipy import special

from bicomplex_step.dispatch.declare import composed
from bicomplex_step.dispatch.types import Array, Mask
from bicomplex_step.rules.scipy.special.declaring import select, several, slopes, widened
from bicomplex_step.rules.tools import depth, is_complex, piecewise, plain

rd = special.elliprd
_TRIPLE = (0.4, 0.7, 1.3)


def _spread(x: Array, *others: Array) -> Array | int:
    return sum(np.abs(each / x - 1) for each in others)


def _by_duplication(x: Array, y: Array, z: Array, p: Array | None = None) -> Array:
    """Carlson's algorithm for RJ, or with no ``p`` for RD. Their closed-form slopes cancel."""
    is_rd = p is None
    x, y, z, p = map(widened, (x, y, z, z if p is None else p))
    total: Array | float = 0.0
    for count in range(1100):
        if count >= 7 and not np.any(_spread(*map(plain, (x, y, z, p))) > 2e-4):
            break
        a, b, c = np.sqrt(x), np.sqrt(y), np.sqrt(z)
        shift = a * (b + c) + b * c
        x, y, z = ((each + shift) * 0.25 for each in (x, y, z))
        if is_rd:
            total, p = total + 0.75 * 0.25**count / (c * z), z
        else:
            root, p = np.sqrt(p), (p + shift) * 0.25
            product = (root + a) * (root + b) * (root + c)
            total = total + 6 * 0.25**count / product * special.elliprc(1.0, 8 * root * p / product)
    mean = (x + y + z + 2 * p) / 5
    a, b, c, d = (each / mean - 1 for each in (x, y, z, p))
    series = 1 + 3 / 28 * (a * a + b * b + c * c + 2 * d * d)
    rest: Array = 0.25**count * series / (mean * np.sqrt(mean))
    return total + rest


def _principal_value(x: Array, y: Array, z: Array, p: Array) -> Array:
    """Carlson's transformation of RJ at a negative ``p`` to a positive one."""
    a, b, c = plain(x), plain(y), plain(z)
    # The transformation needs the median in the middle. The other two may be in any order.
    is_x = np.less_equal((a - b) * (a - c), 0)
    is_z = ~is_x & ((c - a) * (c - b) < 0)
    middle = np.where(is_x, x, np.where(is_z, z, y))
    first, last = np.where(is_x, y, x), np.where(is_z, y, z)
    shift = (last - middle) * (middle - first) / (middle - p)
    product = -p * (middle + shift)
    total = first * last + product
    pole = np.sqrt(x) * np.sqrt(y) * np.sqrt(z) / np.sqrt(total) * special.elliprc(total, product)
    rest = shift * _by_duplication(x, y, z, middle + shift)
    found: Array = (rest + 3 * (pole - special.elliprf(x, y, z))) / (middle - p)
    return found


@composed(special.elliprj, sample=(*_TRIPLE, 0.9))
def _rj(x: Array, y: Array, z: Array, p: Array) -> Array:
    is_principal = np.less(np.real(plain(p)), 0)
    if not is_principal.any() or any(map(is_complex, (x, y, z, p))):
        return _by_duplication(x, y, z, p)
    is_principal = np.broadcast_arrays(is_principal, *map(plain, (x, y, z)))[0]
    return piecewise(is_principal, _principal_value, _by_duplication, *map(widened, (x, y, z, p)))


composed(rd, sample=_TRIPLE)(_by_duplication)
slopes(
    "elliprf",
    lambda w, x, y, z: rd(y, z, x) / -6,
    lambda w, x, y, z: rd(z, x, y) / -6,
    lambda w, x, y, z: rd(x, y, z) / -6,
    at=_TRIPLE,
)


def _rg_by_last(x: Array, y: Array, z: Array) -> object:
    return special.elliprf(x, y, z) / 4 - z * rd(x, y, z) / 12


slopes(
    "elliprg",
    lambda w, x, y, z: _rg_by_last(y, z, x),
    lambda w, x, y, z: _rg_by_last(z, x, y),
    lambda w, x, y, z: _rg_by_last(x, y, z),
    at=_TRIPLE,
)


def _is_principal_value(y: Array) -> object:
    return (plain(y).real < 0) & (plain(y).imag == 0 if is_complex(y) else True)


slopes(
    "elliprc",
    lambda w, x, y: select(
        _is_principal_value(y),
        lambda w, x, y: (w - 1 / np.sqrt(x)) / (2 * (y - x)),
        lambda w, x, y: rd(y, y, x) / -6,
        *(w, x, y),
    ),
    lambda w, x, y: select(
        _is_principal_value(y),
        lambda w, x, y: (np.sqrt(x) / y - w) / (2 * (y - x)),
        lambda w, x, y: rd(x, y, y) / -3,
        *(w, x, y),
    ),
    at=(0.4, 0.7),
)


def _agm_by_first(w: Array, a: Array, b: Array) -> object:
    return 2 / (3 * math.pi) * (w / a) ** 2 * rd(0.0, (b / a) ** 2, 1.0)


slopes("agm", _agm_by_first, lambda w, a, b: _agm_by_first(w, b, a), at=(0.4, 0.7))


def _is_near_zero(m: Array) -> Mask:
    """Say where dividing by ``m`` cancels. It loses a factor ``(1 - m) / m`` with each order."""
    found: Mask = abs(plain(m)) < 0.05 if depth([m]) < 2 else plain(m) < 0.5
    return found


def _k_slope(k: Array, m: Array, rest: Array) -> Array:
    """Differentiate ``k = K(m)``, where ``rest`` is ``1 - m``."""
    return piecewise(
        _is_near_zero(m),
        lambda k, m, rest: rd(0.0, 1.0, rest) / 6,
        lambda k, m, rest: (special.ellipe(m) / rest - k) / (2 * m),
        *(k, m, rest),
    )


def _e_slope(e: Array, m: Array) -> Array:
    return piecewise(
        _is_near_zero(m),
        lambda e, m: rd(0.0, 1 - m, 1.0) / -6,
        lambda e, m: (e - special.ellipk(m)) / (2 * m),
        *(e, m),
    )


slopes("ellipk", lambda w, m: _k_slope(w, m, 1 - m))
slopes("ellipkm1", lambda w, p: -_k_slope(w, 1 - p, p))
slopes("ellipe", _e_slope)


def _delta_squared(phi: Array, m: Array) -> Array:
    found: Array = np.cos(phi) ** 2 + (1 - m) * np.sin(phi) ** 2
    return found


def _by_parameter(phi: Array, m: Array, *, first_kind: bool) -> Array:
    """Differentiate an incomplete integral: whole half turns, and a rest of either sign."""
    turns = np.rint(plain(phi) / math.pi)
    # Rounding must not leave the rest beyond a quarter turn, where its cosine is negative.
    is_beyond = np.cos(plain(phi)) * (-1) ** turns < 0
    turns = turns + is_beyond * np.sign(np.sin(plain(phi))) * (-1) ** turns
    sine, delta = np.sin(phi) * (-1) ** turns, _delta_squared(phi, m)
    slope: Array = sine**3 * rd(np.cos(phi) ** 2, *((1.0, delta) if first_kind else (delta, 1.0)))
    if np.any(turns):
        rest = np.where(turns == 0, 1.0, 1 - m)
        slope = slope + 2 * turns * rd(0.0, *((1.0, rest) if first_kind else (rest, 1.0)))
    scaled: Array = slope / (6 if first_kind else -6)
    return scaled


slopes(
    "ellipkinc",
    lambda w, phi, m: 1 / np.sqrt(_delta_squared(phi, m)),
    lambda w, phi, m: _by_parameter(phi, m, first_kind=True),
    at=(2.1, 0.4),
)
slopes(
    "ellipeinc",
    lambda w, phi, m: np.sqrt(_delta_squared(phi, m)),
    lambda w, phi, m: _by_parameter(phi, m, first_kind=False),
    at=(2.1, 0.4),
)


def _jacobi_by_argument(w: tuple[Array, ...], u: Array, m: Array) -> tuple[Array, ...]:
    sn, cn, dn, _ = w
    return cn * dn, -sn * dn, -m * sn * cn, dn


def _jacobi_by_parameter(w: tuple[Array, ...], u: Array, m: Array) -> tuple[Array, ...]:
    sn, cn, dn, amplitude = w
    turn = -dn * _by_parameter(amplitude, m, first_kind=True)
    return cn * turn, -sn * turn, -sn * (sn / 2 + m * cn * turn) / dn, turn


several("ellipj", _jacobi_by_argument, _jacobi_by_parameter, at=(0.8, 0.4))
