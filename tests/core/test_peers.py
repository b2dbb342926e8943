"""Stored results of metafor, bayesmeta and JAGS."""

from dataclasses import replace
from functools import reduce

import numpy as np
import pytest
from pytest import approx

from metabayes_core import Scenario, Studies, analyze, load_example
from metabayes_core.classical.outliers import deleted_residuals
from metabayes_core.sensitivity import Inquiry, small_study_effects, subgroups
from metabayes_core.sensitivity.observed import baujat
from tests.helpers import pick, run, stored

ITERATIVE = 1e-6
METAFOR_DEFAULT = 1e-4  # trimfill refits at metafor's own convergence threshold


def look_up(result, path):
    if path.startswith("studies."):
        label, field = path.removeprefix("studies.").rsplit(".shrunk.", 1)
        return next(row for row in result["studies"] if row["study"] == label)["shrunk"][field]
    return reduce(dict.__getitem__, path.split("."), result)


@pytest.mark.parametrize("case", stored("peers.json"), ids=lambda case: f"{case['kind']}-{case['example']}")
def test_pooled_results(case):
    result = run(case["example"], **case["scenario"])
    ours = {path: look_up(result, path) for path in case["expect"]}
    assert ours == approx(case["expect"], abs=case["tolerance"], rel=case["tolerance"])


@pytest.mark.parametrize("case", stored("metafor.json"), ids=lambda c: f"{c['example']}-{c['scenario']['measure']}")
class TestMetafor:
    def included(self, case):
        return [row for row in run(case["example"], **case["scenario"])["studies"] if row["included"]]

    def test_effects(self, case):
        rows = self.included(case)
        assert [row["study"] for row in rows] == case["labels"]
        assert [row["effect"] for row in rows] == approx(case["effect"], abs=1e-8)
        assert [row["se"] for row in rows] == approx(case["se"], abs=1e-8)

    @pytest.mark.parametrize("interval", ["z", "knapp_hartung"])
    def test_confidence_and_prediction_intervals(self, case, interval):
        fit = run(case["example"], **case["scenario"], interval=interval)["classical"]["REML"]
        assert pick(fit, "lower upper") + pick(fit["prediction"], "lower upper") == approx(
            case[interval], abs=ITERATIVE
        )
        assert ("t(" in fit["prediction"]["rule"]) == (interval == "knapp_hartung")

    def test_heterogeneity(self, case):
        ours = run(case["example"], **case["scenario"])["heterogeneity"]
        assert pick(ours, "tau2_lower tau2_upper p") == approx([*case["tau2_interval"], case["p"]], abs=ITERATIVE)

    def test_empirical_bayes(self, case):
        shrunk = [row["empirical_bayes"] for row in self.included(case)]
        assert [row["mean"] for row in shrunk] == approx(case["blup"], abs=ITERATIVE)
        assert [row["sd"] for row in shrunk] == approx(case["blup_se"], abs=ITERATIVE)

    def test_deleted_residuals(self, case):
        ours = deleted_residuals(np.array(case["effect"]), np.array(case["se"]) ** 2)
        assert ours == approx(case["residual"], abs=ITERATIVE)

    def test_small_study_effects(self, case):
        ours = small_study_effects(analyze(load_example(case["example"]), Scenario(**case["scenario"])))
        assert [ours.egger.t, ours.egger.p] == approx(case["egger"], abs=1e-7)
        assert [ours.peters.t, ours.peters.p] == approx(case["peters"], abs=1e-7)
        filled = [len(ours.filled[0]), ours.adjusted.estimate, ours.adjusted.se]
        assert filled == approx(case["filled"], abs=METAFOR_DEFAULT)

    def test_baujat(self, case):
        x, y = baujat(np.array(case["effect"]), np.array(case["se"]) ** 2)
        assert [*x, *y] == approx(case["baujat_x"] + case["baujat_y"], abs=ITERATIVE, rel=ITERATIVE)

    def test_difference_between_subgroups(self, case):
        half = {label: str(place % 2) for place, label in enumerate(case["labels"])}
        rows = [row for row in load_example(case["example"]).rows if row.label in half]
        studies = Studies(replace(row, extras=(("half", half[row.label]),)) for row in rows)
        ours = subgroups(Inquiry(analyze(studies, Scenario(**case["scenario"]))), "half")
        assert [ours.Q, ours.p] == approx(case["odd_against_even"], abs=ITERATIVE)
