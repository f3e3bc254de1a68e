# cython: annotation_typing=False, cdivision=True, binding=False
"""The cofactors of plain matrices of any rank, from one Gauss-Jordan elimination.

Complete pivoting leaves a vanishing pivot to the last, where nothing is divided by it.
"""

from __future__ import annotations

import math

import numpy as np

from bicomplex_step import machine
from bicomplex_step.dispatch.buffers import memory
from bicomplex_step.dispatch.types import Array, PlainArray

memory.connect()

# Up to this order, it is quicker than an inverse by LAPACK and a check of its condition.
QUICK_ORDER = 16 if machine.COMPILED else 0


def _size(z: complex) -> float:
    return max(abs(z.real), abs(z.imag))


def _exponent(size: float) -> int:
    """Return the power of two that brings a size near 1, and whose inverse is a double too."""
    return min(max(math.frexp(size)[1], -1000), 1000)


def _power_of_two(exponent: int) -> float:
    return 2.0**exponent


def _equilibrate(at: int, n: int, step: int, width: int) -> int:
    """Divide a row or column by a power of two, and return its exponent."""
    largest = 0.0
    for k in range(n):
        largest = max(largest, _size(memory.load(at + k * step, width)))
    exponent = _exponent(largest)
    _scale(at, n, step, width, machine.pair(_power_of_two(-exponent), 0.0))
    return exponent


def _scale(at: int, n: int, step: int, width: int, factor: complex) -> None:
    for k in range(n):
        memory.store(at + k * step, width, memory.load(at + k * step, width) * factor)


def _swap(at: int, to: int, n: int, step: int, width: int) -> None:
    for k in range(n if at != to else 0):
        kept = memory.load(at + k * step, width)
        memory.store(at + k * step, width, memory.load(to + k * step, width))
        memory.store(to + k * step, width, kept)


def _largest(stack: PlainArray, at: int, n: int, first: int) -> int:
    """Return ``row*n + column`` of the largest element from row and column ``first`` on."""
    width = memory.width(stack)
    if not machine.COMPILED:
        row, column = divmod(int(np.abs(_matrix(stack, at, n)[first:, first:]).argmax()), n - first)
        return (first + row) * n + first + column
    place, largest = first * n + first, 0.0
    for row in range(first, n):
        for column in range(first, n):
            size = _size(memory.load(at + (row * n + column) * width, width))
            if size > largest:
                place, largest = row * n + column, size
    return place


def _matrix(stack: PlainArray, at: int, n: int) -> PlainArray:
    start = (at - memory.address(stack)) // stack.itemsize
    return stack.reshape(-1)[start : start + n * n].reshape(n, n)


def _exchange(stack: PlainArray, at: int, n: int, k: int, own: complex, crossed: complex) -> None:
    """Off row and column ``k``, set ``a[i, j]`` to ``own*a[i, j] - crossed*a[i, k]*a[k, j]``."""
    width = memory.width(stack)
    if not machine.COMPILED:
        a = _matrix(stack, at, n)
        new = own * a - np.outer(a[:, k] * crossed, a[k])
        new[k], new[:, k] = a[k], a[:, k]
        a[...] = new if width == 16 else new.real
        return
    for i in range(n):
        row = at + i * n * width
        ratio = memory.load(row + k * width, width) * crossed
        for j in range(n if i != k else 0):
            if j != k:
                kept = memory.load(row + j * width, width)
                removed = ratio * memory.load(at + (k * n + j) * width, width)
                memory.store(row + j * width, width, (kept if own == 1 else own * kept) - removed)


def _eliminate(stack: PlainArray, at: int, n: int) -> int:
    """Replace one matrix by its cofactors over a power of two, and return that exponent."""
    width = memory.width(stack)
    line, one = n * width, machine.pair(1.0, 0.0)
    # Equilibrate the rows and the columns, so that sizes can be compared.
    rows, columns, places, exponent = [], [], [], 0
    for k in range(n):
        rows.append(_equilibrate(at + k * line, n, width, width))
    for k in range(n):
        columns.append(_equilibrate(at + k * width, n, line, width))
        exponent += rows[k] + columns[k]
    minor = one
    for k in range(n):
        place = _largest(stack, at, n, k)
        places.append(place)
        _swap(at + k * line, at + place // n * line, n, width, width)
        _swap(at + k * width, at + place % n * width, n, line, width)
        if (place // n == k) != (place % n == k):
            minor = -minor
        corner = at + k * line + k * width
        pivot = memory.load(corner, width)
        if k == n - 1:  # the step below, multiplied through by its pivot
            _exchange(stack, at, n, k, pivot, one)
            reciprocal = one
        elif pivot == 0:  # the rank is below n - 1, so that every cofactor vanishes
            minor = pivot
            break
        else:
            reciprocal, minor = one / pivot, minor * pivot
            _exchange(stack, at, n, k, one, reciprocal)
            # The exponent is kept apart, since a partial product can leave the range of doubles.
            shift = _exponent(_size(minor))
            minor, exponent = minor * _power_of_two(-shift), exponent + shift
        _scale(at + k * line, n, width, width, reciprocal)
        _scale(at + k * width, n, line, width, -reciprocal)
        memory.store(corner, width, reciprocal)
    for k in range(len(places) - 1, -1, -1):
        place = places[k]
        _swap(at + k * width, at + place // n * width, n, line, width)
        _swap(at + k * line, at + place % n * line, n, width, width)
    for k in range(n):  # transpose the adjugate
        corner = at + k * line + k * width
        for j in range(1, n - k):
            _swap(corner + j * width, corner + j * line, 1, 0, width)
    for k in range(n):
        _scale(at + k * line, n, width, width, minor * _power_of_two(-rows[k]))
        _scale(at + k * width, n, line, width, one * _power_of_two(-columns[k]))
    return exponent


def scaled_cofactors(a: Array) -> tuple[PlainArray, PlainArray]:
    """Return ``weights`` and ``root``. The cofactors are ``weights*root**2``."""
    stack = np.array(a, complex if memory.is_complex(a) else float, order="C")
    n, roots = memory.length(stack, memory.ndim(stack) - 1), np.ones(a.shape[:-2])
    width = memory.width(stack)
    for index in range(memory.size(roots) if n else 0):
        at = memory.address(stack) + index * n * n * width
        exponent = min(max(_eliminate(stack, at, n), -2040), 2040)
        odd = exponent & 1
        _scale(at, n * n if odd else 0, width, width, machine.pair(2.0, 0.0))
        memory.store_real(memory.address(roots) + 8 * index, _power_of_two((exponent - odd) // 2))
    return stack, roots[()]
