"""At any step size QStep is the true bicomplex number, each part to its own relative error."""

import cmath
import itertools
import math

import mpmath as mp
import pytest
from reference import (
    BRANCH_POINTS,
    FUNCTIONS,
    assert_none,
    bicomplex,
    continued,
    on_axes,
    relative_error,
    sided,
)

from bicomplex_step import QStep, derivative, qmath

TOLERANCE = 1e-14
SIZES = [1e-200, 1e-30, 1e-8, 1e-3, 0.3, 1.0]
STEPS = [size * direction for size in SIZES for direction in (1.0, 0.62 - 0.73j)]
ORDINARY = [0.4, 2.5, -1.7, 0.7 + 0.4j, -1.3 + 0.6j, -0.2 - 2.1j, 3.1 - 0.15j]
NEAR_ZERO = [1e-9, -2e-5 + 1e-5j, 3e-20 - 1e-20j]
ON_CUTS = on_axes(0.45, 2.2)
ELEMENTS = [
    QStep(0.4, 0.2),
    QStep(0.3 + 0.2j, 0.1 - 0.15j),
    QStep(-0.5 + 0.4j, 1e-8),
    QStep(0.6 - 0.7j, 1e-200j),
]


def check(f, reference, points, steps=STEPS):
    failures = []
    for z1, z2 in itertools.product(points, steps):
        w = QStep(z1, z2)
        try:
            result = f(w)
        except (ArithmeticError, ValueError) as error:
            failures.append((w, error))
            continue
        errors = list(map(relative_error, (result.z1, result.z2), bicomplex(reference, z1, z2)))
        if max(errors) > TOLERANCE:
            failures.append((w, errors))
    assert_none(failures)


def assert_same(actual, expected):
    assert relative_error(actual.z1, expected.z1) <= TOLERANCE
    assert relative_error(actual.z2, expected.z2) <= TOLERANCE


@pytest.mark.parametrize("name", BRANCH_POINTS)
def test_the_reference_is_continuous_across_cuts(name):
    for start in on_axes(0.45, 2.2):
        principal = getattr(cmath, name)(start)
        for offset in (1e-3 + 1e-3j, -1e-3 - 1e-3j):
            assert abs(continued(name, sided(start), sided(start) + offset) - principal) < 0.01


@pytest.mark.parametrize("name", FUNCTIONS)
def test_ordinary_points(name):
    check(getattr(qmath, name), name, ORDINARY)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_nothing_cancels_near_zero(name):
    # A step of 1 from here would end next to a branch point at ±i.
    check(getattr(qmath, name), name, NEAR_ZERO, [step for step in STEPS if step != 1])


@pytest.mark.parametrize("name", ["log", "log10"])
def test_nothing_cancels_near_the_zero_of_the_logarithm(name):
    check(getattr(qmath, name), name, [1.0, 1 + 1e-9, 1 - 1e-12 + 1e-10j])


@pytest.mark.parametrize("name", BRANCH_POINTS)
def test_near_branch_points(name):
    offsets = [1e-6 + 2e-6j, -3e-12 - 1e-12j]
    check(getattr(qmath, name), name, [b + d for b in BRANCH_POINTS[name] for d in offsets])


@pytest.mark.parametrize("name", BRANCH_POINTS)
def test_a_step_continues_from_the_side_of_the_cut_that_the_value_is_on(name):
    points = [z for z in ON_CUTS if bool(z.imag) == (1j in BRANCH_POINTS[name])]
    check(getattr(qmath, name), name, points, [1e-200, 1e-8j, 1e-3, -0.3j, 0.6 - 0.7j])


@pytest.mark.parametrize(("name", "z"), [("tanh", 20 + 1j), ("tan", 1 - 20j), ("tanh", -150.0)])
def test_nothing_cancels_where_tangents_level_off(name, z):
    with mp.workdps(200):
        expected = [
            (getattr(mp, name)(z + 1j * mp.mpc(s)) - getattr(mp, name)(z - 1j * mp.mpc(s))) / 2j
            for s in STEPS[2:]
        ]
    for step, z2 in zip(STEPS[2:], expected, strict=True):
        assert relative_error(getattr(qmath, name)(QStep(z, step)).z2, z2) <= TOLERANCE


def test_reciprocal():
    check(lambda w: 1 / w, lambda _, z: 1 / z, ORDINARY + NEAR_ZERO)


def test_quotient():
    check(lambda w: (w + 4) / (w - 2j), lambda _, z: (z + 4) / (z - 2j), ORDINARY)


@pytest.mark.parametrize("scale", [2.0**-700, 2.0**700])
def test_division_does_not_square_the_scale_of_the_divisor(scale):
    points = [scale * z for z in ORDINARY[::3]]
    check(lambda w: 1 / w, lambda _, z: 1 / z, points, [scale * step for step in STEPS[4:]])


@pytest.mark.parametrize("n", [1, 2, 3, 7, -1, -2, -3.0])
def test_whole_powers(n):
    check(lambda w: w**n, lambda _, z: z ** int(n), ORDINARY + NEAR_ZERO[:2])


@pytest.mark.parametrize("p", [0.5, -1.25, 2.75, 0.5 + 1.5j])
def test_other_constant_powers(p):
    points = [*ORDINARY, complex(-2.2, 0.0), complex(-2.2, -0.0)]
    check(lambda w: w**p, lambda start, z: mp.exp(p * continued("log", start, z)), points)


@pytest.mark.parametrize("base", [2, 0.3, -2.0, complex(-2, -0.0), 1 + 2j])
def test_a_stepped_exponent_on_a_plain_base(base):
    check(lambda w: base**w, lambda _, z: mp.exp(z * mp.log(sided(base))), ORDINARY[::2])


def test_a_stepped_exponent_on_a_stepped_base():
    check(lambda w: w**w, lambda start, z: mp.exp(z * continued("log", start, z)), ORDINARY[1:])


def test_a_logarithm_to_a_stepped_base():
    def reference(start, z):
        return continued("log", start, z) / continued("log", start + 5, z + 5)

    check(lambda w: qmath.log(w, w + 5), reference, ORDINARY)


@pytest.mark.parametrize("name", FUNCTIONS)
@pytest.mark.parametrize("h", [1e-8, 0.25])
def test_derivative_at_a_large_step_has_the_bicomplex_truncation_error(name, h):
    z = 0.7 + 0.4j
    expected = bicomplex(name, z, h)[1] / h
    assert relative_error(derivative(getattr(qmath, name), z, h=h), expected) <= TOLERANCE


def test_the_logarithm_of_a_zero_divisor_raises():
    with pytest.raises((ValueError, ZeroDivisionError)):
        qmath.log(QStep(1, 1j))


def test_reverse_negates_both_units():
    assert QStep(1 + 2j, 3 + 4j).reverse() == QStep(1 - 2j, -3 + 4j)
    assert QStep(1, 3).reverse() == QStep(1, -3)


@pytest.mark.parametrize(("a", "b"), [(0.3, 0.8), (-2.0, -2.5), (400.0, 1.0), (-200.0, 2.0)])
@pytest.mark.parametrize(("c", "d"), [(0.4, -0.7), (2.0, 0.1), (1e-9, 3e-9), (1e-200, -2e-200)])
def test_polar_decomposition_splits_the_exponent(a, b, c, d):
    def exp(z1, z2):
        return QStep(*map(complex, bicomplex(lambda _, z: mp.exp(z), z1, z2)))

    unitary, scale = exp(complex(a, b), complex(c, d)).polar_decomposition()
    assert_same(unitary, exp(complex(0, b), c))
    assert_same(scale, exp(a, complex(0, d)))


@pytest.mark.parametrize("x", ELEMENTS, ids=repr)
def test_polar_factors_are_unitary_and_self_reverse(x):
    unitary, scale = x.polar_decomposition()
    assert_same(unitary * scale, x)
    for residual in (unitary * unitary.reverse() - 1, scale.reverse() - scale):
        assert abs(residual.z1) <= TOLERANCE
        assert abs(residual.z2) <= TOLERANCE * abs(x.z2)


@pytest.mark.parametrize("x", [QStep(0), QStep(1, 1j)], ids=repr)
def test_a_zero_divisor_has_no_polar_decomposition(x):
    with pytest.raises(ZeroDivisionError):
        x.polar_decomposition()


IDENTITIES = {
    "exp": lambda w: cmath.exp(w.z1) * QStep(cmath.cos(w.z2), cmath.sin(w.z2)),
    "log": lambda w: sum(qmath.log(factor) for factor in w.polar_decomposition()),
    "sqrt": lambda w: math.prod(qmath.sqrt(factor) for factor in w.polar_decomposition()),
    "sin": lambda w: (qmath.exp(1j * w) - qmath.exp(-1j * w)) / 2j,
    "cos": lambda w: (qmath.exp(1j * w) + qmath.exp(-1j * w)) / 2,
    "tan": lambda w: qmath.sin(w) / qmath.cos(w),
    "asin": lambda w: -1j * qmath.log(1j * w + qmath.sqrt(1 - w**2)),
    "atan": lambda w: 0.5j * (qmath.log(1 - 1j * w) - qmath.log(1 + 1j * w)),
}


@pytest.mark.parametrize("name", IDENTITIES)
def test_the_identities_of_the_paper(name):
    for w in ELEMENTS:
        assert_same(getattr(qmath, name)(w), IDENTITIES[name](w))


@pytest.mark.parametrize(
    ("z", "sign"), [(0.5 + 0.4j, 1), (-0.5 + 0.4j, -1), (-0.5 - 0.4j, 1), (0.5 - 0.4j, -1)]
)
def test_the_arccosine_of_the_paper_has_the_other_sign_in_two_quadrants(z, sign):
    w = QStep(z, 0.05)
    assert_same(qmath.acos(w), sign * -1j * qmath.log(w + qmath.sqrt(w**2 - 1)))
