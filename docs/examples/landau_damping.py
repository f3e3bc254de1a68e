"""Landau damping of a Langmuir wave, from the plasma dispersion function."""

import numpy as np
from cxroots import Rectangle
from scipy.optimize import newton
from scipy.special import wofz

from bicomplex_step import derivative

K = 0.5  # wave number times Debye length


def permittivity(omega):
    """Of a Maxwellian plasma, with omega in units of the plasma frequency."""
    zeta = omega / (np.sqrt(2) * K)
    plasma_dispersion = 1j * np.sqrt(np.pi) * wofz(zeta)
    return 1 + (1 + zeta * plasma_dispersion) / K**2


def slope(omega):
    return derivative(permittivity, omega)


def curvature(omega):
    return derivative(permittivity, omega, 2)


by_newton = newton(permittivity, 1.4 - 0.1j, fprime=slope, tol=1e-14)
by_halley = newton(permittivity, 1.4 - 0.1j, fprime=slope, fprime2=curvature, tol=1e-14)
found = Rectangle([1.0, 2.0], [-1.3, 0.1]).roots(permittivity, slope)
by_contour = sorted(found.roots, key=lambda omega: -omega.imag)

print("Newton: ", by_newton)
print("Halley: ", by_halley)
print("cxroots:", *by_contour)
