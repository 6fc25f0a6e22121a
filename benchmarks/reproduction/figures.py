"""The published figures, and the rule that compares a measurement with one."""

import csv
import math
from dataclasses import dataclass
from decimal import Decimal
from functools import cache
from pathlib import Path

import numpy as np
from scipy import stats

from pyswarmkit._checks import Floats

RULE = """\
Figures are means with standard errors, counted from the ideal (the function's minimum, the
right dimension, or no evaluations).
  match   within 3 standard errors of the difference, plus the rounding of the printed figure;
          or both within 1e-8 of the ideal; or no run succeeded, there as here
  near    not a match, but within 10% of the published figure
  better  neither, and closer to the ideal than published
  worse   neither, and further from it"""
VERDICTS = ("match", "near", "better", "worse")

_PUBLISHED_RUNS = {"wang2014": 30, "montesdeoca2006": 100, "mohais2005": 50, "kiranyaz2010": 100}


@dataclass(frozen=True)
class Estimate:
    """A mean and its standard error. The mean is inf if no run succeeded; NaN is unknown."""

    mean: float
    error: float

    @classmethod
    def of(cls, sample: Floats) -> "Estimate":
        if len(sample) == 0:
            return cls(math.inf, 0)
        return cls(float(np.mean(sample)), float(stats.sem(sample)) if len(sample) > 1 else 0)

    def __str__(self) -> str:
        if self.mean == math.inf:
            return "no success"
        return f"{self.mean:.4g}" + ("" if math.isnan(self.error) else f" ± {self.error:.2g}")


@dataclass(frozen=True)
class Figure:
    """One cell of a published table. `published` is counted from `ideal`."""

    paper: str
    table: str
    variant: str
    function: str
    dim: int
    particles: int
    goal: str
    statistic: str
    ideal: float
    published: Estimate
    rounding: float

    def verdict(self, measured: Estimate) -> str:
        """Apply `RULE`."""
        theirs = self.published.mean
        ours = measured.mean
        if theirs == ours or max(abs(theirs), abs(ours)) <= 1e-8:
            return "match"
        gap = abs(theirs - ours)
        # Wang's Table IV prints no spread. It also has 30 runs, so ours stands in for it.
        their_error = measured.error if math.isnan(self.published.error) else self.published.error
        if gap <= 3 * math.hypot(their_error, measured.error) + self.rounding:
            return "match"
        if gap <= 0.1 * abs(theirs) < math.inf:
            return "near"
        return "better" if abs(ours) < abs(theirs) else "worse"


@cache
def read_figures() -> list[Figure]:
    lines = Path(__file__).with_name("published.csv").read_text(encoding="utf-8").splitlines()
    return [_figure(row) for row in csv.DictReader(x for x in lines if not x.startswith("#"))]


def _figure(row: dict[str, str]) -> Figure:
    ideal = float(row["ideal"])
    return Figure(
        paper=row["paper"],
        table=row["table"],
        variant=row["variant"],
        function=row["function"],
        dim=int(row["dim"]),
        particles=int(row["particles"]),
        goal=row["goal"],
        statistic=row["statistic"],
        ideal=ideal,
        published=Estimate(float(row["value"] or "inf") - ideal, _standard_error(row)),
        rounding=_rounding(row["value"]),
    )


def _standard_error(row: dict[str, str]) -> float:
    spread = float(row["spread"] or "nan")
    if row["spread_kind"] == "sd":
        return spread / math.sqrt(_PUBLISHED_RUNS[row["paper"]])
    if row["spread_kind"] == "ci95":
        return spread / stats.t.ppf(0.975, _PUBLISHED_RUNS[row["paper"]] - 1)
    return spread


def _rounding(printed: str) -> float:
    """Half a unit of the last digit. Zeros and whole numbers stand for themselves."""
    if "." not in printed or float(printed) == 0:
        return 0
    return 0.5 * 10.0 ** int(Decimal(printed).as_tuple().exponent)
