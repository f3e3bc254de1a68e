"""Random programs of views, copies and writes.

Every operation is a real polynomial, so plain complex arrays give its exact slope, and follow
NumPy's rules for memory by definition.
"""

import random

import numpy as np

C = np.cos(np.arange(9.0)).reshape(3, 3)
# X is any of the 3 by 3 arrays, and N any number. Each expression is 3 by 3 again.
EXPRESSIONS = """
    X; X.T; X[::-1]; X[:, ::-1]; X[...]; X[[2, 0, 0]]; X[None][0]; np.rot90(X); np.flip(X)
    X.reshape(9).reshape(3, 3); X.ravel('F').reshape(3, 3); X.flatten().reshape(3, 3, order='F')
    X.flat[::-1].reshape(3, 3); X.copy('F'); X.astype(X.dtype, order='C', copy=False)
    np.einsum('ij->ji', X); np.tile(X, 2)[:, ::2]; np.pad(X, 1)[2:, :3]; np.zeros_like(X)
    X * X; X - N; X @ C / 2; np.where(C > 0, X, N); np.cumsum(X, 0); np.outer(X[1], X.diagonal())
"""
STATEMENTS = """
    X = E; X = E; X = E; X = E; X[...] = E; X += E; X *= N; X[:, 2] = X[1]; X[0, 2] = N
    X[1:] = X[:-1]; X[:, 1:] -= X[:, :-1]; X[C > 0] = N; X[[0, 1]] = X[[1, 0]]; X.fill(N)
    X[0], X[2] = X[2], X[0]; X.flat[1::3] = N, 2; X.flat = X[2]; np.fill_diagonal(X, N)
    np.multiply(E, N, out=X, where=C < 0); np.add.at(X, ([0, 0], [1, 1]), N); X.put([3, 8], N)
"""
NUMBERS = "t; t * t; 0.5; X[1, 2]; X.flat[7]; X.mean()"


def options(text):
    return [item.strip() for line in text.strip().splitlines() for item in line.split(";")]


def random_program(rng):
    lines = []
    for _ in range(rng.randint(4, 12)):
        line = rng.choice(options(STATEMENTS))
        for name, choices in (("E", EXPRESSIONS), ("N", NUMBERS), ("X", "a; b; c; d")):
            while name in line.replace("None", ""):
                before, _, after = line.replace("None", "?").partition(name)
                line = (before + f"({rng.choice(options(choices))})" + after).replace("?", "None")
        lines.append(line)
    start = "a = C * t; b = (t * t + C).T; c = np.zeros_like(a); d = c[::-1]"
    return "\n    ".join(["def f(t):", start, *lines, "return np.stack([a, b, c, d])"])


def random_programs(seed, count):
    """Yield the source of each program, and its function."""
    rng = random.Random(seed)
    for _ in range(count):
        source, names = random_program(rng), {"np": np, "C": C}
        exec(source, names)
        yield source, names["f"]
