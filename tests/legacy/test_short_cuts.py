"""Wrapped calls of NumPy on plain numbers and arrays, against plain NumPy and a difference."""

import numpy as np
import pytest

from bicomplex_step import StepLostError, jacobian, value_and_derivative, wrap

TABLE = np.array([[1.0, 2.0], [0.5, -3.0]])


def written_through_asarray(x):
    first = np.zeros(2)
    np.asarray(first, float)[0] = x * x
    np.asarray(first, complex)[1] = x  # a copy
    np.array(first)[1] = x
    return first


def copied_then_written(x):
    first = x * TABLE[0]
    second = np.array(first)
    first[0] = x**3
    third = np.array(first)
    first[1], second[0] = 2.0, x**2
    return np.array([first, second, third, TABLE[1]], dtype=complex)


def written_through_reversed_rows(x):
    matrix = np.ones((2, 3))
    matrix[::-1, ::-1][0][0] = x * x
    return matrix


def promoted_then_written(x):
    row = np.array([x, 2], dtype=complex)
    row[1] = 1j * x**2
    return row


def product_then_written(x):
    twice = TABLE * 2
    twice[0, 1] = x
    return twice


@pytest.mark.parametrize(
    "f",
    [
        lambda x: np.array([[x, 1], (2.5, x * x)]),
        lambda x: np.array([x, 1j], complex),
        lambda x: np.array([[[x], [3]]], dtype=float),
        lambda x: np.array([x, True, np.float32(0.5)]),
        lambda x: np.array([x, 1.0], ndmin=3),
        lambda x: np.asarray([1, 2], dtype=float) * x,
        lambda x: np.radians(x) + np.degrees(x * x),
        lambda x: np.multiply([x, 2.0], TABLE),
        lambda x: np.dot(TABLE * x, np.exp(TABLE[0] * x)),
        lambda x: (np.float64(2) - x) * (np.complex128(1j) / x),
        lambda x: TABLE.sum() * x + np.float64(2).conjugate(),
        written_through_asarray,
        copied_then_written,
        written_through_reversed_rows,
        lambda x: np.real((x + 1j) ** 2) * np.imag(x * x * 1j) + np.conj(1j * x) + np.imag(x),
        promoted_then_written,
        product_then_written,
    ],
)
def test_value_type_and_slope(f):
    difference = (f(0.7 + 1e-6) - f(0.7 - 1e-6)) / 2e-6
    for _ in range(2):  # the second call meets remembered stand-ins
        value, slope = value_and_derivative(wrap(f), 0.7)
        np.testing.assert_array_equal(value, f(0.7), strict=True)
        np.testing.assert_allclose(slope, difference, rtol=1e-7, atol=1e-8)
    found = jacobian(wrap(lambda p: f(p[0])), np.array([0.7, 0.1]))
    np.testing.assert_allclose(found[..., 0], difference, rtol=1e-7, atol=1e-8)


@pytest.mark.parametrize(
    ("f", "error"),
    [
        (lambda x: np.array([[x, 1], [2]]), ValueError),
        (lambda x: np.array([x], float, dtype=float), TypeError),
        (lambda x: np.array([1j * x], dtype=float), TypeError),
        (lambda x: np.radians(1j * x), TypeError),
    ],
)
def test_errors_are_numpys(f, error):
    for run in (f, lambda x: value_and_derivative(wrap(f), x)):
        with pytest.raises(error):
            run(0.7)


def test_a_view_of_an_older_array_takes_no_step():
    def f(x):
        np.transpose(TABLE)[0][1] = x

    with pytest.raises(StepLostError):
        value_and_derivative(wrap(f), 0.7)
