"""Random programs of views, copies and writes, against NumPy's own complex step."""

import pytest
from numpy.testing import assert_allclose
from random_programs import random_programs

from bicomplex_step import derivative, value_and_derivative, wrap


@pytest.mark.parametrize("seed", range(6))
def test_random_programs_match_the_complex_step(seed):
    for source, f in random_programs(seed, 12):
        expected = f(0.7 + 1e-100j)
        close = {"rtol": 1e-11, "atol": 1e-11, "err_msg": source}
        for g in (f, wrap(f)):
            found = value_and_derivative(g, 0.7)
            assert_allclose(found, [expected.real, expected.imag * 1e100], **close)
        # The first derivative is now known to be right, so its own complex step gives the second.
        assert_allclose(derivative(f, 0.7, 2), derivative(f, 0.7 + 1e-100j).imag * 1e100, **close)
