"""``numpy.linalg``: the plain factorisation for the value, and a matrix identity for the slope."""

from __future__ import annotations

from typing import Any

import numpy as np

from bicomplex_step.arrays import mixing, parts
from bicomplex_step.arrays.composites import composed
from bicomplex_step.arrays.parts import as_array, dense_split, is_stepped, make, plain, split
from bicomplex_step.arrays.reductions import gathered, squared_modulus
from bicomplex_step.arrays.tables import implements
from bicomplex_step.arrays.ufuncs import kinked
from bicomplex_step.core.parts import NEGLIGIBLE

_EPS = np.finfo(float).eps


def _matrices(a: Any) -> Any:
    a = as_array(a)
    mixing.note_mixing(a, (-2, -1))
    return a


def _is_first_order(a: Any) -> bool:
    if a._unit.tiny or not a.size:
        return True
    step, scale = (np.abs(plain(part)).max() for part in (a._slope, a._value))
    return bool(step * a._unit.h <= NEGLIGIBLE**2 * scale)


def _require_first_order(name: str, a: Any) -> None:
    if not _is_first_order(a):
        raise parts.unsupported(f"numpy.linalg.{name}, unless h is tiny as it is by default,", a)


@implements(np.linalg.solve)
def _solve(a: Any, b: Any) -> Any:
    a, b = _matrices(a), as_array(b)
    if b.ndim == 1:
        return _solve(a, b[:, None])[..., 0]
    mixing.note_mixing(b, -2)
    unit = parts.newest((a, b))
    (v, s), (w, t) = split(a, unit), dense_split(b, unit)
    if s is not None and not unit.tiny:
        # Eliminate the slope from the two coupled systems that the finite step gives.
        step = s * unit.h
        x = np.linalg.solve(
            v + step @ np.linalg.solve(v, step), w + step @ np.linalg.solve(v, t * unit.h)
        )
    else:
        x = np.linalg.solve(v, w)
    with np.errstate(all="ignore"):
        slope = np.linalg.solve(v, t if s is None else t - s @ x)
    return make(x, slope, unit, parts.any_marked((a, b)))


@implements(np.linalg.inv)
def _inv(a: Any) -> Any:
    a = _matrices(a)
    inverse = np.linalg.inv(a._value)
    if not a._unit.tiny:
        return _solve(a, np.eye(a.shape[-1]))
    with np.errstate(all="ignore"):
        return make(inverse, -(inverse @ a._slope @ inverse), a._unit, a._marked)


@implements(np.linalg.matrix_power)
def _matrix_power(a: Any, n: int) -> Any:
    a = _matrices(a)
    identity = np.linalg.matrix_power(plain(a), 0 * n)  # NumPy checks the shape and the type of n
    if n == 0:
        return identity
    base = result = a if n > 0 else _inv(a)
    for bit in bin(abs(n))[3:]:
        result = result @ result @ base if bit == "1" else result @ result
    return result


@implements(np.linalg.det)
def _det(a: Any) -> Any:
    a = _matrices(a)
    v, s, n = a._value, a._slope, a.shape[-1]
    value = np.linalg.det(v)
    if not _is_first_order(a):
        return _division_free_det(a)
    # Neither form divides by the determinant: Newton's method ends where it is zero.
    with np.errstate(all="ignore"):
        if n > 8 and not is_stepped(v) and np.isfinite(v).all():
            slope = np.sum(_cofactors(v) * s, axis=(-2, -1))
        else:
            rows = np.arange(n)[:, None]
            terms = (np.linalg.det(np.where(rows == row, s, v)) for row in range(n))
            slope = sum(terms, 0.0)
    return make(value, slope, a._unit, a._marked)


def _cofactors(a: Any) -> Any:
    """Return the matrix of cofactors, from a singular value decomposition."""
    # The decomposition is accurate only relative to the largest entry, so level the entries.
    rows = np.frexp(np.abs(a).max(axis=-1, keepdims=True))[1]
    columns = np.frexp(np.abs(a * 2.0**-rows).max(axis=-2, keepdims=True))[1]
    left, sigma, right = np.linalg.svd(a * 2.0**-rows * 2.0**-columns)
    # Exponents are summed apart, since a partial product can leave the range of doubles.
    fractions, exponents = np.frexp(sigma)
    others = ~np.eye(a.shape[-1], dtype=bool)
    logs = np.where(others, np.log2(fractions)[..., None, :], 0.0).sum(axis=-1)
    whole = np.where(np.isfinite(logs), np.rint(logs), 0).astype(int)
    exponents = exponents.sum(axis=-1, keepdims=True) - exponents + whole
    top = exponents.max(axis=-1, keepdims=True)
    products = np.ldexp(np.exp2(logs - whole), exponents - top)
    phase = np.linalg.det(left) * np.linalg.det(right)
    scaled = phase[..., None, None] * np.conjugate((left * products[..., None, :]) @ right)
    total = top[..., None] + rows.sum(axis=-2, keepdims=True) + columns.sum(axis=-1, keepdims=True)
    shift = total - rows - columns
    return scaled * 2.0 ** (shift // 2) * 2.0 ** (shift - shift // 2)


def _division_free_det(a: Any) -> Any:
    """Bird's recurrence, which needs only sums and products and so holds at any step."""
    n, x = a.shape[-1], a
    for _ in range(n - 1):
        diagonal = np.diagonal(x, axis1=-2, axis2=-1)
        below = diagonal @ np.tri(n, k=-1)
        x = (np.triu(x, 1) - below[..., None] * np.eye(n)) @ a
    return (-1) ** (n - 1) * x[..., 0, 0][()]


@implements(np.linalg.slogdet)
def _slogdet(a: Any) -> Any:
    a = _matrices(a)
    _require_first_order("slogdet", a)
    result = np.linalg.slogdet(a._value)
    sign, logarithm = result
    singular = plain(sign) == 0
    with np.errstate(all="ignore"):
        safe = np.where(singular[..., None, None], np.eye(a.shape[-1]), a._value)
        rate = np.trace(np.linalg.solve(safe, a._slope), axis1=-2, axis2=-1)
        rate = rate * np.where(singular, np.nan, 1.0)
        if not parts.is_complex(a):
            return type(result)(sign, make(logarithm, rate, a._unit, a._marked))
        return type(result)(
            make(sign, sign * 1j * np.imag(rate), a._unit, True),
            make(logarithm, np.real(rate), a._unit, True),
        )


def _eigen(a: Any) -> tuple[Any, Any]:
    """Return eigenvalues and eigenvectors. The vectors' lengths are left to drift."""
    if not is_stepped(a):
        return np.linalg.eig(a)
    _require_first_order("eigvals", a)
    values, vectors = _eigen(a._value)
    identity = np.eye(a.shape[-1], dtype=bool)
    # At an exceptional point the eigenvectors coincide, and no slope exists.
    defective = ~(np.linalg.cond(plain(vectors)) < 1e14)[..., None, None]
    vectors = np.where(defective, identity, vectors)
    inverse = np.linalg.inv(vectors)
    coupling = inverse @ a._slope @ vectors
    gaps = values[..., None, :] - values[..., :, None]

    sensitivity = np.linalg.norm(plain(inverse), axis=-1)
    blur = _EPS * np.linalg.norm(plain(a), axis=(-2, -1))[..., None] * sensitivity
    close = np.abs(plain(gaps)) <= 100 * (blur[..., None, :] + blur[..., :, None])
    strength = np.abs(plain(coupling))
    coupled = strength > 100 * _EPS * strength.max(axis=(-2, -1), keepdims=True, initial=0)
    split_apart = (close & coupled & ~identity) | defective
    split_apart = split_apart.any(axis=-1) | split_apart.any(axis=-2)

    mixture = np.where(close, 0.0, coupling / np.where(close, 1.0, gaps))
    rates = np.diagonal(coupling, axis1=-2, axis2=-1).copy()
    if (close & ~identity).any():
        # Degenerate vectors turn by an amount that first order does not fix.
        unknown = (close & ~identity & (strength.max(initial=0) > 0)).any(axis=-2, keepdims=True)
        mixture = mixture * np.where(unknown, np.nan, 1.0)
        a._unit.note_singularity("a repeated eigenvalue")
    return (
        kinked(make(values, rates, a._unit, a._marked), split_apart, "a repeated eigenvalue"),
        make(vectors, vectors @ mixture, a._unit, a._marked),
    )


@implements(np.linalg.eigvals)
def _eigvals(a: Any) -> Any:
    a = _matrices(a)
    expected = np.linalg.eigvals(plain(a))
    with np.errstate(all="ignore"):
        values = _eigen(a)[0]
    # Asked for vectors too, LAPACK may find the eigenvalues in another order.
    distances = np.abs(expected[..., :, None] - plain(values)[..., None, :])
    if distances.size:
        in_place = np.diagonal(distances, axis1=-2, axis2=-1) <= distances.min(axis=-1)
        order = np.where(in_place, np.arange(a.shape[-1]), distances.argmin(axis=-1))
        values = np.take_along_axis(values, order, -1)
    return parts.with_value(values, expected)


@composed(np.linalg.eigvalsh)
def _eigvalsh(a: Any, UPLO: str = "L") -> Any:
    a = _matrices(a)
    half = np.tril(a, -1) if UPLO.upper() == "L" else np.triu(a, 1)
    whole = half + np.conjugate(half).mT + np.real(a) * np.eye(a.shape[-1])
    return np.sort(np.real(_eigvals(whole)))


@composed(np.linalg.svdvals)
def _svdvals(x: Any) -> Any:
    x = _matrices(x)
    rows, columns = x.shape[-2:]
    padding = [(0, 0)] * (x.ndim - 2) + [(rows, 0), (0, columns)]
    # The eigenvalues of [[0, x], [x^H, 0]] are the singular values and their negatives.
    return _eigvalsh(np.pad(np.conjugate(x).mT, padding))[..., : -min(rows, columns) - 1 : -1]


def _vector_norm(x: Any, order: Any) -> Any:
    """Return the norm along the last axis."""
    if order in (np.inf, -np.inf):
        return (np.max if order > 0 else np.min)(np.abs(x), axis=-1)
    if order == 0:
        return np.count_nonzero(plain(x), axis=-1)
    if order == 1:
        return np.sum(np.abs(x), axis=-1)
    # A constant power of two keeps the powers in range.
    scale = 2.0 ** np.frexp(np.abs(plain(x)).max(axis=-1, keepdims=True, initial=0))[1]
    if order == 2:
        return scale[..., 0] * np.sqrt(np.sum(squared_modulus(x / scale), axis=-1))
    return scale[..., 0] * np.sum(np.abs(x / scale) ** order, axis=-1) ** (1 / order)


@composed(np.linalg.norm)
def _norm(x: Any, ord: Any = None, axis: Any = None, keepdims: bool = False) -> Any:
    x = as_array(x)
    axes = tuple(range(x.ndim)) if axis is None else axis if type(axis) is tuple else (axis,)
    if ord in (None, "fro") or len(axes) == 1:
        return _vector_norm(gathered(x, axes), 2 if ord in (None, "fro") else ord)
    x = np.moveaxis(x, axes, (-2, -1))
    if ord == "nuc":
        return np.sum(_svdvals(x), axis=-1)
    if abs(ord) == 2:
        return _svdvals(x)[..., 0 if ord > 0 else -1][()]
    sums = np.sum(np.abs(x), axis=-2 if abs(ord) == 1 else -1)
    return (np.max if ord > 0 else np.min)(sums, axis=-1)


@composed(np.linalg.vector_norm)
def _flat_norm(x: Any, *, axis: Any = None, keepdims: bool = False, ord: Any = 2) -> Any:
    return _vector_norm(gathered(x, axis), ord)


@composed(np.linalg.matrix_norm)
def _matrix_norm(x: Any, *, keepdims: bool = False, ord: Any = "fro") -> Any:
    return _norm(x, ord, (-2, -1))
