"""Rewriting a function's bytecode so that whatever it calls passes through a gate.

Bytecode, unlike source, exists for code typed at a prompt. The copy keeps the file, lines, names
and closure of the original, and a callee is still called from the copy's own frame.
"""

from __future__ import annotations

import dis
import sys
from collections.abc import Callable
from types import CellType, CodeType, ModuleType

from bicomplex_step.errors.call_names import TRANSLATED
from bicomplex_step.legacy.runtime import gates, sessions, translators
from bicomplex_step.legacy.runtime.operations import OPERATIONS
from bicomplex_step.legacy.translate import bytecode
from bicomplex_step.legacy.translate.bytecode import Handler, Instruction

_VERSION = sys.version_info[:2]
_EXTRA_STACK = 4
_NO_FALL_THROUGH = {
    *("RETURN_VALUE", "RETURN_CONST", "RAISE_VARARGS", "RERAISE"),
    *("JUMP_FORWARD", "JUMP_BACKWARD", "JUMP_BACKWARD_NO_INTERRUPT"),
}

Op = tuple[str, int]  # the name and the argument of an instruction


def _is_method_load(instruction: Instruction) -> bool:
    if instruction.name in ("LOAD_ATTR", "LOAD_SUPER_ATTR"):
        return _VERSION >= (3, 12) and bool(instruction.arg & 1)
    return instruction.name == "LOAD_METHOD"


def _explicit_calls(instructions: list[Instruction], handlers: list[Handler]) -> set[Instruction]:
    """Find the calls that have NULL under their callee, before Python 3.13.

    The others (decorators, comprehensions, ``with``) hold an argument where a callee would be.
    """
    call = "PRECALL" if _VERSION == (3, 11) else "CALL"
    index_of = {instruction: index for index, instruction in enumerate(instructions)}
    pending: list[tuple[int, int, frozenset[int]]] = [(0, 0, frozenset())]
    # Handlers come last, so that an instruction that both reach is visited from the main path.
    pending[:0] = [(index_of[h.target], h.depth + 1 + h.lasti, frozenset()) for h in handlers]
    explicit, seen = set(), set()
    while pending:
        index, depth, nulls = pending.pop()
        while index < len(instructions) and index not in seen:
            seen.add(index)
            instruction = instructions[index]
            name, arg, code = instruction.name, instruction.arg, dis.opmap[instruction.name]
            given = arg if code >= dis.HAVE_ARGUMENT else None
            after = depth + dis.stack_effect(code, given, jump=False)
            if name == "PUSH_NULL" or (name == "LOAD_GLOBAL" and arg & 1):
                nulls |= {depth}
            elif _is_method_load(instruction):
                nulls |= {after - 2}
            elif name in (call, "CALL_FUNCTION_EX"):
                slot = depth - 2 - (arg if name == call else 1 + (arg & 1))
                if slot in nulls:
                    explicit.add(instruction)
                nulls -= {slot}
            if instruction.target is not None:
                taken = depth + dis.stack_effect(code, given, jump=True)
                pending.append((index_of[instruction.target], taken, nulls))
            if name in _NO_FALL_THROUGH:
                break
            index, depth = index + 1, after
    return explicit


class _Rewriter:
    def __init__(self, code: CodeType, namespace: dict[str, object]) -> None:
        self.code = code
        self.namespace = namespace
        self.instructions, self.handlers = bytecode.disassemble(code)
        self.constants = [
            translate(x, namespace) if type(x) is CodeType else x for x in code.co_consts
        ]
        self.targets = {instruction.target for instruction in self.instructions}
        self.places: dict[int, int] = {}
        # The variables outside this code that it assigns to.
        self.globals = {x.arg for x in self.instructions if x.name == "STORE_GLOBAL"}
        own = len({*code.co_varnames, *code.co_cellvars})
        self.cells = {x.arg for x in self.instructions if x.name == "STORE_DEREF" and x.arg >= own}
        if _VERSION < (3, 13):
            self.explicit = _explicit_calls(self.instructions, self.handlers)

    def load(self, constant: object) -> Op:
        if id(constant) not in self.places:
            self.places[id(constant)] = len(self.constants)
            self.constants.append(constant)
        return "LOAD_CONST", self.places[id(constant)]

    def call(self, count: int) -> list[Op]:
        return [("PRECALL", count), ("CALL", count)] if _VERSION == (3, 11) else [("CALL", count)]

    def gate(self, gate: Callable[..., object], operands: int, *constants: object) -> list[Op]:
        """Replace the top operands by a call of the gate, which gets the deepest one last."""
        # A callable with its first argument above it is a method call in every version.
        return [
            self.load(gate),
            ("SWAP", operands + 1),
            *map(self.load, constants),
            *self.call(operands + len(constants) - 1),
        ]

    def gate_at(self, gate: Callable[..., object], depth: int) -> list[Op]:
        """Pass the value at this depth of the stack through a gate."""
        swap = [("SWAP", depth)] if depth > 1 else []
        return [*swap, *self.gate(gate, 1), *swap]

    def before_call(self, call: Instruction) -> list[Op]:
        if call.name == "CALL_FUNCTION_EX":
            above = 2 if _VERSION >= (3, 14) else 1 + (call.arg & 1)
            ops = self.gate_at(gates.iterable, above)
        else:
            above, ops = call.arg + (call.name == "CALL_KW"), []
        if _VERSION >= (3, 13):
            ops += self.gate_at(gates.CallSite().gate, above + 2)
        elif call in self.explicit:
            ops += self.gate_at(gates.CallSite().gate, above + 1)
        return ops

    def loads_a_module(self, instruction: Instruction) -> bool:
        if instruction.name != "LOAD_GLOBAL":
            return False
        return type(self.namespace.get(self.code.co_names[instruction.arg >> 1])) is ModuleType

    def attribute(self, instruction: Instruction, ops: list[Op]) -> list[Op]:
        """Complete the instructions that load an attribute, leaving a method as a bound object."""
        if _is_method_load(instruction):
            ops.append(("PUSH_NULL", 0))
            if _VERSION < (3, 13):
                ops.append(("SWAP", 2))
        return ops

    def on_cell(self, gate: Callable[[CellType], None], index: int) -> list[Op]:
        load = "LOAD_CLOSURE" if _VERSION < (3, 13) else "LOAD_FAST"
        return [(load, index), *self.gate(gate, 1), ("POP_TOP", 0)]

    def binary(self, symbol: str) -> list[Op]:
        return self.gate(OPERATIONS[symbol].apply, 2)

    def replacement(self, index: int) -> list[Op] | None:
        instruction = self.instructions[index]
        name, arg, names = instruction.name, instruction.arg, self.code.co_names
        itself = [(name, arg)]
        match name:
            case "KW_NAMES":  # nothing may come between this and its call
                return self.before_call(self.instructions[index + 1]) + itself
            case "CALL" if _VERSION == (3, 11):
                return None
            case "PRECALL" | "CALL" | "CALL_KW" | "CALL_FUNCTION_EX":
                if self.instructions[index - 1].name != "KW_NAMES":
                    return self.before_call(instruction) + itself
            case "LOAD_ATTR" | "LOAD_METHOD":
                shift = int(_VERSION >= (3, 12))
                ops = [("LOAD_ATTR", arg >> shift << shift)]
                # A module has no properties. A jump may bring something else here, though.
                if instruction in self.targets or not self.loads_a_module(
                    self.instructions[index - 1]
                ):
                    ops = self.gate(gates.get_attribute, 1, names[arg >> shift])
                return self.attribute(instruction, ops)
            case "LOAD_SUPER_ATTR":
                ops = self.call(1) + self.gate(gates.get_attribute, 1, names[arg >> 2])
                return self.attribute(instruction, ops)
            case "STORE_ATTR":
                return [*self.gate(gates.set_attribute, 2, names[arg]), ("POP_TOP", 0)]
            case "STORE_GLOBAL":
                return self.gate(sessions.note_global, 1, names[arg]) + itself
            case "LOAD_GLOBAL" if arg >> 1 in self.globals:
                ops = [self.load(None), *self.gate(sessions.reopen_globals, 1), ("POP_TOP", 0)]
                return ops + itself
            case "STORE_DEREF" if arg in self.cells:
                return itself + self.on_cell(sessions.note_cell, arg)
            case "LOAD_DEREF" if arg in self.cells:
                return self.on_cell(sessions.reopen, arg) + itself
            case "BINARY_OP":
                return self.binary(instruction.symbol)
            case "BINARY_SUBSCR":
                return self.binary("[]")
            case "BINARY_SLICE":
                return [("BUILD_SLICE", 2), *self.binary("[]")]
            case "STORE_SUBSCR" | "STORE_SLICE":
                key = [("BUILD_SLICE", 2)] if name == "STORE_SLICE" else []
                return [*key, *self.gate(gates.set_item, 3), ("POP_TOP", 0)]
            case "COMPARE_OP":
                shift = 5 if _VERSION >= (3, 13) else 4 if _VERSION == (3, 12) else 0
                to_bool = [("TO_BOOL", 0)] if _VERSION >= (3, 13) and arg & 16 else []
                return self.binary(dis.cmp_op[arg >> shift]) + to_bool
            case "UNARY_NEGATIVE":
                return self.gate(gates.unary, 1, "__neg__")
            case "UNARY_INVERT":
                return self.gate(gates.unary, 1, "__invert__")
            case (
                "GET_ITER" | "GET_YIELD_FROM_ITER" | "UNPACK_SEQUENCE" | "UNPACK_EX" | "LIST_EXTEND"
            ):
                return self.gate(gates.iterable, 1) + itself
            case "BEFORE_WITH":
                return self.gate(gates.manager, 1) + itself
            case "FORMAT_VALUE":
                return self.gate_at(gates.shown, 2 if arg & 4 else 1) + itself
            case "FORMAT_SIMPLE" | "CONVERT_VALUE" | "FORMAT_WITH_SPEC":
                return self.gate_at(gates.shown, 2 if name == "FORMAT_WITH_SPEC" else 1) + itself
        return None

    def rewritten(self) -> CodeType:
        replacements = [self.replacement(index) for index in range(len(self.instructions))]
        result = []
        for instruction, ops in zip(self.instructions, replacements, strict=True):
            # The first replacement reuses the instruction, so that jumps to it stay valid.
            result.append(instruction)
            if ops:
                instruction.name, instruction.arg = ops[0]
                result += [Instruction(*op, instruction.position) for op in ops[1:]]
        return bytecode.assemble(
            self.code,
            result,
            self.handlers,
            co_consts=(*self.constants, TRANSLATED),
            co_stacksize=self.code.co_stacksize + _EXTRA_STACK,
        )


def translate(code: CodeType, namespace: dict[str, object]) -> CodeType:
    """Return a copy of the code, and of all code nested in it, that calls through the gates."""
    return code if translators.is_translated(code) else _Rewriter(code, namespace).rewritten()
