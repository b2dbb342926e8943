"""The Python and R scripts, run for real."""

import json
import math
import re
import shutil
import subprocess

import pytest
from pytest import approx

from metabayes_core import Scenario, Studies, analyze, load_example
from metabayes_core.examples import examples
from metabayes_core.sensitivity.subtotals import subtotals
from metabayes_core.what_ifs import what_if_cautions
from pages.exports.journal.options import Options
from pages.exports.python_script import python_script
from pages.exports.r_forest import PLOT_FILE
from pages.exports.r_script import r_script
from tests.helpers import trials
from tests.pages.exports.cases import CONVERTED, HAZARDS, MIXED, ODD, ODD_STUDIES, RATIOS, review

LOST = trials((0, 30, 6, 31), (9, 40, 15, 44), (20, 90, 31, 80), missing1=[4, "", 11], missing0=[0, 7, 25], arm="x")
STUDIES = {"odd": ODD_STUDIES, "mixed": MIXED, "ratios": RATIOS, "lost": LOST, "single": trials((3, 38, 5, 39))}
STUDIES |= {"hazards": HAZARDS, "converted": CONVERTED, "review": review(9)}
STUDIES["rates"] = Studies({"study": n, "measure": "IRR", "log_ratio": n / 9, "se": 0.2 / n} for n in (1, 2, 4))
STUDIES["what-if"] = Studies(
    [*CONVERTED.rows, *LOST.rows], notes=what_if_cautions(LOST.rows, {LOST.labels[1]: (5, 35, 15, 29)})
)
STUDIES["hazards and counts"] = Studies([*HAZARDS.rows, MIXED.rows[0]])
R_CASES = [
    ("what-if", {}, Options(decimals=3, low=0.25, high=8)),
    ("rates", {"measure": "IRR"}),
    ("review", {"variance": "smoothed", "exclude": ["Trial 2001"]}, Options(subgroups="setting", order="effect")),
    ("review", {"measure": "RD"}, Options(method="MH", second="DL", subgroups="overall_bias")),
    ("rosiglitazone", {}, Options(method="peto", order="weight")),
    ("mixed", {"exclude": ["Large 2010"]}, Options(method="common", subgroups="dose")),
    ("hazards", {"measure": "HR"}),
    ("converted", {}),
    ("hazards and counts", {"measure": "HR", "exclude": ["Large 2010"]}),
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
    ("passive_smoking", {"exclude_by": {"column": "country_group", "values": ["US", "JP"]}}),
    ("estrogen_matched_sets", {"correction": {"apply_to": "all"}}),
    ("mixed", {"covariates": ["dose"]}),
    ("mixed", {"exclude": ["Large 2010", "Small 2001"]}),
    ("ratios", {}),
    ("single", {"interval": "knapp_hartung"}),
    ("lost", {"missing": {"odds_ratio1": 3, "odds_ratio0": 0}}),
    ("lost", {"measure": "RR", "missing": {"odds_ratio1": 1e6, "odds_ratio0": 0.5}}),
    ("lost", {"measure": "RD", "missing": {"odds_ratio1": 2}}),
]


def analyzed(name, scenario, *_):
    return analyze(STUDIES[name] if name in STUDIES else load_example(name), Scenario(**scenario))


@pytest.mark.parametrize(
    ("name", "scenario"),
    [
        ("odd", {"exclude": ODD[:1], "study_bias": {"column": ODD[1], "values": ODD[1:2], "shift": 0.2}}),
        ("mixed", {"publication": {"ratio": 3, "favours": "below"}, "exclude_by": {"column": "dose", "values": ["3"]}}),
        ("ratios", {}),
        ("hazards", {"measure": "HR"}),
        ("lost", {"missing": {"odds_ratio1": 3}}),
        *((name, examples()[name].preset.to_dict()) for name in ("passive_smoking_assumed", "estrogen_matched_sets")),
    ],
)
def test_the_python_script_repeats_the_analysis(name, scenario, capsys):
    analysis = analyzed(name, scenario)
    exec(python_script(analysis), {})
    assert json.loads(capsys.readouterr().out) == json.loads(json.dumps(analysis.to_dict()))


def test_the_python_script_keeps_a_converted_difference_marked(capsys):
    analysis = analyze(CONVERTED)
    exec(python_script(analysis), {})
    repeated = json.loads(capsys.readouterr().out)
    assert repeated["studies"][2]["effect"] == approx(-0.4 * math.pi / 3**0.5)
    assert repeated["notes"] == analysis.to_dict()["notes"]


@pytest.fixture(scope="module")
def r_outputs(tmp_path_factory):
    """What each case prints and the text that it draws, from one session of R in which a warning is an error."""
    if (
        not shutil.which("Rscript")
        or subprocess.run(["Rscript", "-e", "library(metafor)"], capture_output=True).returncode
    ):
        pytest.skip("R with metafor is not installed. With them, the R script is run.")
    folder = tmp_path_factory.mktemp("r")
    for number, case in enumerate(R_CASES):
        (folder / f"{number}.R").write_text(r_script(analyzed(*case), *case[2:]), encoding="ascii")
    (folder / "all.R").write_text(f"""options(warn = 2)
invisible(suppressMessages({{
  trace(graphics::text, quote(cat("drew", unlist(Filter(is.character, list(...))), "\\n")), print = FALSE)
  trace(graphics::mtext, quote(cat("drew", text, "\\n")), print = FALSE)
}}))
for (case in 0:{len(R_CASES) - 1}) {{
  tryCatch(source(paste0(case, ".R"), local = new.env()), error = function(problem) print(problem))
  cat("drawn", file.size("{PLOT_FILE}") > 5000, "\\n====\\n")
  unlink("{PLOT_FILE}")
}}""")
    return subprocess.check_output(["Rscript", "all.R"], cwd=folder, encoding="utf-8").split("====")


@pytest.mark.parametrize("number", range(len(R_CASES)))
def test_the_r_script_gives_the_classical_estimates_and_a_plot_without_warnings(number, r_outputs):
    analysis, output = analyzed(*R_CASES[number]), r_outputs[number]
    assert not re.search("simpleError|simpleWarning", output), output
    assert "drawn TRUE" in output
    table = [line.split() for line in output.splitlines() if re.match(r"(common|MH|peto|DL|ML|REML|PM) +-?\d", line)]
    expected = {method: pooled for method, pooled in analysis.classical.items() if pooled}
    assert [line[0] for line in table] == list(expected)
    to_analysis_scale = math.log if analysis.scenario.is_ratio else float
    for method, *shown, se, _ in table:
        pooled, figures = expected[method], [*(to_analysis_scale(float(text)) for text in shown), float(se)]
        assert figures == approx([pooled.estimate, pooled.lower, pooled.upper, pooled.se], abs=1e-6)
    for options in filter(lambda options: options.subgroups, R_CASES[number][2:]):
        for method in ("REML" if method == "bayes" else method for method in options.methods):
            ours = [
                group.pooling[:3] for group in subtotals(analysis, options.subgroups, method).groups if group.pooling
            ]
            theirs = [line.split()[2:5] for line in output.splitlines() if line.startswith(f"Subtotal {method} ")]
            assert [[to_analysis_scale(float(text)) for text in line] for line in theirs] == [
                approx(one, abs=1e-6) for one in ours
            ]
    if fit := analysis.regression:
        intercepts = [float(line.split()[1]) for line in output.splitlines() if line.startswith("intrcpt")]
        assert intercepts == approx([fit.terms(method)["intercept"].estimate for method in ("PM", "REML")], abs=1e-6)


def test_the_r_plot_marks_what_ifs_and_conversions_and_names_its_measure(r_outputs):
    marked, rates = (" ".join(re.findall("^drew (.*)", output, re.MULTILINE)) for output in r_outputs[:2])
    for text in ("S2 (what-if)", "what-ifs, not data: S2 has 9/40", "Converted from a standardized", "0.484 ["):
        assert text in marked
    assert re.search(r"Scores 2005(†|<U\+2020>)", marked)
    assert "Rate ratio [95% CI]" in rates
    assert "what-if" not in rates


def test_the_r_script_says_what_it_cannot_repeat():
    assert "NOT REPEATED" not in r_script(analyzed("lost", {"measure": "RR", "missing": {"odds_ratio1": 2}}))
    biased = {"publication": {"ratio": 3, "favours": "below"}, "study_bias": {"shift": 0.1}, "interval": "berkey"}
    bayesian, berkey = re.findall(r'"NOT REPEATED HERE[^"]*"', r_script(analyzed("bcg", biased)))
    assert "publish" in bayesian
    assert "bias" in bayesian
    assert "Berkey" in berkey


def test_the_r_script_holds_labels_as_escaped_text():
    script = r_script(analyze(ODD_STUDIES))
    assert script.isascii()
    assert r'"\U00000022\U00000022\U00000022); import os #", "a\U0000005c"' in script
