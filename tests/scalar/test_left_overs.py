"""A number that unwrapped code kept from a finished call is its value to plain code."""

import cmath
import pickle

import numpy as np
import pytest

from bicomplex_step import StepLostError, derivative

USES = [
    lambda x: 2 * x + x**2 / 3,
    lambda x: (x == 1.5, x != 1.5, bool(x - x.real - 1j * x.imag), {1.5: 1, 1.5j: 2}[x]),
    lambda x: (hash(x), str(x), f"{x} {x:.2f}", cmath.exp(x)),
    lambda x: type(pickle.loads(pickle.dumps(x))),
    lambda x: (np.array([x, 2]), np.asarray(x), np.sin(x), np.mean([x, x])),
]


@pytest.mark.parametrize("use", USES)
@pytest.mark.parametrize("point", [1.5, 1.5j])
@pytest.mark.parametrize("order", [1, 2])
def test_a_left_over_acts_as_its_value(use, point, order):
    kept = []
    derivative(lambda x: kept.append(x) or x, point, order)
    assert repr(use(kept[0])) == repr(use(point))


def test_a_later_call_that_finds_one_in_a_memo_is_right_or_loud():
    memo = {}

    def cube(x):
        return memo.setdefault(x, x**3)

    assert [derivative(cube, 2.0) for _ in range(3)] == [12] * 3
    with pytest.raises(StepLostError, match="earlier call"):
        derivative(lambda x: x * next(iter(memo.values())), 2.0)
