"""Machine-precision derivatives of existing complex-valued code, by the quaternionic step."""

from typing import TYPE_CHECKING as _TYPE_CHECKING

from bicomplex_step import qmath
from bicomplex_step.differentiate.first_order import derivative, value_and_derivative
from bicomplex_step.differentiate.higher_order import derivatives, taylor, wirtinger
from bicomplex_step.differentiate.jacobians import hessian, jacobian, wirtinger_jacobian
from bicomplex_step.errors.kinds import (
    CancellationWarning,
    NotDifferentiableError,
    NotHolomorphicError,
    SampledCallWarning,
    StepLostError,
)
from bicomplex_step.scalar import registry as _registry
from bicomplex_step.scalar.number import COMPILED, QStep

__all__ = [
    "COMPILED",
    "CancellationWarning",
    "NotDifferentiableError",
    "NotHolomorphicError",
    "QArray",
    "QStep",
    "SampledCallWarning",
    "StepLostError",
    "compare",
    "derivative",
    "derivatives",
    "hessian",
    "jacobian",
    "matrix",
    "multicomplex",
    "primitive",
    "qmath",
    "taylor",
    "value_and_derivative",
    "wirtinger",
    "wirtinger_jacobian",
    "wrap",
]

_registry.provide_wrap("bicomplex_step.legacy.wrapper")

if _TYPE_CHECKING:
    from bicomplex_step import matrix, multicomplex
    from bicomplex_step.array.qarray import QArray
    from bicomplex_step.comparison.methods import compare
    from bicomplex_step.legacy.wrapper import wrap
    from bicomplex_step.primitives.primitive import primitive
else:
    # These load on first use, to keep the import short.
    _LAZY = {
        "QArray": "bicomplex_step.array.qarray",
        "compare": "bicomplex_step.comparison.methods",
        "primitive": "bicomplex_step.primitives.primitive",
        "wrap": "bicomplex_step.legacy.wrapper",
    }

    def __getattr__(name: str) -> object:
        from importlib import import_module

        if name in ("matrix", "multicomplex"):
            return import_module(f"{__name__}.{name}")
        if name not in _LAZY:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        globals()[name] = getattr(import_module(_LAZY[name]), name)
        return globals()[name]

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
