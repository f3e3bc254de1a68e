"""TE modes of a lossy slab waveguide, by Newton's and Halley's methods and by contour counting."""

import numpy as np
from cxroots import Rectangle
from scipy.optimize import newton

from bicomplex_step import derivative

SUBSTRATE, CORE, COVER = 1.45, 2.0 + 0.01j, 1.0  # refractive indices
THICKNESS = 2 * np.pi * 1.2 / 1.55  # 1.2 µm at a wavelength of 1.55 µm, in radians


def dispersion(index):
    """Zero where the effective index is that of a mode."""
    inside = np.sqrt(CORE**2 - index**2)
    below = np.sqrt(index**2 - SUBSTRATE**2)
    above = np.sqrt(index**2 - COVER**2)
    phase = inside * THICKNESS
    return (inside**2 - below * above) * np.sin(phase) / inside - (below + above) * np.cos(phase)


def slope(index):
    return derivative(dispersion, index)


def curvature(index):
    return derivative(dispersion, index, 2)


by_newton = newton(dispersion, 1.92 + 0.01j, fprime=slope, tol=1e-14)
by_halley = newton(dispersion, 1.92 + 0.01j, fprime=slope, fprime2=curvature, tol=1e-14)
found = Rectangle([1.47, 1.99], [-0.05, 0.05]).roots(dispersion, slope)
by_contour = sorted(found.roots, key=lambda index: -index.real)

print("Newton: ", by_newton)
print("Halley: ", by_halley)
print("cxroots:", *by_contour)
