from bicomplex_step.scalar cimport functions as _functions
from bicomplex_step.scalar cimport number as _number

cdef _functions.Function _exp, _log, _log10, _sqrt, _sin, _cos, _tan, _sinh, _cosh, _tanh
cdef _functions.Function _asin, _acos, _atan, _asinh, _acosh, _atanh

cdef _call(_functions.Function function, z)
cdef bint _is_stepped(a, b)
