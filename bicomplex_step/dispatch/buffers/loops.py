# cython: annotation_typing=False, cdivision=True, binding=False, auto_pickle=False
"""The C loops over the elements of plain arrays. They are used only when compiled.

``chain`` is the chain rule and no more: a rule's partial derivatives come in as its factors.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from bicomplex_step import machine
from bicomplex_step.dispatch.buffers import memory
from bicomplex_step.dispatch.types import Array
from bicomplex_step.scalar import number
from bicomplex_step.scalar import unit as units
from bicomplex_step.scalar.doubts import margins

if TYPE_CHECKING:
    import cython
else:
    globals()["cython"] = machine

memory.connect()


@cython.final
@cython.no_gc
@cython.freelist(16)
@cython.cclass
class Line:
    """Where to read an operand, element by element, in the order that a result is laid out."""

    owner: object
    start: int
    step: int
    row_step: int  # for the slopes of a batch
    width: int
    number: complex


def of_number(z: complex, width: int) -> Line:
    line = Line.__new__(Line)
    line.number, line.width = z, width
    line.start, line.step, line.row_step = memory.address_of(line.number), 0, 0
    return line


def of_array(x: Array, like: Array | None, skipped: int) -> Line:
    """Line an array up with a contiguous result. If ``skipped`` is 1, its first axis is rows."""
    line, width, still = Line.__new__(Line), memory.width(x), True
    for axis in range(skipped, memory.ndim(x)):
        still = still and (memory.length(x, axis) == 1 or memory.stride(x, axis) == 0)
    if width and (still or like is None):
        line.step = 0
    elif like is None:
        x, line.step = x.astype(complex if memory.is_complex(x) else float), 0
    elif width and memory.ndim(like) == 1 and memory.same_shape(x, like, skipped):
        line.step = memory.stride(x, skipped)
    elif (
        width
        and memory.same_shape(x, like, skipped)
        and (memory.in_c_order(x) if memory.in_c_order(like) else memory.in_f_order(x))
    ):
        line.step = width
    else:  # it is broadcast, strided or of another type
        line.step = 16 if memory.is_complex(x) else 8
        if skipped:
            spread = memory.empty_rows(memory.length(x, 0), like, line.step)
            x = x.reshape(x.shape[:1] + (1,) * (spread.ndim - x.ndim) + x.shape[1:])
        else:
            spread = memory.empty_like(like, line.step)
        spread[...] = x
        x = spread
    line.owner, line.start, line.width = x, memory.address(x), memory.width(x)
    line.row_step = memory.stride(x, 0) if skipped else 0
    return line


def line_of(x: Any, like: Array | None) -> Line | None:
    if x is None:
        return None
    if memory.is_array(x):
        return of_array(x, like, 0)
    return of_number(number.unboxed(x), 16 if isinstance(x, (complex, np.complexfloating)) else 8)


def address_at(array: Array, key: object, skipped: int) -> int:
    """Return the address of the one element that plain integers pick, or else 0.

    The key does not count the first ``skipped`` axes.
    """
    at, count = memory.address(array), memory.ndim(array) - skipped
    if not memory.width(array) or count != (len(key) if type(key) is tuple else 1):
        return 0
    for axis in range(skipped, skipped + count):
        item = key[axis - skipped] if type(key) is tuple else key
        if type(item) is not int and type(item) is not np.intp:
            return 0
        if not -memory.length(array, axis) <= item < memory.length(array, axis):
            return 0
        index = int(item)
        at += memory.stride(array, axis) * (
            index + memory.length(array, axis) if index < 0 else index
        )
    return at


def _is_one(at: int, step: int, width: int) -> bool:
    return step == 0 and width == 8 and memory.load_real(at) == 1


def _all_finite(at: int, count: int) -> bool:
    flags = 0
    for index in range(count):
        flags |= memory.overflow_bit(at + 8 * index)
    return not flags >> 63


def _real_chain(
    out: int, count: int, f: Any, s: Line, sa: int, g: Any, t: Any, ta: int, sign: float, w: Any
) -> bool:
    fa = fs = ga = gs = wa = ws = ts = 0
    ss, finite = s.step, True
    if f is not None:
        fa, fs = f.start, f.step
    if g is not None:
        ga, gs = g.start, g.step
    if t is not None:
        ts = t.step
    if w is not None:
        wa, ws = w.start, w.step
    # The commonest cases have loops with no branch, which the compiler can vectorise.
    if not wa and not ta and not fa and ss == 0:
        x = memory.load_real(sa) * sign
        for index in range(count):
            memory.store_real(out + 8 * index, x)
        return True
    if not wa and not ta and not fa and ss == 8:
        for index in range(count):
            memory.store_real(out + 8 * index, memory.load_real(sa + 8 * index) * sign)
        return True
    if not wa and not ta and fa and ss == fs == 8:
        for index in range(count):
            x = memory.load_real(sa + 8 * index) * memory.load_real(fa + 8 * index) * sign
            memory.store_real(out + 8 * index, x)
        return _all_finite(out, count)
    if wa and not ta and not fa and ss == ws == 8:
        for index in range(count):
            x = memory.load_real(sa + 8 * index) / memory.load_real(wa + 8 * index) * sign
            memory.store_real(out + 8 * index, x)
        return _all_finite(out, count)
    if not wa and ta and not fa and not ga and ss == ts == 8:
        for index in range(count):
            x = memory.load_real(sa + 8 * index) + memory.load_real(ta + 8 * index) * sign
            memory.store_real(out + 8 * index, x)
        return True
    if wa and ta and ga and not fa and ss == ts == ws == gs == 8:
        for index in range(count):
            x = memory.load_real(sa + 8 * index) / memory.load_real(wa + 8 * index)
            y = memory.load_real(ta + 8 * index) / memory.load_real(wa + 8 * index)
            memory.store_real(out + 8 * index, x + y * memory.load_real(ga + 8 * index) * sign)
        return _all_finite(out, count)
    if not wa and ta and fa and ga and fs == gs == 8:
        for index in range(count):
            x = memory.load_real(sa + ss * index) * memory.load_real(fa + 8 * index)
            y = memory.load_real(ta + ts * index) * memory.load_real(ga + 8 * index)
            memory.store_real(out + 8 * index, x + y * sign)
        return True
    for index in range(count):
        x = memory.load_real(sa + index * ss)
        if wa:
            x = x / memory.load_real(wa + index * ws)
        if fa:
            x = x * memory.load_real(fa + index * fs)
        if ta:
            y = memory.load_real(ta + index * ts)
            if wa:  # each slope is divided first, since a product could leave the range
                y = y / memory.load_real(wa + index * ws)
            if ga:
                y = y * memory.load_real(ga + index * gs)
            x = x + y * sign
        elif sign != 1:
            x = x * sign
        finite &= abs(x) < 1.7e308
        memory.store_real(out + 8 * index, x)
    return finite


def _complex_chain(
    out: int, count: int, f: Any, s: Line, sa: int, g: Any, t: Any, ta: int, sign: float, w: Any
) -> bool:
    fa = fs = ga = gs = wa = ws = ts = 0
    fw = gw = tw = ww = 16
    ss, sw, finite = s.step, s.width, True
    r = machine.pair(1.0, 0.0)
    if f is not None:
        fa, fs, fw = f.start, f.step, f.width
    if g is not None:
        ga, gs, gw = g.start, g.step, g.width
    if t is not None:
        ts, tw = t.step, t.width
    if w is not None:
        wa, ws, ww = w.start, w.step, w.width
    elif fa and ga and ta and sign > 0 and fw + gw == 32:  # a product, with no branch
        if _is_one(sa, ss, sw):
            fa, fs, sa, ss, sw, ga, gs, ta, ts, tw = ga, gs, ta, ts, tw, fa, fs, sa, ss, sw
        if _is_one(ta, ts, tw) and ss == fs == gs == 16 == sw:  # by the point itself
            for index in range(count):
                x = memory.load(sa + index * 16, 16) * memory.load(fa + index * 16, 16)
                memory.store(out + 16 * index, 16, x + memory.load(ga + index * 16, 16))
            return True
        if sw + tw == 32:
            for index in range(count):
                x = memory.load(sa + index * ss, 16) * memory.load(fa + index * fs, 16)
                y = memory.load(ta + index * ts, 16) * memory.load(ga + index * gs, 16)
                memory.store(out + 16 * index, 16, x + y)
            return True
    for index in range(count):
        x = memory.load(sa + index * ss, sw)
        if wa:
            r = memory.load(wa + index * ws, ww)
            norm = r.real * r.real + r.imag * r.imag
            finite &= 1e-290 < norm < 1e290
            norm = 1.0 / norm
            r = machine.pair(r.real * norm, -r.imag * norm)
            x = x * r
        if fa:
            x = x * memory.load(fa + index * fs, fw)
        if ta:
            y = memory.load(ta + index * ts, tw)
            if wa:
                y = y * r
            if ga:
                y = y * memory.load(ga + index * gs, gw)
            x = x + y if sign > 0 else x - y
        elif sign != 1:
            x = machine.pair(x.real * sign, x.imag * sign)
        finite &= abs(x.real) + abs(x.imag) < 1.7e308
        memory.store(out + 16 * index, 16, x)
    return finite


def chain(
    out: int,
    count: int,
    width: int,
    f: Line | None,
    s: Line | None,
    s_row: int,
    g: Line | None,
    t: Line | None,
    t_row: int,
    sign: float,
    w: Line | None,
) -> bool:
    """Store ``(f*s + sign*g*t) / w``. A missing factor is 1, and a missing slope 0.

    ``sign`` is 1 or -1, or any real number if ``s`` is missing.

    With a divisor or a lone factor, return False if a result is not finite or has lost digits.
    """
    if s is None:
        f, s, s_row, g, t = g, t, t_row, None, None
    elif t is None:
        sign = 1.0
    assert s is not None
    sa, ta = s.start + s_row * s.row_step, 0 if t is None else t.start + t_row * t.row_step
    if f is None and t is None and w is None and sign == 1 and s.step == width == s.width:
        if sa != out:
            memory.copy(out, sa, count * width)
        return True
    if width == 8:
        return _real_chain(out, count, f, s, sa, g, t, ta, sign, w)
    return _complex_chain(out, count, f, s, sa, g, t, ta, sign, w)


def largest_part(a: Array) -> float:
    """Return the largest real or imaginary part in size, or NaN if any is not finite."""
    if not (
        machine.COMPILED and memory.width(a) and (memory.in_c_order(a) or memory.in_f_order(a))
    ):
        most = float(max(np.abs(a.real).max(initial=0.0), np.abs(a.imag).max(initial=0.0)))
        return most if np.isfinite(a).all() else machine.NAN
    if memory.size(a) > 4096:  # NumPy's reductions use wide vectors
        reals = a.ravel("K").view(float)
        most = max(reals.max(), -reals.min())
        return most if machine.isfinite(most) else machine.NAN
    at, most, odd = memory.address(a), 0.0, False
    for index in range(memory.size(a) * memory.width(a) // 8):
        size = abs(memory.load_real(at + 8 * index))
        odd |= not size < 1.7976931348623157e308
        most = size if size > most else most
    return machine.NAN if odd else most


def near_edges(unit: units.Unit, like: Array, v: object, s: object, w: object, t: object) -> Any:
    """Return the places, in C order, where comparing ``v`` with ``w`` may have a near edge."""
    lv, ls, lw, lt = line_of(v, like), line_of(s, like), line_of(w, like), line_of(t, like)
    assert lv is not None and ls is not None and lw is not None and lt is not None
    found, reach = [], margins.NEAR * (1 + unit.point_size)
    for index in range(memory.size(like)):
        a = memory.load_real(lv.start + index * lv.step)
        b = memory.load_real(lw.start + index * lw.step)
        rate = abs(memory.load_real(ls.start + index * ls.step))
        rate += abs(memory.load_real(lt.start + index * lt.step))
        is_far = rate > 0 and abs(abs(a) - abs(b)) > reach * rate  # this spares most calls
        if not is_far and margins.may_be_near(unit, a, b, rate):
            found.append(index)
    return found


def least_size(a: Array) -> float:
    """Return about the size of the smallest element of a contiguous array, or else 0."""
    width, at, least = memory.width(a), memory.address(a), 1e308
    if not width or not (memory.in_c_order(a) or memory.in_f_order(a)):
        return 0.0
    for index in range(memory.size(a)):
        z = memory.load(at + width * index, width)
        least = min(least, abs(z.real) + abs(z.imag))
    return least


def _size(at: int, width: int) -> float:
    z = memory.load(at, width)
    return abs(z.real) + abs(z.imag)


def size_at(x: Any, index: int) -> float:
    """Return about the size of a number, or of an array's element at this place in C order."""
    if not memory.is_array(x):
        z = number.unboxed(x)
    elif machine.COMPILED and memory.width(x) and memory.in_c_order(x):
        return _size(memory.address(x) + index * memory.width(x), memory.width(x))
    else:
        z = complex(x.flat[index])
    return abs(z.real) + abs(z.imag)


def smallest_place(a: Array) -> int:
    """Return the place, in C order, of about the smallest element that is not zero."""
    if not (machine.COMPILED and memory.width(a) and memory.in_c_order(a)):
        return int(np.argmin(np.where(a == 0, np.inf, np.abs(a)))) if a.size else 0
    width, at, least, place = memory.width(a), memory.address(a), 1e308, 0
    for index in range(memory.size(a)):
        size = _size(at + width * index, width)
        if size < least and size > 0:
            least, place = size, index
    return place


def rates(value: Any, slope: Any) -> Any:
    """Return the size of each slope over that of its value, or 0 where there is no such ratio."""
    with np.errstate(all="ignore"):
        return np.fmax(np.abs(slope) / np.where(value == 0, np.inf, np.abs(value)), 0.0)


def rate_along(w: Line, t: Line, row: int, count: int) -> float:
    """Return about the largest of the ``rates`` of values ``w`` and one row of slopes ``t``."""
    wa, ws, ww, most = w.start, w.step, w.width, 0.0
    ta, ts, tw = t.start + row * t.row_step, t.step, t.width
    if not ts and ws:  # the slope is the same for all, as for the point plus a constant
        least = 1e308
        for index in range(count):
            size = _size(wa + index * ws, ww)
            if size < least and size > 0:
                least = size
        return _size(ta, tw) / least
    for index in range(count):
        size, slope = _size(wa + index * ws, ww), _size(ta + index * ts, tw)
        if slope > most * size and size > 0:
            most = slope / size
    return most


def largest_rate(value: Any, slope: Any) -> float:
    """Return about the largest of the ``rates``. An array of values has the shape of the slopes."""
    like = value if memory.is_array(value) else slope
    if not memory.is_array(like):
        size = size_at(value, 0)
        return size_at(slope, 0) / size if size > 0 else 0.0
    if not machine.COMPILED or not (
        memory.width(like) and (memory.in_c_order(like) or memory.in_f_order(like))
    ):
        return float(np.max(rates(value, slope), initial=0.0))
    w, t = line_of(value, like), line_of(slope, like)
    assert w is not None and t is not None
    return rate_along(w, t, 0, memory.size(like))
