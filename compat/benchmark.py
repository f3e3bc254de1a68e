"""Time and error of value and derivative on the paper's g, as multiples of one plain call."""

import cmath
import timeit
import tracemalloc
from functools import partial

import mpmath
import numpy as np

from bicomplex_step import COMPILED, qmath, value_and_derivative


def paper_g(m):
    def g(z):
        return m.exp(z) / (m.cos(z) ** 3 + m.sin(z) ** 3)

    return g


def central_difference(f, z, h=6e-6):
    above, below = f(z + h), f(z - h)
    return (above + below) / 2, (above - below) / (2 * h)


def time_and_peak(call):
    seconds = min(timeit.repeat(call, number=1, repeat=3))
    tracemalloc.start()
    call()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return seconds, peak


def main():
    z = complex(cmath.pi / 4, cmath.pi / 3)
    plain, stepped = paper_g(cmath), paper_g(qmath)
    with mpmath.workdps(50):
        exact = complex(mpmath.diff(paper_g(mpmath), z))
    methods = {
        "plain": lambda: plain(z),
        "bicomplex_step": lambda: value_and_derivative(stepped, z),
        "central difference": lambda: central_difference(plain, z),
    }
    best = dict.fromkeys(methods, float("inf"))
    for _ in range(50):
        for name, call in methods.items():
            best[name] = min(best[name], timeit.timeit(call, number=2000))
    print("compiled core:", COMPILED)
    for name, call in list(methods.items())[1:]:
        error = abs(call()[1] - exact) / abs(exact)
        print(f"{name:20} {best[name] / best['plain']:5.2f} x plain, error {error:.1e}")
    for count in (10**6, 10**7):
        grid = np.linspace(-1, 1, count) + 0.5j
        (plain_time, plain_peak), (time, peak) = (
            time_and_peak(call)
            for call in (
                partial(paper_g(np), grid),
                partial(value_and_derivative, paper_g(np), grid),
            )
        )
        print(f"{count:.0e} points: time {time / plain_time:.2f}, memory {peak / plain_peak:.2f}")


if __name__ == "__main__":
    main()
