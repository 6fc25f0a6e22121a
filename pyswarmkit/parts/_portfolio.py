"""Unlike methods that take turns."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

from pyswarmkit._checks import check_real
from pyswarmkit._engine.search.method import Method
from pyswarmkit._engine.search.part import Part, checked, part_of, several

_check_share = partial(check_real, low=1e-9, high=1e9)


@dataclass
class Portfolio(Part):
    """Methods that take turns, each restarting when it stalls. ``method="auto"`` works so.

    Each stage runs once, in order. After that the turn goes to the stage that has had least of
    its share. A `LocalSearch` among the stages also refines what the others find.

    Parameters
    ----------
    stages : sequence of PSO, MultiSwarm, CovarianceSampling, ComponentSearch or LocalSearch
        Up to 100.
    shares : sequence of float, optional
        Each stage's share of the evaluations; equal by default.

    Examples
    --------
    >>> from pyswarmkit import minimize
    >>> from pyswarmkit.benchmarks import rosenbrock
    >>> from pyswarmkit.parts import PSO, LocalSearch, Portfolio
    >>> method = Portfolio([PSO(n_particles=20), LocalSearch()], shares=[3, 1])
    >>> minimize(rosenbrock, bounds=[(-5, 5)] * 4, method=method, rng=0).x.round(4)
    array([1., 1., 1., 1.])
    """

    stages: Sequence[Method] = checked(tuple, several(part_of(Method), most=100))
    shares: Sequence[float] | None = checked(None, several(_check_share, most=100))

    @classmethod
    def _of(cls, pairs: Sequence[tuple[Method, float]]) -> "Portfolio":
        return cls([stage for stage, _ in pairs], [share for _, share in pairs])

    def _shared_stages(self) -> list[tuple[Method, float]]:
        """Each stage with its share."""
        return list(zip(self.stages, self.shares or [1.0] * len(self.stages), strict=True))

    def _check(self) -> None:
        if self.shares is not None and len(self.shares) != len(self.stages):
            raise ValueError(f"shares has {len(self.shares)} items for {len(self.stages)} stages.")
