"""Lists, records, trees and other objects in the place of arrays, as published code uses them."""

import copy
import ctypes
import io
import math
import operator
import re
import weakref
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import sparse
from scipy.spatial import KDTree, cKDTree

from bicomplex_step import StepLostError, derivative, jacobian, value_and_derivative, wrap

V = np.array([1.0, 2.0, 4.0])
POINTS = np.random.default_rng(0).random((8, 2))
TREE, COMPILED_TREE = KDTree(POINTS), cKDTree(POINTS)


class Cell:
    """It forwards the methods of an array that it holds."""

    def __init__(self, array):
        self.array = array

    def __array__(self, dtype=None, copy=None):
        return np.array(self.array, dtype=dtype, copy=copy)

    __setitem__ = property(lambda self: np.asarray(self).__setitem__)
    __imul__ = property(lambda self: np.asarray(self).__imul__)


class Size:
    def __init__(self, size):
        self.size = size

    def __eq__(self, other):
        return self.size == other.size if isinstance(other, Size) else NotImplemented

    def __gt__(self, other):
        return float(self.size) > float(other.size)


class Column(io.BufferedReader):
    """It keeps its numbers where only the fields of a compiled class lead, as a data frame does."""

    def __init__(self, numbers):
        super().__init__(io.BytesIO())
        self.raw.numbers = numbers

    def __array__(self, dtype=None, copy=None):
        return np.asarray(self.raw.numbers, dtype)


class Remembered:
    def __init__(self, function):
        self.function = function

    def get(self, owner):
        return self.function(owner)


class Mineral:
    def __init__(self, pressure):
        self.pressure = pressure

    volume = property(Remembered(lambda self: math.exp(-self.pressure)).get)


class Vector(np.ndarray):
    def __new__(cls, *parts):
        return super().__new__(cls, len(parts), float, np.array(parts))


class Pair(np.ndarray):
    def __new__(cls, first, second):
        pair = np.ndarray.__new__(cls, (2,))
        pair[:] = first, second
        return pair


class Label(str):
    pass


def is_kept(function):
    return ctypes.py_object(function).value is function


def assigned(x):
    array, cell = np.zeros(3), Cell(np.zeros(3))
    array[:] = Cell(V * x)
    cell[1:] = Cell(array[:2] ** 2)
    cell *= Cell(array)
    return cell + np.full(3, Cell(V / x))


def labelled_rows(x):
    table = np.vstack([np.array(["a", "b"], object), np.array([x, x * x], object)])
    return table[1, 0] * table[1, 1] * len(table[0, 0])


def records(x):
    table = np.rec.fromarrays([[1, 2, 3], V * x, [x, 1.0, x**3]], names="n,a,b")
    return np.sqrt(table.a) * table["b"] * table.n + table[0].b


def pair_energy(x):
    tree = cKDTree(POINTS * x)
    gaps = [tree.data[i] - tree.data[j] for i, j in sorted(tree.query_pairs(0.4 * x))]
    return np.sum(np.square(gaps)) + tree.maxes


CASES = {
    "a list over a scalar": lambda x: [[1, x], [x, 2]] / np.sin(x),
    "a scalar and a tuple": lambda x: np.sin(x) ** (1, 2) + ((1, 2) + np.cos(x)),  # noqa: RUF005
    "a scalar compared with a list": lambda x: x * (np.sin(x) > [0, 2]),
    "a scalar and an object": lambda x: np.sin(x) * Cell(V) + Cell(V * x) / np.exp(x),
    "objects assigned": assigned,
    "an object as a keyword": lambda x: np.interp(1.5, xp=V, fp=Cell(V * x)) + V.dot(Cell(V * x)),
    "behind a compiled field": lambda x: np.interp(Column(V * x), V, V * V),
    "a property made from a method": lambda x: Mineral(x).volume,
    "a subclass on a buffer": lambda x: np.asarray(Vector(x, x * x) * Pair(1.0, x)),
    "an array on a buffer": lambda x: np.ndarray((3, 1), buffer=V * x) ** 2,
    "tuples as objects": lambda x: np.array(
        np.vectorize(lambda y: (y, y * y), otypes=[object])(V * x).tolist()
    ),
    "compared with None": lambda x: x * x * (Size(x) != None) + (Size(x) == None),  # noqa: E711
    "the greatest object": lambda x: max(Size(1.0), Size(x * x), Size(x)).size,
    "text among numbers": labelled_rows,
    "records": records,
    "a pattern on text": lambda x: x * x * bool(re.compile(r"x = \d").match(f"x = {x}")),
    "a subclass of str": lambda x: x * x * len(Label(f"{x:.2f}")),
    "an operator as an argument": lambda x: x * is_kept(operator.le),
    "nearest points": lambda x: cKDTree(POINTS**x).query(POINTS**x, k=3)[0],
    "nearest to one": lambda x: KDTree(POINTS**x).query([0.2, 0.3])[0],
    "a copy of a tree": lambda x: copy.copy(cKDTree(POINTS**x)).query([0.2, 0.3])[0],
    "a deep copy of a tree": lambda x: copy.deepcopy(KDTree(POINTS**x)).query([0.2, 0.3])[0],
    "a tree made before": lambda x: TREE.query([x, 0.3], k=[1, 3])[0],
    "a compiled tree made before": lambda x: COMPILED_TREE.query([[x, 0.2], [0.1, x]], p=1)[0],
    "a periodic tree": lambda x: KDTree(POINTS**x, boxsize=1).query(POINTS, 3)[0],
    "missing neighbours": lambda x: np.exp(-TREE.query([0.5, x / 2], 8, 0, 2, 0.4)[0]),
    "points in a ball": lambda x: x * POINTS[sorted(TREE.query_ball_point([0.5, x / 2], x / 3))],
    "pairs": pair_energy,
}


@pytest.mark.parametrize("name", CASES)
def test_agrees_with_differences(name):
    f, h = CASES[name], 2.0**-14
    expected = (8 * (f(1.3 + h) - f(1.3 - h)) - (f(1.3 + 2 * h) - f(1.3 - 2 * h))) / (12 * h)
    value, slope = value_and_derivative(wrap(f), 1.3)
    np.testing.assert_array_equal(value, f(1.3))
    np.testing.assert_allclose(slope, expected, 1e-8, 1e-10)
    both = jacobian(wrap(lambda p: f(p[0] - 2 * p[1])), [1.5, 0.1])
    np.testing.assert_allclose(both, np.multiply.outer(expected, [1, -2]), 1e-8, 1e-10)


def test_a_list_is_not_repeated_by_a_float():
    with pytest.raises(TypeError, match="sequence"):
        derivative(wrap(lambda x: [1, 2] * np.sin(x)), 1.3)


@pytest.mark.parametrize(
    "f",
    [
        lambda x: KDTree(POINTS * x).sparse_distance_matrix(TREE, 1.0).sum(),
        lambda x: COMPILED_TREE.sparse_distance_matrix(cKDTree(POINTS * x), 1.0).sum(),
        lambda x: KDTree(POINTS, boxsize=x).query([0.0, 0.0])[0],
        lambda x: KDTree(POINTS * x, 2).tree.split,
        lambda x: TREE.query([0.0, 0.0], p=x)[0],
        lambda x: TREE.count_neighbors(TREE, 0.5, weights=POINTS[:, 0] * x),
    ],
)
def test_what_a_tree_would_lose_is_refused(f):
    with pytest.raises(StepLostError, match="KDTree"):
        derivative(wrap(f), 1.3)


def test_a_step_written_under_a_tree_is_refused():
    def nearest(x):
        points = np.array([[1.0, 0.0], [3.0, 3.0]])
        tree = cKDTree(points)
        points[0, 0] = x
        return tree.query([0.0, 0.0])[0]

    with pytest.raises(StepLostError):
        derivative(wrap(nearest), 1.3)


def test_an_older_array_with_a_weak_reference_takes_no_step():
    model = SimpleNamespace(loads=np.ones(3))
    loads = weakref.ref(model.loads)

    def total(x):
        model.loads[0] = x
        return loads()[0] + x

    with pytest.raises(StepLostError):
        derivative(wrap(total), 1.3)


def test_an_object_that_an_earlier_call_stored_is_left_plain_again():
    size, kept = Size([0.0]), []

    def f(x):
        size.size[0], size.square = x, x * x
        kept.append((size, Size(x)))
        return size.square

    for x in (2.0, 3.0):
        assert derivative(wrap(f), x) == 2 * x
        stored = [size.size[0], size.square, kept[-1][1].size]
        assert [(type(y), y) for y in stored] == [(float, x), (float, x * x), (float, x)]


LOADS = np.ones(3)


def in_a_global(model, x):
    LOADS[1:] = x
    return (LOADS * V) @ LOADS


def in_an_attribute(model, x):
    model.loads[1:] = x
    return (model.loads * V) @ model.cases["same"][0]


def added_up(model, x):
    model.loads[1:] = 0.0
    for place in (1, 2):
        model.loads[place] += x
    return (model.loads * V) @ model.loads


def in_a_sparse_copy(model, x):
    matrix = model.matrix.copy()
    matrix.data[1:] = x
    return V @ matrix @ matrix @ np.ones(3)


def older_model():
    model = SimpleNamespace(loads=np.ones(3), matrix=sparse.identity(3, format="csr"))
    model.cases = {"same": [model.loads]}
    return model


@pytest.mark.parametrize("f", [in_a_global, in_an_attribute, added_up, in_a_sparse_copy])
def test_a_step_is_assigned_into_an_older_array(f):
    model = older_model()
    place = id(model.loads)
    for x in (2.0, 3.0):
        assert value_and_derivative(wrap(lambda x: f(model, x)), x) == (1 + 6 * x * x, 12 * x)
        assert id(model.loads) == id(model.cases["same"][0]) == place
        assert type(LOADS) is np.ndarray
        if f is not in_a_sparse_copy:
            assert (LOADS if f is in_a_global else model.loads).tolist() == [1.0, x, x]
    assert derivative(wrap(lambda x: f(model, x)), 2.0, 2) == 12


@pytest.mark.parametrize("other", [lambda a: a[:], lambda a: (a,), lambda a: a.sum, iter])
def test_an_older_array_with_another_reference_is_left_alone(other):
    model = older_model()
    model.other = other(model.loads)
    with pytest.raises(StepLostError, match="made before"):
        derivative(wrap(lambda x: in_an_attribute(model, x)), 2.0)
    assert model.cases["same"][0] is model.loads
