import pytest
from hypothesis import HealthCheck, settings

from pyswarmkit._ext import simd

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
