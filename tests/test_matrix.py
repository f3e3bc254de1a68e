"""The 2×2 and 4×4 representations."""

import doctest
import math
from fractions import Fraction
from math import pi

import mpmath
import numpy as np
import pytest
from scipy import linalg

import bicomplex_step
from bicomplex_step import QStep, StepLostError, matrix, qmath
from bicomplex_step.matrix import derivative, from_matrix, to_matrix

Z = 0.7 + 0.4j
Q = QStep(0, 1)
AXES = [(pi / 2, 0), (pi / 2, pi / 2), (0, 0)]
FORMS = [{"size": 2, "direction": (pi / 2, phi)} for phi in (0, 1, pi / 2, 4)] + [
    {"size": 4, "direction": direction} for direction in [*AXES, (1, 2), (pi, 5)]
]
each_form = pytest.mark.parametrize("form", FORMS, ids=str)


def close(expected):
    return pytest.approx(complex(expected), rel=1e-15, abs=0)


def test_the_examples_in_the_docstrings():
    outcome = doctest.testmod(matrix)
    assert outcome.attempted
    assert not outcome.failed


@pytest.mark.filterwarnings("ignore:off theta")
@pytest.mark.parametrize("size", [2, 4])
def test_the_axes_are_exactly_the_quaternion_units(size):
    i, j, k = (to_matrix(Q, size=size, direction=axis) for axis in AXES)
    for product in (i @ i, j @ j, k @ k, i @ j @ k):
        assert np.array_equal(product, -np.eye(size))


def test_the_default_is_j():
    assert to_matrix(Q).tolist() == [[0, -1], [1, 0]]
    assert to_matrix(Q, size=4)[:2].tolist() == [[0, 0, -1, 0], [0, 0, 0, 1]]


def test_the_direction_is_in_spherical_coordinates():
    i, j, k = (to_matrix(Q, size=4, direction=axis) for axis in AXES)
    expected = math.sin(1) * (math.cos(2) * i + math.sin(2) * j) + math.cos(1) * k
    np.testing.assert_allclose(to_matrix(Q, size=4, direction=(1, 2)), expected, rtol=1e-15)


@pytest.mark.parametrize("theta", [pi / 2, -pi / 2, 3 * pi / 2])
def test_a_right_angle_leaves_nothing_on_the_diagonal(theta):
    assert not to_matrix(Q, direction=(theta, 1)).diagonal().any()


@each_form
@pytest.mark.parametrize("step", [0, 2 - 1j, 1e-20j, 1e-200])
def test_round_trip(form, step):
    w = from_matrix(to_matrix(QStep(Z, step), **form), direction=form["direction"])
    assert w.z1 == Z
    assert w.z2 == close(step)


@each_form
def test_matrices_multiply_as_bicomplex_numbers(form):
    a, b, c, d = 1 + 2j, 3 - 1j, -2 + 1j, 4j
    product = to_matrix(QStep(a, b), **form) @ to_matrix(QStep(c, d), **form)
    w = from_matrix(product, direction=form["direction"])
    assert (w.z1, w.z2) == (close(a * c - b * d), close(a * d + b * c))


@pytest.mark.parametrize("w", [2, 2.0, 2j, Fraction(1, 2), np.float32(2), np.complex128(2j)])
def test_a_plain_number_is_a_multiple_of_the_identity(w):
    assert np.array_equal(to_matrix(w), complex(w) * np.eye(2))


@pytest.mark.parametrize("size", [2, 4])
def test_real_stays_real(size):
    assert type(from_matrix(to_matrix(QStep(2.0, 3.0), size=size)).z1) is float
    assert type(derivative(linalg.expm, 1, size=size)) is float


@pytest.mark.parametrize("side", [1, -1])
def test_the_side_of_a_cut_survives(side):
    w = from_matrix(to_matrix(QStep(complex(-1, side * 0.0), 1e-20)))
    assert qmath.log(w).z1.imag == side * pi


def test_the_trace_does_not_overflow():
    assert from_matrix(np.diag([1e308, math.nextafter(1e308, 0)])).z1 == close(1e308)


@each_form
@pytest.mark.parametrize(
    ("f", "exact"),
    [
        (linalg.expm, mpmath.exp),
        (linalg.sinm, mpmath.cos),
        (linalg.inv, lambda z: -1 / z**2),
        (lambda m: m @ m @ m, lambda z: 3 * z**2),
        (lambda m: 3 * np.eye(len(m)), lambda z: 0),
    ],
)
def test_derivative(form, f, exact):
    with mpmath.workdps(40):
        expected = exact(mpmath.mpc(Z))
    assert derivative(f, Z, **form) == close(expected)


def test_a_large_step_has_the_bicomplex_truncation_error():
    assert derivative(lambda m: m @ m @ m, Z, h=0.5) == close(3 * Z**2 - 0.25)


def test_qmath_can_stand_in_for_logm():
    assert derivative(lambda m: to_matrix(qmath.log(from_matrix(m))), Z) == close(1 / Z)


@pytest.mark.parametrize(
    "call",
    [
        lambda **options: to_matrix(Q, **options),
        lambda **options: from_matrix(np.eye(2), **options),
        lambda **options: derivative(linalg.expm, Z, **options),
    ],
)
@pytest.mark.parametrize("theta", [0, 1, pi / 2 + 1e-12, pi])
def test_the_small_form_warns_once_off_the_equator(call, theta):
    with pytest.warns(RuntimeWarning, match="cancels") as caught:
        call(direction=(theta, 0))
    assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.parametrize("size", [2, 4])
@pytest.mark.parametrize("step", [1, 1e-20, 1e-200])
@pytest.mark.parametrize("phi", [0, 1.5])
def test_a_step_along_another_direction_is_not_dropped(size, step, phi):
    with pytest.raises(ValueError, match="direction"):
        from_matrix(to_matrix(QStep(Z, step), size=size, direction=(pi / 2, phi)))


def test_rounding_is_not_taken_for_another_form():
    assert from_matrix([[1, 3e-36], [1e-36, 1 + 2e-16]]).z1 == close(1)


def test_the_step_of_a_running_derivative_is_not_dropped():
    with pytest.raises(StepLostError, match="^w carries"):
        bicomplex_step.derivative(lambda z: from_matrix(to_matrix(z)), Z)
    with pytest.raises(StepLostError, match="^z carries"):
        bicomplex_step.derivative(lambda z: derivative(linalg.expm, z), Z)


@pytest.mark.parametrize(
    ("call", "error", "name"),
    [
        (lambda: to_matrix("1"), TypeError, "w"),
        (lambda: to_matrix([1, 2]), TypeError, "w"),
        (lambda: to_matrix(1, size=3), ValueError, "size"),
        (lambda: to_matrix(1, size="2"), TypeError, "size"),
        (lambda: to_matrix(1, direction=1), TypeError, "direction"),
        (lambda: to_matrix(1, direction=(0, 1, 0)), ValueError, "direction"),
        (lambda: to_matrix(1, direction=(1j, 0)), TypeError, "direction"),
        (lambda: to_matrix(1, direction=(math.nan, 0)), ValueError, "direction"),
        (lambda: from_matrix(np.eye(3)), ValueError, "m"),
        (lambda: from_matrix([[1, 0], [0]]), ValueError, "m"),
        (lambda: from_matrix(None), TypeError, "m"),
        (lambda: from_matrix([[1, 2], [3, 4]]), ValueError, "m"),
        (lambda: from_matrix([[math.inf, 0], [0, 1]]), ValueError, "m"),
        (lambda: derivative(1, Z), TypeError, "f"),
        (lambda: derivative(linalg.expm, Q), TypeError, "z"),
        (lambda: derivative(linalg.expm, Z, h=0), ValueError, "h"),
        (lambda: derivative(linalg.expm, Z, h=1j), TypeError, "h"),
        (lambda: derivative(np.trace, Z), ValueError, "the result of f"),
        (lambda: derivative(lambda m: np.eye(4), Z), ValueError, "the result of f"),
        (lambda: derivative(np.exp, Z), ValueError, "the result of f"),
        (lambda: derivative(lambda m: m + 1, Z), ValueError, "the result of f"),
    ],
)
def test_an_error_names_the_argument(call, error, name):
    with pytest.raises(error, match=f"^{name} (must|is not)"):
        call()
