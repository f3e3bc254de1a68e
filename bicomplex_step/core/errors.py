"""The errors that stand in for a wrong derivative."""


class StepLostError(TypeError):
    """A stepped number reached code that would drop its step."""

    __module__ = "bicomplex_step"


class NotHolomorphicError(ValueError):
    """The function has no complex derivative at the point: Cauchy-Riemann fails."""

    __module__ = "bicomplex_step"


class NotDifferentiableError(ValueError):
    """The function has a kink, a branch point or a guarded singularity at the point."""

    __module__ = "bicomplex_step"
