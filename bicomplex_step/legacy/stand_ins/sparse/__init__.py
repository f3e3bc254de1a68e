"""Sparse matrices. They stay SciPy's own objects, with steps among their stored entries."""

from bicomplex_step.legacy.stand_ins.sparse import kernels as kernels
from bicomplex_step.legacy.stand_ins.sparse import methods as methods
