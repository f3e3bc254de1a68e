"""The quaternionic step as a 2×2 or 4×4 matrix, for code written with matrix functions.

``z1 + z2*q`` becomes ``z1*1 + z2*Q``. The direction ``(theta, phi)`` chooses
``Q = sin(theta)*cos(phi)*I + sin(theta)*sin(phi)*J + cos(theta)*K`` from the matrices that
represent the three quaternion units. The default is ``J``.
"""

from __future__ import annotations

import math
import numbers
import reprlib
import warnings
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bicomplex_step.differentiate import arguments
from bicomplex_step.scalar.doubts import refusals
from bicomplex_step.scalar.number import QStep

__all__ = ["derivative", "from_matrix", "to_matrix"]

_Matrix = NDArray[np.inexact]

_ALONG_J = (math.pi / 2, math.pi / 2)

# I, J and K in each size.
_UNITS: dict[int, _Matrix] = {
    2: np.array([[[0, -1j], [-1j, 0]], [[0, -1], [1, 0]], [[-1j, 0], [0, 1j]]]),
    4: np.array(
        [
            [[0, 1, 0, 0], [-1, 0, 0, 0], [0, 0, 0, 1], [0, 0, -1, 0]],
            [[0, 0, -1, 0], [0, 0, 0, 1], [1, 0, 0, 0], [0, -1, 0, 0]],
            [[0, 0, 0, 1], [0, 0, 1, 0], [0, -1, 0, 0], [-1, 0, 0, 0]],
        ]
    ),
}

# Half the digits: a long computation may lose some, and a matrix of another form is off by O(1).
_FORM_TOLERANCE = 1e-8


def to_matrix(
    w: QStep | complex, *, size: int = 2, direction: tuple[float, float] = _ALONG_J
) -> _Matrix:
    """Return the matrix ``w.z1*1 + w.z2*Q``.

    Parameters
    ----------
    w : QStep, float or complex
        The number. A plain one gives a multiple of the identity.
    size : {2, 4}, default 2
        The number of rows.
    direction : (float, float), default (pi/2, pi/2)
        The polar angle ``theta`` and the azimuth ``phi`` of ``Q``, in radians.

    Returns
    -------
    ndarray
        Real if ``w`` and ``Q`` both are, otherwise complex. Every 4×4 ``Q`` is real.

    Raises
    ------
    StepLostError
        If ``w`` carries the step of a running ``bicomplex_step.derivative``.

    Warns
    -----
    RuntimeWarning
        If ``size`` is 2 and ``theta`` is not ``pi/2``: a small step then cancels.

    Examples
    --------
    >>> from bicomplex_step import QStep, matrix
    >>> matrix.to_matrix(QStep(3.0, 2.0)).tolist()
    [[3.0, -2.0], [2.0, 3.0]]
    """
    # Only a hand-made number has QStep as its __class__; the others report float or complex.
    if type(w) is QStep and w.__class__ is QStep:
        z1, z2 = w.z1, w.z2
    else:
        z1, z2 = _plain_number(w, "w", "a QStep or a real or complex number"), 0.0
    return _assemble(z1, z2, _unit(size, direction))


def from_matrix(m: ArrayLike, *, direction: tuple[float, float] = _ALONG_J) -> QStep:
    """Return the number ``z1 + z2*q`` that the matrix ``z1*1 + z2*Q`` represents.

    Parameters
    ----------
    m : array_like, shape (2, 2) or (4, 4)
        The matrix.
    direction : (float, float), default (pi/2, pi/2)
        The direction that was given to ``to_matrix``.

    Returns
    -------
    QStep
        With real parts if ``m`` and ``Q`` are both real.

    Raises
    ------
    ValueError
        If ``m`` has another shape, is not finite, differs from that form by more than 1e-8 of
        its largest entry, or holds a step of any size along another direction.

    Warns
    -----
    RuntimeWarning
        As for ``to_matrix``.

    Examples
    --------
    >>> from bicomplex_step import QStep, matrix
    >>> m = matrix.to_matrix(QStep(3.0, 2.0), size=4)
    >>> matrix.from_matrix(m @ m) == QStep(5.0, 12.0)
    True
    """
    entries = _checked_matrix(m, "m", tuple(_UNITS))
    unit = _unit(len(entries), direction)
    parts = _split(entries, unit, "m", "check direction")
    if _steps_elsewhere(entries, unit):
        raise ValueError(
            f"m holds a step that is not along direction={direction!r}: "
            f"pass the direction that was given to to_matrix"
        )
    return QStep(*parts)


def derivative(
    f: Callable[[_Matrix], ArrayLike],
    z: complex,
    *,
    size: int = 2,
    direction: tuple[float, float] = _ALONG_J,
    h: float = 1e-20,
) -> float | complex:
    """Return the derivative of a matrix function, from one evaluation at ``z*1 + h*Q``.

    Parameters
    ----------
    f : callable
        Takes and returns a square matrix. It multiplies with ``@``, divides with ``solve`` or
        ``inv``, adds constants as multiples of the identity, and calls functions such as
        ``scipy.linalg.expm``.
    z : float or complex
        The point.
    size, direction
        As for ``to_matrix``, whose warning this also gives.
    h : float, default 1e-20
        The step. The error is ``O(h**2)``, and ``h`` times the derivative must not underflow.

    Returns
    -------
    float or complex
        A float if ``Q`` and the result of ``f`` are both real.

    Raises
    ------
    ValueError
        If ``f`` returns anything but a finite matrix of the form ``z1*1 + z2*Q``.

    Notes
    -----
    The result is only as good as the matrix functions. SciPy's ``expm``, ``sinm`` and ``cosm``
    keep a tiny step. Its ``logm`` and ``sqrtm`` lose it, and no error shows that: use
    ``to_matrix(qmath.log(from_matrix(m)))`` in their place. Operations that act on each entry,
    such as ``m * m``, ``1 / m`` and ``numpy.sin(m)``, can also give a wrong result unnoticed.

    Examples
    --------
    >>> from bicomplex_step import matrix
    >>> matrix.derivative(lambda m: m @ m, 1 + 2j)
    (2+4j)
    """
    arguments.checked_function(f)
    point = _plain_number(z, "z", "a real or complex number")
    step = arguments.checked_step(h)
    unit = _unit(size, direction)
    name = "the result of f"
    result = _checked_matrix(f(_assemble(point, step, unit)), name, (len(unit),))
    cure = "use matrix functions, not elementwise ones, and multiply constants by the identity"
    return _split(result, unit, name, cure)[1] / step


def _plain_number(x: object, name: str, expected: str) -> float | complex:
    if type(x) is QStep and x.__class__ is not QStep:
        raise refusals.refuse(None, "plain matrix", detail=name)
    if type(x) is QStep or not isinstance(x, numbers.Complex):
        raise TypeError(f"{name} must be {expected}, not {type(x).__name__}")
    return float(x) if isinstance(x, numbers.Real) else complex(x)


def _checked_matrix(m: ArrayLike, name: str, sizes: tuple[int, ...]) -> _Matrix:
    expected = f"{name} must be a {' or '.join(f'{n}×{n}' for n in sizes)} matrix"
    try:
        entries = np.asarray(m)
    except ValueError:
        raise ValueError(f"{expected}, not {reprlib.repr(m)}") from None
    if entries.dtype.kind not in "biufc":
        raise TypeError(f"{expected} of plain real or complex numbers, not {reprlib.repr(m)}")
    if entries.shape not in [(n, n) for n in sizes]:
        raise ValueError(f"{expected}, not of shape {entries.shape}")
    if not np.isfinite(entries).all():
        raise ValueError(f"{name} must be finite, but holds an infinity or a NaN")
    return entries.astype(complex if entries.dtype.kind == "c" else float)


def _cos_and_sin(angle: float) -> list[float]:
    """Treat the double nearest to a multiple of pi/2 as exactly that multiple."""
    rounding = min(math.ulp(angle), 1e-15)
    return [x if abs(x) > rounding else 0.0 for x in (math.cos(angle), math.sin(angle))]


def _checked_angles(direction: tuple[float, float]) -> tuple[float, float]:
    message = f"direction must be two finite real angles (theta, phi), not {direction!r}"
    try:
        theta, phi = direction
    except (TypeError, ValueError) as error:
        raise type(error)(message) from None
    if not (isinstance(theta, numbers.Real) and isinstance(phi, numbers.Real)):
        raise TypeError(message)
    if not (math.isfinite(theta) and math.isfinite(phi)):
        raise ValueError(message)
    return float(theta), float(phi)


def _unit(size: object, direction: tuple[float, float]) -> _Matrix:
    """Return Q. The warning is attributed to the caller of the public function."""
    if not isinstance(size, numbers.Integral) or int(size) not in _UNITS:
        error = ValueError if isinstance(size, numbers.Integral) else TypeError
        raise error(f"size must be the integer 2 or 4, not {size!r}")
    (cos_theta, sin_theta), (cos_phi, sin_phi) = map(_cos_and_sin, _checked_angles(direction))
    if int(size) == 2 and cos_theta:
        warnings.warn(
            "off theta = pi/2 the 2×2 form adds the step to the value on the diagonal, where a "
            "small one cancels: use theta = pi/2 or size=4",
            RuntimeWarning,
            stacklevel=3,
        )
    i, j, k = _UNITS[int(size)]
    unit: _Matrix = sin_theta * cos_phi * i + sin_theta * sin_phi * j + cos_theta * k
    return unit if unit.imag.any() else unit.real


def _assemble(z1: complex, z2: complex, unit: _Matrix) -> _Matrix:
    m = np.zeros(unit.shape, np.result_type(z1, z2, unit))
    np.fill_diagonal(m, z1)
    # Adding zeros to the diagonal would clear the sign of a zero, which picks the side of a cut.
    if z2:
        m[unit != 0] += z2 * unit[unit != 0]
    return m


def _split(m: _Matrix, unit: _Matrix, name: str, cure: str) -> tuple[complex, complex]:
    """Return the coefficients of 1 and Q, having checked that nothing else is in ``m``."""
    diagonal = m.diagonal()
    # A constant diagonal is taken as it is, signed zeros included.
    z1 = diagonal[0] if (diagonal == diagonal[0]).all() else (diagonal / len(m)).sum()
    rest = m - z1 * np.eye(len(m))
    z2 = (unit.conj() * rest / len(m)).sum()  # the trace of rest/Q, since Q is unitary
    if abs(rest - z2 * unit).max() > _FORM_TOLERANCE * np.abs(m).max():
        raise ValueError(f"{name} is not of the form z1*1 + z2*Q: {cure}")
    return z1.item(), z2.item()


def _steps_elsewhere(m: _Matrix, unit: _Matrix) -> bool:
    """Detect a step along another direction, though it is far below the diagonal's rounding.

    Where a step has cancelled, noise is all that is left off the diagonal, and that is no error.
    A true step differs from noise in being a multiple of a unitary matrix.
    """
    identity = np.eye(len(m))
    step, wanted = m * (1 - identity), unit * (1 - identity)
    if abs(step).max() < np.finfo(float).tiny:
        return False
    step = step / abs(step).max()
    square = step @ step.conj().T
    if abs(square - square[0, 0] * identity).max() > _FORM_TOLERANCE:
        return False
    overlap = abs(np.vdot(wanted, step))
    return bool(overlap <= (1 - _FORM_TOLERANCE) * np.linalg.norm(wanted) * np.linalg.norm(step))
