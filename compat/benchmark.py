"""Time, error and memory beside other methods, as multiples of the plain function.

Run by ``tox -e benchmark``; ``--help`` lists the tables. Everybody gets one thread. The methods of
one row take turns, so that a busy machine slows them alike, and the best turn of each counts.
"""

import argparse
import cmath
import os
import platform
import re
import runpy
import subprocess
import sys
import tempfile
import time
import timeit
import tracemalloc
import warnings
from contextlib import suppress
from functools import partial
from importlib.metadata import version
from pathlib import Path

# These are read as the libraries load.
os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")
os.environ.update(XLA_FLAGS="--xla_cpu_multi_thread_eigen=false", JAX_PLATFORMS="cpu")
sys.path.append(str(Path(__file__).resolve().parents[1] / "tests"))

import algopy
import autograd
import autograd.numpy
import jax
import jax.numpy
import mpmath
import numdifftools
import numpy as np
import scipy.special
from jax.experimental import jet
from numdifftools.multicomplex import Bicomplex
from short_cuts import SHORT_CUTS
from workloads import FURTHER, GROWING, WORKLOADS, horner, paper_g

from bicomplex_step import (
    COMPILED,
    StepLostError,
    derivative,
    jacobian,
    qmath,
    taylor,
    value_and_derivative,
    wrap,
)
from bicomplex_step.dispatch import registry

jax.config.update("jax_enable_x64", True)
jax.config.update("jax_cpu_enable_async_dispatch", False)

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", ROOT / "docs" / "accuracy-and-speed.md"]
POINT = complex(cmath.pi / 4, cmath.pi / 3)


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


def best_times(calls, rounds=25, turn=0.004, seconds=1.0):
    """Return the least time of each call. A call is a callable, or a statement and its names."""
    timers = {
        name: timeit.Timer(call) if callable(call) else timeit.Timer(call[0], globals=call[1])
        for name, call in calls.items()
    }
    best = {name: min(timer.repeat(2, 1)) for name, timer in timers.items()}
    counts = {name: max(1, int(turn / best[name])) for name in calls}
    one_round = sum(best[name] * counts[name] for name in calls)
    for _ in range(min(rounds, int(seconds / one_round))):
        for name, timer in timers.items():
            best[name] = min(best[name], timer.timeit(counts[name]) / counts[name])
    return best


def table(headings, rows):
    return "\n".join(f"| {' | '.join(row)} |" for row in (headings, ["---"] * len(headings), *rows))


def duration(seconds):
    scale, unit = (1e6, "µs") if seconds < 1e-3 else (1e3, "ms")
    return f"{multiple(seconds * scale)} {unit}"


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
    by_compiled_jax, compiling = jitted(build(jax.numpy), z)
    by_autograd = autograd.make_jvp(build(autograd.numpy))
    by_differences = numdifftools.Derivative(build(np))
    by_mpmath = build(mpmath)
    methods = {
        "plain": ("plain(z)", names),
        "qmath, no derivative": ("stepped(z)", names),
        "bicomplex_step": ("value_and_derivative(stepped, z)", names),
        "central difference": ("central_difference(plain, z)", names),
        "JAX, jitted": by_compiled_jax,
        "autograd": lambda: by_autograd(z)(1 + 0j),
        "numdifftools Bicomplex": partial(bicomplex_of_numdifftools, build(np), z),
        "numdifftools Derivative": lambda: (names["plain"](z), by_differences(z)),
        "mpmath.diff": lambda: tuple(mpmath.diffs(by_mpmath, z, 1)),
    }
    return methods, compiling


def scalars():
    columns, compile_times, plain_times = [], [], []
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
        plain_times.append(duration(times["plain"]))
        compile_times.append(f"{compiling * 1e3:.0f} ms")
    rows = [[name, *(column[name] for column in columns)] for name in columns[0]]
    rows.append(["JAX's compilation, once", *compile_times])
    rows.append(["one plain call", *plain_times])
    headline = [
        [name, *columns[0][name].rstrip(")").split(" (")]
        for name in ("bicomplex_step", "central difference", "JAX, jitted", "autograd")
    ]
    headings = ["Value and derivative of `g`", "Time, in plain calls", "Relative error"]
    return {
        "scalars": table(["method", *SCALAR_CASES], rows),
        "headline": table(headings, headline),
    }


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
        [
            method,
            f"{np.mean(np.array(each) <= 1e-15):.1%}",
            f"{max(each):.1e}".replace("inf", "not finite"),
        ]
        for method, each in errors.items()
    ]
    headings = [f"method, at {len(errors['JAX']):,} points", "within 1e-15", "largest error"]
    return {"accuracy": table(headings, rows)}


ORDERS = (2, 8, 25, 50, 100, 200)
# Beyond these orders a peer takes too long: jet to compile, and mpmath to run.
LAST_ORDER = {"JAX's jet, jitted": 25, "mpmath.taylor": 50}


def by_jet(n):
    g, seed = paper_g(jax.numpy), [1 + 0j, *[0j] * (n - 1)]
    compiled = jax.jit(lambda z: jet.jet(g, (z,), (seed,), factorial_scaled=False)[1][-1])
    on_device = jax.numpy.asarray(POINT)
    return lambda: jax.block_until_ready(compiled(on_device))


def by_algopy(n):
    def last_term():
        z = algopy.UTPM(np.zeros((n + 1, 1), complex))
        z.data[:2, 0] = POINT, 1
        return paper_g(algopy)(z).data[n, 0]

    return last_term


def exact_terms(f, z, n, radius, points=512):
    """Cauchy's integral in many digits, which is far quicker than mpmath.taylor at such orders."""
    with mpmath.workdps(120):
        roots = mpmath.unitroots(points)
        values = [f(z + radius * root) for root in roots]
        turned = ([roots[-j * k % points] for j in range(points)] for k in range(n + 1))
        sums = (mpmath.fdot(values, each) for each in turned)
        return [complex(total / points / radius**k) for k, total in enumerate(sums)]


def orders():
    exact = exact_terms(paper_g(mpmath), POINT, ORDERS[-1], mpmath.mpf(1) / 8)
    names = {"z": POINT, "plain": paper_g(cmath), "stepped": paper_g(qmath), "taylor": taylor}
    methods = {
        "JAX's jet, jitted": by_jet,
        "algopy": by_algopy,
        "mpmath.taylor": lambda n: lambda: mpmath.taylor(paper_g(mpmath), POINT, n)[n],
    }
    rows = []
    for n in ORDERS:
        calls = {"bicomplex_step": (f"taylor(stepped, z, {n})[-1]", names)}
        calls |= {name: x(n) for name, x in methods.items() if n <= LAST_ORDER.get(name, n)}
        times = best_times({"plain": ("plain(z)", names), **calls})
        cells = dict.fromkeys(["bicomplex_step", *methods], "not timed")
        for name, call in calls.items():
            error = abs(complex(call() if callable(call) else eval(*call)) / exact[n] - 1)
            ratio = times[name] / times["plain"]
            cells[name] = f"{ratio:,.{int(ratio < 100)}f} ({error:.0e})"
        rows.append([str(n), *cells.values()])
    return {"orders": table(["order", "bicomplex_step", *methods], rows)}


def peak_memory(call):
    tracemalloc.start()
    call()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def arrays():
    rows, g, ratios = [], paper_g(np), {}
    for count in (10**6, 10**7):
        rng = np.random.default_rng(0)
        grid = rng.uniform(-1, 1, count) + 1j * rng.uniform(0.1, 1.1, count)
        with mpmath.workdps(50):
            exact = np.array([complex(mpmath.diff(paper_g(mpmath), z)) for z in grid[:200]])
        methods = {
            "plain NumPy": partial(g, grid),
            "bicomplex_step": partial(value_and_derivative, g, grid),
            "central difference": partial(central_difference, g, grid),
            "JAX, jitted": jitted(paper_g(jax.numpy), grid)[0],
        }
        times = best_times(methods, seconds=3)
        plain_peak = peak_memory(methods["plain NumPy"])
        for name, call in list(methods.items())[1:]:
            errors = np.abs(np.asarray(call()[1])[:200] / exact - 1)
            # JAX allocates where tracemalloc cannot see.
            memory = "" if "JAX" in name else multiple(peak_memory(call) / plain_peak)
            ratio = ratios[count, name] = multiple(times[name] / times["plain NumPy"])
            per_point = f"{times[name] / count * 1e9:.0f}"
            rows.append(
                [f"{count:.0e}", name, ratio, per_point, memory, f"{np.median(errors):.0e}"]
            )
    headings = ["points", "method", "time", "ns a point", "peak memory", "median error"]
    million = (
        f"On a million points and one thread, the cost is {ratios[10**6, 'bicomplex_step']} NumPy "
        f"calls. A central difference takes {ratios[10**6, 'central difference']}, and jitted JAX "
        f"{ratios[10**6, 'JAX, jitted']}."
    )
    return {"arrays": table(headings, rows), "million": million}


def plain_and_ours(workload):
    f, z = workload.build(np), workload.point
    method = jacobian if workload.is_jacobian else value_and_derivative
    return partial(f, z), partial(method, wrap(f) if workload.is_wrapped else f, z)


def axes(z):
    return np.eye(z.size).reshape(z.size, *z.shape)


def forward_differences(f, z, h=1e-8):
    value, slopes = f(z), []
    for index in range(z.size):
        moved = z.copy()
        moved.flat[index] += h
        slopes.append((f(moved) - value) / h)
    return np.array(slopes).T


def sixth_order_slope(f, z, direction, h=1e-3):
    weights = {1: 3 / 4, 2: -3 / 20, 3: 1 / 60}
    moves = ((weight, k * h * direction) for k, weight in weights.items())
    return sum(weight * (f(z + move) - f(z - move)) for weight, move in moves) / h


def by_jax(workload, is_gradient):
    f = workload.build(jax.numpy)
    if not workload.is_jacobian:
        return jitted(f, workload.point)[0]
    compiled = jax.jit((jax.grad if is_gradient else jax.jacfwd)(f))
    on_device = jax.numpy.asarray(workload.point)
    return lambda: jax.block_until_ready(compiled(on_device))


def by_autograd_forward(workload, is_gradient):
    along, z = autograd.make_jvp(workload.build(autograd.numpy)), workload.point
    if is_gradient:
        return by_autograd_reverse(workload, is_gradient)
    if workload.is_jacobian:
        return lambda: np.array([along(z)(axis)[1] for axis in axes(z)]).T
    return partial(along(z), np.ones_like(z)[()])


def by_autograd_reverse(workload, is_gradient):
    f, z = workload.build(autograd.numpy), workload.point
    if workload.is_jacobian:
        return partial((autograd.grad if is_gradient else autograd.jacobian)(f), z)

    def value_and_slope():
        back, value = autograd.make_vjp(f)(z)
        return value, back(np.ones_like(value))

    return value_and_slope


PEERS = {"JAX, jitted": [by_jax], "autograd": [by_autograd_forward, by_autograd_reverse]}
CHECKED_POINTS = 200


def gap(a, b):
    return np.abs(a - b).max() / np.abs(b).max()


def workload_row(name, workload):
    """Time each method that agrees with a sixth-order difference. Ours must."""
    f, z = workload.build(np), workload.point
    if workload.is_jacobian:
        expected = np.array([sixth_order_slope(f, z, axis) for axis in axes(z)]).T.ravel()
    else:
        expected = np.ravel(sixth_order_slope(f, z[:CHECKED_POINTS] if np.ndim(z) else z, 1))

    def slopes(call):
        return np.ravel(call()) if workload.is_jacobian else np.ravel(call()[1])[:CHECKED_POINTS]

    plain, ours = plain_and_ours(workload)
    found = {"bicomplex_step": slopes(ours)}
    if not gap(found["bicomplex_step"], expected) < 1e-8:
        sys.exit(f"{name}: the derivative disagrees with a sixth-order difference")
    difference = forward_differences if workload.is_jacobian else central_difference
    calls = {"bicomplex_step": ours, "difference": partial(difference, f, z)}
    cells = dict.fromkeys([*calls, *PEERS], "no rule")
    for peer, modes in PEERS.items():
        for mode in modes:
            try:
                call = mode(workload, workload.is_jacobian and np.ndim(f(z)) == 0)
                result = slopes(call)
            except (AttributeError, NotImplementedError, TypeError):
                continue
            if gap(result, expected) < 1e-8:
                calls[peer], found[peer] = call, result
                break
            cells[peer] = "wrong"
    times = best_times({"plain": plain, **calls})
    cells |= {method: multiple(times[method] / times["plain"]) for method in calls}
    fastest = min(calls, key=times.get)
    cells[fastest] = f"**{cells[fastest]}**"
    against, reference = next(
        ((peer.split(",")[0], found[peer]) for peer in PEERS if peer in found),
        ("difference", expected),
    )
    agreement = f"{gap(found['bicomplex_step'], reference):.0e} ({against})"
    jax.clear_caches()
    return [name, duration(times["plain"]), *cells.values(), agreement]


def workload_table(cases):
    headings = ["workload", "plain call", "bicomplex_step", "difference", *PEERS, "agreement"]
    return table(headings, [workload_row(*case) for case in cases.items()])


def workloads():
    return {"workloads": workload_table(WORKLOADS)}


def further():
    return {"further": workload_table(FURTHER)}


def growth():
    rows = []
    for name, (size, of_size) in GROWING.items():
        small, large = plain_and_ours(of_size(size)), plain_and_ours(of_size(10 * size))
        plain, ours, plain_large, ours_large = best_times(dict(enumerate(small + large))).values()
        peak, peak_large = peak_memory(small[1]), peak_memory(large[1])
        factors = plain_large / plain, ours_large / ours, peak_large / peak
        sizes = f"{size:,} to {10 * size:,}"
        rows.append([name, sizes, *(f"{x:.1f}" for x in factors), f"{peak_large / 2**20:.2f}"])
    headings = ["what grows", "size", "plain time", "our time", "our peak memory", "peak, MiB"]
    return {"growth": table(headings, rows)}


def legacy():
    from third_party import CASES

    rows = []
    for name, (f, z) in CASES.items():
        names = {"f": f, "wrapped": wrap(f), "z": z, "derivative": derivative}
        times = best_times({"plain": ("f(z)", names), "ours": ("derivative(wrapped, z)", names)})
        rows.append([name, f"{times['ours'] / times['plain']:.1f}"])
    return {"legacy": table(["case", "time"], rows)}


_BY_ONE_FRONT_END = """
import time, timeit
from third_party import CASES
from bicomplex_step import derivative, wrap
for f, z in CASES.values():
    f(z)
    wrapped, start = wrap(f), time.perf_counter()
    derivative(wrapped, z)
    first = time.perf_counter() - start
    print(first, min(timeit.repeat(lambda: derivative(wrapped, z), number=5, repeat=40)) / 5)
"""


def front_ends():
    """The cases of ``legacy``, each front end in fresh processes, which take turns."""
    runs = {"bytecode": [], "source": []}
    path = os.pathsep.join(filter(None, [str(ROOT / "compat"), os.environ.get("PYTHONPATH")]))
    for name in [*runs] * 3:
        variables = {**os.environ, "BICOMPLEX_STEP_TRANSLATE": name, "PYTHONPATH": path}
        command = [sys.executable, "-P", "-c", _BY_ONE_FRONT_END]
        runs[name].append(np.loadtxt(subprocess.check_output(command, env=variables).splitlines()))
    best = {name: np.min(found, axis=0).T for name, found in runs.items()}
    rows = []
    for name, (first, later) in best.items():
        ratios = later / best["bytecode"][1]
        times = map(duration, (first.sum(), np.median(first), np.median(later)))
        rows.append([name, *times, f"{np.median(ratios):.2f}", f"{ratios.max():.2f}"])
    headings = ["front end", "all first calls", "median first call", "median later call"]
    headings += ["later calls against bytecode, median", "worst"]
    return {"front_ends": table(headings, rows)}


def rules():
    rows = []
    for path in sorted(Path(__file__).with_name("rule_costs").glob("*.py")):
        module = runpy.run_path(str(path))
        for name, (f, z) in module["CASES"].items():
            ours = partial(jacobian if np.ndim(z) else value_and_derivative, wrap(f), z)
            calls = {"plain": partial(f, z), "ours": ours}
            if (slope := module.get("BY_HAND", {}).get(name)) is not None:
                np.testing.assert_allclose(slope(z), ours()[1], atol=1e-4 * np.abs(slope(z)).max())
                calls["hand"] = lambda f=f, slope=slope, z=z: (f(z), slope(z))
            times = best_times(calls, seconds=0.4)
            ratios = [
                multiple(times[k] / times["plain"]) if k in times else "" for k in ("ours", "hand")
            ]
            rows.append([name, duration(times["plain"]), *ratios])
    return {"rules": table(["case", "plain call", "time", "by hand"], rows)}


def ufuncs():
    """Every ufunc that has a slope, by each real argument, on points around its rule's sample."""
    ratios, spread = {}, np.random.default_rng(0).uniform(0.8, 1.1, 3000)

    def timed(x, ufunc, given, place):
        plain = [*given[:place], given[place] * spread, *given[place + 1 :]]
        stepped = [*plain[:place], x * plain[place], *plain[place + 1 :]]
        calls = {"plain": partial(ufunc, *plain), "ours": partial(ufunc, *stepped)}
        times = best_times(calls, turn=0.001, seconds=0.02)
        ratios.setdefault((ufunc.__name__, place), times["ours"] / times["plain"])
        return x

    registry.rule_for(scipy.special.erf)
    for ufunc, rule in list(registry.RULES.items()):
        if type(ufunc) is np.ufunc and rule.kind != "constant" and not ufunc.signature:
            given = [np.ravel(x)[0].item() for x in rule.sample]
            for place, x in enumerate(given):
                if type(x) is float and (rule.kind == "composed" or place in rule.by):
                    with warnings.catch_warnings(action="ignore"), suppress(StepLostError):
                        derivative(timed, 1.0, args=(ufunc, given, place))
    found = np.array([*ratios.values()])
    slowest = dict.fromkeys(name for name, _ in sorted(ratios, key=ratios.get, reverse=True))
    row = [str(len(found)), multiple(np.median(found)), f"{np.mean(found <= 3.5):.0%}"]
    row += [f"{np.mean(found > 10):.0%}", f"{multiple(found.max())} ({next(iter(slowest))})"]
    return {"ufuncs": table(["arguments", "median", "3.5 or less", "over 10", "worst"], [row])}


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
    return {"branches": table(["case", "time", "evaluations, on average"], rows)}


def short_cuts():
    rows = []
    for name, (quick, general, context) in SHORT_CUTS.items():
        with_it = best_times({name: quick}, seconds=0.3)[name]
        with context():
            without = best_times({name: general}, seconds=0.3)[name]
        rows.append([name, duration(with_it), multiple(without / with_it)])
    headings = ["Short cut", "Time with it", "Times as long without it"]
    return {"short_cuts": table(headings, rows)}


def imports():
    script = (
        "import sys, time; start = time.perf_counter(); import bicomplex_step;"
        "print(time.perf_counter() - start, 'numpy' in sys.modules)"
    )
    with tempfile.TemporaryDirectory() as cache:  # bytecode is kept, as it is for a user
        variables = {**os.environ, "PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": cache}
        command = [sys.executable, "-P", "-c", script]
        runs = [subprocess.check_output(command, env=variables).split() for _ in range(9)]
    seconds = min(float(run[0]) for run in runs)
    loads = "loads" if runs[0][1] == b"True" else "does not load"
    return {"imports": f"`import bicomplex_step` takes {seconds * 1e3:.0f} ms, and {loads} NumPy."}


def setup():
    processors = Path("/proc/cpuinfo")
    model = processors.exists() and re.search(r"model name\s*: (.*)", processors.read_text())
    packages = ("numpy", "scipy", "jax", "autograd", "numdifftools", "algopy", "mpmath")
    text = (
        f"Measured on {model[1] if model else platform.processor()} ({platform.machine()}, "
        f"{platform.system()}), with the core {'compiled' if COMPILED else 'interpreted'}.\n"
        f"Python {platform.python_version()}, "
        f"{', '.join(f'{name} {version(name)}' for name in packages)}."
    )
    return {"setup": text}


def write(name, text):
    """Replace what stands between the comments ``<!-- name -->`` and ``<!-- /name -->``."""
    opening, closing = f"<!-- {name} -->", f"<!-- /{name} -->"
    (page,) = (page for page in PAGES if opening in page.read_text(encoding="utf-8"))
    before, rest = page.read_text(encoding="utf-8").split(opening)
    _, after = rest.split(closing)
    page.write_text(f"{before}{opening}\n\n{text}\n\n{closing}{after}", encoding="utf-8")


def main():
    every = [setup, accuracy, scalars, orders, workloads, further, growth, arrays]
    every += [rules, ufuncs, legacy, front_ends, branches, short_cuts, imports]
    tables = {measure.__name__: measure for measure in every}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", help=f"some of {', '.join(tables)}; by default all")
    parser.add_argument("--write", action="store_true", help="put the figures in README and manual")
    options = parser.parse_args()
    if unknown := set(options.tables) - set(tables):
        parser.error(f"no table called {', '.join(unknown)}: choose from {', '.join(tables)}")
    if options.write and not COMPILED:
        parser.error("the manual's figures are for the compiled core, and this one is interpreted")
    if hasattr(os, "sched_setaffinity"):  # XLA sizes its pool of threads by this
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    warnings.simplefilter("ignore")  # the peers warn of their own casts
    for chosen in options.tables or tables:
        for name, text in tables[chosen]().items():
            print(f"{name}\n\n{text}\n", flush=True)
            if options.write:
                write(name, text)


if __name__ == "__main__":
    main()
