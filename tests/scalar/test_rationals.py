"""Comparisons with a rational that is only registered as one, as SymPy's are."""

import numbers

from bicomplex_step import derivative


@numbers.Rational.register
class Zero:
    """It has no ``real``."""

    numerator, denominator = 0, 1

    def __float__(self):
        return 0.0

    def __le__(self, other):
        return other >= 0


def test_a_stepped_number_is_ordered_by_its_value():
    assert derivative(lambda x: x * x if x >= Zero() else -x, 3.0) == 6
    assert derivative(lambda x: x * x if x >= Zero() else -x, -3.0) == -1
