# The C side of machine.py.

cdef extern from *:
    """
    #include <math.h>
    #include "pythread.h"

    #define BCS_PROMOTES_REALS (PY_VERSION_HEX < 0x030E0000)
    #define bcs_pair __pyx_t_double_complex_from_parts

    /* The interpreter's own routines, so that values match whatever flags built it. */
    #define bcs_boxable(z) ((Py_complex){__Pyx_CREAL(z), __Pyx_CIMAG(z)})
    static CYTHON_UNUSED Py_complex bcs_scratch;
    #define bcs_through(routine, a, b) \
        (bcs_scratch = routine(bcs_boxable(a), bcs_boxable(b)), \
         bcs_pair(bcs_scratch.real, bcs_scratch.imag))
    #define bcs_product(a, b) bcs_through(_Py_c_prod, a, b)
    #define bcs_quotient(a, b) bcs_through(_Py_c_quot, a, b)

    /* A box that nothing else holds can be refilled, which saves an allocation. */
    static CYTHON_INLINE PyObject *bcs_refill(Py_complex z) {
        static PyObject *box = NULL;
        if (box && Py_REFCNT(box) == 1) {
            ((PyComplexObject *)box)->cval = z;
        } else {
            Py_XSETREF(box, PyComplex_FromCComplex(z));
        }
        return Py_XNewRef(box);
    }
    #define bcs_lent(z) bcs_refill(bcs_boxable(z))

    static CYTHON_INLINE void *bcs_new_terms(Py_ssize_t count) {
        void *terms = PyMem_Calloc(count, 2 * sizeof(double));
        return terms ? terms : (void *)PyErr_NoMemory();
    }

    static CYTHON_UNUSED long long bcs_serial = 0;
    #define bcs_next_serial() (++bcs_serial)
    #define bcs_is_heap_type(cls) PyType_HasFeature((PyTypeObject *)(cls), Py_TPFLAGS_HEAPTYPE)
    static CYTHON_INLINE PyObject *bcs_or_none(PyObject *found) {
        return Py_NewRef(found ? found : Py_None);
    }
    #define bcs_class_attribute(cls, name) bcs_or_none(_PyType_Lookup((PyTypeObject *)(cls), name))
    #define bcs_modulus(z) hypot(__Pyx_CREAL(z), __Pyx_CIMAG(z))
    #define bcs_function_of(method) Py_NewRef(PyMethod_GET_FUNCTION(method))
    #define bcs_instance_of(method) Py_NewRef(PyMethod_GET_SELF(method))
    #define bcs_owner_of(builtin) bcs_or_none(PyCFunction_GET_SELF(builtin))
    #define bcs_is_current_copy(function, code, copy) \
        (PyFunction_GET_CODE(function) == (code) \
         && PyFunction_GET_DEFAULTS(function) == PyFunction_GET_DEFAULTS(copy) \
         && PyFunction_GET_KW_DEFAULTS(function) == PyFunction_GET_KW_DEFAULTS(copy))
    /* NumPy's double scalars are subclasses of float and complex, with the same layout. */
    static CYTHON_INLINE PyObject *bcs_numpy_scalar(PyObject *kind, double real, double imag, int parts) {
        PyObject *scalar = ((PyTypeObject *)kind)->tp_alloc((PyTypeObject *)kind, 0);
        if (scalar) ((double *)(scalar + 1))[0] = real;
        if (scalar && parts == 2) ((double *)(scalar + 1))[1] = imag;
        return scalar;
    }
    #define bcs_numpy_float(kind, x) bcs_numpy_scalar(kind, x, 0.0, 1)
    #define bcs_numpy_complex(kind, z) bcs_numpy_scalar(kind, __Pyx_CREAL(z), __Pyx_CIMAG(z), 2)
    #define bcs_parts_of(z) bcs_pair(PyComplex_RealAsDouble(z), PyComplex_ImagAsDouble(z))
    #define bcs_instance(kind, nothing) \
        ((PyTypeObject *)(kind))->tp_new((PyTypeObject *)(kind), nothing, NULL)
    typedef PyThreadState *bcs_thread_state;
    #define bcs_publish(cls) \
        (((PyTypeObject *)(cls))->tp_name = "bicomplex_step.QStep", \
         ((PyTypeObject *)(cls))->tp_as_sequence->sq_item = NULL)
    """
    const bint COMPILED "1"
    const bint PROMOTES_REALS "BCS_PROMOTES_REALS"
    double complex pair "bcs_pair"(double real, double imag)
    double complex product "bcs_product"(double complex a, double complex b)
    double complex quotient "bcs_quotient"(double complex a, double complex b)
    double real_power "pow"(double x, double y)
    double sin(double x)
    double cos(double x)
    double exp(double x)
    double expm1(double x)
    double copysign(double x, double y)
    bint isfinite(double x)
    unsigned long thread_id "PyThread_get_thread_ident"()
    long long next_serial "bcs_next_serial"()
    void publish "bcs_publish"(object cls)
    double log(double x)
    object bind "PyMethod_New"(object function, object owner)
    bint is_heap_type "bcs_is_heap_type"(object cls)
    object class_attribute "bcs_class_attribute"(object cls, object name)
    object owner_of "bcs_owner_of"(object builtin)
    bint is_current_copy "bcs_is_current_copy"(object function, object code, object copy)
    double sqrt(double x)
    double modulus "bcs_modulus"(double complex z)
    object function_of "bcs_function_of"(object method)
    object instance_of "bcs_instance_of"(object method)
    long truncated "(long)"(double x)
    ctypedef bint flag "char"
    double from_integer "PyLong_AsDouble"(object n) except? -1
    const double NAN "Py_NAN"
    ctypedef void *thread_state "bcs_thread_state"
    thread_state release_interpreter "PyEval_SaveThread"()
    void resume_interpreter "PyEval_RestoreThread"(thread_state state)
    object numpy_float "bcs_numpy_float"(object kind, double x)
    object numpy_complex "bcs_numpy_complex"(object kind, double complex z)
    double complex parts_of "bcs_parts_of"(object z)
    double float_of "PyFloat_AS_DOUBLE"(object x)
    object instance "bcs_instance"(object kind, tuple nothing)
    double complex* new_terms "bcs_new_terms"(Py_ssize_t count) except NULL
    void free_terms "PyMem_Free"(double complex* terms)
    double sinh(double x)
    double cosh(double x)
    object lent "bcs_lent"(double complex z)
