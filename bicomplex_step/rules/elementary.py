"""The functions of ``cmath`` and ``math``, also in NumPy and SciPy. This module loads no NumPy."""

from __future__ import annotations

import cmath
import math
import sys
from collections.abc import Callable
from functools import cache, partial
from types import ModuleType, SimpleNamespace

from bicomplex_step.dispatch.declare import elementwise, over, times
from bicomplex_step.dispatch.types import Array, ArrayFunction, LibraryFunction
from bicomplex_step.rules.polygamma import nth_digamma
from bicomplex_step.scalar import kernels
from bicomplex_step.scalar.functions import ARGUMENT, VALUE, is_array
from bicomplex_step.scalar.parts import by_real_part

_X = (0.4,)
ROOT_PI = math.sqrt(math.pi)

exp = elementwise("exp", times(VALUE), sample=_X)
elementwise("exp2", times(VALUE, math.log(2)), sample=_X)
elementwise("expm1", times("exp"), sample=_X)
elementwise("log", over(ARGUMENT), sample=_X)
elementwise("log10", over(ARGUMENT, math.log10(math.e)), sample=_X)
elementwise("log2", over(ARGUMENT, math.log2(math.e)), sample=_X)
elementwise("log1p", over(lambda w, z: 1 + z), sample=_X)
elementwise("sqrt", over(VALUE, 0.5), sample=_X)
elementwise("cbrt", over(lambda w, z: w * w, 1 / 3), sample=_X)
elementwise("sin", times("cos"), sample=_X)
elementwise("cos", times("sin", -1.0), sample=_X)
tan = elementwise("tan", times("sec_squared"), sample=_X)
elementwise("sinh", times("cosh"), sample=_X)
elementwise("cosh", times("sinh"), sample=_X)
tanh = elementwise("tanh", times("sech_squared"), sample=_X)
elementwise("asin", over("asin_root"), sample=_X)
elementwise("acos", over("asin_root", -1.0), sample=_X)
elementwise("atan", times("atan_prime"), sample=_X)
elementwise("asinh", over("asinh_root"), sample=_X)
elementwise("acosh", over("acosh_root"), sample=(1.4,))
elementwise("atanh", times("atanh_prime"), sample=_X)

polygamma: Callable[[int, object], Array] = elementwise(
    nth_digamma, None, times(lambda w, n, z: polygamma(n + 1, z))
)
elementwise("gamma", times(lambda w, z: w * polygamma(0, z)), sample=_X)
elementwise("lgamma gammaln", times(lambda w, z: polygamma(0, z)), sample=_X)
elementwise("erf", times(lambda w, z: exp(-z * z), 2 / ROOT_PI), sample=_X)
elementwise("erfc", times(lambda w, z: exp(-z * z), -2 / ROOT_PI), sample=_X)


def _array_by_real_part(
    z: Array, below: ArrayFunction, between: ArrayFunction, above: ArrayFunction
) -> Array:
    from bicomplex_step.rules.tools import piecewise

    return piecewise(z.real < -1, below, lambda z: piecewise(z.real > 1, above, between, z), z)


@cache
def _kernel_functions(for_arrays: bool) -> SimpleNamespace:
    """Return the functions that ``kernels`` needs, from NumPy or from ``cmath``."""
    if for_arrays:
        import numpy as np

        from bicomplex_step.dispatch.partwise import from_real_parts

        m = SimpleNamespace(exp=np.exp, cosh=np.cosh, sqrt=np.sqrt)
        m.times_i = lambda z: np.asarray(from_real_parts(-np.imag(z), np.real(z)))
    else:
        m = SimpleNamespace(**vars(cmath), times_i=lambda z: complex(-z.imag, z.real))
    m.by_real_part = _array_by_real_part if for_arrays else by_real_part
    m.sech_squared = partial(kernels.sech_squared_of, m)
    return m


def _declare_factor(
    name: str,
    factor: Callable[[Array, Array], object],
    coefficient: float,
    real: Callable[[ModuleType, Array], object] | None = None,
) -> LibraryFunction:
    """Declare a factor of a derivative. Differentiating its formula would cancel, so it has a rule.

    ``real(numpy, x)`` spares a real array the complex arithmetic.
    """

    def routine(z: Array) -> object:
        if real is not None and is_array(z) and z.dtype.kind == "f":
            return real(sys.modules["numpy"], z)
        return kernels.helper_of(kernels.NAMES.index(name), _kernel_functions(is_array(z)), z)

    return elementwise(routine, times(factor, coefficient), name=name)


def _hypot_one(np: ModuleType, x: Array) -> object:
    root = np.sqrt(1 + x * x)
    return root if root.max(initial=0) < np.inf else np.hypot(1, x)


sech_squared = _declare_factor(
    "sech_squared", lambda w, z: w * tanh(z), -2.0, lambda np, x: (1 / np.cosh(x)) ** 2
)
_declare_factor("sec_squared", lambda w, z: w * tan(z), 2.0, lambda np, x: 1 + np.tan(x) ** 2)
_declare_factor("asin_root", lambda w, z: z / w, -1.0, lambda np, x: np.sqrt((1 - x) * (1 + x)))
_declare_factor("asinh_root", lambda w, z: z / w, 1.0, _hypot_one)
_declare_factor("acosh_root", lambda w, z: z / w, 1.0)
_declare_factor("atan_prime", lambda w, z: z * w * w, -2.0, lambda np, x: 1 / (1 + x * x))
_declare_factor("atanh_prime", lambda w, z: z * w * w, 2.0)
