"""Under wrap, NumPy's shuffles move the same elements as in plain code, and warn of nothing."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from bicomplex_step import derivative, wrap


def seeded_globally(rng, a):
    np.random.seed(3)
    np.random.shuffle(a)
    return np.random.permutation(a)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "shuffle",
    [
        seeded_globally,
        lambda rng, a: rng.shuffle(a),
        lambda rng, a: rng.shuffle(a[1]),
        lambda rng, a: rng.shuffle(x=a, axis=1),
        lambda rng, a: rng.shuffle(np.zeros((3, 2))),
        lambda rng, a: rng.permutation(a, 1),
        lambda rng, a: rng.permutation(list(a[0])),
        lambda rng, a: a[rng.permutation(4)],
        lambda rng, a: rng.permuted(a),
        lambda rng, a: rng.permuted(a.T),
        lambda rng, a: rng.permuted(a, axis=0),
        lambda rng, a: rng.permuted(a, axis=1, out=a),
        lambda rng, a: rng.permuted(a.T, out=np.zeros((5, 4))),
    ],
)
def test_a_shuffle_follows_the_plain_one(shuffle):
    def f(t):
        a, rng = np.arange(20.0).reshape(4, 5) * t, np.random.default_rng(1)
        result = shuffle(rng, a)
        return a, t if result is None else result, rng.random() * t

    for found, expected in zip(derivative(wrap(f), 2.0), f(1.0), strict=True):
        assert_array_equal(found, expected)
