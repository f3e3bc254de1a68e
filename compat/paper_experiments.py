"""The experiments of Roelfs, Dudal and Huybrechs, "Quaternionic Step Derivative" (2021).

``test_paper`` checks them and ``draw_figures`` plots them. Errors are relative to mpmath.
"""

import cmath
import functools
import math
import warnings
from math import pi

import mpmath
import numpy as np
import sympy
from clifford.g3 import e13, e123
from scipy import linalg

from bicomplex_step import QStep, derivative, matrix, multicomplex, qmath

POINT = complex(pi / 4, pi / 3)
SMALL_STEP = 1e-20
ALONG_K = (0.0, 0.0)


def g(z, m=qmath):
    """Lyness and Moler's trial function, with the elementary functions of the module ``m``."""
    return m.exp(z) / (m.cos(z) ** 3 + m.sin(z) ** 3)


def g_of_matrix(m):
    cos, sin = linalg.cosm(m), linalg.sinm(m)
    return linalg.expm(m) @ linalg.inv(cos @ cos @ cos + sin @ sin @ sin)


def exact_g(z):
    return g(z, mpmath)


def error(slope, exact_function=exact_g):
    """Return the relative error of ``slope`` as the derivative at ``POINT``."""
    with mpmath.workdps(50):
        return float(abs(slope / mpmath.diff(exact_function, mpmath.mpc(POINT)) - 1))


# Geometric algebra: i is e123 and the step is along j = e13.


def to_multivector(z1, z2):
    return (z1.real + z1.imag * e123) + (z2.real + z2.imag * e123) * e13


def from_multivector(w):
    def complex_part(x):
        return complex(x[()], x[(1, 2, 3)])

    return complex_part(w), complex_part(w * -e13)


def multivector_exp(w):
    z1, z2 = from_multivector(w)
    return to_multivector(cmath.exp(z1) * cmath.cos(z2), cmath.exp(z1) * cmath.sin(z2))


def by_clifford(h, exp=multivector_exp, inverse=lambda w: w.hitzer_inverse()):
    """The defaults avoid clifford's own ``exp`` and ``inv``, which both spoil a tiny step."""
    w = to_multivector(POINT, h)
    forward, backward = exp(w * e123), exp(w * -e123)
    cos, sin = (forward + backward) * 0.5, (forward - backward) * (-0.5 * e123)
    return from_multivector(exp(w) * inverse(cos * cos * cos + sin * sin * sin))[1] / h


# SymPy's quaternions, with complex coefficients of 53 bits.


def rounded(w):
    """Multiply out the coefficients, which SymPy would otherwise keep as exact expressions."""
    return sympy.Quaternion(*(complex(part) for part in w.args), real_field=False)


def by_sympy(h):
    def exp(w):
        return rounded(w.exp())

    def inverse(w):
        return rounded(w.inverse())

    def times(*factors):
        return functools.reduce(lambda a, b: rounded(a * b), factors)

    def scalar(z):
        return sympy.Quaternion(z, 0, 0, 0, real_field=False)

    w = sympy.Quaternion(POINT, 0, h, 0, real_field=False)
    forward, backward = exp(times(w, scalar(1j))), exp(times(w, scalar(-1j)))
    cos, sin = times(forward + backward, scalar(0.5)), times(forward - backward, scalar(-0.5j))
    return complex(times(exp(w), inverse(times(cos, cos, cos) + times(sin, sin, sin))).c) / h


def by_matrix(h, **form):
    with warnings.catch_warnings():
        # The cancellation that this warns of is what the experiment measures.
        warnings.filterwarnings("ignore", "off theta", RuntimeWarning)
        return matrix.derivative(g_of_matrix, POINT, h=h, **form)


def central_difference(h):
    """Take the points at a distance ``h``, real or imaginary, on either side."""
    return (g(POINT + h, cmath) - g(POINT - h, cmath)) / (2 * h)


CONVERGENT = {
    "QStep": lambda h: derivative(g, POINT, h=h),
    "multicomplex": lambda h: multicomplex.derivative(g, POINT, h=h),
    "clifford": by_clifford,
    "SymPy quaternions": by_sympy,
    "SciPy 2×2, J": by_matrix,
    "SciPy 4×4, K": functools.partial(by_matrix, size=4, direction=ALONG_K),
}
DIVERGENT = {
    "SciPy 2×2, K": functools.partial(by_matrix, direction=ALONG_K),
    "central difference": central_difference,
}
METHODS = CONVERGENT | DIVERGENT


def clifford_pitfalls():
    """Return the errors with clifford's own ``exp``, and with its own ``inv``."""
    with_exp = by_clifford(SMALL_STEP, exp=lambda w: w.exp())
    with_inv = by_clifford(SMALL_STEP, inverse=lambda w: w.inv())
    return error(with_exp), error(with_inv)


def matrix_function_error(name, h):
    """Return the error of SciPy's matrix function for ``name``, such as ``expm`` for "exp"."""
    slope = matrix.derivative(getattr(linalg, name + "m"), POINT, h=h)
    return error(slope, getattr(mpmath, name))


def closed_form_error(name, h):
    return error(getattr(qmath, name)(QStep(POINT, h)).z2 / h, getattr(mpmath, name))


def direction_scan(size, rows=19, columns=36):
    """Return thetas, phis and the error at each pair. The middle row has theta = pi/2."""
    thetas = pi * (np.arange(rows) / (rows - 1))
    phis = 2 * pi * (np.arange(columns) / columns)
    errors = [
        [error(by_matrix(SMALL_STEP, size=size, direction=(theta, phi))) for phi in phis]
        for theta in thetas
    ]
    return thetas, phis, np.array(errors)


def exact_imaginary_difference(h):
    """Return the right side of the lemma: the central difference with step ``i*h``."""
    with mpmath.workdps(50):
        z, step = mpmath.mpc(POINT), mpmath.mpc(0, h)
        return complex((exact_g(z + step) - exact_g(z - step)) / (2 * step))


def logarithm_error(z, **step):
    with mpmath.workdps(50):
        return float(abs(derivative(qmath.log, z, **step) * mpmath.mpc(z) - 1))


def logarithm_scan(half=20, **step):
    """Return an axis up to 1e-15 and the errors on its square, with the cut as the middle row."""
    axis = 1e-15 * np.arange(-half, half + 1) / half
    errors = [
        [logarithm_error(complex(a, b), **step) if a or b else math.nan for a in axis] for b in axis
    ]
    return axis, np.array(errors)
