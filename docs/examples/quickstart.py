"""Differentiate cmath code by swapping one import."""

import math

from bicomplex_step import COMPILED, compare, derivative, wrap
from bicomplex_step import qmath as cmath  # was: import cmath


def g(z):
    return cmath.exp(z) / (cmath.cos(z) ** 3 + cmath.sin(z) ** 3)


z = complex(cmath.pi / 4, cmath.pi / 3)
print("g(z)  =", g(z))
print("g'(z) =", derivative(g, z))


def period(length):  # legacy code, on the real math module
    return 2 * math.pi * math.sqrt(length / 9.81)


print("slope of the period:", derivative(wrap(period), 1.0))
print(compare(g, 0.5 + 1j))
print("compiled core:", COMPILED)
