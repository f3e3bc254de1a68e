# optimise: lightly
cimport cython
from bicomplex_step.differentiate cimport short_cut
from bicomplex_step.scalar cimport unit as units

cdef int _LAST_FACTORIAL, _MOST_NESTED

@cython.locals(n=int, step=double, is_tiny=bint)
cpdef list up_to(f, z, order, args, h, bint as_taylor, bint only_last)
