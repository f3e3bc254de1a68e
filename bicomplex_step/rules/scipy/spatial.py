"""``scipy.spatial``: distances, ``Rotation`` and ``RigidTransform``.

From SciPy 1.17 each compiled routine of the two classes has a twin in Python, which gives the
slopes. Those whose twin passes through a kink at the identity have a formula here.
"""

from __future__ import annotations

import math
from functools import partial

import numpy as np
from scipy.spatial import distance, transform

from bicomplex_step.dispatch.callbacks import HigherLayers
from bicomplex_step.dispatch.declare import composed, linear, named
from bicomplex_step.rules import tools as t
from bicomplex_step.rules.scipy._formulas import depth, from_value, inner
from bicomplex_step.rules.tools import MATRIX, OTHER_MATRIX, Array, as_array, plain

_METRICS: dict[object, t.Routine] = {
    "euclidean": partial(np.linalg.norm, axis=-1),
    "sqeuclidean": lambda gaps: np.sum(gaps * gaps, axis=-1),
    "cityblock": lambda gaps: np.sum(abs(gaps), axis=-1),
    "chebyshev": lambda gaps: np.max(abs(gaps), axis=-1),
}


def _lengths(gaps: Array, metric: object) -> Array:
    if metric not in _METRICS:
        raise t.unsupported(f"scipy.spatial.distance with the metric {metric!r}", gaps)
    found: Array = _METRICS[metric](gaps)
    return found


@from_value([distance.cdist], (MATRIX, OTHER_MATRIX))
def _cdist(value: Array, xa: Array, xb: Array, metric: object = "euclidean") -> Array:
    return _lengths(as_array(xa)[:, None] - as_array(xb), metric)


@from_value([distance.pdist], (MATRIX,))
def _pdist(value: Array, x: Array, metric: object = "euclidean") -> Array:
    first, second = np.triu_indices(len(x), 1)
    return _lengths(as_array(x)[first] - as_array(x)[second], metric)


_rearranged = linear(lambda x: distance.squareform(np.array(x), checks=False))
composed(distance.squareform, sample=(t.VECTOR,))(lambda x, force="no", checks=True: _rearranged(x))

_SERIES_BELOW, _TERMS = 0.01, 16


def _even(square: Array, series: list[float], closed: t.Routine) -> Array:
    """Evaluate an even function of a length, given its square, so that zero is no kink."""
    near = partial(np.polyval, series[::-1])
    return t.piecewise(plain(square) < _SERIES_BELOW, near, lambda q: closed(np.sqrt(q)), square)


def _from_rotvec(rotvec: Array, degrees: bool = False) -> Array:
    half = as_array(rotvec) * (np.pi / 360 if degrees else 0.5)
    square = np.sum(half * half, axis=-1, keepdims=True)
    cos, sinc = ([(-1) ** n / math.factorial(2 * n + k) for n in range(8)] for k in (0, 1))
    vector = half * _even(square, sinc, lambda angle: np.sin(angle) / angle)
    return np.concatenate([vector, _even(square, cos, np.cos)], axis=-1)


def _as_rotvec(quat: Array, degrees: bool = False) -> Array:
    quat = np.where(quat[..., 3:] < 0, -quat, quat)
    vector, w = quat[..., :3], quat[..., 3:]
    square = np.sum(vector * vector, axis=-1, keepdims=True)
    series = [(-1) ** n / (2 * n + 1) for n in range(_TERMS)][::-1]
    scale = t.piecewise(
        plain(square) < _SERIES_BELOW,
        lambda q, w: np.polyval(series, q / (w * w)) / w,
        lambda q, w: np.arctan2(np.sqrt(q), w) / np.sqrt(q),
        square,
        w,
    )
    return vector * scale * (360 / np.pi if degrees else 2)


def _from_matrix(matrix: Array, assume_valid: bool = False) -> Array:
    """Go to the nearest rotation by Newton's method, as a slope too may lead away from them."""
    turns = 0 if assume_valid else 1 + depth([matrix]).bit_length()
    while turns:
        before, matrix = matrix, (matrix + np.linalg.inv(matrix).mT) / 2
        turns -= not np.any(abs(plain(matrix) - plain(before)) > 1e-9)
    found: Array = HigherLayers.translated(_python._from_matrix_orthogonal)(matrix)
    return found


def _aligned(formula: t.Routine, value: Array, *args: object, **options: object) -> Array:
    """Evaluate a formula, whose quaternions may have the other sign than the value's."""
    found = HigherLayers.translated(formula)(*args, **options)
    if np.size(plain(found)) == np.size(value):
        found = as_array(found).reshape(np.shape(value))
        if formula in _QUATERNIONS:
            found = found * np.sign(np.sum(plain(found) * value, axis=-1, keepdims=True))
        if np.allclose(plain(found), value, 1e-9, 1e-9 * np.abs(value).max(initial=0)):
            return as_array(found)
    raise t.unsupported(f"scipy.spatial.transform, in {formula.__name__} at this point,", found)


def _power(quat: Array, n: Array) -> Array:
    return _from_rotvec(n * _as_rotvec(quat))


if hasattr(transform, "_rotation_xp"):
    _python = transform._rotation_xp
    _OWN = {"from_rotvec": _from_rotvec, "as_rotvec": _as_rotvec, "from_matrix": _from_matrix}
    _QUATERNIONS = (_power, _from_matrix, _python.mean)
    for _name, _formula in (_OWN | {"pow": _power}).items():
        _both = [*named(transform._rotation_cy, _name), *named(_python, _name)]
        inner(_both)(partial(_aligned, _formula))
    for _home, _twins, _names in (
        (
            transform._rotation_cy,
            _python,
            "from_quat from_euler from_mrp from_davenport as_quat as_matrix as_mrp as_euler"
            " as_davenport compose_quat inv magnitude mean apply",
        ),
        (
            transform._rigid_transform_cy,
            transform._rigid_transform_xp,
            "from_matrix from_rotation from_translation from_exp_coords from_dual_quat"
            " as_exp_coords as_dual_quat compose_transforms inv apply pow",
        ),
    ):
        for _twin in named(_twins, _names):
            inner(named(_home, _twin.__name__))(partial(_aligned, _twin))
