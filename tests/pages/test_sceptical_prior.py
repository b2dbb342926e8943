from tests.helpers import expected, run
from tests.pages.helpers import shown, visit


def test_the_sceptical_prior_is_a_preset_and_not_the_default():
    app = visit("explore", "magnesium")
    for choice, prior in (("Sceptical: large effects are rare", {"mean": 0, "sd": 0.5}), ("Flat", None)):
        app.session_state["more"] = True
        app.run()
        app.session_state["more"] = True
        assert shown(app.control("mean_prior").set_value(choice).run()) == expected(run("magnesium", mean_prior=prior))
