"""``scipy.interpolate`` under ``wrap``, against differences of the plain code."""

import numpy as np
import pytest
from scipy import interpolate as si

from bicomplex_step import (
    NotDifferentiableError,
    NotHolomorphicError,
    StepLostError,
    derivative,
    jacobian,
    wrap,
)

X = np.array([0.0, 0.4, 1.1, 1.5, 2.2, 2.6, 3.3, 4.0])
Y = X[:7] * 0.9
AT = np.array([0.23, 1.31, 3.52])
CLOUD = np.random.default_rng(1).uniform(0, 4, (25, 2))


def data(p):
    return np.sin(p * X) + 0.1 * X


def moved(p):
    return X + (p - 0.8) * np.cos(X)


def closed(p):
    y = data(p)
    return np.concatenate([y[:-1], y[:1]])


def table(p):
    return np.sin(p * X)[:, None] * np.cos(Y) + p * X[:, None] * Y


def heights(p):
    return np.sin(p * CLOUD[:, 0]) * CLOUD[:, 1]


def points(p):
    return np.array([[1.7 * p, 1.2], [2.1, 2.3 * p]])


def flat(*results):
    return np.concatenate([np.ravel(each) for each in results])


def calculus(s, p):
    integral = s.integrate if hasattr(s, "integrate") else s.integral
    return flat(
        s(AT * p), s(p, 1), s.derivative()(p), s.antiderivative(2)(3 * p), integral(3 * p, p)
    )


def surface(s, p):
    on_grid, slopes = s(AT * p, [p, 9.0]), s.partial_derivative(1, 2)(p, 1.2)
    return flat(on_grid, slopes, s.ev(AT * p, p, dy=1), s.integral(p, 3.0, 0.2, 2 * p))


def on_grid(method, p, **options):
    return si.RegularGridInterpolator((X, Y), table(p), method, **options)(points(p))


CASES = {
    **{
        kind.__name__: lambda p, kind=kind: calculus(kind(moved(p), data(p)), p)
        for kind in (
            si.CubicSpline,
            si.PchipInterpolator,
            si.Akima1DInterpolator,
            si.make_interp_spline,
            si.InterpolatedUnivariateSpline,
        )
    },
    **{
        f"interp1d {kind}": lambda p, kind=kind: si.interp1d(moved(p), data(p), kind)(AT * p)
        for kind in ("linear", "nearest", "zero", "slinear", "quadratic", "cubic")
    },
    "interp1d previous": lambda p: si.interp1d(X, data(p), "previous")(AT * p),
    "fixed abscissae": lambda p: flat(
        si.CubicSpline(X, data(p), bc_type=("natural", "clamped"))(AT * p),
        si.CubicSpline(X, data(p), bc_type=((1, p), "natural"))(AT),
        si.make_interp_spline(X, table(p))(AT[:, None] * p),
        si.RectBivariateSpline(X, Y, table(p), kx=2).ev(AT[:, None] * p, [p, 1.0]),
        si.RegularGridInterpolator((X, Y), table(p)[..., None] * AT)((AT[:, None] * p, [p, 1.0])),
        *[si.interp1d(X, data(p), kind)(AT[:, None] * p) for kind in ("linear", "cubic", "next")],
    ),
    "np.interp": lambda p: flat(
        np.interp(np.linspace(-1, 7, 12) * p, moved(p), data(p) * 1j, p, p * p),
        np.interp(9 * AT * p, moved(p), data(p), period=6 * p),
        np.interp(X, X, data(p), right=0.0),
        np.interp(moved(p), moved(p), data(p)),
        np.interp(p, [1.0], [p * p]),
    ),
    "periodic cubic": lambda p: si.CubicSpline(X, closed(p), bc_type="periodic")(7 * p),
    "periodic B-spline": lambda p: (
        (s := si.make_interp_spline(X, closed(p), bc_type="periodic"))(7 * p)
        + s.integrate(-p, 12 * p)
    ),
    "end conditions": lambda p: si.make_interp_spline(
        moved(p), data(p), bc_type=([(1, p * p)], "natural")
    )(AT),
    "complex columns": lambda p: flat(
        si.make_interp_spline(Y, table(p) * (1 + 2j), axis=1)(AT * p),
        si.CubicSpline(Y, table(p) * (1 + 2j), axis=1)(AT * p),
    ),
    "Bernstein": lambda p: calculus(si.BPoly(table(p)[:4], moved(p)), p),
    "roots": lambda p: flat(
        si.CubicSpline(X, data(2 * p)).solve(p / 4, extrapolate=False),
        si.sproot(si.splrep(X, data(2 * p) - 0.2)),
    ),
    "splrep": lambda p: flat(
        si.splev(AT * p, tck := si.splrep(moved(p), data(p), k=4)),
        si.splint(p, 9.0, tck),
        si.spalde(AT * p, tck),
        *[si.splev(AT * 2 * p, tck, der, ext) for der in (0, 1) for ext in (0, 1, 3)],
    ),
    "periodic splrep": lambda p: si.splev(AT * p, si.splrep(X, closed(p), per=1)),
    "curve": lambda p: flat(*si.splev(p / 2, si.splprep([X, data(p)], s=0)[0])),
    "least squares": lambda p: flat(
        (s := si.LSQUnivariateSpline(X, data(p), [2.0], w=1 + X))(AT * p),
        s.get_residual(),
        s.get_coeffs(),
        si.UnivariateSpline(X, data(p), s=50)(p),
        si.make_lsq_spline(X, data(p), [0, 0, 0, 2, 4, 4, 4], 2)(p),
        si.make_smoothing_spline(X, data(p), lam=0.1)(p),
    ),
    "surface": lambda p: surface(si.RectBivariateSpline(moved(p), Y, table(p)), p),
    **{f"grid {m}": lambda p, m=m: on_grid(m, p) for m in ("linear", "nearest", "pchip")},
    "grid cubic": lambda p: on_grid(
        "cubic", p, solver=lambda a, b, **_: (np.linalg.solve(a.toarray(), b), 0)
    ),
    "interpn": lambda p: si.interpn(
        (moved(p), Y[::-1]), table(p), (AT * 2 * p, p), bounds_error=False, fill_value=p
    ),
    "griddata": lambda p: si.griddata(CLOUD, heights(p), points(p), rescale=True),
    "simplices": lambda p: si.LinearNDInterpolator(CLOUD, heights(p))(2 * p, [1.0, 2.0]),
    "radial": lambda p: si.RBFInterpolator(CLOUD, heights(p))(points(p)),
    "radial, Gaussian": lambda p: si.RBFInterpolator(
        CLOUD, heights(p), kernel="gaussian", epsilon=1.5, degree=2
    )(points(p)),
    "polynomial": lambda p: flat(
        si.barycentric_interpolate(X, data(p), AT * p), si.krogh_interpolate(X, data(p), AT * p)
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_slopes_in_point_data_and_knots(name, assert_agrees_with_differences):
    assert_agrees_with_differences(CASES[name])


@pytest.mark.parametrize("kind", [si.CubicSpline, si.make_interp_spline, si.PchipInterpolator])
def test_a_smooth_spline_has_a_slope_on_its_knots(kind):
    s = kind(X, data(2.0))
    np.testing.assert_allclose(derivative(wrap(s), X), s(X, 1), atol=1e-13)


@pytest.mark.parametrize(
    ("f", "order"),
    [
        (si.make_interp_spline(X, data(1.0), k=1), 1),
        (si.make_interp_spline(X, data(1.0), k=0), 1),
        (si.PchipInterpolator(X, data(1.0)), 2),
        (si.CubicSpline(X, data(1.0)), 3),
        (lambda x: si.interpn((X, Y), table(1.0), [x, 1.0]), 1),
        (si.interp1d(X, data(1.0)), 1),
        (lambda x: np.interp(x, [0, 1.5, 1.5, 2], [0, 0, x, x]), 1),
    ],
)
def test_a_corner_is_loud(f, order):
    with pytest.raises(NotDifferentiableError):
        derivative(wrap(f), 1.5, order)


@pytest.mark.parametrize(
    "kind", [si.CubicSpline, si.make_interp_spline, si.InterpolatedUnivariateSpline]
)
def test_slopes_are_the_splines_own_derivative_and_the_spline_of_the_datas(kind):
    exact = AT * kind(X, data(0.8))(AT * 0.8, 1) + kind(X, X * np.cos(0.8 * X))(AT * 0.8)
    slope = derivative(wrap(lambda p: kind(X, data(p))(AT * p)), 0.8)
    np.testing.assert_allclose(slope, exact, rtol=1e-13)
    weights = jacobian(wrap(lambda y: kind(X, y)(AT)), data(0.8))
    np.testing.assert_allclose(weights.T, [kind(X, row)(AT) for row in np.eye(8)], atol=1e-14)


def test_an_ordinate_with_no_slope_spoils_only_its_own_spline():
    def f(p):
        corner = np.interp(p * X, X, data(1.0))
        return si.CubicSpline(X, np.stack([p * X, corner], axis=1))(1.0)

    assert derivative(wrap(lambda p: f(p)[0]), 1.0) == pytest.approx(1.0, rel=1e-14)
    with pytest.raises(NotDifferentiableError):
        derivative(wrap(lambda p: f(p)[1]), 1.0)


def test_a_table_of_unsigned_integers_can_fall():
    table = np.array([9, 5, 3], np.uint8)
    assert derivative(lambda x: np.interp(x, [0, 1, 2], table), 0.5) == -4


@pytest.mark.filterwarnings("ignore::numpy.exceptions.ComplexWarning")
@pytest.mark.parametrize("kind", [si.CubicSpline, si.make_interp_spline])
def test_a_spline_sees_only_the_real_part_of_a_point(kind):
    with pytest.raises(NotHolomorphicError):
        derivative(wrap(lambda z: kind(X, z * data(1.0))(z)), 0.8 + 0.1j)


def test_points_of_a_grid_that_are_also_the_data_are_seen_to_mix():
    with pytest.raises(ValueError, match="jacobian"):
        derivative(wrap(lambda y: si.BSpline(np.arange(12.0), y, 3)(X + 3.1)), data(1.0))
    columns = si.CubicSpline(X, table(1.0)[:, :3])
    with pytest.raises(ValueError, match="jacobian"):
        derivative(wrap(lambda x: columns(x)[0]), AT)


@pytest.mark.parametrize(
    "f",
    [
        lambda p: si.UnivariateSpline(X, data(3 * p), s=0.01)(1.0),
        lambda p: si.splrep(X, data(3 * p), s=0.01)[1],
        lambda p: si.LSQUnivariateSpline(moved(p), data(1.0), [2.0])(1.0),
        lambda p: si.griddata(CLOUD * p, heights(1.0), points(1.0)),
        lambda p: si.griddata(CLOUD, heights(p), points(1.0), method="cubic"),
        lambda p: si.make_smoothing_spline(X, data(p))(1.0),
    ],
)
def test_what_has_no_formula_is_refused(f):
    with pytest.raises(StepLostError):
        derivative(wrap(f), 0.8)


@pytest.mark.parametrize("kind", [si.make_interp_spline, si.InterpolatedUnivariateSpline])
def test_a_spline_that_outlives_the_call_still_works(kind):
    kept = {}

    def f(p):
        kept["spline"] = kind(X, data(p))
        return kept["spline"](1.0)

    derivative(wrap(f), 0.8)
    np.testing.assert_allclose(kept["spline"](AT), kind(X, data(0.8))(AT), rtol=1e-14)
