cimport cython
from bicomplex_step.array cimport arithmetic, indexing, storage
from bicomplex_step.dispatch cimport parts
from bicomplex_step.dispatch.slopes cimport batch, memory
from bicomplex_step.scalar cimport machine, number, series
from bicomplex_step.scalar cimport unit as units

cdef class Operators(storage.Stored):
    pass

cdef _binary(int operation, ufunc, a, b, other)
cdef _in_place(int operation, ufunc, Operators target, other)

@cython.locals(
    unit=units.Unit, scalar=number.QStep, terms=series.Series, width=int, at=Py_ssize_t,
    to=Py_ssize_t, step=Py_ssize_t, row=Py_ssize_t, group=batch.Inputs, slope=batch.Batch,
)
cdef bint _stored_series(Operators x, key, new) except -1
