"""The package installs from a wheel, an sdist and a git URL, and runs outside the checkout.

Compiling is slow, so three installs cover four routes: the wheel is compiled from the sdist,
which leaves the direct install of the sdist free to test a machine without a compiler.
"""

import os
import shutil
import subprocess
import sys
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


def check_install(requirement, directory, *, compiled, **variables):
    venv.create(directory / "venv", symlinks=True)
    python = directory / "venv" / "bin" / "python"
    # pip's cache could answer with a wheel from another run, built with another compiler.
    install = ["install", "--no-cache-dir", "--no-compile", requirement]
    run(sys.executable, "-m", "pip", "--python", python, *install, cwd=directory, **variables)
    assert run(python, "-I", "-c", PROBE, cwd=directory) == str(compiled)
    quickstart = shutil.copy(CHECKOUT / "docs" / "examples" / "quickstart.py", directory)
    assert run(python, "-I", quickstart, cwd=directory)


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    """A copy of the working tree without the products of earlier builds."""
    return shutil.copytree(CHECKOUT, tmp_path_factory.mktemp("source") / "tree", ignore=LEFTOVERS)


@pytest.fixture(scope="module")
def dist(source, tmp_path_factory):
    """A directory with the sdist, and the wheel that ``build`` makes from that sdist."""
    directory = tmp_path_factory.mktemp("dist")
    tree = shutil.copytree(source, directory / "tree")
    run(sys.executable, "-m", "build", "--outdir", directory, tree, cwd=directory)
    return directory


def test_the_wheel_holds_only_the_typed_package(dist):
    (wheel,) = dist.glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        names = archive.namelist()
    assert "bicomplex_step/py.typed" in names
    assert {name.split("/")[0] for name in names if ".dist-info/" not in name} == {"bicomplex_step"}


def test_the_sdist_holds_no_build_products(dist):
    (sdist,) = dist.glob("*.tar.gz")
    with tarfile.open(sdist) as archive:
        assert not [name for name in archive.getnames() if name.endswith((".c", ".so"))]


def test_a_wheel_built_from_the_sdist_is_compiled(dist, tmp_path):
    (wheel,) = dist.glob("*.whl")
    check_install(wheel, tmp_path, compiled=True)


def test_the_sdist_is_interpreted_without_a_compiler(dist, tmp_path):
    (sdist,) = dist.glob("*.tar.gz")
    check_install(sdist, tmp_path, compiled=False, CC="/bin/false")


def test_a_git_url_is_compiled(source, tmp_path):
    repository = shutil.copytree(source, tmp_path / "repository")
    git = ["git", "-c", "user.name=Test", "-c", "user.email=test@example.invalid"]
    for command in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "--message=Snapshot"]):
        run(*git, *command, cwd=repository)
    check_install(f"git+{repository.as_uri()}", tmp_path, compiled=True)


def test_the_readmes_first_command(source, tmp_path):
    command = "python3 -m venv .venv && .venv/bin/pip install . && .venv/bin/python docs/examples/quickstart.py"  # noqa: E501
    output = run("sh", "-c", command, cwd=shutil.copytree(source, tmp_path / "clone"))
    assert "3.14259574928113" in output
    assert output.endswith("compiled core: True")
