"""The front end that works from source: it finds the right text, or says that it has none."""

import __future__

import ast
import dataclasses
import doctest
import importlib.util
import math
import os
import py_compile
import runpy
import subprocess
import sys
import types
import warnings
from collections.abc import Mapping

import numpy as np
import pytest

from bicomplex_step import StepLostError, derivative, qmath, wrap

SETTING = "BICOMPLEX_STEP_TRANSLATE"
SINE = "import math\ndef f(x):\n    return math.sin(x)\n"


@pytest.fixture(autouse=True)
def from_source(monkeypatch):
    monkeypatch.setenv(SETTING, "source")


@pytest.fixture
def load(tmp_path):
    def loaded(text):
        (tmp_path / "program.py").write_text(text, encoding="utf-8")
        spec = importlib.util.spec_from_file_location("program", tmp_path / "program.py")
        module = importlib.util.module_from_spec(spec)
        exec(compile(text, spec.origin, "exec"), vars(module))
        return module

    return loaded


def slope(f, x=0.5):
    return derivative(wrap(f), x)


def close_to(expected):
    return pytest.approx(expected, rel=1e-15, abs=0)


# Each has the slope cos(x), which is lost unless every function on the way is translated.
PROGRAMS = {
    "lambdas on one line": "g, f, h = lambda x: math.cos(x), lambda x: math.sin(x), lambda x: x",
    "a lambda in a lambda": "f = (lambda k: lambda x, g=lambda x: math.sin(x): k * g(x))(1)",
    "a lambda in a comprehension": "f = [lambda x: math.sin(k * x) for k in (2, 1)][1]",
    "a lambda in a decorator": "@(lambda g: lambda x: math.sin(g(x)))\ndef f(x): return float(x)",
    "a second definition": "def f(x): return math.cos(x)\ndef f(x): return math.sin(x)",
    "text beyond ASCII": "é = 'ü'; f = lambda θ: math.sin(θ)",
    "decorators": """
import functools
def passing(g):
    @functools.wraps(g)
    def inner(*args, **kwargs): return float(g(*args, **kwargs))
    return inner
@passing
@(
    passing
)
def f(x: float, /, k=[1], *rest, scale=1.0, **more) -> float:
    "A docstring."
    return scale * math.sin(x) * k[0]
""",
    "recursion": """
def make():
    def f(x, n=2): return f(x, n - 1) if n else math.sin(x)
    return f
f = make()
""",
    "nonlocal": """
def make():
    last = None
    def keep(x):
        nonlocal last
        last = math.sin(x)
    return lambda x: keep(x) or last
f = make()
""",
    "private names and super": """
__scale = _B__scale = 1
class A:
    def go(self, x): return math.sin(x)
class _B(A):
    def __inner(self, __x):
        self.__kept = __x
        return lambda: super(__class__, self).go(self.__kept) * __scale
    def go(self, x): return (self.__inner(x)() + super().go(x)) / 2
f = _B().go
""",
    "a default in a class": """
class A:
    def go(self, x, g=lambda x, __k=1: math.sin(__k * x)): return g(x)
f = A().go
""",
    "a generator and a coroutine": """
import types
@types.coroutine
def inner(x): yield math.sin(x)
async def outer(x): await inner(x)
def f(x): return outer(x).send(None)
""",
    "special methods": """
class A:
    def __init__(self, x): self.x = x
    def __iter__(self): return iter([math.sin(self.x), 0])
    def __lt__(self, other): return math.sin(self.x)
    def __isub__(self, other): return math.sin(self.x)
    def __setitem__(self, key, x): self.x = math.sin(x)
    def __enter__(self): return self
    def __exit__(self, *details): math.sin(self.x)
def f(x):
    _, (a, _) = 0, A(x)
    b, _ = box = A(x)
    with box as (c, _):
        box.d = [box]
        box.d[0] -= 1
    e = sum(e for e, _ in [box])
    chained = 0 < x is not box < 2
    for box[0] in [x]:
        return (a + b + c + box.d[0] + e + chained + box.x + 1 * a) / 8
""",
    "eval and exec": """
def f(x):
    space = {"math": math}
    exec("def g(x): return math.sin(x)", space)
    return eval("g(x)", space, {"x": x})
""",
    "a conditional import": """
try:
    import math as m
except ImportError:
    m = None
def f(x): return m.sin(x)
""",
}
if sys.version_info >= (3, 12):
    PROGRAMS["type parameters"] = """
class A[T]:
    def go[U: float](self, x: U) -> T: return math.sin(x) * len([T, U]) / 2
f = A().go
"""


@pytest.mark.parametrize("name", PROGRAMS)
def test_each_function_is_found_and_translated(name, load):
    assert slope(load(f"import math\n{PROGRAMS[name]}\n").f) == close_to(math.cos(0.5))


def test_future_flags_come_from_the_code_and_annotations_keep_their_text(load):
    text = (
        "import math\ndef f(x):\n def g(y: a.b[1] + c): 0\n return math.sin(x), g.__annotations__"
    )
    module, seen = load("\n" * 9), []
    with open(module.__file__, "w", encoding="utf-8") as file:
        file.write(text)
    exec(compile(text, module.__file__, "exec", __future__.annotations.compiler_flag), vars(module))
    assert slope(lambda x: seen.extend(module.f(x)) or seen[0]) == close_to(math.cos(0.5))
    assert seen[1] == {"y": "a.b[1] + c"}


@pytest.mark.skipif(sys.platform == "emscripten", reason="its standard library is a zip file")
def test_a_frozen_module_is_read_from_its_file():
    class Sines(Mapping):
        __iter__ = __len__ = None

        def __getitem__(self, x):
            return math.sin(x)

    # The copy keeps a translation that other tests have made out of this one.
    get = types.FunctionType(Mapping.get.__code__.replace(), Mapping.get.__globals__)
    assert slope(lambda x: get(Sines(), x, None)) == close_to(math.cos(0.5))


@pytest.mark.parametrize(
    "edited",
    [SINE.replace("sin", "cos"), SINE.replace("(x)\n", "(x) * 2\n"), f"\n{SINE}", "def f(:", "#"],
)
def test_a_file_edited_since_its_import_is_not_run(edited, load):
    old = load(SINE).f
    with open(old.__code__.co_filename, "w", encoding="utf-8") as file:
        file.write(edited)
    with pytest.raises(StepLostError, match="could not translate f .* edited after its import"):
        slope(old)


def test_an_edit_leaves_other_functions_translated_and_arithmetic_right(load):
    text = SINE + "def g(x): return 2.0 * x\n"
    old = load(text)
    load(text.replace("2.0", "3.0"))
    assert (slope(old.f), slope(old.g)) == (close_to(math.cos(0.5)), 2.0)


def test_a_module_that_is_loaded_again_is_read_again(load):
    assert slope(load(SINE).f) == close_to(math.cos(0.5))
    assert slope(load(SINE.replace("sin", "sinh")).f) == close_to(math.cosh(0.5))


def test_rewritten_asserts_stay_as_pytest_made_them():
    def f(x):
        assert [x.real] == [7]

    with pytest.raises(AssertionError, match="index 0 diff"):
        slope(f)


def test_code_without_source_is_right_or_loud(load):
    space = {"qmath": qmath, "math": math, "np": np, "wrap": wrap, "g": load(SINE).f}
    for body in ("qmath.sin(x).real", "wrap(g)(x)"):
        assert slope(eval(f"lambda x: {body}", space)) == close_to(math.cos(0.5))
    for body in ("math.sin(x)", "g(x)", "np.ones(2).__setitem__(0, x)"):
        with pytest.raises(StepLostError, match="<lambda> .* no source .* all that it calls"):
            slope(eval(f"lambda x: {body}", space))


@pytest.mark.parametrize("options", [{}, {"frozen": True}, {"frozen": True, "slots": True}])
def test_a_dataclass_reaches_its_post_init(options):
    @dataclasses.dataclass(**options)
    class Wave:
        x: float
        scale: dataclasses.InitVar[float] = 1.0
        heights: list = dataclasses.field(default_factory=list)

        def __post_init__(self, scale):
            self.heights.append(scale * math.sin(self.x))

    kept = []
    found = slope(lambda x: kept.append(Wave(x, scale=2.0)) or kept[0].heights[0])
    assert found == close_to(2 * math.cos(0.5))
    assert repr(kept[0]) == repr(Wave(0.5, 2.0))


def test_a_compiled_file_alone(load, tmp_path):
    path = load(SINE).__file__
    compiled = py_compile.compile(path, tmp_path / "alone.pyc")
    os.remove(path)
    with pytest.raises(StepLostError, match="Python has no source"):
        slope(runpy.run_path(str(compiled))["f"])


def test_source_that_is_too_deep_is_loud(load):
    f = load(SINE.replace("math.sin(x)", "math.sin(x)" + ".real" * 600)).f
    with pytest.raises(StepLostError, match="nested too deeply"):
        slope(f)


def test_a_cell_that_is_compiled_a_statement_at_a_time(with_source):
    name, space = with_source(SINE).co_filename, {}
    for statement in ast.parse(SINE).body:
        exec(compile(ast.Module([statement], []), name, "exec"), space)
    assert slope(space["f"]) == close_to(math.cos(0.5))


def test_a_doctest():
    text = ">>> import math\n>>> def f(x): return math.exp(2 * x)\n>>> slope(f, 0.0)\n2.0\n"
    session = doctest.DocTestParser().get_doctest(text, {"slope": slope}, "session", None, 0)
    assert tuple(doctest.DocTestRunner().run(session)) == (0, 3)


def test_the_compiler_does_not_warn_again(load):
    with warnings.catch_warnings(action="ignore"):
        f = load(SINE.replace("return", "'\\d'; x is 1; return")).f
    before = list(warnings.filters)
    assert slope(f) == close_to(math.cos(0.5))
    assert warnings.filters == before


def test_a_file_is_parsed_once(load, monkeypatch):
    text = "import math\n" + "".join(f"def f{k}(x): return math.sin({k} * x)\n" for k in range(9))
    module, parse, seen = load(text), ast.parse, []
    monkeypatch.setattr(ast, "parse", lambda *args: seen.append(args[0]) or parse(*args))
    assert [slope(getattr(module, f"f{k}"), 0.0) for k in range(9)] == list(range(9))
    assert seen.count(text) == 1


def test_a_key_that_is_the_first_text_of_a_step():
    table = {"0.5": 0.25}
    with pytest.raises(StepLostError, match="through text"):
        slope(lambda x: table.get(f"{x}"))


SCRIPT = """
import math, opcode, sys
from bicomplex_step import derivative, wrap
def f(x):
    "A docstring."
    assert x < 0 or not sys.flags.optimize
    return math.exp(2 * x)
{}
print(derivative(wrap(f), 0.0), "bicomplex_step.legacy.translate.bytecode" in sys.modules)
"""


def run_python(*arguments, typed=""):
    return subprocess.run(
        [sys.executable, *arguments],
        env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
        input=typed,
        capture_output=True,
        text=True,
    )


def run(tmp_path, change, *options):
    (tmp_path / "script.py").write_text(SCRIPT.format(change), encoding="utf-8")
    return run_python(*options, tmp_path / "script.py")


needs_processes = pytest.mark.skipif(sys.platform == "emscripten", reason="needs processes")
NEXT_PYTHON = "sys.version_info = (3, 99, 0)"


@needs_processes
@pytest.mark.parametrize("option", ["-OO", "-Xno_debug_ranges"])
def test_options_of_the_compiler(option, tmp_path):
    assert run(tmp_path, "", option).stdout == "2.0 False\n"


@needs_processes
@pytest.mark.parametrize("change", [NEXT_PYTHON, "import dis; del opcode._inline_cache_entries"])
def test_unknown_bytecode_is_left_alone(change, tmp_path, monkeypatch):
    monkeypatch.delenv(SETTING)
    assert run(tmp_path, change).stdout == "2.0 False\n"
    monkeypatch.setenv(SETTING, "bytecode")
    assert f"Unset {SETTING}" in run(tmp_path, change).stderr


@pytest.mark.skipif(sys.version_info >= (3, 14), reason="needs known bytecode")
@pytest.mark.parametrize("choice", ["", "bytecode"])
def test_bytecode_needs_no_source(choice, monkeypatch):
    monkeypatch.setenv(SETTING, choice)
    assert slope(eval("lambda x: math.sin(x)")) == close_to(math.cos(0.5))


def test_another_setting_is_an_error(monkeypatch):
    monkeypatch.setenv(SETTING, "ast")
    with pytest.raises(ValueError, match=f"{SETTING} must be 'source', 'bytecode' or unset"):
        wrap(math.sin)


def test_a_refusal_survives_bytecode_that_cannot_be_read(monkeypatch):
    monkeypatch.setattr("dis.get_instructions", lambda code: [None])
    with pytest.raises(StepLostError, match="would drop its step"):
        derivative(lambda x: math.sin(x), 0.5)


TYPED = """import math
from bicomplex_step import derivative, wrap
def inner(x): return math.exp(2 * x)

def outer(k): return lambda x: k * inner(x)

f = lambda x: math.sin(x)
print("slopes", derivative(wrap(outer(3)), 0.0), derivative(wrap(f), 0.0))
"""
# The newer prompt needs a terminal. It hands each entry to this console.
NEWER_PROMPT = """
import sys, __main__
from _pyrepl.console import InteractiveColoredConsole
console = InteractiveColoredConsole(vars(__main__))
for number, entry in enumerate(sys.stdin):
    console.runsource(entry, f"<python-input-{number}>")
"""


@needs_processes
@pytest.mark.skipif(sys.version_info < (3, 14), reason="these keep no source, or not all of it")
@pytest.mark.parametrize(
    "options", [("-c", TYPED), ("-i",), ("-c", NEWER_PROMPT)], ids=["-c", "prompt", "newer prompt"]
)
def test_functions_that_are_in_no_file(options):
    assert "slopes 6.0 1.0" in run_python(*options, typed=TYPED).stdout
