"""The rules of ``scipy.stats``."""

from bicomplex_step.rules.scipy.stats import kernels as kernels
from bicomplex_step.rules.scipy.stats import normal_cdf as normal_cdf
