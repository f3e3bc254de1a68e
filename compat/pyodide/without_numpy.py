"""A pytest plugin that skips each test at the point where it needs what Pyodide lacks.

NumPy for Pyodide is on neither PyPI nor npm, and there are no threads or processes. A test module
that imports a missing package gets a placeholder, so that its other tests still run. The package
under test never gets one: for it the import fails.
"""

import builtins
import subprocess
import threading

import pytest

MISSING = ("numpy", "scipy", "matplotlib")
FEWEST_PASSES = 1200  # in a run of the whole suite
_import = builtins.__import__
_collecting = True
_failed_imports = []


def skip(*args, **kwargs):
    pytest.skip("needs NumPy, a thread or a process", allow_module_level=True)


class Placeholder:
    """Tables of cases can be built from it, but a test that touches it is skipped."""

    def __init__(self):
        self.__name__ = "missing"

    def _derive(self, *args, **kwargs):
        return self if _collecting else skip()

    def __getattr__(self, name):
        if _collecting and name.startswith(("_", "pytest")):  # pytest looks for fixtures and marks
            raise AttributeError(name)
        return self if name == "ndarray" else self._derive()  # asking if x is one needs no NumPy

    def __instancecheck__(self, instance):
        return instance is self

    __call__ = __getitem__ = __setitem__ = __neg__ = _derive
    __iter__ = __bool__ = __float__ = __complex__ = __index__ = __mro_entries__ = __dir__ = skip


for _name in ("add", "sub", "mul", "truediv", "pow", "matmul"):
    setattr(Placeholder, f"__{_name}__", Placeholder._derive)
    setattr(Placeholder, f"__r{_name}__", Placeholder._derive)


def holds_placeholder(x):
    return any(map(holds_placeholder, x)) if type(x) in (list, tuple) else type(x) is Placeholder


def import_for_tests(name, globals=None, locals=None, fromlist=(), level=0):
    if name.partition(".")[0] in MISSING:
        if ((globals or {}).get("__file__") or "").startswith("/checkout/tests/"):
            return Placeholder()
        _failed_imports.append(name)
    return _import(name, globals, locals, fromlist, level)


def pytest_load_initial_conftests():
    builtins.__import__ = import_for_tests
    subprocess.Popen.__init__ = threading.Thread.start = skip


def pytest_itemcollected(item):
    if item.name == "test_no_solver_is_left_untested":  # it counts rules that SciPy's import loads
        item.add_marker(pytest.mark.skip("needs SciPy"))
    # pytest would import NumPy to find the warning that a filter names.
    for node in item.listchain():
        node.own_markers[:] = [
            mark
            for mark in node.own_markers
            if mark.name != "filterwarnings" or not any(x in str(mark.args) for x in MISSING)
        ]


def pytest_collection_finish():
    global _collecting
    _collecting = False


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report(collector):
    report = yield
    if report.failed and any(f"No module named {x!r}" in report.longreprtext for x in MISSING):
        report.outcome, report.longrepr = "skipped", (str(collector.path), 0, "needs NumPy")
    return report


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call(item):
    if hasattr(item, "callspec") and holds_placeholder(list(item.callspec.params.values())):
        skip()
    _failed_imports.clear()
    try:
        return (yield)
    except (Exception, pytest.fail.Exception):
        if _failed_imports:  # the ImportError may have been caught, or replaced by another error
            skip()
        raise


pytest_runtest_setup = pytest_runtest_call


def pytest_sessionfinish(session):
    config = session.config
    reporter = config.pluginmanager.get_plugin("terminalreporter")
    is_whole = config.args_source is config.ArgsSource.TESTPATHS and not config.option.keyword
    passes, fewest = len(reporter.stats.get("passed", ())), FEWEST_PASSES if is_whole else 1
    if passes < fewest and session.exitstatus == pytest.ExitCode.OK:
        reporter.write_line(f"\nonly {passes} tests passed, and {fewest} must", red=True)
        session.exitstatus = pytest.ExitCode.TESTS_FAILED
