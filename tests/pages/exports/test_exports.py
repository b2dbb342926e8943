"""Figures, tables and the workbook."""

import io
import math
from xml.etree import ElementTree

import pytest
from PIL import Image
from pytest import approx
from python_calamine import CalamineWorkbook

from metabayes_core import Scenario, analyze, load_example
from metabayes_core.examples import examples
from pages.charts.biases import side_by_side
from pages.charts.render import to_png, to_svg
from pages.exports.spreadsheet import result_sheets, workbook
from pages.exports.summary import text_summary
from pages.wording.methods import methods_paragraph
from tests.pages.exports.cases import CONVERTED, MIXED, ODD, ODD_STUDIES, project_of


def example(name, **scenario):
    return analyze(load_example(name), Scenario(**scenario))


def test_a_figure_as_svg_and_as_png():
    analysis = analyze(ODD_STUDIES)
    figure = side_by_side(dict.fromkeys(ODD, analysis), analysis, "Pooled mean", 300)
    svg = ElementTree.fromstring(to_svg(figure))
    assert {*ODD[:4], "Pooled mean"} <= set(svg.itertext())
    assert not [element for element in svg.iter() if element.tag.endswith("script")]
    picture = Image.open(io.BytesIO(to_png(figure)))
    assert picture.info["dpi"] == approx((300, 300), abs=0.1)
    assert picture.width / 300 == approx(int(svg.get("width")) / 96, rel=0.01)


def test_the_tables_hold_ratios_as_numbers():
    sheets = result_sheets(example("bcg", exclude=["Trial 1"]))
    assert sheets["Each study"][1][:3] == ["Trial 1", "excluded", approx(4 * 128 / (119 * 11))]
    pooled = {line[0]: line[1:4] for line in result_sheets(example("bcg"))["Pooled"]}
    assert pooled["Mantel-Haenszel"] == approx([0.6229, 0.5748, 0.6750], abs=5e-5)  # metafor's rma.mh


@pytest.mark.parametrize("name", examples())
def test_the_methods_paragraph_follows_the_scenario(name):
    preset = examples()[name].preset
    text = methods_paragraph(analyze(load_example(name), preset))
    assert ("misclassification" in text) == bool(preset.misclassification)
    assert ("We excluded Study 11" in text) == bool(preset.exclude)
    assert ("was fixed at" in text) == (preset.prior.family == "fixed")
    assert ("hypergeometric" in text) == (preset.likelihood == "conditional")


def test_the_methods_paragraph_says_which_effects_came_without_counts():
    text = methods_paragraph(analyze(CONVERTED))
    assert "For 2 studies, the ratio and its standard error were taken as published." in text
    assert "For 1 study, a standardized mean difference" in text


def test_the_workbook_holds_the_kept_scenarios_as_numbers_and_text_as_text():
    kept = {"=1+1": Scenario(), "Risks": Scenario(measure="RR")}
    book = CalamineWorkbook.from_filelike(
        io.BytesIO(workbook(project_of(ODD_STUDIES, kept=kept), analyze(ODD_STUDIES)))
    )
    _, first, second, *_ = book.get_sheet_by_name("Sensitivity").to_python()
    risks = analyze(ODD_STUDIES, kept["Risks"]).bayes.mean
    assert first[0] == "=1+1"
    assert second[2:6] == [5, 405, "Risk ratio", approx(math.exp(risks.median))]
    assert book.get_sheet_by_name("Summary of findings").to_python()[1][1] == "405 (5 studies)"


def test_the_summary_calls_nothing_a_benefit_until_the_event_is_known_to_be_bad_or_good():
    summary = " ".join(text_summary(analyze(MIXED)).split())
    assert (
        "Population: adults in hospital. Period: 30 days. The data do not say whether relapse is good or bad" in summary
    )
    assert "of benefit" not in summary
    assert "Caution: With fewer than five" in summary
    assert "Tuberculosis is taken to be bad." in text_summary(example("bcg"))


def test_the_summary_puts_the_gravest_concern_beside_the_answer():
    answer = " ".join(text_summary(example("magnesium")).partition("\n\n")[0].split())
    assert answer.endswith("Small trials show far more benefit than large ones.")
