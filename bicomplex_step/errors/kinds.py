"""The errors raised instead of a wrong derivative, and the place in the user's code."""

from __future__ import annotations

import os
import sys
from types import FrameType
from typing import Literal, NamedTuple

_LIBRARIES = frozenset({"bicomplex_step", "numpy", "scipy"})
_STANDARD_LIBRARY = (os.path.dirname(os.__file__) + os.sep, "<frozen ")

# Why a step would be lost. The module advice has the words for each.
Cause = Literal[
    "conversion", "plain array", "in place", "object array", "older array", "no rule", "search",
    "digits", "text", "left over", "pickle", "later argument", "hidden step", "not elementwise",
    "real only", "large step", "underflow", "no step suits", "other number", "shared units",
    "plain matrix", "bytecode", "not sampled", "no series", "other value", "long double",
]  # fmt: skip
# Why there is no derivative.
Obstacle = Literal["singular point", "overflow", "skipped guard", "branch", "Cauchy-Riemann"]


class Place(NamedTuple):
    """A line of a source file."""

    file: str
    line: int

    def __str__(self) -> str:
        return f"{self.file}, line {self.line}"


def is_users(frame: FrameType) -> bool:
    """Say whether a frame runs code outside this package, NumPy, SciPy and Python's own."""
    package = str(frame.f_globals.get("__name__")).partition(".")[0]
    if package in sys.stdlib_module_names:  # a user's module may have such a name too
        return not frame.f_code.co_filename.startswith(_STANDARD_LIBRARY)
    return package not in _LIBRARIES


def user_place() -> Place | None:
    """Return the innermost line of the user's code that is running now."""
    frame: FrameType | None = sys._getframe()
    while frame is not None and not is_users(frame):
        frame = frame.f_back
    return None if frame is None else Place(frame.f_code.co_filename, frame.f_lineno)


def restore_interrupt(error: BaseException) -> None:
    """Raise the Ctrl-C that compiled code overlooked, and that Python then made a SystemError."""
    while isinstance(error, SystemError) and (cause := error.__cause__) is not None:
        if isinstance(error := cause, KeyboardInterrupt):
            raise error from None


class _NoDerivativeError(ValueError):
    """An error with a ``cause``, and the ``place`` in the user's code. Either may be None."""

    cause: Obstacle | None = None  # also for one unpickled from a release that had no cause

    def __init__(
        self, *args: object, cause: Obstacle | None = None, place: Place | None = None
    ) -> None:
        super().__init__(*args)
        self.cause, self.place = cause, place


class StepLostError(TypeError):
    """A stepped number reached code that would drop its step.

    Attributes
    ----------
    cause : str or None
        The kind of refusal, such as ``"conversion"``, ``"no rule"`` or ``"left over"``.
    call : str or None
        The name of the call that refused.
    place : (file, line) or None
        The innermost line outside this package, NumPy, SciPy and the standard library.
    """

    __module__ = "bicomplex_step"

    def __init__(
        self,
        *args: object,
        cause: Cause | None = None,
        call: str | None = None,
        place: Place | None = None,
    ) -> None:
        super().__init__(*args)
        self.cause, self.call, self.place = cause, call, place


class NotHolomorphicError(_NoDerivativeError):
    """The function has no complex derivative at the point: Cauchy-Riemann fails."""

    __module__ = "bicomplex_step"

    def __init__(
        self, *args: object, cause: Obstacle = "Cauchy-Riemann", place: Place | None = None
    ) -> None:
        super().__init__(*args, cause=cause, place=place)


class NotDifferentiableError(_NoDerivativeError):
    """The function has a kink, a branch point or a guarded singularity at the point."""

    __module__ = "bicomplex_step"


class CancellationWarning(RuntimeWarning):
    """Terms cancel in a derivative, so that rounding has taken half its digits or more.

    Attributes
    ----------
    order : int
        The order with the fewest digits.
    digits : int
        About how many of those are right.
    first : int
        The lowest of the orders asked for that has fewer than eight.
    """

    def __init__(self, order: int, digits: int, first: int) -> None:
        super().__init__(order, digits, first)
        self.order, self.digits, self.first = order, digits, first

    def __str__(self) -> str:
        others = f", and fewer than 8 from order {self.first}" if self.first < self.order else ""
        return (
            f"cancellation has left about {self.digits} correct digits at order {self.order}"
            f"{others}. Terms of f cancel here, as in sin(z)/z near 0. Write that part so that "
            "they do not, or pass it through primitive(f), which works from points around z."
        )


class SampledCallWarning(UserWarning):
    """Under ``wrap(f, opaque="sample")``, the slope of a call came from differences.

    Attributes
    ----------
    call : str
        The name of the call.
    error : float
        The estimated error of its slope, relative to the largest slope in the same array.
    place : (file, line) or None
        Where it was called.
    """

    def __init__(self, call: str, error: float, place: Place | None) -> None:
        super().__init__(call, error, place)
        self.call, self.error, self.place = call, error, place

    def __str__(self) -> str:
        where = f" (at {self.place})" if self.place else ""
        return (
            f"{self.call} has no rule, so it was sampled{where}: the estimated relative error of "
            f"its slope is {self.error:.0e}"
        )
