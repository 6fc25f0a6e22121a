"""What a run reports, during its course and at its end."""

from typing import Any

import numpy as np
from scipy.optimize import OptimizeResult

from pyswarmkit._engine.plan.endings import Ending
from pyswarmkit._engine.problem.callbacks import AsksToStop
from pyswarmkit._engine.problem.evaluations import Evaluations
from pyswarmkit._engine.run.columns import evaluation_columns
from pyswarmkit._engine.run.counts import Scores, as_reported, note_scores, warn_of_greatest_count
from pyswarmkit._engine.run.printable import PrintableResult
from pyswarmkit._engine.run.run import Run
from pyswarmkit._engine.search.launch import Found
from pyswarmkit._engine.search.swarm_state import LiveSwarm, SwarmState, lend
from pyswarmkit._ext.swarm.particle_swarm import ParticleSwarm


def standing(run: Run) -> tuple[Found | None, int]:
    """The best point and the count of evaluations, with the answers of unfinished batches."""
    engine = run.engine
    candidates = [Found.of(engine.best)] * engine.best.exists
    nfev = engine.nfev
    for turn in run.turns if engine.n_open else ():
        rows, values, violations = turn.batch.evaluated(only_uncounted=True)
        candidates += map(Found, rows, values.tolist(), violations.tolist())
        nfev += len(values)
    return min(candidates, key=lambda found: found.rank, default=None), nfev


def progress(run: Run) -> OptimizeResult:
    """The result for a callback."""
    result, best = _so_far(run)
    result.convergence = run.plan.convergence(run.engine)
    return _reported(run, result, best)


def call_with_swarm(run: Run, asks_to_stop: AsksToStop, so_far: OptimizeResult) -> bool:
    """``swarm`` is the state of the swarm that made the last step, or None if no swarm did."""

    def call(swarm: SwarmState | None) -> bool:
        return asks_to_stop(type(so_far)(so_far, swarm=swarm))

    batch = run.engine.latest
    if batch is None or not isinstance(search := batch.search, ParticleSwarm):
        return call(None)
    return lend(LiveSwarm(search, batch, run.problem.limits, getattr(search, "memory", {})), call)


def final_result(run: Run, ending: Ending) -> OptimizeResult:
    result, best = _so_far(run)
    message = ending.message
    constraints = run.problem.constraints
    is_all_barred = run.engine.n_barred > 0 and result.nfev == 0
    if ending not in (Ending.RUNNING, Ending.CALLBACK) and not (
        result.fun < np.inf or is_all_barred
    ):
        has_only_failed = run.failures.count >= result.nfev
        ending = Ending.FAILED if has_only_failed else Ending.NOT_FINITE
        message = ending.message + f" The first error was {run.failures.first}" * has_only_failed
    if constraints is not None:
        result.maxcv = result.constr_violation = constraints.largest_violation(
            result.x, best.violation
        )
        if best.violation > 0 and ending.status < Ending.NOT_FINITE.status:
            ending = Ending.INFEASIBLE
            message = f"{ending.message} The best misses one by {result.maxcv:.3g}."
    result.update(success=ending.status == 0, status=ending.status, message=message)
    result.history = run.engine.history.table()
    if best.violation == 0 and best.rank < Found.of(run.engine.best).rank:
        result.history = np.vstack([result.history, [result.nfev, best.value]])
    if run.problem.keeps_evaluations:
        result.evaluations = evaluation_columns(run)
    if run.ledger.scores is not None:
        result.scores = _scores(run, run.ledger.scores)
    if run.problem.jac is not None:
        result.njev = run.problem.jac.n_calls
    if "scores" in result and ending is not Ending.RUNNING and best.value < np.inf:
        warn_of_greatest_count(run.problem, run.problem.decode(best.x))
    return _reported(run, result, best)


def _scores(run: Run, counted: Scores) -> dict[Any, float]:
    scores = dict(counted)
    for turn in run.turns:
        note_scores(scores, run.problem, Evaluations(*turn.batch.uncounted()))
    return as_reported(scores)


def _reported(run: Run, result: OptimizeResult, best: Found) -> OptimizeResult:
    run.plan.report(result, best, run.turns)
    if run.problem.encoding:
        result.pop("jac", None)
        for name in result.keys() & {"x", "xl", "population"}:
            result[name] = run.problem.as_given(result[name])
        return PrintableResult(result)
    return result


def _so_far(run: Run) -> tuple[OptimizeResult, Found]:
    found, nfev = standing(run)
    assert found is not None
    best = run.plan.answer(found, run.turns)
    batch = run.engine.latest or run.turns[0].batch
    rows, values, _ = batch.evaluated()
    result = OptimizeResult(
        x=run.problem.decode(best.x),
        fun=best.value,
        nfev=nfev,
        nfail=run.failures.count,
        nit=run.engine.nit,
        population=run.problem.space.decode(rows),
        population_energies=values,
    )
    if isinstance(batch.search, ParticleSwarm):
        result.subswarm_sizes = [topology.size for topology in batch.search.topologies()]
    return result, best
