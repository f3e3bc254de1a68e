"""Linear algebra, statistics and sparse matrices, as plain code uses them."""

import numpy as np
import scipy.linalg as sl
import scipy.sparse as sp
import scipy.sparse.linalg as spl

RANDOM = np.random.default_rng(0)
A, B = RANDOM.normal(size=(2, 150, 150)) / 12
S, T = A @ A.T + np.eye(150), B + B.T
DATA, NOISE = RANDOM.normal(size=(2, 10_000))
WITH_GAPS = np.where(np.arange(10_000) % 7, DATA, np.nan)
CHAIN = sp.diags([-1.0, 2.5, -1.0], [-1, 0, 1], shape=(10_000, 10_000), format="csr")
SHORT_CHAIN, IDENTITY = CHAIN[:100, :100], sp.identity(100, format="csr")
WELL, HOPPING = np.linspace(-1, 1, 2000) ** 2, -np.ones(1999)
LINE = CHAIN[:50, :50]
PLATE = sp.kronsum(LINE, 1.3 * LINE, format="csc")
LOAD = sp.diags(np.linspace(0, 1, 2500), format="csc")


def levels(depth):
    return sl.eigh_tridiagonal(depth * WELL, HOPPING, select="i", select_range=(0, 4))[0]


def modes(load):
    return spl.eigsh(PLATE + load * LOAD, 3, sigma=0, v0=DATA[:2500])[0]


CASES = {
    "cholesky, 150 rows": (lambda x: np.linalg.cholesky(S + x * T), 0.1),
    "lu_factor, lu_solve, 150 rows": (lambda x: sl.lu_solve(sl.lu_factor(A + x * B), T[0]), 0.7),
    "eigvalsh, 150 rows": (lambda x: np.linalg.eigvalsh(S + x * T), 0.7),
    "eigh, 150 rows": (lambda x: np.linalg.eigh(S + x * T)[1], 0.7),
    "eigh, 6 rows": (lambda x: np.linalg.eigh(S[:6, :6] + x * T[:6, :6])[1], 0.7),
    "eigh_tridiagonal, 5 of 2000": (levels, 0.7),
    "eigsh, 3 of 2500": (modes, 0.7),
    "cholesky_banded, 2000 rows": (lambda x: sl.cholesky_banded([-WELL, 3 + x * WELL]), 0.7),
    "expm, 150 rows": (lambda x: sl.expm(A + x * B), 0.7),
    "percentile, 10,000 points": (lambda x: np.percentile(DATA + x * NOISE, 30), 0.7),
    "nanstd, 10,000 points": (lambda x: np.nanstd(WITH_GAPS + x * NOISE), 0.7),
    "sparse product, 10,000 rows": (lambda x: CHAIN @ (x * DATA), 0.7),
    "spsolve, 100 rows": (lambda x: spl.spsolve(SHORT_CHAIN + x * IDENTITY, DATA[:100]), 0.7),
}


def eigenvalue_slopes(x):
    vectors = np.linalg.eigh(S + x * T)[1]
    return np.einsum("ij,ij->j", vectors, T @ vectors)


BY_HAND = {
    "eigvalsh, 150 rows": eigenvalue_slopes,
    "expm, 150 rows": lambda x: sl.expm_frechet(A + x * B, B, compute_expm=False),
}
