"""Special functions, as plain code uses them."""

import numpy as np
from scipy import special

MANY = np.random.default_rng(0).uniform(0.1, 0.9, 10_000)
FEW = MANY[:100]

CASES = {
    "jv, 100 points": (lambda x: special.jv(1.5, x * FEW), 5.6),
    "j0, 10,000 points": (lambda x: special.j0(x * MANY), 5.6),
    "gamma, 1 point": (lambda x: special.gamma(x), 5.6),
    "kve, 100 points": (lambda x: special.kve(0, x * FEW), 5.6),
    "kve, 10,000 points": (lambda x: special.kve(1.5, x * MANY), 5.6),
    "ellipk, 10,000 points": (lambda x: special.ellipk(x * MANY), 0.7),
    "eval_legendre, 10,000 points": (lambda x: special.eval_legendre(5, x * MANY), 0.7),
    "elliprd, 100 points": (lambda x: special.elliprd(x * FEW, 1.0, 2.0), 0.7),
    "elliprd, 10,000 points": (lambda x: special.elliprd(x * MANY, 1.0, 2.0), 0.7),
}
