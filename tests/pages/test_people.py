"""The clinician's page."""

import re

import pytest

from metabayes_core.examples import examples
from tests.helpers import expected, run
from tests.pages.helpers import frame, parts, shown, text_of, upload, visit, words


@pytest.mark.parametrize("name", examples())
def test_the_clinicians_page_has_no_greek_and_no_logarithm(name):
    app = visit("clinician", name)
    if app.number_input:
        assert "Give a baseline risk" in words(app)
        app.number_input[0].set_value(10).run()
    text = words(app) + " ".join(f"{one.label} {one.help} {getattr(one, 'options', '')}" for one in app.controls)
    assert not re.search(r"[\u0370-\u03ff]|\blog\b", text)
    assert all(part in text for part in ("plausibly", "How sure is this?", "not advice for one patient"))


def test_the_baseline_and_the_assumption_change_the_picture():
    app = visit("clinician", "magnesium")
    assert "ranged from 22 to 390 in 1,000" in words(app)
    app.control("clinician:clinician.baseline").set_value(200).run()
    app.control("clinician:clinician.assumption").set_value("If every study measures exactly the same effect").run()
    assert "about 200 die without magnesium and about 202 with it" in words(app)  # a common odds ratio of 1.015
    assert "the chance of any benefit is 31%" in words(app)
    assert ">99.9%" not in words(app)
    assert shown(app.switch_page("pages/explore.py").run()) == expected(run("magnesium"))


def test_a_risk_difference_opens_on_a_prior_that_suits_rare_events():
    rows = "\n".join(map(",".join, examples()["mammography"].sheet.rows[:2]))
    app = upload(visit("data"), ",".join(examples()["mammography"].sheet.header) + "\n" + rows)
    app.control("measure").set_value("Risk difference").run()
    assert app.control("prior.scale").value == 0.003  # half of a risk of about 6 in 1,000
    fewer, more = re.search(
        r"from ([\d.]+) fewer to ([\d.]+) more", words(app.switch_page("pages/clinician.py").run())
    ).groups()
    assert float(fewer) + float(more) < 100  # in 10,000


@pytest.mark.parametrize(
    ("name", "said", "unsaid"),
    [
        (
            "magnesium",
            "Small trials show far more benefit than large ones.*The largest studies suggest",
            "1 benefits \\(",
        ),
        ("bcg", "varies greatly.*more benefit farther from the equator.*In a new place", "face value"),
        ("mammography", "At face value.*But in the 4 trials judged adequately randomized, it is 5 fewer", "994"),
        ("passive_smoking", "observational.*Something else may explain", "benefit"),
        ("beta_blockers", "No concern was found.*The risk is 20% lower", "Small trials show"),
    ],
)
def test_the_gravest_concern_changes_the_headline(name, said, unsaid):
    text = words(visit("clinician", name))
    assert re.search(said, text, re.DOTALL)
    assert not re.search(f"{unsaid}|probably|certainty|ways of", text)


def test_a_frame_is_what_the_release_gives():
    app = visit("clinician")
    played = frame(app, "clinician:clinician.baseline", 200)
    released = parts(app.control("clinician:clinician.baseline").set_value(200).run())
    assert "about 200 die" in text_of(played["headline"])
    assert {key: released[key] for key in played} == played


def test_an_event_of_unknown_direction_is_neither_benefit_nor_harm():
    rows = "".join(f"S{n},{60 + n},100,{30 + n},100\n" for n in range(6))
    app = upload(visit("data"), "study,events1,total1,events0,total0\n" + rows)
    for page in ("explore", "clinician", "robustness", "bias"):
        text = words(app.switch_page(f"pages/{page}.py").run()).replace("nothing is called a benefit or a harm", "")
        assert not re.search(r"\b(benefits?|harm(ed)?)\b", text)


def test_phi_gives_way_to_the_odds_ratio():
    app = visit().control("measure").set_value("Phi coefficient").run().switch_page("pages/clinician.py").run()
    assert "about 100 die without beta-blocker and about 80 with it" in words(app)
    assert "this page uses the odds ratio" in words(app)
