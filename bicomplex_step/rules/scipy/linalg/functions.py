"""Functions of a matrix."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import linalg

from bicomplex_step.dispatch.declare import composed, matrix_function, named, rule
from bicomplex_step.dispatch.registry import RULES
from bicomplex_step.rules import tools as t
from bicomplex_step.rules.numpy.linalg.bases import largest
from bicomplex_step.rules.scipy.linalg.equations import sylvester_slope
from bicomplex_step.rules.tools import MATRIX, OTHER_MATRIX, Array, LinearMap, as_array

_expm = matrix_function(linalg.expm, sample=(MATRIX,))
matrix_function(named(linalg, "cosm sinm coshm sinhm tanhm"), sample=(MATRIX,))
matrix_function(linalg.tanm, sample=(MATRIX / 3,))


def _expm_map(by_blocks: Callable[[Array, Array], LinearMap], value: Array, a: Array) -> LinearMap:
    """SciPy's own slope is quicker on a large matrix, but overscales one of large norm."""
    in_general: LinearMap = by_blocks(value, a)
    if np.ndim(a) != 2 or len(a) < 32 or t.holds_steps(a) or not np.linalg.norm(a, 1) < 40:
        return in_general

    def slope(da: Array) -> Array:
        is_usual = not t.holds_steps(da) and np.abs(da).max() < 1e200
        return as_array(linalg.expm_frechet(a, da, None, False) if is_usual else in_general(da))

    return slope


if _by_blocks := RULES[linalg.expm].linear_map:
    RULES[linalg.expm].linear_map = partial(_expm_map, _by_blocks)


@rule(
    linalg.sqrtm,
    holomorphic=True,
    along=(-2, -1),
    singular="the square root of a singular matrix",
    sample=(MATRIX,),
)
def _sqrtm(root: Array | tuple[Array, float], a: Array, **_: object) -> t.Formula:
    if isinstance(root, tuple):  # with an estimate of rounding, which is a constant
        slope = _root_map(root[0])
        return lambda da: (slope(da), None)
    return _root_map(root)


def _root_map(root: Array) -> LinearMap:
    if not np.isfinite(t.plain(root)).all():
        return lambda da: root * np.nan
    square = np.atleast_2d(root)
    return lambda da: sylvester_slope(square, square, np.atleast_2d(da)).reshape(np.shape(root))


def _logarithm(a: Array) -> Array:
    logarithm: Array = linalg.logm(a)
    return logarithm


def _power(a: Array, exponent: float | None = None) -> Array:
    power: Array = linalg.fractional_matrix_power(a, exponent)
    return power


_stepped_logarithm, _stepped_power = matrix_function(_logarithm), matrix_function(_power)


def _invertible(a: Array, name: str) -> Array:
    """SciPy puts a tiny number in the place of a zero eigenvalue, which gives a false slope."""
    a = np.atleast_2d(as_array(a))
    if not np.all(np.linalg.slogdet(t.plain(a)).sign):
        raise t.unsupported(f"scipy.linalg.{name} of a singular matrix", a)
    return a


@composed(linalg.logm, exact=True, sample=(MATRIX,))
def _logm(a: Array, **options: object) -> object:
    if np.ndim(a) < 2 or np.shape(a)[-1] != np.shape(a)[-2]:
        t.on_values(linalg.logm, a)  # for SciPy's error
    logarithm = _stepped_logarithm(_invertible(a, "logm"))
    if options.get("disp", True):  # its default differs between versions of SciPy
        return logarithm
    return logarithm, t.on_values(linalg.logm, a, False)[1]


@composed(linalg.fractional_matrix_power, sample=(MATRIX, 0.3))
def _fractional_matrix_power(a: Array, exponent: float) -> object:
    if not t.holds_steps(exponent) and exponent == int(exponent):
        return np.linalg.matrix_power(as_array(a), int(exponent))
    a = _invertible(a, "fractional_matrix_power")
    if t.holds_steps(exponent):
        return _expm(exponent * _stepped_logarithm(a))
    return _stepped_power(a, exponent=exponent)


@composed(linalg.signm, sample=(MATRIX - np.eye(3),))
def _signm(a: Array, **options: object) -> object:
    a = _invertible(a, "signm")
    root = as_array(_sqrtm(a @ a))
    if t.is_complex(root):  # older SciPy makes it so for any complex pair, and in long doubles
        is_real = not t.is_complex(a) and largest(root.imag) <= 1e-10 * largest(root)
        root = np.real(root).astype(float) if is_real else root.astype(complex)
    sign = np.linalg.solve(root, a)
    # Even if asked, SciPy adds its estimate of the error only after an iteration.
    is_asked = not options.get("disp", True)
    has_estimate = is_asked and isinstance(t.on_values(linalg.signm, a, False), tuple)
    return (sign, None) if has_estimate else sign


@composed(linalg.expm_frechet, sample=(MATRIX, OTHER_MATRIX))
def _expm_frechet(
    a: Array,
    e: Array,
    method: str | None = None,
    compute_expm: bool = True,
    check_finite: bool = True,
) -> object:
    a, e = np.broadcast_arrays(as_array(a), as_array(e))
    n, scale = a.shape[-1], 2.0 ** np.frexp(np.abs(t.plain(e)).max(initial=0))[1]
    whole = _expm(np.block([[a, e / scale], [np.zeros(a.shape), a]]))
    frechet = whole[..., :n, n:] * scale
    return (whole[..., :n, :n], frechet) if compute_expm else frechet
