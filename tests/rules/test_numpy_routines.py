"""NumPy's statistics, polynomials and ufunc methods, against differences of the plain calls."""

import numpy as np
import pytest
from numpy import polynomial

from bicomplex_step import (
    NotDifferentiableError,
    derivative,
    jacobian,
    value_and_derivative,
    wrap,
)

START, RATE = np.random.default_rng(3).uniform(0.2, 2, (2, 3, 5))
NODES = np.linspace(-1, 1, 5)
GAPS = np.where(np.eye(3, 5), np.nan, 1.0)


def in_place(change):
    def changed(a):
        a = a.copy()
        change(a)
        return a

    return changed


WITH_PROTOCOL = {
    "cov, weighted": lambda a: np.cov(a[0], a[1], aweights=a[2], ddof=0),
    "cov, complex": lambda a: np.cov(np.exp(1j * a), rowvar=False),
    "corrcoef": lambda a: np.corrcoef(a),
    "percentile": lambda a: np.percentile(a, [0, 30, 50, 100], axis=1, keepdims=True),
    "quantile, hazen": lambda a: np.quantile(a, [0.1, 0.7], axis=0, method="hazen"),
    "quantile, nearest": lambda a: np.quantile(a, 0.4, method="nearest"),
    "quantile, in q": lambda a: np.quantile(a, a[0, :2] / 4, axis=1),
    "nanpercentile": lambda a: np.nanpercentile(a * GAPS, [20, 60], axis=0),
    "nanmedian": lambda a: np.nanmedian(a * GAPS, axis=1),
    "nanstd": lambda a: np.nanstd(a * GAPS, ddof=1),
    "average": lambda a: np.stack(np.average(a, 1, a[0], True)),
    "max from initial": lambda a: np.max(a, 0, initial=1.9, where=START < 1.8),
    "partition": lambda a: np.partition(a, 2)[:, 2],
    "partition, in place": lambda a: in_place(lambda b: b.partition(2))(a)[:, 2],
    "unique": lambda a: np.unique(np.tile(a, 2), return_counts=True)[0],
    "compress": lambda a: a.compress([True, False, True], axis=0),
    "histogram": lambda a: np.hstack(np.histogram(START, [0, 1, 1.5, 2], weights=a, density=True)),
    "histogram, moving": lambda a: np.hstack(np.histogram(a, 3, density=True)),
    "bincount": lambda a: np.bincount([0, 3, 3, 1, 0], a[0], 6),
    "gradient": lambda a: np.gradient(a[0], np.cumsum(a[1]), edge_order=2),
    "interp": lambda a: np.interp(3 * a[0], a[1], a[2], period=2.5),
    "pad": lambda a: np.pad(a, 1, "median") + np.pad(a, 1, "maximum"),
    "i0": lambda a: np.i0(10 * a) / np.exp(10 * a),
    "polyfit": lambda a: np.vstack(np.polyfit(NODES * a[0], a[1], 2, w=a[2], cov=True)),
    "poly of pairs": lambda a: np.poly(np.roots(a[0])),
    "subtract.reduce": lambda a: np.subtract.reduce(a, 1, keepdims=True),
    "logaddexp.reduce": lambda a: np.logaddexp.reduce(a, None, initial=0.5),
    "maximum.accumulate": lambda a: np.maximum.accumulate(a, 1),
    "add.reduceat": lambda a: np.add.reduceat(a, [0, 3, 1], 1),
    "multiply.at": in_place(lambda a: np.multiply.at(a, ([0, 0, 1], [2, 2, 4]), a[2, :3])),
}
UNDER_WRAP = {
    "poly1d": lambda a: (np.poly1d(a[0]) * np.poly1d(a[1]) + 2).deriv().integ(k=a[2, 0])(0.3),
    "poly1d, divided": lambda a: (np.poly1d(a[0]) / np.poly1d(a[1, :2]))[0].coeffs,
    "poly1d, composed": lambda a: np.poly1d([1, 2, 3])(np.poly1d(a[0, :2], r=True) ** 2).c,
    "poly1d, roots": lambda a: np.sort_complex(np.poly1d(a[0]).roots),
    "piecewise": lambda a: np.piecewise(NODES, [NODES < 0], [lambda x: x * a[0, 0], 1]),
    "kaiser": lambda a: np.kaiser(5, a[0, 0]),
    "require": lambda a: np.require(np.asarray_chkfinite(a), float, "C"),
    "polyval2d": lambda a: polynomial.polynomial.polyval2d(a[0], a[1], a),
    "chebinterpolate": lambda a: polynomial.Chebyshev.interpolate(np.exp, 4, [0, a[0, 0]]).coef,
}
for kind in "Polynomial Chebyshev Legendre Laguerre Hermite HermiteE".split():
    series = getattr(polynomial, kind)
    UNDER_WRAP |= {
        kind: lambda a, s=series: (s(a[0]) * s(a[1]) - s([1, 2]) ** 2).deriv().integ(2)(a[2]),
        f"{kind}.fit": lambda a, s=series: s.fit(NODES * a[0], a[1], 2).convert().coef,
        f"{kind}.roots": lambda a, s=series: s.fromroots(a[0, :3] + [0, 2, 4]).roots(),
        f"{kind}, divided": lambda a, s=series: (s(a[0]) // s(a[1, :3])).coef,
    }


@pytest.mark.parametrize("name", [*WITH_PROTOCOL, *UNDER_WRAP])
def test_a_routine_agrees_with_differences(name):
    def f(t):
        return (WITH_PROTOCOL | UNDER_WRAP)[name](START + RATE * t)

    def difference(g, h=2.0**-14):
        return (8 * (g(0.1 + h) - g(0.1 - h)) - (g(0.1 + 2 * h) - g(0.1 - 2 * h))) / (12 * h)

    def assert_close(found, expected):
        np.testing.assert_allclose(found, expected, rtol=0, atol=1e-8 * (1 + np.max(abs(expected))))

    stepped = wrap(f) if name in UNDER_WRAP else f
    value, slope = value_and_derivative(stepped, 0.1)
    assert np.iscomplexobj(value) == np.iscomplexobj(f(0.1))
    np.testing.assert_allclose(value, f(0.1), rtol=1e-13)
    assert_close(slope, difference(f))
    assert_close(derivative(stepped, 0.1, 2), difference(lambda t: derivative(stepped, t)))
    both = jacobian(lambda p: stepped(p[0] - 2 * p[1]), [0.3, 0.1])
    assert_close(both, np.multiply.outer(slope, [1, -2]))


@pytest.mark.parametrize("f", [np.unique, lambda a: np.percentile(a, 50)])
def test_values_that_cross_have_no_slope(f):
    with pytest.raises(NotDifferentiableError):
        derivative(lambda x: f(x * np.array([1.0, -1.0, 0.0]) + [0, 0, 5]), 0.0)


@pytest.mark.parametrize(
    "statistic",
    [
        lambda a: np.nanpercentile(a * GAPS, np.linspace(0, 100, 12), axis=1),
        lambda a: np.nanquantile(a * GAPS, [0.3, 0.5], axis=0, method="hazen"),
        lambda a: np.nanvar(a * GAPS * (1 + 2j), axis=0, keepdims=True),
        lambda a: np.nanstd(a * GAPS, axis=1, where=NODES < 1, mean=a[:, -1:] / 2),
        lambda a: np.var(a, axis=(1, 0), where=NODES > -1, correction=1),
    ],
)
def test_ranks_and_spreads_with_gaps(statistic, assert_agrees_with_differences):
    assert_agrees_with_differences(lambda p: statistic(START + p * p * RATE))


def test_only_a_tie_at_the_wanted_rank_has_no_slope():
    rows = np.array([[1.0, 1.0, 2.0, 3.0, 4.0], [0.0, 2.0, 2.0, 3.0, 4.0]])

    def median(p, row):
        return np.median(rows + p * RATE[:2], axis=1)[row]

    assert derivative(median, 0.0, args=(0,)) == RATE[0, 2]
    with pytest.raises(NotDifferentiableError, match="a tie in sort"):
        derivative(median, 0.0, args=(1,))
