"""The clinician's page."""

import re

import pytest

from metabayes_core.examples import examples
from tests.helpers import expected, run
from tests.pages.helpers import shown, upload, visit, words


@pytest.mark.parametrize("name", examples())
def test_the_clinicians_page_has_no_greek_and_no_logarithm(name):
    app = visit("clinician", name)
    if app.number_input:
        assert "Give a baseline risk" in words(app)
        app.number_input[0].set_value(10).run()
    text = words(app) + " ".join(f"{one.label} {one.help} {getattr(one, 'options', '')}" for one in app.controls)
    assert not re.search(r"[\u0370-\u03ff]|\blog\b", text)
    assert all(
        part in text for part in ("Of 1,000 people like these", "How sure is this?", "not advice for one patient")
    )


def test_the_baseline_and_the_assumption_change_the_picture():
    app = visit("clinician", "magnesium")
    assert "ranged from 22 to 390 in 1,000" in words(app)
    app.control("clinician:clinician.baseline").set_value(200).run()
    app.control("clinician:clinician.assumption").set_value("If every study measures exactly the same effect").run()
    assert "about 200 die without magnesium and about 202 with it" in words(app)  # a common odds ratio of 1.015
    assert "the chance that magnesium makes death less likely is 31%" in words(app)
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
    assert float(fewer) + float(more) < 10


def test_phi_gives_way_to_the_odds_ratio():
    app = visit().control("measure").set_value("Phi coefficient").run().switch_page("pages/clinician.py").run()
    assert "about 100 die without beta-blocker and about 80 with it" in words(app)
    assert "this page uses the odds ratio" in words(app)
