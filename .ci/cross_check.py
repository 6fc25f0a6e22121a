"""Build the kernels with other compilers and for other machines, and run them.

Each target must compute the bits that this machine's own build does, which the tests verify.
`windows` instead runs tests under Wine, in a Windows Python that has their dependencies.
"""

import argparse
import os
import re
import runpy
import shutil
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

ROOT = Path(__file__).resolve().parents[1]
SETUP = runpy.run_path(str(ROOT / "setup.py"))
BUILD, LOOPS = Path("build/cross"), sorted((ROOT / "_ext/simd").glob("*.c"))
MINGW = "x86_64-w64-mingw32-gcc"


class Target(NamedTuple):
    compiler: Sequence[str]
    emulator: Sequence[str] = ()
    has_avx: bool = False


TARGETS = {
    "aarch64": Target(["aarch64-linux-gnu-gcc"], ["qemu-aarch64"]),
    "avx512": Target(["cc", "-DEMULATE_AVX512", "-Wno-psabi"], has_avx=True),
    "mingw": Target([MINGW], ["wine"]),
    "clang-cl": Target([MINGW], ["wine"], has_avx=True),
    "clang": Target(["clang"], has_avx=True),
}
# Microsoft's headers are not free, and the loops need only this much of them.
STAND_INS = {
    "math.h": "#define INFINITY __builtin_inf()\ndouble sqrt(double);\n",
    "string.h": "#include <stddef.h>\nvoid *memcpy(void *, const void *, size_t);\n",
}
# Wine 8's C library has no complex arithmetic, so Python uses Microsoft's, from its own folder.
# And Wine 8 crashes when the `platform` module queries WMI; without WMI, that has a fallback.
WINE_LIBRARIES = "ucrtbase=n,b;wbemprox=d"
WINDOWS_TESTS = [f"tests/{path.parent.name}" for path in sorted(ROOT.glob("tests/*/__init__.py"))]
# Wine's taskkill ends no tree of processes, and its file locks set no error number.
BEYOND_WINE = "timeout_also_kills_the_programs or in_use_is_refused_to_another_process"


def run(*command: object, **options: object) -> str:
    if shutil.which(str(command[0])) is None:
        sys.exit(f"{command[0]} is not installed; docs/install.md lists the packages.")
    done = subprocess.run(list(map(str, command)), text=True, **options)
    if done.returncode:
        sys.exit(f"{command[0]} ended with status {done.returncode}.")
    return done.stdout


def clang_cl_objects() -> list[Path]:
    """The loops as they go into Windows wheels, less what needs Microsoft's libraries."""
    for name, text in STAND_INS.items():
        (BUILD / name).write_text(text)
    alone = [f"/imsvc{BUILD}", "/clang:-ffreestanding", "/GS-", "/Zl", "/WX"]
    objects = [BUILD / f"{source.stem}.obj" for source in LOOPS]
    for source, target in zip(LOOPS, objects, strict=True):
        flags = [*SETUP["clang_cl_flags"](source), *alone, f"/Fo{target}"]
        run("clang", "--driver-mode=cl", "--target=x86_64-pc-windows-msvc", *flags, "--", source)
    return objects


def digests(name: str, target: Target) -> dict[str, list[str]]:
    """For each instruction set, a digest of each group of loops."""
    program = BUILD / f"loops-{name}.exe"
    loops = clang_cl_objects() if name == "clang-cl" else LOOPS
    flags = [*SETUP["GNU_FLAGS"], "-Wall", "-Werror", "-static", "-I_ext/simd"]
    run(*target.compiler, *flags, ".ci/loops.c", *loops, "-lm", "-o", program)
    tables: dict[str, list[str]] = {}
    for line in run(*target.emulator, program, stdout=subprocess.PIPE).splitlines():
        table, digest = line.split(maxsplit=1)
        tables.setdefault(table, []).append(digest)
    return tables


def unchecked_loops() -> set[str]:
    """The loops of the table that loops.c never calls."""
    listed = re.findall(r"\(\*(\w+)\)\(", Path("_ext/simd/kernels.h").read_text())
    return set(listed).difference(re.findall(r"kernels->(\w+)", Path(".ci/loops.c").read_text()))


def compare_loops(name: str, native: dict[str, list[str]]) -> None:
    found = digests(name, TARGETS[name])
    wanted = native.keys() - {"plain"} if TARGETS[name].has_avx else {"baseline"}
    for table in wanted | found.keys():
        if wrong := set(native["baseline"]).difference(found.get(table, ())):
            groups = sorted(digest.split()[0] for digest in wrong)
            sys.exit(f"{name}: {table} is missing, or gives other bits in {', '.join(groups)}")
    print(f"{name}: the same bits from {', '.join(found)}", flush=True)


def copy_of_tests(name: str) -> Path:
    folder = BUILD / name
    for part in ("pyswarmkit", "tests", "examples", "benchmarks", "docs"):
        shutil.rmtree(folder / part, ignore_errors=True)
        shutil.copytree(part, folder / part, ignore=shutil.ignore_patterns("*.so", "__pycache__"))
    for part in ("conftest.py", "pyproject.toml"):
        shutil.copy(part, folder)
    return folder


def test_clang_build(pytest_args: list[str]) -> None:
    folder = copy_of_tests("clang")
    places = ["--build-lib", folder, "--build-temp", BUILD / "clang-objects"]
    run(sys.executable, "setup.py", "-q", "build_ext", *places, env=os.environ | {"CC": "clang"})
    run(sys.executable, "-m", "pytest", "-q", "-m", "not slow", *pytest_args, cwd=folder)


def windows_numpy_headers() -> Path:
    """Those of the release that Cython saw. The modules also run on older ones."""
    folder = BUILD / f"numpy-{np.__version__}"
    if not folder.exists():
        wheel = ["--platform=win_amd64", "--only-binary=:all:", f"numpy=={np.__version__}"]
        run(sys.executable, "-m", "pip", "install", "-q", "--no-compile", "-t", folder, *wheel)
    return folder / "numpy/_core/include"


def test_windows_build(python: Path, pytest_args: list[str]) -> None:
    """MinGW stands in for Microsoft's compiler, on the C files of this machine's build."""
    folder, generated = copy_of_tests("windows"), SETUP["GENERATED"]
    flags = [*SETUP["GNU_FLAGS"], "-O1", "-fwrapv", "-DMS_WIN64=", "-DNDEBUG"]
    flags += [
        "-DNPY_NO_DEPRECATED_API=NPY_1_7_API_VERSION",
        "-I_ext",
        f"-I{windows_numpy_headers()}",
    ]
    (library,) = python.glob("python3??.dll")
    modules = {path: generated / path.with_suffix(".c") for path in Path("_ext").glob("*/*.pyx")}
    modules[Path("_ext/_shared")] = generated / "pyswarmkit/_ext/_shared.c"
    for module, source in modules.items():
        loops = clang_cl_objects() if module.parent.name == "simd" else []
        compiled, target = BUILD / "module.o", folder / "pyswarmkit" / module.with_suffix(".pyd")
        run(MINGW, *flags, f"-I{python}/include", "-c", source, "-o", compiled)
        run(MINGW, "-shared", "-static", compiled, *loops, library, "-o", target)
    tests = ["-m", "not slow", "-k", f"not ({BEYOND_WINE})", *(pytest_args or WINDOWS_TESTS)]
    command = ["wine", python / "python.exe", "-m", "pytest", "-q", *tests]
    run(*command, cwd=folder, env=os.environ | {"WINEDLLOVERRIDES": WINE_LIBRARIES})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, epilog="Other options go to pytest.")
    parser.add_argument("targets", nargs="+", choices=[*TARGETS, "windows"])
    parser.add_argument("--python", type=lambda path: Path(path).resolve(), help="its folder")
    options, pytest_args = parser.parse_known_args()
    if "windows" in options.targets and options.python is None:
        parser.error("windows needs --python, the folder that holds python.exe")
    os.chdir(ROOT)
    os.environ.setdefault("WINEDEBUG", "-all")
    BUILD.mkdir(parents=True, exist_ok=True)
    if unchecked := unchecked_loops():
        sys.exit(f".ci/loops.c does not check {', '.join(sorted(unchecked))}.")
    native = digests("native", Target(["cc"]))
    for target in filter(TARGETS.__contains__, options.targets):
        compare_loops(target, native)
    if "clang" in options.targets:
        test_clang_build(pytest_args)
    if "windows" in options.targets:
        test_windows_build(options.python, pytest_args)


if __name__ == "__main__":
    main()
