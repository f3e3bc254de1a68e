"""Unpacking and outer variables, for code translated from source, which has no stack to work on."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable, Iterator
from types import CellType, FunctionType

from bicomplex_step.legacy.runtime import gates, protocols


class Shape:
    """A target such as ``a, (b, c)``: its nested targets, and the most items that it reads."""

    def __init__(self, parts: dict[int, Shape], most: int | None) -> None:
        self.parts, self.most = parts, most  # a part after a star is counted from the end

    def gate(self) -> Callable[[Iterable[object]], object]:
        return self.unpacked if self.parts else gates.iterable

    def unpacked(self, x: Iterable[object]) -> Iterable[object]:
        x = gates.iterable(x)
        if not self.parts or not _is_iterable(x):
            return x
        items = list(itertools.islice(x, self.most))
        for index, part in self.parts.items():
            if -len(items) <= index < len(items):
                items[index] = part.later(items[index])
        return items

    def later(self, x: object) -> object:
        """Put off unpacking until Python asks, which is after the stores to the left."""
        return _Later(self, x) if _is_iterable(x) else x  # the latter for Python's own error

    def manager(self, x: object) -> object:
        return protocols.manager(x, self.later) if gates.is_user_object(x) else x


def _is_iterable(x: object) -> bool:
    return hasattr(type(x), "__iter__") or hasattr(type(x), "__getitem__")


class _Later:
    def __init__(self, shape: Shape, value: object) -> None:
        self.shape, self.value = shape, value

    def __iter__(self) -> Iterator[object]:
        return iter(self.shape.unpacked(self.value))  # type: ignore[arg-type]


def repeated(x: object, count: int) -> tuple[object, ...]:
    return (x,) * count


def cell_of(reader: FunctionType) -> CellType | None:
    """Return the cell of the one variable that a function reads."""
    return reader.__closure__[0] if reader.__closure__ else None
