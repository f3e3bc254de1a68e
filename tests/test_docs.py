"""Every code block of the README and the manual runs, and so does every docstring's example."""

import doctest
import re
import runpy
import sys
import types
from pathlib import Path

import matplotlib
import pytest

import bicomplex_step
from bicomplex_step import matrix, multicomplex

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
PUBLIC = [
    getattr(module, name)
    for module in (bicomplex_step, matrix, multicomplex)
    for name in module.__all__
    if callable(getattr(module, name)) and not name.endswith("Error")
]


def blocks(page):
    text = page.read_text(encoding="utf-8")
    return re.findall(r"^```(\w*)\n(.*?)^```$", text, re.DOTALL | re.MULTILINE)


def run_session(text, name, namespace):
    session = doctest.DocTestParser().get_doctest(text, namespace, name, name, 0)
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
            exec(compile(code, page.name, "exec"), vars(module))
        elif language == "pycon":
            run_session(code, page.name, vars(module))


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
    targets = re.findall(r"\]\((?!https?:|#)([^)#\s]+)", page.read_text(encoding="utf-8"))
    assert not [target for target in targets if not (page.parent / target).exists()]


@pytest.mark.parametrize("public", PUBLIC, ids=lambda public: public.__name__)
def test_docstring_examples(public):
    run_session(public.__doc__, public.__name__, {})


def test_the_quickstart(capsys):
    runpy.run_path(str(ROOT / "docs" / "examples" / "quickstart.py"))
    assert "3.14259574928113" in capsys.readouterr().out
