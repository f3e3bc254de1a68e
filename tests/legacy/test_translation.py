"""Translated code means what the original does, on every kind of statement."""

import asyncio
import contextlib
import math
import sys
import traceback
import types

import pytest

from bicomplex_step import derivative, wrap
from bicomplex_step.legacy.runtime import gates, translators

PROGRAMS = {
    "try": """
        for k in (0, 1, 2):
            try:
                out.append([1 / k, 2][k])
            except ZeroDivisionError as error:
                out.append(str(error))
                continue
            except IndexError:
                break
            else:
                out.append("else")
            finally:
                out.append(max(k, -k))
    """,
    "except*": """
        try:
            raise ExceptionGroup("g", [ValueError(1), TypeError(2)])
        except* ValueError as group:
            out.append(repr(group))
        except* TypeError as group:
            out.append(len(group.exceptions))
    """,
    "with": """
        @contextlib.contextmanager
        def noted(name):
            try:
                yield name.upper()
            finally:
                out.append(name)
        with noted("a") as a, contextlib.suppress(KeyError), noted("b"):
            out.append(a)
            {}[1]
    """,
    "match": """
        for x in ([1, 2, 3], {"k": 1.5}, 2j, "s", None):
            match x:
                case [a, *rest] if a < len(rest): out.append(rest)
                case {"k": float(v)}: out.append(-v)
                case complex(imag=v): out.append(v)
                case "s" | "t": out.append(x * 2)
                case _: out.append(x)
    """,
    "generators": """
        def inner():
            try:
                out.append((yield abs(-1)))
                yield 2
            except KeyError:
                return min((yield 3), 9)
        def outer():
            out.append((yield from inner()))
            yield 4
        g = outer()
        out += [next(g), g.send("s"), g.throw(KeyError()), g.send(5)]
    """,
    "yield from an iterator": """
        class Once:
            def __iter__(self): return self
            def __next__(self): raise StopIteration(42)
        def g():
            out.append((yield from Once()))
        list(g())
    """,
    "async": """
        @contextlib.asynccontextmanager
        async def opened():
            yield abs(-2)
        async def count(n):
            for k in range(n):
                await asyncio.sleep(0)
                yield k * k
        async def main():
            async with opened() as n:
                return [k + n async for k in count(n + 1)]
        try:
            task = main()
            while True:
                task.send(None)
        except StopIteration as stop:
            out.append(stop.value)
    """,
    "comprehensions": """
        out += [[i * j for j in range(i) if j % 2] for i in range(4)]
        out += [{k: (n := -k) for k in (1, 2)}, n, {abs(k) for k in (1, -1)}]
        out.append(sum(k**2 for k in range(4)))
    """,
    "decorators and class bodies": """
        def tagged(tag):
            return lambda f: (tag, f)
        class Meta(type):
            def __new__(cls, *args, size): return super().__new__(cls, *args)
        @tagged("c")
        class C(metaclass=Meta, size=2):
            a = abs(-2)
            b = [a * 2, a + 1]
            @tagged(a)
            @staticmethod
            def f(): pass
        out += [C[0], C[1].b, C[1].f[0], C[1].__qualname__, type("D", (), {}).__module__]
    """,
    "super": """
        class A:
            def __init__(self, x=0): self.x = x
            def f(self, k): return self.x + k
            @property
            def p(self): return self.x
            @classmethod
            def c(cls): return cls.__name__
        class B(A):
            def __init__(self): super().__init__(x=3)
            def f(self, k): return super().f(k) * super(B, self).f(*[k]) + super().p
            @classmethod
            def c(cls): return super().c() + "!"
        out += [B().f(2), B.c()]
    """,
    "calls": """
        def f(a, /, b=2, *rest, c=3, **more): return a, b, rest, c, more
        out += [f(1, c=4), f(*[1, 2], *(3,), **{"a": 5}, d=6), (f if out else dict)(a=1)]
        out += ["a b".split(sep=" "), (math if out else None).floor(2.5), sorted(locals())]
    """,
    "slices and unpacking": """
        x = list(range(8))
        x[1:3], x[-1] = "ab", None
        x[::4] = x[1::4]
        del x[2:4]
        a, *b, c = x
        out += [x[:2], x[::-2], a, b, c, [*b, *"z"]]
    """,
    "text": """
        x, w = 2.5, 8
        out += [f"{x!r:>{w}} {x:.2f} {x=} {'é'!a}", "%s %5.1f" % (w, x), "%(a)d" % {"a": 1}]
        out += [b"%d" % w, "{0.real} {k}".format(x, k=[x])]
    """,
    "comparisons": """
        for a in (0, 1, 2, math.nan):
            out += [0 < a <= 1 != 2, a in (1, 2), a is None, not a, a and -a or ~1]
            if 0 < a < 2:
                out.append(a)
    """,
    "augmented assignment": """
        class Box: n = 7
        box, x = Box(), [3]
        alias = x
        x += [2]; x *= 2; x[0] **= 2; x[1] <<= 3; x[2] /= 2; x[3] -= 1
        box.n %= 4; box.n |= 8; box.n //= 2; box.n ^= 1
        out += [alias, box.n, Box.n]
    """,
    "order of special methods": """
        class A:
            def __add__(self, o): out.append("A+"); return NotImplemented
            def __eq__(self, o): out.append("A=="); return NotImplemented
            def __rmul__(self, o): return "rmul"
            def __divmod__(self, o): return NotImplemented
        class B(A):
            def __radd__(self, o): out.append("+B"); return 1
            def __rdivmod__(self, o): return 2
            __iadd__ = None
        out += [A() + B(), A() == A(), A() != B(), [1] * A(), divmod(A(), B())]
        with contextlib.suppress(TypeError):
            b = B()
            b += B()
            out.append("allowed")
    """,
    "__getattribute__ before a property": """
        class A:
            p = property(lambda self: 1)
            def __getattribute__(self, name): return 2
        out.append(A().p)
    """,
    "eval and exec": """
        x = 1
        exec("x = 2")
        out += [x, eval(" x + 1"), eval("x", {"x": 5})]
    """,
    "order of evaluation": """
        class Loud:
            def __init__(self, name): self.__dict__["name"] = name; out.append(name)
            def __repr__(self): return self.name
            def __getattr__(self, key): out.append(("get", self, key)); return Loud("old")
            def __setattr__(self, key, x): out.append(("set", self, key, x))
            __getitem__, __setitem__ = __getattr__, __setattr__
            def __isub__(self, x): out.append(("-=", self, x)); return self
            def __lt__(self, x): out.append(("<", self, x)); return Loud(self.name + x.name)
            def __bool__(self): out.append(("bool", self)); return "f" not in self.name
            def __contains__(self, x): out.append(("in", x, self)); return True
            def __iter__(self): out.append(("iter", self)); return iter("12")
            def __call__(self, *args, **kwargs): out.append((args, kwargs))
        L = Loud
        L("a").x = L("b")[L("c"):L("d"), ...] = L("e")
        L("a").x -= L("b")
        L("a")[L("b")::2] -= L("c")
        L("a").x: int = L("b")
        L("a").x: int
        out += [L("a") < L("b") < L("c"), L("a") < L("f") < L("c"), L("a") < L("b") in L("c")]
        if L("a") < L("f") < L("c") or L("a") is not L("b") < L("c"):
            L("a").method(L("b"), *L("c"), key=L("d"))
        L("a").x, (L("b").y, L("c")[0]) = whole = p, q = L("d"), L("e")
        for L("a").x, *L("b").y, (p, q) in [(1, 2, 3, L("c"))]:
            out += [whole, p, q, [0 for L("a").x in L("b")]]
        with contextlib.nullcontext([L("a"), 1]) as ((p, L("b").x), q):
            del p, q
    """,
    "failed unpacking": """
        for x in (1, [1], [1, 2], [1, [2]], [1, "ab", 3], [1, "abc"], iter(int, 1), [1, "ab"]):
            try:
                a, (b, c) = x
                out.append((a, b, c))
            except (TypeError, ValueError) as error:
                out.append(str(error).partition(" (")[0])
    """,
    "scopes": """
        global total
        total, count = 0, 0
        class _Private:
            "Its docstring."
            __size = 2
            nonlocal count
            count += 1
            def grow(self, __by=1, *, unit: "text" = abs(-1)) -> math.pi + 1:
                "Another."
                global total, __hidden
                nonlocal count
                self.__size += __by
                for total in range(3):
                    count += (__hidden := total)
                match [count]:
                    case [count]: pass
                class Inner:
                    __size = self.__class__.__name__
                    def get(self): return self.__size, __class__.__qualname__
                return Inner().get(), vars(self), sorted(locals()), [(count := k) for k in (7, 8)]
        grow = _Private.grow
        out += [_Private().grow(), total, count, _Private__hidden, _Private.__doc__, grow.__doc__]
        out += [grow.__qualname__, grow.__annotations__, grow.__kwdefaults__]
    """,
    "a long sum": "\n        x = 1\n        out.append(" + " + ".join(["x * 2"] * 400) + ")",
    "hot loop": """
        class V:
            def __init__(self, x): self.x = x
            def __add__(self, o): return V(self.x + o.x)
        total, items = V(0), []
        for k in range(300):
            items.append(len(items) + isinstance(k, int) + (type(k) is int))
            total += V(items[k] * (0.5 if k > 200 else 2) + len(str(k)) + len(tuple(items[:1])))
        out.append(total.x)
    """,
    "long jumps and many constants": "\n        for k in range(2):\n          try:\n"
    + "".join(f"            v{n} = round({n}.5 + k, ndigits=1).real\n" for n in range(300))
    + "            1 / k\n          except ZeroDivisionError: out.append(v299)\n",
}
if sys.version_info >= (3, 12):
    PROGRAMS["type parameters"] = """
        def first[T](items: list[T]) -> T: return items[0]
        class Box[T]: size = abs(-1)
        type Pair = tuple[int, int]
        out += [first([1]), Box[int]().size, Pair.__value__]
    """


@pytest.fixture(params=["", "source"], ids=["default", "source"])
def front_end(request, monkeypatch):
    monkeypatch.setenv("BICOMPLEX_STEP_TRANSLATE", request.param)


@pytest.mark.parametrize("name", PROGRAMS)
def test_translation_keeps_the_meaning(name, front_end, with_source):
    namespace = {"__name__": "program", "asyncio": asyncio, "contextlib": contextlib, "math": math}
    exec(with_source("def program(out):" + PROGRAMS[name]), namespace)
    program, expected, found = namespace["program"], [], []
    translated = gates.resolve(program)
    assert translators.is_translated(translated.__code__)
    program(expected)
    translated(found)
    assert expected
    assert repr(found) == repr(expected)


class Failing:
    @property
    def value(self):
        return 1 + {}["key"]

    def __enter__(self):
        return self

    def __exit__(self, *details):
        return 2 * self.value


def _through_a_manager(x):
    with Failing():
        return x


def _over_several_lines(x):
    return (
        [x]  # Python reports the line of the method
        .copy()
        .pop(3)
    )  # fmt: skip


@pytest.mark.parametrize(
    "f",
    [
        lambda x: 2 * x + math.sqrt(-x) * 3,
        lambda x: x + [x][1],
        lambda x: x * Failing().value,
        lambda x: sum(x / k for k in (1, 0)),
        _through_a_manager,
        _over_several_lines,
    ],
)
def test_tracebacks_keep_file_line_and_columns(f, front_end):
    f = types.FunctionType(f.__code__.replace(), globals())  # not yet translated

    def places(call):
        with pytest.raises(Exception) as caught:  # noqa: B017
            call()
        frames = traceback.extract_tb(caught.tb)[2:]
        mine = [frame for frame in frames if frame.filename == __file__]
        return caught.type, [(x.name, x.lineno, x.colno, x.end_colno) for x in mine]

    expected = places(lambda: f(2.0))
    assert expected[1]
    assert places(lambda: derivative(wrap(f), 2.0)) == expected
