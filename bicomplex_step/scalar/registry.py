"""How ``QStep`` reaches what is built on it, with no import: the arrays load on first use."""

from __future__ import annotations

import functools
import importlib
from collections.abc import Callable, Sequence
from typing import Any, Protocol, TypeVar

# Each stands for QStep, whose module imports this one.
_Q = TypeVar("_Q")
_In = TypeVar("_In", contravariant=True)


class Operators(Protocol[_Q]):
    @property
    def BINARY(self) -> Sequence[Callable[[_Q, _Q], _Q]]: ...
    def divide(self, a: _Q, b: _Q) -> _Q: ...
    def power(self, a: _Q, b: _Q) -> _Q: ...
    def remainder(self, a: _Q, b: _Q) -> _Q: ...
    def divide_with_remainder(self, a: _Q, b: _Q) -> tuple[float, _Q]: ...


class Components(Protocol[_Q]):
    def modulus(self, x: _Q) -> _Q: ...
    def polar_decomposition(self, x: _Q) -> tuple[_Q, _Q]: ...


class Conversions(Protocol[_In]):
    def drop_step(self, x: _In, cast: str) -> float: ...
    def hash_of(self, x: _In) -> int: ...
    def source_text(self, x: _In) -> str: ...


class Decisions(Protocol):
    def note_order(self, a: object, b: object, tie_is_above: bool) -> None: ...
    def note_break(self, x: object) -> None: ...
    def note_rounding(self, x: object, width: float = ...) -> None: ...


class Equality(Protocol[_In]):
    def steps_agree(self, a: _In, b: object) -> bool: ...


_array_module = ""
_arrays: Any = None


def provide_arrays(module: str) -> None:
    """Name the module that answers NumPy's protocols for stepped numbers."""
    global _array_module
    _array_module = module


def arrays() -> Any:
    global _arrays
    if _arrays is None:
        _arrays = importlib.import_module(_array_module)
    return _arrays


LibraryCode = Callable[..., Any]


class Wrapper(Protocol):
    """What the lower layers need of ``wrap``, to run a library's own Python code on steps."""

    def wrap(self, f: LibraryCode, /) -> LibraryCode: ...
    def translated(self, function: LibraryCode, /) -> LibraryCode: ...


_wrap_module = ""


def provide_wrap(module: str) -> None:
    """Name the module that is the ``Wrapper``. It loads on first use."""
    global _wrap_module
    _wrap_module = module


@functools.cache
def wrapper() -> Wrapper:
    return importlib.import_module(_wrap_module)


def translated(function: LibraryCode) -> LibraryCode:
    """Return what wrapped code would call. Unlike those of ``wrap``, its results can take steps."""
    return wrapper().translated(function)
