"""Kinks, branch points, poles, guards and extreme scales."""

import cmath

import mpmath as mp
import pytest

from bicomplex_step import NotDifferentiableError, derivative, derivatives, qmath


@pytest.mark.parametrize("h", [1e-200, 1e-20])
@pytest.mark.parametrize("n", [1, 2])
@pytest.mark.parametrize(
    ("f", "z", "cause"),
    [
        (qmath.sqrt, 0, "sqrt"),
        (qmath.sqrt, 0j, "sqrt"),
        (abs, 0.0, "abs"),
        (lambda x: abs(1j * x), 0.0, "abs"),
        (qmath.asin, 1, "asin"),
        (qmath.acos, -1 + 0j, "acos"),
        (qmath.acosh, 1.0, "acosh"),
        (qmath.asinh, 1j, "asinh"),
        (qmath.phase, 0.0, "phase"),
        (lambda x: x**0.5, 0.0, "power"),
        (lambda x: x**x, 0.0, "power"),
        (lambda x: 0**x, 0.0, "power"),
        (lambda x: 3 + qmath.exp(2 * abs(x - 1)), 1.0, "abs"),
    ],
)
def test_kinks_and_branch_points_are_named(f, z, cause, n, h):
    with pytest.raises(NotDifferentiableError, match=cause):
        derivative(f, z, n, h=h)


@pytest.mark.parametrize("f", [lambda x: qmath.sqrt(x * x), lambda x: (x * x) ** 0.5])
def test_a_zero_slope_does_not_hide_a_kink(f):
    with pytest.raises(NotDifferentiableError):
        derivative(f, 0.0)


@pytest.mark.parametrize(
    ("f", "smooth"), [(lambda x: x**1.5, 1), (lambda x: x**2.5, 2), (lambda x: abs(x**3), 2)]
)
def test_a_singularity_that_starts_at_a_higher_order_is_found_there(f, smooth):
    assert derivatives(f, 0.0, smooth) == [0] * (smooth + 1)
    with pytest.raises(NotDifferentiableError):
        derivative(f, 0.0, smooth + 1)


def test_a_derivative_that_overflows_is_refused():
    with pytest.raises(NotDifferentiableError, match="overflow"):
        derivative(lambda z: 1 / z, 1e-200j)


@pytest.mark.parametrize("h", [1e-200, 1e-20])
@pytest.mark.parametrize("n", [1, 3])
@pytest.mark.parametrize(
    ("f", "z"),
    [(lambda z: 1 / z, 0.0), (lambda z: z**-2, 0j), (qmath.log, 0j), (qmath.atanh, 1.0)],
)
def test_a_pole_raises_what_plain_code_raises(f, z, n, h):
    with pytest.raises((ZeroDivisionError, ValueError)) as plain:
        f(z)
    with pytest.raises(plain.type) as stepped:
        derivative(f, z, n, h=h)
    assert stepped.type is plain.type


@pytest.mark.parametrize("z", [0.0, 0j])
@pytest.mark.parametrize("kink", [abs, lambda z: abs(qmath.sqrt(z)), qmath.phase])
def test_a_kink_used_only_in_a_test_is_no_error(kink, z):
    def f(z):
        return 1 + 2 * z - z * z if kink(z) < 1e-9 else qmath.sin(z) / z

    assert derivatives(f, z, 2) == [1, 2, -2]


@pytest.mark.parametrize(
    "f",
    [
        lambda x: 5.0 if x == 0 else 5.0 + 3 * x,
        lambda x: 5.0 + 3 * x if x != 0 else 5.0,
        lambda x: 5.0 + 3 * x if x else 5.0,
        lambda x: 5.0 if x in (0, 1) else 5.0 + 3 * x,
        lambda x: {0: 5.0}.get(x, 5.0 + 3 * x),
    ],
)
def test_a_shortcut_does_not_discard_the_step(f):
    assert derivative(f, 0.0) == 3


def test_a_shortcut_on_the_imaginary_part_does_not_discard_the_step():
    assert derivative(lambda z: 4.0 if z.imag == 0 else z * z, 2 + 0j) == 4


def test_a_shortcut_that_differs_by_rounding_is_accepted():
    slope = derivative(lambda x: 0.0 if x == cmath.pi else qmath.sin(x), cmath.pi)
    assert slope == -1


@pytest.mark.parametrize(
    ("f", "z"),
    [
        (lambda z: 2 if z == 0 else qmath.sin(z) / z, 0),
        (lambda z: qmath.sin(z) / z if z else 0, 0j),
        (lambda z: 0 if z == 0 else z * z * qmath.log(z), 0.0),
        # The denominator rounds to 1e-16, so nothing raises and the slope is enormous.
        (lambda z: 3 / cmath.pi if z == 1 else (z**3 - 1) / qmath.sin(cmath.pi * z), 1.0),
    ],
)
def test_a_guarded_singularity_is_explained(f, z):
    with pytest.raises(NotDifferentiableError, match="special case.*no limit"):
        derivative(f, z)


def test_a_guard_that_raises_still_raises():
    def f(z):
        if z == 0:
            raise LookupError("no such mode")
        return z

    with pytest.raises(LookupError):
        derivative(f, 0.0)


@pytest.mark.parametrize("energy", [0.0, 1e-19])
def test_si_units(energy):
    rate = -1j * 1e-15 / 1.054571817e-34
    slope = derivative(lambda e: qmath.exp(-1j * e * 1e-15 / 1.054571817e-34), energy)
    assert slope == pytest.approx(complex(rate * mp.exp(mp.mpc(rate) * energy)), rel=1e-15, abs=0)


def test_a_point_below_the_step():
    assert derivative(qmath.log, 1e-250j) == pytest.approx(-1e250j, rel=1e-15, abs=0)
