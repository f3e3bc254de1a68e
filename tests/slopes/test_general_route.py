"""Each short cut gives what the general route does, and a kind needs only two methods."""

from contextlib import nullcontext

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from random_programs import random_programs
from short_cuts import SHORT_CUTS, with_general_kind, with_lists

from bicomplex_step import NotDifferentiableError, hessian, jacobian, value_and_derivative, wrap

POINT = np.array([0.6, -0.4, 1.3])
M = np.cos(np.arange(9.0).reshape(3, 3) ** 2)


@pytest.mark.parametrize("name", SHORT_CUTS)
def test_a_short_cut_gives_what_the_general_route_does(name):
    quick, general, context = SHORT_CUTS[name]
    found = quick()
    with context():
        expected = general()
    if isinstance(found, (tuple, list)):
        assert_array_equal(found[0], expected[0])  # a value has the same bits
    for a, b in zip(found, expected, strict=True):
        assert_allclose(a, b, rtol=1e-12, atol=1e-14 * np.max(np.abs(b)))


def counted(f):
    def call(p):
        call.count += 1
        return f(p)

    call.count = 0
    return call


def views(p):
    a = np.outer(p, p)
    column = a[:, 1]
    column[1:] = np.sin(p[:2])
    a.T[2] *= p[0]
    a[a > 0.5] = p[1]
    return a + column + np.split(a, 3)[1]


PROGRAMS = [
    lambda p: [p[0] * p[1] / p[2] - 2, np.exp(p[1]) ** 2.5 % 0.3, abs(p[1] + 1j * p[0]), 2.0],
    lambda p: np.maximum(p, 0) ** 1.5 + np.where(p > 0, p[0], p**2).sum() + np.hypot(p, p[2]),
    lambda p: (
        np.linalg.solve(M * p + 4 * np.eye(3), p) @ np.linalg.eigh(M + M.T + p * p[:, None])[1]
    ),
    lambda p: np.fft.fft(np.array([[p[0], 1.0], [p[1] * p[2], p[2]]])).imag,
    views,
]


@pytest.mark.parametrize("f", PROGRAMS)
def test_a_kind_with_only_its_defaults_gives_the_same_derivatives(f):
    expected = jacobian(wrap(f), POINT), hessian(wrap(f), POINT)
    with with_lists():
        assert_allclose(jacobian(once := counted(wrap(f)), POINT), expected[0], atol=1e-14)
        assert_allclose(hessian(wrap(f), POINT), expected[1], atol=1e-13)
    assert once.count == 1


def test_such_a_kind_has_the_checks():
    with with_lists(), pytest.raises(NotDifferentiableError, match="decided the slope"):
        jacobian(lambda p: np.round(p, 12), POINT)


def test_random_programs_of_views_and_writes_agree_in_every_kind():
    for source, f in random_programs(seed=0, count=20):
        expected = f(0.7 + 1e-100j).imag * 1e100
        close = {"rtol": 1e-11, "atol": 1e-11, "err_msg": source}
        with with_general_kind():
            assert_allclose(value_and_derivative(f, 0.7, h=2e-200)[1], expected, **close)
        calls = set()
        for context in (nullcontext, with_lists):
            with context():
                found = jacobian(g := counted(lambda p, f=f: f(p[0] + 2 * p[1])), [0.7, 0.0])
            assert_allclose(found, np.stack([expected, 2 * expected], -1), **close)
            calls.add(g.count)
        assert len(calls) == 1  # neither kind gave up where the other did not


@pytest.mark.parametrize("power", [1.5, 2.5])
def test_a_zero_under_a_power_leaves_a_jacobian_in_one_call(power):
    point, f = np.linspace(0, 1, 200), counted(lambda p: np.sum(p**power))
    assert_allclose(jacobian(f, point), power * point ** (power - 1), rtol=1e-14)
    assert f.count == 1
