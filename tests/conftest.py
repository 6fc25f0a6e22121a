import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

import pyswarmkit
from pyswarmkit._ext.simd import dispatch as simd

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture(params=simd.supported())
def instruction_set(request):
    """Run the test once on each instruction set that this processor has."""
    usual = simd.active()
    simd.use(request.param)
    yield request.param
    simd.use(usual)


@pytest.fixture
def importing_env():
    """The environment for a child Python that imports this same pyswarmkit."""
    root = str(Path(pyswarmkit.__file__).parents[1])
    return {**os.environ, "PYTHONPATH": root, "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
