"""The build step that compiles each module with a ``.pxd`` beside it. Not used at run time."""

from __future__ import annotations

import glob
import os
import tempfile
import threading
from concurrent.futures import ThreadPoolExecutor
from distutils.command import build_ext as without_cython  # setuptools supplies it
from pathlib import Path

from setuptools import Extension
from setuptools.command.build_ext import build_ext
from setuptools.errors import CCompilerError

# These .pxd files name C equivalents of their modules, which are never compiled.
_C_TWINS = ("machine", "memory", "operations")
# Values must match the interpreter's bit for bit, so no product is fused into a sum.
_EXACT_MSVC = ["/fp:precise"]
_EXACT_GNU = ["-fno-fast-math", "-ffp-contract=off"]  # GCC, MinGW and clang
# Each is used if the compiler takes it. Packing two doubles into a vector stalls each call.
_FASTER_GNU = ["-fno-tree-slp-vectorize", "-fno-plt", "-g0"]
# A .pxd starts with this if its module only handles Python objects. -O1 then gives code that is
# as fast, in a third of the time.
_LIGHT = "# optimise: lightly"
_MOST_JOBS = 4  # each compiler takes hundreds of megabytes
_CYTHON_LOCK = threading.Lock()  # Cython is not thread-safe


def _files(suffix: str) -> list[str]:
    return sorted(glob.glob(os.path.join("bicomplex_step", "**", "*" + suffix), recursive=True))


class BuildAllOrNothing(build_ext):
    """Compiled modules call each other's C functions, so if one fails, all run interpreted."""

    inplace: bool

    def finalize_options(self) -> None:
        self.distribution.ext_modules = [
            Extension(
                stem.replace(os.sep, "."),
                [stem + ".py"],
                define_macros=[
                    ("CYTHON_CCOMPLEX", "0"),
                    ("NPY_NO_DEPRECATED_API", "NPY_2_0_API_VERSION"),
                ],
            )
            for stem in (path.removesuffix(".pxd") for path in _files(".pxd"))
            if os.path.basename(stem) not in _C_TWINS
        ]
        super().finalize_options()

    def run(self) -> None:
        inplace = self.inplace
        try:
            super().run()
        except Exception as error:  # Cython's errors and the compilers' share no narrower base
            self.warn(f"compiling failed, so the package will run interpreted: {error!r}")
            self.extensions.clear()
            self.inplace = inplace
        self._remove_other_extensions(Path(self.build_lib))
        if inplace:
            self._remove_other_extensions(Path())

    def build_extensions(self) -> None:
        import numpy

        flags = self._flags()
        levels = [x for x in getattr(self.compiler, "compiler_so", ()) if x.startswith("-O")]
        is_optimised = levels[-1:] in (["-O2"], ["-O3"])
        declared = max(map(os.path.getmtime, _files(".pxd")))
        for extension in self.extensions:
            extension.include_dirs.append(numpy.get_include())
            source = Path(extension.sources[0])
            is_light = is_optimised and source.with_suffix(".pxd").read_text().startswith(_LIGHT)
            extension.extra_compile_args = flags + ["-O1"] * is_light
            # Cython misses a change to a .pxd that is cimported from its package.
            generated = source.with_suffix(".c")
            if generated.exists() and generated.stat().st_mtime < declared:
                generated.unlink()
        # At the first failure, map cancels the jobs that have not started.
        with ThreadPoolExecutor(min(os.cpu_count() or 1, _MOST_JOBS)) as pool:
            list(pool.map(self.build_extension, self.extensions))

    def build_extension(self, extension: Extension) -> None:
        from Cython.Build import cythonize

        with _CYTHON_LOCK:
            extension.sources = cythonize(extension, force=self.force)[0].sources
        without_cython.build_ext.build_extension(self, extension)

    def _flags(self) -> list[str]:
        if self.compiler.compiler_type == "msvc":
            return _EXACT_MSVC
        return _EXACT_GNU + [flag for flag in _FASTER_GNU if self._compiler_takes(flag)]

    def _compiler_takes(self, flag: str) -> bool:
        with tempfile.TemporaryDirectory() as folder:
            source = Path(folder, "trial.c")
            source.write_text("int trial;\n")
            try:
                self.compiler.compile([str(source)], folder, extra_postargs=["-Werror", flag])
            except CCompilerError:
                return False
        return True

    def _remove_other_extensions(self, root: Path) -> None:
        """Remove what this or an earlier build left, which would be imported before the source."""
        wanted = {root / self.get_ext_filename(extension.name) for extension in self.extensions}
        for path in set((root / "bicomplex_step").rglob(self.get_ext_filename("*"))) - wanted:
            path.unlink()
