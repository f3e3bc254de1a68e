"""Large arrays are filled again during a call, but never while something still refers to them."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from bicomplex_step import value_and_derivative


@pytest.mark.parametrize("turn", [1.0, 1 + 0.5j])
def test_values_and_views_that_are_kept_do_not_change(turn):
    def f(x):
        kept = []
        for k in range(1, 12):
            y = -(x * x) * k / (1 + x) + np.exp(x) - x
            kept.append(y[::-1][::-1] if k % 2 else y)
            del y
        return sum(kept)

    x = np.linspace(0.1, 1, 6000) * turn
    value, slope = value_and_derivative(f, x)
    value_and_derivative(f, 2 * x)
    assert_array_equal(value, f(x))
    assert_allclose(slope, -66 * x * (2 + x) / (1 + x) ** 2 + 11 * (np.exp(x) - 1), rtol=1e-13)
