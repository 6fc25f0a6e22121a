"""The default call beside scipy's, on CUTEst's problems, called as a user of scipy would.

    python -m benchmarks.minimize.cutest [--sets small constrained large] [--each]

The problems are S2MPJ's, by Gratton and Toint, through optiprofiler. Their functions are slow, so
the small ones here are every second of those with the shortest files. A result is better or worse
if it differs by 1e-6 of the larger of 1 and its size, or misses a constraint by more than 1e-6.
"""

import argparse
import warnings
from typing import Any

import numpy as np
from optiprofiler.problem_libs.s2mpj.s2mpj_tools import s2mpj_load
from scipy import optimize

from pyswarmkit import minimize

SETS = {
    "small": """BRKMCC CLIFF CUBE DANWOODLS DENSCHNB DENSCHNC ELATVIDU HATFLDFL HIMMELBCLS HIMMELBF
        HIMMELBG HIMMELBH HUMPS JENSMP LSC1LS LSC2LS MEXHAT ROSENBR S308 SISSER2 STREG BQP1VAR
        EGGCRATEB EXP2B HATFLDB HS2 HS3 HS5 MDHOLE SIMBQP WAYSEA1B""",
    "constrained": """EXTRASIM HS21 HS9 SUPERSIM TAME ZECEVIC2 BT10 FLT HS11 HS30 HS61 KIWCRESC
        MAKELA1 MIFFLIN1 MIFFLIN2 SNAKE STREGNE WACHBIEG""",
    "large": """ARWHEAD_500 COSINE_100 DQRTIC_500 ENGVAL1_100 GENROSE_100 LIARWHD_500 NONDIA_500
        POWER_500 TRIDIA_100""",
}
# These sets get a multiple of the calls that scipy took, and the small one no limit.
BUDGETS = {"constrained": 10, "large": 2}
TOL = 1e-6


def arguments(problem: Any, has_jac: bool) -> dict[str, Any]:
    call: dict[str, Any] = {"x0": problem.x0.clip(problem.xl, problem.xu), "constraints": []}
    if has_jac:
        call["jac"] = problem.grad
    if problem.mb:
        call["bounds"] = optimize.Bounds(problem.xl, problem.xu)
    if problem.m_linear_ub:
        call["constraints"].append(optimize.LinearConstraint(problem.aub, ub=problem.bub))
    if problem.m_linear_eq:
        call["constraints"].append(optimize.LinearConstraint(problem.aeq, problem.beq, problem.beq))
    if problem.m_nonlinear_ub:
        call["constraints"].append({"type": "ineq", "fun": lambda x: -problem.cub(x)})
    if problem.m_nonlinear_eq:
        call["constraints"].append({"type": "eq", "fun": problem.ceq})
    return call


def compare(name: str, has_jac: bool, factor: int | None) -> tuple[int, float]:
    """1 if ours is better and -1 if it is worse; and the ratio of the evaluations."""
    problem = s2mpj_load(name)
    call = arguments(problem, has_jac)
    theirs = optimize.minimize(problem.fun, **call)
    ours = minimize(problem.fun, maxfev=factor and factor * theirs.nfev, rng=0, **call)
    own, other = (r.fun if problem.maxcv(r.x) <= TOL else np.inf for r in (ours, theirs))
    margin = TOL * max(1, min(abs(own), abs(other), 1e300))
    return int(own < other - margin) - int(other < own - margin), ours.nfev / theirs.nfev


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sets", nargs="+", choices=SETS, default=list(SETS))
    parser.add_argument("--each", action="store_true")
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    for group in options.sets:
        names = SETS[group].split()
        for has_jac in (True,) if group == "large" else (False, True):
            rows = [compare(name, has_jac, BUDGETS.get(group)) for name in names]
            signs, ratios = np.transpose(rows)
            print(
                f"{group}, jac={has_jac}: better on {np.sum(signs > 0)} of {len(names)}, worse on "
                f"{np.sum(signs < 0)}; {np.median(ratios):.1f} times the evaluations in the median",
                flush=True,
            )
            if options.each:
                print(*(f"{n} {s:+d} {r:.0f}," for n, (s, r) in zip(names, rows, strict=True)))


if __name__ == "__main__":
    main()
