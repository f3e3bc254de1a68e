"""An integral over a jump that moves has a term that the integral of the slope misses."""

import cmath
import math

import numpy as np
import pytest
from scipy import integrate, special

from bicomplex_step import NotDifferentiableError, derivative, jacobian, wrap


def turn(u):
    return np.exp(1j * u)


def angle(u):
    return np.angle(turn(u))


# Each jumps between 0 and 4.4, with no comparison.
JUMPS = {
    "angle": angle,
    "phase": lambda u: cmath.phase(cmath.exp(1j * u)),
    "atan2": lambda u: math.atan2(math.sin(u), math.cos(u)),
    "arctan2": lambda u: np.arctan2(np.sin(u * np.ones(2)), np.cos(u))[0],
    "log": lambda u: cmath.log(turn(u)).imag,
    "sqrt": lambda u: np.sqrt(turn(u) * np.ones(2)).imag[0],
    "power": lambda u: (turn(u) ** 0.3).imag,
    "power of an array": lambda u: ((turn(u) * np.ones(2)) ** 0.3).imag[0],
    "hankel1": lambda u: special.hankel1(0.5, turn(u)).imag,
    "arctan of a pole": lambda u: math.atan(math.tan(u / 2)),
    "remainder": lambda u: math.remainder(u, 6),
    "frexp": lambda u: math.frexp(u + 2.5)[0],
    "unwrap": lambda u: np.unwrap(np.array([0, u]))[1],
    "interp": lambda u: np.interp(u, [0, 3], [0, 1], right=0),
    "hypot": lambda u: (u - 3) / math.hypot(u - 3, 0),
    "norm": lambda u: (u - 3) / np.linalg.norm(np.array([u - 3])),
    "slogdet": lambda u: np.linalg.slogdet(np.array([[u - 3, 0], [0, 1.0]]))[0],
}


def by_odeint(rate):
    return integrate.odeint(lambda y, t: rate(t), 0.0, (0, 4), rtol=1e-6, atol=1e-7)[-1, 0]


def by_method(method):
    return lambda rate: integrate.solve_ivp(
        lambda t, y: [rate(t)], (0, 4), [0.0], method, rtol=1e-6, atol=1e-7, max_step=1
    ).y[0, -1]


def by_cubature(rate, **options):
    if not hasattr(integrate, "cubature"):
        pytest.skip("needs SciPy 1.15")
    return integrate.cubature(lambda x: rate(x[:, 0]), [0.0], [4.0], rtol=1e-4, **options).estimate


ROUTINES = {
    "RK45": by_method("RK45"),
    "BDF": by_method("BDF"),
    "ode": lambda rate: integrate.ode(lambda t, y: rate(t)).set_initial_value(0.0).integrate(4)[0],
    "cubature": by_cubature,
    "quad": lambda rate: integrate.quad(rate, 0, 4)[0],
    "quad_vec": lambda rate: integrate.quad_vec(rate, 0, 4)[0],
}


@pytest.mark.parametrize("name", JUMPS)
def test_a_jump_without_a_comparison_is_loud_only_if_it_moves(name):
    g = JUMPS[name]
    with pytest.raises(NotDifferentiableError, match="passed a jump"):
        derivative(wrap(lambda a: by_odeint(lambda t: g(a * t))), 1.1)
    fixed = wrap(lambda a: by_odeint(lambda t: np.sqrt(a * a + 0j).real * g(1.1 * t)))
    assert derivative(fixed, 2.0) == pytest.approx(by_odeint(lambda t: g(1.1 * t)), rel=1e-4)


@pytest.mark.parametrize("name", ROUTINES)
def test_every_routine_notices_a_moving_cut(name):
    with pytest.raises(NotDifferentiableError, match="jump"):
        derivative(wrap(lambda a: ROUTINES[name](lambda t: angle(a * t))), 1.1)


@pytest.mark.parametrize("name", ["RK45", "BDF", "ode", "cubature"])
def test_a_step_along_a_cut_does_not_cross_it(name):
    f = wrap(lambda a: ROUTINES[name](lambda t: np.angle(a * turn(t)) + a * t))
    assert derivative(f, 1.1) == pytest.approx(8, rel=1e-4)


def test_an_operand_that_rests_on_a_cut_keeps_its_side():
    f = wrap(lambda a: by_odeint(lambda t: (t > 1) * cmath.sqrt(complex(-a, -0.0)).imag))
    assert derivative(f, 4.0) == pytest.approx(-3 / 4, rel=1e-5)


def test_a_cut_that_the_state_crosses():
    def phases(p):
        def rate(t, y):
            return [p[0] * p[1], angle(y[0])]

        return integrate.solve_ivp(rate, (0, 4), [0.0, 0.0]).y[:, -1]

    with pytest.raises(NotDifferentiableError, match="branch cut"):
        jacobian(wrap(phases), [1.1, 1.0])


def test_a_cut_that_moves_only_at_second_order():
    f = wrap(lambda a: by_odeint(lambda t: angle((1.1 + a * a) * t) + a))
    assert derivative(f, 0.0) == pytest.approx(4, rel=1e-6)
    with pytest.raises(NotDifferentiableError, match="branch cut"):
        derivative(f, 0.0, 2)


def test_a_cut_in_a_boundary_value_problem():
    def end(a):
        mesh, guess = np.linspace(0, 4, 9), np.zeros((1, 9))
        return integrate.solve_bvp(
            lambda x, y: angle(a * x)[None], lambda ya, yb: ya, mesh, guess, tol=0.3
        ).y[0, -1]

    with pytest.raises(NotDifferentiableError, match="jump"):
        derivative(wrap(end), 1.1)


def test_a_cut_that_is_listed_has_its_term():
    f = wrap(lambda a: integrate.quad(lambda t: angle(a * t), 0, 4, points=[math.pi / a])[0])
    assert derivative(f, 1.1) == pytest.approx(8 - 2 * math.pi**2 / 1.1**2, rel=1e-10)
