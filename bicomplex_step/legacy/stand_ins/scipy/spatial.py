"""SciPy's k-d trees. A tree is built on plain points, and keeps the stepped ones beside them."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np
from scipy.spatial import KDTree, cKDTree

from bicomplex_step.dispatch import parts
from bicomplex_step.dispatch.apply import on_values
from bicomplex_step.dispatch.types import Array, LibraryFunction
from bicomplex_step.legacy.runtime.tables import KEYED_TYPES, stands_in_for
from bicomplex_step.legacy.stand_ins.numpy import contents, steppable
from bicomplex_step.rules.scipy._neighbours import neighbour_distances
from bicomplex_step.scalar.held_steps import released


class _WithSteps:
    """Added to the class of a tree whose points hold steps."""

    data: Array = np.empty(0)  # this hides the tree's own copy, which is plain

    @property
    def mins(self) -> object:
        return np.min(self.data, axis=0)

    @property
    def maxes(self) -> object:
        return np.max(self.data, axis=0)

    @property
    def tree(self) -> object:
        raise parts.unsupported("scipy.spatial.KDTree.tree", self.data)

    def __reduce_ex__(self, protocol: object) -> tuple[Any, ...]:
        """Add the points to what a copy takes, since SciPy's own state has only their values."""
        recipe: Any = super().__reduce_ex__(2)
        return *recipe[:2], (recipe[2], self.data)

    def __setstate__(self, state: tuple[object, Array]) -> None:
        cKDTree.__setstate__(self, released(state[0]))
        self.data = state[1]


def _tree(kind: type, stepped_kind: type, /, data: object, *args: object, **kwargs: Any) -> object:
    data = contents(data)
    if parts.holds_steps([*args, *kwargs.values()]):
        raise parts.unsupported("boxsize of a scipy.spatial.KDTree", *args, *kwargs.values())
    if not parts.holds_steps(data):
        # The tree shares the memory of its points, and would miss a step written there later.
        return on_values(kind, released(data), *args, **kwargs)
    points = np.astype(parts.as_array(data), float)
    tree = on_values(stepped_kind, points, *args, **kwargs)
    tree.data = points
    return tree


def _on_values(method: LibraryFunction, /, *args: object, **kwargs: object) -> Any:
    return on_values(method, *map(contents, args), **{k: contents(x) for k, x in kwargs.items()})


def _query(
    method: LibraryFunction,
    tree: Any,
    /,
    x: object,
    k: object = 1,
    eps: float = 0.0,
    p: float = 2.0,
    *args: object,
    **kwargs: object,
) -> object:
    x = contents(x)
    if parts.holds_steps(p):
        raise parts.unsupported("p of scipy.spatial.KDTree.query", p)
    distances, places = _on_values(method, tree, x, k, eps, p, *args, **kwargs)
    if not parts.holds_steps([x, tree.data]):
        return steppable(distances, ()), places
    return neighbour_distances(tree, parts.as_array(x), places, p, distances), places


def _plain_only(method: LibraryFunction, /, *args: object, **kwargs: object) -> object:
    given = [x.data if isinstance(x, cKDTree) else x for x in (*args, *kwargs.values())]
    if parts.holds_steps(given):
        raise parts.unsupported(f"scipy.spatial.KDTree.{method.__name__}", given)
    return method(*args, **kwargs)


def _count(method: LibraryFunction, /, *args: object, **kwargs: object) -> object:
    if parts.holds_steps([*args[4:], kwargs.get("weights")]):
        return _plain_only(method, *args, **kwargs)
    return _on_values(method, *args, **kwargs)


_METHODS: dict[str, LibraryFunction] = {"query": _query, "sparse_distance_matrix": _plain_only}
_METHODS |= dict.fromkeys(("query_ball_point", "query_ball_tree", "query_pairs"), _on_values)
_METHODS["count_neighbors"] = _count
for _kind in (KDTree, cKDTree):
    stands_in_for(_kind)(partial(_tree, _kind, type(_kind.__name__, (_WithSteps, _kind), {})))
    for _name, _stand_in in _METHODS.items():
        stands_in_for(_method := getattr(_kind, _name))(partial(_stand_in, _method))
KEYED_TYPES.add(type(cKDTree.query))
