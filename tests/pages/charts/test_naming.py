import numpy as np
import pytest

from pages.charts.axis import Scale
from pages.charts.plot import Plot
from pages.charts.theme import Ink

X = np.linspace(0, 1, 200)


@pytest.mark.parametrize("seed", range(20))
def test_a_name_stands_on_its_own_curve_and_no_other_runs_through_it(seed):
    rng, plot = np.random.default_rng(seed), Plot(Scale.linear(0, 1, "", 5))
    curves = {
        name: rng.uniform(0.4, 0.8) * np.exp(-(((X - rng.uniform(0.3, 0.7)) / rng.uniform(0.05, 0.3)) ** 2))
        for name in ("prior", "posterior", "likelihood")
    }
    for name, y in curves.items():
        plot.line(X, y, Ink.SHRUNK, name=name)
    labels = plot.figure(300, "").data["labels"]
    assert [label["text"] for label in labels] == list(curves)
    for label in labels:
        assert label["y"] == pytest.approx(np.interp(label["x"], X, curves[label["text"]]), abs=1e-6)
        across = label["x"] + (1 if label["align"] == "left" else -1) * np.linspace(6, 6 * len(label["text"])) / 520
        middle = label["y"] - label["dy"] / 300
        for name in curves.keys() - {label["text"]}:
            assert np.abs(np.interp(across, X, curves[name]) - middle).min() > 5 / 300


def test_a_line_that_is_out_of_sight_is_not_named():
    plot = Plot(Scale.linear(0, 1, "", 5))
    plot.line([2, 3], [0, 1], Ink.SHRUNK, name="beyond")
    plot.line([0, 1], [np.nan] * 2, Ink.SHRUNK, name="undefined")
    assert plot.figure(100, "").data["labels"] == []
