import math
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.reproduction import __main__ as command
from benchmarks.reproduction import cec2005, jordan, kiranyaz, mohais, montes_de_oca, wang
from benchmarks.reproduction.figures import Estimate, read_figures


def find(paper, **fields):
    return next(
        figure
        for figure in filter(paper.covers, read_figures())
        if all(getattr(figure, name) == value for name, value in fields.items())
    )


def test_every_published_figure_belongs_to_one_experiment():
    papers = (cec2005, jordan, kiranyaz, mohais, montes_de_oca, wang)
    assert {sum(paper.covers(figure) for paper in papers) for figure in read_figures()} == {1}


def test_figures_are_read_as_errors_with_standard_errors():
    printed_as_391 = find(wang, variant="DFPSO", function="F8", dim=10, statistic="value")
    assert printed_as_391.published == Estimate(1, 3.09 / math.sqrt(30))
    assert printed_as_391.rounding == 0.5
    interval = find(mohais, variant="mig-0.1", function="rastrigin").published
    assert interval.error == pytest.approx(1.234 / 2.0096, rel=1e-4)


@pytest.mark.parametrize(
    ("published", "measured", "verdict"),
    [
        ((100, 3), (114.9, 4), "match"),
        ((100, 3), (115.1, 4), "worse"),
        ((100, 3), (84.9, 4), "better"),
        ((100, 0), (109, 1), "near"),
        ((100, math.nan), (116, 4), "match"),
        ((0, 0), (1e-9, 0), "match"),
        ((0, 0), (1e-7, 0), "worse"),
        ((math.inf, math.nan), (math.inf, 0), "match"),
        ((math.inf, math.nan), (100, 4), "better"),
        ((100, 3), (math.inf, 0), "worse"),
    ],
)
def test_the_rule_for_a_match(published, measured, verdict):
    figure = replace(read_figures()[0], published=Estimate(*published), rounding=0)
    assert figure.verdict(Estimate(*measured)) == verdict


@pytest.mark.parametrize(
    ("paper", "cell"),
    [
        (jordan, {"variant": "regular", "function": "rastrigin"}),
        (jordan, {"variant": "st", "function": "rastrigin"}),
        (jordan, {"variant": "fr", "function": "rastrigin"}),
        (jordan, {"variant": "M2-2", "function": "rastrigin"}),
        (wang, {"variant": "DFPSO", "function": "F1", "dim": 30, "statistic": "evaluations"}),
        (montes_de_oca, {"variant": "HPSOTVAC", "function": "sphere", "table": "2"}),
        (montes_de_oca, {"variant": "FIPS", "function": "sphere", "table": "2"}),
        (mohais, {"variant": "static", "function": "ackley"}),
        (kiranyaz, {"variant": "MDPSO_FGBF", "function": "sphere", "statistic": "iterations"}),
    ],
)
def test_headline_figures_are_reproduced_within_a_quarter(paper, cell):
    figure = find(paper, **cell)
    assert np.mean(paper.sample(figure, 10)) == pytest.approx(figure.published.mean, rel=0.25)


def test_the_command_prints_each_cell_and_counts_them(capsys):
    command.main(["--paper", "mohais", "--runs", "2"])
    lines = capsys.readouterr().out.splitlines()
    assert sum(" ± " in line for line in lines) == 72
    name, cells, *verdicts = lines[-1].split()
    assert (name, int(cells), sum(map(int, verdicts))) == ("mohais", 72, 72)
