"""Differentiate cmath code by swapping one import."""

from bicomplex_step import COMPILED, derivative
from bicomplex_step import qmath as cmath  # was: import cmath


def g(z):
    return cmath.exp(z) / (cmath.cos(z) ** 3 + cmath.sin(z) ** 3)


z = complex(cmath.pi / 4, cmath.pi / 3)
print("g(z)  =", g(z))
print("g'(z) =", derivative(g, z))
print("compiled core:", COMPILED)
