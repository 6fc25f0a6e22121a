"""A swarm with no speed limit may diverge, but must stay finite and keep to its bounds."""

import numpy as np
import pytest

from pyswarmkit import Swarm


@pytest.mark.parametrize("boundary", ["fly", "clip", "reflect", "none"])
@pytest.mark.parametrize("method", ["standard", "fips"])
def test_diverging_swarm_stays_finite(method, boundary, instruction_set):
    reach = 1e300 if boundary == "none" else 5
    swarm = Swarm(
        [(-5, 5)] * 3, method=method, inertia=10, boundary=boundary, n_particles=6, tol=0, rng=0
    )
    for _ in range(330):
        points = swarm.ask()
        assert (np.abs(points) <= reach).all()
        swarm.tell(np.abs(points[:, 0]))
    state = swarm._run.turns[0].batch.search.state()
    assert np.isfinite(state["points"]).all()
    assert np.isfinite(state["particles.v"]).all()
