from bicomplex_step.array cimport arithmetic, indexing, protocols, storage
from bicomplex_step.dispatch cimport apply, parts
from bicomplex_step.dispatch.buffers cimport memory
from bicomplex_step cimport machine
from bicomplex_step.slopes cimport operations

cdef set _shared_calls

cdef class Operators(storage.Stored):
    pass

cdef _binary(int operation, a, b, other)
cdef _in_place(int operation, Operators target, other)
cdef _compared(ufunc, Operators a, b)
