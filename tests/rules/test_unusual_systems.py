"""Linear systems that are singular, truncated, unsorted or solved to unusual tolerances."""

import numpy as np
import pytest
from scipy import linalg, sparse, special
from scipy.sparse import linalg as solvers

from bicomplex_step import NotDifferentiableError, derivative, wrap

X = np.array([0, 0.3, 0.7, 1.2, 1.5, 2.1, 2.4, 3.0, 3.3])
CURRENT = np.array([1.0, 0, 0, 0, 0, -1])
ITERATIVE = ["cg", "bicg", "bicgstab", "gmres", "lgmres", "minres", "qmr"]


def network(x):
    c = 1 + x * X[:5]
    return sparse.diags([-c, np.r_[c, 0] + np.r_[0, c], -c], [-1, 0, 1], format="csr")


@pytest.mark.parametrize("name", ITERATIVE)
@pytest.mark.parametrize("start", [lambda x: None, lambda x: x * x * X[:6]])
def test_the_start_picks_the_solution(name, start, assert_agrees_with_differences):
    solver = getattr(solvers, name)
    options = {"rtol": 1e-13} | ({} if name == "minres" else {"atol": 0.0})
    assert_agrees_with_differences(lambda x: solver(network(x), CURRENT, x0=start(x), **options)[0])


def preconditioned(x):
    a = network(x)
    return solvers.cg(a, CURRENT, M=sparse.diags(1 / a.diagonal()), rtol=1e-13)[0]


def rescaled(x):
    scale = sparse.diags(1 + x * X[:6])
    return scale @ solvers.cg(scale @ network(1.0) @ scale, scale @ CURRENT, rtol=1e-13)[0]


@pytest.mark.parametrize("potential", [preconditioned, rescaled])
def test_a_moving_choice_is_refused_only_if_it_matters(potential):
    with pytest.raises(NotDifferentiableError, match="singular system"):
        derivative(wrap(lambda x: potential(x)[3]), 0.7)
    slope = derivative(wrap(lambda x: -np.diff(potential(x))), 0.7)
    expected = -X[:5] / (1 + 0.7 * X[:5]) ** 2 if potential is preconditioned else 0
    np.testing.assert_allclose(slope, expected, atol=1e-10)


@pytest.mark.parametrize("shift", [0.5, -0.5])
@pytest.mark.parametrize(
    "options", [{"rtol": 0, "atol": 1e-13}, {"rtol": 1e-30, "atol": 0, "maxiter": 9}]
)
def test_a_regular_system_with_no_relative_tolerance(
    shift, options, assert_agrees_with_differences
):
    def f(x):
        a = network(x) + shift * sparse.eye(6)
        return solvers.cg(a, X[:6], x * CURRENT, **options)[0]

    assert_agrees_with_differences(f)


UNSORTED = {
    "spsolve": lambda a: solvers.spsolve(a, X[1:4]),
    "splu": lambda a: solvers.splu(a).solve(X[1:4]),
    "gmres": lambda a: solvers.gmres(a, X[1:4], rtol=1e-14, atol=0.0)[0],
    "eigs": lambda a: solvers.eigs(a, 1, sigma=0, v0=X[1:4])[0].real,
    "abs": lambda a: abs(a) @ X[1:4],
    "a product": lambda a: (a @ a + a.multiply(a)).toarray(),
}


@pytest.mark.parametrize("name", UNSORTED)
@pytest.mark.parametrize("is_marked", [False, True])
def test_unsorted_indices(name, is_marked, assert_agrees_with_differences):
    def f(x):
        entries = np.array([-0.1, 2 * x, 0.3 * x, 5 * x * x, 7.0, 0.2 + x])
        rows = [1, 0, 2, 1, 2, 0 if is_marked else 2]
        a = sparse.csc_matrix((entries, rows, [0, 2, 4, 6]))
        if is_marked and name == "spsolve":
            a.has_canonical_format = True  # as setdiag leaves it in SciPy 1.16
        return np.append(UNSORTED[name](a), a @ X[1:4])

    assert_agrees_with_differences(f)


@pytest.mark.parametrize("driver", ["gelsd", "gelsy", "gelss"])
@pytest.mark.parametrize("rows", [9, 5])
def test_each_driver_cuts_the_rank_in_its_own_way(driver, rows, assert_agrees_with_differences):
    def f(x):
        a = np.vander(X + 0.1 * x * np.cos(3 * X), 6)[-rows:]
        return linalg.lstsq(a, np.sin(x * X)[-rows:], cond=1e-3, lapack_driver=driver)[0]

    assert_agrees_with_differences(f)


def test_one_equation_with_several_right_hand_sides(assert_agrees_with_differences):
    try:
        linalg.solve([[2.0]], [1.0, 2.0])
    except ValueError:
        pytest.skip("this SciPy refuses the shapes")
    assert_agrees_with_differences(lambda x: linalg.solve([[x]], [1.0, x * x]))


@pytest.mark.parametrize(
    "given",
    [
        lambda x: (x, 2.0, 1.0, -2.0),
        lambda x: (0.0, x, 1.0, -x),
        lambda x: (x, 0.8, 0.8, -0.3),
        lambda x: (9 * x, 0.1, 9 * x, -0.3),
        lambda x: (X[1:4], x, 0.5 * x, np.array([[-1.0], [2.0]]) * x),
    ],
)
def test_a_principal_value(given, assert_agrees_with_differences):
    assert_agrees_with_differences(lambda x: special.elliprj(*given(x)))


OPERATORS = {
    "function": lambda a: solvers.LinearOperator(a.shape, lambda v: v / a.diagonal()),
    "matrix": lambda a: solvers.aslinearoperator(sparse.diags(1 / a.diagonal())),
    "factors": lambda a: solvers.LinearOperator(
        a.shape, solvers.splu((a + sparse.eye(6)).tocsc()).solve
    ),
}


@pytest.mark.parametrize("kind", OPERATORS)
def test_an_operator_with_steps_preconditions(kind, assert_agrees_with_differences):
    def potential(x, leak):
        a = network(x) + leak * sparse.eye(6)
        return solvers.cg(a, CURRENT, M=OPERATORS[kind](a), rtol=1e-13, atol=0.0)[0]

    assert_agrees_with_differences(lambda x: potential(x, 0.5))
    with pytest.raises(NotDifferentiableError, match="singular system"):
        derivative(wrap(lambda x: potential(x, 0.0)[0]), 0.7)
