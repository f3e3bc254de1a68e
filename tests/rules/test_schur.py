"""Schur and QZ decompositions, ``funm`` and the factors of ``splu``."""

import inspect

import numpy as np
import pytest
from scipy import linalg, sparse
from scipy.sparse.linalg import splu

from bicomplex_step import (
    NotDifferentiableError,
    StepLostError,
    derivative,
    hessian,
    jacobian,
    value_and_derivative,
    wrap,
)

A, B, C, D, P = np.random.default_rng(3).normal(size=(5, 5, 5))
EYE = np.eye(5)
JORDAN = np.diag([0.0, 0, 0, 2, 3]) + np.diag([1.0, 1, 0, 0], 1)
SPECTRA = {
    "distinct": A,
    "repeated": P @ np.diag([0.5, 0.5, 0.2, 2, 2]) @ np.linalg.inv(P),
    "close": P @ np.diag([0.5, 0.5 + 1e-7, 0.2, 2, 2.0001]) @ np.linalg.inv(P),
    "diagonal": np.diag([2, 0.5, 2, 0.5, 0.5]),
    "defective": P @ JORDAN @ np.linalg.inv(P),
    "rotation": linalg.block_diag([[0.3, -0.4], [0.4, 0.3]], [[2, 1], [-1, 2]], 3),
}


def flat(*arrays):
    return np.concatenate([np.ravel(x) for x in arrays])


def assert_right(f, reference=None, h=1e-3, tolerance=1e-7):
    """Compare every entry point at 0 with differences of the plain code."""
    samples = np.array([(reference or f)(k * h) for k in range(-3, 4)])
    first = np.tensordot([-1, 9, -45, 0, 45, -9, 1], samples, 1) / (60 * h)
    second = np.tensordot([2, -27, 270, -490, 270, -27, 2], samples, 1) / (180 * h * h)
    value, slope = value_and_derivative(wrap(f), 0.0)
    assert np.array_equal(value, f(0.0))
    two = wrap(lambda p: f(p[0] - 2 * p[1]))
    for found, expected in (
        (slope, first),
        (derivative(wrap(f), 0.0, 2), second),
        (jacobian(two, [0.0, 0.0]), np.multiply.outer(first, [1, -2])),
        (hessian(two, [0.0, 0.0]), np.multiply.outer(second, [[1, -2], [-2, 4]])),
    ):
        np.testing.assert_allclose(found, expected, 0, tolerance * (1 + abs(expected).max()))


def assert_refused(f):
    for ask in (derivative, lambda f, x: derivative(f, x, 2)):
        with pytest.raises((NotDifferentiableError, StepLostError)):
            ask(wrap(f), 0.0)


@pytest.mark.parametrize("sort", [None, "lhp", "iuc", lambda x, y=0.0: x > 0.3])
def test_real_schur_form(sort):
    assert np.diag(linalg.schur(A)[0], -1).any()
    assert_right(lambda t: flat(*linalg.schur(A + t * B, sort=sort)[:2]), h=2e-4, tolerance=1e-6)


@pytest.mark.parametrize("output", ["real", "complex"])
@pytest.mark.parametrize("spectrum", SPECTRA)
def test_stable_subspace(spectrum, output):
    def f(t):
        s, z, k = linalg.schur(SPECTRA[spectrum] + t * B / 9, output, sort="iuc")
        return z[:, :k] @ s[:k, :k] @ z[:, :k].conj().T

    assert_right(f)


@pytest.mark.parametrize("output", ["real", "complex"])
@pytest.mark.parametrize("spectrum", SPECTRA)
@pytest.mark.parametrize("mass", [EYE, np.diag([1.0, 1, 1, 0, 0])], ids=["I", "singular"])
def test_kleins_solution(spectrum, output, mass):
    def f(t):
        a, b = C @ SPECTRA[spectrum] @ D + t * B / 9, C @ mass @ D + t * P / 9
        s, u, alpha, beta, _, z = linalg.ordqz(a, b, "iuc", output)
        k = np.count_nonzero(abs(alpha) < abs(beta))
        inverse = np.linalg.inv(z[:k, :k])
        return flat(
            z[k:, :k] @ inverse, z[:k, :k] @ np.linalg.solve(u[:k, :k], s[:k, :k]) @ inverse
        )

    assert_right(f, h=2e-3, tolerance=1e-6)


def test_real_qz_form():
    def f(t):
        s, u, q, z = linalg.qz(A + t * B, C + t * D)
        return flat(s, u, q, z) ** 2

    assert np.diag(linalg.qz(A, C)[0], -1).any()
    assert_right(f, h=2e-4, tolerance=1e-6)


@pytest.mark.parametrize("output", ["real", "complex"])
def test_generalised_eigenvalues(output):
    def f(t):
        _, u, alpha, beta, _, _ = linalg.ordqz(
            A + t * B, C + t * D, lambda a, b: a.real > 0, output
        )
        return flat(
            np.sum((alpha / beta) ** 3), np.sum(abs(alpha / beta)), abs(np.prod(np.diag(u)))
        )

    assert_right(f, h=2e-4, tolerance=1e-6)


def test_complex_forms_from_real_ones():
    assert_right(lambda t: flat(*linalg.rsf2csf(*linalg.schur(A + t * B))), h=2e-4, tolerance=1e-6)


def test_riccati_equation():
    def f(t):
        a = A + t * B
        z = linalg.schur(np.block([[a, -C @ C.T], [-EYE, -a.T]]), sort="lhp")[1]
        return z[5:, :5] @ np.linalg.inv(z[:5, :5])

    assert_right(f, lambda t: linalg.solve_continuous_are(A + t * B, C, EYE, EYE))


@pytest.mark.parametrize(
    "f",
    [
        lambda t: linalg.schur(A + t * B, "complex")[1][0, 0],
        lambda t: linalg.qz(A + t * B, C, "complex")[0][0, 1],
        lambda t: linalg.schur([[1, t], [t, 1]])[0][0, 0],
        lambda t: linalg.schur([[1, 1], [t, 1]])[0][0, 1],
        lambda t: linalg.schur([[1, 1], [t, 1]])[0][1, 0],
        lambda t: linalg.schur([[0, 1 + t], [-1, t]])[1][0, 1],
        lambda t: linalg.qz(np.diag([1.0, 2]), [[1, 0], [0, t]])[1][1, 1],
        lambda t: linalg.ordqz(A + t * B, C)[3].sum(),
        lambda t: linalg.rsf2csf(np.array([[1, 1], [t, 1]]), np.eye(2))[0][0, 0],
        lambda t: linalg.funm(np.array([[1, t], [-t, 1]]), np.abs),
        lambda t: linalg.funm(np.array([[1, 1], [t, 1]]), np.exp),
        lambda t: linalg.funm(np.diag([1, t]), np.sqrt),
    ],
)
def test_what_depends_on_a_choice_or_has_no_slope_is_refused(f):
    assert_refused(f)


@pytest.mark.parametrize(
    "a", [A, A + 1j * C, 0 * A, EYE, EYE + 1e-9 * A, 1e-5 * A, SPECTRA["diagonal"]]
)
def test_funm(a):
    assert_right(lambda t: linalg.funm(a + t * B, np.sin), lambda t: linalg.sinm(a + t * B))


@pytest.mark.parametrize("moves", [False, True])
@pytest.mark.parametrize("a", [A, EYE])
def test_funm_of_a_function_that_holds_steps(a, moves):
    def f(t):
        return linalg.funm(a + t * B if moves else a, lambda x: np.exp((1 + t) * x), disp=False)[0]

    assert_right(f, lambda t: linalg.expm((1 + t) * (a + moves * t * B)))


def test_funm_that_is_real_only_at_the_point():
    assert_right(lambda t: linalg.funm(A, lambda x: np.exp(1j * t * x)))


@pytest.mark.filterwarnings("ignore:The `disp` argument")
@pytest.mark.parametrize("function", [linalg.sqrtm, linalg.logm, linalg.signm])
def test_an_estimate_of_the_error_may_be_asked_for(function):
    if "disp" not in inspect.signature(function).parameters:
        pytest.skip("this SciPy gives no estimate")
    start = A if function is linalg.signm else A @ A.T + EYE
    assert_right(lambda t: function(start + t * B, disp=False)[0])


def test_small_eigenvalues_of_a_stiff_matrix():
    start = np.diag([1, 2, 3, 4, 1e6]) + A / 9
    slope = derivative(wrap(lambda t: np.diag(linalg.schur(start + t * EYE)[0])), 0.0)
    np.testing.assert_allclose(slope, 1, rtol=1e-9)


def test_funm_of_a_function_that_is_not_analytic():
    assert_right(lambda t: linalg.funm(A + A.T + t * (B + B.T), np.abs), h=2e-4, tolerance=1e-6)


@pytest.mark.parametrize("factor", [1, 1 + 2j])
@pytest.mark.parametrize("start", [A * (abs(A) > 0.5) + EYE, np.diag([1.0, 2, 3, 4, 5])])
def test_sparse_factors(start, factor):
    rows, columns = np.nonzero((start != 0) | (abs(B) > 0.7))

    def f(t):
        entries = (start + factor * t * B)[rows, columns]
        lu = splu(sparse.csc_array((entries, (rows, columns))))
        return flat(lu.L.toarray(), lu.U.toarray(), lu.perm_r, lu.perm_c)

    assert_right(f, h=2e-4, tolerance=1e-6)


def test_log_determinant_of_a_large_sparse_matrix():
    line = sparse.diags([-1.0, 2.0, -1.0], [-1, 0, 1], (40, 40))
    laplacian, modes = sparse.kronsum(line, line), 2 - 2 * np.cos(np.arange(1, 41) * np.pi / 41)

    def f(t):
        upper = splu((laplacian + t * sparse.eye(1600)).tocsc()).U
        return np.log(abs(upper.tocsr().diagonal())).sum()

    inverses = 1 / (np.add.outer(modes, modes) + 0.3)
    assert derivative(wrap(f), 0.3) == pytest.approx(inverses.sum(), rel=1e-12)
    assert derivative(wrap(f), 0.3, 2) == pytest.approx(-np.sum(inverses**2), rel=1e-12)
