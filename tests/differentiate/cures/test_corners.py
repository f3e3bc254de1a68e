"""Random programs with true and apparent corners. The former must never get a number."""

from contextlib import suppress

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize

from bicomplex_step import (
    NotDifferentiableError,
    derivative,
    hessian,
    jacobian,
    taylor,
    value_and_derivative,
    wirtinger,
    wirtinger_jacobian,
)

SEEDS = 10


def length(a, b):
    return np.sqrt(a * a + b * b)


def log_sum(a, b):
    top = np.max(np.stack([a, b]))
    return top + np.log(np.exp(a - top) + np.exp(b - top))


# Each is a function of two linear forms that vanish at the point, with its slopes by them.
APPARENT = [
    (lambda a, b: np.maximum(a, 0) + np.log1p(np.exp(-abs(a))), (0.5, 0)),
    (lambda a, b: np.maximum(a, b) + np.minimum(a, b), (1, 1)),
    (lambda a, b: np.maximum(a, 0) ** 2 + b, (0, 1)),
    (lambda a, b: a * abs(b) - a, (-1, 0)),
    (lambda a, b: abs(a) ** 1.5 + a, (1, 0)),
    (lambda a, b: a * length(a, b) + b, (0, 1)),
    (lambda a, b: np.cos(length(a, b)) + a, (1, 0)),
    (lambda a, b: np.where(a > 0, 2 * a, 0) - abs(a), (1, 0)),
    (lambda a, b: np.sum(np.sort(np.stack([a, b, -a]))), (0, 1)),
    (lambda a, b: np.clip(a, 0, 1) + np.clip(a, -1, 0), (1, 0)),
    (log_sum, (0.5, 0.5)),
]
TRUE = [
    lambda a, b: abs(a),
    lambda a, b: np.maximum(a, b),
    lambda a, b: np.minimum(a, 0) * np.exp(b),
    lambda a, b: length(a, b),
    lambda a, b: np.sqrt(abs(a)),
    lambda a, b: np.sqrt(a * a),
    lambda a, b: np.interp(a, [-1, 0, 1], [0.0, 1.0, 1.5]),
    lambda a, b: np.sort(np.stack([a, b, 0 * a + 1]))[0],
]
ONLY_WITH_SEVERAL = [
    lambda a, b: np.median(np.stack([a, b, -a - b])),
    lambda a, b: np.maximum(0, np.minimum(a, b)),
    lambda a, b: np.maximum(0, np.minimum(a - b, 1.02 * b - a)),
    lambda a, b: np.maximum(0, a - 5 * abs(b)),
    lambda a, b: np.cbrt(a**3 + b**3),
]


class Program:
    """A smooth term and some apparent corners, on inputs of unrelated scales."""

    def __init__(self, seed, count):
        random = self.random = np.random.default_rng([seed, count])
        self.scales = 10.0 ** random.integers(-9, 16, count)
        if random.random() < 0.5:
            self.scales[:] = self.scales[0]
        self.point = self.scales * random.choice([0, 0, 1, -3, 0.7], count)
        self.unit = 10.0 ** random.integers(-9, 16)
        self.smooth = random.uniform(-2, 2, count) * random.integers(2)
        self.terms, self.gradient = [], self.smooth.copy()
        for index in random.choice(len(APPARENT), random.integers(1, 4)):
            term, slopes = APPARENT[index]
            self.gradient += slopes @ self.add(term, 1.0)
        self.gradient *= self.unit / self.scales

    def add(self, term, weight):
        forms = self.random.uniform(-2, 2, (2, len(self.point)))
        self.terms.append((term, weight, forms))
        return forms

    def __call__(self, x):
        u = (x - self.point) / self.scales
        found = sum(w * term(forms[0] @ u, forms[1] @ u) for term, w, forms in self.terms)
        return self.unit * (found + np.sum(np.sin(self.smooth * u)))

    def slopes(self, **options):
        if len(self.point) > 1:
            return jacobian(self, self.point, **options)
        return derivative(lambda x: self(x * np.ones(1)), self.point[0], **options)


@pytest.mark.parametrize("count", [1, 2, 3, 7])
@pytest.mark.parametrize("seed", range(SEEDS))
def test_apparent_corners_are_cured(seed, count):
    program = Program(seed, count)
    for corners in ("raise", "one-sided"):
        error = (program.slopes(corners=corners) - program.gradient) * program.scales
        assert np.max(np.abs(error)) < 1e-9 * program.unit


@pytest.mark.parametrize("count", [1, 2, 3, 7])
@pytest.mark.parametrize("seed", range(SEEDS))
def test_a_true_corner_among_them_is_refused(seed, count):
    program = Program(seed, count)
    kinds = TRUE + ONLY_WITH_SEVERAL * (count > 1)
    program.add(kinds[(seed + count) % len(kinds)], 10.0 ** program.random.integers(-3, 2))
    with pytest.raises(NotDifferentiableError) as raised:
        program.slopes()
    assert raised.value.cause == "singular point"


@pytest.mark.parametrize("centre", [0.0, 1e-9, 1.0, 1e9, 1e15])
@pytest.mark.parametrize(
    "f",
    [
        abs,
        lambda u: 1e15 + abs(u),
        lambda u: 1e-30 * abs(u),
        lambda u: u * u + abs(u),
        lambda u: np.maximum(0, np.minimum(u, 2 - u)),
        lambda u: np.maximum(1e15 + u, 1e15),
        lambda u: np.where(u > 0, 100 + u, -abs(u)),
        lambda u: u * np.log(abs(u) + 1e-300) + abs(u),
    ],
)
def test_a_corner_that_is_small_beside_its_point_or_value(f, centre):
    with pytest.raises(NotDifferentiableError):
        derivative(lambda x: f(x - centre), centre)


@pytest.mark.parametrize(
    ("f", "order"),
    [(abs, 1), (lambda x: x * abs(x), 2), (lambda x: np.maximum(x, 0) ** 3, 3),
     (lambda x: abs(x) ** 2.5, 3), (lambda x: np.sqrt(x * x) ** 3, 3)],
)  # fmt: skip
def test_the_error_names_the_lowest_order_that_does_not_exist(f, order):
    assert derivative(f, 0.0, order - 1) == 0
    for n in (order, order + 1):
        with pytest.raises(NotDifferentiableError, match=f"order {order} "):
            derivative(f, 0.0, n)


@pytest.mark.parametrize(
    "f",
    [
        lambda p: abs(p[0] * p[1]),
        lambda p: np.maximum(p[0], 0) * np.minimum(p[2], 0),
        lambda p: p[0] * length(p[0], p[1]),
        lambda p: np.sqrt(p[0] ** 4 + p[1] ** 4),
    ],
)
def test_a_gradient_but_no_hessian(f):
    assert not jacobian(f, np.zeros(3)).any()
    with pytest.raises(NotDifferentiableError, match="order 2"):
        hessian(f, np.zeros(3))


def test_second_derivatives_at_apparent_corners():
    def potential(x):
        return -1 / np.sqrt(length(x[0], x[1]) ** 2 + (1 + x[2]) ** 2)

    assert_allclose(hessian(potential, [0, 0, 2.0]), np.diag([1, 1, -2]) / 27, atol=1e-16)
    assert_allclose(hessian(lambda p: log_sum(*p), [3.0, 3.0]), [[0.25, -0.25], [-0.25, 0.25]])
    assert_allclose(hessian(lambda p: np.sum(abs(p) ** 2), [0, 1.0]), 2 * np.eye(2))
    softplus = APPARENT[0][0]
    assert_allclose(
        taylor(softplus, 0.0, 4, args=(0,)), [np.log(2), 1 / 2, 1 / 8, 0, -1 / 192], atol=1e-15
    )


def test_a_constant_on_a_singular_point_has_no_slope():
    def response(p):
        return np.sum((np.array([0.0, 1.0]) / p[0]) ** p[1])

    assert_allclose(hessian(response, [1.0, 2.5]), [[8.75, -1], [-1, 0]], atol=1e-15)
    assert_allclose(jacobian(response, [1.0, 0.5]), [-0.5, 0])
    assert_allclose(taylor(lambda x: (0 / x) ** x + x**3, 0.5, 3), [1 / 8, 3 / 4, 3 / 2, 1])


def test_only_the_points_of_a_grid_that_need_it_are_moved():
    x = np.array([-1.0, 0.0, 1e-3, 2.0])
    value, slope = value_and_derivative(lambda x: APPARENT[0][0](x, 0) + np.where(x > 2, x, 0), x)
    assert np.array_equal(value, APPARENT[0][0](x, 0))
    assert_allclose(slope, 1 / (1 + np.exp(-x)), rtol=1e-15)


def test_the_wirtinger_forms():
    assert wirtinger(lambda z: z * abs(z) + z, 0j) == (1, 0)
    by_z, by_conjugate = wirtinger_jacobian(lambda z: np.linalg.norm(z) ** 2 + z[0], [0j, 0j])
    assert_allclose([by_z, by_conjugate], [[1, 0], [0, 0]], atol=1e-16)
    with pytest.raises(NotDifferentiableError):
        wirtinger(abs, 0j)
    assert abs(wirtinger(abs, 0j, corners="one-sided")[0]) == pytest.approx(0.5)


def test_the_last_call_is_at_the_point():
    seen = []
    derivative(lambda x: seen.append(x) or APPARENT[0][0](x - 2, 0), 2.0)
    assert seen[-1] == 2.0


def test_the_error_gives_the_line_and_the_input():
    def loss(x):
        spread = np.log(np.sum(np.exp(x - np.max(x)))) + np.max(x)
        penalty = np.sum(np.abs(x - np.r_[np.ones(199), 0]))
        return spread + penalty

    with pytest.raises(NotDifferentiableError, match=r"by z\[199\] at") as raised:
        jacobian(loss, np.zeros(200))
    assert raised.value.place.line == loss.__code__.co_firstlineno + 2
    assert len(str(raised.value)) < 500


def test_one_side_is_that_of_one_piece():
    assert value_and_derivative(abs, 0.0, corners="one-sided") == (0, 1)
    assert derivative(lambda x: np.sqrt(-x) ** 2 + 0 * x, 0.0, corners="one-sided") == -1
    assert list(derivative(abs, np.array([-1.0, 0, 1]), corners="one-sided")) == [-1, 1, 1]
    found = jacobian(lambda x: np.max(x) + np.min(x), np.ones(50), corners="one-sided")
    assert sorted(found) == [0] * 48 + [1, 1]
    assert np.linalg.norm(
        jacobian(np.linalg.norm, np.zeros(4), corners="one-sided")
    ) == pytest.approx(1)
    assert derivative(lambda x: np.maximum(1e300 + x, 1e300), 0.0, corners="one-sided") in (0, 1)
    with pytest.raises(NotDifferentiableError):
        derivative(np.sqrt, 0.0, corners="one-sided")


def test_an_optimiser_goes_on_from_a_corner():
    target = np.array([2.0, 0.2, -1.0])

    def loss(x):
        return np.sum((x - target) ** 2) + np.sum(np.abs(x))

    found = optimize.minimize(
        loss, np.zeros(3), jac=lambda x: jacobian(loss, x, corners="one-sided"), bounds=[(0, 5)] * 3
    )
    assert_allclose(found.x, [1.5, 0, 0], atol=1e-8)


def test_bad_choices_of_corners():
    for entry_point in (derivative, value_and_derivative, jacobian, wirtinger, wirtinger_jacobian):
        with pytest.raises(ValueError, match="corners must be"):
            entry_point(abs, 1.0, corners="left")
    with pytest.raises(ValueError, match="first derivatives"):
        derivative(abs, 1.0, 2, corners="one-sided")


@pytest.mark.parametrize("scale", [1e-9, 1.0, 1e9])
@pytest.mark.parametrize("centre", [0.0, 1.0])
def test_a_radius_that_vanishes_beside_one(scale, centre):
    def matern(x):
        r = np.sqrt(3 * np.sum((x / scale - centre) ** 2))
        return (1 + r) * np.exp(-r)

    assert_allclose(hessian(matern, [centre * scale] * 2) * scale**2, -3 * np.eye(2), atol=1e-8)


def test_polar_coordinates_on_their_axis():
    def f(v):
        return np.hypot(v[0], v[1]) * np.cos(np.arctan2(v[1], v[0])) * (1 + v[2])

    assert_allclose(jacobian(f, [0, 0, 1.0]), [2, 0, 0], atol=1e-15)


WITH_ORDERS = [
    lambda f, x: derivative(f, x),
    lambda f, x: derivative(f, x, 2),
    lambda f, x: derivative(f, x, 3),
    lambda f, x: jacobian(lambda p: f(p[0] + p[1]), [x, 0]),
    lambda f, x: hessian(lambda p: f(p[0] + p[1]), [x, 0]),
]


@pytest.mark.parametrize("entry_point", WITH_ORDERS)
@pytest.mark.parametrize(
    "term",
    [
        lambda x, dose: np.exp(-x / np.sqrt(x * dose)),
        lambda x, dose: np.exp(x * np.log(dose / x)),
        lambda x, dose: np.exp(x * (np.log(dose) - x)),
        lambda x, dose: np.arctan(x / (dose * x * x)),
        lambda x, dose: np.arccos(1 - dose * x / 9) + np.cbrt(dose * x),
    ],
)
def test_a_zero_dose_adds_nothing(term, entry_point):
    with np.errstate(all="ignore"):
        found = entry_point(lambda x: np.sum(term(x, np.array([0, 2.0]))), 0.7)
    assert_allclose(found, entry_point(lambda x: term(x, 2.0), 0.7), rtol=1e-13)


@pytest.mark.parametrize("entry_point", WITH_ORDERS)
@pytest.mark.parametrize("one", [np.float64(1), np.ones(2), np.ones(50)])
@pytest.mark.parametrize("f", [lambda x: 1 / (1 / x), lambda x: np.exp(np.log(x))])
def test_a_pole_beside_a_zero_dose_is_no_constant(f, one, entry_point):
    def g(x):
        return np.mean(f(x * one) * np.exp(x) + np.exp(-1 / (0 * x * one + 0.0)))

    with np.errstate(all="ignore"), suppress(NotDifferentiableError):
        assert_allclose(entry_point(g, 0.0), entry_point(lambda x: x * np.exp(x), 0.0), rtol=1e-7)
