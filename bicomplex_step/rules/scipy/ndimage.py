"""The linear filters of ``scipy.ndimage``. Gaussian, Sobel and the like are built on these."""

from __future__ import annotations

from functools import partial

import numpy as np
from scipy import ndimage

from bicomplex_step.dispatch.declare import composed, named, rule
from bicomplex_step.dispatch.parts import is_array
from bicomplex_step.rules import tools as t
from bicomplex_step.rules.scipy._formulas import moves, require_plain
from bicomplex_step.rules.tools import MATRIX, VECTOR, Array, LinearMap, as_array, plain


@rule(lambda image, fill, weights, *, by: by(image, fill, weights), by=(0, 1, 2))
def _filtered(value: Array, image: Array, fill: Array, weights: Array, by: t.Routine) -> LinearMap:
    """For a filter that is linear in the image and its border together, and in its weights."""

    def slope(dimage: Array, dfill: Array, dweights: Array) -> Array:
        total = np.zeros(())
        if moves(dimage) or moves(dfill):
            total = _filtered(dimage, dfill, weights, by=by)
        if moves(dweights):
            # SciPy takes weights that are below the machine's epsilon for zero.
            scale = np.abs(plain(dweights)).max() or 1.0
            total = total + scale * _filtered(image, fill, dweights / scale, by=by)
        return total

    return slope


def _filter(
    function: t.Routine,
    has_weights: bool,
    image: Array,
    *args: Array,
    output: Array | type | None = None,
    cval: float = 0.0,
    **options: object,
) -> object:
    image, weights = as_array(image), as_array(args[0]) if has_weights else 0.0
    others = args[has_weights:]
    require_plain(
        f"scipy.ndimage.{function.__name__}, in that argument,", others, *options.values()
    )
    target = output if is_array(output) else None
    dtype = output if target is None else plain(target).dtype

    def by(image: Array, fill: float, weights: Array) -> Array:
        given = [weights] * has_weights + plain(list(others))
        border = {"cval": fill} if fill != 0 else {}
        found: Array = t.on_values(function, image, *given, output=dtype, **border, **options)
        return found

    found = _filtered(image, cval, weights, by=by)
    if target is None:
        return found
    target[...] = found
    return target


for _names, _has_weights, _sample in (
    ("correlate1d convolve1d", True, (MATRIX, VECTOR, {"mode": "constant", "cval": 0.3})),
    ("correlate convolve", True, (MATRIX, t.OTHER_MATRIX)),
    ("uniform_filter1d shift zoom rotate", False, (MATRIX, 2)),
    ("uniform_filter spline_filter spline_filter1d", False, (MATRIX,)),
    ("affine_transform map_coordinates", False, (MATRIX, [[0, 1], [1, 0]])),
):
    for _function in named(ndimage, _names):
        composed(_function, exact=True, sample=_sample)(partial(_filter, _function, _has_weights))
