from bicomplex_step.array cimport arithmetic, indexing, storage
from bicomplex_step.dispatch cimport parts
from bicomplex_step.dispatch.slopes cimport memory
from bicomplex_step.scalar cimport machine

cdef set _shared_calls

cdef class Operators(storage.Stored):
    pass

cdef _binary(int operation, ufunc, a, b, other)
cdef _in_place(int operation, ufunc, Operators target, other)
cdef _compared(ufunc, Operators a, b)
