"""Eigenvalues and eigenvectors of general matrices, by perturbation theory."""

from __future__ import annotations

import numpy as np

from bicomplex_step.dispatch import watching
from bicomplex_step.dispatch.choices import Choice
from bicomplex_step.dispatch.declare import composed, rule
from bicomplex_step.dispatch.types import Indices
from bicomplex_step.rules import tools as t
from bicomplex_step.rules.numpy.linalg import bases
from bicomplex_step.rules.numpy.linalg.hermitian import Pairs
from bicomplex_step.rules.tools import MATRIX, Array, LinearMap, Mask, as_array, plain


def eigvals(
    a: Array, found: Pairs, inverse: Array, repeated: Mask, defective: Mask, choice: Choice
) -> Pairs:
    """A placeholder for LAPACK, whose result is known. The rule does not normalise the vectors."""
    return found


@rule(
    eigvals,
    holomorphic=True,
    along=(-2, -1),
    takes_stacks=True,
    singular=bases.REPEATED,
    watch=watching.matrices,
)
def _pairs(
    value: Pairs,
    a: Array,
    found: Pairs,
    inverse: Array,
    repeated: Mask,
    defective: Mask,
    choice: Choice,
) -> LinearMap:
    values, vectors = value
    inverse = np.linalg.inv(vectors) if t.holds_steps(vectors) else inverse
    # A real eigenvalue of a real matrix stays real, whatever the rounding.
    stays_real = (plain(values).imag == 0) & (not t.is_complex(a))

    def slopes(da: Array) -> Pairs:
        coupling = inverse @ da @ vectors
        rates, mixture = bases.diagonal(coupling), bases.over_gaps(coupling, values, repeated)
        unknown = unknown_vectors = defective
        if repeated.any():
            scale = bases.largest(coupling)
            coupled = (repeated & (np.abs(plain(coupling)) > bases.NOISE * scale)).any(axis=-1)
            leaves_axis = stays_real & (np.abs(plain(rates).imag) > bases.NOISE * scale[..., 0])
            coupled |= leaves_axis & bases.is_repeated(repeated)
            unknown = unknown_vectors = defective | bases.with_equal_values(coupled, repeated)
            if not choice.is_first_order:
                unknown_vectors = unknown | bases.is_repeated(repeated)
            elif not choice.has_one_direction:
                unknown_vectors = unknown | bases.splits(coupling, repeated, scale)
        rates = np.where(stays_real, np.real(rates), rates) if stays_real.any() else rates.copy()
        mixture = t.nan_where(mixture, unknown_vectors[..., None, :])
        return t.nan_where(rates, unknown), vectors @ mixture

    return slopes


def _inverted(vectors: Array) -> tuple[Array, Array, Mask]:
    """Invert the vectors. At an exceptional point they coincide, and no slope exists."""
    identity = bases.on_diagonal(vectors.shape[-1])
    try:
        inverse = np.linalg.inv(vectors)
        condition = np.linalg.norm(inverse, axis=(-2, -1)) * len(identity) ** 0.5
    except np.linalg.LinAlgError:
        inverse, condition = None, np.linalg.cond(vectors, "fro")
    defective = ~(condition < 1e14)[..., None]
    if inverse is None or defective.any():
        vectors = np.where(defective[..., None], identity, vectors)
        inverse = np.linalg.inv(vectors)
    return vectors, inverse, defective


def _stepped_pairs(a: Array, found: Pairs, uses_vectors: bool) -> tuple[Array, Array, Mask]:
    """Give slopes to the values and unit vectors of a balanced matrix, and mark repeated ones."""
    values, choice = found[0], Choice(a)
    vectors, inverse, defective = _inverted(found[1])
    tolerance = np.linalg.norm(plain(a), axis=(-2, -1))[..., None] * np.linalg.norm(
        inverse, axis=-1
    )
    repeated = bases.repeats(
        values, bases.TOLERANCE * (tolerance[..., None, :] + tolerance[..., :, None])
    )
    # Values that are equal only because their vectors are nearly parallel are defective too.
    if any_repeats := np.count_nonzero(repeated):
        skew = np.linalg.norm(inverse, axis=-1) > 1e5
        defective = defective | bases.with_equal_values(
            skew & bases.is_repeated(repeated), repeated
        )
    is_other = False
    if any_repeats and choice.is_first_order:
        coupling = np.zeros_like(vectors)
        if choice.has_one_direction:
            coupling = inverse @ choice.slope(a) @ vectors
        coupled = repeated & (np.abs(coupling) > bases.NOISE * bases.largest(coupling))
        if (uses_vectors or coupled.any()) and np.isfinite(coupling).all():
            is_other = choice.is_other(bases.REPEATED)
            change = bases.rotation(repeated, coupling, is_other, hermitian=False)
            vectors, inverse = vectors @ change, np.linalg.solve(change, inverse)
    values, vectors = _pairs(a, (values, vectors), inverse, repeated, defective, choice)
    if uses_vectors:
        values = bases.with_other_rounding(values, repeated, choice)
        vectors = bases.with_free_rotation(vectors, repeated, choice) if is_other else vectors
    return values, vectors, bases.is_repeated(repeated)


def _balanced(a: Array) -> tuple[Array, Array]:
    """Return a similar matrix with rows and columns of similar size, and its vectors' scales."""
    sizes, total = np.abs(plain(a)), np.zeros(a.shape[:-1])
    for _ in range(40):
        # Half of each correction, because all rows move at once.
        shift = np.rint(np.log2(sizes.sum(axis=-1) / sizes.sum(axis=-2)) / 4)
        shift = np.where(np.isfinite(shift), shift, 0.0)
        if not shift.any():
            break
        sizes, total = sizes * 2.0 ** bases.differences(shift), total + shift
    return a * 2.0 ** bases.differences(total) if total.any() else a, 2.0 ** total[..., None]


def matching(expected: Array, found: Array) -> Indices:
    """Return the order of ``found`` that is nearest to ``expected``, using each item once."""
    distances = np.abs(expected[..., :, None] - found[..., None, :])
    order: Indices = distances.argmin(axis=-1)
    if np.diff(np.sort(order)).all():
        return order
    for index in range(order.shape[-1]):
        order[..., index] = distances[..., index, :].argmin(axis=-1)
        np.put_along_axis(distances, order[..., index, None, None], np.inf, -1)
    return order


def stepped_values(a: Array, expected: Array) -> object:
    """Give slopes to all the eigenvalues of ``a``."""
    if not expected.size:
        return expected
    a = _balanced(a)[0]
    values = _stepped_pairs(a, np.linalg.eig(plain(a)), False)[0]
    values = t.as_complex(values) if t.is_complex(expected) else values
    # Asked for vectors too, LAPACK may find the eigenvalues in another order.
    return t.with_value(np.take_along_axis(values, matching(expected, plain(values)), -1), expected)


def stepped_pairs(a: Array, found: Pairs, has_phases: bool = True) -> Pairs:
    """Give slopes to all the eigenvalues and unit eigenvectors of ``a``.

    If it ``has_phases``, LAPACK made the largest element of each vector real.
    """
    if not found[1].size:
        return found
    choice, (balanced, scales) = Choice(a), _balanced(a)
    start = found[1] / scales
    start = start / np.linalg.norm(start, axis=-2, keepdims=True)
    # SciPy's values are complex even where its vectors are real.
    real_values = found[0] if t.is_complex(start) else found[0].real
    values, vectors, repeated = _stepped_pairs(balanced, (real_values, start), True)
    vectors = vectors * scales
    vectors = vectors / np.sqrt(np.sum(t.squared_modulus(vectors), axis=-2, keepdims=True))
    # Only a vector that was chosen again here differs from LAPACK's by more than rounding.
    is_new = repeated[..., None, :] & (np.abs(plain(vectors) - found[1]) > bases.TOLERANCE)
    vectors = t.with_value(vectors, np.where(is_new, plain(vectors), found[1]))
    if t.is_complex(vectors):
        sizes = np.abs(found[1])
        anchors = np.take_along_axis(vectors, sizes.argmax(axis=-2, keepdims=True), -2)[..., 0, :]
        is_tied = (sizes > (1 - 1e-12) * sizes.max(axis=-2, keepdims=True)).sum(axis=-2) > 1
        is_real = (found[0].imag == 0) & (not t.is_complex(a))
        is_free = repeated | ((is_tied | (not has_phases)) & ~is_real)
        vectors = vectors * bases.phase_factors(anchors, is_free, choice)
    return t.as_complex(values) if t.is_complex(found[0]) else values, vectors


@composed(np.linalg.eigvals, exact=True, sample=(MATRIX,))
def _eigvals(a: Array) -> object:
    expected = np.linalg.eigvals(plain(a))
    with np.errstate(all="ignore"):
        return stepped_values(as_array(a), expected)


@composed(np.linalg.eig, exact=True, sample=(MATRIX,))
def _eig(a: Array) -> object:
    found = t.on_values(np.linalg.eig, a)
    with np.errstate(all="ignore"):
        return found._make(stepped_pairs(as_array(a), found))
