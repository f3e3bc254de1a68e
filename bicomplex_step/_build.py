"""The build step that compiles each module with a ``.pxd`` beside it. Not used at run time."""

from __future__ import annotations

import glob
import os
from contextlib import suppress

from setuptools import Extension
from setuptools.command.build_ext import build_ext
from setuptools.errors import BaseError, CCompilerError

# These .pxd files name C equivalents of their modules, which are never compiled.
_C_TWINS = ("machine", "memory")
# Values must match the interpreter's bit for bit, so no product is fused into a sum. Packing two
# doubles into a vector stalls each call.
_GNU_FLAGS = ["-ffp-contract=off", "-fno-tree-slp-vectorize", "-fno-plt", "-g0"]
_FLAGS = {"msvc": ["/fp:precise"]}


class BuildAllOrNothing(build_ext):
    """Compiled modules call each other's C functions, so if one fails, all run interpreted."""

    def finalize_options(self) -> None:
        import numpy

        stems = [path[:-4] for path in sorted(glob.glob("bicomplex_step/**/*.pxd", recursive=True))]
        self.distribution.ext_modules = [
            Extension(
                stem.replace(os.sep, "."),
                [stem + ".py"],
                include_dirs=[numpy.get_include()],
                define_macros=[
                    ("CYTHON_CCOMPLEX", "0"),
                    ("NPY_NO_DEPRECATED_API", "NPY_2_0_API_VERSION"),
                ],
            )
            for stem in stems
            if os.path.basename(stem) not in _C_TWINS
        ]
        super().finalize_options()

    def build_extensions(self) -> None:
        for extension in self.extensions:
            extension.extra_compile_args = _FLAGS.get(self.compiler.compiler_type, _GNU_FLAGS)
        try:
            super().build_extensions()
        except (BaseError, CCompilerError) as error:
            self.warn(f"compiling failed, so the package will run interpreted: {error}")
            for extension in self.extensions:
                with suppress(FileNotFoundError):
                    os.remove(self.get_ext_fullpath(extension.name))
            self.extensions.clear()
