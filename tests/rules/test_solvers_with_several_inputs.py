"""A Jacobian through a solver, an integral or a differential equation takes one evaluation."""

import numpy as np
import pytest
from scipy import integrate, optimize, sparse
from short_cuts import InLists

from bicomplex_step import NotDifferentiableError, hessian, jacobian, wrap
from bicomplex_step.differentiate import kinds

POINT = np.array([0.7, 1.3, 2.1, 0.4])
TIGHT = {"rtol": 1e-9, "atol": 1e-11}
TIMES = np.linspace(0.0, 1.0, 7)


def mixed(p):
    return p[0] * p[1] + np.sum(p[2:] ** 2) / len(p)


def pair(p):
    return np.array([np.log(mixed(p)), p[1] * np.log(mixed(p))])


def equations(p):
    return lambda x: [np.exp(x[0]) - mixed(p), x[1] - p[1] * x[0]]


def bowl(p):
    return lambda x: np.exp(x[0]) - mixed(p) * x[0] + (x[1] - p[1] * np.log(mixed(p))) ** 2


def decay(p):
    return lambda t, y: np.array([-p[0] * y[0], p[0] * y[0] - 500 * p[1] * y[1]])


def decayed(p):
    return mixed(p) * np.exp(-p[0]) * np.array([1.0, p[0] / (500 * p[1] - p[0])])


def stiff(method, **options):
    def f(p):
        found = integrate.solve_ivp(decay(p), (0, 1), [mixed(p), 0], method, **TIGHT, **options)
        return found.y[:, -1]

    return f


def with_jacobian(p):
    matrix = np.array([[-p[0], 0.0], [p[0], -500 * p[1]]])
    return stiff("Radau", jac=lambda t, y: matrix)(p)


def by_class(p):
    solver = integrate.ode(decay(p)).set_integrator("lsoda", nsteps=10**5, **TIGHT)
    return solver.set_initial_value([mixed(p), 0.0], 0.0).integrate(1.0)


def fall(p):
    def ground(t, y):
        return y[0]

    ground.terminal = True
    found = integrate.solve_ivp(
        lambda t, y: [y[1], -p[0]], (0, 9), [mixed(p), 0], events=ground, dense_output=True, **TIGHT
    )
    return np.array([found.t_events[0][0], found.sol(p[3])[0]])


def string(p):
    found = integrate.solve_bvp(
        lambda x, y: np.vstack([y[1], p[0] ** 2 * y[0]]),
        lambda a, b: np.array([a[0], b[0] - mixed(p)]),
        TIMES * p[1],
        np.zeros((2, TIMES.size)),
        tol=1e-7,
    )
    return found.y[1, 0]


def fitted(p):
    data = mixed(p) * np.exp(-p[0] * TIMES)
    return optimize.curve_fit(lambda t, a, k: a * np.exp(-k * t), TIMES, data, [1.0, 1.0])[0]


def root(solver, *args):
    return lambda p: solver(lambda x: np.exp(x) - mixed(p), *args), lambda p: np.log(mixed(p))


# The code, and its closed form.
CASES = {
    "brentq": root(optimize.brentq, -3.0, 5.0),
    "toms748": root(optimize.toms748, -3.0, 5.0),
    "newton": root(optimize.newton, 1.0),
    "newton on arrays": (
        lambda p: optimize.newton(lambda x: np.exp(x) - p, np.ones(len(p))),
        np.log,
    ),
    "fixed_point": (
        lambda p: optimize.fixed_point(lambda x: (x + mixed(p) / x) / 2, 1.0),
        lambda p: np.sqrt(mixed(p)),
    ),
    "fsolve": (lambda p: optimize.fsolve(equations(p), [1.0, 1.0]), pair),
    "more unknowns than inputs": (
        lambda p: optimize.root(lambda x: np.cumsum(x**3 - p[0] - TIMES * p[1]), TIMES + 1).x,
        lambda p: (p[0] + TIMES * p[1]) ** (1 / 3),
    ),
    "minimize": (lambda p: optimize.minimize(bowl(p), [1.0, 1.0]).x, pair),
    "minimize at a bound": (
        lambda p: optimize.minimize(bowl(p), [1.0, 4.0], bounds=[(-5, 5), (3 + p[3], 9)]).x,
        lambda p: np.array([np.log(mixed(p)), 3 + p[3]]),
    ),
    "minimize_scalar": (
        lambda p: optimize.minimize_scalar(lambda x: np.exp(x) - mixed(p) * x).x,
        lambda p: np.log(mixed(p)),
    ),
    "least_squares": (lambda p: optimize.least_squares(equations(p), [1.0, 1.0]).x, pair),
    "curve_fit": (fitted, lambda p: np.array([mixed(p), p[0]])),
    "quad": (
        lambda p: integrate.quad(lambda t: np.cos(mixed(p) * t), p[3], p[1])[0],
        lambda p: (np.sin(mixed(p) * p[1]) - np.sin(mixed(p) * p[3])) / mixed(p),
    ),
    "quad with a moving point": (
        lambda p: integrate.quad(lambda t: mixed(p) * t if t < p[0] else p[1], 0, 1, points=[p[0]])[
            0
        ],
        lambda p: mixed(p) * p[0] ** 2 / 2 + p[1] * (1 - p[0]),
    ),
    "quad with a weight": (
        lambda p: integrate.quad(lambda t: np.exp(-mixed(p) * t), 0, np.inf, weight="cos", wvar=1)[
            0
        ],
        lambda p: mixed(p) / (1 + mixed(p) ** 2),
    ),
    "dblquad": (
        lambda p: integrate.dblquad(lambda y, x: p[0] * x * y, 0, p[1], 0, lambda x: p[2] * x)[0],
        lambda p: p[0] * p[2] ** 2 * p[1] ** 4 / 8,
    ),
    "quad_vec": (
        lambda p: integrate.quad_vec(lambda t: np.exp(p * t), 0, p[0])[0],
        lambda p: np.expm1(p * p[0]) / p,
    ),
    "cubature": (
        lambda p: integrate.cubature(lambda x: np.exp(x[:, 0] * mixed(p)), [0], [1]).estimate,
        lambda p: np.expm1(mixed(p)) / mixed(p),
    ),
    "events": (
        fall,
        lambda p: np.array([np.sqrt(2 * mixed(p) / p[0]), mixed(p) - p[0] * p[3] ** 2 / 2]),
    ),
    "a kink in an equation": (
        lambda p: integrate.odeint(lambda y, t: p[1] * max(t - p[0], 0), 0, [0, 1], **TIGHT)[1, 0],
        lambda p: p[1] * (1 - p[0]) ** 2 / 2,
    ),
    "Radau": (stiff("Radau"), decayed),
    "Radau with jac": (with_jacobian, decayed),
    "BDF with a pattern": (stiff("BDF", jac_sparsity=sparse.csr_array(np.tri(2))), decayed),
    "LSODA": (stiff("LSODA"), decayed),
    "odeint": (
        lambda p: integrate.odeint(decay(p), [mixed(p), 0], TIMES, tfirst=True, **TIGHT)[-1],
        decayed,
    ),
    "odeint with a band": (
        lambda p: integrate.odeint(decay(p), [mixed(p), 0], TIMES, ml=1, mu=0, tfirst=True)[-1],
        decayed,
    ),
    "ode": (by_class, decayed),
    "solve_bvp": (string, lambda p: mixed(p) * p[0] / np.sinh(p[0] * p[1])),
}
WITH_BRANCHES = ("quad with a moving point", "a kink in an equation")  # samples check the slope
if not hasattr(integrate, "cubature"):
    del CASES["cubature"]


def counted(differentiate, f, point):
    """Return the derivatives, and how often ``f`` was called."""
    calls, wrapped = [], wrap(f)
    return differentiate(lambda p: calls.append(1) or wrapped(p), point), len(calls)


@pytest.mark.parametrize("name", CASES)
def test_jacobian_takes_one_evaluation(name):
    f, closed_form = CASES[name]
    found, calls = counted(jacobian, f, POINT)
    np.testing.assert_allclose(found, jacobian(wrap(closed_form), POINT), rtol=1e-6, atol=1e-8)
    assert calls == 1 + 3 * (name in WITH_BRANCHES)


@pytest.mark.parametrize("name", ["brentq", "fsolve", "minimize", "quad", "dblquad", "events"])
def test_hessian_takes_an_evaluation_for_each_input(name):
    f, closed_form = CASES[name]
    found, calls = counted(hessian, f, POINT)
    np.testing.assert_allclose(found, hessian(wrap(closed_form), POINT), rtol=1e-6, atol=1e-8)
    assert calls <= POINT.size + 3  # and the checks of second order


def test_a_minimiser_with_many_unknowns_and_few_inputs():
    weights = np.linspace(0.0, 1.0, 10)

    def f(p):
        return optimize.minimize(lambda x: np.sum(np.cosh(x - p[0] - p[1] * weights)), weights).x

    expected = np.column_stack([np.ones(10), weights])
    np.testing.assert_allclose(jacobian(wrap(f), POINT[:2]), expected, atol=1e-12)


@pytest.mark.parametrize(
    "name", ["brentq", "fsolve", "curve_fit", "quad", "quad_vec", "events", "solve_bvp"]
)
def test_another_kind_of_slope_takes_one_evaluation(name, monkeypatch):
    f, closed_form = CASES[name]
    expected = jacobian(wrap(closed_form), POINT)
    monkeypatch.setattr(kinds, "for_inputs", lambda count: InLists)
    found, calls = counted(jacobian, f, POINT)
    np.testing.assert_allclose(found, expected, rtol=1e-6, atol=1e-8)
    assert calls == 1


def switch(p, t):
    return p[0] if t < p[3] else 3 * p[1]


def cut(p, t):
    return p[0] * np.angle(-1 + 1j * (t - p[3]))


@pytest.mark.parametrize("rate", [switch, cut])
@pytest.mark.parametrize(
    "integral",
    [
        lambda g: integrate.quad(g, 0, 1)[0],
        lambda g: integrate.quad_vec(g, 0, 1)[0],
        lambda g: integrate.odeint(lambda y, t: g(t), 0.0, [0, 1])[1],
        lambda g: integrate.solve_ivp(lambda t, y: [g(t)], (0, 1), [0.0], rtol=1e-6).y[0, -1],
    ],
)
def test_a_jump_that_one_input_moves_is_refused(integral, rate):
    with pytest.raises(NotDifferentiableError):
        jacobian(wrap(lambda p: integral(lambda t: rate(p, t))), POINT)
