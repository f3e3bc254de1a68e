"""Root finders, minimisers, fits and differential equations, against closed forms."""

import math

import mpmath
import numpy as np
import pytest
from scipy import integrate, optimize
from scipy.integrate import odeint, solve_ivp
from scipy.optimize import curve_fit, least_squares, minimize

from bicomplex_step import (
    NotDifferentiableError,
    NotHolomorphicError,
    StepLostError,
    derivative,
    derivatives,
    jacobian,
    value_and_derivative,
    wrap,
)
from bicomplex_step.dispatch import registry

A = 2.0
TIGHT = {"rtol": 1e-9, "atol": 1e-11}


def check(f, exact, rel=1e-9, order=2):
    value, slope = value_and_derivative(wrap(f), A)
    assert value == f(A)
    slopes = [slope, *(derivatives(wrap(f), A, order)[2:] if order > 1 else [])]
    with mpmath.workdps(30):
        expected = [complex(mpmath.diff(exact, A, n + 1)) for n in range(order)]
    assert slopes == pytest.approx(expected, rel=rel, abs=rel * abs(expected[0]) or 1e-12)


def gap(x, a):
    return np.exp(x) - a


def well(x, a):
    return np.sum(np.exp(x) - a * x)


# Each finds log(a).
LOGARITHMS = {
    "root_scalar": lambda s, a: s(gap, a, x0=1.0).root,
    "root": lambda s, a: s(lambda x: (gap(x, a), np.diag(np.exp(x))), [1.0], jac=True).x[0],
    "fixed_point": lambda s, a: s(lambda x: x - gap(x, a) / 3, 1.0)[()],
    "least_squares": lambda s, a: s(gap, 1.0, kwargs={"a": a}).x[0],
    "leastsq": lambda s, a: s(gap, [1.0], a)[0][0],
    "curve_fit": lambda s, a: s(lambda t, k: np.exp(k) * t, [1, 2], [a + 2, 2 * a - 1])[0][0],
    "minimize": lambda s, a: s(well, [1.0], a).x[0],
    "minimize_scalar": lambda s, a: s(well, bounds=(0, 3), args=(a,)).x,
    "fminbound": lambda s, a: s(well, 0, 3, (a,), full_output=True)[0],
    "fmin_ncg": lambda s, a: s(well, [1.0], gap, args=(a,), disp=0, full_output=1)[0][0],
    "fmin_tnc": lambda s, a: s(well, [1.0], gap, (a,), messages=0)[0][0],
    "fmin_slsqp": lambda s, a: s(lambda x, a: x[0], [1.0], ieqcons=[gap], args=(a,), disp=0)[0],
    "fmin_cobyla": lambda s, a: s(lambda x, a: x[0], [1.0], gap, (a,))[0],
    "fmin_l_bfgs_b": lambda s, a: s(lambda x: (well(x, a), gap(x, a)), [1.0])[0][0],
    **dict.fromkeys(["brent", "golden"], lambda s, a: s(well, (a,))),
    **dict.fromkeys(
        "fmin fmin_powell fmin_cg fmin_bfgs".split(),
        lambda s, a: s(well, [1.0], args=(a,), disp=0, full_output=1)[0][0],
    ),
    **dict.fromkeys(
        "anderson broyden1 broyden2 diagbroyden excitingmixing linearmixing".split(),
        lambda s, a: s(lambda x: -gap(x, a), [0.7], alpha=0.4)[0],
    ),
    "newton_krylov": lambda s, a: s(lambda x: gap(x, a), [0.7])[0],
}


@pytest.mark.parametrize("name", LOGARITHMS)
def test_each_solver(name):
    order = 2 if name in ("root", "minimize", "curve_fit") else 1  # the others share their code
    check(lambda a: LOGARITHMS[name](getattr(optimize, name), a), mpmath.log, 1e-11, order)


def test_no_solver_is_left_untested():
    registry.load()
    rules = [r for r in registry.RULES.values() if r.kind == "solver" and not r.sample]
    names = {r.function.__name__ for r in rules if r.name.startswith("scipy.")}
    integrals = {"odeint", "solve_ivp", "solve_bvp", "integrate", "quad_vec", "jump_term"}
    assert names == {*LOGARITHMS, *integrals}


def bowl(x, a):
    return (x[0] - a) ** 2 + (x[1] - x[0] ** 2) ** 2


def on_circle(a, constraint, method="SLSQP"):
    return minimize(lambda x: x[0] + x[1], [-1, -0.5], method=method, constraints=constraint(a))


def inside(x, a):
    return a - x @ x


CONSTRAINED = {
    "value": (lambda a: minimize(well, [1.0], a).fun, lambda a: a - a * mpmath.log(a)),
    "at the origin": (
        lambda a: minimize(well, [1.0], a / A, "Nelder-Mead").x[0],
        lambda a: mpmath.log(a / A),
    ),
    "moving bound": (
        lambda a: minimize(bowl, [0, 0], a, bounds=[(None, 1 / a), (0, None)]).x[1],
        lambda a: a**-2,
    ),
    "Bounds": (
        lambda a: minimize(bowl, [0, 0], a, bounds=optimize.Bounds(-9, [1 / a, 9])).x[1],
        lambda a: a**-2,
    ),
    "gradient at a bound": (
        lambda a: minimize(well, [0.0], a * a, bounds=[(-1, 0.5)]).jac[0],
        lambda a: -a * a,
    ),
    "fixed bound": (lambda a: optimize.fminbound(well, -1, 0, (a,)), lambda a: 0),
    "scalar bound": (lambda a: optimize.fminbound(well, a * a, 9, (1,)), lambda a: a * a),
    "inequality": (
        lambda a: on_circle(a, lambda a: {"type": "ineq", "fun": inside, "args": (a,)}).fun,
        lambda a: -mpmath.sqrt(2 * a),
    ),
    "equality": (
        lambda a: on_circle(a, lambda a: [{"type": "eq", "fun": lambda x: x @ x - a}]).x[0],
        lambda a: -mpmath.sqrt(a / 2),
    ),
    "NonlinearConstraint": (
        lambda a: on_circle(a, lambda a: optimize.NonlinearConstraint(lambda x: x @ x, 0, a)).x[0],
        lambda a: -mpmath.sqrt(a / 2),
    ),
    "LinearConstraint": (
        lambda a: minimize(
            lambda x: x @ x, [1, 1], constraints=optimize.LinearConstraint([[1, a]], 1)
        ).x[0],
        lambda a: 1 / (1 + a * a),
    ),
    "bounded fit": (
        lambda a: least_squares(
            lambda x: [x[0] - 3, x[1] - x[0] ** 2], [0, 0], bounds=(-9, [a, 9])
        ).x[1],
        lambda a: a * a,
    ),
    "more equations": (
        lambda a: optimize.root(lambda x: [x[0] - 1, a * x[0]], [1.0], method="lm").x[0],
        lambda a: 1 / (1 + a * a),
    ),
}


@pytest.mark.parametrize("name", CONSTRAINED)
def test_bounds_constraints_and_fields(name):
    check(*CONSTRAINED[name], order=2 if name in ("value", "equality") else 1)


T = np.linspace(0.1, 2, 7)
NOISE = np.array([0.1, -0.2, 0.05, 0.3, -0.1, 0.02, -0.15])
EXACTING = {"xtol": 1e-15, "ftol": 1e-15, "gtol": 1e-15}


def decay(t, height, rate):
    return height * np.exp(-rate * t)


def decay_slopes(t, height, rate):
    return np.stack([decay(t, 1, rate), -t * decay(t, height, rate)], axis=1)


def fitted(a, **options):
    data = decay(T, 3, a / 2) + NOISE
    found = curve_fit(decay, T * a / 2, data, jac=decay_slopes, **options, **EXACTING)
    return np.append(*found)


def robust(a, loss):
    data = decay(T, 3, 1) + a * NOISE
    found = least_squares(
        lambda p: decay(T, *p) - data, [3, 1], "cs", loss=loss, f_scale=a / 9, **EXACTING
    )
    linear = [*found.jac.ravel(), *found.grad] if loss == "linear" else []
    return np.array([*found.x, found.cost, *found.fun, *linear])


@pytest.mark.parametrize(
    "f",
    [
        fitted,
        lambda a: fitted(a, sigma=np.eye(7) + a * np.outer(T, T)),
        lambda a: fitted(a, sigma=1 + a * T, absolute_sigma=True),
        lambda a: curve_fit(decay, T, np.append(decay(T, a, a)[1:], np.nan), nan_policy="omit")[0],
        *[lambda a, k=k: robust(a, k) for k in "linear soft_l1 huber cauchy arctan".split()],
    ],
)
def test_a_fit_that_leaves_residuals(f):
    value, slope = value_and_derivative(wrap(f), A)
    np.testing.assert_array_equal(value, f(A))
    h = 2e-3
    np.testing.assert_allclose(slope, (f(A + h) - f(A - h)) / (2 * h), rtol=1e-4, atol=1e-5)


def falling(t, y, g):
    return [y[1], -g]


def ground(t, y, g):
    return y[0]


ground.terminal, ground.direction = True, -1


def dropped(a, **options):
    return solve_ivp(falling, (0, 9), [1, 0], events=ground, args=(a,), **options)


def decayed(a, **options):
    return solve_ivp(lambda t, y: -a * y * y, (0, 1), [1.0], **TIGHT, **options)


def hyperbola(a):
    return 1 / (1 + a)


EQUATIONS = {
    **{
        method: (lambda a, method=method: decayed(a, method=method).y[0, -1], hyperbola)
        for method in ("RK45", "DOP853", "LSODA")
    },
    "jac": (
        lambda a: solve_ivp(
            lambda t, y: a * (t - y) + 1 + a * a, (0, 1), [a], "Radau", jac=[[-a]], rtol=1e-7
        ).y[0, -1],
        lambda a: 1 + a,
    ),
    "bands": (lambda a: decayed(a, method="LSODA", lband=0, uband=0).y[0, -1], hyperbola),
    "t_eval": (lambda a: decayed(a, t_eval=[0.1, a / 4]).y[0, 1], lambda a: hyperbola(a * a / 4)),
    "dense": (
        lambda a: decayed(a, dense_output=True).sol(a / 4)[0],
        lambda a: hyperbola(a * a / 4),
    ),
    "limits": (
        lambda a: solve_ivp(lambda t, y: t * y, (a, 1 / a), [a], vectorized=True, **TIGHT).y[0, -1],
        lambda a: a * mpmath.exp((a**-2 - a * a) / 2),
    ),
    "event time": (lambda a: dropped(a).t_events[0][0], lambda a: mpmath.sqrt(2 / a)),
    "event state": (
        lambda a: dropped(a, t_eval=[]).y_events[0][0, 1],
        lambda a: -mpmath.sqrt(2 * a),
    ),
    "last state": (lambda a: dropped(a).y[1, -1], lambda a: -mpmath.sqrt(2 * a)),
    "complex": (
        lambda a: solve_ivp(lambda t, y: 1j * a * y, (0, 1), [1 + 0j], **TIGHT).y[0, -1],
        lambda a: mpmath.expj(a),
    ),
    "odeint": (
        lambda a: odeint(lambda y, t, k: -k * y, a, [0, 1, a], (a,), **TIGHT)[2, 0],
        lambda a: a * mpmath.exp(-a * a),
    ),
    "tiny slope at rest": (
        lambda a: solve_ivp(
            lambda t, y: 1e-20 * (a - A) * math.cos(9 * t) - y, (0, 1), [0.0], rtol=1e-9, atol=1e-9
        ).y[0, -1],
        lambda a: 1e-20 * a * (math.cos(9) + 9 * math.sin(9) - math.exp(-1)) / 82,
    ),
    "fixed jump": (
        lambda a: odeint(lambda t, y: a * a * (t > 0.3), 0, [0, 1], tfirst=True, **TIGHT)[1, 0],
        lambda a: 0.7 * a * a,
    ),
    "quad_vec": (
        lambda a: integrate.quad_vec(lambda t: np.exp(a * t * T), 0, a)[0][-1],
        lambda a: mpmath.expm1(2 * a * a) / (2 * a),
    ),
    "slope that the value does not resolve": (
        lambda a: integrate.quad_vec(lambda t: 1 + (a - A) * math.cos(90 * t), 1, 0)[0],
        lambda a: -a * math.sin(90) / 90,
    ),
    "moving point": (
        lambda a: integrate.quad_vec(lambda t: math.exp(-t) * (t > a), 0, np.inf, points=[a])[0],
        lambda a: mpmath.exp(-a),
    ),
    "nquad": (
        lambda a: integrate.nquad(lambda s, t: a * s * t, [(0, a), (0, 1)])[0],
        lambda a: a**3 / 4,
    ),
    "simpson": (lambda a: integrate.simpson((a * T) ** 2, x=a * T), lambda a: a**3 * 7.999 / 3),
}


@pytest.mark.parametrize("name", EQUATIONS)
def test_differential_equations_and_integrals(name):
    is_quick = name.startswith(("event", "last", "limits", "odeint", "quad_vec"))
    check(*EQUATIONS[name], rel=1e-7, order=2 if is_quick else 1)


def test_a_jacobian_by_rate_and_start():
    f = wrap(lambda p: odeint(lambda y, t: -p[0] * y, p[1], T - T[0], **TIGHT)[:, 0])
    expected = decay_slopes(T - T[0], 3, 2)[:, ::-1]
    np.testing.assert_allclose(jacobian(f, [2.0, 3.0]), expected, atol=1e-8)


def test_a_fit_of_a_differential_equation():
    def model(t, rate):
        return odeint(lambda y, t: -rate * y, 1.0, t)[:, 0]

    times = T - T[0]
    check(lambda a: curve_fit(model, times, decay(times, 1, 1 / a))[0][0], lambda a: 1 / a, 1e-6, 1)


def test_an_equation_that_is_not_holomorphic_is_found_out():
    with pytest.raises(NotHolomorphicError):
        derivative(wrap(lambda z: solve_ivp(lambda t, y: y.conj(), (0, 1), [z]).y[0, -1]), 1 + 1j)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    ("cause", "f"),
    [
        ("simple root", lambda a: optimize.root(lambda x: x * x + a, [1.0]).x),
        ("minimum", lambda a: minimize(bowl, [0, 0], a, options={"maxiter": 2}).x),
        ("minimum", lambda a: minimize(lambda x: (x[0] + x[1] / 3 - 1) ** 2, [a, 0]).x),
        ("minimum", lambda a: minimize(lambda x: np.cos(x[0] - a), [A]).x),
        ("minimum", lambda a: minimize(bowl, [0, 0], a, bounds=[(0, A), (0, 9)]).x),
        ("minimum", lambda a: optimize.golden(lambda x: abs(x - a))),
        ("hess_inv", lambda a: minimize(well, [1.0], a).hess_inv),
        ("hess_inv", lambda a: minimize(well, [1.0], a, "L-BFGS-B").hess_inv.todense()),
        ("jump", lambda a: integrate.quad_vec(lambda t: T * (t < a), 0, 3)[0]),
        ("t_eval", lambda a: decayed(a).y[0, 3]),
        ("end of", lambda a: solve_ivp(lambda t, y: a * y * y, (0, 1), [1.0]).y[0, -1]),
        ("jump", lambda a: solve_ivp(lambda t, y: [float(t > a)], (0, 3), [0.0]).y[0, -1]),
        ("jump", lambda a: odeint(lambda y, t: 2 + np.sign(y), -a, [0, 3])[1]),
        ("jump", lambda a: odeint(lambda y, t: 1 - y if y[0] < 0 else -y + 2, -a, [0, 3])[1]),
    ],
)
def test_what_has_no_slope_is_loud(cause, f):
    with pytest.raises(NotDifferentiableError, match=cause):
        derivative(wrap(f), A)


def test_a_step_that_an_equation_never_reads_leaves_it_plain():
    def f(a):
        return a * solve_ivp(lambda t, y, unused: -y, (0, 9), [1.0], args=(a,)).y[0, 2]

    assert derivative(wrap(f), A) == f(1.0)


def test_a_failed_solve_may_be_thrown_away():
    def f(a):
        first = optimize.root(lambda x: x * x + a, [1.0])
        return (first if first.success else optimize.root(gap, [1.0], a)).x[0]

    check(f, mpmath.log)


def test_a_loss_of_ones_own_is_refused():
    def loss(z):
        return np.stack([z, np.ones_like(z), np.zeros_like(z)])

    with pytest.raises(StepLostError, match="least_squares with a function as its loss"):
        derivative(wrap(lambda a: least_squares(gap, 1.0, loss=loss, args=(a,)).x), A)
