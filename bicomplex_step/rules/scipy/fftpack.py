"""``scipy.fftpack``."""

from __future__ import annotations

from scipy import fftpack

from bicomplex_step.dispatch.declare import linear, named
from bicomplex_step.rules.tools import MATRIX, VECTOR

_TRANSFORMS = "fft ifft fft2 ifft2 fftn ifftn dct idct dst idst dctn idctn dstn idstn"
linear(named(fftpack, _TRANSFORMS), holomorphic=True, along="axis", sample=(MATRIX,))
linear(named(fftpack, "rfft irfft"), along="axis", sample=(MATRIX,))
linear(named(fftpack, "diff hilbert ihilbert"), sample=(VECTOR,))
linear(named(fftpack, "shift tilbert itilbert"), sample=(VECTOR, 0.3))
linear(named(fftpack, "cc_diff cs_diff sc_diff ss_diff"), sample=(VECTOR, 0.3, 0.5))
