"""Which NumPy functions take steps, and the handler of each."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar

Handler = Callable[..., Any]
_H = TypeVar("_H", bound=Handler)

# A handler takes the arguments as ``binding`` says, except ``out``. At least one holds a step.
UFUNCS: dict[Any, Handler] = {}
FUNCTIONS: dict[Any, Handler] = {}
# These return a view or write into an argument, so they get a QArray even if it holds no step.
NEED_STORAGE: set[Any] = set()
# These leave each element in its place, or tell ``mixing`` how they move it. Any other function
# is taken to combine them all.
TRACKED: set[Any] = set()


def implements(
    *functions: Any, needs_storage: bool = False, tracked: bool = False
) -> Callable[[_H], _H]:
    """Register a handler for NumPy functions or ufuncs."""

    def register(handler: _H) -> _H:
        for function in functions:
            (UFUNCS if hasattr(function, "nin") else FUNCTIONS)[function] = handler
            if needs_storage:
                NEED_STORAGE.add(function)
            if tracked:
                TRACKED.add(function)
        return handler

    return register
