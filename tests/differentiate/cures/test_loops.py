"""Loops that end before their slopes have converged."""

import math

import numpy as np
import pytest

from bicomplex_step import (
    NotDifferentiableError,
    StepLostError,
    derivative,
    derivatives,
    hessian,
    jacobian,
    qmath,
    value_and_derivative,
    wirtinger,
    wrap,
)

ON_NUMBERS = {
    "abs": lambda new, old: abs(new - old) < 1e-12,
    "loose": lambda new, old: abs(new - old) < 1e-6,
    "reversed": lambda new, old: not 1e-12 < abs(new - old),  # noqa: SIM300
    "two-sided": lambda new, old: -1e-12 < new - old < 1e-12,
    "relative": lambda new, old: abs(new - old) <= 1e-13 * abs(new),
    "square": lambda new, old: (new - old) ** 2 < 1e-24,
    "isclose": lambda new, old: qmath.isclose(new, old, abs_tol=1e-12),
    "np.isclose": lambda new, old: np.isclose(new, old, rtol=1e-12, atol=1e-12),
}
ON_ARRAYS = {
    "norm": lambda new, old: np.linalg.norm(new - old) < 1e-12,
    "max": lambda new, old: np.max(np.abs(new - old)) < 1e-12,
    "Python's max": lambda new, old: max(abs(new - old)) < 1e-12,
    "squared norm": lambda new, old: (new - old) @ (new - old) < 1e-24,
    "relative": lambda new, old: np.linalg.norm(new - old) <= 1e-13 * np.linalg.norm(new),
    "all": lambda new, old: np.all(abs(new - old) < 1e-12),
    "any": lambda new, old: not (abs(new - old) > 1e-12).any(),
    "each": lambda new, old: all(abs(x) < 1e-12 for x in new - old),
    "allclose": np.allclose,
}
MATRIX = np.array([[4.0, -1, 0], [-1, 3, -1], [0, -1, 2]])


def relaxed(a, is_close=ON_NUMBERS["abs"], y=10.0, rate=0.9):
    while not is_close(new := rate * y + a, y):
        y = new
    return new


def jacobi(load, is_close=ON_ARRAYS["norm"]):
    u = np.zeros(3)
    for _ in range(1000):
        u, old = u + (load - MATRIX @ u) / np.diag(MATRIX), u
        if is_close(u, old):
            break
    return u


def kepler(e, mean=0.9):
    anomaly = mean
    while abs(residual := anomaly - e * qmath.sin(anomaly).real - mean) > 1e-12:
        anomaly -= residual / (1 - e * qmath.cos(anomaly).real)
    return anomaly


def near(expected, tolerance=1e-11):
    return pytest.approx(expected, rel=tolerance, abs=tolerance)


@pytest.mark.parametrize("prepare", [lambda f: f, wrap], ids=["plain", "wrapped"])
@pytest.mark.parametrize("name", ON_NUMBERS)
def test_a_relaxation_from_its_solution(name, prepare):
    found = value_and_derivative(prepare(relaxed), 1.0, args=(ON_NUMBERS[name],))
    assert found == (10.0, near(10.0))


@pytest.mark.parametrize("prepare", [lambda f: f, wrap], ids=["plain", "wrapped"])
@pytest.mark.parametrize("name", ON_ARRAYS)
def test_jacobi_at_zero_load(name, prepare):
    found = jacobian(prepare(jacobi), np.zeros(3), args=(ON_ARRAYS[name],))
    assert found == near(np.linalg.inv(MATRIX))


@pytest.mark.parametrize("scale", [1e-9, 1e-3, 1e6, 1e15])
def test_at_any_scale(scale):
    assert derivative(relaxed, scale, args=(ON_NUMBERS["relative"], 10 * scale)) == near(10.0)


@pytest.mark.parametrize("name", ["max", "squared norm"])
def test_a_response_so_weak_that_the_loop_ends_at_once_nearby_too(name):
    found = jacobian(lambda p: 1e12 * jacobi(1e-12 * p, ON_ARRAYS[name]), np.zeros(3))
    assert found == near(np.linalg.inv(MATRIX))


def test_a_loose_tolerance_that_is_met_exactly():
    assert derivative(relaxed, 1.0, args=(lambda new, old: abs(new - old) < 1e-3,)) == near(10.0)


def test_a_slow_loop():
    assert derivative(relaxed, 0.0, args=(ON_NUMBERS["abs"], 0.0, 0.995)) == near(200.0)


def test_a_start_that_is_only_near_the_solution():
    assert derivative(relaxed, 1 + 1e-10) == near(10.0)


def test_the_value_is_that_of_the_plain_call():
    assert value_and_derivative(relaxed, 1 + 5e-13)[0] == relaxed(1 + 5e-13)


def test_high_orders():
    s, c = math.sin(0.9), math.cos(0.9)
    assert derivatives(kepler, 0.0, 3) == near([0.9, s, 2 * s * c, 6 * s * c * c - 3 * s**3])


def test_a_hessian():
    s, c = math.sin(0.9), math.cos(0.9)
    assert hessian(lambda p: kepler(*p), [0.0, 0.9]) == near(np.array([[2 * s * c, c], [c, 0]]))


def test_a_complex_point():
    arguments = (ON_NUMBERS["abs"], 10 + 10j)
    assert derivative(relaxed, 1 + 1j, args=arguments) == near(10.0)
    assert wirtinger(lambda z: relaxed(z.conjugate(), *arguments), 1 - 1j) == near((0, 10))


def test_a_derivative_of_a_derivative():
    assert derivative(lambda e: derivative(kepler, e), 0.0) == near(math.sin(1.8))


def test_a_grid_whose_points_stop_one_by_one():
    def f(a):
        y = 0 * a + 2
        while (is_active := abs(y / 2 + a - y) > 1e-13).any():
            y = np.where(is_active, y / 2 + a, y)
        return y

    assert derivative(f, np.array([0.5, 1.0, 3.0])) == near(2.0)


def test_a_series_at_zero():
    def sine(x):
        total, term, k = 0.0, x, 1
        while abs(term) > 1e-17:
            total, term, k = total + term, -term * x * x / (k + 1) / (k + 2), k + 2
        return total

    assert derivatives(sine, 0.0, 5) == near([0, 1, 0, -1, 0, 1])


def test_the_arithmetic_geometric_mean():
    def elliptic(m):
        a, b = 1.0, math.sqrt(1 - m)
        while abs(a - b) > 1e-15 * a:
            a, b = (a + b) / 2, math.sqrt(a * b)
        return 1 / a

    for m in (0.0, 1e-7):
        assert derivatives(wrap(elliptic), m, 2)[1:] == near([1 / 4, 9 / 32], 1e-6)


def test_a_continued_fraction():
    def tangent(x):
        value, c, d, k = 1.0, 1.0, 0.0, 3
        while True:
            c, d = k - x * x / c, 1 / (k - x * x * d)
            value, k = value * c * d, k + 2
            if abs(c * d - 1) < 1e-15:
                return x / value

    assert derivatives(tangent, 0.0, 5) == near([0, 1, 0, 2, 0, 16])


def test_gauss_seidel_with_a_test_for_each_unknown():
    def f(load):
        u, is_done = [0.0] * 3, False
        while not is_done:
            is_done = True
            for i in range(3):
                change = (load[i] - sum(MATRIX[i, j] * u[j] for j in range(3))) / MATRIX[i, i]
                u[i] += change
                if abs(change) > 1e-12:
                    is_done = False
        return u

    assert jacobian(f, np.zeros(3)) == near(np.linalg.inv(MATRIX))


@pytest.mark.parametrize("prepare", [lambda f: f, wrap], ids=["plain", "wrapped"])
def test_a_largest_change_that_starts_from_a_plain_zero(prepare):
    def f(wall):
        u = [0.0] * 5 + [wall]
        while True:
            worst = 0.0
            for i in range(1, 5):
                old, u[i] = u[i], (u[i - 1] + u[i + 1]) / 2
                worst = max(worst, abs(u[i] - old))
            if worst < 1e-10:
                return u[1]

    assert derivative(prepare(f), 0.0) == near(0.2)


def test_a_change_that_takes_many_turns_to_arrive():
    def f(inflow):
        u = np.zeros(20)
        while np.linalg.norm((new := np.append(inflow, 0.9 * u[:-1])) - u) > 1e-12:
            u = new
        return new[-1]

    assert derivative(f, 0.0) == near(0.9**19)


def test_nested_loops_that_share_their_test():
    def f(a):
        x = 0.0
        while not ON_NUMBERS["abs"](new := relaxed(a + x / 4, y=0.0, rate=0.25), x):
            x = new
        return new

    assert derivative(f, 0.0) == near(2.0)


def test_implicit_time_steps_from_rest():
    def f(force):
        y = 0.0
        for _ in range(10):
            y = relaxed(y + force, y=y, rate=-0.25)
        return y

    assert derivative(f, 0.0) == near(sum(0.8**k for k in range(1, 11)))


def test_a_recursion():
    def f(a, y=2.0):
        return y if abs(y / 2 + a - y) < 1e-12 else f(a, y / 2 + a)

    assert derivative(f, 1.0) == near(2.0)


def test_a_loop_that_raises_after_few_turns():
    def root(a, x=2.0):
        for _ in range(8):
            if abs(x * x - a) < 1e-12:
                return x
            x = (x + a / x) / 2
        raise RuntimeError("no convergence")

    assert derivatives(root, 4.0, 2) == near([2, 1 / 4, -1 / 32])


class WarmNewton:
    u = np.ones(2)

    def __call__(self, x):
        u = self.u
        while np.max(np.abs(u**3 + u - x)) > 1e-10:
            u = u - (u**3 + u - x) / (3 * u * u + 1)
        self.u = u
        return np.sum(u)


@pytest.mark.parametrize("is_warm", [False, True])
@pytest.mark.parametrize("order", [1, 2])
def test_a_warm_start(order, is_warm):
    f, u = WarmNewton(), np.array([0.5, 2.0])
    x, slopes = u**3 + u, 1 / (3 * u * u + 1)
    if is_warm:
        f(x)
    if order == 1:
        assert jacobian(wrap(f), x) == near(slopes, 1e-8)
    else:
        assert hessian(wrap(f), x) == near(np.diag(-6 * u * slopes**3), 1e-8)
    assert np.all(abs(f.u - u) < 1e-9)


def test_a_warm_start_that_keeps_a_step_needs_wrap():
    with pytest.raises(StepLostError, match="left over"):
        jacobian(WarmNewton(), [2.0, 2.0])


def test_a_series_cut_at_a_zero_term_is_refused():
    def f(x):
        total, k = 0.0, 1
        while abs(term := math.sin(k * x) / k**5) > 1e-13:
            total, k = total + term, k + 1
        return total

    for ask in (derivative, jacobian, hessian):
        with pytest.raises(NotDifferentiableError, match="by accident") as caught:
            ask(wrap(f), math.pi / 2)
        assert caught.value.place.line == f.__code__.co_firstlineno + 2


def test_conjugate_gradients_at_zero_load_are_not_wrong():
    matrix, load = 2 * np.eye(30) - np.eye(30, k=1) - np.eye(30, k=-1), np.linspace(1, 2, 30)

    def f(t):
        x, r, p = np.zeros(30), t * load, t * load
        while r @ r > 1e-24:
            step = r @ r / (p @ matrix @ p)
            x, r, old = x + step * p, r - step * (matrix @ p), r
            p = r + r @ r / (old @ old) * p
        return x[15]

    try:
        assert derivative(f, 0.0) == near(np.linalg.solve(matrix, load)[15], 1e-8)
    except NotDifferentiableError as error:
        assert error.cause == "branch"  # noqa: PT017


def test_a_bisection_on_its_residual_is_refused():
    def root(a, low=0.0, high=10.0):
        while abs((middle := (low + high) / 2) ** 2 - a) > 1e-12:
            low, high = (low, middle) if middle**2 > a else (middle, high)
        return middle

    with pytest.raises(NotDifferentiableError):
        derivative(root, 3.0)


def test_an_infinite_slope_is_refused():
    def cube_root(a, x=0.0):
        while abs(residual := x**3 - a) > 1e-9:
            x -= residual / (3 * abs(a) ** (2 / 3) + 3 * x * x + 1e-3)
        return x

    with pytest.raises(NotDifferentiableError):
        derivative(cube_root, 0.0)


@pytest.mark.parametrize("scale", [1e-9, 1.0, 1e15])
def test_a_corner_in_a_loop_is_refused(scale):
    def f(a):
        return relaxed(scale + abs(a - scale), ON_NUMBERS["relative"], 10 * scale)

    with pytest.raises(NotDifferentiableError):
        derivative(f, scale)


def test_a_dead_zone_in_a_loop_is_no_test_of_convergence():
    def f(x):
        return sum(0 * x if abs(x) < 1e-9 else x - math.copysign(1e-9, x) for _ in range(3))

    assert derivative(wrap(f), 0.0) == 0


def test_a_loop_that_converges_with_its_slope_runs_once():
    calls = []
    assert derivative(lambda a: calls.append(a) or relaxed(a), 2.0) == near(10.0, 1e-9)
    assert len(calls) == 1
