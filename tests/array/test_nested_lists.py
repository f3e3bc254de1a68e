"""A list that contains itself must raise an error, and not overflow the stack of compiled code."""

import numpy as np
import pytest

from bicomplex_step import QArray, derivative, wrap


def endless_list():
    items = [1.0]
    items.append(items)
    return items


def endless_object_array():
    items = np.empty(2, object)
    items[0], items[1] = 1.0, [items]
    return items


def assign(x, items):
    x.copy()[:] = items


USES = {
    "operator": lambda x, items: x + items,
    "function": lambda x, items: np.concatenate([x, items]),
    "keyword": lambda x, items: np.sum(x, where=items),
    "after a step": lambda x, items: x * [x[0], items],
    "scalar": lambda x, items: np.add(x[0], items),
    "assignment": assign,
    "flat iterator": lambda x, items: np.add(x.flat, items),
    "matrix": lambda x, items: np.add(x.view(np.matrix), items),
}


@pytest.mark.parametrize("endless", [endless_list, endless_object_array])
@pytest.mark.parametrize("use", USES.values(), ids=USES)
def test_an_endless_operand_raises(use, endless):
    with pytest.raises(RecursionError):
        use(QArray([1.0, 2.0], 1e-200), endless())


@pytest.mark.parametrize("name", ["array", "sum", "shape", "zeros_like"])
def test_an_endless_list_raises_under_wrap(name):
    def f(z):
        return z * getattr(np, name)(endless_list())

    with pytest.raises((RecursionError, ValueError)):
        derivative(wrap(f), 1.0)


def test_the_errors_use_up_no_recursion_depth():
    x = QArray([1.0, 2.0], 1e-200)
    for _ in range(3):
        with pytest.raises(RecursionError):
            x + endless_list()
    nested = [3.0, 4.0]
    for _ in range(20):
        nested = [nested]
    assert derivative(lambda z: np.sum(z * x.z1 * np.ones(2) * nested), 1.0) == 11.0
