"""Decompositions against differences of LAPACK's own results, and where it has a free choice."""

import numpy as np
import pytest
import scipy
from numpy import linalg as la
from numpy.testing import assert_allclose, assert_array_equal
from scipy import linalg as sl

from bicomplex_step import (
    NotDifferentiableError,
    QArray,
    StepLostError,
    derivative,
    jacobian,
    value_and_derivative,
    wrap,
)


def random(seed, *shape, kind=float):
    real, imag = np.random.default_rng(seed).normal(size=(2, *shape))
    return real + 1j * imag if kind is complex else real


def adjoint(a):
    return np.conjugate(a).mT


def flat(result):
    items = result if isinstance(result, tuple) else [result]
    return np.concatenate([np.ravel(x) * 1.0 for x in items if x is not None])


def difference(f, t, h=1e-4):
    return (8 * (f(t + h) - f(t - h)) - (f(t + 2 * h) - f(t - 2 * h))) / (12 * h)


def assert_close(found, expected, tolerance=1e-8):
    assert_allclose(found, expected, rtol=0, atol=tolerance * (1 + np.abs(expected).max()))


def metric(a):
    return adjoint(a) @ a + np.eye(a.shape[-1])


def projector(v):
    return v @ adjoint(v)


def of_matrix(w, v):
    return v * np.exp(w)[..., None, :] @ la.inv(v)


def of_rank_two(a):
    return a[:, :2] @ a[:2, :3]


SINGULAR = np.diag([1.0, 1.0, 1.0, 0.0])
CASES = {
    "eigh": la.eigh,
    "eigh upper": lambda a: la.eigh(a, "U"),
    "eigh stacked": lambda a: la.eigh(np.stack([a, a.T])),
    "eig stacked": lambda a: la.eig(np.stack([a, a.T + np.diag([0, 4, 8, 12])])),
    "eig in units": lambda a: la.eig(a * [1, 10, 1e2, 1e3] / np.c_[[1, 10, 1e2, 1e3]])[1] ** 2,
    "svd stacked": lambda a: la.svd(np.stack([a, a.T])),
    "svd tall": lambda a: la.svd(a[:, :2], False),
    "svd wide": lambda a: sl.svd(a[:3], False, lapack_driver="gesvd"),
    "svd very wide": lambda a: la.svd(a.reshape(2, 8), False),
    "svd hermitian": lambda a: la.svd(a, hermitian=True),
    "svd null space": lambda a: projector(la.svd(a[:, :2])[0][:, 2:]),
    "null_space": lambda a: projector(sl.null_space(a[:2])),
    "orth": lambda a: sl.orth(a[:, :2]),
    "cholesky": lambda a: (la.cholesky(metric(a)), sl.cholesky(metric(a) + np.tril(a, -1))),
    "qr complete": lambda a: la.qr(np.stack([a, a.T])[..., :2], "complete"),
    "qr wide": lambda a: sl.qr(a[:2], pivoting=True),
    "qr r": lambda a: (la.qr(a[:, :3], "r"), *sl.qr(a[:, :3], mode="r", pivoting=True)),
    "rq": lambda a: (*sl.rq(a[:2]), *sl.rq(a[:, :2], mode="economic"), sl.rq(a[:3], mode="r")),
    "procrustes": lambda a: sl.orthogonal_procrustes(a[:, :2], a[:, 2:]),
    "lstsq": lambda a: la.lstsq(a[:, :2], a[:, 2:]),
    "lstsq wide": lambda a: sl.lstsq(a[:2], a[3, :2]),
    "lstsq gelsy": lambda a: sl.lstsq(a[:, :2], a[3], lapack_driver="gelsy"),
    "pinv": lambda a: (la.pinv(a[:3]), sl.pinvh(a), *sl.pinv(a, return_rank=True)),
    "pinv truncated": lambda a: la.pinv(a, 0.4),
    "polar": lambda a: (*sl.polar(a[:2]), *sl.polar(a[:, :3], "left")),
    "cond": lambda a: (la.cond(a), la.cond(a, 1), la.cond(a, "nuc")),
    "tensorsolve": lambda a: la.tensorsolve(a.reshape(2, 4, 2), a[0], axes=(0, 2)),
    "eig left": lambda a: sl.eig(a, left=True),
    "eig of a pencil": lambda a: np.abs(np.stack(sl.eig(a, metric(a.T), left=True)[1:])) ** 2,
    "eigh by index": lambda a: sl.eigh(a, metric(a), subset_by_index=[1, 2]),
    "eigh by value": lambda a: sl.eigh(a, subset_by_value=[0, np.inf]),
    "eigvalsh by index": lambda a: sl.eigvalsh(a, subset_by_index=[1, 1]),
    "tridiagonal": lambda a: sl.eigh_tridiagonal(a[0].real, a[1, 1:].real, False, "i", (1, 2)),
    "banded": lambda a: (*sl.eig_banded(a[:3]), *sl.eig_banded(a[:2], lower=True)),
    "banded by index": lambda a: sl.eig_banded(a[:3], select="i", select_range=(0, 1)),
    **{
        f"eigh type {kind} {lower}": lambda a, kind=kind, lower=lower: sl.eigh(
            a, metric(a), type=kind, lower=lower
        )
        for kind in (1, 2, 3)
        for lower in (True, False)
    },
}
FIRST_ORDER = {
    "pinv of low rank": lambda a: la.pinv(of_rank_two(a), 1e-12),
    "lstsq of low rank": lambda a: la.lstsq(of_rank_two(a), a[3])[::3],
    "null_space of low rank": lambda a: projector(sl.null_space(of_rank_two(a).T)),
    "singular pencil": lambda a: (lambda w: np.sum(w[np.isfinite(w)] ** 2))(sl.eig(a, SINGULAR)[0]),
}


@pytest.mark.parametrize("kind", [float, complex])
@pytest.mark.parametrize("name", CASES | FIRST_ORDER)
def test_a_decomposition_agrees_with_differences(name, kind):
    (a, b, c), decompose = random(1, 3, 4, 4, kind=kind), (CASES | FIRST_ORDER)[name]

    def f(t):
        return flat(decompose(a + t * b + t * t * c))

    stepped = wrap(f)
    value, slope = value_and_derivative(stepped, 0.1)
    assert_array_equal(value, f(0.1))
    assert_close(slope, difference(f, 0.1))
    assert_close(jacobian(wrap(lambda p: f(p[0] - p[1])), [0.2, 0.1]), np.outer(slope, [1, -1]))
    if name in (*CASES, "null_space of low rank", "singular pencil"):  # these two by a limit
        expected = difference(lambda t: derivative(stepped, t), 0.1)
        assert_close(derivative(stepped, 0.1, 2), expected)
    else:
        with pytest.raises(NotDifferentiableError):
            derivative(stepped, 0.1, 2)


def repeated(kind, splits):
    """Return a Hermitian matrix function whose two lowest eigenvalues are equal at zero."""
    a, b = random(2, 2, 4, 4, kind=kind)

    def matrix(t):
        q = la.qr(a + t * b)[0]
        return q * np.stack([1 + t, 1 + t, 2 - t, 3 + t]) @ adjoint(q) + splits * t * metric(b) / 9

    return matrix


INVARIANT = {
    "eigh": lambda a: of_matrix(*la.eigh(a)),
    "eig": lambda a: of_matrix(*la.eig(a * [1, 2, 3, 4] / np.c_[1:5])),
    "stacked": lambda a: of_matrix(*la.eigh(np.stack([a, a + np.diag([0, 1, 2, 3]), a.T]))),
    "pencil": lambda a: of_matrix(*sl.eigh(a @ a, a)),
    "projector": lambda a: projector(sl.eigh(a, subset_by_index=[0, 1])[1]),
    "another state": lambda a: np.abs(la.eigh(a)[1][:, 3]),
    "eigvalsh": lambda a: np.sum(np.exp(la.eigvalsh(a))),
    "eigvals": lambda a: np.sum(np.exp(la.eigvals(a))) + 0j,
    "svd": lambda a: (lambda u, s, vh: u * s**3 @ vh)(*la.svd(a[::-1])),
    "nuclear norm": lambda a: la.norm(a, "nuc"),
    "polar": lambda a: sl.polar(a[::-1])[1],
    "lstsq": lambda a: la.lstsq(a, np.ones(4))[0],
}


@pytest.mark.parametrize("splits", [False, True])
@pytest.mark.parametrize("kind", [float, complex])
@pytest.mark.parametrize("name", INVARIANT)
def test_what_needs_no_basis_is_right_at_a_repeated_value(name, kind, splits):
    matrix = repeated(kind, splits)

    def f(t):
        return INVARIANT[name](matrix(t))

    value, slope = value_and_derivative(wrap(f), 0.0)
    assert_array_equal(value, f(0.0))
    assert_close(slope, difference(f, 0.0))
    found = jacobian(wrap(lambda p: f(p[0] - p[1])), [0.0, 0.0])
    assert_close(found, np.multiply.outer(slope, [1, -1]), 1e-12)


@pytest.mark.parametrize("splits", [False, True])
@pytest.mark.parametrize("kind", [float, complex])
@pytest.mark.parametrize(
    "f",
    [
        lambda a: np.abs(la.eigh(a)[1][1, 0]),
        lambda a: np.sum(np.abs(la.eig(a)[1]) ** 4),
        lambda a: np.abs(la.svd(a)[0][:, 3]),
        lambda a: projector(sl.eigh(a, subset_by_index=[0, 0])[1]),
        lambda a: sl.null_space(a[:2]),
    ],
)
def test_what_needs_a_basis_is_loud(f, kind, splits):
    matrix = repeated(kind, splits)
    with pytest.raises(NotDifferentiableError, match="LAPACK"):
        derivative(wrap(lambda t: f(matrix(t))), 0.0)
    with pytest.raises(NotDifferentiableError):
        jacobian(wrap(lambda p: f(matrix(p[0] - p[1]))), [0.0, 0.0])


def test_one_of_two_equal_eigenvalues_has_a_slope_only_if_they_stay_equal():
    assert_close(derivative(lambda t: la.eigvalsh(repeated(float, False)(t))[0], 0.0), 1, 1e-14)
    with pytest.raises(NotDifferentiableError, match="repeated eigenvalue"):
        derivative(lambda t: la.eigvalsh(repeated(float, True)(t))[0], 0.0)


@pytest.mark.parametrize("decompose", [la.eigh, la.eig])
@pytest.mark.parametrize("gap", 10.0 ** np.arange(-15, 0, 2))
def test_a_small_gap_is_right_or_loud(decompose, gap):
    q, b = la.qr(random(3, 3, 3))[0], metric(random(4, 3, 3))
    a = q * [1, 1 + gap, 2] @ q.T
    try:
        found = derivative(lambda t: of_matrix(*decompose(a + t * b)), 0.0)
    except NotDifferentiableError:
        assert 1e-14 < gap < 1e-6
    else:
        assert_close(found, sl.expm_frechet(a, b)[1], 1e-9)


def test_a_phase_that_rounding_decides():
    def vectors(t):
        return la.eig(np.stack([0.1 * t, -t, t, 0.1 * t]).reshape(2, 2))[1]

    assert_close(
        derivative(lambda t: t * np.abs(vectors(t)) ** 2, 0.7), np.full((2, 2), 0.5), 1e-14
    )
    with pytest.raises(NotDifferentiableError, match="phase"):
        derivative(vectors, 0.7)


def test_a_function_of_a_matrix_is_holomorphic_though_its_vectors_are_not():
    a, b = random(5, 2, 3, 3)
    found = derivative(lambda z: of_matrix(*la.eig(a + z * b)), 0.4 + 0.2j)
    assert_close(found, sl.expm_frechet(a + (0.4 + 0.2j) * b, b)[1], 1e-13)


def test_a_grid_of_points():
    a, b = random(6, 2, 3, 3, kind=complex)

    def f(t):
        return np.real(la.eigh(a + t[..., None, None] * b)[1][..., 1, 0])

    points = np.array([0.1, 0.2, 0.3])
    assert_close(derivative(f, points), difference(f, points))


@pytest.mark.parametrize("f", [la.pinv, la.svdvals, la.qr, lambda a: la.lstsq(a, np.ones(2))[0]])
def test_a_change_of_rank_is_loud(f):
    with pytest.raises(NotDifferentiableError):
        derivative(lambda t: flat(f(np.ones((2, 2)) + t * np.eye(2))), 0.0)


def test_a_hand_made_step_has_no_slope_where_the_basis_is_free():
    vectors = la.eigh(QArray(np.diag([1.0, 1.0, 2.0]), 1e-200 * np.eye(3)))[1]
    assert_array_equal(np.isnan(vectors.z2).any(axis=0), [True, True, False])


@pytest.mark.parametrize(
    "f", [lambda a: la.qr(a, "raw"), lambda a: sl.eigvals(a, homogeneous_eigvals=True)]
)
def test_lapacks_own_forms_are_refused(f):
    with pytest.raises(StepLostError, match=r"raw|homogeneous"):
        derivative(wrap(lambda t: f(t * random(7, 2, 2))), 1.0)


def test_an_ill_conditioned_fit():
    points, powers = np.linspace(0, 1, 30), np.arange(7)
    x, slope = value_and_derivative(
        lambda t: la.lstsq((points[:, None] * t) ** powers, np.sin(points))[0], 1.0
    )
    assert_close(slope, -powers * x, 1e-10)


def test_large_triangular_factors():
    a = random(8, 70, 70)
    for f, rate in [(lambda t: la.cholesky(t * metric(a)), 0.5), (lambda t: la.qr(t * a).R, 1)]:
        assert_close(derivative(f, 1.0), rate * f(1.0), 1e-12)


@pytest.mark.skipif(scipy.__version__ < "1.16", reason="SciPy takes no stacks")
def test_scipys_stacks():
    a, b = random(9, 2, 2, 3, 3)

    def f(t):
        m = a + t * b
        pairs = sl.eigh(m, subset_by_index=[0, 1])
        return flat((*pairs, *sl.svd(m), *sl.qr(m, mode="r"), sl.pinv(m), sl.eig(m)[1] ** 2))

    assert_close(derivative(wrap(f), 0.1), difference(f, 0.1))
