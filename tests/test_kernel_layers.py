import runpy
from pathlib import Path

import pytest

CHECK = Path(__file__).parents[1] / ".ci" / "kernel_layers.py"

pytestmark = pytest.mark.skipif(not CHECK.exists(), reason="the tests run outside a checkout")


@pytest.mark.parametrize(
    ("folder", "line", "fault"),
    [
        ("swarm", "from pyswarmkit._ext.engine.rng cimport Random", None),
        ("swarm", "import numpy as np", None),
        ("swarm", 'cdef extern from "simd/kernels.h":', None),
        ("engine", "from pyswarmkit._ext.swarm.rules cimport Rule", "comes after engine"),
        ("engine", "cimport pyswarmkit._ext.swarm.rules as rules", "comes after engine"),
        ("swarm", "from pyswarmkit._ext cimport (\n    simd,\n    cluster,\n)", "comes after"),
        ("simd", '#include "../cluster/loops.h"', "comes after simd"),
        ("cluster", "    from pyswarmkit._checks import warn", "is not a kernel"),
        ("cluster", "import math, pyswarmkit", "is not a kernel"),
        ("engine", "from ..swarm.rules cimport Rule", "is relative"),
        ("pareto", "from pyswarmkit._ext.minimize.memo cimport Memo", "another job"),
        ("other", "", "none of the layers"),
    ],
)
def test_faults(folder, line, fault, tmp_path):
    (tmp_path / folder).mkdir()
    (tmp_path / folder / "module.pyx").write_text(f"\n{line}\n")
    found = list(runpy.run_path(str(CHECK))["faults"](tmp_path))
    assert [fault in message for message in found] == ([True] if fault else [])
