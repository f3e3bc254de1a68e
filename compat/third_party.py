"""Calls into five published packages that know nothing of steps, as ``name: (f, point)``."""

import math

import electricpy
import iapws
import tmm
from electricpy.conversions import abc_to_seq
from fluids.geometry import SA_partial_horiz_torispherical_head
from fluids.numerics.polynomial_roots import roots_quartic
from fluids.numerics.special import py_cacos
from hyperbolic.poincare import Point, Transform

SILICON = 3.9 + 0.02j


def stack(*thicknesses):
    return [math.inf, *thicknesses, math.inf]


def amplitude(index):
    return tmm.coh_tmm("s", [1, index, 1.46, SILICON], stack(80, 120), 0.4, 633)["r"]


def reflectance(thickness):
    return tmm.coh_tmm("p", [1, 2.1 + 0.3j, 1.5], stack(thickness), 0.4, 633)["R"]


def ellipsometric_delta(angle):
    return tmm.ellips([1, 1.46, SILICON], stack(100), angle, 633)["Delta"]


def quartic_root(coefficient):
    return roots_quartic(1.0, -2.0, coefficient, 4.0, 5.0)[0]


def wetted_area(level):
    return SA_partial_horiz_torispherical_head(1.8, 1.0, 0.06, level)


def parallel_impedance(impedance):
    return electricpy.parallelz(impedance, 10 + 5j, 3 - 8j)


def power_flow(degrees):
    return electricpy.powerflow(electricpy.phasor(1.05, degrees), 0.98 - 0.1j, 0.3)


def positive_sequence(degrees):
    phasor = electricpy.phasor
    return abc_to_seq([phasor(1.0, degrees), phasor(0.9, -120), phasor(1.1, 120)])[1]


def disk_to_half_plane(z):
    x, y = Transform.disk_to_half().apply_to_tuple((z.real, z.imag))
    return complex(x, y)


def shifted_height(x):
    return Transform.shift_origin((x, 0.2), (0.5, -0.3)).apply_to_tuple((0.1, 0.6))[1]


def distance_after_turning(angle):
    motion = Transform.merge(Transform.rotation(rad=angle), Transform.translation((0.2, -0.1)))
    return motion.apply_to_point(Point(0.3, 0.4)).distance_to(Point(-0.5, 0.1))


CASES = {
    "tmm: r by index": (amplitude, 2.1 + 0.3j),
    "tmm: R by thickness": (reflectance, 80.0),
    "tmm: Delta by angle": (ellipsometric_delta, 1.1),
    "fluids: quartic root": (quartic_root, 3.0 + 0.7j),
    "fluids: arc cosine": (py_cacos, 0.4 + 0.6j),
    "fluids: tank head area": (wetted_area, 0.5),
    "electricpy: parallel impedance": (parallel_impedance, 4.0 + 2.0j),
    "electricpy: power flow": (power_flow, 20.0),
    "electricpy: sequence": (positive_sequence, 10.0),
    "iapws: ice by temperature": (lambda temperature: iapws._Ice(temperature, 10.0)["g"], 230.0),
    "iapws: ice by pressure": (lambda pressure: iapws._Ice(230.0, pressure)["g"], 10.0),
    "hyperbolic: Möbius map": (disk_to_half_plane, 0.3 + 0.4j),
    "hyperbolic: shift of origin": (shifted_height, 0.25),
    "hyperbolic: distance": (distance_after_turning, 0.7),
}
