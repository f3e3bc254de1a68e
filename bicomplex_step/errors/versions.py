"""The parts of other libraries whose rules do not fit the installed version."""

import sys

OLDEST_SCIPY = (1, 13)
WITHOUT_RULES: dict[str, str] = {}  # the part -> why
_SPELLINGS = {"numpy": "NumPy", "scipy": "SciPy", "numexpr": "NumExpr", "numba": "Numba"}


def installed(path: str) -> str:
    """Return the name and version of the library that a dotted path lies in."""
    library = path.partition(".")[0]
    version = getattr(sys.modules.get(library), "__version__", "as installed")
    return f"{_SPELLINGS.get(library, library)} {version}"
