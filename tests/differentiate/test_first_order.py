"""``derivative`` and ``value_and_derivative`` at first order."""

import cmath
import math

import mpmath as mp
import numpy as np
import pytest
from reference import bits, relative_error

from bicomplex_step import (
    NotDifferentiableError,
    NotHolomorphicError,
    QStep,
    StepLostError,
    derivative,
    qmath,
    value_and_derivative,
)

Z = complex(math.pi / 4, math.pi / 3)
both = pytest.mark.parametrize("differentiate", [derivative, value_and_derivative])


def g(z, lib=qmath):
    return lib.exp(z) / (lib.cos(z) ** 3 + lib.sin(z) ** 3)


def cube(z):
    return z * z * z


def test_the_example_of_the_paper():
    with mp.workdps(40):
        expected = mp.diff(lambda z: g(z, mp), mp.mpc(Z))
    value, slope = value_and_derivative(g, Z)
    assert bits(value) == bits(g(Z, cmath))
    assert bits(slope) == bits(derivative(g, Z))
    assert relative_error(slope, expected) <= 1e-15
    assert relative_error(g(QStep(Z, 1e-20)).z2 / 1e-20, expected) <= 1e-15


@pytest.mark.parametrize("z", [2, 2.0, np.int32(2), np.float32(2), np.float64(2)], ids=repr)
def test_a_real_point_gives_plain_floats(z):
    assert bits(value_and_derivative(cube, z)) == bits((8.0, 12.0))
    assert bits(derivative(cube, z)) == bits(12.0)


@pytest.mark.parametrize("z", [1 + 2j, np.complex64(1 + 2j), np.complex128(1 + 2j)], ids=repr)
def test_a_complex_point_gives_plain_complex_numbers(z):
    assert bits(value_and_derivative(cube, z)) == bits((-11 - 2j, -9 + 12j))
    assert bits(derivative(cube, z)) == bits(-9 + 12j)


@pytest.mark.parametrize("constant", [5, 2.5, 1j, np.float64(2.5)], ids=repr)
@pytest.mark.parametrize("z", [1.0, 1j])
def test_a_constant_has_derivative_zero(constant, z):
    value, slope = value_and_derivative(lambda _: constant, z)
    assert (value, slope) == (constant, 0)
    assert type(slope) in (float, complex)


@both
@pytest.mark.parametrize("z", [0.5, Z])
def test_one_evaluation_is_enough(differentiate, z):
    calls = []
    differentiate(lambda w: calls.append(w) or g(w), z)
    assert len(calls) == 1


def test_a_real_point_differentiates_along_the_real_axis():
    assert derivative(lambda x: abs(x + 4j), 3.0) == pytest.approx(0.6, rel=1e-15, abs=0)
    assert derivative(lambda x: ((1 + 2j) * x).conjugate(), 3.0) == 1 - 2j
    assert derivative(lambda x: ((1 + 2j) * x).imag, 3.0) == 2


def test_the_result_is_that_of_the_branch_taken():
    assert [derivative(lambda x: x * x if x > 0 else -x, x) for x in (-3.0, 3.0)] == [-1, 6]


@pytest.mark.parametrize("x", [2.0**-900, 2.0**-113, 2.0**500])
def test_the_step_neither_truncates_nor_underflows_at_any_scale(x):
    assert derivative(qmath.log, x) == 1 / x
    assert derivative(lambda z: x * z, 1.0) == x


def test_args_follow_the_point():
    def f(z, a, label):
        assert label == "untouched"
        return a * z * z

    assert derivative(f, 3.0, args=(2, "untouched")) == 12
    assert value_and_derivative(f, 3.0, args=(2, "untouched")) == (18, 12)


@pytest.mark.parametrize("h", [1, 0.5, 2.0**-10, np.float32(0.25), 1e-200, 5e-324], ids=repr)
def test_a_large_step_gives_the_bicomplex_result(h):
    # (z + hq)³ = z³ - 3zh² + (3z² - h²)hq
    square = float(h) ** 2
    assert value_and_derivative(cube, 2.0, h=h) == (8 - 6 * square, 12 - square)
    assert derivative(cube, 2.0, 1, h=h) == 12 - square


@both
@pytest.mark.parametrize("z", ["1", b"1", None, object()], ids=type)
def test_a_bad_point_is_named(differentiate, z):
    with pytest.raises(TypeError, match=r"\bz\b"):
        differentiate(cube, z)


@both
@pytest.mark.parametrize("h", [0, -0.0, -1e-8, math.inf, -math.inf, math.nan])
def test_a_step_out_of_range_is_named(differentiate, h):
    with pytest.raises(ValueError, match=r"\bh\b"):
        differentiate(cube, 1.0, h=h)


@both
@pytest.mark.parametrize("h", ["1e-8", None, 1e-8j])
def test_a_step_of_the_wrong_type_is_named(differentiate, h):
    with pytest.raises(TypeError, match=r"\bh\b"):
        differentiate(cube, 1.0, h=h)


@both
@pytest.mark.parametrize("f", [None, 2.0, lambda z: None, lambda z: "1", lambda z: object()])
def test_a_bad_function_or_result_is_named(differentiate, f):
    with pytest.raises(TypeError, match=r"\bf\b"):
        differentiate(f, 1.0)


@both
@pytest.mark.parametrize("args", [2.0, None])
def test_bad_args_are_named(differentiate, args):
    with pytest.raises(TypeError, match=r"\bargs\b"):
        differentiate(lambda z, *rest: z, 1.0, args=args)


@pytest.mark.parametrize(("n", "error"), [(-1, ValueError), (1.5, ValueError), ("1", TypeError)])
def test_a_bad_order_is_named(n, error):
    with pytest.raises(error, match=r"\bn\b"):
        derivative(cube, 1.0, n)


@both
@pytest.mark.parametrize("f", [cmath.exp, math.exp, complex, float])
def test_a_lost_step_is_loud(differentiate, f):
    with pytest.raises(StepLostError, match="qmath"):
        differentiate(f, 1.0)


@both
@pytest.mark.parametrize(
    ("f", "z"),
    [
        (qmath.sqrt, 0.0),
        (qmath.asin, 1.0),
        (qmath.acos, -1 + 0j),
        (qmath.acosh, 1.0),
        (qmath.asinh, 1j),
        (lambda z: z**0.5, 0.0),
        (qmath.log, 5e-324),
        (lambda z: 1 / z, 1e-200),
    ],
)
def test_a_finite_value_without_a_finite_derivative_is_loud(differentiate, f, z):
    assert cmath.isfinite(f(z))
    with pytest.raises(NotDifferentiableError):
        differentiate(f, z)


@pytest.mark.parametrize(
    ("f", "z", "error"),
    [
        (lambda z: 1 / z, 0.0, ZeroDivisionError),
        (lambda z: z**-1, 0j, ZeroDivisionError),
        (qmath.log, 0.0, ValueError),
        (qmath.exp, 1000.0, OverflowError),
        (lambda z: {}[z], 1.0, KeyError),
    ],
)
def test_the_exceptions_of_the_function_pass_through(f, z, error):
    with pytest.raises(error) as caught:
        derivative(f, z)
    assert caught.type is error


def test_a_guard_at_a_jump_is_loud():
    with pytest.raises(ZeroDivisionError):
        derivative(lambda z: 0.0 if z == 0 else qmath.sin(z) / z, 0.0)


def test_errors_can_be_caught_as_builtin_ones():
    assert issubclass(StepLostError, TypeError)
    assert issubclass(NotDifferentiableError, ValueError)
    assert issubclass(NotHolomorphicError, ValueError)


@pytest.mark.parametrize("n", [np.int64(3), np.uint8(3), np.float64(3), 3])
def test_a_numpy_divisor_rounds_as_in_plain_code(n):
    assert value_and_derivative(lambda z: z / n, -2.5j)[0] == -2.5j / n


@pytest.mark.parametrize("kind", [np.matrix, np.ma.MaskedArray])
def test_an_array_with_arithmetic_of_its_own_is_refused(kind):
    with pytest.raises(TypeError, match=f"z is a {kind.__name__}"):
        derivative(cube, np.ones((2, 2)).view(kind))
