ctypedef fused part:
    double complex
    object

cdef part product_rule(part v, part s, part w, part t) noexcept
cdef part quotient_rule(part ratio, part s, part w, part t) noexcept
cdef part base_rule(part s, part p, part lowered) noexcept
cdef part exponent_rule(part power, part log_of_base, part t) noexcept
cdef part modulus_rule(part direction, part s) noexcept
cdef part chain_rule(part s, part factor, double coefficient, bint divides) noexcept

cpdef chain_slope(s, factor, double coefficient, bint divides)
