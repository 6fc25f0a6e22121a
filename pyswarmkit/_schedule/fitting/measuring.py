"""The plan that only measures a fit, and the stage that it shares with the plan of a fit."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

from scipy.optimize import OptimizeResult

from pyswarmkit._ext.engine.loop import Engine
from pyswarmkit._ext.engine.search import Search
from pyswarmkit._problem.limits import Limits
from pyswarmkit._problem.problem import Problem
from pyswarmkit._schedule.endings import Ending
from pyswarmkit._schedule.plan import Plan
from pyswarmkit._schedule.turn import Turn
from pyswarmkit._searches.fitting.clues import Clues
from pyswarmkit._searches.fitting.gauge import Gauge, GaugedSearch
from pyswarmkit._searches.fitting.refining import Fit, measure
from pyswarmkit._searches.launch import Found, Launch
from pyswarmkit._searches.replay import Steps
from pyswarmkit.parts._method import Method

Script = Callable[[Gauge], Steps]


@dataclass
class Scripted(Method):
    script: Script

    def _launch(self, launch: Launch) -> Search:
        return GaugedSearch(launch, self.script)


class Measuring(Plan):
    """Measure the slopes at the guess, for the error bars of a fit that was found otherwise."""

    def __init__(self, problem: Problem, limits: Limits, clues: Clues) -> None:
        super().__init__(problem, limits)
        self.stages = [Scripted(partial(measure, clues))]

    def first(self, engine: Engine) -> Turn:
        return Turn(0, lead=self.problem.guesses[0])

    def after(self, engine: Engine, turn: Turn, others: Sequence[Turn]) -> Ending:
        return Ending.CONVERGED

    def report(self, result: OptimizeResult, best: Found, turns: Sequence[Turn]) -> None:
        result.fit = None
        if findings := turns[0].batch.search.findings():
            result.fit = Fit(self.problem.dim)
            result.fit.load(findings, "fit.")
