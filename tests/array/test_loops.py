"""The compiled loops give what the general code does, on any number of threads."""

import numpy as np
import pytest

from bicomplex_step import value_and_derivative

GRID = np.random.default_rng(0).uniform(-3, 3, (140_001, 2)) @ [1, 1j]
CASES = {
    "exp": (np.exp, np.exp),
    "sin": (np.sin, np.cos),
    "cos": (np.cos, lambda z: -np.sin(z)),
    "sinh": (np.sinh, np.cosh),
    "cosh": (np.cosh, np.sinh),
    "power": (lambda z: z**7, lambda z: 7 * z**6),
    "quotient": (lambda z: (2 - 1j) / z, lambda z: (1j - 2) / z**2),
}


@pytest.mark.parametrize("name", CASES)
def test_threads_change_nothing(name, monkeypatch):
    f, slope = CASES[name]
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)
    threaded = value_and_derivative(f, GRID)
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    np.testing.assert_array_equal(value_and_derivative(f, GRID), threaded)
    np.testing.assert_allclose(threaded[0], f(GRID), rtol=4 * 2.0**-53)
    np.testing.assert_allclose(threaded[1], slope(GRID), rtol=1e-15)


@pytest.mark.parametrize("name", CASES)
def test_odd_elements_are_numpys_and_leave_the_others_alone(name):
    f = CASES[name][0]
    points = np.array([1 + 2j, 0, 705 + 1j, 1 - 705j, 800 + 900j, 1e200j, np.inf, np.nan, -3j])
    with np.errstate(all="ignore"):
        value, slope = value_and_derivative(f, points)
        np.testing.assert_array_equal(value, f(points))
    np.testing.assert_array_equal(slope[[0, -1]], value_and_derivative(f, points[[0, -1]])[1])


def test_an_overflow_warns_as_in_numpy():
    with pytest.warns(RuntimeWarning, match="overflow"):
        value_and_derivative(np.cosh, [1j, 800 + 1j])
