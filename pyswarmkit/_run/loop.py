"""Step a run to its end, pausing for the clock, the callback, the bar and the checkpoint."""

import time
from contextlib import closing, nullcontext

from scipy.optimize import OptimizeResult

from pyswarmkit._ext.engine.objective import Objective
from pyswarmkit._problem.callbacks import AsksToStop
from pyswarmkit._run.bar import progress_bar
from pyswarmkit._run.run import Run
from pyswarmkit._schedule.endings import Ending
from pyswarmkit._storage.checkpoint import Checkpoint

# The engine returns this often, which is also when Ctrl-C reaches a compiled objective.
_SLICE_SECONDS = 0.05


def drive(
    run: Run,
    objective: Objective,
    maxtime: float,
    asks_to_stop: AsksToStop | None,
    checkpoint: Checkpoint | None,
    disp: bool,
) -> OptimizeResult:
    engine, deadline, ending = run.engine, time.monotonic() + maxtime, None
    with closing(run):
        if checkpoint:
            checkpoint.resume(objective)
        saving = checkpoint.saving_at_exit() if checkpoint else nullcontext()
        with saving, progress_bar(run, disp) as refresh_bar:
            while ending is None and run.goes_on():
                nit, seconds = engine.nit, min(_SLICE_SECONDS, deadline - time.monotonic())
                engine.advance(objective, 0 if asks_to_stop else seconds)
                refresh_bar()
                if asks_to_stop and engine.nit > nit:
                    engine.in_user_code = True
                    ending = Ending.CALLBACK if asks_to_stop(run.progress()) else None
                    engine.in_user_code = False
                if ending is None and time.monotonic() >= deadline and run.goes_on():
                    ending = Ending.MAXTIME
                if checkpoint:
                    checkpoint.save_if_due()
    return run.result(ending)
