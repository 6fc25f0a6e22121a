"""Build the Cython sources in ``_ext/`` into the subpackage ``pyswarmkit._ext``.

``PYSWARMKIT_OPENMP=0`` builds without threads. ``PYSWARMKIT_SANITIZE=1`` builds with
AddressSanitizer, UBSan and Cython's bounds checks.
"""

import os
import shutil
import tempfile
from pathlib import Path

import numpy as np
from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext
from setuptools.errors import CompileError, LinkError

SOURCES = Path("_ext")
SANITIZE = os.environ.get("PYSWARMKIT_SANITIZE") == "1"
GENERATED = Path("build", "cython-checked" if SANITIZE else "cython")
# Cython's memoryview code, compiled once instead of into every module.
SHARED = "pyswarmkit._ext._shared"
OPENMP_PROBE = "#include <omp.h>\nint main(void) { return omp_get_max_threads() < 1; }\n"


class BuildKernels(build_ext):
    """Choose flags for the compiler at hand, and use OpenMP if it has it."""

    def build_extensions(self) -> None:
        if self.compiler.compiler_type == "msvc":
            compile_flags, link_flags, openmp = ["/O2", "/fp:precise"], [], (["/openmp"], [])
        else:
            # Without fused multiply-adds every instruction set rounds alike.
            compile_flags = ["-O3", "-g0", "-ffp-contract=off", "-fno-math-errno"]
            link_flags, openmp = [], (["-fopenmp"], ["-fopenmp"])
        if SANITIZE:
            checks = ["-fsanitize=address,undefined", "-fno-sanitize-recover=all"]
            compile_flags += [*checks, "-O1", "-g1", "-fno-wrapv"]
            link_flags += checks
        threaded = os.environ.get("PYSWARMKIT_OPENMP") != "0" and self._builds_openmp(*openmp)
        for extension in self.extensions:
            extension.extra_compile_args = compile_flags + (openmp[0] if threaded else [])
            extension.extra_link_args = link_flags + (openmp[1] if threaded else [])
        super().build_extensions()

    def _builds_openmp(self, compile_flags: list[str], link_flags: list[str]) -> bool:
        with tempfile.TemporaryDirectory() as folder:
            probe = Path(folder, "probe.c")
            probe.write_text(OPENMP_PROBE)
            try:
                objects = self.compiler.compile([str(probe)], folder, extra_postargs=compile_flags)
                self.compiler.link_executable(objects, "probe", folder, extra_postargs=link_flags)
            except (CompileError, LinkError):
                return False
        return True


def stage_declarations() -> str:
    """Cython looks for a ``.pxd`` file by its module's dotted name, so copy them there."""
    root = GENERATED / "include"
    for declarations in SOURCES.glob("*/*.pxd"):
        package = root / "pyswarmkit" / declarations.parent
        package.mkdir(parents=True, exist_ok=True)
        shutil.copy2(declarations, package)
    return str(root)


def extension_for(source: Path) -> Extension:
    """A module is one ``.pyx`` file, with any C files in its folder."""
    c_sources = sorted(source.parent.glob("*.c"))
    headers = source.parent.glob("*.h")
    return Extension(
        f"pyswarmkit._ext.{source.parent.name}.{source.stem}",
        [path.as_posix() for path in (source, *c_sources)],
        depends=sorted({path.as_posix() for path in (*headers, SOURCES / "simd/kernels.h")}),
        include_dirs=[str(SOURCES), np.get_include()],
        define_macros=[("NPY_NO_DEPRECATED_API", "NPY_1_7_API_VERSION")],
    )


setup(
    cmdclass={"build_ext": BuildKernels},
    options={"build_ext": {"parallel": os.cpu_count()}},
    ext_modules=cythonize(
        [*map(extension_for, sorted(SOURCES.glob("*/*.pyx"))), Extension(SHARED, [])],
        shared_utility_qualified_name=SHARED,
        build_dir=str(GENERATED),
        include_path=[stage_declarations()],
        compiler_directives={
            "language_level": 3,
            "boundscheck": SANITIZE,
            "initializedcheck": SANITIZE,
            "wraparound": False,
            "cdivision": True,
            "cpow": True,
            "auto_pickle": False,
        },
    ),
)
