"""A Jacobian takes one call of f, and is as right or as loud as one input at a time."""

import math
import tracemalloc
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from bicomplex_step import (
    NotDifferentiableError,
    NotHolomorphicError,
    StepLostError,
    derivative,
    hessian,
    jacobian,
    wirtinger_jacobian,
    wrap,
)

REAL = np.array([0.6, -0.4, 1.3, 0.9])
COMPLEX = REAL + 1j * np.array([0.2, 0.5, -0.3, 0.1])
M = np.cos(np.arange(16.0).reshape(4, 4) ** 2)


def counted(f):
    def call(p):
        call.count += 1
        return f(p)

    call.count = 0
    return call


def differences(f, p, h=1e-3):
    """Fourth-order central differences, with a last axis for the inputs."""
    columns = [
        sum(w * np.asarray(f(p + k * h * e)) for k, w in ((-2, 1), (-1, -8), (1, 8), (2, -1)))
        for e in np.eye(p.size)
    ]
    return np.stack(columns, -1) / (12 * h)


def writes_through_views(p):
    a = np.outer(p, p)
    column, flat = a[:, 1], a.reshape(-1)
    column[1:] = np.sin(p[:3])
    a.T[2] *= p[0]
    flat[::5] = 2.0
    return a + column


def overlapping_writes(p):
    a = p * p
    a[1:] += a[:-1]
    a[:] = a[::-1]
    a[0], a[3] = a[3], a[0] * p[1]
    return a


def a_column_written_to_a_row(p):
    a = np.cos(M * p)
    a[1] = a[:, 2]
    a.T[-1] = a[2]
    return a


def in_place_operators(p):
    a = p + 2
    before, alias = a * 1, a
    a *= p[::-1]
    a -= p[2]
    a /= before
    a **= 2
    return alias + before


def fancy_writes(p):
    a = M * p[0]
    a[[0, 2, 0], [1, 3, 1]] = p[1:] ** 2
    a[M > 0.5] *= p[3]
    a[1, [3, 0]] = p[2]
    np.add.at(a, ([3, 3], [0, 0]), p[:2])
    return a


def writes_to_its_argument(p):
    p[0] = p[1] * p[2]
    p[2:] *= p[0]
    return p


PROGRAMS = {
    **{
        f.__name__: f
        for f in (
            writes_through_views,
            overlapping_writes,
            a_column_written_to_a_row,
            in_place_operators,
            fancy_writes,
            writes_to_its_argument,
        )
    },
    "scalars": lambda p: [p[0] * p[1] / p[2], np.exp(p[3]) - p[0], 2.0, p[1] ** 3],
    "broadcasting": lambda p: p[:, None, None] * M / (3 + p) - p[1] + p[:, None],
    "views": lambda p: (M * p).T[::-1, 1:].reshape(2, 6, order="F")[..., None],
    "fancy_reads": lambda p: (M * p)[[3, 0, 0]][:, [True, False, True, True]] * p[[1, 1, 2]],
    "separated_indices": lambda p: (p[:, None, None] * M * p)[[0, 1], :, [2, 3]],
    "sums": lambda p: (M * p).sum(0) * (M * p).mean(axis=-1, keepdims=True) + (M * p).sum(),
    "running_totals": lambda p: np.cumsum(M * p)[3::4] + np.cumprod(p) * p.prod(),
    "vector_products": lambda p: (M @ p) * (p @ M) + p @ p + (M * p) @ p + p @ (M * p),
    "matrix_products": lambda p: (M * p) @ (M + p[:, None]) @ (p[:2, None, None] * M),
    "joining": lambda p: np.concatenate([p[2:], [1.0], np.stack([p[0], p[1] * p[3]])]),
    "choosing": lambda p: np.where(M > 0, p, p[:, None] ** 2),
    "linear_algebra": lambda p: np.linalg.solve(M * p + 5 * np.eye(4), p) * np.linalg.det(M + p),
    "transform": lambda p: np.fft.fft(M * p, axis=0),
}


@pytest.mark.parametrize("point", [REAL, COMPLEX], ids=["real", "complex"])
@pytest.mark.parametrize("name", PROGRAMS)
def test_a_jacobian_takes_one_call(name, point):
    f, given = counted(PROGRAMS[name]), point.copy()
    assert_allclose(jacobian(f, given), differences(PROGRAMS[name], point), atol=1e-8)
    assert f.count == 1
    assert_array_equal(given, point)


@pytest.mark.parametrize("name", PROGRAMS)
def test_a_hessian_is_the_slope_of_the_jacobian(name):
    f = PROGRAMS[name]
    assert_allclose(hessian(f, REAL), differences(lambda p: jacobian(f, p), REAL), atol=1e-7)


def test_a_hessian_takes_one_call_for_each_input_and_one_to_check():
    f = counted(lambda p: np.exp(p @ REAL))
    expected = np.outer(REAL, REAL) * np.exp(COMPLEX @ REAL)
    assert_allclose(hessian(f, COMPLEX), expected, rtol=1e-14)
    assert f.count == 5


def test_an_option_may_broadcast_the_result():
    def f(p):
        return np.clip(p, a_min=M, a_max=1.1)

    assert_allclose(jacobian(f, REAL), differences(f, REAL), atol=1e-10)


def test_extended_precision_is_kept():
    third = np.ones(4, np.longdouble) / 3
    assert_array_equal(jacobian(lambda p: p * third, REAL), np.diag(third))


def test_results_share_no_memory():
    found = jacobian(lambda p: dict.fromkeys("ab", p.prod()), REAL)
    found["a"][:] = 0
    assert_allclose(found["b"], REAL.prod() / REAL, rtol=1e-14)


def peak_bytes(run):
    tracemalloc.start()
    try:
        return run(), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def test_a_value_keeps_slopes_only_for_its_own_inputs():
    t, p = np.linspace(0, 1, 20_000), np.linspace(1, 2, 100)
    f = counted(lambda p: sum(np.sin(x * t).sum() for x in p))
    jacobian(f, p[:2])  # loads the rules
    found, peak = peak_bytes(lambda: jacobian(f, p))
    assert_allclose(found, np.cos(np.outer(p, t)) @ t, rtol=1e-10, atol=1e-9)
    assert f.count == 2
    assert peak < p.size * t.nbytes / 4


def test_wide_slopes_are_taken_in_chunks():
    t, p = np.linspace(0, 1, 2**18), np.linspace(0, 0.02, 100)  # 200 MiB in one batch
    f = counted(lambda p: (p @ p * t).sum())
    found, peak = peak_bytes(lambda: jacobian(f, p))
    assert_allclose(found, 2 * p * t.sum(), rtol=1e-12)
    assert 4 <= f.count <= 10
    assert peak < 2.2 * 2**26


def test_many_inputs_are_taken_in_chunks():
    p = np.linspace(1, 2, 2500).reshape(50, 50)
    f = counted(lambda p: (p * p).sum())
    assert_array_equal(jacobian(f, p), 2 * p)
    assert f.count == 2


def bisected_root(p):
    low, high = 0 * p[0], p[0] + p[2] + 1
    for _ in range(60):
        middle = (low + high) / 2
        low, high = (middle, high) if middle * middle < p[2] else (low, middle)
    return low + p[1]


def swallows_the_refusal(p):
    try:
        return p[0] + math.exp(p[1])
    except Exception:
        return p[0]


ZEROS = np.array([0.0, 0.0, 1.0])
REFUSED = {
    "float": (lambda p: p[0] * float(p[1]), REAL, StepLostError),
    "cast": (lambda p: np.asarray(p, float) * p, REAL, StepLostError),
    "swallowed": (swallows_the_refusal, REAL, StepLostError),
    "conjugate": (lambda p: p[0] + p[3].conjugate(), COMPLEX, NotHolomorphicError),
    "abs": (lambda p: abs(p) * p, COMPLEX, NotHolomorphicError),
    "real_parts_that_cancel": (lambda p: (p[0] - p[1]).real, COMPLEX, NotHolomorphicError),
    "bisection": (bisected_root, REAL, NotDifferentiableError),
    "rounding": (lambda p: np.round(p, 12) + p[0], REAL, NotDifferentiableError),
    "guard": (
        lambda p: p[2] + (1.0 if abs(p[0]) < 1e-8 else 1 + p[0] + p[0] * abs(p[0]) ** 0.5),
        ZEROS + 1e-10,
        NotDifferentiableError,
    ),
    "root_of_an_element": (lambda p: np.sqrt(p[0]) + p[2], ZEROS, NotDifferentiableError),
    "root_of_an_array": (np.sqrt, ZEROS, NotDifferentiableError),
    "root_of_a_square": (lambda p: np.sqrt((p * p)[0]) + p[2], ZEROS, NotDifferentiableError),
    "power_of_a_square": (lambda p: (p * p)[0] ** 0.5 + p[2], ZEROS, NotDifferentiableError),
    "roots_of_squares": (lambda p: np.sqrt((p * p)[0] * REAL), ZEROS, NotDifferentiableError),
    "norm": (lambda p: np.linalg.norm(p[:2]), ZEROS, NotDifferentiableError),
}


@pytest.mark.parametrize("name", REFUSED)
@pytest.mark.parametrize("method", [jacobian, hessian])
def test_every_check_fires(method, name):
    f, point, error = REFUSED[name]
    with pytest.raises(error):
        method(f, point)


def outcome(run):
    try:
        return np.asarray(run())
    except (StepLostError, NotDifferentiableError) as error:
        return type(error)


TIES = {
    "abs": lambda p: abs(p[0]) + p[2],
    "abs_of_an_array": lambda p: abs(p),
    "maximum": lambda p: np.maximum(p[0], p[1]) + np.maximum(p, 0),
    "max": lambda p: p[:2].max() + min(p[0], p[1]),
    "sort": np.sort,
    "order": lambda p: p[0] if p[0] > p[1] else 2 * p[1],
    "equal_to_a_constant": lambda p: p[2] if p[0] == 0 else p[2] + 3 * p[0],
    "equal_inputs": lambda p: p[2] if p[0] == p[1] else p[2] + p[0] - p[1],
    "equal_elements": lambda p: np.where(p == 0, 0.0, np.sin(p)),
    "jump": lambda p: 2.0 if p[0] == 0 else np.expm1(p[0]) / p[0],
    "truth": lambda p: 5 * p[1] + p[2] if p[1] else p[2],
    "any": lambda p: p * 2 if p[:2].any() else p * [0, 0, 2],
    "closeness": lambda p: np.where(np.isclose(p, 0), 0.0, p),
    "guard_on_another_input": lambda p: p[0] * (2 if p[1] == 0 else 3),
    "count": lambda p: p[0] * np.count_nonzero(p),
    "floor": lambda p: np.floor(p) + p,
}


@pytest.mark.parametrize("name", TIES)
def test_a_tie_goes_as_for_each_input_alone(name):
    f = TIES[name]

    def column(k):
        def along(t):
            return f(ZEROS * (np.arange(3) != k) + t * (np.arange(3) == k))

        return derivative(along, ZEROS[k])

    expected = outcome(lambda: np.stack([column(k) for k in range(3)], -1))
    assert_array_equal(outcome(lambda: jacobian(f, ZEROS)), expected)


# What follows a store, and makes f run again.
SEQUELS = {
    "a_second_order": (hessian, REAL, lambda p: p[2]),
    "a_test_of_holomorphy": (jacobian, COMPLEX, lambda p: p[2].real + 1j * p[2].imag),
    "a_turn": (wirtinger_jacobian, COMPLEX, lambda p: abs(p[2])),
    "a_wide_array": (jacobian, np.linspace(1, 2, 64), lambda p: (p.sum() * np.ones(2**18))[0]),
}


@pytest.mark.parametrize("name", SEQUELS)
def test_a_stored_value_is_not_taken_for_a_constant(name):
    method, point, sequel = SEQUELS[name]
    state = SimpleNamespace(product=None)

    def f(p):
        if state.product is None:
            state.product = p[0] * p[1]
        return state.product + sequel(p)

    with pytest.raises(StepLostError, match="left over"):
        method(wrap(f), point)


@pytest.mark.parametrize("name", SEQUELS)
def test_a_value_that_is_stored_each_time_does_no_harm(name):
    method, point, sequel = SEQUELS[name]
    state = SimpleNamespace(product=None)

    def f(p):
        state.product = p[0] * p[1]
        return state.product + sequel(p)

    expected = method(wrap(lambda p: p[0] * p[1] + sequel(p)), point)
    assert_array_equal(method(wrap(f), point), expected)
    assert state.product == point[0] * point[1]


def test_a_step_kept_from_an_earlier_jacobian_is_refused():
    kept = []

    def f(p):
        kept.append(p * p)
        return kept[0] + p

    assert_allclose(jacobian(f, REAL), np.diag(2 * REAL + 1))
    with pytest.raises(StepLostError, match="left over"):
        jacobian(f, REAL)


def test_wirtinger_jacobian_of_a_least_squares_loss():
    a = M + 1j * M.T
    f = counted(lambda p: np.sum(abs(a @ p - 1) ** 2))
    by_z, by_conjugate = wirtinger_jacobian(f, COMPLEX)
    assert_allclose(by_conjugate, a.conj().T @ (a @ COMPLEX - 1), rtol=1e-13)
    assert_array_equal(by_z, by_conjugate.conj())
    assert f.count == 2


@pytest.mark.parametrize("point", [REAL, COMPLEX, COMPLEX[:1]])
def test_wirtinger_jacobian_of_a_mixed_function(point):
    by_z, by_conjugate = wirtinger_jacobian(lambda p: p**2 * p.conj(), point)
    assert by_z.dtype == by_conjugate.dtype == complex
    assert_allclose(by_z, np.diag(2 * abs(point) ** 2), atol=1e-15)
    assert_allclose(by_conjugate, np.diag(point**2), atol=1e-15)


@pytest.mark.filterwarnings("ignore::numpy.exceptions.ComplexWarning")
def test_a_complex_value_with_a_real_slope_loses_its_imaginary_part_in_a_real_array():
    @wrap
    def f(p):
        real = np.zeros(4)
        real[:] = np.diag(np.asfortranarray(np.outer(p, REAL)))
        return real

    assert_allclose(wirtinger_jacobian(f, COMPLEX), [np.diag(REAL) / 2] * 2)
    with pytest.raises(NotHolomorphicError):
        jacobian(f, COMPLEX)


def test_wirtinger_jacobian_of_a_holomorphic_function():
    by_z, by_conjugate = wirtinger_jacobian(lambda p, k: {"y": k * np.exp(p)}, COMPLEX, args=(2,))
    assert_allclose(by_z["y"], np.diag(2 * np.exp(COMPLEX)), rtol=1e-15)
    assert_array_equal(by_conjugate["y"], np.zeros((4, 4)))
