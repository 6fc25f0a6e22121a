"""Bring the state of a run from an older format to today's."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyswarmkit._engine.plan.turn import LEFTOVER
from pyswarmkit._engine.search.stored import State, prefixed, under
from pyswarmkit._engine.storage.old_plans import StageMatch
from pyswarmkit._moved import renamed

_COUNTED = 3
# Release 1.0 took these keywords for unknown ones, so they have no effect on a run that it began.
IGNORED_IN_FORMAT_1 = ("seed", "popsize", "init", "noisy")


def migrated(
    state: State, version: int, match: StageMatch, fresh: State, tol: float
) -> dict[str, NDArray[Any]]:
    """`fresh` is the state of a new run with the same arguments, and `tol` its tolerance."""
    try:
        state = _from_format_1(state, tol) if version == 1 else state
    except KeyError as error:
        raise ValueError(f"the stored state lacks {error}") from None
    if version <= 2:
        state = _with_todays_fit({renamed(name): array for name, array in state.items()})
    today = {name: array for name, array in state.items() if not name.startswith("plan.")}
    today |= match.plan_state(state, fresh)
    for prefix in _turn_prefixes(state):
        stage = match.places.get(int(state[f"{prefix}stage"]), LEFTOVER)
        today[f"{prefix}stage"] = np.array(stage)
    return today


def as_leftover(state: State, prefix: str, dim: int) -> dict[str, NDArray[Any]]:
    """The stored turn of a search that cannot go on, as one that only finishes its last batch."""
    batch = under(state, f"{prefix}batch.")
    search = under(batch, "search.")
    count = max(int(search["n_chosen"]), int(batch["n_admitted"]), 1)
    points = search["points"][search["chosen"][:count]]
    listed = {
        "points": points,
        "chosen": np.arange(count, dtype=np.intp),
        "finished": search["n_chosen"] == 0,
    }
    for name in ("values", "violations", "status", "is_barred", "vectors", "returned"):
        if name in batch:
            batch[name] = batch[name][:count]
    batch |= prefixed(listed, "search.")
    own = {"stage": LEFTOVER, "memory.points": points[:, :dim]}
    return {**state, **prefixed(batch, f"{prefix}batch."), **prefixed(own, prefix)}


def _turn_prefixes(state: State) -> Iterator[str]:
    return (f"turn{k}." for k in range(int(state.get("run.n_turns", 0))))


def _with_todays_fit(state: dict[str, NDArray[Any]]) -> dict[str, NDArray[Any]]:
    """Up to format 2 a fit looked for no flaw, and its descents took steps that cannot be replayed.

    They get a checksum that no batch has, and so become leftovers.
    """
    if "plan.incumbent.fit.x" in state:
        state["plan.incumbent.fit.is_flawed"] = np.array(False)
        for name in state:
            if name.endswith(".search.checksums"):
                state[name] = np.array([-1], dtype=np.int64)
    return state


def _from_format_1(old: State, tol: float) -> dict[str, NDArray[Any]]:
    """Format 1 had one search at a time, so the engine and the plan held what is now a turn's."""
    run = under(old, "run.")
    plan = under(old, "plan.")
    engine = under(old, "engine.")
    search = under(engine, "search.")
    nfev = engine["nfev"]
    has_turns = "clocks" in plan
    start = plan["turn_start"] if has_turns else 0

    value, violation = run["before"][:2]
    seeks_agreement = has_turns and plan["evidence.n_differing"] == 0 and tol > 0
    turn = {
        "stage": run["stage"],
        "attempt": run["attempt"],
        "is_polishing": plan.get("is_polishing", False),
        "is_extra": False,
        "number": run["n_searches"],
        "start": start,
        "rival": value if violation == 0 and not seeks_agreement else np.inf,
        "is_rugged": plan.get("is_rugged", False),
        "n_charged": plan["last_charge"] - start if has_turns else 0,
    }
    turn |= {"lead": run["lead"]} if run["has_lead"] else {}
    turn |= {"before": run["before"]} if run["n_searches"] else {}

    # A batch that was out is admitted anew. One that the budget cut short was marked as the end.
    capacity = len(engine["values"])
    n_counted = engine["n_evaluated"]
    if nfev >= engine["maxfev"] and not has_turns:
        search["finished"] = np.array(False)
    if "journal" in search:
        # With no checksums, nothing would tell whether today's descent takes the same steps.
        search["checksums"] = np.array([-1], dtype=np.int64)
    batch = {
        "values": engine["values"],
        "violations": np.zeros(capacity),
        "status": (_COUNTED * (np.arange(capacity) < n_counted)).astype(np.uint8),
        "is_barred": np.zeros(capacity, dtype=np.uint8),
        "n_admitted": n_counted,
        "n_open": 0,
        "n_tried": nfev - start,
        "steps_left": engine["maxiter"] - engine["nit"] if has_turns else 2**61,
        "has_ticked": False,
    }
    new = {
        **{f"run.{name}": run[name] for name in ("entropy", "ending")},
        "run.n_searches": run["n_searches"] + 1,
        "run.n_turns": 1,
        "failures.count": 0,
        "failures.first": "",
        "engine.nfev": nfev,
        "engine.nit": engine["nit"],
        "engine.n_open": 0,
        "engine.n_barred": 0,
        "engine.history.entries": engine["trace"][: engine["trace_length"]],
        "engine.history.next_entry": engine["next_trace_entry"],
    }
    return (
        prefixed(new, "")
        | prefixed(plan, "plan.")
        | prefixed(under(engine, "best."), "engine.best.")
        | prefixed(turn, "turn0.")
        | prefixed(batch, "turn0.batch.")
        | prefixed(search, "turn0.batch.search.")
    )
