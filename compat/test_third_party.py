"""``derivative(wrap(f), z)`` on other people's installed, unmodified packages."""

import cmath
import sys

import iapws
import pytest
from third_party import CASES

from bicomplex_step import derivative, value_and_derivative, wrap

PACKAGES = ("tmm", "fluids", "electricpy", "iapws", "hyperbolic")


def extrapolated_difference(f, z, levels=4):
    """Return Richardson's limit of central differences, good to about 1e-10 on these cases."""
    steps = [0.01 * abs(z) / 2**level for level in range(levels)]
    column = [(f(z + h) - f(z - h)) / (2 * h) for h in steps]
    for order in range(1, levels):
        pairs = zip(column, column[1:], strict=False)
        column = [fine + (fine - coarse) / (4**order - 1) for coarse, fine in pairs]
    return column[0]


def module_contents():
    return {
        (name, key): id(value)
        for name, module in sys.modules.items()
        if name.partition(".")[0] in PACKAGES
        for key, value in vars(module).items()
    }


@pytest.mark.parametrize("name", CASES)
def test_agrees_with_an_extrapolated_difference(name):
    f, z = CASES[name]
    expected = extrapolated_difference(f, z)
    before = module_contents()
    value, slope = value_and_derivative(wrap(f), z)
    assert slope == pytest.approx(expected, rel=1e-9, abs=0)
    assert value == pytest.approx(f(z), rel=1e-15, abs=0)
    assert wrap(f)(z) == f(z)
    assert module_contents() == before


@pytest.mark.parametrize("name", CASES)
def test_second_derivatives(name):
    f, z = CASES[name]
    expected = extrapolated_difference(lambda w: derivative(wrap(f), w), z)
    assert derivative(wrap(f), z, 2) == pytest.approx(expected, rel=1e-9, abs=0)


def test_agrees_with_closed_forms():
    ice = iapws._Ice(230.0, 10.0)
    expected = {
        "iapws: ice by temperature": ice["gt"],
        "iapws: ice by pressure": ice["gp"],
        "fluids: arc cosine": -1 / cmath.sqrt(1 - (0.4 + 0.6j) ** 2),
    }
    for name, slope in expected.items():
        f, z = CASES[name]
        assert derivative(wrap(f), z) == pytest.approx(slope, rel=1e-13, abs=0)
