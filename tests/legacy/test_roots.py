"""SciPy's compiled root finders, inside wrapped code."""

import math

import numpy as np
import pytest

from bicomplex_step import NotDifferentiableError, derivatives, jacobian, wrap

optimize = pytest.importorskip("scipy.optimize")

LOGARITHMS = {
    "closure": lambda x: optimize.brentq(lambda y: math.exp(y) - x, 0, x),
    "args": lambda x: optimize.brenth(lambda y, c: math.exp(y) - c, a=0, b=3, args=(x,)),
    "loose tolerance": lambda x: optimize.bisect(lambda y: math.exp(y) - x, 0, 3, xtol=1e-4),
    "report": lambda x: optimize.ridder(lambda y: math.exp(y) - x, 0, 3, full_output=True)[1].root,
    "root_scalar": lambda x: optimize.root_scalar(lambda y: math.exp(y) - x, bracket=(0, 3)).root,
    "fsolve": lambda x: optimize.fsolve(lambda y, c: np.exp(y) - c, x, x)[0],
    "system": lambda x: optimize.fsolve(
        lambda p: [math.exp(p[0]) - p[1], p[1] ** 3 - x**3], [1, 1], full_output=True
    )[0][0],
}


@pytest.mark.parametrize("name", LOGARITHMS)
def test_the_root_carries_every_order(name):
    f = LOGARITHMS[name]
    value, *slopes = derivatives(wrap(f), 2.0, 3)
    assert value == f(2.0)
    assert slopes == pytest.approx([1 / 2, -1 / 4, 2 / 8], rel=1e-13, abs=0)


def test_the_starting_point_has_no_effect():
    f = wrap(lambda p: optimize.fsolve(lambda y: y * y - p[0], p[1]))
    np.testing.assert_allclose(jacobian(f, [4.0, 1.0]), [[0.25, 0.0]], rtol=1e-15)


@pytest.mark.parametrize(
    "f",
    [
        lambda x: optimize.bisect(lambda y: (y - x) ** 3, 0, 3),
        lambda x: optimize.brentq(lambda y: y - x + (1 if y > x else -1), 0, 3),
        lambda x: optimize.fsolve(lambda y: y * y + x, 1.0, full_output=True)[0][0],
    ],
    ids=["triple root", "jump", "no root"],
)
def test_anything_but_a_simple_root_is_loud(f):
    with pytest.raises(NotDifferentiableError, match="simple root"):
        derivatives(wrap(f), 2.0, 1)
