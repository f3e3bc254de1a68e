"""The package installs from a wheel, an sdist and a git URL, and runs outside the checkout.

Compiling is slow, so only the README's command does it; tox compiles the sdist for the suite.
The other routes stand for a machine without a compiler.
The builds that fail halfway do so in two tiny modules, which come before the real ones.
"""

import os
import shutil
import subprocess
import sys
import sysconfig
import tarfile
import venv
import zipfile
from pathlib import Path

import pytest

CHECKOUT = Path(__file__).resolve().parents[1]
LEFTOVERS = shutil.ignore_patterns(
    ".*", "__pycache__", "build", "dist", "*.egg-info", "*.c", "*.so", "*.pyd"
)
PROBE = """
import sys
import bicomplex_step
from bicomplex_step import derivative, qmath

def g(z):
    return qmath.exp(z) / (qmath.cos(z) ** 3 + qmath.sin(z) ** 3)

slope = derivative(g, complex(qmath.pi / 4, qmath.pi / 3))
assert abs(slope - (3.142595749281138 - 2.869175272169928j)) <= 1e-15 * abs(slope), slope
assert bicomplex_step.__file__.startswith(sys.prefix), bicomplex_step.__file__
assert not {"numpy", "mpmath", "Cython"} & sys.modules.keys(), "imported before first use"
print(bicomplex_step.COMPILED)
"""


def run(*command, cwd, **variables):
    # A git hook's variables would point git at the checkout instead of the copy.
    inherited = {key: value for key, value in os.environ.items() if not key.startswith("GIT_")}
    result = subprocess.run(
        command,
        cwd=cwd,
        env={**inherited, "CFLAGS": "-O0", **variables},
        capture_output=True,
        text=True,
        check=False,
    )
    assert result.returncode == 0, f"{command}\n{result.stdout}\n{result.stderr}"
    return result.stdout.strip()


def check_install(requirement, directory):
    venv.create(directory / "venv", symlinks=True)
    python = directory / "venv" / "bin" / "python"
    # pip's cache could answer with a wheel from another run, built with another compiler.
    install = ["install", "--no-cache-dir", "--no-compile", requirement]
    run(sys.executable, "-m", "pip", "--python", python, *install, cwd=directory, CC="/bin/false")
    assert run(python, "-I", "-c", PROBE, cwd=directory) == "False"
    quickstart = shutil.copy(CHECKOUT / "docs" / "examples" / "quickstart.py", directory)
    assert run(python, "-I", quickstart, cwd=directory)


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    """A copy of the working tree without the products of earlier builds."""
    return shutil.copytree(CHECKOUT, tmp_path_factory.mktemp("source") / "tree", ignore=LEFTOVERS)


def built(source, directory, pattern, *options):
    tree = shutil.copytree(source, directory / "tree")
    build = ["-m", "build", *options, "--outdir", directory, tree]
    run(sys.executable, *build, cwd=directory, CC="/bin/false")
    (product,) = directory.glob(pattern)
    return product


@pytest.fixture(scope="module")
def sdist(source, tmp_path_factory):
    return built(source, tmp_path_factory.mktemp("sdist"), "*.tar.gz", "--sdist")


@pytest.fixture(scope="module")
def wheel(source, tmp_path_factory):
    """The wheel that ``build`` makes from the sdist."""
    return built(source, tmp_path_factory.mktemp("wheel"), "*.whl")


def test_a_built_wheel_holds_only_the_typed_package(wheel):
    with zipfile.ZipFile(wheel) as archive:
        # Without extensions, the files lie in a folder that pip unpacks to the same place.
        names = [name.rpartition(".data/purelib/")[2] for name in archive.namelist()]
    assert "bicomplex_step/py.typed" in names
    assert {name.split("/")[0] for name in names if ".dist-info/" not in name} == {"bicomplex_step"}


def test_the_sdist_holds_no_build_products(sdist):
    with tarfile.open(sdist) as archive:
        assert not [name for name in archive.getnames() if name.endswith((".c", ".so"))]


def test_a_built_wheel_installs(wheel, tmp_path):
    check_install(wheel, tmp_path)


def test_the_sdist_is_interpreted_without_a_compiler(sdist, tmp_path):
    check_install(sdist, tmp_path)


def test_a_git_url_has_all_that_compiling_needs(source, tmp_path):
    repository = shutil.copytree(source, tmp_path / "repository")
    git = ["git", "-c", "user.name=Test", "-c", "user.email=test@example.invalid"]
    for command in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "--message=Snapshot"]):
        run(*git, *command, cwd=repository)
    check_install(f"git+{repository.as_uri()}", tmp_path)
    (installed,) = tmp_path.glob("venv/lib/*/site-packages")
    for pattern in ("*.py", "*.pxd"):
        found, expected = (
            {path.relative_to(root) for path in (root / "bicomplex_step").rglob(pattern)}
            for root in (installed, source)
        )
        assert found == expected


def test_the_readmes_first_command(source, tmp_path):
    command = "python3 -m venv .venv && .venv/bin/pip install . && .venv/bin/python docs/examples/quickstart.py"  # noqa: E501
    output = run("sh", "-c", command, cwd=shutil.copytree(source, tmp_path / "clone"))
    assert "3.14259574928113" in output
    assert output.endswith("compiled core: True")


SUFFIX = sysconfig.get_config_var("EXT_SUFFIX")
FAULTS = {
    "compiler": 'cdef extern from *:\n    """\n    #error a fault\n    """\n',
    "Cython": "cdef no_such_type x\n",
}
FALLBACK_PROBE = """
import site, sys
site.addsitedir(sys.argv[1])
import bicomplex_step.a1
assert bicomplex_step.__file__.startswith(sys.argv[2]), bicomplex_step.__file__
assert bicomplex_step.a1.__file__.endswith(".py")
print(bicomplex_step.COMPILED, bicomplex_step.derivative(lambda x: x**3, 2.0))
"""


@pytest.mark.parametrize(
    ("route", "fault"),
    [("wheel", "compiler"), ("wheel", "Cython"), ("editable", "compiler"), ("in place", "Cython")],
)
def test_one_failure_leaves_no_extension(source, tmp_path, route, fault):
    tree, target = shutil.copytree(source, tmp_path / "tree"), tmp_path / "target"
    for name, declarations in {"a1": "cdef int x\n", "a2": FAULTS[fault]}.items():
        (tree / "bicomplex_step" / f"{name}.py").write_text("x = 1\n")
        (tree / "bicomplex_step" / f"{name}.pxd").write_text(declarations)
    # An earlier build left these. The second module has no .pxd any more.
    library = f"build/lib.{sysconfig.get_platform()}-{sys.implementation.cache_tag}"
    for name in ("scalar/number", "errors/kinds"):
        stale = tree / (library if route == "wheel" else "") / "bicomplex_step" / (name + SUFFIX)
        stale.parent.mkdir(parents=True, exist_ok=True)
        stale.write_text("stale")

    pip = ["-m", "pip", "install", "--no-build-isolation", "--no-deps", "--no-compile", "--target"]
    command = {
        "wheel": [*pip, target, "."],
        "editable": [*pip, target, "--editable", "."],
        "in place": ["-c", "import setuptools; setuptools.setup()", "build_ext", "--inplace"],
    }[route]
    run(sys.executable, *command, cwd=tree)

    assert (tree / "bicomplex_step" / "a1.c").exists(), "the build must fail halfway"
    assert not list(tmp_path.rglob("*" + SUFFIX))
    folders = tree if route == "in place" else target, target if route == "wheel" else tree
    found = run(sys.executable, "-I", "-S", "-c", FALLBACK_PROBE, *folders, cwd=tmp_path)
    assert found == "False 12.0"
