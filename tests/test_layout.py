"""The layout of the source. Each check lists its offenders, and is shown to find one."""

import ast
import functools
import graphlib
import re
from pathlib import Path

import pytest

import bicomplex_step

SOURCE, TESTS = Path(bicomplex_step.__file__).parent, Path(__file__).parent
# The interface of a kind lies below the numbers that use it. The kinds themselves build on numbers
# and on rules, and so lie above those.
LOWER_LAYERS = """
    _build machine errors slopes scalar dispatch kinds array differentiate rules qmath primitives
    legacy
""".split()
INTERFACE = {"kind", "operations"}
RANKS = {name: rank for rank, name in enumerate(LOWER_LAYERS)}
RANKS |= dict.fromkeys(("comparison", "multicomplex", "matrix"), len(LOWER_LAYERS))
RANKS[""] = len(LOWER_LAYERS) + 1  # the package's own __init__
CORE = {"scalar", "dispatch", "array"}
COMMON_WORDS = {"is_complex", "coefficient"}  # the interface and a rule's factors have them too
BOXES = {"Unit", "QStep", "QArray"}


@functools.cache
def syntax(path):
    """Parse a module, or the imports of a .pxd."""
    text = path.read_text(encoding="utf-8")
    if path.suffix == ".pxd":
        statements = re.findall(r"^ *((?:from +\S+ +)?c?import +(?:\([^)]*\)|.*))", text, re.M)
        text = "\n".join(re.sub(r"\bcimport\b", "import", each) for each in statements)
    return ast.parse(text)


def module_name(path, source):
    return ".".join(path.relative_to(source.parent).with_suffix("").parts).removesuffix(".__init__")


def imported_names(path, source):
    """Yield the full dotted name of all that a file imports, wherever it does so."""
    folder = path.relative_to(source.parent).parts[:-1]
    for node in ast.walk(syntax(path)):
        if isinstance(node, (ast.Import, ast.ImportFrom)):
            level, module = getattr(node, "level", 0), getattr(node, "module", None)
            base = folder[: len(folder) + 1 - level] if level else ()
            for alias in node.names:
                name = ".".join(filter(None, (*base, module, alias.name)))
                yield name.removeprefix("cython.cimports.")


def import_graph(source):
    """Map each module to the modules of the package that it imports."""
    paths = sorted([*source.rglob("*.py"), *source.rglob("*.pxd")])
    graph = {module_name(path, source): set() for path in paths}
    for path in paths:
        own = module_name(path, source)
        for name in imported_names(path, source):
            parts = name.split(".")
            prefixes = (".".join(parts[: end + 1]) for end in range(len(parts)))
            chain = [prefix for prefix in prefixes if prefix in graph]
            # The __init__ of each folder on the way runs too, unless the importer lies within it.
            entered = [folder for folder in chain if not f"{own}.".startswith(f"{folder}.")]
            graph[own] |= {*entered, *chain[-1:]} - {own}
    return graph


def layer_of(module):
    _, folder, inner, *_ = f"{module}..".split(".")
    return "kinds" if folder == "slopes" and inner and inner not in INTERFACE else folder


def upward_imports(source):
    graph = import_graph(source)
    ranks = {module: RANKS.get(layer_of(module)) for module in graph}
    return [f"{module} is in no layer" for module in graph if ranks[module] is None] + [
        f"{module} imports {target}"
        for module in graph
        for target in sorted(graph[module])
        if None not in (ranks[module], ranks[target]) and ranks[target] > ranks[module]
    ]


def import_circles(source):
    graph, circles = import_graph(source), []
    while True:
        try:
            graphlib.TopologicalSorter({name: sorted(graph[name]) for name in graph}).prepare()
            return circles
        except graphlib.CycleError as error:
            circle = error.args[1][::-1]
            circles.append(" -> ".join(circle))
            graph[circle[0]].remove(circle[1])  # to find the next one


def folders_without_namesake(source, tests=TESTS):
    folders = {path.parent.relative_to(tests) for path in tests.rglob("*.py")}
    return [
        f"tests/{folder.as_posix()} has no namesake in the package"
        for folder in sorted(folders)
        if not any((source / folder).glob("*.py")) and not (source / f"{folder}.py").exists()
    ]


def names_in(node):
    """Return what a node defines, imports or looks up, by a dot or by a string."""
    match node:
        case ast.Attribute(attr=name) | ast.FunctionDef(name=name) | ast.alias(name=name):
            return {name}
        case ast.AnnAssign(target=ast.Name(id=name)) | ast.Constant(value=str(name)):
            return {name}
    return set()


def private_attributes_of_numbers(source):
    names = {"_unit", "_value", "_slope", "_nonanalytic"}
    for path in source.rglob("*.py"):
        for node in syntax(path).body:
            if isinstance(node, ast.ClassDef) and node.name in BOXES:
                names.update(*map(names_in, ast.walk(node)))
    return {name for name in names if re.fullmatch(r"_[a-z]\w*", name)}


def rules_that_unbox(source):
    forbidden = BOXES | private_attributes_of_numbers(source)
    return [
        f"{module_name(path, source)}:{node.lineno} uses {name}"
        for path in sorted((source / "rules").rglob("*.py"))
        for node in ast.walk(syntax(path))
        if isinstance(node, (ast.Attribute, ast.alias, ast.Constant))
        if not (isinstance(node, ast.Attribute) and getattr(node.value, "id", "") == "self")
        for name in names_in(node) & forbidden
    ]


def fields_of_slopes(source):
    """Return the attributes that only one kind's classes have, such as ``rows`` and ``tape``."""
    shared, own = set(), set()
    for path in sorted((source / "slopes").rglob("*.py")):
        for node in ast.walk(syntax(path)):
            if isinstance(node, ast.ClassDef):
                names = {x.target.id for x in node.body if isinstance(x, ast.AnnAssign)}
                is_slope = any(re.search("Slope|Columns", ast.unparse(x)) for x in node.bases)
                if path.parent.name == "slopes":
                    shared |= names
                elif is_slope:
                    own |= names
    return own - shared


def representations_known_elsewhere(source):
    """Only ``differentiate.kinds`` imports a kind, and nothing reads a field of a ``Slope``."""
    graph, fields = import_graph(source), fields_of_slopes(source) - COMMON_WORDS
    outside = [module for module in graph if layer_of(module) != "kinds"]
    found = [
        f"{module} imports {target}"
        for module in outside
        for target in sorted(graph[module])
        if layer_of(target) == "kinds" and not module.endswith("differentiate.kinds")
    ]
    return found + [
        f"{module_name(path, source)}:{node.lineno} reads {node.attr}"
        for path in sorted(source.rglob("*.py"))
        if layer_of(module_name(path, source)) != "kinds"
        for node in ast.walk(syntax(path))
        if isinstance(node, ast.Attribute) and node.attr in fields
        if re.search("slope|_parts", ast.unparse(node.value))
        or layer_of(module_name(path, source)) in CORE
    ]


def step_size_used_elsewhere(source):
    """The arithmetic of a finite step is in its own folder. Elsewhere, ``h`` only scales ``z2``."""
    return [
        f"{module_name(path, source)}:{node.lineno} uses h"
        for path in sorted(source.rglob("*.py"))
        if path.parent.name != "finite_step"
        for function in ast.walk(syntax(path))
        if isinstance(function, ast.FunctionDef) and function.name != "z2"
        for node in ast.walk(function)
        if isinstance(node, ast.Attribute) and ast.unparse(node).endswith("kind.h")
    ]


def is_call_without_stars(node):
    return isinstance(node, ast.Call) and not (
        any(isinstance(x, ast.Starred) for x in node.args) or any(not x.arg for x in node.keywords)
    )


def c_functions_as_objects(source):
    """Compiled, ``module.name`` can be called if a .pxd declares it, but not handed on."""
    found = []
    for path in sorted(source.rglob("*.pxd")):
        declared = {}
        for name in imported_names(path, source):
            other = source.parent.joinpath(*name.split(".")).with_suffix(".pxd")
            if other.exists():
                text = other.read_text(encoding="utf-8")
                declared[other.stem] = re.findall(r"^cp?def (?!class)[^(\n]*?(\w+)\(", text, re.M)
        declared["units"] = declared.get("unit", [])
        nodes = [
            node for each in path.parent.glob(f"{path.stem}.py") for node in ast.walk(syntax(each))
        ]
        called = {node.func for node in nodes if is_call_without_stars(node)}
        found += [
            f"{module_name(path, source)}:{node.lineno} hands on {node.attr}"
            for node in nodes
            if isinstance(node, ast.Attribute) and node not in called
            if node.attr in declared.get(getattr(node.value, "id", ""), ())
        ]
    return found


CHECKS = [
    c_functions_as_objects,
    upward_imports,
    import_circles,
    folders_without_namesake,
    rules_that_unbox,
    representations_known_elsewhere,
    step_size_used_elsewhere,
]


@pytest.mark.parametrize("check", CHECKS)
def test_the_package_keeps_its_layout(check):
    offenders = check(SOURCE)
    assert not offenders, "\n".join(["", *offenders])


def test_the_checks_see_every_layer():
    graph = import_graph(SOURCE)
    assert not set(RANKS) - set(map(layer_of, graph))
    assert sum(map(len, graph.values())) > 100


SOUND_TREE = {
    "p/__init__.py": "from p.rules.sine import sine",
    "p/scalar/__init__.py": "from p.scalar import number",
    "p/scalar/number.py": "from p.scalar import unit\nclass QStep:\n    _parts: tuple",
    "p/scalar/unit.py": "import math",
    "p/scalar/unit.pxd": "cpdef bint start(x)",
    "p/scalar/number.pxd": "from p.scalar cimport unit",
    "p/rules/sine.py": "from p.scalar import number\ndef sine(self, x): self._value, x._asdict",
    "p/matrix.py": "",
    "p/slopes/pair/__init__.py": "class Pair(Slope):\n    both: tuple",
    "p/differentiate/kinds.py": "from p.slopes.pair import Pair",
    "tests/scalar/test_number.py": "",
    "tests/matrix/test_forms.py": "",
    "tests/fixtures/old.pickle": "",
}
UPWARD = "p.scalar.unit imports p.matrix"
CIRCLE = "p.scalar.unit -> p.scalar.number"


def offenders_in(files, root):
    for name, text in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text, encoding="utf-8")
    extra = {folders_without_namesake: [root / "tests"]}
    return [line for check in CHECKS for line in check(root / "p", *extra.get(check, []))]


def test_a_sound_tree_passes(tmp_path):
    assert offenders_in(SOUND_TREE, tmp_path) == []


@pytest.mark.parametrize(
    ("name", "text", "offender"),
    [
        ("p/scalar/unit.py", "import p.matrix", UPWARD),
        ("p/scalar/unit.py", "from .. import matrix", UPWARD),
        ("p/scalar/unit.py", "def f():\n    from p.matrix import g", UPWARD),
        ("p/scalar/unit.py", "if TYPE_CHECKING:\n    from p import matrix", UPWARD),
        ("p/scalar/unit.py", "from cython.cimports.p import matrix", UPWARD),
        ("p/scalar/unit.pxd", "cdef int n\nfrom p cimport (\n    matrix,\n)", UPWARD),
        ("p/legacy/m0.py", "from p import sine", "p.legacy.m0 imports p"),
        ("p/helpers.py", "", "p.helpers is in no layer"),
        ("p/scalar/unit.py", "def f():\n    from .number import QStep", CIRCLE),
        ("p/scalar/unit.pxd", "cimport p.scalar.number", CIRCLE),
        ("p/scalar/unit.py", "from p.scalar import a_name", "p.scalar.unit -> p.scalar"),
        ("p/scalar/number.py", "map(unit.start, [])", "p.scalar.number:1 hands on start"),
        ("p/scalar/number.py", "unit.start(*[1])", "p.scalar.number:1 hands on start"),
        ("tests/scalar/core/test_it.py", "", "tests/scalar/core has no namesake"),
        ("p/rules/numpy/fft.py", "x._slope", "p.rules.numpy.fft:1 uses _slope"),
        ("p/rules/sine.py", "x._parts", "uses _parts"),
        ("p/rules/sine.py", "getattr(x, '_unit')", "uses _unit"),
        ("p/rules/sine.py", "from p.scalar.unit import Unit as U", "uses Unit"),
        ("p/rules/sine.py", "from p.scalar import number\nnumber.QStep", "2 uses QStep"),
        ("p/array/views.py", "from p.slopes.pair import Pair", "views imports p.slopes.pair"),
        ("p/array/views.py", "x.both", "p.array.views:1 reads both"),
        ("p/legacy/sums.py", "x._slope.both", "p.legacy.sums:1 reads both"),
        ("p/array/views.py", "def f(unit):\n    unit.kind.h", "p.array.views:2 uses h"),
    ],
)
def test_each_fault_is_found(name, text, offender, tmp_path):
    assert offender in "\n".join(offenders_in(SOUND_TREE | {name: text}, tmp_path))
