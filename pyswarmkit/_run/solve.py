"""From a function and its options to a result: the path that every front takes."""

import math
from collections.abc import Callable
from contextlib import ExitStack, closing
from functools import partial
from typing import Any

import numpy as np
from scipy.optimize import OptimizeResult

from pyswarmkit._checks import Floats, check_flag
from pyswarmkit._evaluation.pools import Parcel, Pool
from pyswarmkit._evaluation.task import Failure, Task
from pyswarmkit._evaluation.workers import Workers
from pyswarmkit._problem.callbacks import AsksToStop, read_callback
from pyswarmkit._problem.gradient import read_jac
from pyswarmkit._problem.objectives import check_vectorized
from pyswarmkit._problem.options import Options
from pyswarmkit._problem.problem import Problem, make_problem
from pyswarmkit._problem.vectors import Vectors
from pyswarmkit._run.loop import drive
from pyswarmkit._run.result import final_result
from pyswarmkit._run.run import Run
from pyswarmkit._run.saving import Saver
from pyswarmkit._run.stepping import Compiled, Pooled, Stepper
from pyswarmkit._schedule.choice import make_plan
from pyswarmkit._schedule.endings import Ending
from pyswarmkit._schedule.plan import Plan
from pyswarmkit._schedule.recipes import CURRENT_RECIPE, RECIPES
from pyswarmkit._storage.checkpoint import Checkpoint, opened
from pyswarmkit._storage.migrations import as_first_read, recipe_of

# Takes the problem, the options, and the name of the release whose recipe the run follows.
Planner = Callable[[Problem, Options, str], Plan]


def solve(
    fun: Any, options: Options, planner: Planner = make_plan, vectors: Vectors | None = None
) -> OptimizeResult:
    """With `vectors`, `fun` returns several numbers for each point."""
    layout = check_vectorized(options.vectorized)
    fun, jac = read_jac(fun, options.jac, layout)
    asks_to_stop, disp = read_callback(options.callback), check_flag("disp", options.disp or 0)
    workers = Workers.read(options, fun)
    with ExitStack() as stack:
        checkpoint = stack.enter_context(opened(options.checkpoint))
        recipe = _recipe(checkpoint)
        options = as_first_read(options, recipe)
        problem, seed = make_problem(options, jac, vectors), options.either("rng", "seed")
        task = Task.of(fun, problem, layout, workers.skips)
        run = Run(planner(problem, options, recipe), recipe, seed)
        stack.enter_context(closing(run))
        one_by_one = checkpoint is not None or run.limits.maxtime < math.inf
        pool = stack.enter_context(workers.pool(task))
        if workers.kind == "here" and not workers.skips:
            stepper: Stepper = Compiled(run, task.objective(vectors), one_by_one and not layout)
        else:
            stepper = Pooled(run, pool, workers.is_asynchronous)
        saver = Saver(checkpoint, run, seed) if checkpoint else None
        if saver:
            saver.resume(partial(_evaluate_aside, run, pool))
            stack.enter_context(saver.saving_at_exit())
        ending = _step_to_end(stepper, asks_to_stop, disp, saver)
    return final_result(run, ending)


def _recipe(checkpoint: Checkpoint | None) -> str:
    if checkpoint is None or not checkpoint.stored:
        return CURRENT_RECIPE
    if (name := recipe_of(checkpoint.stored, checkpoint.version)) not in RECIPES:
        raise ValueError(
            f"checkpoint {checkpoint.path} follows the recipe of release {name}. "
            "Upgrade pyswarmkit to open it."
        )
    return name


def _step_to_end(
    stepper: Stepper, asks_to_stop: AsksToStop | None, disp: bool, saver: Saver | None
) -> Ending:
    run = stepper.run

    def call_back(so_far: OptimizeResult) -> bool:
        assert asks_to_stop is not None
        run.engine.in_user_code = True
        answer = asks_to_stop(so_far)
        run.engine.in_user_code = False
        return answer

    save_if_due = saver.save_if_due if saver else lambda: None
    try:
        ending = drive(stepper, asks_to_stop and call_back, run.limits.maxtime, disp, save_if_due)
        run.engine.in_user_code = True
        stepper.wind_up(waits=True, cancels=ending is Ending.MAXTIME)
    except BaseException:
        stepper.wind_up(waits=False, cancels=True)
        raise
    return ending or run.ending


def _evaluate_aside(run: Run, pool: Pool, x: Floats) -> float:
    """The value at one point, which the run does not learn of."""
    pool.submit([Parcel(run.turns[0].batch, 0, x)])
    while (delivery := pool.collect(1.0)) is None:
        pass
    if (value := delivery[1]) is None or isinstance(value, Failure):
        return np.nan
    return run.problem.vectors.tabulate([value])[0][0] if run.problem.vectors else value
