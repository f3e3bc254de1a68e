"""The multicomplex step against mpmath, and against the quaternionic step."""

import operator
import random

import mpmath as mp
import pytest
from reference import (
    BRANCH_POINTS,
    FUNCTIONS,
    assert_none,
    bicomplex,
    is_normal,
    on_axes,
    relative_error,
)

import bicomplex_step
from bicomplex_step import QStep, qmath
from bicomplex_step.multicomplex import Multicomplex, derivative

TOLERANCE = 1e-14
QUADRANTS = [
    complex(s * x, t * y) for x, y in [(0.3, 0.6), (1.7, 1.2)] for s in (1, -1) for t in (1, -1)
]
OPERATORS = [operator.add, operator.sub, operator.mul, operator.truediv, operator.pow]


def assert_close(cases, tolerance=TOLERANCE):
    errors = [(relative_error(actual, expected), label) for label, actual, expected in cases]
    assert_none([error for error in errors if error[0] > tolerance])


def assert_parity(f, points, orders=(1,)):
    assert_close(
        ((z, n), derivative(f, z, n), bicomplex_step.derivative(f, z, n))
        for z in points
        for n in orders
    )


def g(z, library=qmath):
    return library.exp(z) / (library.cos(z) ** 3 + library.sin(z) ** 3)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_functions_agree_with_qstep(name):
    assert_parity(getattr(qmath, name), [*QUADRANTS, *on_axes(0.5, 2.0), -3.0, 0.4], (1, 2, 3))


@pytest.mark.parametrize("name", FUNCTIONS)
def test_small_terms_at_any_scale(name):
    points = [z * scale for z in QUADRANTS[:4] for scale in (1e-34, 1e-8, 100)]
    if name in BRANCH_POINTS:
        points += [z * 1e30 for z in QUADRANTS[:4]] + on_axes(2.0)
        points += [p + z * 1e-12 for p in BRANCH_POINTS[name] for z in QUADRANTS[:4]]
    f = getattr(qmath, name)
    assert_close(
        (z, actual, expected)
        for z in points
        for w in [f(Multicomplex(z, 1e-60))]
        for actual, expected in zip((w.z1, w.z2), bicomplex(name, z, 1e-60), strict=True)
        if is_normal(expected)
    )
    assert_parity(f, points, (1, 2))


@pytest.mark.parametrize("name", FUNCTIONS)
def test_functions_as_algebras(name):
    f, cases = getattr(qmath, name), []
    for z in [*QUADRANTS, *on_axes(1.6)]:
        for step in (1.0, -0.8 + 0.9j, 0.9j, 0.05):
            ours, theirs = f(Multicomplex(z, step)), f(QStep(z, step))
            for part, exact in zip(("z1", "z2"), bicomplex(name, z, step), strict=True):
                cases.append(((z, step, part, "mpmath"), getattr(ours, part), exact))
                cases.append(((z, step, part), getattr(ours, part), getattr(theirs, part)))
    assert_close(cases)


@pytest.mark.parametrize("op", OPERATORS)
def test_operators_agree_with_qstep(op):
    for c in (3, -2, 0.5, 40, 2.0000001, 1.5 - 0.7j):
        assert_parity(lambda z, c=c: op(z, c), [*QUADRANTS, -1.5], (1, 2))
        assert_parity(lambda z, c=c: op(c, z), [*QUADRANTS, -1.5], (1, 2))
    assert_parity(lambda z: op(z, z * z + 1j), QUADRANTS)


@pytest.mark.parametrize("op", [*OPERATORS, qmath.log])
def test_operators_as_algebras(op):
    cases = []
    for z in QUADRANTS:
        for step in (1.0, -0.8 + 0.9j):
            ours, theirs = (
                op(T(z, step), T(0.4 - 1.1j, 0.7 + 0.2j)) for T in (Multicomplex, QStep)
            )
            cases += [((z, step), ours.z1, theirs.z1), ((z, step), ours.z2, theirs.z2)]
    assert_close(cases)


@pytest.mark.parametrize("f", [abs, qmath.phase, lambda z: qmath.rect(z.real, z.imag)])
def test_components_agree_with_qstep(f):
    for z in QUADRANTS:
        assert_parity(lambda x, z=z: f(z + x * (1 + 0.5j)), [0.1], (1, 2))


def test_identities_with_three_large_steps():
    def norm(w):
        return norm(w.z1) + norm(w.z2) if isinstance(w, Multicomplex) else abs(w)

    w = Multicomplex(Multicomplex(Multicomplex(0.3 + 1j, 0.9), 0.7j), Multicomplex(-0.6j, 0.2))
    for twin in (
        1 / (1 / w),
        qmath.exp(qmath.log(w)),
        qmath.sqrt(w) ** 2,
        qmath.sin(qmath.asin(w)),
        qmath.cosh(qmath.acosh(w)),
        qmath.tan(qmath.atan(w)),
    ):
        assert norm(twin - w) < TOLERANCE * norm(w)


def test_divisors_of_zero():
    with pytest.raises(ZeroDivisionError):
        1 / Multicomplex(1 + 0j, 1j)
    unit = Multicomplex(Multicomplex(1 + 0j, 1j), Multicomplex(1 + 0j, -1j))
    assert unit * (1 / unit) == 1


def test_the_papers_function():
    points = [*QUADRANTS, 0.7853981633974483 + 1.0471975511965976j]
    assert_parity(g, points, (1, 2, 3))
    with mp.workdps(40):
        assert_close(
            (n, derivative(g, points[-1], n), mp.diff(lambda z: g(z, mp), points[-1], n))
            for n in range(8)
        )


def test_tenth_order():
    assert_close([(10, derivative(lambda x: 1 / x, 2.0, 10), mp.factorial(10) / 2**11)])


def test_a_large_step_truncates_as_qstep_does():
    z = QUADRANTS[0]
    assert_close((h, derivative(g, z, h=h), g(QStep(z, h)).z2 / h) for h in (1e-1, 1e-4, 1e-20))


def random_program(rng, depth):
    if not depth:
        c = complex(rng.uniform(-1, 1), rng.uniform(-1, 1))
        return lambda z: z * c + c * c
    f, op = getattr(qmath, rng.choice(FUNCTIONS)), rng.choice(OPERATORS[:4])
    left, right = random_program(rng, depth - 1), random_program(rng, depth - 1)
    return lambda z: op(f(left(z)), right(z))


@pytest.mark.parametrize("seed", range(40))
def test_random_programs(seed):
    assert_parity(random_program(random.Random(seed), 3), QUADRANTS[:4])
