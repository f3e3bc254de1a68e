"""Walking nested tuples, lists and dicts. Anything else is a leaf."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any


def leaves(x: object, within: tuple[int, ...] = ()) -> list[Any]:
    """Return the leaves in order. ``within`` has the ids of the containers around ``x``."""
    if not isinstance(x, (tuple, list, dict)):
        return [x]
    if id(x) in within:
        raise ValueError(f"a {type(x).__name__} that contains itself has no end to its numbers")
    items, within = x.values() if isinstance(x, dict) else x, (*within, id(x))
    return [leaf for item in items for leaf in leaves(item, within)]


def mapped(function: Callable[..., object], x: object, *others: Any) -> Any:
    """Return ``x`` with ``function(leaf, *what the others have there)`` for each leaf, in order."""
    if isinstance(x, dict):
        return {key: mapped(function, x[key], *[other[key] for other in others]) for key in x}
    if not isinstance(x, (tuple, list)):
        return function(x, *others)
    items = [mapped(function, *row) for row in zip(x, *others, strict=True)]
    if hasattr(x, "_make"):  # a named tuple
        return x._make(items)
    return items if isinstance(x, list) else tuple(items)


def rebuilt(x: object, new: Iterable[object]) -> Any:
    """Return the structure of ``x`` with other leaves in it."""
    items = iter(new)
    return mapped(lambda _: next(items), x)


def slots_of(kind: type) -> tuple[str, ...]:
    """Return the names that a class and its bases declare in ``__slots__``."""
    return tuple(name for base in kind.__mro__ for name in vars(base).get("__slots__", ()))
