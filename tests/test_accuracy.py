"""Every derivative is within 1e-15 of mpmath's, wherever that is a normal double."""

import cmath

import mpmath as mp
import pytest
from reference import (
    BRANCH_POINTS,
    FUNCTIONS,
    assert_none,
    bicomplex,
    is_normal,
    on_axes,
    relative_error,
    sided,
)

from bicomplex_step import derivative, qmath

TOLERANCE = 1e-15

DERIVATIVES = {
    "exp": mp.exp,
    "log": lambda z: 1 / z,
    "log10": lambda z: 1 / (z * mp.ln10),
    "sqrt": lambda z: 1 / (2 * mp.sqrt(z)),
    "sin": mp.cos,
    "cos": lambda z: -mp.sin(z),
    "tan": lambda z: 1 / mp.cos(z) ** 2,
    "sinh": mp.cosh,
    "cosh": mp.sinh,
    "tanh": lambda z: 1 / mp.cosh(z) ** 2,
    "asin": lambda z: 1 / mp.sqrt(1 - z * z),
    "acos": lambda z: -1 / mp.sqrt(1 - z * z),
    "atan": lambda z: 1 / (1 + z * z),
    "asinh": lambda z: 1 / mp.sqrt(1 + z * z),
    "acosh": lambda z: 1 / (mp.sqrt(z - 1) * mp.sqrt(z + 1)),
    "atanh": lambda z: 1 / (1 - z * z),
}

MAGNITUDES = [
    *(1e-300, 1e-200, 1e-155, 1e-34, 1e-8, 0.01, 0.5, 0.9, 1.1, cmath.pi / 2, cmath.pi),
    *(20.0, 350.0, 700.0, 1e8, 1e34, 1e153, 1e155, 1e200, 1e300),
]
ANGLES = [0.05, 0.8, 1.5, 2.3, 3.1, -0.4, -1.6, -2.7]
EVERYWHERE = [
    *(cmath.rect(r, angle) for r in MAGNITUDES for angle in ANGLES),
    *on_axes(*MAGNITUDES),
    *(sign * r for r in MAGNITUDES for sign in (1, -1)),
    *(0.0, 0j, 20 + 1j, 1 + 20j, -354 + 1j, 1 - 354j, 709.5 + 1j, 1 + 710j),
]


def near(branch_point):
    distances = [1e-3, 1e-8, 1e-15, 2.0**-52]
    points = [branch_point + cmath.rect(d, angle) for d in [*distances, 1e-300] for angle in ANGLES]
    return points + on_axes(*(abs(branch_point) + s * d for d in distances for s in (1, -1)))


def sweep(f, exact, points):
    failures, checked = [], 0
    for z in points:
        try:
            f(z)
        except (ArithmeticError, ValueError):
            continue
        with mp.workdps(60):
            expected = exact(sided(z))
        if not is_normal(expected):
            continue
        checked += 1
        try:
            error = relative_error(derivative(f, z), expected)
        except (ArithmeticError, ValueError) as exception:
            failures.append((z, exception))
        else:
            if error > TOLERANCE:
                failures.append((z, error))
    assert_none(failures)
    assert checked > len(points) / 3


@pytest.mark.parametrize("name", FUNCTIONS)
def test_the_table_agrees_with_differences_of_mpmath(name):
    for z in [0.7 + 0.4j, -1.3 - 0.6j, *on_axes(0.5, 2.0)]:
        difference = bicomplex(name, z, 1e-10)[1] / 1e-10
        assert relative_error(difference, DERIVATIVES[name](sided(z))) < TOLERANCE


@pytest.mark.parametrize("name", FUNCTIONS)
def test_functions(name):
    points = EVERYWHERE + [z for b in BRANCH_POINTS.get(name, ()) for z in near(b)]
    sweep(getattr(qmath, name), DERIVATIVES[name], points)


EXPRESSIONS = {
    "1/z": (lambda z: 1 / z, lambda z: -1 / z**2),
    "1e200/z": (lambda z: 1e200 / z, lambda z: -1e200 / z**2),
    "1e-200/z": (lambda z: 1e-200 / z, lambda z: -1e-200 / z**2),
    "z*z": (lambda z: z * z, lambda z: 2 * z),
    "z**2": (lambda z: z**2, lambda z: 2 * z),
    "z**3": (lambda z: z**3, lambda z: 3 * z**2),
    "z**-1": (lambda z: z**-1, lambda z: -1 / z**2),
    "z**0.5": (lambda z: z**0.5, lambda z: 1 / (2 * mp.sqrt(z))),
    "log(z,2)": (lambda z: qmath.log(z, 2), lambda z: 1 / (z * mp.ln2)),
}


@pytest.mark.parametrize("name", EXPRESSIONS)
def test_expressions(name):
    f, exact = EXPRESSIONS[name]
    # Complex products and quotients overflow to infinity or NaN without raising.
    sweep(f, exact, [z for z in EVERYWHERE if z and _stays_finite(f, z)])


def _stays_finite(f, z):
    try:
        return cmath.isfinite(f(z))
    except ArithmeticError:
        return False
