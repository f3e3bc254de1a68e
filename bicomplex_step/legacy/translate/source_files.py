"""Finding the text that code may have come from, and the functions on a line of it."""

from __future__ import annotations

import ast
import functools
import linecache
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from types import CellType, CodeType, FunctionType

Function = ast.FunctionDef | ast.AsyncFunctionDef | ast.Lambda

# The file name under which text is parsed and compiled again.
FILE_NAME = "bicomplex_step_recompiled"
_IGNORED = ("ignore", None, Warning, re.compile(FILE_NAME), 0)


@contextmanager
def quietly() -> Iterator[None]:
    """Do not repeat the compiler's warnings. ``catch_warnings`` would hide other threads' too."""
    filters = warnings.filters
    assert isinstance(filters, list)
    filters.insert(0, _IGNORED)
    try:
        yield
    finally:
        with suppress(ValueError):  # another thread has reset them
            filters.remove(_IGNORED)


def texts(code: CodeType, namespace: dict[str, object]) -> Iterator[str]:
    """Yield what may be the source of the file or cell that holds the code, likeliest first."""
    names = [code.co_filename]
    if not names[0].startswith("<") or names[0].startswith("<frozen "):
        file = namespace.get("__file__")
        if isinstance(file, str) and file.endswith(".py") and file not in names:
            names.append(file)
    # Python 3.15 warns if it is asked for the loader of a module whose spec has none.
    loadable = namespace if getattr(namespace.get("__spec__"), "loader", None) else None
    for name in names:
        yield "".join(linecache.getlines(name, loadable))
        linecache.checkcache(name)  # the module may have been edited and loaded again
        yield "".join(linecache.getlines(name, loadable))
    if code.co_filename.startswith("<"):
        import inspect  # slow to import, but it alone knows what was typed at a prompt

        # It looks there only for a function whose module is loaded. Any module will do.
        cells = tuple(CellType() for _ in code.co_freevars)
        function = FunctionType(code, {"__name__": "builtins"}, closure=cells)
        try:
            lines = inspect.findsource(function)[0]
        except (OSError, TypeError, IndexError):
            return
        yield "".join(lines)


def _imported(node: ast.AST) -> Iterator[str]:
    """Yield the names that a statement imports into its own scope."""
    if isinstance(node, (ast.Import, ast.ImportFrom)):
        yield from (x.asname or x.name.partition(".")[0] for x in node.names if x.name != "*")
    elif not isinstance(node, (ast.FunctionDef, ast.AsyncFunctionDef, ast.ClassDef, ast.expr)):
        for child in ast.iter_child_nodes(node):
            yield from _imported(child)


def _first_line(node: ast.AST) -> int:
    decorators = getattr(node, "decorator_list", None)
    return getattr(decorators[0] if decorators else node, "lineno", 0)


def _spans(node: ast.AST, line: int) -> bool:
    return _first_line(node) <= line <= getattr(node, "end_lineno", line)


class SourceFile:
    def __init__(self, text: str) -> None:
        self.statements = ast.parse(text, FILE_NAME).body
        self.imports = frozenset(name for x in self.statements for name in _imported(x))

    def functions_at(self, line: int) -> Iterator[tuple[Function, str, frozenset[str]]]:
        """Yield each function that starts on a line, its class or "", and the imports it saw.

        Python compiles ``name.f()`` differently if the module imports that name. A notebook
        compiles each statement of a cell alone, so both cases are offered.
        """
        for statement in self.statements:
            pending: list[tuple[ast.AST, str]] = [(statement, "")]
            while pending:
                node, owner = pending.pop()
                if not _spans(node, line):
                    continue
                if isinstance(node, Function) and _first_line(node) == line:
                    for imports in dict.fromkeys([self.imports, frozenset(_imported(statement))]):
                        yield node, owner, imports
                for child in ast.iter_child_nodes(node):
                    if isinstance(node, ast.ClassDef) and isinstance(child, ast.stmt):
                        pending.append((child, node.name))
                    else:
                        pending.append((child, owner))


@functools.lru_cache(maxsize=32)
def parsed(text: str) -> SourceFile | None:
    try:
        return SourceFile(text)
    except (SyntaxError, ValueError):
        return None
