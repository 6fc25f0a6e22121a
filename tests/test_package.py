import importlib
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import pyswarmkit


def test_unbuilt_checkout_says_how_to_build(tmp_path):
    without_kernels = shutil.ignore_patterns("*.so", "*.pyd")
    shutil.copytree(
        Path(pyswarmkit.__file__).parent, tmp_path / "pyswarmkit", ignore=without_kernels
    )
    command = [sys.executable, "-S", "-c", "import pyswarmkit"]
    assert b"make build" in subprocess.run(command, cwd=tmp_path, capture_output=True).stderr


@pytest.mark.parametrize(("name", "answer"), [("baseline", b"baseline"), ("mmx", b"runs only")])
def test_environment_chooses_the_instruction_set(name, answer, importing_env):
    command = [sys.executable, "-c", "import pyswarmkit._ext.simd.dispatch as d; print(d.active())"]
    done = subprocess.run(
        command, env=importing_env | {"PYSWARMKIT_SIMD": name}, capture_output=True
    )
    assert answer in (done.stderr if done.returncode else done.stdout)
    assert bool(done.returncode) == (name == "mmx")


@pytest.mark.parametrize("module", ["", ".analysis", ".benchmarks", ".parts", ".plot"])
def test_public_names_exist_and_are_documented(module):
    imported = importlib.import_module(f"pyswarmkit{module}")
    assert all(getattr(imported, name).__doc__ for name in imported.__all__)
