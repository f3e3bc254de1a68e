"""The multivariate normal, and the densities that share its factors."""

import mpmath as mp
import numpy as np
import pytest
from scipy import stats
from scipy.stats import multivariate_normal as normal

from bicomplex_step import NotDifferentiableError, derivative, derivatives, hessian, jacobian, wrap


def differences(f, x, h=1e-3):
    def along(d):
        return (8 * (f(x + d) - f(x - d)) - f(x + 2 * d) + f(x - 2 * d)) / (12 * h)

    return np.stack([along(d) for d in h * np.eye(len(x))], axis=-1)


def matrix(p):
    return np.array([[1 + p[0], p[1]], [p[2], 1]])


def square(p):
    return matrix(p) @ matrix(p).T


POINTS = np.array([[0.3, -0.2], [1.1, np.inf], [-0.5, 0.4]])
DENSITIES = {
    "logpdf": lambda p: normal.logpdf([0.3, p[3]], [p[0], 0.2], matrix(p)),
    "frozen pdf": lambda p: normal([0.1, 0.2], matrix(p)).pdf(POINTS[::2]).sum(),
    "entropy": lambda p: normal(cov=matrix(p)).entropy() + normal.entropy([0, 0], 1 + p[3]),
    "t": lambda p: stats.multivariate_t.logpdf([0.3, 0.5], [p[0], 0], matrix(p), 4 + p[3]),
    "frozen t": lambda p: stats.multivariate_t([p[3], 0], matrix(p), 3).pdf([0.3, 0.5]),
    "matrix normal": lambda p: stats.matrix_normal.logpdf(POINTS[::2], None, matrix(p), np.eye(2)),
}
SMOOTH = DENSITIES | {
    "cdf": lambda p: normal.cdf(POINTS, [p[3], 0.1], matrix(p + 0.2)).sum(),
    "logcdf": lambda p: normal([0, p[3]], matrix(p)).logcdf([0.3, 1], lower_limit=[p[0] - 1, -2]),
    "frozen cdf": lambda p: normal(cov=matrix(p)).cdf([0.3, 1]),
    "reversed": lambda p: normal.cdf([p[3], 1], cov=matrix(p), lower_limit=[1, p[0]]),
    "diagonal": lambda p: normal.cdf([0.3, 1], p[2:], 1 + p[:2]) + normal.cdf(p[2:], [0, 1], 2),
    "precision": lambda p: normal.cdf([0.3, 1], p[3], stats.Covariance.from_precision(square(p))),
    "frozen root": lambda p: normal(p[3], stats.Covariance.from_cholesky(matrix(p))).cdf([0.3, 1]),
    "frozen, plain": lambda p: normal([0, 1]).logcdf(p[:2], lower_limit=p[2:] - 1),
    "several points": lambda p: normal.logcdf(p, cov=2 + p[0]) @ np.arange(4),
    "one variable": lambda p: normal.cdf(p[3] + 0.4, p[1], 2 + p[0]),
}


@pytest.mark.parametrize("name", SMOOTH)
def test_against_differences_at_unit_covariance(name):
    f, x = SMOOTH[name], np.zeros(4)
    slopes, curvatures = differences(f, x), differences(lambda x: differences(f, x), x)
    assert jacobian(wrap(f), x) == pytest.approx(slopes, abs=1e-9)
    if name not in DENSITIES:  # as a limit, each Hessian takes seconds
        assert hessian(wrap(f), x) == pytest.approx(curvatures, abs=1e-7)
    value, *found = derivatives(wrap(lambda s: f(x + s)), 0.0, 2)
    assert value == f(x)
    assert found == pytest.approx([slopes.sum(), curvatures.sum()], abs=1e-7)


@pytest.mark.parametrize(("n", "tolerance"), [(3, 1e-10), (4, 2e-5), (5, 2e-5)])
def test_equal_correlations(n, tolerance):
    upper = np.linspace(-0.3, 0.9, n)

    def f(p):
        return normal.cdf(upper + p[0], cov=np.eye(n) + p[1] * np.ones((n, n)))

    def exact(p):  # given their common part, the variables are independent
        t, weights = np.polynomial.hermite_e.hermegauss(80)
        given = stats.norm.cdf(upper[:, None] + p[0] - np.sqrt(p[1]) * t)
        return given.prod(axis=0) @ weights / weights.sum()

    x = np.array([0.1, 0.6])
    assert jacobian(wrap(f), x) == pytest.approx(differences(exact, x), abs=tolerance)
    curvatures = differences(lambda x: differences(exact, x), x)
    assert hessian(wrap(f), x) == pytest.approx(curvatures, abs=max(tolerance, 1e-8))


def test_an_orthant_depends_on_the_lower_triangle():
    cov = np.array([[1, 0.0, 0.0], [0.3, 1, 0.0], [-0.4, 0.5, 1]])
    lower = np.tril(cov, -1)
    assert normal.cdf(np.zeros(3), cov=cov) == pytest.approx(
        1 / 8 + np.arcsin(lower).sum() / (4 * np.pi), abs=1e-4
    )
    found = jacobian(wrap(lambda c: normal.cdf(np.zeros(3), cov=c)), cov)
    expected = np.tril(1 / (4 * np.pi * np.sqrt(1 - lower**2)), -1)
    assert found - np.diag(np.diag(found)) == pytest.approx(expected, abs=1e-12)


def test_a_far_tail():
    found = derivative(wrap(lambda x: normal.cdf([x, -7, -7], cov=np.eye(3))), -7.0)
    assert found == pytest.approx(float(mp.npdf(7) * mp.ncdf(-7) ** 2), rel=1e-10, abs=0)


def test_whitening_keeps_its_own_slope():
    def f(p):
        return normal(cov=matrix(p)).cov_object.whiten(np.array([0.3, 0.5]))

    x = np.array([0.5, 0.3, 0.3])
    assert jacobian(wrap(f), x) == pytest.approx(differences(f, x), abs=1e-8)


def test_a_corner_of_a_singular_distribution_is_loud():
    with pytest.raises(NotDifferentiableError, match="singular"):
        derivative(wrap(lambda x: normal.cdf([x, 0.3], None, np.ones((2, 2)), True)), 0.3)
