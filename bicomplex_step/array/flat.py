"""What ``QArray.flat`` gives: the stand-in for ``numpy.flatiter``."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from bicomplex_step.dispatch.apply import Args, Options
from bicomplex_step.dispatch.parts import mapped, operand
from bicomplex_step.dispatch.types import Array, Indices, LibraryFunction


class FlatIterator(NDArrayOperatorsMixin):
    """The elements of an array in C order. A read copies them, and a write reaches the array."""

    __slots__ = ("base", "index")

    def __init__(self, base: Array) -> None:
        self.base = base
        self.index = 0

    @property
    def coords(self) -> tuple[int, ...]:
        rest, coords = self.index, list[int]()
        for length in self.base.shape[:0:-1]:
            rest, place = divmod(rest, length or 1)
            coords.insert(0, place)
        return (rest, *coords)[: self.base.ndim]

    def copy(self) -> Array:
        return self.base.flatten()

    def __len__(self) -> int:
        return self.base.size

    def __iter__(self) -> FlatIterator:
        return self

    def __next__(self) -> object:
        if self.index >= len(self):
            raise StopIteration
        item = self.base[self.coords]
        self.index += 1
        return item

    def _located(self, key: int | slice | Indices) -> tuple[Array, tuple[Indices, ...]]:
        """Return an array, and the key that picks from it what ``key`` picks here."""
        self.index = 0  # as NumPy's does
        if type(key) is slice:
            places: Indices = np.arange(*key.indices(len(self)))
        elif type(key) is int or isinstance(key, np.integer):
            places = np.array(range(len(self))[key])
        else:
            places = np.asarray(np.arange(len(self)).flat[key])
        array = self.base if self.base.ndim else self.base[None]
        return array, np.unravel_index(places, array.shape)

    def __getitem__(self, key: int | slice | Indices) -> Array:
        array, places = self._located(key)
        return array[places]

    def __setitem__(self, key: int | slice | Indices, new: Array) -> None:
        array, places = self._located(key)
        new = operand(unflattened(new))
        if not np.ndim(new) or not np.ndim(places[0]):
            array[places] = new
        elif getattr(new, "dtype", None) == array.dtype and np.may_share_memory(new, array):
            # NumPy takes no copy here, so a later element reads what an earlier one wrote.
            for count, place in enumerate(zip(*map(np.ravel, places), strict=True)):
                array[place] = new.flat[count % new.size]
        elif np.size(new):  # the values are repeated or cut short, never broadcast
            array[places] = np.resize(new, places[0].shape)

    def __array__(self, dtype: np.dtype | None = None, copy: bool | None = None) -> Array:
        return self.base.ravel().__array__(dtype, copy=copy)

    def __array_ufunc__(
        self, ufunc: np.ufunc, method: str, *inputs: object, **kwargs: object
    ) -> object:
        return _called(getattr(ufunc, method), inputs, kwargs)

    def __array_function__(
        self, function: LibraryFunction, types: object, args: Args, kwargs: Options
    ) -> object:
        return _called(function, args, kwargs)


def unflattened(x: Any) -> Any:
    """Replace flat iterators by arrays, in lists and tuples too."""
    return mapped(lambda item: item.copy() if type(item) is FlatIterator else item, x)


def _called(function: LibraryFunction, args: Args, kwargs: Options) -> object:
    outs = kwargs.get("out")
    if FlatIterator in map(type, outs if type(outs) is tuple else (outs,)):
        raise TypeError("an output must be an array, not a flat iterator")
    return function(*unflattened(args), **{name: unflattened(x) for name, x in kwargs.items()})
