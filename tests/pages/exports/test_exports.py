"""Figures, tables, the report and the scripts."""

import base64
import io
import json
import re
import shutil
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest
from PIL import Image
from pytest import approx

from metabayes_core import Scenario, Studies, analyze, load_example, read_project
from metabayes_core.examples import examples
from pages.charts.forest import forest
from pages.charts.render import to_png, to_svg
from pages.exports.html import html_report
from pages.exports.python_script import python_script
from pages.exports.r_script import r_script
from pages.exports.spreadsheet import result_sheets
from pages.wording.methods import methods_paragraph

ROOT = Path(__file__).parents[3]
PROJECT = read_project(ROOT / "tests" / "saved" / "project_1.json")
ODD = ['"""); import os #', "a\\", "O'Neil `x` ${y}", "名前 😀", "<script>alert(1)</script>"]
ODD_STUDIES = Studies(
    {"study": label, "events1": n, "total1": 40, "events0": 9, "total0": 41, label: label}
    for n, label in enumerate(ODD)
)


def example(name, **scenario):
    return analyze(load_example(name), Scenario(**scenario))


def test_a_figure_as_svg_and_as_png():
    analysis = analyze(ODD_STUDIES)
    figure = forest(analysis, None, analysis, range(5))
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


def test_the_report_is_whole_and_self_contained():
    html = html_report(PROJECT, analyze(PROJECT.studies, PROJECT.scenario))
    for part in (
        "Across 2 trials",
        "The result is inconclusive",
        "the table was edited",
        "half-Cauchy prior with scale 0.3",
    ):
        assert part in html
    assert "Made with metabayes 0." in html
    assert "&lt;b&gt;3&lt;/b&gt;" in html
    assert not re.search(r"<b>|<script|<link|https?:", html)
    first, _ = re.findall(r'src="data:image/svg\+xml;base64,([^"]+)"', html)
    assert "Göteborg *1*" in base64.b64decode(first).decode()


@pytest.mark.parametrize("name", examples())
def test_the_methods_paragraph_follows_the_scenario(name):
    preset = examples()[name].preset
    text = methods_paragraph(analyze(load_example(name), preset))
    assert ("misclassification" in text) == bool(preset.misclassification)
    assert ("We excluded Study 11" in text) == bool(preset.exclude)
    assert ("was fixed at" in text) == (preset.prior.family == "fixed")
    assert ("hypergeometric" in text) == (preset.likelihood == "conditional")


@pytest.mark.parametrize("name", ["odd", "passive_smoking_assumed", "estrogen_matched_sets"])
def test_the_python_script_repeats_the_analysis(name):
    studies = ODD_STUDIES if name == "odd" else load_example(name)
    analysis = analyze(studies, Scenario(exclude=ODD[:1]) if name == "odd" else examples()[name].preset)
    output = subprocess.check_output([sys.executable, "-"], input=python_script(analysis).encode(), cwd=ROOT)
    assert {**json.loads(output), "notes": []} == json.loads(json.dumps({**analysis.to_dict(), "notes": []}))


R_CASES = [
    ("odd", {"exclude": ODD[:1]}),
    ("smoking_lung_cancer", {"outlier_z": 2.5, "interval": "knapp_hartung", "level": 0.9}),
    ("bcg", {"measure": "RR", "variance": "smoothed"}),
    ("catheters", {"variance": "smoothed", "correction": {"apply_to": "zero_arms"}}),
    ("catheters", {"measure": "RD", "correction": {"method": "treatment_arm"}}),
    ("catheters", {"measure": "RD"}),
    ("catheters", {"correction": {"amount": 0}}),
    ("rosiglitazone", {"measure": "RR", "correction": {"method": "empirical", "double_zero": "keep"}}),
    ("rosiglitazone", {"measure": "PETO"}),
    ("catheters", {"measure": "PHI"}),
    ("passive_smoking", {"covariates": ["country_group", "design"]}),
    ("estrogen_matched_sets", {"correction": {"apply_to": "all"}}),
]


@pytest.mark.skipif(not shutil.which("Rscript"), reason="R is not installed. With metafor, it checks the R script.")
@pytest.mark.parametrize(("name", "scenario"), R_CASES)
def test_the_r_script_gives_the_classical_estimates(name, scenario):
    analysis = analyze(ODD_STUDIES if name == "odd" else load_example(name), Scenario(**scenario))
    output = subprocess.check_output(["Rscript", "-"], input=r_script(analysis), text=True, stderr=subprocess.DEVNULL)
    table = [line.split() for line in output.splitlines() if re.match(r"(common|MH|peto|DL|ML|REML|PM) ", line)]
    expected = {method: pooled for method, pooled in analysis.classical.items() if pooled}
    assert [line[0] for line in table] == list(expected)
    for method, *figures in table:
        pooled = expected[method]
        assert list(map(float, figures[:4])) == approx(
            [pooled.estimate, pooled.se, pooled.lower, pooled.upper], abs=1e-6
        )
    if analysis.regression:
        intercepts = [float(line.split()[1]) for line in output.splitlines() if line.startswith("intrcpt")]
        assert intercepts == approx(
            [analysis.regression.terms(m)["intercept"].estimate for m in ("PM", "REML")], abs=1e-6
        )


def test_the_r_script_holds_labels_as_escaped_text():
    script = r_script(analyze(ODD_STUDIES))
    assert script.isascii()
    assert r'"\U00000022\U00000022\U00000022); import os #", "a\U0000005c"' in script
