"""Time, error and memory beside other methods, as multiples of the plain function.

Run by ``tox -e benchmark``, or name some of: accuracy scalars arrays legacy branches imports.
The methods of one table take turns, so that a busy machine slows them alike, and the best turn of
each counts.
"""

import cmath
import os
import platform
import subprocess
import sys
import time
import timeit
import tracemalloc
import warnings
from functools import partial

import autograd
import autograd.numpy
import jax
import jax.numpy
import mpmath
import numdifftools
import numpy as np
from numdifftools.multicomplex import Bicomplex

from bicomplex_step import COMPILED, derivative, qmath, value_and_derivative, wrap

jax.config.update("jax_enable_x64", True)

POINT = complex(cmath.pi / 4, cmath.pi / 3)
COEFFICIENTS = [cmath.rect(1 / (k + 1), 2.4 * k) for k in range(50)]


def paper_g(m):
    def g(z):
        return m.exp(z) / (m.cos(z) ** 3 + m.sin(z) ** 3)

    return g


def horner(m):
    def polynomial(z):
        total = 0j
        for coefficient in COEFFICIENTS:
            total = total * z + coefficient
        return total

    return polynomial


def thin_film(m):
    def reflection(index):
        """Of 20 layers on glass, every other one of the given index."""
        amplitude, below = 0j, 1.45 + 0j
        for layer in range(20):
            here = index if layer % 2 else 1.38 + 0j
            normal = m.sqrt(here * here - 0.15)
            fresnel = (normal - below) / (normal + below)
            amplitude = (amplitude + fresnel) / (amplitude * fresnel + 1) * m.exp(normal * 1.8j)
            below = normal
        return amplitude

    return reflection


SCALAR_CASES = {
    "g": (paper_g, POINT),
    "Horner": (horner, 0.6 + 0.7j),
    "thin film": (thin_film, 2.1 + 0.03j),
}


def best_times(calls, rounds=25, turn=0.004):
    """Return the least time of each call. A call is a callable, or a statement and its names."""
    timers = {
        name: timeit.Timer(call) if callable(call) else timeit.Timer(call[0], globals=call[1])
        for name, call in calls.items()
    }
    counts = {name: max(1, int(turn / min(timer.repeat(2, 1)))) for name, timer in timers.items()}
    best = dict.fromkeys(calls, float("inf"))
    for _ in range(rounds):
        for name, timer in timers.items():
            best[name] = min(best[name], timer.timeit(counts[name]) / counts[name])
    return best


def show(title, headings, rows):
    print(f"\n{title}\n")
    for row in (headings, ["---"] * len(headings), *rows):
        print("|", " | ".join(row), "|")


def multiple(x):
    return f"{x:.2f}" if x < 10 else f"{x:.0f}"


def central_difference(f, z, h=6e-6):
    above, below = f(z + h), f(z - h)
    return (above + below) / 2, (above - below) / (2 * h)


def bicomplex_of_numdifftools(f, z, h=1e-8):
    result = f(Bicomplex(z, h))
    return result.z1, result.z2 / h


def jitted(f, z):
    """Return a call of JAX's compiled forward mode, and the time that compiling took."""
    compiled = jax.jit(lambda w: jax.jvp(f, (w,), (jax.numpy.ones_like(w),)))
    on_device = jax.numpy.asarray(z)
    start = time.perf_counter()
    jax.block_until_ready(compiled(on_device))
    return lambda: jax.block_until_ready(compiled(on_device)), time.perf_counter() - start


def scalar_methods(build, z):
    # Statements, since a lambda's own cost would flatter every ratio.
    names = {"z": z, "plain": build(cmath), "stepped": build(qmath)} | globals()
    by_jax, compiling = jitted(build(jax.numpy), z)
    by_autograd = autograd.make_jvp(build(autograd.numpy))
    by_differences = numdifftools.Derivative(build(np))
    by_mpmath = build(mpmath)
    methods = {
        "plain": ("plain(z)", names),
        "qmath, no derivative": ("stepped(z)", names),
        "bicomplex_step": ("value_and_derivative(stepped, z)", names),
        "central difference": ("central_difference(plain, z)", names),
        "JAX, jitted": by_jax,
        "autograd": lambda: by_autograd(z)(1 + 0j),
        "numdifftools Bicomplex": partial(bicomplex_of_numdifftools, build(np), z),
        "numdifftools Derivative": lambda: (names["plain"](z), by_differences(z)),
        "mpmath.diff": lambda: tuple(mpmath.diffs(by_mpmath, z, 1)),
    }
    return methods, compiling


def scalars():
    columns, compile_times = [], []
    for build, z in SCALAR_CASES.values():
        methods, compiling = scalar_methods(build, z)
        with mpmath.workdps(50):
            exact = mpmath.diff(build(mpmath), z)
        times, column = best_times(methods), {}
        for name, call in list(methods.items())[1:]:
            result = call() if callable(call) else eval(*call)
            column[name] = multiple(times[name] / times["plain"])
            if isinstance(result, tuple):
                with mpmath.workdps(50):
                    error = abs(complex(np.asarray(result[1]).item()) - exact) / abs(exact)
                column[name] += f" ({float(error):.0e})"
        columns.append(column)
        compile_times.append(f"{compiling * 1e3:.0f} ms")
    rows = [[name, *(column[name] for column in columns)] for name in columns[0]]
    rows.append(["JAX's compilation, once", *compile_times])
    show("Value and derivative at one point: time (error)", ["method", *SCALAR_CASES], rows)


def accuracy():
    """Score each library on the points of the accuracy tests."""
    from reference import BRANCH_POINTS, is_normal, relative_error, sided
    from test_accuracy import DERIVATIVES, EVERYWHERE, near

    errors = {"bicomplex_step": [], "JAX": [], "autograd": []}
    for name, exact in DERIVATIVES.items():
        cases = []
        for z in [*EVERYWHERE, *(z for b in BRANCH_POINTS.get(name, ()) for z in near(b))]:
            try:
                getattr(cmath, name)(z)
            except (ArithmeticError, ValueError):
                continue
            with mpmath.workdps(60):
                expected = exact(sided(z))
            if is_normal(expected):
                cases.append((complex(z), expected))
        points = np.array([z for z, _ in cases])
        in_numpy, ones = name.replace("a", "arc", name.startswith("a")), np.ones_like(points)
        found = {
            "bicomplex_step": [derivative(getattr(qmath, name), z) for z, _ in cases],
            "JAX": jax.jvp(getattr(jax.numpy, in_numpy), (points,), (ones,))[1],
            "autograd": autograd.make_jvp(getattr(autograd.numpy, in_numpy))(points)(ones)[1],
        }
        for method, slopes in found.items():
            pairs = zip(np.asarray(slopes).tolist(), cases, strict=True)
            errors[method] += [relative_error(slope, expected) for slope, (_, expected) in pairs]
    rows = [
        [method, f"{np.mean(np.array(each) <= 1e-15):.1%}", f"{max(each):.1e}"]
        for method, each in errors.items()
    ]
    title = f"Derivatives of {len(DERIVATIVES)} functions at {len(errors['JAX'])} hard points"
    show(title, ["method", "within 1e-15", "largest error"], rows)


def peak_memory(call):
    tracemalloc.start()
    call()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def on_one_thread(call):
    os.environ["OMP_NUM_THREADS"] = "1"
    try:
        return call()
    finally:
        del os.environ["OMP_NUM_THREADS"]


def arrays():
    rows, g = [], paper_g(np)
    for count in (10**6, 10**7):
        rng = np.random.default_rng(0)
        grid = rng.uniform(-1, 1, count) + 1j * rng.uniform(0.1, 1.1, count)
        with mpmath.workdps(50):
            exact = np.array([complex(mpmath.diff(paper_g(mpmath), z)) for z in grid[:200]])
        ours = partial(value_and_derivative, g, grid)
        methods = {
            "plain NumPy": partial(g, grid),
            "bicomplex_step": ours,
            "bicomplex_step, one thread": partial(on_one_thread, ours),
            "central difference": partial(central_difference, g, grid),
            "JAX, jitted": jitted(paper_g(jax.numpy), grid)[0],
        }
        times = best_times(methods, rounds=10**7 // count + 1)
        plain_peak = peak_memory(methods["plain NumPy"])
        for name, call in list(methods.items())[1:]:
            errors = np.abs(np.asarray(call()[1])[:200] / exact - 1)
            # JAX allocates where tracemalloc cannot see.
            memory = "" if "JAX" in name else multiple(peak_memory(call) / plain_peak)
            ratio = multiple(times[name] / times["plain NumPy"])
            per_point = f"{times[name] / count * 1e9:.0f}"
            rows.append(
                [f"{count:.0e}", name, ratio, per_point, memory, f"{np.median(errors):.0e}"]
            )
    headings = ["points", "method", "time", "ns a point", "peak memory", "median error"]
    show("g on a grid, against plain NumPy", headings, rows)


def legacy():
    from third_party import CASES

    rows = []
    for name, (f, z) in CASES.items():
        names = {"f": f, "wrapped": wrap(f), "z": z, "derivative": derivative}
        times = best_times({"plain": ("f(z)", names), "ours": ("derivative(wrapped, z)", names)})
        rows.append([name, f"{times['ours'] / times['plain']:.1f}"])
    show("derivative(wrap(f), z), against f(z)", ["case", "time"], rows)


def clamped(x):
    total = 0.0
    for k in range(20):
        term = x * k - 7.3
        total += term if term > 0 else 0.1 * term
    return total


def newton_root(a):
    x = 1.0
    while abs(move := (x * x - a) / (2 * x)) > 1e-14:
        x -= move
    return x


def branches():
    """Code that compares: its time at one point, and its evaluations over many."""
    rows, points = [], np.random.default_rng(0).uniform(0.5, 9, 500)
    for name, f, z in (
        ("20 stable comparisons", clamped, 1.3),
        ("Newton's loop for a square root", newton_root, 3.0),
        (
            "np.where on 1e4 points",
            lambda x: np.where(x > 2, x * x, 2 * x),
            np.linspace(1, 3, 10**4),
        ),
    ):
        times = best_times({"plain": partial(f, z), "ours": partial(value_and_derivative, f, z)})
        calls = []
        tried = [z] if np.ndim(z) else points.tolist()
        for point in tried:
            derivative(lambda x, f=f, calls=calls: (calls.append(x), f(x))[1], point)
        rows.append(
            [name, multiple(times["ours"] / times["plain"]), f"{len(calls) / len(tried):.2f}"]
        )
    show("Code with comparisons", ["case", "time", "evaluations, on average"], rows)


def imports():
    script = (
        "import sys, time; start = time.perf_counter(); import bicomplex_step;"
        "print(time.perf_counter() - start, 'numpy' in sys.modules)"
    )
    runs = [subprocess.check_output([sys.executable, "-P", "-c", script]).split() for _ in range(9)]
    seconds = min(float(run[0]) for run in runs)
    print(f"\nimport bicomplex_step: {seconds * 1e3:.0f} ms, NumPy loaded: {runs[0][1].decode()}")


if __name__ == "__main__":
    warnings.simplefilter("ignore")  # the peers warn of their own casts
    versions = ", ".join(f"{m.__name__} {m.__version__}" for m in (np, jax, mpmath, numdifftools))
    print(f"Python {platform.python_version()}, {os.cpu_count()} cores, {versions}")
    print("compiled core:", COMPILED)
    tables = {
        table.__name__: table for table in (accuracy, scalars, arrays, legacy, branches, imports)
    }
    if unknown := set(sys.argv[1:]) - set(tables):
        sys.exit(f"no table called {', '.join(unknown)}: choose from {', '.join(tables)}")
    for chosen in sys.argv[1:] or tables:
        tables[chosen]()
