cimport cython
from bicomplex_step.array cimport without_steps
from bicomplex_step.dispatch cimport parts
from bicomplex_step.dispatch.buffers cimport memory
from bicomplex_step.legacy.runtime cimport gates, sessions
from bicomplex_step cimport machine
from bicomplex_step.scalar cimport number
from bicomplex_step.dispatch cimport partwise

cdef int _OPTION, _ARRAY, _STEP, _LISTED_STEP, _OTHER
cdef object _ndarray, _dtype, _generic, _array, _asarray

@cython.locals(found=int)
cdef int _kinds(x, int depth) except -1
@cython.locals(found=int)
cdef int _kinds_of_call(tuple args, dict kwargs) except -1
cpdef steppable(result, given)
cdef bint _has_type(array, dtype) except -1
@cython.locals(kinds=int)
cdef _made(routine, source, dtype)

@cython.final
cdef class Direct:
    cdef object in_general
    cdef int excluded

@cython.final
cdef class Dispatcher:
    cdef object function, in_general
    cdef str attribute

@cython.final
cdef class PlainArrayOperator:
    cdef object in_general

@cython.final
cdef class Linear:
    cdef object ufunc
