"""Rules whose arguments are functions."""

import math

import numpy as np
import pytest
from scipy import integrate, optimize

from bicomplex_step import (
    NotDifferentiableError,
    StepLostError,
    derivative,
    derivatives,
    hessian,
    wrap,
)
from bicomplex_step.differentiate.implicit import root_of
from bicomplex_step.dispatch.declare import solver
from bicomplex_step.rules.tools import directional


def lowest(f, tilt, start=0.0):
    """Minimise ``f(x) - tilt*x``, as a library might."""
    found = optimize.minimize_scalar(lambda x: f(float(x)) - tilt * x, (start, start + 1))
    return {"x": float(found.x), "fun": float(found.fun), "calls": found.nfev}


@solver(lowest, by=(0, 1), guides=("start",))
def _lowest(solve):
    tilt = solve.get("tilt")
    return {"x": root_of(lambda x: directional(solve.f, x, 1.0) - tilt, solve.value["x"])}


def test_a_residual_takes_steps_from_the_callback_and_from_other_operands():
    f = wrap(lambda c: lowest(lambda x: math.exp(x) / c, c * c, start=c)["x"])  # 3 log c
    assert derivatives(f, 2.0, 3)[1:] == pytest.approx([3 / 2, -3 / 4, 6 / 8], rel=1e-12)


def test_an_output_that_the_rule_leaves_out_is_not_taken_for_a_constant():
    with pytest.raises(NotDifferentiableError, match="`fun`"):
        derivative(wrap(lambda c: lowest(math.exp, c)["fun"]), 2.0)


def test_each_input_may_enter_by_another_way():
    def f(p):  # log(p1/p0)
        def area(b):
            return integrate.quad(lambda t: p[0] * math.exp(t), -math.inf, b)[0]

        return optimize.brentq(lambda b, c: area(b) - c, -2, 3, args=(p[1],))

    np.testing.assert_allclose(hessian(wrap(f), [2.0, 4.0]), np.diag([1 / 4, -1 / 16]), atol=1e-11)


def test_the_slope_of_an_integral_reuses_the_samples_of_its_value():
    places = []

    def f(a):
        return integrate.quad(lambda t: places.append(t) or math.exp(a * t), 0, 1)[0]

    assert derivative(wrap(f), 1.0) == pytest.approx(1, rel=1e-14)
    assert len(places) == 21


def test_a_search_runs_until_a_step_comes_out_of_its_objective():
    def f(a, moves):
        (rate,) = optimize.brute(lambda k: (k[0] - (a if moves else 1)) ** 2, [(0, 3)])
        return a * rate

    assert derivative(wrap(f), 2.0, args=(False,)) == f(1.0, False)
    with pytest.raises(StepLostError, match="objective"):
        derivative(wrap(f), 2.0, args=(True,))
