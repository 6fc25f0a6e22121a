"""What each stage and rule of "auto", of a fit and of a front gains.

    python -m benchmarks.ablation [--suites 5-D,fits] [--without PIECE ...] [--repeat 1]

Each piece is switched off in turn, on the same problems and seeds. Its gain is the mean loss of
score without it, with the standard error of that paired difference. Its cost is the evaluations
with it over those without, as a geometric mean.
"""

import argparse
import contextlib
import time
import warnings

import numpy as np

from benchmarks.ablation.suites import SUITES


def ablate(name: str, pieces: list[str] | None, first_seed: int, repeat: int) -> None:
    """The `pieces` go off together. Without any, each goes off in turn."""
    suite = SUITES[name]
    began = time.process_time()
    groups = {piece: [switch] for piece, switch in suite.switches.items()}
    if pieces:
        groups = {", ".join(pieces): [suite.switches[piece] for piece in pieces]}
    seeds = range(first_seed, first_seed + repeat * suite.n_seeds)
    cases = [case for seed in seeds for case in suite.cases(seed)]
    scores, costs = np.transpose([case() for case in cases])
    print(f"{name}: {len(cases)} runs, score {scores.mean():.3f}", flush=True)
    for piece, switches in groups.items():
        with contextlib.ExitStack() as stack:
            for switch in switches:
                stack.enter_context(switch())
            other_scores, other_costs = np.transpose([case() for case in cases])
        gains = scores - other_scores
        cost = np.exp(np.log(costs / other_costs).mean())
        error = gains.std(ddof=1) / np.sqrt(len(gains))
        print(f"  {piece:33} gain {gains.mean():+.3f} ± {error:.3f}  cost {cost:.2f}", flush=True)
    print(f"  {time.process_time() - began:.0f} s", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--suites", default=",".join(SUITES))
    parser.add_argument("--without", nargs="+", help="switch only these off, together")
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--repeat", type=int, default=1, help="this many times the seeds")
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    for name in options.suites.split(","):
        ablate(name, options.without, options.first_seed, options.repeat)


if __name__ == "__main__":
    main()
