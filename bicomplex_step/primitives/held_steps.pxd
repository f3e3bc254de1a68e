# optimise: lightly
from bicomplex_step.scalar cimport machine
from bicomplex_step.scalar cimport number

cpdef bint is_qarray(x) noexcept
