"""The compiled kernels of ``scipy.stats``. The rest is Python, over ``scipy.special``."""

from __future__ import annotations

import math
import sys
from functools import partial

import numpy as np
from scipy import special

from bicomplex_step.dispatch.declare import named, rule
from bicomplex_step.rules.scipy._formulas import inner
from bicomplex_step.rules.scipy.special.declaring import horner, select, slopes
from bicomplex_step.rules.scipy.special.gamma import harmonic_by_power
from bicomplex_step.rules.scipy.special.integrals import normal_density
from bicomplex_step.rules.tools import (
    Array,
    LibraryFunction,
    LinearMap,
    as_array,
    depth,
    plain,
)

_NORMAL_FROM = 50  # from this concentration on, SciPy takes von Mises' distribution as normal


def _kernels(module: str, names: str) -> list[LibraryFunction]:
    return named(sys.modules.get(f"scipy.stats.{module}"), names)


# Later versions have a ufunc for this. Here it is a difference of zeta functions.
@rule(_kernels("_discrete_distns", "_gen_harmonic"), by=(1,), elementwise=True, sample=(5, 1.3))
def _harmonic(w: Array, n: Array, a: Array) -> LinearMap:
    return partial(np.multiply, harmonic_by_power(w, n, a))


def _von_mises_slope(by_angle: bool, w: Array, kappa: Array, x: Array) -> Array:
    def exact(kappa: Array, x: Array) -> object:
        if by_angle:
            return np.exp(-2 * kappa * np.sin(x / 2) ** 2) / (math.tau * special.i0e(kappa))
        k = np.arange(1, 80 + 2 * depth([x]))
        bessel = special.iv(np.arange(len(k) + 2), np.expand_dims(kappa, -1))
        moments = bessel / bessel[..., :1]
        rates = (moments[..., :-2] + moments[..., 2:]) / 2 - moments[..., 1:-1] * moments[..., 1:2]
        return np.sum(rates * np.sin(k * np.expand_dims(x, -1)) / k, axis=-1) / math.pi

    def normal(kappa: Array, x: Array) -> object:
        half = (x - math.tau * np.rint(plain(x) / math.tau)) / 2
        width = math.sqrt(2 / math.pi) / special.i0e(kappa)
        z = width * np.sin(half)
        if by_angle:
            return normal_density(z) * width * np.cos(half) / 2
        return normal_density(z) * z * (1 - special.i1e(kappa) / special.i0e(kappa))

    return select(plain(kappa) < _NORMAL_FROM, exact, normal, kappa, x)


for _kernel in _kernels("_stats", "von_mises_cdf"):
    slopes(
        _kernel, partial(_von_mises_slope, False), partial(_von_mises_slope, True), at=(1.3, 0.4)
    )


def _centred_singles(x: Array) -> Array:
    offset = np.abs(x - 0.5)
    found: Array = np.prod(1 + offset * (1 - offset) / 2, axis=-1)
    return found


def _centred_pairs(x: Array, y: Array) -> Array:
    found: Array = np.prod(1 + (np.abs(x - 0.5) + np.abs(y - 0.5) - np.abs(x - y)) / 2, axis=-1)
    return found


def _discrepancy(kind: str, value: Array, sample: Array, iterative: bool, workers: int) -> object:
    x, y = sample[:, None], sample[None]
    n, d = len(sample) + iterative, sample.shape[1]
    gap = np.abs(x - y)
    if kind == "centered":
        singles, pairs = _centred_singles(sample), _centred_pairs(x, y)
    elif kind == "wrap_around":
        singles, pairs = np.zeros(1), np.prod(1.5 - gap * (1 - gap), axis=-1)
    elif kind == "mixture":
        offset = np.abs(sample - 0.5)
        singles = np.prod(5 / 3 - offset * (1 + offset) / 4, axis=-1)
        pairs = np.prod(15 / 8 - (offset[:, None] + offset + gap * (3 - 2 * gap)) / 4, axis=-1)
    else:
        singles = np.prod((1 - sample * sample) / 2, axis=-1)
        pairs = np.prod(1 - (x + y + gap) / 2, axis=-1)
    base = {"centered": 13 / 12, "wrap_around": 4 / 3, "mixture": 19 / 12, "l2_star": 1 / 3}[kind]
    constant = -(base**d) if kind == "wrap_around" else base**d
    total = constant + np.sum(pairs) / n**2 - 2 * np.sum(singles) / n
    return np.sqrt(total) if kind == "l2_star" else total


for _kind in ("centered", "wrap_around", "mixture", "l2_star"):
    inner(_kernels("_qmc", f"_cy_wrapper_{_kind}_discrepancy"))(partial(_discrepancy, _kind))


@inner(_kernels("_qmc", "_cy_wrapper_update_discrepancy"))
def _updated_discrepancy(value: Array, new: Array, sample: Array, before: Array) -> object:
    n = len(sample) + 1
    pairs = 2 * np.sum(_centred_pairs(new, sample)) + np.prod(1 + np.abs(new - 0.5))
    return before - 2 * _centred_singles(new) / n + pairs / n**2


@inner(_kernels("_morestats", "swilk"))
def _shapiro_wilk(value: tuple[object, ...], x: Array, half: Array, init: int) -> object:
    """The kernel has left the weights in ``half``. The p-value is Royston's (1995)."""
    n, centred = len(x), x - np.mean(x)
    weights = np.concatenate([-plain(half), np.zeros(n % 2), plain(half)[::-1]])
    w = (weights @ centred) ** 2 / (weights @ weights * (centred @ centred))
    if n == 3:
        return w, 1 - 6 / math.pi * np.arccos(np.sqrt(w)), value[2]
    y, size = np.log1p(-w), np.array(n if n <= 11 else math.log(n))
    if n <= 11:
        y = -np.log(0.459 * n - 2.273 - y)
        mean = horner((0.544, -0.39978, 0.025054, -6.714e-4), size)
        log_spread = horner((1.3822, -0.77857, 0.062767, -0.0020322), size)
    else:
        mean = horner((-1.5861, -0.31082, -0.083751, 0.0038915), size)
        log_spread = horner((-0.4803, -0.082676, 0.0030302), size)
    return w, special.ndtr((mean - y) / np.exp(log_spread)), value[2]


@inner(_kernels("_stats_mstats_common", "siegelslopes_pythran"))
def _repeated_medians(value: object, y: Array, x: Array, method: str) -> object:
    x, y = as_array(x), as_array(y)
    gradients, intercepts = [], []
    for k in range(len(x)):
        apart = plain(x) != plain(x)[k]
        run = x[k] - x[apart]
        gradients.append(np.median((y[k] - y[apart]) / run))
        if method == "separate":
            intercepts.append(np.median((y[apart] * x[k] - y[k] * x[apart]) / run))
    gradient = np.median(np.stack(gradients))
    return gradient, np.median(np.stack(intercepts) if intercepts else y - gradient * x)
