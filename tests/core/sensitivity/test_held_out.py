"""The benchmark of held-out trials, on reviews whose truth is known."""

import math

import numpy as np
from pytest import approx
from scipy import special

from benchmarks.held_out import CLEAR, INCONCLUSIVE, Case, held_out, meta_analyses, report
from metabayes_core import load_example


def test_the_largest_trial_is_held_out_and_the_rest_are_judged():
    case = held_out(load_example("magnesium"))
    assert math.exp(case.found) == approx(1.059, abs=5e-4)
    assert math.exp(case.rivals["largest trials"]) == approx(0.741, abs=5e-4)
    assert case.verdict.endswith("Small studies against large")


def test_forecasts_of_inconclusive_reviews_cover(tmp_path):
    rng, lines = np.random.default_rng(0), ["review,analysis,events1,total1,events0,total0"]
    for review in range(40):
        for size in (50, 60, 70, 80, 1000):
            treated, control = rng.binomial(size, special.expit([rng.normal(-1, 0.3), -1]))
            lines.append(f"R{review},1,{treated},{size},{control},{size}")
    (file := tmp_path / "counts.csv").write_text("\n".join(lines))
    places = np.array([held_out(studies).forecasts["flat"][0] for studies in meta_analyses(file)])
    assert (abs(places - 0.5) < 0.475).sum() >= 35
    assert 12 <= (abs(places - 0.5) < 0.25).sum() <= 30


def test_the_report_counts_what_kept_half_its_effect():
    forecasts = dict.fromkeys(("flat", "sceptical"), (0.99, 1.0))
    cases = [Case(found, -0.4, forecasts, CLEAR, {}) for found in (-0.5, -0.21, -0.19, 0.1)]
    lines = report([*cases, Case(0.1, 0.1, dict.fromkeys(forecasts, (0.5, 1.0)), INCONCLUSIVE, {})])
    assert f"| {CLEAR} | 4 | 75% | 50% |" in lines
    assert "| flat | 20.0% | 20.0% | 0.000 |" in lines
