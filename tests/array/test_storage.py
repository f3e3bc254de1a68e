"""Views, assignment and copies: a stepped array must follow NumPy's rules for memory."""

import copy
import inspect
import pickle
import tracemalloc
from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from bicomplex_step import (
    NotHolomorphicError,
    QArray,
    QStep,
    StepLostError,
    derivative,
    derivatives,
    wrap,
)

C = np.array([[1.0, 2.0, 3.0], [4.0, 5.0, 7.0]])

# Each program changes arrays a, which holds a step, and e, which holds none yet.
PROGRAMS = [
    "v = a[0]; v *= t",
    "v = a.T; a[0] = t * t; r = v",
    "v = a.reshape(6); v[::2] = t * t",
    "v = a.T.reshape(6); v[::2] = t * t; r = v",
    "v = a.ravel(); a += t * t; r = v",
    "v = a.flatten(); a += t * t; r = v",
    "v = a[[0, 1]]; v[0] = 0; r = v",
    "v = a[:, ::-1][1]; v[0] = 9",
    "a[:, 1:] = a[:, :-1]",
    "v = a.ravel(); v[1::2] = v[:3]; v[[1, 2]] = v[:2]",
    "a[:, 1:] += a[:, :-1]",
    "a[0], a[1] = a[1], a[0]",
    "a[C > 2] *= t",
    "a[[0, 0], [1, 2]] = [t * t, 3]",
    "a.flat[4] = t * t",
    "a.fill(t * t)",
    "a -= t * t; a /= 2; a **= 2",
    "a @= t * np.eye(3)",
    "v = a[0]; v @= t * np.eye(3)",
    "a.sort(); a[0] = 1",
    "v = a[0, 0]; a[0, 0] = 0; r = v",
    "v = np.diagonal(a); a *= t; r = v",
    "v = np.split(a, 2)[1]; v *= t",
    "v = np.broadcast_to(a, (2, 2, 3)); a *= t; r = v",
    "np.multiply(a, a, out=a)",
    "np.multiply(a, t, out=a[::-1])",
    "np.multiply(a, a, out=e, where=C > 2)",
    "np.divide(a, C - 2, out=a, where=C != 2)",
    "np.add(C, C, out=a)",
    "np.sum(a * a, 0, None, e[1])",
    "np.dot(a, t * np.eye(3), e)",
    "np.concatenate([a[:1], a[:1] * t], 0, e)",
    "np.cumsum(a, axis=1, out=e)",
    "e[0] = t; e[1] = e[0] * t",
    "v = e[1]; e += a * t; r = v",
    "v = e.T; v[0] = t * t",
    "v = e + 1; v[0] = t; r = v",
    "v = np.exp(e).copy(); v *= a; r = v",
    "v = np.zeros_like(a, complex); v.real = a; v.imag[0] = t * t; r = v",
    "v = a * 1j; w = v.imag; v *= t; r = w",
    "v = a * (1 + 1j); v.imag = 0; r = v",
    "v = (a * 1j)[::-1].T; w = v.imag[1:]; v[1] = t * t * 1j; r = w",
    "v = np.broadcast_to(t, (2, 3)) + 0; w = v[1]; v[:, 0] = t * t; r = w",
    "v = a.flat[::2]; a *= t; r = v",
    "v = a.flat[1:4]; v[0] = t * t; r = v",
    "a.T.flat[1:] = [t * t, 2]",
    "a.flat[1:] = a.ravel()[:4]",
    "np.fill_diagonal(a, a.ravel()[::-1][4:])",
    "a.T.flat = t * t * C[0]",
    "e.flat[[5, 0]] = a.flat[C.ravel() > 4]",
    "e.flat[:0] = []; e.flat[-1] = t; e[0] = a[1].flat",
    "v = a.T.flat; next(v); a *= t; r = [*v.coords, v.index, len(v), sum(v)][-1]",
    "r = np.sum(a.flat) * np.square(a.T.flat) + a.flat.copy() * a.flat",
    "r = np.concatenate([a[0], a.flat]) * np.dot(a.ravel(), a.flat)",
    "v = a.astype(float, 'C', 'no', True, False); v *= t",
    "v = a.astype(float, order='F', copy=False); v *= t; r = v.ravel('K')",
    "v = a.T.astype(float, order='C'); r = v.ravel('K')",
    "a.put([0, 7], [t * t, 2], mode='wrap'); r = a.clip(min=-1.0)",
    "a[::-1].sort(axis=0, stable=True)",
]


@pytest.mark.parametrize("program", PROGRAMS)
def test_programs_do_as_on_plain_arrays(program):
    def f(t):
        names = {"np": np, "C": C, "t": t, "a": C * t + 1, "r": 0.0}
        names["e"] = np.zeros_like(names["a"])
        exec(program, names)
        return np.concatenate([np.ravel(names[name]) for name in "aer"])

    # Every result is a polynomial of degree four at most, which these differences get exactly.
    samples = np.array([f(t) for t in (1.0, 2.0, 3.0, 4.0, 5.0)])
    first, second = [1, -8, 0, 8, -1] @ samples / 12, [-1, 16, -30, 16, -1] @ samples / 12
    assert_allclose(derivative(f, 3.0), first, rtol=1e-14, atol=1e-13)
    assert_allclose(derivatives(f, 3.0, 2), [samples[2], first, second], rtol=1e-14, atol=1e-13)


FRESH = [
    *(np.positive, np.conjugate, np.copy, np.unwrap, np.nan_to_num, np.sort, np.abs, np.cumprod),
    *(copy.copy, copy.deepcopy, lambda a: a + 0, lambda a: a - C, lambda a: a * 1, lambda a: a**1),
    *(lambda a: a % 100, lambda a: a.astype(float), lambda a: np.clip(a, None, 1e3)),
    *(lambda a: np.tile(a, 1), lambda a: np.pad(a, 0), lambda a: np.roll(a, 0), np.block),
    *(lambda a: np.prod(a[None], 0), lambda a: np.max(a[None], 0), lambda a: np.concatenate([a])),
]


@pytest.mark.parametrize("operation", FRESH)
def test_a_result_shares_nothing_with_its_operand(operation):
    def f(t, victim):
        a = C * t * t
        a[0, 0] = t * t  # a write, so that the parts are its own
        pair = [a, operation(a)]
        if victim is not None:
            pair[victim][...] = -t
        return pair

    for order in (1, 2):
        untouched = derivative(f, 0.5, order, args=(None,))
        for victim in (0, 1):
            found = derivative(f, 0.5, order, args=(victim,))
            assert_array_equal(found[1 - victim], untouched[1 - victim])


def test_results_and_points_are_apart():
    def f(z):
        before = z.copy()
        z *= 2
        return before, z, z, z[...]

    points = C.copy()
    arrays = [points, *derivatives(lambda z: z, points, 2)]
    arrays += [x for each in derivatives(f, points, 2) for x in each]
    assert_array_equal(points, C)
    for index, x in enumerate(arrays):
        assert type(x) is np.ndarray and x.flags.writeable
        assert not any(np.shares_memory(x, other) for other in arrays[:index])


@pytest.mark.parametrize("first", [0, 1])
def test_assignment_with_nested_units(first):
    def inner(y, x):
        a = np.zeros_like(y, shape=3)
        view = a[:2]
        for index in (first, 1 - first):
            a[index] = (x * x, y * y)[index]
        a[2] = x * y
        return view[0] * view[1] * a[2]

    assert derivative(lambda x: derivative(inner, 3.0, args=(x,)), 2.0) == 9 * 4 * 9


@pytest.mark.parametrize(
    "program",
    [
        "r = a.real[::-1][0]",
        "a.imag = 0; r = a",
        "v = a[:1]; a.real *= 2; r = v",
        "v = e[:1]; e[0] = a[0].conjugate(); r = v",
        "e.real = a.real; r = e",
        "np.conjugate(a, out=e); r = e",
        "np.put(e, [0], abs(a[0])); r = e",
        "r = np.stack([a, a.conj()]).sum()",
        "r = np.vdot(a, a)",
        "r = np.linalg.norm(a)",
        "r = np.fft.irfft(a)",
        "r = np.linalg.slogdet(np.diag(a))[1]",
        "r = np.linalg.det(np.diag(a.conj()))",
        "r = np.sign(a)",
    ],
)
@pytest.mark.parametrize("order", [1, 2])
def test_marks_reach_the_holomorphy_check(program, order):
    def f(z):
        names = {"np": np, "a": z * C[0]}
        names["e"] = np.zeros_like(names["a"])
        exec(program, names)
        return names["r"]

    with pytest.raises(NotHolomorphicError):
        derivative(f, 1 + 2j, order)


@pytest.mark.parametrize("dtype", [float, complex])
@pytest.mark.parametrize(
    "program",
    ["p[0] = t", "p[:] = t", "p[:] = a", "p += a", "np.exp(a, out=p)", "np.copyto(p, a)"],
)
def test_a_plain_array_refuses_a_step(program, dtype):
    with pytest.raises(StepLostError):
        derivative(
            lambda t: exec(program, {"np": np, "t": t, "a": t * C[0], "p": np.ones(3, dtype)}), 1.0
        )


def test_a_plain_alias_of_an_array_that_later_takes_a_step_is_loud():
    def f(t):
        e = np.zeros_like(t * C)
        alias = np.asarray(e)
        e += t
        return alias

    with pytest.raises(StepLostError):
        derivative(f, 1.0)


def test_an_object_array_takes_steps_in_place():
    items = np.array([QStep(1.0, 1.0), QStep(2.0, 1.0)])
    items += QArray([1.0, 1.0], 2.0)
    assert items.tolist() == [QStep(2.0, 3.0), QStep(3.0, 3.0)]


def test_a_hand_made_array_copies_its_parts():
    z1, z2 = C.copy(), C.copy()
    w = QArray(z1, z2)
    for part in (z1, z2, w.z1, w.z2):
        part[...] = 0
    assert_array_equal([w.z1, w.z2], [C, C])


@pytest.mark.parametrize("protocol", range(pickle.HIGHEST_PROTOCOL + 1))
def test_pickling_keeps_every_bit(protocol):
    z2 = np.array([complex(np.inf, 1), complex(-0.0, -0.0), 2j])
    data = pickle.dumps(QArray(C[0], z2)[::-1], protocol)
    assert b"bicomplex_step." not in data
    w = pickle.loads(data)
    assert w.z2.tobytes() == z2[::-1].tobytes()
    assert_array_equal(w.z1, C[0, ::-1])


def test_a_stored_pickle_loads():
    w = pickle.loads((Path(__file__).parents[1] / "fixtures" / "qarray.pickle").read_bytes())
    assert type(w) is QArray
    assert_array_equal([w.z1, w.z2], [[1 + 2j, 3], [0.5, -1j]])


def test_a_running_step_refuses_pickling():
    with pytest.raises(StepLostError, match="pickled"):
        derivative(pickle.dumps, C)


def peak_memory(action):
    tracemalloc.start()
    try:
        action()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("order", [1, 2])
def test_a_chain_of_views_keeps_none_of_its_links(order):
    def f(t, length):
        whole = a = np.ones(2001) * t
        for _ in range(length):
            a = a[1:]
        whole *= t
        return a[0]

    assert derivative(f, 3.0, order, args=(2000,)) == (6, 2)[order - 1]
    short, long = (peak_memory(partial(derivative, f, 3.0, order, args=(n,))) for n in (1, 2000))
    assert long < 1.5 * short


def test_a_view_of_strided_points_sees_a_write():
    def f(z):
        view = z[::-1]
        z *= z
        return view[::-1]

    for points in (C[:, ::-2], np.broadcast_to(C[0], (2, 3)), C.T):
        assert_array_equal(derivative(f, points), 2 * points)


@pytest.mark.parametrize("view", ["np.diagonal(a)", "np.broadcast_to(a, (2, 2, 3))"])
def test_a_read_only_view_stays_so(view):
    with pytest.raises(ValueError, match="read-only"):
        derivative(lambda t: exec(f"v = {view}; v[0] = t", {"np": np, "t": t, "a": C * t}), 1.0)


@pytest.mark.parametrize("view", [np.diagonal, lambda a: np.broadcast_to(a[0, 0], 3)])
def test_adding_at_places_of_a_read_only_view_is_refused(view):
    with pytest.raises(StepLostError, match="read-only"):
        derivative(lambda t: np.add.at(view(C * t), [0], t), 1.0)


def with_buffer(program):
    kept = []

    def f(t):
        if not kept:
            kept.append(np.zeros_like(C[0] * t))
            kept.append(kept[0][:2])
        exec(program, {"np": np, "t": t, "b": kept[0], "C": C})
        return kept[1].sum()

    return f, kept


@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize(
    "program",
    [
        "b[:] = C[0] * t * t",
        "b[0] = t * t; b[1] = 2 * b[0]",
        "b *= 0; b += C[0] * t * t",
        "b.fill(0); b[1] += 3 * t * t",
        "b[:2] = 1.5 * t * t; b[2] += t",
        "np.multiply(C[0], t * t, out=b)",
    ],
)
def test_a_work_buffer_does_not_grow(program, order):
    f, kept = with_buffer(program)
    for t in range(1, 9):
        assert derivative(f, float(t), order) == (6 * t, 6)[order - 1]
        assert repr(kept[0]).count("QArray") < 2 ** (order + 1)
    assert f(2.0) == 12
    assert_array_equal(np.asarray(kept[0]), kept[0].z1, strict=True)


def test_a_later_call_leaves_an_earlier_result_alone():
    kept = []

    def f(t):
        kept[:] = kept or [np.zeros_like(C * t)]
        kept[0][0] = 0
        kept[0][...] = C * t * t
        return kept[0]

    assert_array_equal([derivative(f, t) for t in (1.0, 2.0)], [2 * C, 4 * C])


def test_a_result_that_depends_on_an_earlier_call_is_still_refused():
    f, _ = with_buffer("b[0] = b[0] if b[0] > 0 else t; b[1] = t")
    assert derivative(f, 1.0) == 2
    for _ in range(3):
        with pytest.raises(StepLostError, match="earlier call"):
            derivative(f, 1.0)


@pytest.mark.filterwarnings("ignore:you are shuffling")
@pytest.mark.parametrize("shape", [(12,), (6, 2), (3, 2, 2)])
@pytest.mark.parametrize("generator", [np.random.RandomState, np.random.default_rng])
@pytest.mark.parametrize("prepare", [wrap, lambda f: f])
def test_shuffling_keeps_every_row(prepare, generator, shape):
    def f(t):
        rows = np.arange(12.0).reshape(shape) * t
        generator(1).shuffle(rows)
        return rows, generator(2).permutation(rows)

    assert_array_equal(derivative(prepare(f), 2.0), f(1.0))


def test_a_row_is_a_view_after_a_check_for_a_sequence():
    a = QArray(C, 1.0)
    assert not isinstance(a, Sequence)
    a[0][0] = 9
    assert a.z1[0, 0] == 9


def test_astype_casts_as_told():
    with pytest.raises(TypeError, match="safe"):
        QArray(1j * C).astype(float, casting="safe")
    assert QArray(C).astype(dtype=complex, casting="safe", subok=False).dtype == complex


def test_reshape_copies_as_told():
    a = QArray(C, 1.0)
    a.reshape(6, copy=True)[0] = 0
    a.reshape(6, copy=False)[1] = 0
    assert a.z1[0].tolist() == [1, 0, 3]
    with pytest.raises(ValueError, match="copy"):
        a.T.reshape(6, copy=False)


METHODS = [name for name, x in vars(QArray).items() if name[0] != "_" and inspect.isfunction(x)]


@pytest.mark.parametrize("name", METHODS)
def test_a_method_has_the_parameters_of_numpy(name):
    try:
        theirs = inspect.signature(getattr(np.ndarray, name)).parameters.values()
    except ValueError:
        pytest.skip("this NumPy gives no signatures for methods")
    ours = inspect.signature(getattr(QArray, name)).parameters
    if "args" in ours and "kwargs" in ours:  # it hands everything to the function of its name
        ours = inspect.signature(getattr(np, name)).parameters
    for place, parameter in enumerate(theirs):
        if parameter.kind is parameter.POSITIONAL_OR_KEYWORD:
            assert list(ours)[place] == parameter.name
        elif parameter.kind is parameter.KEYWORD_ONLY:
            assert parameter.name in ours or "options" in ours  # handed on likewise


def test_a_written_array_keeps_its_layout_at_second_order():
    def f(t):
        a = np.arange(4.0).reshape(2, 2).T * t
        a[1] = a[0]
        return (a * t).ravel("K") + a.copy("K").ravel("A") * t

    assert_array_equal(derivative(wrap(f), 1.5, 2), 2 * f(1.0))


def test_writes_that_numpy_allows_on_a_read_only_diagonal():
    def f(t, write):
        a = np.ones((2, 2)) * t
        write(a.diagonal())
        return a[0, 0]

    assert derivative(wrap(f), 1.5, args=(lambda d: np.copyto(d, d),)) == 1
    with pytest.raises(StepLostError, match="read-only"):
        derivative(wrap(f), 1.5, args=(lambda d: np.add.at(d, [0], 1.0),))


@pytest.mark.parametrize("order", [1, 2])
def test_a_broadcast_number_stays_read_only_after_it_is_indexed(order):
    def f(t):
        b = np.broadcast_to(t * t, 4)
        np.add.at(b, [0], b[1:][0])  # NumPy adds to all four
        return b

    with pytest.raises(StepLostError, match="read-only"):
        derivative(f, 1.5, order)


def test_the_base_of_a_view_is_the_whole_array():
    whole = QArray([1.0, 2.0, 3.0], [4.0, 5.0, 6.0])
    part = whole[1:]
    assert whole.base is None
    assert part.base.z2.tolist() == [4.0, 5.0, 6.0]
    part.base[2] = QStep(7.0, 8.0)
    assert (part.z1.tolist(), whole.z2.tolist()) == ([2.0, 7.0], [4.0, 5.0, 8.0])


def test_a_read_only_view_may_be_made_writable_but_not_written_to():
    def f(x, writes):
        spread = np.broadcast_to(x * np.ones(2), (2,))
        spread.setflags(write=True)
        if writes:
            spread[0] = 1.0
        return spread.sum()

    assert derivative(f, 3.0, args=(False,)) == 2
    with pytest.raises(StepLostError, match="setflags"):
        derivative(f, 3.0, args=(True,))
