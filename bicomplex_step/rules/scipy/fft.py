"""``scipy.fft``."""

from __future__ import annotations

from functools import partial

from scipy import fft

from bicomplex_step.dispatch.declare import linear, named
from bicomplex_step.rules.tools import MATRIX, VECTOR

_transform = partial(linear, along="axis", sample=(MATRIX,))
_transform(named(fft, "fft ifft fft2 ifft2 fftn ifftn"), holomorphic=True)
_transform(named(fft, "dct idct dst idst dctn idctn dstn idstn"), holomorphic=True)
_transform(named(fft, "rfft irfft rfft2 irfft2 rfftn irfftn"))
_transform(named(fft, "hfft ihfft hfft2 ihfft2 hfftn ihfftn"))
linear(named(fft, "fht ifht"), along=(-1,), sample=(VECTOR, 0.3, 0.5))
