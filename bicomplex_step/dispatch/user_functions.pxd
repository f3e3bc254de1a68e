# optimise: lightly
cimport cython
from bicomplex_step.dispatch cimport parts
from bicomplex_step.dispatch.buffers cimport memory
from bicomplex_step cimport machine
from bicomplex_step.scalar cimport number
from bicomplex_step.dispatch cimport partwise

cpdef disguised(stand_in, function)

cdef bint _is_number(x) except -1

@cython.final
cdef class Translated:
    cdef object function, read
    cdef dict __dict__
    cdef call(self, tuple args, dict keywords)

@cython.final
cdef class Guarded:
    cdef object function
    cdef tuple forwarded
    cdef dict __dict__
    cdef _own(self, x)
    @cython.locals(translated=Translated)
    cdef call(self, tuple args, dict keywords)

@cython.final
cdef class Bound:
    cdef Guarded function
    cdef tuple extra
    cdef dict keywords
    cdef call(self, tuple args)

@cython.locals(scalar=number.QStep, box=parts.Box)
cdef bint _holds_only(x, set known) except -1

@cython.final
cdef class OnValues:
    cdef Guarded function
    cdef set known
    cdef object read
    cdef readonly tuple first_arguments
    cdef readonly Py_ssize_t calls
    cdef dict __dict__
