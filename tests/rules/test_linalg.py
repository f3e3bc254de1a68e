"""Linear algebra where it is hard: singular, badly scaled and defective matrices."""

import mpmath as mp
import numpy as np
import pytest
from numpy import linalg as la
from numpy.testing import assert_allclose, assert_array_equal

from bicomplex_step import (
    NotDifferentiableError,
    QArray,
    StepLostError,
    derivative,
    derivatives,
    jacobian,
)


def integers(seed, *shape):
    return np.random.default_rng(seed).integers(-3, 4, shape).astype(float)


def exact_slope(a, b):
    with mp.workdps(120):
        h = mp.mpf(10) ** -30
        a, b = mp.matrix(a.tolist()), mp.matrix(b.tolist())
        return complex((mp.det(a + h * b) - mp.det(a - h * b)) / (2 * h))


@pytest.mark.parametrize("unit", [1, 1j])
@pytest.mark.parametrize("deficit", [0, 1, 2])
@pytest.mark.parametrize("n", [2, 4, 12])
def test_det_at_any_rank_and_scale(n, deficit, unit):
    left = integers(1, n, n - deficit) + unit * integers(2, n, n - deficit)
    a, b = left @ (integers(3, n - deficit, n) + 5 * np.eye(n - deficit, n)), integers(4, n, n)
    expected = exact_slope(a, b)
    # Where the slope is zero, rounding is relative to the slope at a matrix close by.
    margin = 1e-13 * abs(expected if deficit < 2 else exact_slope(a + np.eye(n), b))
    grading = 2.0 ** np.linspace(-20 * (n - 1), 20 * (n - 1), n)
    for scale in (1.0, grading[:, None], grading, grading[:, None] / grading):
        assert abs(derivative(lambda t, s=scale: la.det((a + t * b) * s), 0.0) - expected) <= margin
    assert abs(la.det(QArray(a, 1e-200 * b)).z2 / 1e-200 - expected) <= margin


@pytest.mark.parametrize("n", [3, 10])
def test_det_to_higher_order_at_a_double_root(n):
    roots = np.array([0.0, 0.0, *range(1, n - 1)])
    basis = np.eye(n) + np.eye(n, k=1)
    a = basis @ np.diag(roots) @ la.inv(basis)
    expected = np.poly(roots)[:-5:-1] * [1, 1, 2, 6]
    found = derivatives(lambda z: la.det(z * np.eye(n) - a), 0j, 3)
    assert_allclose(found, expected, rtol=1e-13, atol=1e-13)


def test_det_of_a_matrix_far_from_normal():
    a = 3 * np.eye(60, k=1)
    assert_allclose(derivative(lambda z: la.det(a + z * np.eye(60)), 1.0), 60, rtol=1e-14)


def test_det_with_a_tiny_hand_made_step_keeps_its_digits():
    assert_allclose(la.det(QArray([[2, 1], [1, 3]], 1e-200 * np.eye(2))).z2, 5e-200, rtol=1e-15)


@pytest.mark.parametrize("n", [2, 9])
def test_det_of_a_stack_with_singular_members(n):
    roots, z = np.arange(n), np.array([[0.0, 0.5], [1.0, -1.0]])
    a = np.diag(roots) + np.eye(n, k=1)
    found = derivative(lambda z: la.det(z[..., None, None] * np.eye(n) - a), z)
    assert_allclose(found, np.polyval(np.polyder(np.poly(roots)), z), rtol=1e-14, atol=1e-15)


def test_finite_steps_agree_with_scalars():
    w = QArray([[2, 1j], [0.5, 3]], [[0.3, 0.1], [-0.2, 0.4j]])
    (a, b), (c, d) = w
    det = a * d - b * c
    for found, expected in [
        (la.det(w), det),
        (la.inv(w)[0, 1], -b / det),
        (la.solve(w, w[0])[0], (d * a - b * b) / det),
        (la.matrix_power(w, 2)[0, 0], a * a + b * c),
    ]:
        assert_allclose([found.z1, found.z2], [expected.z1, expected.z2], rtol=2e-15)
    for refusing in (la.eigvals, la.slogdet):
        with pytest.raises(StepLostError, match=refusing.__name__):
            refusing(w)


@pytest.mark.parametrize("f", [la.inv, lambda a: la.solve(a, [1, 2])])
def test_a_singular_system_raises_as_in_numpy(f):
    with pytest.raises(la.LinAlgError):
        derivative(lambda t: f(t * np.ones((2, 2))), 1.0)


def test_norms_at_zero():
    assert derivative(lambda t: la.norm(t * np.array([3.0, 0.0, 4.0])), 2.0) == 5
    with pytest.raises(NotDifferentiableError):
        derivative(lambda t: la.norm(t * np.ones(2)), 0.0)


SWAP = np.array([[0.0, 1.0], [1.0, 0.0]])
JORDAN = np.array([[2.0, 1.0], [0.0, 2.0]])
BASIS = np.array([[1.0, 0.3], [0.7, 1.1]])


@pytest.mark.parametrize(
    ("matrix", "order"),
    [
        (lambda t: JORDAN + t * SWAP, 1),
        (lambda t: BASIS @ (JORDAN + t * SWAP) @ la.inv(BASIS), 1),
        (lambda t: np.stack([SWAP + t, JORDAN + t * SWAP]), 1),
        (lambda t: np.eye(2) + t * SWAP, 1),
        (lambda t: np.eye(2) + t * SWAP, 2),
    ],
)
def test_eigenvalues_that_split_are_loud(matrix, order):
    with pytest.raises(NotDifferentiableError, match="repeated eigenvalue"):
        derivative(lambda t: la.eigvals(matrix(t)), 0.0, order)


def test_eigenvalues_that_touch_have_a_curvature():
    found = derivative(lambda t: la.eigvals(np.eye(2) + t * t * SWAP), 0.0, 2)
    assert sorted(found.real) == pytest.approx([-2, 2], rel=1e-10)


def test_repeated_eigenvalues_that_stay_apart():
    found = derivative(lambda t: la.eigvals(np.eye(3) + t * np.diag([1.0, 2.0, 3.0])), 0.0)
    assert_array_equal(found, [1, 2, 3])


def test_eigenvalues_of_an_oscillator_in_si_units():
    def f(w):
        return la.eigvals(np.stack([0 * w, 1, -w * w, -0.2 * w]).reshape(2, 2))

    assert_allclose(derivative(f, 1e10), f(1.0), rtol=1e-14)


def test_empty_stacks():
    for f in (la.det, la.inv, la.eigvals):
        empty = np.ones((0, 2, 2))
        assert derivative(lambda t, f=f, a=empty: f(t * a), 1.0).shape == f(empty).shape


@pytest.mark.parametrize("gap", [1, 1e-4, 1e-9, 1e-15, 0])
@pytest.mark.parametrize("n", [3, 14])
def test_det_on_the_way_to_a_singular_matrix(n, gap):
    left, right = integers(5, n, n - 1) + 1j * integers(6, n, n - 1), integers(7, n - 1, n)
    a, b = left @ right + gap * np.eye(n), integers(8, n, n)
    assert_allclose(derivative(lambda t: la.det(a + t * b), 0.0), exact_slope(a, b), rtol=2e-13)


def test_det_whose_cofactors_are_out_of_range():
    for sizes, det in [([1e-200, 1e-200, 1e200], 1e-200), ([1e200, 1e200, 1e-200], 1e200)]:
        found = derivative(lambda t, a=sizes: la.det(t * np.diag(a)), 1.0)
        assert_allclose(found, 3 * det, rtol=1e-15)


BATCHED = {
    "det": la.det,
    "slogdet": lambda a: la.slogdet(a)[0] * la.slogdet(a)[1],
    "inv": la.inv,
    "eigvalsh": la.eigvalsh,
    "a vector": lambda a: la.solve(a, a.reshape(-1)[:3]),
    "a constant side": lambda a: la.solve(a, integers(1, 4, 1, 3, 2)),
    "a constant matrix": lambda a: la.solve(integers(1, 4, 1, 3, 3) + 9 * np.eye(3), a),
}


@pytest.mark.parametrize("stack", [(), (2,)])
@pytest.mark.parametrize("name", BATCHED)
def test_a_jacobian_agrees_with_differences(name, stack):
    terms = integers(2, *stack, 3, 3, 3) + 1j * integers(3, *stack, 3, 3, 3)

    def f(p):
        return BATCHED[name](np.diag([5.0, 7.0, 9.0]) + (terms * p).sum(axis=-1))

    p = np.array([0.3, -0.2, 0.1])
    expected = np.stack([(f(p + h) - f(p - h)) / 2e-5 for h in 1e-5 * np.eye(3)], axis=-1)
    assert_allclose(jacobian(f, p), expected, rtol=1e-7, atol=1e-8)


@pytest.mark.parametrize("name", ["det", "slogdet", "inv", "solve"])
def test_a_jacobian_adds_at_most_one_factorisation(name, monkeypatch):
    function, sides, calls = getattr(la, name), [np.ones(12)] * (name == "solve"), []
    kernels = la._umath_linalg
    for kernel in ("det", "slogdet", "inv", "solve", "solve1"):
        real = getattr(kernels, kernel)
        monkeypatch.setattr(kernels, kernel, lambda *a, f=real, **k: calls.append(f) or f(*a, **k))

    def f(p):
        found = function(integers(1, 12, 12) + np.diag(p), *sides)
        return found[1] if name == "slogdet" else found

    jacobian(f, np.linspace(9, 12, 12))
    assert 1 <= len(calls) <= 2
