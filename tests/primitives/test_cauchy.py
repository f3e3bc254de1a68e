"""``primitive(f)``: derivatives from Cauchy's integral."""

import cmath
import ctypes
import ctypes.util
import math

import mpmath
import numpy as np
import pytest

from bicomplex_step import (
    NotDifferentiableError,
    NotHolomorphicError,
    StepLostError,
    derivative,
    derivatives,
    primitive,
    wrap,
)


def close(expected):
    return pytest.approx(expected, rel=1e-12, abs=0)


def sinc(z):
    return 1.0 if z == 0 else cmath.sin(z) / z


SMOOTH = {
    "exp": (cmath.exp, cmath.exp, [0, 1e-34, 1 + 2j, 50.0, 600.0, -600.0]),
    "sin": (cmath.sin, cmath.cos, [0, 1e-34j, math.pi, 1e6, 1e12, 1e15, 3 + 40j]),
    "log": (cmath.log, lambda z: 1 / z, [1e-34, 1.0, 1e15, -1 + 1e-2j, 1e-20j]),
    "sqrt": (cmath.sqrt, lambda z: 0.5 / cmath.sqrt(z), [1e-34, 2.0, 1e15j]),
    "pole": (lambda z: 1 / (z - 1), lambda z: -1 / (z - 1) ** 2, [0, 1 + 1e-6, 1 + 1e-11j, 1e15]),
    "branch": (lambda z: cmath.sqrt(z - 1), lambda z: 0.5 / cmath.sqrt(z - 1), [1 + 1e-9]),
    "cube": (lambda z: (z - 1) ** 3, lambda z: 3 * (z - 1) ** 2, [1 + 1e-8, 1e15]),
    "square": (lambda z: z * z, lambda z: 2 * z, [1e-34, 1e15]),
    "power": (lambda z: z**100, lambda z: 100 * z**99, [0, 0.01, 1.0, 2j]),
    "aliased": (lambda z: z + z**33 + z**65, lambda z: 1.0, [0]),
    "fast": (lambda z: cmath.exp(1e20 * z), lambda z: 1e20 * cmath.exp(1e20 * z), [0, 1e-20]),
    "slow": (lambda z: cmath.exp(z / 1e20), lambda z: cmath.exp(z / 1e20) / 1e20, [0, 1.0]),
    "offset": (lambda z: 1e12 + z, lambda z: 1.0, [1.0]),
    "cancels": (lambda z: cmath.exp(z) - 1, cmath.exp, [0, 1e-34, 1e-9]),
    "faint pole": (lambda z: z + 1e-68 / z, lambda z: 1 - 1e-68 / z**2, [2e-34]),
    "rounded kink": (lambda z: cmath.sqrt(z * z + 1e-20), lambda z: 0.5**0.5, [1e-10]),
    "constant": (lambda z: 3.0, lambda z: 0, [0, 1e-34, 1e15]),
    "zero": (lambda z: 0, lambda z: 0, [0, 2.0]),
    "stationary": (cmath.cos, lambda z: 0, [0]),
    "underflow": (lambda z: cmath.exp(-z * z), lambda z: 0, [40.0]),
}


@pytest.mark.parametrize(("name", "z"), [(n, z) for n, row in SMOOTH.items() for z in row[2]])
def test_smooth_functions_at_any_scale(name, z):
    f, df, _ = SMOOTH[name]
    assert derivative(primitive(f), z) == close(df(z))


@pytest.mark.parametrize("z", [0.0, 1e-34, 1e-8, 1e-3, 0.5j])
def test_removable_singularity(z):
    with mpmath.workdps(120):
        expected = [complex(mpmath.diff(mpmath.sinc, z, n)) for n in (1, 2)]
    _, first, second = derivatives(primitive(sinc), z, 2)
    assert abs(first - expected[0]) < 1e-15  # beside a zero of f', rounding in f is the limit
    assert second == close(expected[1])


def test_c_function():
    class Pair(ctypes.Structure):
        _fields_ = [("real", ctypes.c_double), ("imag", ctypes.c_double)]

    try:
        csin = ctypes.CDLL(ctypes.util.find_library("m")).csin
    except (OSError, AttributeError, TypeError):
        pytest.skip("no csin in a C library")
    csin.argtypes, csin.restype = [Pair], Pair

    def f(z):
        result = csin(Pair(z.real, z.imag))
        return complex(result.real, result.imag)

    if abs(f(1 + 1j) - cmath.sin(1 + 1j)) > 1e-14:
        pytest.skip("a complex number is not passed as two doubles")
    assert derivative(primitive(f), 1 + 2j) == close(cmath.cos(1 + 2j))
    with pytest.raises(StepLostError):  # nothing falls back to the integral
        derivative(wrap(f), 1 + 2j)


def test_real_points_and_arrays():
    for x in np.linspace(0.1, 9, 40).tolist():
        assert type(derivative(primitive(np.log), x)) is float
    x = np.array([[0.5, 1.0], [2.0, 30.0]])
    found = derivative(primitive(np.log), x, 2)
    assert found.dtype == float and found == close(-1 / x**2)


def test_higher_orders():
    assert derivatives(primitive(cmath.exp), 1j, 6) == close([cmath.exp(1j)] * 7)
    assert derivatives(primitive(cmath.log), 2.0, 4)[1:] == close([0.5, -0.25, 0.25, -0.375])
    assert derivatives(primitive(lambda z: z * z), 3.0, 3) == close([9, 6, 2, 0])


def test_few_evaluations():
    calls = []
    derivative(primitive(lambda z: calls.append(z) or cmath.exp(z)), 1 + 1j)
    assert len(calls) < 70


@pytest.mark.parametrize(
    ("f", "z", "order"),
    [
        (lambda z: 1 / z if z else 0.0, 0.0, 1),
        (lambda z: 1 / z if z else math.inf, 0.0, 1),
        (cmath.log, -1 + 0j, 1),
        (cmath.sqrt, 0.0, 1),
        (lambda z: z if z.real > 0 else -z, 0.0, 1),
        (lambda z: 1 + (z if z.real > 1 else 2 - z), 1.0, 1),
        (lambda z: 1 + cmath.sqrt(z), 1e-34, 1),
        (lambda z: z + z**1.5, 0.0, 2),
        (lambda z: cmath.exp(z) + 1e-17 / (z - 1.000001), 1.0, 1),
    ],
)
def test_singular_or_unresolved_points_are_loud(f, z, order):
    with pytest.raises(NotDifferentiableError):
        derivative(primitive(f), z, order)


@pytest.mark.parametrize(
    "f", [abs, np.conj, lambda z: z + 1e-9 * z.conjugate(), lambda z: math.sin(z.real)]
)
def test_not_holomorphic(f):
    with pytest.raises(NotHolomorphicError):
        derivative(primitive(f), 1 + 0.5j)


def test_real_only_function():
    with pytest.raises(StepLostError, match=r"primitive\(f, df\)"):
        derivative(primitive(math.sin), 1.0)
