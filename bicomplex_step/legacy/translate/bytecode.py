"""Taking a code object apart into instructions, and assembling an edited list again."""

from __future__ import annotations

import dis
import opcode
from collections.abc import Iterator
from dataclasses import dataclass
from types import CodeType
from typing import Any

Position = tuple[int | None, int | None, int | None, int | None]


@dataclass(eq=False)
class Instruction:
    name: str
    arg: int
    position: Position
    target: Instruction | None = None  # where a jump goes
    symbol: str = ""  # of a binary operator


@dataclass
class Handler:
    """An entry of the exception table. It covers ``start`` up to, not including, ``end``."""

    start: Instruction
    end: Instruction | None
    target: Instruction
    depth: int
    lasti: bool


def _cache_size(name: str) -> int:
    sizes: Any = opcode._inline_cache_entries  # type: ignore[attr-defined]
    return int(sizes.get(name, 0) if isinstance(sizes, dict) else sizes[dis.opmap[name]])


def disassemble(code: CodeType) -> tuple[list[Instruction], list[Handler]]:
    positions = list(code.co_positions())
    instructions: list[Instruction] = []
    at: dict[int, Instruction] = {}
    jumps, offsets = [], []
    for found in dis.get_instructions(code):
        offsets.append(found.offset)
        if found.opname == "EXTENDED_ARG":
            continue
        instruction = Instruction(found.opname, found.arg or 0, positions[found.offset // 2])
        if found.opname == "BINARY_OP":
            instruction.symbol = found.argrepr
        instructions.append(instruction)
        at.update(dict.fromkeys(offsets, instruction))
        offsets.clear()
        if found.opcode in dis.hasjrel:
            jumps.append((instruction, found.argval))
    for instruction, offset in jumps:
        instruction.target = at[offset]
    handlers = [
        Handler(at[entry.start], at.get(entry.end), at[entry.target], entry.depth, entry.lasti)
        for entry in dis.Bytecode(code).exception_entries  # type: ignore[attr-defined]
    ]
    return instructions, handlers


def _prefixes(arg: int) -> int:
    return max(0, (arg.bit_length() - 1) // 8)


def _length(instruction: Instruction) -> int:
    return _prefixes(instruction.arg) + 1 + _cache_size(instruction.name)


def _lay_out(instructions: list[Instruction]) -> dict[Instruction | None, int]:
    """Find each instruction's offset, in code units, and set the jumps' distances."""
    while True:
        offsets: dict[Instruction | None, int] = {}
        offset = 0
        for instruction in instructions:
            offsets[instruction] = offset
            offset += _length(instruction)
        offsets[None] = offset
        settled = True
        for jump in instructions:
            if jump.target is not None:
                distance = abs(offsets[jump.target] - offsets[jump] - _length(jump))
                # A longer argument needs a prefix, which moves everything after it.
                settled = settled and _prefixes(distance) == _prefixes(jump.arg)
                jump.arg = distance
        if settled:
            return offsets


def _six_bit_groups(number: int) -> list[int]:
    return [number >> shift & 63 for shift in range(0, max(number.bit_length(), 1), 6)]


def _continued(groups: list[int]) -> list[int]:
    return [*(group | 64 for group in groups[:-1]), groups[-1]]


def _line_table(instructions: list[Instruction], line: int) -> Iterator[int]:
    for instruction in instructions:
        first, last, start, end = instruction.position
        for remaining in range(_length(instruction), 0, -8):
            units = min(remaining, 8) - 1
            if first is None:
                yield 0x80 | 15 << 3 | units
                continue
            yield 0x80 | 14 << 3 | units  # the long form, which can hold any position
            move = (abs(first - line) << 1) | (first < line)
            columns = [0 if column is None else column + 1 for column in (start, end)]
            for number in (move, max((last or first) - first, 0), *columns):
                yield from _continued(_six_bit_groups(number))
            line = first


def _exception_table(
    handlers: list[Handler], offsets: dict[Instruction | None, int]
) -> Iterator[int]:
    for handler in handlers:
        start = offsets[handler.start]
        numbers = (
            start,
            offsets[handler.end] - start,
            offsets[handler.target],
            handler.depth << 1 | handler.lasti,
        )
        entry = [byte for number in numbers for byte in _continued(_six_bit_groups(number)[::-1])]
        yield entry[0] | 0x80
        yield from entry[1:]


def assemble(
    code: CodeType, instructions: list[Instruction], handlers: list[Handler], **changes: Any
) -> CodeType:
    """Return ``code`` with these instructions, each at its own place in the source."""
    offsets = _lay_out(instructions)
    body = bytearray()
    for instruction in instructions:
        for prefix in range(_prefixes(instruction.arg), 0, -1):
            body += bytes([dis.EXTENDED_ARG, instruction.arg >> 8 * prefix & 255])
        body += bytes([dis.opmap[instruction.name], instruction.arg & 255])
        body += bytes(2 * _cache_size(instruction.name))
    return code.replace(
        co_code=bytes(body),
        co_linetable=bytes(_line_table(instructions, code.co_firstlineno)),
        co_exceptiontable=bytes(_exception_table(handlers, offsets)),
        **changes,
    )
