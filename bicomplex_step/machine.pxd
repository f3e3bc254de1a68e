# The C side of machine.py.

cdef extern from *:
    """
    #include <math.h>
    #include <time.h>
    #include "pythread.h"

    #if !CYTHON_COMPILING_IN_CPYTHON
    #error "The compiled core needs the object layouts that CPython documents."
    #endif
    #if defined(_MSC_VER) && !defined(__clang__)
    #pragma fp_contract(off)  /* before Visual Studio 2022, /fp:precise may fuse */
    #endif
    /* Private interfaces serve only where they are tested. -DBCS_PUBLIC_API does without them. */
    #if !defined(BCS_PUBLIC_API) && (PY_VERSION_HEX >= 0x030E0000 || defined(Py_GIL_DISABLED))
    #define BCS_PUBLIC_API
    #endif

    #define BCS_PROMOTES_REALS (PY_VERSION_HEX < 0x030E0000)
    #define bcs_pair __pyx_t_double_complex_from_parts
    static CYTHON_INLINE Py_complex bcs_parts(double real, double imag) {
        Py_complex z;
        z.real = real;
        z.imag = imag;
        return z;
    }
    #define bcs_boxable(z) bcs_parts(__Pyx_CREAL(z), __Pyx_CIMAG(z))
    static CYTHON_INLINE PyObject *bcs_or_none(PyObject *found) {
        return Py_NewRef(found ? found : Py_None);
    }

    #ifndef BCS_PUBLIC_API

    /* The interpreter's own routines, so that values match whatever flags built it. */
    #define bcs_product _Py_c_prod
    #define bcs_quotient _Py_c_quot
    #define bcs_class_attribute(cls, name) bcs_or_none(_PyType_Lookup((PyTypeObject *)(cls), name))

    /* A box that nothing else holds can be refilled, which saves an allocation. */
    static CYTHON_INLINE PyObject *bcs_box(Py_complex z) {
        static PyObject *box = NULL;
        if (box && Py_REFCNT(box) == 1) {
            ((PyComplexObject *)box)->cval = z;
        } else {
            Py_XSETREF(box, PyComplex_FromCComplex(z));
        }
        return Py_XNewRef(box);
    }

    /* NumPy's double scalars are subclasses of float and complex, with the same layout. */
    static CYTHON_INLINE PyObject *bcs_numpy_scalar(PyObject *kind, Py_complex z, int parts) {
        PyObject *scalar = ((PyTypeObject *)kind)->tp_alloc((PyTypeObject *)kind, 0);
        if (scalar) ((double *)(scalar + 1))[0] = z.real;
        if (scalar && parts == 2) ((double *)(scalar + 1))[1] = z.imag;
        return scalar;
    }

    #else

    #define bcs_box PyComplex_FromCComplex

    /* Out of memory this gives NaN, and callers repeat on objects whatever is not finite. */
    static CYTHON_INLINE Py_complex bcs_on_objects(binaryfunc operation, Py_complex a, Py_complex b) {
        PyObject *left = bcs_box(a), *right = left ? bcs_box(b) : NULL;
        PyObject *result = right ? operation(left, right) : NULL;
        Py_complex z = result ? PyComplex_AsCComplex(result) : bcs_parts(Py_NAN, Py_NAN);
        if (!result) PyErr_Clear();
        Py_XDECREF(left);
        Py_XDECREF(right);
        Py_XDECREF(result);
        return z;
    }
    #define bcs_product(a, b) bcs_on_objects(PyNumber_Multiply, a, b)

    /* Smith's division saves three allocations, if the interpreter is seen to round as it does. */
    static CYTHON_INLINE Py_complex bcs_smith(Py_complex a, Py_complex b) {
        int is_wide = fabs(b.real) >= fabs(b.imag);
        double ratio = is_wide ? b.imag / b.real : b.real / b.imag;
        double scale = is_wide ? b.real + b.imag * ratio : b.real * ratio + b.imag;
        return is_wide
            ? bcs_parts((a.real + a.imag * ratio) / scale, (a.imag - a.real * ratio) / scale)
            : bcs_parts((a.real * ratio + a.imag) / scale, (a.imag * ratio - a.real) / scale);
    }
    static CYTHON_INLINE int bcs_divides_as_smith(void) {
        for (int k = 1; k <= 64; k++) {
            Py_complex a = bcs_parts(1 / (k + 0.1), 0.07 * k), b = bcs_parts(0.03 * k, 31 / (k + 0.9));
            Py_complex ours = bcs_smith(a, b), theirs = bcs_on_objects(PyNumber_TrueDivide, a, b);
            if (ours.real != theirs.real || ours.imag != theirs.imag) return 0;
        }
        return 1;
    }
    static CYTHON_INLINE Py_complex bcs_quotient(Py_complex a, Py_complex b) {
        static int agrees = -1;
        if (agrees < 0) agrees = bcs_divides_as_smith();
        return agrees ? bcs_smith(a, b) : bcs_on_objects(PyNumber_TrueDivide, a, b);
    }

    static CYTHON_INLINE PyObject *bcs_class_attribute(PyObject *cls, PyObject *name) {
        PyObject *bases = Py_XNewRef(((PyTypeObject *)cls)->tp_mro), *found = NULL;
        for (Py_ssize_t k = 0; bases && k < PyTuple_GET_SIZE(bases); k++) {
            PyTypeObject *base = (PyTypeObject *)PyTuple_GET_ITEM(bases, k);
            #if PY_VERSION_HEX >= 0x030C0000
            PyObject *names = PyType_GetDict(base);
            #else
            PyObject *names = Py_NewRef(base->tp_dict);
            #endif
            found = Py_XNewRef(PyDict_GetItemWithError(names, name));
            Py_DECREF(names);
            if (found || PyErr_Occurred()) break;
        }
        Py_XDECREF(bases);
        return found || PyErr_Occurred() ? found : Py_NewRef(Py_None);
    }

    static CYTHON_INLINE PyObject *bcs_numpy_scalar(PyObject *kind, Py_complex z, int parts) {
        PyObject *plain = parts == 2 ? bcs_box(z) : PyFloat_FromDouble(z.real);
        PyObject *scalar = plain ? PyObject_CallOneArg(kind, plain) : NULL;
        Py_XDECREF(plain);
        return scalar;
    }

    #endif

    #define bcs_lent(z) bcs_box(bcs_boxable(z))
    #define bcs_numpy_float(kind, x) bcs_numpy_scalar(kind, bcs_parts(x, 0.0), 1)
    #define bcs_numpy_complex(kind, z) bcs_numpy_scalar(kind, bcs_boxable(z), 2)

    /* A long may have 32 bits, and a cast that overflows it is undefined. */
    static CYTHON_INLINE long bcs_truncated(double x) {
        return fabs(x) < 2147483648.0 ? (long)x : 0;
    }

    static CYTHON_INLINE void *bcs_new_terms(Py_ssize_t count) {
        void *terms = PyMem_Calloc(count, 2 * sizeof(double));
        return terms ? terms : (void *)PyErr_NoMemory();
    }

    static CYTHON_INLINE double bcs_clock(void) {
        struct timespec now;
        #ifdef CLOCK_MONOTONIC_COARSE
        clock_gettime(CLOCK_MONOTONIC_COARSE, &now);
        #else
        timespec_get(&now, TIME_UTC);
        #endif
        return now.tv_sec + 1e-9 * now.tv_nsec;
    }

    #define bcs_enter_recursion() (Py_EnterRecursiveCall(" in a nested list") ? -1 : 0)

    static CYTHON_UNUSED long long bcs_serial = 0;
    #define bcs_next_serial() (++bcs_serial)
    #define bcs_is_heap_type(cls) PyType_HasFeature((PyTypeObject *)(cls), Py_TPFLAGS_HEAPTYPE)
    #define bcs_modulus(z) hypot(__Pyx_CREAL(z), __Pyx_CIMAG(z))
    #define bcs_function_of(method) Py_NewRef(PyMethod_GET_FUNCTION(method))
    #define bcs_instance_of(method) Py_NewRef(PyMethod_GET_SELF(method))
    #define bcs_owner_of(builtin) bcs_or_none(PyCFunction_GET_SELF(builtin))
    #define bcs_is_current_copy(function, code, copy) \
        (PyFunction_GET_CODE(function) == (code) \
         && PyFunction_GET_DEFAULTS(function) == PyFunction_GET_DEFAULTS(copy) \
         && PyFunction_GET_KW_DEFAULTS(function) == PyFunction_GET_KW_DEFAULTS(copy))
    #define bcs_parts_of(z) bcs_pair(PyComplex_RealAsDouble(z), PyComplex_ImagAsDouble(z))
    #define bcs_instance(kind, nothing) \
        ((PyTypeObject *)(kind))->tp_new((PyTypeObject *)(kind), nothing, NULL)
    typedef PyThreadState *bcs_thread_state;
    /* These fields are documented. Were one to go, the build would fall back as a whole. */
    static CYTHON_INLINE void bcs_publish(PyObject *cls) {
        PyTypeObject *type = (PyTypeObject *)cls;
        type->tp_name = "bicomplex_step.QStep";
        if (type->tp_as_sequence) type->tp_as_sequence->sq_item = NULL;
        PyType_Modified(type);
    }
    """
    const bint COMPILED "1"
    const bint PROMOTES_REALS "BCS_PROMOTES_REALS"
    double complex pair "bcs_pair"(double real, double imag)
    ctypedef struct c_complex "Py_complex":
        double real, imag
    c_complex boxable "bcs_boxable"(double complex z)
    c_complex c_product "bcs_product"(c_complex a, c_complex b)
    c_complex c_quotient "bcs_quotient"(c_complex a, c_complex b)
    double real_power "pow"(double x, double y)
    double sin(double x)
    double cos(double x)
    double exp(double x)
    double expm1(double x)
    double copysign(double x, double y)
    bint isfinite(double x)
    unsigned long thread_id "PyThread_get_thread_ident"()
    double clock "bcs_clock"()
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
    long truncated "bcs_truncated"(double x)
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
    int enter_recursion "bcs_enter_recursion"() except -1
    void leave_recursion "Py_LeaveRecursiveCall"()
    object lent "bcs_lent"(double complex z)

cdef inline double complex product(double complex a, double complex b) noexcept:
    cdef c_complex z = c_product(boxable(a), boxable(b))
    return pair(z.real, z.imag)

cdef inline double complex quotient(double complex a, double complex b) noexcept:
    cdef c_complex z = c_quotient(boxable(a), boxable(b))
    return pair(z.real, z.imag)
