"""The parts of SciPy whose rules do not fit the installed version."""

OLDEST_SCIPY = (1, 13)
WITHOUT_RULES: dict[str, str] = {}  # the part -> why
