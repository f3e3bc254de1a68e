# cython: annotation_typing=False
"""``derivative`` and ``value_and_derivative``."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, overload

from bicomplex_step.differentiate import arguments, expansion, short_cut
from bicomplex_step.differentiate.arguments import Corners

if TYPE_CHECKING:

    @overload
    def derivative(
        f: Callable[..., float],
        z: float,
        n: int = ...,
        *,
        h: float = ...,
        args: Sequence[object] = ...,
        corners: Corners = ...,
    ) -> float: ...

    @overload
    def derivative(
        f: Callable[..., complex],
        z: complex,
        n: int = ...,
        *,
        h: float = ...,
        args: Sequence[object] = ...,
        corners: Corners = ...,
    ) -> complex: ...

    @overload
    def derivative(
        f: Callable[..., object],
        z: object,
        n: int = ...,
        *,
        h: float = ...,
        args: Sequence[object] = ...,
        corners: Corners = ...,
    ) -> Any: ...


def derivative(
    f: Callable[..., object],
    z: object,
    n: int = 1,
    *,
    h: float = 1e-200,
    args: Sequence[object] = (),
    corners: Corners = "raise",
) -> Any:
    """Return the n-th derivative of ``f`` at ``z``, from one evaluation at ``z + h*q``.

    Parameters
    ----------
    f : callable
        Called as ``f(z, *args)``. It uses ``qmath`` or NumPy, or comes from ``wrap``.
    z : float, complex or array_like
        A real point asks for the derivative along the real axis, a complex one for the
        complex derivative. An array is a set of points for an elementwise ``f``.
    n : int, default 1
        The order, from 0 to 170, where ``n!`` overflows. ``taylor`` goes further.
    h : float, default 1e-200
        The step. The default has no truncation error; a larger one has error ``O(h**2)``,
        and allows orders up to 10.
    args : tuple, optional
        Further arguments of ``f``, held constant.
    corners : {"raise", "one-sided"}, default "raise"
        What to do where the first derivative jumps, as that of ``abs`` does at 0. With
        ``"one-sided"`` it is taken on one side: to the right, if ``f`` is defined there.

    Returns
    -------
    float, complex or ndarray
        In the shape that ``f`` returned, tuples, lists and dicts included.

    Raises
    ------
    StepLostError
        If ``f`` passed the step to code that cannot carry it.
    NotHolomorphicError
        If ``z`` is complex and ``f`` fails the Cauchy-Riemann equations.
    NotDifferentiableError
        At a kink, a branch point or a guarded singularity.

    Examples
    --------
    >>> from bicomplex_step import derivative, qmath
    >>> derivative(qmath.log, 2j)
    -0.5j
    """
    if type(n) is int and n == 1:
        return short_cut.first_order(f, z, h, args, False, corners)
    if corners != "raise" and arguments.is_one_sided(corners):
        if arguments.checked_order(n) != 1:
            raise ValueError(f'corners="one-sided" is for first derivatives, and n is {n}')
        return short_cut.first_order(f, z, h, args, False, corners)
    return expansion.up_to(f, z, n, args, h, False, True)[0]


if TYPE_CHECKING:

    @overload
    def value_and_derivative(
        f: Callable[..., float],
        z: float,
        *,
        h: float = ...,
        args: Sequence[object] = ...,
        corners: Corners = ...,
    ) -> tuple[float, float]: ...

    @overload
    def value_and_derivative(
        f: Callable[..., complex],
        z: complex,
        *,
        h: float = ...,
        args: Sequence[object] = ...,
        corners: Corners = ...,
    ) -> tuple[complex, complex]: ...

    @overload
    def value_and_derivative(
        f: Callable[..., object],
        z: object,
        *,
        h: float = ...,
        args: Sequence[object] = ...,
        corners: Corners = ...,
    ) -> tuple[Any, Any]: ...


def value_and_derivative(
    f: Callable[..., object],
    z: object,
    *,
    h: float = 1e-200,
    args: Sequence[object] = (),
    corners: Corners = "raise",
) -> tuple[Any, Any]:
    """Return ``(f(z), f'(z))`` from one evaluation.

    Parameters
    ----------
    f, z, h, args, corners
        As for ``derivative``, whose errors it also raises.

    Returns
    -------
    value, slope : float, complex or ndarray
        Each in the shape that ``f`` returned.

    Examples
    --------
    >>> from bicomplex_step import value_and_derivative
    >>> value_and_derivative(lambda x: x**3, 2.0)
    (8.0, 12.0)
    """
    return short_cut.first_order(f, z, h, args, True, corners)  # type: ignore[no-any-return]
