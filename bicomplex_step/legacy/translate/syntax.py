"""Rewriting a syntax tree so that whatever it calls passes through a gate.

No variable is added, so ``locals()`` and closures stay as they were, and operands keep their order.
A kind of node that is not named here is kept, with its children rewritten.
"""

from __future__ import annotations

import ast
import operator
import os
from collections.abc import Callable
from functools import partial
from types import ModuleType
from typing import TypeVar

from bicomplex_step.legacy.runtime import gates, sessions, targets
from bicomplex_step.legacy.runtime.operations import OPERATIONS
from bicomplex_step.legacy.runtime.targets import Shape

_Node = TypeVar("_Node", bound=ast.AST)

MARK = f"<{os.urandom(8).hex()}>"  # in no program's names or strings
_SYMBOLS: dict[type[ast.AST], str] = {
    ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.Pow: "**", ast.Mod: "%",
    ast.FloorDiv: "//", ast.MatMult: "@", ast.BitAnd: "&", ast.BitOr: "|", ast.BitXor: "^",
    ast.LShift: "<<", ast.RShift: ">>", ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">=",
    ast.Eq: "==", ast.NotEq: "!=",
}  # fmt: skip
_UNARY: dict[type[ast.AST], str] = {ast.USub: "__neg__", ast.Invert: "__invert__"}
_TESTS: dict[type[ast.AST], Callable[..., object]] = {
    ast.Is: operator.is_,
    ast.IsNot: operator.is_not,
    ast.In: lambda item, items: item in items,
    ast.NotIn: lambda item, items: item not in items,
    **{kind: partial(gates.binary, OPERATIONS[symbol]) for kind, symbol in _SYMBOLS.items()},
}
# Annotations may be kept as text, and the others allow only some kinds of expression.
_KEPT_FIELDS = {"annotation", "returns", "type_params", "pattern", "ctx", "op"}
_PLACE = ("lineno", "col_offset", "end_lineno", "end_col_offset")


def _at(place: ast.AST, node: _Node) -> _Node:
    vars(node).update({name: getattr(place, name) for name in _PLACE})
    return node


def _from_last_name(node: ast.expr, attribute: ast.Attribute) -> ast.expr:
    """Return the place that Python reports in a chain of attributes over several lines."""
    if node.lineno == attribute.end_lineno:
        return node
    place = _at(node, ast.Constant(None))
    place.lineno = attribute.end_lineno or node.lineno
    place.col_offset = max(0, (attribute.end_col_offset or 0) - len(attribute.attr))
    return place


def _is_literal(node: ast.expr) -> bool:
    if isinstance(node, ast.BinOp):
        return _is_literal(node.right) and _is_literal(node.left)
    return _is_literal(node.operand) if type(node) is ast.UnaryOp else type(node) is ast.Constant


def _shape(target: ast.expr | None) -> Shape | None:
    """Describe how a target unpacks its value, or return None if it does not."""
    if not isinstance(target, (ast.Tuple, ast.List)):
        return None
    parts, count = {}, len(target.elts)
    star = next((k for k, x in enumerate(target.elts) if isinstance(x, ast.Starred)), count)
    for index, part in enumerate(target.elts):
        if (inner := _shape(part)) is not None:
            parts[index if index < star else index - count] = inner
    return Shape(parts, count + 1 if star == count else None)


def _bound_names(node: ast.AST) -> list[str | None]:
    if isinstance(node, ast.Name):
        return [node.id] if isinstance(node.ctx, ast.Store) else []
    return [getattr(node, "name", None), getattr(node, "rest", None)]


class Rewriter:
    """Makes a rewritten copy of a tree, in which strings hold the places of ``objects``."""

    def __init__(
        self, owner: str, imports: frozenset[str], find_global: Callable[[str], object]
    ) -> None:
        self.owner, self.imports, self.find_global = owner, imports, find_global
        self.objects: dict[str, object] = {}
        self.scope: ast.AST | None = None
        # The outer variables that this scope assigns to, each with whether it is global.
        self.outer: dict[str, bool] = {}
        self.stored: list[str] = []  # those that the current statement assigns to

    def constant(self, place: ast.AST, value: object) -> ast.expr:
        if isinstance(value, ast.expr):
            return value
        if value is None or type(value) in (str, int, bool):
            return _at(place, ast.Constant(value))  # type: ignore[arg-type]
        name = f"{id(value)}{MARK}"
        self.objects[name] = value
        return _at(place, ast.Constant(name))

    def call(self, place: ast.AST, gate: Callable[..., object], *args: object) -> ast.expr:
        # The compiler warns of a call of a string, but not of `string if True else string`.
        name = self.constant(place, gate)
        callee = _at(place, ast.IfExp(self.constant(place, True), name, name))
        return _at(place, ast.Call(callee, [self.constant(place, x) for x in args], []))

    def mangled(self, name: str) -> str:
        prefix = self.owner.lstrip("_")
        is_private = prefix and name.startswith("__") and not name.endswith("__")
        return f"_{prefix}{name}" if is_private else name

    def copy(self, node: _Node, **given: object) -> _Node:
        """Return the node with its children rewritten, but for those given."""
        made = type(node).__new__(type(node))
        vars(made).update(vars(node), **given)
        for field in node._fields:
            if field not in given and field not in _KEPT_FIELDS:
                setattr(made, field, self.child(getattr(node, field, None)))
        return made

    def child(self, value: object) -> object:
        if isinstance(value, list):
            if value and isinstance(value[0], ast.stmt):
                return self.block(value)
            return [self.child(x) for x in value]
        return self.rewritten(value) if isinstance(value, ast.AST) else value

    def rewritten(self, node: _Node) -> _Node:
        """Return an expression for an expression, and a statement for a statement."""
        rewrite: Callable[[_Node], _Node] = getattr(self, f"on_{type(node).__name__}", self.copy)
        return rewrite(node)

    def value(self, node: ast.expr) -> ast.expr:
        return self.rewritten(node)

    def block(self, statements: list[ast.stmt]) -> list[ast.stmt]:
        made: list[ast.stmt] = []
        enclosing = self.stored
        for statement in statements:
            self.stored = []
            rewritten = self.rewritten(statement)
            for name in filter(self.outer.__contains__, self.stored):
                key = self.mangled(name) if self.outer[name] else "cell_contents"
                note = self.call(statement, sessions.note, self.holder(statement, name), key, None)
                made.append(_at(statement, ast.Expr(note)))
            made.append(rewritten)
        self.stored = enclosing
        return made

    # Scopes and their variables

    def body_of(self, node: ast.AST, owner: str) -> object:
        enclosing = self.scope, self.outer, self.owner
        self.scope, self.outer, self.owner = node, {}, owner
        body = self.child(vars(node)["body"])
        self.scope, self.outer, self.owner = enclosing
        return body

    def on_FunctionDef(self, node: ast.FunctionDef | ast.ClassDef) -> ast.stmt:
        self.stored.append(node.name)
        body = self.body_of(node, node.name if isinstance(node, ast.ClassDef) else self.owner)
        return self.copy(node, body=body, decorator_list=[*map(self.callee, node.decorator_list)])

    on_AsyncFunctionDef = on_ClassDef = on_FunctionDef

    def on_Lambda(self, node: ast.Lambda) -> ast.expr:
        return self.copy(node, body=self.body_of(node, self.owner))

    def on_Global(self, node: ast.Global | ast.Nonlocal) -> ast.stmt:
        bound = {name for x in ast.walk(self.scope or node) for name in _bound_names(x)}
        self.outer |= {name: isinstance(node, ast.Global) for name in node.names if name in bound}
        return node

    on_Nonlocal = on_Global

    def holder(self, place: ast.AST, name: str) -> ast.expr:
        """Return the dictionary or the cell in which an outer variable lives."""
        if self.outer[name]:
            return self.call(place, globals)
        nothing = ast.arguments([], [], None, [], [], None, [])
        reader = ast.Lambda(nothing, _at(place, ast.Name(name, ast.Load())))
        return self.call(place, targets.cell_of, _at(place, reader))

    def on_Name(self, node: ast.Name) -> ast.expr:
        if node.id in self.outer:
            if isinstance(node.ctx, ast.Store):
                self.stored.append(node.id)
            elif isinstance(node.ctx, ast.Load):
                reopen = self.call(node, sessions.reopen, self.holder(node, node.id))  # gives None
                return _at(node, ast.BoolOp(ast.Or(), [reopen, node]))
        return node

    def on_match_case(self, node: ast.match_case) -> ast.match_case:
        self.stored += [name for x in ast.walk(node.pattern) for name in _bound_names(x) if name]
        return self.copy(node)

    def on_TypeAlias(self, node: ast.stmt) -> ast.stmt:
        return node

    # Calls and operators

    def callee(self, node: ast.expr) -> ast.expr:
        return self.call(node, gates.CallSite().gate, self.value(node))

    def on_Call(self, node: ast.Call) -> ast.expr:
        made, method = self.copy(node, func=self.callee(node.func)), node.func
        if (
            isinstance(method, ast.Attribute)
            and getattr(method.value, "id", "") not in self.imports
            and not any(isinstance(x, ast.Starred) for x in node.args)
            and all(x.arg for x in node.keywords)
        ):
            return _at(_from_last_name(node, method), made)
        return made

    def on_BinOp(self, node: ast.BinOp) -> ast.expr:
        chain = [node]  # by a loop, since generated code has sums of hundreds of terms
        while isinstance(first := chain[-1].left, ast.BinOp):
            chain.append(first)
        made = self.value(first)
        for link in reversed(chain):
            right, symbol = self.value(link.right), _SYMBOLS.get(type(link.op))
            if symbol is None or (_is_literal(right) and _is_literal(made)):
                made = self.copy(link, left=made, right=right)
            else:
                made = self.call(link, gates.binary, OPERATIONS[symbol], made, right)
        return made

    def on_UnaryOp(self, node: ast.UnaryOp) -> ast.expr:
        made = self.copy(node)
        if type(node.op) not in _UNARY or _is_literal(made):
            return made
        return self.call(node, gates.unary, made.operand, _UNARY[type(node.op)])

    def on_Compare(self, node: ast.Compare) -> ast.expr:
        made, kinds = self.copy(node), list(map(type, node.ops))
        if _SYMBOLS.keys().isdisjoint(kinds) or not _TESTS.keys() >= set(kinds):
            return made
        operands = [made.left, *made.comparators]
        if len(kinds) == 1:
            return self.call(node, gates.binary, OPERATIONS[_SYMBOLS[kinds[0]]], *operands)
        tests = [_TESTS[kind] for kind in (kinds[0], *kinds)]
        links = [self.call(node, gates.Link, *x) for x in zip(operands, tests, strict=True)]
        return _at(node, ast.Compare(links[0], [ast.Lt() for _ in kinds], links[1:]))

    def on_FormattedValue(self, node: ast.FormattedValue) -> ast.expr:
        return self.copy(node, value=self.call(node, gates.shown, self.value(node.value)))

    # Attributes and items

    def target(self, node: ast.Attribute | ast.Subscript, operation: object = None) -> ast.expr:
        owner = self.value(node.value)
        if isinstance(node, ast.Attribute):
            place = _from_last_name(node, node)
            key, reader = self.constant(place, self.mangled(node.attr)), None
        else:
            place, key, reader = node, self.value(node.slice), OPERATIONS["[]"]
        proxy = self.call(place, gates.Target, owner, reader, operation)
        return _at(place, ast.Subscript(proxy, key, ast.Store()))

    def is_module(self, node: ast.expr) -> bool:
        if not isinstance(node, ast.Name) or isinstance(self.scope, ast.ClassDef):
            return False
        return type(self.find_global(self.mangled(node.id))) is ModuleType

    def on_Attribute(self, node: ast.Attribute) -> ast.expr:
        if isinstance(node.ctx, ast.Store):
            return self.target(node)
        if not isinstance(node.ctx, ast.Load) or self.is_module(node.value):  # no properties there
            return self.copy(node)
        owner, name = self.value(node.value), self.mangled(node.attr)
        return self.call(_from_last_name(node, node), gates.get_attribute, owner, name)

    def on_Subscript(self, node: ast.Subscript) -> ast.expr:
        if isinstance(node.ctx, ast.Store):
            return self.target(node)
        made = self.copy(node)
        if not isinstance(node.ctx, ast.Load):
            return made
        return self.call(node, gates.binary, OPERATIONS["[]"], made.value, made.slice)

    def on_Slice(self, node: ast.Slice) -> ast.expr:
        return self.call(node, slice, *map(self.child, (node.lower, node.upper, node.step)))

    # Assignment and iteration

    def on_AugAssign(self, node: ast.AugAssign) -> ast.stmt:
        if type(node.op) not in _SYMBOLS:
            return node
        operation, target = OPERATIONS[f"{_SYMBOLS[type(node.op)]}="], node.target
        if not isinstance(target, ast.Name):
            return self.copy(node, target=self.target(target, operation), op=ast.Add())
        old = self.value(_at(target, ast.Name(target.id, ast.Load())))
        new = self.call(node, gates.binary, operation, old, self.value(node.value))
        return _at(node, ast.Assign([self.value(target)], new))

    def on_AnnAssign(self, node: ast.AnnAssign) -> ast.stmt:
        return node if node.value is None else self.copy(node)

    def on_Assign(self, node: ast.Assign) -> ast.stmt:
        made, target = self.copy(node), node.targets[0]
        if len(node.targets) > 1 and any(map(_shape, node.targets)):
            # Each target unpacks the value for itself, or takes it whole.
            made.targets = [_at(node, ast.Tuple(made.targets, ast.Store()))]
            made.value = self.call(node, targets.repeated, made.value, len(node.targets))
            target = _at(node, ast.Tuple(node.targets, ast.Store()))
        if (shape := _shape(target)) and (shape.parts or not isinstance(node.value, ast.Tuple)):
            made.value = self.call(target, shape.gate(), made.value)
        return made

    def iterated(self, node: ast.expr, target: ast.expr | None = None) -> ast.expr:
        items = self.call(node, gates.iterable, self.value(node))
        return self.call(node, map, shape.gate(), items) if (shape := _shape(target)) else items

    def on_For(self, node: ast.For | ast.comprehension) -> ast.AST:
        if getattr(node, "is_async", False):
            return self.copy(node)
        return self.copy(node, iter=self.iterated(node.iter, node.target))

    on_comprehension = on_For

    def on_Starred(self, node: ast.Starred | ast.YieldFrom) -> ast.expr:
        if isinstance(getattr(node, "ctx", None), ast.Store):
            return self.copy(node)
        return self.copy(node, value=self.iterated(node.value))

    on_YieldFrom = on_Starred

    def on_With(self, node: ast.With) -> ast.stmt:
        made = self.copy(node)
        for item in made.items:
            shape = _shape(item.optional_vars)
            gate = shape.manager if shape else gates.manager
            item.context_expr = self.call(item.context_expr, gate, item.context_expr)
        return made
