"""Polynomials as arrays of coefficients, highest power first."""

from __future__ import annotations

from functools import partial

import numpy as np

from bicomplex_step.dispatch import decisions
from bicomplex_step.dispatch.declare import composed, linear
from bicomplex_step.rules import tools as t
from bicomplex_step.rules.tools import VECTOR, Array, as_array, operand

_of_two = partial(composed, exact=True, sample=(VECTOR, t.OTHER_VECTOR[:2]))

linear(np.polyder, holomorphic=True, sample=(VECTOR,))


@_of_two(np.polyval)
def _polyval(p: Array, x: Array) -> object:
    x = operand(x)
    total = np.zeros(np.shape(t.plain(x)))[()]
    for coefficient in as_array(p):
        total = total * x + coefficient
    return total


@composed(np.poly, exact=True, sample=(VECTOR,))
def _poly(seq_of_zeros: Array) -> object:
    roots = as_array(seq_of_zeros)
    coefficients: Array = np.ones(1)
    for root in np.linalg.eigvals(roots) if roots.ndim == 2 else roots:
        coefficients = np.convolve(coefficients, as_array([1.0, -root]))
    if not t.is_complex(roots):  # the eigenvalues of a real matrix stay in conjugate pairs
        return t.drop_imaginary(coefficients)
    # NumPy makes the result real for such pairs, which is right if they move as pairs.
    are_pairs = not t.is_complex(np.poly(t.plain(roots)))
    stay_pairs = are_pairs and decisions.stays_real(coefficients, 1e-12)
    return np.real(coefficients).copy() if stay_pairs else coefficients


@_of_two(np.polymul)
def _polymul(a1: Array, a2: Array) -> object:
    factors = np.atleast_1d(operand(a1), operand(a2))
    # NumPy drops leading zeros, but keeps one coefficient.
    return np.convolve(*(p[np.append(p[:-1] != 0, True).argmax() :] for p in factors))


def _aligned(combine: np.ufunc, a1: Array, a2: Array) -> object:
    a, b = np.atleast_1d(operand(a1), operand(a2))
    length = max(len(a), len(b))
    return combine(np.pad(a, (length - len(a), 0)), np.pad(b, (length - len(b), 0)))


_of_two(np.polyadd)(partial(_aligned, np.add))
_of_two(np.polysub)(partial(_aligned, np.subtract))


@composed(np.roots, exact=True, sample=(np.array([1.0, -3.1, 2.2]),))
def _roots(p: Array) -> object:
    p = as_array(p)
    present = np.flatnonzero(p != 0)
    if not len(present):
        return np.array([])
    zeros = np.zeros(len(p) - 1 - present[-1])
    p = p[present[0] : present[-1] + 1]
    if len(p) < 2:
        return zeros
    companion = np.concatenate([-p[None, 1:] / p[0], np.eye(len(p) - 2, len(p) - 1)])
    return np.concatenate([np.linalg.eigvals(companion), zeros])
