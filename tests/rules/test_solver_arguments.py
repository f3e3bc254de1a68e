"""Root finders take slopes from their equations, and solvers take arguments as SciPy does."""

import cmath
import math
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, linalg, optimize, sparse

from bicomplex_step import (
    NotDifferentiableError,
    derivative,
    derivatives,
    jacobian,
    value_and_derivative,
    wrap,
)

TIGHT = {"rtol": 1e-10, "atol": 1e-12}
SCALES = np.array([1.0, 4.0, 9.0])


def gap(x, a):
    return x * x - a


def rate(x, a):
    return 2 * x


def curvature(x, a):
    return 2 + 0 * x


def by_scalar(method, **options):
    return lambda a: optimize.root_scalar(gap, (a,), method, **options).root


def by_vector(method):
    return lambda a: optimize.root(gap, [2.0 + 1e-9], (a,), method).x[0]


# Each starts at the root for a = 4, or so near it that its iterations have no slope to speak of.
ROOTS = {
    "secant": lambda a: optimize.newton(gap, 2.0, args=(a,)),
    "newton": lambda a: optimize.newton(gap, 2.0, rate, (a,)),
    "halley": lambda a: optimize.newton(gap, 2.0, rate, [a], fprime2=curvature),
    "complex": lambda a: optimize.newton(gap, 2j, rate, (-a,)).imag,
    "stepped start": lambda a: optimize.newton(gap, a / 2, args=(a,), x1=a, disp=False),
    "report": lambda a: optimize.newton(gap, 2.0, rate, (a,), full_output=True)[1].root,
    "one element": lambda a: optimize.newton(gap, np.array([2.0]), rate, (a,))[0],
    "array": lambda a: optimize.newton(gap, [2.0, 4.0, 6.0], args=(a * SCALES,))[1] / 2,
    "integers": lambda a: optimize.newton(gap, np.array([2, 4, 6]), rate, (a * SCALES,))[0],
    "complex array": lambda a: optimize.newton(gap, np.full((2, 2), 2j), rate, (-a,))[1, 0].imag,
    "array report": lambda a: optimize.newton(gap, [2.0, -2.0], rate, (a,), full_output=1).root[0],
    "fixed_point": lambda a: optimize.fixed_point(lambda x: (x + a / x) / 2, 2.0),
    "fixed points": lambda a: optimize.fixed_point(lambda x: (x + a / x) / 2, [2.0, -2.0])[0],
    "fsolve": lambda a: optimize.fsolve(gap, 2.0, a)[0],
    "root_scalar, secant": by_scalar("secant", x0=2.0, x1=2.1),
    "root_scalar, newton": by_scalar("newton", x0=2.0, fprime=rate),
    "root_scalar, halley": by_scalar("halley", x0=2.0, fprime=rate, fprime2=curvature),
    "root_scalar, toms748": by_scalar("toms748", bracket=(2.0, 3.0)),
    "inner": lambda a: optimize.newton_krylov(lambda x: gap(x, a), [2.0], inner_rtol=1e-9)[0],
    "iter": lambda a: optimize.broyden1(lambda x: gap(x, a), [2.0], iter=1)[0],
} | {method: by_vector(method) for method in ("lm", "broyden2", "anderson", "krylov", "df-sane")}


@pytest.mark.filterwarnings("ignore::RuntimeWarning:scipy.optimize")  # as in the plain run
@pytest.mark.parametrize("name", ROOTS)
def test_a_root_found_at_once_has_all_its_slopes(name):
    f = ROOTS[name]
    assert value_and_derivative(wrap(f), 4.0) == (f(4.0), pytest.approx(1 / 4, rel=1e-12))
    assert_allclose(derivatives(wrap(f), 4.0, 3)[1:], [1 / 4, -1 / 32, 3 / 256], 1e-11)
    assert_allclose(jacobian(wrap(lambda p: f(p[0] * p[1])), [1.0, 4.0]), [1, 1 / 4], 1e-12)


def test_the_linewidth_of_a_cavity_from_a_good_guess():
    guess = 10 * math.pi + 0.5j * math.log(0.99999)

    def mode(length):
        return optimize.newton(lambda w: 0.99999 * cmath.exp(2j * w * length) - 1, guess)

    assert derivative(wrap(mode), 1.0).imag == pytest.approx(-guess.imag, rel=1e-8)


def test_newton_on_equations_that_are_coupled():
    matrix = np.array([[4.0, 1.0], [-1.0, 3.0]])

    def solution(b):
        return optimize.newton(
            lambda x: matrix @ x - b, [0.0, 0.0], lambda x: np.diag(matrix), tol=1e-13
        )

    assert_allclose(jacobian(wrap(solution), [1.0, 2.0]), np.linalg.inv(matrix), 1e-12)


def test_many_equations_need_no_matrix():
    scales = np.linspace(1, 2, 100_000)
    roots = wrap(lambda a: optimize.newton(gap, scales, rate, (a * scales,)))
    assert_allclose(derivative(roots, 1.0), np.sqrt(scales) / 2, 1e-13)


@pytest.mark.parametrize("start", [0.5 + 0j, np.array([0.5 + 0j, 0.4])])
def test_a_fixed_point_of_a_function_that_is_not_holomorphic(start):
    def field(drive):
        kerr = optimize.fixed_point(lambda z: drive / (1 + 1j * abs(z) ** 2), start, xtol=1e-13)
        return abs(kerr) ** 2

    power = field(0.6)  # power * (1 + power**2) == drive**2
    assert_allclose(derivative(wrap(field), 0.6), 1.2 / (1 + 3 * power**2), 1e-11)


@pytest.mark.filterwarnings("ignore:some failed to converge")
def test_only_the_elements_that_did_not_converge_have_no_slope():
    def root(a, index):
        return optimize.newton(gap, [1.0, 0.7], rate, (a * np.array([1, -1]),))[index]

    assert derivative(wrap(root), 4.0, args=(0,)) == pytest.approx(1 / 4, rel=1e-13)
    with pytest.raises(NotDifferentiableError, match="not a simple root"):
        derivative(wrap(root), 4.0, args=(1,))


def test_newton_that_stops_short_has_no_slope():
    with pytest.raises(NotDifferentiableError, match="not a simple root"):
        derivative(wrap(lambda a: optimize.newton(gap, 2.2, rate, (a,), 1e-9, 1, disp=False)), 4.0)


def weight(*args):
    """Take ``args`` unpacked or whole, and give another result for each way."""
    if len(args) > 1:
        return args[0] * args[1]
    whole = list(args[0].values()) if isinstance(args[0], dict) else args[0]
    return np.sum(whole[0]) + 2 * np.sum(whole[-1]) if np.ndim(whole) else 3 * whole


def cubic(x, *args):
    return x**3 + x - weight(*args)


def bowl(x, *args):
    return np.sum(np.cosh(x - weight(*args)))


WITH_ARGS = {
    "brentq": lambda args: optimize.brentq(cubic, -9, 9, args),
    "newton": lambda args: optimize.newton(cubic, 1.0, args=args),
    "fixed_point": lambda args: optimize.fixed_point(
        lambda x, *a: x - cubic(x, *a) / 9, 1.0, args, 1e-12
    ),
    "fsolve": lambda args: optimize.fsolve(cubic, 1.0, args, xtol=1e-11)[0],
    "least_squares": lambda args: optimize.least_squares(cubic, 1.0, args=args, gtol=1e-14).x[0],
    "fminbound": lambda args: optimize.fminbound(bowl, -9, 9, args, 1e-10),
    "minimize": lambda args: optimize.minimize(bowl, [1.0], args, tol=1e-9).x[0],
    "fmin_l_bfgs_b": lambda args: optimize.fmin_l_bfgs_b(
        bowl, [1.0], args=args, approx_grad=True, factr=10, pgtol=1e-9
    )[0][0],
    "quad": lambda args: integrate.quad(cubic, 0, 1, args)[0],
    "quad_vec": lambda args: integrate.quad_vec(cubic, 0, 1, args=args)[0],
    "solve_ivp": lambda args: integrate.solve_ivp(
        lambda t, y, *a: cubic(t, *a), (0, 1), [0.0], args=args, **TIGHT
    ).y[0, -1],
    "odeint": lambda args: integrate.odeint(
        lambda y, t, *a: cubic(t, *a), 0.0, (0, 1), args, **TIGHT
    )[-1, 0],
}
PACKINGS = {
    "list": lambda x: [x, x * x],
    "array": lambda x: np.array([x, x * x]),
    "array in a list": lambda x: [np.array([x, x * x])],
    "dict in a tuple": lambda x: ({"a": x, "b": x * x},),
    "number": lambda x: x,
}


@pytest.mark.parametrize("packing", PACKINGS)
@pytest.mark.parametrize("name", WITH_ARGS)
def test_args_are_handed_on_as_the_routine_does(name, packing):
    def f(x):
        return WITH_ARGS[name](PACKINGS[packing](x))

    try:
        slope = (f(0.701) - f(0.699)) / 0.002
    except Exception as error:
        with pytest.raises(type(error)):
            derivative(wrap(f), 0.7)
    else:
        assert value_and_derivative(wrap(f), 0.7) == (f(0.7), pytest.approx(slope, rel=1e-4))


def decay(k, method="RK45", end=1.0, **options):
    if method == "odeint":
        return integrate.odeint(lambda y, t: -k * y, 1.0, (0, end), mxstep=9000, **options)[-1, 0]
    if method in ("vode", "dopri5"):
        solver = integrate.ode(lambda t, y: -k * y).set_integrator(method, **options)
        return solver.set_initial_value(1.0).integrate(end)[0]
    return integrate.solve_ivp(lambda t, y: -k * y, (0, end), [1.0], method, **options).y[0, -1]


@pytest.mark.filterwarnings("ignore:At least one element of `rtol`", "ignore:divide by zero")
@pytest.mark.parametrize("zero", ["atol", "rtol"])
@pytest.mark.parametrize("method", ["RK45", "Radau", "BDF", "LSODA", "odeint", "vode", "dopri5"])
def test_a_tolerance_of_zero(method, zero):
    f = wrap(lambda k: decay(k, method, **{"rtol": 1e-7, "atol": 1e-7, zero: 0}))
    assert_allclose(derivatives(f, 0.7, 2), np.exp(-0.7) * np.array([1, -1, 1]), 1e-5)


@pytest.mark.parametrize("method", ["DOP853", "odeint"])
def test_with_no_absolute_tolerance_a_tiny_slope_keeps_its_digits(method):
    slope = derivative(wrap(lambda k: decay(k, method, 100.0, rtol=1e-8, atol=0)), 1.0)
    assert slope == pytest.approx(-100 * math.exp(-100), rel=1e-5, abs=0)


@pytest.mark.parametrize("options", [{"epsabs": 0}, {"epsrel": 0, "epsabs": 1e-10}])
@pytest.mark.parametrize("routine", [integrate.quad, integrate.quad_vec])
def test_an_integral_with_a_tolerance_of_zero(routine, options):
    area = wrap(lambda k: routine(lambda t: np.exp(k * t), 0, 1, **options)[0])
    assert derivative(area, 1.0) == pytest.approx(1, rel=1e-12)


@pytest.mark.parametrize("form", ["csc", "csr", "dia", "lil"])
@pytest.mark.parametrize("given", ["matrix", "function", "pattern"])
def test_a_sparse_jacobian(given, form):
    def last(k):
        a = sparse.diags([np.ones(3), -k * np.arange(1, 5), np.ones(3)], [-1, 0, 1], format=form)
        hint = {"jac_sparsity": a} if given == "pattern" else {"jac": a}
        hint = {"jac": lambda t, y: a} if given == "function" else hint
        solution = integrate.solve_ivp(
            lambda t, y: a @ y, (0, 1), np.ones(4), "Radau", rtol=1e-6, atol=1e-8, **hint
        )
        return solution.y[:, -1]

    diagonal = -np.diag(np.arange(1.0, 5))
    slope = linalg.expm_frechet(2 * diagonal + np.eye(4, k=1) + np.eye(4, k=-1), diagonal)[1]
    assert_allclose(derivative(wrap(last), 2.0), slope.sum(axis=1), 1e-5)


def test_a_fit_with_a_sparse_jacobian():
    def fit(a):
        return optimize.least_squares(
            lambda x: a * x - SCALES, np.ones(3), lambda x: sparse.diags(a * np.ones(3)).tocsr()
        ).x

    assert_allclose(derivative(wrap(fit), 2.0), -SCALES / 4, 1e-10)


def test_a_sparse_constraint():
    def nearest(a):
        line = optimize.LinearConstraint(sparse.csr_array(np.array([[a, 1.0]])), 1, 1)
        return optimize.minimize(lambda x: x @ x, [1.0, 1.0], constraints=line, tol=1e-12).x[1]

    assert derivative(wrap(nearest), 2.0) == pytest.approx(-4 / 25, rel=1e-12)


@pytest.mark.parametrize("method", ["RK45", "odeint"])
def test_threads_leave_the_warning_filters(method):
    f, before, seen = wrap(lambda k: decay(k, method)), list(warnings.filters), []
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda k: derivative(f, k), np.linspace(1, 2, 8).tolist()))

    def watching(t, y, k):
        seen.append(warnings.filters == before)
        return -k * y

    derivative(wrap(lambda k: integrate.odeint(watching, 1.0, (0, 1), (k,), tfirst=True)), 1.0)
    assert warnings.filters == before
    assert all(seen)


def test_the_solve_for_the_slope_repeats_no_warning():
    with pytest.warns(UserWarning, match="no effect") as caught:
        derivative(wrap(lambda k: decay(k, jac=[[-1.0]], min_step=1e-9)), 1.0)
    assert len(caught) == 1
