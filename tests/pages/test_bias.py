import pytest

from tests.helpers import expected, run
from tests.pages.helpers import charts, frame, parts, shown, upload, visit, words

VIEWS = ["Unpublished studies", "Flawed studies", "Lost patients"]
HEADER = "study,events1,total1,events0,total0\n"


def tab(app, view):
    app.session_state["bias"] = view
    return app.run()


def test_the_publication_slider_moves_every_page_and_switches_off_at_1():
    app = visit("bias", "magnesium")
    assert "would have to be 5.1 times as likely to be published for the interval to reach 1" in words(app)
    assert "0.99 (0.56 to 1.38)" in words(app)
    played = frame(app, "bias:publication.ratio", 4)
    assert parts(app.control("bias:publication.ratio").set_value(4).run())["funnel"] == played["funnel"]
    assert "about 30 studies would be missing beside these 16" in words(app)  # three for each of ten not significant
    adjusted = run("magnesium", publication={"ratio": 4, "favours": "below"})
    assert shown(app.switch_page("pages/explore.py").run()) == expected(adjusted)
    app.switch_page("pages/bias.py").run().control("bias:publication.ratio").set_value(1).run()
    assert app.session_state["session"].workspaces["magnesium"].scenario.publication is None


def test_few_studies_give_the_funnel_little_power():
    app = visit("bias", "mammography")
    assert "fewer than ten studies" in words(app)
    assert any("trim-and-fill" in toggle.label for toggle in app.toggle)


def test_journals_are_taken_to_favour_the_side_of_the_result():
    app = visit("bias", "haloperidol").control("bias:publication.ratio").set_value(2).run()
    assert "results that are significantly above no effect 2 times" in words(app)


def test_flawed_trials_are_kept_discounted_or_dropped():
    app = tab(visit("bias", "mammography"), "Flawed studies")
    sound = run("mammography", measure="RR", exclude_by={"column": "randomization", "values": ["suboptimal"]})
    foot = {text["text"] for text in charts(app.main)["flagged"]["foot"]["data"]["texts"]}
    assert {"Kept", "Dropped, 4 left", "{} ({})".format(*expected(sound)).replace(" to", ",")} <= foot
    assert f"pooled risk ratio is {expected(sound)[0]}" in words(app.button(key="bias.Drop").click().run())
    app.control("bias:bias.preset").set_value("Sequence generation, mortality").run()
    text = words(app.button(key="bias.Discount").click().run())
    assert "a bias of ×0.92 in studies where randomization is suboptimal" in text
    assert "without studies" not in text
    assert "pooled risk ratio is 0.80" in words(app.button(key="bias.Keep").click().run())


def test_observational_data_get_an_e_value():
    text = words(tab(visit("bias", "passive_smoking"), "Flawed studies"))
    assert "a confounder with a risk ratio of 1.83" in text  # 1.26 + √(1.26 × 0.26)


@pytest.mark.parametrize("name", ["rosiglitazone", "passive_smoking_assumed", "estrogen_matched_sets"])
def test_every_view_has_a_chart(name):
    app = visit("bias", name)
    for view in VIEWS[:2]:
        assert charts(tab(app, view).main), words(app)


@pytest.mark.parametrize("measure", ["Odds ratio", "Risk difference"])
def test_one_study(measure):
    app = upload(visit("data"), HEADER + "A,3,40,12,41\n").switch_page("pages/bias.py").run()
    assert "There is no funnel plot" in words(app.control("measure").set_value(measure).run())
    assert not any("trim-and-fill" in toggle.label for toggle in app.toggle)
    for view in VIEWS[1:]:
        assert words(tab(app, view))


def test_a_trend_with_size_is_said_before_the_tipping_point():
    assert "**Small trials show far more benefit than large ones.** Significant" in words(visit("bias", "magnesium"))
    assert "**Significant results would have to be" in words(visit("bias"))
