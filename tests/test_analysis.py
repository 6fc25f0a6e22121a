import math

import numpy as np
import pandas as pd
import pytest

from pyswarmkit import analysis, minimize
from pyswarmkit.benchmarks import rastrigin, sphere
from pyswarmkit.parts import PSO

BOX = [(-5, 5)] * 3
PROBLEMS = {"sphere": {"fun": sphere, "bounds": BOX}, "rugged": {"fun": rastrigin, "bounds": BOX}}


def ended_at(**problems):
    return [
        {"problem": problem, "method": method, "fun": fun}
        for problem, methods in problems.items()
        for method, values in methods.items()
        for fun in values
    ]


def with_histories(*histories):
    return [
        {"problem": "p", "method": "m", "seed": seed, "nfev": 1000, "history": history}
        for seed, history in enumerate(histories)
    ]


def column(rows, name):
    return [row[name] for row in rows]


FOUR_RUNS = with_histories(
    [(10, 9.0), (300, 1.0), (900, 0.0)], [(10, 5.0), (100, 0.5)], [(10, 4.0)], [(300, 0.9)]
)


def test_a_record_is_the_run_of_minimize_with_its_seed():
    records = analysis.run_experiment(["standard", "fips"], PROBLEMS, [7, 3], maxfev=500)
    assert len({(r["problem"], r["method"], r["seed"]) for r in records}) == 8
    for record in records:
        result = minimize(
            **PROBLEMS[record["problem"]], method=record["method"], rng=record["seed"], maxfev=500
        )
        assert (record["fun"], record["nfev"], record["nit"]) == (result.fun, 500, result.nit)
        np.testing.assert_array_equal(record["history"], result.history)


def test_keywords_of_a_method_beat_a_problem_s_which_beat_the_options():
    methods = {"part": PSO(n_particles=10), "keywords": {"method": "fips", "maxfev": 300}}
    problems = {"plain": PROBLEMS["sphere"], "own": PROBLEMS["sphere"] | {"maxfev": 200}}
    records = analysis.run_experiment(methods, problems, 1, maxfev=100)
    assert column(records, "nfev") == [100, 300, 200, 300]


def test_processes_give_the_same_records_and_take_lambdas():
    problems = {"bowl": {"fun": lambda x: x @ x, "bounds": BOX, "maxfev": 300}}
    alone, shared = (analysis.run_experiment(["standard"], problems, 4, n_jobs=n) for n in (1, 2))
    assert column(alone, "fun") == column(shared, "fun")


def test_the_bar_is_shown_only_on_request(capsys):
    analysis.run_experiment(["standard"], PROBLEMS, 2, maxfev=100)
    assert capsys.readouterr() == ("", "")
    analysis.run_experiment(["standard"], PROBLEMS, 2, maxfev=100, disp=True)
    assert "4/4" in capsys.readouterr().err


def test_an_infeasible_run_ranks_last_whatever_its_value():
    impossible = {"type": "ineq", "fun": lambda x: -1.0}
    methods = {"fine": "standard", "stuck": {"method": "standard", "constraints": impossible}}
    records = analysis.run_experiment(methods, {"sphere": PROBLEMS["sphere"]}, 1, maxfev=100)
    assert column(records, "feasible") == [True, False]
    records[1]["fun"] = -1e9
    assert column(analysis.rank_sums(records), "method") == ["fine", "stuck"]
    assert column(analysis.success_rates(records, 1e9), "success_rate") == [1, 0]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"methods": "standard"}, "methods must be a list"),
        ({"methods": []}, "at least one"),
        ({"methods": [PSO()]}, "dict from labels"),
        ({"methods": ["standard", "fip"]}, "(?s)Did you mean 'fips'.*on problem 'first'"),
        ({"problems": [sphere]}, "problems must be a dict"),
        ({"problems": {"p": sphere}}, r"problems\['p'\] must be a dict"),
        ({"problems": {"p": {"fun": sphere, "bounds": [(1, 0)]}}}, "bounds"),
        ({"seeds": 0}, "seeds must be at least 1"),
        ({"seeds": 10**15}, "GiB of memory"),
        ({"seeds": [1, 1]}, "different numbers"),
        ({"seeds": [0.5]}, "seeds must be a whole number"),
        ({"n_jobs": 0}, "n_jobs"),
        ({"rng": 0}, "seeds sets it"),
        ({"checkpoint": "run.npz"}, "share one file"),
    ],
)
def test_a_bad_experiment_is_refused_before_any_run(change, message):
    def never(x):
        pytest.fail("fun was called")

    arguments = {"methods": ["standard"], "problems": {"first": {"fun": never, "bounds": BOX}}}
    with pytest.raises((TypeError, ValueError), match=message):
        analysis.run_experiment(**arguments | change)


def test_evaluations_to_target_are_those_of_the_first_entry_that_reaches_it():
    assert column(analysis.evaluations_to_target(FOUR_RUNS, 1), "nfev") == [300, 100, math.inf, 300]


def test_evaluations_to_target_are_within_a_percent_of_a_run_stopped_there():
    common = {"methods": ["standard"], "problems": {"sphere": PROBLEMS["sphere"]}, "seeds": 5}
    stopped = analysis.run_experiment(**common, target=1e-20, maxfev=50_000)
    unstopped = analysis.run_experiment(**common, tol=0, maxfev=50_000)
    exact = np.array(column(stopped, "nfev"))
    assert column(analysis.evaluations_to_target(stopped, 1e-20), "nfev") == list(exact)
    read = column(analysis.evaluations_to_target(unstopped, 1e-20), "nfev")
    assert np.all((exact <= read) & (read <= 1.01 * exact))


def test_success_rates_charge_failed_runs_in_full():
    (row,) = analysis.success_rates(FOUR_RUNS, {"p": 1})
    assert (row["runs"], row["success_rate"]) == (4, 0.75)
    assert (row["mean_nfev"], row["expected_nfev"]) == pytest.approx((700 / 3, 1700 / 3))
    (row,) = analysis.success_rates(FOUR_RUNS, -1)
    assert (row["success_rate"], row["expected_nfev"]) == (0, math.inf)
    assert math.isnan(row["mean_nfev"])


def test_the_distribution_steps_once_for_equal_lengths_and_runs_to_the_end():
    rows = analysis.run_length_distribution(FOUR_RUNS, 1)
    assert column(rows, "nfev") == [100, 300, 1000]
    assert column(rows, "success_rate") == [0.25, 0.75, 0.75]


def test_equal_means_share_the_better_rank():
    records = ended_at(
        p={"a": [0.1] * 3, "b": [0.1] * 7, "c": [0.0, 9.0]},
        q={"a": [math.nan, 0.0], "b": [5.0], "c": [-math.inf]},
    )
    assert analysis.rank_sums(records) == [
        {"method": "b", "rank_sum": 3, "rank_std": 0.5},
        {"method": "a", "rank_sum": 4, "rank_std": 1.0},
        {"method": "c", "rank_sum": 4, "rank_std": 1.0},
    ]


def test_wilcoxon_tests_match_exact_counts_and_holm_s_steps():
    records = ended_at(p={"a": [1, 2, 3, 4], "b": [5, 6, 7, 8], "c": [4.5, 5.5, 9, 10]})
    tests = analysis.wilcoxon_tests(records)
    assert [test["method"] + test["other"] for test in tests] == ["ab", "ac", "bc"]
    assert column(tests, "p_better") == [1, 1, 9 / 16]
    # Of the 70 orders of four among eight, 2 are as extreme as U = 16, and 62 as U = 9.
    assert column(tests, "pvalue") == pytest.approx([2 / 70, 2 / 70, 62 / 70])
    assert column(tests, "pvalue_holm") == pytest.approx([6 / 70, 6 / 70, 62 / 70])
    against_a = analysis.wilcoxon_tests(records, baseline="a")
    assert column(against_a, "p_better") == [0, 0]
    assert column(against_a, "pvalue_holm") == pytest.approx([4 / 70, 4 / 70])


def test_kruskal_tests_match_the_formula_and_are_corrected_over_problems():
    records = ended_at(
        apart={"a": [1, 2, 3], "b": [4, 5, 6], "c": [7, 8, math.inf]},
        solved={"a": [0, 0], "b": [0, 0], "c": [0, 0]},
    )
    apart, solved = analysis.kruskal_tests(records)
    assert apart["statistic"] == pytest.approx(7.2)
    assert apart["pvalue_holm"] == pytest.approx(2 * math.exp(-3.6))
    assert solved["pvalue"] == 1
    assert column(analysis.wilcoxon_tests(records), "pvalue")[3:] == [1, 1, 1]


def test_a_data_frame_gives_what_the_list_gives():
    records = analysis.run_experiment(["standard", "fips"], PROBLEMS, 4, maxfev=2000)
    frame = pd.DataFrame(records)
    assert frame["fun"].dtype == np.float64
    assert analysis.wilcoxon_tests(frame) == analysis.wilcoxon_tests(records)
    assert analysis.success_rates(frame, 10) == analysis.success_rates(records, 10)


@pytest.mark.parametrize(
    ("function", "arguments", "message"),
    [
        ("rank_sums", ([],), "one or more records"),
        ("rank_sums", (3,), "one or more records"),
        ("rank_sums", (FOUR_RUNS,), "field 'fun'"),
        ("rank_sums", (ended_at(p={"a": [1]}, q={"b": [1]}),), "no run of method 'b' on 'p'"),
        ("kruskal_tests", (ended_at(p={"a": [1, 2]}),), "only one method"),
        ("wilcoxon_tests", (ended_at(p={"a": [1], "b": [2]}), "c"), "baseline 'c'"),
        ("success_rates", (FOUR_RUNS, {"q": 1}), "no value for problem 'p'"),
        ("success_rates", (FOUR_RUNS, "low"), "target must be a number"),
        ("success_rates", (with_histories([1, 2, 3]), 1), "history must have rows"),
    ],
)
def test_bad_records_are_refused(function, arguments, message):
    with pytest.raises((TypeError, ValueError), match=message):
        getattr(analysis, function)(*arguments)
