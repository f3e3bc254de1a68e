"""``scipy.spatial``: distances, ``Rotation`` and ``RigidTransform``.

From SciPy 1.17 each compiled routine of the two classes has a Python version, which gives the
slopes. A formula here replaces it if it has a kink at the identity, or if it is commonly used and
takes dozens of operations on small arrays.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial, reduce

import numpy as np
from scipy.spatial import distance, transform

from bicomplex_step.dispatch.declare import composed, linear, multilinear, named, rule
from bicomplex_step.dispatch.private_names import private
from bicomplex_step.rules import tools as t
from bicomplex_step.rules.scipy._formulas import from_value, inner, replaces
from bicomplex_step.rules.tools import MATRIX, OTHER_MATRIX, Array, LinearMap, as_array, plain
from bicomplex_step.scalar.registry import translated

# Coordinates run along the first axis, since NumPy is slow to sum along a short last one.
_METRICS: dict[object, Callable[[Array], object]] = {
    "euclidean": partial(np.linalg.norm, axis=0),
    "sqeuclidean": lambda gaps: np.sum(gaps * gaps, axis=0),
    "cityblock": lambda gaps: np.sum(np.abs(gaps), axis=0),
    "chebyshev": lambda gaps: np.max(np.abs(gaps), axis=0),
}


def _lengths(gaps: Array, metric: object) -> object:
    if metric not in _METRICS:
        raise t.unsupported(f"scipy.spatial.distance with the metric {metric!r}", gaps)
    return _METRICS[metric](gaps)


@from_value([distance.cdist], (MATRIX, OTHER_MATRIX))
def _cdist(value: Array, xa: Array, xb: Array, metric: object = "euclidean") -> object:
    return _lengths(as_array(xa).T.copy()[..., None] - as_array(xb).T.copy()[:, None], metric)


@from_value([distance.pdist], (MATRIX,))
def _pdist(value: Array, x: Array, metric: object = "euclidean") -> object:
    first, second = np.triu_indices(len(x), 1)
    columns = as_array(x).T.copy()
    return _lengths(columns.take(first, 1) - columns.take(second, 1), metric)


_rearranged = linear(lambda x: distance.squareform(np.array(x), checks=False))
composed(distance.squareform, sample=(t.VECTOR,))(lambda x, force="no", checks=True: _rearranged(x))

_SERIES_BELOW, _TERMS = 0.01, 16

# Quaternions have their scalar part last. A table holds a bilinear map: its axes are for the first
# factor, the result and the second factor.
_UNITS, _CONJUGATE = np.eye(4), np.array([-1.0, -1, -1, 1])
_HAMILTON = np.zeros((4, 4, 4))
_HAMILTON[:3, :3, :3] = np.cross(_UNITS[:3, None, :3], _UNITS[:3, :3]).transpose(0, 2, 1)
_HAMILTON[:3, 3, :3] = -np.eye(3)
_HAMILTON[3] = _HAMILTON[:, :, 3] = _UNITS
_SANDWICH = np.einsum("amj,mib,b->aijb", _HAMILTON, _HAMILTON, _CONJUGATE)[:, :3, :3].copy()


def _by_table(a: Array, b: Array, *, table: Array) -> Array:
    rows = (a @ table.reshape(4, -1)).reshape(*a.shape[:-1], table.size // 16, 4)
    found: Array = np.einsum("...ij,...j->...i", rows, b)
    return found.reshape(found.shape[:-1] + table.shape[1:-1])


_stepped_table = multilinear(_by_table, holomorphic=True)


def _bilinear(a: Array, b: Array, table: Array) -> Array:
    product: t.ArrayFormula = _stepped_table if t.holds_steps((a, b)) else _by_table
    return as_array(product(as_array(a), as_array(b), table=table))


def _compose_quat(p: Array, q: Array) -> Array:
    return _bilinear(p, q, _HAMILTON)


def _as_matrix(quat: Array) -> Array:
    return _bilinear(quat, quat, _SANDWICH)


def _apply(quat: Array, points: Array, inverse: bool = False) -> Array:
    return (_as_matrix(_inv(quat) if inverse else quat) @ as_array(points)[..., None])[..., 0]


def _inv(quat: Array) -> Array:
    return as_array(quat * _CONJUGATE)


def _from_quat(
    quat: Array, normalize: bool = True, copy: bool = True, scalar_first: bool = False
) -> Array:
    quat = quat[..., [1, 2, 3, 0]] if scalar_first else quat
    return quat / np.sqrt((quat * quat) @ np.ones((4, 1))) if normalize else quat


def _from_euler(seq: str, angles: Array, degrees: bool = False) -> Array:
    half = (as_array(angles) * (np.pi / 360 if degrees else 0.5))[..., None]
    turns = (
        np.sin(half) * _UNITS[["xyz".index(axis) for axis in seq.lower()]]
        + np.cos(half) * _UNITS[3]
    )
    factors = [turns[..., k, :] for k in range(len(seq))]
    return reduce(_compose_quat, factors if seq.isupper() else factors[::-1])


def _as_euler(
    quat: Array, seq: str, degrees: bool = False, suppress_warnings: bool = False
) -> Array:
    """Follow SciPy's method, in which two pairs of components give half a sum and a difference."""
    order = slice(None, None, -1 if seq.isupper() else 1)
    i, j, k = ("xyz".index(axis) for axis in seq.lower()[order])
    sign = 1 if (j - i) % 3 == 1 else -1
    a, b, c, d = _UNITS[3], _UNITS[i], _UNITS[j], sign * _UNITS[3 - i - j]
    pairs = np.array([[a, c], [b, d]] if i == k else [[a - c, c + a], [b + d, d - b]])
    x, y = quat @ pairs[0].T, quat @ pairs[1].T
    lengths = np.hypot(x, y)
    if not (plain(lengths) > 1e-6).all():  # at or near gimbal lock
        in_python = translated(_python.as_euler)
        return as_array(in_python(quat, seq, degrees, suppress_warnings=True))
    middle = 2 * np.arctan2(lengths[..., 1:], lengths[..., :1]) - (0 if i == k else np.pi / 2)
    last = 1 if i == k else sign
    angles = np.arctan2(y, x) @ np.array([[1.0, 0, last], [-1, 0, last]])[:, order]
    angles = (angles + middle * _UNITS[1, :3] + np.pi) % (2 * np.pi) - np.pi
    return as_array(angles * (180 / np.pi) if degrees else angles)


def _cos_sqrt(square: Array, n: int) -> Array:
    """Return ``cos(sqrt(square))`` differentiated ``n`` times, over ``(-1/2)**n``."""

    def closed(q: Array) -> Array:
        angle = np.sqrt(q)
        before: Array = np.cos(angle)
        found: Array = np.sin(angle) / angle
        for k in range(1, n):
            before, found = found, ((2 * k - 1) * found - before) / q
        return found if n else before

    def series(q: Array) -> Array:
        total = np.ones_like(q)
        for k in range(4 * n + 1 if n > 1 else 0, 0, -1):
            total = 1 - total * q * (1 / (2 * k * (2 * (n + k) - 1)))
        return total / math.prod(range(1, 2 * n, 2))

    return t.piecewise(square <= max(n - 1, 0) ** 2, series, closed, square)


@rule(_cos_sqrt, holomorphic=True, elementwise=True)
def _stepped_cos_sqrt(value: Array, square: Array, n: int) -> LinearMap:
    """As a function of the squared angle, it has no kink at zero."""
    rate = -0.5 * (_stepped_cos_sqrt if t.holds_steps(square) else _cos_sqrt)(square, n + 1)
    return lambda slope: rate * slope


def _from_rotvec(rotvec: Array, degrees: bool = False) -> Array:
    half = as_array(rotvec) * (np.pi / 360 if degrees else 0.5)
    square = (half * half) @ np.ones((3, 1))
    return np.concatenate(
        [half * _stepped_cos_sqrt(square, 1), _stepped_cos_sqrt(square, 0)], axis=-1
    )


def _as_rotvec(quat: Array, degrees: bool = False) -> Array:
    quat = np.where(quat[..., 3:] < 0, -quat, quat)
    vector, w = quat[..., :3], quat[..., 3:]
    square = np.sum(vector * vector, axis=-1, keepdims=True)
    series = [(-1) ** n / (2 * n + 1) for n in range(_TERMS + 2 * (t.depth([quat]) - 1))][::-1]
    scale = t.piecewise(
        plain(square) < _SERIES_BELOW,
        lambda q, w: np.polyval(series, q / (w * w)) / w,
        lambda q, w: np.arctan2(np.sqrt(q), w) / np.sqrt(q),
        square,
        w,
    )
    return vector * scale * (360 / np.pi if degrees else 2)


def _from_matrix(matrix: Array, assume_valid: bool = False) -> Array:
    """Project on the rotations by Newton's method, since the slope too may point off them."""
    turns = 0 if assume_valid else 1 + t.depth([matrix]).bit_length()
    while turns:
        before, matrix = matrix, (matrix + np.linalg.inv(matrix).mT) / 2
        turns -= not np.any(abs(plain(matrix) - plain(before)) > 1e-9)
    found: Array = translated(_python._from_matrix_orthogonal)(matrix)
    return found


def _aligned(formula: t.Formula, value: Array, *args: object, **options: object) -> Array:
    """Evaluate a formula, whose quaternions may have the other sign than the value's."""
    found, value = translated(formula)(*args, **options), np.asarray(value)
    if (found := as_array(found)).size == value.size:
        ours = plain(found).reshape(value.shape)
        if formula in _QUATERNIONS:
            sign = np.sign(np.sum(ours * value, axis=-1, keepdims=True))
            found, ours = found.reshape(value.shape) * sign, ours * sign
        if abs(ours - value).max(initial=0) <= 1e-9 * np.abs(value).max(initial=0):
            return as_array(found)
    raise t.unsupported(f"scipy.spatial.transform, in {formula.__name__} at this point,", found)


def _power(quat: Array, n: Array) -> Array:
    return _from_rotvec(n * _as_rotvec(quat))


def _promoted(*arrays: object, xp: object) -> object:
    """Skip SciPy's conversions for a stepped array of doubles, which they would not change."""
    if len(arrays) > 1 or xp is not array_namespace(_UNITS) or not t.holds_steps(arrays):
        return NotImplemented
    found = as_array(arrays[0])
    return found if found.dtype == float else NotImplemented


if hasattr(transform, "_rotation_xp"):
    _python, array_namespace = transform._rotation_xp, transform._rotation_xp.array_namespace
    _QUATERNIONS = (_power, _from_matrix, _python.mean)
    _rotation, _compiled, _rigid, _rigid_in_python = (
        private(f"scipy.spatial.transform.{name}", "a part of scipy.spatial.transform")
        for name in ("_rotation", "_rotation_cy", "_rigid_transform_cy", "_rigid_transform_xp")
    )
    for _converter in named(_rotation, "_promote"):
        replaces(_converter, _promoted)
    for _formula in (
        *(_from_quat, _from_euler, _from_rotvec, _from_matrix, _as_matrix, _as_euler, _as_rotvec),
        *(_compose_quat, _inv, _apply, _power),
    ):
        _name = "pow" if _formula is _power else _formula.__name__[1:]
        _has_kink = _formula in (_from_rotvec, _as_rotvec, _from_matrix, _power)
        _modules = [_compiled] + [_python] * _has_kink
        inner([f for module in _modules for f in named(module, _name)])(partial(_aligned, _formula))
    for _compiled_module, _python_module, _names in (
        (
            _compiled,
            _python,
            "from_mrp from_davenport as_quat as_mrp as_davenport magnitude mean",
        ),
        (
            _rigid,
            _rigid_in_python,
            "from_matrix from_rotation from_translation from_exp_coords from_dual_quat"
            " as_exp_coords as_dual_quat compose_transforms inv apply pow",
        ),
    ):
        for _version in named(_python_module, _names):
            inner(named(_compiled_module, _version.__name__))(partial(_aligned, _version))
