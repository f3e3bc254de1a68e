"""Each check gives its error a cause as data, and keeps its settings to its own call."""

import math
import pickle

import pytest

from bicomplex_step import NotDifferentiableError, NotHolomorphicError, derivative, qmath


def sinc(z):
    return 1.0 if z == 0 else qmath.sin(z) / z


@pytest.mark.parametrize(
    ("f", "z", "kind", "cause"),
    [
        (abs, 0.0, NotDifferentiableError, "singular point"),
        (lambda x: x * 1e200 * 1e200, 1e-300, NotDifferentiableError, "overflow"),
        (lambda z: 5.0 if z == 0 else z, 0.0, NotDifferentiableError, "skipped guard"),
        (lambda x: round(x, 12), 0.3, NotDifferentiableError, "branch"),
        (lambda z: z.conjugate(), 1j, NotHolomorphicError, "Cauchy-Riemann"),
    ],
)
def test_the_cause_is_data_that_survives_a_pickle(f, z, kind, cause):
    with pytest.raises(kind) as raised:
        derivative(f, z)
    copy = pickle.loads(pickle.dumps(raised.value))
    assert (raised.value.cause, copy.cause, copy.place) == (cause, cause, raised.value.place)


def test_only_a_corner_is_offered_one_side():
    with pytest.raises(NotDifferentiableError, match="one-sided"):
        derivative(abs, 0.0)
    with pytest.raises(NotDifferentiableError) as raised:
        derivative(qmath.sqrt, 0.0)
    assert "one-sided" not in str(raised.value)


def test_trust_in_a_constant_ends_with_the_call():
    assert derivative(lambda x: qmath.sqrt(0 * x).real + qmath.exp(x).real, 1.0) == math.e
    with pytest.raises(NotDifferentiableError):
        derivative(lambda x: qmath.sqrt(x * x), 0.0)
