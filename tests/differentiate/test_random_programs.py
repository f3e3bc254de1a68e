"""Random programs are differentiated rightly or refused, never wrongly.

Each program also runs in mpmath at 50 digits. Running it again with every intermediate result
disturbed by a rounding error shows how much error its conditioning excuses.
"""

import operator
import random
from types import SimpleNamespace

import mpmath as mp
import pytest
from reference import FUNCTIONS, assert_none

from bicomplex_step import NotDifferentiableError, NotHolomorphicError, derivative, qmath

MPMATH = SimpleNamespace(**{name: getattr(mp, name) for name in FUNCTIONS}, phase=mp.arg)
BINARY = [operator.add, operator.sub, operator.mul, operator.truediv]
HOLOMORPHIC = [
    *(lambda m, a, b, name=name: getattr(m, name)(a) for name in FUNCTIONS),
    *(lambda m, a, b, op=op: op(a, b) for op in BINARY * 4),
    *(lambda m, a, b, p=p: a**p for p in (2, 3, -1, -2, 0.5, -1.25, 0.5 + 0.25j)),
    lambda m, a, b: a**b,
    lambda m, a, b: -a,
]
ON_PARTS = [
    lambda m, a, b: a.conjugate(),
    lambda m, a, b: a.real,
    lambda m, a, b: a.imag,
    lambda m, a, b: abs(a),
    lambda m, a, b: m.phase(a),
    lambda m, a, b: a.real + 1j * a.imag,
]


def random_program(rng, operations):
    steps = []
    for index in range(rng.randint(1, 8)):
        operands = [index, rng.randint(0, index)]
        rng.shuffle(operands)
        # mpmath has no signed zero, so a complex constant keeps each operand off the cuts.
        shift = complex(rng.uniform(-1, 1), rng.uniform(-1, 1))
        steps.append((rng.choice(operations), *operands, shift))

    def program(z, m=qmath, disturb=lambda index, x: x):
        values = [z]
        for index, (operation, a, b, shift) in enumerate(steps):
            result = operation(m, disturb(2 * index, values[a] + shift), values[b] - shift)
            values.append(disturb(2 * index + 1, result))
        return values[-1]

    return program


def slope_along(program, z, direction, rng=None):
    """Return the 50-digit slope, with values and slopes disturbed by rounding if given an rng."""
    centre, errors = {}, {}

    def record(index, x):
        centre[index] = x
        return x

    def disturb(index, x):
        if rng is None:
            return x
        if index not in errors:
            errors[index] = [2.0**-53 * mp.expjpi(2 * rng.random()) for _ in range(2)]
        in_value, in_slope = errors[index]
        return x + in_value * centre[index] + in_slope * (x - centre[index])

    z, h = mp.mpmathify(z), mp.mpf(10) ** -20 * direction
    program(z, MPMATH, record)
    return (program(z + h, MPMATH, disturb) - program(z - h, MPMATH, disturb)) / (2 * h)


@pytest.mark.parametrize("seed", range(4))
def test_right_or_loud(seed):
    rng = random.Random(seed)
    failures, answered, refused = [], 0, 0
    for case in range(120):
        program = random_program(rng, HOLOMORPHIC + ON_PARTS * (case % 2))
        z = rng.choice([complex(rng.uniform(-2, 2), rng.uniform(-2, 2)), rng.uniform(-2, 2)])
        try:
            program(z)
        except ArithmeticError:
            continue
        with mp.workdps(50):
            exact = slope_along(program, z, 1)
            noise = max(abs(slope_along(program, z, 1, rng) - exact) for _ in range(4))
            # The floor is the reference's own error, from its difference quotient.
            tolerance = 30 * noise + 1e-28 * (1 + abs(program(mp.mpmathify(z), MPMATH)))
            skew = abs(slope_along(program, z, 1j) - exact) if type(z) is complex else 0
            try:
                error = abs(derivative(program, z) - exact)
            except NotHolomorphicError:
                refused += 1
                if skew <= tolerance:
                    failures.append((case, "refused, though holomorphic"))
            except NotDifferentiableError:
                continue
            else:
                answered += 1
                if not error <= tolerance or skew > tolerance + 1e-13 * abs(exact):
                    failures.append((case, float(error), float(skew), float(tolerance)))
    assert_none(failures)
    assert answered > 80
    assert refused > 0
