cimport cython

cdef class Kind:
    cdef public double h
    cdef public int order
    cdef public Py_ssize_t width
    cdef public bint is_plain, nests, changes_values, given_up, is_over
    cdef public object input_sizes, divisor_rates

    cpdef Kind for_arrays(self)
    cpdef finish(self)
    cpdef inner(self, x)
    cpdef for_number(self, slope, double complex value)
    cpdef for_array(self, slope, tuple shape)
    cpdef for_items(self, list slopes, value)
    cpdef combined(self, double complex f, s, double complex g, t, bint is_real)
    cpdef arithmetic(
        self, int operation, double complex value, bint is_real,
        double complex v, s, double complex by_v, double complex w, t, double complex by_w,
    )
    cpdef chained(self, value, f, s, g, t, double sign, w, bint careful)
    cpdef operate(self, int operation, a, b)
    cpdef list coefficients(self, x)
    cpdef lift(self, function, args)
    cpdef first_order(self, slope)
    cpdef double rate(self, slope) except? -1
    cpdef double note_divisor(self, value, slope) except? -1
    cpdef double last_term(self, slope) except? -1

cdef class Slope:
    cdef readonly Kind kind

    cpdef bint is_finite(self) except -1
    cpdef element(self, key)
