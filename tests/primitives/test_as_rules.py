"""Where a primitive differs from the library's own rules."""

import cmath
import math
import subprocess
import sys

import numpy as np
import pytest

from bicomplex_step import derivative, primitive

FORMS = [
    primitive(math.sin, cmath.cos),
    primitive(math.sin, jvp=lambda v, s: cmath.cos(v[0]) * s[0]),
]


@pytest.mark.parametrize("sine", FORMS)
def test_a_large_step_gives_the_exact_real_derivative(sine):
    slope = derivative(sine, 0.3, h=0.1)
    assert slope == pytest.approx(math.cos(0.3), rel=1e-15)
    assert not isinstance(slope, complex)


@pytest.mark.parametrize("rule", [{"df": lambda z: 1j}, {"jvp": lambda v, s: 1j * s[0]}])
@pytest.mark.parametrize("point", [0.0, np.zeros(2)])
def test_a_value_that_is_real_only_at_the_point_keeps_its_complex_slope(rule, point):
    spiral = primitive(lambda x: np.real_if_close(np.exp(1j * x))[()], **rule)
    assert np.all(derivative(spiral, point) == 1j)


def test_a_scalar_primitive_with_df_needs_no_numpy():
    code = (
        "import math, sys; from bicomplex_step import derivative, primitive;"
        "assert derivative(primitive(math.sin, math.cos), 0.0) == 1;"
        "assert 'numpy' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
