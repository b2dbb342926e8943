"""What a person sees of an analysis from Python."""

import math

import pytest
from pytest import approx

from metabayes_core import Scenario, Studies, analyze, load_example
from metabayes_core.studies import Names
from tests.helpers import expected, trials

RATIO = {"study": "Adjusted", "measure": "OR", "ratio": 0.5, "lower": 0.25, "upper": 1}
MIXED = Studies([*trials((10, 100, 20, 100), (0, 50, 0, 50), (8, 60, 9, 60)).rows, RATIO])


def test_it_prints_as_a_short_labelled_table():
    analysis = analyze(load_example("beta_blockers"))
    title, header, mean, new, *rest = repr(analysis).splitlines()
    estimate, interval, new_interval = expected(analysis.to_dict())
    assert (title.startswith("Odds ratio of death"), title.endswith("22 studies")) == (True, True)
    assert header.split() == ["Estimate", "95%", "interval"]
    assert " ".join(mean.split()) == f"Bayesian mean {estimate} {interval} credible"
    assert new_interval in new
    assert len(rest) == 4
    assert str(analysis) == repr(analysis)


@pytest.mark.parametrize("show", [repr, lambda analysis: analysis._repr_html_()])
def test_cautions_are_shown_and_notes_are_pointed_to(show):
    text = show(analyze(MIXED))
    assert "Caution: With fewer than five studies" in text
    assert "See .notes" in text
    assert "Mantel-Haenszel" not in text


def test_names_stay_text_in_a_notebook():
    page = analyze(Studies(MIXED.rows, names=Names("<script>", "a & b")))._repr_html_()
    assert "&lt;script&gt; against a &amp; b" in page


def test_a_risk_difference_is_in_points():
    analysis = analyze(trials((10, 100, 20, 100)), Scenario(measure="RD"))
    assert "in percentage points" in repr(analysis)
    assert analysis.to_frame().loc[0, ["estimate", "upper"]].tolist() == approx([-10, -10 + 1.96 * 5], abs=1e-3)


def test_the_frame_has_every_study_as_it_would_be_reported():
    analysis = analyze(MIXED, Scenario(exclude=["S3"]))
    frame = analysis.to_frame().set_index("study")
    margin = math.exp(1.959964 * math.sqrt(1 / 10 + 1 / 90 + 1 / 20 + 1 / 80))
    assert frame.loc["S1"].tolist()[:7] == approx([10, 100, 20, 100, 4 / 9, 4 / 9 / margin, 4 / 9 * margin])
    assert frame.loc["Adjusted", ["estimate", "lower", "upper"]].tolist() == approx([0.5, 0.25, 1])
    assert frame.loc["S1", "shrunk"] == approx(math.exp(analysis.to_dict()["studies"][0]["shrunk"]["median"]))
    assert frame.left_out.tolist() == ["", "no estimate", "excluded", ""]
    assert frame.shrunk.isna().tolist() == [False, True, True, False]
    assert frame.events1.isna().tolist() == [False, False, False, True]
    assert frame.weight.sum() == approx(1)


def test_methods_for_counts_are_not_given_for_some_of_the_studies():
    assert set(analyze(MIXED).common_odds_ratios().values()) == {None}
    assert all(analyze(MIXED, Scenario(exclude=["Adjusted"])).common_odds_ratios().values())
