"""Each parameter of a solver that has a stand-in reaches SciPy, by name and by position."""

import inspect
import math

import numpy as np
import pytest
from scipy import integrate, optimize

from bicomplex_step import NotDifferentiableError, value_and_derivative, wrap

BRACKETED = {
    "args": (1.0,),
    "xtol": 1e-9,
    "rtol": 1e-10,
    "maxiter": 77,
    "full_output": True,
    "disp": False,
}
FSOLVE = {
    "args": (1.0,),
    "fprime": None,
    "full_output": True,
    "col_deriv": 1,
    "xtol": 1e-11,
    "maxfev": 90,
    "band": (0, 0),
    "epsfcn": 1e-10,
    "factor": 0.1,
    "diag": [2.0],
}
QUAD = {
    "args": (1.0,),
    "full_output": 1,
    "epsabs": 1e-3,
    "epsrel": 1e-4,
    "limit": 9,
    "points": [0.3],
    "weight": None,
    "wvar": None,
    "wopts": None,
    "maxp1": 9,
    "limlst": 9,
    "complex_func": False,
}
CASES = [
    *[(getattr(optimize, x), (0.0, 3.0), BRACKETED) for x in "bisect brenth brentq ridder".split()],
    (optimize.fsolve, ([1.0],), FSOLVE),
    (optimize.fsolve, ([1.0],), FSOLVE | {"fprime": lambda t, k: [2 * k * t]}),
    (integrate.quad, (0.0, 3.0), QUAD),
]


@pytest.mark.parametrize(("routine", "start", "options"), CASES)
@pytest.mark.parametrize("by_name", [False, True])
def test_every_parameter_is_honoured(routine, start, options, by_name):
    names = list(inspect.signature(routine).parameters)
    assert names[1 + len(start) :] == list(options)

    def f(c):
        given = (lambda t, k: k * t * t - c, *start, *options.values())
        result = routine(**dict(zip(names, given, strict=True))) if by_name else routine(*given)
        if routine is integrate.quad:
            return result[0], result[2]["neval"]
        if routine is optimize.fsolve:
            return result[0][0], result[1]["nfev"] + result[2] + len(result[3])
        return result[1].root, result[1].function_calls

    value, slope = value_and_derivative(wrap(f), 2.0)
    assert value == f(2.0)
    expected = -3 if routine is integrate.quad else 0.5 / math.sqrt(2)
    assert slope == (pytest.approx(expected, rel=1e-14), 0)


@pytest.mark.parametrize(
    "f",
    [
        lambda c: optimize.fsolve(lambda t: t * t - c, 1.0, full_output=True)[1]["r"][0],
        lambda c: integrate.quad(lambda t: np.exp(c * t), 0, 1, full_output=1)[2]["rlist"][0],
    ],
)
def test_a_report_is_not_taken_for_a_constant(f):
    with pytest.raises(NotDifferentiableError, match="report"):
        value_and_derivative(wrap(f), 2.0)
