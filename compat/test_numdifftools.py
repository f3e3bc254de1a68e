"""Parity with numdifftools' Bicomplex, with mpmath to decide where the two differ.

Run this file as a script to print the table of errors.
"""

import warnings

import mpmath as mp
import numpy as np
import pytest
from numdifftools.multicomplex import Bicomplex

from bicomplex_step import QStep
from bicomplex_step.multicomplex import Multicomplex

H = 1e-20
TOLERANCE = 1e-14
OFF_AXIS = [
    complex(s * x, t * y) for x, y in [(0.3, 0.6), (1.7, 1.2)] for s in (1, -1) for t in (1, -1)
]
ON_AXIS = [0.3, 0.7]

UFUNCS = (
    "exp log log10 sqrt sin cos tan sinh cosh tanh arcsin arccos arctan arcsinh arccosh arctanh"
)

#: Each takes the number, and the library that has its functions under NumPy's names.
CASES = {
    "z * z + z": lambda z, lib: z * z + z,
    "1 / z": lambda z, lib: 1 / z,
    "z ** 3": lambda z, lib: z**3,
    "z ** 2.5": lambda z, lib: z**2.5,
    "2 ** z": lambda z, lib: 2**z,
    **{name: lambda z, lib, name=name: lib(name)(z) for name in UFUNCS.split()},
    "the paper's g": lambda z, lib: lib("exp")(z) / (lib("cos")(z) ** 3 + lib("sin")(z) ** 3),
}


def by_method(name):
    return lambda w: getattr(w, name)()


def by_mpmath(name):
    return getattr(mp, name.replace("arc", "a"))


def slope(kind, case, z):
    if kind is not Bicomplex:
        return complex(CASES[case](kind(complex(z), H), lambda name: getattr(np, name)).z2) / H
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return complex(np.ravel(CASES[case](Bicomplex(z, H), by_method).z2)[0]) / H


def points(case, on_axis):
    return [x + (case == "arccosh") for x in ON_AXIS] if on_axis else OFF_AXIS


def error(kind, case, z):
    with mp.workdps(50):
        exact = mp.diff(lambda x: CASES[case](x, by_mpmath), z)
        return float(abs(slope(kind, case, z) / exact - 1))


def worst_error(kind, case, on_axis):
    return np.max([error(kind, case, z) for z in points(case, on_axis)])


@pytest.mark.parametrize("on_axis", [True, False])
@pytest.mark.parametrize("kind", [Multicomplex, QStep])
@pytest.mark.parametrize("case", CASES)
def test_where_we_differ_mpmath_sides_with_us(case, kind, on_axis):
    for z in points(case, on_axis):
        assert error(kind, case, z) < TOLERANCE
        if slope(kind, case, z) != pytest.approx(slope(Bicomplex, case, z), rel=TOLERANCE, abs=0):
            assert not error(Bicomplex, case, z) <= error(kind, case, z)


@pytest.mark.parametrize("kind", [Multicomplex, QStep])
@pytest.mark.parametrize("case", ["z * z + z", "exp", "sin", "cos", "sinh", "cosh"])
def test_parity_in_all_quadrants(case, kind):
    for z in OFF_AXIS + ON_AXIS:
        expected = slope(Bicomplex, case, z)
        assert slope(kind, case, z) == pytest.approx(expected, rel=TOLERANCE, abs=0)


def test_products_agree_as_algebras():
    for z in OFF_AXIS:
        ours, theirs = (T(z, 1 - 0.5j) * T(0.2j, z) for T in (Multicomplex, Bicomplex))
        expected = [complex(np.ravel(part)[0]) for part in (theirs.z1, theirs.z2)]
        assert [ours.z1, ours.z2] == pytest.approx(expected, rel=TOLERANCE, abs=0)


def table():
    """Return the worst relative error of each first derivative, as a Markdown table."""
    lines = [
        "| f | QStep | Multicomplex | numdifftools, real z | numdifftools, complex z |",
        "| --- | --- | --- | --- | --- |",
    ]
    for case in CASES:
        errors = [
            max(worst_error(T, case, on) for on in (True, False)) for T in (QStep, Multicomplex)
        ]
        errors += [worst_error(Bicomplex, case, on) for on in (True, False)]
        lines.append(f"| `{case}` | {' | '.join(f'{e:.0e}' for e in errors)} |")
    return "\n".join(lines)


if __name__ == "__main__":
    print(table())
