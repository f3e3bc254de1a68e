"""Source for programs that the tests make up, so that either front end can translate them."""

import itertools
import linecache

import pytest

_numbers = itertools.count()


@pytest.fixture
def with_source(monkeypatch):
    """Return a ``compile`` that also keeps the text, as a notebook does for a cell."""

    def compiled(text, mode="exec"):
        name = f"<cell {next(_numbers)}>"
        monkeypatch.setitem(linecache.cache, name, (len(text), None, text.splitlines(True), name))
        return compile(text, name, mode)

    return compiled
