"""The codes of the arithmetic operators. Compiled callers get them from ``operations.pxd``."""

# POWER is ``numpy.power``, and RAISE the operator ``**``, which may round differently on arrays.
ADD, SUBTRACT, MULTIPLY, DIVIDE, POWER, RAISE, MATMUL, DOT = range(8)
