# optimise: lightly
cimport cython
from bicomplex_step.dispatch cimport parts
from bicomplex_step.dispatch.buffers cimport memory
from bicomplex_step.scalar cimport number
from bicomplex_step.scalar cimport unit as units
from bicomplex_step.slopes cimport kind as kinds

@cython.locals(box=parts.Box)
cpdef detached(x)
cpdef copy_of(parts.Box x)
cpdef apart_from(parts.Box source, part)
cpdef drop_imaginary(x)
cpdef with_value(x, value)
cpdef double large_step(x, units.Unit unit) except? -1
cpdef with_library_value(x, value)
