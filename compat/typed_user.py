"""What a user's own type checker sees. The lint environment runs mypy on this file."""

from typing import assert_type

from bicomplex_step import QStep, derivative, qmath, value_and_derivative, wrap


def holomorphic(z: complex) -> complex:
    return qmath.exp(z) * qmath.log(z, 2)


def real(x: float) -> float:
    return abs(qmath.rect(x, qmath.pi))


assert_type(qmath.sqrt(2), complex)
assert_type(qmath.sqrt(QStep(2, 1e-200)), QStep)
assert_type(qmath.polar(1j), tuple[float, float])
assert_type(qmath.isclose(1, 1j), bool)
assert_type(2 * QStep(1j) ** 2, QStep)
assert_type(derivative(holomorphic, 1j), complex)
assert_type(derivative(real, 1.0, 2), float)
assert_type(value_and_derivative(holomorphic, 1j), tuple[complex, complex])
assert_type(wrap(real)(1.0), float)
