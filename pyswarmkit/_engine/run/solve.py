"""From a function and its options to a result: the path that every front takes."""

import math
from collections.abc import Callable
from contextlib import ExitStack, closing
from dataclasses import replace
from functools import partial
from typing import Any

from scipy.optimize import OptimizeResult

from pyswarmkit._checks import Floats, check_flag
from pyswarmkit._engine.evaluation.pools import Chunk, Pool
from pyswarmkit._engine.evaluation.task import Failure, Task
from pyswarmkit._engine.evaluation.workers import Workers
from pyswarmkit._engine.plan.endings import Ending
from pyswarmkit._engine.plan.plan import Plan
from pyswarmkit._engine.problem.callbacks import AsksToStop, read_callback
from pyswarmkit._engine.problem.gradient import read_jac
from pyswarmkit._engine.problem.objectives import check_vectorized
from pyswarmkit._engine.problem.options import Options
from pyswarmkit._engine.problem.problem import Problem, make_problem
from pyswarmkit._engine.problem.vectors import Vectors
from pyswarmkit._engine.run.loop import drive
from pyswarmkit._engine.run.result import call_with_swarm, final_result
from pyswarmkit._engine.run.rounds import Rounds
from pyswarmkit._engine.run.run import Run
from pyswarmkit._engine.run.saving import Saver
from pyswarmkit._engine.run.signals import dying_if_terminated
from pyswarmkit._engine.run.stepping import Compiled, Pooled, Stepper
from pyswarmkit._engine.storage.checkpoint import opened

# A job's way into the engine.
Planner = Callable[[Problem, Options], Plan]


def solve(
    fun: Any, options: Options, planner: Planner, vectors: Vectors | None = None
) -> OptimizeResult:
    """With `vectors`, `fun` returns several numbers for each point."""
    layout = check_vectorized(options.vectorized)
    fun, jac = read_jac(fun, options.jac, layout)
    asks_to_stop = read_callback(options.callback)
    disp = check_flag("disp", options.disp or 0)
    workers = Workers.read(options, fun)
    with dying_if_terminated(), ExitStack() as stack:
        checkpoint = stack.enter_context(opened(options.checkpoint))
        if checkpoint:
            unset: dict[str, Any] = dict.fromkeys(checkpoint.ignored)
            options = replace(options, **unset)
        problem = make_problem(options, jac, vectors)
        seed = options.either("rng", "seed")
        task = Task.of(fun, problem, layout, workers.skips)
        run = Run(planner(problem, options), seed)
        stack.enter_context(closing(run))
        one_by_one = checkpoint is not None or run.limits.maxtime < math.inf
        pool = stack.enter_context(workers.pool(task))
        if run.limits.batch_size:
            stepper: Stepper = Rounds(run, pool, run.limits.batch_size)
        elif workers.kind == "here" and not workers.skips:
            objective = task.objective(problem.outputs)
            stepper = Compiled(run, objective, one_by_one and not layout)
        else:
            stepper = Pooled(run, pool, workers.is_asynchronous)
        saver = None
        if checkpoint:
            saver = Saver(checkpoint, run, seed, unwinds=not workers.uses_calling_thread)
            saver.resume(partial(_evaluate_aside, run, pool))
            stepper.resume()
            stack.enter_context(saver.saving_at_exit())
        ending = _step_to_end(stepper, asks_to_stop, disp, saver)
    return final_result(run, ending)


def _step_to_end(
    stepper: Stepper, asks_to_stop: AsksToStop | None, disp: bool, saver: Saver | None
) -> Ending:
    run = stepper.run

    def call_back(so_far: OptimizeResult) -> bool:
        assert asks_to_stop is not None
        run.engine.in_user_code = True
        answer = call_with_swarm(run, asks_to_stop, so_far)
        run.engine.in_user_code = False
        return answer

    before_step = saver.between_steps if saver else lambda: None
    try:
        ending = drive(stepper, asks_to_stop and call_back, run.limits.maxtime, disp, before_step)
        run.engine.in_user_code = True
        stepper.drain(waits=True, cancels=ending is Ending.MAXTIME)
    except BaseException:
        stepper.drain(waits=False, cancels=True)
        raise
    return ending or run.ending


def _evaluate_aside(run: Run, pool: Pool, x: Floats) -> Any:
    """What `fun` returns at one point, or None if it fails. The run does not learn of it."""
    pool.submit([Chunk(run.turns[0].batch, 0, x)])
    while (evaluated := pool.collect(1.0)) is None:
        pass
    return None if isinstance(evaluated[1], Failure) else evaluated[1]
