"""One declaration serves every use, and what it leaves unsaid is assumed the safe way."""

import numpy as np
import pytest

from bicomplex_step import (
    NotHolomorphicError,
    StepLostError,
    derivative,
    hessian,
    jacobian,
    wrap,
)
from bicomplex_step.dispatch.declare import elementwise, rule, times


def opaque(formula):
    """Return a function that no step can enter."""
    return lambda *args: formula(*(np.asarray(x, np.result_type(x, float))[()] for x in args))


def test_one_elementwise_declaration_serves_every_use():
    product = opaque(lambda a, b: a * a * b)
    elementwise(product, times(lambda w, a, b: 2 * a * b), times(lambda w, a, b: a * a))
    f = wrap(lambda x: product(x, 3 * x))
    assert derivative(f, 2.0) == 36
    assert derivative(f, 2j, 2) == 36j
    assert derivative(f, [1.0, 2.0]).tolist() == [9, 36]
    assert jacobian(wrap(lambda p: product(*p)), [2.0, 5.0]).tolist() == [20, 4]
    assert hessian(wrap(lambda p: product(*p)), [2.0, 5.0]).tolist() == [[10, 4], [4, 0]]


def test_a_rule_is_not_assumed_holomorphic():
    mirrored = opaque(np.conjugate)
    rule(mirrored)(lambda value, z: np.conjugate)
    with pytest.raises(NotHolomorphicError):
        derivative(wrap(lambda z: mirrored(z)), 1j)


def test_a_rule_is_not_assumed_elementwise():
    turned = opaque(lambda z: z[::-1].copy())
    rule(turned)(lambda value, z: lambda dz: np.asarray(dz)[::-1].copy())
    with pytest.raises(ValueError, match="not elementwise"):
        derivative(wrap(lambda z: turned(z)), [1.0, 2.0])


def test_a_rule_takes_no_large_step_and_none_in_a_later_argument():
    scaled = opaque(lambda x, k: k * x * x)
    rule(scaled)(lambda value, x, k: lambda dx: 2 * k * x * dx)
    assert derivative(wrap(lambda x: scaled(x, 3.0)), 1.0) == 6
    with pytest.raises(StepLostError, match="closed form"):
        derivative(wrap(lambda x: scaled(x, 3.0)), 1.0, h=0.1)
    with pytest.raises(StepLostError, match="in that argument"):
        derivative(wrap(lambda x: scaled(x, x)), 1.0)


def test_a_misspelt_trait_is_refused():
    with pytest.raises(TypeError, match="holomorfic"):
        rule(opaque(abs), holomorfic=True)(lambda value, x: abs)
