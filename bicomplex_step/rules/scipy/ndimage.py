"""The linear filters of ``scipy.ndimage``. Gaussian, Sobel and the like are built on these."""

from __future__ import annotations

import importlib
from collections.abc import Callable
from functools import partial
from typing import Any, Literal

import numpy as np
from scipy import ndimage

from bicomplex_step.dispatch import registry
from bicomplex_step.dispatch.agreement import Call
from bicomplex_step.dispatch.declare import composed, named, rule
from bicomplex_step.dispatch.parts import is_array
from bicomplex_step.errors.versions import WITHOUT_RULES
from bicomplex_step.rules import tools as t
from bicomplex_step.rules.scipy._formulas import is_nonzero, require_plain, with_values
from bicomplex_step.rules.tools import MATRIX, VECTOR, Array, LinearMap, as_array, plain


@rule(lambda image, fill, weights, *, by: by(image, fill, weights), by=(0, 1, 2))
def _filtered(
    value: Array, image: Array, fill: Array, weights: Array, by: Callable[..., Array]
) -> LinearMap:
    """For a filter that is linear in the image and its border together, and in its weights."""

    def slope(dimage: Array, dfill: Array, dweights: Array) -> Array:
        total = np.zeros(())
        if is_nonzero(dimage) or is_nonzero(dfill):
            total = _filtered(dimage, dfill, weights, by=by)
        if is_nonzero(dweights):
            # SciPy takes weights that are below the machine's epsilon for zero.
            scale = np.abs(plain(dweights)).max() or 1.0
            total = total + scale * _filtered(image, fill, dweights / scale, by=by)
        return total

    return slope


def _filter(
    function: t.LibraryFunction,
    has_weights: bool,
    image: Array,
    *args: Array,
    cval: float = 0.0,
    **options: object,
) -> object:
    output: Any = options.pop("output", ...)  # its default differs between the filters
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
        kind = {} if output is ... else {"output": dtype}
        found: Array = t.on_values(function, image, *given, **kind, **border, **options)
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
    ("affine_transform", False, (MATRIX, [[0, 1], [1, 0]])),
):
    for _function in named(ndimage, _names):
        composed(_function, exact=True, sample=_sample)(partial(_filter, _function, _has_weights))


_PADDING: dict[str, Literal["edge", "symmetric", "wrap", "reflect"]] = {
    "nearest": "edge",
    "reflect": "symmetric",
    "grid-mirror": "symmetric",
    "grid-wrap": "wrap",
    "mirror": "reflect",
    "constant": "reflect",
    "wrap": "reflect",
}
_MARGIN = 12  # SciPy pads so far before it prefilters, in the mode "nearest"


@composed(ndimage.map_coordinates, exact=True, sample=(MATRIX, [[0.3, 1.4], [1.2, 0.6]]))
def _map_coordinates(
    image: Array,
    coordinates: Array,
    output: Array | type | None = None,
    order: int = 3,
    mode: str = "constant",
    cval: float = 0.0,
    prefilter: bool = True,
) -> object:
    options = {"order": order, "mode": mode, "prefilter": prefilter}
    at_fixed_points = partial(_filter, ndimage.map_coordinates, False, image, plain(coordinates))
    if not t.holds_steps(coordinates):
        return at_fixed_points(output=output, cval=cval, **options)
    importlib.import_module("scipy.interpolate")  # only now, for it loads much of SciPy
    registry.load()
    if "scipy.interpolate" in WITHOUT_RULES:
        raise t.unsupported("scipy.ndimage.map_coordinates, in its coordinates,", coordinates)
    from bicomplex_step.rules.scipy.interpolate.pieces import tensor

    call = Call(ndimage.map_coordinates, (image, coordinates), {**options, "cval": cval})
    value = t.on_values(call.function, *call.args, **call.options)
    c, points = as_array(image), as_array(coordinates).reshape(len(coordinates), -1)
    outside = np.any((points < 0) | (points > np.array(c.shape)[:, None] - 1), axis=0)
    is_unknown = mode not in _PADDING or (outside.any() and mode != "constant")
    if is_unknown or output is not None or value.dtype.kind not in "fc":
        name = "scipy.ndimage.map_coordinates, in coordinates beyond the image or with 'output',"
        raise t.unsupported(name, coordinates)

    def padded(c: Array, width: int) -> Array:
        return c[np.ix_(*[np.pad(np.arange(n), width, _PADDING[mode]) for n in c.shape])]

    margin = _MARGIN * (mode == "nearest")
    c = padded(c, margin)
    if prefilter and order > 1:
        c = as_array(
            _filter(
                ndimage.spline_filter,
                False,
                c,
                output=np.result_type(c.dtype, float).type,
                order=order,
                mode=mode,
            )
        )
    c, start = padded(c, order + 1), margin + 1.5 * (order + 1)
    knots = [np.arange(n + order + 1) - start for n in c.shape]
    found = tensor(knots, c, [order] * c.ndim, list(points), [0] * c.ndim)
    return with_values(np.where(outside, cval, found), value, call)
