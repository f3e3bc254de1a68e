"""``solve_bvp`` and the class ``ode``, against closed forms."""

import mpmath
import numpy as np
import pytest
from scipy.integrate import complex_ode, ode, solve_bvp
from scipy.optimize import nnls

from bicomplex_step import (
    NotDifferentiableError,
    StepLostError,
    derivative,
    jacobian,
    value_and_derivative,
    wrap,
)


def check(f, exact, at, rel, orders=(1,)):
    assert value_and_derivative(wrap(f), at)[0] == f(at)
    for n in orders:
        expected = complex(mpmath.diff(lambda s: exact(at * s), 1, n)) / at**n
        assert derivative(wrap(f), at, n) == pytest.approx(expected, rel=rel, abs=0)


def fin(m, length=1.0, base=1.0, tol=1e-6):
    """The temperature along a cooling fin whose tip is insulated."""
    return solve_bvp(
        lambda x, y: np.vstack([y[1], m * m * y[0]]),
        lambda a, b: np.array([a[0] - base, b[1]]),
        np.linspace(0, length, 5),
        np.ones((2, 5), np.result_type(m)),
        tol=tol,
    )


def exact_fin(x, m, length=1):
    return mpmath.cosh(m * (length - x)) / mpmath.cosh(m * length)


@pytest.mark.parametrize(
    ("f", "exact", "at"),
    [
        (lambda m: fin(m).y[0, -1], lambda m: exact_fin(1, m), 1.7),
        (lambda m: fin(m).y[0, -1], lambda m: exact_fin(1, m), 1 + 1j),
        (lambda m: fin(m).sol(0.3)[0], lambda m: exact_fin(0.3, m), 1.7),
        (lambda m: fin(m).yp[0, 0], lambda m: -m * mpmath.tanh(m), 1.7),
        (lambda size: fin(2.0, size).y[0, -1], lambda size: exact_fin(size, 2, size), 0.8),
        (lambda size: fin(2.0, size).sol([0.3])[0, 0], lambda size: exact_fin(0.3, 2, size), 0.8),
        (lambda x: fin(2.0 * x, base=x).sol(x)[0], lambda x: x * exact_fin(x, 2 * x), 0.37),
    ],
)
def test_a_boundary_value_problem(f, exact, at):
    check(f, exact, at, 1e-5, (1, 2))


def test_a_moving_point_has_more_derivatives_than_the_cubic():
    def gradient(x):
        return -x * mpmath.sinh(x * (1 - x)) / mpmath.cosh(x)

    check(lambda x: fin(x, tol=1e-4).sol(x, 1)[0], gradient, 0.6, 1e-5, (1, 3))


@pytest.mark.parametrize("unit", [1e-20, 1e20])
def test_the_slope_does_not_depend_on_the_units_of_the_point(unit):
    check(lambda m: fin(m / unit).y[0, -1], lambda m: exact_fin(1, m / unit), 1.7 * unit, 1e-6)


def test_the_nodes_move_with_the_mesh():
    nodes, slopes = value_and_derivative(wrap(lambda size: fin(2.0, size).x), 0.8)
    assert len(nodes) > 5
    assert slopes == pytest.approx(nodes / 0.8, rel=1e-14)


def test_a_slope_gets_a_mesh_of_its_own():
    """The solution is zero, and needs no more than the three nodes that it starts with."""

    def deflection(load):
        found = solve_bvp(
            lambda x, y: [y[1], load * np.sin(9 * np.pi * x)],
            lambda a, b: [a[0], b[0]],
            np.array([0, 0.4, 1]),
            np.zeros((2, 3)),
            tol=1e-5,
        )
        return found.sol(0.5)[0]

    assert derivative(wrap(deflection), 0.0) == pytest.approx(-1 / (9 * np.pi) ** 2, rel=1e-4)


def test_an_unknown_parameter():
    def wavenumber(size):
        x = np.linspace(0, size, 7)
        found = solve_bvp(
            lambda x, y, p: np.vstack([y[1], -(p[0] ** 2) * y[0]]),
            lambda a, b, p: np.array([a[0], b[0], a[1] - 1]),
            x,
            np.array([np.sin(np.pi * x / size), np.cos(np.pi * x / size)]),
            p=[2.0],
            tol=1e-6,
        )
        return found.p[0]

    check(wavenumber, lambda size: mpmath.pi / size, 1.4, 1e-6)
    found = jacobian(wrap(lambda p: wavenumber(p[0] * p[1])), [1.0, 1.4])
    assert found == pytest.approx([-np.pi / 1.4, -np.pi / 1.4**2], rel=1e-6)


def test_a_singular_term():
    def sphere(k):
        found = solve_bvp(
            lambda x, y: np.vstack([y[1], k * k * y[0]]),
            lambda a, b: np.array([a[1], b[0] - 1]),
            np.linspace(0, 1, 5),
            np.ones((2, 5), np.result_type(k)),
            S=np.array([[0, 0], [0, -2.0]]),
            tol=1e-6,
        )
        return found.y[0, 0] + found.yp[1, 0] + found.sol(k.real / 2)[0]

    def exact(k):
        return (k + k**3 / 3 + 2 * mpmath.sinh(k * k / 2) / k) / mpmath.sinh(k)

    check(sphere, exact, 1.5, 1e-5, (1, 2))
    check(lambda k: sphere(k + 0j).real, exact, 1.5, 1e-5)


def test_a_jump_that_moves_is_loud():
    def under_a_load_up_to(edge):
        return solve_bvp(
            lambda x, y: np.vstack([y[1], np.where(x < edge, 1.0, 0.99)]),
            lambda a, b: np.array([a[0], b[0]]),
            np.linspace(0, 1, 5),
            np.zeros((2, 5)),
            tol=0.1,
        ).sol(0.5)[0]

    with pytest.raises(NotDifferentiableError, match="jump in the equation"):
        derivative(wrap(under_a_load_up_to), 0.37)


@pytest.mark.parametrize(
    "f",
    [
        lambda m: fin(m).rms_residuals,
        lambda m: fin(m).sol.integrate(0, 1),
        lambda m: fin(m).sol(1.5),
        lambda m: fin(1e4 * m, tol=1e-12).y[0, -1],
        lambda m: fin(1e4 * m, tol=1e-12).sol(0.0)[0],
    ],
)
def test_what_has_no_slope_is_loud(f):
    with pytest.raises((StepLostError, NotDifferentiableError)):
        derivative(wrap(f), 0.37)


def oscillator(name, frequency=2.0, start=1.0, end=1.5, **options):
    def jac(t, y, w):
        return [[0, 1], [-w * w, 0]]

    solver = ode(lambda t, y, w: [y[1], -w * w * y[0]], jac if options else None)
    solver.set_integrator(name, rtol=1e-9, atol=1e-11, nsteps=9999, **options)
    solver.set_initial_value([start, 0.0], 0.0).set_f_params(frequency).set_jac_params(frequency)
    while solver.successful() and solver.t < 0.9 * end:
        solver.integrate(solver.t + end / 3)
    return solver.y[0]


@pytest.mark.parametrize("name", ["vode", "zvode", "lsoda", "dopri5", "dop853"])
def test_an_integrator_called_again_and_again(name):
    check(lambda w: oscillator(name, w), lambda w: mpmath.cos(1.5 * w), 2.3, 1e-6, (1, 2))
    check(lambda a: oscillator(name, 2.0, a * a, a), lambda a: a * a * mpmath.cos(2 * a), 1.2, 1e-6)


def test_an_integrator_with_a_jacobian():
    check(lambda w: oscillator("vode", w, method="bdf"), lambda w: mpmath.cos(1.5 * w), 2.3, 1e-6)


@pytest.mark.parametrize("at", [0.7, 0.7 - 0.2j])
def test_a_complex_equation_in_real_parts(at):
    def amplitude(energy):
        solver = complex_ode(lambda t, y: -1j * energy * y)
        solver.set_integrator("dopri5", rtol=1e-9).set_initial_value([1.0 + 0j])
        return solver.integrate(1.0)[0] + solver.integrate(2.0)[0] * solver.y[0]

    check(amplitude, lambda e: mpmath.exp(-1j * e) + mpmath.exp(-4j * e), at, 1e-7)


def test_an_integrator_that_outlives_the_call_holds_plain_numbers():
    solver = ode(lambda t, y, k: -k * y).set_integrator("dopri5", rtol=1e-9)

    def remaining(k):
        return solver.set_initial_value([1.0]).set_f_params(k).integrate(1.0)[0]

    for k in (1.0, 2.0):
        assert derivative(wrap(remaining), k) == pytest.approx(-np.exp(-k), rel=1e-7)
        assert type(solver.y) is np.ndarray


def test_a_jump_that_moves_is_loud_in_an_integrator_too():
    def level(edge):
        solver = ode(lambda t, y: -y * (1 if t < edge else 2)).set_integrator("dopri5")
        return solver.set_initial_value([1.0]).integrate(1.0)

    with pytest.raises(NotDifferentiableError, match=r"scipy\.integrate\.ode\.integrate.*a jump"):
        derivative(wrap(level), 0.7)


@pytest.mark.parametrize(("name", "expected"), [("vode", 0.0), ("dopri5", np.exp(-1))])
def test_a_write_into_the_state_counts_if_the_integrator_reads_it(name, expected):
    def kicked(x):
        solver = ode(lambda t, y: -y).set_integrator(name, rtol=1e-10).set_initial_value(1.0)
        solver.integrate(1.0)[0] += x
        return solver.integrate(2.0)[0]

    assert kicked(1.0) - kicked(0.0) == pytest.approx(expected, abs=1e-8)
    assert derivative(wrap(kicked), 0.0) == pytest.approx(expected, abs=1e-8)


def test_the_integrators_own_steps_are_refused():
    def first_step(k):
        return ode(lambda t, y: -k * y).set_initial_value([1.0]).integrate(1.0, step=True)

    with pytest.raises(StepLostError, match="step, relax or solout"):
        derivative(wrap(first_step), 1.0)


def test_non_negative_least_squares():
    def fit(t):
        x, distance = nnls(np.array([[t, 0.0], [0.0, 1.0], [1.0, 0.0]]), np.array([2.0, -t, 1.0]))
        return np.append(x, distance**2)

    # The second unknown stays at zero, and the first is (2t + 1) / (t*t + 1).
    assert derivative(wrap(fit), 1.0) == pytest.approx([-0.5, 0.0, 0.5], rel=1e-14)
    with pytest.raises(StepLostError, match="about to leave or reach zero"):
        derivative(wrap(fit), 0.0)


@pytest.mark.parametrize("unit", [1e-16, 1e16])
def test_non_negative_least_squares_in_any_units(unit):
    def fit(t):
        return nnls(np.array([[1, unit], [0, unit], [1, 0]]), [t, 1, 0.5])[0] * [1, unit]

    if fit(0.7)[1] == 0:  # SciPy 1.13 overlooks so short a column, and its answer is no minimum
        with pytest.raises(StepLostError, match="nnls"):
            derivative(wrap(fit), 0.7)
        return
    assert derivative(wrap(fit), 0.7) == pytest.approx([1 / 3, 1 / 3], rel=1e-13)
