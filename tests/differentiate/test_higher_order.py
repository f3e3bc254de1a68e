"""Derivatives of higher order, from nested units."""

import cmath

import mpmath as mp
import pytest
from reference import FUNCTIONS, relative_error

from bicomplex_step import derivative, derivatives, qmath

POINT = complex(cmath.pi / 4, cmath.pi / 3)


def g(z, m=qmath):
    return m.exp(z) / (m.cos(z) ** 3 + m.sin(z) ** 3)


def errors(found, f, z):
    with mp.workdps(60):
        expected = list(mp.diffs(f, mp.mpmathify(z), len(found) - 1))
    return [relative_error(a, b) for a, b in zip(found, expected, strict=True)]


def test_the_papers_function_up_to_order_ten():
    assert max(errors(derivatives(g, POINT, 10), lambda z: g(z, mp), POINT)) < 1e-12


@pytest.mark.parametrize("n", range(7))
def test_derivative_of_one_order(n):
    with mp.workdps(60):
        assert (
            relative_error(derivative(g, POINT, n), mp.diff(lambda z: g(z, mp), POINT, n)) < 1e-12
        )


@pytest.mark.parametrize("z", [0.3 + 0.4j, -1.7 - 0.2j, 1e-9 + 2e-9j, 6 + 5j])
@pytest.mark.parametrize("name", FUNCTIONS)
def test_no_rule_cancels_when_differentiated_again(name, z):
    assert max(errors(derivatives(getattr(qmath, name), z, 4), getattr(mp, name), z)) < 1e-14


@pytest.mark.parametrize(
    "f",
    [lambda z: z**z, lambda z: 2**z, lambda z: z**-2.5, lambda z: z ** (1 + 1j), lambda z: z**7],
)
@pytest.mark.parametrize("z", [1.3, -0.4 + 0.8j])
def test_powers(f, z):
    assert max(errors(derivatives(f, z, 4), f, z)) < 1e-14


def test_a_polynomial_at_zero_and_in_real_numbers():
    found = derivatives(lambda x: x**3 + 2 * x**0, 0.0, 4)
    assert found == [2, 0, 0, 6, 0]
    assert {type(x) for x in found} == {float}


def test_shapes_and_arguments():
    assert derivatives(lambda x, k: (k * x * x, [1]), 2.0, 2, args=(3,)) == [
        (12, [1]),
        (12, [0]),
        (6, [0]),
    ]


def test_a_finite_step_is_the_multicomplex_step():
    h = 0.1
    expected = cmath.exp(POINT) * (cmath.sin(h) / h) ** 3
    assert derivative(qmath.exp, POINT, 3, h=h) == pytest.approx(expected, rel=1e-15, abs=0)


@pytest.mark.parametrize("n", [1001, -1, 2.5, 10**9])
@pytest.mark.parametrize("call", [derivative, derivatives])
def test_an_order_past_the_limit_is_refused_before_f_runs(call, n):
    with pytest.raises(ValueError, match="from 0 to 1000"):
        call(pytest.fail, 1.0, n)
