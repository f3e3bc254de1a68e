"""SciPy's decompositions. Each gives SciPy's result its slopes by the rule for NumPy's function."""

from __future__ import annotations

from functools import partial

import numpy as np
from scipy import linalg

from bicomplex_step.dispatch.agreement import Call, checked
from bicomplex_step.dispatch.declare import composed
from bicomplex_step.rules import tools as t
from bicomplex_step.rules.numpy.linalg import factors, least_squares, singular_values
from bicomplex_step.rules.numpy.linalg.hermitian import from_triangle
from bicomplex_step.rules.tools import MATRIX, OTHER_MATRIX, VECTOR, Array, adjoint, as_array, plain

_TALL = MATRIX[:, :2]
_exact = partial(composed, exact=True)


def _matrix(a: Array) -> Array:
    return np.atleast_2d(as_array(a))


@_exact(linalg.svd, sample=(MATRIX,))
@np.errstate(all="ignore")
def _svd(a: Array, compute_uv: bool = True, **how: object) -> object:
    found = t.on_values(linalg.svd, a, compute_uv=compute_uv, **how)
    if compute_uv:
        return singular_values.stepped_triple(as_array(a), found)
    return checked(singular_values.stepped_values(a), found)


@composed(linalg.svdvals, sample=(_TALL,))
def _svdvals(a: Array, check_finite: bool = True) -> object:
    return singular_values.stepped_values(a)


@_exact(linalg.orth, sample=(_TALL,))
def _orth(A: Array, rcond: float | None = None) -> object:
    rank = t.on_values(linalg.orth, A, rcond).shape[-1]
    return _svd(A, full_matrices=False)[0][..., :rank]


@_exact(linalg.null_space, sample=(MATRIX, 0.3))
def _null_space(A: Array, rcond: float | None = None, **how: object) -> object:
    count = t.on_values(linalg.null_space, A, rcond, **how).shape[-1]
    v = adjoint(_svd(A, **how)[2])
    return v[..., v.shape[-1] - count :]


@composed(linalg.polar, sample=(_TALL,))
def _polar(a: Array, side: str = "right") -> object:
    a = as_array(a)
    unitary = singular_values.nearest_unitary(a)
    positive = adjoint(unitary) @ a if side == "right" else a @ adjoint(unitary)
    return unitary, positive


# Older versions of SciPy transpose a complex A without conjugating it.
_CONJUGATES = linalg.orthogonal_procrustes([[1j]], [[1.0]])[0][0, 0].imag < 0


@composed(linalg.orthogonal_procrustes, sample=(MATRIX, OTHER_MATRIX))
def _procrustes(A: Array, B: Array, check_finite: bool = True) -> object:
    overlap = (adjoint(as_array(A)) if _CONJUGATES else as_array(A).mT) @ as_array(B)
    unitary = singular_values.nearest_unitary(overlap)
    return unitary, np.real(np.sum(np.conjugate(unitary) * overlap, axis=(-2, -1)))


@_exact(linalg.cholesky, sample=(MATRIX,))
def _cholesky(a: Array, lower: bool = False, check_finite: bool = True) -> object:
    found = t.on_values(linalg.cholesky, a, lower, check_finite=check_finite)
    return factors.stepped_cholesky(_matrix(a), found, lower)


@_exact(linalg.qr, sample=(_TALL, {"pivoting": True}))
@np.errstate(all="ignore")
def _qr(a: Array, mode: str = "full", pivoting: bool = False, **how: object) -> object:
    found = t.on_values(linalg.qr, a, mode=mode, pivoting=pivoting, **how)
    if mode == "raw":
        raise t.unsupported("scipy.linalg.qr with mode='raw'", a)
    a, order = as_array(a), found[-1:] if pivoting else ()
    if mode == "r":
        q = linalg.qr(plain(a), mode="economic", pivoting=pivoting)[0]
        r = found if isinstance(found, np.ndarray) else found[0]
    else:
        q, r = found[:2]
    a = np.take_along_axis(a, found[-1][..., None, :], -1) if pivoting else a
    q, r = factors.stepped_qr(a, (q, r))
    return r if isinstance(found, np.ndarray) else (q, r, *order)[mode == "r" :]


def _mirrored(a: Array) -> Array:
    return adjoint(a)[..., ::-1, ::-1]


@_exact(linalg.rq, sample=(_TALL.T,))
@np.errstate(all="ignore")
def _rq(a: Array, mode: str = "full", **how: object) -> object:
    found = t.on_values(linalg.rq, a, mode=mode, **how)
    r, q = (found, linalg.rq(plain(a), mode="economic")[1]) if mode == "r" else found
    q, r = map(_mirrored, factors.stepped_qr(_mirrored(as_array(a)), (_mirrored(q), _mirrored(r))))
    return r if mode == "r" else (r, q)


@_exact(linalg.lstsq, sample=(_TALL, VECTOR))
@np.errstate(all="ignore")
def _lstsq(a: Array, b: Array, **how: object) -> object:
    found = t.on_values(linalg.lstsq, a, b, **how)
    if np.ndim(plain(a)) > 2 or np.ndim(plain(b)) > 2:
        raise t.unsupported("scipy.linalg.lstsq of a stack", a, b)
    call, a, rank = Call(linalg.lstsq, (a, b), how), as_array(a), found[2]
    if how.get("lapack_driver") == "gelsy" and 0 < rank < min(a.shape):
        # This driver cuts no singular values: it projects on the first columns of a pivoted QR.
        kept = linalg.qr(plain(a), mode="r", pivoting=True)[1][:rank]
        projection = adjoint(np.linalg.qr(a[:, kept])[0])
        a, b = projection @ a, projection @ as_array(b)
    return least_squares.stepped_fit(a, b, found, call)


def _inverse(a: Array, found: Array | tuple[Array, int]) -> object:
    with np.errstate(all="ignore"):
        if not isinstance(found, np.ndarray):
            return least_squares.stepped_inverse(a, found[0]), found[1]
        return least_squares.stepped_inverse(a, found)


@_exact(linalg.pinv, sample=(_TALL,))
def _pinv(a: Array, **how: object) -> object:
    return _inverse(as_array(a), t.on_values(linalg.pinv, a, **how))


@_exact(linalg.pinvh, sample=(MATRIX,))
def _pinvh(a: Array, lower: bool = True, **how: object) -> object:
    found = t.on_values(linalg.pinvh, a, lower=lower, **how)
    return _inverse(from_triangle(a, lower), found)
