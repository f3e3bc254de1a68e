"""Stand-ins for ``scipy.linalg`` and ``scipy.special``. Values and errors are SciPy's."""

from __future__ import annotations

from functools import partial, update_wrapper
from typing import Any

import numpy as np
import scipy.linalg
import scipy.special

from bicomplex_step.arrays import binding, mixing, parts
from bicomplex_step.arrays.linear import linear
from bicomplex_step.arrays.parts import as_array, holds_steps, plain
from bicomplex_step.arrays.tables import Handler
from bicomplex_step.legacy.runtime import callables
from bicomplex_step.legacy.runtime.tables import stands_in_for
from bicomplex_step.primitives.primitive import primitive


def _stand_in(routine: Any, formula: Any, /, *args: Any, **kwargs: Any) -> Any:
    if not holds_steps([*args, *kwargs.values()]):
        return callables.call_library(routine, *args, **kwargs)
    # Copies, since SciPy may be told to overwrite them.
    values = {name: parts.detached(plain(x)) for name, x in kwargs.items()}
    value = routine(*(parts.detached(plain(x)) for x in args), **values)
    with np.errstate(all="ignore"):
        name = f"scipy.linalg.{routine.__name__}"
        result = binding.call(name, formula, *binding.bind(routine, args, kwargs))
        return parts.with_library_value(result, value)


def _expm(A: Any) -> Any:
    a: Any = np.atleast_2d(as_array(A))
    if not parts.is_stepped(a):
        return scipy.linalg.expm(plain(a))
    mixing.note_mixing(a, (-2, -1))
    v, s, unit, n = a._value, a._slope, a._unit, a.shape[-1]
    # The slope is a corner of the exponential of a block matrix. Scaled to at most the size of
    # the value, it does not change how many squarings that takes.
    sizes = [np.abs(plain(x)).max(initial=0) for x in (s, v)]
    scale = 2.0 ** np.clip(np.frexp(sizes[0])[1] - np.frexp(sizes[1])[1] + 1, -1000, 1000)
    lower = 0.0 * v if unit.tiny else -(s * unit.h) * (unit.h * scale)
    whole = _expm(np.block([[v, s / scale], [lower, v]]))
    return parts.make(whole[..., :n, :n].copy(), whole[..., :n, n:] * scale, unit, a._nonanalytic)


def _as_assumed(a: Any, assume_a: Any, lower: bool) -> Any:
    """Return the matrix that SciPy takes ``a`` for, since it may read only part of it."""
    a = np.atleast_2d(as_array(a))
    if assume_a in ("sym", "symmetric", "her", "hermitian", "pos", "positive definite"):
        half, diagonal = np.tril(a, -1) if lower else np.triu(a, 1), a * np.eye(a.shape[-1])
        if assume_a.startswith("sym"):
            return half + np.swapaxes(half, -1, -2) + diagonal
        return half + np.conjugate(np.swapaxes(half, -1, -2)) + np.real(diagonal)
    below, above = _BANDS.get(assume_a, (None, None))
    a = a if below is None else np.triu(a, -below)
    return a if above is None else np.tril(a, above)


_BANDS = {
    "diagonal": (0, 0),
    "tridiagonal": (1, 1),
    "upper triangular": (0, None),
    "lower triangular": (None, 0),
}


def _solve(
    a: Any,
    b: Any,
    lower: bool = False,
    overwrite_a: bool = False,
    overwrite_b: bool = False,
    check_finite: bool = True,
    assume_a: Any = None,
    transposed: bool = False,
) -> Any:
    a = _as_assumed(a, assume_a, lower)
    return np.linalg.solve(np.swapaxes(a, -1, -2) if transposed else a, np.atleast_1d(as_array(b)))


def _inv(
    a: Any,
    overwrite_a: bool = False,
    check_finite: bool = True,
    assume_a: Any = None,
    lower: bool = False,
) -> Any:
    return np.linalg.inv(_as_assumed(a, assume_a, lower))


def _det(a: Any, overwrite_a: bool = False, check_finite: bool = True) -> Any:
    return np.linalg.det(np.atleast_2d(as_array(a)))


def _norm(
    a: Any, ord: Any = None, axis: Any = None, keepdims: Any = False, check_finite: bool = True
) -> Any:
    return np.linalg.norm(as_array(a), ord, axis, keepdims)


def _spherical(routine: Any, n: Any, z: Any, derivative: bool = False) -> Any:
    if not holds_steps(z):
        return callables.call_library(routine, n, z, derivative)
    n = np.asarray(n, dtype=int)

    def slope(x: Any) -> Any:  # the recurrence that does not divide by x
        below, above = (_spherical(routine, m, x, derivative) for m in (abs(n - 1), n + 1))
        return (n * below - (n + 1) * above) / (2 * n + 1)

    if n.ndim:
        z = as_array(z) * np.ones(n.shape)
    return primitive(lambda x: routine(n, x, derivative), slope)(z)


for _routine in (scipy.special.spherical_jn, scipy.special.spherical_yn):
    stands_in_for(_routine)(partial(_spherical, _routine))


def _block_diag(*arrs: Any) -> Any:
    for block in arrs:
        mixing.note_mixing(parts.operand(block))
    return linear(scipy.linalg.block_diag, *arrs)


_FORMULAS: tuple[Handler, ...] = (_expm, _block_diag, _solve, _inv, _det, _norm)
for _formula in _FORMULAS:
    _routine = getattr(scipy.linalg, _formula.__name__[1:])
    stands_in_for(_routine)(update_wrapper(partial(_stand_in, _routine, _formula), _formula))
