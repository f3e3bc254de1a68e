"""QStep has the operators of ``complex``, and of ``float`` when its parts are real."""

import functools
import itertools
import math
import numbers
import operator
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from reference import bits

from bicomplex_step import QStep, StepLostError, derivative, value_and_derivative

H = 2.0**-600  # Scales exactly, and its square is zero.
ARITHMETIC = [operator.add, operator.sub, operator.mul, operator.truediv, operator.pow]
ORDERINGS = [operator.lt, operator.le, operator.gt, operator.ge]
DIVISIONS = [operator.floordiv, operator.mod, divmod]
ROUNDINGS = [int, round, math.floor, math.ceil, math.trunc]
REALS = [2, True, 2.5, Fraction(5, 2), np.float64(2.5), np.float32(2.5), np.int64(2), np.True_]
COMPLEXES = [2 + 1j, np.complex128(2 + 1j), np.complex64(2 + 1j)]
NUMPY = [x for x in REALS + COMPLEXES if isinstance(x, np.generic)]


def parts(w):
    assert isinstance(w, QStep)
    return w.z1, w.z2


@pytest.mark.parametrize(
    ("given", "stored"),
    [
        ((2,), (2.0, 0.0)),
        ((True, Fraction(1, 2)), (1.0, 0.5)),
        ((np.float32(1.5), np.int8(2)), (1.5, 2.0)),
        ((-0.0, -0.0), (-0.0, -0.0)),
        ((1j, 2), (1j, 2 + 0j)),
        ((2, 1j), (2 + 0j, 1j)),
        ((2 + 0j,), (2 + 0j, 0j)),
        ((np.complex64(1j), 1), (1j, 1 + 0j)),
    ],
)
def test_parts_are_both_floats_or_both_complex(given, stored):
    assert bits(parts(QStep(*given))) == bits(stored)


def test_parts_can_be_named():
    assert parts(QStep(z2=2, z1=1)) == (1, 2)


@pytest.mark.parametrize("bad", ["1", b"1", None, [1], QStep(1, 1)], ids=repr)
def test_parts_must_be_plain_numbers(bad):
    with pytest.raises(TypeError):
        QStep(bad)
    with pytest.raises(TypeError):
        QStep(1, bad)


def test_is_a_complex_number():
    assert isinstance(QStep(1, 2), numbers.Complex)


def test_the_units_commute_and_square_to_minus_one():
    i, q = QStep(1j), QStep(0, 1)
    assert i * i == q * q == -1
    assert i * q == q * i == QStep(0, 1j)
    assert (i * q) ** 2 == 1


def test_arithmetic_keeps_the_square_of_a_large_step():
    a, b = QStep(1, 2), QStep(3, 4)
    assert parts(a + b) == (4, 6)
    assert parts(a - b) == (-2, -2)
    assert parts(a * b) == (-5, 10)
    assert parts(a / b) == pytest.approx((11 / 25, 2 / 25), rel=1e-15, abs=0)
    assert parts(a**3) == pytest.approx((-11, -2), rel=1e-15, abs=0)


def test_unary_signs():
    assert bits(parts(-QStep(0.0, 2.0))) == bits((-0.0, -2.0))
    assert parts(-QStep(1 + 2j, 3j)) == (-1 - 2j, -3j)
    assert parts(+QStep(1 + 2j, 3j)) == (1 + 2j, 3j)


@pytest.mark.parametrize("w", [QStep(1.5, 0.25), QStep(1.5 + 1j, 0.25 - 0.5j)], ids=repr)
@pytest.mark.parametrize("other", REALS + COMPLEXES, ids=repr)
def test_mixes_with_plain_numbers_on_either_side(w, other):
    for op in ARITHMETIC:
        for actual, expected in [
            (op(w, other), op(w, QStep(other))),
            (op(other, w), op(QStep(other), w)),
        ]:
            assert parts(actual) == pytest.approx(parts(expected), rel=1e-14, abs=0)


@pytest.mark.parametrize(
    "others", [[2, True, 2.5, Fraction(5, 2), 1j], NUMPY], ids=["python", "numpy"]
)
def test_mixing_gives_parts_that_are_both_floats_or_both_complex(others):
    w = QStep(1.5, 0.25)
    for op, other in itertools.product(ARITHMETIC, others):
        kind = complex if np.iscomplexobj(other) else float
        for result in (op(w, other), op(other, w)):
            assert type(result.z1) is type(result.z2) is kind, (op, other)


@pytest.mark.parametrize("other", REALS, ids=repr)
def test_real_operators_mix_with_plain_numbers_on_either_side(other):
    w, x = QStep(1.75, H), float(other)
    for op in [*ORDERINGS, operator.floordiv]:
        assert (op(w, other), op(other, w)) == (op(1.75, x), op(x, 1.75))
    assert parts(w % other) == (1.75 % x, H)
    assert parts(other % w) == (x % 1.75, -(x // 1.75) * H)


@pytest.mark.parametrize("other", ["2", None, [2], Decimal(2), object()], ids=type)
def test_declines_other_types(other):
    w = QStep(1.5, 1)
    names = ["add", "sub", "mul", "truediv", "pow", "floordiv", "mod", "divmod"]
    for name in [*names, *(f"r{name}" for name in names), "eq", "ne", "lt", "le", "gt", "ge"]:
        assert getattr(w, f"__{name}__")(other) is NotImplemented, name


def test_an_unknown_operand_gets_its_turn():
    class Metres:
        def __rmul__(self, other):
            return other, "m"

    assert QStep(1, 2) * Metres() == (QStep(1, 2), "m")


def test_pow_takes_no_modulus():
    with pytest.raises((TypeError, ValueError)):
        pow(QStep(2, 1), 2, 3)


def test_augmented_assignment_leaves_the_operand_alone():
    w = alias = QStep(1, 2)
    w += 1
    w *= 2
    assert (parts(w), parts(alias)) == ((4, 4), (1, 2))


@pytest.mark.parametrize("divisor", [QStep(0), QStep(0j), QStep(1, 1j), QStep(2 + 3j, 3 - 2j)])
def test_dividing_by_a_zero_divisor_raises(divisor):
    for divide in (lambda: 1 / divisor, lambda: QStep(1, 2) / divisor, lambda: divisor**-1):
        with pytest.raises(ZeroDivisionError):
            divide()


def test_a_pure_step_is_invertible():
    assert 1 / QStep(0, 2) == QStep(0, -0.5)


@pytest.mark.parametrize("op", [operator.truediv, *DIVISIONS])
def test_dividing_by_plain_zero_raises(op):
    with pytest.raises(ZeroDivisionError):
        op(QStep(1, H), 0)


def test_real_imag_and_conjugate_act_on_i_alone():
    w = QStep(1 + 2j, 3 + 4j)
    assert bits(parts(w.real)) == bits((1.0, 3.0))
    assert bits(parts(w.imag)) == bits((2.0, 4.0))
    assert parts(w.conjugate()) == (1 - 2j, 3 - 4j)
    x = QStep(1, 3)
    assert (x.real, x.imag, x.conjugate()) == (x, 0, x)


def test_abs_keeps_the_step():
    assert bits(parts(abs(QStep(-2, H)))) == bits((2.0, -H))
    assert parts(abs(QStep(2, H))) == (2, H)
    modulus = abs(QStep(3 + 4j, H * (1 + 2j)))
    assert bits(modulus.z1) == bits(5.0)
    assert modulus.z2 / H == pytest.approx(11 / 5, rel=1e-15, abs=0)


def test_equality_and_truth_see_the_step():
    assert QStep(2) == 2 == QStep(2 + 0j)
    assert QStep(2.5) == Fraction(5, 2)
    assert QStep(2, 1) == QStep(2 + 0j, 1 + 0j)
    assert QStep(2, H) != 2
    assert QStep(2, H) != QStep(2, 2 * H)
    assert QStep(math.nan) != QStep(math.nan)
    assert QStep(0, H)
    assert QStep(1j)
    assert not QStep(0)


def test_comparison_with_exact_numbers_is_exact():
    assert QStep(2.0**53) != 2**53 + 1
    assert QStep(2.0**53, H) < 2**53 + 1
    assert QStep(1.0, H) < 10**400
    assert QStep(1 / 3) != Fraction(1, 3)


def test_a_shortcut_for_zero_cannot_discard_the_step():
    assert derivative(lambda b: 1.0 if b == 0 else 1.0 + 3 * b, 0.0) == 3
    assert derivative(lambda b: 1.0 + 3 * b if b else 1.0, 0.0) == 3


def test_a_cache_cannot_discard_the_step():
    square = functools.cache(lambda x: x * x)
    assert square(3.0) == 9
    assert derivative(square, 3.0) == 6
    assert derivative(square, 3.0) == 6
    assert derivative(lambda x: square(2 * x), 1.5) == 12


@pytest.mark.parametrize("op", ORDERINGS)
def test_ordering_sees_the_value(op):
    for x in (1.0, 2.0, 3.0, math.inf, math.nan):
        assert op(QStep(2, 5), QStep(x, -5)) is op(2.0, x)
        assert op(x, QStep(2, 5)) is op(x, 2.0)


@pytest.mark.parametrize("op", ORDERINGS + DIVISIONS)
def test_complex_numbers_have_no_real_operators(op):
    for a, b in [(QStep(1 + 0j, 1), 2), (QStep(1, 1j), QStep(2)), (QStep(1, 1), 2 + 0j)]:
        with pytest.raises(TypeError):
            op(a, b)
        with pytest.raises(TypeError):
            op(b, a)


@pytest.mark.parametrize(("a", "b"), [(7.5, 2.0), (-7.5, 2.0), (7.5, -2.0), (-7.5, -2.0)])
def test_floor_division_is_plain_and_the_remainder_keeps_the_step(a, b):
    v, w = QStep(a, H), QStep(b, 2 * H)
    assert bits(v // w) == bits(a // b)
    assert parts(v % w) == (a % b, H - (a // b) * 2 * H)
    assert divmod(v, w) == (v // w, v % w)
    assert divmod(a, w) == (a // w, a % w)


@pytest.mark.parametrize("rounding", [*ROUNDINGS, functools.partial(round, ndigits=1)])
def test_rounding_is_plain(rounding):
    for x in (2.5, 3.5, -2.675, 0.25, 1e20):
        assert bits(rounding(QStep(x, H))) == bits(rounding(x))
    with pytest.raises(TypeError):
        rounding(QStep(2.5 + 0j, H))


@pytest.mark.parametrize("z", [0.0, 0j])
@pytest.mark.parametrize(("n", "expected"), [(0, (1, 0)), (1, (0, 1)), (2, (0, 0)), (3, (0, 0))])
def test_whole_powers_at_zero(z, n, expected):
    for exponent in (n, float(n), complex(n)):
        assert value_and_derivative(operator.pow, z, args=(exponent,)) == expected


def test_a_negative_base_with_a_whole_power_stays_real():
    assert bits(value_and_derivative(lambda x: x**3, -2.0)) == bits((-8.0, 12.0))
    assert bits(value_and_derivative(lambda x: x**-2.0, -2.0)) == bits((0.25, 0.25))


def test_a_negative_base_with_a_fractional_power_turns_complex():
    value, slope = value_and_derivative(lambda x: x**0.5, -4.0)
    assert bits(value) == bits((-4.0) ** 0.5)
    assert slope == pytest.approx(-0.25j, rel=1e-15, abs=0)


def test_zero_to_a_stepped_positive_power_is_constant():
    assert value_and_derivative(lambda x: 0.0**x, 2.5) == (0, 0)


@pytest.mark.parametrize("convert", [complex, float])
def test_conversion_refuses_to_drop_the_step(convert):
    with pytest.raises(StepLostError, match=r"(?s)(?=.*qmath)(?=.*wrap)"):
        convert(QStep(1.5, H))


def test_conversion_without_a_step():
    assert bits(float(QStep(1.5))) == bits(1.5)
    assert bits(complex(QStep(1.5))) == bits(1.5 + 0j)
    assert bits(complex(QStep(1.5 - 2j))) == bits(1.5 - 2j)
    with pytest.raises(TypeError):
        float(QStep(1.5 - 2j))
