"""scipy.stats under wrap, against differences of the plain run."""

import numpy as np
import pytest

from bicomplex_step import StepLostError, derivative, value_and_derivative, wrap

stats = pytest.importorskip("scipy.stats")

POINTS, WAYS = np.random.default_rng(0).uniform(0.1, 0.8, (2, 14, 2))
DATA, WAY = POINTS[:, 0], WAYS[:, 0]


def with_nditer(t):
    with np.nditer([t * POINTS.T, DATA, None], flags=["multi_index"]) as elements:
        for x, y, out in elements:
            out[...] = x * x * y + elements.multi_index[0] * x
        return elements.operands[2]


CASES = {
    "t": lambda t: stats.t.ppf([0.01, 0.6], 3 + t),
    "gamma": lambda t: stats.gamma.cdf(2 + t, 3 - t, scale=1 + t),
    "binom": lambda t: stats.binom.sf([0, 2, 5], 5, 0.3 + t),
    "masses": lambda t: [d.pmf([0, 2, 5], 5, 0.3 + t) for d in (stats.binom, stats.nbinom)],
    "beta": lambda t: [
        f(0.3 + t, 2 + t, 3 - t) for f in (stats.beta.cdf, stats.beta.sf, stats.beta.isf)
    ],
    "moments": lambda t: (
        stats.beta.stats(2 + t, 3 - t, moments="mvsk")
        + stats.binom.stats(5, 0.3 + t, moments="mvsk")
    ),
    "vonmises": lambda t: stats.vonmises.cdf([-1 + t, 7 + t], 2 + t),
    "narrow vonmises": lambda t: stats.vonmises.cdf([0.1 * t, 6.2], 60 + t),
    "zipfian": lambda t: stats.zipfian.cdf([1, 4], 1.3 + t, 9),
    "kstwo": lambda t: stats.kstwo.sf([0.13 + t, 0.52 + t], 10),
    "nditer": with_nditer,
    "update": lambda t: stats.qmc.update_discrepancy(POINTS[0] + t, POINTS[1:] + t * WAYS[1:], t),
    **{
        kind: lambda t, kind=kind: stats.qmc.discrepancy(POINTS + t * WAYS, method=kind)
        for kind in ("CD", "WD", "MD", "L2-star")
    },
    **{
        f"shapiro of {n}": lambda t, n=n: tuple(stats.shapiro((DATA + t * WAY)[:n]))
        for n in (3, 7, 14)
    },
    **{
        way: lambda t, way=way: tuple(stats.siegelslopes(DATA + t * WAY, WAY + t, method=way))
        for way in ("hierarchical", "separate")
    },
}


@pytest.mark.parametrize("name", CASES)
def test_a_call_agrees_with_a_difference(name):
    f, t, h = CASES[name], 0.05, 1e-5
    value, slope = value_and_derivative(wrap(f), t)
    np.testing.assert_array_equal(value, f(t))
    np.testing.assert_allclose(slope, np.subtract(f(t + h), f(t - h)) / (2 * h), 1e-6, 1e-9)


@pytest.mark.skipif(not hasattr(stats, "landau"), reason="new in SciPy 1.15")
def test_landau_has_a_first_derivative_only():
    cdf = wrap(lambda x: stats.landau.cdf(x, 1, 2))
    assert derivative(cdf, 0.3) == pytest.approx(stats.landau.pdf(0.3, 1, 2), rel=1e-14)
    assert derivative(wrap(lambda p: cdf(stats.landau.isf(p, 1, 2))), 0.3) == pytest.approx(-1)
    with pytest.raises(StepLostError, match="cdf"):
        derivative(cdf, 0.3, 2)


def test_an_option_of_nditer_that_is_not_handled_is_refused():
    with pytest.raises(StepLostError, match="nditer"):
        derivative(wrap(lambda t: next(np.nditer(t * DATA, ["external_loop"]))), 1.0)


def test_nditer_hands_over_the_items_of_an_object_array():
    def f(x):
        holder = np.empty(1, object)
        holder[0] = np.array([x * x])
        return sum(each.item().size * each.item()[0] for each in np.nditer(holder, ["refs_ok"]))

    assert derivative(wrap(f), 3.0) == 6
