"""``scipy.signal``: the filters and convolutions, on which the rest of its code is built."""

from __future__ import annotations

import inspect
import sys
from functools import partial, reduce
from operator import add

import numpy as np
from scipy import signal

from bicomplex_step.dispatch.declare import composed, constant, linear, multilinear, named, rule
from bicomplex_step.rules import tools as t
from bicomplex_step.rules.scipy._formulas import apply_with_value, from_value, is_nonzero, replaces
from bicomplex_step.rules.tools import (
    MATRIX,
    OTHER_MATRIX,
    VECTOR,
    Array,
    LinearMap,
    as_array,
    plain,
)

_SIGNAL = np.sin(np.arange(12.0))


def _applied(*signals: Array, by: t.LibraryFunction, axis: int = -1) -> object:
    return by(*signals, axis=axis)


_fixed_filter = linear(_applied, by="all", holomorphic=True, along="axis")


def _run(b: Array, a: Array, x: Array, state: Array) -> object:
    return signal.lfilter(b, a, x, zi=state)


def _convolved(taps: Array, x: Array) -> Array:
    """Convolve in full along the last axis."""
    if x.ndim == 1 and x.size:
        return np.convolve(x, taps)
    longer = np.concatenate([x, np.zeros((*x.shape[:-1], len(taps) - 1))], axis=-1)
    if not longer.size:
        return longer
    return np.convolve(longer.ravel(), taps)[: longer.size].reshape(longer.shape)


_convolution = multilinear(_convolved, holomorphic=True)


@rule(_run, by=(0, 1, 2, 3), holomorphic=True, along=(-1,))
def _filtered(value: tuple[Array, Array], b: Array, a: Array, x: Array, state: Array) -> LinearMap:
    """From ``a*y = b*x``, where ``a[0]`` is 1 and ``b`` is as long as ``a``.

    The slope runs the filter only once, or the cost would multiply with each derivative.
    """

    def slope(db: Array, da: Array, dx: Array, dstate: Array) -> tuple[Array, Array]:
        if not is_nonzero(da) and not is_nonzero(db):
            found: tuple[Array, Array] = _filtered(b, a, dx, dstate)
            return found
        terms = [(db, db, x), (dx, b, dx), (da, -da, value[0])]
        drive = reduce(add, [_convolution(*pair) for factor, *pair in terms if is_nonzero(factor)])
        count = x.shape[-1]
        dy, dend = _filtered(np.eye(1, len(a))[0], a, drive[..., :count], dstate)
        return dy, dend + drive[..., count:]

    return slope


@from_value([signal.lfilter], (VECTOR, MATRIX[0, :2], OTHER_MATRIX, {"zi": MATRIX[:, :2]}))
def _lfilter(
    value: Array | None, b: Array, a: Array, x: Array, axis: int = -1, zi: Array | None = None
) -> object:
    if zi is None and not t.holds_steps((b, a)):
        by = partial(signal.lfilter, plain(b), plain(a))
        return apply_with_value(_applied, value, as_array(x), by=by, axis=axis)
    b, a = (taps if taps.ndim == 1 else taps.reshape(-1) for taps in map(as_array, (b, a)))
    count, x = max(len(a), len(b)), _moved(x, axis, -1)
    b, a = (np.concatenate([taps / a[0], np.zeros(count - len(taps))]) for taps in (b, a))
    state = np.zeros((*x.shape[:-1], count - 1)) + (0 if zi is None else _moved(zi, axis, -1))
    y, end = (_moved(part, -1, axis) for part in _filtered(b, a, x, state))
    return y if zi is None else (y, end)


def _moved(x: Array, source: int, destination: int) -> Array:
    x = as_array(x)
    return x if (source - destination) % x.ndim == 0 else np.moveaxis(x, source, destination)


@from_value([signal.sosfilt], ([[0.3, 0.2, 0.1, 1, 0.4, 0.2]], _SIGNAL))
def _sosfilt(value: Array, sos: Array, x: Array, axis: int = -1, zi: Array | None = None) -> object:
    if zi is None and not t.holds_steps(sos):
        by = partial(signal.sosfilt, np.array(plain(sos)))
        return apply_with_value(_applied, value, as_array(x), by=by, axis=axis)
    y, ends = as_array(x), []
    for k, row in enumerate(np.atleast_2d(as_array(sos))):
        state = np.zeros([1] * y.ndim) if zi is None else as_array(zi)[k]
        y, end = _lfilter(None, row[:3], row[3:], y, axis, state)
        ends.append(end)
    return y if zi is None else (y, np.stack(ends))


_cross = multilinear(lambda x, y, *, options: t.on_values(signal.csd, x, y, **options)[1])


@rule(lambda x, *, options: t.on_values(signal.welch, x, **options))
def _power(value: tuple[Array, Array], x: Array, options: dict[str, object]) -> LinearMap:
    return lambda dx: (None, 2 * _cross(x, dx, options=options).real)


def _on_signal(function: t.LibraryFunction, x: Array, options: dict[str, object]) -> object:
    if function is signal.welch:
        is_quadratic = options.get("average", "mean") == "mean"
        return _power(x, options=options) if is_quadratic else NotImplemented
    axis = options.pop("axis", -1)
    return _fixed_filter(
        x, by=lambda x, axis: t.on_values(function, x=x, axis=axis, **options), axis=axis
    )


def _in_signal_alone(
    function: t.LibraryFunction, names: list[str], /, *args: object, **options: object
) -> object:
    """Use a rule, and not the routine's own code, if only the signal ``x`` can hold a step."""
    given = dict(zip(names, args, strict=False)) | options
    is_bound, x = len(given) == len(args) + len(options), given.pop("x", None)
    may_hide = any(
        t.holds_steps(each) or hasattr(each, "__dict__") or callable(each)
        for each in given.values()
    )
    if may_hide or not (is_bound and t.holds_steps(x)):
        return NotImplemented
    return _on_signal(function, as_array(x), given)


for _function in named(signal, "filtfilt sosfiltfilt decimate hilbert welch"):
    _names = list(inspect.signature(_function).parameters)
    replaces(_function, partial(_in_signal_alone, _function, _names))

_product = partial(multilinear, sample=(MATRIX, OTHER_MATRIX[:2]))
_product(named(signal, "convolve fftconvolve oaconvolve"), holomorphic=True)
_product(signal.correlate)
multilinear(signal.sepfir2d, by=(0, 1, 2), holomorphic=True, sample=(MATRIX, VECTOR, VECTOR))
_sliding = multilinear(lambda a, b, *, by: by(a, b))


def _without_fill(
    function: t.LibraryFunction, fill: str, a: Array, b: Array, **options: object
) -> object:
    """Apply a product, which a constant that fills the border would not leave bilinear."""
    if np.any(options.get(fill, 0) != 0) or t.holds_steps(list(options.values())):
        raise t.unsupported(f"scipy.signal.{function.__name__} with {fill!r}", a, b)
    return _sliding(a, b, by=partial(function, **options))


for _function, _fill, _sample in (
    (signal.convolve2d, "fillvalue", (MATRIX, OTHER_MATRIX)),
    (signal.correlate2d, "fillvalue", (MATRIX, OTHER_MATRIX)),
    (signal.upfirdn, "cval", (VECTOR, _SIGNAL, {"up": 2})),
):
    composed(_function, exact=True, sample=_sample)(partial(_without_fill, _function, _fill))

linear(signal.detrend, holomorphic=True, along="axis", sample=(_SIGNAL,))
linear(signal.savgol_filter, by=(0, "cval"), along="axis", sample=(_SIGNAL, 5, 2))
for _home in ("scipy._lib", "scipy._external"):  # their own `solve` calls NumPy's private kernels
    for _solve in named(sys.modules.get(f"{_home}.array_api_compat.numpy.linalg"), "solve"):
        if _solve is not np.linalg.solve:
            replaces(_solve, lambda a, b: np.linalg.solve(t.operand(a), t.operand(b)))

constant(signal.choose_conv_method, sample=(VECTOR, VECTOR))
