cimport cython
from bicomplex_step.array cimport storage
from bicomplex_step.dispatch cimport parts
from bicomplex_step.dispatch.slopes cimport batch, memory
from bicomplex_step.scalar cimport machine, number, series
from bicomplex_step.scalar cimport unit as units

@cython.locals(at=Py_ssize_t, count=int, axis=int, index=Py_ssize_t)
cdef Py_ssize_t _offset(array, key, int skipped) except -1
cdef bint _is_basic(key) except -1

@cython.locals(
    unit=units.Unit, is_batch=bint, at=Py_ssize_t, to=Py_ssize_t, width=int, found=number.QStep,
    one=cython.doublecomplex,
)
cdef _element(storage.Stored x, key)
cpdef get_item(storage.Stored x, key)

@cython.locals(
    width=int, unit=units.Unit, scalar=number.QStep, at=Py_ssize_t, value=cython.doublecomplex,
    slope=cython.doublecomplex,
)
cdef bint _stored_element(storage.Stored x, key, new) except -1

@cython.locals(
    unit=units.Unit, scalar=number.QStep, terms=series.Series, width=int, at=Py_ssize_t,
    to=Py_ssize_t, step=Py_ssize_t, row=Py_ssize_t, group=batch.Inputs, slope=batch.Batch,
)
cdef bint _stored_series(storage.Stored x, key, new) except -1

@cython.locals(shared=storage.Storage)
cpdef set_item(storage.Stored x, key, given)
