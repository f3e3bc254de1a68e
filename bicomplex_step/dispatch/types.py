"""The types that rules and ``apply`` share."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, Protocol, TypeAlias

from bicomplex_step.scalar.unit import Unit

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

# What a rule computes with. A number, or a step in an older unit, acts as such an array does.
Array: TypeAlias = "NDArray[np.number]"
Mask: TypeAlias = "NDArray[np.bool_]"
Indices: TypeAlias = "NDArray[np.intp]"
Axes: TypeAlias = "int | tuple[int, ...] | None"
# Takes the slopes of the arguments, and returns that of the value.
LinearMap: TypeAlias = Callable[..., "Array | complex | Sequence[Array | None]"]
# An ndarray that holds no step, such as a value that has been unboxed.
PlainArray: TypeAlias = "NDArray[np.inexact]"
# A function of NumPy, SciPy or the like, or what stands in for one. Its signature is the library's.
LibraryFunction: TypeAlias = Callable[..., Any]
# A function that the user's code hands to a library, such as an integrand or a residual.
UserFunction: TypeAlias = Callable[..., Any]
# A function from one array to another, either of which may hold steps.
ArrayFunction: TypeAlias = Callable[["Array"], "Array"]


class Stepped(Protocol):
    """A number or array that holds a step: ``_value + _slope*step``."""

    _value: Array
    _slope: Array
    _unit: Unit
    _nonanalytic: bool
