# The C side of memory.py.

cdef extern from *:
    """
    #include <string.h>
    #include "numpy/arrayobject.h"

    #define BCS_A(a) ((PyArrayObject *)(a))
    #define bcs_connect() _import_array()
    #define bcs_is_array(a) PyArray_CheckExact(a)
    static CYTHON_INLINE int bcs_width(PyObject *a) {
        if (!PyArray_CheckExact(a) || !PyArray_ISBEHAVED_RO(BCS_A(a))) return 0;
        return PyArray_TYPE(BCS_A(a)) == NPY_DOUBLE ? 8 : PyArray_TYPE(BCS_A(a)) == NPY_CDOUBLE ? 16 : 0;
    }
    #define bcs_is_whole(a) \
        (PyArray_CheckExact(a) && (PyArray_ISINTEGER(BCS_A(a)) || PyArray_ISBOOL(BCS_A(a))))
    #define bcs_is_complex(a) PyArray_ISCOMPLEX(BCS_A(a))
    #define bcs_is_inexact(a) (PyArray_ISFLOAT(BCS_A(a)) || PyArray_ISCOMPLEX(BCS_A(a)))
    #define bcs_is_objects(a) PyArray_ISOBJECT(BCS_A(a))
    #define bcs_address(a) ((Py_ssize_t)PyArray_DATA(BCS_A(a)))
    #define bcs_ndim(a) PyArray_NDIM(BCS_A(a))
    #define bcs_length(a, axis) PyArray_DIM(BCS_A(a), axis)
    #define bcs_stride(a, axis) PyArray_STRIDE(BCS_A(a), axis)
    #define bcs_in_c_order(a) PyArray_IS_C_CONTIGUOUS(BCS_A(a))
    #define bcs_in_f_order(a) PyArray_IS_F_CONTIGUOUS(BCS_A(a))
    #define bcs_is_writable(a) PyArray_ISWRITEABLE(BCS_A(a))
    #ifdef Py_GIL_DISABLED  /* another thread's references may not have been counted yet */
    #define bcs_is_unused(arrays, index) 0
    #else
    #define bcs_is_unused(arrays, index) (Py_REFCNT(PyList_GET_ITEM(arrays, index)) == 1)
    #endif
    #define bcs_is_view(a) (PyArray_BASE(BCS_A(a)) != NULL)
    static CYTHON_INLINE Py_ssize_t bcs_size(PyObject *a) {
        Py_ssize_t size = 1;
        for (int axis = 0; axis < bcs_ndim(a); axis++) size *= bcs_length(a, axis);
        return size;
    }
    static CYTHON_INLINE int bcs_same_shape(PyObject *a, PyObject *b, int skipped) {
        if (bcs_ndim(a) - skipped != bcs_ndim(b)) return 0;
        for (int axis = 0; axis < bcs_ndim(b); axis++)
            if (bcs_length(a, axis + skipped) != bcs_length(b, axis)) return 0;
        return 1;
    }
    #define BCS_DESCR(width) PyArray_DescrFromType((width) == 16 ? NPY_CDOUBLE : NPY_DOUBLE)
    #define bcs_empty_like(a, width) PyArray_NewLikeArray(BCS_A(a), NPY_KEEPORDER, BCS_DESCR(width), 0)
    static CYTHON_INLINE PyObject *bcs_empty_rows(Py_ssize_t count, PyObject *like, int width) {
        npy_intp shape[NPY_MAXDIMS + 1] = {count};
        int ndim = like == Py_None ? 0 : bcs_ndim(like);
        for (int axis = 0; axis < ndim; axis++) shape[axis + 1] = bcs_length(like, axis);
        return PyArray_NewFromDescr(&PyArray_Type, BCS_DESCR(width), ndim + 1, shape, NULL, NULL, 0, NULL);
    }
    static CYTHON_INLINE PyObject *bcs_empty_matrix(Py_ssize_t rows, Py_ssize_t columns, int width) {
        npy_intp shape[2] = {rows, columns};
        return PyArray_NewFromDescr(&PyArray_Type, BCS_DESCR(width), 2, shape, NULL, NULL, 0, NULL);
    }
    static CYTHON_INLINE PyObject *bcs_read_only(PyObject *a, PyObject *like) {
        npy_intp still[NPY_MAXDIMS] = {0};
        PyObject *view = PyArray_NewFromDescr(
            &PyArray_Type, (PyArray_Descr *)Py_NewRef(PyArray_DESCR(BCS_A(a))), bcs_ndim(like),
            PyArray_DIMS(BCS_A(like)), a == like ? PyArray_STRIDES(BCS_A(a)) : still,
            PyArray_DATA(BCS_A(a)), 0, NULL);
        if (view && PyArray_SetBaseObject(BCS_A(view), Py_NewRef(a)) < 0) Py_CLEAR(view);
        return view;
    }
    #define bcs_load_real(at) (*(double *)(at))
    static CYTHON_INLINE unsigned long long bcs_overflow_bit(Py_ssize_t at) {
        unsigned long long bits;
        memcpy(&bits, (void *)at, 8);
        return (bits & (0x7FFULL << 52)) + (1ULL << 52);
    }
    #define bcs_store_real(at, x) (*(double *)(at) = (x))
    #define bcs_load(at, width) \
        __pyx_t_double_complex_from_parts(bcs_load_real(at), (width) == 16 ? bcs_load_real((at) + 8) : 0.0)
    #define bcs_store(at, width, z) do { \
        __pyx_t_double_complex bcs_z = (z); \
        bcs_store_real(at, __Pyx_CREAL(bcs_z)); \
        if ((width) == 16) bcs_store_real((at) + 8, __Pyx_CIMAG(bcs_z)); \
    } while (0)
    #define bcs_copy(to, from, count) memcpy((void *)(to), (void *)(from), count)
    #define bcs_clear(at, count) memset((void *)(at), 0, count)
    #define bcs_address_of(z) ((Py_ssize_t)&(z))
    """
    int connect "bcs_connect"() except -1
    bint is_array "bcs_is_array"(object a)
    int width "bcs_width"(object a)
    bint is_whole "bcs_is_whole"(object a)
    bint is_complex "bcs_is_complex"(object a)
    bint is_inexact "bcs_is_inexact"(object a)
    bint is_objects "bcs_is_objects"(object a)
    Py_ssize_t address "bcs_address"(object a)
    int ndim "bcs_ndim"(object a)
    Py_ssize_t length "bcs_length"(object a, int axis)
    Py_ssize_t stride "bcs_stride"(object a, int axis)
    Py_ssize_t size "bcs_size"(object a)
    bint in_c_order "bcs_in_c_order"(object a)
    bint in_f_order "bcs_in_f_order"(object a)
    bint is_writable "bcs_is_writable"(object a)
    bint is_view "bcs_is_view"(object a)
    bint is_unused "bcs_is_unused"(list arrays, Py_ssize_t index)
    bint same_shape "bcs_same_shape"(object a, object b, int skipped)
    object empty_like "bcs_empty_like"(object a, int width)
    object empty_rows "bcs_empty_rows"(Py_ssize_t count, object like, int width)
    object empty_matrix "bcs_empty_matrix"(Py_ssize_t rows, Py_ssize_t columns, int width)
    object read_only "bcs_read_only"(object a, object like)
    double load_real "bcs_load_real"(Py_ssize_t at)
    unsigned long long overflow_bit "bcs_overflow_bit"(Py_ssize_t at)
    void store_real "bcs_store_real"(Py_ssize_t at, double x)
    double complex load "bcs_load"(Py_ssize_t at, int width)
    void store "bcs_store"(Py_ssize_t at, int width, double complex z)
    void copy "bcs_copy"(Py_ssize_t to, Py_ssize_t source, Py_ssize_t count)
    void clear "bcs_clear"(Py_ssize_t at, Py_ssize_t count)
    Py_ssize_t address_of "bcs_address_of"(double complex z)
