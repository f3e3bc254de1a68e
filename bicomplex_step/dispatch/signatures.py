"""Overloaded types for ``qmath``: plain in, plain out; stepped in, stepped out.

The decorators only inform a type checker. At run time they return their argument.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from typing import Protocol, SupportsComplex, SupportsFloat, SupportsIndex, overload

    from bicomplex_step.scalar.number import QStep

    Real = SupportsFloat | SupportsIndex
    Scalar = complex | SupportsComplex | Real

    class Foreign(Protocol):
        def __qmath__(self, name: str, *args: object) -> object: ...

    class Holomorphic(Protocol):
        @overload
        def __call__(self, z: QStep, /) -> QStep: ...  # type: ignore[overload-overlap]
        @overload
        def __call__(self, z: Foreign, /) -> Any: ...
        @overload
        def __call__(self, z: Scalar, /) -> complex: ...

    class Logarithm(Protocol):
        @overload
        def __call__(self, z: QStep, base: Scalar = ..., /) -> QStep: ...  # type: ignore[overload-overlap]
        @overload
        def __call__(self, z: Scalar, base: QStep, /) -> QStep: ...  # type: ignore[overload-overlap]
        @overload
        def __call__(self, z: Foreign, base: object = ..., /) -> Any: ...
        @overload
        def __call__(self, z: Scalar, base: Scalar = ..., /) -> complex: ...

    class Phase(Protocol):
        @overload
        def __call__(self, z: QStep, /) -> QStep: ...  # type: ignore[overload-overlap]
        @overload
        def __call__(self, z: Foreign, /) -> Any: ...
        @overload
        def __call__(self, z: Scalar, /) -> float: ...

    class Polar(Protocol):
        @overload
        def __call__(self, z: QStep, /) -> tuple[QStep, QStep]: ...  # type: ignore[overload-overlap]
        @overload
        def __call__(self, z: Foreign, /) -> tuple[Any, Any]: ...
        @overload
        def __call__(self, z: Scalar, /) -> tuple[float, float]: ...

    class Rect(Protocol):
        @overload
        def __call__(self, r: QStep, phi: Real, /) -> QStep: ...  # type: ignore[overload-overlap]
        @overload
        def __call__(self, r: Real, phi: QStep, /) -> QStep: ...  # type: ignore[overload-overlap]
        @overload
        def __call__(self, r: Real, phi: Real, /) -> complex: ...

    class Predicate(Protocol):
        def __call__(self, z: Scalar | Foreign, /) -> bool: ...

    def holomorphic(function: object) -> Holomorphic: ...
    def logarithm(function: object) -> Logarithm: ...
    def phase(function: object) -> Phase: ...
    def polar(function: object) -> Polar: ...
    def rect(function: object) -> Rect: ...
    def predicate(function: object) -> Predicate: ...

else:

    def _unchanged(function: object) -> object:
        return function

    holomorphic = logarithm = phase = polar = rect = predicate = _unchanged
