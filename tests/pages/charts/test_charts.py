import json
import math
import re
from pathlib import Path

import altair as alt
import pytest
from pytest import approx

from metabayes_core import Scenario, Studies, analyze, load_example
from metabayes_core.examples import examples
from metabayes_core.studies import Names
from pages.charts import icons
from pages.charts.axis import Scale
from pages.charts.densities import effect_densities, prior_density, tau_density
from pages.charts.forest import Subgroup, forest
from pages.charts.methods import methods
from pages.charts.plot import Plot
from pages.charts.theme import Figure, Ink, Margins
from pages.session.state import Workspace
from pages.wording.result import headline, outlook


def figures(name, **changes):
    studies = load_example(name)
    reference = analyze(studies, Scenario(measure=changes.get("measure", "OR")))
    analysis = analyze(studies, Scenario(**changes))
    return [
        forest(analysis, reference, reference, range(len(studies))),
        *(chart(analysis, reference, reference) for chart in (methods, effect_densities, tau_density)),
        prior_density(analysis.scenario.prior, 0.5),
    ]


def every_drawing():
    scale = Scale.linear(0, 1, "Title", 5)
    return [
        *figures("catheters", measure="RD")[1:3],
        Plot(scale, scale).figure(100, ""),
        Plot(scale.untitled()).figure(100, "", handle=(1, 5)),
        Figure(icons.icon_drawing(), {}, {}, "", 100, Margins(0, 0, 0, 0)),
    ]


def test_every_chart_is_valid_vega_lite():
    for figure in every_drawing():
        alt.LayerChart.validate(figure.spec)
    with pytest.raises(Exception, match="misspelt"):
        alt.LayerChart.validate(figure.spec | {"misspelt": 1})


def test_another_data_set_builds_no_chart(monkeypatch):
    before = figures("catheters")
    monkeypatch.setattr(alt, "layer", None)
    after = figures("bcg", measure="RD")
    assert all(new.drawing is old.drawing for new, old in zip(after, before, strict=True))
    assert after[0].params != before[0].params


@pytest.mark.parametrize(
    "changes",
    [
        {"prior": {"family": "fixed", "tau2": 1e4}},
        {"correction": {"amount": 0.01}},
        {"outlier_z": 1},
        {"likelihood": "binomial"},
    ],
    ids=str,
)
def test_a_slider_moves_data_and_never_an_axis(changes):
    before, after = figures("catheters"), figures("catheters", **changes)
    assert [figure.spec for figure in after] == [figure.spec for figure in before]
    assert after[0].data != before[0].data
    assert not re.search("NaN|Infinity", json.dumps([figure.data for figure in after]))


def test_the_forest_draws_the_analysis():
    analysis = analyze(load_example("beta_blockers"), Scenario(exclude=["Trial 2"]))
    figure = forest(analysis, None, analysis, range(22))
    data = figure.data
    circles = [point["x"] for point in data["points"] if point["shape"] == "circle"]
    assert circles == [row.shrunk.median for row in analysis.rows if row.shrunk]
    for pooled, diamond in zip(("common", "REML"), figure.foot.data["diamonds"][-2:], strict=True):
        classical = analysis.classical[pooled]
        assert diamond["xs"] == approx([classical.lower, classical.estimate, classical.upper])
    lines = [(line["x"], line["x2"]) for line in figure.foot.data["segments"]]
    assert {(part.lower, part.upper) for part in (analysis.bayes.mean, analysis.bayes.prediction)} <= set(lines)
    assert [text["ink"] for text in data["texts"] if text["text"] == "Trial 2"] == [Ink.EXCLUDED]
    first_row = min(point["y"] for point in data["points"])
    arrows = {point["shape"] for point in data["points"] if point["y"] == first_row}
    assert arrows == {"triangle-left", "triangle-right", "square", "circle"}  # Trial 1 runs from 0.19 to 5.45


@pytest.mark.parametrize(
    ("changes", "heading"),
    [
        ({}, "All methods"),
        ({"likelihood": "conditional"}, "Only Bayesian uses the exact likelihood"),
        ({"likelihood": "binomial", "misclassification": {"case_missed": 0.1}}, "Only Bayesian is adjusted"),
    ],
)
def test_the_methods_chart_says_what_the_classical_rows_ignore(changes, heading):
    assert figures("bcg", **changes)[1].data["texts"][0]["text"] == heading


@pytest.mark.parametrize(("name", "left"), [("beta_blockers", "beta-blocker"), ("armitage_strata", "control")])
def test_each_side_says_what_it_favours(name, left):
    texts = figures(name)[0].foot.data["texts"]
    assert [text["text"] for text in texts if text["column"] == "below"] == [f"← favours {left}"]


@pytest.mark.parametrize(
    ("name", "measure", "words"),
    [
        ("beta_blockers", "OR", "the odds of death are 22% lower with beta-blocker than with control: odds ratio 0.78"),
        ("beta_blockers", "RD", "the risk of death is {points:.2f} percentage points lower with beta-blocker"),
        ("smoking_lung_cancer", "OR", "smoking is associated with {ratio:.2f} times the odds of lung cancer"),
        ("rosiglitazone", "OR", "the odds of heart attack may be 27% higher"),
        ("rosiglitazone", "OR", "harm on average is 91.0%"),
        ("armitage_strata", "OR", "benefit on average is 98.7%"),
    ],
)
def test_the_sentence(name, measure, words):
    analysis = analyze(load_example(name), Scenario(measure=measure))
    median = analysis.bayes.mean.median
    assert words.format(points=-100 * median, ratio=math.exp(median)) in f"{headline(analysis)} {outlook(analysis)}"


def test_an_exposure_is_not_said_to_be_favoured():
    texts = figures("smoking_lung_cancer")[0].foot.data["texts"]
    assert [text["text"] for text in texts if text["column"] == "above"] == ["more likely with smoking →"]


@pytest.mark.parametrize("name", ["beta_blockers", "mammography", "passive_smoking", "rosiglitazone"])
def test_the_axis_keeps_520_pixels_whatever_the_arms_are_called(name):
    names = Names("intravenous magnesium sulphate within a day", "acetylsalicylicacidplacebo")
    analysis = analyze(Studies(load_example(name).rows, names=names))
    params = forest(analysis, None, analysis, range(5)).params
    chart = 1020  # pixels, on the home page of a laptop
    *_, layout = (layout for width, layout in zip(params["widths"], params["layouts"], strict=True) if width <= chart)
    assert {"events1", "total0", "figures"} <= set(layout["columns"])
    assert chart - layout["left"] - layout["right"] >= 520


def test_subgroups_stand_under_headings_with_their_subtotals():
    analysis = analyze(load_example("bcg"))
    groups = [Subgroup("North", [2, 0], (-1, -1.5, -0.5)), Subgroup("South", [1], None), Subgroup("Later", [9], None)]
    data = forest(analysis, None, analysis, range(3), subgroups=groups, highlight=["Trial 2"]).data
    labels = [text["text"] for text in sorted(data["texts"], key=lambda text: text["y"]) if text["column"] == "study"]
    assert labels[1:] == ["North", "Trial 3", "Trial 1", "Subtotal", "South", "Trial 2", "Subtotal"]
    assert data["diamonds"][0]["xs"] == [-1.5, -1, -0.5]
    assert [target["key"] for target in data["targets"] if target["lit"]] == ["Trial 2"]


def test_the_manuals_worked_example_draws_the_weights():
    manual, made = (Path(__file__).parents[3] / "docs" / "development.md").read_text(encoding="utf-8"), {}
    exec(re.search(r"```python\n(.*?)```", manual, re.DOTALL)[1], made)
    example = examples()["bcg"]
    figure = made["weights"](Workspace("BCG", example, example.names, example.sheet, example.opening))
    assert sum(point["y"] for point in figure.data["points"]) == approx(1)
