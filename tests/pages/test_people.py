"""The clinician's page."""

import json
import math
import re

import pytest

from metabayes_core.examples import examples
from tests.pages.helpers import frame, parts, text_of, upload, visit, words


def page_text(app):
    """With the words in the pictures."""
    return f"{words(app)} {json.dumps(parts(app), ensure_ascii=False)}"


def unfolded(app):
    app.session_state["in_full"] = True
    return app.run()


@pytest.mark.parametrize("name", examples())
def test_the_clinicians_page_has_no_greek_no_logarithm_and_no_column(name):
    app = visit("clinician", name)
    if app.number_input:
        assert "Give a baseline risk" in words(app)
        app.number_input[0].set_value(10).run()
    assert "Not advice for one patient" in words(app)
    assert parts(app)["care"]["html"].count("<li>") <= 3
    text = words(unfolded(app))
    assert "Modelling choices" in text
    text += " ".join(f"{one.label} {one.help} {getattr(one, 'options', '')}" for one in app.controls)
    assert not re.search(r"[\u0370-\u03ff]|\blog\b|\bcolumn", text)


def test_a_baseline_that_is_set_is_known_and_the_studies_own_is_not():
    app = visit("clinician")
    assert "allow for its uncertainty" in words(unfolded(app))
    assert "20 fewer (9 to 32 fewer)" in page_text(app)
    app.control("clinician:clinician.baseline").set_value(100).run()
    assert "20 fewer (10 to 29 fewer)" in page_text(app)  # odds ratios of 0.89 and 0.69 at a risk of 10%
    next(button for button in app.button if button.label == "Use the studies' risk").click().run()
    assert "20 fewer (9 to 32 fewer)" in page_text(app)


def test_a_risk_difference_opens_on_a_prior_that_suits_rare_events():
    rows = "\n".join(map(",".join, examples()["mammography"].sheet.rows[:2]))
    app = upload(visit("data"), ",".join(examples()["mammography"].sheet.header) + "\n" + rows)
    app.control("measure").set_value("Risk difference").run()
    assert app.control("prior.scale").value == 0.003  # half of a risk of about 6 in 1,000
    text = words(app.switch_page("pages/clinician.py").run())
    fewer, more = re.search(r"([\d.]+) fewer to ([\d.]+) more in 10,000", text).groups()
    assert float(fewer) + float(more) < 100


@pytest.mark.parametrize(
    ("name", "said", "unsaid"),
    [
        (
            "magnesium",
            "do not agree.*93% of the people.*effect in ISIS-4.*pooled: 56 fewer.*ISIS-4 1995, the largest: 6 more",
            "such places",
        ),
        ("haloperidol", "show a benefit, but may overstate it.*1.30 \\(1.01 to 1.67\\)", "such places"),
        (
            "rosiglitazone",
            "lean towards harm.*91% likely.*Not ruled out.*rare events do show harm.*1.43 \\(1.03 to 1.98\\)",
            "No single choice",
        ),
        (
            "bcg",
            "not everywhere.*allow for a baseline of 46 to 537.*farther from the equator.*A new place: ",
            "latitude",
        ),
        (
            "mammography",
            "flaws could explain it.*1963 to 1991.*not other benefits or harms.*The 4 soundest trials: 5 fewer",
            "at least 4 f",
        ),
        ("passive_smoking", "cannot show the cause.*something else may explain", "benefit"),
        ("beta_blockers", "show a benefit\\..*4.8 times as likely.*1985 or earlier", "No concern was found"),
    ],
)
def test_a_concern_qualifies_the_answer(name, said, unsaid):
    text = page_text(unfolded(visit("clinician", name)))
    assert re.search(said, text, re.DOTALL)
    assert not re.search(f"{unsaid}|go either way|do not rely|[Ee]xtrapolat", text)


@pytest.mark.parametrize(
    ("rows", "said", "unsaid"),
    [
        (  # its own difference is 100 ± 1.96 √(90 + 160)
            ["100,1000,200,1000"],
            "The one trial finds .* needs confirming.*In the trial itself: 100 fewer \\(69 to 131 fewer\\)",
            "trials|at least",
        ),
        (  # the largest points the other way, but is too vague to contradict the rest
            ["2,2000,1,2000", *(f"{2 + n % 2},{60 + 10 * n},{16 - n},{60 + 10 * n}" for n in range(9))],
            "the largest leave it open.*S0, the largest: ",
            "do not agree|with the effect in",
        ),
        (["10,100,11,100"], "The one trial does not show which way", "trials|trial itself"),
        (["10,100,10,100"] * 6, "do not show which way.*about equally likely.*Not ruled out", "perhaps 0|50%|lean"),
        (["1000,10000,1003,10000"] * 6, "little or no difference.*over 10% is unlikely", "likely that|perhaps 0"),
        (["10,100,11,100"] * 6, "do not settle it, with only a slight lean towards a lower event rate", "lower risk"),
        (
            [f"{events},1000,200,1000" for events in (100, 120, 150, 170, 190, 205) * 2],
            "on average, but perhaps not everywhere.*perhaps \\d+ fewer with",
            "at least",
        ),
    ],
)
def test_the_answer_on_other_trials_claims_no_more_than_they_show(rows, said, unsaid):
    table = "study,events1,total1,events0,total0\n" + "".join(f"S{n},{row}\n" for n, row in enumerate(rows))
    text = page_text(upload(visit("data"), table).switch_page("pages/clinician.py").run())
    assert re.search(said, text, re.DOTALL)
    assert not re.search(unsaid, text)


@pytest.mark.parametrize(
    ("measure", "said", "unsaid"),
    [
        ("HR", "about 163 in 1,000 with treatment, against 300 without.*The hazard is 50% lower", "[Tt]he risk"),
        ("IRR", "about 150 events in 1,000 person-years.*The rate is 50% lower", "[Tt]he risk|either way|people given"),
    ],
)
def test_hazard_and_rate_ratios_are_not_described_as_risks(measure, said, unsaid):
    rows = "".join(f"S{n},{measure},{math.log(0.5)},{0.1 + n / 50}\n" for n in range(6))
    app = upload(visit("data"), "study,measure,log_ratio,se\n" + rows).switch_page("pages/clinician.py").run()
    text = page_text(unfolded(app.number_input[0].set_value(300).run()))  # 1 − √0.7 is 0.163
    assert re.search(said, text, re.DOTALL)
    assert not re.search(unsaid, text)


def test_a_frame_is_what_the_release_gives():
    app = visit("clinician")
    played = frame(app, "clinician:clinician.baseline", 200)
    released = parts(app.control("clinician:clinician.baseline").set_value(200).run())
    assert "against 200 without" in text_of(played["headline"])
    assert {key: released[key] for key in played} == played


def test_an_event_of_unknown_direction_is_neither_benefit_nor_harm():
    rows = "".join(f"S{n},{60 + n},100,{30 + n},100\n" for n in range(6))
    app = upload(visit("data"), "study,events1,total1,events0,total0\n" + rows)
    for page in ("explore", "clinician", "robustness", "bias"):
        text = words(app.switch_page(f"pages/{page}.py").run()).replace("nothing is called a benefit or a harm", "")
        assert not re.search(r"\b(benefits?|harm(ed)?)\b", text)


def test_phi_gives_way_to_the_odds_ratio():
    app = visit().control("measure").set_value("Phi coefficient").run().switch_page("pages/clinician.py").run()
    assert "About 80 in 1,000 die with beta-blocker, against 100 without" in words(app)
    assert "this page uses the odds ratio" in words(app)
