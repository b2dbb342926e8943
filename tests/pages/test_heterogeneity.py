import pytest

from tests.pages.helpers import charts, more_settings, upload, visit, words
from tests.pages.views import turn_to

VIEWS = ["Shrinkage", "σ² and the mean", "Empirical Bayes", "Posteriors"]


def test_carlins_settings():
    app = more_settings(visit("heterogeneity")).run().button(key="preset").click().run()
    assert "is about 0.17 (95% credible interval 0.044 to 0.36)" in words(app)  # bayesmeta
    assert "a study's SD 27% smaller" in words(turn_to(app, "heterogeneity", "Empirical Bayes"))
    drawn = [key for view in VIEWS for key in charts(turn_to(app, "heterogeneity", view).main)]
    assert len(drawn) == len(set(drawn)) == 6


@pytest.mark.parametrize("rows", ["A,3,40,12,41\n", "A,0,40,1,41\nB,0,20,4,22\nC,0,9,0,9\n"], ids=["one", "sparse"])
def test_every_view_of_an_awkward_table_has_a_chart(rows):
    app = upload(visit("data"), "study,events1,total1,events0,total0\n" + rows).switch_page("pages/heterogeneity.py")
    for view in VIEWS:
        assert charts(turn_to(app, "heterogeneity", view).main), words(app)
