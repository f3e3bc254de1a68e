"""``scipy.fft``."""

from __future__ import annotations

from functools import partial

from scipy import fft

from bicomplex_step.dispatch.declare import linear, named
from bicomplex_step.rules.tools import MATRIX, VECTOR

_transform = partial(linear, along="axis", sample=(MATRIX,))
_transform(named(fft, "fft ifft dct idct dst idst"), holomorphic=True, takes_stacks=True)
_transform(named(fft, "fft2 ifft2 fftn ifftn dctn idctn dstn idstn"), holomorphic=True)
_transform(named(fft, "rfft irfft hfft ihfft"), takes_stacks=True)
_transform(named(fft, "rfft2 irfft2 rfftn irfftn hfft2 ihfft2 hfftn ihfftn"))
linear(named(fft, "fht ifht"), along=(-1,), sample=(VECTOR, 0.3, 0.5))
