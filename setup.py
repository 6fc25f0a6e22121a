"""Build the Cython sources in ``_ext/`` into the subpackage ``pyswarmkit._ext``.

``PYSWARMKIT_OPENMP=0`` builds without threads. ``PYSWARMKIT_SANITIZE=1`` builds with
AddressSanitizer, UBSan and Cython's bounds checks. On Windows, clang-cl compiles the vector
loops if it is installed.
"""

import os
import shutil
import subprocess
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
# Without fused multiply-adds every instruction set rounds alike.
GNU_FLAGS = ["-O3", "-g0", "-ffp-contract=off", "-fno-math-errno"]


def clang_cl_flags(source: Path) -> list[str]:
    """clang-cl declares an instruction set's functions only if the whole file may use it."""
    instructions = {"avx2": ["-mavx2"], "avx512": ["-mavx512f", "-mavx512dq"]}.get(source.stem, [])
    return ["/c", "/O2", "/MD", *(f"/clang:{flag}" for flag in GNU_FLAGS + instructions)]


def find_clang_cl() -> str | None:
    """LLVM's installer leaves PATH as it is, unless asked."""
    usual_folder = Path(os.environ.get("PROGRAMFILES", ""), "LLVM", "bin")
    return shutil.which("clang-cl") or shutil.which("clang-cl", path=usual_folder)


class BuildKernels(build_ext):
    """Choose flags for the compiler at hand, and use OpenMP if it has it."""

    def build_extensions(self) -> None:
        if self.compiler.compiler_type == "msvc":
            compile_flags = ["/O2", "/fp:precise"]
            link_flags = []
            openmp = (["/openmp"], [])
        else:
            compile_flags = [*GNU_FLAGS]
            link_flags = []
            openmp = (["-fopenmp"], ["-fopenmp"])
        if SANITIZE:
            checks = ["-fsanitize=address,undefined", "-fno-sanitize-recover=all"]
            compile_flags += [*checks, "-O1", "-g1", "-fno-wrapv"]
            link_flags += checks
        threaded = os.environ.get("PYSWARMKIT_OPENMP") != "0" and self._builds_openmp(*openmp)
        for extension in self.extensions:
            extension.extra_compile_args = compile_flags + (openmp[0] if threaded else [])
            extension.extra_link_args = link_flags + (openmp[1] if threaded else [])
        super().build_extensions()

    def build_extension(self, extension: Extension) -> None:
        if self.compiler.compiler_type == "msvc" and self.plat_name == "win-amd64":
            self._build_loops_with_clang(extension)
        super().build_extension(extension)

    def _build_loops_with_clang(self, extension: Extension) -> None:
        """Microsoft's compiler has no vector types, so it would make the loops scalar."""
        loops = [name for name in extension.sources if Path(name).parent == SOURCES / "simd"]
        if not loops:
            return
        if (clang_cl := find_clang_cl()) is None:
            self.warn("clang-cl was not found, so the kernels will use no vector instructions.")
            return
        Path(self.build_temp).mkdir(parents=True, exist_ok=True)
        for source in map(Path, loops):
            target = Path(self.build_temp, f"{source.stem}.obj")
            subprocess.run([clang_cl, *clang_cl_flags(source), f"/Fo{target}", source], check=True)
            extension.extra_objects.append(str(target))
        extension.sources = [name for name in extension.sources if name not in loops]
        extension.depends += loops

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


if __name__ == "__main__":
    setup(
        cmdclass={"build_ext": BuildKernels},
        options={"build_ext": {"parallel": os.cpu_count()}},
        ext_modules=cythonize(
            [*map(extension_for, sorted(SOURCES.glob("*/*.pyx"))), Extension(SHARED, [])],
            shared_utility_qualified_name=SHARED,
            build_dir=str(GENERATED),
            nthreads=os.cpu_count(),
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
