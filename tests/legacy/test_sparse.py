"""Sparse matrices under ``wrap``, against differences of the plain code."""

import numpy as np
import pytest
import scipy.linalg
from scipy import sparse
from scipy.sparse import linalg

from bicomplex_step import (
    NotDifferentiableError,
    StepLostError,
    derivative,
    jacobian,
    value_and_derivative,
    wirtinger,
    wrap,
)

pytestmark = pytest.mark.filterwarnings("ignore::scipy.sparse.SparseEfficiencyWarning")

AT = 0.5
ROWS, COLUMNS = [0, 1, 2, 3, 0, 2, 1, 0], [0, 1, 2, 3, 2, 1, 3, 0]
V = np.array([1.0, -2.0, 0.5, 3.0])
DENSE = np.array([[2.0, 0, 1, 0], [0, 3, 0, 0], [1, 0, 4, 1], [0, 0, 1, 5]])
PLAIN = sparse.csr_array(DENSE)


def built(t, kind=sparse.csr_array):
    """It has a repeated place, and an entry that is zero at the point but has a slope."""
    entries = [2 + t, 3 * t, 4.0, 5 + t * t, t - AT, np.sin(t), 1.0, t]
    return kind(sparse.coo_array((entries, (ROWS, COLUMNS)), shape=(4, 4)))


def chain(t):
    return sparse.diags([-t, 2 + t * t, -t], [-1, 0, 1], shape=(4, 4))


def assembled(t, kind):
    a = kind((4, 4), dtype=np.result_type(t))
    for k in range(4):
        a[k, k] = 2 + k * t
        a[k, k - 1] += t - AT
    a[0, 1:3] = [t, t * t]
    a[[2, 3], [0, 1]] = V[:2] * t
    a.setdiag(V[:3] * t, 1)
    return a.tocsr().toarray()


def changed_in_place(t):
    a = built(t)
    a *= t
    a.data[1:] += t
    a = a + PLAIN
    a[1, 1] = 0
    a.eliminate_zeros()
    return a.toarray()


def summed(t):
    a = sparse.coo_array((np.arange(1, 9) * t, (ROWS, COLUMNS)))
    a.sum_duplicates()
    return a.data


FORMATS = [
    getattr(sparse, f"{name}_{flavour}")
    for name in ("coo", "csr", "csc", "lil", "dok", "dia", "bsr")
    for flavour in ("array", "matrix")
]
CASES = {
    **{k.__name__: lambda t, k=k: built(t, k).toarray() + built(t, k) @ (V * t) for k in FORMATS},
    **{f"dense {k.__name__}": lambda t, k=k: k(DENSE * (t - AT)).toarray() for k in FORMATS[::2]},
    **{f"columns {k.__name__}": lambda t, k=k: built(t, k) @ (DENSE * t) for k in FORMATS[::2]},
    **{f"set {k.__name__}": lambda t, k=k: assembled(t, k) for k in FORMATS[2:10]},
    "diagonals": lambda t: (chain(t) + t * sparse.identity(4)).toarray(),
    "product of diagonals": lambda t: (chain(t) @ chain(t - AT)).toarray(),
    "spdiags": lambda t: sparse.spdiags([V * t, V], [0, 1], 4, 4).tocsc().toarray(),
    "plain matrix": lambda t: PLAIN @ (V * t) + (V * t) @ PLAIN.astype(int),
    "scaled": lambda t: (t * PLAIN - PLAIN * t**2 + built(t) / t - (-built(t))).toarray(),
    "cancelling": lambda t: (t * PLAIN - AT * PLAIN).toarray(),
    "product": lambda t: (built(t) @ PLAIN @ built(t, sparse.csc_array).T).toarray(),
    "star": lambda t: built(t, sparse.csr_matrix) ** 2 * (V * t),
    "elementwise": lambda t: (built(t) * built(t).T + built(t).multiply(V * t)).toarray(),
    "power": lambda t: (built(t).power(2) + built(t).sin()).toarray(),
    "plus dense": lambda t: built(t) + DENSE * t,
    "parts": lambda t: (np.conj(built(t) * (1 + 2j)).imag + np.real(built(t))).toarray(),
    "sums": lambda t: built(t).sum(0) + built(t).sum(axis=1) + built(t).sum() + built(t).mean(),
    "diagonal": lambda t: built(t).diagonal() + built(t).trace(),
    "element": lambda t: built(t)[0, 2] + built(t, sparse.lil_array)[0, 0],
    "slices": lambda t: (built(t)[1:3, :3] + built(t)[::2, [2, 0, 1]]).toarray(),
    "chosen": lambda t: built(t)[np.array([[2], [0]]), [1, 2, 0]].toarray(),
    "stacks": lambda t: sparse.vstack([sparse.hstack([built(t), PLAIN])] * 2, "csc").toarray(),
    "blocks": lambda t: sparse.bmat([[chain(t), None], [PLAIN, built(t)]]).toarray(),
    "block_diag": lambda t: sparse.block_diag([chain(t), built(t)]).toarray(),
    "kron": lambda t: (
        sparse.kron(chain(t), PLAIN) + sparse.kron(sparse.eye(4), built(t))
    ).toarray(),
    "triangle": lambda t: sparse.triu(built(t)).reshape(2, 8).toarray(),
    "in place": changed_in_place,
    "duplicates": summed,
    "norm": lambda t: linalg.norm(built(t)),
    "spsolve": lambda t: linalg.spsolve(built(t), V * t) + linalg.spsolve(PLAIN.tocsc(), V * t),
    "spsolve columns": lambda t: linalg.spsolve(built(t, sparse.csc_matrix), DENSE),
    "inv": lambda t: linalg.inv(built(t, sparse.csc_array)).toarray(),
    "splu": lambda t: [linalg.splu(built(t) * (1 + 1j)).solve(V * t, way) for way in "NTH"],
    "plain splu": lambda t: linalg.splu(PLAIN).solve(V * t**2),
    "factorized": lambda t: linalg.factorized(chain(t).tocsc())(V),
    # Made from a dense array, it has the 32-bit indices that SciPy 1.15 insists on.
    "triangular": lambda t: linalg.spsolve_triangular(
        sparse.csr_array(np.tril(built(t).toarray())), V * t
    ),
    **{
        name: lambda t, name=name: getattr(linalg, name)(built(t), V * t, rtol=1e-13, atol=0)[0]
        for name in ("gmres", "bicgstab", "lgmres", "qmr")
    },
    "cg": lambda t: linalg.cg(chain(t.real), V, rtol=1e-13, M=sparse.diags(V**2 * t.real))[0],
}


def difference(f, t, way=1):
    at = [np.asarray(f(t + k * way * 2.0**-11)) for k in (1, -1, 2, -2)]
    return (8 * (at[0] - at[1]) - (at[2] - at[3])) * 2.0**11 / 12


def assert_close(found, expected):
    np.testing.assert_allclose(found, expected, rtol=0, atol=1e-8 * np.abs(expected).max())


@pytest.mark.parametrize("name", CASES)
def test_value_and_slope(name):
    f = CASES[name]
    value, slope = value_and_derivative(wrap(f), AT)
    np.testing.assert_allclose(value, f(AT), rtol=1e-14, atol=1e-15)
    assert_close(slope, difference(f, AT))


@pytest.mark.parametrize("name", ["product", "cancelling", "spsolve", "splu", "gmres", "slices"])
def test_second_order_jacobian_and_complex_point(name):
    f = CASES[name]
    stepped = wrap(lambda t: np.asarray(f(t)) * t)
    assert_close(derivative(stepped, AT, 2), difference(lambda t: derivative(stepped, t), AT))
    found = jacobian(wrap(lambda p: np.asarray(f(p[0] - 2 * p[1]))), [1.0, 0.25])
    assert_close(found, np.multiply.outer(difference(f, AT), [1, -2]))
    z = AT + 0.3j
    by_z = wirtinger(wrap(f), z)[0]
    assert_close(by_z, (difference(f, z) - 1j * difference(f, z, 1j)) / 2)


@pytest.mark.parametrize("kind", [sparse.lil_array, sparse.csr_array, sparse.dok_array])
def test_a_matrix_that_outlives_the_call_holds_plain_numbers(kind):
    a = kind(DENSE)

    def f(t):
        a[0, 0] = t * t
        return (a @ V)[0]

    assert [derivative(wrap(f), t) for t in (2.0, 3.0)] == [4.0, 6.0]
    assert a.toarray().dtype == float
    assert a.toarray()[0, 0] == pytest.approx(9.0, rel=1e-2)


@pytest.mark.parametrize(
    "f",
    [
        lambda t: linalg.spilu(built(t)).solve(V),
        lambda t: linalg.gmres(built(t), V, restart=1, maxiter=1)[0],
        lambda t: linalg.eigsh(built(t), 1)[0],
        lambda t: linalg.eigs(built(t) * (1 + 1j), 1)[1],
        lambda t: linalg.eigsh(linalg.aslinearoperator(chain(t)), 1)[0],
        lambda t: linalg.eigsh(sparse.block_diag([chain(t), chain(AT)]), 1)[0],
        lambda t: linalg.eigsh(sparse.diags(np.minimum(np.arange(2001.0), 1999) * t), 2)[0],
    ],
)
def test_what_has_no_slope_is_loud(f):
    with pytest.raises((StepLostError, NotDifferentiableError)):
        derivative(wrap(f), AT)


def test_a_stepped_element_cast_to_an_integer_gives_a_shape():
    def f(t):
        size = np.array([3.0, t]).max().astype(int)
        return (t * sparse.identity(size)).sum()

    assert derivative(wrap(f), AT) == 3


def test_a_product_stored_in_an_integer_array_is_a_staircase():
    def f(t):
        whole = np.zeros(4, int)
        whole[:] = PLAIN @ (V * t)
        return whole * t

    assert np.array_equal(derivative(wrap(f), 0.71), np.trunc(DENSE @ V * 0.71))


@pytest.mark.parametrize("axis", [0, 1])
@pytest.mark.parametrize("kind", [sparse.csr_matrix, sparse.csc_matrix, sparse.csr_array])
def test_sums_along_an_axis_of_a_matrix(kind, axis):
    entries = np.array([[1.0, 0.0, 2.0], [0.0, 3.0, 4.0]])
    found = derivative(wrap(lambda x: np.ravel(kind(x * entries).sum(axis))), 0.5)
    assert np.array_equal(found, entries.sum(axis))


def well(t):
    return chain(t) + sparse.diags(V * t**3)


def twisted(t):
    return well(t) + sparse.diags([1j * t, -1j * t], [2, -2], shape=(4, 4))


@pytest.mark.parametrize(
    "f",
    [
        lambda t: linalg.eigsh(well(t), 2, which="SA")[0],
        lambda t: linalg.eigsh(well(t), k=2, sigma=0)[1] ** 2,
        lambda t: np.sort(linalg.eigsh(PLAIN, 2, chain(t).tocsc(), return_eigenvectors=False)),
        lambda t: linalg.eigsh(PLAIN, 2, chain(t).tocsc(), sigma=0.1, mode="cayley")[1] ** 2,
        lambda t: abs(linalg.eigsh(twisted(t), 1)[1]) ** 2,
        lambda t: linalg.eigs(built(t), 1)[0],
    ],
)
def test_some_eigenvalues_and_vectors(f):
    value, slope = value_and_derivative(wrap(f), AT)
    assert_close(value, f(AT))
    assert_close(slope, difference(f, AT))
    assert_close(jacobian(wrap(lambda p: f(p[0] + 2 * p[1])), [AT, 0.0])[..., 1], 2 * slope)


def test_a_refusal_names_a_call_with_keywords():
    dense = scipy.linalg  # a local name, which the interpreter calls as it does a method

    with pytest.raises(StepLostError, match=r"dense\.eigvalsh"):
        derivative(lambda t: dense.eigvalsh(DENSE * t, lower=False), AT)


@pytest.mark.parametrize("copy", [False, True])
def test_a_matrix_shares_its_entries_unless_it_copies_them(copy):
    def f(t):
        entries = V * t
        a = sparse.csr_array((entries, [0, 1, 2, 3], [0, 1, 2, 3, 4]), copy=copy)
        b = sparse.csr_array(a, copy=copy)
        entries[0] = t**3
        return b @ V

    value, slope = value_and_derivative(wrap(f), AT)
    np.testing.assert_array_equal(value, f(AT))
    np.testing.assert_array_equal(slope, [1.0 if copy else 3 * AT**2, *V[1:] ** 2])
