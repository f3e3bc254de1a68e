"""``wrap(f, opaque="sample")``."""

import ctypes
import ctypes.util
import math
import pickle
import threading
import warnings

import mpmath
import numpy as np
import pytest
from scipy import ndimage, special
from scipy.linalg import lapack

from bicomplex_step import (
    NotDifferentiableError,
    NotHolomorphicError,
    StepLostError,
    derivative,
    jacobian,
    value_and_derivative,
    wrap,
)

pytestmark = pytest.mark.filterwarnings("ignore:.*so it was sampled")
POINTS = np.array([0.3, 1.1, 0.7, 2.0, 1.6])


def compiled(function, count=1):
    """Put a function behind a C call, which takes only doubles."""
    return ctypes.CFUNCTYPE(*[ctypes.c_double] * (count + 1))(function)


def sampled(f):
    return wrap(f, opaque="sample")


def characteristic(q):
    return special.mathieu_a(0, q)


@pytest.mark.parametrize(
    ("function", "x", "slope"),
    [
        (math.sin, 0.7, math.cos(0.7)),
        (math.sin, 1e4, math.cos(1e4)),
        (math.log, 1e-30, 1e30),
        (math.exp, 0.0, 1.0),
        (math.exp, 300.0, math.exp(300)),
        (math.cos, 0.0, 0.0),
        (lambda x: x**3, 0.0, 0.0),
        (lambda x: 4.0, 2.0, 0.0),
        (lambda x: math.tanh(1e9 * x + 1), 0.0, 1e9 / math.cosh(1) ** 2),
        (lambda x: x + math.exp(-((1e4 * (x - 1)) ** 2)), 1.0001, 1 - 2e4 / math.e),
        (lambda x: math.sqrt(x - 1) if x > 1 else math.nan, 1.0001, 50.0),
        (lambda x: abs(x - 1), 1.00001, 1.0),
    ],
)
def test_the_step_suits_the_function(function, x, slope):
    opaque = compiled(function)
    value, found = value_and_derivative(sampled(opaque), x)
    assert value == function(x)
    assert found == pytest.approx(slope, rel=1e-8, abs=1e-14)


def test_the_warning_names_the_call_and_bounds_the_error():
    library = ctypes.CDLL(ctypes.util.find_library("m"))
    library.j0.restype, library.j0.argtypes = ctypes.c_double, [ctypes.c_double]
    with pytest.warns(UserWarning, match=r"j0 .*error.* \de-\d\d") as caught:
        slope = derivative(sampled(lambda x: library.j0(x) + library.j0(x)), 1.3)
    (warning,) = (entry.message for entry in caught)
    assert type(warning).__name__ == "SampledCallWarning"
    assert abs(slope / float(-2 * mpmath.besselj(1, 1.3)) - 1) <= warning.error < 1e-10
    assert warning.place.file == __file__
    assert str(pickle.loads(pickle.dumps(warning))) == str(warning)


def test_the_warning_can_be_made_an_error():
    with warnings.catch_warnings(action="error"), pytest.raises(UserWarning, match="mathieu_a"):
        derivative(sampled(characteristic), 0.1)


def test_what_has_a_rule_stays_exact_and_quiet():
    with warnings.catch_warnings(action="error"):
        assert derivative(sampled(lambda x: np.sin(x) + math.exp(x)), 0.0, 2) == 1.0
        assert sampled(characteristic)(0.1) == characteristic(0.1)
    opaque = compiled(math.sin)
    assert derivative(sampled(lambda x: (opaque(x), 1e20 + math.exp(x))), 1.0)[1] == math.e


def test_the_default_refuses_and_offers_it():
    derivative(sampled(characteristic), 0.1)
    with pytest.raises(StepLostError, match='mathieu_a.*opaque="sample"'):
        derivative(wrap(characteristic), 0.1)


def test_another_thread_still_refuses():
    causes = []

    def refused():
        try:
            derivative(wrap(characteristic), 0.1)
        except StepLostError as error:
            causes.append(error.cause)

    def f(x):
        thread = threading.Thread(target=refused)
        thread.start()
        thread.join()
        return x

    derivative(sampled(f), 1.0)
    assert causes == ["no rule"]


def test_a_ufunc_on_a_grid():
    q = POINTS / 100
    series = -q + 7 * q**3 / 32 - 29 * q**5 / 384
    assert derivative(sampled(characteristic), q) == pytest.approx(series, rel=1e-8)


def test_several_arguments_in_a_jacobian():
    power = compiled(math.pow, 2)
    found = jacobian(sampled(lambda v: power(v[0], v[1])), np.array([2.0, 3.0]))
    assert found == pytest.approx([12, 8 * math.log(2)], rel=1e-10)


def test_a_library_function_that_writes_its_output():
    def into_buffer(v):
        out = np.zeros(5)
        ndimage.median_filter(v**2, size=3, output=out)
        return out

    chosen = ndimage.median_filter(POINTS, size=3)
    expected = 2 * POINTS * (chosen[:, None] == POINTS)
    for f in (into_buffer, lambda v: ndimage.median_filter(v**2, size=3)):
        assert jacobian(sampled(f), POINTS) == pytest.approx(expected, abs=1e-10)


def test_a_complex_point():
    real, imaginary = compiled(lambda x, y: x * x - y * y, 2), compiled(lambda x, y: 2 * x * y, 2)
    square = sampled(lambda z: complex(real(z.real, z.imag), imaginary(z.real, z.imag)))
    assert derivative(square, 1 + 2j) == pytest.approx(2 + 4j, rel=1e-10)
    with pytest.raises(NotHolomorphicError):
        derivative(sampled(lambda z: real(z.real, z.imag)), 1 + 2j)


@pytest.mark.parametrize(
    "function",
    [
        lambda x: abs(x - 1),
        lambda x: float(x >= 1),
        lambda x: math.cbrt(x - 1),
        lambda x: round(math.sin(x), 4),
        lambda x: x + 1e-4 * math.sin(1e15 * x),
        lambda x: math.sqrt(x - 1) if x >= 1 else math.nan,
    ],
)
def test_samples_that_do_not_converge_raise(function):
    with pytest.raises(NotDifferentiableError, match="do not converge"):
        derivative(sampled(compiled(function)), 1.0)


def test_what_samples_cannot_follow_is_refused():
    with pytest.raises(StepLostError, match="first derivative"):
        derivative(sampled(characteristic), 0.1, 2)
    setter = ctypes.CFUNCTYPE(None, ctypes.c_double)(lambda x: None)
    with pytest.raises(StepLostError, match="no floating-point"):
        derivative(sampled(lambda x: setter(x) or x), 0.1)
    with_pointer = ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_double, ctypes.c_void_p)(max)
    with pytest.raises(StepLostError, match="pointer"):
        derivative(sampled(lambda x: with_pointer(x, ctypes.byref(ctypes.c_double()))), 0.1)
    older = np.zeros(5)
    with pytest.raises(StepLostError, match="made before"):
        derivative(sampled(lambda x: ndimage.median_filter(x * POINTS, 3, output=older)), 0.1)


def test_the_option_is_checked_and_pickled():
    with pytest.raises(ValueError, match="'refuse' or 'sample', not 'guess'"):
        wrap(characteristic, opaque="guess")
    copy = pickle.loads(pickle.dumps(sampled(wrap(characteristic))))
    assert derivative(copy, 1e-3) == pytest.approx(-1e-3, rel=1e-6)


def test_only_the_results_that_are_used_must_converge():
    def solved(x, which):  # the rows swap at 1, so the factors jump and the solution does not
        factors, _, solution, _ = lapack.dgesv(np.array([[x, 2.0], [1.0, 5.0]]), np.ones(2))
        return (solution[0], factors[0, 1])[which]

    assert derivative(sampled(solved), 1.0, args=(0,)) == pytest.approx(-5 / 3, rel=1e-10)
    with pytest.raises(NotDifferentiableError, match="dgesv.*do not converge"):
        derivative(sampled(solved), 1.0, args=(1,))
