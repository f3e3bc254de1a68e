"""Translating a function from its source, which needs no knowledge of bytecode.

The source is trusted only if, compiled unchanged, it gives the very code that is running. The
rewritten source is then compiled in the same scope.
"""

from __future__ import annotations
import __future__

import ast
import copy
from collections.abc import Callable, Iterator
from contextlib import suppress
from types import CodeType

from bicomplex_step.errors.call_names import TRANSLATED, Untranslated, why_untranslated
from bicomplex_step.legacy.translate import source_files
from bicomplex_step.legacy.translate.source_files import FILE_NAME, Function
from bicomplex_step.legacy.translate.syntax import MARK, Rewriter


def _nested(code: CodeType) -> list[CodeType]:
    return [x for x in code.co_consts if type(x) is CodeType]


def _innermost(text: str) -> CodeType:
    code = compile(text, FILE_NAME, "exec", dont_inherit=True)
    while _nested(code):
        code = _nested(code)[0]
    return code


_FUTURE_FLAGS = sum({getattr(__future__, x).compiler_flag for x in __future__.all_feature_names})
# These say where a function was defined, or that types.coroutine has marked it.
_ITERABLE_COROUTINE = 0x100  # as in inspect, which is slow to import
_SETTING_FLAGS = _ITERABLE_COROUTINE | (
    _innermost("def f(): pass").co_flags
    ^ _innermost("def f():\n class C:\n  def f(): pass").co_flags
)


def _compile(tree: ast.Module | ast.Expression, like: CodeType) -> CodeType:
    mode = "exec" if isinstance(tree, ast.Module) else "eval"
    flags = like.co_flags & _FUTURE_FLAGS & ~_SETTING_FLAGS
    code: CodeType = compile(tree, FILE_NAME, mode, flags, dont_inherit=True)
    return code


def _bare(function: Function) -> Function:
    """Return a function without the parts that its enclosing scope evaluates."""
    function, given = copy.copy(function), function.args

    def plain(x: ast.arg) -> ast.arg:
        return ast.copy_location(ast.arg(x.arg), x)

    function.args = ast.arguments(
        posonlyargs=list(map(plain, given.posonlyargs)),
        args=list(map(plain, given.args)),
        vararg=given.vararg and plain(given.vararg),
        kwonlyargs=list(map(plain, given.kwonlyargs)),
        kw_defaults=[None] * len(given.kwonlyargs),
        kwarg=given.kwarg and plain(given.kwarg),
        defaults=[],
    )
    if not isinstance(function, ast.Lambda):
        # The code starts at the first decorator. Its own name must not become a variable here.
        first = [ast.copy_location(ast.Constant(None), x) for x in function.decorator_list[:1]]
        vars(function).update(name=MARK, decorator_list=first, returns=None, type_params=[])
    return function


def _compile_function(
    function: Function, owner: str, imports: frozenset[str], like: CodeType
) -> CodeType:
    """Compile a function alone, within its class and with the free variables of ``like``."""
    tree = ast.parse("import x\nclass C:\n def f(): pass")
    importing, outer = tree.body
    assert isinstance(importing, ast.Import) and isinstance(outer, ast.ClassDef)
    (scope,) = outer.body
    assert isinstance(scope, ast.FunctionDef)
    binding = ast.Assign(
        [ast.Name(x, ast.Store()) for x in (MARK, *like.co_freevars)], ast.Constant(0)
    )
    scope.body = [binding]
    importing.names = [ast.alias(name) for name in (MARK, *imports)]
    outer.name, scope.name, tree.body[1] = owner, MARK, outer if owner else scope
    ast.fix_missing_locations(tree)
    is_lambda = isinstance(function, ast.Lambda)
    scope.body.append(
        ast.copy_location(ast.Expr(function), function) if is_lambda else function  # type: ignore[arg-type]
    )
    code = _compile(tree, like)
    for _ in range(3 if owner else 2):
        (code,) = _nested(code)
    flags = code.co_flags & ~_SETTING_FLAGS | like.co_flags & _SETTING_FLAGS
    return code.replace(co_name=like.co_name, co_flags=flags)


def _restored(code: CodeType, like: CodeType, objects: dict[str, object] | None = None) -> CodeType:
    """Give code the names of ``like``, and the objects that its placeholders stand for."""
    root = code.co_qualname

    def renamed(name: str) -> str:
        is_ours = MARK in root and name.startswith(root)
        return like.co_qualname + name.removeprefix(root) if is_ours else name

    def restore(x: object) -> object:
        if type(x) is str:
            return objects[x] if objects and x in objects else renamed(x)
        if type(x) is not CodeType:
            return x
        last = () if objects is None else (TRANSLATED,)
        return x.replace(
            co_consts=(*map(restore, x.co_consts), *last),
            co_filename=like.co_filename,
            co_qualname=renamed(x.co_qualname),
        )

    restored = restore(code)
    assert type(restored) is CodeType
    return restored


def _variables(code: CodeType) -> Iterator[str]:
    yield from (*code.co_varnames, *code.co_cellvars, *code.co_freevars)
    for inner in _nested(code):
        yield from _variables(inner)


def _from_text(code: CodeType, namespace: dict[str, object], text: str | bytes) -> CodeType | None:
    """Return the translation, or None if the text does not hold this code."""
    if code.co_name == "<module>":  # given to eval or exec
        for mode in ("eval", "exec"):
            with suppress(SyntaxError, ValueError):
                tree = ast.parse(text, FILE_NAME, mode)
                assert isinstance(tree, (ast.Module, ast.Expression))
                if _compile(tree, code) == code:
                    rewriter = Rewriter("", frozenset(), lambda name: None)
                    return _restored(_compile(rewriter.copy(tree), code), code, rewriter.objects)
        return None
    file = source_files.parsed(text)
    for function, owner, imports in file.functions_at(code.co_firstlineno) if file else ():
        bare = _bare(function)
        with suppress(SyntaxError):  # a nonlocal that this code does not have, for one
            if _restored(_compile_function(bare, owner, imports, code), code) == code:
                rewriter = Rewriter(owner, imports, _global_finder(code, namespace))
                made = _compile_function(rewriter.rewritten(bare), owner, frozenset(), code)
                if made.co_freevars == code.co_freevars:
                    return _restored(made, code, rewriter.objects)
    return None


def _global_finder(code: CodeType, namespace: dict[str, object]) -> Callable[[str], object]:
    variables = set(_variables(code))
    return lambda name: None if name in variables else namespace.get(name)


def translate(code: CodeType, namespace: dict[str, object], text: str | bytes | None) -> CodeType:
    """Return code that calls through the gates, or else the same code, marked with the reason."""
    if why_untranslated(code):
        return code
    reason = "Python has no source for it"
    tried: set[str | bytes] = set()
    try:
        with source_files.quietly():
            for found in [text] if text else source_files.texts(code, namespace):
                if found and found not in tried:
                    if (made := _from_text(code, namespace, found)) is not None:
                        return made
                    tried.add(found)
                    reason = (
                        "no source matches its running code, as when the file was edited after "
                        "its import, or pytest has rewritten an assert in it"
                    )
    except RecursionError:
        reason = "its source is nested too deeply to be compiled again"
    return code.replace(co_consts=(*code.co_consts, Untranslated(reason)))
