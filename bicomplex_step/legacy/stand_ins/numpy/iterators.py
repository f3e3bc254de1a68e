"""A stand-in for ``np.nditer``. The real one, on the values, decides shapes, types and order."""

from __future__ import annotations

from collections.abc import Sequence
from types import EllipsisType
from typing import Self

import numpy as np

from bicomplex_step.dispatch.parts import as_array, holds_steps, plain, unsupported, writable
from bicomplex_step.dispatch.types import Array, LibraryFunction
from bicomplex_step.legacy.runtime import callables
from bicomplex_step.legacy.stand_ins.step_gate import with_steps

_FLAGS = {"multi_index", "zerosize_ok", "refs_ok"}
_OPTIONS = ("flags", "op_flags", "op_dtypes", "order", "casting")


class _Elements:
    """Yields a view of one element of each operand at a time."""

    def __init__(self, given: Sequence[object], places: np.nditer) -> None:
        self._places = places
        self.operands = tuple(
            as_array(x) if holds_steps(x) else writable(array) if x is None else _same(x, array)
            for x, array in zip(given, places.operands, strict=True)
        )
        shape = np.broadcast_shapes(*(x.shape for x in self.operands))
        self._broadcast = [
            x if x.shape == shape else np.broadcast_to(x, shape) for x in self.operands
        ]

    @property
    def multi_index(self) -> tuple[int, ...]:
        return self._places.multi_index

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> object:
        next(self._places)
        place: tuple[int | EllipsisType, ...] = (*self.multi_index, ...)
        views = tuple(x[place] for x in self._broadcast)
        return views if len(views) > 1 else views[0]

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self._places.close()

    def __getattr__(self, name: str) -> object:
        if name.startswith("_"):
            raise AttributeError(name)
        raise unsupported(f"numpy.nditer.{name}", self.operands)


def _same(given: object, array: Array) -> Array:
    """Keep an array that can take steps later, unless the iterator works on a converted copy."""
    return as_array(given) if plain(given) is array else array


@with_steps(np.nditer)
def _iterate(
    nditer: LibraryFunction, /, op: object, *args: Sequence[str], **named: Sequence[str]
) -> object:
    given = list(op) if isinstance(op, (list, tuple)) else [op]
    # The items of an object array are yielded as they are, with their steps.
    if not holds_steps([x for x in given if not (type(x) is np.ndarray and x.dtype.kind == "O")]):
        return callables.call_library(nditer, op, *args, **named)
    options = dict(zip(_OPTIONS, args, strict=False)) | named
    flags = set(options.pop("flags", ()) or ())
    if len(args) > len(_OPTIONS) or flags - _FLAGS or options.keys() - set(_OPTIONS):
        raise unsupported("numpy.nditer, with those options,", given)
    places = nditer(plain(given), [*flags | {"multi_index"}], **options)
    for x, array in zip(given, places.operands, strict=True):
        if holds_steps(x) and as_array(x).dtype != array.dtype:
            raise unsupported("numpy.nditer, with a conversion,", given)
    return _Elements(given, places)
