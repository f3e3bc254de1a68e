"""One row for each NumPy function that takes steps, checked against plain NumPy alone."""

import numpy as np
import pytest
from numpy import linalg as la

from bicomplex_step import derivative, derivatives

RANDOM = np.random.default_rng(7)
# Well apart from each other, from the constants below and from every kink, jump and cut.
BASE = np.array([[0.83, 0.21, 0.37], [0.13, 0.66, 0.29], [0.44, 0.58, 0.94]])
RATE, BEND, TILT = RANDOM.uniform(-1, 1, (3, 3, 3))
CONSTANT = np.array([[0.7, 0.1, 0.9], [0.4, 0.8, 0.6], [0.2, 0.3, 0.5]])
MASK = CONSTANT > 0.45
ORDER = np.array([[2, 0, 1], [1, 2, 0], [0, 2, 1]])

ROWS = []


def rows(names, *calls, real=False, scalar=False):
    """Add calls ``call(function, a)``, for a 3 by 3 ``a`` and, if ``scalar``, for a number."""
    for name in names.split():
        function = np
        for attribute in name.split("."):
            function = getattr(function, attribute, None)
        if function is None:  # newer than this NumPy
            continue
        for index, call in enumerate(calls or [lambda f, a: f(a)]):
            for kind in ("real",) if real else ("real", "complex"):
                for form in ("array", "scalar") if scalar else ("array",):
                    label = f"{name}-{index}-{kind}-{form}"
                    ROWS.append(pytest.param(function, call, kind, form, id=label))


def written(write):
    def call(f, a):
        target = a * a
        write(f, target, a)
        return target

    return call


BINARY = (
    lambda f, a: f(a, 1.7 - a * a),
    lambda f, a: f(a, CONSTANT),
    lambda f, a: f(1.55, a),
)
PAIR = (lambda f, a: f(a, a * a), lambda f, a: f(CONSTANT, a), lambda f, a: f(a, CONSTANT))
VECTORS = (lambda f, a: f(a[0], a[1]), lambda f, a: f(CONSTANT[0], a[1]))
AXES = (lambda f, a: f(a), lambda f, a: f(a, axis=0))
REDUCING = (*AXES, lambda f, a: f(a, axis=(1, 0), keepdims=True))

rows(
    """exp exp2 expm1 log log2 log10 log1p sqrt sin cos tan sinh cosh tanh arcsin arccos arctan
    arcsinh arctanh negative positive conjugate absolute angle sign square reciprocal sinc real
    imag copy nan_to_num real_if_close isfinite isinf isnan rint round around logical_not
    iscomplex isreal iscomplexobj isrealobj shape ndim size zeros_like ones_like ravel squeeze
    transpose atleast_1d atleast_2d atleast_3d sum mean prod any all count_nonzero""",
    scalar=True,
)
rows(
    """cbrt fabs deg2rad radians rad2deg degrees modf frexp floor ceil trunc signbit isneginf
    isposinf fix""",
    real=True,
    scalar=True,
)
rows("arccosh", lambda f, a: f(a + 1.2), scalar=True)
rows("angle", lambda f, a: f(a, deg=True), scalar=True)
rows("sinc", lambda f, a: f(4 * a))
rows("emath.sqrt emath.log emath.log2 emath.log10", lambda f, a: f(-a), scalar=True)
rows("emath.arcsin emath.arccos emath.arctanh", lambda f, a: f(a / 2), scalar=True)
rows("emath.arcsin emath.arccos emath.arctanh", lambda f, a: f(a + 1.5), scalar=True)
rows("emath.power emath.logn", lambda f, a: f(-a, 1.5), lambda f, a: f(2.5, a), scalar=True)
rows(
    """add subtract multiply divide power float_power equal not_equal logical_and logical_or
    logical_xor isclose allclose array_equal""",
    *BINARY,
    scalar=True,
)
rows(
    """hypot arctan2 copysign logaddexp logaddexp2 maximum minimum fmax fmin heaviside less
    less_equal greater greater_equal""",
    *BINARY,
    real=True,
    scalar=True,
)
rows(
    "remainder fmod divmod floor_divide",
    lambda f, a: f(a - 3, 1 + a / 8),
    lambda f, a: f(a, 0.5),
    real=True,
    scalar=True,
)
rows("power", lambda f, a: f(a, 3), lambda f, a: f(a, -2), lambda f, a: f(a, ORDER), scalar=True)
rows("ldexp", lambda f, a: f(a, ORDER), real=True, scalar=True)
rows("clip", lambda f, a: f(a, 0.25, 0.75), lambda f, a: f(0.5, None, a), real=True, scalar=True)
rows(
    "interp",
    lambda f, a: f(a, [0.0, 0.5, 0.9], [1.0, 3.0, 2.0]),
    real=True,
    scalar=True,
)
rows("interp", lambda f, a: f(0.5, a[2], a[0]), real=True)
rows("unwrap", lambda f, a: f(9 * a), real=True)
rows("where", lambda f, a: f(MASK, a, a * a), lambda f, a: f(MASK, 2, a), scalar=True)
rows("select", lambda f, a: f([MASK, MASK.T], [a, a * a], 2.0), scalar=True)
rows("astype", lambda f, a: f(a, complex))
rows("full_like", lambda f, a: f(a, a[0, 1]))
rows("empty_like", lambda f, a: f(a).shape)
rows("linspace logspace", lambda f, a: f(a, 2.0, 4), lambda f, a: f(0.1, a, 3, False), scalar=True)
rows("meshgrid", *VECTORS)

rows("sum mean prod nansum nanmean var std average", *REDUCING)
rows("max min amax amin nanmax nanmin ptp median", *REDUCING, real=True)
rows("sum prod", lambda f, a: f(a, 1, initial=2.0, where=MASK))
rows("average", lambda f, a: f(a, 1, a[0]), lambda f, a: f(CONSTANT, weights=a))
rows("var std", lambda f, a: f(a, ddof=1))
rows("cumsum cumprod sort diff gradient trapezoid flip argmax argmin argsort", *AXES)
rows("nanargmax nanargmin", *AXES, real=True)
rows("cumulative_sum", lambda f, a: f(a, axis=1, include_initial=True))
rows("diff", lambda f, a: f(a, 2, prepend=1.0, append=a))
rows("gradient", lambda f, a: f(a, a[0, 0]), lambda f, a: f(a[0], CONSTANT[2]))
rows("trapezoid", lambda f, a: f(a, a[0]), lambda f, a: f(CONSTANT, dx=a[0, 0], axis=0))

rows(
    """trace diag diagonal diagflat tril triu fliplr flipud rot90 matrix_transpose unstack
    linalg.trace linalg.diagonal linalg.matrix_transpose nonzero flatnonzero argwhere
    diag_indices_from tril_indices_from triu_indices_from linalg.matrix_rank"""
)
rows("roll tile repeat take resize expand_dims rollaxis", lambda f, a: f(a, 1))
rows("delete", lambda f, a: f(a, 1, 0))
rows("split array_split hsplit vsplit", lambda f, a: f(a, 3))
rows("dsplit", lambda f, a: f(a[None], 3))
rows("swapaxes moveaxis", lambda f, a: f(a, 0, 1))
rows("reshape", lambda f, a: f(a.T, 9), lambda f, a: f(a, (9, 1), order="F"))
rows("ravel", lambda f, a: f(a.T, "K"))
rows("broadcast_to", lambda f, a: f(a, (2, 3, 3)), scalar=True)
rows("broadcast_arrays", lambda f, a: f(a[0], CONSTANT))
rows("take_along_axis", lambda f, a: f(a, ORDER, 1))
rows("append", *PAIR)
rows("insert", lambda f, a: f(a, 1, 5.0), lambda f, a: f(a * a, 1, a[0], 0))
rows("pad", lambda f, a: f(a, 1, constant_values=2.0), lambda f, a: f(a, 2, "reflect"))
rows("concatenate stack hstack vstack dstack column_stack", lambda f, a: f([a, CONSTANT]))
rows("block", lambda f, a: f([[a, CONSTANT], [a * a, a]]))
rows("copyto", written(lambda f, target, a: f(target, a, where=MASK)))
rows("fill_diagonal", written(lambda f, target, a: f(target, a[0, 1])))
rows("put", written(lambda f, target, a: f(target, [4, 0, 2], a[0])))
rows("putmask place", written(lambda f, target, a: f(target, MASK, a[0])))
rows("put_along_axis", written(lambda f, target, a: f(target, ORDER, a, 1)))

rows(
    """matmul dot inner outer kron tensordot cross vdot vecdot matvec vecmat linalg.matmul
    linalg.tensordot linalg.cross linalg.vecdot linalg.solve""",
    *PAIR,
)
rows("dot convolve correlate linalg.outer polyadd polysub polymul polyval", *VECTORS)
rows(
    "polyval", lambda f, a: f([1, -2, 3], a), lambda f, a: f(np.stack([a, a * a]), 2.0), scalar=True
)
rows("convolve correlate", lambda f, a: f(a[0], v=a[1], mode="full"))
rows("polymul", lambda f, a: f([0, 1, 2], a[0]))
rows("roots", lambda f, a: f(np.pad(a[0], 2)))
rows("trapezoid", lambda f, a: f(a, dx=CONSTANT[:2], axis=0), lambda f, a: f(a, a[0], axis=0))
rows("sum prod", lambda f, a: f(9 * a, dtype=int), real=True)
rows("polyder poly roots", lambda f, a: f(a[0]))
rows("poly", lambda f, a: f(a - a.T + np.eye(3)), real=True)
rows("einsum", lambda f, a: f("ij,jk,kl", a, CONSTANT, a), lambda f, a: f(a, [0, 0], [0]))
rows("linalg.multi_dot", lambda f, a: f([a, CONSTANT, a]))
rows("fft.fft fft.ifft fft.fft2 fft.ifft2 fft.fftn fft.ifftn fft.fftshift fft.ifftshift")
rows("fft.irfft fft.irfft2 fft.irfftn fft.hfft")
rows("fft.rfft fft.rfft2 fft.rfftn fft.ihfft", real=True)
rows(
    """linalg.inv linalg.det linalg.slogdet linalg.eigvals linalg.eigvalsh linalg.svdvals
    linalg.norm linalg.vector_norm linalg.matrix_norm""",
    lambda f, a: f(a),
    lambda f, a: f(np.stack([a, a.T + CONSTANT * a])),
)
rows("linalg.solve", lambda f, a: f(np.stack([a, a.T]), a[0]))
rows("linalg.matrix_power", *(lambda f, a, n=n: f(a, n) for n in (0, 1, 5, -2)))
rows("linalg.norm", *(lambda f, a, p=p: f(a, p) for p in (1, -1, 2, -2, np.inf, "nuc")))
rows("linalg.norm", *(lambda f, a, p=p: f(a, p, 1) for p in (0, 1, 3, np.inf, -np.inf)))

rows("argpartition", lambda f, a: f(a, 1), real=True)
rows("lexsort", real=True)
rows("searchsorted", lambda f, a: f(CONSTANT[2], a), real=True)
rows("digitize", lambda f, a: f(a, CONSTANT[2]), real=True)
rows("spacing", lambda f, a: f(a + 1), real=True)
rows("shares_memory may_share_memory", lambda f, a: f(a, a.T))
rows("can_cast", lambda f, a: f(a, float))
rows("result_type common_type min_scalar_type", lambda f, a: np.dtype(f(a)).itemsize)
rows("array2string array_str", lambda f, a: f(a).count("\n"))

# These sum in another order than NumPy does, so the ulp is that of the largest element.
REORDERED = {np.poly, np.roots, la.multi_dot, la.matrix_power}


def pieces(result):
    return list(result) if isinstance(result, (tuple, list)) else [result]


def extrapolated(f, step=2.0**-9):
    """Return first and second derivatives at 0, by central differences of sixth order."""
    samples = np.array([f(k * step) for k in range(-3, 4)]) * 1.0
    samples = samples - samples[3]
    first = np.tensordot([-1, 9, -45, 0, 45, -9, 1], samples, 1) / (60 * step)
    second = np.tensordot([2, -27, 270, -490, 270, -27, 2], samples, 1) / (180 * step**2)
    return first, second


@pytest.mark.filterwarnings("ignore:numpy.fix is deprecated")
@pytest.mark.parametrize(("function", "call", "kind", "form"), ROWS)
def test_value_and_two_derivatives(function, call, kind, form):
    base, rate, bend = BASE, RATE / 2, BEND
    if kind == "complex":
        base, rate = base + 0.2j * TILT, rate + 0.5j * TILT.T
    if form == "scalar":
        base, rate, bend = base[0, 0], rate[0, 0], bend[0, 0]
    seen = []

    def f(t):
        result = pieces(call(function, base + t * (rate + t * bend)))
        seen.append([(np.shape(x), np.result_type(x)) for x in result])
        return result

    expected = f(0.0)
    slopes, (values, firsts, seconds) = derivative(f, 0.0), derivatives(f, 0.0, 2)
    assert all(types == seen[0] for types in seen)
    for index, plain in enumerate(expected):
        size = np.abs(plain * 1.0)
        size = size.max() if function in REORDERED else size
        assert np.all(np.abs(values[index] - plain * 1.0) <= 4 * np.spacing(size))
        first, second = extrapolated(lambda t, index=index: f(t)[index])
        scale = 1 + np.max(np.abs(plain * 1.0)) + np.abs(second).max()
        assert np.shape(slopes[index]) == np.shape(seconds[index]) == np.shape(plain)
        assert np.abs(slopes[index] - first).max() < 1e-10 * scale
        assert np.abs(firsts[index] - first).max() < 1e-10 * scale
        assert np.abs(seconds[index] - second).max() < 1e-8 * scale


def test_the_threshold_of_unwrap_may_hold_a_step():
    slope = derivative(lambda x: np.unwrap(9 * x * BASE, discont=3 + x), 0.7)
    assert np.array_equal(slope, 9 * BASE)


def test_block_costs_no_extra_evaluation_on_a_grid():
    points, calls = np.array([0.1, 0.2, 0.3, 0.4, 0.5]), []

    def f(x):
        calls.append(x)
        entry = x[..., None, None]
        return np.block([[entry, entry], [entry, entry * entry]]).sum(axis=(-2, -1))

    assert derivative(f, points) == pytest.approx(3 + 2 * points, rel=1e-15)
    assert len(calls) == 1
