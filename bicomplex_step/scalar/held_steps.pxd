# optimise: lightly
from bicomplex_step cimport machine
from bicomplex_step.scalar cimport number

cpdef bint is_qarray(x) noexcept
