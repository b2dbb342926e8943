"""Each method's weights and subtotals, against metafor and against the subgroup analyzed alone."""

import csv
import math
from pathlib import Path

import pytest
from pytest import approx

from metabayes_core import InputError, Scenario, Studies, analyze, load_example
from metabayes_core.sensitivity import Inquiry, subgroups
from metabayes_core.sensitivity.subtotals import pool, subtotals
from tests.helpers import stored, trials

METAFOR = stored("subtotals.json")
CATHETERS = Path(__file__).parents[3] / "metabayes_core" / "examples" / "data" / "catheters.csv"


def catheters(*eras):
    rows = csv.DictReader(CATHETERS.read_text(encoding="utf-8").splitlines())
    dated = [{**row, "era": "late" if int(row["year"]) > 2000 else "early"} for row in rows]
    return Studies(row for row in dated if row["era"] in eras and int(row["events1"]) + int(row["events0"]) > 0)


@pytest.mark.parametrize("case", METAFOR)
def test_weights_subtotals_and_the_test_between_them_are_metafors(case):
    measure, method = case.split()
    analysis = analyze(catheters("early", "late"), Scenario(measure=measure))
    assert pool(analysis, method).weights.tolist() == approx(METAFOR[case]["weights"], abs=1e-7)
    by_era = subtotals(analysis, "era", method)
    figures = [figure for group in by_era.groups for figure in group.pooling[:3]]
    assert figures == approx(METAFOR[case]["subtotals"], abs=1e-7)
    assert [by_era.Q, by_era.p] == approx(METAFOR[case]["test"], abs=1e-6)


def test_a_bayesian_subtotal_is_the_subgroup_analyzed_alone():
    analysis = analyze(catheters("early", "late"))
    by_era, alone = subtotals(analysis, "era"), analyze(catheters("late")).bayes
    assert by_era.groups[1].pooling[:3] == approx([alone.mean.median, alone.mean.lower, alone.mean.upper])
    assert by_era.groups[1].pooling.prediction == approx((alone.prediction.lower, alone.prediction.upper))
    assert by_era.p == approx(subgroups(Inquiry(analysis), "era").p)


def test_the_mantel_haenszel_weights_of_matched_sets_count_every_set():
    studies = load_example("estrogen_matched_sets")
    terms = [study.sets * study.cells[1] * study.cells[2] / sum(study.cells) for study in studies.rows]
    assert pool(analyze(studies), "MH").weights.tolist() == approx([term / sum(terms) for term in terms])


def test_what_the_whole_leaves_out_is_in_no_subtotal():
    tables = [(10, 100, 20, 100), (12, 100, 21, 100), (9, 100, 19, 100), (60, 100, 5, 100), (11, 100, 20, 100)]
    studies = trials(*tables, site=["a", "a", "b", "b", "c"])
    by_site = subtotals(analyze(studies, Scenario(outlier_z=3, exclude=["S5"])), "site", "DL")
    _, second, third = by_site.groups
    assert (second.rows, second.pooling.weights.tolist()) == ([2, 3], [0, 0, 1, 0, 0])
    assert second.pooling.estimate == approx(math.log(9 * 81 / (91 * 19)))
    assert (third.rows, third.pooling, by_site.df) == ([4], None, 1)


@pytest.mark.parametrize("column", ["nonsense", "dose"])
def test_a_column_that_cannot_make_subgroups_is_refused(column):
    with pytest.raises(InputError, match=column):
        subtotals(analyze(trials(*[(5, 50, 9, 50)] * 21, dose=list(range(21)))), column)
