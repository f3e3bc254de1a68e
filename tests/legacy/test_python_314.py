"""The built-ins that Python 3.14 added."""

import cmath
import functools
import heapq
import math
import sys

import pytest

from bicomplex_step import derivative, derivatives, value_and_derivative, wrap

pytestmark = pytest.mark.skipif(sys.version_info < (3, 14), reason="needs Python 3.14")


class Length:
    def __init__(self, x):
        self.x = x

    def __float__(self):
        return math.sin(self.x)


@pytest.mark.parametrize("kind", [float, complex])
def test_from_number_keeps_the_step(kind):
    f = wrap(lambda x: kind.from_number(x) ** 3 + kind.from_number(2))
    value, slope = value_and_derivative(f, 2.0)
    assert (type(value), value, slope) == (kind, 10, 12)
    assert list(derivatives(f, 2.0, 2)) == [10, 12, 12]
    assert derivative(wrap(lambda x: kind.from_number(Length(x))), 0.5) == math.cos(0.5)


def test_from_number_at_a_complex_point():
    assert derivative(wrap(lambda z: cmath.exp(complex.from_number(z))), 1j) == cmath.exp(1j)
    with pytest.raises(TypeError):
        derivative(wrap(lambda z: float.from_number(z)), 1j)


@pytest.mark.parametrize("kind", [float, complex])
def test_from_number_parses_no_text(kind):
    with pytest.raises(TypeError, match="not str"):
        derivative(wrap(lambda x: x * kind.from_number("2")), 1.0)


@pytest.mark.parametrize("name", ["heappush_max", "heappushpop_max", "heapreplace_max"])
def test_no_step_is_left_in_a_max_heap(name):
    heap, insert = [9.0], getattr(heapq, name)
    assert derivative(wrap(lambda x: [insert(heap, x * x), x][1]), 2.0) == 1
    assert 4.0 in heap and {type(x) for x in heap} == {float}


def test_a_partial_with_a_placeholder():
    square = functools.partial(math.pow, functools.Placeholder, 2)
    assert derivative(wrap(lambda x: square(x)), 3.0) == 6
