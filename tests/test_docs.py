"""Every code block of the README and the manual runs, and so does every docstring's example."""

import doctest
import itertools
import linecache
import re
import runpy
import sys
import types
import typing
import warnings
from pathlib import Path

import matplotlib
import pytest

import bicomplex_step
from bicomplex_step import matrix, multicomplex
from bicomplex_step.errors import kinds

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
PUBLIC = [
    getattr(module, name)
    for module in (bicomplex_step, matrix, multicomplex)
    for name in module.__all__
    if callable(getattr(module, name)) and not name.endswith(("Error", "Warning"))
]
ERRORS = (ROOT / "docs" / "errors.md").read_text(encoding="utf-8")
# Each entry of that page: the cause or class in its heading, its title, and its session.
ENTRIES = re.findall(r"^### `(.+?)`: (.+?)\n.*?^```pycon\n(.*?)^```$", ERRORS, re.S | re.M)
CAUSES = {*typing.get_args(kinds.Cause), *typing.get_args(kinds.Obstacle)}
NOT_PROVOKED = {"bytecode": "it needs a Python whose bytecode is unknown, with bytecode forced"}
CELLS = itertools.count()


def blocks(page):
    return blocks_in(page.read_text(encoding="utf-8"))


def blocks_in(text):
    return re.findall(r"^```(\w*)\n(.*?)^```$", text, re.DOTALL | re.MULTILINE)


def in_cell(code, name):
    """Keep the source where a notebook does, since wrap may work from source."""
    linecache.cache[name] = (len(code), None, code.splitlines(keepends=True), name)
    return name


def run_program(code, namespace):
    exec(compile(code, in_cell(code, f"<cell {next(CELLS)}>"), "exec"), namespace)


def run_session(text, name, namespace):
    name = f"{name}, cell {next(CELLS)}"
    session = doctest.DocTestParser().get_doctest(text, namespace, name, name, 0)
    for index, example in enumerate(session.examples):
        in_cell(example.source, f"<doctest {name}[{index}]>")
    session.globs = namespace
    flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    result = doctest.DocTestRunner(optionflags=flags).run(session, clear_globs=False)
    assert result.attempted and not result.failed


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_code_blocks(page, tmp_path, monkeypatch):
    matplotlib.use("Agg")
    monkeypatch.chdir(tmp_path)
    module = types.ModuleType("page")
    monkeypatch.setitem(sys.modules, "page", module)
    for language, code in blocks(page):
        assert language in ("python", "pycon", "sh")
        if language == "python":
            run_program(code, vars(module))
        elif language == "pycon":
            run_session(code, page.name, vars(module))


@pytest.mark.parametrize(("name", "title", "session"), ENTRIES, ids=[x[1] for x in ENTRIES])
def test_each_error_is_raised_and_then_cured(name, title, session):
    """Each pair runs alone, and fails for the very cause that its heading names."""
    namespace = {"__name__": "page"}
    run_program(blocks_in(ERRORS)[0][1], namespace)
    examples = doctest.DocTestParser().get_examples(session)
    (failing,) = (index for index, example in enumerate(examples) if example.exc_msg)
    run_program("".join(example.source for example in examples[:failing]), namespace)
    with warnings.catch_warnings(action="error"):
        with pytest.raises(Exception) as caught:
            run_program(examples[failing].source, namespace)
        if name in CAUSES:
            assert caught.value.cause == name
            section = re.findall(r"^## (\w+)", ERRORS.partition(f"### `{name}`")[0], re.M)[-1]
            assert isinstance(caught.value, getattr(bicomplex_step, section))
        else:
            assert name in [kind.__name__ for kind in caught.type.__mro__]
        cure = "".join(session.splitlines(keepends=True)[examples[failing + 1].lineno :])
        assert examples[-1].want
        run_session(cure, title, namespace)


def test_no_cause_or_warning_lacks_its_entry():
    classes = [x for x in vars(kinds).values() if isinstance(x, type) and issubclass(x, Warning)]
    expected = CAUSES | {kind.__name__ for kind in classes}
    assert expected - {name for name, _, _ in ENTRIES} == set(NOT_PROVOKED)
    assert len(ENTRIES) == ERRORS.count("\n### ")


def test_each_command_is_one_that_is_run():
    """The test command is CI's own, the example's is an install test, and the rest are tox's."""
    runners = [ROOT / ".ci" / "run", ROOT / "compat" / "test_install.py", ROOT / "tox.ini"]
    ci, install, tox = (path.read_text(encoding="utf-8") for path in runners)
    commands = [code.strip() for page in PAGES for kind, code in blocks(page) if kind == "sh"]
    assert len(commands) >= 2
    for command in commands:
        if found := re.search(r"tox (?:run )?-e (\w+)", command):
            assert f"[testenv:{found[1]}]" in tox
        else:
            assert command in ci or command in install


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for target in re.findall(r"\]\((?!https?:)([^)\s]+)", page.read_text(encoding="utf-8")):
        name, _, anchor = target.partition("#")
        linked = page.parent / name if name else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.+)", linked.read_text(encoding="utf-8"), re.M)
            anchors = [re.sub(r"[^\w -]", "", x.lower()).replace(" ", "-") for x in headings]
            assert anchor in anchors, target


@pytest.mark.parametrize("public", PUBLIC, ids=lambda public: public.__name__)
def test_docstring_examples(public):
    run_session(public.__doc__, public.__name__, {})


def test_the_quickstart(capsys):
    runpy.run_path(str(ROOT / "docs" / "examples" / "quickstart.py"))
    assert "3.14259574928113" in capsys.readouterr().out
