"""``jacobian`` and ``hessian``."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from bicomplex_step import (
    NotDifferentiableError,
    NotHolomorphicError,
    StepLostError,
    derivative,
    hessian,
    jacobian,
)

SHAPES = [(), (1,), (3,), (2, 2), (0,)]


@pytest.mark.parametrize(("z_unit", "f_unit"), [(1, 1), (1, 1j), (1j, 1)])
@pytest.mark.parametrize("outputs", SHAPES)
@pytest.mark.parametrize("inputs", SHAPES)
def test_shapes_and_types(inputs, outputs, z_unit, f_unit):
    random = np.random.default_rng(0)
    z, a = random.random(inputs) * z_unit, random.random(outputs + inputs) * f_unit
    a = np.asarray(a).reshape(int(np.prod(outputs)), np.size(z))

    def f(z):
        return np.exp(a @ np.ravel(z)).reshape(outputs)

    first = f(z).reshape(-1, 1) * a
    second = first[:, :, None] * a[:, None, :]
    assert_allclose(jacobian(f, z), first.reshape(outputs + inputs), 1e-15, strict=True)
    assert_allclose(hessian(f, z), second.reshape(outputs + 2 * inputs), 1e-15, strict=True)


def test_structured_results():
    assert_array_equal(
        jacobian(lambda p: (p[0] * p[1], 2, 1j * p[1]), [2, 3]), [[3, 2], [0, 0], [0, 1j]]
    )
    found = jacobian(lambda p, k: {"sum": k * p.sum(), "each": p * p}, [2, 3], args=(5,))
    assert_array_equal(found["sum"], [5, 5])
    assert_array_equal(found["each"], [[4, 0], [0, 6]])
    assert_array_equal(hessian(lambda p: np.array([p[0] * p[1]]), [2, 3]), [[[0, 1], [1, 0]]])


def test_f_may_write_to_its_argument():
    def f(p):
        p[0] *= p[1]
        return p

    point = np.array([2.0, 3.0])
    assert_array_equal(jacobian(f, point), [[3, 2], [0, 1]])
    assert_array_equal(hessian(f, point)[0], [[0, 1], [1, 0]])
    assert_array_equal(point, [2, 3])


def test_nesting():
    def f(p):
        return p[0] ** 2 * np.sin(p[1])

    point = np.array([2.0, 3.0])
    assert_allclose(jacobian(lambda p: jacobian(f, p), point), hessian(f, point), rtol=1e-15)
    assert_array_equal(derivative(lambda t: jacobian(lambda p: t * p @ p, point), 1.0), 2 * point)


@pytest.mark.parametrize("method", [jacobian, hessian])
def test_errors(method):
    with pytest.raises(NotHolomorphicError):
        method(lambda p: p[0] * p[1].conjugate(), [1j, 2])
    with pytest.raises(NotDifferentiableError):
        method(np.linalg.norm, [0.0, 0.0])
    with pytest.raises(StepLostError):
        method(lambda p: np.linalg.det(np.array([[p[0], 1], [1, p[1]]])), [1.0, 2.0])


def test_only_the_second_derivative_fails_cauchy_riemann():
    with pytest.raises(NotHolomorphicError):
        hessian(lambda p: p[0] * p[1].conjugate(), [0j, 0j])


def test_a_holomorphic_function_written_in_parts():
    def f(p):
        return (p[0].real + 1j * p[0].imag) * p[1]

    assert_array_equal(jacobian(f, [1j, 2]), [2, 1j])
    assert_array_equal(hessian(f, [1j, 2]), [[0, 1], [1, 0]])


def test_a_root_of_a_product_that_stays_zero():
    def f(p):
        return p[0] * np.sqrt(p[1] * np.array([0.0, 1.0]))

    assert_array_equal(jacobian(f, [3, 4]), [[0, 0], [2, 0.75]])
    assert_array_equal(hessian(f, [3, 4]), [[[0, 0], [0, 0]], [[0, 0.25], [0.25, -3 / 32]]])
