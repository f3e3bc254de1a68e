"""QStep is a commutative ring, and a step never changes the value that code computes."""

import itertools
import math
import operator

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from reference import assert_none, bits, outcome

from bicomplex_step import NotDifferentiableError, QStep, value_and_derivative

# Products of three small integers are exact in doubles, so the laws must hold exactly.
integers = st.integers(-1000, 1000)
gaussians = st.builds(complex, integers, integers)
elements = st.builds(QStep, integers, integers) | st.builds(QStep, gaussians, gaussians)


def numbers_within(limit):
    """Floats and complex numbers whose parts are signed zeros or between 1/limit and limit."""
    floats = st.floats(-limit, limit).map(lambda x: x if abs(x) > 1 / limit else x * 0.0)
    return floats | st.builds(complex, floats, floats)


ARITHMETIC = [operator.add, operator.sub, operator.mul, operator.truediv]


def stepped_value(f, z):
    """The value that ``f`` computes on a stepped point, even if its slope is then refused."""
    seen = []
    try:
        return value_and_derivative(lambda w: seen.append(f(w)) or seen[-1], z)[0]
    except NotDifferentiableError as error:
        if "decided the slope" not in str(error):
            raise
        return seen[0]  # a staircase, such as x // 1e-9, gives a plain number


def plain_outcome(f, z, *, stepped_exponent_on=None):
    """What ``f(z)`` gives, as a stepped number can hold it.

    A real power of a negative base has a complex derivative in its exponent, and a number's parts
    are both real or both complex.
    """
    if isinstance(stepped_exponent_on, float) and stepped_exponent_on < 0:
        return outcome(lambda: complex(f(z)))
    return outcome(f, z)


def placements(op, a, b):
    """The ways to step ``op``: on the left, on the right and on both sides."""
    return [(lambda z: op(z, b), a), (lambda z: op(a, z), b), (lambda z: op(z, z), a)]


@given(elements, elements, elements)
def test_addition_is_an_abelian_group(a, b, c):
    assert (a + b) + c == a + (b + c)
    assert a + b == b + a
    assert a + 0 == a
    assert a + -a == 0
    assert a - b == a + -b


@given(elements, elements, elements)
def test_multiplication_is_associative_commutative_and_distributive(a, b, c):
    assert (a * b) * c == a * (b * c)
    assert a * b == b * a
    assert a * 1 == a
    assert a * (b + c) == a * b + a * c


@given(elements, elements)
def test_conjugations_are_ring_automorphisms(a, b):
    for involution in (QStep.conjugate, QStep.reverse):
        assert involution(a + b) == involution(a) + involution(b)
        assert involution(a * b) == involution(a) * involution(b)
        assert involution(involution(a)) == a


@given(elements, elements)
def test_division_undoes_multiplication(a, b):
    small, large = sorted([abs(b.z1 + 1j * b.z2), abs(b.z1 - 1j * b.z2)])
    assume(small)
    residual = a * b / b - a
    # The ratio is the condition number of multiplication by b.
    bound = 1e-15 * (large / small) * (abs(a.z1) + abs(a.z2))
    assert math.hypot(abs(residual.z1), abs(residual.z2)) <= bound


@pytest.mark.parametrize("op", ARITHMETIC)
@given(numbers_within(1e90), numbers_within(1e90) | integers)
def test_arithmetic_values_are_bit_for_bit(op, a, b):
    for f, z in placements(op, a, b):
        if not isinstance(z, int):
            assert outcome(stepped_value, f, z) == outcome(f, z)


@given(numbers_within(20).filter(bool), numbers_within(20).filter(bool), st.integers(-110, 110))
def test_power_values_are_bit_for_bit(a, b, n):
    # complex switches from repeated squaring to polar form above an exponent of 100.
    for f, z in [(lambda z: z**b, a), (lambda z: z**n, a)]:
        assert outcome(stepped_value, f, z) == outcome(f, z)
    for f, z in placements(operator.pow, a, b)[1:]:
        assert outcome(stepped_value, f, z) == plain_outcome(f, z, stepped_exponent_on=a)


@pytest.mark.parametrize("op", [operator.mod, operator.floordiv])
@given(st.floats(1e-9, 1e9), st.floats(1e-9, 1e9), st.sampled_from([1, -1]))
def test_real_division_values_are_bit_for_bit(op, a, b, sign):
    for f, z in placements(op, a, sign * b) + placements(op, -a, sign * b):
        assert bits(stepped_value(f, z)) == bits(f(z))


@given(numbers_within(1e9), st.lists(numbers_within(1e9), min_size=1, max_size=8))
def test_horner_values_are_bit_for_bit(z, coefficients):
    # A fused multiply-add in the compiled core would show here.
    def polynomial(z):
        total = z
        for coefficient in coefficients:
            total = -total * z + coefficient
        return total

    assert bits(stepped_value(polynomial, z)) == bits(polynomial(z))


@pytest.mark.parametrize("op", ARITHMETIC)
def test_signed_zeros_follow_the_interpreter(op):
    reals = [0.0, -0.0, 1.5, -1.5]
    values = reals + [complex(x, y) for x in reals for y in reals]
    assert_none(
        [
            (a, b, side)
            for a, b in itertools.product(values, repeat=2)
            for side, (f, z) in enumerate(placements(op, a, b))
            if outcome(stepped_value, f, z) != outcome(f, z)
        ]
    )


@pytest.mark.parametrize("op", [*ARITHMETIC, operator.pow])
def test_extreme_values_are_bit_for_bit_or_refused(op):
    reals = [0.0, -2.0, 5e-324, 1e308, math.inf, math.nan]
    values = reals + [complex(x, y) for x in reals for y in (-0.0, 1e308, math.inf)]
    failures = []
    for a, b in itertools.product(values, repeat=2):
        for side, (f, z) in enumerate(placements(op, a, b)):
            base = a if op is operator.pow and side else None
            expected = plain_outcome(f, z, stepped_exponent_on=base)
            actual = outcome(stepped_value, f, z)
            if actual not in (expected, NotDifferentiableError):
                failures.append((a, b, side, actual, expected))
    assert_none(failures)
