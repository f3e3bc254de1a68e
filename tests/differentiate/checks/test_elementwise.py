"""Many points at once."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from bicomplex_step import (
    NotDifferentiableError,
    NotHolomorphicError,
    derivative,
    derivatives,
    qmath,
    value_and_derivative,
    wirtinger,
)

X = np.array([-1.5, -0.7, -0.2, 0.4, 0.9, 1.3])
GRIDS = {
    "list": [1, 2.5],
    "nested": [[1j, 2], [3, 4]],
    "range": range(3),
    "empty": np.empty((0, 3)),
    "empty list": [],
    "0-d": np.array(2.0),
    "one": np.array([2.0]),
    "integer": np.arange(6).reshape(1, 2, 3),
    "float32": X.astype(np.float32),
    "complex64": (X + 1j).astype(np.complex64),
    "read-only": np.broadcast_to(X, (2, 6)),
    "strided": np.outer(X, X + 1j)[::-2, 1:].T,
    "object": np.array([1, 2.5], object),
}


@pytest.mark.parametrize("name", GRIDS)
def test_kinds_of_grid(name):
    points = GRIDS[name]
    z = np.array(points, complex if np.iscomplexobj(points) else float)

    def f(z):
        return z * np.exp(z)

    expected = [(z + k) * np.exp(z) for k in range(3)]
    found = [*derivatives(f, points, 2), *value_and_derivative(f, points), derivative(f, points, 2)]
    for result, exact in zip(found, expected * 2, strict=True):
        assert_allclose(result, exact, rtol=2e-15, strict=True)
    assert_allclose(wirtinger(lambda z: z * z.conjugate(), points), [z.conj(), z], rtol=1e-15)
    assert_array_equal(derivative(lambda z: 3, points), 0 * z, strict=True)


def test_order_zero_lets_qmath_take_the_array():
    assert_allclose(derivative(qmath.exp, X, 0), np.exp(X), rtol=1e-15)


def by_masks(x):
    out, low = np.empty_like(x), x < 0
    out[low] = x[low] ** 2
    out[~low] = np.sin(x[~low])
    out[x > 1] *= 2
    out[x > 5] = x[x > 5]
    return out


def by_filled_matrices(x):
    m = np.zeros_like(x, shape=(*np.shape(x), 2, 2))
    m[..., 0, 0], m[..., 0, 1], m[..., 1, 0], m[..., 1, 1] = x, 1, x * x, np.cos(x)
    return np.linalg.det(m @ m)


def by_stacked_matrices(x):
    m = np.stack([x, x * x, np.cos(x), x + 3], -1).reshape(*x.shape, 2, 2)
    return np.linalg.det(m) + np.linalg.solve(m, [1, 2])[..., 0] + np.trace(m, 0, -2, -1)


@pytest.mark.parametrize("grid", [X, np.linspace(-1.3, 1.4, 15).reshape(3, 5)])
@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize(
    "f",
    [
        by_masks,
        by_filled_matrices,
        by_stacked_matrices,
        lambda x: np.where(x < 0, x * x, np.exp(x)),
        lambda x: np.divide(1, x, out=np.zeros_like(x), where=x > 0),
        lambda x: np.exp(x.ravel()).reshape(x.shape),
        lambda x: np.sum(x[..., None] ** np.arange(7), axis=-1),
        lambda x: np.polyval([1, 2, 3], x),
    ],
)
def test_an_elementwise_function_is_called_once(f, order, grid):
    calls = []
    found = derivative(lambda x: calls.append(0) or f(x), grid, order)
    assert len(calls) == 1
    expected = [derivative(f, [x], order)[0] for x in grid.flat]
    assert_allclose(found.ravel(), expected, rtol=1e-14)


@pytest.mark.parametrize(
    "program",
    [
        "r = x.sum()",
        "r = x[1:]",
        "r = x[::-1]",
        "r = x - x.mean()",
        "r = x * x[0]",
        "r = x / np.linalg.norm(x)",
        "r = np.cumsum(x)",
        "r = np.sort(-x)",
        "r = np.fft.fft(x)",
        "r = np.ones((6, 6)) @ x",
        "r = np.einsum('ij,j', np.ones((6, 6)), x)",
        "r = x.reshape(2, 3).T.ravel()",
        "r = np.array(list(x)[::-1])",
        "r = np.asarray(x)[::-1]",
        "r = x - x[x > 1]",
        "r[x < 0] = x[x > 0]",
        "r[x < 0] = x[x > 0] * x[x < 0]",
        "r[x < 0] = x[x > 1]",
        "v = x[x < 0]; r[x < 0] = v; r[x > 0] = v",
        "r = np.stack([x, x * x]).reshape(6, 2)[:, 0]",
        "r = np.append(0.0, x)[:-1]",
        "np.put(r, [1, 2, 3, 4, 5, 0], x)",
        "r[::-1][...] = x",
        "v = r[::-1]; r[...] = x; r = v",
        "v = np.zeros_like(x, shape=7); v[1:] = x; r = v[:-1]",
        "v = np.zeros_like(x, shape=7); v[np.arange(1, 7)] = x; r = v[:-1]",
    ],
)
@pytest.mark.parametrize("options", [{}, {"n": 2}, {"h": 1e-2}])
def test_a_function_that_mixes_points_is_refused(program, options):
    def f(x):
        names = {"np": np, "x": x, "r": np.zeros_like(x)}
        exec(program, names)
        return names["r"]

    with pytest.raises(ValueError, match="jacobian"):
        derivative(f, X, **options)


def test_a_transposed_square_grid_is_refused():
    with pytest.raises(ValueError, match="jacobian"):
        derivative(lambda x: x.T, np.outer(X, X))


def test_points_that_move_and_come_back_are_accepted():
    z = X + 1j
    assert_allclose(derivative(lambda z: (z[::-1] ** 2)[::-1].conj().conj(), z), 2 * z, 1e-15)
    found = wirtinger(lambda z: (z[::-1] * z[::-1].conj())[::-1], z)
    assert_allclose(found, [z.conj(), z], rtol=1e-15)


def test_one_bad_point_is_loud():
    with pytest.raises(NotHolomorphicError):
        derivative(lambda z: np.where(z.real > 1, z.conj(), z), X + 1j)
    with np.errstate(invalid="ignore"), pytest.raises(NotDifferentiableError):
        derivative(lambda x: np.where(x == 0, 2, np.sin(x) / x), [1.0, 0.0])


@pytest.mark.parametrize("points", [[[1, 2], [3]], ["a"], [None]])
def test_bad_grids(points):
    with pytest.raises(TypeError, match="z must be"):
        derivative(np.exp, points)


def with_copy(target, source, inner=np.sin, share=1.0):
    def f(x):
        y = inner(x)
        y[target] += share * (y[source] - y[target])
        return y

    return f


def test_no_coupling_of_two_points_is_missed():
    for size in range(2, 214):
        with pytest.raises(ValueError, match="jacobian"):
            derivative(with_copy(0, 1), np.linspace(0.1, 1, size))
    for source in range(1, 100):
        with pytest.raises(ValueError, match="jacobian"):
            derivative(with_copy(0, source, share=1e-6), np.linspace(0.1, 1, 100))


@pytest.mark.parametrize("size", [50, 20_000])
def test_a_coupling_of_small_slopes_beside_large_ones_is_noticed(size):
    with pytest.raises(ValueError, match="jacobian"):
        derivative(with_copy(0, 1, np.exp), np.linspace(-50, 50, size))


@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize("size", [23, 212, 20_000])
@pytest.mark.parametrize(
    "f",
    [
        lambda x: np.sin(x) ** 2 + np.cos(x) ** 2,
        lambda x: (1e9 * x + np.sin(x)) - 1e9 * x,
        lambda x: np.exp(x) * np.exp(-x),
        lambda x: (x - 1) ** 3 - (x**3 - 3 * x**2 + 3 * x),
        lambda x: np.exp(-80 * x * x),
    ],
)
def test_cancelling_terms_are_not_taken_for_a_coupling(f, size, order):
    x = np.linspace(-3, 3.1, size)
    found = derivative(lambda x: f(x[::-1])[::-1], x, order)
    assert_allclose(found, derivative(f, x, order), rtol=1e-13, atol=1e-13)


def test_rounding_from_other_points_is_not_taken_for_a_coupling():
    x = np.linspace(1, 2, 500)
    assert_allclose(derivative(lambda x: np.fft.ifft(np.fft.fft(x * x)).real, x), 2 * x, 1e-13)
