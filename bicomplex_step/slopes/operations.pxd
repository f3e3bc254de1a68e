# The C side of operations.py.
cdef enum:
    ADD, SUBTRACT, MULTIPLY, DIVIDE, POWER, RAISE, MATMUL, DOT
